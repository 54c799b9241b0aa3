//! Lifts a circuit's members.

use ahash::AHashMap;
use bindweed_core::descend;
use bindweed_vm::Word;
use bindweed_vm::circuit::{self, Answer, Netlist, Signal, Surroundings, Wire};

use super::Phase;
use super::candidates::{Candidates, drop_cells_read_outside, kernel_of, rows_of};
use crate::plan::{Cell, OutputIndex, Role, RowId, StepId, TableId};
use crate::program::Program;
use crate::state::InstanceState;
use crate::update::formulas::constant_links;

/// With fewer members than this, kernels are as quick.
const FEWEST_MEMBERS: usize = 4;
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
    /// The members, each after those that it reads.
    pub members: Vec<Member>,
    pub leaves: Vec<Leaf>,
    /// The hot leaves, each with its share in the work. The shares come to 1.
    pub drivers: Vec<(Cell, f32)>,
}

/// The circuit of as many of the candidates as it can hold, if it is worth having.
pub fn wire(
    program: &Program,
    state: &mut InstanceState,
    candidates: &Candidates,
    phase: Phase,
) -> Option<Wiring> {
    let mut steps = candidates.of_phase(program, state, phase);
    drop_cells_read_outside(program, &mut steps, phase);
    for &step in &steps {
        let Some(first_row) = rows_of(program, state, step).next() else {
            continue;
        };
        let holds_container = state
            .cells
            .get_mut(kernel_of(program, step).target, first_row)
            .is_container();
        if holds_container && program.steps[step].role == Role::Output {
            state
                .shapes
                .find(program, &mut state.vm.machine, step, None);
        }
    }
    loop {
        let mut builder = WiringBuilder::new(program, state, candidates, phase);
        steps.retain(|&step| builder.lift_step(step));
        // A reader that remains was lifted as if a dropped cell were a member's, so all are lifted
        // again.
        if !drop_cells_read_outside(program, &mut steps, phase) {
            let fewest = if state.heat.is_eager {
                1
            } else {
                FEWEST_MEMBERS
            };
            if builder.wiring.members.len() < fewest {
                return None;
            }
            return Some(builder.finish());
        }
    }
}

struct WiringBuilder<'a> {
    program: &'a Program,
    state: &'a InstanceState,
    candidates: &'a Candidates,
    phase: Phase,
    wiring: Wiring,
    /// The leaves, and the members that are scalars.
    signals: AHashMap<(Cell, RowId), Signal>,
    /// Whether each step that has been tried is a member. A formula is none while it is being
    /// lifted, which breaks cycles.
    is_member: AHashMap<StepId, bool>,
    /// Each hot cell that a member reads, with the member's cell, in the order of the members.
    edges: Vec<(Cell, Cell)>,
}

impl<'a> WiringBuilder<'a> {
    fn new(
        program: &'a Program,
        state: &'a InstanceState,
        candidates: &'a Candidates,
        phase: Phase,
    ) -> Self {
        Self {
            program,
            state,
            candidates,
            phase,
            wiring: Wiring::default(),
            signals: AHashMap::new(),
            is_member: AHashMap::new(),
            edges: Vec::new(),
        }
    }

    /// Lifts a kernel for all its rows or for none, and returns whether it did.
    fn lift_step(&mut self, step: StepId) -> bool {
        if let Some(&is_member) = self.is_member.get(&step) {
            return is_member;
        }
        self.is_member.insert(step, false);
        let program = self.program;
        let target = kernel_of(self.program, step).target;
        let mut reads = Vec::new();
        let mut members = Vec::new();
        for row in rows_of(program, self.state, step) {
            let Some(answer) = self.lift_row(step, row, &mut reads) else {
                return false;
            };
            members.push(Member { step, row, answer });
        }
        if members.is_empty() {
            return false;
        }
        for member in members {
            if let Answer::Scalar { signal, .. } = member.answer {
                self.signals.insert((target, member.row), signal);
            }
            self.wiring.members.push(member);
        }
        self.edges
            .extend(reads.into_iter().map(|cell| (cell, target)));
        self.is_member.insert(step, true);
        true
    }

