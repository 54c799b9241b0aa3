//! Builds the plan: cells, and the kernels that compute them.

mod assemble;
mod jumps;
mod like_bindings;
mod modules;
mod paths;
mod rows;

use ahash::AHashMap;
use bindweed_apl::Metrics;
use bindweed_core::{Limits, Result};
use bindweed_dialects::{Dialect, Language};
use bindweed_runtime::plan::{
    Cell, Column, ColumnId, ImportKind, Kernel, Origin, OriginId, Output, OutputIndex, Plan, Role,
    RowId, Site, SiteId, Slot, SlotId, Step, StepId, StringId, TableId,
};
use bindweed_syntax::Span;
use bindweed_vm::builtins::StaticType;
use bindweed_vm::{Bytecode, Heap, Word};
use index_vec::IndexVec;
use smallvec::SmallVec;

use self::assemble::Constant;
use self::like_bindings::LikeBindings;
pub use self::modules::{CallArgument, CallRequest};
pub use self::paths::path_may_fail;
pub use self::rows::{Counters, Repeater};
use crate::drafts::Drafts;

/// A value that outlives the graph's nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// The value never changes.
    Constant(Word),
    /// The value is in this cell.
    Cell(Cell),
}

impl From<Cell> for Term {
    fn from(cell: Cell) -> Self {
        Self::Cell(cell)
    }
}

/// Where a binding lives, and where it came from.
#[derive(Clone, Copy, Debug)]
pub struct Place<'a> {
    /// The table that the binding runs on.
    pub table: TableId,
    /// The cell that tells whether it exists.
    pub guard: Option<Cell>,
    /// The binding's path in the document.
    pub path: &'a str,
    /// The binding's source, if that is one string.
    pub text: &'a str,
}

impl Default for Place<'_> {
    fn default() -> Self {
        Self {
            table: TableId::ROOT,
            guard: None,
            path: "",
            text: "",
        }
    }
}

/// How a kernel's answer gets into its cell; see [`Kernel`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Delivery {
    pub guard: Option<Cell>,
    pub in_dp: bool,
}

/// What the compiler knows about a cell.
#[derive(Clone, Copy, Debug)]
pub struct CellInfo {
    pub ty: StaticType,
    /// Whether it can hold poison, so that a reader has to check it first.
    pub needs_check: bool,
    /// The cell's path in the host's data, if it is part of that.
    pub path: Option<StringId>,
    /// Whether that path is among those that the program reads.
    pub is_listed: bool,
}

impl CellInfo {
    pub fn plain(ty: StaticType) -> Self {
        Self {
            ty,
            needs_check: false,
            path: None,
            is_listed: false,
        }
    }

    pub fn checked(ty: StaticType) -> Self {
        Self {
            needs_check: true,
            ..Self::plain(ty)
        }
    }
}

/// A step before its position is final.
struct PendingStep {
    step: Step,
    /// The cells that it may read, if it is a kernel or a call in a table.
    reads: SmallVec<[Cell; 2]>,
    output: Option<OutputIndex>,
}

impl From<Step> for PendingStep {
    fn from(step: Step) -> Self {
        Self {
            step,
            reads: SmallVec::new(),
            output: None,
        }
    }
}

/// What has one cell for the whole program.
#[derive(PartialEq, Eq, Hash)]
enum Shared {
    Constant(Word),
    /// An input, by the key of the name.
    Input(Word),
    /// A path, by the parent and the key.
    Path(Cell, Word),
}

/// Room for a lone expression, so that compiling one seldom has to move anything.
const FEW_CELLS: usize = 12;

pub struct Planner {
    /// All but its steps and its heap, which come last.
    pub plan: Plan,
    pub like_bindings: LikeBindings,
    /// What an output holds before the first frame.
    pub initial_output: Word,
    bytecode: Bytecode,
    steps: Vec<PendingStep>,
    /// The outputs that are to follow all of those.
    last_steps: Vec<PendingStep>,
    slots: IndexVec<SlotId, CellInfo>,
    columns: IndexVec<ColumnId, CellInfo>,
    shared_cells: AHashMap<Shared, Cell>,
    /// The code of the last path, whose buffers serve the next.
    lookup: Drafts,
    /// This many slots can be named in an instruction's own fields.
    near_slots: usize,
    /// The column of each import, if the plan is a module.
    imports: AHashMap<(ImportKind, String), ColumnId>,
}

