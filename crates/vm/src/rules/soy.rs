//! Soy's operators.

use std::cmp::Ordering;

use bindweed_core::{Result, number};
use bindweed_dialects::soy;

use super::Rules;
use super::strict::{self, Numbers};
use crate::arithmetic::on_floats;
use crate::op::Op;
use crate::word::expected;
use crate::{Heap, Kind, Machine, Word};

pub static RULES: Rules = Rules {
    arithmetic,
    order,
    equal,
    truthy,
    index,
};

fn arithmetic(machine: &mut Machine, op: Op, a: Word, b: Word) -> Result<Word> {
    if op == Op::Add && Numbers::of(&machine.heap, a, b).is_none() {
        return machine.concat([a, b]);
    }
    let numbers = Numbers::for_operator(&machine.heap, op, a, b)?;
    match (op, numbers) {
        (Op::Rem | Op::RemInt, Numbers::Floats(..)) => {
            Err(expected("an integer", if a.is_number() { a } else { b }))
        }
        (Op::Rem | Op::RemInt, Numbers::Integers(a, b)) => {
            numbers.check_divisor()?;
            machine.heap.integer(a.wrapping_rem(b))
        }
        (Op::Add | Op::Sub | Op::Mul, Numbers::Integers(a, b)) => {
            strict::exact(&mut machine.heap, strict::checked(op, a, b))
        }
        _ => Ok(Word::number(on_floats(
            op,
            numbers.floats().0,
            numbers.floats().1,
        ))),
    }
}

fn order(machine: &Machine, a: Word, b: Word) -> Result<Option<Ordering>> {
    match (machine.heap.as_text(a), machine.heap.as_text(b)) {
        (Some(a), Some(b)) => Ok(Some(soy::utf16_order(a, b))),
        _ => strict::order_numbers(machine, a, b),
    }
}

fn equal(machine: &mut Machine, a: Word, b: Word) -> Result<bool> {
    let (string, other) = if a.is(Kind::Text) { (a, b) } else { (b, a) };
    if string.is(Kind::Text)
        && matches!(
            other.kind(),
            Kind::Number | Kind::Int | Kind::BigInt | Kind::Bool
        )
    {
        machine.join([other].into_iter())?;
        return Ok(machine.scratch == machine.heap.text(string));
    }
    Ok(machine.heap.equal(a, b, Heap::equal_by_value))
}

fn truthy(heap: &Heap, word: Word) -> Result<bool> {
    Ok(word != Word::NULL
        && word != Word::FALSE
        && heap.as_float(word) != Some(0.0)
        && heap.as_text(word) != Some(""))
}

fn index(heap: &Heap, subject: Word, key: Word) -> Result<Word> {
    Ok(look_up(heap, subject, key)?.unwrap_or(Word::NULL))
}

/// What a container has under a key, if anything.
#[inline]
pub fn look_up(heap: &Heap, subject: Word, key: Word) -> Result<Option<Word>> {
    Ok(match subject.kind() {
        Kind::Map => key
            .is(Kind::Text)
            .then(|| heap.entry(subject, key))
            .flatten(),
        Kind::Dict => heap.dict_entry(subject, key),
        Kind::List => {
            let position = heap
                .as_integer(key)
                .or_else(|| number::whole(key.as_number()? + 0.0));
            position.and_then(|position| {
                heap.items(subject)
                    .get(usize::try_from(position).ok()?)
                    .copied()
            })
        }
        _ => return Err(strict::cannot_index(subject, key)),
    })
}
