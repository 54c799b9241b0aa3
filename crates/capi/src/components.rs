//! Reads what an instance holds: its components, or all of it as JSON.

use std::collections::HashMap;
use std::ffi::c_char;
use std::mem::MaybeUninit;

use bindweed::{Component, Instance};

use crate::instance::BindweedInstance;
use crate::program::BindweedInput;
use crate::status::{BindweedStatus, Failure, Outcome, guard, hand_over, required};
use crate::strings::{Strings, terminated};
use crate::updates::BindweedUpdate;
use crate::value::{BindweedProperty, BindweedValue, Values};

/// Stands where there is no component.
pub const BINDWEED_NO_COMPONENT: u64 = 0xFFFF_FFFF_FFFF_FFFF;

/// A component of an APL document.
#[repr(C)]
pub struct BindweedComponent {
    /// The component's type, such as "Text".
    pub kind: *const c_char,
    /// The component that it is in, or `BINDWEED_NO_COMPONENT`.
    pub parent: u64,
    /// How many siblings come before it.
    pub position: usize,
    /// The components in it.
    pub children: *const u64,
    /// How many children it has.
    pub child_count: usize,
    /// The properties that the document, a style or a command sets.
    pub properties: *const BindweedProperty,
    /// How many properties it has.
    pub property_count: usize,
}

/// The components that were read since the last frame, and the last JSON. A walk of the tree holds
/// many at once.
pub(crate) struct Answer {
    components: HashMap<u64, (Vec<u64>, Vec<BindweedProperty>, *const c_char)>,
    pub compact_components: HashMap<u64, (Vec<u64>, Vec<BindweedUpdate>)>,
    pub values: Values,
    json: Strings,
}

impl Answer {
    pub(crate) fn new(values: Values) -> Self {
        Self {
            components: HashMap::new(),
            compact_components: HashMap::new(),
            values,
            json: Strings::default(),
        }
    }

    pub(crate) fn clear(&mut self) {
        self.components.clear();
        self.compact_components.clear();
        self.values.clear();
    }
}

pub(crate) fn number_of(component: Option<Component>) -> u64 {
    component.map_or(BINDWEED_NO_COMPONENT, |component| component.id().into())
}

pub(crate) fn numbered(instance: &Instance, id: u64) -> Outcome<Component<'_>> {
    instance.component(id.into()).ok_or_else(|| {
        Failure::Call(
            BindweedStatus::Missing,
            format!("there is no component {id}"),
        )
    })
}

/// Reads a component. The instance owns all that `*component` points to, until its next frame.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_component(
    instance: Option<&mut BindweedInstance>,
    id: u64,
    component: Option<&mut MaybeUninit<BindweedComponent>>,
) -> BindweedStatus {
    guard(|| {
        let BindweedInstance {
            instance, answer, ..
        } = required(instance, "instance")?;
        let out = required(component, "component")?;
        let component = numbered(instance, id)?;
        let values = &mut answer.values;
        let (children, properties, kind) = answer.components.entry(id).or_insert_with(|| {
            let properties = component
                .properties()
                .map(|(name, value)| values.add_property(name, value))
                .collect();
            (
                component
                    .children()
                    .map(|child| child.id().into())
                    .collect(),
                properties,
                values.strings.add(component.kind()),
            )
        });
        out.write(BindweedComponent {
            kind: *kind,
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

/// Finds the graphic that a VectorGraphic of a typed program shows, or else gives
/// `BINDWEED_NO_COMPONENT`. It and its elements are read and reported like components.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_graphic(
    instance: Option<&BindweedInstance>,
    id: u64,
    graphic: Option<&mut MaybeUninit<u64>>,
) -> BindweedStatus {
    guard(|| {
        let graphic = required(graphic, "graphic")?.write(BINDWEED_NO_COMPONENT);
        *graphic = number_of(numbered(&required(instance, "instance")?.instance, id)?.graphic());
        Ok(())
    })
}

/// What a property of a component of a typed program is while nothing sets it. The instance owns
/// what `*value` points to, until its next frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_component_default(
    instance: Option<&mut BindweedInstance>,
    id: u64,
    name: *const c_char,
    value: Option<&mut MaybeUninit<BindweedValue>>,
) -> BindweedStatus {
    guard(|| {
        let BindweedInstance {
            instance, answer, ..
        } = required(instance, "instance")?;
        let out = required(value, "value")?;
        // SAFETY: the header asks for a string that ends in NUL.
        let name = unsafe { terminated(name, "name") }?;
        let missing = || {
            Failure::Call(
                BindweedStatus::Missing,
                format!("the component has no typed property `{name}`"),
            )
        };
        out.write(
            answer.values.add_owned(
                &numbered(instance, id)?
                    .default_value(name)
                    .ok_or_else(missing)?,
            ),
        );
        Ok(())
    })
}

/// Finds the first component whose `id` property is `name`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_find(
    instance: Option<&BindweedInstance>,
    name: *const c_char,
    id: Option<&mut MaybeUninit<u64>>,
) -> BindweedStatus {
    guard(|| {
        let id = required(id, "id")?.write(BINDWEED_NO_COMPONENT);
        // SAFETY: the header asks for a string that ends in NUL.
        let name = unsafe { terminated(name, "name") }?;
        let missing = || {
            Failure::Call(
                BindweedStatus::Missing,
                format!("no component has the id `{name}`"),
            )
        };
        *id = required(instance, "instance")?
            .instance
            .find(name)
            .ok_or_else(missing)?
            .id()
            .into();
        Ok(())
    })
}

/// Looks up a bound variable that a component sees, or a path inside one. The caller owns `*input`,
/// which is null after an error, and frees it with `bindweed_input_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_component_input(
    instance: Option<&BindweedInstance>,
    id: u64,
    path: *const c_char,
    input: Option<&mut MaybeUninit<Option<Box<BindweedInput>>>>,
) -> BindweedStatus {
    hand_over(input, "input", || {
        // SAFETY: the header asks for a string that ends in NUL.
        let path = unsafe { terminated(path, "path") }?;
        Ok(BindweedInput(
            numbered(&required(instance, "instance")?.instance, id)?.input(path)?,
        ))
    })
}

/// The whole result of the last frame, as JSON. The instance owns `*json`, until this is called on
/// it again.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_to_json(
    instance: Option<&mut BindweedInstance>,
    json: Option<&mut MaybeUninit<*const c_char>>,
) -> BindweedStatus {
    guard(|| {
        let json = required(json, "json")?.write(std::ptr::null());
        let BindweedInstance {
            instance, answer, ..
        } = required(instance, "instance")?;
        answer.json.clear();
        *json = answer.json.add(&instance.to_json()?.to_string());
        Ok(())
    })
}
