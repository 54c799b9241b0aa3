//! The text routines behind Soy's operators and functions, whose strings count in UTF-16 units.

use std::cmp::Ordering;
use std::fmt::Write;

use bindweed_core::Value;
use bindweed_core::number::{BEYOND_I64, parse_decimal, write_integer};

/// Appends a float as Soy's Java backends show it.
pub fn write_float(out: &mut String, number: f64) {
    if !number.is_finite() {
        out.push_str(if number.is_nan() {
            "NaN"
        } else if number > 0.0 {
            "Infinity"
        } else {
            "-Infinity"
        });
    } else if number.fract() == 0.0 && number.abs() < BEYOND_I64 {
        write_integer(out, number as i64);
    } else if (1e-3..1e7).contains(&number.abs()) {
        let _ = write!(out, "{number}");
    } else {
        let start = out.len();
        let _ = write!(out, "{number:e}");
        if !out[start..].contains('.')
            && let Some(exponent) = out[start..].find('e')
        {
            out.insert_str(start + exponent, ".0");
        }
    }
}

/// Appends a float with `digits` decimals as JavaScript does, where an exact tie goes away from
/// zero.
pub fn write_fixed(out: &mut String, number: f64, digits: u8) {
    let is_tie = (number.abs() * 2f64.powi(i32::from(digits) + 1)) % 2.0 == 1.0;
    let _ = match usize::from(digits) {
        _ if number.is_nan() || number.abs() >= 1e21 => return write_float(out, number),
        0 if is_tie => write!(out, "{:.0}", number.round()),
        digits if is_tie => {
            // The exact digits of a tie end in 25 or 75, so nothing is carried.
            let exact = format!("{number:.*}", digits + 1);
            let (kept, tail) = exact.split_at(exact.len() - 2);
            write!(out, "{kept}{}", if tail == "25" { 3 } else { 8 })
        }
        digits => write!(out, "{:.digits$}", number + 0.0),
    };
}

/// Soy's `parseInt`: an optional minus and digits, and nothing else.
pub fn parse_integer(text: &str, base: i64) -> Option<i64> {
    let base = u32::try_from(base)
        .ok()
        .filter(|base| (2..=36).contains(base) && !text.starts_with('+'))?;
    i64::from_str_radix(text, base).ok()
}

/// The sign of the number that `text` starts with, and what follows that.
fn signed(text: &str) -> (f64, &str) {
    let text = text.trim_start();
    (
        if text.starts_with('-') { -1.0 } else { 1.0 },
        text.strip_prefix(['+', '-']).unwrap_or(text),
    )
}

/// JavaScript's `parseInt`, which reads as far as it can. A `base` of 0 goes by the prefix.
pub fn leading_integer(text: &str, base: i64) -> f64 {
    let (sign, text) = signed(text);
    let (base, text) = match (base, text.strip_prefix("0x").or(text.strip_prefix("0X"))) {
        (0 | 16, Some(digits)) => (16, digits),
        (0, None) => (10, text),
        (2..=36, _) => (base as u32, text),
        _ => return f64::NAN,
    };
    let digits = &text[..text
        .find(|next: char| !next.is_digit(base))
        .unwrap_or(text.len())];
    let roughly = || {
        let values = digits
            .chars()
            .filter_map(|digit| digit.to_digit(base))
            .map(f64::from);
        values
            .reduce(|sum, digit| sum * f64::from(base) + digit)
            .unwrap_or(f64::NAN)
    };
    sign * u128::from_str_radix(digits, base).map_or_else(|_| roughly(), |exact| exact as f64)
}

/// JavaScript's `parseFloat`, which reads as far as it can.
pub fn leading_float(text: &str) -> f64 {
    let (sign, text) = signed(text);
    let is_at = |at: usize, bytes: &[u8]| {
        text.as_bytes()
            .get(at)
            .is_some_and(|byte| bytes.contains(byte))
    };
    let after_digits = |at: usize| at + text[at..].bytes().take_while(u8::is_ascii_digit).count();
    let whole = after_digits(0);
    let fraction = if is_at(whole, b".") {
        after_digits(whole + 1)
    } else {
        whole
    };
    let exponent = is_at(fraction, b"eE")
        .then(|| after_digits(fraction + 1 + usize::from(is_at(fraction + 1, b"+-"))));
    let decimal = exponent
        .into_iter()
        .chain([fraction])
        .find_map(|end| text[..end].parse().ok());
    sign * decimal.unwrap_or(if text.starts_with("Infinity") {
        f64::INFINITY
    } else {
        f64::NAN
    })
}

