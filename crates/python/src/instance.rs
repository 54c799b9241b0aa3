//! One running copy of a program.

use std::borrow::Cow;
use std::sync::{Mutex, MutexGuard};

use bindweed::{ComponentId, Value};
use pyo3::prelude::*;

use crate::component::Component;
use crate::errors::{OrRaise, exception, refusal};
use crate::functions::check_interruption;
use crate::program::Input;
use crate::{frame, values};

/// The state of one screen. Set inputs, `run` a frame, and apply what changed. It is for one thread
/// at a time.
///
/// Wherever it takes an input, a path will do, which is then looked up each time.
#[pyclass(frozen, module = "bindweed")]
pub struct Instance {
    pub program: bindweed::Program,
    inner: Mutex<bindweed::Instance>,
}

impl Instance {
    pub fn new(program: bindweed::Program, instance: bindweed::Instance) -> Self {
        Self {
            program,
            inner: Mutex::new(instance),
        }
    }

    /// Locks the instance. It never waits, since the holder may be a frame further up this very
    /// stack.
    pub fn lock(&self, py: Python) -> PyResult<MutexGuard<'_, bindweed::Instance>> {
        self.inner
            .try_lock()
            .map_err(|_| refusal(py, "the instance is in the middle of another call"))
    }

    fn read(&self, value: &Bound<PyAny>) -> PyResult<Value> {
        values::from_python(value, self.program.limits())
    }

    fn edit(
        &self,
        input: &Bound<PyAny>,
        edit: impl FnOnce(&mut bindweed::Instance, &bindweed::Input) -> bindweed::Result<()>,
    ) -> PyResult<()> {
        let handle = match input.cast::<Input>() {
            Ok(handle) => Cow::Borrowed(&handle.get().0),
            Err(_) => Cow::Owned(self.program.input(input.extract()?).or_raise(input.py())?),
        };
        edit(&mut *self.lock(input.py())?, &handle).or_raise(input.py())
    }

    pub fn raise(
        &self,
        py: Python,
        at: Option<ComponentId>,
        handler: &str,
        event: Option<&Bound<PyAny>>,
    ) -> PyResult<()> {
        let event = values::from_optional(event, self.program.limits())?;
        self.lock(py)?.raise(at, handler, &event).or_raise(py)
    }
}

#[pymethods]
impl Instance {
    /// Sets an input for the next frame.
    fn set(&self, input: &Bound<PyAny>, value: &Bound<PyAny>) -> PyResult<()> {
        let value = self.read(value)?;
        self.edit(input, |instance, input| instance.set(input, value))
    }

    /// Sets a variable for each entry of `data`, and leaves the others as they are.
    fn set_data(&self, py: Python, data: &Bound<PyAny>) -> PyResult<()> {
        let data = self.read(data)?;
        self.lock(py)?.set_data(&data).or_raise(py)
    }

    /// Appends to the list at an input.
    fn push(&self, input: &Bound<PyAny>, value: &Bound<PyAny>) -> PyResult<()> {
        let value = self.read(value)?;
        self.edit(input, |instance, input| instance.push(input, value))
    }

    /// Removes the element, the entry or the variable at an input. A bound variable follows its
    /// expression again.
    fn remove(&self, input: &Bound<PyAny>) -> PyResult<()> {
        self.edit(input, bindweed::Instance::remove)
    }

    /// Inserts into the list at an input. The rows of the other elements keep their identity and
    /// their state.
    fn insert_at(&self, input: &Bound<PyAny>, index: usize, value: &Bound<PyAny>) -> PyResult<()> {
        let value = self.read(value)?;
        self.edit(input, |instance, input| {
            instance.insert_at(input, index, value)
        })
    }

    /// Removes an element from the list at an input, and with it just its own row.
    fn remove_at(&self, input: &Bound<PyAny>, index: usize) -> PyResult<()> {
        self.edit(input, |instance, input| instance.remove_at(input, index))
    }

    /// Runs the bindings whose inputs changed, and tells what that changed. A binding that fails
    /// does not fail the frame.
    fn run<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        let mut instance = this.get().lock(this.py())?;
        let frame = instance.run();
        check_interruption()?;
        frame::to_python(this, frame)
    }

    /// The whole result of the last frame. It raises the first of the `errors`.
    fn to_value<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        values::to_python(
            py,
            &self.lock(py)?.to_value().or_raise(py)?,
            self.program.dialect(),
        )
    }

    /// The part of a plain JSON or temen document at a path.
    fn get<'py>(&self, py: Python<'py>, path: &str) -> PyResult<Bound<'py, PyAny>> {
        values::to_python(
            py,
            &self.lock(py)?.get(path).or_raise(py)?,
            self.program.dialect(),
        )
    }

    /// The errors that stand after the last frame. Each clears when its inputs are mended.
    #[getter]
    fn errors<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.lock(py)?
            .errors()
            .map(|error| exception(py, &error))
            .collect()
    }

    /// The `elapsedTime` at which the next frame is needed, or None if nothing will happen until
    /// the host acts.
    #[getter]
    fn next_frame(&self, py: Python) -> PyResult<Option<f64>> {
        Ok(self.lock(py)?.next_frame())
    }

    /// Whether a command with `screenLock` is under way.
    #[getter]
    fn holds_screen_lock(&self, py: Python) -> PyResult<bool> {
        Ok(self.lock(py)?.holds_screen_lock())
    }

    /// The top component of an APL document, once a frame has made one.
    #[getter]
    fn root(this: &Bound<Self>) -> PyResult<Option<Component>> {
        Ok(this
            .get()
            .lock(this.py())?
            .root()
            .map(|root| Component::new(this, root.id())))
    }

    /// The first component whose `id` property is `id`.
    fn find(this: &Bound<Self>, id: &str) -> PyResult<Option<Component>> {
        Ok(this
            .get()
            .lock(this.py())?
            .find(id)
            .map(|found| Component::new(this, found.id())))
    }

    /// Stops what the main sequencer is running, as a finger that goes down does.
    fn interrupt(&self, py: Python) -> PyResult<()> {
        self.lock(py)?.interrupt().or_raise(py)
    }

    /// Runs a handler of the document in the next frame. The entries of `event` are added to its
    /// `event`.
    #[pyo3(signature = (handler, event=None))]
    fn raise_handler(
        &self,
        py: Python,
        handler: &str,
        event: Option<&Bound<PyAny>>,
    ) -> PyResult<()> {
        self.raise(py, None, handler, event)
    }

    /// Runs the commands of an `ExecuteCommands` directive in the next frame.
    fn execute(&self, py: Python, commands: &Bound<PyAny>) -> PyResult<()> {
        let commands = self.read(commands)?;
        self.lock(py)?.execute(&commands).or_raise(py)
    }

    /// Says that the command with this id has ended, so that those after it run.
    fn finish(&self, py: Python, command: u64) -> PyResult<()> {
        self.lock(py)
            .map(|mut instance| instance.finish(command.into()))
    }
}
