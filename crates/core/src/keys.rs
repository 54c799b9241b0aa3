//! Look-ups in large objects, which a [`Value`] keeps as lists.

use std::cell::RefCell;
use std::marker::PhantomData;

use ahash::AHashMap;

use crate::Value;

/// Up to this many keys, a scan is as quick.
const FEW_KEYS: usize = 32;

/// An index of each large object that has been looked into. The objects outlive it, so their
/// addresses name them.
#[derive(Default)]
pub struct Keys<'a> {
    positions: RefCell<AHashMap<usize, AHashMap<String, usize>>>,
    /// Invariant, so that no shorter-lived object can be passed.
    objects: PhantomData<fn(&'a Value) -> &'a Value>,
}

impl<'a> Keys<'a> {
    /// `object.get(key)`, in constant time.
    #[inline]
    pub fn get(&self, object: &'a Value, key: &str) -> Option<&'a Value> {
        let Some(entries) = object.as_map().filter(|entries| entries.len() > FEW_KEYS) else {
            return object.get(key);
        };
        let index = || {
            entries
                .iter()
                .enumerate()
                .rev()
                .map(|(position, (key, _))| (key.clone(), position))
                .collect()
        };
        let position = *self
            .positions
            .borrow_mut()
            .entry(entries.as_ptr().addr())
            .or_insert_with(index)
            .get(key)?;
        Some(&entries[position].1)
    }
}
