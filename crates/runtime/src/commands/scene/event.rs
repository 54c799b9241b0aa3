//! The variable `event`. It is live, so only the parts that an expression reads are made, when it
//! reads them.

use bindweed_apl::State;
use bindweed_apl::commands::{EVENT, handlers};
use bindweed_core::Result;
use bindweed_vm::Word;

use super::{Scene, evaluate, names, properties};
use crate::commands::context::EvalContext;
use crate::pins::{Entries, Pinned};
use crate::program::{EventObject, EventPart};
use crate::read::variables;
use crate::state::ComponentId;

const COMPONENT_FIELDS: &[&str] = &[
    "bind", "checked", "disabled", "focused", "id", "opacity", "pressed", "type",
];
const TEXT_FIELDS: &[&str] = &["color", "text"];
const DOCUMENT_FIELDS: &[&str] = &["id", "type", "uid"];
const SOURCE_FIELDS: &[&str] = &["handler", "source", "value"];

/// The instructions that putting one variable in a map is charged.
const VARIABLE_COST: usize = 64;

/// One part of `event`. A variable that has failed gives its failure.
pub(super) fn part(scene: &mut Scene, part: EventPart, eval: EvalContext) -> Result<Word> {
    let value = match part {
        EventPart::Whole => whole(scene, eval)?,
        EventPart::Field(name) => eval
            .context
            .event
            .entry(scene.heap(), name)
            .unwrap_or(Pinned::NULL),
        EventPart::Object(object) => object_map(scene, object, eval, true)?,
        EventPart::ObjectField(object, name) => object_field(scene, object, name, eval)?,
        EventPart::Bound(object, name) => {
            let Some(id) = component_of(scene, object, eval) else {
                return Ok(Word::NULL);
            };
            return Ok(names::read_variable(scene, id, name).unwrap_or(Word::NULL));
        }
    };
    Ok(*value)
}

/// A map whose only entry is `event`.
pub(super) fn as_scope(scene: &mut Scene, eval: EvalContext) -> Result<Pinned> {
    let key = scene.values().key(EVENT)?;
    let event = whole(scene, eval)?;
    scene.values().map(&[(key, event)])
}

/// `event.source` as a `SendEvent` reports it, which is without `bind`.
pub fn source_for_skill(scene: &mut Scene, eval: EvalContext) -> Result<Pinned> {
    object_map(scene, EventObject::Source, eval, false)
}

/// What `event.source.value` is for the handlers of a component, or else of the document.
pub fn source_value(scene: &mut Scene, source: Option<ComponentId>) -> Result<Pinned> {
    let Some(id) = source else {
        return Ok(Pinned::NULL);
    };
    let kind = scene.components().kind(id);
    if has_text(kind) {
        return match properties::present_value(scene, id, "text") {
            Err(error) if error.limit().is_none() => Ok(Pinned::NULL),
            text => text,
        };
    }
    if handlers::is_pressable(kind) {
        return Ok(Pinned::boolean(scene.is_in(id, State::Checked)));
    }
    Ok(Pinned::NULL)
}

/// The map of the variables that a component sees, or else the document. A variable that has failed
/// is null.
pub fn variables(scene: &mut Scene, component: Option<ComponentId>) -> Result<Pinned> {
    let mut names = Vec::new();
    if component.is_none() {
        names.extend(
            variables::names(scene.program.plan(), scene.behavior.parameters).map(str::to_owned),
        );
    }
    let components = scene.components();
    for owner in std::iter::successors(component, |&id| components.outer_scope(id)) {
        let located = components.locate(owner);
        names.extend(
            variables::names(located.program().plan(), located.node.scope).map(str::to_owned),
        );
    }
    scene.charge(VARIABLE_COST * names.len())?;
    let mut entries = Vec::with_capacity(names.len());
    for name in names.into_iter().rev() {
        let key = scene.values().key(&name)?;
        let content = match component {
            Some(id) => names::read_variable(scene, id, key),
            None => names::read_parameter(scene, key),
        };
        let value = evaluate::value_of(scene, content.unwrap_or(Word::NULL)).unwrap_or(Word::NULL);
        entries.push((key, scene.pin(value)));
    }
    scene.values().map(&entries)
}

/// What a context adds to `event`, with the `id` and the type of its source as they are now.
pub fn with_names_of_source(
    scene: &mut Scene,
    context: &super::super::context::Context,
) -> Result<Pinned> {
    let eval = context.without_target();
    let mut fields = Entries::new();
    for name in ["id", "type", "source"] {
        let key = scene.values().key(name)?;
        fields.push((key, known_field(scene, EventObject::Source, name, eval)?));
    }
    fields.extend(fields_from_host(scene, EventObject::Source, eval).entries(scene.heap()));
    let mut entries = context.event.entries(scene.heap());
    entries.push((scene.values().key("source")?, scene.values().map(&fields)?));
    scene.values().map(&entries)
}

