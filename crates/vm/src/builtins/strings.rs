//! What the functions of several dialects do alike with strings.

use bindweed_core::{Limit, Result, text};
use bindweed_dialects::soy;

use super::arguments::{list_length, string, strs};
use crate::budget::CALL_COST;
use crate::{Kind, Machine, Word, display};

/// Any value as a string.
pub fn text_of(m: &mut Machine, word: Word) -> Result<Word> {
    if word.is(Kind::Text) {
        Ok(word)
    } else {
        m.concat([word])
    }
}

/// The string that `write` makes of another.
pub fn transform(
    m: &mut Machine,
    word: Word,
    write: impl FnOnce(&mut String, &str),
) -> Result<Word> {
    string(m, word)?;
    m.build_text(|heap, out| {
        write(out, heap.text(word));
        Ok(())
    })
}

/// `subject` with its first `most` occurrences of `old` replaced. All three are strings.
pub fn replaced(m: &mut Machine, [subject, old, new]: [Word; 3], most: usize) -> Result<Word> {
    m.charge(m.heap.text(subject).len() * 2)?;
    m.build_text(|heap, out| {
        let cap = heap.limits.get(Limit::StringSize);
        text::write_replaced(
            out,
            heap.text(subject),
            (heap.text(old), heap.text(new)),
            most,
            cap,
        );
        Ok(())
    })
}

/// The elements' texts with `separator` between them.
pub fn join_list(m: &mut Machine, list: Word, separator: Option<Word>) -> Result<Word> {
    m.charge(list_length(m, list)?.saturating_mul(16))?;
    if let Some(separator) = separator {
        string(m, separator)?;
    }
    let dialect = m.language.dialect;
    m.build_text(|heap, out| {
        let separator = separator.map_or("", |separator| heap.text(separator));
        for (position, &item) in heap.items(list).iter().enumerate() {
            if position > 0 {
                out.push_str(separator);
            }
            display::write(dialect, heap, out, item)?;
            heap.limits.check(Limit::StringSize, out.len())?;
        }
        Ok(())
    })
}

/// The list of the pieces of `subject`, cut at `separator` or else at a space.
pub fn split(
    m: &mut Machine,
    subject: Word,
    separator: Option<Word>,
    by_units: bool,
) -> Result<Word> {
    // The subject and the separator are copied out of the heap, which the pieces are added to.
    let mark = m.heap.mark();
    let mut both = std::mem::take(&mut m.scratch);
    both.clear();
    both.push_str(strs::<1>(m, &[subject])?[0]);
    let length = both.len();
    match separator {
        Some(separator) => both.push_str(strs::<1>(m, &[separator])?[0]),
        None => both.push(' '),
    }
    let (subject, separator) = both.split_at(length);
    let mut add = |piece: &str| {
        m.charge(CALL_COST)?;
        let piece = m.heap.add_text(piece)?;
        m.heap.push(piece)
    };
    if by_units {
        for piece in soy::split(subject, separator) {
            add(piece)?;
        }
    } else {
        for piece in subject.split(separator) {
            // An empty separator also matches at both ends.
            if !separator.is_empty() || !piece.is_empty() {
                add(piece)?;
            }
        }
    }
    m.scratch = both;
    m.finish_list(mark)
}
