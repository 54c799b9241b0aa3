//! How a lifted kernel's answer is read off the circuit's wires.

use std::sync::Arc;

use super::gates::UNKNOWN;
use super::netlist::{Carries, Netlist, Signal, Wire};
use super::simulate::Circuit;
use super::symbolic::Symbolic;
use super::text::Text;
use crate::builtins::Builtin;
use crate::{Kind, Machine, Outcome, Shape, Word};

/// A lifted kernel's answer.
pub enum Answer {
    /// The answer is on one wire.
    Scalar {
        /// The answer as other kernels read it.
        signal: Signal,
        /// The answer's wire. The answer is unknown if this is poison, or if it is a NaN and
        /// `is_float`.
        wire: Wire,
        /// Whether it can only be a float.
        is_float: bool,
    },
    /// Text, a relative dimension or a container.
    Composite(Composite),
}

impl Answer {
    pub(super) fn new(netlist: &mut Netlist, machine: &Machine, value: &Symbolic) -> Option<Self> {
        if let Symbolic::Scalar(signal) = *value {
            let is_float = signal.carries == Carries::Float;
            let wire = if is_float {
                signal.wire
            } else {
                netlist.word(signal)
            };
            return Some(Self::Scalar {
                signal,
                wire,
                is_float,
            });
        }
        let recipe = Recipe::Single(Part::new(netlist, machine, value)?);
        Some(Self::Composite(Composite {
            recipe,
            is_current: false,
        }))
    }

    pub(super) fn of_shape(
        netlist: &mut Netlist,
        machine: &Machine,
        shape: &Arc<Shape>,
        holes: &[Symbolic],
    ) -> Option<Self> {
        let parts = holes
            .iter()
            .map(|hole| Part::new(netlist, machine, hole))
            .collect::<Option<_>>()?;
        let recipe = Recipe::Shaped {
            shape: Arc::clone(shape),
            parts,
            holes: vec![UNKNOWN; holes.len()].into(),
        };
        Some(Self::Composite(Composite {
            recipe,
            is_current: false,
        }))
    }

    /// Roughly the memory that it takes beyond its own size.
    pub fn bytes(&self) -> usize {
        let Self::Composite(composite) = self else {
            return 0;
        };
        let bytes_of = |part: &Part| match part {
            Part::Text(text, _) => size_of::<Part>() + text.bytes(),
            _ => size_of::<Part>(),
        };
        composite.recipe.parts().iter().map(bytes_of).sum()
    }

    /// Calls `visit` with each wire that it reads.
    pub(super) fn each_wire(&mut self, mut visit: impl FnMut(&mut Wire)) {
        let parts = match self {
            Self::Scalar { wire, .. } => return visit(wire),
            Self::Composite(Composite {
                recipe: Recipe::Single(part),
                ..
            }) => std::slice::from_mut(part),
            Self::Composite(Composite {
                recipe: Recipe::Shaped { parts, .. },
                ..
            }) => parts,
        };
        for part in parts {
            match part {
                Part::Word { wire, .. } | Part::Percent { wire, .. } => visit(wire),
                Part::Text(text, _) => text.each_wire(&mut visit),
            }
        }
    }
}

/// An answer that lives in the heap. It is touched only if one of its wires has changed, and then
/// in place.
pub struct Composite {
    recipe: Recipe,
    /// Whether its cell is up to date with the words that its parts last saw.
    is_current: bool,
}

enum Recipe {
    Single(Part),
    /// A container, with a part for each hole and room for their values.
    Shaped {
        shape: Arc<Shape>,
        parts: Box<[Part]>,
        holes: Box<[Word]>,
    },
}

/// A value that is no container. `seen` is the word that its wire last had.
enum Part {
    Word {
        wire: Wire,
        seen: Word,
    },
    Percent {
        wire: Wire,
        seen: Word,
    },
    /// A text, which is then perhaps given to a function.
    Text(Text, Option<Builtin>),
}

impl Recipe {
    #[inline]
    fn parts(&self) -> &[Part] {
        match self {
            Self::Single(part) => std::slice::from_ref(part),
            Self::Shaped { parts, .. } => parts,
        }
    }
}

impl Composite {
    /// Forgets what it has seen, since the kernel may have run.
    #[inline]
    pub fn forget(&mut self) {
        self.is_current = false;
    }

