//! Properties by their ids, in the compact form that copies nothing.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use bindweed::{PropertyId, ValueRef};

use crate::components::{number_of, numbered};
use crate::frame::{change_at, component_of};
use crate::instance::BindweedInstance;
use crate::status::{BindweedStatus, Failure, guard, required};
use crate::value::{BindweedKind, BindweedValue};

/// Text that does not end in NUL.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct BindweedSpan {
    /// The text's first byte.
    pub start: *const c_char,
    /// How many bytes it has.
    pub length: usize,
}

/// The value in an update. Its kind says which field holds it; for any other kind, none does.
#[repr(C)]
#[derive(Clone, Copy)]
pub union BindweedScalar {
    /// For `BINDWEED_KIND_NUMBER`, `_DP` and `_PERCENT`.
    pub number: f64,
    /// For `BINDWEED_KIND_INT`.
    pub integer: i64,
    /// For `BINDWEED_KIND_BOOL`.
    pub flag: bool,
    /// For `BINDWEED_KIND_COLOR`, as 0xRRGGBBAA.
    pub color: u32,
    /// For `BINDWEED_KIND_TEXT`.
    pub text: BindweedSpan,
    /// For `BINDWEED_KIND_LIST` and `_MAP`, how many parts it has.
    pub count: usize,
}

/// A property with its new value. `bindweed_update_part` reads what is in a list or an object,
/// `bindweed_component_matrix` a transform, and `bindweed_change` any value, or an error, whole.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct BindweedUpdate {
    /// In an APL document, the component, and otherwise `BINDWEED_NO_COMPONENT`.
    pub component: u64,
    /// A `BindweedPropertyId`.
    pub property: u32,
    /// The type of the value.
    pub kind: BindweedKind,
    /// The value.
    pub value: BindweedScalar,
}

/// A component of an APL document, by ids.
#[repr(C)]
pub struct BindweedCompactComponent {
    /// A `BindweedKindId`.
    pub kind: u32,
    /// The component that it is in, or `BINDWEED_NO_COMPONENT`.
    pub parent: u64,
    /// How many siblings come before it.
    pub position: usize,
    /// The components in it.
    pub children: *const u64,
    /// How many children it has.
    pub child_count: usize,
    /// The properties that the document, a style or a command sets, but for those that have no id.
    pub properties: *const BindweedUpdate,
    /// How many properties it has.
    pub property_count: usize,
}

impl BindweedSpan {
    /// The instance holds the text of its outputs, unchanged, until its next frame.
    #[inline(always)]
    pub(crate) fn new(text: &str) -> Self {
        Self {
            start: text.as_ptr().cast(),
            length: text.len(),
        }
    }
}

impl BindweedScalar {
    const NOTHING: Self = Self { integer: 0 };

    /// A value with its kind.
    #[inline(always)]
    pub(crate) fn new(value: ValueRef) -> (BindweedKind, Self) {
        match value {
            ValueRef::Number(number) => (BindweedKind::Number, Self { number }),
            ValueRef::Dp(number) => (BindweedKind::Dp, Self { number }),
            ValueRef::Percent(number) => (BindweedKind::Percent, Self { number }),
            ValueRef::UInt(integer) => (
                BindweedKind::Number,
                Self {
                    number: integer as f64,
                },
            ),
            ValueRef::Int(integer) => (BindweedKind::Int, Self { integer }),
            ValueRef::Bool(flag) => (BindweedKind::Bool, Self { flag }),
            ValueRef::Color(color) => (BindweedKind::Color, Self { color }),
            ValueRef::Text(text) => (
                BindweedKind::Text,
                Self {
                    text: BindweedSpan::new(text),
                },
            ),
            ValueRef::List(list) => (BindweedKind::List, Self { count: list.len() }),
            ValueRef::Map(map) => (BindweedKind::Map, Self { count: map.len() }),
            ValueRef::Null => (BindweedKind::Null, Self::NOTHING),
            ValueRef::Auto => (BindweedKind::Auto, Self::NOTHING),
            _ => (BindweedKind::Json, Self::NOTHING),
        }
    }
}

