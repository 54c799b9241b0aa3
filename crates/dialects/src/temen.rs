//! The text routines behind temen's filters and functions.

use bindweed_core::{Error, ErrorKind, Result};
use chrono::format::StrftimeItems;
use chrono::{DateTime, Local, SecondsFormat};

/// The default format of the `date` filter.
pub const DATE: &str = "%Y-%m-%d";
/// The default format of the `time` filter.
pub const TIME: &str = "%H:%M:%S";
/// The default format of the `datetime` filter.
pub const DATE_TIME: &str = "%Y-%m-%dT%H:%M:%SZ";

/// Appends the slug of `text`: lower-case ASCII letters and digits, with one hyphen wherever words
/// part.
pub fn write_slug(out: &mut String, text: &str) {
    let start = out.len();
    let mut parted = false;
    for character in text.chars() {
        let ascii = if character.is_whitespace() {
            " "
        } else {
            deunicode::deunicode_char(character).unwrap_or("")
        };
        for byte in ascii.bytes() {
            if byte.is_ascii_alphanumeric() {
                if std::mem::take(&mut parted) && out.len() > start {
                    out.push('-');
                }
                out.push(char::from(byte.to_ascii_lowercase()));
            }
            parted |= matches!(byte, b' ' | b'-');
        }
    }
}

/// Appends a Unix time in UTC, in a strftime format.
pub fn write_timestamp(out: &mut String, seconds: i64, format: &str) -> Result<()> {
    let time = DateTime::from_timestamp(seconds, 0).ok_or_else(|| {
        Error::new(
            ErrorKind::Argument,
            format!("the timestamp {seconds} is out of range"),
        )
    })?;
    time.format_with_items(StrftimeItems::new(format))
        .write_to(out)
        .map_err(|_| {
            Error::new(
                ErrorKind::Argument,
                format!(
                    "the format `{}` has an unknown code",
                    bindweed_core::text::brief(format)
                ),
            )
        })
}

/// A time in milliseconds as RFC 3339 text, in UTC or in the local zone.
pub fn rfc3339(milliseconds: i64, utc: bool) -> String {
    let time = DateTime::from_timestamp_millis(milliseconds).unwrap_or_default();
    if utc {
        time.to_rfc3339_opts(SecondsFormat::AutoSi, false)
    } else {
        time.with_timezone(&Local)
            .to_rfc3339_opts(SecondsFormat::AutoSi, false)
    }
}

/// Appends the version 4 UUID made of these random bits.
pub fn write_uuid(out: &mut String, bits: u128) {
    let uuid = uuid::Builder::from_random_bytes(bits.to_le_bytes()).into_uuid();
    out.push_str(
        uuid.hyphenated()
            .encode_lower(&mut uuid::Uuid::encode_buffer()),
    );
}

/// The system's time in milliseconds since 1970. Unlike the standard library, chrono can ask a
/// browser for it.
pub fn now() -> i64 {
    chrono::Utc::now().timestamp_millis()
}
