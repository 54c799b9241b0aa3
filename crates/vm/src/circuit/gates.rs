//! What each kind of gate computes.
//!
//! A wire carries one of three things: a *float*, where any NaN is unknown; a *flag*, which is the
//! float 0 or 1, or unknown; or a *word*, where poison is unknown. A word can stand for a float as
//! it is.

use bindweed_apl::number::as_written;
use bindweed_dialects::Dialect;

use super::netlist::Wire;
use crate::arithmetic::{exact_quotient, holds, on_floats, on_integers};
use crate::builtins::Builtin;
use crate::op::Op;
use crate::operations::{apply, truthy};
use crate::{Kind, Machine, Word};

/// The word that is unknown. It is a NaN, and so is unknown as a float and as a flag too.
pub const UNKNOWN: Word = Word::UNSET;

/// A gate may run in an arm that is not taken, so it reads no text longer than this.
const LONGEST_TEXT: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    /// A gate with no inputs: its value is a constant, or is loaded from outside.
    Source,
    /// Floats to a float.
    Float(Op),
    /// A float to a float, by a function of `Math`.
    Math(Builtin),
    /// A float to what it reads back as once APL has written it.
    AsWritten,
    /// A time and a constant easing curve to a float, which is a word too. All those of this time
    /// are run as one.
    Curve(Wire),
    /// Floats to a flag.
    Compare(Op),
    /// A flag, and two of anything.
    Select,
    /// As `Select`, with a word in the place of the flag. Unless that is a boolean, the result is
    /// unknown.
    SelectByBool,
    /// A float to a word.
    Box,
    /// Words to a word, in a dialect that has integers.
    Arithmetic(Op),
    /// Words to a flag.
    Test(Op),
    /// A container and a key to a word.
    Index,
    /// A word to itself, unless it may name a resource.
    NoResource,
    /// A word to itself, unless it is a map.
    NoMap,
    /// This many words to an immediate word.
    Call(Builtin, u8),
}

#[inline(always)]
pub fn flag(holds: bool) -> Word {
    Word::computed(f64::from(u8::from(holds)))
}

/// `word`, or a NaN if `is_unknown`, without a branch.
#[inline(always)]
fn unless(is_unknown: bool, word: Word) -> Word {
    std::hint::select_unpredictable(is_unknown, UNKNOWN, word)
}

/// `op` is a constant wherever this is inlined.
#[inline(always)]
pub fn on_known_floats(op: Op, a: f64, b: f64) -> Word {
    match op {
        // Gates run with AVX2 where there is any, which has instructions that round.
        Op::Floor => Word::computed(a.floor()),
        Op::Ceil => Word::computed(a.ceil()),
        _ => Word::computed(on_floats(op, a, b)),
    }
}

#[inline(always)]
pub fn compare(op: Op, a: f64, b: f64) -> Word {
    unless(a.is_nan() | b.is_nan(), flag(holds(op, a, b)))
}

#[inline(always)]
pub fn select(condition: Word, then: Word, otherwise: Word) -> Word {
    unless(
        condition.float().is_nan(),
        std::hint::select_unpredictable(condition == flag(true), then, otherwise),
    )
}

#[inline(always)]
pub fn select_by_bool(condition: Word, then: Word, otherwise: Word) -> Word {
    unless(
        !condition.is(Kind::Bool),
        std::hint::select_unpredictable(condition == Word::TRUE, then, otherwise),
    )
}

#[inline(always)]
pub fn boxed(float: Word) -> Word {
    unless(float.float().is_nan(), float)
}

#[inline(always)]
pub fn written(float: Word) -> Word {
    as_written(float.float()).map_or(UNKNOWN, Word::computed)
}

/// A float, or a small integer as one.
#[inline(always)]
fn numeric(word: Word) -> f64 {
    word.as_small_int()
        .map_or(word.float(), |integer| integer as f64)
}

/// What Soy, temen and AX agree on, and temen's exact division. Overflows and errors are the
/// kernel's.
#[inline(always)]
pub fn arithmetic(op: Op, dialect: Dialect, a: Word, b: Word) -> Word {
    let integers = a.as_small_int().zip(b.as_small_int());
    if op == Op::Div
        && dialect == Dialect::Temen
        && let Some((a, b)) = integers
        && let Some(quotient) = exact_quotient(a, b)
    {
        return Word::small_int(quotient).unwrap_or(UNKNOWN);
    }
    match (op, integers) {
        (Op::Add | Op::Sub | Op::Mul | Op::Rem | Op::RemInt, Some(_)) => {
            on_integers(op, a, b).unwrap_or(UNKNOWN)
        }
        (Op::RemInt, _) => UNKNOWN,
        _ => {
            let result = on_floats(op, numeric(a), numeric(b));
            unless(!result.is_finite(), Word::computed(result))
        }
    }
}

fn is_small(machine: &Machine, word: Word) -> bool {
    word.is_immediate()
        || matches!(word.kind(), Kind::Easing | Kind::Dp | Kind::Percent)
        || machine
            .heap
            .as_text(word)
            .is_some_and(|text| text.len() <= LONGEST_TEXT)
}

#[inline(always)]
pub fn is_same_word(a: Word, b: Word) -> Word {
    unless(a.is_poison() | b.is_poison(), flag(a == b))
}

/// A comparison, or a word's truth. What would be an error is unknown without being tried, since
/// making an error allocates: that is why temen's conditions, which must be booleans, have an arm.
#[inline]
pub fn test(machine: &mut Machine, op: Op, a: Word, b: Word) -> Word {
    if a.is_poison() || b.is_poison() {
        return UNKNOWN;
    }
    let dialect = machine.language.dialect;
    let is_order = !matches!(op, Op::Equal | Op::Near);
    let outcome = match op {
        Op::ToBool if dialect == Dialect::Temen => a.as_bool(),
        Op::ToBool => truthy(machine, a).ok(),
        _ if is_order && dialect != Dialect::Apl => return compare(op, numeric(a), numeric(b)),
        _ if is_small(machine, a) && is_small(machine, b) => {
            apply(machine, op, a, b).ok().and_then(Word::as_bool)
        }
        _ => None,
    };
    outcome.map_or(UNKNOWN, flag)
}

/// The result is held by the container, and so lives as long as that is unchanged.
pub fn index(machine: &mut Machine, subject: Word, key: Word) -> Word {
    if subject.is_poison() || !is_small(machine, key) {
        return UNKNOWN;
    }
    apply(machine, Op::Index, subject, key).unwrap_or(UNKNOWN)
}

pub fn no_resource(machine: &Machine, word: Word) -> Word {
    unless(
        machine
            .heap
            .as_text(word)
            .is_some_and(|text| text.starts_with('@')),
        word,
    )
}

pub fn no_map(word: Word) -> Word {
    unless(word.is(Kind::Map), word)
}

pub fn call(machine: &mut Machine, builtin: Builtin, arguments: &[Word]) -> Word {
    if !arguments
        .iter()
        .all(|&argument| is_small(machine, argument))
    {
        return UNKNOWN;
    }
    builtin
        .call(machine, arguments)
        .ok()
        .filter(|result| result.is_immediate())
        .unwrap_or(UNKNOWN)
}
