//! Brings temen's formulas up to date. What a formula reads is known only once it has run, so the
//! order is found on the way, and only a cycle that really is followed is an error.
//!
//! A formula whose data changed is *dirty*, and must run. One that read such a formula last time,
//! however indirectly, is *maybe dirty*: it checks what it read, in order, and runs only if
//! something there did change. A formula that meets one which has not settled is put aside and
//! tried again afterwards, on an explicit stack, so a long chain needs no deep recursion.

use bindweed_core::{Error, ErrorKind};
use bindweed_vm::op::{Location, Op};
use bindweed_vm::{Environment, Heap, Kind, Link, Word};
use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use super::kernels::{KernelEnvironment, KernelRun};
use crate::plan::{OutputIndex, Role, RowId, SiteId, StepId};
use crate::program::Program;
use crate::state::InstanceState;

/// A formula runs from its start after each wait, so a total that is written before its parts would
/// take quadratic time. Past this many waits the formulas are sorted by what they name, and if that
/// does not help, the total is postponed.
const MOST_WAITS: u64 = 8;

#[derive(Default)]
pub struct Formulas {
    entries: IndexVec<OutputIndex, Formula>,
    /// The formulas that are dirty or may be.
    unsettled: Vec<OutputIndex>,
    to_do: Vec<OutputIndex>,
    /// The formulas that are waiting, each for the next.
    chain: Vec<OutputIndex>,
    /// What the running formula has read or tried to read, in order.
    reads: Vec<OutputIndex>,
    /// How many entries among the readers may no longer be true, which only costs a check.
    stale_readers: usize,
    /// Whether this frame has started over in order, and how many rounds it has had since.
    is_sorted: bool,
    round: u32,
    /// The formulas that wait for the next round.
    postponed: Vec<OutputIndex>,
}

#[derive(Clone, Default)]
struct Formula {
    reads: SmallVec<[OutputIndex; 4]>,
    readers: SmallVec<[OutputIndex; 4]>,
    /// How many of its reads are known to be unchanged.
    checked: usize,
    /// How often the formula has been put aside in this frame.
    waits: u32,
    /// Whether the formula is in a circuit. Its reads are then all that it could make, since the
    /// circuit does not tell which it did.
    is_in_circuit: bool,
    is_unsettled: bool,
    is_dirty: bool,
    /// Whether the formula is in the chain.
    is_waiting: bool,
    is_postponed: bool,
    /// Whether the formula has settled on a new value in this frame.
    has_changed: bool,
}

impl Formulas {
    /// Notes that the data of the formula at `step` changed.
    pub fn invalidate(&mut self, program: &Program, step: StepId) {
        self.entries
            .resize_with(program.plan().outputs.len(), Formula::default);
        for &formula in program.outputs_of(step) {
            self.make_dirty(formula);
        }
    }

    fn make_dirty(&mut self, formula: OutputIndex) {
        self.entries[formula].is_dirty = true;
        if !std::mem::replace(&mut self.entries[formula].is_unsettled, true) {
            self.unsettled.push(formula);
        }
    }

    fn set_reads(&mut self, heap: &mut Heap, formula: OutputIndex, reads: &[OutputIndex]) {
        const FEW_READERS: usize = 8;
        let known = &mut self.entries[formula].reads;
        if known[..] == *reads {
            return;
        }
        // Each read is held here, and again among the readers.
        heap.account(2 * size_of_val(&known[..]), 2 * size_of_val(reads));
        let same = known
            .iter()
            .zip(reads)
            .take_while(|(old, new)| old == new)
            .count();
        self.stale_readers += known.len() - same;
        known.truncate(same);
        known.extend_from_slice(&reads[same..]);
        for &read in &reads[same..] {
            let readers = &mut self.entries[read].readers;
            if !readers
                .iter()
                .rev()
                .take(FEW_READERS)
                .any(|&reader| reader == formula)
            {
                readers.push(formula);
            }
        }
    }

