//! AX's operators, and its functions that take a lambda.

use bindweed_core::{ErrorKind, Limit, Result};
use bindweed_syntax::{Argument, BinaryOp, Expr, ExprId, Tree};

use super::ax_functions::{self, FUNCTIONS};
use super::{arithmetic, ordered, strict};
use crate::value::Val::{self, Bool, Int, List, Num, Text};
use crate::value::error;
use crate::walk::{Walk, Walker};

const WITH_LAMBDA: &str = "filter:2-3 map:2-3 all:2 any:2 sort:2";

/// The lambda that is written as the second argument of a function that takes one.
fn lambda<'a>(
    tree: &Tree<'a>,
    name: &str,
    arguments: &[Argument],
) -> Option<(Vec<&'a str>, ExprId)> {
    let Expr::Lambda(parameters, body) = &tree[arguments.get(1)?.value] else {
        return None;
    };
    strict::check_call(WITH_LAMBDA, name, 2).ok()?;
    Some((
        parameters.iter().map(|&name| tree.text(name)).collect(),
        *body,
    ))
}

pub fn check(tree: &Tree, node: ExprId) -> Result<()> {
    let too_many = || error(ErrorKind::Argument, "the lambda has too many parameters");
    match &tree[node] {
        Expr::Lambda(parameters, _) if parameters.len() > 3 => too_many(),
        Expr::Function(name, arguments) => {
            match (
                tree.text(tree.span(*name)),
                lambda(tree, tree.text(tree.span(*name)), arguments),
            ) {
                (_, Some((parameters, _))) if parameters.len() > arguments.len() => too_many(),
                (name, Some(_)) => strict::check_call(WITH_LAMBDA, name, arguments.len()),
                ("map", None) => error(ErrorKind::Argument, "`map` takes a lambda"),
                (name, None) => strict::check_call(FUNCTIONS, name, arguments.len()),
            }
        }
        _ => Ok(()),
    }
}

pub fn node(walk: &Walk, node: ExprId) -> Result<Option<Val>> {
    let (name, arguments) = match &walk.tree[node] {
        Expr::Lambda(..) => return Ok(Some(Val::Function(""))),
        Expr::Function(name, arguments) => (walk.tree.text(walk.tree.span(*name)), arguments),
        _ => return Ok(None),
    };
    let Some((parameters, body)) = lambda(walk.tree, name, arguments) else {
        return ax_functions::call(
            walk.walker,
            name,
            &walk.arguments(arguments.iter().map(|argument| argument.value))?,
        )
        .map(Some);
    };
    let list = walk.eval(arguments[0].value)?;
    let context = arguments
        .get(2)
        .map(|context| walk.eval(context.value))
        .transpose()?;
    let call = |a: &Val, b: &Val| {
        walk.with(
            parameters
                .iter()
                .copied()
                .zip([a, b].into_iter().chain(&context)),
            body,
        )
    };
    if name == "sort" {
        return walk
            .walker
            .list(merge_sort(list.items()?, &|a, b| {
                Ok(call(a, b)?.float()? > 0.0)
            })?)
            .map(Some);
    }
    let mut results = Vec::new();
    for (position, item) in (0..).zip(list.items()?) {
        let result = call(item, &Int(position))?;
        match (name, truthy(&result)) {
            ("map", _) => results.push(result),
            ("filter", true) => results.push(item.clone()),
            ("all", outcome @ false) | ("any", outcome @ true) => return Ok(Some(Bool(outcome))),
            _ => {}
        }
    }
    Ok(Some(if matches!(name, "all" | "any") {
        Bool(name == "all")
    } else {
        walk.walker.list(results)?
    }))
}

/// A comparison can fail or be inconsistent, so the order of comparisons is part of the language:
/// runs of 1, then of 2, and so on, each pass from left to right.
fn merge_sort(items: &[Val], goes_after: &dyn Fn(&Val, &Val) -> Result<bool>) -> Result<Vec<Val>> {
    let mut runs: Vec<Vec<Val>> = items.iter().map(|item| vec![item.clone()]).collect();
    while runs.len() > 1 {
        let merge = |pair: &[Vec<Val>]| {
            let mut left = &pair[0][..];
            let mut right = pair.get(1).map_or(&[][..], |run| run);
            let mut merged = Vec::new();
            while let ([a, ..], [b, ..]) = (left, right) {
                merged.extend(
                    if goes_after(a, b)? {
                        &mut right
                    } else {
                        &mut left
                    }
                    .split_off_first()
                    .cloned(),
                );
            }
            Ok([&merged, left, right].concat())
        };
        runs = runs.chunks(2).map(merge).collect::<Result<_>>()?;
    }
    Ok(runs.concat())
}

pub fn truthy(value: &Val) -> bool {
    match value {
        Bool(flag) => *flag,
        Text(text) => text.eq_ignore_ascii_case("true"),
        Int(_) | Num(_) | Val::Wide(_) => !matches!(value, Int(0) | Num(0.0)),
        _ => ax_functions::size(value).is_some_and(|size| size > 0),
    }
}

pub fn binary(walker: &Walker, op: BinaryOp, a: &Val, b: &Val) -> Result<Val> {
    if let Some(holds) = ordered(op, || strict::order(a, b)) {
        return holds.map(Bool);
    }
    match (op, a, b) {
        (BinaryOp::Equal | BinaryOp::NotEqual, ..) => {
            Ok(Bool(a.equals(b, true) == (op == BinaryOp::Equal)))
        }
        (BinaryOp::In, _, List(list)) => {
            walker.charge(b.weight() / 32)?;
            Ok(Bool(list.content.iter().any(|item| item.equals(a, true))))
        }
        (BinaryOp::In, Text(key), Val::Map(_)) => Ok(Bool(b.field(key).is_some())),
        (BinaryOp::In, Text(_) | Int(_) | Num(_), Text(_) | Int(_) | Num(_)) => {
            Ok(Bool(walker.show(b)?.contains(&walker.show(a)?)))
        }
        (BinaryOp::In, ..) => strict::cannot("apply `in` to", a, b),
        (BinaryOp::Add, Text(a), Text(b)) => walker.text(format!("{a}{b}")),
        (BinaryOp::Add, List(a), List(b)) => walker.list([&a.content[..], &b.content[..]].concat()),
        (BinaryOp::Multiply, Text(text), &Int(count))
        | (BinaryOp::Multiply, &Int(count), Text(text)) => {
            let count = if text.is_empty() {
                0
            } else {
                count.max(0) as usize
            };
            walker
                .options
                .limits
                .check(Limit::StringSize, text.len().saturating_mul(count))?;
            walker.text(text.repeat(count))
        }
        _ => {
            let (x, y) = strict::floats(a, b)?;
            strict::check_divisor(op, y)?;
            match (a, b) {
                (&Int(a), &Int(b)) if op != BinaryOp::Divide => {
                    strict::narrow(strict::wide(op, a, b))
                }
                _ if op == BinaryOp::WholeDivide => strict::to_integer(((x - x % y) / y).round()),
                _ => strict::finite(arithmetic(op, x, y)),
            }
        }
    }
}
