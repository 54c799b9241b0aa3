//! Finds the line and column of errors that know only their path. Nothing pays for this until there
//! is an error.

use std::borrow::Cow;
use std::ops::Range;

use crate::{Error, path};

/// Turns byte offsets into lines and columns, in one pass if the offsets ascend.
pub struct Lines<'a> {
    text: &'a str,
    offset: usize,
    position: (usize, usize),
}

impl<'a> Lines<'a> {
    /// Starts at the top of `text`.
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            offset: 0,
            position: (1, 1),
        }
    }

    /// The line and the column, from 1 and in characters.
    pub fn line_column(&mut self, offset: usize) -> (usize, usize) {
        let offset = self.text.floor_char_boundary(offset);
        if offset < self.offset {
            *self = Self::new(self.text);
        }
        let mut passed = &self.text[self.offset..offset];
        let (mut line, mut column) = self.position;
        // The return of a CR LF pair ends no line.
        let is_in_pair = passed.ends_with('\r') && self.text[offset..].starts_with('\n');
        if let Some(last) = passed.as_bytes()[..passed.len() - usize::from(is_in_pair)]
            .iter()
            .rposition(|byte| b"\n\r".contains(byte))
        {
            let whole_lines = &passed.as_bytes()[..=last];
            let lone_returns = || {
                whole_lines
                    .split(|&byte| byte == b'\r')
                    .skip(1)
                    .filter(|after| after.first() != Some(&b'\n'))
                    .count()
            };
            line += whole_lines.iter().filter(|&&byte| byte == b'\n').count();
            line += if whole_lines.contains(&b'\r') {
                lone_returns()
            } else {
                0
            };
            passed = &passed[last + 1..];
            column = 1;
        }
        self.position = (line, column + passed.chars().count());
        self.offset = offset;
        self.position
    }
}

/// Gives each error whose path leads into `json` its line and column. `json` must be valid.
pub fn locate<'a>(json: &str, errors: impl IntoIterator<Item = &'a mut Error>) {
    let is_wanted = |error: &&mut Error| {
        error.line_column().is_none() && (error.path().is_some() || error.text().is_some())
    };
    let mut errors: Vec<&mut Error> = errors.into_iter().filter(is_wanted).collect();
    errors.sort_by(|a, b| {
        a.path()
            .unwrap_or_default()
            .cmp(b.path().unwrap_or_default())
            .then(span_start(a).cmp(&span_start(b)))
    });
    let paths: Vec<&str> = errors
        .iter()
        .map(|error| error.path().unwrap_or_default())
        .collect();
    let mut lines = Lines::new(json);
    for (found, start) in find_values(json, &paths) {
        let mut at = start + 1;
        let mut decoded = 0;
        for error in &mut errors[found] {
            let within_string = if json[start..].starts_with('"') {
                span_start(error)
            } else {
                None
            };
            let offset = within_string.map_or(start, |wanted| {
                while decoded < wanted && at < json.len() {
                    let (written, meant) = escape_lengths(&json.as_bytes()[at..]);
                    at += written;
                    decoded += meant;
                }
                at
            });
            error.set_line_column(lines.line_column(offset));
        }
    }
}

fn span_start(error: &Error) -> Option<usize> {
    error.span().map(|span| span.start)
}

