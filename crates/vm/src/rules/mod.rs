//! The operators whose meaning differs between dialects. An instruction handles plain floats and
//! small integers itself, and hands anything else to its dialect's table of rules.

pub mod apl;
#[cfg(feature = "ax")]
mod ax;
#[cfg(feature = "soy")]
pub mod soy;
#[cfg(any(feature = "soy", feature = "temen", feature = "ax"))]
pub mod strict;
#[cfg(feature = "temen")]
mod temen;

use std::cmp::Ordering;

use bindweed_core::Result;
use bindweed_dialects::Dialect;

use crate::op::Op;
use crate::{Heap, Machine, Word};

pub struct Rules {
    pub arithmetic: fn(&mut Machine, Op, Word, Word) -> Result<Word>,
    /// No ordering makes every comparison false.
    pub order: fn(&Machine, Word, Word) -> Result<Option<Ordering>>,
    pub equal: fn(&mut Machine, Word, Word) -> Result<bool>,
    pub truthy: fn(&Heap, Word) -> Result<bool>,
    pub index: fn(&Heap, Word, Word) -> Result<Word>,
}

/// A dialect's rules, if this build has it.
#[inline]
pub fn of(dialect: Dialect) -> Option<&'static Rules> {
    match dialect {
        Dialect::Apl => Some(&apl::RULES),
        #[cfg(feature = "soy")]
        Dialect::Soy => Some(&soy::RULES),
        #[cfg(feature = "temen")]
        Dialect::Temen => Some(&temen::RULES),
        #[cfg(feature = "ax")]
        Dialect::Ax => Some(&ax::RULES),
        _ => None,
    }
}
