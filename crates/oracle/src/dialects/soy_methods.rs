//! Soy's methods.

use bindweed_core::{ErrorKind, Limit, Result, text};
use bindweed_dialects::soy;

use super::soy::look_up;
use super::soy_functions::{self, optional};
use super::strict;
use crate::value::Val::{self, Bool, Int, Null, Text};
use crate::value::error;
use crate::walk::Walker;

pub const METHODS: &str = "length:0 contains:1 includes:1 indexOf:1-2 lastIndexOf:1-2 at:1 concat:1-* join:1 slice:0-2 sort:0 \
    asciiSort:0 reverse:0 flat:0-1 uniq:0 has:1 get:1 keys:0 values:0 entries:0 substring:1-2 startsWith:1-2 endsWith:1-2 \
    split:1-2 replaceAll:2 repeat:1 padStart:1-2 padEnd:1-2 trim:0 toAsciiLowerCase:0 toAsciiUpperCase:0 toFixed:0-1";

pub fn call(walker: &Walker, name: &str, a: &[Val]) -> Result<Val> {
    walker.charge(if name == "length" {
        0
    } else {
        a[0].weight() / 32
    })?;
    match &a[0] {
        Text(subject) => on_text(walker, name, subject, a),
        Val::List(list) => on_list(walker, name, &list.content, a),
        Val::Map(_) | Val::Dict(_) => on_map(walker, name, a),
        number if name == "toFixed" => match (number.float()?, optional(a, 1, 0)?) {
            (number, digits @ 0..=100) => {
                walker.written(|out| soy::write_fixed(out, number, digits as u8))
            }
            _ => error(ErrorKind::Argument, "`toFixed` takes 0 to 100 digits"),
        },
        other => lacks_method(other),
    }
}

fn lacks_method(subject: &Val) -> Result<Val> {
    subject.mismatch("a value that has this method")
}

fn index_or_minus_one(position: Option<usize>) -> Val {
    Int(position.map_or(-1, |position| position as i64))
}

fn on_text(walker: &Walker, name: &str, subject: &str, a: &[Val]) -> Result<Val> {
    let function = |name| soy_functions::call(walker, name, a);
    let longest = walker.options.limits.get(Limit::StringSize);
    match name {
        "length" => function("strLen"),
        "contains" | "includes" => function("strContains"),
        "substring" => function("strSub"),
        "toAsciiLowerCase" => function("strToAsciiLowerCase"),
        "toAsciiUpperCase" => function("strToAsciiUpperCase"),
        "trim" => walker.text(subject.trim_matches(|character| character <= ' ')),
        "indexOf" => Ok(index_or_minus_one(soy::index_of(
            subject,
            a[1].str()?,
            optional(a, 2, 0)?,
        ))),
        "startsWith" => Ok(Bool(
            soy::split_at_unit(subject, optional(a, 2, 0)?)
                .1
                .starts_with(a[1].str()?),
        )),
        "endsWith" => Ok(Bool(
            soy::split_at_unit(subject, optional(a, 2, i64::MAX)?)
                .0
                .ends_with(a[1].str()?),
        )),
        "at" => {
            let units: Vec<u16> = subject.encode_utf16().collect();
            let position = strict::position(a[1].int()?, units.len(), true);
            match position {
                Ok(at) => walker.text(String::from_utf16_lossy(&units[at..=at])),
                Err(_) => Ok(Null),
            }
        }
        "split" => {
            let pieces = soy::split(subject, a[1].str()?)
                .take(usize::try_from(optional(a, 2, -1)?).unwrap_or(usize::MAX));
            walker.list(
                pieces
                    .map(|piece| walker.charge(16).and(walker.text(piece)))
                    .collect::<Result<_>>()?,
            )
        }
        "replaceAll" => {
            let pair = (a[1].str()?, a[2].str()?);
            walker.written(|out| text::write_replaced(out, subject, pair, usize::MAX, longest))
        }
        "repeat" => match usize::try_from(a[1].int()?) {
            Ok(count) => {
                walker
                    .options
                    .limits
                    .check(Limit::StringSize, subject.len().saturating_mul(count))?;
                walker.text(subject.repeat(count))
            }
            Err(_) => error(ErrorKind::Argument, "the count cannot be negative"),
        },
        "padStart" | "padEnd" => {
            let length = a[1].int()?.max(0) as usize;
            let filler = a.get(2).map_or(Ok(" "), Val::str)?;
            walker.options.limits.check(Limit::StringSize, length)?;
            let mut padding = String::new();
            soy::write_padding(&mut padding, subject, filler, length);
            walker.text(if name == "padStart" {
                padding + subject
            } else {
                subject.to_owned() + &padding
            })
        }
        _ => lacks_method(&a[0]),
    }
}

