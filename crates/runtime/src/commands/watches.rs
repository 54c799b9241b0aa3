//! The variables with an `onChange` that have yet to be computed again, and those whose handler is
//! running.
//!
//! The kernel of a watched variable does not run in its turn. It leaves a notice and halts the
//! pass, so that its handler's first command still finds the variables after it as they were.

use std::cmp::Ordering;

use ahash::AHashSet;

use super::scene::Scene;
use crate::plan::{Cell, HandlerId, RowId, StepId};
use crate::read::Components;
use crate::state::ComponentId;

/// The instructions that sorting one notice is charged.
const NOTICE_COST: usize = 64;

/// A watched variable whose inputs have changed.
#[derive(Clone, Copy, PartialEq)]
pub struct Notice {
    pub step: StepId,
    pub row: RowId,
    /// The component of its handler, if that exists.
    component: Option<ComponentId>,
}

#[derive(Default)]
pub struct Watches {
    /// A stack, with the first variable in the document on top.
    notices: Vec<Notice>,
    /// The variables whose `onChange` is running its first command.
    changing: AHashSet<(Cell, RowId)>,
    is_muted: bool,
}

impl Watches {
    #[inline]
    pub fn notice_count(&self) -> usize {
        self.notices.len()
    }

    pub fn next_notice(&self) -> Option<&Notice> {
        self.notices.last()
    }

    pub fn take_notice(&mut self) -> Option<Notice> {
        self.notices.pop()
    }

    /// The step and the row of each notice.
    #[inline]
    pub fn waiting(&self) -> impl ExactSizeIterator<Item = (StepId, RowId)> + Clone {
        self.notices.iter().map(|notice| (notice.step, notice.row))
    }

    /// Adds a notice. The caller [sorts](Self::sort_notices) them once it has added all.
    pub fn add_notice(&mut self, scene: &Scene, step: StepId, variable: Cell, row: RowId) {
        let component = watcher(scene, variable, row).map(|(_, component)| component);
        self.notices.push(Notice {
            step,
            row,
            component,
        });
    }

    pub fn sort_notices(&mut self, scene: &mut Scene) {
        if self.notices.len() <= 1 {
            return;
        }
        self.notices
            .sort_unstable_by(|a, b| document_order(scene.components(), b, a));
        self.notices.dedup();
        scene.spend(NOTICE_COST * self.notices.len());
    }

    /// Keeps every `onChange` from running, or lets them again. Returns the setting as it was.
    pub fn set_muted(&mut self, is_muted: bool) -> bool {
        std::mem::replace(&mut self.is_muted, is_muted)
    }

    /// The handler to run for a change of a variable, and its component. A handler does not start
    /// again during its own first command.
    pub fn handler_to_run(
        &self,
        scene: &Scene,
        variable: Cell,
        row: RowId,
    ) -> Option<(HandlerId, ComponentId)> {
        if self.is_muted || self.changing.contains(&(variable, row)) {
            return None;
        }
        watcher(scene, variable, row)
    }

    pub fn enter_handler(&mut self, variable: Cell, row: RowId) {
        self.changing.insert((variable, row));
    }

    pub fn leave_handler(&mut self, variable: Cell, row: RowId) {
        self.changing.remove(&(variable, row));
    }
}

/// The `onChange` of a variable, and its component.
fn watcher(scene: &Scene, variable: Cell, row: RowId) -> Option<(HandlerId, ComponentId)> {
    for &handler in scene.commands.handlers.watching(variable) {
        let Some(node) = scene.behavior.handlers[handler].node else {
            continue;
        };
        let component = ComponentId { node, row };
        if scene.components().exists(component) {
            return Some((handler, component));
        }
    }
    None
}

fn document_order(components: Components, a: &Notice, b: &Notice) -> Ordering {
    let by_component = match (a.component, b.component) {
        (Some(a), Some(b)) => components.document_order(a, b),
        (a, b) => a.is_some().cmp(&b.is_some()),
    };
    by_component
        .then(a.step.cmp(&b.step))
        .then(a.row.cmp(&b.row))
}