/// Soy's `parseFloat`.
pub fn parse_float(text: &str) -> Option<f64> {
    match text {
        "Infinity" | "+Infinity" => Some(f64::INFINITY),
        "-Infinity" => Some(f64::NEG_INFINITY),
        _ => parse_decimal(text),
    }
}

/// The length in UTF-16 units.
pub fn utf16_length(text: &str) -> usize {
    text.chars().map(char::len_utf16).sum()
}

/// `text` cut after so many UTF-16 units, or one more where that would part a pair.
pub fn split_at_unit(text: &str, units: i64) -> (&str, &str) {
    let mut left = units;
    let offset = text.find(|next: char| {
        let is_reached = left <= 0;
        left = left.saturating_sub(next.len_utf16() as i64);
        is_reached
    });
    text.split_at(offset.unwrap_or(text.len()))
}

/// The first UTF-16 offset of `needle` that is at least `from`.
pub fn index_of(text: &str, needle: &str, from: i64) -> Option<usize> {
    let (before, rest) = split_at_unit(text, from);
    rest.find(needle)
        .map(|offset| utf16_length(&text[..before.len() + offset]))
}

/// Appends as much of `filler`, over and over, as brings `text` to `length` UTF-16 units.
pub fn write_padding(out: &mut String, text: &str, filler: &str, length: usize) {
    let units = filler
        .encode_utf16()
        .cycle()
        .take(length.saturating_sub(utf16_length(text)));
    out.extend(char::decode_utf16(units).map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)));
}

/// Compares by UTF-16 unit.
pub fn utf16_order(left: &str, right: &str) -> Ordering {
    left.encode_utf16().cmp(right.encode_utf16())
}

/// Appends the UTF-16 units between two offsets, in either order. Half of a surrogate pair becomes
/// U+FFFD.
pub fn write_utf16_between(out: &mut String, text: &str, from: i64, to: i64) {
    let start = from.min(to).max(0) as usize;
    let end = from.max(to).max(0) as usize;
    let units = text.encode_utf16().take(end).skip(start);
    out.extend(char::decode_utf16(units).map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)));
}

/// Soy's `split`: empty pieces are kept, and an empty separator splits into UTF-16 units.
pub fn split<'a>(text: &'a str, separator: &'a str) -> impl Iterator<Item = &'a str> {
    let by_unit = separator.is_empty() && !text.is_empty();
    let whole = text.is_empty().then_some(text);
    let pieces = text
        .split(separator)
        .filter(move |piece| !(text.is_empty() || by_unit && piece.is_empty()));
    whole.into_iter().chain(pieces.flat_map(move |piece| {
        let is_pair = by_unit && piece.len() == 4;
        std::iter::repeat_n(
            if is_pair { "\u{fffd}" } else { piece },
            1 + usize::from(is_pair),
        )
    }))
}

/// The constant of this name, where the host has no such global.
pub fn constant(name: &str) -> Option<Value> {
    Some(match name {
        UNDEFINED => Value::Null,
        "Math_PI" => std::f64::consts::PI.into(),
        "Math_E" => std::f64::consts::E.into(),
        "Number_NaN" => f64::NAN.into(),
        "Number_POSITIVE_INFINITY" => f64::INFINITY.into(),
        "Number_NEGATIVE_INFINITY" => f64::NEG_INFINITY.into(),
        _ => return None,
    })
}

/// Soy's name for a missing value, which is null to everything but `===`.
pub const UNDEFINED: &str = "undefined";

/// What `instanceof` can test for. Only a template makes values of those after the first six.
pub const TYPES: [&str; 12] = [
    "string",
    "number",
    "bool",
    "list",
    "map",
    "record",
    "html",
    "attributes",
    "css",
    "js",
    "uri",
    "trusted_resource_uri",
];
