//! A circuit while it is being built: gates, each after its inputs, with equal ones shared.

use ahash::{AHashMap, AHashSet};
use hashbrown::HashTable;
use index_vec::IndexVec;

use super::answer::Answer;
use super::gates::{Gate, UNKNOWN};
use crate::heap::Native;
use crate::op::Op;
use crate::{Heap, Kind, Word};

index_vec::define_index_type! {
    /// The output of a gate.
    pub struct Wire = u32;
}

/// What a wire carries; see [`super::gates`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Carries {
    Float,
    Flag,
    /// A word that was a float when the circuit was built, and is best treated as one.
    LikelyFloat,
    Word,
}

/// A value in a netlist.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signal {
    /// The signal's wire.
    pub wire: Wire,
    pub(super) carries: Carries,
}

impl Signal {
    pub(super) fn is_likely_float(self) -> bool {
        matches!(self.carries, Carries::Float | Carries::LikelyFloat)
    }
}

/// How often a wire's value has to be worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Rate {
    Constant,
    /// When an input that seldom changes has.
    Cold,
    /// When one of its inputs has changed. These are curves, and what is computed from nothing
    /// hotter.
    Sparse,
    /// The wire is worked out in each frame.
    Hot,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub gate: Gate,
    /// A gate that has fewer repeats its first.
    pub inputs: [Wire; 3],
    pub rate: Rate,
    /// A constant's value, or that of an input when the circuit was built.
    pub value: Word,
}

/// The gates of all the kernels that have been lifted.
#[derive(Default)]
pub struct Netlist {
    pub(super) nodes: IndexVec<Wire, Node>,
    /// The gates, by kind and inputs.
    gates: HashTable<Wire>,
    hasher: ahash::RandomState,
    constants: AHashMap<Word, Wire>,
    /// One constant for all the curves that have the same text.
    curves: AHashMap<String, Wire>,
    /// The keys of all curves that are read, which take memory as gates do.
    key_count: usize,
    /// The gates that pass a curve's value on.
    boxed_floats: AHashSet<Wire>,
    /// The objects that are constants here, and variable elsewhere.
    samples: Vec<Word>,
}

impl Netlist {
    /// How many gates, sources and keys of curves there are.
    pub fn size(&self) -> usize {
        self.nodes.len() + self.key_count
    }

    /// The gates and the samples, without the memory that only building needs.
    pub(super) fn into_parts(mut self) -> (IndexVec<Wire, Node>, Vec<Word>) {
        self.nodes.shrink_to_fit();
        (self.nodes, self.samples)
    }

    /// Whether an answer has to be looked at in each frame. The circuit
    /// [tells](super::Circuit::take_changed) when another has.
    pub fn is_hot(&self, answer: &mut Answer) -> bool {
        let mut is_hot = false;
        answer.each_wire(|wire| is_hot |= self.nodes[*wire].rate == Rate::Hot);
        is_hot
    }

    fn source(&mut self, rate: Rate, value: Word) -> Wire {
        self.nodes.push(Node {
            gate: Gate::Source,
            inputs: [self.nodes.next_idx(); 3],
            rate,
            value,
        })
    }

    /// A new input, which the caller will [load](super::Circuit::load). `sample` is its present
    /// value.
    pub fn input(&mut self, is_hot: bool, sample: Word) -> Signal {
        let wire = self.source(if is_hot { Rate::Hot } else { Rate::Cold }, sample);
        Signal {
            wire,
            carries: if sample.is_number() {
                Carries::LikelyFloat
            } else {
                Carries::Word
            },
        }
    }

    /// A constant. If it is an object, it has to outlive the circuit.
    pub fn constant(&mut self, word: Word) -> Signal {
        let wire = self.constants.get(&word).copied().unwrap_or_else(|| {
            let wire = self.source(Rate::Constant, word);
            self.constants.insert(word, wire);
            wire
        });
        Signal {
            wire,
            carries: if word.is_number() {
                Carries::LikelyFloat
            } else {
                Carries::Word
            },
        }
    }

    pub(super) fn is_cold(&self, wire: Wire) -> bool {
        self.nodes[wire].rate <= Rate::Cold
    }

    /// Whether a signal is a flag, or an input that was a boolean when the circuit was built.
    pub(super) fn is_likely_bool(&self, signal: Signal) -> bool {
        signal.carries == Carries::Flag || self.nodes[signal.wire].value.is(Kind::Bool)
    }

    pub(super) fn as_constant(&self, wire: Wire) -> Option<Word> {
        let node = &self.nodes[wire];
        (node.rate == Rate::Constant).then_some(node.value)
    }

