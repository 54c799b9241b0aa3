//! Strings and arrays across the boundary, in both directions.

use std::ffi::{CStr, c_char};

use crate::arena::Arena;
use crate::status::{Failure, Outcome, required};

/// # Safety
/// `data` is null, or points to `length` items that outlive `'a`.
pub unsafe fn array<'a, T>(data: *const T, length: usize, name: &str) -> Outcome<&'a [T]> {
    // An empty `string_view` or `vector` has no pointer.
    if length == 0 {
        return Ok(&[]);
    }
    required((!data.is_null()).then_some(()), name)?;
    // SAFETY: it is not null, and the caller vouches for the rest.
    Ok(unsafe { std::slice::from_raw_parts(data, length) })
}

/// # Safety
/// `text` is null, or points to a string that ends in NUL and outlives `'a`.
pub unsafe fn terminated<'a>(text: *const c_char, name: &str) -> Outcome<&'a str> {
    required((!text.is_null()).then_some(()), name)?;
    // SAFETY: it is not null, and the caller vouches for the rest.
    utf8(unsafe { CStr::from_ptr(text) }.to_bytes(), name)
}

pub fn utf8<'a>(bytes: &'a [u8], name: &str) -> Outcome<&'a str> {
    str::from_utf8(bytes).map_err(|error| {
        Failure::input(format!(
            "`{name}` is not UTF-8 from byte {}",
            error.valid_up_to()
        ))
    })
}

/// Copies of strings that stay where they are until [`clear`](Self::clear).
#[derive(Default)]
pub struct Strings(Arena<u8>);

impl Strings {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// A copy of `text` that ends in NUL.
    #[inline]
    pub fn add(&mut self, text: &str) -> *const c_char {
        self.0.add(text.as_bytes(), Some(0)).cast()
    }

    pub fn add_optional(&mut self, text: Option<&str>) -> *const c_char {
        text.map_or(std::ptr::null(), |text| self.add(text))
    }
}
