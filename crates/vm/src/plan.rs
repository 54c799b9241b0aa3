//! A program as the compiler or a file states it, before it is verified.
//!
//! State is *cells*. A cell outside any list is a [`Cell::Slot`]. The cells of an item template are the [`Column`]s of a
//! [`Table`], which gets a row for each element of its data. Bindings that differ only in constants are a table too,
//! whose rows are fixed. Each [`Step`] brings some cells up to date, and comes after the steps that it reads from.
//!
//! These types are also version 1 of the compiled-file format; see [`crate::file`] before changing one.

use std::ops::Range;

use bindweed_apl::Metrics;
use bindweed_dialects::Language;
use serde::{Deserialize, Serialize};

use crate::op::Instruction;
use crate::{Heap, Word};

/// The table of the slots, which has one row.
pub const ROOT: u32 = 0;
/// The site of what has no place in the source.
pub const NOWHERE: u32 = u32::MAX;

/// A whole program.
#[derive(Clone, Debug)]
pub struct Plan {
    /// All but the code and the values.
    pub layout: Layout,
    /// The code of every kernel.
    pub code: Vec<Instruction>,
    /// The argument table; see [`crate::op::Operand::Args`].
    pub arguments: Vec<i16>,
    /// The values that [`Layout`] refers to by position. Each is retained once.
    pub constants: Vec<Word>,
    /// Their objects.
    pub heap: Heap,
}

/// The structure of a program.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layout {
    /// Whose rules the operators follow.
    pub language: Language,
    /// The viewport, for dimensions that are parsed at run time.
    pub metrics: Metrics,
    /// What the program's result is.
    pub root: Root,
    /// How many registers the kernels use.
    pub registers: u32,
    /// Each slot's role. Its first value is the constant at the same position.
    pub slots: Vec<Role>,
    /// The columns of all tables.
    pub columns: Vec<Column>,
    /// Table `n` is at `n - 1`, since [`ROOT`] has no entry.
    pub tables: Vec<Table>,
    /// In order of dependency.
    pub steps: Vec<Step>,
    /// The variables that the host sets by name.
    pub inputs: Vec<Input>,
    /// The slot that holds all the host's data as one map, if anything needs it so.
    pub data: Option<u32>,
    /// Whether `payload` stands for that map, unless the map has such an entry.
    pub payload: bool,
    /// The paths that the program reads from the host's data, as far as they are known.
    pub reads: Vec<Range<u32>>,
    /// The values that the host sees change.
    pub outputs: Vec<Output>,
    /// The components, each after its parent and its earlier siblings.
    pub nodes: Vec<Node>,
    /// The properties of all components.
    pub properties: Vec<Property>,
    /// The variables in the scopes of components.
    pub variables: Vec<Variable>,
    /// The names of the host functions that are called.
    pub functions: Vec<String>,
    /// The places that errors point to.
    pub sites: Vec<Site>,
    /// The strings that the sites are in.
    pub origins: Vec<Origin>,
    /// The names, paths and source strings, end to end. Ranges elsewhere lead into this.
    pub strings: String,
}

/// What a program's result is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Root {
    /// That of the kernel at this step, which runs when it is asked for and not in frames.
    Expression(u32),
    /// The value in this slot, with its links followed.
    Json(u32),
    /// The tree of nodes.
    Components,
}

/// A slot or a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "each holds its number")]
pub enum Cell {
    Slot(u32),
    Column(u32),
}

/// Who writes a cell, and what a change of it means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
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

/// One cell for each row of a table.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Column {
    /// The table.
    pub table: u32,
    /// The cells' role.
    pub role: Role,
    /// For [`Role::Constant`], the position of the first row's value among the constants.
    pub values: u32,
}

/// Where a table's rows come from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Table {
    /// There are always this many.
    Fixed(u32),
    /// One for each element of a list.
    Repeated(Repeat),
}

/// The cells through which a list becomes rows.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Repeat {
    /// The table each of whose rows has a list.
    pub parent: u32,
    /// The list, in the parent.
    pub source: Cell,
    /// Receives the number of rows, in the parent.
    pub length: Cell,
    /// The column that receives the elements.
    pub data: u32,
    /// The column that receives their positions.
    pub position: u32,
    /// Where to blame a list that is too long.
    pub site: u32,
}

/// One piece of a frame's work.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Step {
    /// Runs bytecode.
    Kernel(Kernel),
    /// Matches this table's rows to its lists.
    Repeat(u32),
    /// Counts the rows that have a component.
    Number(Numbering),
}

/// Straight-line bytecode, with forward jumps and loops, that computes one cell for each row of its table.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Kernel {
    /// The table.
    pub table: u32,
    /// Its instructions.
    pub code: Range<u32>,
    /// The cell that it computes.
    pub target: Cell,
    /// Unless this cell is true, the target is [`Word::ABSENT`] and the code does not run.
    pub guard: Option<Cell>,
    /// Whether a float in the target stands for so many dp, which spares animated sizes a box.
    pub in_dp: bool,
    /// Its first site. Each row of a fixed table has sites of its own.
    pub first_site: u32,
    /// How many sites a row has: none, one in all, or one for each instruction.
    pub sites: u32,
}

