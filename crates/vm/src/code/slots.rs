//! The words that instructions name.

use std::ops::{Index, IndexMut};

use super::Code;
use crate::{SlotId, Word};

/// The registers, last first, and then the slots. So one signed offset from slot 0 names either.
#[derive(Debug)]
pub struct Slots {
    words: Box<[Word]>,
    registers: usize,
}

impl Slots {
    /// The slots for `code`, with a first value for each.
    pub fn new(code: &Code, initial: impl IntoIterator<Item = Word>) -> Self {
        let registers = code.bytecode().registers as usize;
        Self {
            words: std::iter::repeat_n(Word::NULL, registers)
                .chain(initial)
                .collect(),
            registers,
        }
    }

    /// All slots, in order.
    pub fn iter(&self) -> impl Iterator<Item = Word> {
        self.words[self.registers..].iter().copied()
    }

    /// A slot, if there is such a one.
    #[inline]
    pub fn get_mut(&mut self, slot: SlotId) -> Option<&mut Word> {
        self.words.get_mut(self.registers + slot.index())
    }

    /// The registers and the slots.
    #[inline]
    pub(crate) fn words_mut(&mut self) -> &mut [Word] {
        &mut self.words
    }
}

impl Index<SlotId> for Slots {
    type Output = Word;

    #[inline]
    fn index(&self, slot: SlotId) -> &Word {
        &self.words[self.registers + slot.index()]
    }
}

impl IndexMut<SlotId> for Slots {
    #[inline]
    fn index_mut(&mut self, slot: SlotId) -> &mut Word {
        &mut self.words[self.registers + slot.index()]
    }
}
