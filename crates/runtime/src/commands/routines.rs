//! A quick way through the `SetValue`s that games are made of.
//!
//! A *routine* is one of the document's lists as it runs on one node. Its *assignments* are the commands that only give a
//! variable of that node's scope a value, at once and unwatched. Their names are looked up when the list first runs there, and
//! the arguments of a whole stretch of them are loaded together.

use std::sync::Arc;

use ahash::AHashMap;
use bindweed_apl::commands::{Action, Command as Builtin};
use bindweed_apl::schema::VECTOR_GRAPHIC;
use bindweed_core::Result;
use bindweed_vm::operations::truthy;
use bindweed_vm::{Kind, Word};

use super::Stage;
use super::context::Context;
use super::tasks::Progress;
use super::turn::Turn;
use crate::plan::{Cell, Content, NodeId, Role, SlotId};
use crate::program::{Argument, Operand, Verb};
use crate::state::ComponentId;

/// What an assignment is charged, apart from its expressions.
const ASSIGNMENT_COST: usize = 8;
/// What it takes, with its loads.
const ASSIGNMENT_BYTES: usize = 128;

/// By the list and the node. A list without assignments has none.
pub type Routines = AHashMap<(Word, NodeId), Option<Arc<Routine>>>;

#[derive(Default)]
pub struct Routine {
    /// One place for each command.
    assignments: Vec<Option<Assignment>>,
    /// The arguments of them all: each slot, its first value, and the variable.
    loads: Vec<(SlotId, Word, Content)>,
}

struct Assignment {
    when: Option<Operand>,
    new: Operand,
    value: Cell,
    setter: Cell,
    /// The argument that stands for the variable, if the routine reads that.
    argument: Option<SlotId>,
}

/// Why a stretch of assignments has ended.
enum Halt {
    /// The next command is none, or there is no next.
    Other,
    /// The last one has given its variable a value, which the caller has to see to.
    Written,
}

