//! A program's structure as the compiler or a file states it, before it is verified.
//!
//! State is *cells*. A cell outside any list is a [`Slot`]. The cells of an item template are the
//! [`Column`]s of a [`Table`], which gets a row for each element of its data. Bindings that differ
//! only in constants are a table too, whose rows are fixed. Each [`Step`] brings some cells up to
//! date, and comes after the steps that it reads from.
//!
//! These types are free to change: compiled files have types of their own.

mod behavior;
mod cells;
mod ids;
mod modules;
mod source;
mod steps;
mod tree;

use bindweed_apl::Metrics;
use bindweed_dialects::Language;
pub use bindweed_vm::{Cell, ColumnId, SiteId, SlotId};
use bindweed_vm::{Heap, Word};
use index_vec::{IndexVec, index_vec};

pub use self::behavior::{Behavior, ComponentCells, Handler};
pub use self::cells::{Column, Repeat, Role, Slot, Table};
pub use self::ids::{
    ConstantId, HandlerId, NodeId, OriginId, OutputIndex, PropertyIndex, RowId, StepId, TableId,
    TallyId, VariableId,
};
pub use self::modules::{
    Argument, DataList, Import, ImportKind, Interface, Linkage, ModuleCall, Written,
};
pub use self::source::{Origin, Site, SourceMap, StringId, Strings};
pub use self::steps::{Call, Kernel, Numbering, Output, Step};
pub use self::tree::{Content, Node, Property, Source, Tally, Tree, Typing, Variable};

/// All of a program but its bytecode.
#[derive(Clone, Debug)]
pub struct Plan {
    /// Whose rules the operators follow.
    pub language: Language,
    /// The viewport, for dimensions that are parsed at run time.
    pub metrics: Metrics,
    /// What the program's result is.
    pub root: Root,
    /// The cells outside any table.
    pub slots: IndexVec<SlotId, Slot>,
    /// The columns of all tables.
    pub columns: IndexVec<ColumnId, Column>,
    /// The tables, each after the one that it lies in.
    pub tables: IndexVec<TableId, Table>,
    /// The steps, in order of dependency.
    pub steps: IndexVec<StepId, Step>,
    /// Where the host's data goes.
    pub inputs: Inputs,
    /// The values that the host sees change.
    pub outputs: IndexVec<OutputIndex, Output>,
    /// The components.
    pub tree: Tree,
    /// The components' handlers, if they are to run.
    pub behavior: Option<Box<Behavior>>,
    /// What modules may read, if this is a program that can call any.
    pub linkage: Option<Box<Linkage>>,
    /// What callers see, if this is a module.
    pub interface: Option<Box<Interface>>,
    /// The places that errors point to.
    pub source_map: SourceMap,
    /// The names, paths and source strings.
    pub strings: Strings,
    /// The constants that are in no slot.
    pub constants: IndexVec<ConstantId, Word>,
    /// The objects of the constants and of the slots' first values.
    pub heap: Heap,
}

/// What a program's result is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    /// The answer of the kernel at this step, which runs when it is asked for and not in frames.
    Expression(StepId),
    /// The value in this slot, with its links followed.
    Value(SlotId),
    /// The tree of nodes.
    Components,
}

/// Where the host's data goes.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    /// The variables that have a slot of their own, by name.
    pub named: Vec<(StringId, SlotId)>,
    /// The slot that holds all the data as one map, if anything needs it so.
    pub map: Option<SlotId>,
    /// Whether `payload` stands for that map, unless the map has such an entry.
    pub has_payload: bool,
    /// The paths that the program reads, as far as they are known.
    pub paths: Vec<StringId>,
}

impl Plan {
    /// A program with nothing in it yet.
    pub fn new(language: Language, metrics: Metrics, heap: Heap) -> Self {
        Self {
            language,
            metrics,
            root: Root::Components,
            slots: IndexVec::new(),
            columns: IndexVec::new(),
            tables: index_vec![Table::Root],
            steps: IndexVec::new(),
            inputs: Inputs::default(),
            outputs: IndexVec::new(),
            tree: Tree::default(),
            behavior: None,
            linkage: None,
            interface: None,
            source_map: SourceMap::default(),
            strings: Strings::default(),
            constants: IndexVec::new(),
            heap,
        }
    }

    /// A copy whose constants are yet to be moved to another heap.
    pub(crate) fn clone_without_heap(&self) -> Self {
        Self {
            language: self.language,
            metrics: self.metrics,
            root: self.root,
            slots: self.slots.clone(),
            columns: self.columns.clone(),
            tables: self.tables.clone(),
            steps: self.steps.clone(),
            inputs: self.inputs.clone(),
            outputs: self.outputs.clone(),
            tree: self.tree.clone(),
            behavior: self.behavior.clone(),
            linkage: None,
            interface: self.interface.clone(),
            source_map: self.source_map.clone(),
            strings: self.strings.clone(),
            constants: self.constants.clone(),
            heap: Heap::without_objects(),
        }
    }

