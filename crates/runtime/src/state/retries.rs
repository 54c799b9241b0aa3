//! What is tried again after a frame has run out of instructions or of memory.
//!
//! The *culprit* is the work during which they ran out. All that comes after it fails at once, and is tried again. So is
//! the culprit, which may only have come late, unless it was the last frame's too. It has then had all the budget that it
//! will ever get, and its error stands until its inputs change. Formulas can take turns at being the culprit, so
//! when one is for the third time with no input changed, nothing is tried again.
//!
//! What has run out of memory is tried again after a frame that frees some.

use ahash::AHashMap;
use bindweed_vm::Budget;

use super::State;
use crate::plan::{Cell, RowId, StepId, TableId};
use crate::program::Program;

#[derive(Default)]
pub struct Retries {
    culprit: Option<(StepId, RowId)>,
    last_culprit: Option<(StepId, RowId)>,
    /// How often each has been the culprit since an input last changed.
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
        budget.is_exhausted() && {
            let is_culprit = *self.culprit.get_or_insert((step, row)) == (step, row);
            !is_culprit || self.last_culprit != self.culprit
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
        self.retries.last_culprit = self.retries.culprit.take();
        if let Some(culprit) = self.retries.last_culprit {
            let offences = self.retries.offences.entry(culprit).or_default();
            *offences = offences.saturating_add(1);
            if *offences >= 3 {
                self.retries.unfinished.clear();
            }
        }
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
