//! Properties by their ids, in the compact form that copies nothing.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use bindweed::{Change, PropertyId, ValueRef};

use crate::components::{BINDWEED_NO_COMPONENT, number_of, numbered};
use crate::instance::BindweedInstance;
use crate::status::{BindweedStatus, Failure, guard, required};
use crate::value::{BindweedKind, BindweedValue};

/// Text that does not end in NUL.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct BindweedSpan {
    /// Its first byte.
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
}

/// A property with its new value. A list, an object or an error comes as its kind alone: `bindweed_change`,
/// `bindweed_component_value` and `bindweed_component_matrix` read those.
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
    /// How many are in it.
    pub child_count: usize,
    /// The properties that the document, a style or a command sets, but for those that have no id.
    pub properties: *const BindweedUpdate,
    /// How many there are.
    pub property_count: usize,
}

impl BindweedUpdate {
    #[inline(always)]
    fn new(component: u64, property: PropertyId, value: bindweed::Result<ValueRef>) -> Self {
        let update = |kind, value| Self { component, property: property.into(), kind, value };
        let nothing = BindweedScalar { integer: 0 };
        match value {
            Ok(ValueRef::Number(number)) => update(BindweedKind::Number, BindweedScalar { number }),
            Ok(ValueRef::Dp(number)) => update(BindweedKind::Dp, BindweedScalar { number }),
            Ok(ValueRef::Percent(number)) => update(BindweedKind::Percent, BindweedScalar { number }),
            Ok(ValueRef::UInt(integer)) => update(BindweedKind::Number, BindweedScalar { number: integer as f64 }),
            Ok(ValueRef::Int(integer)) => update(BindweedKind::Int, BindweedScalar { integer }),
            Ok(ValueRef::Bool(flag)) => update(BindweedKind::Bool, BindweedScalar { flag }),
            Ok(ValueRef::Color(color)) => update(BindweedKind::Color, BindweedScalar { color }),
            // An output holds its text, unchanged, until the next frame.
            Ok(ValueRef::Text(text)) => {
                let text = BindweedSpan { start: text.as_ptr().cast(), length: text.len() };
                update(BindweedKind::Text, BindweedScalar { text })
            }
            Ok(ValueRef::Null) => update(BindweedKind::Null, nothing),
            Ok(ValueRef::Auto) => update(BindweedKind::Auto, nothing),
            Ok(ValueRef::List(_)) => update(BindweedKind::List, nothing),
            Ok(ValueRef::Map(_)) => update(BindweedKind::Map, nothing),
            Ok(_) => update(BindweedKind::Json, nothing),
            Err(_) => update(BindweedKind::Error, nothing),
        }
    }

    #[inline(always)]
    pub(crate) fn of_change(change: Change) -> Self {
        let component = change.component_id().map_or(BINDWEED_NO_COMPONENT, u64::from);
        let mut update = Self::new(component, change.property_id(), change.value());
        if matches!(update.kind, BindweedKind::Null) && change.is_unset() {
            update.kind = BindweedKind::Unset;
        }
        update
    }
}

/// As `bindweed_component`, by ids, so that one `switch` serves new components and later updates. The instance owns all that
/// `*component` points to, until its next frame.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_component_compact(
    instance: Option<&mut BindweedInstance>,
    id: u64,
    component: Option<&mut MaybeUninit<BindweedCompactComponent>>,
) -> BindweedStatus {
    guard(|| {
        let BindweedInstance { instance, answer, .. } = required(instance, "instance")?;
        let out = required(component, "component")?;
        let component = numbered(instance, id)?;
        let (children, properties) = answer.compact_components.entry(id).or_insert_with(|| {
            let children = component.children().map(|child| child.id().into());
            let properties = component.properties_by_id().map(|(key, value)| BindweedUpdate::new(id, key, value));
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

/// The value of the property with this `BindweedPropertyId`, or in a typed program its default while nothing sets it. The
/// instance owns what `*value` points to, until its next frame.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_component_value(
    instance: Option<&mut BindweedInstance>,
    id: u64,
    property: u32,
    value: Option<&mut MaybeUninit<BindweedValue>>,
) -> BindweedStatus {
    guard(|| {
        let BindweedInstance { instance, answer, .. } = required(instance, "instance")?;
        let out = required(value, "value")?;
        let property = PropertyId::from(property);
        let missing = || Failure::Call(BindweedStatus::Missing, format!("component {id} has no {property:?}"));
        let value = numbered(instance, id)?.value_or_default(property).ok_or_else(missing)?;
        out.write(answer.values.add(value));
        Ok(())
    })
}

/// Writes the matrix of a typed component's `transform`, given its size in dp. It is {a, b, c, d, e, f} as in SVG: a point,
/// counted from the top left corner, goes to (a x + c y + e, b x + d y + f). The steps turn and scale about the center.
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
        let missing = || Failure::Call(BindweedStatus::Missing, format!("component {id} has no typed `transform`"));
        let steps = component.value_or_default(PropertyId::TRANSFORM).ok_or_else(missing)??;
        out.write(BindweedMatrix { values: steps.to_matrix(width, height).ok_or_else(missing)? });
        Ok(())
    })
}

/// An affine transformation.
#[repr(C)]
pub struct BindweedMatrix {
    /// a, b, c, d, e and f.
    pub values: [f64; 6],
}
