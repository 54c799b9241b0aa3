//! What the compiler calls where the source calls nothing: coercions, literals, resources.

use bindweed_apl::dimension::{self, Dimension};
use bindweed_apl::{Stride, color};
use bindweed_core::{Limit, Result, descend};

use super::StaticType::{Any, Bool, NotText, Number};
use super::strings::text_of;
use super::{Builtin, Definition, Lifting, MANY, define};
use crate::heap::Native;
use crate::op::Op;
use crate::operations::apply;
use crate::rules::apl::{number_of, whole_of};
use crate::{Heap, Kind, Machine, Word};

pub const TABLE: &[Definition] =
    &[
        define("object", (1, 1), NotText, |m, a| pairs(m, a[0], Heap::map)).lifted(Lifting::Object),
        define("dict", (1, 1), NotText, |m, a| pairs(m, a[0], Heap::dict)),
        define("negate", (1, 1), NotText, negate).lifted(Lifting::Negate),
        define("plus", (1, 1), NotText, |_, a| Ok(if is_measure(a[0]) { a[0] } else { Word::NAN })).keeping_numbers(),
        define("whole_divide", (2, 2), NotText, whole_divide).lifted(Lifting::Scalar),
        define("within", (2, 2), Bool, within),
        define("merge", (1, MANY), Any, merge),
        define("call", (1, MANY), Any, call).impure(),
        define("ease", (2, 2), Number, |m, a| ease(m, a[0], a[1])),
        define("resource", (2, 2), Any, |m, a| Ok(resource(&m.heap, a[0], a[1]).unwrap_or(a[0])))
            .lifted(Lifting::Resource)
            .keeping_numbers(),
        define("payload", (1, 1), Any, |m, a| Ok(m.heap.field(a[0], bindweed_apl::PAYLOAD).unwrap_or(a[0]))),
        define("has_expression", (1, 1), Bool, has_expression),
        define("exceed", (1, 1), Any, exceed),
        define("stride_then", (2, 2), Number, |_, a| {
            Ok(Word::number(Stride(a[0].float()).then(Stride(a[1].float())).0))
        }),
        define("to_integer", (1, 1), Number, |m, a| whole_of(m, a[0], 10).map(Word::number)),
        define("to_color", (1, 1), NotText, |m, a| to_color(m, a[0])).lifted(Lifting::Scalar),
        define("to_fill", (1, 1), NotText, |m, a| if a[0].is(Kind::Map) { Ok(a[0]) } else { to_color(m, a[0]) })
            .lifted(Lifting::Scalar),
        define("to_dimension", (1, 1), NotText, to_dimension),
        define("to_size", (1, 1), NotText, |m, a| to_size(m, a[0]))
            .lifted(Lifting::Size { takes_percent: true })
            .keeping_numbers(),
        define("to_definite_size", (1, 1), NotText, |m, a| size_unless(m, a[0], |size| size == Word::AUTO))
            .lifted(Lifting::Size { takes_percent: true })
            .keeping_numbers(),
        define("to_absolute_size", (1, 1), Number, |m, a| size_unless(m, a[0], |size| !size.is_number()))
            .lifted(Lifting::Size { takes_percent: false })
            .keeping_numbers(),
        define("to_array", (1, 1), NotText, |m, a| {
            if m.heap.length(a[0]).is_some() { Ok(a[0]) } else { m.heap.list_of([a[0]]) }
        }),
        define("to_source", (1, 1), Any, to_source),
        define("to_easing", (1, 1), NotText, to_easing),
    ];

fn pairs(m: &mut Machine, list: Word, build: fn(&mut Heap, usize) -> Result<Word>) -> Result<Word> {
    let mark = m.heap.mark();
    let keys = m.heap.items(list).iter().step_by(2).map(|&key| 32 + m.heap.as_text(key).map_or(0, str::len) / 8);
    m.charge(keys.sum())?;
    (0..m.heap.items(list).len() & !1).try_for_each(|position| m.heap.push(m.heap.element(list, position)))?;
    build(&mut m.heap, mark)
}

fn is_measure(word: Word) -> bool {
    matches!(word.kind(), Kind::Number | Kind::Dp | Kind::Percent)
}

fn negate(m: &mut Machine, a: &[Word]) -> Result<Word> {
    match a[0].kind() {
        Kind::Number => Ok(Word::number(-a[0].float())),
        Kind::Int | Kind::BigInt => apply(m, Op::Sub, Word::count(0), a[0]),
        _ if m.has_integers() => Err(crate::word::expected("a number", a[0])),
        unit @ (Kind::Dp | Kind::Percent) => m.heap.dimension(unit, -m.heap.amount(a[0])),
        _ => Ok(Word::NAN),
    }
}

