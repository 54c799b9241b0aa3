//! The variables with an `onChange` that have yet to be computed again, and those whose handler is
//! running.
//!
//! The kernel of a watched variable does not run in its turn. It leaves a notice and halts the
//! pass, so that its handler's first command still finds the variables after it as they were.

use std::cmp::Ordering;

use ahash::AHashSet;

use super::scene::Scene;
use crate::plan::Cell;
use crate::program::HandlerNumber;
use crate::read::Components;
use crate::state::{ComponentId, ModuleCell, StepRow};

/// The instructions that sorting one notice is charged.
const NOTICE_COST: usize = 64;

/// A watched variable whose inputs have changed.
#[derive(Clone, Copy, PartialEq)]
pub struct Notice {
    pub kernel: StepRow,
    pub variable: ModuleCell,
    /// The component of its handler, if that exists.
    component: Option<ComponentId>,
}

#[derive(Default)]
pub struct Watches {
    /// A stack, with the first variable in the document on top.
    notices: Vec<Notice>,
    /// The variables whose `onChange` is running its first command.
    changing: AHashSet<ModuleCell>,
    is_muted: bool,
}

impl Watches {
    #[inline]
    pub fn notice_count(&self) -> usize {
        self.notices.len()
    }

    pub fn take_notice(&mut self) -> Option<Notice> {
        self.notices.pop()
    }

    /// The kernel of each notice. The next is last.
    #[inline]
    pub fn waiting(&self) -> impl ExactSizeIterator<Item = StepRow> + DoubleEndedIterator + Clone {
        self.notices.iter().map(|notice| notice.kernel)
    }

    /// Adds a notice. The caller [sorts](Self::sort_notices) them once it has added all.
    pub fn add_notice(&mut self, scene: &Scene, kernel: StepRow, cell: Cell) {
        let variable = ModuleCell {
            module: kernel.module,
            cell,
            row: kernel.row,
        };
        let component = watcher(scene, variable).map(|(_, component)| component);
        self.notices.push(Notice {
            kernel,
            variable,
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
        variable: ModuleCell,
    ) -> Option<(HandlerNumber, ComponentId)> {
        if self.is_muted || self.changing.contains(&variable) {
            return None;
        }
        watcher(scene, variable)
    }

    pub fn enter_handler(&mut self, variable: ModuleCell) {
        self.changing.insert(variable);
    }

    pub fn leave_handler(&mut self, variable: ModuleCell) {
        self.changing.remove(&variable);
    }
}

/// The `onChange` of a variable, and its component.
fn watcher(scene: &Scene, variable: ModuleCell) -> Option<(HandlerNumber, ComponentId)> {
    let (module, cells) = scene.state.module(scene.program, variable.module);
    let behavior = module.plan().behavior.as_ref()?;
    if !cells
        .tables
        .exists(module.plan().table_of(variable.cell), variable.row)
    {
        return None;
    }
    for &handler in module.commands.as_ref()?.handlers.watching(variable.cell) {
        if let Some(node) = behavior.handlers[handler].node
            && let Some(component) = scene
                .components()
                .shown_by(module.component(node, variable.row))
            && scene.components().exists(component)
        {
            return Some((module.handler_number(handler), component));
        }
    }
    None
}

fn document_order(components: Components, a: &Notice, b: &Notice) -> Ordering {
    let by_component = match (a.component, b.component) {
        (Some(a), Some(b)) => components.document_order(a, b),
        (a, b) => a.is_some().cmp(&b.is_some()),
    };
    // The variables of one component lie in the modules that lead to it, from the outermost in.
    let place = |notice: &Notice| {
        let StepRow { module, step, row } = notice.kernel;
        let level = components
            .state
            .modules
            .get(module)
            .map_or(0, |module| module.level);
        (level, module, step, row)
    };
    by_component.then_with(|| place(a).cmp(&place(b)))
}
