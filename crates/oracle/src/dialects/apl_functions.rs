//! APL's functions.

use std::f64::consts;

use bindweed_apl::strings;
use bindweed_apl::time::{self, Field};
use bindweed_core::{Limit, Result, number, text};

use super::apl::{to_number, to_whole};
use crate::value::Val::{self, Bool, Null, Num};
use crate::walk::Walker;

const FUNCTIONS: &str = "Math.abs Math.floor Math.round Math.ceil Math.min Math.max Math.clamp Math.sin Math.cos Math.tan \
    Math.acos Math.acosh Math.asin Math.asinh Math.atan Math.atanh Math.cbrt Math.cosh Math.exp Math.exp2 Math.expm1 \
    Math.float Math.log Math.log1p Math.log10 Math.log2 Math.sign Math.sinh Math.sqrt Math.tanh Math.trunc Math.isFinite \
    Math.isInf Math.isNaN Math.atan2 Math.pow Math.hypot Math.int Math.random String.charAt String.includes String.indexOf \
    String.lastIndexOf String.length String.replace String.replaceAll String.slice String.toLowerCase String.toUpperCase \
    String.trim Array.indexOf Array.range Array.slice Map.keys Time.year Time.month Time.date Time.weekDay Time.hours \
    Time.minutes Time.seconds Time.milliseconds Time.format Log.levelName Log.levelValue";

const CONSTANTS: [(&str, f64); 13] = [
    ("Math.E", consts::E),
    ("Math.LN2", consts::LN_2),
    ("Math.LN10", consts::LN_10),
    ("Math.LOG2E", consts::LOG2_E),
    ("Math.LOG10E", consts::LOG10_E),
    ("Math.PI", consts::PI),
    ("Math.SQRT1_2", consts::FRAC_1_SQRT_2),
    ("Math.SQRT2", consts::SQRT_2),
    ("Log.DEBUG", 0.0),
    ("Log.INFO", 1.0),
    ("Log.WARN", 2.0),
    ("Log.ERROR", 3.0),
    ("Log.CRITICAL", 4.0),
];

fn members(space: &str) -> impl Iterator<Item = (&'static str, Val)> {
    let is_space = ["Math", "String", "Array", "Map", "Time", "Log"].contains(&space);
    let all = FUNCTIONS
        .split(' ')
        .map(|name| (name, Val::Function(name)))
        .chain(CONSTANTS.map(|(name, number)| (name, Num(number))));
    all.take_while(move |_| is_space)
        .filter_map(move |(name, value)| {
            Some((name.strip_prefix(space)?.strip_prefix('.')?, value))
        })
}

pub fn member(space: &str, name: &str) -> Option<Val> {
    members(space)
        .find(|(member, _)| *member == name)
        .map(|(_, value)| value)
}

/// The map that a name such as `Math` stands for; null for any other name.
pub fn namespace(walker: &Walker, space: &str) -> Result<Val> {
    if members(space).next().is_none() {
        Ok(Null)
    } else {
        walker.map(members(space).map(|(name, value)| (name.into(), value)))
    }
}

pub fn call(walker: &Walker, name: &str, arguments: &[Val]) -> Result<Val> {
    let numbers: Vec<f64> = arguments
        .iter()
        .map(|argument| to_number(walker, argument))
        .collect();
    match name.split_once('.') {
        Some(("Math", name)) => Ok(math(name, arguments, &numbers)),
        Some(("String", name)) => string(walker, name, arguments),
        Some(("Time", name)) => calendar(walker, name, arguments, &numbers),
        Some(("Log", name)) => match (name, arguments) {
            ("levelName", [level]) => match strings::level_name(to_whole(level, 10)) {
                Some(name) => walker.text(name),
                None => Ok(Null),
            },
            ("levelValue", [name]) => {
                Ok(strings::level_value(&walker.show(name)?).map_or(Null, Num))
            }
            _ => Ok(Null),
        },
        Some((_, name)) => collection(walker, name, arguments, &numbers),
        None => Ok(Null),
    }
}

