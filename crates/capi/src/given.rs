//! Values that C hands in.

use std::ffi::c_char;

use bindweed::Value;

use crate::status::{Failure, Outcome, required};
use crate::strings::{array, utf8};
use crate::value::{BindweedKind, BindweedValue};

/// The layout of a [`BindweedValue`], with a kind that may be any number.
#[repr(C)]
pub(crate) struct Given {
    kind: i32,
    integer: i64,
    number: f64,
    text: *const c_char,
    length: usize,
}

const _: () = assert!(size_of::<Given>() == size_of::<BindweedValue>());

impl Given {
    pub const NULL: Self =
        Self { kind: BindweedKind::Null as i32, integer: 0, number: 0.0, text: std::ptr::null(), length: 0 };

    /// # Safety
    /// `value` is null, or points to a value that outlives `'a`.
    pub unsafe fn at<'a>(value: *const BindweedValue) -> Outcome<&'a Self> {
        // SAFETY: the layouts are the same, any bits are a `Given`, and the caller vouches for the rest.
        required(unsafe { value.cast::<Self>().as_ref() }, "value")
    }

    /// For a list or an object, the address of its first part and how many there are. Else zeros.
    pub fn parts(&self) -> (usize, usize) {
        if self.kind == BindweedKind::List as i32 || self.kind == BindweedKind::Map as i32 {
            (self.integer as usize, self.number as usize)
        } else {
            (0, 0)
        }
    }

    /// A copy. One of the kind `Error` is a failure with its text.
    ///
    /// # Safety
    /// For a kind that has text, that is as for [`array()`].
    pub unsafe fn to_value(&self) -> Outcome<Value> {
        // SAFETY: the caller vouches for it.
        let text = || utf8(unsafe { array(self.text.cast(), self.length, "text") }?, "text");
        let is = |kind: BindweedKind| self.kind == kind as i32;
        Ok(match () {
            () if is(BindweedKind::Null) => Value::Null,
            () if is(BindweedKind::Bool) => Value::Bool(self.integer != 0),
            () if is(BindweedKind::Int) => Value::Int(self.integer),
            () if is(BindweedKind::Number) => Value::Number(self.number),
            () if is(BindweedKind::Text) => text()?.into(),
            () if is(BindweedKind::Color) => Value::Color(self.integer as u32),
            () if is(BindweedKind::Dp) => Value::Dp(self.number),
            () if is(BindweedKind::Percent) => Value::Percent(self.number),
            () if is(BindweedKind::Auto) => Value::Auto,
            () if is(BindweedKind::Json) => Value::from_json(text()?)?,
            () if is(BindweedKind::Error) => return Err(Failure::input(text()?)),
            () => {
                return Err(Failure::input(format!(
                    "a value of kind {} cannot be handed in; write it as JSON",
                    self.kind
                )));
            }
        })
    }
}