    /// Hands a formula to a circuit, with all that it could read.
    pub fn hand_to_circuit(
        &mut self,
        heap: &mut Heap,
        formula: OutputIndex,
        reads: &[OutputIndex],
    ) {
        self.entries[formula].is_in_circuit = true;
        self.set_reads(heap, formula, reads);
    }

    pub fn take_back_all(&mut self) {
        for entry in &mut self.entries {
            entry.is_in_circuit = false;
        }
    }

    /// Notes that a circuit has changed the formula at `step`, for its readers outside the circuit.
    #[inline]
    pub fn invalidate_readers(&mut self, program: &Program, step: StepId) {
        let Some(&formula) = program.outputs_of(step).first() else {
            return;
        };
        for nth in 0..self.entries[formula].readers.len() {
            let reader = self.entries[formula].readers[nth];
            if !self.entries[reader].is_in_circuit {
                self.make_dirty(reader);
            }
        }
    }

    #[inline]
    pub fn settle(&mut self, program: &Program, state: &mut InstanceState) {
        if self.unsettled.is_empty() {
            return;
        }
        self.unsettle_readers();
        self.to_do.extend(self.unsettled.iter().rev());
        while let Some(&formula) = self.to_do.last() {
            match self.entries[formula] {
                Formula {
                    is_postponed: true, ..
                } => self.postpone_chain(),
                Formula {
                    is_unsettled: true, ..
                } => self.advance(program, state, formula),
                _ => {
                    self.to_do.pop();
                }
            }
            if self.to_do.is_empty() {
                self.begin_round();
            }
        }
        for formula in self.unsettled.drain(..) {
            self.entries[formula].has_changed = false;
            self.entries[formula].waits = 0;
        }
        self.is_sorted = false;
        self.round = 0;
    }

    /// Leaves the chain to the next round, with what it waits for. The other formulas, among which
    /// are most likely those that it would go on to wait for, come first.
    #[cold]
    fn postpone_chain(&mut self) {
        self.to_do.pop();
        for formula in self.chain.drain(..) {
            self.entries[formula].is_waiting = false;
            self.entries[formula].is_postponed = true;
            self.postponed.push(formula);
        }
    }

    fn begin_round(&mut self) {
        self.round += 1;
        for &formula in &self.postponed {
            self.entries[formula].is_postponed = false;
        }
        self.to_do.extend(self.postponed.drain(..).rev());
    }

    /// Finds the formulas that may be dirty.
    fn unsettle_readers(&mut self) {
        self.drop_stale_readers();
        let mut next = 0;
        while let Some(&formula) = self.unsettled.get(next) {
            for nth in 0..self.entries[formula].readers.len() {
                let reader = self.entries[formula].readers[nth];
                if !std::mem::replace(&mut self.entries[reader].is_unsettled, true) {
                    self.unsettled.push(reader);
                }
            }
            next += 1;
        }
    }

    /// Rebuilds the lists of readers. That looks at all formulas, so it waits until there are as
    /// many stale entries.
    #[inline]
    fn drop_stale_readers(&mut self) {
        if self.stale_readers <= self.entries.len() {
            return;
        }
        self.stale_readers = 0;
        for entry in &mut self.entries {
            entry.readers.clear();
        }
        for reader in self.entries.indices() {
            for nth in 0..self.entries[reader].reads.len() {
                let read = self.entries[reader].reads[nth];
                self.entries[read].readers.push(reader);
            }
        }
    }

