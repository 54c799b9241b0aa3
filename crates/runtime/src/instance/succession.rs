//! An instance that takes the place of another, as when the screen has turned.

use std::sync::Arc;

use bindweed_apl::DISPLAY_STATE;
use bindweed_core::Result;

use super::Instance;
use crate::commands::{Legacy, Order};
use crate::input::{Input, Setting};
use crate::plan::Root;
use crate::program::Program;

impl Instance {
    /// An instance of another program with this one's data and clock. With commands, it has what `preserve` names too.
    pub fn successor(&self, program: Arc<Program>) -> Result<Self> {
        let (mut new, plan, heap) = (Self::new(Arc::clone(&program)), self.program.plan(), &self.state.vm.machine.heap);
        new.state.vm.columns = self.state.vm.columns;
        // A temen document is its own data, and has its formulas in that.
        if let Some(data) =
            plan.inputs.map.map(|slot| self.state.cells.slots[slot]).filter(|&data| !heap.has_links(data))
        {
            new.set_data(&heap.export(data)?)?;
        }
        for &(name, slot) in &plan.inputs.named {
            let (name, word) = (plan.strings.get(name), self.state.cells.slots[slot]);
            if word != plan.slots[slot].initial && (plan.root != Root::Components || name == DISPLAY_STATE.0) {
                new.set(&Input::variable(&program, name), Setting::Owned(heap.export(word)?))?;
            }
        }
        for (which, name) in bindweed_apl::TIMES.into_iter().enumerate() {
            if let Some(time) = self.latest_time(which).filter(|_| program.times[which].is_some()) {
                new.set(&Input::variable(&program, name), Setting::Number(time))?;
            }
        }
        if let Some(director) = &mut new.director {
            director.legacy = Legacy::of(self.components(), program.plan())?;
        }
        Ok(new)
    }

    /// What the host has last set one of the times to.
    fn latest_time(&self, which: usize) -> Option<f64> {
        let orders = self.director.iter().flat_map(|director| director.orders.iter().rev());
        let mut coming = orders.filter_map(|order| if let Order::Clock(times) = order { times[which] } else { None });
        coming.next().or(self.program.times[which].map(|slot| self.state.cells.slots[slot].float()))
    }
}
