//! Errors as exceptions.

use bindweed::{Error, ErrorKind};
use pyo3::prelude::*;

use crate::{from_python, functions};

/// The exception for an error, which a caller may raise or hand over.
pub fn exception<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let class = match error.limit() {
        Some(_) => from_python!(py, "_records", "LimitError")?,
        None => from_python!(py, "_records", "Error")?,
    };
    let exception = class.call1((error.to_string(),))?;
    let in_characters = |offset: usize| Some(error.text()?.get(..offset)?.chars().count());
    exception.setattr("kind", format!("{:?}", error.kind()).to_lowercase())?;
    exception.setattr("message", error.message())?;
    exception.setattr("help", error.help())?;
    exception.setattr("path", error.path())?;
    exception.setattr("text", error.text())?;
    exception.setattr(
        "span",
        error
            .span()
            .and_then(|span| in_characters(span.start).zip(in_characters(span.end))),
    )?;
    exception.setattr("line", error.line_column().map(|(line, _)| line))?;
    exception.setattr("column", error.line_column().map(|(_, column)| column))?;
    if let Some(limit) = error.limit() {
        exception.setattr("limit", limit.name())?;
    }
    if let Some(cause) = functions::cause_of(py, error) {
        exception.setattr("__cause__", cause)?;
    }
    Ok(exception)
}

pub fn exceptions<'py>(py: Python<'py>, errors: &[Error]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    errors.iter().map(|error| exception(py, error)).collect()
}

#[cold]
pub fn raised(py: Python, error: &Error) -> PyErr {
    exception(py, error).map_or_else(|failure| failure, PyErr::from_value)
}

pub fn refusal(py: Python, message: impl Into<String>) -> PyErr {
    raised(py, &Error::new(ErrorKind::Input, message))
}

pub trait OrRaise<T> {
    fn or_raise(self, py: Python) -> PyResult<T>;
}

impl<T> OrRaise<T> for bindweed::Result<T> {
    #[inline]
    fn or_raise(self, py: Python) -> PyResult<T> {
        self.map_err(|error| raised(py, &error))
    }
}
