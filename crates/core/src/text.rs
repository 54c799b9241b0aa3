//! String routines: for messages, and by code point.

use std::borrow::Cow;
use std::ops::Range;

/// `text`, cut short if it would swamp a message.
pub fn brief(text: &str) -> Cow<'_, str> {
    text.char_indices()
        .nth(60)
        .map_or(Cow::Borrowed(text), |(end, _)| {
            Cow::Owned(format!("{}…", &text[..end]))
        })
}

/// A "did you mean" for the candidate nearest to `name`, if any is near.
pub fn suggestion<S: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<String> {
    const LONGEST: usize = 64;
    const MOST_CANDIDATES: usize = 2_000;
    let lower = name.to_lowercase();
    let farthest = (name.len() / 3).min(3);
    // An edit brings in one letter at most and takes out one, which rules out most candidates
    // cheaply.
    let letters = |word: &str| {
        word.bytes()
            .filter(u8::is_ascii_alphabetic)
            .fold(0u32, |set, letter| set | 1 << (letter % 32))
    };
    let own_letters = letters(name);
    let comparable = |candidate: &S| {
        let candidate = candidate.as_ref();
        name.len() <= LONGEST
            && candidate.len().abs_diff(name.len()) <= 3
            && (letters(candidate) ^ own_letters).count_ones() as usize <= 2 * farthest
    };
    let scored = candidates
        .into_iter()
        .take(MOST_CANDIDATES)
        .filter(comparable)
        .map(|candidate| {
            (
                strsim::osa_distance(&lower, &candidate.as_ref().to_lowercase()),
                candidate.as_ref().to_owned(),
            )
        });
    let (_, nearest) = scored.min().filter(|(distance, _)| *distance <= farthest)?;
    Some(format!("did you mean `{nearest}`?"))
}

/// The positions from `start` up to `end` in a sequence of `length`; a negative one counts from the
/// end.
pub fn slice_range(length: usize, start: i64, end: i64) -> Range<usize> {
    let clamp = |at: i64| {
        if at < 0 {
            length.saturating_sub(at.unsigned_abs() as usize)
        } else {
            length.min(at as usize)
        }
    };
    clamp(start)..clamp(end).max(clamp(start))
}

/// The byte offset of code point number `position`, or the length if there are fewer.
pub fn offset_of(text: &str, position: usize) -> usize {
    text.char_indices()
        .nth(position)
        .map_or(text.len(), |(offset, _)| offset)
}

/// The code points in [`slice_range`].
pub fn slice(text: &str, start: i64, end: i64) -> &str {
    if text.is_ascii() {
        return &text[slice_range(text.len(), start, end)];
    }
    let range = slice_range(text.chars().count(), start, end);
    let rest = &text[offset_of(text, range.start)..];
    &rest[..offset_of(rest, range.len())]
}

/// The code point at `position`, which may count from the end, or nothing.
pub fn char_at(text: &str, position: i64) -> &str {
    let position = if position < 0 {
        position + text.chars().count() as i64
    } else {
        position
    };
    if position < 0 {
        ""
    } else {
        slice(text, position, position.saturating_add(1))
    }
}

/// Appends `text` with its first `most` occurrences of `old` replaced. Gives up once `out` is
/// longer than `cap`.
pub fn write_replaced(
    out: &mut String,
    text: &str,
    (old, new): (&str, &str),
    most: usize,
    cap: usize,
) {
    let mut done = 0;
    for (offset, _) in text.match_indices(old).take(most) {
        if out.len() > cap {
            return;
        }
        out.extend([&text[done..offset], new]);
        done = offset + old.len();
    }
    out.push_str(&text[done..]);
}

/// Appends `text` in upper case, by Unicode's rules.
pub fn write_upper(out: &mut String, text: &str) {
    out.extend(text.chars().flat_map(char::to_uppercase));
}

/// Appends `text` in lower case, by Unicode's rules.
pub fn write_lower(out: &mut String, text: &str) {
    // Only sigma depends on its neighbors, and only the allocating routine looks at them.
    if text.contains('Σ') {
        out.push_str(&text.to_lowercase());
    } else {
        out.extend(text.chars().flat_map(char::to_lowercase));
    }
}

/// Such as `1 argument`, `1 to 3 arguments`, or for no upper bound, `2 or more arguments`.
pub fn argument_count(least: usize, most: usize) -> String {
    match (least, most) {
        (1, 1) => "1 argument".to_owned(),
        (_, usize::MAX) => format!("{least} or more arguments"),
        _ if least == most => format!("{least} arguments"),
        _ => format!("{least} to {most} arguments"),
    }
}
