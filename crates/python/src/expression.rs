//! Lone expressions. A call converts only the parts of the data that the expression reads.

use std::sync::Mutex;

use bindweed::{Dialect, Evaluator, Input, Limits, Value};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyString};

use crate::errors::{OrRaise, exceptions};
use crate::functions::check_interruption;
use crate::values::{borrowed_to_python, from_python};

/// A compiled expression. It can be used from any thread.
#[pyclass(frozen, module = "bindweed")]
pub struct Expression {
    inner: bindweed::Expression,
    limits: Limits,
    /// The evaluator that is kept between calls. None if the expression may read any part of the
    /// data.
    session: Option<Mutex<Session>>,
}

/// An evaluator that is kept from call to call. Each call sets or removes every variable, so none
/// sees an earlier one's data.
struct Session {
    evaluator: Evaluator,
    variables: Vec<Variable>,
}

struct Variable {
    name: Py<PyString>,
    input: Input,
    is_time: bool,
    /// The paths in it that are read, each as its keys. If there are none, it is read whole.
    parts: Vec<(Vec<Py<PyString>>, Input)>,
    /// Whether it holds a whole value, which may not be one that its parts can be set in.
    is_whole: bool,
}

const TIMES: [&str; 3] = ["elapsedTime", "localTime", "utcTime"];

impl Variable {
    /// The variables that `expression` reads, unless that cannot be told.
    fn all(py: Python, expression: &bindweed::Expression) -> Option<Vec<Self>> {
        let mut by_name = std::collections::BTreeMap::<&str, Vec<&str>>::new();
        for path in expression.inputs() {
            by_name
                .entry(path.split(['.', '[']).next()?)
                .or_default()
                .push(path);
        }
        let key = |key: &str| PyString::intern(py, key).unbind();
        let part = |path: &str| {
            if path.contains('[') {
                return None;
            }
            let keys = path.split_once('.')?.1.split('.');
            Some((keys.map(key).collect(), expression.input(path).ok()?))
        };
        let variable = |(name, paths): (&str, Vec<&str>)| {
            Some(Self {
                name: key(name),
                input: expression.input(name).ok()?,
                is_time: expression.dialect() == Dialect::Apl && TIMES.contains(&name),
                parts: paths
                    .into_iter()
                    .map(part)
                    .collect::<Option<_>>()
                    .unwrap_or_default(),
                is_whole: true,
            })
        };
        if expression.reads_any_variable() {
            None
        } else {
            by_name.into_iter().map(variable).collect()
        }
    }

    fn set(
        &mut self,
        evaluator: &mut Evaluator,
        data: &Bound<PyDict>,
        limits: &Limits,
    ) -> PyResult<()> {
        let given = data.get_item(self.name.bind(data.py()))?;
        if !self.parts.is_empty()
            && let Some(value) = &given
            && self.set_parts(evaluator, value, limits)?
        {
            return Ok(());
        }
        self.is_whole = true;
        match given {
            Some(value) => set(evaluator, &self.input, &value, limits),
            None if self.is_time => evaluator.set(&self.input, 0.0).or_raise(data.py()),
            None => evaluator.remove(&self.input).or_raise(data.py()),
        }
    }

    /// Tells whether each part was there, at the end of a chain of dicts.
    fn set_parts(
        &mut self,
        evaluator: &mut Evaluator,
        value: &Bound<PyAny>,
        limits: &Limits,
    ) -> PyResult<bool> {
        let py = value.py();
        if self.is_whole && evaluator.set(&self.input, Value::Map(Vec::new())).is_err() {
            return Ok(false);
        }
        self.is_whole = false;
        for (keys, input) in &self.parts {
            let follow = |outer: Bound<'_, PyAny>, key: &Py<PyString>| {
                outer
                    .cast_exact::<PyDict>()
                    .ok()?
                    .get_item(key.bind(py))
                    .ok()?
                    .map(|inner| inner.unbind().into_bound(py))
            };
            match keys.iter().try_fold(value.clone(), follow) {
                Some(part) if set(evaluator, input, &part, limits).is_ok() => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}

#[inline]
fn set(
    evaluator: &mut Evaluator,
    input: &Input,
    value: &Bound<PyAny>,
    limits: &Limits,
) -> PyResult<()> {
    let outcome = if let Ok(float) = value.cast_exact::<PyFloat>() {
        evaluator.set(input, float.value())
    } else if let Some(integer) = value
        .cast_exact::<PyInt>()
        .ok()
        .and_then(|integer| integer.extract::<i64>().ok())
    {
        evaluator.set(input, integer)
    } else if let Ok(text) = value.cast_exact::<PyString>() {
        evaluator.set(input, text.to_str()?)
    } else {
        evaluator.set(input, from_python(value, *limits)?)
    };
    outcome.or_raise(value.py())
}

impl Expression {
    pub fn new(py: Python, inner: bindweed::Expression, limits: Limits) -> Self {
        let session = Variable::all(py, &inner).map(|variables| Session {
            evaluator: inner.evaluator(),
            variables,
        });
        Self {
            inner,
            limits,
            session: session.map(Mutex::new),
        }
    }

    fn result<'py>(
        &self,
        py: Python<'py>,
        evaluator: &mut Evaluator,
    ) -> PyResult<Bound<'py, PyAny>> {
        let result = evaluator.eval();
        if result.is_err() {
            check_interruption()?;
        }
        borrowed_to_python(py, result.or_raise(py)?, self.inner.dialect())
    }
}

#[pymethods]
impl Expression {
    /// The expression's value for the variables in `data`.
    #[pyo3(signature = (data=None, /))]
    pub fn evaluate<'py>(
        &self,
        py: Python<'py>,
        data: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        // The session is busy if a host function has led back here.
        if let Some(data) = data.and_then(|data| data.cast::<PyDict>().ok())
            && let Some(Ok(mut session)) = self.session.as_ref().map(Mutex::try_lock)
        {
            let Session {
                evaluator,
                variables,
            } = &mut *session;
            for variable in variables.iter_mut() {
                variable.set(evaluator, data, &self.limits)?;
            }
            return self.result(py, evaluator);
        }
        let mut evaluator = self.inner.evaluator();
        if let Some(data) = data {
            evaluator
                .set_data(&from_python(data, self.limits)?)
                .or_raise(py)?;
        }
        self.result(py, &mut evaluator)
    }

    /// The paths in the data that it reads, each as far as its keys are constant.
    #[getter]
    fn inputs(&self) -> Vec<&str> {
        self.inner.inputs().collect()
    }

    /// What was wrong with it but did not stop it from being compiled.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        exceptions(py, self.inner.warnings())
    }

    /// A listing of the bytecode, for people.
    fn disassemble(&self) -> String {
        self.inner.disassemble()
    }
}
