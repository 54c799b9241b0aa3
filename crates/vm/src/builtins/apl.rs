//! APL's `Math`, `String`, `Array`, `Time`, `Map` and `Log`. They coerce their arguments and never
//! fail on a type.

use bindweed_apl::strings;
use bindweed_apl::time::{self, Field};
use bindweed_core::{Result, number, text};

use super::StaticType::{Any, Bool, NotText, Number, Text};
use super::arguments::string;
use super::definition::Implementation;
use super::lists::{find, keys, sublist};
use super::strings::{replaced, text_of, transform};
use super::{Definition, Lifting, MANY, define};
use crate::arithmetic::on_floats;
use crate::heap::{Native, Progression};
use crate::op::Op;
use crate::rules::apl::{number_of, whole_of};
use crate::{Heap, Kind, Machine, Word};

/// What a search answers when it finds nothing.
const NOT_FOUND: Word = Word::number(-1.0);

/// A function of `Math` that gives a number.
const fn numeric(name: &'static str, counts: (usize, usize), run: Implementation) -> Definition {
    define(name, counts, Number, run).or_else(Word::NAN)
}

macro_rules! math {
    ($name:literal, $function:expr) => {
        numeric(concat!("Math.", $name), (1, 1), |m, a| {
            number_of(m, a[0]).map($function).map(Word::number)
        })
        .lifted(Lifting::Math($function))
    };
}

macro_rules! predicate {
    ($name:literal, $function:expr) => {
        define(concat!("Math.", $name), (1, 1), Bool, |m, a| {
            number_of(m, a[0]).map($function).map(Word::from)
        })
        .or_else(Word::FALSE)
    };
}

macro_rules! calendar {
    ($name:literal, $field:ident, $offset:literal) => {
        define(concat!("Time.", $name), (1, 1), Number, |m, a| {
            let field = time::instant(number_of(m, a[0])?)
                .map(|time| (Field::$field.of(time) + $offset) as f64);
            Ok(field.map_or(Word::NAN, Word::number))
        })
    };
}

