//! What Soy, temen and AX have in common: integers beside floats, and errors where APL would carry
//! on.

use std::cmp::Ordering;

use bindweed_core::{Error, ErrorKind, Result};

use crate::op::Op;
use crate::{Heap, Word};

/// Two numbers, as integers if both are.
#[derive(Clone, Copy)]
pub enum Numbers {
    Integers(i64, i64),
    Floats(f64, f64),
}

impl Numbers {
    pub fn of(heap: &Heap, a: Word, b: Word) -> Option<Self> {
        match (heap.as_integer(a), heap.as_integer(b)) {
            (Some(a), Some(b)) => Some(Self::Integers(a, b)),
            _ => Some(Self::Floats(heap.as_float(a)?, heap.as_float(b)?)),
        }
    }

    pub fn for_operator(heap: &Heap, op: Op, a: Word, b: Word) -> Result<Self> {
        let verb = match op {
            Op::Add => "add",
            Op::Sub => "subtract",
            Op::Mul => "multiply",
            Op::Div => "divide",
            _ => "take the remainder of",
        };
        Self::of(heap, a, b).ok_or_else(|| cannot(verb, a, b))
    }

    pub fn floats(self) -> (f64, f64) {
        match self {
            Self::Integers(a, b) => (a as f64, b as f64),
            Self::Floats(a, b) => (a, b),
        }
    }

    pub fn order(self) -> Option<Ordering> {
        match self {
            Self::Integers(a, b) => Some(a.cmp(&b)),
            Self::Floats(a, b) => a.partial_cmp(&b),
        }
    }

    pub fn check_divisor(self) -> Result<()> {
        if self.floats().1 == 0.0 {
            Err(Error::new(ErrorKind::Arithmetic, "division by zero"))
        } else {
            Ok(())
        }
    }
}

/// `+ - * %` on integers, unless it overflows.
pub fn checked(op: Op, a: i64, b: i64) -> Option<i64> {
    match op {
        Op::Add => a.checked_add(b),
        Op::Sub => a.checked_sub(b),
        Op::Mul => a.checked_mul(b),
        _ => a.checked_rem(b),
    }
}

#[cold]
pub fn cannot(verb: &str, a: Word, b: Word) -> Error {
    Error::new(
        ErrorKind::Type,
        format!("cannot {verb} {} and {}", a.described(), b.described()),
    )
}

/// An integer result, which is missing if it overflowed.
#[cfg(any(feature = "soy", feature = "ax"))]
pub fn exact(heap: &mut Heap, integer: Option<i64>) -> Result<Word> {
    heap.integer(integer.ok_or_else(|| {
        Error::new(
            ErrorKind::Arithmetic,
            "the result does not fit a 64-bit integer",
        )
    })?)
}

/// A float result, in a dialect that has no infinity and no NaN.
#[cfg(any(feature = "temen", feature = "ax"))]
pub fn finite(number: f64) -> Result<Word> {
    if number.is_finite() {
        Ok(Word::number(number))
    } else {
        Err(Error::new(
            ErrorKind::Arithmetic,
            "the result is not a finite number",
        ))
    }
}

pub fn order_numbers(machine: &crate::Machine, a: Word, b: Word) -> Result<Option<Ordering>> {
    Numbers::of(&machine.heap, a, b)
        .map(Numbers::order)
        .ok_or_else(|| cannot("order", a, b))
}

#[cold]
pub fn cannot_index(subject: Word, key: Word) -> Error {
    let key = if key.is_number() {
        "a float"
    } else {
        key.described()
    };
    Error::new(
        ErrorKind::Type,
        format!("cannot look up {key} in {}", subject.described()),
    )
}

/// A lookup that must find something.
#[cfg(any(feature = "temen", feature = "ax"))]
pub fn required(heap: &Heap, subject: Word, key: Word, from_end: bool) -> Result<Word> {
    let items = heap.items(subject);
    match (subject.kind(), heap.as_text(key), heap.as_integer(key)) {
        (crate::Kind::Map, Some(name), _) => heap.entry(subject, key).ok_or_else(|| {
            Error::new(
                ErrorKind::Missing,
                format!("there is no key `{}`", bindweed_core::text::brief(name)),
            )
        }),
        (crate::Kind::List, _, Some(index)) => {
            let position = if from_end && index < 0 {
                index + items.len() as i64
            } else {
                index
            };
            usize::try_from(position)
                .ok()
                .and_then(|position| items.get(position).copied())
                .ok_or_else(|| {
                    Error::new(
                        ErrorKind::Missing,
                        format!("index {index} is outside a list of {}", items.len()),
                    )
                })
        }
        _ => Err(cannot_index(subject, key)),
    }
}
