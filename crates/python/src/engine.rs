//! The settings, and all that is compiled with them.

use std::path::PathBuf;

use bindweed::{Coercion, Dialect, Limits, Severity, Value};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMapping, PyString};

use crate::errors::{OrRaise, exception, refusal};
use crate::expression::Expression;
use crate::from_python;
use crate::functions::{check_interruption, host_function};
use crate::program::Program;
use crate::values::{from_optional, from_python};

type Given<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

/// Compiles and loads documents. Set it up once, and use it for any number of them, from any
/// thread.
///
/// `packages` is a folder, or documents by "NAME@VERSION". `functions` has callables by name, and
/// `limits` amounts by name.
#[pyclass(frozen, module = "bindweed")]
pub struct Engine(bindweed::Engine);

#[pymethods]
impl Engine {
    #[new]
    #[pyo3(signature = (
        *, dialect=None, mode=None, delimiters=None, viewport=None, environment=None, resources=None, globals=None,
        messages=None, packages=None, typed=false, commands=false, full=false, skill_response=false, functions=None, limits=None
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        py: Python,
        dialect: Option<&str>,
        mode: Given,
        delimiters: Given,
        viewport: Given,
        environment: Given,
        resources: Given,
        globals: Given,
        messages: Given,
        packages: Given,
        typed: bool,
        commands: bool,
        full: bool,
        skill_response: bool,
        functions: Option<&Bound<PyMapping>>,
        limits: Given,
    ) -> PyResult<Self> {
        let folder = packages.and_then(|packages| packages.extract::<PathBuf>().ok());
        let mut settings = vec![(
            "viewport",
            viewport
                .map(viewport_settings)
                .transpose()?
                .unwrap_or_default(),
        )];
        for (key, given) in [
            ("mode", mode),
            ("delimiters", delimiters),
            ("environment", environment),
            ("resources", resources),
            ("globals", globals),
            ("messages", messages),
            ("packages", if folder.is_none() { packages } else { None }),
            ("limits", limits),
        ] {
            settings.push((key, from_optional(given, Limits::default())?));
        }
        let mut engine = bindweed::Engine::new()
            .typed(typed)
            .commands(commands)
            .full(full)
            .skill_response(skill_response);
        engine = engine.settings(&Value::from_iter(settings)).or_raise(py)?;
        if let Some(folder) = folder {
            engine = engine.packages(folder);
        }
        let dialect = dialect
            .map(str::parse::<Dialect>)
            .transpose()
            .or_raise(py)?;
        if let Some(dialect) = dialect {
            engine = engine.dialect(dialect);
        }
        for item in functions
            .map(PyMappingMethods::items)
            .transpose()?
            .into_iter()
            .flatten()
        {
            let (name, given): (String, Bound<PyAny>) = item.extract()?;
            let function =
                host_function(&given, dialect.unwrap_or_default(), engine.current_limits())?;
            engine = engine.function(name, function);
        }
        Ok(Self(engine))
    }

    /// The value of an expression. To evaluate it often, keep its `expression`.
    #[pyo3(signature = (text, data=None))]
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        text: &str,
        data: Given<'_, 'py>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.expression(py, text, None)?.evaluate(py, data)
    }

    /// Compiles a lone expression: in APL a string with any number of `${...}`, and in the other
    /// dialects a bare one.
    ///
    /// `coerce` converts the result as APL converts a property.
    #[pyo3(signature = (text, coerce=None))]
    fn expression(&self, py: Python, text: &str, coerce: Option<&str>) -> PyResult<Expression> {
        let Some(coercion) = coerce.map_or(Some(Coercion::None), Coercion::named) else {
            return Err(refusal(
                py,
                "`coerce` must be boolean, number, string, color or dimension",
            ));
        };
        let compiled = self.0.expression_as(text, coercion);
        check_interruption()?;
        Ok(Expression::new(
            py,
            compiled.or_raise(py)?,
            self.0.current_limits(),
        ))
    }

    /// Compiles an APL document, a temen document or any JSON. It is JSON text, as a str or as
    /// bytes, or else its value.
    fn compile(&self, py: Python, document: &Bound<PyAny>) -> PyResult<Program> {
        let compiled = match json_text(document)? {
            Some(text) => py.detach(|| self.0.compile(text)),
            None => from_python(document, self.0.current_limits())
                .map(|value| py.detach(|| self.0.compile_value(&value)))?,
        };
        check_interruption()?;
        compiled.or_raise(py).map(Program)
    }

    /// Verifies and opens a compiled file. Of this engine, only the functions and the limits apply.
    fn load(&self, py: Python, file: &[u8]) -> PyResult<Program> {
        self.0.load(file).or_raise(py).map(Program)
    }

    /// Finds the mistakes that leave a screen blank, and with `data`, the paths that find nothing.
    ///
    /// For a document that is a value, lines and columns are those of its JSON with an indent of 2.
    #[pyo3(signature = (document, data=None))]
    fn check<'py>(
        &self,
        py: Python<'py>,
        document: &Bound<PyAny>,
        data: Given,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let read = |object| from_python(object, self.0.current_limits());
        let text = match json_text(document)? {
            Some(text) => text.to_vec(),
            None => format!("{:#}", read(document)?).into_bytes(),
        };
        let data = data
            .map(|data| from_python(data, self.0.current_limits()))
            .transpose()?;
        let findings = py.detach(|| self.0.check(text, data.as_ref()));
        check_interruption()?;
        let class = from_python!(py, "_records", "Finding")?;
        let severity = |severity| {
            if severity == Severity::Error {
                "error"
            } else {
                "warning"
            }
        };
        findings
            .iter()
            .map(|finding| {
                class.call1((severity(finding.severity), exception(py, &finding.error)?))
            })
            .collect()
    }
}

fn json_text<'a>(document: &'a Bound<PyAny>) -> PyResult<Option<&'a [u8]>> {
    match document.cast::<PyString>() {
        Ok(text) => Ok(Some(text.to_str()?.as_bytes())),
        Err(_) => Ok(document
            .cast::<PyBytes>()
            .ok()
            .map(PyBytesMethods::as_bytes)),
    }
}

fn viewport_settings(viewport: &Bound<PyAny>) -> PyResult<Value> {
    let sizes = [("pixelWidth", "width"), ("pixelHeight", "height")];
    let fields = sizes
        .into_iter()
        .chain(["dpi", "shape", "theme", "mode"].map(|name| (name, name)));
    fields
        .map(|(key, name)| {
            Ok((
                key,
                from_python(&viewport.getattr(name)?, Limits::default())?,
            ))
        })
        .collect()
}
