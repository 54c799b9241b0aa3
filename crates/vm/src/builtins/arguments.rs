//! Checks of arguments, for the dialects that have run-time errors.

use bindweed_core::Result;

use crate::word::expected;
use crate::{Machine, Word};

/// Checks that `word` is a string, and charges for reading it.
pub fn string(m: &mut Machine, word: Word) -> Result<Word> {
    let length = m
        .heap
        .as_text(word)
        .ok_or_else(|| expected("a string", word))?
        .len();
    m.charge(length / 2)?;
    Ok(word)
}

/// Checks that each of the first `N` arguments is a string, and reads them.
pub fn strs<'m, const N: usize>(m: &'m mut Machine, arguments: &[Word]) -> Result<[&'m str; N]> {
    for &argument in &arguments[..N] {
        string(m, argument)?;
    }
    Ok(std::array::from_fn(|position| {
        m.heap.text(arguments[position])
    }))
}

pub fn integer(m: &Machine, word: Word) -> Result<i64> {
    m.heap
        .as_integer(word)
        .ok_or_else(|| expected("an integer", word))
}

pub fn optional_integer(
    m: &Machine,
    arguments: &[Word],
    position: usize,
    default: i64,
) -> Result<i64> {
    match arguments.get(position) {
        Some(&argument) => integer(m, argument),
        None => Ok(default),
    }
}

/// The optional count at `position`; a negative one, like none, means all.
pub fn count_or_all(m: &Machine, arguments: &[Word], position: usize) -> Result<usize> {
    Ok(usize::try_from(optional_integer(m, arguments, position, -1)?).unwrap_or(usize::MAX))
}

pub fn float(m: &Machine, word: Word) -> Result<f64> {
    m.heap
        .as_float(word)
        .ok_or_else(|| expected("a number", word))
}

/// The length of an argument that must be a list.
pub fn list_length(m: &Machine, word: Word) -> Result<usize> {
    if word.is(crate::Kind::List) {
        Ok(m.heap.items(word).len())
    } else {
        Err(expected("a list", word))
    }
}
