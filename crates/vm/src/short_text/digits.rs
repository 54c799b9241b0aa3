//! The decimal digits of a small whole number, worked out without a branch or a table, so that many
//! can be at once.

/// Eight digits, one in each byte and the first in the lowest.
#[derive(Clone, Copy, PartialEq)]
pub struct Digits(u64);

impl Digits {
    /// Stands for any number that is not whole, or not from 0 to 99,999,999.
    const UNFIT: Self = Self(u64::MAX);

    #[inline(always)]
    pub fn of(number: f64) -> Self {
        // Adding 2^52 leaves a small whole number in the low bits, and takes no saturating
        // conversion.
        const SHIFT: f64 = (1u64 << 52) as f64;
        let digits = Self::of_small(u64::from((number + SHIFT).to_bits() as u32));
        if (0.0..1e8).contains(&number) & (number + SHIFT - SHIFT == number) {
            digits
        } else {
            Self::UNFIT
        }
    }

    /// The digits are of no use unless the number is below 100,000,000.
    #[inline(always)]
    pub fn of_small(whole: u64) -> Self {
        // The number is halved three times, all its parts at once. Each product and shift is a
        // division.
        let myriads = (whole * 109_951_163) >> 40;
        let fours = myriads | whole.wrapping_sub(10_000 * myriads) << 32;
        let hundreds = fours.wrapping_mul(10_486) >> 20 & 0x0000_007f_0000_007f;
        let twos = hundreds | fours.wrapping_sub(100 * hundreds) << 16;
        let tens = twos.wrapping_mul(103) >> 10 & 0x000f_000f_000f_000f;
        Self(tens | twos.wrapping_sub(10 * tens) << 8)
    }

    /// As [`without_leading_zeros`](Self::without_leading_zeros), if the number was fit.
    #[inline(always)]
    pub fn trimmed(self) -> Option<([u8; 8], usize)> {
        (self != Self::UNFIT).then_some(self.without_leading_zeros())
    }

    /// The digits in ASCII, padded with zero bytes, and how many there are.
    #[inline(always)]
    pub fn without_leading_zeros(self) -> ([u8; 8], usize) {
        const LAST_DIGIT: u64 = 1 << 56;
        let leading_zeros = (self.0 | LAST_DIGIT).trailing_zeros() / 8;
        let ascii = ((self.0 | ZEROS) >> (8 * leading_zeros)).to_le_bytes();
        (ascii, 8 - leading_zeros as usize)
    }

    /// A number of millionths as a point and six decimals, and how much of that is left without the
    /// zeros at its end.
    #[inline(always)]
    pub fn as_decimals(self) -> ([u8; 8], usize) {
        // The first two digits are zeros. The second of them makes way for the point.
        let decimals = self.0 >> 8;
        let mut ascii = (decimals | ZEROS).to_le_bytes();
        ascii[0] = b'.';
        (ascii, 8 - decimals.leading_zeros() as usize / 8)
    }
}

const ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);