    /// Settles a formula, or finds what it has to wait for.
    fn advance(&mut self, program: &Program, state: &mut InstanceState, formula: OutputIndex) {
        if !std::mem::replace(&mut self.entries[formula].is_waiting, true) {
            self.chain.push(formula);
        }
        if let Some(read) = self.check_reads(formula) {
            return self.to_do.push(read);
        }
        if !self.entries[formula].is_dirty {
            return self.settle_last(program, state, None);
        }
        let answer = self.attempt(program, state, formula);
        let step = program.plan().outputs[formula].step;
        if state.must_retry(step, RowId::FIRST) {
            state.retries.note(step, 0, 1);
        }
        let needed = self
            .reads
            .iter()
            .copied()
            .filter(|&read| self.entries[read].is_unsettled);
        if answer != Word::PENDING {
            self.settle_last(program, state, Some(answer));
        } else if let Some(first) = needed.clone().find(|&read| self.entries[read].is_waiting) {
            self.fail_cycle(program, state, first);
        } else {
            self.to_do.extend(needed.rev());
            self.entries[formula].waits += 1;
            // Each round allows twice as many, so the rounds come to an end.
            if u64::from(self.entries[formula].waits) > MOST_WAITS << self.round.min(32) {
                let was_sorted = std::mem::replace(&mut self.is_sorted, true);
                if was_sorted {
                    self.postpone_chain();
                } else {
                    self.start_over_in_order(program);
                }
            }
        }
        state.vm.sweep();
    }

    /// Drops the chain, and puts each formula after those that it names or read last time. It may
    /// not need them, so this is only an order in which to begin them.
    #[cold]
    fn start_over_in_order(&mut self, program: &Program) {
        for formula in self.chain.drain(..) {
            self.entries[formula].is_waiting = false;
        }
        self.to_do.clear();
        let mut is_found = index_vec![false; self.entries.len()];
        // The stack of a depth-first search. Each formula is pushed again, as ready, under those
        // that it reads.
        let mut open: Vec<_> = self
            .unsettled
            .iter()
            .rev()
            .map(|&formula| (formula, false))
            .collect();
        while let Some((formula, is_ready)) = open.pop() {
            if is_ready {
                self.to_do.push(formula);
            } else if self.entries[formula].is_unsettled
                && !std::mem::replace(&mut is_found[formula], true)
            {
                let named = constant_links(program, program.plan().outputs[formula].step);
                open.push((formula, true));
                open.extend(
                    named
                        .chain(self.entries[formula].reads.iter().copied())
                        .map(|read| (read, false)),
                );
            }
        }
        self.to_do.reverse();
    }

    /// Goes on through what a formula that may be dirty read. Returns the first of those that has
    /// yet to settle.
    fn check_reads(&mut self, formula: OutputIndex) -> Option<OutputIndex> {
        while !self.entries[formula].is_dirty {
            let read = *self.entries[formula]
                .reads
                .get(self.entries[formula].checked)?;
            let Formula {
                is_unsettled,
                is_waiting,
                has_changed,
                ..
            } = self.entries[read];
            if is_unsettled && !is_waiting {
                return Some(read);
            }
            self.entries[formula].is_dirty = is_waiting || has_changed;
            self.entries[formula].checked += 1;
        }
        None
    }

    /// Runs a formula, and notes what it read.
    fn attempt(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        formula: OutputIndex,
    ) -> Word {
        let step = program.plan().outputs[formula].step;
        let (Some(kernel), Some(code)) = (program.plan().kernel(step), program.steps[step].kernel)
        else {
            unreachable!("the verifier found each output's kernel")
        };
        self.reads.clear();
        let run = KernelRun::new(program, step, kernel);
        if !run.afford(&mut state.vm.machine, 1) {
            return run.out_of_budget(RowId::FIRST);
        }
        let kernel = KernelEnvironment {
            program,
            tables: &state.cells.tables,
            step,
            first_row: RowId::FIRST,
        };
        let mut environment = FormulaEnvironment {
            kernel,
            entries: &self.entries,
            reads: &mut self.reads,
        };
        let answer = state.vm.run(
            program.code(),
            code,
            &mut state.cells.slots,
            &mut environment,
        );
        if !self.entries[formula].is_in_circuit {
            let reads = std::mem::take(&mut self.reads);
            self.set_reads(&mut state.vm.machine.heap, formula, &reads);
            self.reads = reads;
        }
        answer
    }