/// `index` and `ordinal` count the components before a row, and whether a row has one may depend on them.
/// So this step goes from row to row, and itself runs the kernels that lie between the two.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Numbering {
    /// The table.
    pub table: u32,
    /// The column that receives the index.
    pub index: u32,
    /// The column that receives the ordinal.
    pub ordinal: u32,
    /// Null for a row without a component. Otherwise what to add to the ordinal, or -1 to start it again.
    pub advance: Cell,
    /// How many of the following steps are those kernels.
    pub inner: u32,
}

/// A variable that the host sets.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Input {
    /// Its name.
    pub name: Range<u32>,
    /// Its slot.
    pub slot: u32,
}

/// A value that the host sees change.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Output {
    /// The kernel that computes it.
    pub step: u32,
    /// Its row, if the kernel's table is fixed.
    pub row: u32,
    /// Its place in the document.
    pub origin: u32,
}

/// A component, or one for each row of its table.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Node {
    /// The table.
    pub table: u32,
    /// The node that it is a child of.
    pub parent: Option<u32>,
    /// Its type.
    pub name: Range<u32>,
    /// The cell that tells whether it exists, unless it does whenever its parent does.
    pub presence: Option<Cell>,
    /// Its properties.
    pub properties: Range<u32>,
    /// The innermost variable that it sees.
    pub scope: Option<u32>,
}

/// A property of a component.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Property {
    /// Its name.
    pub name: Range<u32>,
    /// Its value.
    pub source: Source,
}

/// Where a property's value is.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Source {
    /// At this position among the constants.
    Constant(u32),
    /// In this output.
    Output(u32),
}

/// A variable in the scope of a component.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variable {
    /// Its name.
    pub name: Range<u32>,
    /// The next variable outward.
    pub outer: Option<u32>,
    /// Its value.
    pub content: Content,
}

/// Where a variable's value is.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Content {
    /// At this position among the constants.
    Constant(u32),
    /// In this cell.
    Cell(Cell),
    /// In the first cell, and the host can set it through the second.
    Settable(Cell, Cell),
}

/// A span in an origin.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Site {
    /// The origin.
    pub origin: u32,
    /// The bytes of its text.
    pub span: Range<u32>,
}

/// A string of the document.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Origin {
    /// Its JSON path.
    pub path: Range<u32>,
    /// The string.
    pub text: Range<u32>,
}

/// `range`, to slice with.
#[inline]
pub fn wide(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl Layout {
    /// A program with nothing in it yet.
    pub fn new(language: Language, metrics: Metrics) -> Self {
        Self {
            language,
            metrics,
            root: Root::Components,
            registers: 0,
            slots: Vec::new(),
            columns: Vec::new(),
            tables: Vec::new(),
            steps: Vec::new(),
            inputs: Vec::new(),
            data: None,
            payload: false,
            reads: Vec::new(),
            outputs: Vec::new(),
            nodes: Vec::new(),
            properties: Vec::new(),
            variables: Vec::new(),
            functions: Vec::new(),
            sites: Vec::new(),
            origins: Vec::new(),
            strings: String::new(),
        }
    }

    /// A piece of [`Self::strings`].
    pub fn string(&self, range: &Range<u32>) -> &str {
        self.strings.get(wide(range)).unwrap_or_default()
    }

    /// How a table is repeated, if it is.
    #[inline]
    pub fn repeat(&self, table: u32) -> Option<&Repeat> {
        match self.tables.get((table as usize).wrapping_sub(1))? {
            Table::Repeated(repeat) => Some(repeat),
            Table::Fixed(_) => None,
        }
    }

    /// How many rows a table has, if that is fixed and the table is not the root.
    #[inline]
    pub fn fixed_rows(&self, table: u32) -> Option<u32> {
        match self.tables.get((table as usize).wrapping_sub(1))? {
            Table::Fixed(rows) => Some(*rows),
            Table::Repeated(_) => None,
        }
    }

    /// The table in whose rows those of `table` lie.
    #[inline]
    pub fn parent(&self, table: u32) -> u32 {
        self.repeat(table).map_or(ROOT, |repeat| repeat.parent)
    }

    /// Whether the rows of `inner` are those of `outer` or lie within them.
    pub fn encloses(&self, outer: u32, mut inner: u32) -> bool {
        while inner > outer {
            inner = self.parent(inner);
        }
        inner == outer
    }

    /// The table and the role of a cell, if there is such a cell.
    #[inline]
    pub fn describe(&self, cell: Cell) -> Option<(u32, Role)> {
        match cell {
            Cell::Slot(slot) => self.slots.get(slot as usize).map(|&role| (ROOT, role)),
            Cell::Column(column) => self.columns.get(column as usize).map(|column| (column.table, column.role)),
        }
    }

    /// The kernel at a step, if that is one.
    #[inline]
    pub fn kernel(&self, step: u32) -> Option<&Kernel> {
        if let Step::Kernel(kernel) = self.steps.get(step as usize)? { Some(kernel) } else { None }
    }
}
