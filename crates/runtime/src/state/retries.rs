//! What is tried again after a frame has run out of instructions or of memory.
//!
//! The *culprit* is the work during which the instructions ran out. All work after it fails at
//! once, and is tried again in the next frame. So is the culprit, which may only have started late.
//! But if it was the last frame's culprit too, and began this frame with most of the budget, its
//! error stands until its inputs change.
//!
//! Formulas can take turns at being the culprit. So each culprit gets a penalty, and once one has
//! too high a total with no input changed, nothing is tried again.
//!
//! Work that has run out of memory is tried again after a frame that frees some.

use ahash::AHashMap;
use bindweed_vm::Budget;

use super::{Cells, Schedule};
use crate::plan::{Cell, RowId, StepId, TableId};
use crate::program::Program;

/// How many frames in a row a culprit may start late. Work that recurs on every frame can keep it
/// late for ever.
const MOST_LATE_FRAMES: u8 = 4;
/// The penalty for a step that uses up a frame's instructions.
const PENALTY: u8 = 3;
/// The penalty for such a step if it started late in the frame.
const LATE_PENALTY: u8 = 1;
/// Once one step's penalties come to this, nothing is tried again.
const MOST_PENALTIES: u8 = 3 * PENALTY;

#[derive(Default)]
pub struct Retries {
    culprit: Option<(StepId, RowId)>,
    last_culprit: Option<(StepId, RowId)>,
    /// For how many frames in a row `last_culprit` has been the culprit.
    streak: u8,
    /// Whether half of the budget was gone before the work at hand, or before the culprit.
    is_late: bool,
    /// The total penalty of each culprit since an input last changed.
    penalties: AHashMap<(StepId, RowId), u8>,
    /// The work to try again, as steps, chunks and masks. It is scheduled when the frame ends, or
    /// else the frame's later passes would take it.
    unfinished: Vec<(StepId, usize, u64)>,
    /// The memory in use after the last frame.
    memory: usize,
}

impl Retries {
    /// Whether the last frame ran out. Rows then run one by one, since in a chunk they would all
    /// fail together.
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
        let is_repeat = self.last_culprit == self.culprit;
        let may_start_late = self.is_late && self.streak < MOST_LATE_FRAMES;
        !is_culprit || !is_repeat || may_start_late
    }

    /// Makes this frame's culprit the last one's, and gives up if its penalties are too high.
    #[inline]
    fn penalize_culprit(&mut self) {
        let culprit = self.culprit.take();
        let is_late = std::mem::take(&mut self.is_late);
        let is_same = self.last_culprit == culprit;
        self.last_culprit = culprit;
        let Some(culprit) = culprit else { return };
        self.streak = if is_same {
            self.streak.saturating_add(1)
        } else {
            1
        };
        let total = self.penalties.entry(culprit).or_default();
        *total = total.saturating_add(if is_late { LATE_PENALTY } else { PENALTY });
        if *total >= MOST_PENALTIES {
            self.unfinished.clear();
        }
    }

    /// Notes that the host has changed an input.
    pub fn clear_penalties(&mut self) {
        if !self.penalties.is_empty() {
            self.penalties = AHashMap::new();
        }
    }

    /// Has a step run for some rows of a chunk in the next frame.
    pub fn note(&mut self, step: StepId, chunk: usize, mask: u64) {
        self.unfinished.push((step, chunk, mask));
    }

    /// Ends a frame by scheduling the work that has been noted.
    #[inline]
    pub fn schedule_unfinished(
        &mut self,
        program: &Program,
        cells: &Cells,
        schedule: &mut Schedule,
    ) {
        self.penalize_culprit();
        while let Some((step, chunk, mask)) = self.unfinished.pop() {
            match program.steps[step].table {
                TableId::ROOT => schedule.mark(step),
                table => schedule.mark_within(program, &cells.tables, step, table, chunk, mask),
            }
        }
    }

    /// Notes the memory in use after a frame, and returns whether it is less than after the last.
    #[inline]
    pub fn note_memory(&mut self, used: usize) -> bool {
        let has_shrunk = used < self.memory;
        self.memory = used;
        has_shrunk
    }
}

/// Schedules each kernel for the rows in which it has met the memory limit.
#[cold]
pub fn schedule_what_lacked_memory(program: &Program, cells: &Cells, schedule: &mut Schedule) {
    for (id, info) in program.steps.iter_enumerated() {
        let (Some(kernel), Some(step)) = (program.plan().kernel(id), info.scheduled_as) else {
            continue;
        };
        let words = match kernel.target {
            Cell::Slot(slot) => vec![cells.slots[slot]],
            Cell::Column(column) => cells.tables.columns[column]
                .iter()
                .flat_map(|chunk| chunk.0)
                .collect(),
        };
        for (row, word) in words.into_iter().enumerate() {
            if word.lacks_memory() {
                schedule.mark_row(program, step, RowId::new(row));
            }
        }
    }
}
