//! APL's conversions to the types of properties. Those that a few instructions can do, the compiler
//! does with those.

use bindweed_apl::dimension::{self, Dimension};
use bindweed_apl::easing::Easing;
use bindweed_apl::schema::{self, PropertyType};
use bindweed_apl::{color, strings};
use bindweed_core::Result;

use super::compounds;
use super::strings::{text_of, transform};
use crate::arithmetic::on_floats;
use crate::op::Op;
use crate::operations::truthy;
use crate::rules::apl::{number_of, whole_of};
use crate::{Kind, Machine, Word};

/// `word` as `ty`.
pub fn coerce(m: &mut Machine, word: Word, ty: PropertyType) -> Result<Word> {
    let at_least = |number, least| Word::number(on_floats(Op::AtLeast, number, least));
    match ty {
        PropertyType::Any => Ok(word),
        PropertyType::Switch if m.heap.as_text(word) == Some("false") => Ok(Word::FALSE),
        PropertyType::Boolean | PropertyType::Switch => truthy(m, word).map(Word::from),
        PropertyType::Number => number_of(m, word).map(Word::number),
        PropertyType::Rounded => Ok(Word::number(number_of(m, word)?.round())),
        PropertyType::Amount => Ok(at_least(number_of(m, word)?, 0.0)),
        PropertyType::Opacity => Ok(at_least(
            on_floats(Op::AtMost, number_of(m, word)?, 1.0),
            0.0,
        )),
        PropertyType::Integer => whole_of(m, word, 10).map(Word::number),
        PropertyType::Count => Ok(at_least(whole_of(m, word, 10)?, 1.0)),
        PropertyType::Weight => {
            text_of(m, word).map(|text| Word::number(schema::weight(m.heap.text(text))))
        }
        PropertyType::String => text_of(m, word),
        PropertyType::Identifier => {
            text_of(m, word).and_then(|text| transform(m, text, strings::write_identifier))
        }
        PropertyType::PlainText => {
            text_of(m, word).and_then(|text| transform(m, text, strings::write_plain))
        }
        PropertyType::Enum(words) => {
            text_of(m, word).and_then(|text| m.heap.key(schema::choose(words, m.heap.text(text))))
        }
        PropertyType::Fill if word.is(Kind::Map) => Ok(word),
        PropertyType::Color | PropertyType::Fill => to_color(m, word),
        PropertyType::Dimension => to_size(m, word).and_then(|size| with_unit(m, size)),
        PropertyType::DefiniteDimension => {
            to_definite_size(m, word).and_then(|size| with_unit(m, size))
        }
        PropertyType::AbsoluteDimension => {
            to_absolute_size(m, word).and_then(|size| with_unit(m, size))
        }
        PropertyType::Thickness => {
            to_absolute_size(m, word).and_then(|size| with_unit(m, at_least(size.float(), 0.0)))
        }
        PropertyType::Array if m.heap.length(word).is_some() => Ok(word),
        PropertyType::Array => m.heap.list_of([word]),
        PropertyType::Source => to_source(m, word),
        PropertyType::Easing => to_easing(m, word),
        PropertyType::Compound(form) => compounds::convert(m, word, form),
    }
}

pub fn to_color(m: &mut Machine, word: Word) -> Result<Word> {
    Ok(Word::color(match word.kind() {
        Kind::Color => word.payload(),
        Kind::Number | Kind::Wide => m.heap.rounded(word).float() as i64 as u32,
        Kind::Text => {
            m.charge(m.heap.text(word).len() * 2)?;
            color::coerce(m.heap.text(word), m.language.device, &m.heap.limits)?
        }
        _ => 0,
    }))
}

/// A dimension in which dp are a plain float.
pub fn to_size(m: &mut Machine, word: Word) -> Result<Word> {
    match word.kind() {
        Kind::Number | Kind::Wide | Kind::Percent | Kind::Auto => Ok(m.heap.rounded(word)),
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

pub fn to_definite_size(m: &mut Machine, word: Word) -> Result<Word> {
    to_size(m, word).map(|size| {
        if size == Word::AUTO {
            Word::number(0.0)
        } else {
            size
        }
    })
}

pub fn to_absolute_size(m: &mut Machine, word: Word) -> Result<Word> {
    to_size(m, word).map(|size| {
        if size.is_number() {
            size
        } else {
            Word::number(0.0)
        }
    })
}

fn with_unit(m: &mut Machine, size: Word) -> Result<Word> {
    match size.as_number() {
        Some(dp) => m.heap.dimension(Kind::Dp, dp),
        None => Ok(size),
    }
}

fn to_source(m: &mut Machine, word: Word) -> Result<Word> {
    match m.heap.items(word) {
        &[only] if word.is(Kind::List) && only.is(Kind::Text) => Ok(only),
        _ if word.is_container() || word.is(Kind::Range) => Ok(word),
        _ => text_of(m, word),
    }
}

fn to_easing(m: &mut Machine, word: Word) -> Result<Word> {
    if word.is(Kind::Easing) {
        return Ok(word);
    }
    let text = m.heap.as_text(word).unwrap_or_default().to_owned();
    m.charge(128 + text.len() * Easing::BYTES_PER_BYTE)?;
    m.heap.easing(&text)
}

/// A value, and the words of an [`Enum`](PropertyType::Enum).
pub fn to_enum(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let text = text_of(m, a[0])?;
    let words = text_of(m, a[1])?;
    m.charge(m.heap.text(words).len())?;
    m.build_text(|heap, out| {
        out.push_str(schema::choose(heap.text(words), heap.text(text)));
        Ok(())
    })
}

/// An `EditText`'s text, its `validCharacters` and its `maxLength`.
pub fn to_editable(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let text = text_of(m, a[0])?;
    let valid = text_of(m, a[1])?;
    m.charge(
        m.heap
            .text(text)
            .len()
            .saturating_mul(1 + m.heap.text(valid).len()),
    )?;
    m.build_text(|heap, out| {
        strings::write_editable(
            out,
            heap.text(text),
            heap.text(valid),
            a[2].float() as usize,
        );
        Ok(())
    })
}
