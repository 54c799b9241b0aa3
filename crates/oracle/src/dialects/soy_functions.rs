//! Soy's functions.

use bindweed_core::{ErrorKind, Limit, Result};
use bindweed_dialects::soy;

use super::soy::truthy;
use super::strict;
use crate::value::Val::{self, Bool, Int, Null, Num, Text};
use crate::value::error;
use crate::walk::Walker;

pub const FUNCTIONS: &str = "isNull:1 isNonnull:1 checkNotNull:1 floor:1 ceiling:1 round:1-2 min:2 max:2 sqrt:1 parseInt:1-2 \
    parseFloat:1 randomInt:1 range:1-3 length:1 concatLists:1-* listContains:2 listIndexOf:2 join:2 keys:1 mapKeys:1 \
    mapToLegacyObjectMap:1 legacyObjectMapToMap:1 strLen:1 strContains:2 strIndexOf:2 strSub:2-3 strToAsciiLowerCase:1 \
    strToAsciiUpperCase:1 htmlToText:1 xid:1 css:1-2 undefinedToNullForMigration:1 undefinedToNullForSsrMigration:1 \
    Boolean:1 hasContent:1 isTruthyNonEmpty:1 throw:1 abs:1 sign:1 sin:1 cos:1 tan:1 log:1 pow:2 isFinite:1 Number_isNaN:1 \
    Number_isInteger:1 Number_parseInt:1-2 Number_parseFloat:1 Set:1 buildClassValue:1-* buildAttrValue:1-* \
    buildStyleValue:1-*";
/// Soy finds a container only by its identity, which values do not have.
fn position(list: &Val, wanted: &Val) -> Result<Option<usize>> {
    let is_container = wanted.length().is_some() || matches!(wanted, Val::Map(_) | Val::Dict(_));
    Ok(list
        .items()?
        .iter()
        .position(|item| !is_container && item.equals(wanted, true)))
}

pub fn optional(arguments: &[Val], position: usize, default: i64) -> Result<i64> {
    arguments.get(position).map_or(Ok(default), Val::int)
}

fn whole(value: &Val, round: impl Fn(f64) -> f64) -> Result<Val> {
    match (value, round(value.float()?)) {
        (Int(_), _) => Ok(value.clone()),
        (_, rounded) if rounded.is_nan() => Ok(Int(0)),
        (_, rounded) => strict::to_integer(rounded),
    }
}

fn half_up(number: f64) -> f64 {
    if number - number.floor() >= 0.5 {
        number.floor() + 1.0
    } else {
        number.floor()
    }
}

fn pairs(value: &Val) -> Result<&[(Val, Val)]> {
    if let Val::Dict(dict) = value {
        Ok(&dict.content)
    } else {
        value.mismatch("a map")
    }
}

