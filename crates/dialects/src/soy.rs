//! The text routines behind Soy's operators and functions, whose strings count in UTF-16 units.

use std::cmp::Ordering;
use std::fmt::Write;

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
        if let (false, Some(exponent)) = (out[start..].contains('.'), out[start..].find('e')) {
            out.insert_str(start + exponent, ".0");
        }
    }
}

/// Soy's `parseInt`: an optional minus and digits, and nothing else.
pub fn parse_integer(text: &str) -> Option<i64> {
    text.parse().ok().filter(|_| !text.starts_with('+'))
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

/// Compares by UTF-16 unit.
pub fn utf16_order(left: &str, right: &str) -> Ordering {
    left.encode_utf16().cmp(right.encode_utf16())
}

/// Appends the UTF-16 units between two offsets, in either order. Half of a surrogate pair becomes U+FFFD.
pub fn write_utf16_between(out: &mut String, text: &str, from: i64, to: i64) {
    let (start, end) = (from.min(to).max(0) as usize, from.max(to).max(0) as usize);
    let units = text.encode_utf16().take(end).skip(start);
    out.extend(char::decode_utf16(units).map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)));
}

/// Soy's `split`: empty pieces are kept, and an empty separator splits into UTF-16 units.
pub fn split<'a>(text: &'a str, separator: &'a str) -> impl Iterator<Item = &'a str> {
    let by_unit = separator.is_empty() && !text.is_empty();
    let whole = text.is_empty().then_some(text);
    let pieces = text.split(separator).filter(move |piece| !(text.is_empty() || by_unit && piece.is_empty()));
    whole.into_iter().chain(pieces.flat_map(move |piece| {
        let is_pair = by_unit && piece.len() == 4;
        std::iter::repeat_n(if is_pair { "\u{fffd}" } else { piece }, 1 + usize::from(is_pair))
    }))
}