impl BindweedUpdate {
    #[inline(always)]
    fn new(component: u64, property: PropertyId, value: bindweed::Result<ValueRef>) -> Self {
        let (kind, value) = match value {
            Ok(value) => BindweedScalar::new(value),
            Err(_) => (BindweedKind::Error, BindweedScalar::NOTHING),
        };
        Self {
            component,
            property: property.into(),
            kind,
            value,
        }
    }
}

/// The update at `position` in the last frame. `bindweed_update` gives the same, and for a number
/// needs no call. The instance owns what `*update` points to, until its next frame.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_read_update(
    instance: Option<&BindweedInstance>,
    position: usize,
    update: Option<&mut MaybeUninit<BindweedUpdate>>,
) -> BindweedStatus {
    guard(|| {
        let instance = &required(instance, "instance")?.instance;
        let out = required(update, "update")?;
        let change = change_at(instance, position)?;
        let update = out.write(BindweedUpdate::new(
            component_of(change),
            change.property_id(),
            change.value(),
        ));
        if change.is_unset() {
            update.kind = BindweedKind::Unset;
        }
        Ok(())
    })
}

/// As `bindweed_component`, by ids, so that one `switch` serves new components and later updates.
/// The instance owns all that `*component` points to, until its next frame.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_component_compact(
    instance: Option<&mut BindweedInstance>,
    id: u64,
    component: Option<&mut MaybeUninit<BindweedCompactComponent>>,
) -> BindweedStatus {
    guard(|| {
        let BindweedInstance {
            instance, answer, ..
        } = required(instance, "instance")?;
        let out = required(component, "component")?;
        let component = numbered(instance, id)?;
        let (children, properties) = answer.compact_components.entry(id).or_insert_with(|| {
            let children = component.children().map(|child| child.id().into());
            let properties = component
                .properties_by_id()
                .map(|(key, value)| BindweedUpdate::new(id, key, value));
            (children.collect(), properties.collect())
        });
        out.write(BindweedCompactComponent {
            kind: component.kind_id().into(),
            parent: number_of(component.parent()),
            position: component.position(),
            children: children.as_ptr(),
            child_count: children.len(),
            properties: properties.as_ptr(),
            property_count: properties.len(),
        });
        Ok(())
    })
}

/// The value of the property with this `BindweedPropertyId`, or in a typed program its default
/// while nothing sets it. The instance owns what `*value` points to, until its next frame.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_component_value(
    instance: Option<&mut BindweedInstance>,
    id: u64,
    property: u32,
    value: Option<&mut MaybeUninit<BindweedValue>>,
) -> BindweedStatus {
    guard(|| {
        let BindweedInstance {
            instance, answer, ..
        } = required(instance, "instance")?;
        let out = required(value, "value")?;
        let property = PropertyId::from(property);
        let missing = || {
            Failure::Call(
                BindweedStatus::Missing,
                format!("component {id} has no {property:?}"),
            )
        };
        let value = numbered(instance, id)?
            .value_or_default(property)
            .ok_or_else(missing)?;
        out.write(answer.values.add(value));
        Ok(())
    })
}

/// Writes the matrix of a typed component's `transform`, given its size in dp. It is {a, b, c, d,
/// e, f} as in SVG: a point, counted from the top left corner, goes to (a x + c y + e, b x + d y +
/// f). The steps turn and scale about the center.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_component_matrix(
    instance: Option<&BindweedInstance>,
    id: u64,
    width: f64,
    height: f64,
    matrix: Option<&mut MaybeUninit<BindweedMatrix>>,
) -> BindweedStatus {
    guard(|| {
        let component = numbered(&required(instance, "instance")?.instance, id)?;
        let out = required(matrix, "matrix")?;
        let missing = || {
            Failure::Call(
                BindweedStatus::Missing,
                format!("component {id} has no typed `transform`"),
            )
        };
        let steps = component
            .value_or_default(PropertyId::TRANSFORM)
            .ok_or_else(missing)??;
        out.write(BindweedMatrix {
            values: steps.to_matrix(width, height).ok_or_else(missing)?,
        });
        Ok(())
    })
}

/// An affine transformation.
#[repr(C)]
pub struct BindweedMatrix {
    /// a, b, c, d, e and f.
    pub values: [f64; 6],
}
