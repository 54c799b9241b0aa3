//! Gives each constant lookup in a cell, such as `data.price`, a cell of its own.
//!
//! Bindings then read plain slots and columns, a lookup runs only when its parent changes, and a binding runs only
//! when the part that it reads does.

use bindweed_core::{Result, path};
use bindweed_dialects::Dialect;
use bindweed_vm::Word;
use bindweed_vm::builtins::StaticType;
use bindweed_vm::op::Op;
use bindweed_vm::plan::{Cell, ROOT, Role};

use super::Builder;
use crate::emit::{Draft, Drafts, Field};
use crate::ir::{Graph, Id, Ir};

impl Builder {
    /// Whether the cell of a path can hold a failure.
    pub fn path_may_fail(&self, graph: &Graph, mut id: Id) -> bool {
        while let Ir::Path(_) = graph.node(id).ir {
            id = graph.operands(id)[0];
        }
        graph.dialect != Dialect::Apl || matches!(graph.node(id).ir, Ir::CheckedCell(_))
    }

    /// The cell of a path, or of the cell that it starts from.
    pub fn path_cell(&mut self, graph: &mut Graph, id: Id) -> Result<Cell> {
        let (key, parent) = match graph.node(id).ir {
            Ir::Path(key) => (key, self.path_cell(graph, graph.operands(id)[0])?),
            Ir::Cell(cell) | Ir::CheckedCell(cell) => return Ok(cell),
            _ => unreachable!("a path starts from a cell"),
        };
        if let Some(&cell) = self.paths.get(&(parent, key)) {
            return Ok(cell);
        }
        let table = self.layout.describe(parent).map_or(ROOT, |(table, _)| table);
        let cell = self.add_cell(table, Role::Path, Word::NULL, StaticType::Any, self.path_may_fail(graph, id));
        let drafts = lookup(parent, self.info(parent).needs_check, key);
        self.add_kernel(&drafts, cell, (None, false), 0, None)?;
        self.info(cell).path = self.info(parent).path.clone().map(|parent| {
            let mut written = self.layout.string(&parent).to_owned();
            match graph.heap().export(key).unwrap_or_default() {
                bindweed_core::Value::Text(name) => path::push_key(&mut written, &name),
                other => other.as_i64().into_iter().for_each(|index| path::push_index(&mut written, index)),
            }
            self.string(&written)
        });
        self.paths.insert((parent, key), cell);
        graph.spend(4 + self.info(cell).path.as_ref().map_or(0, |path| path.len() / 16)).map(|()| cell)
    }
}

fn lookup(parent: Cell, needs_check: bool, key: Word) -> Drafts {
    const RESULT: Field = Field::Register(0);
    let mut code = Vec::with_capacity(4);
    let mut subject = match parent {
        Cell::Slot(slot) => Field::Slot(slot),
        Cell::Column(column) => {
            code.push(Draft { op: Op::Cell, fields: [RESULT, Field::Column(column), Field::None] });
            RESULT
        }
    };
    if needs_check {
        code.push(Draft { op: Op::Check, fields: [RESULT, std::mem::replace(&mut subject, RESULT), Field::None] });
    }
    code.push(Draft { op: Op::Index, fields: [RESULT, subject, Field::Constant(0)] });
    code.push(Draft { op: Op::Return, fields: [RESULT, Field::None, Field::None] });
    Drafts { code, constants: vec![key], registers: 1, ..Drafts::default() }
}
