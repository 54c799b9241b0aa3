//! Counted storage for one type of object, which recycles entries together with their buffers.

use std::ops::{Index, IndexMut};

/// The count of an entry that is on a free list.
const FREE: u32 = u32::MAX;
/// Buffers above this many bytes are recycled apart, so that a small value never holds on to a
/// large one.
const SMALL: usize = 1024;

#[derive(Clone, Debug, Default)]
pub struct Slab<T> {
    entries: Vec<(u32, T)>,
    free: [Vec<u32>; 2],
}

impl<T: Default> Slab<T> {
    /// An entry that nothing holds yet, if possible with a buffer of about `bytes`.
    #[inline]
    pub fn take(&mut self, bytes: usize) -> u32 {
        if let Some(index) = self.free[usize::from(bytes > SMALL)].pop() {
            self.entries[index as usize].0 = 0;
            return index;
        }
        self.entries.push((0, T::default()));
        self.entries.len() as u32 - 1
    }

    /// Frees an entry that was last taken for `bytes`.
    #[inline]
    pub fn give_back(&mut self, index: u32, bytes: usize) {
        self.entries[index as usize].0 = FREE;
        self.free[usize::from(bytes > SMALL)].push(index);
    }

    /// Whether values of these two sizes are recycled together.
    #[inline]
    pub fn same_class(a: usize, b: usize) -> bool {
        (a > SMALL) == (b > SMALL)
    }

    /// How many cells and containers hold the entry, and its object.
    #[inline]
    pub fn entry(&mut self, index: u32) -> (u32, &mut T) {
        let (holders, object) = &mut self.entries[index as usize];
        (*holders, object)
    }

    /// Whether there is such an entry, and anything holds it.
    #[inline]
    pub fn is_held(&self, index: u32) -> bool {
        self.entries
            .get(index as usize)
            .is_some_and(|&(holders, _)| holders != 0 && holders != FREE)
    }

    /// How many cells and containers hold the entry.
    #[inline]
    pub fn holders(&mut self, index: u32) -> &mut u32 {
        &mut self.entries[index as usize].0
    }
}

impl<T> Index<u32> for Slab<T> {
    type Output = T;

    #[inline]
    fn index(&self, index: u32) -> &T {
        &self.entries[index as usize].1
    }
}

impl<T> IndexMut<u32> for Slab<T> {
    #[inline]
    fn index_mut(&mut self, index: u32) -> &mut T {
        &mut self.entries[index as usize].1
    }
}
