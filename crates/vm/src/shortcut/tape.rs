//! Plain arithmetic, as code for an accumulator.
//!
//! It runs with no test but the last: a word that is not a float is a NaN, and every operation
//! passes a NaN on.

use super::position;
use crate::arithmetic::{floor, max, min};
use crate::op::{Instruction, Location, Op, Operand};
use crate::{Code, Word};

/// What is done to the accumulator, most often with an operand.
#[derive(Clone, Copy)]
enum Action {
    Add,
    Sub,
    SubFrom,
    Mul,
    Div,
    DivInto,
    Min,
    Max,
    /// `Min` and `Max` with the operand first, which shows in the sign of a zero.
    MinFirst,
    MaxFirst,
    Neg,
    Abs,
    Floor,
    Sqrt,
    /// Saves the accumulator in the register `second`, and loads the operand.
    Switch,
    /// Adds the product of the operand and `second`. Like the next two, it rounds twice.
    AddProduct,
    SubProduct,
    /// Multiplies by the operand, and adds `second`.
    MulAdd,
    /// `Min` with the operand, and then `MaxFirst` with `second`.
    Clamp,
}

#[derive(Clone, Copy)]
struct Entry {
    action: Action,
    /// Positions among the registers and slots.
    operand: u32,
    second: u32,
}

pub struct Tape {
    first: u32,
    entries: Vec<Entry>,
}

/// The actions for when the accumulator is the first operand, and for when it is the second.
fn actions(op: Op) -> Option<(Option<Action>, Option<Action>)> {
    let both = |first, second| (Some(first), Some(second));
    Some(match op {
        Op::Add | Op::AddNum => both(Action::Add, Action::Add),
        Op::Sub | Op::SubNum => both(Action::Sub, Action::SubFrom),
        Op::Mul | Op::MulNum => both(Action::Mul, Action::Mul),
        Op::Div | Op::DivNum => both(Action::Div, Action::DivInto),
        Op::Min | Op::AtMost => both(Action::Min, Action::MinFirst),
        Op::Max | Op::AtLeast => both(Action::Max, Action::MaxFirst),
        Op::Neg => (Some(Action::Neg), None),
        Op::Abs => (Some(Action::Abs), None),
        Op::Floor => (Some(Action::Floor), None),
        Op::Sqrt => (Some(Action::Sqrt), None),
        Op::ToNum | Op::Return => (None, None),
        _ => return None,
    })
}

impl Tape {
    /// A kernel's tape, unless it has a branch or a call.
    pub fn new(code: &Code, instructions: &[Instruction]) -> Option<Self> {
        let position = |field: i16| position(code, field);
        let mut first = None;
        let mut entries = Vec::with_capacity(instructions.len());
        // The register whose value is in the accumulator, and not yet in memory.
        let mut held: Option<i16> = None;
        for (pc, instruction) in instructions.iter().enumerate() {
            let (as_first, as_second) = actions(instruction.op)?;
            let [target, b, c] = if instruction.op == Op::Return {
                [instruction.fields[0]; 3]
            } else {
                instruction.fields
            };
            let other = as_second.map(|_| c);
            // The accumulator can be used up only if this is the last to read it, and does so once.
            let is_last_use = |field: i16| {
                held == Some(field)
                    && other != Some(b)
                    && (field == target || !is_read(&instructions[pc + 1..], field))
            };
            let (action, operand) = match other {
                Some(c) if is_last_use(c) => (as_second, b),
                _ if is_last_use(b) => (as_first, other.unwrap_or(b)),
                _ => {
                    match held {
                        Some(held) => {
                            entries.push(Entry {
                                action: Action::Switch,
                                operand: position(b),
                                second: position(held),
                            });
                        }
                        None => first = Some(position(b)),
                    }
                    (as_first, other.unwrap_or(b))
                }
            };
            entries.extend(action.map(|action| Entry {
                action,
                operand: position(operand),
                second: 0,
            }));
            held = matches!(Location::of(target), Location::Register(_)).then_some(target);
        }
        first.map(|first| Self {
            first,
            entries: fuse(&entries),
        })
    }

