//! The components of an APL document.

use std::hash::{Hash, Hasher};

use bindweed::{ComponentId, Dialect, State, ValueRef};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{OrRaise, refusal};
use crate::instance::Instance;
use crate::program::Input;
use crate::values::{borrowed_to_python, to_python};

/// A component, or an element of a graphic, as it is now. It keeps its instance alive, and can be a
/// key of a dict.
///
/// Once a frame has removed it, reading it is an error, until a later component takes its place and
/// equals it.
#[pyclass(frozen, eq, hash, module = "bindweed")]
pub struct Component {
    owner: Py<Instance>,
    id: ComponentId,
}

impl PartialEq for Component {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && self.owner.is(&other.owner)
    }
}

impl Hash for Component {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl Component {
    pub fn new(owner: &Bound<Instance>, id: ComponentId) -> Self {
        Self {
            owner: owner.clone().unbind(),
            id,
        }
    }

    fn with<T>(&self, py: Python, read: impl FnOnce(bindweed::Component) -> T) -> PyResult<T> {
        let instance = self.owner.get().lock(py)?;
        instance
            .component(self.id)
            .map(read)
            .ok_or_else(|| refusal(py, "the component has been removed"))
    }

    fn relative(&self, py: Python, other: bindweed::Component) -> Self {
        Self::new(self.owner.bind(py), other.id())
    }
}

fn shown<'py>(py: Python<'py>, value: bindweed::Result<ValueRef>) -> PyResult<Bound<'py, PyAny>> {
    borrowed_to_python(py, value.or_raise(py)?, Dialect::Apl)
}

fn state_named(py: Python, name: &str) -> PyResult<State> {
    let all = || State::all().map(State::name).collect::<Vec<_>>().join(", ");
    State::named(name).ok_or_else(|| {
        refusal(
            py,
            format!("unknown state `{name}`: expected one of {}", all()),
        )
    })
}

#[pymethods]
impl Component {
    /// The component's type, such as `Text`. A layout has already become the component that it
    /// stands for.
    #[getter]
    fn kind(&self, py: Python) -> PyResult<String> {
        self.with(py, |component| component.kind().to_owned())
    }

    /// The component that it is in.
    #[getter]
    fn parent(&self, py: Python) -> PyResult<Option<Self>> {
        self.with(py, |component| {
            component.parent().map(|parent| self.relative(py, parent))
        })
    }

    /// The components in it.
    #[getter]
    fn children(&self, py: Python) -> PyResult<Vec<Self>> {
        self.with(py, |component| {
            component
                .children()
                .map(|child| self.relative(py, child))
                .collect()
        })
    }

    /// The graphic that a `VectorGraphic` shows, in a typed program.
    #[getter]
    fn graphic(&self, py: Python) -> PyResult<Option<Self>> {
        self.with(py, |component| {
            component
                .graphic()
                .map(|graphic| self.relative(py, graphic))
        })
    }

    /// How many siblings come before it.
    #[getter]
    fn position(&self, py: Python) -> PyResult<usize> {
        self.with(py, |component| component.position())
    }

    /// The properties that the document, a style or a command sets. It raises the error of one that
    /// has failed.
    #[getter]
    fn properties<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let dict = PyDict::new(py);
        self.with(py, |component| {
            for (name, value) in component.properties() {
                dict.set_item(name, shown(py, value)?)?;
            }
            Ok(dict)
        })?
    }

    /// One property. If nothing sets it, that is its default in a typed program, and otherwise
    /// None.
    fn get<'py>(&self, py: Python<'py>, property: &str) -> PyResult<Bound<'py, PyAny>> {
        self.with(py, |component| match component.property(property) {
            Some(value) => shown(py, value),
            None => to_python(
                py,
                &component.default_value(property).unwrap_or_default(),
                Dialect::Apl,
            ),
        })?
    }

    /// A bound variable, a layout's parameter, or `data`, `index`, `length` or `ordinal`, as it
    /// sees it; or None.
    fn variable<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        self.with(py, |component| {
            shown(py, component.variable(name).unwrap_or(Ok(ValueRef::Null)))
        })?
    }

    /// The handle for a bound variable that it sees, or for a path inside one.
    fn input(&self, py: Python, path: &str) -> PyResult<Input> {
        self.with(py, |component| component.input(path))?
            .or_raise(py)
            .map(Input)
    }

    /// The tree from here down, as `{"type": ..., "props": {...}, "children": [...]}`.
    fn to_value<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_python(
            py,
            &self
                .with(py, |component| component.to_value())?
                .or_raise(py)?,
            Dialect::Apl,
        )
    }

    /// Whether `raise_handler` would run anything by this name.
    fn has_handler(&self, py: Python, name: &str) -> PyResult<bool> {
        self.with(py, |component| component.has_handler(name))
    }

    /// Whether it is in a state, such as `pressed`.
    fn is_in(&self, py: Python, state: &str) -> PyResult<bool> {
        let state = state_named(py, state)?;
        self.with(py, |component| component.is_in(state))
    }

    /// Taps it in the next frame.
    fn press(&self, py: Python) -> PyResult<()> {
        self.owner.get().lock(py)?.press(self.id).or_raise(py)
    }

    /// Sets a state in the next frame, which styles then follow.
    fn set_state(&self, py: Python, state: &str, on: bool) -> PyResult<()> {
        self.owner
            .get()
            .lock(py)?
            .set_state(self.id, state_named(py, state)?, on)
            .or_raise(py)
    }

    /// Runs a handler, such as `onDown`, in the next frame. The entries of `event` are added to its
    /// `event`.
    #[pyo3(signature = (handler, event=None))]
    fn raise_handler(
        &self,
        py: Python,
        handler: &str,
        event: Option<&Bound<PyAny>>,
    ) -> PyResult<()> {
        self.owner.get().raise(py, Some(self.id), handler, event)
    }

    fn __repr__(&self, py: Python) -> String {
        format!(
            "<Component {}>",
            self.kind(py).as_deref().unwrap_or("(removed)")
        )
    }
}
