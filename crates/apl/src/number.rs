//! APL's numbers as text, and text as numbers.

use std::fmt::Write;

use bindweed_core::number::{EXACT, whole, write_integer};

/// Appends a number as APL shows it: at most six decimals, with a half rounded away from zero.
pub fn write(out: &mut String, number: f64) {
    if let Some(integer) = whole(number + 0.0) {
        return write_integer(out, integer);
    }
    if number.is_nan() {
        return out.push_str("nan");
    }
    if number.abs() >= EXACT {
        let _ = write!(out, "{number:.0}");
        return;
    }
    let (units, millionths) = split_at_point(number);
    if number < 0.0 {
        out.push('-');
    }
    write_integer(out, units + millionths / 1_000_000);
    if millionths % 1_000_000 != 0 {
        out.push('.');
        out.push_str(itoa::Buffer::new().format(1_000_000 + millionths)[1..].trim_end_matches('0'));
    }
}

/// The whole part of a magnitude below 2^53, and the rest in millionths, of which there can be a
/// million.
#[inline]
pub fn split_at_point(number: f64) -> (i64, i64) {
    let units = number.abs() as i64;
    // Adding a half is exact here, and saves a call to `round`.
    (units, ((number.abs() - units as f64) * 1e6 + 0.5) as i64)
}

/// What `number` reads back as once it is [written](write()), if that can be told without the text.
#[inline]
pub fn as_written(number: f64) -> Option<f64> {
    // Up to here the count of millionths is exact, so one division rounds just as reading the
    // digits does.
    const GREATEST: f64 = 9e9;
    (number.abs() < GREATEST).then(|| {
        // Most are whole. The way through an integer drops the sign of zero, as writing does.
        let whole = f64::from(number as i32);
        if whole == number {
            return whole;
        }
        let (units, millionths) = split_at_point(number);
        let magnitude = (units * 1_000_000 + millionths) as f64 / 1e6;
        if number < 0.0 { -magnitude } else { magnitude }
    })
}

fn split_sign(text: &str) -> (f64, &str) {
    let text = text.trim_ascii_start();
    text.strip_prefix('-').map_or_else(
        || (1.0, text.strip_prefix('+').unwrap_or(text)),
        |rest| (-1.0, rest),
    )
}

fn strip_hex_prefix(text: &str) -> Option<&str> {
    let digits = text
        .strip_prefix("0x")
        .or_else(|| text.strip_prefix("0X"))?;
    digits
        .starts_with(|first: char| first.is_ascii_hexdigit())
        .then_some(digits)
}

/// The value of the digits at the start of `text`.
fn digits_value(text: &str, base: u32) -> f64 {
    let digits = text.chars().map_while(|digit| digit.to_digit(base));
    digits.fold(0.0, |number, digit| {
        number * f64::from(base) + f64::from(digit)
    })
}

/// The number at the start of `text`, as C's `strtod` reads it; a `%` straight after it makes it
/// hundredths.
pub fn leading_number(text: &str) -> Option<f64> {
    let (sign, text) = split_sign(text);
    if let Some(digits) = strip_hex_prefix(text) {
        return Some(sign * digits_value(digits, 16));
    }
    if text
        .get(..3)
        .is_some_and(|word| word.eq_ignore_ascii_case("inf"))
    {
        return Some(sign * f64::INFINITY);
    }
    let bytes = text.as_bytes();
    let after_digits = |start: usize| {
        start
            + bytes[start..]
                .iter()
                .take_while(|byte| byte.is_ascii_digit())
                .count()
    };
    let mut end = after_digits(0);
    if bytes.get(end) == Some(&b'.') {
        end = after_digits(end + 1);
    }
    end = match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => after_digits(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => after_digits(end + 2),
        _ => end,
    };
    let number = sign * text[..end].parse::<f64>().ok()?;
    Some(if text[end..].trim_ascii_start().starts_with('%') {
        number / 100.0
    } else {
        number
    })
}

/// The integer at the start of `text`, as C's `strtol` reads it. `base` is 2 to 36, or 0 to go by
/// the prefix.
pub fn leading_integer(text: &str, base: u32) -> f64 {
    let (sign, text) = split_sign(text);
    let magnitude = match (base, strip_hex_prefix(text)) {
        (0 | 16, Some(digits)) => digits_value(digits, 16),
        (0, None) => digits_value(text, if text.starts_with('0') { 8 } else { 10 }),
        _ => digits_value(text, base),
    };
    sign * magnitude + 0.0
}
