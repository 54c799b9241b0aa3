//! The components of a document, with their properties and variables.

use std::ops::Range;

use bindweed_apl::Stride;
use bindweed_apl::schema::Vocabulary;
use bindweed_vm::Cell;
use index_vec::IndexVec;

use super::ids::{ConstantId, NodeId, OutputIndex, PropertyIndex, TableId, TallyId, VariableId};
use super::source::StringId;

/// The component tree. It is empty unless the document is APL.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    /// The nodes, each after its parent and its earlier siblings.
    pub nodes: IndexVec<NodeId, Node>,
    /// The properties of all nodes.
    pub properties: IndexVec<PropertyIndex, Property>,
    /// The variables in their scopes.
    pub variables: IndexVec<VariableId, Variable>,
    /// The parts of the variables that are counts.
    pub tallies: IndexVec<TallyId, Tally>,
    /// What defaults depend on, if the document was compiled with the `typed` setting.
    pub typing: Option<Typing>,
    /// The containers that have `data`, if the document was compiled with the `full` setting.
    pub data_lists: Vec<super::DataList>,
}

/// What the defaults of properties depend on.
#[derive(Clone, Copy, Debug)]
pub struct Typing {
    /// The type of the document.
    pub vocabulary: Vocabulary,
    /// Whether its theme is `light`.
    pub is_light: bool,
}

/// A component, or one for each row of its table.
#[derive(Clone, Debug)]
pub struct Node {
    /// The table.
    pub table: TableId,
    /// The node that it is a child of.
    pub parent: Option<NodeId>,
    /// The node's type.
    pub kind: StringId,
    /// The cell that tells whether it exists, unless it does whenever its parent does.
    pub presence: Option<Cell>,
    /// The node's properties.
    pub properties: Range<PropertyIndex>,
    /// The innermost variable that it sees.
    pub scope: Option<VariableId>,
}

/// A property of a component.
#[derive(Clone, Copy, Debug)]
pub struct Property {
    /// The property's name.
    pub name: StringId,
    /// The property's value.
    pub source: Source,
}

/// Where a property's value is.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// The value never changes.
    Constant(ConstantId),
    /// The value is in this output.
    Output(OutputIndex),
}

/// A variable in the scope of a component.
#[derive(Clone, Copy, Debug)]
pub struct Variable {
    /// The variable's name.
    pub name: StringId,
    /// The next variable outward.
    pub outer: Option<VariableId>,
    /// The variable's value.
    pub content: Content,
    /// For a parameter that a module can see, the JSON that was passed.
    pub written: Option<super::Written>,
}

/// Where a variable's value is.
#[derive(Clone, Copy, Debug)]
pub enum Content {
    /// The value never changes.
    Constant(ConstantId),
    /// The value is in this cell.
    Cell(Cell),
    /// The host can set the variable.
    Settable {
        /// The cell that has the value.
        value: Cell,
        /// What the host has set, or else absent.
        setter: Cell,
    },
    /// An `index` or an `ordinal` after siblings that come and go. It has no cell, since all later
    /// ones would change with it.
    Count {
        /// The last part of the count that is in a cell.
        tally: TallyId,
        /// What the siblings after that part do to the count.
        then: Stride,
    },
}

/// What a run of siblings does to a count. The runs are those of a Fenwick tree, so one sibling is
/// in few of them and a count is made of few.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    /// The run before this one.
    pub earlier: Option<TallyId>,
    /// The cell that holds the run's [`Stride`].
    pub cell: Cell,
}
