//! The owned value that goes into Bindweed and comes out of it.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, ErrorKind, Limits, Result};

/// JSON, plus the types that the dialects add to it.
///
/// It displays and serializes as JSON, in which the added types are objects of one key, such as
/// `{"$dp": 16}`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    #[default]
    Null,
    /// A boolean.
    Bool(bool),
    /// An integer. APL takes it as a [`Number`](Self::Number), but passes one that is too large for
    /// that on untouched.
    Int(i64),
    /// A float.
    Number(f64),
    /// A string.
    Text(String),
    /// An array.
    List(Vec<Value>),
    /// An object or record, in the order of its keys. Of two equal keys the last counts.
    Map(Vec<(String, Value)>),
    /// A Soy `map()`, whose keys need not be strings.
    Dict(Vec<(Value, Value)>),
    /// A color, as `0xRRGGBBAA`.
    Color(u32),
    /// An absolute dimension.
    Dp(f64),
    /// A relative dimension: 23.0 is 23%.
    Percent(f64),
    /// The dimension `auto`.
    Auto,
    /// A function, which cannot be called from outside.
    Function,
    /// An integer above `i64::MAX`. It keeps its digits where it is passed on, and is a float to
    /// operators and functions.
    UInt(u64),
}

impl Value {
    /// Reads JSON in UTF-8 or UTF-16, with or without a byte-order mark, comments and trailing
    /// commas. Of two equal keys the first counts, as on a device.
    ///
    /// # Errors
    /// Anything else, or a text past the default [`Limits`]. The error has the line and the column.
    pub fn from_json(json: impl AsRef<[u8]>) -> Result<Self> {
        crate::json::read(json.as_ref(), &Limits::default()).map(|parsed| parsed.value)
    }

    /// Converts anything that serializes as JSON. As in JSON, a float that is not finite becomes
    /// null.
    ///
    /// # Errors
    /// The value has no JSON form, as with a map whose keys are tuples.
    pub fn from_serialize(value: &(impl Serialize + ?Sized)) -> Result<Self> {
        serde_json::to_value(value)
            .map(Self::from)
            .map_err(|error| Error::new(ErrorKind::Input, error.to_string()))
    }

    /// Converts to any type that deserializes from this value's JSON. A whole float fills an
    /// integer field.
    ///
    /// # Errors
    /// The value does not have the shape of `T`.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T> {
        serde_json::from_value(self.clone().with_whole_numbers().into())
            .map_err(|error| Error::new(ErrorKind::Input, error.to_string()))
    }

    /// This value with every whole float made an integer, which is how APL's numbers read best in
    /// JSON.
    #[must_use]
    pub fn with_whole_numbers(mut self) -> Self {
        fn convert(value: &mut Value) {
            match value {
                Value::Number(number) => {
                    *value = crate::number::whole(*number).map_or(value.clone(), Value::Int);
                }
                Value::List(items) => {
                    for item in items {
                        convert(item);
                    }
                }
                Value::Map(entries) => {
                    for (_, item) in entries.iter_mut() {
                        convert(item);
                    }
                }
                _ => {}
            }
        }
        convert(&mut self);
        self
    }

    /// The entry of a map.
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.as_map()?
            .iter()
            .rev()
            .find(|(name, _)| name == key)
            .map(|(_, value)| value)
    }

    /// The boolean, if this is one.
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(flag) = self {
            Some(*flag)
        } else {
            None
        }
    }

    /// The number, if this is a float or an integer.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Number(number) => Some(number),
            Self::Int(integer) => Some(integer as f64),
            Self::UInt(integer) => Some(integer as f64),
            _ => None,
        }
    }

    /// The integer, if this is one or a whole float.
    pub fn as_i64(&self) -> Option<i64> {
        match *self {
            Self::Number(number) => crate::number::whole(number + 0.0),
            Self::Int(integer) => Some(integer),
            _ => None,
        }
    }

    /// The string, if this is one.
    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self {
            Some(text)
        } else {
            None
        }
    }

    /// The elements, if this is a list.
    pub fn as_list(&self) -> Option<&[Self]> {
        if let Self::List(items) = self {
            Some(items)
        } else {
            None
        }
    }

    /// The entries, if this is a map.
    pub fn as_map(&self) -> Option<&[(String, Self)]> {
        if let Self::Map(entries) = self {
            Some(entries)
        } else {
            None
        }
    }
}

macro_rules! conversions {
    ($($variant:ident($($type:ty),+)),+) => {$($(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )+)+};
}
conversions!(
    Bool(bool),
    Int(i32, u32, i64),
    Number(f32, f64),
    Text(&str, String),
    List(Vec<Value>)
);

impl<K: Into<String>, V: Into<Value>> FromIterator<(K, V)> for Value {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        Self::Map(
            entries
                .into_iter()
                .map(|(key, value)| (key.into(), value.into()))
                .collect(),
        )
    }
}

impl From<&serde_json::Value> for Value {
    fn from(json: &serde_json::Value) -> Self {
        use serde_json::Value as Json;
        match json {
            Json::Null => Self::Null,
            Json::Bool(flag) => Self::Bool(*flag),
            Json::Number(number) => {
                let integer = number
                    .as_i64()
                    .map(Self::Int)
                    .or(number.as_u64().map(Self::UInt));
                integer.unwrap_or_else(|| Self::Number(number.as_f64().unwrap_or(f64::NAN)))
            }
            Json::String(text) => Self::Text(text.clone()),
            Json::Array(items) => {
                crate::descend(|| Self::List(items.iter().map(Self::from).collect()))
            }
            Json::Object(entries) => crate::descend(|| entries.iter().collect()),
        }
    }
}

impl From<serde_json::Value> for Value {
    fn from(json: serde_json::Value) -> Self {
        Self::from(&json)
    }
}

impl From<Value> for serde_json::Value {
    fn from(value: Value) -> Self {
        serde_json::to_value(value).expect("every key of a serialized value is a string")
    }
}
