//! The operators of Soy that are too rare for an instruction.

use bindweed_core::Result;

use crate::builtins::arguments::float;
use crate::operations::charge_comparison;
use crate::{Heap, Kind, Machine, Word};

/// Two values, and for each, whether it is undefined if it is null: true, false, or null where that
/// cannot be told.
pub fn identical(m: &mut Machine, a: &[Word]) -> Result<Word> {
    if a[..2] == [Word::NULL; 2] {
        return Ok((a[2] == a[3] || a[2..].contains(&Word::NULL)).into());
    }
    charge_comparison(m, a[0], a[1])?;
    Ok(m.heap.equal(a[0], a[1], Heap::equal_by_value).into())
}

/// Whether a container has nothing under a key, not even null.
pub fn lacks(m: &mut Machine, a: &[Word]) -> Result<Word> {
    m.charge(m.heap.weight(a[1]) / 8)?;
    Ok(matches!(crate::rules::soy::look_up(&m.heap, a[0], a[1]), Ok(None)).into())
}

/// On 64 bits. A float loses its fraction first.
pub fn bitwise(m: &mut Machine, a: &[Word], operate: fn(i64, i64) -> i64) -> Result<Word> {
    let bits = |word: Word| match m.heap.as_integer(word) {
        Some(integer) => Ok(integer),
        None => float(m, word).map(|number| number as i64),
    };
    m.heap.integer(operate(bits(a[0])?, bits(a[1])?))
}

/// A value, and one of [`soy::TYPES`].
pub fn instance_of(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let type_name = match a[0].kind() {
        Kind::Text => "string",
        Kind::Number | Kind::Int | Kind::BigInt => "number",
        Kind::Bool => "bool",
        Kind::List => "list",
        Kind::Dict => "map",
        Kind::Map => "record",
        _ => "",
    };
    Ok((m.heap.as_text(a[1]) == Some(type_name)).into())
}

/// A value and `length` or `size`. In a record these are fields like any other.
pub fn measure(m: &mut Machine, a: &[Word]) -> Result<Word> {
    match (a[0].kind(), m.heap.as_text(a[1])) {
        (Kind::Text, Some("length")) => super::strings::length(m, a),
        (Kind::List | Kind::Dict, _) => m.heap.integer(m.heap.items(a[0]).len() as i64),
        _ => crate::operations::apply(m, crate::op::Op::Index, a[0], a[1]),
    }
}