    fn lift_row(&mut self, step: StepId, row: RowId, hot_reads: &mut Vec<Cell>) -> Option<Answer> {
        let program = self.program;
        let machine = &self.state.vm.machine;
        let info = &self.program.steps[step];
        let kernel = info.kernel?;
        if self.wiring.netlist.size() >= MOST_GATES {
            return None;
        }
        // A formula needs those that it reads to be members, hot or not: the others settle only
        // after the circuit has run.
        for read in constant_links(program, step) {
            if !descend(|| self.lift_step(program.plan().outputs[read].step)) {
                return None;
            }
        }
        let mut netlist = std::mem::take(&mut self.wiring.netlist);
        let shape = self.state.shapes.found(step);
        let mut surroundings = Row {
            builder: self,
            table: info.table,
            row,
            hot_reads,
        };
        let answer = match shape {
            Some(shape) => circuit::lift_shape(&mut netlist, machine, shape, &mut surroundings),
            None => circuit::lift(
                &mut netlist,
                machine,
                (program.code(), kernel),
                &mut surroundings,
            ),
        };
        self.wiring.netlist = netlist;
        // Other members can read only scalars.
        answer.filter(|answer| info.role.is_reported() || matches!(answer, Answer::Scalar { .. }))
    }

    fn is_hot(&self, cell: Cell) -> bool {
        self.candidates.is_hot(cell) || self.state.heat.is_driver(self.program, cell)
    }

    fn finish(mut self) -> Wiring {
        // Each member's work is shared out among the hot cells that it reads, and so flows back to
        // the leaves.
        let mut work = AHashMap::<Cell, f32>::new();
        for edges in self.edges.chunk_by(|a, b| a.1 == b.1).rev() {
            let share = (1.0 + work.remove(&edges[0].1).unwrap_or(0.0)) / edges.len() as f32;
            for (read, _) in edges {
                *work.entry(*read).or_default() += share;
            }
        }
        let total = self.edges.chunk_by(|a, b| a.1 == b.1).count() as f32;
        let mut leaves = std::mem::take(&mut self.wiring.leaves);
        // A kernel that could not be lifted may have left some behind.
        leaves.retain(|leaf| !self.is_hot(leaf.cell) || work.contains_key(&leaf.cell));
        for leaf in &leaves {
            if let Some(work) = work.remove(&leaf.cell) {
                self.wiring.drivers.push((leaf.cell, work / total));
            }
        }
        self.wiring.leaves = leaves;
        self.wiring
    }
}

/// What a kernel sees from one row.
struct Row<'a, 'w> {
    builder: &'a mut WiringBuilder<'w>,
    table: TableId,
    row: RowId,
    hot_reads: &'a mut Vec<Cell>,
}

impl Row<'_, '_> {
    /// Notes a read, and tells whether the cell is hot.
    fn note(&mut self, cell: Cell) -> bool {
        let is_hot = self.builder.is_hot(cell);
        if is_hot && !self.hot_reads.contains(&cell) {
            self.hot_reads.push(cell);
        }
        is_hot
    }
}

impl Surroundings for Row<'_, '_> {
    fn cell(&mut self, netlist: &mut Netlist, cell: Cell) -> Signal {
        let WiringBuilder { program, state, .. } = *self.builder;
        let word = state.cells.read(program, cell, self.table, self.row);
        if program.plan().role(cell) == Some(Role::Constant) {
            return netlist.constant(word);
        }
        // `SetValue` writes a variable's setter and tells nobody, so that is loaded for each run
        // too.
        let may_be_setter = self.builder.phase == Phase::Variables
            && program.plan().role(cell) == Some(Role::Latched);
        let is_hot = self.note(cell) || may_be_setter;
        let row = match cell {
            Cell::Slot(_) => RowId::FIRST,
            Cell::Column(_) => state.cells.tables.enclosing(
                program,
                program.plan().table_of(cell),
                self.table,
                self.row,
            ),
        };
        *self.builder.signals.entry((cell, row)).or_insert_with(|| {
            let signal = netlist.input(is_hot, word);
            self.builder.wiring.leaves.push(Leaf {
                cell,
                row,
                wire: signal.wire,
                is_hot,
            });
            signal
        })
    }

    fn formula(&mut self, link: Word) -> Option<Signal> {
        let program = self.builder.program;
        let formula = OutputIndex::of_link(link);
        let cell = Cell::Slot(program.formula_slot(formula)?);
        self.note(cell);
        self.builder.signals.get(&(cell, RowId::FIRST)).copied()
    }
}
