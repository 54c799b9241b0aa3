//! The vector loops. Each is plain Rust over a fixed array, written so that the compiler turns it into SIMD.

use crate::Word;

/// Rows in a chunk: one for each bit of a mask.
pub const LANES: usize = 64;

/// One value for each row of a chunk.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct Lanes(pub [Word; LANES]);

impl Lanes {
    /// Those of rows that do not exist.
    pub const ABSENT: Self = Self([Word::ABSENT; LANES]);

    /// Fills every lane with `operation` of the same lanes of `a` and `b`.
    #[inline(always)]
    pub(super) fn combine(&mut self, a: &Self, b: &Self, operation: impl Fn(Word, Word) -> Word) {
        for lane in 0..LANES {
            self.0[lane] = operation(a.0[lane], b.0[lane]);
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

    /// As [`mask`](Self::mask), for a test that seldom holds: finding that it holds nowhere is cheaper.
    #[inline(always)]
    pub fn rare_mask(&self, other: &Self, test: impl Fn(Word, Word) -> bool) -> u64 {
        let mut any = 0;
        for lane in 0..LANES {
            any |= u64::from(test(self.0[lane], other.0[lane])).wrapping_neg();
        }
        if any == 0 { 0 } else { self.mask(other, test) }
    }

    /// Takes the lanes in `mask` from `other`.
    #[inline(always)]
    pub fn blend(&mut self, other: &Self, mask: u64) {
        for (lane, bit) in BITS.iter().enumerate() {
            self.0[lane] = std::hint::select_unpredictable(mask & bit != 0, other.0[lane], self.0[lane]);
        }
    }
}

const BITS: [u64; LANES] = {
    let (mut bits, mut lane) = ([0; LANES], 0);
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
