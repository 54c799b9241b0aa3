//! Reads and overrides the properties of components, in the middle of a frame.

use bindweed_apl::commands::animation::mix;
use bindweed_apl::schema::{self, Compound, Property, PropertyId, PropertyType};
use bindweed_core::Result;
use bindweed_vm::{Kind, Outcome, Word};

use super::{Scene, evaluate};
use crate::commands::context::EvalContext;
use crate::pins::Pinned;
use crate::plan::{OutputIndex, RowId, Source};
use crate::program::Expression;
use crate::read::{Shown, values};
use crate::state::{ComponentId, NewOverride};
use crate::update::{KernelEnvironment, KernelRun};

/// A property as it is at this moment, or else its default, or else null.
pub fn present_value(scene: &mut Scene, id: ComponentId, name: &str) -> Result<Pinned> {
    if let Some(word) = scene.state.overrides.value(id, name) {
        return Ok(scene.pin(word));
    }
    let shown = match scene.components().source(id, name) {
        None => Shown::plain(Word::UNSET),
        Some(source @ Source::Constant(_)) => scene.components().shown(id, source),
        Some(Source::Output(output)) => present_output(scene, id, output),
    };
    if shown.word == Word::UNSET {
        return default_value(scene, id, name);
    }
    let word = with_unit(scene, shown)?;
    let word = evaluate::value_of(scene, word)?;
    Ok(scene.pin(word))
}

/// An output is not stored before the frame ends, so it is computed if its inputs may have changed.
fn present_output(scene: &mut Scene, id: ComponentId, output: OutputIndex) -> Shown {
    let module = scene.components().locate(id).program().module;
    scene
        .state
        .in_module(scene.program, module, |program, state| {
            let step = program.plan().outputs[output].step;
            let mut shown = values::output(program, &state.cells, output, id.row);
            let is_stale = state.schedule.is_marked(step) || state.heat.has_fired();
            if is_stale && let Some(kernel) = program.plan().kernel(step) {
                let row = values::row_of_output(program, output, id.row);
                shown.word = KernelRun::new(program, step, kernel).compute(state, row);
            }
            shown
        })
}

/// Makes a dimension of a float that stands for so many dp.
fn with_unit(scene: &mut Scene, shown: Shown) -> Result<Word> {
    match shown.word.as_number() {
        Some(dp) if shown.in_dp => scene.machine().heap.dimension(Kind::Dp, dp),
        _ => Ok(shown.word),
    }
}

fn default_value(scene: &mut Scene, id: ComponentId, name: &str) -> Result<Pinned> {
    let Some(property) = scene.components().schema_property(id, name) else {
        return Ok(Pinned::NULL);
    };
    let default = property.default.value(scene.behavior.is_light);
    scene.values().import(&default)
}

/// The type that a command converts a property's value to.
pub fn type_of(scene: &Scene, property: &Property) -> PropertyType {
    if scene.is_typed() {
        property.ty
    } else {
        schema::loose_type(property.name)
    }
}

/// Has the host see a value in the place of what the document gives.
pub fn write(
    scene: &mut Scene,
    component: ComponentId,
    property: &'static Property,
    value: Pinned,
) -> Result<()> {
    let id = PropertyId::named(property.name);
    let position = match scene.state.overrides.position(component, id) {
        Some(position) => position,
        None => add_override(scene, component, property)?,
    };
    scene
        .state
        .overrides
        .write(&mut scene.state.vm.machine.heap, position, *value);
    Ok(())
}

/// Adds an override that is as the host has the property, under the document's spelling. Returns
/// its position.
fn add_override(
    scene: &mut Scene,
    component: ComponentId,
    property: &'static Property,
) -> Result<u32> {
    let components = scene.components();
    let mut name = property.name;
    let mut shown = Shown::plain(Word::UNSET);
    let mut hides = None;
    for spelling in property.spellings() {
        let Some(source) = components.source(component, spelling) else {
            continue;
        };
        name = spelling;
        shown = components.shown(component, source);
        if let Source::Output(output) = source {
            hides = Some(values::output_id(
                components.locate(component).program(),
                output,
                component.row,
            ));
        }
        break;
    }
    let new = NewOverride {
        component,
        property: PropertyId::named(property.name),
        name,
        shown: with_unit(scene, shown)?,
        hides,
    };
    scene
        .state
        .overrides
        .add(&mut scene.state.vm.machine.heap, new)
}

