//! A fast path through the `SetValue` commands that games are made of.
//!
//! A *routine* is one of the document's lists as it runs on one node. Its *assignments* are the
//! commands that only give a variable of that node's scope a value, at once and unwatched. Their
//! names are looked up when the list first runs there, and the arguments of a whole stretch of them
//! are loaded together.

use std::sync::Arc;

use ahash::AHashMap;
use bindweed_apl::commands::{Action, Command as Builtin};
use bindweed_apl::schema::VECTOR_GRAPHIC;
use bindweed_core::Result;
use bindweed_vm::operations::truthy;
use bindweed_vm::{Kind, Word};

use super::propagate::must_propagate;
use super::{Interpreter, jobs};
use crate::commands::context::Context;
use crate::commands::scene::names::{self, Variable};
use crate::commands::scene::{Scene, evaluate, warnings};
use crate::commands::scheduler::List;
use crate::pins::Pinned;
use crate::plan::{Cell, Content, Role, SlotId};
use crate::program::ModuleId;
use crate::program::{Argument, CommandKind, Operand};
use crate::read::variables;
use crate::state::ComponentId;
use crate::state::ModuleCell;

/// The instructions that an assignment is charged, apart from its expressions.
const ASSIGNMENT_COST: usize = 8;
/// The memory that an assignment is charged, with its loads.
const ASSIGNMENT_BYTES: usize = 128;

/// The routine of each list on each node. A list without assignments has none.
#[derive(Default)]
pub struct Routines(AHashMap<(Pinned, u32), Option<Arc<Routine>>>);

#[derive(Default)]
struct Routine {
    /// One entry for each command of the list.
    assignments: Vec<Option<Assignment>>,
    /// The arguments of all the assignments.
    loads: Vec<Load>,
}

struct Assignment {
    when: Option<Operand>,
    new: Operand,
    value: Cell,
    setter: Cell,
    /// The slot that stands for the variable, if the routine also reads the variable.
    argument: Option<SlotId>,
}

/// Copies a variable into the slot of an argument.
#[derive(Clone, Copy)]
struct Load {
    slot: SlotId,
    /// What the slot holds between runs.
    default: Word,
    variable: Content,
}

/// How a stretch of assignments has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stretch {
    /// Nothing has run. The next command has to take the general path.
    Declined,
    /// The assignments have come to an end, and the list goes straight on.
    Settled,
    /// The last assignment has written a variable, and the caller has to propagate that.
    Written,
}

/// Runs the assignments that come next in a list, and moves the list past them. A list that does
/// not own its job, or that has other jobs waiting, stops after one write.
#[inline]
pub fn run_assignments(
    interpreter: &mut Interpreter,
    list: &mut List,
    context: &Context,
    owns_job: bool,
) -> Result<Stretch> {
    let scene = &mut interpreter.scene;
    let Some(id) = scene.source_of(context) else {
        return Ok(Stretch::Declined);
    };
    // The components of modules have no routines.
    if scene.program.local(id.node).is_none()
        || context.locals != Pinned::NULL
        || !scene.program.plan().heap.holds(*list.commands)
    {
        return Ok(Stretch::Declined);
    }
    let Some(routine) = interpreter.memory.routines.find(scene, list.commands, id) else {
        return Ok(Stretch::Declined);
    };
    if routine.assignment(list.next).is_none() {
        return Ok(Stretch::Declined);
    }

    interpreter.handler = context.handler;
    scene.charge(routine.loads.len())?;
    let mut outcome = Ok(Stretch::Declined);
    if routine.load_arguments(scene, id) {
        let may_go_on = owns_job && jobs::is_idle(interpreter);
        outcome = assign_in_turn(interpreter, &routine, id, list, may_go_on);
    }
    for load in &routine.loads {
        interpreter.scene.state.cells.slots[load.slot] = load.default;
    }
    Ok(
        warnings::recover(&mut interpreter.scene, outcome, None, context)?
            .unwrap_or(Stretch::Written),
    )
}

#[inline]
fn assign_in_turn(
    interpreter: &mut Interpreter,
    routine: &Routine,
    id: ComponentId,
    list: &mut List,
    may_go_on: bool,
) -> Result<Stretch> {
    while let Some(assignment) = routine.assignment(list.next) {
        list.next += 1;
        let scene = &mut interpreter.scene;
        if let Some(when) = assignment.when
            && !holds(scene, when)?
        {
            continue;
        }
        let answer = answer(scene, assignment.new);
        let new = evaluate::value_of(scene, answer)?;
        let variable = Variable {
            cell: ModuleCell {
                module: ModuleId::MAIN,
                cell: assignment.value,
                row: scene
                    .components()
                    .locate(id)
                    .viewpoint
                    .row_of(assignment.value),
            },
            setter: assignment.setter,
        };
        variable.write(scene, new);
        scene.charge(ASSIGNMENT_COST)?;
        if !may_go_on || !new.is_immediate() || must_propagate(interpreter) {
            return Ok(Stretch::Written);
        }
        if let Some(slot) = assignment.argument {
            interpreter.scene.state.cells.slots[slot] = new;
        }
    }
    Ok(Stretch::Settled)
}

