//! A value on its way into an instance.

use bindweed_core::{Result, Value};
use bindweed_vm::{Machine, Word};

/// A value in the form in which the host has it, so that numbers and `&str` get in without
/// allocating.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each holds the value")]
pub enum Setting<'a> {
    Number(f64),
    Int(i64),
    Text(&'a str),
    Borrowed(&'a Value),
    Owned(Value),
}

impl Setting<'_> {
    /// The word, if this is a number that needs no heap.
    #[inline]
    pub(crate) fn immediate(&self, machine: &Machine) -> Option<Word> {
        match *self {
            Self::Number(number) => Some(Word::number(number)),
            Self::Int(integer) if machine.has_integers() => Word::small_int(integer),
            Self::Int(integer) if bindweed_core::number::fits_float(integer) => {
                Some(Word::number(integer as f64))
            }
            _ => None,
        }
    }

    pub(crate) fn import(&self, machine: &mut Machine) -> Result<Word> {
        match self {
            Self::Number(number) => Ok(Word::number(*number)),
            Self::Int(integer) => machine.import(&Value::Int(*integer)),
            Self::Text(text) => machine.heap.add_text(text),
            Self::Borrowed(value) => machine.import(value),
            Self::Owned(value) => machine.import(value),
        }
    }
}
