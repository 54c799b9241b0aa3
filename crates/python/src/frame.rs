//! A frame, copied into Python's records.

use bindweed::{Change, Command, Frame};
use pyo3::prelude::*;

use crate::component::Component;
use crate::errors::{exception, exceptions};
use crate::from_python;
use crate::instance::Instance;
use crate::values::borrowed_to_python;

pub fn to_python<'py>(owner: &Bound<'py, Instance>, frame: Frame) -> PyResult<Bound<'py, PyAny>> {
    let py = owner.py();
    let dialect = owner.get().program.dialect();
    let component = |component: bindweed::Component| Component::new(owner, component.id());
    let change = |change: Change| {
        let (value, error) = match change.value() {
            Ok(value) => (Some(borrowed_to_python(py, value, dialect)?), None),
            Err(error) => (None, Some(exception(py, &error)?)),
        };
        let fields = (
            change.path(),
            change.component().map(component),
            change.property(),
            value,
            error,
        );
        from_python!(py, "_records", "Change")?.call1(fields)
    };
    let command = |command: Command| {
        let target = command.target().map(component);
        let properties = borrowed_to_python(py, command.properties(), dialect)?;
        let fields = (
            u64::from(command.id()),
            command.kind(),
            target,
            properties,
            command.is_awaited(),
        );
        from_python!(py, "_records", "Command")?.call1(fields)
    };
    from_python!(py, "_records", "Frame")?.call1((
        frame.changes().map(change).collect::<PyResult<Vec<_>>>()?,
        frame.added().map(component).collect::<Vec<_>>(),
        frame
            .removed()
            .map(|id| Component::new(owner, id))
            .collect::<Vec<_>>(),
        frame
            .commands()
            .map(command)
            .collect::<PyResult<Vec<_>>>()?,
        frame.stopped().map(u64::from).collect::<Vec<_>>(),
        exceptions(py, frame.warnings())?,
    ))
}
