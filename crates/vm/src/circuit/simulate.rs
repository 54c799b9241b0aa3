//! The gates in runs of one kind, and the loops over them.
//!
//! A gate's position is its wire, and it comes after the run of each of its inputs. So a run reads only what lies before
//! it and writes one stretch of values, and no iteration waits for another.

use ahash::AHashMap;
use index_vec::{IndexVec, index_vec};

use super::answer::Answer;
use super::gates::{self, Gate};
use super::netlist::{Netlist, Node, Rate, Wire};
use crate::arithmetic::{quick_remainder, remainder};
use crate::builtins::Lifting;
use crate::op::Op;
use crate::{Budget, Columns, Machine, Word, dispatch};

/// Gates of one kind, at `start..end`.
#[derive(Clone, Copy)]
struct Run {
    gate: Gate,
    start: u32,
    end: u32,
}

/// A netlist that is ready to run.
pub struct Circuit {
    /// By wire: the sources, the cold gates, and the hot ones.
    values: Vec<Word>,
    inputs: Vec<[u32; 3]>,
    runs: Vec<Run>,
    first_hot_run: usize,
}

impl Circuit {
    /// Keeps the gates that `answers` need. The wires in those and in `inputs` become the circuit's own.
    pub fn new<'a>(netlist: Netlist, answers: &mut [&mut Answer], inputs: impl Iterator<Item = &'a mut Wire>) -> Self {
        let nodes = &netlist.into_nodes();
        let mut is_needed = index_vec![false; nodes.len()];
        answers.iter_mut().for_each(|answer| answer.each_wire(|wire| is_needed[*wire] = true));
        for (wire, node) in nodes.iter_enumerated().rev() {
            if is_needed[wire] {
                node.inputs.iter().for_each(|&input| is_needed[input] = true);
            }
        }
        let mut order: Vec<Wire> = nodes.indices().filter(|&wire| nodes[wire].gate == Gate::Source).collect();
        let mut runs = schedule(nodes, &is_needed, Rate::Cold, &mut order);
        let first_hot_run = runs.len();
        runs.extend(schedule(nodes, &is_needed, Rate::Hot, &mut order));

        let mut positions: IndexVec<Wire, Wire> = index_vec![Wire::new(0); nodes.len()];
        order.iter().enumerate().for_each(|(position, &wire)| positions[wire] = Wire::new(position));
        answers.iter_mut().for_each(|answer| answer.each_wire(|wire| *wire = positions[*wire]));
        inputs.for_each(|wire| *wire = positions[*wire]);
        Self {
            values: order.iter().map(|&wire| nodes[wire].value).collect(),
            inputs: order.iter().map(|&wire| nodes[wire].inputs.map(|input| positions[input].raw())).collect(),
            runs,
            first_hot_run,
        }
    }

    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + size_of_val(&self.inputs[..]) + size_of_val(&self.runs[..])
    }

    /// Gives an input its value. If that is an object, it has to live until the input is loaded again.
    #[inline]
    pub fn load(&mut self, input: Wire, word: Word) {
        self.values[input.index()] = word;
    }

    /// A wire's value.
    #[inline]
    pub fn get(&self, wire: Wire) -> Word {
        self.values[wire.index()]
    }

    /// Runs the hot gates, and before them the cold ones if asked to. No gate costs more than a constant, so none is
    /// charged here: the caller pays for the kernels that they stand for.
    pub fn run(&mut self, machine: &mut Machine, columns: Columns, cold_too: bool) {
        let budget = std::mem::replace(&mut machine.budget, Budget::new(usize::MAX));
        let Self { values, inputs, runs, first_hot_run } = self;
        dispatch(
            columns,
            #[inline(always)]
            || {
                for &Run { gate, start, end } in &runs[if cold_too { 0 } else { *first_hot_run }..] {
                    let (earlier, results) = values[..end as usize].split_at_mut(start as usize);
                    run_gates(machine, gate, earlier, &inputs[start as usize..end as usize], results);
                }
            },
        );
        machine.budget = budget;
    }
}

/// Appends the needed gates of one rate to `order`, and returns their runs.
///
/// This is list scheduling. The next run is all the ready gates of the kind that has the one with the longest way still
/// to go, so that gates off the critical path wait for others of their kind.
fn schedule(
    nodes: &IndexVec<Wire, Node>,
    is_needed: &IndexVec<Wire, bool>,
    rate: Rate,
    order: &mut Vec<Wire>,
) -> Vec<Run> {
    let is_own = |wire: Wire| is_needed[wire] && nodes[wire].rate == rate && nodes[wire].gate != Gate::Source;
    let mut readers: IndexVec<Wire, smallvec::SmallVec<[Wire; 4]>> = index_vec![Default::default(); nodes.len()];
    let (mut waits_for, mut height): (IndexVec<Wire, u8>, IndexVec<Wire, u32>) =
        (index_vec![0; nodes.len()], index_vec![0; nodes.len()]);
    for wire in nodes.indices().rev().filter(|&wire| is_own(wire)) {
        for input in nodes[wire].inputs.into_iter().filter(|&input| is_own(input)) {
            readers[input].push(wire);
            waits_for[wire] += 1;
            height[input] = height[input].max(height[wire] + 1);
        }
    }
    let mut ready = ReadyGates::default();
    nodes
        .indices()
        .filter(|&wire| is_own(wire) && waits_for[wire] == 0)
        .for_each(|wire| ready.add(nodes[wire].gate, wire, height[wire]));
    let mut runs = Vec::new();
    while let Some((gate, wires)) = ready.take_most_urgent() {
        runs.push(Run { gate, start: order.len() as u32, end: (order.len() + wires.len()) as u32 });
        for &reader in wires.iter().flat_map(|&wire| &readers[wire]) {
            waits_for[reader] -= 1;
            if waits_for[reader] == 0 {
                ready.add(nodes[reader].gate, reader, height[reader]);
            }
        }
        order.extend(wires);
    }
    runs
}

