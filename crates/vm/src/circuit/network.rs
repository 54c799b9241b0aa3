//! The wires of a circuit, and which of them each gate reads.
#![expect(
    unsafe_code,
    reason = "CONTRIBUTING.md measures this against checked indexing"
)]

use super::netlist::Wire;
use super::schedule::Run;
use crate::Word;

/// Each gate of a run reads only wires that lie before that run. [`new`](Self::new) checks this, so
/// that a run need not.
pub struct Network {
    /// The value of each wire: the sources, the cold gates, and the others.
    values: Box<[Word]>,
    inputs: Box<[[u32; 3]]>,
    runs: Box<[Run]>,
}

/// A pass over the runs of a network.
pub struct Runs<'a> {
    runs: std::slice::Iter<'a, Run>,
    values: &'a mut [Word],
    inputs: &'a [[u32; 3]],
}

/// What some gates of one run read. Each of `inputs` is a position in `earlier`.
#[derive(Clone, Copy)]
pub struct Operands<'a> {
    earlier: &'a [Word],
    inputs: &'a [[u32; 3]],
}

impl Network {
    pub fn new(values: Box<[Word]>, inputs: Box<[[u32; 3]]>, runs: Box<[Run]>) -> Self {
        assert_eq!(values.len(), inputs.len());
        for run in &runs {
            let read = inputs[run.start as usize..run.end as usize].as_flattened();
            assert!(
                read.iter().all(|&wire| wire < run.start),
                "a gate comes after the runs of its inputs"
            );
        }
        Self {
            values,
            inputs,
            runs,
        }
    }

    pub fn wire_count(&self) -> usize {
        self.values.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + size_of_val(&self.inputs[..]) + size_of_val(&self.runs[..])
    }

    #[inline]
    pub fn get(&self, wire: Wire) -> Word {
        self.values[wire.index()]
    }

    #[inline]
    pub fn set(&mut self, wire: Wire, word: Word) {
        self.values[wire.index()] = word;
    }

    /// The network's runs from number `first` on.
    #[inline(always)]
    pub fn runs(&mut self, first: usize) -> Runs<'_> {
        Runs {
            runs: self.runs[first..].iter(),
            values: &mut self.values,
            inputs: &self.inputs,
        }
    }
}

impl Runs<'_> {
    /// The next run, its operands, and the place for its results.
    #[inline(always)]
    pub fn advance(&mut self) -> Option<(&Run, Operands<'_>, &mut [Word])> {
        let run = self.runs.next()?;
        let start = run.start as usize;
        let end = run.end as usize;
        // SAFETY: `Network::new` has checked that each run is a range of `inputs`, and that
        // `values` is as long.
        let (inputs, (earlier, results)) = unsafe {
            (
                self.inputs.get_unchecked(start..end),
                self.values
                    .get_unchecked_mut(..end)
                    .split_at_mut_unchecked(start),
            )
        };
        Some((run, Operands { earlier, inputs }, results))
    }
}

impl Operands<'_> {
    /// The wire of the run's first gate.
    #[inline]
    pub fn run_start(self) -> usize {
        self.earlier.len()
    }

    /// The inputs of the gate at a position in the run.
    #[inline]
    pub fn of_gate(self, position: usize) -> Self {
        Self {
            earlier: self.earlier,
            inputs: std::slice::from_ref(&self.inputs[position]),
        }
    }

    /// The inputs of the gates from a position in the run on.
    #[inline(always)]
    pub fn skip(self, position: usize) -> Self {
        Self {
            earlier: self.earlier,
            inputs: &self.inputs[position..],
        }
    }

    /// The first two inputs of four gates at a time, as floats. The last gates are left out if they
    /// are fewer.
    #[inline(always)]
    pub fn in_fours(self) -> impl Iterator<Item = ([f64; 4], [f64; 4])> {
        self.inputs.as_chunks::<4>().0.iter().map(move |gates| {
            let input = |position: usize| gates.map(|wires| self.read(wires[position]).float());
            (input(0), input(1))
        })
    }

    /// The three words that each gate reads.
    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = [Word; 3]> {
        self.inputs
            .iter()
            .map(move |&[a, b, c]| [self.read(a), self.read(b), self.read(c)])
    }

    /// `wire` has to be one of `inputs`.
    #[inline(always)]
    fn read(self, wire: u32) -> Word {
        // SAFETY: `earlier` is all the wires before a run, and `Network::new` has checked that its
        // inputs are among those.
        unsafe { *self.earlier.get_unchecked(wire as usize) }
    }
}
