//! The variables that a component sees.

use bindweed_apl::Stride;
use bindweed_core::Result;
use bindweed_vm::{ValueRef, Word};

use super::components::Components;
use super::values::Shown;
use crate::plan::{Cell, Content, TallyId};
use crate::state::ComponentId;

impl<'a> Components<'a> {
    /// The innermost variable of this name that a component sees, with the component in whose rows its cells are.
    pub(crate) fn find_variable(self, mut id: ComponentId, name: &str) -> Option<(ComponentId, Content)> {
        let plan = self.0.program.plan();
        let variable = |id| &plan.tree.variables[id];
        loop {
            let innermost = self.node(id).scope.map(variable);
            let mut outward = std::iter::successors(innermost, |inner| inner.outer.map(variable));
            match outward.find(|variable| plan.strings.get(variable.name) == name).map(|found| found.content) {
                Some(Content::Cell(cell) | Content::Settable { value: cell, .. }) if !self.reaches(id, cell) => {
                    return None;
                }
                Some(content) => return Some((id, content)),
                // A template's scope goes on in that of its caller.
                None => id = self.place_in_template(id).0?.component,
            }
        }
    }

    /// The verifier leaves this to here, since checking each node's whole scope could take quadratic time.
    fn reaches(self, id: ComponentId, cell: Cell) -> bool {
        let plan = self.0.program.plan();
        plan.encloses(plan.table_of(cell), self.node(id).table)
    }

    /// The value of the innermost variable of this name that a component sees.
    pub fn variable(self, id: ComponentId, name: &str) -> Option<Result<ValueRef<'a>>> {
        let (id, content) = self.find_variable(id, name)?;
        let word = match content {
            Content::Constant(constant) => self.0.program.plan().constants[constant],
            Content::Cell(value) | Content::Settable { value, .. } => self.read(id, value),
            Content::Count { tally, then } => self.count(id, tally, then)?,
        };
        Some(self.0.view(Shown::plain(word)))
    }

    fn count(self, id: ComponentId, last: TallyId, mut total: Stride) -> Option<Word> {
        let tallies = &self.0.program.plan().tree.tallies;
        for tally in std::iter::successors(Some(tallies[last]), |tally| tally.earlier.map(|id| tallies[id])) {
            let stride = self.reaches(id, tally.cell).then(|| self.read(id, tally.cell))?;
            if stride.is_failure() {
                return Some(stride);
            }
            total = Stride(stride.float()).then(total);
        }
        Some(Word::number(total.count()))
    }
}
