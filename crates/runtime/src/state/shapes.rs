//! The [shapes](Shape) of the kernels that build containers. Each is looked for when its kernel
//! first runs again, so a document pays nothing for those that stay as they are.

use std::sync::Arc;

use ahash::AHashMap;
use bindweed_apl::schema::Compound;
use bindweed_vm::{Machine, Shape};

use crate::plan::{Role, SlotId, StepId};
use crate::program::Program;

/// A step, and the form that a command converts its answer to.
type Key = (StepId, Option<Compound>);

#[derive(Default)]
pub struct Shapes {
    known: AHashMap<Key, Option<Arc<Shape>>>,
}

impl Shapes {
    /// The shape of a step's answer, once that has been converted to `form` if there is one.
    #[inline]
    pub fn find(
        &mut self,
        program: &Program,
        machine: &mut Machine,
        step: StepId,
        form: Option<Compound>,
    ) -> Option<&Shape> {
        self.known
            .entry((step, form))
            .or_insert_with(|| analyze(program, machine, step, form))
            .as_deref()
    }

    /// The shape that [`find`](Self::find) has found for a step's own answer.
    pub fn found(&self, step: StepId) -> Option<&Arc<Shape>> {
        self.known.get(&(step, None))?.as_ref()
    }
}

#[cold]
fn analyze(
    program: &Program,
    machine: &mut Machine,
    step: StepId,
    form: Option<Compound>,
) -> Option<Arc<Shape>> {
    let constant = |slot: SlotId| {
        let slot = &program.plan().slots[slot];
        if slot.role == Role::Constant {
            Some(slot.initial)
        } else {
            None
        }
    };
    Shape::find(
        machine,
        program.code(),
        program.steps[step].kernel?,
        form,
        &constant,
    )
    .map(Arc::new)
}
