//! Numbers to text and back.

/// Every whole number up to this magnitude is exact in a float.
pub const EXACT: f64 = 9_007_199_254_740_992.0;
/// The least magnitude that no `i64` has, but for its minimum.
pub const BEYOND_I64: f64 = 9_223_372_036_854_775_808.0;

/// `number` as an integer, if it is whole, exact and not the negative zero.
#[inline]
pub fn whole(number: f64) -> Option<i64> {
    let integer = number as i64;
    ((integer as f64).to_bits() == number.to_bits() && number.abs() <= EXACT).then_some(integer)
}

/// Appends an integer.
#[inline]
pub fn write_integer(out: &mut String, integer: i64) {
    out.push_str(itoa::Buffer::new().format(integer));
}

/// Appends the shortest digits that read back as the same float, with `.0` on a whole one.
pub fn write_shortest(out: &mut String, number: f64) {
    out.push_str(ryu::Buffer::new().format(number));
}

/// A decimal float that fills `text`: no `inf`, `NaN` or white space.
pub fn parse_decimal(text: &str) -> Option<f64> {
    let is_decimal = text
        .bytes()
        .all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    if is_decimal { text.parse().ok() } else { None }
}

/// Whether `integer` is among those that floats have all of.
#[inline]
pub fn fits_float(integer: i64) -> bool {
    integer.unsigned_abs() <= EXACT as u64
}
