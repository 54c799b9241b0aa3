//! Runs the bindings that hot sources reach as [circuits](bindweed_vm::circuit), and decides when
//! to make one.
//!
//! The kernels in a circuit are its *members*. A computed cell is one only if all its readers are,
//! so the circuit can run after every other step. A member that is scheduled in the ordinary way,
//! because cold data or its guard changed, is deferred until then too. It then runs as its own
//! kernel, as does one whose answer the circuit leaves unknown.
//!
//! Sources that become hot together form a *group*, with circuits of its own. So a source that
//! comes later does not have a large circuit made again.
//!
//! A circuit is made from the verified plan, so compiling pays nothing for it and compiled files do
//! not hold it.

mod answers;
mod candidates;
mod group;
mod installed;
mod wiring;

use ahash::AHashMap;
use bindweed_vm::{Columns, each_bit};
use index_vec::IndexVec;

use self::candidates::Candidates;
use self::group::Group;
use self::installed::InstalledCircuit;
use super::formulas::Formulas;
use crate::plan::{Cell, StepId, TableId};
use crate::program::Program;
use crate::state::{Driver, DriverId, Drivers, InstanceState, MOST_CIRCUITS};

/// The most frames to wait between one group and the next. Making one costs about twenty frames of
/// its kernels.
const LONGEST_DELAY: u32 = 256;
/// A group that lasts this many frames has paid for itself, so the delay and the churn start again
/// from 0.
const LONG_LIFE: u32 = 600;
/// A table whose rows have ended this many young groups is left out of later ones.
const MOST_CHURN: u8 = 6;

/// When a circuit runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Before commands go on, since they read variables. Only a plan whose outputs come last has such
    /// circuits.
    Variables,
    /// At the end of a frame.
    Outputs,
}

impl Phase {
    const ALL: [Self; 2] = [Self::Variables, Self::Outputs];

    /// The number of a group's circuit.
    fn circuit_of(self, group: usize) -> usize {
        2 * group + self as usize
    }

    /// The numbers that the circuits of this phase can have: the even ones, or the odd ones.
    #[inline]
    fn circuits(self) -> u64 {
        0x5555_5555_5555_5555 << self as usize
    }
}

#[derive(Default)]
pub struct Circuits {
    groups: [Option<Box<Group>>; MOST_CIRCUITS / 2],
    /// The circuit that each step is a member of. It is empty until there is one.
    owners: IndexVec<StepId, Option<u8>>,
    /// The circuits that exist.
    installed: u64,
    /// The circuits that have deferred members.
    deferring: u64,
    /// The frame in which the last group was made, and how many have to pass before the next is.
    made_in: u32,
    delay: u32,
    /// How many groups the rows of each table have ended.
    churn: AHashMap<TableId, u8>,
    /// How often a circuit has run.
    pub runs: u64,
    /// How many members have been lifted.
    pub lifted: u64,
}

impl Circuits {
    /// Whether [`run`](Self::run) would do anything.
    #[inline]
    pub fn is_due(&self, state: &InstanceState, phase: Phase) -> bool {
        self.due_circuits(state, phase) != 0
    }

    #[inline]
    fn due_circuits(&self, state: &InstanceState, phase: Phase) -> u64 {
        (state.heat.drivers.fired_circuits() | self.deferring) & phase.circuits()
    }

    /// Holds a scheduled step back until its circuit has run, if that is one of `phase`.
    #[inline]
    pub fn defer(&mut self, step: StepId, phase: Phase) -> bool {
        let Some(&Some(number)) = self.owners.get(step) else {
            return false;
        };
        let Some(circuit) = self.circuit_mut(number.into()) else {
            return false;
        };
        circuit.mark_stale();
        if phase.circuits() & (1 << number) == 0 {
            return false;
        }
        circuit.defer(step);
        self.deferring |= 1 << number;
        true
    }

    fn circuit(&self, number: usize) -> Option<&InstalledCircuit> {
        self.groups[number / 2].as_ref()?.circuits[number % 2].as_ref()
    }

    fn circuit_mut(&mut self, number: usize) -> Option<&mut InstalledCircuit> {
        self.groups[number / 2].as_mut()?.circuits[number % 2].as_mut()
    }

    /// Runs the circuits of a phase where that is worth it, and schedules the members that have to
    /// run by themselves. Returns the first of those.
    #[inline]
    pub fn run(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        formulas: &mut Formulas,
        phase: Phase,
    ) -> Option<StepId> {
        let mut first: Option<StepId> = None;
        for number in each_bit(self.due_circuits(state, phase)) {
            let Some(group) = &mut self.groups[number / 2] else {
                continue;
            };
            let may_run = group.changed_table(state).is_none() && state.vm.columns != Columns::Off;
            let Some(circuit) = &mut group.circuits[number % 2] else {
                continue;
            };
            if may_run && circuit.is_worth_running(state) {
                circuit.run(program, state, formulas);
                self.runs += 1;
            } else {
                circuit.skip(program, state, &self.owners);
            }
            state.heat.drivers.reset(number);
            // The frame has had work, even if no output changes. Unless it ends as such a frame
            // does, the host's next edit would count as a repeat of its last.
            if phase == Phase::Variables {
                state.schedule.is_pending = true;
            }
            if let Some(deferred) = circuit.schedule_deferred(state) {
                first = Some(first.map_or(deferred, |earlier| earlier.min(deferred)));
            }
        }
        self.deferring &= !phase.circuits();
        first
    }

