//! temen's operators.

use bindweed_core::Result;

use super::Rules;
use super::strict::{self, Numbers};
use crate::arithmetic::{exact_quotient, on_floats};
use crate::op::Op;
use crate::word::expected;
use crate::{Heap, Kind, Machine, Word};

pub static RULES: Rules = Rules {
    arithmetic,
    order: strict::order_numbers,
    equal,
    truthy,
    index,
};

fn arithmetic(machine: &mut Machine, op: Op, a: Word, b: Word) -> Result<Word> {
    let numbers = Numbers::for_operator(&machine.heap, op, a, b)?;
    if matches!(op, Op::Div | Op::Rem) {
        numbers.check_divisor()?;
    }
    let integer = match numbers {
        Numbers::Integers(a, b) if op == Op::Div => exact_quotient(a, b),
        Numbers::Integers(a, b) => strict::checked(op, a, b),
        Numbers::Floats(..) => None,
    };
    if let Some(integer) = integer {
        return machine.heap.integer(integer);
    }
    let (a, b) = numbers.floats();
    strict::finite(on_floats(op, a, b))
}

fn equal(machine: &mut Machine, a: Word, b: Word) -> Result<bool> {
    Ok(match Numbers::of(&machine.heap, a, b) {
        Some(Numbers::Floats(a, b)) if a.is_finite() && b.is_finite() => {
            (a - b).abs() <= f64::EPSILON * a.abs().max(b.abs()).max(1.0)
        }
        _ => machine.heap.equal(a, b, Heap::equal_strictly),
    })
}

fn truthy(_: &Heap, word: Word) -> Result<bool> {
    if word.is(Kind::Bool) {
        Ok(word == Word::TRUE)
    } else {
        Err(expected("a boolean", word))
    }
}

fn index(heap: &Heap, subject: Word, key: Word) -> Result<Word> {
    strict::required(heap, subject, key, true)
}
