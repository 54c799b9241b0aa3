//! APL's calendar fields and time formats. A time is milliseconds since 1970, in no particular
//! zone.

use chrono::{Datelike, NaiveDate};

const SECOND: i64 = 1000;
const MINUTE: i64 = 60 * SECOND;
const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;
/// A quarter of a million years each way, which the calendar covers.
const FARTHEST: f64 = 8e15;

/// A part of a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Field {
    Year,
    YearOfCentury,
    /// The month, from 1.
    Month,
    DayOfMonth,
    /// Sunday is 0.
    WeekDay,
    Hour,
    HourOfTwelve,
    Minute,
    Second,
    Deciseconds,
    Centiseconds,
    Milliseconds,
    TotalDays,
    TotalHours,
    TotalMinutes,
    TotalSeconds,
    /// A device counts seconds in 32 bits, so they wrap in 2038.
    DeviceTotalSeconds,
}

/// `time` in whole milliseconds, unless it is NaN or beyond the calendar.
#[inline]
pub fn instant(time: f64) -> Option<i64> {
    let truncated = time as i64;
    (time.abs() <= FARTHEST).then(|| truncated - i64::from(truncated as f64 > time))
}

impl Field {
    /// This field of an [`instant`].
    #[inline(always)]
    pub fn of(self, time: i64) -> i64 {
        let date = || NaiveDate::from_epoch_days(time.div_euclid(DAY) as i32).unwrap_or_default();
        // Unsigned and narrow, its divisions are plain multiplications.
        let of_day = time.rem_euclid(DAY) as u32;
        let part = |unit: i64, count: u32| i64::from(of_day / unit as u32 % count);
        match self {
            Self::Year => date().year().into(),
            Self::YearOfCentury => date().year().rem_euclid(100).into(),
            Self::Month => date().month().into(),
            Self::DayOfMonth => date().day().into(),
            Self::WeekDay => (time.div_euclid(DAY) + 4).rem_euclid(7),
            Self::Hour => part(HOUR, 24),
            Self::HourOfTwelve => (part(HOUR, 24) + 11) % 12 + 1,
            Self::Minute => part(MINUTE, 60),
            Self::Second => part(SECOND, 60),
            Self::Deciseconds => part(100, 10),
            Self::Centiseconds => part(10, 100),
            Self::Milliseconds => part(1, 1000),
            Self::TotalDays => time.div_euclid(DAY),
            Self::TotalHours => time.div_euclid(HOUR),
            Self::TotalMinutes => time.div_euclid(MINUTE),
            Self::TotalSeconds => time.div_euclid(SECOND),
            Self::DeviceTotalSeconds => (time.div_euclid(SECOND) as i32).into(),
        }
    }
}

/// Each code, longest first, with its field and its least number of digits.
const CODES: [(&str, Field, u8); 21] = [
    ("YYYY", Field::Year, 1),
    ("YY", Field::YearOfCentury, 2),
    ("MM", Field::Month, 2),
    ("M", Field::Month, 1),
    ("DDD", Field::TotalDays, 1),
    ("DD", Field::DayOfMonth, 2),
    ("D", Field::DayOfMonth, 1),
    ("HHH", Field::TotalHours, 1),
    ("HH", Field::Hour, 2),
    ("H", Field::Hour, 1),
    ("hh", Field::HourOfTwelve, 2),
    ("h", Field::HourOfTwelve, 1),
    ("mmm", Field::TotalMinutes, 1),
    ("mm", Field::Minute, 2),
    ("m", Field::Minute, 1),
    ("sss", Field::TotalSeconds, 1),
    ("ss", Field::Second, 2),
    ("s", Field::Second, 1),
    ("SSS", Field::Milliseconds, 3),
    ("SS", Field::Centiseconds, 2),
    ("S", Field::Deciseconds, 1),
];

/// One token of a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    /// Itself.
    Character(char),
    /// A field, padded with zeros to this many digits.
    Field(Field, u8),
}

/// The tokens of a `Time.format` pattern. Off the device, a lower-case word such as `days` is text.
pub fn tokens(pattern: &str, device: bool) -> impl Iterator<Item = Token> {
    // Letters of the current lower-case word that are still to come, and whether it is text.
    let mut rest = pattern;
    let mut word = 0;
    let mut is_text = false;
    std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        if word == 0 && !device {
            word = rest.bytes().take_while(u8::is_ascii_lowercase).count();
            is_text = word >= 3 && rest[..word].bytes().any(|letter| !b"hms".contains(&letter));
        }
        let code = CODES
            .iter()
            .find(|(code, ..)| !is_text && rest.starts_with(code));
        let (length, token) = match code {
            Some(&(code, Field::TotalSeconds, digits)) if device => {
                (code.len(), Token::Field(Field::DeviceTotalSeconds, digits))
            }
            Some(&(code, field, digits)) => (code.len(), Token::Field(field, digits)),
            None => (first.len_utf8(), Token::Character(first)),
        };
        rest = &rest[length..];
        word = word.saturating_sub(length);
        Some(token)
    })
}

/// Appends `time` in the format of `tokens`. Each field of a time that has no [`instant`] is `nan`.
#[inline]
pub fn write(out: &mut String, tokens: impl Iterator<Item = Token>, time: f64) {
    let time = instant(time);
    for token in tokens {
        match (token, time) {
            (Token::Character(character), _) => out.push(character),
            (Token::Field(..), None) => out.push_str("nan"),
            (Token::Field(field, digits), Some(time)) => match field.of(time) {
                small @ 0..100 => {
                    let tens = small as u8 / 10;
                    let units = small as u8 % 10;
                    if digits > 2 {
                        out.push('0');
                    }
                    if digits > 1 || tens > 0 {
                        out.push(char::from(b'0' | tens & 15));
                    }
                    out.push(char::from(b'0' | units & 15));
                }
                large => bindweed_core::number::write_integer(out, large),
            },
        }
    }
}