/// The fast path of a `SetValue` whose value is a container of a fixed shape. It needs an override
/// that is there already, and returns false if it has not written.
pub fn write_compound(
    scene: &mut Scene,
    target: ComponentId,
    property: &Property,
    expression: &Expression,
    eval: EvalContext,
) -> Result<bool> {
    let Some(position) = scene
        .state
        .overrides
        .position(target, PropertyId::named(property.name))
    else {
        return Ok(false);
    };
    let compound = match (property.ty, type_of(scene, property)) {
        (_, PropertyType::Compound(compound)) => Some(compound),
        (PropertyType::Compound(_), PropertyType::Any) => None,
        _ => return Ok(false),
    };
    let state = &mut *scene.state;
    if state
        .shapes
        .find(
            scene.program,
            &mut state.vm.machine,
            expression.step,
            compound,
        )
        .is_none()
    {
        return Ok(false);
    }
    evaluate::with_arguments(scene, expression, eval, |scene| {
        fill_holes(scene, position, expression, compound)
    })
}

fn fill_holes(
    scene: &mut Scene,
    position: u32,
    expression: &Expression,
    compound: Option<Compound>,
) -> bool {
    let program = scene.program;
    let step = expression.step;
    let state = &mut *scene.state;
    let Some(shape) = state
        .shapes
        .find(program, &mut state.vm.machine, step, compound)
    else {
        return false;
    };
    let mut environment = KernelEnvironment {
        program,
        tables: &state.cells.tables,
        step,
        first_row: RowId::FIRST,
    };
    state.vm.machine.budget.spend(expression.cost);
    let Some((machine, holes)) =
        state
            .vm
            .compute_holes(shape, &mut state.cells.slots, &mut environment)
    else {
        return false;
    };
    let mut outcome = Outcome::Unknown;
    let is_written = state
        .overrides
        .write_in_place(machine, position, |machine, old| {
            outcome = shape.update(machine, old, holes);
            matches!(outcome, Outcome::Changed | Outcome::Unchanged)
        });
    if let Outcome::Store(new) = outcome {
        state.overrides.write(&mut machine.heap, position, new);
        return true;
    }
    is_written
}

/// The fast path of an animation of `opacity` or `transform`, at the fraction `alpha` of the way.
/// It needs an override that is there already, and returns false if it has not written.
#[inline]
pub fn write_between(
    scene: &mut Scene,
    target: ComponentId,
    from: Pinned,
    to: Pinned,
    alpha: f64,
) -> bool {
    let property = if to.is_number() {
        PropertyId::OPACITY
    } else {
        PropertyId::TRANSFORM
    };
    let Some(position) = scene.state.overrides.position(target, property) else {
        return false;
    };
    let has_units = scene.is_typed();
    let overrides = &mut scene.state.overrides;
    let machine = &mut scene.state.vm.machine;
    if property == PropertyId::TRANSFORM {
        return overrides.move_transform(machine, position, [*from, *to], alpha, has_units);
    }
    let opacity = mix(from.float(), to.float(), alpha);
    // An opacity that is out of range has to be converted.
    if !(0.0..=1.0).contains(&opacity) {
        return false;
    }
    overrides.write(&mut machine.heap, position, Word::number(opacity));
    true
}

/// Drops what has been set on the components that have gone.
pub fn drop_overrides_of_removed(scene: &mut Scene) {
    let gone: Vec<_> = scene
        .state
        .overrides
        .components()
        .filter(|&id| scene.is_gone(id))
        .collect();
    for id in gone {
        scene
            .state
            .overrides
            .remove(&mut scene.state.vm.machine.heap, id);
    }
}