    /// The kernel's answer, unless that is not a float or is NaN.
    #[inline(always)]
    pub fn run(&self, words: &mut [Word]) -> Option<f64> {
        let mut result = words.get(self.first as usize)?.float();
        for entry in &self.entries {
            let operand = words.get(entry.operand as usize)?.float();
            let second = |words: &[Word]| words.get(entry.second as usize).map(|word| word.float());

            result = match entry.action {
                Action::Add => result + operand,
                Action::Sub => result - operand,
                Action::SubFrom => operand - result,
                Action::Mul => result * operand,
                Action::Div => result / operand,
                Action::DivInto => operand / result,
                Action::Min => min(result, operand),
                Action::Max => max(result, operand),
                Action::MinFirst => min(operand, result),
                Action::MaxFirst => max(operand, result),
                Action::Neg => -result,
                Action::Abs => result.abs(),
                Action::Floor => floor(result),
                Action::Sqrt => result.sqrt(),
                Action::Switch => {
                    *words.get_mut(entry.second as usize)? = Word::computed(result);
                    words.get(entry.operand as usize)?.float()
                }
                Action::AddProduct => result + operand * second(words)?,
                Action::SubProduct => result - operand * second(words)?,
                Action::Clamp => max(second(words)?, min(result, operand)),
                Action::MulAdd => result * operand + second(words)?,
            };
        }
        (!result.is_nan()).then_some(result)
    }
}

/// Makes one entry of a product and the sum that it goes into, and of a clamp, since most of an
/// entry's cost is choosing its action.
fn fuse(mut entries: &[Entry]) -> Vec<Entry> {
    let mut fused = Vec::with_capacity(entries.len());
    loop {
        let (entry, rest) = match entries {
            [
                Entry {
                    action: Action::Switch,
                    operand,
                    second: saved,
                },
                Entry {
                    action: Action::Mul,
                    operand: factor,
                    ..
                },
                Entry {
                    action: sum @ (Action::Add | Action::SubFrom),
                    operand: term,
                    ..
                },
                rest @ ..,
            ] if term == saved
                && operand != saved
                && factor != saved
                && !is_loaded(rest, *saved) =>
            {
                let action = if matches!(sum, Action::Add) {
                    Action::AddProduct
                } else {
                    Action::SubProduct
                };
                (
                    Entry {
                        action,
                        operand: *operand,
                        second: *factor,
                    },
                    rest,
                )
            }
            [
                Entry {
                    action: Action::Mul,
                    operand,
                    ..
                },
                Entry {
                    action: Action::Add,
                    operand: term,
                    ..
                },
                rest @ ..,
            ] => (
                Entry {
                    action: Action::MulAdd,
                    operand: *operand,
                    second: *term,
                },
                rest,
            ),
            [
                Entry {
                    action: Action::Min,
                    operand,
                    ..
                },
                Entry {
                    action: Action::MaxFirst,
                    operand: least,
                    ..
                },
                rest @ ..,
            ] => (
                Entry {
                    action: Action::Clamp,
                    operand: *operand,
                    second: *least,
                },
                rest,
            ),
            [entry, rest @ ..] => (*entry, rest),
            [] => return fused,
        };
        fused.push(entry);
        entries = rest;
    }
}

/// Whether entries that have not been fused load a register before they save to it.
fn is_loaded(entries: &[Entry], register: u32) -> bool {
    let saves = |entry: &Entry| matches!(entry.action, Action::Switch) && entry.second == register;
    entries
        .iter()
        .take_while(|entry| !saves(entry))
        .any(|entry| entry.operand == register)
}

/// Whether straight-line code reads a register before it writes it.
fn is_read(code: &[Instruction], register: i16) -> bool {
    for instruction in code {
        let mut fields = instruction.op.operands().iter().zip(instruction.fields);
        if fields.any(|(operand, field)| {
            matches!(operand, Operand::In | Operand::InNum) && field == register
        }) {
            return true;
        }
        if instruction.fields[0] == register {
            break;
        }
    }
    false
}