    /// Forgets the last answer if that was made from an object: that word may stand for other
    /// content by now.
    #[inline]
    pub fn forget_objects(&mut self) {
        if self.recipe.parts().iter().any(Part::has_seen_an_object) {
            self.forget();
        }
    }

    /// Whether its cell's value still holds.
    #[inline(always)]
    pub fn is_unchanged(&self, circuit: &Circuit) -> bool {
        self.is_current
            && match &self.recipe {
                Recipe::Single(part) => part.is_unchanged(circuit),
                Recipe::Shaped { parts, .. } => parts.iter().all(|part| part.is_unchanged(circuit)),
            }
    }

    /// Brings the answer up to date. `current` is what its cell holds.
    #[inline(always)]
    pub fn update(&mut self, circuit: &Circuit, machine: &mut Machine, current: Word) -> Outcome {
        let outcome = match &mut self.recipe {
            Recipe::Single(Part::Text(text, None)) => {
                match text.write(circuit, machine, self.is_current.then_some(current)) {
                    Ok(true) => Outcome::Store(Word::SCRATCH),
                    _ => Outcome::Unknown,
                }
            }
            Recipe::Single(part) => part.update(circuit, machine, current),
            Recipe::Shaped {
                shape,
                parts,
                holes,
            } => {
                for (hole, part) in holes.iter_mut().zip(parts) {
                    *hole = part.value(circuit, machine);
                }
                shape.update(machine, current, holes)
            }
        };
        self.is_current = !matches!(outcome, Outcome::Unknown | Outcome::Broken);
        outcome
    }
}

impl Part {
    fn new(netlist: &mut Netlist, machine: &Machine, value: &Symbolic) -> Option<Self> {
        Some(match value {
            Symbolic::Scalar(signal) => Self::Word {
                wire: netlist.word(*signal),
                seen: UNKNOWN,
            },
            Symbolic::Percent(wire) => Self::Percent {
                wire: *wire,
                seen: UNKNOWN,
            },
            Symbolic::Text(pieces, function) => {
                Self::Text(Text::new(netlist, machine, pieces)?, *function)
            }
        })
    }

    fn has_seen_an_object(&self) -> bool {
        match self {
            Self::Word { seen, .. } | Self::Percent { seen, .. } => !seen.is_immediate(),
            Self::Text(text, _) => text.has_seen_an_object(),
        }
    }

    #[inline(always)]
    fn is_unchanged(&self, circuit: &Circuit) -> bool {
        match self {
            Self::Word { wire, seen } | Self::Percent { wire, seen } => circuit.get(*wire) == *seen,
            Self::Text(text, _) => text.is_unchanged(circuit),
        }
    }

    #[inline]
    fn update(&mut self, circuit: &Circuit, machine: &mut Machine, current: Word) -> Outcome {
        if let Self::Percent { wire, seen } = self {
            *seen = circuit.get(*wire);
            if !seen.float().is_nan()
                && let Some(has_changed) =
                    machine
                        .heap
                        .overwrite_dimension(current, Kind::Percent, seen.float())
            {
                return if has_changed {
                    Outcome::Changed
                } else {
                    Outcome::Unchanged
                };
            }
        }
        match self.value(circuit, machine) {
            unknown if unknown.is_poison() => Outcome::Unknown,
            value => Outcome::Store(value),
        }
    }

    /// The part's value, or poison if that is unknown.
    #[inline(always)]
    fn value(&mut self, circuit: &Circuit, machine: &mut Machine) -> Word {
        match self {
            Self::Word { wire, seen } => {
                *seen = circuit.get(*wire);
                *seen
            }
            _ => self.new_object(circuit, machine).unwrap_or(UNKNOWN),
        }
    }

    #[inline(never)]
    fn new_object(&mut self, circuit: &Circuit, machine: &mut Machine) -> Option<Word> {
        match self {
            Self::Word { .. } => None,
            Self::Percent { wire, seen } => {
                *seen = circuit.get(*wire);
                let amount = seen.float();
                if amount.is_nan() {
                    return None;
                }
                machine.heap.dimension(Kind::Percent, amount).ok()
            }
            Self::Text(text, function) => {
                if !text.write(circuit, machine, None).ok()? {
                    return None;
                }
                let written = machine.keep_scratch().ok()?;
                match function {
                    Some(function) => function.call(machine, &[written]).ok(),
                    None => Some(written),
                }
            }
        }
    }
}
