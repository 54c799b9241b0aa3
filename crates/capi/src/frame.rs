//! Frames.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use bindweed::{Change, Instance};

use crate::components::BINDWEED_NO_COMPONENT;
use crate::instance::BindweedInstance;
use crate::names::NameTable;
use crate::status::{BindweedError, BindweedStatus, Failure, Outcome, guard, required};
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

/// What one frame did. Drop the removed components, insert the added ones in order, and then apply
/// the changes.
#[repr(C)]
pub struct BindweedFrame {
    /// The components that went, each with all that was under it.
    pub removed: *const u64,
    /// How many components went.
    pub removed_count: usize,
    /// The components that appeared, each with all that is under it.
    pub added: *const u64,
    /// How many components appeared.
    pub added_count: usize,
    /// The other outputs whose values changed.
    pub changes: *const BindweedChange,
    /// How many outputs changed.
    pub change_count: usize,
    /// The errors that stand. Each affects only its binding and those that read it, and clears when
    /// its inputs are mended.
    pub errors: *const BindweedError,
    /// How many errors stand.
    pub error_count: usize,
}

/// As `BindweedFrame`, with ids in the place of names.
#[repr(C)]
pub struct BindweedCompactFrame {
    /// The components that went, each with all that was under it.
    pub removed: *const u64,
    /// How many components went.
    pub removed_count: usize,
    /// The components that appeared, each with all that is under it.
    pub added: *const u64,
    /// How many components appeared.
    pub added_count: usize,
    /// How many other outputs have new values. `bindweed_update` reads each.
    pub update_count: usize,
    /// The errors that stand.
    pub errors: *const BindweedError,
    /// How many errors stand.
    pub error_count: usize,
    /// For `bindweed_update`: where each value belongs.
    pub places: *const BindweedPlace,
    /// For `bindweed_update`: each value as the engine keeps it.
    pub words: *const u64,
}

/// For `bindweed_update`: the engine's own record of where a value belongs.
#[repr(C)]
pub struct BindweedPlace {
    /// The component. There is none if the lower 32 bits are all set.
    pub component: u64,
    /// Only the engine reads this.
    pub reserved: u32,
    /// A `BindweedPropertyId`.
    pub property: u16,
    /// 1 if a double stands for so many dp, and otherwise 0.
    pub in_dp: u8,
}

/// What a frame points into.
pub(crate) struct Report {
    removed: Vec<u64>,
    added: Vec<u64>,
    changes: Vec<BindweedChange>,
    errors: Vec<BindweedError>,
    values: Values,
    names: NameTable,
}

impl Report {
    pub(crate) fn new(values: Values) -> Self {
        Self {
            removed: Vec::new(),
            added: Vec::new(),
            changes: Vec::new(),
            errors: Vec::new(),
            values,
            names: NameTable::default(),
        }
    }

    /// Runs a frame, and takes from it what both forms have.
    fn run(&mut self, instance: &mut Instance) {
        let frame = instance.run();
        self.values.clear();
        self.removed.clear();
        self.removed.extend(frame.removed().map(u64::from));
        self.added.clear();
        self.added
            .extend(frame.added().map(|component| u64::from(component.id())));
        self.errors.clear();
        for error in instance.errors() {
            self.errors
                .push(BindweedError::new(&error, &mut self.values.strings));
        }
    }
}

impl BindweedChange {
    #[inline(always)]
    fn new(change: Change, names: &mut NameTable, values: &mut Values) -> Self {
        let names = names.get(change);
        Self {
            path: names.path,
            component: component_of(change),
            property: names.property,
            value: values.add(change.value()),
        }
    }
}

/// The number of a change's component, or `BINDWEED_NO_COMPONENT`.
#[inline(always)]
pub(crate) fn component_of(change: Change) -> u64 {
    change
        .component_id()
        .map_or(BINDWEED_NO_COMPONENT, u64::from)
}

/// One of the last frame's changes.
#[inline(always)]
pub(crate) fn change_at(instance: &Instance, position: usize) -> Outcome<Change<'_>> {
    instance
        .frame()
        .change(position)
        .ok_or_else(|| missing_change(position))
}

#[cold]
#[inline(never)]
fn missing_change(position: usize) -> Failure {
    Failure::Call(
        BindweedStatus::Missing,
        format!("the last frame has no change {position}"),
    )
}

/// Runs the bindings whose inputs changed. The instance owns all that `*frame` points to, until its
/// next frame.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_run(
    instance: Option<&mut BindweedInstance>,
    frame: Option<&mut MaybeUninit<BindweedFrame>>,
) -> BindweedStatus {
    guard(|| {
        let BindweedInstance {
            instance,
            report,
            answer,
            ..
        } = required(instance, "instance")?;
        let out = required(frame, "frame")?;
        answer.clear();
        report.run(instance);
        let Report {
            removed,
            added,
            changes,
            errors,
            values,
            names,
        } = report;
        changes.clear();
        changes.extend(
            instance
                .frame()
                .changes()
                .map(|change| BindweedChange::new(change, names, values)),
        );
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

/// As `bindweed_run`, and quicker: it gives ids in the place of names, and copies no change.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_run_compact(
    instance: Option<&mut BindweedInstance>,
    frame: Option<&mut MaybeUninit<BindweedCompactFrame>>,
) -> BindweedStatus {
    guard(|| {
        let BindweedInstance {
            instance,
            report,
            answer,
            ..
        } = required(instance, "instance")?;
        let out = required(frame, "frame")?;
        answer.clear();
        report.run(instance);
        let Report {
            removed,
            added,
            errors,
            ..
        } = report;
        let frame = instance.frame();
        let (places, words) = frame.change_arrays();
        out.write(BindweedCompactFrame {
            removed: removed.as_ptr(),
            removed_count: removed.len(),
            added: added.as_ptr(),
            added_count: added.len(),
            update_count: frame.change_count(),
            errors: errors.as_ptr(),
            error_count: errors.len(),
            places: places.cast(),
            words,
        });
        Ok(())
    })
}

/// The update at `position` in the last frame, whole: with its path, its name, and the parts of a
/// list or an object. The instance owns all that `*change` points to, until its next frame.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_change(
    instance: Option<&mut BindweedInstance>,
    position: usize,
    change: Option<&mut MaybeUninit<BindweedChange>>,
) -> BindweedStatus {
    guard(|| {
        let BindweedInstance {
            instance, report, ..
        } = required(instance, "instance")?;
        let out = required(change, "change")?;
        let change = change_at(instance, position)?;
        out.write(BindweedChange::new(
            change,
            &mut report.names,
            &mut report.values,
        ));
        Ok(())
    })
}
