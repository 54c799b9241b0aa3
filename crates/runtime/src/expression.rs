//! Runs a lone expression over slices of inputs, 64 rows at a time.

use bindweed_core::{Limit, Result, Value};
use bindweed_vm::{Kind, LANES, LaneCode, Lanes, Machine, Sink, SiteId, ValueRef, Word};

use crate::input::{Input, Setting};
use crate::plan::{Role, RowId, SlotId, StepId};
use crate::program::Program;
use crate::read::Shown;
use crate::state::State;
use crate::update::KernelEnvironment;

/// The values that one input takes, row by row.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "each holds the values")]
pub enum Slice<'a> {
    Numbers(&'a [f64]),
    Ints(&'a [i64]),
    Values(&'a [Value]),
}

impl<'a> Slice<'a> {
    /// How many values there are.
    pub fn rows(self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Ints(integers) => integers.len(),
            Self::Values(values) => values.len(),
        }
    }

    pub(crate) fn get(self, row: usize) -> Setting<'a> {
        match self {
            Self::Numbers(numbers) => Setting::Number(numbers[row]),
            Self::Ints(integers) => Setting::Int(integers[row]),
            Self::Values(values) => Setting::Borrowed(&values[row]),
        }
    }

    /// The slot that it can be loaded into as a column: nothing but the expression reads it, and a time stays a float.
    pub(crate) fn column_slot(self, program: &Program, input: &Input) -> Option<SlotId> {
        let may_be_anything = |&slot: &SlotId| program.plan().slots[slot].role != Role::Time;
        input.unwatched_slot(program).filter(|slot| may_be_anything(slot) || !matches!(self, Self::Values(_)))
    }

    /// Copies the rows from `first` on into `lanes`.
    #[inline]
    fn load(self, machine: &mut Machine, lanes: &mut Lanes, first: usize) -> Result<()> {
        if let Self::Numbers(numbers) = self {
            lanes.0.iter_mut().zip(&numbers[first..]).for_each(|(lane, &number)| *lane = Word::number(number));
        } else {
            for (lane, row) in lanes.0.iter_mut().zip(first..self.rows()) {
                *lane = self.get(row).import(machine)?;
            }
        }
        Ok(())
    }
}

/// Gathers a chunk's answers, so that they can be handed over in order.
struct Answers(Lanes);

impl Sink for Answers {
    #[inline(always)]
    fn words(&mut self, _: &mut Machine, words: &Lanes, mask: u64) {
        if mask == u64::MAX { self.0 = *words } else { self.0.blend(words, mask) }
    }

    fn word(&mut self, machine: &mut Machine, lane: usize, word: Word) {
        self.0.0[lane] = match word {
            Word::SCRATCH => machine.keep_scratch().unwrap_or(Word::exceeded(Limit::Memory, SiteId::NOWHERE)),
            word => word,
        };
    }
}

/// A lone expression's kernel, as columns.
pub(crate) struct SliceKernel {
    step: StepId,
    code: LaneCode,
}

impl SliceKernel {
    /// Nothing if the expression has to run row by row.
    pub fn new(program: &Program) -> Option<Self> {
        let (step, kernel) = program.result()?;
        Some(Self { step, code: LaneCode::new(program.code(), kernel)? })
    }

    /// Gives `each` the results of the first `rows`, in order. Each slice must have a [`Slice::column_slot`].
    ///
    /// Tells how many rows it did. It stops at one that meets a limit, which that may only do since a chunk shares them.
    #[inline]
    pub fn run<'s>(
        &self,
        program: &Program,
        state: &mut State,
        slices: impl Iterator<Item = (&'s Input, Slice<'s>)> + Clone,
        rows: usize,
        each: &mut impl FnMut(usize, Result<ValueRef<'_>>) -> Result<()>,
    ) -> Result<usize> {
        let State { vm, cells, .. } = state;
        let environment =
            KernelEnvironment { program, tables: &cells.tables, step: self.step, first_row: RowId::FIRST };
        let mut answers = Answers(Lanes::ABSENT);
        vm.needs_cleanup = true;
        vm.prepare_columns(&self.code, &cells.slots);
        for first in (0..rows).step_by(LANES) {
            for (input, slice) in slices.clone() {
                if let Some((machine, lanes)) =
                    input.unwatched_slot(program).and_then(|slot| vm.lanes_of(&self.code, slot))
                {
                    slice.load(machine, lanes, first)?;
                }
            }
            let count = (rows - first).min(LANES);
            vm.machine.budget.renew();
            vm.run_columns(program.code(), &self.code, u64::MAX >> (LANES - count), &environment, &mut answers);
            for (lane, &answer) in answers.0.0[..count].iter().enumerate() {
                if answer.is_failure() && answer.kind() == Kind::Exceeded {
                    return Ok(first + lane);
                }
                each(first + lane, Shown::plain(answer).view(program, &vm.machine))?;
            }
            vm.sweep();
        }
        Ok(rows)
    }
}
