//! A circuit that is ready to run.
//!
//! A gate's position is its wire, and it comes after the run of each of its inputs. So a run reads
//! only what lies before it and writes one stretch of values, and no iteration waits for another.
//! In a sparse run only those gates are visited whose inputs have changed.

use index_vec::{IndexVec, index_vec};

use super::answer::Answer;
use super::curves::Curves;
use super::dirty::DirtySet;
use super::gates::Gate;
use super::loops::run_gates;
use super::netlist::{Netlist, Node, Rate, Wire};
use super::network::{Network, Operands};
use super::schedule::{Run, schedule};
use crate::heap::Native;
use crate::simd::dispatch;
use crate::{Budget, Columns, Heap, Machine, Word};

/// A netlist that is ready to run.
pub struct Circuit {
    network: Network,
    cold_runs: usize,
    /// The timeline of each run of curves, in their order.
    curves: Vec<Curves>,
    dirty: DirtySet,
    sparse_answers: usize,
    /// The samples of curves, each retained; see [`Netlist::curve`].
    samples: Vec<Word>,
}

impl Circuit {
    /// Keeps the gates that the answers need, of which the first are those that [are
    /// hot](Netlist::is_hot). The wires in those and in `inputs` become the circuit's own. It has
    /// to be [dismantled](Self::dismantle) in the end.
    pub fn new<'a>(
        netlist: Netlist,
        heap: &mut Heap,
        [hot, sparse]: [&mut [&mut Answer]; 2],
        inputs: impl Iterator<Item = &'a mut Wire>,
    ) -> Self {
        let (nodes, samples) = netlist.into_parts();
        let mut is_needed = index_vec![false; nodes.len()];
        for answer in hot.iter_mut() {
            answer.each_wire(|wire| is_needed[*wire] = true);
        }
        for answer in sparse.iter_mut() {
            answer.each_wire(|wire| is_needed[*wire] = true);
        }
        for (wire, node) in nodes.iter_enumerated().rev() {
            if is_needed[wire] {
                for input in node.inputs {
                    is_needed[input] = true;
                }
            }
        }
        let mut order: Vec<Wire> = nodes
            .indices()
            .filter(|&wire| nodes[wire].gate == Gate::Source)
            .collect();
        let mut runs = schedule(&nodes, &is_needed, &[Rate::Cold], &mut order);
        let cold_runs = runs.len();
        runs.extend(schedule(
            &nodes,
            &is_needed,
            &[Rate::Sparse, Rate::Hot],
            &mut order,
        ));

        let mut positions: IndexVec<Wire, Wire> = index_vec![Wire::new(0); nodes.len()];
        for (position, &wire) in order.iter().enumerate() {
            positions[wire] = Wire::new(position);
        }
        for answer in hot.iter_mut() {
            answer.each_wire(|wire| *wire = positions[*wire]);
        }
        for answer in sparse.iter_mut() {
            answer.each_wire(|wire| *wire = positions[*wire]);
        }
        for wire in inputs {
            *wire = positions[*wire];
        }
        let placed = |&wire: &Wire| Node {
            inputs: nodes[wire].inputs.map(|input| positions[input]),
            ..nodes[wire]
        };
        let nodes: IndexVec<Wire, Node> = order.iter().map(placed).collect();

        for &sample in &samples {
            heap.retain(sample);
        }
        let of_curves = runs.iter().filter(|run| matches!(run.gate, Gate::Curve(_)));
        let values = nodes.iter().map(|node| node.value).collect();
        let inputs = nodes
            .iter()
            .map(|node| node.inputs.map(Wire::raw))
            .collect();
        Self {
            curves: of_curves.map(|run| curves_of(run, &nodes, heap)).collect(),
            dirty: DirtySet::new(nodes.len(), sparse.len(), sparse_edges(&nodes, sparse)),
            sparse_answers: sparse.len(),
            network: Network::new(values, inputs, runs.into()),
            cold_runs,
            samples,
        }
    }

    /// Lets go of the objects that it holds.
    pub fn dismantle(self, heap: &mut Heap) {
        for sample in self.samples {
            heap.release(sample);
        }
    }

    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        self.network.bytes()
            + self.dirty.bytes()
            + self.curves.iter().map(Curves::bytes).sum::<usize>()
    }

    /// Gives an input its value. If that is an object, it has to live until the input is loaded
    /// again.
    #[inline]
    pub fn load(&mut self, input: Wire, word: Word) {
        self.network.set(input, word);
    }

    /// A wire's value.
    #[inline]
    pub fn get(&self, wire: Wire) -> Word {
        self.network.get(wire)
    }

    /// The first sparse answer from number `from` on whose wires have changed. It is not given
    /// again until they do once more.
    #[inline]
    pub fn take_changed(&mut self, from: usize) -> Option<usize> {
        let gates = self.network.wire_count();
        Some(
            self.dirty
                .take_first(gates + from..gates + self.sparse_answers)?
                - gates,
        )
    }

    /// Has a sparse answer count as changed after the next run.
    pub fn look_again(&mut self, answer: usize) {
        self.dirty.mark(self.network.wire_count() + answer);
    }

    /// Runs the gates that a change of the hot inputs reaches, or else all. No gate costs more than
    /// a constant, so none is charged here: the caller pays for the kernels that they stand for.
    pub fn run(&mut self, machine: &mut Machine, columns: Columns, cold_too: bool) {
        let budget = std::mem::replace(&mut machine.budget, Budget::new(usize::MAX));
        let Self {
            network,
            cold_runs,
            curves,
            dirty,
            ..
        } = self;
        if cold_too {
            dirty.mark_all();
        }
        let mut curves = curves.iter_mut();
        let first_run = if cold_too { 0 } else { *cold_runs };
        dispatch(
            columns,
            #[inline(always)]
            || {
                let mut runs = network.runs(first_run);
                while let Some((run, operands, results)) = runs.advance() {
                    if run.rate != Rate::Sparse {
                        run_gates(machine, run.gate, operands, results);
                    } else if let Gate::Curve(_) = run.gate
                        && let Some(curves) = curves.next()
                        && let Some([time, ..]) = operands.iter().next()
                    {
                        curves.go_to(time, results, operands.run_start(), dirty);
                    } else {
                        run_dirty_gates(machine, run.gate, operands, results, dirty);
                    }
                }
            },
        );
        machine.budget = budget;
    }
}

