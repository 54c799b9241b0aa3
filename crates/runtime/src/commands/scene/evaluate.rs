//! The values of a command's parts.

use bindweed_apl::schema::PropertyType;
use bindweed_core::Result;
use bindweed_vm::builtins::has_live_text;
use bindweed_vm::operations::truthy;
use bindweed_vm::{Heap, Kind, Word};
use smallvec::SmallVec;

use super::{Scene, event, names, warnings};
use crate::commands::context::{Context, EvalContext};
use crate::pins::Pinned;
use crate::plan::RowId;
use crate::program::{Argument, Expression, ExpressionId, ModuleId, Operand, Program};
use crate::state::InstanceState;
use crate::update::KernelEnvironment;

/// The operand for a part that has no kernel. A container is not searched for expressions until it
/// is evaluated.
pub fn late(heap: &Heap, part: Pinned) -> Operand {
    if part.is_container() || has_live_text(heap, *part) {
        Operand::Late(part)
    } else {
        Operand::Plain(part)
    }
}

/// The value of an operand. No later edit of the host's data changes it.
#[inline]
pub fn operand(scene: &mut Scene, operand: Operand, eval: EvalContext) -> Result<Pinned> {
    let result = match operand {
        Operand::Plain(value) => return Ok(value),
        Operand::Compiled(id) => run(scene, &scene.commands.expressions[id], eval)?,
        Operand::Linked(module, id) => run_linked(scene, module, id, eval)?,
        Operand::Late(part) => compile_and_run(scene, part, eval)?,
    };
    if !result.is_immediate() {
        scene.machine().heap.freeze(result);
    }
    Ok(scene.pin(result))
}

#[inline]
pub fn operand_as(
    scene: &mut Scene,
    written: Operand,
    ty: PropertyType,
    eval: EvalContext,
) -> Result<Pinned> {
    let value = operand(scene, written, eval)?;
    if ty == PropertyType::String && value.is(Kind::Text) {
        return Ok(value);
    }
    scene.values().convert(value, ty)
}

/// The value of any part of a command.
pub fn part(scene: &mut Scene, part: Pinned, eval: EvalContext) -> Result<Pinned> {
    let written =
        scene
            .commands
            .operand(part, |part| match scene.state.modules.expression(*part) {
                Some((module, id)) => Operand::Linked(module, id),
                None => late(scene.heap(), part),
            });
    operand(scene, written, eval)
}

/// The value of the part under a key of a map, if there is one.
pub fn field_as(
    scene: &mut Scene,
    map: Pinned,
    key: &str,
    ty: PropertyType,
    eval: EvalContext,
) -> Result<Option<Pinned>> {
    let Some(written) = map.field(scene.heap(), key) else {
        return Ok(None);
    };
    let value = part(scene, written, eval)?;
    Ok(Some(scene.values().convert(value, ty)?))
}

/// The whole number under a key of a map. It is 0 if it is missing or negative.
pub fn count(scene: &mut Scene, map: Pinned, key: &str, eval: EvalContext) -> Result<f64> {
    match field_as(scene, map, key, PropertyType::Integer, eval)? {
        Some(count) => Ok(count.float().max(0.0)),
        None => Ok(0.0),
    }
}

/// Whether there is no `when`, or one that holds.
#[inline]
pub fn condition(scene: &mut Scene, when: Option<Operand>, context: &Context) -> Result<bool> {
    let Some(when) = when else { return Ok(true) };
    let value = operand(scene, when, context.without_target())?;
    truthy(scene.machine(), *value)
}

/// A part as a list. Each string in it is evaluated, and spliced in if it gives a list. Its maps
/// stay as they are written.
pub fn list(scene: &mut Scene, written: Option<Pinned>, eval: EvalContext) -> Result<Pinned> {
    let Some(written) = written else {
        return Ok(Pinned::NULL);
    };
    if !written.is(Kind::List) {
        let only = if written.is(Kind::Text) {
            part(scene, written, eval)?
        } else {
            written
        };
        return scene.values().convert(only, PropertyType::Array);
    }
    let length = scene.heap().items(*written).len();
    scene.charge(length)?;
    if !written
        .items(scene.heap())
        .any(|element| element.is(Kind::Text))
    {
        return Ok(written);
    }
    let mut lists = SmallVec::<[Pinned; 16]>::new();
    for position in 0..length {
        let element = written.element(scene.heap(), position);
        if element.is(Kind::Text) {
            lists.push(list(scene, Some(element), eval)?);
        } else {
            lists.push(scene.values().list(&[element])?);
        }
    }
    scene.values().concatenate(&lists)
}

/// The [`list`] under a key of a map.
pub fn list_under(scene: &mut Scene, map: Pinned, key: &str, eval: EvalContext) -> Result<Pinned> {
    list(scene, map.field(scene.heap(), key), eval)
}

/// A [`list`] of commands. After a mistake it is empty.
pub fn commands(scene: &mut Scene, written: Option<Pinned>, context: &Context) -> Result<Pinned> {
    let commands = list(scene, written, context.without_target());
    Ok(warnings::recover(scene, commands, None, context)?.unwrap_or(Pinned::NULL))
}

/// The [`commands`] under a key of a map.
pub fn commands_under(
    scene: &mut Scene,
    map: Pinned,
    key: &str,
    context: &Context,
) -> Result<Pinned> {
    commands(scene, map.field(scene.heap(), key), context)
}

