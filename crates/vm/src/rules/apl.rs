//! APL's operators and coercions. None of them fails: what makes no sense is NaN, null or false.

use std::cmp::Ordering;

use bindweed_apl::{self as apl, color};
use bindweed_core::Result;

use super::Rules;
use crate::op::Op;
use crate::operations::on_floats;
use crate::{Heap, Kind, Machine, Word};

pub static RULES: Rules = Rules { arithmetic, order, equal, truthy, index, write };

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
    let ((a_unit, a), (b_unit, b)) = (measure(&machine.heap, a)?, measure(&machine.heap, b)?);
    let scale = |unit| if unit == Kind::Percent && !machine.device { 100.0 } else { 1.0 };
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
        (_, Some((unit, a)), Some((Kind::Number, b))) | (Op::Mul, Some((Kind::Number, a)), Some((unit, b))) => {
            Some((unit, a, b))
        }
        (Op::Div | Op::Rem, Some((a_unit, a)), Some((b_unit, b))) if a_unit == b_unit => Some((Kind::Number, a, b)),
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
    if unit == Kind::Percent && !machine.device && a.is_number() != b.is_number() {
        (x, y) = if a.is_number() { (a.float(), y / 100.0) } else { (x / 100.0, b.float()) };
    }
    Ok(x.partial_cmp(&y))
}

fn equal_without_order(a: Word, b: Word) -> bool {
    a == b && matches!(a.kind(), Kind::Null | Kind::Bool | Kind::Color | Kind::Auto)
}

fn order(machine: &Machine, a: Word, b: Word) -> Result<Option<Ordering>> {
    let is_nan = |word: Word| word.as_number().is_some_and(f64::is_nan);
    Ok(natural_order(machine, a, b).unwrap_or_else(|()| {
        let made_up = if equal_without_order(a, b) { Ordering::Equal } else { Ordering::Less };
        (machine.device && !is_nan(a) && !is_nan(b)).then_some(made_up)
    }))
}

fn equal(machine: &mut Machine, a: Word, b: Word) -> Result<bool> {
    Ok(natural_order(machine, a, b).map_or_else(|()| equal_without_order(a, b), |order| order == Some(Ordering::Equal)))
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
            let position = if position < 0.0 { position + length as f64 } else { position };
            if position >= 0.0 { heap.element(subject, position as usize) } else { Word::NULL }
        }
        (Some(length), None) if heap.as_text(key) == Some("length") => Word::number(length as f64),
        _ => Word::NULL,
    })
}

pub fn write(heap: &Heap, out: &mut String, word: Word) -> Result<()> {
    match word.kind() {
        Kind::Number => apl::number::write(out, word.float()),
        Kind::Text => out.push_str(heap.text(word)),
        Kind::Bool => out.push_str(if word == Word::TRUE { "true" } else { "false" }),
        Kind::Color => color::write(out, word.payload()),
        Kind::Auto => out.push_str("auto"),
        unit @ (Kind::Dp | Kind::Percent) => {
            apl::number::write(out, heap.amount(word));
            out.push_str(if unit == Kind::Dp { "dp" } else { "%" });
        }
        _ => {}
    }
    Ok(())
}

impl Machine {
    /// APL's number for any value.
    #[inline]
    pub(crate) fn number_of(&mut self, word: Word) -> Result<f64> {
        word.as_number().map_or_else(|| self.convert_to_number(word), Ok)
    }

    fn convert_to_number(&mut self, word: Word) -> Result<f64> {
        let number = match word.kind() {
            Kind::Bool => Some(word.payload().into()),
            Kind::Dp => Some(self.heap.amount(word)),
            Kind::Percent if !self.device => Some(self.heap.amount(word) / 100.0),
            Kind::Text => {
                self.charge(8 + self.heap.text(word).len())?;
                apl::number::leading_number(self.heap.text(word))
            }
            _ => None,
        };
        Ok(number.unwrap_or(if self.device { f64::NAN } else { 0.0 }))
    }
}