#[inline(never)]
fn run_dirty_gates(
    machine: &mut Machine,
    gate: Gate,
    operands: Operands<'_>,
    results: &mut [Word],
    dirty: &mut DirtySet,
) {
    let start = operands.run_start();
    let end = start + results.len();
    let mut next = start;
    while let Some(position) = dirty.take_first(next..end) {
        let result = &mut results[position - start];
        let old = *result;
        run_gates(
            machine,
            gate,
            operands.of_gate(position - start),
            std::slice::from_mut(result),
        );
        if *result != old {
            dirty.mark_readers(position);
        }
        next = position + 1;
    }
}

fn curves_of(run: &Run, nodes: &IndexVec<Wire, Node>, heap: &Heap) -> Curves {
    let mut curves = Vec::new();
    for node in &nodes.raw[run.start as usize..run.end as usize] {
        let Native::Easing(easing) = heap.native(nodes[node.inputs[1]].value) else {
            unreachable!("the gate was made for a curve");
        };
        curves.push(&easing.form);
    }
    Curves::new(&curves)
}

/// Each sparse gate with each sparse gate or answer that reads it.
fn sparse_edges(nodes: &IndexVec<Wire, Node>, answers: &mut [&mut Answer]) -> Vec<(u32, u32)> {
    let mut edges = Vec::new();
    let mut add = |input: Wire, reader: usize| {
        if nodes[input].rate == Rate::Sparse {
            edges.push((input.raw(), reader as u32));
        }
    };
    for (position, node) in nodes
        .iter()
        .enumerate()
        .filter(|(_, node)| node.rate == Rate::Sparse)
    {
        for input in node.inputs {
            add(input, position);
        }
    }
    for (number, answer) in answers.iter_mut().enumerate() {
        answer.each_wire(|wire| add(*wire, nodes.len() + number));
    }
    edges
}
