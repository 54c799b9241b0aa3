//! The one place where JSON files are read, however people saved them.

mod encoding;
mod locate;
mod repeats;
mod strict;

use std::borrow::Cow;

pub use self::encoding::decode;
pub use self::locate::{Lines, locate};
use crate::{Error, ErrorKind, Limit, Limits, Result, Value};

/// What a text holds.
pub struct Parsed {
    /// The file's value. Of two equal keys the first counts, as on a device.
    pub value: Value,
    /// A warning for each repeated key.
    pub warnings: Vec<Error>,
}

/// Decodes and parses a file's bytes.
pub fn read(bytes: &[u8], limits: &Limits) -> Result<Parsed> {
    parse(&decode(bytes, limits)?, limits)
}

/// Parses JSON that may have comments and trailing commas.
pub fn parse(text: &str, limits: &Limits) -> Result<Parsed> {
    limits.check(Limit::SourceSize, text.len())?;
    let parsed = match strict::parse(text, limits) {
        // Only a file that is not plain JSON pays for the extra pass.
        Err(error) if error.kind() == ErrorKind::Json => match blank_extras(text) {
            Cow::Owned(blanked) => strict::parse(&blanked, limits),
            Cow::Borrowed(_) => Err(error),
        },
        result => result,
    };
    let (value, has_repeats) = parsed.map_err(|error| place(error, text))?;
    Ok(Parsed {
        value,
        warnings: if has_repeats {
            repeats::warnings(text)
        } else {
            Vec::new()
        },
    })
}

/// Turns the byte offset that [`strict::parse`] left in the span into a line and a column.
fn place(error: Error, text: &str) -> Error {
    let offset = text.floor_char_boundary(error.span().map_or(0, |span| span.start));
    let help = if error.kind() == ErrorKind::Json {
        advice(&text[offset..])
    } else {
        None
    };
    let mut placed = error.cause().with_optional_help(help.map(str::to_owned));
    placed.set_line_column(Lines::new(text).line_column(offset));
    placed
}

/// What to do about the common things that look like JSON and are not. `rest` starts at the fault.
fn advice(rest: &str) -> Option<&'static str> {
    let starts_with = |starts: &[&str]| starts.iter().any(|start| rest.starts_with(start));
    [
        (
            starts_with(&["```"]),
            "remove the Markdown fence around the JSON",
        ),
        (
            starts_with(&["NaN", "Infinity"]),
            "JSON has no NaN or Infinity; write null, or a number",
        ),
        (
            starts_with(&["'", "“", "”", "„", "‘", "’"]),
            "JSON's strings stand in straight double quotes",
        ),
        (
            starts_with(&["True", "False", "None"]),
            "JSON spells these true, false and null",
        ),
        (
            starts_with(&["\u{a0}"]),
            "this is a no-break space; replace it with a plain one",
        ),
    ]
    .into_iter()
    .find_map(|(applies, advice)| applies.then_some(advice))
}

/// Overwrites comments and trailing commas with spaces, so that every byte keeps its offset.
fn blank_extras(text: &str) -> Cow<'_, str> {
    let mut bytes = text.as_bytes().to_vec();
    let mut at = 0;
    let mut previous = b'[';
    let mut comma = None;
    while let Some(&byte) = bytes.get(at) {
        if let Some(end) = locate::comment_end(text, at) {
            for byte in bytes[at..end].iter_mut().filter(|byte| **byte != b'\n') {
                *byte = b' ';
            }
            at = end;
            continue;
        }
        if !byte.is_ascii_whitespace() {
            if let (b']' | b'}', Some(comma)) = (byte, comma) {
                bytes[comma] = b' ';
            }
            comma = (byte == b',' && !b"[{,".contains(&previous)).then_some(at);
            previous = byte;
        }
        at = if byte == b'"' {
            locate::string_end(text, at)
        } else {
            at + 1
        };
    }
    match String::from_utf8(bytes) {
        Ok(blanked) if blanked != text => Cow::Owned(blanked),
        _ => Cow::Borrowed(text),
    }
}
