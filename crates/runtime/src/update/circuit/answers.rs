//! Takes a circuit's answers to their cells and to the log.

use bindweed_vm::circuit::{Answer, Circuit, Composite, Netlist, Wire};
use bindweed_vm::{Heap, Outcome, Word};
use index_vec::{IndexVec, index_vec};

use super::candidates::kernel_of;
use super::wiring::{Leaf, Member};
use crate::plan::{Cell, Role, RowId, StepId};
use crate::program::{Address, Program};
use crate::state::{Cells, InstanceState, Schedule};

/// Where a member's answer goes.
#[derive(Clone, Copy)]
struct Target {
    cell: Cell,
    step: StepId,
    row: RowId,
    address: Address,
    role: Role,
}

impl Target {
    fn of(program: &Program, member: &Member) -> Self {
        let Member { step, row, .. } = *member;
        let role = program.steps[step].role;
        let address = if role.is_reported() {
            program.address(step, row)
        } else {
            Address::NOWHERE
        };
        Self {
            cell: kernel_of(program, step).target,
            step,
            row,
            address,
            role,
        }
    }
}

/// The members that are to run as kernels in this frame.
pub struct Deferred {
    steps: Vec<StepId>,
    is_deferred: IndexVec<StepId, bool>,
}

impl Deferred {
    pub fn new(program: &Program, most: usize) -> Self {
        Self {
            steps: Vec::with_capacity(most),
            is_deferred: index_vec![false; program.steps.len()],
        }
    }

    pub fn contains(&self, step: StepId) -> bool {
        self.is_deferred[step]
    }

    pub fn add(&mut self, step: StepId) {
        if !std::mem::replace(&mut self.is_deferred[step], true) {
            self.steps.push(step);
        }
    }

    /// Schedules all the deferred steps, and returns the first.
    #[inline]
    pub fn schedule(&mut self, schedule: &mut Schedule) -> Option<StepId> {
        let first = self.steps.iter().copied().min()?;
        for step in self.steps.drain(..) {
            self.is_deferred[step] = false;
            schedule.mark(step);
        }
        Some(first)
    }
}

#[derive(Default)]
pub struct Answers {
    /// The hot answers, in three kinds. They are looked at after each run.
    floats: Vec<(Wire, Target)>,
    words: Vec<(Wire, Target)>,
    composites: Vec<(Composite, Target)>,
    /// The other answers, by the numbers that the circuit knows them by.
    sparse: Vec<(Answer, Target)>,
    /// Whether the members are variables that outputs outside the circuit read.
    are_announced: bool,
}

impl Answers {
    /// Makes the circuit and its answers, and gives the leaves the circuit's wires.
    pub fn with_circuit(
        program: &Program,
        heap: &mut Heap,
        netlist: Netlist,
        members: Vec<Member>,
        leaves: &mut [Leaf],
    ) -> (Circuit, Self) {
        let mut answers = Self::default();
        let mut hot = Vec::new();
        for mut member in members {
            let target = Target::of(program, &member);
            answers.are_announced |= program.first_output.is_some() && !target.role.is_reported();
            if netlist.is_hot(&mut member.answer) {
                hot.push((member.answer, target));
            } else {
                answers.sparse.push((member.answer, target));
            }
        }
        let mut hot_answers: Vec<&mut Answer> = hot.iter_mut().map(|(answer, _)| answer).collect();
        let mut sparse_answers: Vec<&mut Answer> = answers
            .sparse
            .iter_mut()
            .map(|(answer, _)| answer)
            .collect();
        let inputs = leaves.iter_mut().map(|leaf| &mut leaf.wire);
        let circuit = Circuit::new(
            netlist,
            heap,
            [&mut hot_answers, &mut sparse_answers],
            inputs,
        );
        for (answer, target) in hot {
            match answer {
                Answer::Scalar {
                    wire,
                    is_float: true,
                    ..
                } => answers.floats.push((wire, target)),
                Answer::Scalar { wire, .. } => answers.words.push((wire, target)),
                Answer::Composite(composite) => answers.composites.push((composite, target)),
            }
        }
        (circuit, answers)
    }

    pub fn are_announced(&self) -> bool {
        self.are_announced
    }

    /// See [`Composite::forget`].
    pub fn forget(&mut self) {
        for (composite, _) in &mut self.composites {
            composite.forget();
        }
        for (answer, _) in &mut self.sparse {
            if let Answer::Composite(composite) = answer {
                composite.forget();
            }
        }
    }

    /// See [`Composite::forget_objects`].
    pub fn forget_objects(&mut self) {
        for (composite, _) in &mut self.composites {
            composite.forget_objects();
        }
    }

    /// Stores the answers of a run, and defers the members whose answers are unknown.
    #[inline]
    pub fn store(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        circuit: &mut Circuit,
        deferred: &mut Deferred,
    ) {
        let mut writer = Writer {
            program,
            state,
            deferred,
            announces: self.are_announced,
        };
        writer.scalars(circuit, &self.floats, is_float, is_float);
        writer.scalars(circuit, &self.words, Word::is_plain, is_known);
        for (composite, target) in &mut self.composites {
            if !composite.is_unchanged(circuit) {
                writer.composite(circuit, composite, target);
            }
        }
        let mut next = 0;
        while let Some(number) = circuit.take_changed(next) {
            let (answer, target) = &mut self.sparse[number];
            let is_settled = match answer {
                Answer::Scalar {
                    wire,
                    is_float: true,
                    ..
                } => writer.scalar(target, circuit.get(*wire), is_float),
                Answer::Scalar { wire, .. } => writer.scalar(target, circuit.get(*wire), is_known),
                Answer::Composite(composite) => {
                    composite.is_unchanged(circuit) || writer.composite(circuit, composite, target)
                }
            };
            // A member that is left to its kernel can change while its wires do not.
            if !is_settled {
                circuit.look_again(number);
            }
            next = number + 1;
        }
    }
}