pub const TABLE: &[Definition] = &[
    math!("abs", f64::abs),
    math!("floor", f64::floor),
    math!("round", f64::round),
    math!("ceil", f64::ceil),
    numeric("Math.min", (0, MANY), |m, a| {
        fold(m, a, f64::INFINITY, |a, b| on_floats(Op::Min, a, b))
    }),
    numeric("Math.max", (0, MANY), |m, a| {
        fold(m, a, f64::NEG_INFINITY, |a, b| on_floats(Op::Max, a, b))
    }),
    numeric("Math.clamp", (3, 3), clamp),
    math!("sin", f64::sin),
    math!("cos", f64::cos),
    math!("tan", f64::tan),
    math!("acos", f64::acos),
    math!("acosh", f64::acosh),
    math!("asin", f64::asin),
    math!("asinh", f64::asinh),
    math!("atan", f64::atan),
    math!("atanh", f64::atanh),
    math!("cbrt", f64::cbrt),
    math!("cosh", f64::cosh),
    math!("exp", f64::exp),
    math!("exp2", f64::exp2),
    math!("expm1", f64::exp_m1),
    math!("float", std::convert::identity),
    math!("log", f64::ln),
    math!("log1p", f64::ln_1p),
    math!("log10", f64::log10),
    math!("log2", f64::log2),
    numeric("Math.sign", (1, 1), |m, a| {
        number_of(m, a[0]).map(|x| Word::number(if x.is_nan() { 1.0 } else { sign(x) }))
    })
    .lifted(Lifting::Math(sign)),
    math!("sinh", f64::sinh),
    math!("sqrt", f64::sqrt),
    math!("tanh", f64::tanh),
    math!("trunc", f64::trunc),
    predicate!("isFinite", f64::is_finite),
    predicate!("isInf", f64::is_infinite),
    predicate!("isNaN", f64::is_nan),
    numeric("Math.atan2", (2, 2), |m, a| {
        Ok(Word::number(number_of(m, a[0])?.atan2(number_of(m, a[1])?)))
    }),
    numeric("Math.pow", (2, 2), |m, a| {
        Ok(Word::number(number_of(m, a[0])?.powf(number_of(m, a[1])?)))
    }),
    numeric("Math.hypot", (0, MANY), |m, a| {
        Ok(Word::number(
            fold(m, a, 0.0, |sum, x| sum + x * x)?.float().sqrt(),
        ))
    }),
    numeric("Math.int", (1, 2), int),
    numeric("Math.random", (0, MANY), |m, _| {
        Ok(Word::number(
            (m.sources.random_bits() >> 11) as f64 / number::EXACT,
        ))
    })
    .impure(),
    define("String.charAt", (2, MANY), Text, char_at),
    define("String.includes", (2, MANY), Bool, |m, a| {
        Ok((search(m, a, 0, strings::index_of)?.float() >= 0.0).into())
    })
    .or_else(Word::FALSE),
    define("String.indexOf", (2, MANY), Number, |m, a| {
        search(m, a, 0, strings::index_of)
    })
    .or_else(NOT_FOUND),
    define("String.lastIndexOf", (2, MANY), Number, |m, a| {
        search(m, a, -1, strings::last_index_of)
    })
    .or_else(NOT_FOUND),
    define("String.length", (1, MANY), Number, length),
    define("String.replace", (3, MANY), Text, replace),
    define("String.replaceAll", (3, MANY), Text, replace_all),
    define("String.slice", (2, MANY), Text, slice_text),
    define("String.toLowerCase", (1, 2), Text, |m, a| {
        text_of(m, a[0]).and_then(|word| transform(m, word, text::write_lower))
    }),
    define("String.toUpperCase", (1, 2), Text, |m, a| {
        text_of(m, a[0]).and_then(|word| transform(m, word, text::write_upper))
    }),
    define("String.trim", (1, MANY), Text, |m, a| {
        text_of(m, a[0])
            .and_then(|word| transform(m, word, |out, text| out.push_str(strings::trim(text))))
    }),
    define("Array.indexOf", (2, MANY), Number, index_of).or_else(NOT_FOUND),
    define("Array.range", (0, MANY), NotText, range),
    define("Array.slice", (0, MANY), NotText, slice_list),
    define("Map.keys", (0, MANY), Any, |m, a| {
        keys(
            m,
            a.first()
                .copied()
                .filter(|map| map.is(Kind::Map))
                .unwrap_or(Word::NULL),
        )
    }),
    calendar!("year", Year, 0),
    calendar!("month", Month, -1),
    calendar!("date", DayOfMonth, 0),
    calendar!("weekDay", WeekDay, 0),
    calendar!("hours", Hour, 0),
    calendar!("minutes", Minute, 0),
    calendar!("seconds", Second, 0),
    calendar!("milliseconds", Milliseconds, 0),
    define("Time.format", (2, 2), Text, format).lifted(Lifting::TimeFormat),
    define("Log.levelName", (1, 1), Any, level_name),
    define("Log.levelValue", (1, 1), NotText, level_value),
];

/// The optional argument at `at`, as a whole number.
fn position(m: &mut Machine, arguments: &[Word], at: usize, default: i64) -> Result<i64> {
    match arguments.get(at) {
        Some(&argument) => Ok(whole_of(m, argument, 10)? as i64),
        None => Ok(default),
    }
}

fn fold(m: &mut Machine, a: &[Word], start: f64, combine: fn(f64, f64) -> f64) -> Result<Word> {
    let mut result = start;
    for &next in a {
        result = combine(result, number_of(m, next)?);
    }
    Ok(Word::number(result))
}

fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

fn clamp(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let low = number_of(m, a[0])?;
    let value = number_of(m, a[1])?;
    let high = number_of(m, a[2])?;
    Ok(Word::number(on_floats(
        Op::AtLeast,
        low,
        on_floats(Op::AtMost, value, high),
    )))
}

fn int(m: &mut Machine, a: &[Word]) -> Result<Word> {
    match position(m, a, 1, 10)? {
        base @ (0 | 2..=36) => whole_of(m, a[0], base as u32).map(Word::number),
        _ => Ok(Word::NAN),
    }
}

fn length(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let text = text_of(m, a[0]).and_then(|text| string(m, text))?;
    Ok(Word::number(m.heap.text(text).chars().count() as f64))
}

