//! Where in the tree a component is being made.

use bindweed_apl::schema::ParentKind;
use bindweed_compiler::{Compiler, Id, Place, Term};
use bindweed_runtime::plan::{Cell, NodeId, TableId};
use bindweed_vm::Word;

use super::Part;
use super::library::GraphicId;
use super::styles::States;

#[derive(Clone, Copy)]
pub struct Context {
    pub table: TableId,
    /// The cell that tells whether this place is reached, unless it is in every row.
    pub guard: Option<Cell>,
    /// The component around it, and its guard if it is in the same table.
    pub parent: Option<NodeId>,
    pub parent_guard: Option<Cell>,
    /// Whether it is at the top of the document or of a row.
    pub is_top: bool,
    /// What the parent means to it, and the parent's states.
    pub parent_kind: ParentKind,
    pub states: States,
    /// The graphic that it is an element of.
    pub graphic: Option<GraphicId>,
    /// How many components it lies in, and how many choices of a `type` from data, both within its template.
    pub depth: usize,
    pub choices: usize,
    /// How many of the variables in scope its parent sees too.
    pub first_variable: usize,
}

pub const TOP: Context = Context {
    table: TableId::ROOT,
    guard: None,
    parent: None,
    parent_guard: None,
    is_top: true,
    parent_kind: ParentKind::Plain,
    states: [Term::Constant(Word::FALSE); 3],
    graphic: None,
    depth: 0,
    choices: 0,
    first_variable: 0,
};

impl Context {
    pub fn place<'a>(&self, part: &'a Part) -> Place<'a> {
        Place { table: self.table, guard: self.guard, path: &part.path, text: part.json.as_str().unwrap_or_default() }
    }

    /// Whether this place is reached whatever the data is.
    pub fn is_certain(&self) -> bool {
        self.table == TableId::ROOT && self.guard.is_none()
    }

    pub fn guarded(self, guard: Cell) -> Self {
        Self { guard: Some(guard), ..self }
    }

    /// The node for whether this place is reached, given that `outer` is.
    pub fn holds_within(self, outer: Self, compiler: &mut Compiler) -> Id {
        match self.guard.filter(|_| self.guard != outer.guard) {
            Some(guard) => compiler.holds(guard, Word::TRUE),
            None => compiler.graph.constant(Word::TRUE),
        }
    }
}
