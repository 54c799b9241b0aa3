//! What is tried again after a frame has run out of instructions or of memory.
//!
//! The *culprit* is the work during which they ran out. All that comes after it fails at once, and is tried again. So is
//! the culprit, which may only have come late, unless it was the last frame's too and began this one with most of the budget.
//! Its error then stands until its inputs change. Formulas can take turns at being the culprit, so when one has been so too
//! often with no input changed, nothing is tried again.
//!
//! What has run out of memory is tried again after a frame that frees some.

use ahash::AHashMap;
use bindweed_vm::Budget;

use super::State;
use crate::plan::{Cell, RowId, StepId, TableId};
use crate::program::Program;

/// How many frames in a row a culprit may come late. Work that recurs on every frame can keep it so for ever.
const MOST_LATE_FRAMES: u8 = 4;
/// What it counts to be the culprit, unless late, which counts 1. And the sum at which nothing is tried again.
const OFFENCE: u8 = 3;
const MOST_OFFENCES: u8 = 3 * OFFENCE;

#[derive(Default)]
pub struct Retries {
    culprit: Option<(StepId, RowId)>,
    last_culprit: Option<(StepId, RowId)>,
    /// For how many frames in a row that was the culprit.
    streak: u8,
    /// Whether half of the budget was gone before the work at hand, or before the culprit.
    is_late: bool,
    /// What each has counted as the culprit since an input last changed.
    offences: AHashMap<(StepId, RowId), u8>,
    /// Steps, chunks and masks. They are scheduled when the frame ends, or its later passes would take them.
    unfinished: Vec<(StepId, usize, u64)>,
    /// The memory in use after the last frame.
    memory: usize,
}

impl Retries {
    /// Whether the last frame ran out. Rows then run one by one, since in a chunk they would all fail together.
    #[inline]
    pub fn is_catching_up(&self) -> bool {
        self.last_culprit.is_some()
    }

    /// Whether work that has just been done, or has failed, has to run in the next frame.
    #[inline]
    pub fn must_retry(&mut self, budget: &Budget, step: StepId, row: RowId) -> bool {
        if !budget.is_exhausted() {
            self.is_late = budget.is_half_spent();
            return false;
        }
        let is_culprit = *self.culprit.get_or_insert((step, row)) == (step, row);
        !is_culprit || self.last_culprit != self.culprit || self.is_late && self.streak < MOST_LATE_FRAMES
    }

    /// Makes this frame's culprit the last one's, and gives up if it has offended too often.
    #[inline]
    fn judge_culprit(&mut self) {
        let (culprit, is_late) = (self.culprit.take(), std::mem::take(&mut self.is_late));
        let is_same = std::mem::replace(&mut self.last_culprit, culprit) == culprit;
        let Some(culprit) = culprit else { return };
        self.streak = if is_same { self.streak.saturating_add(1) } else { 1 };
        let offences = self.offences.entry(culprit).or_default();
        *offences = offences.saturating_add(if is_late { 1 } else { OFFENCE });
        if *offences >= MOST_OFFENCES {
            self.unfinished.clear();
        }
    }

    /// Notes that the host has changed an input.
    pub fn forgive(&mut self) {
        if !self.offences.is_empty() {
            self.offences = AHashMap::new();
        }
    }

    /// Has a step run for some rows of a chunk in the next frame.
    pub fn note(&mut self, step: StepId, chunk: usize, mask: u64) {
        self.unfinished.push((step, chunk, mask));
    }
}

impl State {
    /// Ends a frame by scheduling what is to be tried again, and tells whether less memory is in use than after the last.
    #[inline]
    pub fn schedule_retries(&mut self, program: &Program) -> bool {
        self.retries.judge_culprit();
        while let Some((step, chunk, mask)) = self.retries.unfinished.pop() {
            match program.steps[step].table {
                TableId::ROOT => self.schedule.mark(step),
                table => self.schedule.mark_within(program, &self.cells.tables, step, table, chunk, mask),
            }
        }
        let memory = self.vm.machine.heap.used();
        let has_freed_memory = memory < std::mem::replace(&mut self.retries.memory, memory);
        if has_freed_memory && self.failures.any_lack_memory() {
            self.schedule_what_lacked_memory(program);
        }
        has_freed_memory
    }

    #[cold]
    fn schedule_what_lacked_memory(&mut self, program: &Program) {
        for (id, info) in program.steps.iter_enumerated() {
            let Some((kernel, step)) = program.plan().kernel(id).zip(info.scheduled_as) else { continue };
            let cells = match kernel.target {
                Cell::Slot(slot) => vec![self.cells.slots[slot]],
                Cell::Column(column) => self.cells.tables.columns[column].iter().flat_map(|chunk| chunk.0).collect(),
            };
            for (row, _) in cells.iter().enumerate().filter(|(_, word)| word.lacks_memory()) {
                self.schedule.mark_row(program, step, RowId::new(row));
            }
        }
    }
}
