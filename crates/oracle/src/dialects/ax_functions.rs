//! AX's functions that take no lambda.

use bindweed_core::{ErrorKind, Limit, Result, number, text};
use bindweed_dialects::ax;
use bindweed_syntax::BinaryOp;

use super::ax::{binary, truthy};
use super::strict;
use crate::value::Val::{self, Bool, Int, Null, Num, Text};
use crate::value::error;
use crate::walk::Walker;

pub const FUNCTIONS: &str = "abs:1 bool:1 int:1 numeric:1 str:1 round:1-2 in_range:3 len:1 upper:1 lower:1 capitalize:1 \
    upperfirst:1 trim:1 split:1-2 join:1-2 replace:3-4 replace_last:3 substring:2-3 convert_comma:4 convert_count:4-5 \
    date_difference:2 is_date:1 month_no:1 weekday_no:1 all:1 any:1 filter:1-2 sort:1-2 collect:2 contains:2-3 count:1 \
    first:2 min:1-* max:1-* unique:1 intersection:2 list_pos:2 pick_object:3 next_event:3 prev_event:3 re_match:2-3 \
    re_search:2-3 re_group:2-3 re_replace:3-4 re_keep:2 re_remove:2 re_get:4 list:1 object:1";

/// The number of items in a container.
pub fn size(value: &Val) -> Option<usize> {
    match value {
        Val::Map(map) => Some(map.content.len()),
        Val::Dict(dict) => Some(dict.content.len()),
        _ => value.length(),
    }
}

fn optional(a: &[Val], position: usize, default: i64) -> Result<i64> {
    a.get(position).map_or(Ok(default), Val::int)
}

fn most(a: &[Val]) -> Result<usize> {
    Ok(usize::try_from(optional(a, 3, -1)?).unwrap_or(usize::MAX))
}

fn usable<T>(value: Option<T>, what: &str) -> Result<T> {
    match value {
        Some(value) => Ok(value),
        None => error(ErrorKind::Argument, format!("this is not a {what}")),
    }
}

fn numeric(value: &Val) -> Result<Val> {
    match value {
        Bool(flag) => Ok(Int((*flag).into())),
        Text(text) => text
            .trim()
            .parse()
            .map(Int)
            .or_else(|_| strict::finite(usable(number::parse_decimal(text.trim()), "number")?)),
        _ => value.float().map(|_| value.clone()),
    }
}

pub fn call(walker: &Walker, name: &str, a: &[Val]) -> Result<Val> {
    walker.charge(if name == "count" {
        0
    } else {
        a.iter().map(|argument| argument.weight() / 32).sum()
    })?;
    let holds = |op, a: &Val, b: &Val| binary(walker, op, a, b).map(|outcome| truthy(&outcome));
    match name {
        "abs" => {
            if let Int(integer) = a[0] {
                strict::narrow(i128::from(integer).abs())
            } else {
                Ok(Num(a[0].float()?.abs()))
            }
        }
        "bool" => Ok(Bool(truthy(&a[0]))),
        "int" => numeric(&a[0]).and_then(|number| {
            if let Num(float) = number {
                strict::to_integer(float.trunc())
            } else {
                Ok(number)
            }
        }),
        "numeric" => numeric(&a[0]),
        "str" => walker.join(a, ""),
        "list" if a[0].is_null() => walker.list(Vec::new()),
        "list" => a[0].items().map(|_| a[0].clone()),
        "object" if a[0].is_null() => walker.map([]),
        "object" => a[0].entries().map(|_| a[0].clone()),
        "round" => match (&a[0], a[0].float()?, optional(a, 1, 0)?) {
            (Int(_), _, 0..) => Ok(a[0].clone()),
            (_, number, digits @ 1..) => strict::finite(ax::round_to(number, digits)),
            (_, number, digits) => strict::to_integer(ax::round_to(number, digits).round()),
        },
        "in_range" => Ok(Bool(
            holds(BinaryOp::GreaterOrEqual, &a[0], &a[1])?
                & holds(BinaryOp::LessOrEqual, &a[0], &a[2])?,
        )),
        "len" => match size(&a[0]) {
            Some(size) => Ok(Int(size as i64)),
            None => Ok(Int(walker.show(&a[0])?.chars().count() as i64)),
        },
        "convert_comma" | "convert_count" => {
            for word in &a[2..] {
                word.str()?;
            }
            let operate = |op| binary(walker, op, &a[0], &a[1]);
            let words = if holds(BinaryOp::Less, &a[0], &a[1])? {
                vec![a[0].clone(), a[2].clone()]
            } else if name == "convert_comma" {
                let quotient = operate(BinaryOp::Divide)?;
                vec![
                    number::whole(quotient.float()?).map_or(quotient, Int),
                    a[3].clone(),
                ]
            } else {
                let big = operate(BinaryOp::WholeDivide)?;
                let small = operate(BinaryOp::Remainder)?;
                let mut words = vec![big, a[3].clone()];
                if truthy(&small) {
                    words.extend(a.get(4).cloned());
                    words.extend([small, a[2].clone()]);
                }
                words
            };
            walker.join(&words, " ")
        }
        "is_date" => Ok(Bool(
            a[0].str().is_ok_and(|text| ax::day_number(text).is_some()),
        )),
        "join" => walker.join(a[0].items()?, a.get(1).map_or(Ok(""), Val::str)?),
        "upper" | "lower" | "capitalize" | "upperfirst" | "trim" | "split" | "replace"
        | "replace_last" | "substring" | "date_difference" | "month_no" | "weekday_no" => {
            on_text(walker, name, a[0].str()?, a)
        }
        _ if name.starts_with("re_") => with_pattern(walker, name, a),
        "contains"
            if a.get(2)
                .is_some_and(|flag| truthy(flag) || flag.str() == Ok("substring")) =>
        {
            let subject = a[0].str()?;
            let parts = a[1]
                .items()?
                .iter()
                .map(|item| walker.show(item))
                .collect::<Result<Vec<_>>>()?;
            Ok(Bool(parts.iter().any(|part| subject.contains(part))))
        }
        "contains" => Ok(Bool(
            a[1].items()?.iter().any(|item| item.equals(&a[0], true)),
        )),
        "min" | "max" if a.len() > 1 => on_list(walker, name, a, a),
        _ => on_list(walker, name, a[0].items()?, a),
    }
}

