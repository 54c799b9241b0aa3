//! AX's operators.

use bindweed_core::{Limit, Result};

use super::Rules;
use super::strict::{self, Numbers};
use crate::arithmetic::on_floats;
use crate::op::Op;
use crate::{Heap, Kind, Machine, Word};

pub static RULES: Rules = Rules {
    arithmetic,
    order: strict::order_numbers,
    equal,
    truthy,
    index,
};

fn arithmetic(machine: &mut Machine, op: Op, a: Word, b: Word) -> Result<Word> {
    match (op, a.kind(), b.kind()) {
        (Op::Add, Kind::Text, Kind::Text) => return machine.concat([a, b]),
        (Op::Add, Kind::List, Kind::List) => {
            let mark = machine.heap.mark();
            for list in [a, b] {
                machine.heap.push_all(list)?;
            }
            return machine.finish_list(mark);
        }
        (Op::Mul, Kind::Text, Kind::Int | Kind::BigInt) => return repeat(machine, a, b),
        (Op::Mul, Kind::Int | Kind::BigInt, Kind::Text) => return repeat(machine, b, a),
        _ => {}
    }
    let numbers = Numbers::for_operator(&machine.heap, op, a, b)?;
    if matches!(op, Op::Div | Op::Rem) {
        numbers.check_divisor()?;
    }
    match (op, numbers) {
        (Op::Rem, Numbers::Integers(a, b)) => machine.heap.integer(a.wrapping_rem(b)),
        (Op::Add | Op::Sub | Op::Mul, Numbers::Integers(a, b)) => {
            strict::exact(&mut machine.heap, strict::checked(op, a, b))
        }
        _ => strict::finite(on_floats(op, numbers.floats().0, numbers.floats().1)),
    }
}

fn repeat(machine: &mut Machine, text: Word, count: Word) -> Result<Word> {
    machine.build_text(|heap, out| {
        let text = heap.text(text);
        let count = usize::try_from(heap.as_integer(count).unwrap_or(0)).unwrap_or(0);
        let length = text.len().saturating_mul(count);
        heap.limits.check(Limit::StringSize, length)?;
        out.push_str(if count > 0 { text } else { "" });
        while out.len() < length {
            out.extend_from_within(..out.len().min(length - out.len()));
        }
        Ok(())
    })
}

fn equal(machine: &mut Machine, a: Word, b: Word) -> Result<bool> {
    Ok(machine.heap.equal(a, b, Heap::equal_by_value))
}

fn truthy(heap: &Heap, word: Word) -> Result<bool> {
    Ok(match word.kind() {
        Kind::Text => heap.text(word).eq_ignore_ascii_case("true"),
        Kind::List | Kind::Map | Kind::Dict => !heap.items(word).is_empty(),
        _ => word == Word::TRUE || heap.as_float(word).is_some_and(|number| number != 0.0),
    })
}

fn index(heap: &Heap, subject: Word, key: Word) -> Result<Word> {
    strict::required(heap, subject, key, false)
}