fn on_list(walker: &Walker, name: &str, items: &[Val], a: &[Val]) -> Result<Val> {
    let function = |name| soy_functions::call(walker, name, a);
    let is_primitive = |value: &Val| value.is_number() || matches!(value, Null | Bool(_) | Text(_));
    match name {
        "length" | "join" => function(name),
        "contains" | "includes" | "has" => function("listContains"),
        "concat" => function("concatLists"),
        "indexOf" | "lastIndexOf" => {
            let bound = optional(a, 2, if name == "indexOf" { 0 } else { -1 })?;
            let bound = if bound < 0 {
                bound + items.len() as i64
            } else {
                bound
            };
            let mut found =
                (0..items.len()).filter(|&at| is_primitive(&a[1]) && items[at].equals(&a[1], true));
            Ok(index_or_minus_one(match name {
                "indexOf" => found.find(|&at| at as i64 >= bound),
                _ => found.rfind(|&at| at as i64 <= bound),
            }))
        }
        "at" => {
            Ok(strict::position(a[1].int()?, items.len(), true)
                .map_or(Null, |at| items[at].clone()))
        }
        "slice" => walker.list(
            items[text::slice_range(items.len(), optional(a, 1, 0)?, optional(a, 2, i64::MAX)?)]
                .to_vec(),
        ),
        "reverse" => walker.list(items.iter().rev().cloned().collect()),
        "flat" => {
            let mut flat = items.to_vec();
            for _ in 0..optional(a, 1, 1)? {
                if flat.iter().all(|item| item.items().is_err()) {
                    break;
                }
                flat = flat
                    .iter()
                    .flat_map(|item| item.items().unwrap_or(std::slice::from_ref(item)))
                    .cloned()
                    .collect();
            }
            walker.list(flat)
        }
        "uniq" => {
            walker.charge(items.len().saturating_mul(items.len()))?;
            let is_repeated = |at: usize| {
                is_primitive(&items[at])
                    && items[..at]
                        .iter()
                        .any(|earlier| earlier.is_same_key(&items[at]))
            };
            walker.list(
                (0..items.len())
                    .filter(|&at| !is_repeated(at))
                    .map(|at| items[at].clone())
                    .collect(),
            )
        }
        "sort" | "asciiSort" => {
            for item in items {
                if name == "sort" {
                    item.float()?;
                } else {
                    item.str()?;
                }
            }
            let mut sorted = items.to_vec();
            sorted.sort_by(|a, b| {
                if let (Text(a), Text(b)) = (a, b) {
                    soy::utf16_order(a, b)
                } else {
                    strict::sort_order(a, b)
                }
            });
            walker.list(sorted)
        }
        _ => lacks_method(&a[0]),
    }
}

fn pairs(map: &Val) -> Result<Vec<(Val, Val)>> {
    match map {
        Val::Dict(dict) => Ok(dict.content.clone()),
        _ => Ok(map
            .entries()?
            .iter()
            .map(|(key, value)| (Text(key.clone()), value.clone()))
            .collect()),
    }
}

fn on_map(walker: &Walker, name: &str, a: &[Val]) -> Result<Val> {
    let entries = pairs(&a[0])?.into_iter();
    let is_record = matches!(a[0], Val::Map(_));
    match name {
        "length" if !is_record => Ok(Int(entries.len() as i64)),
        "has" => Ok(Bool(look_up(&a[0], &a[1])?.is_some())),
        "get" => Ok(look_up(&a[0], &a[1])?.unwrap_or(Null)),
        "keys" => walker.list(entries.map(|(key, _)| key).collect()),
        "values" => walker.list(entries.map(|(_, value)| value).collect()),
        "entries" => {
            let record = |(key, value)| walker.map([("key".into(), key), ("value".into(), value)]);
            walker.list(entries.map(record).collect::<Result<_>>()?)
        }
        "concat" => {
            let all = a.iter().map(pairs).collect::<Result<Vec<_>>>()?.concat();
            if !is_record {
                return walker.dict(all);
            }
            walker.map(
                all.into_iter()
                    .map(|(key, value)| Ok((walker.show(&key)?.into(), value)))
                    .collect::<Result<Vec<_>>>()?,
            )
        }
        _ => lacks_method(&a[0]),
    }
}
