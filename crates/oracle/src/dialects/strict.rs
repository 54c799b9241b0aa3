//! What Soy, temen and AX have in common.

use std::cmp::Ordering;

use bindweed_core::{ErrorKind, Result, descend, number};
use bindweed_dialects::{Dialect, soy};
use bindweed_syntax::BinaryOp;

use crate::value::{Val, error};

pub fn cannot<T>(verb: &str, a: &Val, b: &Val) -> Result<T> {
    error(
        ErrorKind::Type,
        format!("cannot {verb} {} and {}", a.described(), b.described()),
    )
}

pub fn order(a: &Val, b: &Val) -> Result<Option<Ordering>> {
    match (a, b) {
        (Val::Int(a), Val::Int(b)) => Ok(Some(a.cmp(b))),
        _ if a.is_number() && b.is_number() => Ok(a.float()?.partial_cmp(&b.float()?)),
        _ => cannot("order", a, b),
    }
}

/// A total order of numbers, with NaN last.
pub fn sort_order(a: &Val, b: &Val) -> Ordering {
    let exact = |value: &Val| {
        value
            .int()
            .map_or_else(|_| value.float().unwrap_or(0.0) as i128, i128::from)
    };
    let x = a.float().unwrap_or(0.0);
    let y = b.float().unwrap_or(0.0);
    x.partial_cmp(&y).map_or_else(
        || x.is_nan().cmp(&y.is_nan()),
        |order| order.then(exact(a).cmp(&exact(b))),
    )
}

pub fn floats(a: &Val, b: &Val) -> Result<(f64, f64)> {
    if a.is_number() && b.is_number() {
        Ok((a.float()?, b.float()?))
    } else {
        cannot("do arithmetic on", a, b)
    }
}

pub fn check_divisor(op: BinaryOp, divisor: f64) -> Result<()> {
    let divides = matches!(
        op,
        BinaryOp::Divide | BinaryOp::WholeDivide | BinaryOp::Remainder
    );
    if divides && divisor == 0.0 {
        error(ErrorKind::Arithmetic, "division by zero")
    } else {
        Ok(())
    }
}

/// Integer arithmetic in which nothing overflows. The divisor is not 0.
pub fn wide(op: BinaryOp, a: i64, b: i64) -> i128 {
    let a = i128::from(a);
    let b = i128::from(b);
    match op {
        BinaryOp::Add => a + b,
        BinaryOp::Subtract => a - b,
        BinaryOp::Multiply => a * b,
        BinaryOp::Remainder => a % b,
        _ => a / b,
    }
}

pub fn narrow(integer: i128) -> Result<Val> {
    i64::try_from(integer).map(Val::Int).or_else(|_| {
        error(
            ErrorKind::Arithmetic,
            "the result does not fit a 64-bit integer",
        )
    })
}

/// A whole float as an integer.
pub fn to_integer(whole: f64) -> Result<Val> {
    narrow(if whole.abs() < number::BEYOND_I64 {
        whole as i128
    } else {
        i128::MAX
    })
}

pub fn finite(number: f64) -> Result<Val> {
    if number.is_finite() {
        Ok(Val::Num(number))
    } else {
        error(ErrorKind::Arithmetic, "the result is not a finite number")
    }
}

/// The position that an index names in a list of `length`.
pub fn position(index: i64, length: usize, from_end: bool) -> Result<usize> {
    let position = if from_end && index < 0 {
        index + length as i64
    } else {
        index
    };
    if (0..length as i64).contains(&position) {
        Ok(position as usize)
    } else {
        error(
            ErrorKind::Missing,
            format!("index {index} is outside a list of {length}"),
        )
    }
}

pub fn required(subject: &Val, key: &Val, from_end: bool) -> Result<Val> {
    match (subject, key) {
        (Val::Map(_), Val::Text(name)) => match subject.field(name) {
            Some(value) => Ok(value.clone()),
            None => error(ErrorKind::Missing, format!("there is no key `{name}`")),
        },
        (Val::List(list), Val::Int(index)) => {
            Ok(subject.element(position(*index, list.content.len(), from_end)?))
        }
        _ => error(
            ErrorKind::Type,
            format!(
                "cannot look up {} in {}",
                key.described(),
                subject.described()
            ),
        ),
    }
}

pub fn write(out: &mut String, value: &Val, dialect: Dialect) {
    let (brackets, entries): (_, Vec<(Option<Val>, &Val)>) = match value {
        Val::Null => return out.push_str("null"),
        Val::Int(integer) => return out.push_str(&integer.to_string()),
        Val::Wide(_) => return write(out, &value.clone().rounded(), dialect),
        Val::Num(float) if dialect == Dialect::Soy => return soy::write_float(out, *float),
        Val::Num(float) => return number::write_shortest(out, *float),
        Val::List(list) => (
            ['[', ']'],
            list.content.iter().map(|item| (None, item)).collect(),
        ),
        Val::Map(map) => (
            ['{', '}'],
            map.content
                .iter()
                .map(|(key, item)| (Some(Val::Text(key.clone())), item))
                .collect(),
        ),
        Val::Dict(dict) => (
            ['{', '}'],
            dict.content
                .iter()
                .map(|(key, item)| (Some(key.clone()), item))
                .collect(),
        ),
        _ => return super::apl::write(out, value),
    };
    out.push(brackets[0]);
    for (position, (key, item)) in entries.into_iter().enumerate() {
        out.push_str(if position > 0 { ", " } else { "" });
        if let Some(key) = key {
            write(out, &key, dialect);
            out.push_str(": ");
        }
        descend(|| write(out, item, dialect));
    }
    out.push(brackets[1]);
}

/// Checks a call against a table that is written as `name:least-most`, with `*` for no bound.
pub fn check_call(table: &str, name: &str, count: usize) -> Result<()> {
    let Some(bounds) = table
        .split_whitespace()
        .find_map(|entry| entry.strip_prefix(name)?.strip_prefix(':'))
    else {
        return error(ErrorKind::Name, format!("unknown function `{name}`"));
    };
    let (least, most) = bounds.split_once('-').unwrap_or((bounds, bounds));
    let accepted = least.parse().unwrap_or(0)..=most.parse().unwrap_or(usize::MAX);
    if accepted.contains(&count) {
        Ok(())
    } else {
        error(
            ErrorKind::Argument,
            format!("`{name}` cannot take {count} arguments"),
        )
    }
}
