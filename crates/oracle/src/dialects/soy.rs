//! Soy's operators.

use bindweed_core::{ErrorKind, Result, Value, number};
use bindweed_dialects::{Options, soy};
use bindweed_syntax::{Argument, BinaryOp, Expr, ExprId, Tree, UnaryOp};

use super::soy_functions::{self, FUNCTIONS, METHODS};
use super::{arithmetic, ordered, strict};
use crate::value::Val::{self, Bool, Int, Null, Num, Text};
use crate::value::error;
use crate::walk::{Walk, Walker};

/// The global that a dotted name starts with, and the fields after it.
fn global<'o>(options: &'o Options, name: &str) -> Result<(&'o Value, Vec<String>)> {
    let parts: Vec<&str> = name.split('.').collect();
    let found = (1..=parts.len().min(64))
        .rev()
        .find_map(|count| Some((options.globals.get(&parts[..count].join("."))?, count)));
    found.map_or_else(
        || error(ErrorKind::Name, format!("unknown global `{name}`")),
        |(value, count)| Ok((value, parts[count..].iter().map(|&field| field.into()).collect())),
    )
}

fn check_fields(tree: &Tree, fields: &[Argument], declared: Option<&Vec<String>>) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    fields.iter().try_for_each(|field| match field.name.map(|name| tree.text(name)) {
        Some(name) if declared.is_some_and(|declared| !declared.iter().any(|known| known == name)) => {
            error(ErrorKind::Name, format!("unknown field `{name}`"))
        }
        Some(name) if seen.insert(name) => Ok(()),
        _ => error(ErrorKind::Argument, "each field is given once, by name"),
    })
}

pub fn check(options: &Options, tree: &Tree, node: ExprId) -> Result<()> {
    match &tree[node] {
        Expr::Global(_) => global(options, &tree.dotted_name(node)).map(drop),
        Expr::Record(fields) => check_fields(tree, fields, None),
        Expr::Method(name, arguments) => strict::check_call(METHODS, tree.text(*name), arguments.len() - 1),
        Expr::Function(name, arguments) => match options.messages.get(&tree.dotted_name(*name)) {
            None if arguments.iter().any(|argument| argument.name.is_some()) => {
                error(ErrorKind::Name, "unknown message")
            }
            None => strict::check_call(FUNCTIONS, &tree.dotted_name(*name), arguments.len()),
            declared => check_fields(tree, arguments, declared),
        },
        _ => Ok(()),
    }
}

pub fn node(walk: &Walk, node: ExprId) -> Result<Option<Val>> {
    let (walker, tree) = (walk.walker, walk.tree);
    let values = |arguments: &[Argument]| walk.all(arguments.iter().map(|argument| argument.value));
    let record = |fields: &[Argument], declared: &[String]| {
        let given = fields.iter().map(|field| tree.text(field.name.unwrap_or_default()).into()).zip(values(fields)?);
        walker.map(declared.iter().map(|name| (name.as_str().into(), Null)).chain(given))
    };
    Ok(Some(match &tree[node] {
        Expr::Global(_) => {
            let (value, fields) = global(walker.options, &tree.dotted_name(node))?;
            fields.iter().try_fold(walker.import(value)?, |subject, field| index(&subject, &walker.text(field)?))?
        }
        Expr::NullSafe(subject, rest) => match walk.eval(*subject)? {
            Null => Null,
            subject => walk.with([("", &subject)].into_iter(), *rest)?,
        },
        Expr::Subject => walk.variable("")?,
        Expr::Unary(UnaryOp::Minus, operand) => match walk.eval(*operand)? {
            Int(integer) => strict::narrow(-i128::from(integer))?,
            other => Num(-other.float()?),
        },
        Expr::Function(name, arguments) => match walker.options.messages.get(&tree.dotted_name(*name)) {
            Some(declared) => record(arguments, declared)?,
            None => soy_functions::call(walker, &tree.dotted_name(*name), &values(arguments)?)?,
        },
        Expr::Method(name, arguments) => soy_functions::method(walker, tree.text(*name), &values(arguments)?)?,
        Expr::Record(fields) => record(fields, &[])?,
        Expr::Dict(entries) => walker.dict(
            entries.iter().map(|&(key, value)| Ok((walk.eval(key)?, walk.eval(value)?))).collect::<Result<_>>()?,
        )?,
        Expr::Comprehension(parts) => {
            let mut results = Vec::new();
            for (position, item) in (0..).zip(walk.eval(parts.list)?.items()?) {
                let position = Int(position);
                let locals =
                    || [parts.item].into_iter().chain(parts.index).map(|name| tree.text(name)).zip([item, &position]);
                if parts.filter.map_or(Ok(true), |filter| walk.with(locals(), filter).map(|kept| truthy(&kept)))? {
                    results.push(walk.with(locals(), parts.element)?);
                }
            }
            walker.list(results)?
        }
        _ => return Ok(None),
    }))
}

pub fn truthy(value: &Val) -> bool {
    match value {
        Null | Bool(false) | Int(0) | Num(0.0) => false,
        Text(text) => !text.is_empty(),
        _ => true,
    }
}

pub fn index(subject: &Val, key: &Val) -> Result<Val> {
    let found = match (subject, key) {
        (Val::Map(_), Text(name)) => subject.field(name).cloned(),
        (Val::Dict(dict), _) => {
            dict.content.iter().find(|(known, _)| known.is_same_key(key)).map(|(_, value)| value.clone())
        }
        (Val::List(_), &Int(position)) => usize::try_from(position).ok().map(|position| subject.element(position)),
        (Val::List(_), &Num(position)) => return index(subject, &number::whole(position + 0.0).map_or(Null, Int)),
        (Val::Map(_) | Val::List(_), _) => None,
        _ => return subject.mismatch("a record, a map or a list"),
    };
    Ok(found.unwrap_or(Null))
}

pub fn binary(walker: &Walker, op: BinaryOp, a: &Val, b: &Val) -> Result<Val> {
    let order = || if let (Text(a), Text(b)) = (a, b) { Ok(Some(soy::utf16_order(a, b))) } else { strict::order(a, b) };
    if let Some(holds) = ordered(op, order) {
        return holds.map(Bool);
    }
    match (op, a, b) {
        (BinaryOp::Equal | BinaryOp::NotEqual, Text(text), other @ (Int(_) | Num(_) | Bool(_)))
        | (BinaryOp::Equal | BinaryOp::NotEqual, other @ (Int(_) | Num(_) | Bool(_)), Text(text)) => {
            Ok(Bool((walker.show(other)? == **text) == (op == BinaryOp::Equal)))
        }
        (BinaryOp::Equal | BinaryOp::NotEqual, ..) => Ok(Bool(a.equals(b, true) == (op == BinaryOp::Equal))),
        (BinaryOp::Add, ..) if !a.is_number() || !b.is_number() => walker.join(&[a.clone(), b.clone()], ""),
        (BinaryOp::Remainder, ..) => {
            let (a, b) = (a.int()?, b.int()?);
            strict::check_divisor(op, b as f64).and_then(|()| strict::narrow(strict::wide(op, a, b)))
        }
        (_, &Int(a), &Int(b)) if op != BinaryOp::Divide => strict::narrow(strict::wide(op, a, b)),
        _ => strict::floats(a, b).map(|(a, b)| Num(arithmetic(op, a, b))),
    }
}
