//! APL's operators and coercions.

use std::cmp::Ordering;
use std::rc::Rc;

use bindweed_apl::dimension::{self, Dimension};
use bindweed_apl::easing::Easing;
use bindweed_apl::schema::{self, PropertyType};
use bindweed_apl::{self as apl, DEEPEST_EVAL, color, compound, strings};
use bindweed_core::{ErrorKind, Result, Value, descend};
use bindweed_syntax::{BinaryOp, Expr, ExprId, Form, UnaryOp};

pub use super::apl_compounds::is_empty_dynamic_list;
pub use super::apl_functions::namespace;
use super::{apl_functions, arithmetic, ordered};
use crate::value::Val::{self, Auto, Bool, Color, Dp, Null, Num, Percent, Text};
use crate::walk::{Names, Walk, Walker};

pub fn node(walk: &Walk, node: ExprId) -> Result<Option<Val>> {
    let walker = walk.walker;
    let tree = walk.tree;
    let own_name = |node: ExprId| {
        if let Expr::Variable(name) = tree[node]
            && !walk.names.hides(tree.text(name))
        {
            Some(tree.text(name))
        } else {
            None
        }
    };
    Ok(Some(match &tree[node] {
        Expr::Dimension(amount, unit) => Dp(walker.options.metrics().to_dp(*amount, *unit)),
        Expr::Resource(name) => walk.names.resource(tree.text(*name)).unwrap_or(Null),
        Expr::Deferred(inside) => walker.text(format!("${{{}}}", tree.text(*inside)))?,
        Expr::Template(pieces) if walker.language.device => {
            let merge = |later: Val, piece: Val| match (&piece, &later) {
                (Text(text), _) if text.is_empty() => Ok(later),
                (_, Text(text)) if text.is_empty() => Ok(piece),
                _ => walker.join(&[piece, later], ""),
            };
            walk.all(pieces.iter().copied())?
                .into_iter()
                .rev()
                .try_fold(walker.text("")?, merge)?
        }
        Expr::Unary(op @ (UnaryOp::Minus | UnaryOp::Plus), operand) => {
            let signed = |amount: f64| {
                if *op == UnaryOp::Minus {
                    -amount
                } else {
                    amount
                }
            };
            match walk.eval(*operand)?.rounded() {
                Num(number) => Num(signed(number)),
                Dp(dp) => Dp(signed(dp)),
                Percent(percent) => Percent(signed(percent)),
                _ => Num(f64::NAN),
            }
        }
        Expr::Member(subject, name) => {
            return Ok(
                own_name(*subject).and_then(|space| apl_functions::member(space, tree.text(*name)))
            );
        }
        Expr::Call(callee, arguments)
            if walker.language.deferred && own_name(*callee) == Some("eval") =>
        {
            match arguments[..] {
                [argument] => eval(walker, &walk.eval(argument)?, walk.names)?,
                _ => Null,
            }
        }
        Expr::Call(callee, arguments) => match (
            walk.eval(*callee)?,
            &walk.arguments(arguments.iter().copied())?[..],
        ) {
            (Val::Function(name), arguments) => apl_functions::call(walker, name, arguments)?,
            (Val::Easing(easing), [time]) => Num(easing.at(to_number(walker, time))),
            (Val::Easing(_), _) => Num(0.0),
            _ => Null,
        },
        _ => return Ok(None),
    }))
}

/// A string of a document, which stays as it is if it does not parse.
pub fn string(walker: &Walker, text: &str, names: &dyn Names) -> Result<Val> {
    match walker.string(text, Form::Template, names) {
        Err(error) if error.kind() == ErrorKind::Syntax => walker.text(text),
        result => result,
    }
}

/// JSON of a document, with every string in it evaluated.
pub fn nested(walker: &Walker, json: &Value, names: &dyn Names) -> Result<Val> {
    throughout(walker, &walker.import(json)?, names)
}

pub fn throughout(walker: &Walker, value: &Val, names: &dyn Names) -> Result<Val> {
    each_string(walker, value, &|text| string(walker, text, names))
}

pub fn eval(walker: &Walker, value: &Val, names: &dyn Names) -> Result<Val> {
    if walker.evals.get() == DEEPEST_EVAL {
        return Ok(value.clone());
    }
    walker.evals.update(|evals| evals + 1);
    let result = throughout(walker, value, names);
    walker.evals.update(|evals| evals - 1);
    result
}