/// How many bytes the first unit of a string's body takes in the file, and how many in the string.
fn escape_lengths(body: &[u8]) -> (usize, usize) {
    match body {
        [b'\\', b'u', digits @ ..] => {
            let unit = digits
                .get(..4)
                .and_then(|digits| u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
            // Each half of a surrogate pair stands for half of a four-byte character.
            (6, unit.and_then(char::from_u32).map_or(2, char::len_utf8))
        }
        [b'\\', ..] => (2, 1),
        _ => (1, 1),
    }
}

/// The range of some sorted paths that start with the path of one value, which is `length` bytes
/// long.
#[derive(Clone)]
struct Candidates {
    range: Range<usize>,
    length: usize,
}

impl Candidates {
    /// The candidates that go on with `segment`. The part that they share is never compared again.
    fn narrow(&self, paths: &[&str], segment: &str) -> Self {
        // Only a path's first key has no dot.
        let segment = if self.length == 0 {
            segment.trim_start_matches('.')
        } else {
            segment
        }
        .as_bytes();
        let candidates = &paths[self.range.clone()];
        let before = candidates.partition_point(|path| &path.as_bytes()[self.length..] < segment);
        let count = candidates[before..]
            .partition_point(|path| path.as_bytes()[self.length..].starts_with(segment));
        let start = self.range.start + before;
        Self {
            range: start..start + count,
            length: self.length + segment.len(),
        }
    }

    /// Takes those that end here.
    fn take_whole(&mut self, paths: &[&str]) -> Range<usize> {
        let start = self.range.start;
        self.range.start +=
            paths[self.range.clone()].partition_point(|path| path.len() == self.length);
        start..self.range.start
    }
}

/// For each value that some of the sorted `paths` lead to, in the order of the file: their
/// positions, and its offset.
fn find_values(json: &str, paths: &[&str]) -> Vec<(Range<usize>, usize)> {
    // For each open container: the paths that lead into it, and its next index if it is a list.
    let mut open = Vec::<(Candidates, Option<usize>)>::new();
    // The candidates of the value that comes next, unless a key does.
    let mut next = Some(Candidates {
        range: 0..paths.len(),
        length: 0,
    });
    let mut found = Vec::new();
    let mut left = paths.len();
    let mut at = 0;
    let mut segment = String::new();
    let mut is_found = vec![false; paths.len()];
    while left > 0
        && let Some(&byte) = json.as_bytes().get(at)
    {
        let start = at;
        at = token_end(json, at);
        match (byte, next.take()) {
            (b'}' | b']', _) => drop(open.pop()),
            (b'"', None) => {
                let Some((outer, _)) = open.last() else { break };
                let written = &json[start..at];
                next = Some(outer.narrow(paths, key_segment(&mut segment, &key_text(written))));
            }
            (b'{' | b'[' | b'"' | b'-' | b'0'..=b'9' | b't' | b'f' | b'n', Some(mut value)) => {
                let whole = value.take_whole(paths);
                // A repeated key leads to a path again, and is not the one that counts.
                if !whole.is_empty() && !std::mem::replace(&mut is_found[whole.start], true) {
                    left -= whole.len();
                    found.push((whole, start));
                }
                match byte {
                    b'{' | b'[' if value.range.is_empty() => at = container_end(json, at),
                    b'{' | b'[' => open.push((value, (byte == b'[').then_some(0))),
                    _ => {}
                }
            }
            (_, waiting) => next = waiting,
        }
        let starts_element = byte == b',' || byte == b'[' && at == start + 1;
        if starts_element && let Some((list, Some(index))) = open.last_mut() {
            segment.clear();
            path::push_index(&mut segment, *index);
            next = Some(list.narrow(paths, &segment));
            *index += 1;
        }
    }
    found
}

/// The text of a key that is `written` with its quotes.
pub(super) fn key_text(written: &str) -> Cow<'_, str> {
    if written.contains('\\') {
        Cow::Owned(serde_json::from_str(written).unwrap_or_default())
    } else {
        Cow::Borrowed(written.trim_matches('"'))
    }
}

/// A key as it is written after another.
fn key_segment<'a>(buffer: &'a mut String, key: &str) -> &'a str {
    buffer.replace_range(.., "_");
    path::push_key(buffer, key);
    &buffer[1..]
}

/// The offset after the string, the comment or the single byte at `start`.
#[inline]
pub(super) fn token_end(json: &str, start: usize) -> usize {
    match json.as_bytes()[start] {
        b'"' => string_end(json, start),
        b'/' => comment_end(json, start).unwrap_or(start + 1),
        _ => start + 1,
    }
}

/// The offset after the container that `at` is directly inside.
fn container_end(json: &str, mut at: usize) -> usize {
    let mut depth = 1usize;
    while depth > 0
        && let Some(byte) = json.as_bytes().get(at)
    {
        match byte {
            b'{' | b'[' => depth += 1,
            b'}' | b']' => depth -= 1,
            _ => {}
        }
        at = token_end(json, at);
    }
    at
}

/// The offset after the string that opens at `start`.
pub(super) fn string_end(json: &str, start: usize) -> usize {
    let mut at = start + 1;
    while let Some(&byte) = json.as_bytes().get(at) {
        at += if byte == b'\\' { 2 } else { 1 };
        if byte == b'"' {
            break;
        }
    }
    at.min(json.len())
}

/// The offset after the comment that opens at `start`, if one does.
pub(super) fn comment_end(json: &str, start: usize) -> Option<usize> {
    match json.as_bytes()[start..] {
        [b'/', b'/', ..] => Some(
            json[start..]
                .find(['\n', '\r'])
                .map_or(json.len(), |length| start + length),
        ),
        [b'/', b'*', ..] => Some(
            json[start + 2..]
                .find("*/")
                .map_or(json.len(), |length| start + length + 4),
        ),
        _ => None,
    }
}
