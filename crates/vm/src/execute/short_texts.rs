//! Joins the texts of a chunk's rows piece by piece and not row by row, so that no row waits for
//! another.
//!
//! This is a second way to join text, beside [`display::join`]. It is kept for its speed, which
//! `CONTRIBUTING.md` gives. A row that it gives up goes the usual way.
#![expect(
    unsafe_code,
    reason = "CONTRIBUTING.md measures this against checked UTF-8"
)]

use super::lanes::{LANES, Lanes, each_bit};
use crate::short_text::{Digits, LONGEST_PIECE, copy};
use crate::{Machine, Word, display};

/// A text that is longer than this is left to the caller.
const LONGEST: usize = 127;

/// One text for each lane.
pub struct ShortTexts {
    /// The first `lengths[lane]` bytes of each are whole `str`s, end to end. A piece may be written
    /// with its padding.
    bytes: [[u8; LONGEST + 1 + LONGEST_PIECE]; LANES],
    lengths: [u8; LANES],
    /// The lanes that have been given up.
    unfit: u64,
}

impl Default for ShortTexts {
    fn default() -> Self {
        Self {
            bytes: [[0; _]; _],
            lengths: [0; _],
            unfit: 0,
        }
    }
}

impl ShortTexts {
    /// Joins the dialect's text for each of `pieces`, in the lanes of `active`. Returns those for
    /// which that is short.
    #[inline(always)]
    pub fn join<'a>(
        &mut self,
        machine: &mut Machine,
        pieces: impl Iterator<Item = &'a Lanes>,
        active: u64,
    ) -> u64 {
        self.lengths = [0; _];
        self.unfit = !active;
        for piece in pieces {
            let shared = piece.uniform().and_then(|word| machine.heap.as_text(word));
            match shared.filter(|text| text.len() <= LONGEST_PIECE) {
                Some(text) => self.push_to_all(text),
                None if piece.0[active.trailing_zeros() as usize % LANES].is_number() => {
                    self.push_numbers(machine, piece);
                }
                None => {
                    for lane in each_bit(!self.unfit) {
                        self.push_word(machine, lane, piece.0[lane]);
                    }
                }
            }
        }
        !self.unfit
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> &str {
        // SAFETY: a length grows only by that of a `str` or of ASCII digits that have just been
        // written at its old value.
        unsafe {
            str::from_utf8_unchecked(&self.bytes[lane][..usize::from(self.lengths[lane]) & LONGEST])
        }
    }

    /// Lets `write` put `length` bytes of UTF-8 after a lane's text.
    #[inline(always)]
    fn append(&mut self, lane: usize, length: usize, write: impl FnOnce(&mut [u8; LONGEST_PIECE])) {
        let start = usize::from(self.lengths[lane]);
        match self.bytes[lane][start & LONGEST..].first_chunk_mut() {
            Some(room) if length <= LONGEST_PIECE && start + length <= LONGEST => {
                write(room);
                self.lengths[lane] = (start + length) as u8;
            }
            _ => self.unfit |= 1 << lane,
        }
    }

    #[inline(always)]
    fn push(&mut self, lane: usize, text: &str) {
        self.append(lane, text.len(), |room| {
            copy(room, text.as_bytes(), |byte| byte);
        });
    }

    #[inline(always)]
    fn push_to_all(&mut self, text: &str) {
        let mut padded = [0; LONGEST_PIECE];
        copy(&mut padded, text.as_bytes(), |byte| byte);
        let length = text.len() as u8;
        if usize::from(self.lengths.into_iter().fold(0, u8::max)) + text.len() > LONGEST {
            for lane in 0..LANES {
                self.push(lane, text);
            }
            return;
        }
        let rooms = self
            .bytes
            .iter_mut()
            .zip(self.lengths)
            .map(|(bytes, start)| &mut bytes[usize::from(start) & LONGEST..]);
        if text.len() <= 8 {
            for room in rooms {
                room[..8].copy_from_slice(&padded[..8]);
            }
        } else {
            for room in rooms {
                room[..LONGEST_PIECE].copy_from_slice(&padded);
            }
        }
        self.lengths = self.lengths.map(|start| start + length);
    }

    #[inline(always)]
    fn push_numbers(&mut self, machine: &mut Machine, numbers: &Lanes) {
        // Only APL writes a whole float as it would an integer.
        if machine.has_integers() {
            for lane in each_bit(!self.unfit) {
                self.push_other(machine, lane, numbers.0[lane]);
            }
            return;
        }
        let mut digits = [Digits::of(0.0); LANES];
        for (digits, number) in digits.iter_mut().zip(&numbers.0) {
            *digits = Digits::of(number.float());
        }
        for lane in each_bit(!self.unfit) {
            match digits[lane].trimmed() {
                Some((ascii, length)) => {
                    self.append(lane, length, |room| room[..8].copy_from_slice(&ascii));
                }
                None => self.push_other(machine, lane, numbers.0[lane]),
            }
        }
    }

    #[inline(always)]
    fn push_word(&mut self, machine: &mut Machine, lane: usize, word: Word) {
        match machine.heap.as_text(word) {
            Some(text) => self.push(lane, text),
            None => self.push_other(machine, lane, word),
        }
    }

    #[inline(never)]
    fn push_other(&mut self, machine: &mut Machine, lane: usize, word: Word) {
        let Machine {
            language,
            heap,
            scratch,
            ..
        } = machine;
        scratch.clear();
        // A container's text takes time that has to be charged, and is seldom short.
        if !word.is_container() && display::write(language.dialect, heap, scratch, word).is_ok() {
            self.push(lane, scratch);
        } else {
            self.unfit |= 1 << lane;
        }
    }
}
