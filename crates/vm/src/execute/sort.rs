//! A stable merge sort that is turned inside out, so that the comparison can be bytecode and
//! nothing recurses.

use bindweed_core::Result;

use crate::word::expected;
use crate::{Heap, Kind, Machine, Word};

/// Enough for a sort inside the comparison of another.
const MOST_SPARE_BUFFERS: usize = 4;

/// Merges runs of `width` from `from` into `to`, then swaps the two and doubles the width.
struct MergeSort {
    from: Vec<Word>,
    to: Vec<Word>,
    width: usize,
    /// What is left of the two runs being merged.
    left: std::ops::Range<usize>,
    right: std::ops::Range<usize>,
}

impl MergeSort {
    fn next_pair(&mut self) -> Option<(Word, Word)> {
        while self.left.is_empty() || self.right.is_empty() {
            self.to.extend(
                self.left
                    .by_ref()
                    .chain(self.right.by_ref())
                    .map(|position| self.from[position]),
            );
            if self.to.len() == self.from.len() {
                std::mem::swap(&mut self.from, &mut self.to);
                self.to.clear();
                self.width = self.width.saturating_mul(2);
            }
            if self.width >= self.from.len() {
                return None;
            }
            let end_of = |runs: usize| (self.to.len() + runs * self.width).min(self.from.len());
            self.left = end_of(0)..end_of(1);
            self.right = end_of(1)..end_of(2);
        }
        Some((self.from[self.left.start], self.from[self.right.start]))
    }
}

/// The sorts that are under way, from the outermost in.
#[derive(Default)]
pub struct Sorts {
    open: Vec<MergeSort>,
    /// Empty, and kept so that the next sort allocates nothing.
    spare_buffers: Vec<Vec<Word>>,
}

impl Sorts {
    pub fn begin(&mut self, machine: &mut Machine, list: Word) -> Result<()> {
        if !list.is(Kind::List) {
            return Err(expected("a list", list));
        }
        let length = machine.heap.items(list).len();
        machine.charge(64 + 2 * length)?;
        machine
            .heap
            .check_room((self.open.len() + 1).saturating_mul(128 + 16 * length))?;
        let mut from = self.spare_buffers.pop().unwrap_or_default();
        let mut to = self.spare_buffers.pop().unwrap_or_default();
        from.extend(machine.heap.items(list));
        to.reserve(length);
        self.open.push(MergeSort {
            from,
            to,
            width: 1,
            left: 0..0,
            right: 0..0,
        });
        Ok(())
    }

    pub fn next_pair(&mut self) -> Option<(Word, Word)> {
        self.open.last_mut()?.next_pair()
    }

    /// The right element goes first only if `difference` is above 0.
    pub fn take_order(
        &mut self,
        machine: &mut Machine,
        difference: Word,
        instructions: usize,
    ) -> Result<()> {
        machine.charge(4 * instructions)?;
        let difference = machine
            .heap
            .as_float(difference)
            .ok_or_else(|| expected("a number", difference))?;
        if let Some(sort) = self.open.last_mut() {
            let taken = if difference > 0.0 {
                sort.right.next()
            } else {
                sort.left.next()
            };
            sort.to.extend(taken.map(|position| sort.from[position]));
        }
        Ok(())
    }

    pub fn finish(&mut self, heap: &mut Heap) -> Result<Word> {
        let [mut from, mut to] = self
            .open
            .pop()
            .map(|sort| [sort.from, sort.to])
            .unwrap_or_default();
        let sorted = heap.list_of(from.drain(..));
        to.clear();
        if self.spare_buffers.len() < MOST_SPARE_BUFFERS {
            self.spare_buffers.extend([from, to]);
        }
        sorted
    }

    #[inline]
    pub fn abandon(&mut self) {
        self.open.clear();
    }
}
