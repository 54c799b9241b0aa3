//! The native half of the Python package. `python/bindweed` has the other, and `_native.pyi` there
//! the types of this.

mod component;
mod engine;
mod errors;
mod expression;
mod frame;
mod functions;
mod instance;
mod program;
mod values;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::component::Component;
    #[pymodule_export]
    use crate::engine::Engine;
    #[pymodule_export]
    use crate::expression::Expression;
    #[pymodule_export]
    use crate::instance::Instance;
    #[pymodule_export]
    use crate::program::{Input, Program};

    #[pymodule_export]
    #[expect(non_upper_case_globals, reason = "it is Python's name")]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}

/// Something that the Python half defines, which is looked up once.
macro_rules! from_python {
    ($py:expr, $module:literal, $name:literal) => {{
        static FOUND: pyo3::sync::PyOnceLock<pyo3::Py<pyo3::PyAny>> = pyo3::sync::PyOnceLock::new();
        FOUND.import($py, concat!("bindweed.", $module), $name)
    }};
}
pub(crate) use from_python;
