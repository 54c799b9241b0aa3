//! What all the rows of an instance come to, and what was refused for lack of room.

use std::collections::BTreeSet;

use bindweed_core::{Error, Limit, Limits};

use crate::plan::{RowId, SiteId, StepId, TableId};
use crate::program::{ModuleId, Program};

pub struct Totals {
    /// The components that are shown.
    pub components: usize,
    /// An upper bound on the number of outputs.
    pub outputs: usize,
    /// The lists and calls that would have passed a limit, each by its step and its own row.
    pub refused: BTreeSet<(ModuleId, StepId, RowId)>,
    /// The limit that a call has last met, by which an insertion knows why it came to nothing.
    pub last_refusal: Option<Error>,
    /// Whether a row or a component has gone in this frame.
    pub has_shrunk: bool,
    /// The place of the last `when` that has shown components.
    last_shown: SiteId,
}

impl Totals {
    pub fn new(program: &Program) -> Self {
        Self {
            components: program.tables[TableId::ROOT].certain_nodes,
            outputs: program.plan().outputs.len(),
            refused: BTreeSet::new(),
            last_refusal: None,
            has_shrunk: false,
            last_shown: SiteId::NOWHERE,
        }
    }

    /// Counts the components that a condition has shown.
    pub fn show(&mut self, count: u32, site: SiteId) {
        self.components += count as usize;
        self.last_shown = site;
    }

    pub fn hide(&mut self, count: u32) {
        self.components = self.components.saturating_sub(count as usize);
        self.has_shrunk = true;
    }

    /// The place to blame, if conditions have shown more components than the limit allows. Unlike a
    /// list, a condition cannot be refused.
    pub fn excess(&self, limits: &Limits) -> Option<SiteId> {
        if self.components > limits.get(Limit::Components) {
            Some(self.last_shown)
        } else {
            None
        }
    }
}
