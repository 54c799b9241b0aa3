//! Frames.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use crate::components::number_of;
use crate::instance::BindweedInstance;
use crate::status::{BindweedError, BindweedStatus, guard, required};
use crate::value::{BindweedValue, Values};

/// An output that has a new value.
#[repr(C)]
pub struct BindweedChange {
    /// Where the binding stands in the document.
    pub path: *const c_char,
    /// In an APL document, the component, and otherwise `BINDWEED_NO_COMPONENT`.
    pub component: u64,
    /// In an APL document, the name of its property, and otherwise null.
    pub property: *const c_char,
    /// The new value.
    pub value: BindweedValue,
}

/// What one frame did. Drop the removed components, insert the added ones in order, and then apply the changes.
#[repr(C)]
pub struct BindweedFrame {
    /// The components that went, each with all that was under it.
    pub removed: *const u64,
    /// How many went.
    pub removed_count: usize,
    /// The components that appeared, each with all that is under it.
    pub added: *const u64,
    /// How many appeared.
    pub added_count: usize,
    /// The other outputs whose values changed.
    pub changes: *const BindweedChange,
    /// How many changed.
    pub change_count: usize,
    /// The errors that stand. Each affects only its binding and those that read it, and clears when its inputs are mended.
    pub errors: *const BindweedError,
    /// How many stand.
    pub error_count: usize,
}

/// What a [`BindweedFrame`] points into.
pub(crate) struct Report {
    components: Vec<u64>,
    changes: Vec<BindweedChange>,
    errors: Vec<BindweedError>,
    values: Values,
}

impl Report {
    pub(crate) fn new(values: Values) -> Self {
        Self { components: Vec::new(), changes: Vec::new(), errors: Vec::new(), values }
    }
}

/// Runs the bindings whose inputs changed. The instance owns all that `*frame` points to, until its next frame.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_run(
    instance: Option<&mut BindweedInstance>,
    frame: Option<&mut MaybeUninit<BindweedFrame>>,
) -> BindweedStatus {
    guard(|| {
        let (BindweedInstance { instance, report, answer, .. }, out) =
            (required(instance, "instance")?, required(frame, "frame")?);
        let (frame, Report { components, changes, errors, values }) = (instance.run(), report);
        answer.clear();
        values.clear();
        components.clear();
        components.extend(frame.removed().chain(frame.added().map(bindweed::Component::id)).map(u64::from));
        let (removed, added) = components.split_at(frame.removed().len());
        changes.clear();
        changes.extend(frame.changes().map(|change| BindweedChange {
            path: values.strings.add(change.path()),
            component: number_of(change.component()),
            property: values.strings.add_optional(change.property()),
            value: values.add(change.value()),
        }));
        errors.clear();
        errors.extend(instance.errors().map(|error| BindweedError::new(&error, &mut values.strings)));
        out.write(BindweedFrame {
            removed: removed.as_ptr(),
            removed_count: removed.len(),
            added: added.as_ptr(),
            added_count: added.len(),
            changes: changes.as_ptr(),
            change_count: changes.len(),
            errors: errors.as_ptr(),
            error_count: errors.len(),
        });
        Ok(())
    })
}