    pub(super) fn gate(&mut self, gate: Gate, given: &[Wire], carries: Carries) -> Signal {
        let inputs = [0, 1, 2].map(|position| *given.get(position).unwrap_or(&given[0]));
        let key = |wire: &Wire| (self.nodes[*wire].gate, self.nodes[*wire].inputs);
        let hash = self.hasher.hash_one((gate, inputs));
        let entry = self.gates.entry(
            hash,
            |known| key(known) == (gate, inputs),
            |known| self.hasher.hash_one(key(known)),
        );
        let wire = *entry.or_insert(self.nodes.next_idx()).get();
        if wire == self.nodes.next_idx() {
            let rate = match gate {
                Gate::Curve(_) => Rate::Sparse,
                _ => inputs
                    .iter()
                    .map(|&input| self.nodes[input].rate)
                    .fold(Rate::Cold, Rate::max),
            };
            self.nodes.push(Node {
                gate,
                inputs,
                rate,
                value: UNKNOWN,
            });
        }
        Signal { wire, carries }
    }

    /// The value of a curve at a time that changes. Nothing unless `curve` is a constant or a cold
    /// input, and holds one now.
    pub(super) fn curve(&mut self, heap: &Heap, curve: Signal, time: Signal) -> Option<Signal> {
        let Node {
            gate,
            rate,
            value: sample,
            ..
        } = self.nodes[curve.wire];
        let Native::Easing(easing) = heap.native(sample) else {
            return None;
        };
        if gate != Gate::Source || rate > Rate::Cold || self.nodes[time.wire].rate <= Rate::Cold {
            return None;
        }
        let constant = self.constant(sample).wire;
        if !self.curves.contains_key(&easing.source) {
            self.curves.insert(easing.source.clone(), constant);
        }
        let time = self.float(time);
        let gates_before = self.nodes.len();
        let value = self.gate(
            Gate::Curve(time),
            &[time, self.curves[&easing.source]],
            Carries::Float,
        );
        if self.nodes.len() > gates_before {
            self.key_count += easing.form.key_count();
        }
        if rate == Rate::Constant {
            return Some(value);
        }
        // The value is unknown if the input ever holds another curve.
        self.samples.push(sample);
        let is_sample = self
            .gate(Gate::Test(Op::Is), &[curve.wire, constant], Carries::Flag)
            .wire;
        let unknown = self.constant(UNKNOWN).wire;
        let checked = self.gate(
            Gate::Select,
            &[is_sample, value.wire, unknown],
            Carries::Float,
        );
        self.boxed_floats.insert(checked.wire);
        Some(checked)
    }

    /// Whether a wire carries a float that is a word as it is: one that is poison where it is
    /// unknown.
    pub(super) fn is_boxed_float(&self, wire: Wire) -> bool {
        matches!(self.nodes[wire].gate, Gate::Box | Gate::Curve(_))
            || self.boxed_floats.contains(&wire)
    }

    /// An unchecked float instruction.
    pub(super) fn float_op(&mut self, op: Op, a: Signal, b: Signal) -> Signal {
        let inputs = [self.float(a), self.float(b)];
        self.gate(Gate::Float(op), &inputs, Carries::Float)
    }

    /// The signal as a float. A boolean is none.
    pub(super) fn float(&mut self, signal: Signal) -> Wire {
        if signal.carries == Carries::Flag {
            self.word(signal)
        } else {
            signal.wire
        }
    }

    pub(super) fn word(&mut self, signal: Signal) -> Wire {
        match signal.carries {
            Carries::Float if self.is_boxed_float(signal.wire) => signal.wire,
            Carries::Float => {
                self.gate(Gate::Box, &[signal.wire], Carries::LikelyFloat)
                    .wire
            }
            Carries::Flag => {
                let yes = self.constant(Word::TRUE).wire;
                let no = self.constant(Word::FALSE).wire;
                self.gate(Gate::Select, &[signal.wire, yes, no], Carries::Word)
                    .wire
            }
            Carries::LikelyFloat | Carries::Word => signal.wire,
        }
    }

    /// Whether the signal is truthy.
    pub(super) fn flag(&mut self, signal: Signal) -> Signal {
        if signal.carries == Carries::Flag {
            return signal;
        }
        let word = self.word(signal);
        self.gate(Gate::Test(Op::ToBool), &[word], Carries::Flag)
    }

    /// `condition` is a flag.
    pub(super) fn select(&mut self, condition: Signal, then: Signal, otherwise: Signal) -> Signal {
        let is_float = |this: &Self, arm: Signal| {
            arm.carries == Carries::Float || this.as_constant(arm.wire).is_some_and(Word::is_number)
        };
        let (carries, then, otherwise) = if is_float(self, then) && is_float(self, otherwise) {
            (Carries::Float, then.wire, otherwise.wire)
        } else if (then.carries, otherwise.carries) == (Carries::Flag, Carries::Flag) {
            (Carries::Flag, then.wire, otherwise.wire)
        } else {
            // A bound variable is a float or its setter, which is nearly always absent.
            let is_likely_float = then.is_likely_float() || otherwise.is_likely_float();
            let is_never_float = |arm: Signal| {
                self.as_constant(arm.wire)
                    .is_some_and(|word| !word.is_number())
            };
            let is_float = is_likely_float && !is_never_float(then) && !is_never_float(otherwise);
            (
                if is_float {
                    Carries::LikelyFloat
                } else {
                    Carries::Word
                },
                self.word(then),
                self.word(otherwise),
            )
        };
        self.gate(Gate::Select, &[condition.wire, then, otherwise], carries)
    }
}