    /// How a table is repeated, if it is.
    #[inline]
    pub fn repeat(&self, table: TableId) -> Option<&Repeat> {
        if let Table::Repeated(repeat) = self.tables.get(table)? {
            Some(repeat)
        } else {
            None
        }
    }

    /// A template's anchor, if the table is one.
    #[inline]
    pub fn anchor(&self, table: TableId) -> Option<NodeId> {
        if let Table::Template(anchor) = self.tables.get(table)? {
            Some(*anchor)
        } else {
            None
        }
    }

    /// Whether a node is the anchor of a template, and so no component.
    #[inline]
    pub fn is_anchor(&self, node: NodeId) -> bool {
        self.tree
            .nodes
            .get(node)
            .is_some_and(|found| self.anchor(found.table) == Some(node))
    }

    /// Whether a table's rows come and go.
    pub fn is_dynamic(&self, table: TableId) -> bool {
        matches!(
            self.tables.get(table),
            Some(Table::Repeated(_) | Table::Template(_))
        )
    }

    /// How many rows a table has, if it is a fixed one.
    #[inline]
    pub fn fixed_rows(&self, table: TableId) -> Option<usize> {
        if let Table::Fixed(rows) = self.tables.get(table)? {
            Some(*rows as usize)
        } else {
            None
        }
    }

    /// The table in whose rows those of `table` lie.
    #[inline]
    pub fn parent(&self, table: TableId) -> TableId {
        self.repeat(table)
            .map_or(TableId::ROOT, |repeat| repeat.parent)
    }

    /// Whether the rows of `inner` are those of `outer` or lie within them.
    pub fn encloses(&self, outer: TableId, mut inner: TableId) -> bool {
        while inner > outer {
            inner = self.parent(inner);
        }
        inner == outer
    }

    /// The table and the role of a cell, if there is such a cell.
    #[inline]
    pub fn describe(&self, cell: Cell) -> Option<(TableId, Role)> {
        match cell {
            Cell::Slot(slot) => self.slots.get(slot).map(|slot| (TableId::ROOT, slot.role)),
            Cell::Column(column) => self
                .columns
                .get(column)
                .map(|column| (column.table, column.role)),
        }
    }

    /// The role of a cell, if there is such a cell.
    pub fn role(&self, cell: Cell) -> Option<Role> {
        self.describe(cell).map(|(_, role)| role)
    }

    /// The table of a cell.
    pub fn table_of(&self, cell: Cell) -> TableId {
        self.describe(cell)
            .map_or(TableId::ROOT, |(table, _)| table)
    }

    /// How many slots and columns there are.
    pub fn cell_count(&self) -> usize {
        self.slots.len() + self.columns.len()
    }

    /// A cell's position among them all, slots first.
    #[inline]
    pub fn cell_number(&self, cell: Cell) -> usize {
        match cell {
            Cell::Slot(slot) => slot.index(),
            Cell::Column(column) => self.slots.len() + column.index(),
        }
    }

    /// The values of a constant column, if it is one and has them all.
    pub fn column_values(&self, column: ColumnId) -> Option<&[Word]> {
        let Column {
            table, first_value, ..
        } = self.columns[column];
        self.constants
            .raw
            .get(first_value?.index()..)?
            .get(..self.fixed_rows(table)?)
    }

    /// The call at a step, if that is one.
    #[inline]
    pub fn call(&self, step: StepId) -> Option<&Call> {
        if let Step::Call(call) = self.steps.get(step)? {
            Some(call)
        } else {
            None
        }
    }

    /// The call of a module at a step, if that is one.
    #[inline]
    pub fn module_call(&self, step: StepId) -> Option<&ModuleCall> {
        if let Step::ModuleCall(call) = self.steps.get(step)? {
            Some(call)
        } else {
            None
        }
    }

    /// Whether the plan's outputs are its last steps, so that its variables can be brought up to
    /// date without them.
    pub fn has_outputs_last(&self) -> bool {
        self.behavior.is_some() || self.linkage.is_some() || self.interface.is_some()
    }

    /// The kernel at a step, if that is one.
    #[inline]
    pub fn kernel(&self, step: StepId) -> Option<&Kernel> {
        if let Step::Kernel(kernel) = self.steps.get(step)? {
            Some(kernel)
        } else {
            None
        }
    }
}
