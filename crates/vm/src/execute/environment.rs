//! What a kernel can reach beyond its registers and slots.

use super::Lanes;
use crate::{ColumnId, SiteId, SlotId, Word};

/// The caller's side of a running kernel. A `lane` counts from the first row that it runs for, so
/// in the scalar loop it is 0. The defaults are those of a kernel with no table, no formula and no
/// source around it.
pub trait Environment {
    /// A row's cell of a column, or that of the row it lies in.
    fn cell(&self, _column: ColumnId, _lane: usize) -> Word {
        Word::NULL
    }

    /// The cells of all 64 rows, if the column is one of the kernel's own table.
    fn lanes(&self, _column: ColumnId) -> Option<&Lanes> {
        None
    }

    /// Where the value of the formula behind a [link](Word::link) is.
    fn follow(&mut self, _link: Word) -> Link {
        Link::Broken
    }

    /// What a failure of the instruction at `pc` is blamed on.
    fn site(&self, _lane: usize, _pc: usize) -> SiteId {
        SiteId::NOWHERE
    }

    /// The source text at a site.
    fn source(&self, _site: SiteId) -> Option<&str> {
        None
    }
}

/// What a link leads to.
#[derive(Clone, Copy, Debug)]
pub enum Link {
    /// A formula whose value is up to date in this slot.
    Settled(SlotId),
    /// A formula that has yet to run.
    Pending,
    /// The link leads to no formula.
    Broken,
}

/// The environment that has nothing in it.
pub struct Detached;

impl Environment for Detached {}
