//! The vector loops. Each is plain Rust over a fixed array, written so that the compiler turns it
//! into SIMD.

use crate::Word;
use crate::arithmetic::on_floats;
use crate::op::Op;

/// Rows in a chunk: one for each bit of a mask.
pub const LANES: usize = 64;

/// One value for each row of a chunk.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Lanes(pub [Word; LANES]);

impl Lanes {
    /// The lanes of rows that do not exist.
    pub const ABSENT: Self = Self([Word::ABSENT; LANES]);

    /// Fills every lane with `operation` of the same lanes of `a` and `b`.
    #[inline(always)]
    pub(super) fn combine(&mut self, a: &Self, b: &Self, operation: impl Fn(Word, Word) -> Word) {
        for lane in 0..LANES {
            self.0[lane] = operation(a.0[lane], b.0[lane]);
        }
    }

    /// As [`combine`](Self::combine), for an operation on floats that tells whether its result
    /// holds. Returns the lanes where that does not.
    #[inline(always)]
    pub(super) fn try_floats(
        &mut self,
        a: &Self,
        b: &Self,
        operation: impl Fn(f64, f64) -> (f64, bool),
    ) -> u64 {
        let mut all_hold = true;
        for lane in 0..LANES {
            let (result, holds) = operation(a.0[lane].float(), b.0[lane].float());
            self.0[lane] = Word::computed(result);
            all_hold &= holds;
        }
        if all_hold {
            0
        } else {
            a.mask(b, |a, b| !operation(a.float(), b.float()).1)
        }
    }

    /// Fills every lane with that of `x`, within those of the bounds.
    #[inline(always)]
    pub(super) fn clamp(&mut self, x: &Self, least: &Self, most: &Self) {
        for lane in 0..LANES {
            let below = on_floats(Op::AtMost, x.0[lane].float(), most.0[lane].float());
            self.0[lane] = Word::computed(on_floats(Op::AtLeast, below, least.0[lane].float()));
        }
    }

    /// `*self = *other`, in parts, which unlike the whole are copied without a call.
    #[inline(always)]
    pub fn copy(&mut self, other: &Self) {
        for (block, other) in self
            .0
            .as_chunks_mut::<16>()
            .0
            .iter_mut()
            .zip(other.0.as_chunks().0)
        {
            *block = *other;
        }
    }

    /// The lanes for which `test` holds.
    #[inline(always)]
    pub fn mask(&self, other: &Self, test: impl Fn(Word, Word) -> bool) -> u64 {
        let mut mask = 0;
        for (lane, bit) in BITS.iter().enumerate() {
            mask |= bit & u64::from(test(self.0[lane], other.0[lane])).wrapping_neg();
        }
        mask
    }

    /// As [`mask`](Self::mask), for a test that fails on any two finite floats. Finding that all
    /// are such is cheaper.
    #[inline(always)]
    pub fn rare_mask(&self, other: &Self, test: impl Fn(Word, Word) -> bool) -> u64 {
        // A float less itself is zero, all of whose bits are clear, unless it is infinite or NaN.
        let residue = |word: Word| (word.float() - word.float()).to_bits();
        let any = (0..LANES).fold(0, |any, lane| {
            any | residue(self.0[lane]) | residue(other.0[lane])
        });
        if any == 0 { 0 } else { self.mask(other, test) }
    }

    /// The word that all lanes hold, if there is one.
    #[inline(always)]
    pub(crate) fn uniform(&self) -> Option<Word> {
        (self.0.iter().fold(0, |any, word| {
            any | (word.float().to_bits() ^ self.0[0].float().to_bits())
        }) == 0)
            .then_some(self.0[0])
    }

    /// Takes the lanes in `mask` from `other`.
    #[inline(always)]
    pub fn blend(&mut self, other: &Self, mask: u64) {
        for (lane, bit) in BITS.iter().enumerate() {
            self.0[lane] =
                std::hint::select_unpredictable(mask & bit != 0, other.0[lane], self.0[lane]);
        }
    }
}

const BITS: [u64; LANES] = {
    let mut bits = [0; LANES];
    let mut lane = 0;
    while lane < LANES {
        bits[lane] = 1 << lane;
        lane += 1;
    }
    bits
};

/// The positions of the bits that are set, from the lowest.
#[inline(always)]
pub fn each_bit(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then(|| mask.trailing_zeros() as usize % LANES);
        mask &= mask.wrapping_sub(1);
        lane
    })
}
