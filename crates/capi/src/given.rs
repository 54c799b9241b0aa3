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

const KINDS_HANDED_IN: [BindweedKind; 11] = {
    use BindweedKind::{Auto, Bool, Color, Dp, Error, Int, Json, Null, Number, Percent, Text};
    [
        Null, Bool, Int, Number, Text, Color, Dp, Percent, Auto, Json, Error,
    ]
};

impl Given {
    pub const NULL: Self = Self {
        kind: BindweedKind::Null as i32,
        integer: 0,
        number: 0.0,
        text: std::ptr::null(),
        length: 0,
    };

    /// # Safety
    /// `value` is null, or points to a value that outlives `'a`.
    pub unsafe fn at<'a>(value: *const BindweedValue) -> Outcome<&'a Self> {
        // SAFETY: the layouts are the same, any bits are a `Given`, and the caller vouches for the
        // rest.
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
        let text = || {
            // SAFETY: the caller vouches for it.
            let bytes = unsafe { array(self.text.cast(), self.length, "text") }?;
            utf8(bytes, "text")
        };
        let known = KINDS_HANDED_IN
            .into_iter()
            .find(|&kind| kind as i32 == self.kind);
        Ok(match known {
            Some(BindweedKind::Null) => Value::Null,
            Some(BindweedKind::Bool) => Value::Bool(self.integer != 0),
            Some(BindweedKind::Int) => Value::Int(self.integer),
            Some(BindweedKind::Number) => Value::Number(self.number),
            Some(BindweedKind::Text) => text()?.into(),
            Some(BindweedKind::Color) => Value::Color(self.integer as u32),
            Some(BindweedKind::Dp) => Value::Dp(self.number),
            Some(BindweedKind::Percent) => Value::Percent(self.number),
            Some(BindweedKind::Auto) => Value::Auto,
            Some(BindweedKind::Json) => Value::from_json(text()?)?,
            Some(BindweedKind::Error) => return Err(Failure::input(text()?)),
            _ => {
                return Err(Failure::input(format!(
                    "a value of kind {} cannot be handed in; write it as JSON",
                    self.kind
                )));
            }
        })
    }
}
