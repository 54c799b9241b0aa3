//! temen's filters and functions. The compiler has already put named arguments in their places.

use bindweed_core::{Error, ErrorKind, Result, text};
use bindweed_dialects::temen;

use super::StaticType::{Any, Number, Text};
use super::arguments::{float, integer, string};
use super::strings::transform;
use super::{Definition, Lifting, MANY, define};
use crate::arithmetic::{at_least, at_most};
use crate::operations::truthy;
use crate::rules::strict::finite;
use crate::{Machine, Word};

const fn filter(parameters: &'static [&'static str], definition: Definition) -> Definition {
    Definition {
        is_filter: true,
        ..by_name(parameters, definition)
    }
}

const fn by_name(parameters: &'static [&'static str], definition: Definition) -> Definition {
    Definition {
        parameters: Some(parameters),
        ..definition
    }
}

pub const TABLE: &[Definition] = &[
    filter(
        &[],
        define("upper", (1, 1), Text, |m, a| {
            transform(m, a[0], text::write_upper)
        }),
    ),
    filter(
        &[],
        define("lower", (1, 1), Text, |m, a| {
            transform(m, a[0], text::write_lower)
        }),
    ),
    filter(
        &[],
        define("trim", (1, 1), Text, |m, a| {
            transform(m, a[0], |out, text| out.push_str(text.trim()))
        }),
    ),
    filter(
        &[],
        define("slugify", (1, 1), Text, |m, a| {
            transform(m, a[0], temen::write_slug)
        }),
    ),
    filter(
        &["format"],
        define("date", (1, 2), Text, |m, a| timestamp(m, a, temen::DATE)),
    ),
    filter(
        &["format"],
        define("time", (1, 2), Text, |m, a| timestamp(m, a, temen::TIME)),
    ),
    filter(
        &["format"],
        define("datetime", (1, 2), Text, |m, a| {
            timestamp(m, a, temen::DATE_TIME)
        }),
    ),
    by_name(&[], define("uuidv4", (0, 0), Text, uuid).impure()),
    by_name(
        &["timestamp", "utc"],
        define("now", (2, 2), Any, now).impure(),
    ),
    define("pow", (2, 2), Any, power).lifted(Lifting::Scalar),
    define("log10", (1, 1), Number, log10),
    define("min", (1, MANY), Any, |m, a| {
        extreme(m, a, i64::min, at_most)
    })
    .lifted(Lifting::Scalar),
    define("max", (1, MANY), Any, |m, a| {
        extreme(m, a, i64::max, at_least)
    })
    .lifted(Lifting::Scalar),
];

fn timestamp(m: &mut Machine, a: &[Word], default: &str) -> Result<Word> {
    let seconds = integer(m, a[0])?;
    let format = a.get(1).map(|&format| string(m, format)).transpose()?;
    m.charge(128 + format.map_or(0, |format| 32 * m.heap.text(format).len()))?;
    m.build_text(|heap, out| {
        temen::write_timestamp(
            out,
            seconds,
            format.map_or(default, |format| heap.text(format)),
        )
    })
}

fn uuid(m: &mut Machine, _: &[Word]) -> Result<Word> {
    let bits = u128::from(m.sources.random_bits()) << 64 | u128::from(m.sources.random_bits());
    m.build_text(|_, out| {
        temen::write_uuid(out, bits);
        Ok(())
    })
}

fn now(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let as_timestamp = truthy(m, a[0])?;
    let in_utc = truthy(m, a[1])?;
    let milliseconds = m.sources.now();
    m.charge(256)?;
    if as_timestamp {
        m.heap.integer(milliseconds.div_euclid(1000))
    } else {
        m.heap.add_text(&temen::rfc3339(milliseconds, in_utc))
    }
}

fn power(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let base = float(m, a[0])?;
    let exponent = float(m, a[1])?;
    let exact = || {
        m.heap
            .as_integer(a[0])?
            .checked_pow(m.heap.as_integer(a[1])?.try_into().ok()?)
    };
    exact().map_or_else(
        || finite(base.powf(exponent)),
        |integer| m.heap.integer(integer),
    )
}

fn log10(m: &mut Machine, a: &[Word]) -> Result<Word> {
    match float(m, a[0])? {
        number if number > 0.0 => finite(number.log10()),
        _ => Err(Error::new(
            ErrorKind::Arithmetic,
            "a logarithm needs a number above 0",
        )),
    }
}

fn extreme(
    m: &mut Machine,
    a: &[Word],
    of_integers: fn(i64, i64) -> i64,
    of_floats: fn(f64, f64) -> f64,
) -> Result<Word> {
    let integers = a.iter().map(|&word| m.heap.as_integer(word));
    match integers.reduce(|a, b| Some(of_integers(a?, b?))).flatten() {
        Some(integer) => m.heap.integer(integer),
        None => {
            let mut result = float(m, a[0])?;
            for &next in &a[1..] {
                result = of_floats(result, float(m, next)?);
            }
            Ok(Word::number(result))
        }
    }
}
