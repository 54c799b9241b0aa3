//! Bytes to text. What a file marks is followed; a code page, which nothing marks, is refused
//! rather than guessed.
//!
//! The standard library does it all, since `encoding_rs` would add 200 KB of code pages to the
//! WebAssembly builds.

use std::borrow::Cow;

use super::Lines;
use crate::{Error, ErrorKind, Limit, Limits, Result};

const MARK: char = '\u{feff}';

/// The text of a UTF-8 or UTF-16 file, less its byte-order marks.
pub fn decode<'a>(bytes: &'a [u8], limits: &Limits) -> Result<Cow<'a, str>> {
    limits.check(Limit::SourceSize, bytes.len())?;
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] | [_, 0, 0, 0, ..] | [0, 0, 0, _, ..] => {
            Err(Error::new(ErrorKind::Json, "the file is in UTF-32").with_help("save it as UTF-8"))
        }
        // JSON starts with an ASCII character, which gives away UTF-16 that has no mark.
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => {
            from_utf16(bytes, "UTF-16BE", u16::from_be_bytes).map(Cow::Owned)
        }
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => {
            from_utf16(bytes, "UTF-16LE", u16::from_le_bytes).map(Cow::Owned)
        }
        _ => from_utf8(bytes).map(Cow::Borrowed),
    }
}

fn from_utf8(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes).map(|text| text.trim_start_matches(MARK)).map_err(|error| {
        let (valid, rest) = bytes.split_at(error.valid_up_to());
        let message =
            format!("byte 0x{:02X} is not UTF-8: the file may be in a legacy code page such as Windows-1252", rest[0]);
        undecodable(String::from_utf8_lossy(valid).trim_start_matches(MARK), message)
    })
}

fn from_utf16(bytes: &[u8], name: &str, unit: fn([u8; 2]) -> u16) -> Result<String> {
    let invalid = |before: &str| undecodable(before, format!("the file is not valid {name}"));
    let (pairs, rest) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for character in
        char::decode_utf16(pairs.iter().copied().map(unit)).skip_while(|first| *first == Ok(MARK))
    {
        text.push(character.map_err(|_| invalid(&text))?);
    }
    if rest.is_empty() {
        Ok(text)
    } else {
        Err(invalid(&text))
    }
}

fn undecodable(before: &str, message: String) -> Error {
    let mut error = Error::new(ErrorKind::Json, message).with_help("save the file as UTF-8");
    error.set_line_column(Lines::new(before).line_column(before.len()));
    error
}