impl Planner {
    pub fn new(language: Language, metrics: Metrics, optimize: bool) -> Self {
        let mut plan = Plan::new(language, metrics, Heap::new(Limits::default()));
        plan.slots.raw.reserve(FEW_CELLS);
        plan.strings.0.reserve(128);
        Self {
            plan,
            like_bindings: LikeBindings::default(),
            initial_output: Word::ABSENT,
            bytecode: Bytecode {
                instructions: Vec::with_capacity(16),
                ..Bytecode::default()
            },
            steps: Vec::new(),
            last_steps: Vec::new(),
            slots: IndexVec::with_capacity(FEW_CELLS),
            columns: IndexVec::new(),
            shared_cells: AHashMap::with_capacity(FEW_CELLS),
            lookup: Drafts::default(),
            imports: AHashMap::new(),
            // Unoptimized, most slots count as far, so that small test programs take the way of
            // huge ones.
            near_slots: if optimize { 0x8000 } else { 4 },
        }
    }

    pub fn info(&mut self, cell: Cell) -> &mut CellInfo {
        match cell {
            Cell::Slot(slot) => &mut self.slots[slot],
            Cell::Column(column) => &mut self.columns[column],
        }
    }

    pub fn add_slot(&mut self, role: Role, initial: Word, info: CellInfo) -> SlotId {
        self.slots.push(info);
        self.plan.slots.push(Slot { role, initial })
    }

    fn add_column(&mut self, table: TableId, role: Role, info: CellInfo) -> ColumnId {
        self.columns.push(info);
        self.plan.columns.push(Column {
            table,
            role,
            first_value: None,
        })
    }

    /// Adds a cell. Only a slot has a first value: a row's cells start absent.
    pub fn add_cell(&mut self, table: TableId, role: Role, initial: Word, info: CellInfo) -> Cell {
        if table == TableId::ROOT {
            Cell::Slot(self.add_slot(role, initial, info))
        } else {
            Cell::Column(self.add_column(table, role, info))
        }
    }

    pub fn constant_slot(&mut self, word: Word) -> SlotId {
        self.known_slot(Shared::Constant(word)).unwrap_or_else(|| {
            self.add_slot(Role::Constant, word, CellInfo::plain(StaticType::Any))
        })
    }

    pub fn cell_of(&mut self, term: Term) -> Cell {
        match term {
            Term::Constant(word) => Cell::Slot(self.constant_slot(word)),
            Term::Cell(cell) => cell,
        }
    }

    /// The slot that something has. If it has none, it gets the one that is added next.
    #[inline]
    fn known_slot(&mut self, shared: Shared) -> Option<SlotId> {
        let next = self.slots.next_idx();
        match *self.shared_cells.entry(shared).or_insert(Cell::Slot(next)) {
            Cell::Slot(slot) if slot != next => Some(slot),
            _ => None,
        }
    }

    /// The slot of the variable `name`, whose key is `key`.
    pub fn named_input(&mut self, name: &str, key: Word, role: Role, initial: Word) -> SlotId {
        if let Some(slot) = self.known_slot(Shared::Input(key)) {
            return slot;
        }
        let name = self.plan.strings.add(name);
        let ty = if role == Role::Time {
            StaticType::Number
        } else {
            StaticType::Any
        };
        let info = CellInfo {
            needs_check: initial == Word::UNSET,
            path: Some(name),
            ..CellInfo::plain(ty)
        };
        let slot = self.add_slot(role, initial, info);
        self.plan.inputs.named.push((name, slot));
        slot
    }

    pub fn add_data_map(&mut self, initial: Word) -> SlotId {
        let info = CellInfo {
            path: Some(StringId::default()),
            ..CellInfo::plain(StaticType::Any)
        };
        let slot = self.add_slot(Role::Input, initial, info);
        *self.plan.inputs.map.insert(slot)
    }

    /// Lists the slot's path among those that the program reads, and returns the slot.
    pub fn note_read(&mut self, slot: SlotId) -> SlotId {
        let info = &mut self.slots[slot];
        if !std::mem::replace(&mut info.is_listed, true) {
            self.plan
                .inputs
                .paths
                .extend(info.path.filter(|path| path.length() > 0));
        }
        slot
    }

