//! Where in the tree a component is being made.

use bindweed_apl::schema::ParentKind;
use bindweed_compiler::{Compiler, Id, Place, Term};
use bindweed_runtime::plan::{Cell, NodeId, TableId};
use bindweed_vm::Word;

use super::definitions::GraphicId;
use super::part::Part;
/// A component's properties `checked` and `disabled`, and then its
/// [`SetStates`](bindweed_apl::SetStates), which only commands make other than constant.
pub type States = [Term; 3];

/// The position in [`States`] of those that commands set.
pub const SET_STATES: usize = 2;

/// The node for the state at a position in [`STATES`](bindweed_apl::STATES).
pub fn read_state(compiler: &mut Compiler, states: States, position: usize) -> Id {
    let written = if position < SET_STATES {
        states[position]
    } else {
        Term::Constant(Word::FALSE)
    };
    let set = compiler.read(states[SET_STATES]);
    let written = compiler.read(written);
    compiler.graph.state(set, position, written)
}

#[derive(Clone, Copy)]
pub struct Context {
    pub table: TableId,
    /// The cell that tells whether this place is reached, unless it is in every row.
    pub guard: Option<Cell>,
    /// The component around it.
    pub parent: Option<NodeId>,
    /// The parent's guard, if the parent is in the same table.
    pub parent_guard: Option<Cell>,
    /// Whether it is at the top of the document or of a row.
    pub is_top: bool,
    pub parent_kind: ParentKind,
    /// The parent's states.
    pub states: States,
    /// The graphic that it is an element of.
    pub graphic: Option<GraphicId>,
    /// How many components this place lies in, within its own plan.
    pub depth: usize,
    /// Whether this place lies in one of several types that an expression chooses from.
    pub is_in_choice: bool,
    /// Whether anything depends on which component an item here comes to, such as a later `index`.
    pub needs_outcome: bool,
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
    is_in_choice: false,
    needs_outcome: false,
    first_variable: 0,
};

impl Context {
    pub fn place<'a>(&self, part: &'a Part) -> Place<'a> {
        Place {
            table: self.table,
            guard: self.guard,
            path: &part.path,
            text: part.json.as_str().unwrap_or_default(),
        }
    }

    /// Whether this place is reached whatever the data is.
    pub fn is_certain(&self) -> bool {
        self.table == TableId::ROOT && self.guard.is_none()
    }

    pub fn guarded(self, guard: Cell) -> Self {
        Self {
            guard: Some(guard),
            ..self
        }
    }

    /// The node for whether this place is reached, given that `outer` is.
    pub fn holds_within(self, outer: Self, compiler: &mut Compiler) -> Id {
        match self.guard {
            Some(guard) if self.guard != outer.guard => compiler.holds(guard, Word::TRUE),
            _ => compiler.graph.constant(Word::TRUE),
        }
    }
}
