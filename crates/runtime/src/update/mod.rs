//! A frame: runs the scheduled steps in order, each for its scheduled rows.
//!
//! A frame always ends in a consistent state. If its instructions run out, the work that is left fails, and is tried again
//! in the next.

mod circuit;
mod formulas;
mod kernels;
mod lists;
mod numbering;

use bindweed_vm::each_bit;

use self::circuit::Circuits;
use self::formulas::Formulas;
use self::kernels::KernelRun;
use self::lists::Lists;
use self::numbering::Numberer;
use crate::plan::{Role, RowId, Step, StepId, TableId};
use crate::program::Program;
use crate::read::{Components, Results, SiblingOrder};
use crate::state::{ComponentId, State};

pub(crate) use self::kernels::KernelEnvironment;

/// Runs frames. It holds what each kind of step remembers from one to the next.
pub(crate) struct Updater {
    lists: Lists,
    numberer: Numberer,
    formulas: Formulas,
    pub circuits: Circuits,
    /// The rows of the running step that have to be tried again, by chunk.
    unfinished: Vec<(usize, u64)>,
    /// Scratch space for sorting the components that appeared.
    additions: Vec<(SiblingOrder, ComponentId)>,
}

impl Updater {
    pub fn new(program: &Program) -> Self {
        Self {
            lists: Lists::new(program),
            numberer: Numberer::default(),
            formulas: Formulas::default(),
            circuits: Circuits::default(),
            unfinished: Vec::new(),
            additions: Vec::new(),
        }
    }

    /// Brings every cell up to date.
    pub fn frame(&mut self, program: &Program, state: &mut State) {
        state.log.clear();
        state.vm.machine.budget.renew();
        if std::mem::take(&mut state.schedule.is_pending) || !state.heat.fired.is_empty() {
            self.update(program, state);
        }
        state.vm.sweep();
        state.vm.machine.heap.end_frame();
    }

    fn update(&mut self, program: &Program, state: &mut State) {
        state.cells.tables.recycle(program);
        state.vm.machine.heap.order_edits();
        state.schedule_edits(program);
        self.run_steps(program, state, StepId::new(0), Circuits::defer);
        if let Some(first) = self.circuits.run(program, state, &mut self.formulas) {
            self.run_steps(program, state, first, |_, _| false);
        }
        state.schedule.is_pending = state.vm.machine.budget.is_exhausted() || state.cells.tables.has_retired_rows();
        self.formulas.settle(program, state);
        state.retries.end_frame();
        self.lists.end_frame(program, state);
        if state.log.added.len() > 1 {
            self.order_additions(program, state);
        }
        state.log.reserve(self.lists.outputs());
        self.circuits.end_frame(program, state, &mut self.formulas);
    }

    /// Runs the scheduled steps from `next` on, but for those that `defer` takes.
    #[inline]
    fn run_steps(
        &mut self,
        program: &Program,
        state: &mut State,
        mut next: StepId,
        defer: fn(&mut Circuits, StepId) -> bool,
    ) {
        while let Some(step) = state.schedule.take_from(next) {
            if !defer(&mut self.circuits, step) {
                self.step(program, state, step);
                state.schedule_edits(program);
            }
            next = step + 1;
        }
    }

    #[inline]
    fn step(&mut self, program: &Program, state: &mut State, step: StepId) {
        let info = &program.steps[step];
        match &program.plan().steps[step] {
            Step::Kernel(_) if info.role == Role::Formula => return self.formulas.invalidate(program, step),
            _ if info.table != TableId::ROOT => return self.step_on_rows(program, state, step),
            Step::Kernel(kernel) => KernelRun::new(program, step, kernel).row(state, RowId::FIRST),
            Step::Repeat(table) => self.lists.update(program, state, step, *table, RowId::FIRST),
            Step::Number(_) => unreachable!("the verifier found a numbering's rows"),
        }
        if state.must_retry(step, RowId::FIRST) {
            state.schedule.mark(step);
        }
    }

    fn step_on_rows(&mut self, program: &Program, state: &mut State, step: StepId) {
        let (info, task) = (&program.steps[step], &program.plan().steps[step]);
        let mut dirty = state.schedule.take_rows(info);
        let mut kernel_run = None;
        let mut run = |state: &mut State, chunk: usize, mask: u64| {
            let rows = each_bit(mask).map(|lane| RowId::at(chunk, lane));
            match task {
                Step::Kernel(kernel) => {
                    kernel_run.get_or_insert_with(|| KernelRun::new(program, step, kernel)).chunk(state, chunk, mask);
                }
                Step::Repeat(table) => rows.for_each(|row| self.lists.update(program, state, step, *table, row)),
                Step::Number(_) => rows.for_each(|row| self.numberer.note(program, state, info.table, row)),
            }
        };
        for nth in 0..dirty.chunk_count(state.cells.tables.live(info.table)) {
            let (chunk, mut left) = dirty.chunk(nth, state.cells.tables.live(info.table));
            while left != 0 {
                let is_alone = state.retries.is_catching_up() && !state.vm.machine.budget.is_exhausted();
                let mask = if is_alone { 1 << left.trailing_zeros() } else { left };
                run(state, chunk, mask);
                if state.must_retry(step, RowId::at(chunk, mask.trailing_zeros() as usize)) {
                    self.unfinished.push((chunk, mask));
                }
                left &= !mask;
            }
        }
        dirty.clear();
        state.schedule.put_rows(info, dirty);
        // Numbering marks itself as it goes. With its rows back in place, that allocates nothing.
        if let Step::Number(numbering) = task {
            self.numberer.renumber(program, state, step, numbering);
            state.schedule.unmark(program, step);
            if state.must_retry(step, RowId::FIRST) {
                state.schedule.mark_all_rows(program, &[step]);
            }
        }
        for (chunk, mask) in self.unfinished.drain(..) {
            state.schedule.mark_within(program, &state.cells.tables, step, info.table, chunk, mask);
        }
    }

    fn order_additions(&mut self, program: &Program, state: &mut State) {
        let components = Components(Results { program, state });
        self.additions.extend(state.log.added.iter().map(|&id| (components.sibling_order(id), id)));
        self.additions.sort_unstable_by_key(|&(order, _)| order);
        state.log.added.clear();
        state.log.added.extend(self.additions.drain(..).map(|(_, id)| id));
    }
}
