//! temen's operators, filters and functions.

use bindweed_core::{ErrorKind, Result};
use bindweed_dialects::temen;
use bindweed_syntax::{Argument, BinaryOp, Expr, ExprId, Tree};

use super::{arithmetic, ordered, strict};
use crate::value::Val::{self, Bool, Int, Num};
use crate::value::error;
use crate::walk::Walk;

const FILTERS: &str = "upper:0-* lower:0-* trim:0-* slugify:0-* date:0-* time:0-* datetime:0-* \
    UPPER:0 LOWER:0 TRIM:0 SLUGIFY:0 DATE:0-1 TIME:0-1 DATETIME:0-1";
const FUNCTIONS: &str = "uuidv4:0-* now:0-* UUIDV4:0 NOW:0-1 POW:2 LOG10:1 MIN:1-* MAX:1-*";

/// A key of a path: a written one, or one of those that lead to the formula.
enum Key<'a> {
    Name(&'a str),
    Node(ExprId),
    Position(usize),
}

/// The keys of the path at `node`, for a formula `depth` levels into its document.
fn keys<'a>(tree: &Tree<'a>, node: ExprId, depth: usize) -> Result<Vec<Key<'a>>> {
    let (mut keys, name) = match tree[node] {
        Expr::Index(subject, key) => {
            return bindweed_core::descend(|| keys(tree, subject, depth))
                .map(|keys| keys.into_iter().chain([Key::Node(key)]).collect());
        }
        Expr::Member(subject, name) => (
            bindweed_core::descend(|| keys(tree, subject, depth))?,
            tree.text(name),
        ),
        _ => match tree.text(tree.span(node)) {
            name @ ("this" | "super") => ((0..depth).map(Key::Position).collect(), name),
            name => (Vec::new(), name),
        },
    };
    match name {
        "this" => {}
        "super" if keys.pop().is_none() => {
            return error(ErrorKind::Missing, "`super` leads above the root");
        }
        "super" => {}
        _ => keys.push(Key::Name(name)),
    }
    Ok(keys)
}

pub fn check(tree: &Tree, node: ExprId, depth: usize) -> Result<()> {
    let (table, name, arguments) = match &tree[node] {
        Expr::Variable(name) | Expr::Member(_, name) if tree.text(*name) == "super" => {
            keys(tree, node, depth)?;
            return Ok(());
        }
        Expr::Function(name, arguments) => (FUNCTIONS, tree.text(tree.span(*name)), &arguments[..]),
        Expr::Method(name, arguments) => (FILTERS, tree.text(*name), &arguments[1..]),
        _ => return Ok(()),
    };
    strict::check_call(table, name, arguments.len())?;
    let by_name = name == name.to_lowercase();
    if arguments
        .iter()
        .all(|argument| argument.name.is_some() == by_name)
    {
        Ok(())
    } else {
        error(
            ErrorKind::Argument,
            format!("`{name}` takes its arguments the other way"),
        )
    }
}

pub fn node(walk: &Walk, node: ExprId) -> Result<Option<Val>> {
    let tree = walk.tree;
    match &tree[node] {
        Expr::Variable(_) | Expr::Member(..) | Expr::Index(..) => {
            let position = walk.names.position();
            walk.names
                .lookup(
                    &mut keys(tree, node, position.len())?
                        .into_iter()
                        .map(|key| match key {
                            Key::Name(name) => walk.walker.text(name),
                            Key::Node(node) => walk.eval(node).map(Val::rounded),
                            Key::Position(level) => Ok(position[level].clone()),
                        }),
                )
        }
        Expr::Function(name, arguments) => call(walk, tree.text(tree.span(*name)), arguments),
        Expr::Method(name, arguments) => call(walk, tree.text(*name), arguments),
        _ => return Ok(None),
    }
    .map(Some)
}

pub fn truthy(value: &Val) -> Result<bool> {
    if let Bool(flag) = value {
        Ok(*flag)
    } else {
        value.mismatch("a boolean")
    }
}