pub fn call(walker: &Walker, name: &str, a: &[Val]) -> Result<Val> {
    walker.charge(if name == "length" {
        0
    } else {
        a[0].weight() / 32
    })?;
    let found = |position: Option<usize>| Int(position.map_or(-1, |position| position as i64));
    Ok(match name {
        "isNull" => Bool(a[0].is_null()),
        "isNonnull" => Bool(!a[0].is_null()),
        "checkNotNull" => {
            if a[0].is_null() {
                a[0].mismatch("a value")?
            } else {
                a[0].clone()
            }
        }
        "floor" => whole(&a[0], f64::floor)?,
        "ceiling" => whole(&a[0], f64::ceil)?,
        "round" => round(&a[0], a[0].float()?, optional(a, 1, 0)?)?,
        "min" | "max" => match (&a[0], &a[1], strict::floats(&a[0], &a[1])?) {
            (&Int(x), &Int(y), _) => Int(if name == "min" { x.min(y) } else { x.max(y) }),
            (.., (x, y)) if x.is_nan() || y.is_nan() => Num(f64::NAN),
            (.., (x, y)) => Num(if name == "min" {
                std::cmp::min_by(x, y, f64::total_cmp)
            } else {
                std::cmp::max_by(x, y, f64::total_cmp)
            }),
        },
        "sqrt" => Num(a[0].float()?.sqrt()),
        "parseInt" => soy::parse_integer(a[0].str()?, optional(a, 1, 10)?).map_or(Null, Int),
        "Number_parseInt" => {
            let parsed = soy::leading_integer(a[0].str()?, optional(a, 1, 0)?);
            bindweed_core::number::whole(parsed).map_or(Num(parsed), Int)
        }
        "Number_parseFloat" => Num(soy::leading_float(a[0].str()?)),
        "undefinedToNullForMigration" | "undefinedToNullForSsrMigration" => a[0].clone(),
        "Boolean" | "hasContent" | "isTruthyNonEmpty" => Bool(truthy(&a[0])),
        "throw" => return error(ErrorKind::Argument, a[0].str()?),
        "abs" => match a[0] {
            Int(integer) => strict::narrow(i128::from(integer).abs())?,
            _ => Num(a[0].float()?.abs()),
        },
        "sign" => match a[0].float()?.partial_cmp(&0.0) {
            Some(order) if order.is_ne() => Int(order as i64),
            _ => a[0].clone(),
        },
        "sin" => Num(a[0].float()?.sin()),
        "cos" => Num(a[0].float()?.cos()),
        "tan" => Num(a[0].float()?.tan()),
        "log" => Num(a[0].float()?.ln()),
        "pow" => Num(a[0].float()?.powf(a[1].float()?)),
        "isFinite" => Bool(a[0].float().is_ok_and(f64::is_finite)),
        "Number_isNaN" => Bool(a[0].float().is_ok_and(f64::is_nan)),
        "Number_isInteger" => Bool(
            a[0].float()
                .is_ok_and(|number| number.is_finite() && number == number.floor()),
        ),
        "Set" => super::soy_methods::call(walker, "uniq", a)?,
        "buildClassValue" | "buildAttrValue" | "buildStyleValue" => {
            let kept: Vec<Val> = a.iter().filter(|part| truthy(part)).cloned().collect();
            walker.join(&kept, if name == "buildClassValue" { " " } else { ";" })?
        }
        "parseFloat" => soy::parse_float(a[0].str()?).map_or(Null, Num),
        "randomInt" => Int(fastrand::i64(0..a[0].int()?.max(1))),
        "range" => range(walker, a)?,
        "length" => Int(a[0].items()?.len() as i64),
        "concatLists" => walker.list(
            a.iter()
                .map(Val::items)
                .collect::<Result<Vec<_>>>()?
                .concat(),
        )?,
        "listContains" => Bool(position(&a[0], &a[1])?.is_some()),
        "listIndexOf" => found(position(&a[0], &a[1])?),
        "join" => walker.join(a[0].items()?, a[1].str()?)?,
        "keys" => walker.list(a[0].entries()?.keys().cloned().map(Text).collect())?,
        "mapKeys" => walker.list(pairs(&a[0])?.iter().map(|(key, _)| key.clone()).collect())?,
        "mapToLegacyObjectMap" => walker.map(
            pairs(&a[0])?
                .iter()
                .map(|(key, value)| Ok((walker.show(key)?.into(), value.clone())))
                .collect::<Result<Vec<_>>>()?,
        )?,
        "legacyObjectMapToMap" => walker.dict(
            a[0].entries()?
                .iter()
                .map(|(key, value)| (Text(key.clone()), value.clone()))
                .collect(),
        )?,
        "strLen" => Int(a[0].str()?.encode_utf16().count() as i64),
        "strContains" => Bool(a[0].str()?.contains(a[1].str()?)),
        "strIndexOf" => found(
            a[0].str()?
                .split_once(a[1].str()?)
                .map(|(before, _)| before.encode_utf16().count()),
        ),
        "strSub" => {
            let subject = a[0].str()?;
            let from = a[1].int()?;
            let to = optional(a, 2, i64::MAX)?;
            walker.written(|out| soy::write_utf16_between(out, subject, from, to))?
        }
        "strToAsciiLowerCase" => walker.text(a[0].str()?.to_ascii_lowercase())?,
        "strToAsciiUpperCase" => walker.text(a[0].str()?.to_ascii_uppercase())?,
        "htmlToText" if a[0].is_null() => walker.text("")?,
        _ => walker.text(
            a.iter()
                .map(Val::str)
                .collect::<Result<Vec<_>>>()?
                .join("-"),
        )?,
    })
}

fn round(value: &Val, number: f64, digits: i64) -> Result<Val> {
    let scale = 10f64.powf(digits.unsigned_abs().min(308) as f64);
    match digits {
        0 => whole(value, half_up),
        ..0 => whole(&Num(number), |number| half_up(number / scale) * scale),
        _ => Ok(Num(if (number * scale).is_finite() {
            half_up(number * scale) / scale + 0.0
        } else {
            number
        })),
    }
}

fn range(walker: &Walker, a: &[Val]) -> Result<Val> {
    let (start, end) = if a.len() == 1 {
        (0, a[0].int()?)
    } else {
        (a[0].int()?, a[1].int()?)
    };
    let step = optional(a, 2, 1)?;
    if step == 0 {
        return error(ErrorKind::Argument, "the step of a range cannot be 0");
    }
    let before_end = |item: &i64| if step > 0 { *item < end } else { *item > end };
    let most = walker.options.limits.get(Limit::ListSize).saturating_add(1);
    walker.list(
        std::iter::successors(Some(start), |item| item.checked_add(step))
            .take_while(before_end)
            .take(most)
            .map(Int)
            .collect(),
    )
}
