//! Values as C reads them.

use std::ffi::c_char;

use bindweed::{Value, ValueRef};

use crate::arena::Arena;
use crate::given::Given;
use crate::strings::Strings;

/// Which field of a value holds it. Later releases may add to these.
#[repr(i32)]
#[derive(Clone, Copy)]
pub enum BindweedKind {
    /// No field holds anything.
    Null = 0,
    /// `integer` is 0 or 1.
    Bool = 1,
    /// `integer`, and the nearest to it in `number`. In APL, only one that is too large for that.
    Int = 2,
    /// `number`. If that stands for an integer above INT64_MAX, `text` has its digits.
    Number = 3,
    /// `text`.
    Text = 4,
    /// `integer` is 0xRRGGBBAA.
    Color = 5,
    /// `number` is an absolute dimension.
    Dp = 6,
    /// `number` is a relative dimension: 23.0 is 23%.
    Percent = 7,
    /// The dimension `auto`.
    Auto = 8,
    /// `text` is the JSON of a function, or unless the program is typed, of a list or an object.
    Json = 9,
    /// The binding failed, and `text` says where and why.
    Error = 10,
    /// A list, where that comes in parts, as in a typed program. `bindweed_items` gives its
    /// elements.
    List = 11,
    /// An object, likewise. `bindweed_items` gives its entries.
    Map = 12,
    /// Only in an update: nothing sets the property any longer. `bindweed_component_value` gives
    /// its default.
    Unset = 13,
}

/// A value.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct BindweedValue {
    /// The value's type.
    pub kind: BindweedKind,
    /// An integer, whose meaning `BindweedKind` gives for each kind.
    pub integer: i64,
    /// A number, whose meaning `BindweedKind` gives for each kind.
    pub number: f64,
    /// Never null, and ends in NUL.
    pub text: *const c_char,
    /// The bytes of `text`, which may have a NUL among them.
    pub length: usize,
}

/// A property of a component, an entry of an object, or an element of a list.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct BindweedProperty {
    /// The property's name, which for an element is empty.
    pub name: *const c_char,
    /// The property's value, coerced to its type.
    pub value: BindweedValue,
}

/// The parts of a list or of an object.
#[repr(C)]
pub struct BindweedItems {
    /// The first part.
    pub items: *const BindweedProperty,
    /// How many parts there are.
    pub count: usize,
}

/// The parts of a list or of an object; none for any other value, or for null. They last as long as
/// its `text` would.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_items(value: *const BindweedValue) -> BindweedItems {
    // SAFETY: the header asks for a value or null. C may have put any number in its kind.
    let (address, count) = match unsafe { Given::at(value) } {
        Ok(given) => given.parts(),
        Err(_) => (0, 0),
    };
    BindweedItems {
        items: std::ptr::with_exposed_provenance(address),
        count,
    }
}

impl BindweedValue {
    fn plain(kind: BindweedKind, integer: i64, number: f64) -> Self {
        Self {
            kind,
            integer,
            number,
            text: c"".as_ptr(),
            length: 0,
        }
    }
}

/// Makes values, and holds what they point to until [`clear`](Self::clear).
#[derive(Default)]
pub(crate) struct Values {
    pub strings: Strings,
    /// Whether containers come in parts, and not as JSON.
    has_parts: bool,
    parts: Arena<BindweedProperty>,
    /// The parts of the containers that are being made.
    open: Vec<BindweedProperty>,
}

impl Values {
    pub fn new(has_parts: bool) -> Self {
        Self {
            has_parts,
            ..Self::default()
        }
    }

    pub fn clear(&mut self) {
        self.strings.clear();
        self.parts.clear();
    }

    /// Most changes are numbers and text, so those take no call.
    #[inline(always)]
    pub fn add(&mut self, value: bindweed::Result<ValueRef>) -> BindweedValue {
        match value {
            Ok(ValueRef::Number(number)) => BindweedValue::plain(BindweedKind::Number, 0, number),
            Ok(ValueRef::Dp(dp)) => BindweedValue::plain(BindweedKind::Dp, 0, dp),
            Ok(ValueRef::Text(text)) => self.textual(BindweedKind::Text, text),
            other => self.add_any(other),
        }
    }