#[inline(always)]
fn is_float(word: Word) -> bool {
    !word.float().is_nan()
}

#[inline(always)]
fn is_known(word: Word) -> bool {
    !word.is_poison()
}

/// Stores answers. Each method for one answer returns whether the member is spared its kernel.
struct Writer<'a> {
    program: &'a Program,
    state: &'a mut InstanceState,
    deferred: &'a mut Deferred,
    announces: bool,
}

impl Writer<'_> {
    #[inline(always)]
    fn scalars(
        &mut self,
        circuit: &Circuit,
        mut scalars: &[(Wire, Target)],
        is_plain: impl Fn(Word) -> bool + Copy,
        is_known: impl Fn(Word) -> bool + Copy,
    ) {
        if self.announces {
            return self.variables(circuit, scalars, is_plain, is_known);
        }
        while !scalars.is_empty() {
            let InstanceState { cells, log, .. } = self.state;
            let mut stored = 0;
            log.changes.append(scalars.len(), |addresses, words| {
                let logged;
                (stored, logged) = store_while(is_plain, scalars, circuit, cells, addresses, words);
                logged
            });
            let Some(((wire, target), rest)) = scalars[stored..].split_first() else {
                return;
            };
            self.scalar(target, circuit.get(*wire), is_known);
            scalars = rest;
        }
    }

    #[inline(always)]
    fn variables(
        &mut self,
        circuit: &Circuit,
        scalars: &[(Wire, Target)],
        is_plain: impl Fn(Word) -> bool,
        is_known: impl Fn(Word) -> bool + Copy,
    ) {
        for (wire, target) in scalars {
            let new = circuit.get(*wire);
            let cell = self.state.cells.get_mut(target.cell, target.row);
            if !(is_plain(new) && is_plain(*cell)) {
                self.scalar(target, new, is_known);
            } else if std::mem::replace(cell, new) != new {
                self.state
                    .announce_to_outputs(self.program, target.cell, target.row);
            }
        }
    }

    #[inline]
    fn scalar(&mut self, target: &Target, answer: Word, is_known: impl Fn(Word) -> bool) -> bool {
        // The member is hidden, or else it is deferred, since it is about to appear.
        if *self.state.cells.get_mut(target.cell, target.row) == Word::ABSENT {
            return true;
        }
        if is_known(answer) {
            self.write(target, answer)
        } else {
            self.leave_to_kernel(target)
        }
    }

    #[inline(always)]
    fn composite(&mut self, circuit: &Circuit, composite: &mut Composite, target: &Target) -> bool {
        let current = *self.state.cells.get_mut(target.cell, target.row);
        if current == Word::ABSENT {
            return true;
        }
        match composite.update(circuit, &mut self.state.vm.machine, current) {
            Outcome::Unchanged => true,
            Outcome::Changed => {
                self.state.log.changes.record(target.address, current);
                true
            }
            Outcome::Store(word) => self.write(target, word),
            Outcome::Unknown => self.leave_to_kernel(target),
            Outcome::Broken => {
                self.state
                    .write_unseen(target.cell, target.row, Word::UNSET);
                self.leave_to_kernel(target)
            }
        }
    }

    #[inline]
    fn write(&mut self, target: &Target, answer: Word) -> bool {
        let state = &mut *self.state;
        let cell = state.cells.get_mut(target.cell, target.row);
        if state
            .failures
            .store(&mut state.vm.machine, cell, answer, target.role)
        {
            if target.role.is_reported() {
                state.log.changes.record(target.address, *cell);
            } else if self.announces {
                state.announce_to_outputs(self.program, target.cell, target.row);
            }
        }
        true
    }

    #[cold]
    fn leave_to_kernel(&mut self, target: &Target) -> bool {
        self.state
            .schedule
            .mark_row(self.program, target.step, target.row);
        self.deferred.add(target.step);
        false
    }
}

/// Stores answers for as long as the old value and the new are both plain. Returns how many, and
/// how many of them it has logged.
///
/// It is not inlined, since only as arguments are these known not to overlap, which keeps their
/// buffers in registers.
#[inline(never)]
fn store_while(
    is_plain: impl Fn(Word) -> bool,
    scalars: &[(Wire, Target)],
    circuit: &Circuit,
    cells: &mut Cells,
    addresses: &mut [Address],
    words: &mut [Word],
) -> (usize, usize) {
    let mut logged = 0;
    for (stored, (wire, target)) in scalars.iter().enumerate() {
        let new = circuit.get(*wire);
        let cell = cells.get_mut(target.cell, target.row);
        if !(is_plain(new) & is_plain(*cell)) {
            return (stored, logged);
        }
        // Whether a value changes is hard to predict, so each is written to the log, and only a
        // change is kept.
        let has_changed = std::mem::replace(cell, new) != new;
        addresses[logged] = target.address;
        words[logged] = new;
        logged += usize::from(has_changed & target.role.is_reported());
    }
    (scalars.len(), logged)
}
