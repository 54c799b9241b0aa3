//! Appends and compares the few bytes that a label is made of, without a call to `memcpy` or
//! `memcmp` for each piece.
#![expect(
    unsafe_code,
    reason = "CONTRIBUTING.md measures this against checked UTF-8 and `push_str`"
)]

mod digits;
pub use self::digits::Digits;

/// The longest piece that is copied without a call.
pub const LONGEST_PIECE: usize = 32;

/// Copies a piece to the start of `room`. Two copies of a fixed size, one from each end, cover any
/// length up to twice that.
#[inline(always)]
pub fn copy<Byte: Copy>(room: &mut [Byte; LONGEST_PIECE], piece: &[u8], byte: impl Fn(u8) -> Byte) {
    macro_rules! from_both_ends {
        ($size:literal) => {
            if let (Some(first), Some(last)) =
                (piece.first_chunk::<$size>(), piece.last_chunk::<$size>())
            {
                room[..$size].copy_from_slice(&first.map(&byte));
                return room[piece.len() - $size..][..$size].copy_from_slice(&last.map(&byte));
            }
        };
    }
    if piece.len() >= 8 {
        from_both_ends!(16);
        from_both_ends!(8);
    }
    from_both_ends!(4);
    from_both_ends!(2);
    from_both_ends!(1);
}

/// `out.push_str(text)`
#[inline(always)]
pub fn push(out: &mut String, text: &str) {
    // SAFETY: the bytes that the string has are not touched, and it grows only below, by a whole
    // `str`.
    let bytes = unsafe { out.as_mut_vec() };
    let room = match bytes.spare_capacity_mut().first_chunk_mut() {
        Some(room) if text.len() <= LONGEST_PIECE => room,
        _ => return out.push_str(text),
    };
    copy(room, text.as_bytes(), std::mem::MaybeUninit::new);
    // SAFETY: that many bytes past the end have just been written, and they are those of a `str`.
    unsafe { bytes.set_len(bytes.len() + text.len()) }
}

/// Appends a whole number from 0 to 99,999,999. Returns whether `number` is one.
#[inline(always)]
pub fn push_whole(out: &mut String, number: f64) -> bool {
    let Some((digits, length)) = Digits::of(number).trimmed() else {
        return false;
    };
    // SAFETY: only ASCII digits and zero bytes are added, and the string is cut only among those.
    let bytes = unsafe { out.as_mut_vec() };
    let end = bytes.len() + length;
    bytes.extend_from_slice(&digits);
    bytes.truncate(end);
    true
}

/// Appends any number between -99,999,999 and 99,999,999 as APL
/// [writes](bindweed_apl::number::write) it. Returns whether `number` is one.
#[inline]
pub fn push_decimal(out: &mut String, number: f64) -> bool {
    if number.is_nan() || number.abs() >= 99_999_999.0 {
        return false;
    }
    let (units, millionths) = bindweed_apl::number::split_at_point(number);
    let carry = i64::from(millionths == 1_000_000);
    let (whole, whole_length) = Digits::of_small((units + carry) as u64).without_leading_zeros();
    let (decimals, decimals_length) =
        Digits::of_small((millionths - carry * 1_000_000) as u64).as_decimals();
    let sign_length = usize::from(number < 0.0);

    // SAFETY: only ASCII and zero bytes are added, and the string is changed and cut only among
    // those.
    let bytes = unsafe { out.as_mut_vec() };
    let start = bytes.len();
    bytes.extend_from_slice(&[b'-'; 17]);
    let room = &mut bytes[start + sign_length..];
    room[..8].copy_from_slice(&whole);
    room[whole_length..][..8].copy_from_slice(&decimals);
    bytes.truncate(start + sign_length + whole_length + decimals_length);
    true
}

/// `a == b`
#[inline(always)]
pub fn equal(a: &str, b: &str) -> bool {
    fn ends_match<const N: usize>(a: &[u8], b: &[u8]) -> bool {
        (a.first_chunk::<N>() == b.first_chunk()) & (a.last_chunk::<N>() == b.last_chunk())
    }
    let a = a.as_bytes();
    let b = b.as_bytes();
    a.len() == b.len()
        && match a.len() {
            2..4 => ends_match::<2>(a, b),
            4..8 => ends_match::<4>(a, b),
            8..16 => ends_match::<8>(a, b),
            16..=32 => ends_match::<16>(a, b),
            _ => a == b,
        }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn texts_of_every_length_are_appended_and_told_apart() {
        let letters: String = ('a'..='z').chain('A'..='Z').collect();
        for length in 0..letters.len() {
            let text = &letters[..length];
            let mut out = String::with_capacity(34);
            out.push('é');
            push(&mut out, text);
            assert_eq!(out, format!("é{text}"));
            assert!(equal(text, &out[2..]) && !equal(text, &letters));
            for at in 0..length {
                assert!(!equal(text, &text.replace(&text[at..=at], "?")));
            }
        }
    }

    #[test]
    fn decimals_are_written_as_the_plain_way_does() {
        let edges = [
            0.0,
            -0.0,
            -1e-9,
            0.9999995,
            -0.9999994,
            0.0000005,
            10.5,
            100.000001,
            99_999_998.9999999,
            -7.0,
        ];
        let spread = (0..200_000)
            .map(|step| f64::from(step - 100_000) * 1.0001f64.powi(step % 90_000) / 9973.0);
        for number in edges.into_iter().chain(spread) {
            let mut quick = "é".to_owned();
            let mut plain = "é".to_owned();
            assert!(push_decimal(&mut quick, number));
            bindweed_apl::number::write(&mut plain, number);
            assert_eq!(quick, plain);
        }
        for other in [1e8, -1e300, f64::NAN, f64::INFINITY] {
            assert!(!push_decimal(&mut String::new(), other));
        }
    }

    #[test]
    fn only_small_whole_numbers_are_appended() {
        let powers = (0..9).flat_map(|power| [10u32.pow(power) - 1, 10u32.pow(power) / 10]);
        for number in (0..100_000)
            .chain((0..100_000_000).step_by(9973))
            .chain(powers)
        {
            let mut out = "é".to_owned();
            assert!(push_whole(&mut out, number.into()));
            assert_eq!(out, format!("é{number}"));
        }
        for other in [-1.0, 0.5, 1e8, 4294967296.0, 1e300, f64::NAN, f64::INFINITY] {
            assert!(!push_whole(&mut String::new(), other));
        }
    }
}
