//! What keeps commands within the limits.
//!
//! Each instant has its own instructions. Commands stop at half of them, so that the bindings that they have reached still get
//! to run. Once the instants of one frame have together spent as much, the clock skips the rest.

use bindweed_core::{Error, Limit, Result};

use super::Stage;
use super::tasks::{Activity, TaskId};

impl Stage<'_> {
    fn allowance(&self) -> u64 {
        self.heap().limits.get(Limit::Instructions) as u64 / 2
    }

    #[inline]
    pub(super) fn charge(&mut self, instructions: usize) -> Result<()> {
        let budget = &mut self.machine().budget;
        budget.spend(instructions);
        if budget.is_half_spent() { Err(self.heap().limits.exceeded(Limit::Instructions)) } else { Ok(()) }
    }

    /// Renews the instructions, and tells whether the frame can afford another instant.
    #[inline]
    pub(super) fn begin_instant(&mut self) -> bool {
        self.spent = self.spent.saturating_add(self.state.vm.machine.budget.spent());
        self.machine().budget.renew();
        self.spent <= self.allowance()
    }

    /// Moves the clock at once. The ticks on the way are lost, and all else that was due is due then.
    #[cold]
    pub(super) fn skip_to(&mut self, time: f64) {
        if self.state.bulletin.errors.is_empty() {
            let error = self.heap().limits.exceeded(Limit::Instructions).cause();
            let error = error
                .with_help("the clock moved further than this handler could follow, so some of its time is skipped");
            self.state.bulletin.fail(error.with_path(self.path_of(self.handler)));
        }
        self.own.agenda.now = time;
        self.skip_ticks(time).into_iter().for_each(|task| self.own.agenda.queue(task));
    }

    /// Ends the handlers that a limit has cut short. Out of instructions, that is all that would go on at this instant.
    #[cold]
    pub(super) fn abort(&mut self, error: Error) {
        self.state.bulletin.fail(error.cause().with_path(self.path_of(self.handler)));
        let is_spent = self.machine().budget.is_half_spent();
        if is_spent {
            self.begin_instant();
        }
        let was_quiet = std::mem::replace(&mut self.is_quiet, true);
        while let Err(error) = self.propagate() {
            self.state.bulletin.fail(error);
        }
        self.is_quiet = was_quiet;

        let mut doomed = std::mem::take(&mut self.own.involved);
        if is_spent {
            doomed.extend(self.skip_ticks(self.own.agenda.now));
            // They keep their ticks and lose their `onMount`, which could be what brings them without end.
            _ = self.take_arrivals().into_iter().try_for_each(|id| self.start_beats(Some(id)));
        }
        for task in doomed {
            if self.own.tasks.get(task).is_some_and(|own| !matches!(own.activity, Activity::Beat(_))) {
                self.discard_tree(task);
            }
        }
    }

    /// Puts off the ticks that are due by `time` until after it, and takes out the other jobs that are.
    fn skip_ticks(&mut self, time: f64) -> Vec<TaskId> {
        let mut others = self.own.agenda.take_until(time);
        others.retain(|&task| {
            let Some(Activity::Beat(beat)) = self.own.tasks.get(task).map(|own| own.activity) else { return true };
            self.own.agenda.queue_at(beat.after(time), task);
            false
        });
        others
    }
}
