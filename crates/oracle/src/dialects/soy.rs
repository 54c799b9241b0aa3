//! Soy's operators.

use bindweed_core::{ErrorKind, Result, Value, number};
use bindweed_dialects::{Options, soy};
use bindweed_syntax::{Argument, BinaryOp, Expr, ExprId, Tree, UnaryOp};

use super::soy_functions::{self, FUNCTIONS};
use super::soy_methods::{self, METHODS};
use super::{arithmetic, ordered, strict};
use crate::value::Val::{self, Bool, Int, Null, Num, Text};
use crate::value::error;
use crate::walk::{Walk, Walker};

/// The global that a dotted name starts with, and the fields after it.
fn global(options: &Options, name: &str) -> Result<(Value, Vec<String>)> {
    let parts: Vec<&str> = name.split('.').collect();
    let found = (1..=parts.len().min(64))
        .rev()
        .find_map(|count| {
            Some((
                options.globals.get(&parts[..count].join("."))?.clone(),
                count,
            ))
        })
        .or_else(|| Some((soy::constant(name)?, parts.len())));
    found.map_or_else(
        || error(ErrorKind::Name, format!("unknown global `{name}`")),
        |(value, count)| {
            Ok((
                value,
                parts[count..].iter().map(|&field| field.into()).collect(),
            ))
        },
    )
}

fn check_fields(tree: &Tree, fields: &[Argument], declared: Option<&Vec<String>>) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    for field in fields {
        match field.name.map(|name| tree.text(name)) {
            Some(name)
                if declared.is_some_and(|declared| !declared.iter().any(|known| known == name)) =>
            {
                return error(ErrorKind::Name, format!("unknown field `{name}`"));
            }
            Some(name) if seen.insert(name) => {}
            None if matches!(tree[field.value], Expr::Spread(_)) => {}
            _ => return error(ErrorKind::Argument, "each field is given once, by name"),
        }
    }
    Ok(())
}