fn on_text(walker: &Walker, name: &str, subject: &str, a: &[Val]) -> Result<Val> {
    let (first, rest) = subject.split_at(subject.chars().next().map_or(0, char::len_utf8));
    match name {
        "upper" => walker.text(subject.to_uppercase()),
        "lower" => walker.text(subject.to_lowercase()),
        "capitalize" => walker.text(first.to_uppercase() + &rest.to_lowercase()),
        "upperfirst" => walker.text(first.to_uppercase() + rest),
        "trim" => walker.text(subject.trim()),
        "split" => match a.get(1).map_or(Ok(" "), Val::str)? {
            "" => walker.list(
                subject
                    .chars()
                    .map(|piece| walker.charge(16).and(walker.text(piece.to_string())))
                    .collect::<Result<_>>()?,
            ),
            separator => walker.list(
                subject
                    .split(separator)
                    .map(|piece| walker.charge(16).and(walker.text(piece)))
                    .collect::<Result<_>>()?,
            ),
        },
        "replace" => {
            let pair = (a[1].str()?, a[2].str()?);
            let most = most(a)?;
            walker.written(|out| {
                text::write_replaced(
                    out,
                    subject,
                    pair,
                    most,
                    walker.options.limits.get(Limit::StringSize),
                );
            })
        }
        "replace_last" => {
            let old = a[1].str()?;
            let new = a[2].str()?;
            walker.text(subject.rfind(old).map_or(subject.to_owned(), |at| {
                [&subject[..at], new, &subject[at + old.len()..]].concat()
            }))
        }
        "substring" => walker.text(
            text::slice(subject, a[1].int()?, i64::MAX)
                .chars()
                .take(optional(a, 2, i64::MAX)?.max(0) as usize)
                .collect::<String>(),
        ),
        "date_difference" => Ok(Int(-usable(ax::day_number(subject), "date")?
            + usable(ax::day_number(a[1].str()?), "date")?)),
        "month_no" => usable(ax::month_number(subject), "month").map(Int),
        _ => usable(ax::weekday_number(subject), "weekday").map(Int),
    }
}

fn fits(item: &Val, pattern: &Val) -> bool {
    let has = |(key, wanted): (&std::rc::Rc<str>, &Val)| {
        item.field(key)
            .is_some_and(|found| found.equals(wanted, true))
    };
    item.entries().is_ok()
        && pattern
            .entries()
            .is_ok_and(|entries| entries.iter().all(has))
}

