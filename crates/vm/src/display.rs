//! Values as text, in each dialect's way.

use bindweed_apl::{color, time};
use bindweed_core::{Limit, Result, descend, number};
use bindweed_dialects::{Dialect, soy};

use crate::heap::Native;
use crate::word::expected;
use crate::{Heap, Kind, Word, short_text};

/// Appends a value's text.
#[inline(always)]
pub fn write(dialect: Dialect, heap: &Heap, out: &mut String, word: Word) -> Result<()> {
    if let Some(text) = heap.as_text(word) {
        short_text::push(out, text);
    } else if dialect != Dialect::Apl || !short_text::push_whole(out, word.float()) {
        return write_uncommon(dialect, heap, out, word);
    }
    Ok(())
}

/// One of the values that a text is joined from.
#[derive(Clone, Copy)]
pub struct Piece {
    pub value: Word,
    /// A time format. With one, the value is a float, and is written in that format.
    pub format: Option<Word>,
}

/// Makes `out` the text of all `pieces`, and returns how many there were.
#[inline(always)]
pub fn join(
    dialect: Dialect,
    heap: &Heap,
    out: &mut String,
    pieces: impl Iterator<Item = Piece>,
) -> Result<usize> {
    out.clear();
    let mut count = 0;
    for piece in pieces {
        append(dialect, heap, out, piece)?;
        count += 1;
    }
    Ok(count)
}

/// Appends a piece's text, within the limit on a string's size.
#[inline(always)]
pub fn append(dialect: Dialect, heap: &Heap, out: &mut String, piece: Piece) -> Result<()> {
    match piece.format.map(|format| heap.native(format)) {
        Some(Native::Format(format)) => {
            time::write(out, format.form.iter().copied(), piece.value.float());
        }
        _ => write(dialect, heap, out, piece.value)?,
    }
    heap.limits.check(Limit::StringSize, out.len())
}

#[inline(never)]
fn write_uncommon(dialect: Dialect, heap: &Heap, out: &mut String, word: Word) -> Result<()> {
    if dialect == Dialect::Apl && short_text::push_decimal(out, word.float()) {
        return Ok(());
    }
    let word = heap.rounded(word);
    let is_text_or_number = matches!(
        word.kind(),
        Kind::Text | Kind::Number | Kind::Int | Kind::BigInt
    );
    match dialect {
        Dialect::Apl => {
            write_apl(heap, out, word);
            Ok(())
        }
        Dialect::Soy => write_any(heap, out, word, soy::write_float),
        Dialect::Temen if !is_text_or_number => Err(expected("a string or a number", word)),
        _ => write_any(heap, out, word, number::write_shortest),
    }
}

/// APL shows null, containers and functions as nothing.
fn write_apl(heap: &Heap, out: &mut String, word: Word) {
    match word.kind() {
        Kind::Number => bindweed_apl::number::write(out, word.float()),
        Kind::Text => out.push_str(heap.text(word)),
        Kind::Bool => out.push_str(if word == Word::TRUE { "true" } else { "false" }),
        Kind::Color => color::write(out, word.payload()),
        Kind::Auto => out.push_str("auto"),
        unit @ (Kind::Dp | Kind::Percent) => {
            bindweed_apl::number::write(out, heap.amount(word));
            out.push_str(if unit == Kind::Dp { "dp" } else { "%" });
        }
        _ => {}
    }
}

fn write_any(
    heap: &Heap,
    out: &mut String,
    word: Word,
    write_float: fn(&mut String, f64),
) -> Result<()> {
    match word.kind() {
        Kind::Number | Kind::Wide => write_float(out, heap.rounded(word).float()),
        Kind::Int | Kind::BigInt => number::write_integer(out, heap.as_integer(word).unwrap_or(0)),
        Kind::Null => out.push_str("null"),
        Kind::List | Kind::Map | Kind::Dict => {
            descend(|| write_container(heap, out, word, write_float))?;
        }
        _ => write_apl(heap, out, word),
    }
    Ok(())
}

fn write_container(
    heap: &Heap,
    out: &mut String,
    word: Word,
    write_float: fn(&mut String, f64),
) -> Result<()> {
    let is_list = word.is(Kind::List);
    out.push(if is_list { '[' } else { '{' });
    for (position, &item) in heap.items(word).iter().enumerate() {
        if position > 0 {
            out.push_str(", ");
        }
        let (key, value) = match word.kind() {
            Kind::Map => (heap.key_at(word, position), item),
            Kind::Dict => heap.pair(item),
            _ => (Word::NULL, item),
        };
        if !is_list {
            write_any(heap, out, key, write_float)?;
            out.push_str(": ");
        }
        write_any(heap, out, value, write_float)?;
        heap.limits.check(Limit::StringSize, out.len())?;
    }
    out.push(if is_list { ']' } else { '}' });
    Ok(())
}