pub fn check(options: &Options, tree: &Tree, node: ExprId) -> Result<()> {
    match &tree[node] {
        Expr::Global(_) => global(options, &tree.dotted_name(node)).map(drop),
        Expr::Record(fields) => check_fields(tree, fields, None),
        Expr::Binary(BinaryOp::InstanceOf, _, ty) => match tree[*ty] {
            Expr::Type(name) if soy::TYPES.contains(&tree.text(name)) => Ok(()),
            Expr::Type(_) => error(ErrorKind::Name, "unknown type"),
            _ => error(ErrorKind::Syntax, "expected a type"),
        },
        Expr::Method(name, arguments) => {
            strict::check_call(METHODS, tree.text(*name), arguments.len() - 1)
        }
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
    let walker = walk.walker;
    let tree = walk.tree;
    let values =
        |arguments: &[Argument]| walk.arguments(arguments.iter().map(|argument| argument.value));
    let record = |fields: &[Argument], declared: &[String]| {
        let mut parts = Vec::new();
        for field in fields {
            parts.push(match (field.name, walk.eval(field.value)?) {
                (Some(name), value) => walker.map([(tree.text(name).into(), value)])?,
                (None, Null) => continue,
                (None, record) => record,
            });
        }
        let given = parts
            .iter()
            .map(Val::entries)
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten();
        let given = given.map(|(name, value)| (name.clone(), value.clone()));
        walker.map(
            declared
                .iter()
                .map(|name| (name.as_str().into(), Null))
                .chain(given),
        )
    };
    Ok(Some(match &tree[node] {
        Expr::Global(_) => {
            let (value, fields) = global(walker.options, &tree.dotted_name(node))?;
            let mut subject = walker.import(&value)?;
            for field in &fields {
                subject = index(&subject, &walker.text(field)?)?;
            }
            subject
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
        Expr::Function(name, arguments) => {
            match walker.options.messages.get(&tree.dotted_name(*name)) {
                Some(declared) => record(arguments, declared)?,
                None => soy_functions::call(walker, &tree.dotted_name(*name), &values(arguments)?)?,
            }
        }
        Expr::Method(name, arguments) => {
            soy_methods::call(walker, tree.text(*name), &values(arguments)?)?
        }
        Expr::Record(fields) => record(fields, &[])?,
        Expr::Member(..) => strict_operand(walk, node)?.0,
        Expr::Binary(op @ (BinaryOp::Identical | BinaryOp::NotIdentical), a, b) => {
            let identical = match (strict_operand(walk, *a)?, strict_operand(walk, *b)?) {
                ((Null, Some(a)), (Null, Some(b))) => a == b,
                ((a, _), (b, _)) => a.equals(&b, true),
            };
            Bool(identical == (*op == BinaryOp::Identical))
        }
        Expr::Type(name) => walker.text(tree.text(*name))?,
        Expr::Spread(operand) => walk.eval(*operand)?,
        Expr::List(items) => {
            let mut elements = Vec::new();
            for &item in items {
                match (&tree[item], walk.eval(item)?) {
                    (Expr::Spread(_), list) => elements.extend_from_slice(list.items()?),
                    (_, element) => elements.push(element),
                }
            }
            walker.list(elements)?
        }
        Expr::DictOf(entries) => {
            let pair = |entry: &Val| match (entry.field("key"), entry.field("value")) {
                (Some(key), Some(value)) => Ok((key.clone(), value.clone())),
                _ => entry.mismatch("a record with a `key` and a `value`"),
            };
            walker.dict(
                walk.eval(*entries)?
                    .items()?
                    .iter()
                    .map(pair)
                    .collect::<Result<_>>()?,
            )?
        }
        Expr::Dict(entries) => walker.dict(
            entries
                .iter()
                .map(|&(key, value)| Ok((walk.eval(key)?, walk.eval(value)?)))
                .collect::<Result<_>>()?,
        )?,
        Expr::Comprehension(parts) => {
            let mut results = Vec::new();
            for (position, item) in (0..).zip(walk.eval(parts.list)?.items()?) {
                let position = Int(position);
                let locals = || {
                    [parts.item]
                        .into_iter()
                        .chain(parts.index)
                        .map(|name| tree.text(name))
                        .zip([item, &position])
                };
                let is_kept = match parts.filter {
                    Some(filter) => truthy(&walk.with(locals(), filter)?),
                    None => true,
                };
                if is_kept {
                    results.push(walk.with(locals(), parts.element)?);
                }
            }
            walker.list(results)?
        }
        _ => return Ok(None),
    }))
}

/// A value, and if it can be told, whether it is undefined.
fn strict_operand(walk: &Walk, node: ExprId) -> Result<(Val, Option<bool>)> {
    let (subject, key) = match walk.tree[node] {
        Expr::Member(subject, name) => match (walk.eval(subject)?, walk.tree.text(name)) {
            (Text(text), "length") => return Ok((Int(text.encode_utf16().count() as i64), None)),
            (Val::List(list), "length" | "size") => {
                return Ok((Int(list.content.len() as i64), None));
            }
            (Val::Dict(dict), "length" | "size") => {
                return Ok((Int(dict.content.len() as i64), None));
            }
            (subject, name) => (subject, walk.walker.text(name)?),
        },
        Expr::Index(subject, key) => (walk.eval(subject)?, walk.eval(key)?.rounded()),
        Expr::Null => return Ok((Null, Some(false))),
        _ => {
            return Ok((
                walk.eval(node)?,
                (walk.tree.dotted_name(node) == soy::UNDEFINED).then_some(true),
            ));
        }
    };
    Ok(look_up(&subject, &key)?.map_or((Null, Some(true)), |found| (found, Some(false))))
}

pub fn truthy(value: &Val) -> bool {
    match value {
        Null | Bool(false) | Int(0) | Num(0.0) => false,
        Text(text) => !text.is_empty(),
        _ => true,
    }
}

pub fn index(subject: &Val, key: &Val) -> Result<Val> {
    Ok(look_up(subject, key)?.unwrap_or(Null))
}

pub fn look_up(subject: &Val, key: &Val) -> Result<Option<Val>> {
    Ok(match (subject, key) {
        (Val::Map(_), Text(name)) => subject.field(name).cloned(),
        (Val::Dict(dict), _) => dict
            .content
            .iter()
            .find(|(known, _)| known.is_same_key(key))
            .map(|(_, value)| value.clone()),
        (Val::List(list), &Int(position)) => usize::try_from(position)
            .ok()
            .and_then(|position| list.content.get(position))
            .cloned(),
        (Val::List(_), &Num(position)) => {
            return look_up(subject, &number::whole(position + 0.0).map_or(Null, Int));
        }
        (Val::Map(_) | Val::List(_), _) => None,
        _ => return subject.mismatch("a record, a map or a list"),
    })
}

pub fn binary(walker: &Walker, op: BinaryOp, a: &Val, b: &Val) -> Result<Val> {
    let order = || {
        if let (Text(a), Text(b)) = (a, b) {
            Ok(Some(soy::utf16_order(a, b)))
        } else {
            strict::order(a, b)
        }
    };
    if let Some(holds) = ordered(op, order) {
        return holds.map(Bool);
    }
    match (op, a, b) {
        (BinaryOp::Equal | BinaryOp::NotEqual, Text(text), other @ (Int(_) | Num(_) | Bool(_)))
        | (BinaryOp::Equal | BinaryOp::NotEqual, other @ (Int(_) | Num(_) | Bool(_)), Text(text)) => {
            Ok(Bool(
                (walker.show(other)? == **text) == (op == BinaryOp::Equal),
            ))
        }
        (BinaryOp::Equal | BinaryOp::NotEqual, ..) => {
            Ok(Bool(a.equals(b, true) == (op == BinaryOp::Equal)))
        }
        (BinaryOp::Add, ..) if !a.is_number() || !b.is_number() => {
            walker.join(&[a.clone(), b.clone()], "")
        }
        (BinaryOp::InstanceOf, ..) => Ok(Bool(matches!(
            (a, b.str()?),
            (Text(_), "string")
                | (Int(_) | Num(_), "number")
                | (Bool(_), "bool")
                | (Val::List(_), "list")
                | (Val::Dict(_), "map")
                | (Val::Map(_), "record")
        ))),
        (
            BinaryOp::BitAnd
            | BinaryOp::BitOr
            | BinaryOp::BitXor
            | BinaryOp::ShiftLeft
            | BinaryOp::ShiftRight,
            ..,
        ) => {
            let bits = |value: &Val| {
                value
                    .int()
                    .or_else(|_| value.float().map(|number| number as i64))
            };
            let a = bits(a)?;
            let b = bits(b)?;
            Ok(Int(match op {
                BinaryOp::BitAnd => a & b,
                BinaryOp::BitOr => a | b,
                BinaryOp::BitXor => a ^ b,
                BinaryOp::ShiftLeft => a << (b & 63),
                _ => a >> (b & 63),
            }))
        }
        (BinaryOp::Remainder, ..) => {
            let a = a.int()?;
            let b = b.int()?;
            strict::check_divisor(op, b as f64)?;
            strict::narrow(strict::wide(op, a, b))
        }
        (_, &Int(a), &Int(b)) if op != BinaryOp::Divide => strict::narrow(strict::wide(op, a, b)),
        _ => strict::floats(a, b).map(|(a, b)| Num(arithmetic(op, a, b))),
    }
}