fn on_list(walker: &Walker, name: &str, items: &[Val], a: &[Val]) -> Result<Val> {
    let is_filled = |item: &Val| {
        !matches!(item, Null | Bool(false)) && item.str() != Ok("") && size(item) != Some(0)
    };
    let kept = |keep: &dyn Fn(&Val) -> bool| {
        walker.list(items.iter().filter(|item| keep(item)).cloned().collect())
    };
    let or_empty = |found: Option<&Val>| match found {
        Some(found) => Ok(found.clone()),
        None => walker.map([]),
    };
    match name {
        "all" => Ok(Bool(items.iter().all(is_filled))),
        "any" => Ok(Bool(items.iter().any(is_filled))),
        "count" => Ok(Int(items.len() as i64)),
        "filter" if a.len() == 1 => kept(&is_filled),
        "filter" => a[1].entries().and_then(|_| kept(&|item| fits(item, &a[1]))),
        "sort" => sort(walker, items, a.get(1)),
        "collect" => {
            let key = a[1].str()?;
            let mut fields = Vec::new();
            for item in items {
                match item.entries()?.get(key) {
                    Some(field) => fields.push(field.clone()),
                    None => fields.push(walker.text("")?),
                }
            }
            walker.list(fields)
        }
        "first" => walker.list(
            items
                .iter()
                .take(a[1].int()?.max(0) as usize)
                .cloned()
                .collect(),
        ),
        "min" | "max" => {
            for item in items {
                item.float()?;
            }
            let order = |a: &&Val, b: &&Val| {
                if name == "min" {
                    strict::sort_order(a, b)
                } else {
                    strict::sort_order(b, a)
                }
            };
            usable(items.iter().min_by(order).cloned(), "list with elements")
        }
        "unique" | "intersection" => {
            let others = a.get(1).map(Val::items).transpose()?;
            let mut distinct = Vec::new();
            let has = |list: &[Val], item: &Val| {
                walker.charge(list.len())?;
                Ok::<_, bindweed_core::Error>(list.iter().any(|known| known.equals(item, true)))
            };
            for item in items {
                let is_allowed = match others {
                    Some(others) => has(others, item)?,
                    None => true,
                };
                if is_allowed && !has(&distinct, item)? {
                    distinct.push(item.clone());
                }
            }
            walker.list(distinct)
        }
        "list_pos" => Ok(Int(items
            .iter()
            .position(|item| item.equals(&a[1], true))
            .map_or(-1, |position| position as i64))),
        "pick_object" => a[1].str().and_then(|key| {
            or_empty(items.iter().find(|item| {
                item.field(key)
                    .is_some_and(|found| found.equals(&a[2], true))
            }))
        }),
        _ => {
            let from = a[1].int()?;
            let _ = a[2].entries()?;
            let mut fitting = (0..).zip(items).filter(|(_, item)| fits(item, &a[2]));
            let found = if name == "next_event" {
                fitting.find(|(at, _)| *at > from)
            } else {
                fitting.take_while(|(at, _)| *at < from).last()
            };
            or_empty(found.map(|(_, item)| item))
        }
    }
}

fn sort(walker: &Walker, items: &[Val], field: Option<&Val>) -> Result<Val> {
    field.map(Val::str).transpose()?;
    let mut keyed = Vec::<(Val, &Val)>::new();
    for item in items {
        keyed.push((
            field.map_or_else(
                || Ok(item.clone()),
                |field| strict::required(item, field, false),
            )?,
            item,
        ));
        match (&keyed[0].0, &keyed[keyed.len() - 1].0) {
            (Text(_), Text(_)) => {}
            (first, key) => drop(strict::order(first, key)?),
        }
    }
    keyed.sort_by(|(a, _), (b, _)| {
        if let (Text(a), Text(b)) = (a, b) {
            a.cmp(b)
        } else {
            strict::sort_order(a, b)
        }
    });
    walker.list(keyed.into_iter().map(|(_, item)| item.clone()).collect())
}

fn with_pattern(walker: &Walker, name: &str, a: &[Val]) -> Result<Val> {
    walker.charge(50_000)?;
    if let "re_match" | "re_search" | "re_group" = name {
        let ignore_case = a.get(2).map_or(Ok(""), Val::str)?.contains('i');
        let regex = ax::Pattern::new(a[0].str()?, ignore_case)?;
        let subject = a[1].str()?;
        return match name {
            "re_match" => Ok(Bool(regex.matches_start(subject))),
            "re_search" => Ok(Bool(regex.is_match(subject))),
            _ => walker.text(regex.group(subject)),
        };
    }
    if name == "re_replace" {
        let subject = a[0].str()?;
        let pattern = a[1].str()?;
        let new = a[2].str()?;
        let most = most(a)?;
        let mut out = String::new();
        let proceed = |written, left: usize| {
            walker
                .charge(32 + left / 16)
                .and(walker.options.limits.check(Limit::StringSize, written))
        };
        ax::Pattern::new(pattern, false)?.write_replaced(
            &mut out,
            (subject, new),
            most,
            proceed,
        )?;
        return walker.text(out);
    }
    let regex = ax::Pattern::new(a[1].str()?, false)?;
    let mut kept = Vec::new();
    for item in a[0].items()? {
        if regex.matches_start(&walker.show(item)?) != (name == "re_remove") {
            kept.push(item.clone());
        }
    }
    if name != "re_get" {
        return walker.list(kept);
    }
    let position = usize::try_from(a[3].int()?).unwrap_or(usize::MAX);
    if usable(
        ["l", "r"]
            .iter()
            .position(|direction| Ok(*direction) == a[2].str()),
        "direction",
    )
    .or_else(|wrong| a[2].str().and(Err(wrong)))?
        == 1
    {
        kept.reverse();
    }
    walker.join(
        kept.get(position..=position.min(kept.len()))
            .unwrap_or_default(),
        "",
    )
}