#[cfg(feature = "ax")]
use super::ax::{whole_divide, within};
#[cfg(not(feature = "ax"))]
use {unsupported as whole_divide, unsupported as within};

#[cfg(not(feature = "ax"))]
fn unsupported(_: &mut Machine, _: &[Word]) -> Result<Word> {
    Err(bindweed_core::Error::new(bindweed_core::ErrorKind::Unsupported, "this build lacks the `ax` feature"))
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
        (Some(builtin), arguments) if builtin.definition().accepts(arguments.len()) => builtin.call(m, arguments),
        (Some(builtin), _) => Ok(builtin.definition().answer_to_wrong_count),
        (None, &[time]) if a[0].is(Kind::Easing) => ease(m, a[0], time),
        (None, _) => Ok(if a[0].is(Kind::Easing) { Word::NAN } else { Word::NULL }),
    }
}

fn ease(m: &mut Machine, curve: Word, time: Word) -> Result<Word> {
    let time = number_of(m, time)?;
    m.charge(128)?;
    Ok(if let Native::Easing(easing) = m.heap.native(curve) { Word::number(easing.form.at(time)) } else { Word::NAN })
}

/// The resource in the map `resources` that `value` names, if it is such a name.
fn resource(heap: &Heap, value: Word, resources: Word) -> Option<Word> {
    const LONGEST_NAME: usize = 1024;
    heap.field(resources, heap.as_text(value).filter(|name| name.starts_with('@') && name.len() <= LONGEST_NAME)?)
}

fn has_expression(m: &mut Machine, a: &[Word]) -> Result<Word> {
    fn search(heap: &Heap, word: Word) -> bool {
        match heap.as_text(word) {
            Some(text) => text.starts_with('@') || text.contains(['$', '#']) && text.contains(['{', '<']),
            None => heap.items(word).iter().any(|&item| !item.is_immediate() && descend(|| search(heap, item))),
        }
    }
    m.charge(if a[0].is(Kind::Range) { 0 } else { m.heap.weight(a[0]) / 16 })?;
    Ok(search(&m.heap, a[0]).into())
}

/// Stands where the compiler stopped expanding layouts, and fails if the data ever leads there.
fn exceed(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let limit = m.heap.as_text(a[0]).and_then(Limit::named);
    Err(m.heap.limits.exceeded(limit.unwrap_or(Limit::Recursion)))
}

fn to_color(m: &mut Machine, word: Word) -> Result<Word> {
    Ok(Word::color(match word.kind() {
        Kind::Color => word.payload(),
        Kind::Number => word.float() as i64 as u32,
        Kind::Text => {
            m.charge(m.heap.text(word).len() * 2)?;
            color::coerce(m.heap.text(word), m.language.device, &m.heap.limits)?
        }
        _ => 0,
    }))
}

/// A dimension in which dp are a plain float.
fn to_size(m: &mut Machine, word: Word) -> Result<Word> {
    match word.kind() {
        Kind::Number | Kind::Percent | Kind::Auto => Ok(word),
        Kind::Dp => Ok(Word::number(m.heap.amount(word))),
        Kind::Text => {
            m.charge(m.heap.text(word).len() * 2)?;
            match dimension::parse(m.heap.text(word), &m.metrics).unwrap_or(Dimension::Dp(0.0)) {
                Dimension::Dp(dp) => Ok(Word::number(dp)),
                Dimension::Percent(percent) => m.heap.dimension(Kind::Percent, percent),
                Dimension::Auto => Ok(Word::AUTO),
            }
        }
        _ => Ok(Word::number(0.0)),
    }
}

fn size_unless(m: &mut Machine, word: Word, is_barred: fn(Word) -> bool) -> Result<Word> {
    to_size(m, word).map(|size| if is_barred(size) { Word::number(0.0) } else { size })
}

fn to_dimension(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let size = to_size(m, a[0])?;
    size.as_number().map_or(Ok(size), |dp| m.heap.dimension(Kind::Dp, dp))
}

fn to_source(m: &mut Machine, a: &[Word]) -> Result<Word> {
    match m.heap.items(a[0]) {
        &[only] if a[0].is(Kind::List) && only.is(Kind::Text) => Ok(only),
        _ if a[0].is_container() || a[0].is(Kind::Range) => Ok(a[0]),
        _ => text_of(m, a[0]),
    }
}

fn to_easing(m: &mut Machine, a: &[Word]) -> Result<Word> {
    if a[0].is(Kind::Easing) {
        return Ok(a[0]);
    }
    let text = m.heap.as_text(a[0]).unwrap_or_default().to_owned();
    m.charge(128 + text.len() * 8)?;
    m.heap.easing(&text)
}
