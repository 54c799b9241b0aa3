//! The numbers by which the parts of a plan name each other.

use bindweed_vm::{LANES, Word};

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)+) => {$(
        index_vec::define_index_type! {
            $(#[$doc])*
            pub struct $name = u32;
            DISPLAY_FORMAT = "{}";
        }
    )+};
}

ids! {
    /// A [`Step`](super::Step).
    StepId,
    /// A [`Table`](super::Table).
    TableId,
    /// A row of a table. It keeps its number while it exists, which is not its position in its
    /// list.
    RowId,
    /// An [`Output`](super::Output).
    OutputIndex,
    /// A [`Node`](super::Node).
    NodeId,
    /// A [`Property`](super::Property).
    PropertyIndex,
    /// A [`Variable`](super::Variable).
    VariableId,
    /// A [`Tally`](super::Tally).
    TallyId,
    /// A [`Handler`](super::Handler).
    HandlerId,
    /// An [`Origin`](super::Origin).
    OriginId,
    /// One of [`Plan::constants`](super::Plan::constants).
    ConstantId,
}

impl TableId {
    /// The table of the slots.
    pub const ROOT: Self = Self::from_raw_unchecked(0);
}

/// Rows are stored, scheduled and run in *chunks* of 64, in which each has a *lane*.
impl RowId {
    /// The first row, which is the only one of the root table.
    pub const FIRST: Self = Self::from_raw_unchecked(0);

    /// The row in a lane of a chunk.
    #[inline]
    pub fn at(chunk: usize, lane: usize) -> Self {
        Self::from_usize_unchecked(chunk * LANES + lane)
    }

    /// The row's chunk.
    #[inline]
    pub fn chunk(self) -> usize {
        self.index() / LANES
    }

    /// The row's lane.
    #[inline]
    pub fn lane(self) -> usize {
        self.index() % LANES
    }

    /// The row's bit in a mask of its chunk.
    #[inline]
    pub fn bit(self) -> u64 {
        1 << self.lane()
    }
}

impl OutputIndex {
    /// The value that stands for this output in a JSON document.
    pub fn link(self) -> Word {
        Word::link(self.raw())
    }

    /// The output that a link stands for.
    pub fn of_link(link: Word) -> Self {
        Self::from_raw(link.payload())
    }
}
