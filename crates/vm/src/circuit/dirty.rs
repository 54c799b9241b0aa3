//! Which sparse gates have to run, and which sparse answers have to be looked at.

use std::ops::Range;

/// A bit for each gate, by its position, and after those one for each sparse answer.
pub struct DirtySet {
    bits: Vec<u64>,
    /// The bits that a change of gate `n` sets are `readers[starts[n]..starts[n + 1]]`.
    starts: Vec<u32>,
    readers: Vec<u32>,
}

impl DirtySet {
    /// `edges` are pairs of a gate and one of its readers.
    pub fn new(gates: usize, answers: usize, mut edges: Vec<(u32, u32)>) -> Self {
        edges.sort_unstable();
        edges.dedup();
        let mut starts = vec![0; gates + 1];
        for &(gate, _) in &edges {
            starts[gate as usize + 1] += 1;
        }
        for gate in 0..gates {
            starts[gate + 1] += starts[gate];
        }
        let readers = edges.into_iter().map(|(_, reader)| reader).collect();
        Self {
            bits: vec![0; (gates + answers).div_ceil(64)],
            starts,
            readers,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.bits[..]) + size_of_val(&self.starts[..]) + size_of_val(&self.readers[..])
    }

    pub fn mark_all(&mut self) {
        self.bits.fill(u64::MAX);
    }

    #[inline]
    pub fn mark(&mut self, position: usize) {
        self.bits[position / 64] |= 1 << (position % 64);
    }

    #[inline]
    pub fn mark_readers(&mut self, gate: usize) {
        for &reader in &self.readers[self.starts[gate] as usize..self.starts[gate + 1] as usize] {
            self.bits[reader as usize / 64] |= 1 << (reader % 64);
        }
    }

    /// Clears the first bit in a range that is set, and returns its position.
    #[inline]
    pub fn take_first(&mut self, range: Range<usize>) -> Option<usize> {
        let mut from = range.start;
        while from < range.end {
            let later = self.bits[from / 64] >> (from % 64);
            if later == 0 {
                from = (from / 64 + 1) * 64;
                continue;
            }
            let position = from + later.trailing_zeros() as usize;
            if position >= range.end {
                break;
            }
            self.bits[position / 64] &= !(1 << (position % 64));
            return Some(position);
        }
        None
    }
}
