//! Cells, and the tables that they lie in.

use bindweed_vm::{Cell, ColumnId, SiteId, Word};

use super::ids::{ConstantId, NodeId, TableId};

/// Who writes a cell, and what a change of it means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// Nobody writes the cell.
    Constant,
    /// The host writes it, or the step that makes rows.
    Input,
    /// The host writes it, always with a float.
    Time,
    /// A kernel writes it, by looking up a key in another cell. Its failure counts only once
    /// something reads it.
    Path,
    /// A kernel writes it.
    Computed,
    /// A kernel writes it once each time its component appears, or else the host does.
    Latched,
    /// A kernel writes it, and the host is told.
    Output,
    /// A temen formula writes it, which finds its place in the order as it runs. The host is told.
    Formula,
    /// A kernel writes whether a component exists.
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
    /// The slot's role.
    pub role: Role,
    /// The slot's first value.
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
    /// The table is [`TableId::ROOT`], whose one row is the slots.
    Root,
    /// There are always this many rows.
    Fixed(u32),
    /// There is a row for each element of a list.
    Repeated(Repeat),
    /// There is a row for each component that [calls](super::Call) the template. A template reads
    /// no cell of its callers, and only they write its inputs. The node is its *anchor*, which is
    /// no component but stands for the caller.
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