fn has_text(kind: &str) -> bool {
    matches!(kind, "Text" | "EditText")
}

fn whole(scene: &mut Scene, eval: EvalContext) -> Result<Pinned> {
    let mut entries = eval.context.event.entries(scene.heap());
    let key = scene.values().key("source")?;
    entries.push((key, object_map(scene, EventObject::Source, eval, true)?));
    if eval.target.is_some() {
        let key = scene.values().key("target")?;
        entries.push((key, object_map(scene, EventObject::Target, eval, true)?));
    }
    scene.values().map(&entries)
}

fn component_of(scene: &Scene, object: EventObject, eval: EvalContext) -> Option<ComponentId> {
    match object {
        EventObject::Source => scene.source_of(eval.context),
        EventObject::Target => eval.target,
    }
}

/// The map of what only the host knows of the source, such as its page, or else null.
fn fields_from_host(scene: &Scene, object: EventObject, eval: EvalContext) -> Pinned {
    if object == EventObject::Target || eval.context.event == Pinned::NULL {
        return Pinned::NULL;
    }
    eval.context
        .event
        .field(scene.heap(), "source")
        .unwrap_or(Pinned::NULL)
}

/// The fields that the engine knows of `event.source` or `event.target`, in groups.
fn field_names(
    scene: &Scene,
    object: EventObject,
    eval: EvalContext,
) -> [&'static [&'static str]; 3] {
    let source_fields = if object == EventObject::Source {
        SOURCE_FIELDS
    } else {
        &[]
    };
    match component_of(scene, object, eval) {
        Some(id) if has_text(scene.components().kind(id)) => {
            [COMPONENT_FIELDS, TEXT_FIELDS, source_fields]
        }
        Some(_) => [COMPONENT_FIELDS, &[], source_fields],
        None if object == EventObject::Source => [DOCUMENT_FIELDS, &[], source_fields],
        None => [&[]; 3],
    }
}

/// `event.source` or `event.target` as a map, or null if there is no target.
fn object_map(
    scene: &mut Scene,
    object: EventObject,
    eval: EvalContext,
    with_bind: bool,
) -> Result<Pinned> {
    let mut entries = Entries::new();
    for &name in field_names(scene, object, eval).into_iter().flatten() {
        if with_bind || name != "bind" {
            let key = scene.values().key(name)?;
            entries.push((key, known_field(scene, object, name, eval)?));
        }
    }
    entries.extend(fields_from_host(scene, object, eval).entries(scene.heap()));
    if entries.is_empty() {
        return Ok(Pinned::NULL);
    }
    scene.values().map(&entries)
}

fn object_field(
    scene: &mut Scene,
    object: EventObject,
    name: Pinned,
    eval: EvalContext,
) -> Result<Pinned> {
    if let Some(given) = fields_from_host(scene, object, eval).entry(scene.heap(), name) {
        return Ok(given);
    }
    for &known in field_names(scene, object, eval).into_iter().flatten() {
        if known == scene.heap().text(*name) {
            return known_field(scene, object, known, eval);
        }
    }
    Ok(Pinned::NULL)
}

/// The value of one of the [`field_names`].
fn known_field(
    scene: &mut Scene,
    object: EventObject,
    name: &str,
    eval: EvalContext,
) -> Result<Pinned> {
    let context = eval.context;
    match (name, component_of(scene, object, eval)) {
        ("value", _) => Ok(context.value),
        ("handler", _) => {
            let title = match context.handler.and_then(|handler| scene.handler(handler)) {
                Some((program, handler)) => {
                    handlers::title(program.plan().strings.get(handler.name))
                }
                None => handlers::EXTERNAL,
            };
            let title = title.to_owned();
            scene.values().key(&title)
        }
        ("type" | "source", Some(id)) => {
            let kind = scene.components().entry(id).map_or("", |kind| kind.name);
            scene.values().key(kind)
        }
        ("type" | "source", None) if context.is_outside_components() => {
            scene.values().key("Document")
        }
        (_, None) => Ok(Pinned::NULL),
        ("id", Some(id)) => match scene.components().cells(id) {
            Some(cells) => Ok(scene.pin(scene.components().read(id, cells.id))),
            None => Ok(Pinned::NULL),
        },
        ("bind", id) => variables(scene, id),
        (_, Some(id)) => match State::named(name) {
            Some(state) => Ok(Pinned::boolean(scene.is_in(id, state))),
            None => properties::present_value(scene, id, name),
        },
    }
}