impl Stage<'_> {
    /// The routine for a list in a context, if it has one there.
    #[inline]
    pub(super) fn routine(&mut self, list: Word, context: &Context) -> Option<(Arc<Routine>, ComponentId)> {
        let id =
            self.source_of(context).filter(|_| context.locals == Word::NULL && self.program.plan().heap.holds(list))?;
        if let Some(known) = self.own.routines.get(&(list, id.node)) {
            return known.clone().zip(Some(id));
        }
        let bytes = ASSIGNMENT_BYTES * (1 + self.heap().items(list).len());
        // It is never given back, so it must not take the room that values need.
        self.heap().check_room(2 * (self.heap().used() + bytes)).ok()?;
        self.machine().heap.account(0, bytes);
        let routine = self.learn_routine(list, id).map(Arc::new);
        self.own.routines.entry((list, id.node)).or_insert(routine).clone().zip(Some(id))
    }

    #[cold]
    fn learn_routine(&mut self, list: Word, id: ComponentId) -> Option<Routine> {
        // In a template, a name can mean something else for each caller, and on a graphic, for each source.
        if self.components().place_in_template(id).0.is_some() || self.components().kind(id) == VECTOR_GRAPHIC {
            return None;
        }
        let mut routine = Routine::default();
        for position in 0..self.heap().items(list).len() {
            let assignment = self.learn_assignment(self.heap().element(list, position), id, &mut routine.loads);
            routine.assignments.push(assignment);
        }
        routine.loads.sort_unstable_by_key(|&(slot, ..)| slot);
        routine.loads.dedup_by_key(|&mut (slot, ..)| slot);
        let settable = |&(slot, _, content): &(SlotId, Word, Content)| match content {
            Content::Settable { value, .. } => Some((value, slot)),
            _ => None,
        };
        let arguments: AHashMap<Cell, SlotId> = routine.loads.iter().filter_map(settable).collect();
        routine.assignments.iter_mut().flatten().for_each(|own| own.argument = arguments.get(&own.value).copied());
        routine.assignments.iter().any(Option::is_some).then_some(routine)
    }

    fn learn_assignment(
        &mut self,
        word: Word,
        id: ComponentId,
        loads: &mut Vec<(SlotId, Word, Content)>,
    ) -> Option<Assignment> {
        let command = self.script.commands.get(&word).filter(|own| !own.has_timing && own.component_id.is_none())?;
        let (Some(Verb::Builtin(Builtin { action: Action::SetValue, .. })), Some(Operand::Plain(name))) =
            (command.verb, command.property)
        else {
            return None;
        };
        let meaning = Some(name).filter(|name| name.is(Kind::Text)).map(|name| self.meaning(id, name))?;
        let (None, Some(Content::Settable { value, setter })) = (meaning.settable, meaning.variable) else {
            return None;
        };
        if !self.script.handlers.watching(value).is_empty() || self.program.plan().role(value) != Some(Role::Computed) {
            return None;
        }
        for operand in command.when.into_iter().chain(command.value) {
            let Operand::Compiled(position) = operand else { continue };
            for &(argument, slot, otherwise) in &self.script.expressions[position as usize].arguments {
                let Argument::Variable(name) = argument else { return None };
                loads.extend(self.meaning(id, name).variable.map(|content| (slot, otherwise, content)));
            }
        }
        Some(Assignment { when: command.when, new: command.value?, value, setter, argument: None })
    }

    /// Runs the assignments from `next` on, and moves that past them. Unless it `may_go_on`, it stops after the first that is
    /// not skipped. Nothing if the next command is no assignment.
    #[inline]
    pub(super) fn run_assignments(
        &mut self,
        (routine, id): (&Routine, ComponentId),
        next: &mut usize,
        may_go_on: bool,
        context: &Context,
    ) -> Result<Option<Turn>> {
        if routine.assignments.get(*next).is_none_or(Option::is_none) {
            return Ok(None);
        }
        self.handler = context.handler;
        self.charge(routine.loads.len())?;
        let halt = self.load_all(routine, id).then(|| self.assign_in_turn(routine, id, next, may_go_on));
        routine.loads.iter().for_each(|&(slot, otherwise, _)| self.state.cells.slots[slot] = otherwise);
        let Some(halt) = halt else { return Ok(None) };
        Ok(Some(match self.forgive(halt, None, context)? {
            Some(Halt::Other) => Turn::Skipped,
            Some(Halt::Written) | None => Turn::Taken(Progress::Ended),
        }))
    }

    /// Tells whether each variable has a proper value.
    #[inline]
    fn load_all(&mut self, routine: &Routine, id: ComponentId) -> bool {
        routine.loads.iter().all(|&(slot, _, content)| {
            let word = self.components().content(id, content).unwrap_or(Word::ABSENT);
            self.state.cells.slots[slot] = word;
            word.is_number() || !word.is_poison() && !word.is(Kind::Signal)
        })
    }

    #[inline]
    fn assign_in_turn(
        &mut self,
        routine: &Routine,
        id: ComponentId,
        next: &mut usize,
        may_go_on: bool,
    ) -> Result<Halt> {
        while let Some(Some(assignment)) = routine.assignments.get(*next) {
            *next += 1;
            if let Some(when) = assignment.when {
                let answer = self.answer(when);
                if answer == Word::FALSE
                    || answer != Word::TRUE && !self.value_of(answer).and_then(|own| truthy(self.machine(), own))?
                {
                    continue;
                }
            }
            let (answer, row) = (self.answer(assignment.new), self.row_of(id, assignment.value));
            let new = self.value_of(answer)?;
            self.state.write_unseen(assignment.setter, row, new);
            self.state.write(self.program, assignment.value, Role::Latched, row, new);
            self.charge(ASSIGNMENT_COST)?;
            if !may_go_on || !new.is_immediate() || self.must_propagate() {
                return Ok(Halt::Written);
            }
            assignment.argument.into_iter().for_each(|slot| self.state.cells.slots[slot] = new);
        }
        Ok(Halt::Other)
    }

    /// What an operand's kernel answers with the arguments as they are.
    #[inline(always)]
    fn answer(&mut self, operand: Operand) -> Word {
        match operand {
            Operand::Compiled(position) => self.run_loaded(&self.script.expressions[position as usize]),
            Operand::Plain(word) | Operand::Late(word) => word,
        }
    }
}
