//! The numbers by which code names things. Each has a type of its own, so that none is taken for
//! another.

use index_vec::define_index_type;

define_index_type! {
    /// A cell that lies outside any table.
    pub struct SlotId = u32;
    DISPLAY_FORMAT = "{}";
}

define_index_type! {
    /// One cell for each row of a table.
    pub struct ColumnId = u32;
    DISPLAY_FORMAT = "{}";
}

define_index_type! {
    /// A kernel that has been verified.
    pub struct KernelId = u32;
}

define_index_type! {
    /// A place in the source, which a failure is blamed on.
    pub struct SiteId = u32;
}

impl SiteId {
    /// The site of what has no place in the source.
    pub const NOWHERE: Self = Self::from_raw_unchecked(u32::MAX);
}

/// A slot or a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each holds its number")]
pub enum Cell {
    Slot(SlotId),
    Column(ColumnId),
}
