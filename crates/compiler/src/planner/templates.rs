//! Tables whose rows are made by calls.

use ahash::{AHashMap, AHashSet};
use bindweed_runtime::plan::{Call, Cell, ColumnId, Content, NodeId, Role, Step, Table, TableId};
use bindweed_vm::Word;
use bindweed_vm::builtins::StaticType;

use super::{CellInfo, Place, Planner, Term};

/// A component's call of a template; see [`Call`].
pub struct TemplateCall {
    /// The component.
    pub node: NodeId,
    /// The template.
    pub template: TableId,
    /// The arguments, each with its parameter.
    pub arguments: Vec<(Term, ColumnId)>,
    /// How many layouts the component lies in.
    pub layouts: usize,
}

impl Planner {
    pub fn template(&mut self, anchor: NodeId) -> TableId {
        self.plan.tables.push(Table::Template(anchor))
    }

    pub fn parameter(&mut self, template: TableId) -> ColumnId {
        self.add_column(template, Role::Input, CellInfo::checked(StaticType::Any))
    }

    pub fn call(
        &mut self,
        TemplateCall {
            node,
            template,
            arguments,
            layouts,
        }: TemplateCall,
        place: Place,
    ) {
        let site = self.add_site(place);
        let row = self.add_cell(
            place.table,
            Role::Computed,
            Word::ABSENT,
            CellInfo::checked(StaticType::Number),
        );
        let mut arguments: Vec<_> = arguments
            .into_iter()
            .map(|(term, column)| (self.cell_of(term), column))
            .collect();
        arguments.sort_unstable_by_key(|&(_, column)| column);
        let Place { table, guard, .. } = place;
        let call = Call {
            table,
            node,
            guard,
            template,
            arguments,
            row,
            layouts: layouts as u32,
            site,
        };
        self.steps.push(Step::Call(Box::new(call)).into());
    }

    /// A call passes all that is in scope, since what a template reads is not known until it is
    /// compiled. This drops the rest, which a frame would otherwise copy down through every level.
    pub(super) fn drop_unread_arguments(&mut self) {
        let mut passed_for = AHashMap::<Cell, Vec<Cell>>::new();
        for pending in &self.steps {
            let Step::Call(call) = &pending.step else {
                continue;
            };
            for &(argument, parameter) in &call.arguments {
                passed_for
                    .entry(Cell::Column(parameter))
                    .or_default()
                    .push(argument);
            }
        }
        if passed_for.is_empty() {
            return;
        }
        let shown = self
            .plan
            .tree
            .variables
            .iter()
            .filter_map(|variable| match variable.content {
                Content::Cell(cell) => Some(cell),
                _ => None,
            });
        let mut open: Vec<Cell> = self
            .steps
            .iter()
            .flat_map(|pending| &pending.reads)
            .copied()
            .chain(shown)
            .collect();
        open.extend(
            self.plan
                .behavior
                .iter()
                .flat_map(|behavior| behavior.cells_read()),
        );
        let mut read = AHashSet::new();
        while let Some(cell) = open.pop() {
            if let Some(arguments) = passed_for.remove(&cell) {
                read.insert(cell);
                open.extend(arguments);
            }
        }
        for pending in &mut self.steps {
            if let Step::Call(call) = &mut pending.step {
                call.arguments
                    .retain(|&(_, parameter)| read.contains(&Cell::Column(parameter)));
            }
        }
    }
}
