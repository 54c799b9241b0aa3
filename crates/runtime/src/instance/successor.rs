//! An instance that takes the place of another, as when the screen has turned.

use std::sync::Arc;

use bindweed_apl::DISPLAY_STATE;
use bindweed_core::Result;

use super::Instance;
use crate::commands::PreservedState;
use crate::input::{Input, Setting};
use crate::plan::Root;
use crate::program::Program;

impl Instance {
    /// An instance of another program with this one's data and clock. With commands, it has what
    /// `preserve` names too.
    pub fn successor(&self, program: Arc<Program>) -> Result<Self> {
        let mut new = Self::new(Arc::clone(&program));
        let plan = self.program.plan();
        let heap = &self.state.vm.machine.heap;
        new.state.vm.columns = self.state.vm.columns;
        // A temen document is its own data, and has its formulas in that.
        if let Some(slot) = plan.inputs.map
            && let data = self.state.cells.slots[slot]
            && !heap.has_links(data)
        {
            new.set_data(&heap.export(data)?)?;
        }
        for &(name, slot) in &plan.inputs.named {
            let name = plan.strings.get(name);
            let word = self.state.cells.slots[slot];
            if word != plan.slots[slot].initial
                && (plan.root != Root::Components || name == DISPLAY_STATE.0)
            {
                new.set(
                    &Input::variable(&program, name),
                    Setting::Owned(heap.export(word)?),
                )?;
            }
        }
        for (which, name) in bindweed_apl::TIMES.into_iter().enumerate() {
            if let Some(time) = self.latest_time(which)
                && program.times[which].is_some()
            {
                new.set(&Input::variable(&program, name), Setting::Number(time))?;
            }
        }
        if let Some(runner) = &mut new.runner {
            runner.restore(PreservedState::capture(self.components(), program.plan())?);
        }
        Ok(new)
    }

    /// What the host has last set one of the times to.
    fn latest_time(&self, which: usize) -> Option<f64> {
        if let Some(runner) = &self.runner
            && let Some(time) = runner.inbox.latest_time(which)
        {
            return Some(time);
        }
        self.state.cells.time(&self.program, which)
    }
}