fn math(name: &str, arguments: &[Val], numbers: &[f64]) -> Val {
    let extreme = |start: f64, wins: fn(&f64, &f64) -> bool| {
        numbers.iter().fold(start, |best, next| {
            if next.is_nan() || wins(next, &best) {
                *next
            } else {
                best
            }
        })
    };
    Num(match (name, numbers) {
        ("isFinite", [x]) => return Bool(x.is_finite()),
        ("isInf", [x]) => return Bool(x.is_infinite()),
        ("isNaN", [x]) => return Bool(x.is_nan()),
        ("isFinite" | "isInf" | "isNaN", _) => return Bool(false),
        ("min", _) => extreme(f64::INFINITY, f64::lt),
        ("max", _) => extreme(f64::NEG_INFINITY, f64::gt),
        ("hypot", _) => numbers.iter().fold(0.0, |sum, x| sum + x * x).sqrt(),
        ("random", _) => fastrand::f64(),
        ("clamp", &[low, x, high]) => {
            let capped = if high < x { high } else { x };
            if low < capped { capped } else { low }
        }
        ("atan2", [y, x]) => y.atan2(*x),
        ("pow", [x, y]) => x.powf(*y),
        ("int", [_] | [_, _]) => match position(arguments, 1, 10) {
            base @ (0 | 2..=36) => to_whole(&arguments[0], base as u32),
            _ => f64::NAN,
        },
        (_, &[x]) => match name {
            "abs" => x.abs(),
            "acos" => x.acos(),
            "acosh" => x.acosh(),
            "asin" => x.asin(),
            "asinh" => x.asinh(),
            "atan" => x.atan(),
            "atanh" => x.atanh(),
            "cbrt" => x.cbrt(),
            "ceil" => x.ceil(),
            "cos" => x.cos(),
            "cosh" => x.cosh(),
            "exp" => x.exp(),
            "exp2" => x.exp2(),
            "expm1" => x.exp_m1(),
            "float" => x,
            "floor" => x.floor(),
            "log" => x.ln(),
            "log1p" => x.ln_1p(),
            "log10" => x.log10(),
            "log2" => x.log2(),
            "round" => x.round(),
            "sign" if x == 0.0 => 0.0,
            "sign" if x < 0.0 => -1.0,
            "sign" => 1.0,
            "sin" => x.sin(),
            "sinh" => x.sinh(),
            "sqrt" => x.sqrt(),
            "tan" => x.tan(),
            "tanh" => x.tanh(),
            "trunc" => x.trunc(),
            _ => f64::NAN,
        },
        _ => f64::NAN,
    })
}

fn position(arguments: &[Val], at: usize, default: i64) -> i64 {
    arguments
        .get(at)
        .map_or(default, |argument| to_whole(argument, 10) as i64)
}

fn string(walker: &Walker, name: &str, arguments: &[Val]) -> Result<Val> {
    let texts = arguments
        .iter()
        .map(|argument| walker.show(argument))
        .collect::<Result<Vec<_>>>()?;
    let at = |at, default| position(arguments, at, default);
    let cap = walker.options.limits.get(Limit::StringSize);
    match (name, &texts[..]) {
        ("length", [subject, ..]) => Ok(Num(subject.chars().count() as f64)),
        ("charAt", [subject, _, ..]) => walker.text(text::char_at(subject, at(1, 0))),
        ("slice", [subject, _, ..]) => walker.text(text::slice(subject, at(1, 0), at(2, i64::MAX))),
        ("includes", [subject, needle, ..]) => {
            Ok(Bool(strings::index_of(subject, needle, at(2, 0)) >= 0))
        }
        ("indexOf", [subject, needle, ..]) => {
            Ok(Num(strings::index_of(subject, needle, at(2, 0)) as f64))
        }
        ("lastIndexOf", [subject, needle, ..]) => {
            Ok(Num(
                strings::last_index_of(subject, needle, at(2, -1)) as f64
            ))
        }
        ("replace", [subject, old, new, ..]) => {
            walker.written(|out| strings::write_replaced(out, subject, (old, new), at(3, 0)))
        }
        ("replaceAll", [subject, old, _, ..]) if old.is_empty() => walker.text(subject),
        ("replaceAll", [subject, old, new, ..]) => {
            walker.written(|out| text::write_replaced(out, subject, (old, new), usize::MAX, cap))
        }
        ("toLowerCase", [subject] | [subject, _]) => walker.text(subject.to_lowercase()),
        ("toUpperCase", [subject] | [subject, _]) => walker.text(subject.to_uppercase()),
        ("trim", [subject, ..]) => walker.text(strings::trim(subject)),
        ("includes", _) => Ok(Bool(false)),
        ("indexOf" | "lastIndexOf", _) => Ok(Num(-1.0)),
        _ => Ok(Null),
    }
}

