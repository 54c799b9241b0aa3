//! The `index` and `ordinal` of items that are listed one by one.
//!
//! Were each a cell that is computed from the one before, a `when` would reach all later siblings.
//! So the siblings that can come and go are summed up in a Fenwick tree, and a count is put
//! together from that only where it is read.

use std::rc::Rc;

use bindweed_apl::Stride;
use bindweed_compiler::{Compiler, Id, Place};
use bindweed_core::Result;
use bindweed_runtime::plan::{Cell, Content, Role, Tally, TallyId};

use super::tree::TreeBuilder;

#[derive(Clone)]
pub struct Count {
    last: Option<Rc<PartialSum>>,
    /// What the siblings after the last sum do, all of which are certain.
    then: Stride,
}

/// The compiler's side of a [`Tally`].
struct PartialSum {
    earlier: Option<Rc<PartialSum>>,
    cell: Cell,
    id: TallyId,
    /// How many of its siblings come and go: a power of two.
    size: usize,
}

impl Count {
    /// The first item's `index`.
    pub const INDEX: Self = Self {
        last: None,
        then: Stride(0.0),
    };
    /// The first item's `ordinal`.
    pub const ORDINAL: Self = Self {
        last: None,
        then: Stride(-1.0),
    };

    /// The count's value, if it has no [`content`](Self::content).
    pub fn certain_part(&self) -> f64 {
        self.then.count()
    }

    /// Where a host finds it, unless it is a constant.
    pub fn content(&self) -> Option<Content> {
        self.last.as_ref().map(|last| Content::Count {
            tally: last.id,
            then: self.then,
        })
    }

    /// The cells that its value is put together from.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        std::iter::successors(self.last.as_deref(), |sum| sum.earlier.as_deref())
            .map(|sum| sum.cell)
    }

    /// The node for its value.
    pub fn read(&self, compiler: &mut Compiler) -> Id {
        let mut total = compiler.graph.number(self.then.0);
        for cell in self.cells() {
            let earlier = compiler.read(cell.into());
            total = compiler.graph.stride_then(earlier, total);
        }
        compiler.graph.magnitude(total)
    }

    /// Goes past a sibling. `stride` is the node for its [`Stride`].
    pub fn advance(
        &mut self,
        stride: Id,
        compiler: &mut Compiler,
        tree: &mut TreeBuilder,
        place: Place,
    ) -> Result<()> {
        if let Some(known) = compiler.graph.as_constant(stride) {
            self.then = self.then.then(Stride(known.float()));
            return Ok(());
        }
        let before = compiler
            .graph
            .number(std::mem::replace(&mut self.then, Stride(0.0)).0);
        let mut total = compiler.graph.stride_then(before, stride);
        let mut size = 1;
        while let Some(sum) = self.last.take_if(|sum| sum.size == size) {
            let earlier = compiler.read(sum.cell.into());
            total = compiler.graph.stride_then(earlier, total);
            size *= 2;
            self.last = sum.earlier.clone();
        }
        let cell = compiler.cell(total, Role::Computed, place)?;
        let earlier = self.last.take();
        let id = tree.tally(Tally {
            earlier: earlier.as_ref().map(|sum| sum.id),
            cell,
        });
        self.last = Some(Rc::new(PartialSum {
            earlier,
            cell,
            id,
            size,
        }));
        Ok(())
    }
}