#[inline]
fn run(scene: &mut Scene, expression: &Expression, eval: EvalContext) -> Result<Word> {
    let answer = with_arguments(scene, expression, eval, |scene| {
        run_loaded(scene, expression)
    })?;
    value_of(scene, answer)
}

/// Runs a kernel of a module, in the same scope as any other.
#[inline(never)]
fn run_linked(
    scene: &mut Scene,
    module: ModuleId,
    id: ExpressionId,
    eval: EvalContext,
) -> Result<Word> {
    let program = std::sync::Arc::clone(&scene.state.modules[module].program);
    let Some(commands) = &program.commands else {
        return Ok(Word::NULL);
    };
    let expression = &commands.expressions[id];
    let mut values = SmallVec::<[_; 8]>::new();
    for argument in &expression.arguments {
        if let Some(word) = argument_value(scene, argument.source, eval)? {
            values.push((argument.slot, word));
        }
    }
    // The module may have had no link since the time last changed.
    crate::update::follow_globals(scene.state, module);
    let answer = scene.state.within(module, |program, state| {
        for (slot, word) in values {
            state.cells.slots[slot] = word;
        }
        let answer = run_kernel(program, state, expression);
        for argument in &expression.arguments {
            state.cells.slots[argument.slot] = argument.default;
        }
        answer
    });
    value_of(scene, answer)
}

/// Does `work` while the slots of an expression's arguments have their values.
#[inline(always)]
pub(super) fn with_arguments<T>(
    scene: &mut Scene,
    expression: &Expression,
    eval: EvalContext,
    work: impl FnOnce(&mut Scene) -> T,
) -> Result<T> {
    let result = match load_arguments(scene, expression, eval) {
        Ok(()) => Ok(work(scene)),
        Err(error) => Err(error),
    };
    for argument in &expression.arguments {
        scene.state.cells.slots[argument.slot] = argument.default;
    }
    result
}

#[inline]
fn load_arguments(scene: &mut Scene, expression: &Expression, eval: EvalContext) -> Result<()> {
    for argument in &expression.arguments {
        if let Some(word) = argument_value(scene, argument.source, eval)? {
            scene.state.cells.slots[argument.slot] = word;
        }
    }
    Ok(())
}

/// The value of an argument, unless there is no such variable.
#[inline(always)]
fn argument_value(
    scene: &mut Scene,
    argument: Argument,
    eval: EvalContext,
) -> Result<Option<Word>> {
    let found = match argument {
        Argument::Variable(name) => names::read_in_context(scene, eval.context, name),
        Argument::Event(part) => Some(event::part(scene, part, eval)?),
        Argument::Everything => Some(*eval_scope(scene, eval)?),
    };
    match found {
        Some(word) => Ok(Some(value_of(scene, word)?)),
        None => Ok(None),
    }
}

/// The answer of a kernel whose arguments have been loaded.
#[inline(always)]
pub fn run_loaded(scene: &mut Scene, expression: &Expression) -> Word {
    run_kernel(scene.program, scene.state, expression)
}

#[inline(always)]
fn run_kernel(program: &Program, state: &mut InstanceState, expression: &Expression) -> Word {
    let InstanceState { vm, cells, .. } = state;
    let mut environment = KernelEnvironment {
        program,
        tables: &cells.tables,
        step: expression.step,
        first_row: RowId::FIRST,
    };
    vm.machine.budget.spend(expression.cost);
    vm.run(
        program.code(),
        expression.kernel,
        &mut cells.slots,
        &mut environment,
    )
}

/// The value that a kernel's answer or a cell's content stands for.
#[inline]
pub fn value_of(scene: &mut Scene, word: Word) -> Result<Word> {
    if word.is_plain() {
        Ok(word.canonical())
    } else if word == Word::SCRATCH {
        scene.machine().keep_scratch()
    } else if word.is_failure() {
        Err(scene.state.error(scene.program, word))
    } else if word.is(Kind::Signal) || word.is_poison() {
        Ok(Word::NULL)
    } else {
        Ok(word)
    }
}

/// Evaluates a part that came at run time, as `eval()` would.
fn compile_and_run(scene: &mut Scene, part: Pinned, eval: EvalContext) -> Result<Word> {
    scene.charge(scene.heap().weight(*part) / 16)?;
    if !has_live_text(scene.heap(), *part) {
        return Ok(*part);
    }
    let scope = eval_scope(scene, eval)?;
    scene
        .state
        .vm
        .evaluate(scene.program.code().host(), *part, *scope)
}

/// The list of maps that `eval()` takes as its scope, in the order of precedence.
fn eval_scope(scene: &mut Scene, eval: EvalContext) -> Result<Pinned> {
    let globals = &scene.commands.globals;
    // Only a damaged file gives this kernel arguments, and loading them could lead back here.
    if !globals.arguments.is_empty() {
        return Ok(Pinned::NULL);
    }
    let outside = run(scene, globals, eval)?;
    let outside = scene.pin(outside);
    let resources = outside.element(scene.heap(), 0);
    let globals = outside.element(scene.heap(), 2);
    let event = event::as_scope(scene, eval)?;
    let variables = event::variables(scene, scene.scope_of(eval.context))?;
    scene
        .values()
        .list(&[resources, event, eval.context.locals, variables, globals])
}
