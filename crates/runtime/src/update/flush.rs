//! A pass over all steps but the outputs, which commands need after each write.

use super::Updater;
use super::circuit::Phase;
use crate::plan::StepId;
use crate::program::{Attention, Program};
use crate::state::State;

impl Updater {
    /// Whether a [`flush`](Self::flush) would do anything.
    #[inline]
    pub fn must_flush(&self, state: &mut State, end: StepId) -> bool {
        self.has_halted || self.circuits.is_due(state, Phase::Variables) || state.schedule.has_before(end)
    }

    /// Runs the scheduled steps before `end`. It halts after one that commands have to hear of first.
    pub fn flush(&mut self, program: &Program, state: &mut State, end: StepId) {
        self.flush_steps(program, state, end, true);
        if !self.has_halted && self.circuits.run(program, state, &mut self.formulas, Phase::Variables).is_some() {
            self.flush_steps(program, state, end, false);
        }
    }

    /// Brings the variables up to date, if a limit has kept commands from doing so.
    #[inline]
    pub(super) fn finish_flush(&mut self, program: &Program, state: &mut State) {
        let Some(script) = &program.script else { return };
        let mut must_flush = self.must_flush(state, script.first_output);
        while must_flush {
            self.flush(program, state, script.first_output);
            must_flush = self.has_halted;
        }
    }

    fn flush_steps(&mut self, program: &Program, state: &mut State, end: StepId, defers_members: bool) {
        self.has_halted = false;
        loop {
            let mut next = StepId::new(0);
            while let Some(step) = state.schedule.take_between(next, end) {
                next = step + 1;
                if defers_members && self.circuits.defer(step, Phase::Variables) {
                    continue;
                }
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
            }
            if !self.calls.next_level(program, state) {
                return self.calls.end_frame(program, state);
            }
        }
    }
}