fn each_string(
    walker: &Walker,
    value: &Val,
    evaluate: &dyn Fn(&str) -> Result<Val>,
) -> Result<Val> {
    let inner = |item: &Val| descend(|| each_string(walker, item, evaluate));
    match value {
        Text(text) => evaluate(text),
        Val::Map(map) => walker.map(
            map.content
                .iter()
                .map(|(key, item)| Ok((key.clone(), inner(item)?)))
                .collect::<Result<Vec<_>>>()?,
        ),
        Val::List(list) => {
            let mut items = Vec::new();
            for item in &list.content {
                match (item, inner(item)?) {
                    (Text(_), spliced) if spliced.length().is_some() => {
                        items.extend(walker.elements(&spliced)?);
                    }
                    (_, result) => items.push(result),
                }
            }
            walker.list(items)
        }
        _ => Ok(value.clone()),
    }
}

pub fn truthy(value: &Val) -> bool {
    match value {
        Null => false,
        Bool(flag) => *flag,
        Text(text) => !text.is_empty(),
        Num(amount) | Dp(amount) | Percent(amount) => *amount != 0.0,
        _ => true,
    }
}

pub fn to_number(walker: &Walker, value: &Val) -> f64 {
    let device = walker.language.device;
    let otherwise = if device { f64::NAN } else { 0.0 };
    match value {
        Num(amount) | Dp(amount) => *amount,
        Val::Wide(integer) => *integer as f64,
        Bool(flag) => u8::from(*flag).into(),
        Percent(percent) if !device => percent / 100.0,
        Text(text) => apl::number::leading_number(text).unwrap_or(otherwise),
        _ => otherwise,
    }
}

pub fn to_whole(value: &Val, base: u32) -> f64 {
    match value {
        Num(amount) | Dp(amount) => amount.round() + 0.0,
        Bool(flag) => u8::from(*flag).into(),
        Text(text) => apl::number::leading_integer(text, base),
        _ => 0.0,
    }
}

pub fn write(out: &mut String, value: &Val) {
    match value {
        Text(text) => out.push_str(text),
        Bool(flag) => out.push_str(&flag.to_string()),
        Color(rgba) => out.push_str(&format!("#{rgba:08x}")),
        Auto => out.push_str("auto"),
        Num(amount) | Dp(amount) | Percent(amount) => apl::number::write(out, *amount),
        Val::Wide(integer) => apl::number::write(out, *integer as f64),
        _ => {}
    }
    out.push_str(match value {
        Dp(_) => "dp",
        Percent(_) => "%",
        _ => "",
    });
}

pub fn coerce(walker: &Walker, value: Val, ty: PropertyType) -> Result<Val> {
    let may_keep = matches!(
        ty,
        PropertyType::Any | PropertyType::Array | PropertyType::Compound(_)
    );
    Ok(match (ty, if may_keep { value } else { value.rounded() }) {
        (PropertyType::Any, value)
        | (PropertyType::Fill, value @ Val::Map(_))
        | (PropertyType::Easing, value @ Val::Easing(_)) => value,
        (PropertyType::Switch, Text(text)) if &*text == "false" => Bool(false),
        (PropertyType::Boolean | PropertyType::Switch, value) => Bool(truthy(&value)),
        (PropertyType::Rounded, value) => Num(to_number(walker, &value).round()),
        (PropertyType::Amount, value) => Num(to_number(walker, &value).clamp(0.0, f64::INFINITY)),
        (PropertyType::Count, value) => Num(to_whole(&value, 10).clamp(1.0, f64::INFINITY)),
        (PropertyType::Thickness, value) => match to_dimension(walker, value) {
            Dp(dp) => Dp(dp.clamp(0.0, f64::INFINITY)),
            _ => Dp(0.0),
        },
        (PropertyType::Weight, value) => Num(schema::weight(&walker.show(&value)?)),
        (PropertyType::Enum(words), value) => {
            walker.text(schema::choose(words, &walker.show(&value)?))?
        }
        (PropertyType::Identifier | PropertyType::PlainText, value) => {
            let write = if ty == PropertyType::Identifier {
                strings::write_identifier
            } else {
                strings::write_plain
            };
            walker
                .show(&value)
                .and_then(|text| walker.written(|out| write(out, &text)))?
        }
        (PropertyType::Compound(form), value) => {
            walker.charge(value.weight())?;
            compound::convert(&mut { walker }, value, form)?
        }
        (PropertyType::Number, value) => Num(to_number(walker, &value)),
        (PropertyType::Integer, value) => Num(to_whole(&value, 10)),
        (PropertyType::Opacity, value) => Num(to_number(walker, &value).clamp(0.0, 1.0)),
        (PropertyType::Color | PropertyType::Fill, value) => Color(match value {
            Color(rgba) => rgba,
            Num(number) => number as i64 as u32,
            Text(text) => color::coerce(&text, walker.language.device, &walker.options.limits)?,
            _ => 0,
        }),
        (
            PropertyType::Dimension
            | PropertyType::DefiniteDimension
            | PropertyType::AbsoluteDimension,
            value,
        ) => match (ty, to_dimension(walker, value)) {
            (PropertyType::DefiniteDimension, Auto)
            | (PropertyType::AbsoluteDimension, Auto | Percent(_)) => Dp(0.0),
            (_, dimension) => dimension,
        },
        (PropertyType::Array, value) => {
            if value.length().is_some() {
                value
            } else {
                walker.list(vec![value])?
            }
        }
        (PropertyType::Source, Val::List(list)) if matches!(list.content[..], [Text(_)]) => {
            list.content[0].clone()
        }
        (
            PropertyType::Source,
            value @ (Val::List(_) | Val::Map(_) | Val::Dict(_) | Val::Range { .. }),
        ) => value,
        (PropertyType::String | PropertyType::Source, value) => walker.join(&[value], "")?,
        (PropertyType::Easing, value) => {
            let easing = value
                .str()
                .ok()
                .and_then(Easing::parse)
                .or_else(|| Easing::parse("linear"));
            easing.map_or(Null, |easing| Val::Easing(Rc::new(easing)))
        }
    })
}

