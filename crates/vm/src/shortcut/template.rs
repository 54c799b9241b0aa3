//! A label as the list of its pieces, with times written straight into it.

use bindweed_dialects::Dialect;

use super::position;
use crate::builtins::{Builtin, Lifting};
use crate::display::Piece;
use crate::machine::text_cost;
use crate::op::{Instruction, Location, Op};
use crate::{Code, Kind, Machine, Word, display};

/// The positions of a value and, if it is a time, of its format.
#[derive(Clone, Copy)]
struct Operand {
    value: u32,
    format: Option<u32>,
}

pub struct Template(Vec<Operand>);

impl Template {
    /// A kernel's template, unless it does more than check slots, format them as times and join
    /// them.
    pub fn new(code: &Code, instructions: &[Instruction]) -> Option<Self> {
        let (last, steps) = instructions.split_last()?;
        // What each register holds, the latest last.
        let mut held: Vec<(i16, Operand)> = Vec::new();
        let piece = |held: &[(i16, Operand)], field: i16| match Location::of(field) {
            Location::Slot(_) => Some(Operand {
                value: position(code, field),
                format: None,
            }),
            Location::Register(_) => held
                .iter()
                .rfind(|(register, _)| *register == field)
                .map(|&(_, piece)| piece),
        };
        for step in steps {
            let plain = |field: i16| piece(&held, field).filter(|piece| piece.format.is_none());
            let result = match (step.op, step.arguments(&code.bytecode().arguments)) {
                (Op::Check, _) => plain(step.fields[1])?,
                (Op::Call, Some((callee, &[format, time]))) if is_time_format(callee) => Operand {
                    value: plain(time)?.value,
                    format: Some(plain(format)?.value),
                },
                _ => return None,
            };
            held.push((step.fields[0], result));
        }
        let pieces: Vec<Operand> = match last.op {
            Op::ReturnText => code
                .arguments(*last)
                .1
                .iter()
                .map(|&field| piece(&held, field))
                .collect::<Option<_>>()?,
            Op::Return => {
                vec![piece(&held, last.fields[0]).filter(|piece| piece.format.is_some())?]
            }
            _ => return None,
        };
        // A check that guards no piece would be lost.
        let is_covered =
            |(_, checked): &(i16, Operand)| pieces.iter().any(|piece| piece.value == checked.value);
        held.iter().all(is_covered).then_some(Self(pieces))
    }

    /// Joins the text in the scratch buffer, unless a piece is out of the ordinary or a limit is
    /// met.
    pub fn run(&self, machine: &mut Machine, words: &[Word]) -> Option<()> {
        let Machine {
            heap,
            scratch,
            budget,
            ..
        } = machine;
        let mut is_ordinary = true;
        let pieces = self.0.iter().map(|operand| {
            let value = words[operand.value as usize];
            let format = operand.format.map(|format| words[format as usize]);
            is_ordinary &= match format {
                Some(format) => format.is(Kind::Format) && value.is_number(),
                None => !value.is_poison(),
            };
            Piece { value, format }
        });
        display::join(Dialect::Apl, heap, scratch, pieces).ok()?;
        if !is_ordinary {
            return None;
        }
        // Spending the budget would only make it need renewing.
        (text_cost(self.0.len(), scratch.len()) <= budget.left()).then_some(())
    }
}

fn is_time_format(callee: u16) -> bool {
    Builtin::numbered(callee.into())
        .is_some_and(|builtin| matches!(builtin.definition().lifting, Lifting::TimeFormat))
}