fn calendar(walker: &Walker, name: &str, arguments: &[Val], numbers: &[f64]) -> Result<Val> {
    let (field, offset) = match (name, numbers) {
        ("format", &[_, when]) => {
            let pattern = walker.show(&arguments[0])?;
            return walker.written(|out| {
                time::write(out, time::tokens(&pattern, walker.language.device), when);
            });
        }
        ("year", [_]) => (Field::Year, 0),
        ("month", [_]) => (Field::Month, -1),
        ("date", [_]) => (Field::DayOfMonth, 0),
        ("weekDay", [_]) => (Field::WeekDay, 0),
        ("hours", [_]) => (Field::Hour, 0),
        ("minutes", [_]) => (Field::Minute, 0),
        ("seconds", [_]) => (Field::Second, 0),
        ("milliseconds", [_]) => (Field::Milliseconds, 0),
        _ => return Ok(Null),
    };
    Ok(Num(
        time::instant(numbers[0]).map_or(f64::NAN, |when| (field.of(when) + offset) as f64)
    ))
}

fn collection(walker: &Walker, name: &str, arguments: &[Val], numbers: &[f64]) -> Result<Val> {
    let subject = arguments.first().unwrap_or(&Null);
    let length = subject.length().unwrap_or(0);
    match (name, arguments) {
        ("keys", _) => walker.list(
            subject
                .entries()
                .into_iter()
                .flat_map(|entries| entries.keys().cloned().map(Val::Text))
                .collect(),
        ),
        ("indexOf", [_, wanted, ..]) => {
            for position in 0..length {
                walker.charge(4 + subject.element(position).weight().min(wanted.weight()) / 32)?;
                if subject.element(position).equals(wanted, false) {
                    return Ok(Num(position as f64));
                }
            }
            Ok(Num(-1.0))
        }
        ("indexOf", _) => Ok(Num(-1.0)),
        ("range", _) => {
            let (start, end) = if let [start, end, ..] = *numbers {
                (start, end)
            } else {
                (0.0, numbers.first().copied().unwrap_or(0.0))
            };
            let step = numbers.get(2).copied().unwrap_or(1.0);
            let length = Some(((end - start) / step).ceil())
                .filter(|length| length.is_finite())
                .map_or(0, |length| length.min(number::EXACT) as usize);
            Ok(Val::Range {
                start,
                step,
                skipped: 0,
                length,
            })
        }
        _ => {
            let positions = text::slice_range(
                length,
                position(arguments, 1, 0),
                position(arguments, 2, i64::MAX),
            );
            match *subject {
                Val::Range {
                    start,
                    step,
                    skipped,
                    ..
                } => Ok(Val::Range {
                    start,
                    step,
                    skipped: skipped + positions.start,
                    length: positions.len(),
                }),
                _ => walker.list(
                    positions
                        .map(|position| subject.element(position))
                        .collect(),
                ),
            }
        }
    }
}
