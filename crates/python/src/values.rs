//! Values, to Python and from it.

use bindweed::{Dialect, Limit, Limits, Value, ValueRef};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyMapping, PySequence, PyString,
};

use crate::errors::{OrRaise, refusal};
use crate::from_python;

/// APL has one kind of number, and there a whole one is an `int`.
#[inline]
fn number(py: Python, number: f64, dialect: Dialect) -> PyResult<Bound<PyAny>> {
    let is_int = dialect == Dialect::Apl && (number != 0.0 || number.is_sign_positive());
    match ValueRef::Number(number).as_i64() {
        Some(whole) if is_int => whole.into_bound_py_any(py),
        _ => number.into_bound_py_any(py),
    }
}

#[inline]
pub fn borrowed_to_python<'py>(
    py: Python<'py>,
    value: ValueRef,
    dialect: Dialect,
) -> PyResult<Bound<'py, PyAny>> {
    match value {
        ValueRef::Number(float) => number(py, float, dialect),
        ValueRef::Text(text) => text.into_bound_py_any(py),
        other => to_python(py, &other.to_value(), dialect),
    }
}

pub fn to_python<'py>(
    py: Python<'py>,
    value: &Value,
    dialect: Dialect,
) -> PyResult<Bound<'py, PyAny>> {
    let inner = |value: &Value| to_python(py, value, dialect);
    match value {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Bool(flag) => flag.into_bound_py_any(py),
        Value::Int(integer) => integer.into_bound_py_any(py),
        Value::UInt(integer) => integer.into_bound_py_any(py),
        Value::Number(float) => number(py, *float, dialect),
        Value::Text(text) => text.into_bound_py_any(py),
        Value::List(items) => {
            Ok(PyList::new(py, items.iter().map(inner).collect::<PyResult<Vec<_>>>()?)?.into_any())
        }
        Value::Map(entries) => {
            let dict = PyDict::new(py);
            for (key, item) in entries {
                dict.set_item(key, inner(item)?)?;
            }
            Ok(dict.into_any())
        }
        Value::Dict(entries) => {
            let map = from_python!(py, "_values", "Map")?.call0()?;
            for (key, item) in entries {
                map.set_item(inner(key)?, inner(item)?)?;
            }
            Ok(map)
        }
        Value::Color(rgba) => from_python!(py, "_values", "Color")?.call1((rgba,)),
        Value::Dp(amount) => from_python!(py, "_values", "Dp")?.call1((amount,)),
        Value::Percent(amount) => from_python!(py, "_values", "Percent")?.call1((amount,)),
        Value::Auto => from_python!(py, "_values", "AUTO").cloned(),
        _ => from_python!(py, "_values", "FUNCTION").cloned(),
    }
}

/// A copy of `object`. One that holds itself, or the same part over and over, meets a limit.
pub fn from_python(object: &Bound<PyAny>, limits: Limits) -> PyResult<Value> {
    Reader { limits, bytes: 0 }.read(object, 0)
}

/// As [`from_python`], with null for nothing.
pub fn from_optional(object: Option<&Bound<PyAny>>, limits: Limits) -> PyResult<Value> {
    match object {
        Some(object) => from_python(object, limits),
        None => Ok(Value::Null),
    }
}

struct Reader {
    limits: Limits,
    bytes: usize,
}

impl Reader {
    fn charge(&mut self, py: Python, bytes: usize) -> PyResult<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        self.limits.check(Limit::Memory, self.bytes).or_raise(py)
    }

    fn read(&mut self, object: &Bound<PyAny>, depth: usize) -> PyResult<Value> {
        let py = object.py();
        self.limits.check(Limit::Nesting, depth).or_raise(py)?;
        self.charge(py, size_of::<Value>())?;
        if object.is_none() {
            Ok(Value::Null)
        } else if let Ok(flag) = object.cast::<PyBool>() {
            Ok(flag.is_true().into())
        } else if let Ok(text) = object.cast::<PyString>() {
            let text = text.to_str()?;
            self.charge(py, text.len())?;
            Ok(text.into())
        } else if object.is_instance_of::<PyInt>() {
            let unsigned = |_| object.extract().map(Value::UInt);
            object
                .extract()
                .map(Value::Int)
                .or_else(unsigned)
                .or_else(|_| object.extract().map(Value::Number))
        } else if let Ok(float) = object.cast::<PyFloat>() {
            Ok(float.value().into())
        } else if let Ok(mapping) = object.cast::<PyMapping>() {
            self.read_mapping(mapping, depth + 1)
        } else if object.cast::<PySequence>().is_ok() && !object.is_instance_of::<PyBytes>() {
            object
                .try_iter()?
                .map(|item| self.read(&item?, depth + 1))
                .collect::<PyResult<_>>()
                .map(Value::List)
        } else {
            read_own(object)
        }
    }

    /// A `Map`, or one with any key that is not a string, is a Soy map.
    fn read_mapping(&mut self, mapping: &Bound<PyMapping>, depth: usize) -> PyResult<Value> {
        let mut entries = Vec::new();
        for item in mapping.items()? {
            let (key, value): (Bound<PyAny>, Bound<PyAny>) = item.extract()?;
            entries.push((self.read(&key, depth)?, self.read(&value, depth)?));
        }
        let is_map = mapping
            .get_type()
            .is(from_python!(mapping.py(), "_values", "Map")?);
        if is_map || entries.iter().any(|(key, _)| key.as_str().is_none()) {
            return Ok(Value::Dict(entries));
        }
        Ok(entries
            .into_iter()
            .filter_map(|(key, value)| Some((key.as_str()?.to_owned(), value)))
            .collect())
    }
}

/// A value of one of the package's own types.
fn read_own(object: &Bound<PyAny>) -> PyResult<Value> {
    let py = object.py();
    Ok(
        if object.is_instance(from_python!(py, "_values", "Color")?)? {
            Value::Color(object.getattr("rgba")?.extract()?)
        } else if object.is_instance(from_python!(py, "_values", "Dp")?)? {
            Value::Dp(object.getattr("amount")?.extract()?)
        } else if object.is_instance(from_python!(py, "_values", "Percent")?)? {
            Value::Percent(object.getattr("amount")?.extract()?)
        } else if object.is(from_python!(py, "_values", "AUTO")?) {
            Value::Auto
        } else if object.is(from_python!(py, "_values", "FUNCTION")?) {
            Value::Function
        } else {
            let name = object.get_type().name()?;
            return Err(refusal(
                py,
                format!("a `{name}` is no value: make it a number, a str, a list or a dict first"),
            ));
        },
    )
}
