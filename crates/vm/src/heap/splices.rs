//! Which elements were inserted into a list or removed from it for the coming frame, so that its rows can follow theirs.

use ahash::AHashMap;

use super::Heap;
use crate::Word;

/// One insertion or removal.
#[derive(Clone, Copy, Debug)]
pub struct Splice {
    /// How many came before it in the life of the heap.
    pub number: u64,
    /// The length of the list before it. Other edits can have changed that since the last.
    pub length: usize,
    /// Where it was.
    pub position: usize,
    /// Whether it was an insertion.
    pub inserts: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Splices {
    /// By the list's index.
    histories: AHashMap<u32, History>,
    count: u64,
}

#[derive(Clone, Debug, Default)]
struct History {
    /// The frozen list that this is a copy of.
    original: Option<Word>,
    splices: Vec<Splice>,
}

impl Splices {
    #[inline]
    pub fn end_frame(&mut self) {
        if !self.histories.is_empty() {
            self.histories.clear();
            self.histories.shrink_to(16);
        }
    }

    #[inline]
    pub fn forget(&mut self, container: u32) {
        if !self.histories.is_empty() {
            self.histories.remove(&container);
        }
    }
}

impl Heap {
    pub(super) fn note_copy(&mut self, original: Word, copy: Word) {
        self.splices.histories.insert(copy.payload(), History { original: Some(original), splices: Vec::new() });
    }

    pub(super) fn note_splice(&mut self, list: Word, length: usize, position: usize, inserts: bool) {
        // A host that edits without running frames must not fill memory with the log. Rows then go by position.
        const MOST_SPLICES: usize = 1 << 20;
        let Splices { histories, count } = &mut self.splices;
        let splices = &mut histories.entry(list.payload()).or_default().splices;
        splices.extend((splices.len() < MOST_SPLICES).then_some(Splice { number: *count, length, position, inserts }));
        *count += 1;
    }

    /// The [number](Splice::number) of the next splice.
    #[inline]
    pub fn next_splice(&self) -> u64 {
        self.splices.count
    }

    /// The splices from this number on that lie between `old` and `new`, if that is the same list or a copy of it.
    pub fn splices_between(&self, old: Word, new: Word, first: u64) -> &[Splice] {
        let history =
            (first < self.splices.count && new.is_container()).then(|| self.splices.histories.get(&new.payload()));
        let history = history.flatten().filter(|history| old == new || history.original == Some(old));
        history.map_or(&[], |history| &history.splices[history.splices.partition_point(|own| own.number < first)..])
    }
}
