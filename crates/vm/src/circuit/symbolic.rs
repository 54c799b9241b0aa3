//! What instructions make of values that are still gates. Each function gives nothing for what a
//! circuit cannot hold.

use std::rc::Rc;

use bindweed_apl::dimension::Unit;
use bindweed_apl::schema::{Compound, PropertyType};
use bindweed_dialects::Dialect;

use super::gates::Gate;
use super::netlist::{Carries, Netlist, Signal, Wire};
use crate::builtins::{Builtin, Lifting, StaticType};
use crate::op::{Op, Operand};
use crate::{Kind, Machine, Word};

/// Joining texts takes time in the square of their pieces.
const MOST_PIECES: usize = 2048;
/// A choice of texts needs a gate for each piece. With more than this it would be no quicker than
/// the kernel.
const MOST_CHOSEN_PIECES: usize = 32;

const EASE: Builtin = Builtin::internal("ease");
const TO_COLOR: Builtin = Builtin::internal("to_color");

/// Only scalars are gates. A text is a recipe, which is followed when one of its scalars has
/// changed.
#[derive(Clone, Debug, PartialEq)]
pub enum Symbolic {
    Scalar(Signal),
    /// A relative dimension of this float.
    Percent(Wire),
    /// The pieces joined, and then perhaps given to a function.
    Text(Rc<[WirePiece]>, Option<Builtin>),
}

/// A word that is written as text, unless it is [absent](Word::ABSENT).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WirePiece {
    pub wire: Wire,
    /// If it is a time, its format.
    pub format: Option<Word>,
}

impl Symbolic {
    pub fn scalar(&self) -> Option<Signal> {
        if let Self::Scalar(signal) = self {
            Some(*signal)
        } else {
            None
        }
    }
}

pub struct Algebra<'a> {
    pub netlist: &'a mut Netlist,
    pub machine: &'a Machine,
    /// Whether the instruction is in an arm that may not be taken.
    pub is_speculative: bool,
}

