//! A move of the clock.

use bindweed_apl::TIMES;
use bindweed_vm::Word;

use super::Stage;
use crate::plan::{Cell, Role, RowId};

impl Stage<'_> {
    /// The variable at a position in [`TIMES`].
    pub(super) fn time(&self, which: usize) -> f64 {
        self.program.times[which].map_or(0.0, |slot| self.state.cells.slots[slot].float())
    }

    /// Commands that run on the way read the times of the last frame.
    pub(super) fn move_clock(&mut self, times: [Option<f64>; TIMES.len()]) {
        if let [Some(elapsed), ..] = times {
            self.run_until(elapsed.max(self.own.agenda.now));
            self.move_animations();
        }
        for (slot, time) in self.program.times.into_iter().zip(times) {
            let (Some(slot), Some(time)) = (slot, time) else { continue };
            let cell = Cell::Slot(slot);
            let time = Word::number(time);
            if self.program.readers(cell).is_empty() && self.state.cells.slots[slot].is_number() {
                self.state.cells.slots[slot] = time;
            } else if self.state.write(self.program, cell, Role::Time, RowId::FIRST, time) {
                self.attempt(Self::propagate);
            }
        }
    }

    fn run_until(&mut self, time: f64) {
        while let Some(due) = self.own.agenda.next_due().filter(|&due| due <= time) {
            if self.begin_instant() {
                self.own.agenda.now = due;
            } else {
                self.skip_to(time);
            }
            self.settle();
        }
        self.begin_instant();
        self.own.agenda.now = time;
    }
}
