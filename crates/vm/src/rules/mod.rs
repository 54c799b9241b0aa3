//! The operators whose meaning differs between dialects. An instruction handles plain floats and small integers
//! itself, and hands anything else to its program's table of rules, so no instruction tests for a dialect.

pub mod apl;
#[cfg(feature = "ax")]
pub mod ax;
#[cfg(feature = "soy")]
pub mod soy;
#[cfg(any(feature = "soy", feature = "temen", feature = "ax"))]
pub mod strict;
#[cfg(feature = "temen")]
pub mod temen;

use std::cmp::Ordering;

use bindweed_core::{Error, ErrorKind, Result};
use bindweed_dialects::Dialect;

use crate::op::Op;
use crate::{Heap, Kind, Machine, Word};

pub struct Rules {
    pub arithmetic: fn(&mut Machine, Op, Word, Word) -> Result<Word>,
    /// No ordering makes every comparison false.
    pub order: fn(&Machine, Word, Word) -> Result<Option<Ordering>>,
    pub equal: fn(&mut Machine, Word, Word) -> Result<bool>,
    pub truthy: fn(&Heap, Word) -> Result<bool>,
    pub index: fn(&Heap, Word, Word) -> Result<Word>,
    /// Appends a value's text.
    pub write: fn(&Heap, &mut String, Word) -> Result<()>,
}

impl Rules {
    pub fn of(dialect: Dialect) -> Result<&'static Self> {
        match dialect {
            Dialect::Apl => Ok(&apl::RULES),
            #[cfg(feature = "soy")]
            Dialect::Soy => Ok(&soy::RULES),
            #[cfg(feature = "temen")]
            Dialect::Temen => Ok(&temen::RULES),
            #[cfg(feature = "ax")]
            Dialect::Ax => Ok(&ax::RULES),
            _ => Err(Error::new(ErrorKind::Unsupported, format!("this build lacks the `{dialect}` feature"))),
        }
    }
}

/// The type of `word`, for a message.
pub fn described(word: Word) -> &'static str {
    match word.kind() {
        Kind::Number | Kind::Int | Kind::BigInt => "a number",
        Kind::Bool => "a boolean",
        Kind::Text => "a string",
        Kind::List | Kind::Range => "a list",
        Kind::Map => "an object",
        Kind::Dict => "a map",
        Kind::Color => "a color",
        Kind::Dp | Kind::Percent | Kind::Auto => "a dimension",
        Kind::Function | Kind::Easing => "a function",
        Kind::Link => "a formula",
        Kind::Null | Kind::Signal | Kind::Format | Kind::Unset | Kind::Failure | Kind::Exceeded => "null",
    }
}

/// The error for a value of the wrong type.
#[cold]
pub fn expected(wanted: &str, found: Word) -> Error {
    let found = if wanted == "an integer" && found.is_number() { "a float" } else { described(found) };
    Error::new(ErrorKind::Type, format!("expected {wanted}, found {found}"))
}
