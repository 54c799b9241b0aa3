//! Runs a lone expression over slices of inputs, 64 rows at a time.

use bindweed_core::{Limit, Result, Value};
use bindweed_vm::{Kind, LANES, LaneCode, Lanes, Machine, Sink, SiteId, ValueRef, Word};

use crate::input::{Input, Setting};
use crate::plan::{Role, RowId, SlotId, StepId};
use crate::program::Program;
use crate::read::Shown;
use crate::state::InstanceState;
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

    /// The slot that the slice can be loaded into as a column. Nothing but the expression may read
    /// that slot, and a time has to stay a float.
    pub(crate) fn column_slot(self, program: &Program, input: &Input) -> Option<SlotId> {
        let slot = input.unwatched_slot(program)?;
        if program.plan().slots[slot].role == Role::Time && matches!(self, Self::Values(_)) {
            return None;
        }
        Some(slot)
    }

    /// Copies the rows from `first` on into `lanes`.
    #[inline]
    fn load(self, machine: &mut Machine, lanes: &mut Lanes, first: usize) -> Result<()> {
        if let Self::Numbers(numbers) = self {
            for (lane, &number) in lanes.0.iter_mut().zip(&numbers[first..]) {
                *lane = Word::number(number);
            }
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
        if mask == u64::MAX {
            self.0 = *words;
        } else {
            self.0.blend(words, mask);
        }
    }

    fn word(&mut self, machine: &mut Machine, lane: usize, word: Word) {
        self.0.0[lane] = match word {
            Word::SCRATCH => machine
                .keep_scratch()
                .unwrap_or(Word::exceeded(Limit::Memory, SiteId::NOWHERE)),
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
    /// Returns `None` if the expression has to run row by row.
    pub fn new(program: &Program) -> Option<Self> {
        let (step, kernel) = program.result()?;
        Some(Self {
            step,
            code: LaneCode::new(program.code(), kernel)?,
        })
    }

    /// Gives `each` the results of the first `rows`, in order. Each slice must have a
    /// [`Slice::column_slot`].
    ///
    /// Returns how many rows it did. It stops before a row that meets a limit, since the rows of a
    /// chunk share their limits and that row may pass on its own.
    #[inline]
    pub fn run<'s>(
        &self,
        program: &Program,
        state: &mut InstanceState,
        slices: impl Iterator<Item = (&'s Input, Slice<'s>)> + Clone,
        rows: usize,
        each: &mut impl FnMut(usize, Result<ValueRef<'_>>) -> Result<()>,
    ) -> Result<usize> {
        let InstanceState { vm, cells, .. } = state;
        let environment = KernelEnvironment {
            program,
            tables: &cells.tables,
            step: self.step,
            first_row: RowId::FIRST,
        };
        let mut answers = Answers(Lanes::ABSENT);
        vm.needs_cleanup = true;
        vm.prepare_columns(&self.code, &cells.slots);
        for first in (0..rows).step_by(LANES) {
            for (input, slice) in slices.clone() {
                if let Some(slot) = input.unwatched_slot(program)
                    && let Some((machine, lanes)) = vm.lanes_of(&self.code, slot)
                {
                    slice.load(machine, lanes, first)?;
                }
            }
            let count = (rows - first).min(LANES);
            vm.machine.budget.renew();
            vm.run_columns(
                program.code(),
                &self.code,
                u64::MAX >> (LANES - count),
                &environment,
                &mut answers,
            );
            for (lane, &answer) in answers.0.0[..count].iter().enumerate() {
                if answer.is_failure() && answer.kind() == Kind::Exceeded {
                    return Ok(first + lane);
                }
                each(
                    first + lane,
                    Shown::plain(answer).view(program, &vm.machine),
                )?;
            }
            vm.sweep();
        }
        Ok(rows)
    }
}