fn to_dimension(walker: &Walker, value: Val) -> Val {
    match value {
        Dp(_) | Percent(_) | Auto => value,
        Num(number) => Dp(number),
        Text(text) => match dimension::parse(&text, &walker.options.metrics()) {
            Some(Dimension::Dp(dp)) => Dp(dp),
            Some(Dimension::Percent(percent)) => Percent(percent),
            Some(Dimension::Auto) => Auto,
            None => Dp(0.0),
        },
        _ => Dp(0.0),
    }
}

pub fn index(subject: &Val, key: &Val) -> Val {
    match (subject.length(), key) {
        (None, Text(name)) => subject.field(name).cloned().unwrap_or(Null),
        (Some(length), Text(name)) if &**name == "length" => Num(length as f64),
        (Some(length), Num(position)) if position.round() >= -(length as f64) => subject.element(
            (if position.round() < 0.0 {
                position.round() + length as f64
            } else {
                position.round()
            }) as usize,
        ),
        _ => Null,
    }
}

/// How two values compare, if their types have an order.
fn compare(device: bool, a: &Val, b: &Val) -> Option<Option<Ordering>> {
    let as_number = |percent: &f64| if device { *percent } else { percent / 100.0 };
    match (a, b) {
        (Num(a) | Dp(a), Num(b) | Dp(b)) | (Percent(a), Percent(b)) => Some(a.partial_cmp(b)),
        (Num(a), Percent(b)) => Some(a.partial_cmp(&as_number(b))),
        (Percent(a), Num(b)) => Some(as_number(a).partial_cmp(b)),
        (Text(a), Text(b)) => Some(Some(a.cmp(b))),
        _ => None,
    }
}

pub fn binary(walker: &Walker, op: BinaryOp, a: &Val, b: &Val) -> Result<Val> {
    use BinaryOp::{Add, Divide, Equal, Multiply, NotEqual, Remainder, Subtract};
    let device = walker.language.device;
    let natural = compare(walker.language.device, a, b);
    let equal = natural.map_or_else(
        || matches!(a, Null | Bool(_) | Color(_) | Auto) && a.equals(b, false),
        |order| order == Some(Ordering::Equal),
    );
    let has_nan = [a, b]
        .into_iter()
        .any(|value| matches!(value, Num(number) if number.is_nan()));
    let made_up = (device && !has_nan).then_some(if equal {
        Ordering::Equal
    } else {
        Ordering::Less
    });
    if let Some(holds) = ordered(op, || Ok(natural.unwrap_or(made_up))) {
        return holds.map(Bool);
    }
    let as_percent = |number: f64| if device { number } else { number * 100.0 };
    Ok(match (op, a, b) {
        (Equal | NotEqual, ..) => Bool(equal == (op == Equal)),
        (_, &Num(a), &Num(b))
        | (Divide | Remainder, &Dp(a), &Dp(b))
        | (Divide | Remainder, &Percent(a), &Percent(b)) => Num(arithmetic(op, a, b)),
        (Add | Subtract, &Num(a) | &Dp(a), &Num(b) | &Dp(b))
        | (_, &Dp(a), &Num(b))
        | (Multiply, &Num(a), &Dp(b)) => Dp(arithmetic(op, a, b)),
        (Add | Subtract, &Num(a), &Percent(b)) => Percent(arithmetic(op, as_percent(a), b)),
        (Add | Subtract, &Percent(a), &Num(b)) => Percent(arithmetic(op, a, as_percent(b))),
        (Add | Subtract, &Percent(a), &Percent(b))
        | (_, &Percent(a), &Num(b))
        | (Multiply, &Num(a), &Percent(b)) => Percent(arithmetic(op, a, b)),
        (Add, ..) => walker.join(&[a.clone(), b.clone()], "")?,
        _ => Num(f64::NAN),
    })
}