/// The gates whose inputs all have their places, by kind.
#[derive(Default)]
struct ReadyGates {
    positions: AHashMap<Gate, usize>,
    /// Each kind, with the greatest height among its gates.
    kinds: Vec<(Gate, u32, Vec<Wire>)>,
}

impl ReadyGates {
    fn add(&mut self, gate: Gate, wire: Wire, height: u32) {
        let position = *self.positions.entry(gate).or_insert_with(|| {
            self.kinds.push((gate, 0, Vec::new()));
            self.kinds.len() - 1
        });
        let (_, greatest, wires) = &mut self.kinds[position];
        *greatest = height.max(*greatest);
        wires.push(wire);
    }

    fn take_most_urgent(&mut self) -> Option<(Gate, Vec<Wire>)> {
        let waiting = self.kinds.iter_mut().filter(|(.., wires)| !wires.is_empty());
        let (gate, greatest, wires) = waiting.max_by_key(|(_, greatest, wires)| (*greatest, wires.len()))?;
        *greatest = 0;
        Some((*gate, std::mem::take(wires)))
    }
}

/// Each arm passes its operation as a constant, so that each gets a loop of its own.
#[inline(always)]
fn run_gates(machine: &mut Machine, gate: Gate, earlier: &[Word], inputs: &[[u32; 3]], results: &mut [Word]) {
    macro_rules! each {
        (|$($input:ident),+| $result:expr) => {
            for (result, wires) in results.iter_mut().zip(inputs) {
                let [$($input),+, ..] = wires;
                $(let $input = earlier[*$input as usize];)+
                *result = $result;
            }
        };
    }
    macro_rules! binary {
        ($op:expr) => {
            each!(|a, b| gates::on_known_floats($op, a.float(), b.float()))
        };
    }
    macro_rules! unary {
        ($op:expr) => {
            each!(|a| gates::on_known_floats($op, a.float(), 0.0))
        };
    }
    let dialect = machine.language.dialect;
    match gate {
        Gate::Float(Op::Add) => binary!(Op::Add),
        Gate::Float(Op::Sub) => binary!(Op::Sub),
        Gate::Float(Op::Mul) => binary!(Op::Mul),
        Gate::Float(Op::Div) => binary!(Op::Div),
        Gate::Float(Op::Rem) => each!(|a, b| match quick_remainder(a.float(), b.float(), f64::trunc) {
            (exact, true) => Word::computed(exact),
            _ => slow_remainder(a, b),
        }),
        Gate::Float(Op::Min) => binary!(Op::Min),
        Gate::Float(Op::Max) => binary!(Op::Max),
        Gate::Float(Op::Abs) => unary!(Op::Abs),
        Gate::Float(Op::Floor) => unary!(Op::Floor),
        Gate::Float(Op::Ceil) => unary!(Op::Ceil),
        Gate::Float(Op::Sqrt) => unary!(Op::Sqrt),
        Gate::Float(op) => binary!(op),
        Gate::Math(builtin) => {
            if let Lifting::Math(function) = builtin.definition().lifting {
                each!(|a| Word::computed(function(a.float())));
            }
        }
        Gate::AsWritten => each!(|a| gates::written(a)),
        Gate::Compare(Op::Less) => each!(|a, b| gates::compare(Op::Less, a.float(), b.float())),
        Gate::Compare(Op::LessEq) => each!(|a, b| gates::compare(Op::LessEq, a.float(), b.float())),
        Gate::Compare(_) => each!(|a, b| gates::compare(Op::Equal, a.float(), b.float())),
        Gate::Select => each!(|condition, then, otherwise| gates::select(condition, then, otherwise)),
        Gate::Box => each!(|a| gates::boxed(a)),
        Gate::Arithmetic(Op::Add) => each!(|a, b| gates::arithmetic(Op::Add, dialect, a, b)),
        Gate::Arithmetic(Op::Sub) => each!(|a, b| gates::arithmetic(Op::Sub, dialect, a, b)),
        Gate::Arithmetic(Op::Mul) => each!(|a, b| gates::arithmetic(Op::Mul, dialect, a, b)),
        Gate::Arithmetic(op) => each!(|a, b| gates::arithmetic(op, dialect, a, b)),
        Gate::Test(op) => each!(|a, b| gates::test(machine, op, a, b)),
        Gate::Index => each!(|subject, key| gates::index(machine, subject, key)),
        Gate::NoResource => each!(|a| gates::no_resource(machine, a)),
        Gate::NoMap => each!(|a| gates::no_map(a)),
        Gate::Call(builtin, count) => each!(|a, b, c| gates::call(machine, builtin, &[a, b, c][..count.into()])),
        Gate::Source => {}
    }
}

#[cold]
fn slow_remainder(a: Word, b: Word) -> Word {
    Word::computed(remainder(a.float(), b.float()))
}
