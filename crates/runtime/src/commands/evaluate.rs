//! The values of a command's parts.

use bindweed_apl::schema::PropertyType;
use bindweed_core::Result;
use bindweed_vm::builtins::{coerce, has_live_text};
use bindweed_vm::operations::truthy;
use bindweed_vm::{Heap, Kind, Word};
use smallvec::SmallVec;

use super::Stage;
use super::context::Context;
use crate::plan::RowId;
use crate::program::{Argument, Expression, Operand};
use crate::state::{ComponentId, State};
use crate::update::KernelEnvironment;

/// Where a part is evaluated.
#[derive(Clone, Copy)]
pub struct Viewpoint<'a> {
    pub context: &'a Context,
    /// `event.target`.
    pub target: Option<ComponentId>,
}

impl<'a> From<&'a Context> for Viewpoint<'a> {
    fn from(context: &'a Context) -> Self {
        Self { context, target: None }
    }
}

/// The operand for a part that has no kernel. Searching a container can wait until it is evaluated.
pub fn late(heap: &Heap, part: Word) -> Operand {
    if part.is_container() || has_live_text(heap, part) { Operand::Late(part) } else { Operand::Plain(part) }
}

impl Stage<'_> {
    /// The result is pinned, and no later edit of the host's data changes it.
    #[inline]
    pub(super) fn evaluate(&mut self, operand: Operand, view: Viewpoint) -> Result<Word> {
        let result = match operand {
            Operand::Plain(word) => return Ok(word),
            Operand::Compiled(position) => self.run(&self.script.expressions[position as usize], view)?,
            Operand::Late(part) => self.compile_and_run(part, view)?,
        };
        if !result.is_immediate() {
            self.machine().heap.freeze(result);
        }
        Ok(self.pin(result))
    }

    #[inline]
    pub(super) fn run(&mut self, expression: &Expression, view: Viewpoint) -> Result<Word> {
        let answer = self.with_arguments(expression, view, |stage| stage.run_loaded(expression))?;
        self.value_of(answer)
    }

    /// Does `work` while the slots of an expression's arguments have their values.
    #[inline(always)]
    pub(super) fn with_arguments<T>(
        &mut self,
        expression: &Expression,
        view: Viewpoint,
        work: impl FnOnce(&mut Self) -> T,
    ) -> Result<T> {
        let result = self.load_arguments(expression, view).map(|()| work(self));
        for &(_, slot, otherwise) in &expression.arguments {
            self.state.cells.slots[slot] = otherwise;
        }
        result
    }

    /// The answer of a kernel whose arguments have been loaded.
    #[inline(always)]
    pub(super) fn run_loaded(&mut self, expression: &Expression) -> Word {
        let (program, State { vm, cells, .. }) = (self.program, &mut *self.state);
        let mut environment =
            KernelEnvironment { program, tables: &cells.tables, step: expression.step, first_row: RowId::FIRST };
        vm.machine.budget.spend(expression.cost);
        vm.run(program.code(), expression.kernel, &mut cells.slots, &mut environment)
    }

    #[inline]
    fn load_arguments(&mut self, expression: &Expression, view: Viewpoint) -> Result<()> {
        for &(argument, slot, _) in &expression.arguments {
            let found = match argument {
                Argument::Variable(name) => self.variable_in(view.context, name),
                Argument::Event(part) => Some(self.event_part(part, view)?),
                Argument::Everything => Some(self.everything(view)?),
            };
            if let Some(word) = found {
                self.state.cells.slots[slot] = self.value_of(word)?;
            }
        }
        Ok(())
    }

    /// What a kernel's answer or a cell's content stands for.
    #[inline]
    pub(super) fn value_of(&mut self, word: Word) -> Result<Word> {
        match word {
            _ if word.is_plain() => Ok(word.canonical()),
            Word::SCRATCH => self.machine().keep_scratch(),
            _ if word.is_failure() => Err(self.program.error(self.heap(), word)),
            _ if word.is(Kind::Signal) || word.is_poison() => Ok(Word::NULL),
            _ => Ok(word),
        }
    }

    fn compile_and_run(&mut self, part: Word, view: Viewpoint) -> Result<Word> {
        self.charge(self.heap().weight(part) / 16)?;
        if !has_live_text(self.heap(), part) {
            return Ok(part);
        }
        let scope = self.everything(view)?;
        self.state.vm.evaluate(self.program.code().host(), part, scope)
    }

    /// Any part of a command.
    pub(super) fn evaluate_part(&mut self, part: Word, view: Viewpoint) -> Result<Word> {
        self.evaluate(self.script.operand(part, |part| late(self.heap(), part)), view)
    }

    #[inline]
    pub(super) fn evaluate_as(&mut self, operand: Operand, ty: PropertyType, view: Viewpoint) -> Result<Word> {
        let value = self.evaluate(operand, view)?;
        if ty == PropertyType::String && value.is(Kind::Text) { Ok(value) } else { self.convert(value, ty) }
    }

    /// What a map has under a key, evaluated.
    pub(super) fn field_as(&mut self, map: Word, key: &str, ty: PropertyType, view: Viewpoint) -> Result<Option<Word>> {
        let Some(part) = self.heap().field(map, key) else { return Ok(None) };
        self.evaluate_part(part, view).and_then(|value| self.convert(value, ty)).map(Some)
    }

    pub(super) fn convert(&mut self, value: Word, ty: PropertyType) -> Result<Word> {
        coerce(self.machine(), value, ty).map(|converted| self.pin(converted))
    }

    /// Whether there is no `when`, or one that holds.
    #[inline]
    pub(super) fn holds(&mut self, when: Option<Operand>, context: &Context) -> Result<bool> {
        let Some(when) = when else { return Ok(true) };
        let value = self.evaluate(when, context.into())?;
        truthy(self.machine(), value)
    }

    /// A part as a list. Its strings are evaluated, and make way for the elements of a list; its maps stay as they are written.
    pub(super) fn list_in(&mut self, part: Option<Word>, view: Viewpoint) -> Result<Word> {
        let Some(part) = part else { return Ok(Word::NULL) };
        if !part.is(Kind::List) {
            let only = if part.is(Kind::Text) { self.evaluate_part(part, view)? } else { part };
            return self.convert(only, PropertyType::Array);
        }
        self.charge(self.heap().items(part).len())?;
        if !self.heap().items(part).iter().any(|element| element.is(Kind::Text)) {
            return Ok(part);
        }
        let mut lists = SmallVec::<[Word; 16]>::new();
        for position in 0..self.heap().items(part).len() {
            let element = self.heap().element(part, position);
            lists.push(match element.is(Kind::Text) {
                true => self.list_in(Some(element), view)?,
                false => self.list_of(&[element])?,
            });
        }
        self.joined(&lists)
    }

    /// As [`Self::list_in`], where a fault leaves it empty.
    pub(super) fn commands_in(&mut self, part: Option<Word>, context: &Context) -> Result<Word> {
        let list = self.list_in(part, context.into());
        self.forgive(list, None, context).map(|list| list.unwrap_or(Word::NULL))
    }

    pub(super) fn list_of(&mut self, elements: &[Word]) -> Result<Word> {
        self.machine().heap.list_of(elements.iter().copied()).map(|list| self.pin(list))
    }

    /// The elements of some lists, in one. Null is an empty list.
    pub(super) fn joined(&mut self, lists: &[Word]) -> Result<Word> {
        self.charge(lists.iter().filter_map(|&list| self.heap().length(list)).fold(0, usize::saturating_add))?;
        let heap = &mut self.machine().heap;
        let mark = heap.mark();
        lists.iter().filter(|&&list| list != Word::NULL).try_for_each(|&list| heap.push_all(list))?;
        heap.list(mark).map(|list| self.pin(list))
    }

    /// Of equal keys the last counts.
    pub(super) fn map_of(&mut self, entries: impl IntoIterator<Item = (Word, Word)>) -> Result<Word> {
        let heap = &mut self.machine().heap;
        let mark = heap.mark();
        entries.into_iter().try_for_each(|(key, value)| heap.push(key).and_then(|()| heap.push(value)))?;
        let count = heap.mark() - mark;
        let map = heap.map(mark).map(|map| self.pin(map))?;
        self.charge(8 * count).map(|()| map)
    }

    /// The keys and values of a map, and nothing for anything else.
    pub(super) fn entries_of(&self, map: Word) -> SmallVec<[(Word, Word); 16]> {
        let values = if map.is(Kind::Map) { self.heap().items(map) } else { &[] };
        values.iter().enumerate().map(|(position, &value)| (self.heap().key_at(map, position), value)).collect()
    }

    pub(super) fn key(&mut self, name: &str) -> Result<Word> {
        self.machine().heap.key(name).map(|key| self.pin(key))
    }
}