    /// Ends the groups that no longer fit, and makes a new one if that is due. Every cell is up to
    /// date by now.
    #[inline]
    pub fn end_frame(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        formulas: &mut Formulas,
    ) {
        if !state.heat.has_fired() && self.deferring == 0 {
            for position in 0..self.groups.len() {
                if self.groups[position]
                    .as_ref()
                    .is_some_and(|group| group.must_go(program, state))
                {
                    self.dissolve(program, state, formulas, position);
                }
            }
            if !state.heat.unserved.is_empty()
                && state.heat.frame.wrapping_sub(self.made_in) >= self.delay
            {
                self.make(program, state, formulas);
            }
        }
        state.heat.frame = state.heat.frame.wrapping_add(1);
    }

    #[cold]
    fn make(&mut self, program: &Program, state: &mut InstanceState, formulas: &mut Formulas) {
        state.heat.cool(program);
        if state.vm.columns == Columns::Off || state.heat.unserved.is_empty() {
            return;
        }
        if state.heat.frame.wrapping_sub(self.made_in) >= LONG_LIFE {
            self.delay = 0;
            self.churn.retain(|_, churn| *churn >= MOST_CHURN);
        }
        self.made_in = state.heat.frame;
        self.delay = if state.heat.is_eager {
            0
        } else {
            (2 * self.delay).clamp(2, LONGEST_DELAY)
        };

        let (position, candidates) = self.make_room(program, state, formulas);
        let group = Group::new(program, state, formulas, position, candidates);
        self.owners.resize(program.steps.len(), None);
        for circuit in group.circuits.iter().flatten() {
            self.installed |= 1 << circuit.number();
            for &step in circuit.steps() {
                self.owners[step] = Some(circuit.number() as u8);
            }
        }
        self.lifted += group.size() as u64;
        self.groups[position] = Some(Box::new(group));
        self.connect_drivers(program, state);
    }

    /// Dissolves the groups that are best merged into a new one. Returns its position, and the
    /// kernels that are left for it.
    fn make_room(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        formulas: &mut Formulas,
    ) -> (usize, Candidates) {
        loop {
            state.heat.cool(program);
            let is_volatile = |table| {
                self.churn
                    .get(&table)
                    .is_some_and(|&churn| churn >= MOST_CHURN)
            };
            let mut candidates = Candidates::find(program, state, is_volatile);
            let mut overlaps = [0; MOST_CIRCUITS / 2];
            candidates.retain(|step| match self.owners.get(step) {
                Some(&Some(number)) => {
                    overlaps[usize::from(number) / 2] += 1;
                    false
                }
                _ => true,
            });
            let merged = self.group_to_merge(state, &overlaps);
            // An empty position is smaller than any group.
            let size_at =
                |&position: &usize| self.groups[position].as_ref().map(|group| group.size());
            let smallest = (0..self.groups.len()).min_by_key(size_at).unwrap_or(0);
            if merged.is_some() || self.groups[smallest].is_some() {
                self.dissolve(program, state, formulas, merged.unwrap_or(smallest));
                continue;
            }
            for (group, overlap) in self.groups.iter_mut().zip(overlaps) {
                if let Some(group) = group {
                    group.is_contested |= overlap > 0;
                }
            }
            return (smallest, candidates);
        }
    }

    /// The first group that a new one should replace. `overlaps` has how many kernels of each the
    /// new sources reach.
    fn group_to_merge(&self, state: &InstanceState, overlaps: &[usize]) -> Option<usize> {
        for (position, group) in self.groups.iter().enumerate() {
            if let Some(group) = group
                && group.is_best_merged(state, overlaps[position])
            {
                return Some(position);
            }
        }
        None
    }
    pub fn dissolve_all(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        formulas: &mut Formulas,
    ) {
        for position in 0..self.groups.len() {
            self.dissolve(program, state, formulas, position);
        }
    }

    /// Gives a group's members back to their kernels, until another is made for its sources.
    #[cold]
    fn dissolve(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        formulas: &mut Formulas,
        position: usize,
    ) {
        let Some(group) = self.groups[position].take() else {
            return;
        };
        if let Some(table) = group.changed_table(state) {
            let churn = self.churn.entry(table).or_default();
            *churn = churn.saturating_add(1);
        }
        for circuit in group.circuits.iter().flatten() {
            self.installed &= !(1 << circuit.number());
            for &step in circuit.steps() {
                self.owners[step] = None;
            }
        }
        group.dissolve(state, formulas);
        self.connect_drivers(program, state);
    }

    /// Tells the state which cells the circuits read.
    #[cold]
    fn connect_drivers(&self, program: &Program, state: &mut InstanceState) {
        let mut drivers = IndexVec::<DriverId, Driver>::new();
        let mut ids = AHashMap::<Cell, DriverId>::new();
        for number in each_bit(self.installed) {
            let Some(circuit) = self.circuit(number) else {
                continue;
            };
            for &(cell, share) in circuit.drivers() {
                let id = *ids
                    .entry(cell)
                    .or_insert_with(|| drivers.push(Driver::new(cell)));
                drivers[id].circuits |= 1 << number;
                drivers[id].shares[number] = share;
            }
        }
        for driver in &mut drivers {
            let is_outside = |&step: &StepId| {
                let is_driven =
                    self.owners[step].is_some_and(|number| driver.circuits & (1 << number) != 0);
                // A member's guard has to reach it in the ordinary way.
                !is_driven
                    || program
                        .plan()
                        .kernel(step)
                        .is_some_and(|kernel| kernel.guard == Some(driver.cell))
            };
            driver.other_readers = program
                .readers(driver.cell)
                .iter()
                .copied()
                .filter(is_outside)
                .collect();
        }
        state.heat.set_drivers(program, Drivers::new(drivers));
    }
}
