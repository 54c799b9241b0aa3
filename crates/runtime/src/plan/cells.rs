//! Cells, and the tables that they lie in.

use bindweed_vm::{Cell, ColumnId, SiteId, Word};

use super::ids::{ConstantId, NodeId, TableId};

/// Who writes a cell, and what a change of it means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// Nobody.
    Constant,
    /// The host, or the step that makes rows.
    Input,
    /// The host, always with a float.
    Time,
    /// A kernel that looks up a key in another cell. Its failure counts only once something reads it.
    Path,
    /// A kernel.
    Computed,
    /// A kernel, once each time its component appears; or the host.
    Latched,
    /// A kernel, and the host is told.
    Output,
    /// A temen formula, which finds its place in the order as it runs. The host is told.
    Formula,
    /// A kernel that tells whether a component exists.
    Presence,
}

impl Role {
    /// Whether the host is told of a change.
    #[inline]
    pub fn is_reported(self) -> bool {
        matches!(self, Self::Output | Self::Formula)
    }

    /// Whether the cell has to keep its value when the data that this came from is edited.
    #[inline]
    pub fn is_snapshot(self) -> bool {
        matches!(self, Self::Output | Self::Formula | Self::Latched)
    }
}

/// A cell outside any table.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    /// Its role.
    pub role: Role,
    /// Its first value.
    pub initial: Word,
}

/// One cell for each row of a table.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    /// The table.
    pub table: TableId,
    /// The cells' role.
    pub role: Role,
    /// For [`Role::Constant`], the first row's value. Those of the others follow it.
    pub first_value: Option<ConstantId>,
}

/// Where a table's rows come from.
#[derive(Clone, Copy, Debug)]
pub enum Table {
    /// It is [`TableId::ROOT`], whose one row is the slots.
    Root,
    /// There are always this many.
    Fixed(u32),
    /// One for each element of a list.
    Repeated(Repeat),
    /// One for each component that [calls](super::Call) it. It reads no cell of its callers, and only they write its inputs.
    /// The node is its *anchor*, which is no component but stands for the caller.
    Template(NodeId),
}

/// The cells through which a list becomes rows.
#[derive(Clone, Copy, Debug)]
pub struct Repeat {
    /// The table each of whose rows has a list.
    pub parent: TableId,
    /// The list, in the parent.
    pub source: Cell,
    /// Receives the number of rows, in the parent.
    pub length: Cell,
    /// Receives the elements.
    pub data: ColumnId,
    /// Receives their positions.
    pub position: ColumnId,
    /// Where to blame a list that is too long.
    pub site: SiteId,
}
