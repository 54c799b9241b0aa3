//! Arithmetic on floats and small integers, on which all dialects agree. The loops, the gates and
//! the tape all take it from here.

use std::hint::select_unpredictable;

use bindweed_core::number::EXACT;

use crate::Word;
use crate::op::Op;

/// `a % b` by one division, and whether that is exact. `whole` rounds toward zero.
///
/// With a whole divisor and a dividend below 2^53, the product is a whole number that a float
/// holds, and so is exact. The difference is then the true remainder, unless the quotient was
/// rounded up to the next whole number, which shows in its sign.
#[inline(always)]
pub fn quick_remainder(a: f64, b: f64, whole: impl Fn(f64) -> f64) -> (f64, bool) {
    let dividend = a.abs();
    let divisor = b.abs();
    let remainder = dividend - whole(dividend / divisor) * divisor;
    (
        remainder.copysign(a),
        (remainder >= 0.0) & (dividend < EXACT / 2.0) & (whole(divisor) == divisor),
    )
}

/// A whole divisor that serves many dividends, and so is worth a reciprocal.
#[derive(Clone, Copy)]
pub struct WholeDivisor {
    magnitude: f64,
    reciprocal: f64,
}

impl WholeDivisor {
    #[inline(always)]
    pub fn new(divisor: f64) -> Option<Self> {
        let magnitude = divisor.abs();
        // Rounded up, it does not fall short on a multiple of the divisor.
        (magnitude.trunc() == magnitude).then(|| Self {
            magnitude,
            reciprocal: magnitude.recip().next_up(),
        })
    }

    /// As [`quick_remainder`], with no division. A quotient that is off by one shows in the
    /// remainder's range.
    #[inline(always)]
    pub fn remainder(self, dividend: f64) -> (f64, bool) {
        let remainder =
            dividend.abs() - (dividend.abs() * self.reciprocal).trunc() * self.magnitude;
        let is_in_range = (remainder >= 0.0) & (remainder < self.magnitude);
        (
            remainder.copysign(dividend),
            is_in_range & (dividend.abs() < EXACT / 2.0),
        )
    }
}

/// `a % b`, as C's `fmod`, which is slow.
#[inline]
pub fn remainder(a: f64, b: f64) -> f64 {
    // A baseline x86-64 has no instruction that rounds, but it has one that converts.
    match quick_remainder(a, b, |number| number as i64 as f64) {
        (remainder, true) if b != 0.0 => remainder,
        _ => Word::number(a % b).float(),
    }
}

/// `number.is_finite()`, which moves the float to an integer register first.
#[inline(always)]
pub fn is_finite(number: f64) -> bool {
    !(number * 0.0).is_nan()
}

/// `number.floor()`, which on a baseline x86-64 is a call.
#[inline]
pub fn floor(number: f64) -> f64 {
    if number.abs() < EXACT {
        let truncated = number as i64 as f64;
        (truncated - f64::from(u8::from(truncated > number))).copysign(number)
    } else {
        number
    }
}

/// The lesser of two floats: `a` if they are equal, and NaN if either is.
#[inline(always)]
pub fn min(a: f64, b: f64) -> f64 {
    select_unpredictable(a.is_nan() | b.is_nan(), f64::NAN, at_most(a, b))
}

/// The greater of two floats: `a` if they are equal, and NaN if either is.
#[inline(always)]
pub fn max(a: f64, b: f64) -> f64 {
    select_unpredictable(a.is_nan() | b.is_nan(), f64::NAN, at_least(a, b))
}

/// `number`, or `bound` if that is less. A bound that is NaN bounds nothing.
#[inline(always)]
pub fn at_most(number: f64, bound: f64) -> f64 {
    if bound < number { bound } else { number }
}

/// `number`, or `bound` if that is greater. A bound that is NaN bounds nothing.
#[inline(always)]
pub fn at_least(number: f64, bound: f64) -> f64 {
    if number < bound { bound } else { number }
}

/// `a / b` if that is a whole number, which is when temen's division gives an integer.
#[inline(always)]
pub fn exact_quotient(a: i64, b: i64) -> Option<i64> {
    if a.checked_rem(b)? == 0 {
        Some(a / b)
    } else {
        None
    }
}

/// An instruction on floats. Inlined with a constant `op`, it is just that operation.
#[inline(always)]
pub fn on_floats(op: Op, a: f64, b: f64) -> f64 {
    match op {
        Op::Add | Op::AddNum => a + b,
        Op::Sub | Op::SubNum => a - b,
        Op::Mul | Op::MulNum => a * b,
        Op::Div | Op::DivNum => a / b,
        Op::Rem | Op::RemNum => remainder(a, b),
        Op::Min => min(a, b),
        Op::Max => max(a, b),
        Op::AtMost => at_most(a, b),
        Op::AtLeast => at_least(a, b),
        Op::Neg => -a,
        Op::Abs => a.abs(),
        Op::Floor => floor(a),
        Op::Ceil => -floor(-a),
        Op::Round => a.round(),
        Op::Sqrt => a.sqrt(),
        _ => a,
    }
}

/// An instruction on two small integers, where all dialects that have them agree.
#[inline(always)]
pub fn on_integers(op: Op, a: Word, b: Word) -> Option<Word> {
    let a = a.as_small_int()?;
    let b = b.as_small_int()?;
    Word::small_int(match op {
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a.checked_mul(b)?,
        Op::Rem | Op::RemInt => a.checked_rem(b)?,
        _ => return None,
    })
}

/// Whether a comparison holds for two values in this order.
#[inline(always)]
pub fn holds<T: PartialOrd>(op: Op, a: T, b: T) -> bool {
    match op {
        Op::Less => a < b,
        Op::LessEq => a <= b,
        Op::Greater => a > b,
        Op::GreaterEq => a >= b,
        _ => a == b,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shortcuts_match_the_library_bit_for_bit() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = [
            0.0,
            -0.0,
            0.5,
            -0.5,
            1.0,
            3.0,
            0.1,
            1e-320,
            2000.0,
            EXACT / 2.0 - 1.0,
            EXACT,
            1e19,
            1e300,
            f64::INFINITY,
            f64::NAN,
        ];
        let mut any = move || match random.u8(..4) {
            0 => edges[random.usize(..edges.len())],
            1 => (random.i64(..) >> random.u32(..64)) as f64,
            2 => ((random.i64(..) >> random.u32(10..64)) as f64).next_down(),
            _ => f64::from_bits(random.u64(..)),
        };
        for _ in 0..1_000_000 {
            let a = any();
            let b = any();
            assert_eq!(
                Word::number(remainder(a, b)),
                Word::number(a % b),
                "{a:e} % {b:e}"
            );
            if let (quick, true) = quick_remainder(a, b, f64::trunc) {
                assert_eq!(Word::number(quick), Word::number(a % b), "{a:e} % {b:e}");
            }
            if let Some((guessed, true)) = WholeDivisor::new(b).map(|divisor| divisor.remainder(a))
            {
                assert_eq!(Word::number(guessed), Word::number(a % b), "{a:e} % {b:e}");
            }
            assert_eq!(
                Word::number(on_floats(Op::Floor, a, b)),
                Word::number(a.floor())
            );
            assert_eq!(
                Word::number(on_floats(Op::Ceil, a, b)),
                Word::number(a.ceil())
            );
        }
    }
}
