//! APL's operators and coercions. None of them fails: what makes no sense is NaN, null or false.

use std::cmp::Ordering;

use bindweed_apl as apl;
use bindweed_core::Result;

use super::Rules;
use crate::arithmetic::on_floats;
use crate::op::Op;
use crate::{Heap, Kind, Machine, Word};

pub static RULES: Rules = Rules {
    arithmetic,
    order,
    equal,
    truthy,
    index,
};

/// The unit and the amount of a number or a dimension. A number's unit is [`Kind::Number`].
fn measure(heap: &Heap, word: Word) -> Option<(Kind, f64)> {
    match word.kind() {
        Kind::Number => Some((Kind::Number, word.float())),
        unit @ (Kind::Dp | Kind::Percent) => Some((unit, heap.amount(word))),
        _ => None,
    }
}

/// Two amounts in one unit, which a plain number takes from the dimension beside it.
fn alike(machine: &Machine, a: Word, b: Word) -> Option<(Kind, f64, f64)> {
    let (a_unit, a) = measure(&machine.heap, a)?;
    let (b_unit, b) = measure(&machine.heap, b)?;
    let scale = |unit| {
        if unit == Kind::Percent && !machine.language.device {
            100.0
        } else {
            1.0
        }
    };
    match (a_unit, b_unit) {
        _ if a_unit == b_unit => Some((a_unit, a, b)),
        (Kind::Number, unit) => Some((unit, a * scale(unit), b)),
        (unit, Kind::Number) => Some((unit, a, b * scale(unit))),
        _ => None,
    }
}

fn arithmetic(machine: &mut Machine, op: Op, a: Word, b: Word) -> Result<Word> {
    let operands = match (op, measure(&machine.heap, a), measure(&machine.heap, b)) {
        (Op::Add | Op::Sub, ..) => alike(machine, a, b),
        (_, Some((unit, a)), Some((Kind::Number, b)))
        | (Op::Mul, Some((Kind::Number, a)), Some((unit, b))) => Some((unit, a, b)),
        (Op::Div | Op::Rem, Some((a_unit, a)), Some((b_unit, b))) if a_unit == b_unit => {
            Some((Kind::Number, a, b))
        }
        _ => None,
    };
    match operands {
        Some((Kind::Number, a, b)) => Ok(Word::number(on_floats(op, a, b))),
        Some((unit, a, b)) => machine.heap.dimension(unit, on_floats(op, a, b)),
        None if op == Op::Add => machine.concat([a, b]),
        None => Ok(Word::NAN),
    }
}

/// The order of two numbers, dimensions or strings; `Err` for values of other types.
fn natural_order(machine: &Machine, a: Word, b: Word) -> Result<Option<Ordering>, ()> {
    if let (Some(a), Some(b)) = (machine.heap.as_text(a), machine.heap.as_text(b)) {
        return Ok(Some(a.cmp(b)));
    }
    let (unit, mut x, mut y) = alike(machine, a, b).ok_or(())?;
    // 0.07 is 7%, although 0.07 * 100 is not 7.
    if unit == Kind::Percent && !machine.language.device && a.is_number() != b.is_number() {
        (x, y) = if a.is_number() {
            (a.float(), y / 100.0)
        } else {
            (x / 100.0, b.float())
        };
    }
    Ok(x.partial_cmp(&y))
}

fn equal_without_order(a: Word, b: Word) -> bool {
    a == b && matches!(a.kind(), Kind::Null | Kind::Bool | Kind::Color | Kind::Auto)
}

fn order(machine: &Machine, a: Word, b: Word) -> Result<Option<Ordering>> {
    let is_nan = |word: Word| word.as_number().is_some_and(f64::is_nan);
    Ok(natural_order(machine, a, b).unwrap_or_else(|()| {
        let made_up = if equal_without_order(a, b) {
            Ordering::Equal
        } else {
            Ordering::Less
        };
        (machine.language.device && !is_nan(a) && !is_nan(b)).then_some(made_up)
    }))
}

fn equal(machine: &mut Machine, a: Word, b: Word) -> Result<bool> {
    Ok(natural_order(machine, a, b).map_or_else(
        |()| equal_without_order(a, b),
        |order| order == Some(Ordering::Equal),
    ))
}

fn truthy(heap: &Heap, word: Word) -> Result<bool> {
    Ok(match word.kind() {
        Kind::Null | Kind::Signal => false,
        Kind::Bool => word == Word::TRUE,
        Kind::Text => !heap.text(word).is_empty(),
        _ => measure(heap, word).is_none_or(|(_, amount)| amount != 0.0),
    })
}

fn index(heap: &Heap, subject: Word, key: Word) -> Result<Word> {
    if subject.is(Kind::Map) && key.is(Kind::Text) {
        return Ok(heap.entry(subject, key).unwrap_or(Word::NULL));
    }
    Ok(match (heap.length(subject), key.as_number()) {
        (Some(length), Some(position)) => {
            let position = position.round();
            let position = if position < 0.0 {
                position + length as f64
            } else {
                position
            };
            if position >= 0.0 {
                heap.element(subject, position as usize)
            } else {
                Word::NULL
            }
        }
        (Some(length), None) if heap.as_text(key) == Some("length") => Word::number(length as f64),
        _ => Word::NULL,
    })
}

/// APL's number for any value.
#[inline]
pub fn number_of(machine: &mut Machine, word: Word) -> Result<f64> {
    match word.as_number() {
        Some(number) => Ok(number),
        None => convert_to_number(machine, word),
    }
}

fn convert_to_number(machine: &mut Machine, word: Word) -> Result<f64> {
    let number = match word.kind() {
        Kind::Bool => Some(word.payload().into()),
        Kind::Wide => machine.heap.as_float(word),
        Kind::Dp => Some(machine.heap.amount(word)),
        Kind::Percent if !machine.language.device => Some(machine.heap.amount(word) / 100.0),
        Kind::Text => {
            machine.charge(8 + machine.heap.text(word).len())?;
            apl::number::leading_number(machine.heap.text(word))
        }
        _ => None,
    };
    Ok(number.unwrap_or(if machine.language.device {
        f64::NAN
    } else {
        0.0
    }))
}

/// APL's whole number for any value: text is read in `base`, and the rest is rounded.
pub fn whole_of(machine: &mut Machine, word: Word, base: u32) -> Result<f64> {
    match word.kind() {
        Kind::Text => {
            machine.charge(machine.heap.text(word).len() / 2)?;
            Ok(apl::number::leading_integer(machine.heap.text(word), base))
        }
        Kind::Number | Kind::Wide | Kind::Bool | Kind::Dp => {
            Ok(number_of(machine, word)?.round() + 0.0)
        }
        _ => Ok(0.0),
    }
}
