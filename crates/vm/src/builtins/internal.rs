//! What the compiler calls where the source calls nothing: coercions, literals, resources.

use bindweed_apl::schema::PropertyType;
use bindweed_apl::{SetStates, Stride};
use bindweed_core::{Limit, Result, descend};

use super::StaticType::{self, Any, Bool, NotText, Number, Text};
use super::definition::Implementation;
use super::{Builtin, Definition, Lifting, MANY, coercions, compounds, define};
use crate::op::Op;
use crate::operations::apply;
use crate::rules::apl::number_of;
use crate::{Heap, Kind, Machine, Word};

macro_rules! coercion {
    ($name:literal, $result:ident, $ty:ident) => {
        define($name, (1, 1), $result, |m, a| {
            coercions::coerce(m, a[0], PropertyType::$ty)
        })
    };
}

pub const TABLE: &[Definition] = &[
    define("object", (1, 1), NotText, |m, a| pairs(m, a[0], Heap::map)),
    define("dict", (1, 1), NotText, |m, a| pairs(m, a[0], Heap::dict)),
    define("negate", (1, 1), NotText, negate).lifted(Lifting::Negate),
    define("plus", (1, 1), NotText, |m, a| {
        Ok(if is_measure(a[0]) {
            m.heap.rounded(a[0])
        } else {
            Word::NAN
        })
    })
    .keeping_numbers(),
    define("whole_divide", (2, 2), NotText, whole_divide).lifted(Lifting::Scalar),
    define("within", (2, 2), Bool, within),
    define("merge", (1, MANY), Any, merge),
    define("call", (1, MANY), Any, call)
        .impure()
        .lifted(Lifting::Curve),
    define("ease", (2, 2), Number, |m, a| ease(m, a[0], a[1])).lifted(Lifting::Curve),
    define("resource", (2, 2), Any, |m, a| {
        Ok(resource(&m.heap, a[0], a[1]).unwrap_or(a[0]))
    })
    .lifted(Lifting::Resource)
    .keeping_numbers(),
    define("payload", (1, 1), Any, |m, a| {
        Ok(m.heap.field(a[0], bindweed_apl::PAYLOAD).unwrap_or(a[0]))
    }),
    define("has_expression", (1, 1), Bool, has_expression),
    define("exceed", (1, 1), Any, exceed),
    define("stride_then", (2, 2), Number, |_, a| {
        Ok(Word::number(
            Stride(a[0].float()).then(Stride(a[1].float())).0,
        ))
    }),
    define("unless_nan", (2, 2), Any, |_, a| {
        Ok(if a[0].as_number().is_some_and(f64::is_nan) {
            a[1]
        } else {
            a[0]
        })
    })
    .lifted(Lifting::UnlessNan)
    .keeping_numbers(),
    define("dynamic_list", (1, MANY), Any, compounds::dynamic_list)
        .lifted(Lifting::UnlessMap)
        .keeping_numbers(),
    define("shows_items", (1, 1), Bool, |m, a| {
        Ok(compounds::shows_items(m, a[0]).into())
    }),
    define("has_entries", (1, 1), Bool, |m, a| {
        Ok((a[0].is(Kind::Map) && !m.heap.items(a[0]).is_empty()).into())
    }),
    define("state", (3, 3), Bool, state),
    define("entry_or", (3, 3), Any, entry_or),
    define(
        "with_sorted_keys",
        (1, 1),
        NotText,
        compounds::with_sorted_keys,
    ),
    coercion!("to_integer", Number, Integer),
    coercion!("to_weight", Number, Weight),
    coercion!("to_color", NotText, Color).lifted(Lifting::Scalar),
    coercion!("to_fill", NotText, Fill).lifted(Lifting::Scalar),
    coercion!("to_dimension", NotText, Dimension),
    coercion!("to_array", NotText, Array),
    coercion!("to_source", Any, Source),
    coercion!("to_easing", NotText, Easing),
    coercion!("to_identifier", Text, Identifier),
    coercion!("to_plain_text", Text, PlainText),
    size("to_size", NotText, |m, a| coercions::to_size(m, a[0])),
    size("to_definite_size", NotText, |m, a| {
        coercions::to_definite_size(m, a[0])
    }),
    size("to_absolute_size", Number, |m, a| {
        coercions::to_absolute_size(m, a[0])
    }),
    define("to_enum", (2, 2), Text, coercions::to_enum),
    define("to_editable", (3, 3), Text, coercions::to_editable),
    define("to_compound", (2, 2), Any, compounds::convert_to_named).lifted(Lifting::Compound),
];

/// A conversion to a dimension in which dp are a plain float.
const fn size(name: &'static str, result: StaticType, run: Implementation) -> Definition {
    define(name, (1, 1), result, run)
        .lifted(Lifting::Size {
            takes_percent: !matches!(result, Number),
        })
        .keeping_numbers()
}

fn entry_or(m: &mut Machine, a: &[Word]) -> Result<Word> {
    Ok(m.heap
        .as_text(a[1])
        .and_then(|key| m.heap.field(a[0], key))
        .unwrap_or(a[2]))
}

