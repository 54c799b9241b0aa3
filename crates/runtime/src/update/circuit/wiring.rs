//! Chooses a circuit's members, and lifts them.

use std::collections::BTreeSet;

use ahash::{AHashMap, AHashSet};
use bindweed_core::descend;
use bindweed_vm::circuit::{self, Answer, Netlist, Signal, Surroundings, Wire};
use bindweed_vm::{Word, each_bit};
use index_vec::IndexVec;

use crate::plan::{Cell, Kernel, OutputIndex, Role, RowId, StepId, TableId};
use crate::program::{Multimap, Program};
use crate::state::{Driver, DriverId, State};
use crate::update::formulas::constant_links;

/// With fewer, kernels are as quick.
const FEWEST_MEMBERS: usize = 4;
/// A table's kernel is lifted once for each row. With more rows than this, the column loop is quicker.
const MOST_ROWS: usize = 24;
/// The same for a kernel that cannot run as columns, where the bound is on memory.
const MOST_SCALAR_ROWS: usize = 256;
/// Past this many gates, the remaining kernels stay as they are.
const MOST_GATES: usize = 1 << 18;

/// One kernel, for one row.
pub struct Member {
    pub step: StepId,
    pub row: RowId,
    pub answer: Answer,
}

/// A cell that the members read and do not compute.
pub struct Leaf {
    pub cell: Cell,
    pub row: RowId,
    pub wire: Wire,
    pub is_hot: bool,
}

#[derive(Default)]
pub struct Wiring {
    pub netlist: Netlist,
    /// Each after those that it reads.
    pub members: Vec<Member>,
    pub leaves: Vec<Leaf>,
    pub drivers: IndexVec<DriverId, Driver>,
}

/// The kernels that could be members, and the cells that change with the hot sources.
pub struct Candidates {
    hot_cells: AHashSet<Cell>,
    steps: BTreeSet<StepId>,
}

impl Candidates {
    /// All that is computed from the sources, in tables that are short and not volatile. Paths and lists are not followed,
    /// since most of a container stays as it is; a part that does change is a source itself.
    pub fn find(program: &Program, state: &State, is_volatile: impl Fn(TableId) -> bool) -> Self {
        let (mut open, formula_readers) = (state.heat.sources.clone(), formula_readers(program));
        let (mut hot_cells, mut steps) = (AHashSet::from_iter(open.iter().copied()), BTreeSet::new());
        while let Some(cell) = open.pop() {
            for &step in program.readers(cell).iter().chain(formula_readers.get(program.plan().cell_number(cell))) {
                let is_binding = matches!(program.steps[step].role, Role::Computed | Role::Output | Role::Formula);
                if let Some(kernel) =
                    program.plan().kernel(step).filter(|kernel| is_binding && kernel.guard != Some(cell))
                    && steps.insert(step)
                    && hot_cells.insert(kernel.target)
                {
                    open.push(kernel.target);
                }
            }
        }
        // Commands read variables in the middle of a frame, and a circuit runs at its end.
        steps.retain(|&step| program.script.is_none() || program.steps[step].role != Role::Computed);
        steps.retain(|&step| !is_volatile(program.steps[step].table) && has_few_rows(program, state, step));
        Self { hot_cells, steps }
    }

    /// The lists that they lie in.
    pub fn tables(&self, program: &Program) -> BTreeSet<TableId> {
        let tables = self.steps.iter().map(|&step| program.steps[step].table);
        tables.filter(|&table| program.plan().is_dynamic(table)).collect()
    }
}

/// The circuit of as many of the candidates as it can hold, if it is worth having.
pub fn wire(
    program: &Program,
    state: &State,
    Candidates { hot_cells, steps: mut candidates }: Candidates,
) -> Option<Wiring> {
    loop {
        let mut wirer = Wirer::new(program, state, &hot_cells);
        candidates.retain(|&step| wirer.lift_step(step));
        // The readers that remain took the cells that go for members', so they are lifted again.
        if !drop_cells_read_outside(program, &mut candidates) {
            let is_worthwhile = wirer.wiring.members.len() >= if state.heat.is_eager { 1 } else { FEWEST_MEMBERS };
            return is_worthwhile.then(|| wirer.finish());
        }
    }
}