impl Algebra<'_> {
    fn is_apl(&self) -> bool {
        self.machine.language.dialect == Dialect::Apl
    }

    /// Whether a gate that can fail is harmless here. A failure is only unknown, but making its
    /// error allocates.
    fn may_fail(&self) -> bool {
        self.is_apl() || !self.is_speculative
    }

    fn constant_text(&self, wire: Wire) -> Option<&str> {
        self.machine.heap.as_text(self.netlist.as_constant(wire)?)
    }

    fn on_words(&mut self, gate: Gate, operands: &[Signal], carries: Carries) -> Signal {
        let inputs: smallvec::SmallVec<[Wire; 3]> = operands
            .iter()
            .map(|&operand| self.netlist.word(operand))
            .collect();
        self.netlist.gate(gate, &inputs, carries)
    }

    /// An instruction that makes a value of `a`, and of `b` if it has a second operand.
    pub fn apply(&mut self, op: Op, a: Signal, b: Signal) -> Option<Signal> {
        let is_apl = self.is_apl();
        let netlist = &mut *self.netlist;
        Some(match op {
            Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Rem | Op::RemInt if !is_apl => {
                self.on_words(Gate::Arithmetic(op), &[a, b], Carries::Word)
            }
            Op::Add | Op::AddNum => netlist.float_op(Op::Add, a, b),
            Op::Sub | Op::SubNum => netlist.float_op(Op::Sub, a, b),
            Op::Mul | Op::MulNum => netlist.float_op(Op::Mul, a, b),
            Op::Div | Op::DivNum => netlist.float_op(Op::Div, a, b),
            Op::Rem | Op::RemNum => netlist.float_op(Op::Rem, a, b),
            // `AtMost` and `Min` differ only for a NaN, which is unknown anyway.
            Op::AtMost => netlist.float_op(Op::Min, a, b),
            Op::AtLeast => netlist.float_op(Op::Max, a, b),
            _ if op.operands()[1] == Operand::InNum => netlist.float_op(op, a, b),
            Op::ToNum => Signal {
                wire: a.wire,
                carries: Carries::Float,
            },
            Op::CheckNum => Signal {
                wire: netlist.float(a),
                carries: Carries::Float,
            },
            Op::ToBool => netlist.flag(a),
            Op::Not => {
                let inputs = [
                    netlist.constant(Word::number(1.0)).wire,
                    netlist.flag(a).wire,
                ];
                netlist.gate(Gate::Float(Op::Sub), &inputs, Carries::Flag)
            }
            Op::Less | Op::LessEq | Op::Greater | Op::GreaterEq | Op::Equal
                if is_apl && a.is_likely_float() && b.is_likely_float() =>
            {
                // Fewer kinds of gate make longer runs.
                let (op, inputs) = match op {
                    Op::Greater => (Op::Less, [b.wire, a.wire]),
                    Op::GreaterEq => (Op::LessEq, [b.wire, a.wire]),
                    _ => (op, [a.wire, b.wire]),
                };
                netlist.gate(Gate::Compare(op), &inputs, Carries::Flag)
            }
            Op::Less | Op::LessEq | Op::Greater | Op::GreaterEq | Op::Equal | Op::Near | Op::Is => {
                self.on_words(Gate::Test(op), &[a, b], Carries::Flag)
            }
            Op::Index if self.may_fail() => self.on_words(Gate::Index, &[a, b], Carries::Word),
            _ => return None,
        })
    }

    fn pieces(&mut self, value: &Symbolic) -> Option<Rc<[WirePiece]>> {
        match value {
            Symbolic::Scalar(signal) => Some(Rc::new([WirePiece {
                wire: self.netlist.word(*signal),
                format: None,
            }])),
            Symbolic::Text(pieces, None) => Some(Rc::clone(pieces)),
            _ => None,
        }
    }

    pub fn concat(&mut self, values: &[Symbolic]) -> Option<Symbolic> {
        let mut joined = Vec::new();
        for value in values {
            joined.extend_from_slice(&self.pieces(value)?);
        }
        (joined.len() <= MOST_PIECES).then(|| Symbolic::Text(joined.into(), None))
    }

    /// A choice of texts is the pieces of both, with those of the arm that is not taken absent.
    pub fn select(
        &mut self,
        condition: Signal,
        then: &Symbolic,
        otherwise: &Symbolic,
    ) -> Option<Symbolic> {
        if let (Some(then), Some(otherwise)) = (then.scalar(), otherwise.scalar()) {
            return Some(Symbolic::Scalar(
                self.netlist.select(condition, then, otherwise),
            ));
        }
        let absent = self.netlist.constant(Word::ABSENT).wire;
        let mut joined = Vec::new();
        for (arm, is_then) in [(then, true), (otherwise, false)] {
            if arm
                .scalar()
                .is_some_and(|signal| self.constant_text(signal.wire).is_none())
            {
                return None;
            }
            for piece in self.pieces(arm)?.iter() {
                let inputs = if is_then {
                    [condition.wire, piece.wire, absent]
                } else {
                    [condition.wire, absent, piece.wire]
                };
                joined.push(WirePiece {
                    wire: self.netlist.gate(Gate::Select, &inputs, Carries::Word).wire,
                    ..*piece
                });
            }
        }
        (1..=MOST_CHOSEN_PIECES)
            .contains(&joined.len())
            .then(|| Symbolic::Text(joined.into(), None))
    }

    pub fn call(&mut self, builtin: Builtin, arguments: &[Symbolic]) -> Option<Symbolic> {
        let definition = builtin.definition();
        if let (Lifting::Curve, &[Symbolic::Scalar(curve), Symbolic::Scalar(time)]) =
            (definition.lifting, arguments)
        {
            return self.curve(builtin, curve, time).map(Symbolic::Scalar);
        }
        if !definition.pure {
            return None;
        }
        match (definition.lifting, arguments) {
            (Lifting::Resource, [value, _]) => self.no_resource(value),
            (Lifting::UnlessNan, [value @ (Symbolic::Text(_, None) | Symbolic::Percent(_)), _]) => {
                Some(value.clone())
            }
            (Lifting::TimeFormat, [Symbolic::Scalar(format), Symbolic::Scalar(time)]) => {
                let format = self
                    .netlist
                    .as_constant(format.wire)
                    .filter(|format| format.is(Kind::Format))?;
                let time = Signal {
                    wire: self.netlist.float(*time),
                    carries: Carries::Float,
                };
                Some(Symbolic::Text(
                    Rc::new([WirePiece {
                        wire: self.netlist.word(time),
                        format: Some(format),
                    }]),
                    None,
                ))
            }
            (Lifting::Math(_), [Symbolic::Scalar(argument)]) => {
                let input = self.netlist.float(*argument);
                Some(Symbolic::Scalar(self.netlist.gate(
                    Gate::Math(builtin),
                    &[input],
                    Carries::Float,
                )))
            }
            (Lifting::Negate, &[Symbolic::Scalar(operand)])
                if self.is_apl() && operand.is_likely_float() =>
            {
                Some(Symbolic::Scalar(self.netlist.float_op(
                    Op::Neg,
                    operand,
                    operand,
                )))
            }
            (_, [Symbolic::Scalar(first), ..])
                if definition.keeps_numbers && first.is_likely_float() =>
            {
                Some(Symbolic::Scalar(Signal {
                    wire: first.wire,
                    carries: Carries::Float,
                }))
            }
            (Lifting::UnlessMap, [value, ..]) => match value {
                Symbolic::Scalar(signal) => Some(Symbolic::Scalar(self.on_words(
                    Gate::NoMap,
                    &[*signal],
                    Carries::Word,
                ))),
                Symbolic::Text(_, Some(_)) => None,
                _ => Some(value.clone()),
            },
            (Lifting::Compound, [_, form]) if !self.names_a_color(form) => None,
            (Lifting::Compound, [Symbolic::Text(pieces, None), _]) => {
                Some(Symbolic::Text(Rc::clone(pieces), Some(TO_COLOR)))
            }
            (lifting, [Symbolic::Text(pieces, None)]) => {
                let size = if let Lifting::Size { takes_percent } = lifting {
                    self.size(pieces, takes_percent)
                } else {
                    None
                };
                size.or_else(|| Some(Symbolic::Text(Rc::clone(pieces), Some(builtin))))
            }
            (Lifting::Scalar | Lifting::Negate | Lifting::Size { .. } | Lifting::Compound, _)
                if (1..=3).contains(&arguments.len()) && self.may_fail() =>
            {
                let operands = arguments
                    .iter()
                    .map(Symbolic::scalar)
                    .collect::<Option<Vec<_>>>()?;
                let carries = if definition.result == StaticType::Number {
                    Carries::LikelyFloat
                } else {
                    Carries::Word
                };
                Some(Symbolic::Scalar(
                    self.call_on_words(builtin, operands, carries),
                ))
            }
            _ => None,
        }
    }

    /// Where all that changes is one boolean, the calls for both its values are cold, and each
    /// frame only chooses between them.
    fn call_on_words(
        &mut self,
        builtin: Builtin,
        mut operands: Vec<Signal>,
        carries: Carries,
    ) -> Signal {
        let gate = Gate::Call(builtin, operands.len() as u8);
        let changing: Vec<usize> = (0..operands.len())
            .filter(|&at| !self.netlist.is_cold(operands[at].wire))
            .collect();
        if let [position] = changing[..]
            && self.netlist.is_likely_bool(operands[position])
        {
            let condition = operands[position];
            let [then, otherwise] = [Word::TRUE, Word::FALSE].map(|word| {
                operands[position] = self.netlist.constant(word);
                self.on_words(gate, &operands, carries)
            });
            return self.on_words(Gate::SelectByBool, &[condition, then, otherwise], carries);
        }
        self.on_words(gate, &operands, carries)
    }

    /// A call that may be of a curve.
    fn curve(&mut self, builtin: Builtin, curve: Signal, time: Signal) -> Option<Signal> {
        match self.netlist.curve(&self.machine.heap, curve, time) {
            None if builtin == EASE => {
                Some(self.on_words(Gate::Call(EASE, 2), &[curve, time], Carries::LikelyFloat))
            }
            value => value,
        }
    }

    /// What a hole of a shape can take in the place of a value that it converts to `ty`.
    pub fn for_hole(&mut self, value: Symbolic, ty: Option<PropertyType>) -> Symbolic {
        let takes_percent = match ty {
            Some(PropertyType::Dimension | PropertyType::DefiniteDimension) => true,
            Some(PropertyType::AbsoluteDimension | PropertyType::Thickness) => false,
            _ => return value,
        };
        match &value {
            Symbolic::Text(pieces, None) => self.size(pieces, takes_percent).unwrap_or(value),
            _ => value,
        }
    }

    /// Whether a value is the name of a form that is mostly a color.
    fn names_a_color(&self, form: &Symbolic) -> bool {
        let name = form
            .scalar()
            .and_then(|signal| self.constant_text(signal.wire));
        matches!(
            name.and_then(Compound::named),
            Some(Compound::Paint | Compound::Background)
        )
    }

    /// A number with a unit behind it, such as `${x}dp`, without the way through text.
    fn size(&mut self, pieces: &[WirePiece], takes_percent: bool) -> Option<Symbolic> {
        let &[
            WirePiece {
                wire: amount,
                format: None,
            },
            WirePiece {
                wire: suffix,
                format: None,
            },
        ] = pieces
        else {
            return None;
        };
        let unit = match self.constant_text(suffix)? {
            "%" if takes_percent => None,
            suffix => Some(Unit::named(suffix)?),
        };
        let mut size = self
            .netlist
            .gate(Gate::AsWritten, &[amount], Carries::Float);
        let Some(unit) = unit else {
            return Some(Symbolic::Percent(size.wire));
        };
        let (factor, divisor) = self.machine.metrics.scale(unit);
        for (op, operand) in [(Op::Mul, factor), (Op::Div, divisor)]
            .into_iter()
            .filter(|&(_, operand)| operand != 1.0)
        {
            let operand = self.netlist.constant(Word::number(operand));
            size = self.netlist.float_op(op, size, operand);
        }
        Some(Symbolic::Scalar(size))
    }

    /// `value`, which is unknown if it may name a resource.
    fn no_resource(&mut self, value: &Symbolic) -> Option<Symbolic> {
        match value {
            Symbolic::Scalar(signal)
                if matches!(signal.carries, Carries::Float | Carries::Flag) =>
            {
                Some(value.clone())
            }
            Symbolic::Scalar(signal) => Some(Symbolic::Scalar(self.on_words(
                Gate::NoResource,
                &[*signal],
                signal.carries,
            ))),
            Symbolic::Text(pieces, None) if self.starts_as_plain_text(pieces) => {
                Some(value.clone())
            }
            // Any piece can come first, if those before it are empty.
            Symbolic::Text(pieces, None)
                if pieces.iter().all(|piece| {
                    piece
                        .format
                        .is_none_or(|format| !self.starts_as_resource(format))
                }) =>
            {
                let checked = |piece: &WirePiece| {
                    if self.netlist.is_boxed_float(piece.wire) {
                        return *piece;
                    }
                    WirePiece {
                        wire: self
                            .netlist
                            .gate(Gate::NoResource, &[piece.wire], Carries::Word)
                            .wire,
                        ..*piece
                    }
                };
                Some(Symbolic::Text(pieces.iter().map(checked).collect(), None))
            }
            _ => None,
        }
    }

    fn starts_as_resource(&self, format: Word) -> bool {
        matches!(self.machine.heap.native(format), crate::heap::Native::Format(parsed) if parsed.source.starts_with('@'))
    }

    fn starts_as_plain_text(&self, pieces: &[WirePiece]) -> bool {
        let first = pieces
            .first()
            .and_then(|piece| self.constant_text(piece.wire));
        first.is_some_and(|text| !text.is_empty() && !text.starts_with('@'))
    }
}
