//! The optional keys of a step or a request, each of which has to be of one type.

use bindweed_core::{Error, ErrorKind, Result, Value};

/// The value under a key as `read` takes it, unless it is missing or null. `wanted` names the type.
pub fn field<'v, T>(
    object: &'v Value,
    key: &str,
    wanted: &str,
    read: impl FnOnce(&'v Value) -> Option<T>,
) -> Result<Option<T>> {
    let value = match object.get(key) {
        None | Some(Value::Null) => return Ok(None),
        Some(value) => value,
    };
    match read(value) {
        Some(field) => Ok(Some(field)),
        None => Err(refusal(format!("`{key}` must be {wanted}"))),
    }
}

/// The string under a key.
pub fn text<'v>(object: &'v Value, key: &str) -> Result<Option<&'v str>> {
    field(object, key, "a string", Value::as_str)
}

/// The boolean under a key, which is false by default.
pub fn flag(object: &Value, key: &str) -> Result<bool> {
    Ok(field(object, key, "a boolean", Value::as_bool)?.unwrap_or(false))
}

/// The error for a step or a request that is not carried out.
pub fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message.into())
}