fn kernel_of(program: &Program, step: StepId) -> &Kernel {
    program.plan().kernel(step).expect("a candidate is a kernel")
}

/// By cell number, the formulas that name a formula's cell.
fn formula_readers(program: &Program) -> Multimap<StepId> {
    let reads_of =
        |step| constant_links(program, step).filter_map(move |read| Some((program.formula_slot(read)?.index(), step)));
    let reads: Vec<_> = program.steps.indices().flat_map(reads_of).collect();
    Multimap::new(program.plan().slots.len(), reads.into_iter())
}

fn rows_of<'a>(program: &Program, state: &'a State, step: StepId) -> impl Iterator<Item = RowId> + 'a {
    let table = program.steps[step].table;
    let live = if table == TableId::ROOT { &[1] } else { state.cells.tables.live(table) };
    live.iter().enumerate().flat_map(|(chunk, &mask)| each_bit(mask).map(move |lane| RowId::at(chunk, lane)))
}

fn has_few_rows(program: &Program, state: &State, step: StepId) -> bool {
    let most = if program.steps[step].lanes.is_some() { MOST_ROWS } else { MOST_SCALAR_ROWS };
    rows_of(program, state, step).nth(most).is_none()
}

/// Drops each computed cell that is a guard, or that anything but a member reads. Returns whether there was any.
fn drop_cells_read_outside(program: &Program, members: &mut BTreeSet<StepId>) -> bool {
    let (before, last_first) = (members.len(), members.iter().rev().copied().collect::<Vec<_>>());
    for step in last_first {
        let cell = kernel_of(program, step).target;
        let is_inside = |&reader: &StepId| {
            reader > step && members.contains(&reader) && kernel_of(program, reader).guard != Some(cell)
        };
        if !program.readers(cell).iter().all(is_inside) {
            members.remove(&step);
        }
    }
    members.len() < before
}

struct Wirer<'a> {
    program: &'a Program,
    state: &'a State,
    hot_cells: &'a AHashSet<Cell>,
    wiring: Wiring,
    /// The leaves, and the members that are scalars.
    signals: AHashMap<(Cell, RowId), Signal>,
    /// Whether each step that has been tried is a member. A formula is none while it is being lifted, which breaks cycles.
    is_member: AHashMap<StepId, bool>,
    /// Each hot cell that a member reads, with the member's cell, in the order of the members.
    edges: Vec<(Cell, Cell)>,
}

impl<'a> Wirer<'a> {
    fn new(program: &'a Program, state: &'a State, hot_cells: &'a AHashSet<Cell>) -> Self {
        Self {
            program,
            state,
            hot_cells,
            wiring: Wiring::default(),
            signals: AHashMap::new(),
            is_member: AHashMap::new(),
            edges: Vec::new(),
        }
    }

    /// Lifts a kernel for all its rows or for none, and tells which.
    fn lift_step(&mut self, step: StepId) -> bool {
        if let Some(&is_member) = self.is_member.get(&step) {
            return is_member;
        }
        self.is_member.insert(step, false);
        let (program, target) = (self.program, kernel_of(self.program, step).target);
        let mut reads = Vec::new();
        let rows = rows_of(program, self.state, step)
            .map(|row| Some(Member { step, row, answer: self.lift_row(step, row, &mut reads)? }));
        let Some(members) = rows.collect::<Option<Vec<Member>>>().filter(|members| !members.is_empty()) else {
            return false;
        };
        for member in members {
            if let Answer::Scalar { signal, .. } = member.answer {
                self.signals.insert((target, member.row), signal);
            }
            self.wiring.members.push(member);
        }
        self.edges.extend(reads.into_iter().map(|cell| (cell, target)));
        self.is_member.insert(step, true);
        true
    }

