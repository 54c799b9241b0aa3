//! Soy's functions on numbers.

use bindweed_core::{Error, ErrorKind, Result, number};
use bindweed_dialects::soy;

use crate::builtins::arguments::{float, integer, optional_integer, strs};
use crate::rules::strict::{self, Numbers};
use crate::{Machine, Word};

pub fn to_integer(m: &mut Machine, word: Word, whole: impl Fn(f64) -> f64) -> Result<Word> {
    if m.heap.as_integer(word).is_some() {
        return Ok(word);
    }
    let rounded = whole(float(m, word)?);
    strict::exact(
        &mut m.heap,
        (rounded.is_nan() || rounded.abs() < number::BEYOND_I64).then_some(rounded as i64),
    )
}

fn half_up(number: f64) -> f64 {
    number.floor() + f64::from(u8::from(number - number.floor() >= 0.5))
}

pub fn round(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let number = float(m, a[0])?;
    let digits = optional_integer(m, a, 1, 0)?;
    let scale = 10f64.powf(digits.unsigned_abs().min(308) as f64);
    match digits {
        0 => to_integer(m, a[0], half_up),
        1.. if (number * scale).is_finite() => {
            Ok(Word::number(half_up(number * scale) / scale + 0.0))
        }
        1.. => Ok(Word::number(number)),
        _ => to_integer(m, Word::number(number), |number| {
            half_up(number / scale) * scale
        }),
    }
}

pub fn extreme(m: &mut Machine, a: &[Word], wanted: std::cmp::Ordering) -> Result<Word> {
    Ok(
        match Numbers::of(&m.heap, a[0], a[1]).ok_or_else(|| strict::cannot("order", a[0], a[1]))? {
            Numbers::Integers(x, y) => a[usize::from(y.cmp(&x) == wanted)],
            Numbers::Floats(x, y) if x.is_nan() || y.is_nan() => Word::NAN,
            Numbers::Floats(x, y) => Word::number(if y.total_cmp(&x) == wanted { y } else { x }),
        },
    )
}

pub fn random_int(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let bound = integer(m, a[0])?.max(0) as u128;
    let integer = (u128::from(m.sources.random_bits()) * bound) >> 64;
    m.heap.integer(integer as i64)
}

pub fn abs(m: &mut Machine, a: &[Word]) -> Result<Word> {
    match m.heap.as_integer(a[0]) {
        Some(integer) => strict::exact(&mut m.heap, integer.checked_abs()),
        None => Ok(Word::number(float(m, a[0])?.abs())),
    }
}

/// A zero and NaN stay as they are.
pub fn sign(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let number = float(m, a[0])?;
    if number.abs() > 0.0 {
        m.heap.integer(number.signum() as i64)
    } else {
        Ok(a[0])
    }
}

/// Whether `word` is a number that passes `test`.
pub fn is_such(m: &Machine, word: Word, test: fn(f64) -> bool) -> Result<Word> {
    Ok(m.heap.as_float(word).is_some_and(test).into())
}

pub fn parse_int(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let base = optional_integer(m, a, 1, 10)?;
    match soy::parse_integer(strs::<1>(m, a)?[0], base) {
        Some(integer) => m.heap.integer(integer),
        None => Ok(Word::NULL),
    }
}

pub fn parse_leading_int(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let base = optional_integer(m, a, 1, 0)?;
    let parsed = soy::leading_integer(strs::<1>(m, a)?[0], base);
    match number::whole(parsed) {
        Some(integer) => m.heap.integer(integer),
        None => Ok(Word::number(parsed)),
    }
}

pub fn to_fixed(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let number = float(m, a[0])?;
    let digits = optional_integer(m, a, 1, 0)?;
    let digits = u8::try_from(digits).ok().filter(|&digits| digits <= 100);
    let digits =
        digits.ok_or_else(|| Error::new(ErrorKind::Argument, "`toFixed` takes 0 to 100 digits"))?;
    m.charge(256)?;
    m.build_text(|_, out| {
        soy::write_fixed(out, number, digits);
        Ok(())
    })
}
