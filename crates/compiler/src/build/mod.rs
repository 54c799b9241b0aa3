//! Builds the plan: cells, and the kernels that compute them.

mod assemble;
mod cells;
mod groups;
mod paths;
mod rows;
mod tree;

use std::ops::Range;

use ahash::AHashMap;
use bindweed_apl::Metrics;
use bindweed_core::Result;
use bindweed_dialects::{Dialect, Language};
use bindweed_syntax::Span;
use bindweed_vm::Word;
use bindweed_vm::builtins::StaticType;
use bindweed_vm::op::Instruction;
use bindweed_vm::plan::{Cell, Column, Kernel, Layout, Origin, ROOT, Role, Root, Site, Step};
use smallvec::SmallVec;

pub use self::rows::Repeater;

/// A value that outlives the graph's nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    /// It never changes.
    Constant(Word),
    /// It is in this cell.
    Cell(Cell),
}

/// Where a binding lives, and where it came from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place<'a> {
    /// Its table.
    pub table: u32,
    /// The cell that tells whether its component exists.
    pub guard: Option<Cell>,
    /// Its JSON path.
    pub path: &'a str,
    /// Its source, if that is one string.
    pub text: &'a str,
}

/// What the compiler knows about a cell.
#[derive(Clone, Debug)]
struct CellInfo {
    ty: StaticType,
    /// Whether a reader has to check it first.
    needs_check: bool,
    /// Its path in the host's data, if it is part of that.
    path: Option<Range<u32>>,
    /// Whether that path is among the program's reads.
    is_listed: bool,
}

/// A step before its position is final.
struct Pending {
    step: Step,
    /// The cells that it reads, if it is a kernel in a table.
    reads: SmallVec<[Cell; 2]>,
    output: Option<u32>,
}

pub struct Builder {
    layout: Layout,
    code: Vec<Instruction>,
    arguments: Vec<i16>,
    steps: Vec<Pending>,
    /// Each slot's first value, and the other constants.
    firsts: Vec<Word>,
    constants: Vec<Word>,
    slots: Vec<CellInfo>,
    columns: Vec<CellInfo>,
    constant_slots: AHashMap<Word, u32>,
    /// By the key of the name.
    inputs: AHashMap<Word, u32>,
    paths: AHashMap<(Cell, Word), Cell>,
    names: AHashMap<Word, Range<u32>>,
    groups: groups::LikeBindings,
    /// The slots below this are named in an instruction's own fields.
    near: u32,
}

impl Builder {
    pub fn new(language: Language, metrics: Metrics, optimize: bool) -> Self {
        Self {
            // Unoptimized, most slots count as far, so that small test programs take the way of huge ones.
            near: if optimize { 0x8000 } else { 4 },
            layout: Layout::new(language, metrics),
            code: Vec::new(),
            arguments: Vec::new(),
            steps: Vec::new(),
            firsts: Vec::new(),
            constants: Vec::new(),
            slots: Vec::new(),
            columns: Vec::new(),
            constant_slots: AHashMap::new(),
            inputs: AHashMap::new(),
            paths: AHashMap::new(),
            names: AHashMap::new(),
            groups: groups::LikeBindings::default(),
        }
    }

    fn string(&mut self, text: &str) -> Range<u32> {
        let start = self.layout.strings.len() as u32;
        self.layout.strings.push_str(text);
        start..self.layout.strings.len() as u32
    }

    fn origin(&mut self, place: Place) -> u32 {
        let origin = Origin { path: self.string(place.path), text: self.string(place.text) };
        self.layout.origins.push(origin);
        self.layout.origins.len() as u32 - 1
    }

    fn add_cell(&mut self, table: u32, role: Role, first: Word, ty: StaticType, needs_check: bool) -> Cell {
        let info = CellInfo { ty, needs_check, path: None, is_listed: false };
        if table == ROOT {
            self.layout.slots.push(role);
            self.firsts.push(first);
            self.slots.push(info);
            Cell::Slot(self.slots.len() as u32 - 1)
        } else {
            self.layout.columns.push(Column { table, role, values: 0 });
            self.columns.push(info);
            Cell::Column(self.columns.len() as u32 - 1)
        }
    }

    fn add_slot(&mut self, role: Role, first: Word, ty: StaticType, needs_check: bool) -> u32 {
        self.add_cell(ROOT, role, first, ty, needs_check);
        self.slots.len() as u32 - 1
    }

    fn info(&mut self, cell: Cell) -> &mut CellInfo {
        match cell {
            Cell::Slot(slot) => &mut self.slots[slot as usize],
            Cell::Column(column) => &mut self.columns[column as usize],
        }
    }

    fn constant_slot(&mut self, word: Word) -> u32 {
        if let Some(&slot) = self.constant_slots.get(&word) {
            return slot;
        }
        let slot = self.add_slot(Role::Constant, word, StaticType::Any, false);
        self.constant_slots.insert(word, slot);
        slot
    }

    /// Lists the slot's path among the program's reads, and returns the slot.
    pub fn note_read(&mut self, slot: u32) -> u32 {
        let info = &mut self.slots[slot as usize];
        if !std::mem::replace(&mut info.is_listed, true) {
            self.layout.reads.extend(info.path.clone().filter(|path| !path.is_empty()));
        }
        slot
    }

    /// The first value of an output. A JSON document's first frame reports them all; a component's come with it.
    fn first_output(&self) -> Word {
        if self.layout.root == Root::Components { Word::ABSENT } else { Word::UNSET }
    }

    /// Gives a kernel's instructions their sites. APL fails only at limits and in host functions, so one site will do.
    fn add_sites(&mut self, origin: u32, spans: impl Iterator<Item = Span>) -> u32 {
        let before = self.layout.sites.len();
        if self.layout.language.dialect == Dialect::Apl {
            self.layout.sites.push(Site { origin, span: 0..self.layout.origins[origin as usize].text.len() as u32 });
        } else {
            self.layout.sites.extend(spans.map(|span| Site { origin, span: span.start..span.end }));
        }
        (self.layout.sites.len() - before) as u32
    }

    /// Assembles drafts whose constants are their own. `in_dp` goes with the guard.
    fn add_kernel(
        &mut self,
        drafts: &crate::emit::Drafts,
        target: Cell,
        (guard, in_dp): (Option<Cell>, bool),
        origin: u32,
        output: Option<u32>,
    ) -> Result<()> {
        let assembled = self.assemble(drafts, &|position| assemble::Constant::Word(drafts.constants[position]))?;
        let (table, first_site) =
            (self.layout.describe(target).map_or(ROOT, |(table, _)| table), self.layout.sites.len() as u32);
        let is_shared = self.layout.describe(target).is_some_and(|(_, role)| role == Role::Path);
        let sites = if is_shared { 0 } else { self.add_sites(origin, assembled.spans(&drafts.spans)) };
        let reads = if table == ROOT { SmallVec::new() } else { assemble::reads(drafts).chain(guard).collect() };
        let step = Step::Kernel(Kernel { table, code: assembled.code, target, guard, in_dp, first_site, sites });
        self.steps.push(Pending { step, reads, output });
        Ok(())
    }
}
