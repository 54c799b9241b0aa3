//! A pass over all steps but the outputs, which commands need after each write.

use super::Updater;
use crate::plan::StepId;
use crate::program::{Attention, Program};
use crate::state::State;

impl Updater {
    /// Whether a [`flush`](Self::flush) would do anything.
    #[inline]
    pub fn must_flush(&self, state: &mut State, end: StepId) -> bool {
        self.has_halted || state.schedule.has_before(end)
    }

    /// Runs the scheduled steps before `end`. It halts after one that commands have to hear of first.
    pub fn flush(&mut self, program: &Program, state: &mut State, end: StepId) {
        self.has_halted = false;
        loop {
            let mut next = StepId::new(0);
            while let Some(step) = state.schedule.take_between(next, end) {
                self.step(program, state, step);
                state.schedule_edits(program);
                let halts = matches!(
                    program.steps[step].attention,
                    Some(Attention::Watched { is_last: true } | Attention::Identity(_))
                );
                if halts && !state.noticed.is_empty() {
                    self.has_halted = true;
                    return self.calls.restart();
                }
                next = step + 1;
            }
            if !self.calls.next_level(program, state) {
                return self.calls.end_frame(program, state);
            }
        }
    }
}