pub fn binary(op: BinaryOp, a: &Val, b: &Val) -> Result<Val> {
    let equal = match (a, b, strict::floats(a, b)) {
        (Int(_), Int(_), _) => a.equals(b, false),
        (.., Ok((x, y))) if x.is_finite() && y.is_finite() => {
            (x - y).abs() <= f64::EPSILON || (x - y).abs() <= f64::EPSILON * x.abs().max(y.abs())
        }
        _ => a.equals(b, false),
    };
    if let Some(holds) = ordered(op, || strict::order(a, b)) {
        return Ok(Bool(
            holds? || equal && matches!(op, BinaryOp::LessOrEqual | BinaryOp::GreaterOrEqual),
        ));
    }
    if matches!(op, BinaryOp::Equal | BinaryOp::NotEqual) {
        return Ok(Bool(equal == (op == BinaryOp::Equal)));
    }
    let (x, y) = strict::floats(a, b)?;
    strict::check_divisor(op, y)?;
    let exact = match (a, b) {
        (&Int(a), &Int(b))
            if op == BinaryOp::Divide && strict::wide(BinaryOp::Remainder, a, b) != 0 =>
        {
            None
        }
        (&Int(i64::MIN), &Int(-1)) if op == BinaryOp::Remainder => None,
        (&Int(a), &Int(b)) => strict::narrow(strict::wide(op, a, b)).ok(),
        _ => None,
    };
    match exact {
        Some(exact) => Ok(exact),
        None => strict::finite(arithmetic(op, x, y)),
    }
}

fn call(walk: &Walk, name: &str, arguments: &[Argument]) -> Result<Val> {
    let walker = walk.walker;
    let a = walk.arguments(arguments.iter().map(|argument| argument.value))?;
    let named = |wanted: &str| {
        arguments
            .iter()
            .zip(&a)
            .rev()
            .find(|(argument, _)| {
                argument
                    .name
                    .is_some_and(|name| walk.tree.text(name) == wanted)
            })
            .map(|(_, value)| value)
    };
    let lower = name.to_lowercase();
    let flag = |value: Option<&Val>| value.map_or(Ok(false), truthy);
    match lower.as_str() {
        "upper" => walker.text(a[0].str()?.to_uppercase()),
        "lower" => walker.text(a[0].str()?.to_lowercase()),
        "trim" => walker.text(a[0].str()?.trim()),
        "slugify" => a[0]
            .str()
            .and_then(|text| walker.written(|out| temen::write_slug(out, text))),
        "date" | "time" | "datetime" => {
            let default = match lower.as_str() {
                "date" => temen::DATE,
                "time" => temen::TIME,
                _ => temen::DATE_TIME,
            };
            let seconds = a[0].int()?;
            let format = if name == lower {
                named("format")
            } else {
                a.get(1)
            };
            let mut out = String::new();
            temen::write_timestamp(&mut out, seconds, format.map_or(Ok(default), Val::str)?)?;
            walker.text(out)
        }
        "uuidv4" => walker.written(|out| temen::write_uuid(out, fastrand::u128(..))),
        "now" => {
            let (as_timestamp, in_utc) = if name == lower {
                (flag(named("timestamp"))?, flag(named("utc"))?)
            } else {
                (flag(a.first())?, true)
            };
            let now = temen::now();
            if as_timestamp {
                Ok(Int(now / 1000))
            } else {
                walker.text(temen::rfc3339(now, in_utc))
            }
        }
        "pow" => {
            let exact = || {
                a[0].int()
                    .ok()?
                    .checked_pow(a[1].int().ok()?.try_into().ok()?)
            };
            exact().map_or_else(
                || strict::finite(a[0].float()?.powf(a[1].float()?)),
                |integer| Ok(Int(integer)),
            )
        }
        "log10" => strict::finite(a[0].float()?.log10()),
        _ => {
            let wanted = if lower == "min" {
                std::cmp::Ordering::Less
            } else {
                std::cmp::Ordering::Greater
            };
            let are_integers = a.iter().all(|value| matches!(value, Int(_)));
            let values = a
                .iter()
                .map(|value| {
                    if are_integers {
                        Ok(value.clone())
                    } else {
                        value.float().map(Num)
                    }
                })
                .collect::<Result<Vec<_>>>()?;
            let mut best = &values[0];
            for next in &values {
                if strict::order(next, best)? == Some(wanted) {
                    best = next;
                }
            }
            Ok(best.clone())
        }
    }
}
