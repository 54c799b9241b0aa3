//! What a host sets, and what it sets it to.

use bindweed_runtime as runtime;

use crate::Value;

/// A variable, or a path inside one, that has been looked up once so that setting it needs no name.
///
/// It works with every instance of the program that it came from.
#[derive(Clone, Debug)]
pub struct Input(pub(crate) runtime::Input);

/// A value on its way into an instance. Booleans, numbers and `&str` get there without allocating.
#[derive(Clone, Debug)]
pub struct Setting<'a>(pub(crate) runtime::Setting<'a>);

macro_rules! settings {
    ($($form:ident($($type:ty),+)),+) => {$($(
        impl<'a> From<$type> for Setting<'a> {
            #[inline]
            fn from(value: $type) -> Self {
                Self(runtime::Setting::$form(value.into()))
            }
        }
    )+)+};
}

settings! {
    Number(f32, f64),
    Int(i32, u32, i64),
    Text(&'a str),
    Borrowed(&'a Value),
    Owned(bool, String, Value, serde_json::Value, &'a serde_json::Value)
}

impl<'a> From<&'a String> for Setting<'a> {
    fn from(text: &'a String) -> Self {
        text.as_str().into()
    }
}