fn pairs(m: &mut Machine, list: Word, build: fn(&mut Heap, usize) -> Result<Word>) -> Result<Word> {
    let mark = m.heap.mark();
    let keys = m
        .heap
        .items(list)
        .iter()
        .step_by(2)
        .map(|&key| 32 + m.heap.as_text(key).map_or(0, str::len) / 8);
    m.charge(keys.sum())?;
    for position in 0..m.heap.items(list).len() & !1 {
        m.heap.push(m.heap.element(list, position))?;
    }
    build(&mut m.heap, mark)
}

fn is_measure(word: Word) -> bool {
    matches!(
        word.kind(),
        Kind::Number | Kind::Wide | Kind::Dp | Kind::Percent
    )
}

fn negate(m: &mut Machine, a: &[Word]) -> Result<Word> {
    match a[0].kind() {
        Kind::Number | Kind::Wide => Ok(Word::number(-m.heap.rounded(a[0]).float())),
        Kind::Int | Kind::BigInt => apply(m, Op::Sub, Word::count(0), a[0]),
        _ if m.has_integers() => Err(crate::word::expected("a number", a[0])),
        unit @ (Kind::Dp | Kind::Percent) => m.heap.dimension(unit, -m.heap.amount(a[0])),
        _ => Ok(Word::NAN),
    }
}

#[cfg(not(feature = "ax"))]
use {unsupported as whole_divide, unsupported as within};

#[cfg(feature = "ax")]
use super::ax::{whole_divide, within};

#[cfg(not(feature = "ax"))]
fn unsupported(_: &mut Machine, _: &[Word]) -> Result<Word> {
    Err(bindweed_core::Error::new(
        bindweed_core::ErrorKind::Unsupported,
        "this build lacks the `ax` feature",
    ))
}

/// A device's template, in which an empty piece vanishes and leaves its neighbor's type alone.
fn merge(m: &mut Machine, pieces: &[Word]) -> Result<Word> {
    let mut merged = pieces[pieces.len() - 1];
    for &piece in pieces.iter().rev().skip(1) {
        merged = match (m.heap.as_text(piece), m.heap.as_text(merged)) {
            (Some(""), _) => merged,
            (_, Some("")) => piece,
            _ => m.concat([piece, merged])?,
        };
    }
    Ok(merged)
}

/// APL's call of a value that the compiler could not see.
fn call(m: &mut Machine, a: &[Word]) -> Result<Word> {
    match (Builtin::of_word(a[0]), &a[1..]) {
        (Some(builtin), arguments) if builtin.definition().accepts(arguments.len()) => {
            builtin.call(m, arguments)
        }
        (Some(builtin), _) => Ok(builtin.definition().answer_to_wrong_count),
        (None, &[time]) if a[0].is(Kind::Easing) => ease(m, a[0], time),
        (None, _) => Ok(if a[0].is(Kind::Easing) {
            Word::number(0.0)
        } else {
            Word::NULL
        }),
    }
}

/// What the value of a curve is charged.
pub const EASING_COST: usize = 128;

fn ease(m: &mut Machine, curve: Word, time: Word) -> Result<Word> {
    let time = number_of(m, time)?;
    m.charge(EASING_COST)?;
    Ok(m.heap.ease(curve, time).map_or(Word::NAN, Word::number))
}

/// The resource in the map `resources` that `value` names, if it is such a name.
fn resource(heap: &Heap, value: Word, resources: Word) -> Option<Word> {
    const LONGEST_NAME: usize = 1024;
    heap.field(
        resources,
        heap.as_text(value)
            .filter(|name| name.starts_with('@') && name.len() <= LONGEST_NAME)?,
    )
}

/// Whether there is a string anywhere in `word` that may not stand for itself.
pub fn has_live_text(heap: &Heap, word: Word) -> bool {
    match heap.as_text(word) {
        Some(text) => bindweed_apl::is_live(text),
        None => heap
            .items(word)
            .iter()
            .any(|&item| !item.is_immediate() && descend(|| has_live_text(heap, item))),
    }
}

fn has_expression(m: &mut Machine, a: &[Word]) -> Result<Word> {
    m.charge(if a[0].is(Kind::Range) {
        0
    } else {
        m.heap.weight(a[0]) / 16
    })?;
    Ok(has_live_text(&m.heap, a[0]).into())
}

/// A component's [`SetStates`], the position of a state, and what that is unless it has been set.
fn state(_: &mut Machine, a: &[Word]) -> Result<Word> {
    Ok(SetStates(a[0].float())
        .get(a[1].float() as usize)
        .unwrap_or(a[2] == Word::TRUE)
        .into())
}

/// Stands where the compiler stopped expanding layouts, and fails if the data ever leads there.
fn exceed(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let limit = m.heap.as_text(a[0]).and_then(Limit::named);
    Err(m.heap.limits.exceeded(limit.unwrap_or(Limit::Recursion)))
}