    /// Ends the wait of the last formula in the chain, with its new value if it has run.
    fn settle_last(&mut self, program: &Program, state: &mut InstanceState, answer: Option<Word>) {
        let Some(formula) = self.chain.pop() else {
            return;
        };
        let step = program.plan().outputs[formula].step;
        let entry = &mut self.entries[formula];
        entry.is_unsettled = false;
        entry.is_dirty = false;
        entry.is_waiting = false;
        entry.checked = 0;
        if let (Some(kernel), Some(answer)) = (program.plan().kernel(step), answer)
            && state.write(program, kernel.target, Role::Formula, RowId::FIRST, answer)
        {
            entry.has_changed = true;
            KernelRun::new(program, step, kernel).report(state, RowId::FIRST);
        }
    }

    /// Fails the formulas in the chain from `first` on.
    #[cold]
    fn fail_cycle(&mut self, program: &Program, state: &mut InstanceState, first: OutputIndex) {
        let start = self
            .chain
            .iter()
            .rposition(|&formula| formula == first)
            .unwrap_or(0);
        let mut members = self.chain[start..].to_vec();
        // The same cycle reads the same, wherever it was entered.
        let least = (0..members.len())
            .min_by_key(|&position| members[position])
            .unwrap_or(0);
        members.rotate_left(least);
        let site = program.site(
            program.plan().outputs[members[0]].step,
            RowId::FIRST,
            usize::MAX,
        );
        let failure = state
            .vm
            .machine
            .heap
            .failure(cycle_error(program, &members), site);
        for _ in &members {
            self.settle_last(program, state, Some(failure));
        }
    }
}

/// The formulas that a formula names by constant paths.
pub fn constant_links(program: &Program, step: StepId) -> impl Iterator<Item = OutputIndex> {
    let info = &program.steps[step];
    let code = match info.kernel {
        Some(kernel) if info.role == Role::Formula => program.code().kernel(kernel),
        _ => &[],
    };
    let slots = code.iter().filter_map(|instruction| {
        match (instruction.op, Location::of(instruction.fields[1])) {
            (Op::Follow, Location::Slot(slot)) => Some(slot),
            (Op::Load, _) => Some(instruction.wide().into()),
            _ => None,
        }
    });
    let links = slots
        .map(|slot| program.plan().slots[slot].initial)
        .filter(|word| word.is(Kind::Link));
    links
        .map(OutputIndex::of_link)
        .filter(|&formula| program.formula_slot(formula).is_some())
}

fn cycle_error(program: &Program, members: &[OutputIndex]) -> Error {
    const MOST_NAMED: usize = 24;
    let name = |&formula: &OutputIndex| match program.output_path(formula) {
        "" => "the root".to_owned(),
        path => path.to_owned(),
    };
    let mut names: Vec<String> = members.iter().take(MOST_NAMED).map(name).collect();
    if members.len() > MOST_NAMED {
        names.push(format!("({} more)", members.len() - MOST_NAMED));
    }
    Error::new(
        ErrorKind::Cycle,
        format!(
            "formulas form a cycle: {} -> {}",
            names.join(" -> "),
            names[0]
        ),
    )
}

/// A kernel's environment, in which links can be followed.
struct FormulaEnvironment<'a> {
    kernel: KernelEnvironment<'a>,
    entries: &'a IndexVec<OutputIndex, Formula>,
    reads: &'a mut Vec<OutputIndex>,
}

impl Environment for FormulaEnvironment<'_> {
    fn follow(&mut self, link: Word) -> Link {
        let formula = OutputIndex::of_link(link);
        let Some(slot) = self.kernel.program.formula_slot(formula) else {
            return Link::Broken;
        };
        self.reads.push(formula);
        if self.entries[formula].is_unsettled {
            Link::Pending
        } else {
            Link::Settled(slot)
        }
    }

    fn site(&self, lane: usize, pc: usize) -> SiteId {
        self.kernel.site(lane, pc)
    }

    fn source(&self, site: SiteId) -> Option<&str> {
        self.kernel.source(site)
    }
}
