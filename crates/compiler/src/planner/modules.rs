//! The interface of a plan that is a module, and the steps that call one.

use bindweed_runtime::plan::{
    Argument, Cell, Import, ImportKind, Interface, ModuleCall, NodeId, Role, Step, Table, TableId,
    Written,
};
use bindweed_vm::Word;
use bindweed_vm::builtins::StaticType;
use smallvec::SmallVec;

use super::{CellInfo, PendingStep, Place, Planner, Term};

/// A call of a module; see [`ModuleCall`].
pub struct CallRequest<'a> {
    /// The placeholder, unless it is a style that is called.
    pub node: Option<NodeId>,
    /// All that the module's code depends on but its target.
    pub signature: &'a str,
    /// The name or the JSON to call.
    pub target: Term,
    /// Whether the variables around the plan's own call are in sight.
    pub sees_outer_scope: bool,
    /// The values that are passed.
    pub arguments: Vec<CallArgument>,
    /// The names of the results to read back.
    pub results: &'a [&'a str],
    /// The cells of the variables that the module may import.
    pub visible: Vec<Cell>,
    /// How many layouts the place lies in.
    pub layouts: usize,
}

/// A value that a call passes by name.
pub struct CallArgument {
    /// The argument's name.
    pub name: String,
    /// The argument's value.
    pub value: Term,
    /// The JSON that the value came from.
    pub written: Option<Written>,
}

impl Planner {
    pub fn begin_module(&mut self, anchor: NodeId) -> TableId {
        let table = self.plan.tables.push(Table::Template(anchor));
        self.plan.interface = Some(Box::new(Interface {
            table,
            imports: Vec::new(),
            results: Vec::new(),
        }));
        table
    }

    fn interface(&mut self) -> &mut Interface {
        self.plan.interface.as_mut().expect("the plan is a module")
    }

    pub fn import(&mut self, kind: ImportKind, name: &str) -> Cell {
        let key = (kind, name.to_owned());
        if let Some(&known) = self.imports.get(&key) {
            return Cell::Column(known);
        }
        let table = self.interface().table;
        let column = self.add_column(table, Role::Input, CellInfo::checked(StaticType::Any));
        let name = self.plan.strings.add(name);
        self.interface().imports.push(Import { kind, name, column });
        self.imports.insert(key, column);
        Cell::Column(column)
    }

    pub fn set_results(&mut self, mut results: Vec<(String, Term)>) {
        results.sort_unstable_by(|(a, _), (b, _)| a.cmp(b));
        for (name, value) in results {
            let result = (self.plan.strings.add(&name), self.cell_of(value));
            self.interface().results.push(result);
        }
    }

    /// Returns the cell for each of the call's results.
    pub fn call_module(&mut self, mut request: CallRequest, place: Place) -> Vec<Cell> {
        let Place { table, guard, .. } = place;
        let add_cell = |planner: &mut Self| {
            let info = CellInfo::checked(StaticType::Any);
            planner.add_cell(table, Role::Computed, Word::ABSENT, info)
        };
        request
            .arguments
            .sort_unstable_by(|a, b| a.name.cmp(&b.name));
        let mut arguments = Vec::new();
        for CallArgument {
            name,
            value,
            written,
        } in request.arguments
        {
            arguments.push(Argument {
                name: self.plan.strings.add(&name),
                cell: self.cell_of(value),
                written,
            });
        }
        let mut results = Vec::new();
        for name in request.results {
            results.push((self.plan.strings.add(name), add_cell(self)));
        }
        let result_cells = results.iter().map(|&(_, cell)| cell).collect();
        let target = self.cell_of(request.target);
        let mut reads = SmallVec::new();
        if table != TableId::ROOT {
            reads.extend(request.visible);
            reads.extend(arguments.iter().map(|argument| argument.cell));
            reads.extend([target].into_iter().chain(guard));
        }
        let call = ModuleCall {
            table,
            node: request.node,
            guard,
            signature: self.plan.strings.add(request.signature),
            target,
            sees_outer_scope: request.sees_outer_scope,
            arguments,
            results,
            status: add_cell(self),
            layouts: request.layouts as u32,
            site: self.add_site(place),
        };
        self.steps.push(PendingStep {
            step: Step::ModuleCall(Box::new(call)),
            reads,
            output: None,
        });
        result_cells
    }
}