    /// The number by which instructions call a host function.
    pub fn function_number(&mut self, name: &str) -> u16 {
        let functions = &mut self.bytecode.functions;
        let position = functions
            .iter()
            .position(|known| known == name)
            .unwrap_or_else(|| {
                functions.push(name.to_owned());
                functions.len() - 1
            });
        position as u16
    }

    pub fn add_origin(&mut self, place: Place) -> OriginId {
        let origin = Origin {
            path: self.plan.strings.add(place.path),
            text: self.plan.strings.add(place.text),
        };
        self.plan.source_map.origins.push(origin)
    }

    /// Gives a kernel's instructions their sites, and tells how many that took. APL fails only at
    /// limits and in host functions, so there one will do.
    fn add_sites(&mut self, origin: OriginId, spans: impl Iterator<Item = Span>) -> u32 {
        let map = &mut self.plan.source_map;
        let before = map.sites.len();
        if self.plan.language.dialect == Dialect::Apl {
            map.sites.push(Site {
                origin,
                span: 0..map.origins[origin].text.length() as u32,
            });
        } else {
            map.sites.extend(spans.map(|span| Site {
                origin,
                span: span.start..span.end,
            }));
        }
        (map.sites.len() - before) as u32
    }

    /// The site of a step that has no instructions.
    fn add_site(&mut self, place: Place) -> SiteId {
        let site = self.plan.source_map.sites.next_idx();
        let origin = self.add_origin(place);
        self.add_sites(origin, std::iter::empty());
        site
    }

    /// An output that has no kernel yet.
    pub fn add_output(&mut self, place: Place) -> OutputIndex {
        let origin = self.add_origin(place);
        self.plan.outputs.push(Output {
            step: StepId::new(0),
            row: RowId::FIRST,
            origin,
        })
    }

    pub fn add_output_kernel(
        &mut self,
        drafts: &Drafts,
        table: TableId,
        role: Role,
        delivery: Delivery,
        output: OutputIndex,
    ) -> Result<()> {
        let cell = self.add_cell(
            table,
            role,
            self.initial_output,
            CellInfo::checked(StaticType::Any),
        );
        self.add_kernel(
            drafts,
            cell,
            delivery,
            Some(self.plan.outputs[output].origin),
            Some(output),
        )
    }

    /// Assembles drafts whose constants are their own.
    pub fn add_kernel(
        &mut self,
        drafts: &Drafts,
        target: Cell,
        Delivery { guard, in_dp }: Delivery,
        origin: Option<OriginId>,
        output: Option<OutputIndex>,
    ) -> Result<()> {
        let assembled = self.assemble(drafts, &|position| {
            Constant::Word(drafts.constants[position])
        })?;
        let table = self.plan.table_of(target);
        let first_site = self.plan.source_map.sites.next_idx();
        // A path is shared by all that read it, and its failure is blamed on them.
        let sites_per_row = match origin {
            Some(origin) if self.plan.role(target) != Some(Role::Path) => {
                self.add_sites(origin, assembled.spans(&drafts.spans))
            }
            _ => 0,
        };
        let reads = if table == TableId::ROOT {
            SmallVec::new()
        } else {
            drafts.reads().chain(guard).collect()
        };
        let kernel = Kernel {
            table,
            code: assembled.code,
            target,
            guard,
            in_dp,
            first_site,
            sites_per_row,
        };
        self.steps.push(PendingStep {
            step: Step::Kernel(kernel),
            reads,
            output,
        });
        Ok(())
    }

    pub fn last_step(&self) -> StepId {
        StepId::new(self.steps.len() - 1)
    }

    pub fn put_outputs_last(&mut self) {
        self.last_steps.extend(
            self.steps
                .extract_if(.., |pending| pending.output.is_some()),
        );
    }

    pub fn finish(mut self) -> Result<(Plan, Bytecode)> {
        self.steps.append(&mut self.last_steps);

        self.place_like_bindings()?;
        self.plan.steps.raw.reserve_exact(self.steps.len());
        for PendingStep { step, output, .. } in self.steps {
            let step = self.plan.steps.push(step);
            if let Some(output) = output {
                self.plan.outputs[output].step = step;
            }
        }
        Ok((self.plan, self.bytecode))
    }
}
