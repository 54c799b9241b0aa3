//! Finds names in constant time, among the variables in scope and in the objects of the data.

use std::cell::RefCell;

use ahash::AHashMap;
use bindweed_core::Value;

use crate::samples::Samples;

/// The variables in scope, from the outermost in.
#[derive(Default)]
pub struct Variables<'a> {
    /// Each with the position of the one of the same name that it hides.
    stack: Vec<(String, Samples<'a>, Option<usize>)>,
    by_name: AHashMap<String, usize>,
}

impl<'a> Variables<'a> {
    pub fn len(&self) -> usize {
        self.stack.len()
    }

    pub fn extend(&mut self, variables: impl IntoIterator<Item = (String, Samples<'a>)>) {
        for (name, samples) in variables {
            let hidden = self.by_name.insert(name.clone(), self.stack.len());
            self.stack.push((name, samples, hidden));
        }
    }

    pub fn truncate(&mut self, length: usize) {
        for (name, _, hidden) in self.stack.drain(length..).rev() {
            match hidden {
                Some(hidden) => self.by_name.insert(name, hidden),
                None => self.by_name.remove(&name),
            };
        }
    }

    pub fn get(&self, name: &str) -> Option<&Samples<'a>> {
        self.by_name.get(name).map(|&position| &self.stack[position].1)
    }

    pub fn names(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.stack.iter().map(|(name, ..)| name.as_str())
    }
}

/// An index of each large object that has been looked into, by its address.
#[derive(Default)]
pub struct Keys<'a>(RefCell<AHashMap<usize, AHashMap<&'a str, &'a Value>>>);

impl<'a> Keys<'a> {
    /// `object.get(key)`
    pub fn get(&self, object: &'a Value, key: &str) -> Option<&'a Value> {
        const FEW_KEYS: usize = 32;
        let Some(entries) = object.as_map().filter(|entries| entries.len() > FEW_KEYS) else { return object.get(key) };
        let index = || entries.iter().rev().map(|(key, value)| (key.as_str(), value)).collect();
        self.0.borrow_mut().entry(entries.as_ptr().addr()).or_insert_with(index).get(key).copied()
    }
}
