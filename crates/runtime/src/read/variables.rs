//! The variables that a component sees.

use bindweed_apl::Stride;
use bindweed_core::Result;
use bindweed_vm::{ValueRef, Word};

use super::components::Components;
use super::values::Shown;
use crate::plan::{Cell, Content, TableId, TallyId, VariableId};
use crate::state::ComponentId;

impl<'a> Components<'a> {
    /// The innermost variable of this name that a component sees, with the component in whose rows its cells are.
    pub(crate) fn find_variable(self, mut id: ComponentId, name: &str) -> Option<(ComponentId, Content)> {
        loop {
            match self.variable_from(self.node(id).scope, self.node(id).table, name).0 {
                Some(content) => return Some((id, content)),
                // A template's scope goes on in that of its caller.
                None => id = self.place_in_template(id).0?.component,
            }
        }
    }

    /// The first variable of this name from `innermost` outward, if `table` can read it, and how many were searched.
    pub(crate) fn variable_from(
        self,
        innermost: Option<VariableId>,
        table: TableId,
        name: &str,
    ) -> (Option<Content>, usize) {
        let (plan, mut searched) = (self.0.program.plan(), 0);
        let variable = |id| &plan.tree.variables[id];
        let outward = std::iter::successors(innermost.map(variable), |inner| inner.outer.map(variable));
        let found = outward.inspect(|_| searched += 1).find(|variable| plan.strings.get(variable.name) == name);
        let is_within_reach = |content: &Content| match *content {
            Content::Cell(cell) | Content::Settable { value: cell, .. } => self.reaches(table, cell),
            Content::Constant(_) | Content::Count { .. } => true,
        };
        (found.map(|found| found.content).filter(is_within_reach), searched)
    }

    /// The verifier leaves this to here, since checking each node's whole scope could take quadratic time.
    fn reaches(self, table: TableId, cell: Cell) -> bool {
        let plan = self.0.program.plan();
        plan.encloses(plan.table_of(cell), table)
    }

    /// The value of the innermost variable of this name that a component sees.
    pub fn variable(self, id: ComponentId, name: &str) -> Option<Result<ValueRef<'a>>> {
        let (id, content) = self.find_variable(id, name)?;
        Some(self.0.view(Shown::plain(self.content(id, content)?)))
    }

    /// The value of a variable that has been found.
    #[inline]
    pub(crate) fn content(self, id: ComponentId, content: Content) -> Option<Word> {
        match content {
            Content::Constant(constant) => Some(self.0.program.plan().constants[constant]),
            Content::Cell(value) | Content::Settable { value, .. } => Some(self.read(id, value)),
            Content::Count { tally, then } => self.count(id, tally, then),
        }
    }

    fn count(self, id: ComponentId, last: TallyId, mut total: Stride) -> Option<Word> {
        let tallies = &self.0.program.plan().tree.tallies;
        for tally in std::iter::successors(Some(tallies[last]), |tally| tally.earlier.map(|id| tallies[id])) {
            let stride = self.reaches(self.node(id).table, tally.cell).then(|| self.read(id, tally.cell))?;
            if stride.is_failure() {
                return Some(stride);
            }
            total = Stride(stride.float()).then(total);
        }
        Some(Word::number(total.count()))
    }
}