fn char_at(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let subject = text_of(m, a[0])?;
    let at = position(m, a, 1, 0)?;
    transform(m, subject, |out, subject| {
        out.push_str(text::char_at(subject, at));
    })
}

fn slice_text(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let subject = text_of(m, a[0])?;
    let start = position(m, a, 1, 0)?;
    let end = position(m, a, 2, i64::MAX)?;
    transform(m, subject, |out, subject| {
        out.push_str(text::slice(subject, start, end));
    })
}

fn search(
    m: &mut Machine,
    a: &[Word],
    default_from: i64,
    find: fn(&str, &str, i64) -> i64,
) -> Result<Word> {
    let subject = text_of(m, a[0])?;
    let needle = text_of(m, a[1])?;
    let from = position(m, a, 2, default_from)?;
    let subject = string(m, subject)?;
    let needle = string(m, needle)?;
    Ok(Word::number(
        find(m.heap.text(subject), m.heap.text(needle), from) as f64,
    ))
}

fn replace(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let subject = text_of(m, a[0])?;
    let old = text_of(m, a[1])?;
    let new = text_of(m, a[2])?;
    let from = position(m, a, 3, 0)?;
    m.charge(m.heap.text(subject).len() * 2)?;
    m.build_text(|heap, out| {
        strings::write_replaced(
            out,
            heap.text(subject),
            (heap.text(old), heap.text(new)),
            from,
        );
        Ok(())
    })
}

fn replace_all(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let texts @ [subject, old, _] = [text_of(m, a[0])?, text_of(m, a[1])?, text_of(m, a[2])?];
    if m.heap.text(old).is_empty() {
        Ok(subject)
    } else {
        replaced(m, texts, usize::MAX)
    }
}

fn level_name(m: &mut Machine, a: &[Word]) -> Result<Word> {
    match strings::level_name(whole_of(m, a[0], 10)?) {
        Some(name) => m.heap.key(name),
        None => Ok(Word::NULL),
    }
}

fn level_value(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let name = text_of(m, a[0])?;
    Ok(strings::level_value(m.heap.text(name)).map_or(Word::NULL, Word::number))
}

fn index_of(m: &mut Machine, a: &[Word]) -> Result<Word> {
    Ok(Word::number(
        find(m, a[0], a[1], Heap::equal_strictly)?.map_or(-1.0, |position| position as f64),
    ))
}

fn range(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let (start, end, step) = match *a {
        [] => (0.0, 0.0, 1.0),
        [end] => (0.0, number_of(m, end)?, 1.0),
        [start, end] => (number_of(m, start)?, number_of(m, end)?, 1.0),
        [start, end, step, ..] => (
            number_of(m, start)?,
            number_of(m, end)?,
            number_of(m, step)?,
        ),
    };
    let length = ((end - start) / step).ceil();
    let length = if length.is_finite() {
        length.min(number::EXACT) as u64
    } else {
        0
    };
    m.heap.add_native(Native::Range(Progression {
        start,
        step,
        skipped: 0,
        length,
    }))
}

fn slice_list(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let list = a.first().copied().unwrap_or(Word::NULL);
    let positions = text::slice_range(
        m.heap.length(list).unwrap_or(0),
        position(m, a, 1, 0)?,
        position(m, a, 2, i64::MAX)?,
    );
    match *m.heap.native(list) {
        Native::Range(range) => {
            let skipped = range.skipped.wrapping_add(positions.start as u64);
            let length = positions.len() as u64;
            m.heap.add_native(Native::Range(Progression {
                skipped,
                length,
                ..range
            }))
        }
        _ => sublist(m, list, positions),
    }
}

fn format(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let time = number_of(m, a[1])?;
    let device = m.language.device;
    let pattern = if a[0].is(Kind::Format) {
        a[0]
    } else {
        text_of(m, a[0])?
    };
    let length = if let Native::Format(format) = m.heap.native(pattern) {
        format.form.len()
    } else {
        8 * m.heap.text(pattern).len()
    };
    m.charge(4 * length)?;
    m.build_text(|heap, out| {
        match heap.native(pattern) {
            Native::Format(format) => time::write(out, format.form.iter().copied(), time),
            _ => time::write(out, time::tokens(heap.text(pattern), device), time),
        }
        Ok(())
    })
}
