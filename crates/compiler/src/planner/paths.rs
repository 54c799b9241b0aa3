//! Gives each constant lookup in a cell, such as `data.price`, a cell of its own.
//!
//! Bindings then read plain slots and columns, a lookup runs only when its parent changes, and a
//! binding runs only when the part that it reads does.

use bindweed_core::{Result, path};
use bindweed_dialects::Dialect;
use bindweed_runtime::plan::{Cell, Role, StringId};
use bindweed_vm::builtins::StaticType;
use bindweed_vm::op::Op;
use bindweed_vm::{Heap, Word};

use super::{CellInfo, Delivery, Planner, Shared};
use crate::drafts::{Draft, Drafts, Field};
use crate::ir::{Graph, Id, Ir};

/// Whether the cell of a path can hold a failure.
pub fn path_may_fail(graph: &Graph, mut id: Id) -> bool {
    while let Ir::Path(_) = graph.node(id).ir {
        id = graph.operands(id)[0];
    }
    graph.dialect != Dialect::Apl || matches!(graph.node(id).ir, Ir::CheckedCell(_))
}

impl Planner {
    /// The cell of a path, or of the cell that it starts from.
    pub fn path_cell(&mut self, graph: &mut Graph, id: Id) -> Result<Cell> {
        let (key, parent) = match graph.node(id).ir {
            Ir::Path(key) => (key, self.path_cell(graph, graph.operands(id)[0])?),
            Ir::Cell(cell) | Ir::CheckedCell(cell) => return Ok(cell),
            _ => unreachable!("a path starts from a cell"),
        };
        if let Some(&cell) = self.shared_cells.get(&Shared::Path(parent, key)) {
            return Ok(cell);
        }
        let parent_info = *self.info(parent);
        let path = parent_info
            .path
            .map(|parent_path| self.extend_path(parent_path, graph.heap(), key));
        let info = CellInfo {
            needs_check: path_may_fail(graph, id),
            path,
            ..CellInfo::plain(StaticType::Any)
        };
        let cell = self.add_cell(self.plan.table_of(parent), Role::Path, Word::NULL, info);
        let mut drafts = std::mem::take(&mut self.lookup);
        draft_lookup(&mut drafts, parent, parent_info.needs_check, key);
        self.add_kernel(&drafts, cell, Delivery::default(), None, None)?;
        self.lookup = drafts;
        self.shared_cells.insert(Shared::Path(parent, key), cell);
        graph.spend(4 + path.map_or(0, |path| path.length() / 16))?;
        Ok(cell)
    }

    fn extend_path(&mut self, parent: StringId, heap: &Heap, key: Word) -> StringId {
        let mut written = String::with_capacity(parent.length() + 32);
        written.push_str(self.plan.strings.get(parent));
        if let Some(name) = heap.as_text(key) {
            path::push_key(&mut written, name);
        } else if let Some(index) = heap.as_whole(key) {
            path::push_index(&mut written, index);
        }
        self.plan.strings.add(&written)
    }
}

/// Makes `drafts` the code of `parent[key]`.
fn draft_lookup(drafts: &mut Drafts, parent: Cell, needs_check: bool, key: Word) {
    const RESULT: Field = Field::Register(0);
    let code = &mut drafts.code;
    code.clear();
    let mut subject = match parent {
        Cell::Slot(slot) => Field::Slot(slot),
        Cell::Column(column) => {
            code.push(Draft {
                op: Op::Cell,
                fields: [RESULT, Field::Column(column), Field::None],
            });
            RESULT
        }
    };
    if needs_check {
        code.push(Draft {
            op: Op::Check,
            fields: [RESULT, subject, Field::None],
        });
        subject = RESULT;
    }
    code.push(Draft {
        op: Op::Index,
        fields: [RESULT, subject, Field::Constant(0)],
    });
    code.push(Draft {
        op: Op::Return,
        fields: [RESULT, Field::None, Field::None],
    });
    drafts.constants.splice(.., [key]);
    drafts.registers = 1;
}