    fn lift_row(&mut self, step: StepId, row: RowId, hot_reads: &mut Vec<Cell>) -> Option<Answer> {
        let (program, machine, info) = (self.program, &self.state.vm.machine, &self.program.steps[step]);
        let kernel = info.kernel.filter(|_| self.wiring.netlist.size() < MOST_GATES)?;
        // A formula needs those that it reads to be members, hot or not: the others settle only after the circuit has run.
        if !constant_links(program, step).all(|read| descend(|| self.lift_step(program.plan().outputs[read].step))) {
            return None;
        }
        let mut netlist = std::mem::take(&mut self.wiring.netlist);
        let answer = circuit::lift(
            &mut netlist,
            machine,
            program.code(),
            kernel,
            &mut Row { wirer: self, table: info.table, row, hot_reads },
        );
        self.wiring.netlist = netlist;
        // Other members can read only scalars.
        answer.filter(|answer| info.role.is_reported() || matches!(answer, Answer::Scalar { .. }))
    }

    fn finish(mut self) -> Wiring {
        // Each member's work is shared out among the hot cells that it reads, and so flows back to the leaves.
        let mut work = AHashMap::<Cell, f32>::new();
        for edges in self.edges.chunk_by(|a, b| a.1 == b.1).rev() {
            let share = (1.0 + work.remove(&edges[0].1).unwrap_or(0.0)) / edges.len() as f32;
            edges.iter().for_each(|(read, _)| *work.entry(*read).or_default() += share);
        }
        let total = self.edges.chunk_by(|a, b| a.1 == b.1).count() as f32;
        // A kernel that could not be lifted may have left some behind.
        self.wiring.leaves.retain(|leaf| !leaf.is_hot || work.contains_key(&leaf.cell));
        for leaf in self.wiring.leaves.iter().filter(|leaf| leaf.is_hot) {
            if let Some(work) = work.remove(&leaf.cell) {
                let readers = self.program.readers(leaf.cell).iter().copied();
                // A member's guard has to reach it in the ordinary way.
                let is_other = |step: &StepId| {
                    self.is_member.get(step) != Some(&true) || kernel_of(self.program, *step).guard == Some(leaf.cell)
                };
                self.wiring.drivers.push(Driver {
                    cell: leaf.cell,
                    other_readers: readers.filter(is_other).collect(),
                    share: work / total,
                });
            }
        }
        self.wiring
    }
}

/// What a kernel sees from one row.
struct Row<'a, 'w> {
    wirer: &'a mut Wirer<'w>,
    table: TableId,
    row: RowId,
    hot_reads: &'a mut Vec<Cell>,
}

impl Row<'_, '_> {
    /// Notes a read, and tells whether the cell is hot.
    fn note(&mut self, cell: Cell) -> bool {
        let is_hot = self.wirer.hot_cells.contains(&cell);
        if is_hot && !self.hot_reads.contains(&cell) {
            self.hot_reads.push(cell);
        }
        is_hot
    }
}

impl Surroundings for Row<'_, '_> {
    fn cell(&mut self, netlist: &mut Netlist, cell: Cell) -> Signal {
        let Wirer { program, state, .. } = *self.wirer;
        let word = state.cells.read(program, cell, self.table, self.row);
        if program.plan().role(cell) == Some(Role::Constant) {
            return netlist.constant(word);
        }
        let is_hot = self.note(cell);
        let row = match cell {
            Cell::Slot(_) => RowId::FIRST,
            Cell::Column(_) => {
                state.cells.tables.enclosing(program, program.plan().table_of(cell), self.table, self.row)
            }
        };
        *self.wirer.signals.entry((cell, row)).or_insert_with(|| {
            let signal = netlist.input(is_hot, word);
            self.wirer.wiring.leaves.push(Leaf { cell, row, wire: signal.wire, is_hot });
            signal
        })
    }

    fn formula(&mut self, link: Word) -> Option<Signal> {
        let (program, formula) = (self.wirer.program, OutputIndex::of_link(link));
        let cell = Cell::Slot(program.formula_slot(formula)?);
        self.note(cell);
        self.wirer.signals.get(&(cell, RowId::FIRST)).copied()
    }
}
