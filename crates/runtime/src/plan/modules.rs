//! How a plan calls modules, and what a module offers its callers.
//!
//! A *module* is a layout, a graphic, a style or an item that is compiled once, as a plan of its
//! own. Its body is a template, and each call of it is a row. It reads no cell of its callers, but
//! *imports* by name. So any place can call it, whatever is in scope there.

use super::{Cell, ColumnId, ConstantId, NodeId, SiteId, SlotId, StringId, TableId};

/// What a program that calls modules offers them all.
#[derive(Clone, Debug)]
pub struct Linkage {
    /// The slots that a module's named inputs follow: the times, `displayState`, the map of all
    /// resources, and each resource that is no constant. They are in the order of their names.
    pub globals: Vec<(StringId, SlotId)>,
    /// The map of the resources that are constants.
    pub resources: ConstantId,
    /// Whether the program was compiled with the `full` setting.
    pub is_full: bool,
    /// Whether `when` and `data` follow the values that they read.
    pub is_reactive: bool,
    /// Whether a component that a `when` replaces hands on what `preserve` names.
    pub preserves: bool,
    /// The names in all `preserve` properties, the modules' included, unless one is computed.
    pub preserved_names: Option<Vec<StringId>>,
}

/// What makes a plan a module.
#[derive(Clone, Debug)]
pub struct Interface {
    /// The template that has a row for each call.
    pub table: TableId,
    /// The columns that a call fills.
    pub imports: Vec<Import>,
    /// The cells that a call can read back, in the order of their names.
    pub results: Vec<(StringId, Cell)>,
}

/// A column of a module that each call fills, and keeps up to date.
#[derive(Clone, Copy, Debug)]
pub struct Import {
    /// Where the name is looked up.
    pub kind: ImportKind,
    /// The name.
    pub name: StringId,
    /// The column. It is absent if nothing has the name.
    pub column: ColumnId,
}

/// Where an import comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ImportKind {
    /// The nearest variable around the call.
    Variable,
    /// One of the call's arguments.
    Argument,
    /// The JSON that was [`Written`] for the nearest variable.
    WrittenVariable,
    /// The JSON that was [`Written`] for an argument.
    WrittenArgument,
    /// The map of all the variables around the call, for `eval()`.
    Scope,
    /// That map as it is when the call begins.
    FirstScope,
}

/// Where to find the JSON that was passed for a parameter. A handler shows that, and not its value.
#[derive(Clone, Copy, Debug)]
pub enum Written {
    /// The JSON is this constant.
    Constant(ConstantId),
    /// The JSON is that of an argument of the module's call, or without one, `default`.
    Argument {
        /// The argument's name.
        name: StringId,
        /// The parameter's default.
        default: Option<ConstantId>,
    },
    /// The JSON is that of the variable of this name around the module's call.
    Variable(StringId),
}

/// A place that gets its content from a module.
#[derive(Clone, Debug)]
pub struct ModuleCall {
    /// The table of the place.
    pub table: TableId,
    /// The *placeholder*: a node that is no component, but stands for the module's top. The call of
    /// a style has none.
    pub node: Option<NodeId>,
    /// Unless this cell is true, nothing is called.
    pub guard: Option<Cell>,
    /// All that the module's code depends on but its target. Only the compiler can read it.
    pub signature: StringId,
    /// The cell that holds the name of the module's definition, or else its JSON.
    pub target: Cell,
    /// Whether the variables around this plan's own call are in sight. In a graphic they are not.
    pub sees_outer_scope: bool,
    /// The arguments, in the order of their names.
    pub arguments: Vec<Argument>,
    /// The cells that receive the module's results. One is absent if the module lacks that result.
    pub results: Vec<(StringId, Cell)>,
    /// Receives the failure, if the module cannot be called.
    pub status: Cell,
    /// How many layouts the place lies in, within its own plan.
    pub layouts: u32,
    /// Where to blame a failure.
    pub site: SiteId,
}

/// A value that a call passes by name.
#[derive(Clone, Copy, Debug)]
pub struct Argument {
    /// The argument's name.
    pub name: StringId,
    /// The argument's value.
    pub cell: Cell,
    /// The JSON that the value came from.
    pub written: Option<Written>,
}

/// A container whose children come from `data`, which commands cannot add to or take from.
#[derive(Clone, Copy, Debug)]
pub struct DataList {
    /// The container.
    pub node: NodeId,
    /// True if the data is empty for good, so that the children count as written ones.
    pub is_empty: Cell,
}
