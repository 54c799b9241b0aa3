//! Which kernels could be members of a new group's circuits.

use std::collections::BTreeSet;

use ahash::AHashSet;
use bindweed_vm::each_bit;

use super::Phase;
use crate::plan::{Cell, Kernel, Role, RowId, Step, StepId, TableId};
use crate::program::{Multimap, Program};
use crate::state::InstanceState;
use crate::update::formulas::constant_links;

/// A table's kernel is lifted once for each row. With more rows than this, the column loop is
/// quicker.
const MOST_ROWS: usize = 24;
/// The most rows of a kernel that cannot run as columns. This bound is for the sake of memory.
const MOST_SCALAR_ROWS: usize = 256;

/// The kernels that could be members, and the cells that change with the unserved sources.
pub struct Candidates {
    hot_cells: AHashSet<Cell>,
    steps: BTreeSet<StepId>,
}

impl Candidates {
    /// All that is computed from the sources, in tables that are short and not volatile. Paths and
    /// lists are not followed, since most of a container stays as it is; a part that does change is
    /// a source itself.
    pub fn find(
        program: &Program,
        state: &InstanceState,
        is_volatile: impl Fn(TableId) -> bool,
    ) -> Self {
        let formula_readers = formula_readers(program);
        let mut open = state.heat.unserved.clone();
        let mut hot_cells = AHashSet::from_iter(open.iter().copied());
        let mut steps = BTreeSet::new();
        while let Some(cell) = open.pop() {
            for &step in program
                .readers(cell)
                .iter()
                .chain(formula_readers.get(program.plan().cell_number(cell)))
            {
                let is_binding = matches!(
                    program.steps[step].role,
                    Role::Computed | Role::Output | Role::Formula
                );
                if let Some(kernel) = program.plan().kernel(step)
                    && is_binding
                    && kernel.guard != Some(cell)
                    && steps.insert(step)
                    && hot_cells.insert(kernel.target)
                {
                    open.push(kernel.target);
                }
            }
        }
        steps.retain(|&step| {
            let info = &program.steps[step];
            !info.keeps_its_turn && !is_volatile(info.table) && has_few_rows(program, state, step)
        });
        Self { hot_cells, steps }
    }

    pub fn retain(&mut self, mut is_kept: impl FnMut(StepId) -> bool) {
        self.steps.retain(|&step| is_kept(step));
    }

    pub fn is_hot(&self, cell: Cell) -> bool {
        self.hot_cells.contains(&cell)
    }

    /// The lists that the kernels lie in.
    pub fn tables(&self, program: &Program) -> BTreeSet<TableId> {
        let tables = self.steps.iter().map(|&step| program.steps[step].table);
        tables
            .filter(|&table| program.plan().is_dynamic(table))
            .collect()
    }

    /// The kernels for the circuit of one phase.
    pub fn of_phase(
        &self,
        program: &Program,
        state: &InstanceState,
        phase: Phase,
    ) -> BTreeSet<StepId> {
        let mut steps = self.steps.clone();
        match (program.first_output, phase) {
            (None, Phase::Variables) => steps.clear(),
            (None, Phase::Outputs) => {}
            (Some(first_output), Phase::Outputs) => steps.retain(|&step| step >= first_output),
            (Some(first_output), Phase::Variables) => {
                let unobserved = first_unobserved_step(program)..first_output;
                // A variable that commands keep setting is an input.
                let is_set = |step| {
                    state
                        .heat
                        .is_source(program, kernel_of(program, step).target)
                };
                steps.retain(|&step| unobserved.contains(&step) && !is_set(step));
            }
        }
        steps
    }
}

/// The step from which on no pass halts. A command that runs at a halt sees which steps have run,
/// so those keep their order.
fn first_unobserved_step(program: &Program) -> StepId {
    let Some(last_halt) = program.steps.rposition(|info| info.watch.is_some()) else {
        return StepId::new(0);
    };
    // With calls, a pass goes over the steps once for each level.
    let has_calls = program
        .plan()
        .steps
        .iter()
        .any(|step| matches!(step, Step::Call(_)));
    if has_calls {
        program.steps.next_idx()
    } else {
        last_halt + 1
    }
}

pub fn kernel_of(program: &Program, step: StepId) -> &Kernel {
    program
        .plan()
        .kernel(step)
        .expect("a candidate is a kernel")
}

/// By cell number, the formulas that name a formula's cell.
fn formula_readers(program: &Program) -> Multimap<StepId> {
    let mut reads = Vec::new();
    for step in program.steps.indices() {
        for formula in constant_links(program, step) {
            if let Some(slot) = program.formula_slot(formula) {
                reads.push((slot.index(), step));
            }
        }
    }
    Multimap::new(program.plan().slots.len(), reads.into_iter())
}

pub fn rows_of<'a>(
    program: &Program,
    state: &'a InstanceState,
    step: StepId,
) -> impl Iterator<Item = RowId> + 'a {
    let table = program.steps[step].table;
    let live = if table == TableId::ROOT {
        &[1]
    } else {
        state.cells.tables.live(table)
    };
    live.iter()
        .enumerate()
        .flat_map(|(chunk, &mask)| each_bit(mask).map(move |lane| RowId::at(chunk, lane)))
}

fn has_few_rows(program: &Program, state: &InstanceState, step: StepId) -> bool {
    let info = &program.steps[step];
    // In a circuit, a curve that is at rest costs nothing.
    let has_curve = info
        .kernel
        .is_some_and(|kernel| bindweed_vm::circuit::may_call_curve(program.code(), kernel));
    if has_curve && !program.plan().is_dynamic(info.table) {
        return true;
    }
    let most = if info.lanes.is_some() && !has_curve {
        MOST_ROWS
    } else {
        MOST_SCALAR_ROWS
    };
    rows_of(program, state, step).nth(most).is_none()
}

/// Drops each computed cell that is a guard, or that is read before the circuit has run. Returns
/// whether there was any.
pub fn drop_cells_read_outside(
    program: &Program,
    members: &mut BTreeSet<StepId>,
    phase: Phase,
) -> bool {
    let before = members.len();
    let last_first: Vec<StepId> = members.iter().rev().copied().collect();
    for step in last_first {
        let cell = kernel_of(program, step).target;
        let comes_later = |&reader: &StepId| {
            if phase == Phase::Variables && program.steps[reader].role.is_reported() {
                return true;
            }
            reader > step
                && members.contains(&reader)
                && kernel_of(program, reader).guard != Some(cell)
        };
        if !program.readers(cell).iter().all(comes_later) {
            members.remove(&step);
        }
    }
    members.len() < before
}
