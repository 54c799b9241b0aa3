//! What is tried again after a frame has run out of instructions.
//!
//! The *culprit* is the work during which they ran out. All that comes after it fails at once, and is tried again. So is
//! the culprit, which may only have come late, unless it was the last frame's too. It has then had all the budget that it
//! will ever get, and its error stands until its inputs change.

use bindweed_vm::Budget;

use crate::plan::{RowId, StepId};

#[derive(Default)]
pub struct Retries {
    culprit: Option<(StepId, RowId)>,
    last_culprit: Option<(StepId, RowId)>,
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

    #[inline]
    pub fn end_frame(&mut self) {
        self.last_culprit = self.culprit.take();
    }
}
