//! Soy's functions on strings. Offsets count UTF-16 units.

use bindweed_core::{Error, ErrorKind, Limit, Result, text};
use bindweed_dialects::soy;

use crate::builtins::arguments::{count_or_all, integer, optional_integer, string, strs};
use crate::builtins::lists::{gather, sublist};
use crate::builtins::strings::{replaced, transform};
use crate::operations::truthy;
use crate::{Machine, Word};

pub fn substring(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let from = integer(m, a[1])?;
    let to = optional_integer(m, a, 2, i64::MAX)?;
    transform(m, a[0], |out, text| {
        soy::write_utf16_between(out, text, from, to);
    })
}

pub fn lower(m: &mut Machine, a: &[Word]) -> Result<Word> {
    transform(m, a[0], |out, text| {
        out.extend(text.chars().map(|c| c.to_ascii_lowercase()));
    })
}

pub fn upper(m: &mut Machine, a: &[Word]) -> Result<Word> {
    transform(m, a[0], |out, text| {
        out.extend(text.chars().map(|c| c.to_ascii_uppercase()));
    })
}

pub fn css(m: &mut Machine, a: &[Word]) -> Result<Word> {
    for &part in a {
        string(m, part)?;
    }
    let &[base, name] = a else { return Ok(a[0]) };
    let hyphen = m.heap.key("-")?;
    m.concat([base, hyphen, name])
}

pub fn length(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let length = soy::utf16_length(strs::<1>(m, a)?[0]);
    m.heap.integer(length as i64)
}

pub fn position(m: &mut Machine, a: &[Word]) -> Result<Option<usize>> {
    let from = optional_integer(m, a, 2, 0)?;
    strs(m, a).map(|[text, needle]| soy::index_of(text, needle, from))
}

pub fn starts_with(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let from = optional_integer(m, a, 2, 0)?;
    strs(m, a).map(|[text, start]| soy::split_at_unit(text, from).1.starts_with(start).into())
}

pub fn ends_with(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let length = optional_integer(m, a, 2, i64::MAX)?;
    strs(m, a).map(|[text, end]| soy::split_at_unit(text, length).0.ends_with(end).into())
}

pub fn at(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let index = integer(m, a[1])?;
    let length = soy::utf16_length(strs::<1>(m, a)?[0]) as i64;
    match if index < 0 { index + length } else { index } {
        at if (0..length).contains(&at) => transform(m, a[0], |out, text| {
            soy::write_utf16_between(out, text, at, at + 1);
        }),
        _ => Ok(Word::NULL),
    }
}

pub fn split(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let most = count_or_all(m, a, 2)?;
    let pieces = crate::builtins::strings::split(m, a[0], Some(a[1]), true)?;
    if most < m.heap.items(pieces).len() {
        sublist(m, pieces, 0..most)
    } else {
        Ok(pieces)
    }
}

pub fn replace_all(m: &mut Machine, a: &[Word]) -> Result<Word> {
    strs::<3>(m, a)?;
    replaced(m, [a[0], a[1], a[2]], usize::MAX)
}

pub fn repeat(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let count = integer(m, a[1])?;
    let length = strs::<1>(m, a)?[0].len();
    let count = usize::try_from(count)
        .map_err(|_| Error::new(ErrorKind::Argument, "the count cannot be negative"))?;
    let count = if length == 0 { 0 } else { count };
    m.heap
        .limits
        .check(Limit::StringSize, length.saturating_mul(count))?;
    m.charge(count)?;
    transform(m, a[0], |out, text| {
        out.extend(std::iter::repeat_n(text, count));
    })
}

pub fn pad(m: &mut Machine, a: &[Word], at_start: bool) -> Result<Word> {
    let length = usize::try_from(integer(m, a[1])?.max(0)).unwrap_or(usize::MAX);
    let text = string(m, a[0])?;
    let filler = a.get(2).map(|&filler| string(m, filler)).transpose()?;
    m.heap.limits.check(Limit::StringSize, length)?;
    m.charge(length)?;
    m.build_text(|heap, out| {
        let text = heap.text(text);
        out.push_str(if at_start { "" } else { text });
        soy::write_padding(
            out,
            text,
            filler.map_or(" ", |filler| heap.text(filler)),
            length,
        );
        out.push_str(if at_start { text } else { "" });
        Ok(())
    })
}

/// The truthy ones of `parts`, with `separator` between them.
pub fn join_truthy(m: &mut Machine, parts: &[Word], separator: &str) -> Result<Word> {
    let all = m.heap.list_of(parts.iter().copied())?;
    let separator = m.heap.key(separator)?;
    let kept = gather(m, all, |m, part| Ok(truthy(m, part)?.then_some(part)))?;
    crate::builtins::strings::join_list(m, kept, Some(separator))
}

pub fn throw(m: &mut Machine, a: &[Word]) -> Result<Word> {
    Err(Error::new(
        ErrorKind::Argument,
        text::brief(strs::<1>(m, a)?[0]),
    ))
}
