//! Paths into JSON, as in `rows[2].name` or `headers["content-type"]`.

use std::fmt::Write;

use crate::{Error, ErrorKind, Result};

/// One segment of a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Segment {
    /// `.name` or `["name"]`. On a list, a key made of digits is an index.
    Key(String),
    /// `[2]`, or `[-1]` from the end.
    Index(i64),
}

impl Segment {
    /// The position that this segment names in a list of `length` elements, which may be past its
    /// end.
    pub fn position(&self, length: usize) -> Option<usize> {
        match self {
            Self::Key(key) => key.parse().ok(),
            Self::Index(index) => usize::try_from(if *index < 0 {
                index + length as i64
            } else {
                *index
            })
            .ok(),
        }
    }
}

/// Whether `name` is a C identifier.
pub fn is_identifier(name: &str) -> bool {
    name.bytes()
        .next()
        .is_some_and(|first| !first.is_ascii_digit())
        && name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// Extends a written path by a key.
pub fn push_key(path: &mut String, key: &str) {
    if is_identifier(key.trim_start_matches('$')) {
        if !path.is_empty() {
            path.push('.');
        }
        path.push_str(key);
    } else {
        let _ = write!(path, "[{}]", serde_json::Value::from(key));
    }
}

/// Extends a written path by an index.
pub fn push_index(path: &mut String, index: impl itoa::Integer) {
    path.push('[');
    path.push_str(itoa::Buffer::new().format(index));
    path.push(']');
}

/// The written form of `segments`.
pub fn write(segments: &[Segment]) -> String {
    let mut path = String::new();
    for segment in segments {
        match segment {
            Segment::Key(key) => push_key(&mut path, key),
            Segment::Index(index) => push_index(&mut path, *index),
        }
    }
    path
}

/// Reads a path of at least one segment.
pub fn parse(path: &str) -> Result<Vec<Segment>> {
    read_segments(path).ok_or_else(|| {
        Error::new(
            ErrorKind::Input,
            format!("`{}` is not a path", crate::text::brief(path)),
        )
        .with_help("write one as `name`, `user.name`, `rows[2].name` or `map[\"any key\"]`")
    })
}

fn read_segments(mut rest: &str) -> Option<Vec<Segment>> {
    let mut segments = Vec::new();
    while segments.is_empty() || !rest.is_empty() {
        let segment;
        (segment, rest) = if let Some(quoted) = rest.strip_prefix("['") {
            quoted
                .split_once("']")
                .map(|(key, rest)| (Segment::Key(key.to_owned()), rest))?
        } else if rest.starts_with("[\"") {
            let mut strings = serde_json::Deserializer::from_str(&rest[1..]).into_iter();
            let key = strings.next()?.ok()?;
            (
                Segment::Key(key),
                rest[1 + strings.byte_offset()..].strip_prefix(']')?,
            )
        } else if let Some(inside) = rest.strip_prefix('[') {
            let (digits, rest) = inside.split_once(']')?;
            (Segment::Index(digits.trim().parse().ok()?), rest)
        } else {
            let named = if segments.is_empty() {
                rest
            } else {
                rest.strip_prefix('.')?
            };
            let (key, rest) = named.split_at(named.find(['.', '[']).unwrap_or(named.len()));
            (
                Segment::Key((!key.is_empty()).then(|| key.to_owned())?),
                rest,
            )
        };
        segments.push(segment);
    }
    Some(segments)
}