    #[inline(never)]
    fn add_any(&mut self, value: bindweed::Result<ValueRef>) -> BindweedValue {
        let plain = BindweedValue::plain;
        match value {
            Ok(ValueRef::Null) => plain(BindweedKind::Null, 0, 0.0),
            Ok(ValueRef::Bool(flag)) => plain(BindweedKind::Bool, flag.into(), 0.0),
            Ok(ValueRef::Int(integer)) => plain(BindweedKind::Int, integer, integer as f64),
            Ok(ValueRef::UInt(integer)) => BindweedValue {
                number: integer as f64,
                ..self.textual(BindweedKind::Number, &integer.to_string())
            },
            Ok(ValueRef::Number(number)) => plain(BindweedKind::Number, 0, number),
            Ok(ValueRef::Text(text)) => self.textual(BindweedKind::Text, text),
            Ok(ValueRef::Color(rgba)) => plain(BindweedKind::Color, rgba.into(), 0.0),
            Ok(ValueRef::Dp(dp)) => plain(BindweedKind::Dp, 0, dp),
            Ok(ValueRef::Percent(percent)) => plain(BindweedKind::Percent, 0, percent),
            Ok(ValueRef::Auto) => plain(BindweedKind::Auto, 0, 0.0),
            Ok(ValueRef::List(list)) if self.has_parts => self.container(
                BindweedKind::List,
                list.iter().map(|item| ("", Ok(item))),
                Self::add,
            ),
            Ok(ValueRef::Map(map)) if self.has_parts => self.container(
                BindweedKind::Map,
                map.iter()
                    .map(|(key, item)| (key.as_str().unwrap_or_default(), Ok(item))),
                Self::add,
            ),
            Ok(other) => self.textual(BindweedKind::Json, &other.to_value().to_string()),
            Err(error) => self.textual(BindweedKind::Error, &error.to_string()),
        }
    }

    /// As [`Self::add`]. Its containers always come in parts.
    pub fn add_owned(&mut self, value: &Value) -> BindweedValue {
        let scalar = match *value {
            Value::List(ref items) => {
                return self.container(
                    BindweedKind::List,
                    items.iter().map(|item| ("", item)),
                    Self::add_owned,
                );
            }
            Value::Map(ref entries) => {
                return self.container(
                    BindweedKind::Map,
                    entries.iter().map(|(key, item)| (key.as_str(), item)),
                    Self::add_owned,
                );
            }
            Value::Null => ValueRef::Null,
            Value::Bool(flag) => ValueRef::Bool(flag),
            Value::Int(integer) => ValueRef::Int(integer),
            Value::UInt(integer) => ValueRef::UInt(integer),
            Value::Number(number) => ValueRef::Number(number),
            Value::Text(ref text) => ValueRef::Text(text),
            Value::Color(rgba) => ValueRef::Color(rgba),
            Value::Dp(dp) => ValueRef::Dp(dp),
            Value::Percent(percent) => ValueRef::Percent(percent),
            Value::Auto => ValueRef::Auto,
            _ => return self.textual(BindweedKind::Json, &value.to_string()),
        };
        self.add(Ok(scalar))
    }

    pub fn add_property(
        &mut self,
        name: &str,
        value: bindweed::Result<ValueRef>,
    ) -> BindweedProperty {
        BindweedProperty {
            name: self.strings.add(name),
            value: self.add(value),
        }
    }

    #[inline]
    fn textual(&mut self, kind: BindweedKind, text: &str) -> BindweedValue {
        BindweedValue {
            text: self.strings.add(text),
            length: text.len(),
            ..BindweedValue::plain(kind, 0, 0.0)
        }
    }

    /// A value has no fields for parts, so their address and their count go in those that a
    /// container does not use.
    fn container<'a, T>(
        &mut self,
        kind: BindweedKind,
        parts: impl Iterator<Item = (&'a str, T)>,
        add: impl Fn(&mut Self, T) -> BindweedValue,
    ) -> BindweedValue {
        let first = self.open.len();
        for (name, value) in parts {
            let name = if name.is_empty() {
                c"".as_ptr()
            } else {
                self.strings.add(name)
            };
            let part = BindweedProperty {
                name,
                value: add(self, value),
            };
            self.open.push(part);
        }
        let address = self
            .parts
            .add(&self.open[first..], None)
            .expose_provenance();
        let count = self.open.len() - first;
        self.open.truncate(first);
        BindweedValue::plain(kind, address as i64, count as f64)
    }
}