#[inline(always)]
fn holds(scene: &mut Scene, when: Operand) -> Result<bool> {
    match answer(scene, when) {
        Word::TRUE => Ok(true),
        Word::FALSE => Ok(false),
        other => {
            let value = evaluate::value_of(scene, other)?;
            truthy(scene.machine(), value)
        }
    }
}

/// What an operand's kernel answers with the arguments as they are.
#[inline(always)]
fn answer(scene: &mut Scene, operand: Operand) -> Word {
    match operand {
        Operand::Compiled(id) => evaluate::run_loaded(scene, &scene.commands.expressions[id]),
        Operand::Plain(value) | Operand::Late(value) => *value,
        Operand::Linked(..) => unreachable!("a routine has only the program's own commands"),
    }
}

impl Routines {
    /// The routine for one of the document's lists on a component, if it has one there.
    #[inline]
    fn find(&mut self, scene: &mut Scene, list: Pinned, id: ComponentId) -> Option<Arc<Routine>> {
        if let Some(known) = self.0.get(&(list, id.node)) {
            return known.clone();
        }
        let heap = &mut scene.machine().heap;
        let bytes = ASSIGNMENT_BYTES * (1 + heap.items(*list).len());
        // A routine's memory is never given back, so it must not take the room that values need.
        if heap.check_room(2 * (heap.used() + bytes)).is_err() {
            return None;
        }
        heap.account(0, bytes);
        let routine = Routine::new(scene, list, id).map(Arc::new);
        self.0.insert((list, id.node), routine.clone());
        routine
    }
}

impl Routine {
    #[cold]
    fn new(scene: &mut Scene, list: Pinned, id: ComponentId) -> Option<Self> {
        // In a template, a name can mean something else for each caller, and on a graphic, for each
        // source.
        let components = scene.components();
        if components.outer_scope(id).is_some() || components.kind(id) == VECTOR_GRAPHIC {
            return None;
        }
        let mut routine = Self::default();
        for position in 0..scene.heap().items(*list).len() {
            let command = list.element(scene.heap(), position);
            let assignment = as_assignment(scene, command, id, &mut routine.loads);
            routine.assignments.push(assignment);
        }
        if routine.assignments.iter().all(Option::is_none) {
            return None;
        }
        routine.loads.sort_unstable_by_key(|load| load.slot);
        routine.loads.dedup_by_key(|load| load.slot);

        let mut arguments = AHashMap::new();
        for load in &routine.loads {
            if let Content::Settable { value, .. } = load.variable {
                arguments.insert(value, load.slot);
            }
        }
        for assignment in routine.assignments.iter_mut().flatten() {
            assignment.argument = arguments.get(&assignment.value).copied();
        }
        Some(routine)
    }

    #[inline]
    fn assignment(&self, position: usize) -> Option<&Assignment> {
        self.assignments.get(position)?.as_ref()
    }

    /// Returns false if a variable has no proper value.
    #[inline]
    fn load_arguments(&self, scene: &mut Scene, id: ComponentId) -> bool {
        for load in &self.loads {
            let word = variables::read(scene.components().locate(id).viewpoint, load.variable)
                .unwrap_or(Word::ABSENT);
            scene.state.cells.slots[load.slot] = word;
            if !word.is_number() && (word.is_poison() || word.is(Kind::Signal)) {
                return false;
            }
        }
        true
    }
}

/// The assignment that a command is on a component, if it is one. Its arguments are added to
/// `loads`.
fn as_assignment(
    scene: &mut Scene,
    map: Pinned,
    id: ComponentId,
    loads: &mut Vec<Load>,
) -> Option<Assignment> {
    let commands = scene.commands;
    let command = commands.commands.get(&map)?;
    let is_set_value = matches!(
        command.kind,
        Some(CommandKind::Builtin(Builtin {
            action: Action::SetValue,
            ..
        }))
    );
    if !is_set_value || command.has_timing || command.component_id.is_some() {
        return None;
    }
    let Some(Operand::Plain(name)) = command.property else {
        return None;
    };
    if !name.is(Kind::Text) {
        return None;
    }
    let meaning = names::meaning(scene, id, name);
    let Some(Content::Settable { value, setter }) = meaning.variable else {
        return None;
    };
    let is_watched = !commands.handlers.watching(value).is_empty();
    if meaning.settable.is_some()
        || is_watched
        || scene.program.plan().role(value) != Some(Role::Computed)
    {
        return None;
    }
    for operand in [command.when, command.value] {
        let Some(Operand::Compiled(expression)) = operand else {
            continue;
        };
        for argument in &commands.expressions[expression].arguments {
            let Argument::Variable(name) = argument.source else {
                return None;
            };
            if let Some(variable) = names::meaning(scene, id, name).variable {
                loads.push(Load {
                    slot: argument.slot,
                    default: argument.default,
                    variable,
                });
            }
        }
    }
    Some(Assignment {
        when: command.when,
        new: command.value?,
        value,
        setter,
        argument: None,
    })
}
