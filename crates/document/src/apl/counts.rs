//! The `index` and `ordinal` of items that are listed one by one.
//!
//! Were each a cell that is computed from the one before, a `when` would reach all later siblings. So the siblings that can
//! come and go are summed up in a Fenwick tree, and a count is put together from that only where it is read.

use std::rc::Rc;

use bindweed_apl::Stride;
use bindweed_compiler::{Compiler, Id, Place};
use bindweed_core::Result;
use bindweed_runtime::plan::{Cell, Content, Role, Tally, TallyId};

use super::tree::TreeBuilder;

#[derive(Clone)]
pub struct Count {
    last: Option<Rc<Run>>,
    /// What the siblings after the last run do, all of which are certain.
    then: Stride,
}

/// The compiler's side of a [`Tally`].
struct Run {
    earlier: Option<Rc<Run>>,
    cell: Cell,
    id: TallyId,
    /// How many of its siblings come and go: a power of two.
    size: usize,
}

impl Count {
    /// That of the first item's `index`.
    pub const INDEX: Self = Self { last: None, then: Stride(0.0) };
    /// That of its `ordinal`.
    pub const ORDINAL: Self = Self { last: None, then: Stride(-1.0) };

    /// Its value, if it has no [`content`](Self::content).
    pub fn certain_part(&self) -> f64 {
        self.then.count()
    }

    /// Where a host finds it, unless it is a constant.
    pub fn content(&self) -> Option<Content> {
        self.last.as_ref().map(|last| Content::Count { tally: last.id, then: self.then })
    }

    /// The node for its value.
    pub fn read(&self, compiler: &mut Compiler) -> Id {
        let mut total = compiler.graph.number(self.then.0);
        for run in std::iter::successors(self.last.as_deref(), |run| run.earlier.as_deref()) {
            let earlier = compiler.read(run.cell.into());
            total = compiler.graph.stride_then(earlier, total);
        }
        compiler.graph.magnitude(total)
    }

    /// Goes past a sibling. `own` is the node for its [`Stride`].
    pub fn advance(&mut self, own: Id, compiler: &mut Compiler, tree: &mut TreeBuilder, place: Place) -> Result<()> {
        if let Some(stride) = compiler.graph.as_constant(own) {
            self.then = self.then.then(Stride(stride.float()));
            return Ok(());
        }
        let before = compiler.graph.number(std::mem::replace(&mut self.then, Stride(0.0)).0);
        let mut total = compiler.graph.stride_then(before, own);
        let mut size = 1;
        while let Some(run) = self.last.take_if(|run| run.size == size) {
            let earlier = compiler.read(run.cell.into());
            total = compiler.graph.stride_then(earlier, total);
            size *= 2;
            self.last = run.earlier.clone();
        }
        let cell = compiler.cell(total, Role::Computed, place)?;
        let earlier = self.last.take();
        let id = tree.tally(Tally { earlier: earlier.as_ref().map(|run| run.id), cell });
        self.last = Some(Rc::new(Run { earlier, cell, id, size }));
        Ok(())
    }
}
