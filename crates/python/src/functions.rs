//! Python's callables as host functions. The engine keeps only the text of a failure, so the
//! exception waits here.

use std::cell::RefCell;

use bindweed::{Dialect, Error, ErrorKind, Function, Limits, Value};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::errors::refusal;
use crate::{from_python, values};

thread_local! {
    /// The last exception of a host function, with the text that the engine was given for it.
    static FAILURE: RefCell<Option<(String, PyErr)>> = const { RefCell::new(None) };
    /// An exception that no binding may swallow, such as `KeyboardInterrupt`.
    static INTERRUPTION: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// `given` is a callable or a `bindweed.Function`.
pub fn host_function(given: &Bound<PyAny>, dialect: Dialect, limits: Limits) -> PyResult<Function> {
    let class = from_python!(given.py(), "_records", "Function")?;
    let options = if given.is_instance(class)? {
        given.clone()
    } else {
        class.call1((given,))?
    };
    let callable = options.getattr("call")?;
    if !callable.is_callable() {
        return Err(refusal(
            given.py(),
            format!("{} is not callable", callable.repr()?),
        ));
    }
    let callable = callable.unbind();
    let body = move |arguments: &[Value]| {
        if INTERRUPTION.with_borrow(Option::is_some) {
            return Err("interrupted".to_owned());
        }
        Python::attach(|py| {
            call(callable.bind(py), arguments, dialect, limits)
                .map_err(|failure| remember(py, failure))
        })
    };
    let function = if options.getattr("pure")?.is_truthy()? {
        Function::pure(body)
    } else {
        Function::impure(body)
    };
    Ok(function.parameters(options.getattr("parameters")?.extract::<Vec<String>>()?))
}

fn call(
    callable: &Bound<PyAny>,
    arguments: &[Value],
    dialect: Dialect,
    limits: Limits,
) -> PyResult<Value> {
    let arguments = arguments
        .iter()
        .map(|argument| values::to_python(callable.py(), argument, dialect));
    let arguments = PyTuple::new(callable.py(), arguments.collect::<PyResult<Vec<_>>>()?)?;
    values::from_python(&callable.call1(arguments)?, limits)
}

fn remember(py: Python, failure: PyErr) -> String {
    let text = failure.to_string();
    if failure.is_instance_of::<PyException>(py) {
        drop(FAILURE.replace(Some((text.clone(), failure))));
    } else {
        drop(INTERRUPTION.replace(Some(failure)));
    }
    text
}

/// The exception behind an error, if it is the last that a host function raised.
pub fn cause_of(py: Python, error: &Error) -> Option<PyErr> {
    if error.kind() != ErrorKind::Host {
        return None;
    }
    FAILURE.with_borrow(|failure| {
        let (text, failure) = failure.as_ref()?;
        error
            .message()
            .ends_with(text)
            .then(|| failure.clone_ref(py))
    })
}

/// Raises what interrupted a host function. It follows each call that may have run one.
#[inline]
pub fn check_interruption() -> PyResult<()> {
    match INTERRUPTION.take() {
        Some(interruption) => Err(interruption),
        None => Ok(()),
    }
}
