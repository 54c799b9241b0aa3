//! Where containers have been edited in place since the log was last cleared, so that their readers
//! need look only there, and so that a list's rows can follow their elements.

use std::ops::Range;

use ahash::AHashMap;

use crate::Word;

/// The place of an entry which says that a list's length changed.
pub const RESIZED: u32 = u32::MAX;

/// A host that edits without ever clearing the log must not fill memory with it. Past this many
/// splices of one list, its rows go by position.
const MOST_SPLICES: usize = 1 << 20;
/// Past this many entries, those that are repeated are dropped before the log grows.
const FEW_ENTRIES: usize = 1 << 16;

/// One insertion or removal.
#[derive(Clone, Copy, Debug)]
pub struct Splice {
    /// How many splices came before it in the life of the heap.
    pub number: u64,
    /// The length of the list before it. Other edits can have changed that since the last.
    pub length: usize,
    /// Where it was.
    pub position: usize,
    /// Whether it was an insertion.
    pub inserts: bool,
}

/// The edits of one heap.
#[derive(Clone, Debug)]
pub struct EditLog {
    /// A number that changes whenever the log is cleared, and is never 0.
    epoch: u32,
    /// A container's index, and a place in it: a list's position, or the payload of a map's key.
    entries: Vec<(u32, u32)>,
    /// The splices of each list, by the list's index.
    histories: AHashMap<u32, History>,
    splice_count: u64,
}

#[derive(Clone, Debug, Default)]
struct History {
    /// The frozen list that this is a copy of.
    original: Option<Word>,
    splices: Vec<Splice>,
}

impl EditLog {
    pub(super) fn new() -> Self {
        Self {
            epoch: 1,
            entries: Vec::new(),
            histories: AHashMap::new(),
            splice_count: 0,
        }
    }

    /// What an edited container is stamped with.
    #[inline]
    pub(super) fn epoch(&self) -> u32 {
        self.epoch
    }

    pub(super) fn add(&mut self, container: Word, places: impl Iterator<Item = u32>) {
        if self.entries.len() + places.size_hint().0 > self.entries.capacity().max(FEW_ENTRIES) {
            self.sort();
            self.entries.reserve(self.entries.len());
        }
        self.entries
            .extend(places.map(|place| (container.payload(), place)));
    }

    pub(super) fn add_copy(&mut self, original: Word, copy: Word) {
        self.histories.insert(
            copy.payload(),
            History {
                original: Some(original),
                splices: Vec::new(),
            },
        );
    }

    pub(super) fn add_splice(&mut self, list: Word, length: usize, position: usize, inserts: bool) {
        let splices = &mut self.histories.entry(list.payload()).or_default().splices;
        if splices.len() < MOST_SPLICES {
            splices.push(Splice {
                number: self.splice_count,
                length,
                position,
                inserts,
            });
        }
        self.splice_count += 1;
    }

    /// Drops the history of a container that has been freed.
    #[inline]
    pub(super) fn forget(&mut self, container: u32) {
        if !self.histories.is_empty() {
            self.histories.remove(&container);
        }
    }

    /// The entries about a container. The log has to be [sorted](Self::sort).
    pub(super) fn entries_of(&self, container: Word) -> Range<usize> {
        let count_before = |index: u32| self.entries.partition_point(|&(edited, _)| edited < index);
        count_before(container.payload())..count_before(container.payload() + 1)
    }

    /// Readies the log for [`Heap::edits_of`](super::Heap::edits_of).
    #[inline]
    pub fn sort(&mut self) {
        if self.entries.len() > 1 {
            self.entries.sort_unstable();
            self.entries.dedup();
        }
    }

    /// The place in an entry: a list's position, or the payload of a map's key. Nothing if the
    /// entry says that a list's length changed.
    pub fn place(&self, entry: usize) -> Option<u32> {
        match self.entries[entry].1 {
            RESIZED => None,
            place => Some(place),
        }
    }

    /// The [number](Splice::number) of the next splice.
    #[inline]
    pub fn next_splice(&self) -> u64 {
        self.splice_count
    }

    /// The splices from number `first` on that lie between `old` and `new`, if that is the same
    /// list or a copy of it.
    pub fn splices_between(&self, old: Word, new: Word, first: u64) -> &[Splice] {
        if first >= self.splice_count || !new.is_container() {
            return &[];
        }
        match self.histories.get(&new.payload()) {
            Some(history) if old == new || history.original == Some(old) => {
                let earlier = history
                    .splices
                    .partition_point(|splice| splice.number < first);
                &history.splices[earlier..]
            }
            _ => &[],
        }
    }

    /// Forgets all edits. No container then counts as edited.
    #[inline]
    pub fn clear(&mut self) {
        self.epoch = self.epoch.wrapping_add(1).max(1);
        self.entries.clear();
        if !self.histories.is_empty() {
            self.histories.clear();
            self.histories.shrink_to(16);
        }
    }
}
