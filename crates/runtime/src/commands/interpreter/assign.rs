//! `SetValue` and `SetState`, and the writes that they share with animations. Each write ends by
//! bringing the variables up to date.

use bindweed_apl::State;
use bindweed_apl::schema::{ParentKind, Property, PropertyId, PropertyType};
use bindweed_core::Result;
use bindweed_core::text::brief;
use bindweed_vm::Word;
use bindweed_vm::builtins::to_editable;

use super::propagate::{change_watched, propagate};
use super::{Interpreter, animate};
use crate::commands::context::EvalContext;
use crate::commands::requests;
use crate::commands::scene::names::{self, Destination, Variable};
use crate::commands::scene::warnings::mistake;
use crate::commands::scene::{Scene, evaluate, properties};
use crate::pins::Pinned;
use crate::program::{Command, Operand};
use crate::state::ComponentId;

/// Performs a `SetValue`.
#[inline]
pub fn set_value(
    interpreter: &mut Interpreter,
    command: &Command,
    eval: EvalContext,
) -> Result<()> {
    const MISSING: Operand = Operand::Plain(Pinned::NULL);
    let name = evaluate::operand_as(
        &mut interpreter.scene,
        command.property.unwrap_or(MISSING),
        PropertyType::String,
        eval,
    )?;
    let name = interpreter.scene.values().key_of(name);
    let written = command.value.unwrap_or(MISSING);
    if set_compound_in_place(interpreter, name, written, eval)? {
        return Ok(());
    }

    let scene = &mut interpreter.scene;
    let value = evaluate::operand(scene, written, eval)?;
    let destination = match (eval.target, scene.scope_of(eval.context)) {
        (Some(target), _) => names::destination(scene, target, name),
        // The variables around a source that has gone are still there.
        (None, Some(ancestor)) => names::variable_destination(scene, ancestor, name),
        (None, None) => Destination::Nothing,
    };
    match (destination, eval.target) {
        (Destination::Variable(variable), _) => set_variable(interpreter, variable, value),
        (Destination::Property(property), Some(target)) => {
            animate::end_animation_of(interpreter, target, name)?;
            set_property(interpreter, target, property, value)
        }
        (Destination::Position, Some(target)) => requests::set_position(scene, target, name, value),
        (Destination::ReadOnly, _) => Err(mistake(format!(
            "`{}` is read-only",
            scene.heap().text(*name)
        ))),
        _ => {
            let name = brief(scene.heap().text(*name));
            Err(mistake(format!(
                "there is no dynamic property or variable `{name}`"
            )))
        }
    }
}

/// Tries [`properties::write_compound`], and returns whether that has done all of the `SetValue`.
#[inline]
fn set_compound_in_place(
    interpreter: &mut Interpreter,
    name: Pinned,
    written: Operand,
    eval: EvalContext,
) -> Result<bool> {
    let scene = &mut interpreter.scene;
    let (Operand::Compiled(id), Some(target)) = (written, eval.target) else {
        return Ok(false);
    };
    let expression = &scene.commands.expressions[id];
    if !expression.builds_container {
        return Ok(false);
    }
    let Destination::Property(property) = names::destination(scene, target, name) else {
        return Ok(false);
    };
    // Setting a source sets more than the property, and so does ending an animation.
    let has_side_effects = PropertyId::named(property.name) == PropertyId::SOURCE
        || interpreter.scheduler.animations.is_claimed(target, name);
    if has_side_effects || scene.is_gone(target) {
        return Ok(false);
    }
    properties::write_compound(scene, target, property, expression, eval)
}

#[inline]
pub fn set_variable(interpreter: &mut Interpreter, variable: Variable, new: Pinned) -> Result<()> {
    if variable.is_watched(&interpreter.scene) {
        let scene = &mut interpreter.scene;
        scene
            .state
            .in_module(scene.program, variable.cell.module, |_, state| {
                state.write_unseen(variable.setter, variable.cell.row, *new);
            });
        change_watched(interpreter, variable.cell, new)?;
    } else {
        variable.write(&mut interpreter.scene, *new);
    }
    propagate(interpreter)
}

