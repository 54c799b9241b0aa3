//! What APL does with text. Positions count code points, and a negative one counts from the end.

use bindweed_core::number::whole;
use bindweed_core::text::offset_of;

/// The names of the levels of `Log`, in their order.
const LOG_LEVELS: [&str; 5] = ["debug", "info", "warn", "error", "critical"];

/// The name of a level of `Log`.
pub fn level_name(level: f64) -> Option<&'static str> {
    LOG_LEVELS
        .get(usize::try_from(whole(level + 0.0)?).ok()?)
        .copied()
}

/// The level of `Log` that has this name.
pub fn level_value(name: &str) -> Option<f64> {
    LOG_LEVELS
        .iter()
        .position(|level| *level == name)
        .map(|level| level as f64)
}

/// The byte offset of the code point at `position`, if there is one.
fn start(text: &str, position: i64) -> Option<usize> {
    let length = text.chars().count() as i64;
    let position = if position < 0 {
        position.saturating_add(length)
    } else {
        position
    };
    (0..length)
        .contains(&position)
        .then(|| offset_of(text, position as usize))
}

fn position_of(text: &str, offset: Option<usize>) -> i64 {
    offset.map_or(-1, |offset| text[..offset].chars().count() as i64)
}

/// The first position of `needle` at or after `from`, or -1.
pub fn index_of(text: &str, needle: &str, from: i64) -> i64 {
    let start = start(text, from).or((text.is_empty() && from == 0).then_some(0));
    position_of(
        text,
        start.and_then(|start| Some(start + text[start..].find(needle)?)),
    )
}

/// The last position of `needle` at or before `from`, or -1.
pub fn last_index_of(text: &str, needle: &str, from: i64) -> i64 {
    let start = start(text, from).or((text.is_empty() && from == 0).then_some(0));
    position_of(
        text,
        start
            .and_then(|start| text[..text.floor_char_boundary(start + needle.len())].rfind(needle)),
    )
}

/// Appends `text` with its first `old` at or after `from` replaced. An empty `old` is never found.
pub fn write_replaced(out: &mut String, text: &str, (old, new): (&str, &str), from: i64) {
    let start = match start(text, from) {
        _ if old.is_empty() => None,
        None if from < 0 => Some(0),
        start => start,
    };
    match start.and_then(|start| Some(start + text[start..].find(old)?)) {
        Some(found) => out.extend([&text[..found], new, &text[found + old.len()..]]),
        None => out.push_str(text),
    }
}

/// `text` without the white space at its ends, which is JavaScript's but for the Ogham space.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|next: char| {
        next == '\u{feff}' || next.is_whitespace() && !matches!(next, '\u{85}' | '\u{1680}')
    })
}

/// Appends those characters of `text` that an `id` can have.
pub fn write_identifier(out: &mut String, text: &str) {
    out.extend(
        text.chars()
            .filter(|&next| next.is_ascii_alphanumeric() || matches!(next, '_' | '-')),
    );
}

/// Appends what an `EditText` keeps of `text`: the characters in `valid`, such as `-0-9`, and no
/// more than `most`. Neither counts if it is empty or 0.
pub fn write_editable(out: &mut String, text: &str, valid: &str, most: usize) {
    let kept = text
        .chars()
        .filter(|&next| valid.is_empty() || is_among(next, valid));
    if most == 0 {
        out.extend(kept);
    } else {
        out.extend(kept.take(most));
    }
}

fn is_among(wanted: char, valid: &str) -> bool {
    let mut rest = valid.chars().peekable();
    while let Some(first) = rest.next() {
        let last = rest
            .next_if_eq(&'-')
            .and_then(|_| rest.next())
            .unwrap_or(first);
        if wanted == first || (first..=last).contains(&wanted) {
            return true;
        }
    }
    false
}

/// Appends `text` without its tags and with its entities decoded. Each run of white space becomes a
/// space, but at the ends.
pub fn write_plain(out: &mut String, text: &str) {
    let mut rest = text;
    let empty = out.len();
    let mut owes_space = false;
    // Past the last `>` no tag can end, which keeps this linear.
    let tail = text.len() - text.rfind('>').unwrap_or(0);
    while let Some(next) = rest.chars().next() {
        let opens_tag = next == '<'
            && rest[1..]
                .trim_start_matches('/')
                .starts_with(|first: char| first.is_ascii_alphabetic());
        if let Some(end) = (opens_tag && rest.len() > tail)
            .then(|| rest.find('>'))
            .flatten()
        {
            rest = &rest[end + 1..];
            continue;
        }
        let (character, length) = entity(rest).unwrap_or((next, next.len_utf8()));
        rest = &rest[length..];
        if next.is_ascii_whitespace() {
            owes_space = out.len() > empty;
        } else {
            if owes_space {
                out.push(' ');
                owes_space = false;
            }
            out.push(character);
        }
    }
}

/// The character that the entity at the start of `text` stands for, and the entity's length.
fn entity(text: &str) -> Option<(char, usize)> {
    const LONGEST: usize = "#x10ffff;".len();
    let inside = text.strip_prefix('&')?;
    let name = &inside[..inside.bytes().take(LONGEST).position(|byte| byte == b';')?];
    let character = match name {
        "amp" => '&',
        "lt" => '<',
        "gt" => '>',
        _ => {
            let digits = name.strip_prefix('#')?;
            let code = digits
                .strip_prefix(['x', 'X'])
                .map_or_else(|| digits.parse(), |hex| u32::from_str_radix(hex, 16));
            char::from_u32(code.ok()?)?
        }
    };
    Some((character, name.len() + 2))
}
