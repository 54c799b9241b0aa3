//! A compiled document.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::errors::{OrRaise, exceptions};
use crate::instance::Instance;
use crate::values::from_python;

/// A variable, or a path inside one, that has been looked up once so that setting it needs no name.
#[pyclass(frozen, module = "bindweed")]
pub struct Input(pub bindweed::Input);

/// A compiled document. It never changes, and can be used from any thread.
#[pyclass(frozen, module = "bindweed")]
pub struct Program(pub bindweed::Program);

#[pymethods]
impl Program {
    /// A new instance, on which no frame has run yet. `seed` makes its random numbers repeatable.
    ///
    /// One that is `succeeding` another, as after a turn of the screen, has that one's data, its
    /// clock and what it preserves.
    #[pyo3(signature = (data=None, *, seed=None, succeeding=None))]
    fn instance(
        &self,
        py: Python,
        data: Option<&Bound<PyAny>>,
        seed: Option<u64>,
        succeeding: Option<&Instance>,
    ) -> PyResult<Instance> {
        let mut instance = match succeeding {
            Some(old) => self.0.instance_from(&*old.lock(py)?).or_raise(py)?,
            None => self.0.instance(),
        };
        if let Some(seed) = seed {
            instance.set_seed(seed);
        }
        if let Some(data) = data {
            instance
                .set_data(&from_python(data, self.0.limits())?)
                .or_raise(py)?;
        }
        Ok(Instance::new(self.0.clone(), instance))
    }

    /// The handle for a variable, or for a path inside one such as `rows[2].name`.
    fn input(&self, py: Python, path: &str) -> PyResult<Input> {
        self.0.input(path).or_raise(py).map(Input)
    }

    /// The paths in the data that it reads, each as far as its keys are constant.
    #[getter]
    fn inputs(&self) -> Vec<&str> {
        self.0.inputs().collect()
    }

    /// The language that it was written in.
    #[getter]
    fn dialect(&self) -> String {
        self.0.dialect().to_string()
    }

    /// What was wrong with the document but did not stop it from being compiled.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        exceptions(py, self.0.warnings())
    }

    /// A listing of the bytecode, for people.
    fn disassemble(&self) -> String {
        self.0.disassemble()
    }

    /// The compiled file, which `load` opens in this release and in every later one.
    fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }

    /// Writes the compiled file atomically.
    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.0.save(path).or_raise(py)
    }
}
