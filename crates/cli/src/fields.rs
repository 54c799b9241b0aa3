//! The keys of a request or a step, each of which has to be of one type.

use bindweed::Value;

/// Why a request or a step is not carried out.
pub type Refusal = Box<dyn std::error::Error>;

/// An optional key, which must be of one type if it is there.
pub fn field<'v, T>(
    request: &'v Value,
    key: &str,
    wanted: &str,
    read: impl FnOnce(&'v Value) -> Option<T>,
) -> Result<Option<T>, Refusal> {
    request
        .get(key)
        .filter(|value| **value != Value::Null)
        .map(|value| read(value).ok_or_else(|| format!("`{key}` must be {wanted}").into()))
        .transpose()
}

pub fn text<'v>(request: &'v Value, key: &str) -> Result<Option<&'v str>, Refusal> {
    field(request, key, "a string", Value::as_str)
}

pub fn flag(request: &Value, key: &str) -> Result<bool, Refusal> {
    Ok(field(request, key, "a boolean", Value::as_bool)?.unwrap_or(false))
}
