//! The pieces of a frame's work.

use std::ops::Range;

use bindweed_vm::{Cell, ColumnId, SiteId};

use super::ids::{NodeId, OriginId, RowId, StepId, TableId};

/// One piece of a frame's work.
#[derive(Clone, Debug)]
pub enum Step {
    /// Runs bytecode.
    Kernel(Kernel),
    /// Matches this table's rows to its lists.
    Repeat(TableId),
    /// Counts the rows that have a component.
    Number(Numbering),
    /// Gives a component its children from a template.
    Call(Box<Call>),
    /// Gives a place its content from a module.
    ModuleCall(Box<super::ModuleCall>),
}

/// Makes a component's children a row of a [template](super::Table::Template) of the same plan.
/// Only files of version 2 have such calls; the compiler makes [modules](super::ModuleCall).
#[derive(Clone, Debug)]
pub struct Call {
    /// The component's table.
    pub table: TableId,
    /// The component.
    pub node: NodeId,
    /// Unless this cell is true, there is no row.
    pub guard: Option<Cell>,
    /// The template.
    pub template: TableId,
    /// The cells that the component sees, each with the column that it is copied to, in the order
    /// of the columns.
    pub arguments: Vec<(Cell, ColumnId)>,
    /// Receives the number of the row, or the failure of a limit.
    pub row: Cell,
    /// How many layouts the component lies in, within its own template.
    pub layouts: u32,
    /// Where to blame a limit.
    pub site: SiteId,
}

/// Bytecode that computes one cell for each row of its table.
#[derive(Clone, Debug)]
pub struct Kernel {
    /// The table.
    pub table: TableId,
    /// The kernel's instructions.
    pub code: Range<u32>,
    /// The cell that it computes.
    pub target: Cell,
    /// Unless this cell is true, the target is [absent](bindweed_vm::Word::ABSENT) and the code
    /// does not run.
    pub guard: Option<Cell>,
    /// Whether a float in the target stands for so many dp, which spares animated sizes a box.
    pub in_dp: bool,
    /// The kernel's first site. Each row of a fixed table has sites of its own.
    pub first_site: SiteId,
    /// How many sites a row has: none, one in all, or one for each instruction.
    pub sites_per_row: u32,
}

impl Kernel {
    /// The instructions that running it for one row is charged, apart from what its calls and loops
    /// are.
    #[inline]
    pub fn cost(&self) -> usize {
        self.code.len() + 2
    }
}

/// `index` and `ordinal` count the components before a row, and whether a row has one may depend on
/// them. So this step goes from row to row, and itself runs the kernels that lie between the two.
#[derive(Clone, Copy, Debug)]
pub struct Numbering {
    /// The table.
    pub table: TableId,
    /// Receives the index.
    pub index: ColumnId,
    /// Receives the ordinal.
    pub ordinal: ColumnId,
    /// Null for a row without a component. Otherwise what to add to the ordinal, or -1 to start it
    /// again; a failure adds 1.
    pub advance: Cell,
    /// How many of the following steps are those kernels, or calls of modules.
    pub inner: u32,
}

impl Numbering {
    /// The kernels that the numbering runs itself, given that it is at `step`.
    pub fn inner_steps(&self, step: StepId) -> impl Iterator<Item = StepId> + use<> {
        (1..=self.inner).map(move |nth| StepId::from_raw(step.raw().saturating_add(nth)))
    }
}

/// A value that the host sees change.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    /// The kernel that computes it.
    pub step: StepId,
    /// The output's row, if the kernel's table is fixed.
    pub row: RowId,
    /// The output's place in the document.
    pub origin: OriginId,
}
