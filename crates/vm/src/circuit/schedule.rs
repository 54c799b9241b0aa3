//! Puts gates in an order in which those of one kind come in long runs, each after the runs of its
//! inputs.

use ahash::AHashMap;
use index_vec::{IndexVec, index_vec};

use super::gates::Gate;
use super::netlist::{Node, Rate, Wire};

/// Gates of one kind and rate, at `start..end`.
#[derive(Clone, Copy)]
pub struct Run {
    pub gate: Gate,
    pub rate: Rate,
    pub start: u32,
    pub end: u32,
}

/// Appends the needed gates of some rates to `order`, and returns their runs.
///
/// This is list scheduling. The next run is all the ready gates of the kind that has the one with
/// the longest way still to go, so that gates off the critical path wait for others of their kind.
pub fn schedule(
    nodes: &IndexVec<Wire, Node>,
    is_needed: &IndexVec<Wire, bool>,
    rates: &[Rate],
    order: &mut Vec<Wire>,
) -> Vec<Run> {
    let is_own = |wire: Wire| {
        is_needed[wire] && rates.contains(&nodes[wire].rate) && nodes[wire].gate != Gate::Source
    };
    let mut readers: IndexVec<Wire, smallvec::SmallVec<[Wire; 4]>> =
        index_vec![Default::default(); nodes.len()];
    let mut waits_for: IndexVec<Wire, u8> = index_vec![0; nodes.len()];
    let mut height: IndexVec<Wire, u32> = index_vec![0; nodes.len()];
    for wire in nodes.indices().rev().filter(|&wire| is_own(wire)) {
        for input in nodes[wire]
            .inputs
            .into_iter()
            .filter(|&input| is_own(input))
        {
            readers[input].push(wire);
            waits_for[wire] += 1;
            height[input] = height[input].max(height[wire] + 1);
        }
    }
    let mut ready = ReadyGates::default();
    for wire in nodes
        .indices()
        .filter(|&wire| is_own(wire) && waits_for[wire] == 0)
    {
        ready.add(&nodes[wire], wire, height[wire]);
    }
    let mut runs = Vec::new();
    while let Some(((gate, rate), wires)) = ready.take_most_urgent() {
        runs.push(Run {
            gate,
            rate,
            start: order.len() as u32,
            end: (order.len() + wires.len()) as u32,
        });
        for &reader in wires.iter().flat_map(|&wire| &readers[wire]) {
            waits_for[reader] -= 1;
            if waits_for[reader] == 0 {
                ready.add(&nodes[reader], reader, height[reader]);
            }
        }
        order.extend(wires);
    }
    runs
}

/// The gates whose inputs all have their places, by kind.
#[derive(Default)]
struct ReadyGates {
    positions: AHashMap<(Gate, Rate), usize>,
    /// Each kind, with the greatest height among its gates.
    kinds: Vec<((Gate, Rate), u32, Vec<Wire>)>,
}

impl ReadyGates {
    fn add(&mut self, node: &Node, wire: Wire, height: u32) {
        let kind = (node.gate, node.rate);
        let position = *self.positions.entry(kind).or_insert_with(|| {
            self.kinds.push((kind, 0, Vec::new()));
            self.kinds.len() - 1
        });
        let (_, greatest, wires) = &mut self.kinds[position];
        *greatest = height.max(*greatest);
        wires.push(wire);
    }

    fn take_most_urgent(&mut self) -> Option<((Gate, Rate), Vec<Wire>)> {
        let waiting = self
            .kinds
            .iter_mut()
            .filter(|(.., wires)| !wires.is_empty());
        let (kind, greatest, wires) =
            waiting.max_by_key(|(_, greatest, wires)| (*greatest, wires.len()))?;
        *greatest = 0;
        Some((*kind, std::mem::take(wires)))
    }
}