/// Sets a property, unless the target has gone or its parent decides that property.
pub fn set_property(
    interpreter: &mut Interpreter,
    target: ComponentId,
    property: &'static Property,
    value: Pinned,
) -> Result<()> {
    let scene = &mut interpreter.scene;
    if scene.is_gone(target)
        || scene
            .components()
            .parent_kind(target)
            .imposed(property.name)
            .is_some()
    {
        return Ok(());
    }
    let ty = match properties::type_of(scene, property) {
        PropertyType::Switch => PropertyType::Boolean,
        ty => ty,
    };
    let mut value = scene.values().convert(value, ty)?;
    if let Some(state) = State::named(property.name) {
        return set_state(interpreter, target, state, value == Pinned::TRUE);
    }
    if scene.is_typed() && property.name == "text" && scene.components().kind(target) == "EditText"
    {
        value = editable_text(scene, target, value)?;
    }
    properties::write(scene, target, property, value)?;
    match property.name {
        "source" => choose_graphic(scene, target, value)?,
        "parameters" => set_graphic_parameters(interpreter, target, value)?,
        _ => {}
    }
    propagate(interpreter)
}

/// What an `EditText` keeps of a text.
fn editable_text(scene: &mut Scene, target: ComponentId, text: Pinned) -> Result<Pinned> {
    let valid_characters = properties::present_value(scene, target, "validCharacters")?;
    let max_length = properties::present_value(scene, target, "maxLength")?;
    let kept = to_editable(scene.machine(), &[*text, *valid_characters, *max_length])?;
    Ok(scene.pin(kept))
}

/// Follows a new `source`, if the target shows a graphic.
fn choose_graphic(scene: &mut Scene, target: ComponentId, source: Pinned) -> Result<()> {
    if let Some(cells) = scene.components().cells(target)
        && let Some(setter) = cells.set_source
    {
        scene.write_setter(target, setter, *source);
    } else if scene.components().graphic(target).is_some() {
        let stays =
            mistake("the graphic stays, since no command of the document itself sets a `source`");
        return Err(stays.with_help("bind `source` to a variable, and set that"));
    }
    Ok(())
}

fn set_graphic_parameters(
    interpreter: &mut Interpreter,
    target: ComponentId,
    parameters: Pinned,
) -> Result<()> {
    for (name, value) in parameters.entries(interpreter.scene.heap()) {
        if !interpreter.scene.is_gone(target)
            && let Some(parameter) = names::graphic_parameter(&mut interpreter.scene, target, name)
        {
            set_variable(interpreter, parameter, value)?;
        }
    }
    Ok(())
}

/// Performs a `SetState`.
pub fn set_state_by_name(
    interpreter: &mut Interpreter,
    command: &Command,
    eval: EvalContext,
) -> Result<()> {
    let scene = &mut interpreter.scene;
    let name = evaluate::field_as(scene, command.map, "state", PropertyType::String, eval)?;
    let value = evaluate::field_as(scene, command.map, "value", PropertyType::Boolean, eval)?;
    let Some(target) = eval.target else {
        return Ok(());
    };
    let name = scene
        .heap()
        .as_text(*name.unwrap_or(Pinned::NULL))
        .unwrap_or_default();
    match State::named(name) {
        Some(state @ (State::Checked | State::Disabled)) => {
            set_state(interpreter, target, state, value == Some(Pinned::TRUE))
        }
        Some(State::Focused) => requests::set_focus(scene, target),
        _ => {
            let refusal = mistake(format!("`SetState` cannot set `{}`", brief(name)));
            Err(refusal.with_help("it sets `checked`, `disabled` or `focused`"))
        }
    }
}

/// Sets a state, unless the component inherits its parent's.
pub fn set_state(
    interpreter: &mut Interpreter,
    id: ComponentId,
    state: State,
    is_on: bool,
) -> Result<()> {
    let scene = &mut interpreter.scene;
    let Some(cells) = scene.components().cells(id) else {
        return Ok(());
    };
    if scene.components().read(id, cells.inherits) == Word::TRUE {
        return Ok(());
    }
    if let Some(kind) = scene.components().entry(id)
        && let Some(property) = kind.property(ParentKind::Plain, state.name())
    {
        properties::write(scene, id, property, Pinned::boolean(is_on))?;
    }
    interpreter
        .memory
        .touches
        .set_state(scene, id, state, is_on);
    propagate(interpreter)
}
