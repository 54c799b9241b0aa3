//! What is in a list or an object, read where it lies.

use std::mem::MaybeUninit;

use bindweed::ValueRef;

use crate::frame::change_at;
use crate::instance::BindweedInstance;
use crate::status::{BindweedStatus, Failure, guard, required};
use crate::strings::array;
use crate::updates::{BindweedScalar, BindweedSpan};
use crate::value::BindweedKind;

/// An item of a list, or a field of an object.
#[repr(C)]
pub struct BindweedPart {
    /// The name of a field. It is empty for an item, and for a key of a Soy map that is not text.
    pub key: BindweedSpan,
    /// The type of the value.
    pub kind: BindweedKind,
    /// The value.
    pub value: BindweedScalar,
}

/// Reads a part of the update at `position` in the last frame, and copies nothing. `path` has
/// `depth` positions, each in the list or the object that the one before it leads to: {1, 0} is the
/// first field of a transform's second step. The instance owns what `*part` points to, until its
/// next frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_update_part(
    instance: Option<&BindweedInstance>,
    position: usize,
    path: *const usize,
    depth: usize,
    part: Option<&mut MaybeUninit<BindweedPart>>,
) -> BindweedStatus {
    guard(|| {
        let instance = &required(instance, "instance")?.instance;
        let out = required(part, "part")?;
        // SAFETY: the header asks for `depth` positions.
        let path = unsafe { array(path, depth, "path") }?;
        let missing = || {
            Failure::Call(
                BindweedStatus::Missing,
                format!("change {position} has no part {path:?}"),
            )
        };
        let mut key = "";
        let mut value = change_at(instance, position)?.value()?;
        for &at in path {
            (key, value) = part_of(value, at).ok_or_else(missing)?;
        }
        let (kind, value) = BindweedScalar::new(value);
        out.write(BindweedPart {
            key: BindweedSpan::new(key),
            kind,
            value,
        });
        Ok(())
    })
}

#[inline(always)]
fn part_of(whole: ValueRef<'_>, position: usize) -> Option<(&str, ValueRef<'_>)> {
    match whole {
        ValueRef::List(list) => Some(("", list.get(position)?)),
        ValueRef::Map(map) => {
            let (key, value) = map.entry_at(position)?;
            Some((key.as_str().unwrap_or_default(), value))
        }
        _ => None,
    }
}
