//! `SetValue` and `SetState`: what a name reaches on a component, and how each such thing is written.

use bindweed_apl::commands::Settable;
use bindweed_apl::schema::{self, Compound, Property, PropertyId, PropertyType};
use bindweed_apl::{SetStates, State};
use bindweed_core::Result;
use bindweed_core::text::brief;
use bindweed_vm::{Outcome, Word};

use super::Stage;
use super::evaluate::Viewpoint;
use super::turn::fault;
use crate::plan::{Cell, Content, Role, RowId, Source};
use crate::program::{Command, Expression, Operand};
use crate::read::Shown;
use crate::state::{ComponentId, NewOverride};
use crate::update::KernelEnvironment;

/// What a name reaches.
#[derive(Clone, Copy)]
pub enum Destination {
    Property(&'static Property),
    /// See [`Settable::Position`].
    Position,
    Variable(Variable),
    ReadOnly,
    Nothing,
}

/// The cells of a writable variable.
#[derive(Clone, Copy)]
pub struct Variable {
    pub value: Cell,
    setter: Cell,
    pub row: RowId,
}

impl Stage<'_> {
    #[inline]
    pub(super) fn set_value(&mut self, command: &Command, view: Viewpoint) -> Result<()> {
        let missing = Operand::Plain(Word::NULL);
        let name = self.evaluate_as(command.property.unwrap_or(missing), PropertyType::String, view)?;
        let name = self.key_for(name);
        if let (Some(Operand::Compiled(position)), Some(target)) = (command.value, view.target)
            && let expression = &self.script.expressions[position as usize]
            && expression.builds_container
            && self.set_compound_in_place(target, name, expression, view)?
        {
            return Ok(());
        }
        let value = self.evaluate(command.value.unwrap_or(missing), view)?;
        let destination = match (view.target, self.scope_of(view.context)) {
            (Some(target), _) => self.destination(target, name),
            // The variables around a source that has gone are still there.
            (None, Some(ancestor)) => self.variable_destination(ancestor, name),
            (None, None) => Destination::Nothing,
        };
        match (destination, view.target) {
            (Destination::Variable(variable), _) => self.set_variable(variable, value),
            (Destination::Property(property), Some(target)) => {
                self.take_over(target, name)?;
                self.set_property(target, property, value)
            }
            (Destination::Position, Some(target)) => self.request_position(target, name, value),
            (Destination::ReadOnly, _) => Err(fault(format!("`{}` is read-only", self.heap().text(name)))),
            _ => Err(fault(format!("there is no dynamic property or variable `{}`", brief(self.heap().text(name))))),
        }
    }

    /// The quick way to set a property to a container of a fixed shape, once a command has set it. Tells whether it was open.
    fn set_compound_in_place(
        &mut self,
        target: ComponentId,
        name: Word,
        expression: &Expression,
        view: Viewpoint,
    ) -> Result<bool> {
        let Destination::Property(property) = self.destination(target, name) else { return Ok(false) };
        let id = PropertyId::named(property.name);
        // Setting a source sets more than the property, and so does ending an animation.
        if id == PropertyId::SOURCE || self.own.animations.is_claimed(target, name) || self.is_gone(target) {
            return Ok(false);
        }
        let Some(position) = self.state.overrides.position(target, id) else { return Ok(false) };
        let form = match (property.ty, self.type_of(property)) {
            (_, PropertyType::Compound(form)) => Some(form),
            (PropertyType::Compound(_), PropertyType::Any) => None,
            _ => return Ok(false),
        };
        if self.state.shapes.find(self.program, &mut self.state.vm.machine, expression.step, form).is_none() {
            return Ok(false);
        }
        self.with_arguments(expression, view, |stage| stage.fill_override(position, expression, form))
    }

    fn fill_override(&mut self, position: u32, expression: &Expression, form: Option<Compound>) -> bool {
        let program = self.program;
        let step = expression.step;
        let state = &mut *self.state;
        let Some(shape) = state.shapes.find(program, &mut state.vm.machine, step, form) else { return false };
        let mut environment = KernelEnvironment { program, tables: &state.cells.tables, step, first_row: RowId::FIRST };
        state.vm.machine.budget.spend(expression.cost);
        let Some((machine, holes)) = state.vm.compute_holes(shape, &mut state.cells.slots, &mut environment) else {
            return false;
        };
        let mut outcome = Outcome::Unknown;
        let is_written = state.overrides.write_in_place(machine, position, |machine, old| {
            outcome = shape.update(machine, old, holes);
            matches!(outcome, Outcome::Changed | Outcome::Unchanged)
        });
        if let Outcome::Store(new) = outcome {
            state.overrides.write(&mut machine.heap, position, new);
            return true;
        }
        is_written
    }

    /// The type that a command converts a property's value to.
    fn type_of(&self, property: &Property) -> PropertyType {
        if self.program.plan().tree.typing.is_some() { property.ty } else { schema::loose_type(property.name) }
    }

    /// The pinned key with the content of a text.
    #[inline]
    pub(super) fn key_for(&mut self, text: Word) -> Word {
        let key = self.machine().heap.key_of(text);
        if key == text { key } else { self.pin(key) }
    }

    /// A dynamic property, a parameter of its graphic, or the nearest variable.
    #[inline]
    pub(super) fn destination(&mut self, target: ComponentId, name: Word) -> Destination {
        match self.meaning(target, name).settable {
            Some(Settable::Property(property)) => Destination::Property(property),
            Some(Settable::Position) => Destination::Position,
            None => match self.parameter_of_graphic(target, name) {
                Some(parameter) => Destination::Variable(parameter),
                None => self.variable_destination(target, name),
            },
        }
    }

    #[inline]
    fn parameter_of_graphic(&mut self, target: ComponentId, name: Word) -> Option<Variable> {
        self.program.plan().tree.typing?;
        let graphic = self.components().graphic(target)?;
        let content = self.meaning(graphic, name).variable?;
        self.writable(graphic, content)
    }

    #[inline]
    pub(super) fn variable_destination(&mut self, id: ComponentId, name: Word) -> Destination {
        let Some((owner, content)) = self.find_variable(id, name) else { return Destination::Nothing };
        self.writable(owner, content).map_or(Destination::ReadOnly, Destination::Variable)
    }

    #[inline]
    fn writable(&self, owner: ComponentId, content: Content) -> Option<Variable> {
        let Content::Settable { value, setter } = content else { return None };
        let is_computed = self.program.plan().role(value) == Some(Role::Computed);
        is_computed.then(|| Variable { value, setter, row: self.row_of(owner, value) })
    }

    /// The variable's kernel would only copy its setter, so it is spared that.
    #[inline]
    pub(super) fn set_variable(&mut self, Variable { value, setter, row }: Variable, new: Word) -> Result<()> {
        self.state.write_unseen(setter, row, new);
        if self.script.handlers.watching(value).is_empty() {
            self.state.write(self.program, value, Role::Latched, row, new);
        } else {
            self.change_watched(value, row, new)?;
        }
        self.propagate()
    }

    /// Gives a variable a value of which no `onChange` hears.
    pub(super) fn preset(&mut self, Variable { value, setter, row }: Variable, new: Word) {
        self.state.write_unseen(setter, row, new);
        self.state.write(self.program, value, Role::Latched, row, new);
    }

    pub(super) fn set_property(&mut self, target: ComponentId, property: &'static Property, value: Word) -> Result<()> {
        if self.is_gone(target) || self.components().parenthood(target).imposed(property.name).is_some() {
            return Ok(());
        }
        let is_typed = self.program.plan().tree.typing.is_some();
        let ty = self.type_of(property);
        let value = self.convert(value, if ty == PropertyType::Switch { PropertyType::Boolean } else { ty })?;
        if let Some(state) = State::named(property.name) {
            return self.set_state(target, state, value == Word::TRUE);
        }
        let is_edited_text = is_typed && property.name == "text" && self.components().kind(target) == "EditText";
        let value = if is_edited_text { self.restricted(target, value)? } else { value };
        self.show(target, property, value)?;
        match (property.name, self.actor(target).and_then(|actor| actor.set_source)) {
            ("source", Some(setter)) => _ = self.state.write(self.program, setter, Role::Latched, target.row, value),
            ("source", None) if self.components().graphic(target).is_some() => {
                let stays = fault("the graphic stays, since no command of the document itself sets a `source`");
                return Err(stays.with_help("bind `source` to a variable, and set that"));
            }
            ("parameters", _) => {
                for (name, value) in self.entries_of(value) {
                    let parameter = (!self.is_gone(target)).then(|| self.parameter_of_graphic(target, name)).flatten();
                    parameter.map_or(Ok(()), |parameter| self.set_variable(parameter, value))?;
                }
            }
            _ => {}
        }
        self.propagate()
    }

    /// What an `EditText` keeps of a text.
    fn restricted(&mut self, target: ComponentId, text: Word) -> Result<Word> {
        let rules = [text, self.present_value(target, "validCharacters")?, self.present_value(target, "maxLength")?];
        bindweed_vm::builtins::to_editable(self.machine(), &rules).map(|kept| self.pin(kept))
    }

    /// Has the host see a value in the place of what the document gives, under the document's spelling.
    fn show(&mut self, component: ComponentId, property: &'static Property, word: Word) -> Result<()> {
        let position = self.override_of(component, property)?;
        self.state.overrides.write(&mut self.state.vm.machine.heap, position, word);
        Ok(())
    }

    /// The position of a property among the overrides, where it is added if no command has set it yet.
    pub(super) fn override_of(&mut self, component: ComponentId, property: &'static Property) -> Result<u32> {
        let id = PropertyId::named(property.name);
        if let Some(position) = self.state.overrides.position(component, id) {
            return Ok(position);
        }
        let components = self.components();
        let given = property.spellings().find_map(|name| Some((name, components.source(component, name)?)));
        let (name, hides, shown) = match given {
            Some((name, source @ Source::Output(output))) => {
                (name, Some(components.0.output_id(output, component.row)), components.shown(component, source))
            }
            Some((name, source)) => (name, None, components.shown(component, source)),
            None => (property.name, None, Shown::plain(Word::UNSET)),
        };
        let new = NewOverride { component, property: id, name, shown: self.with_unit(shown)?, hides };
        self.state.overrides.add(&mut self.state.vm.machine.heap, new)
    }

    /// `SetState`.
    pub(super) fn set_state_by_name(&mut self, command: &Command, view: Viewpoint) -> Result<()> {
        let name = self.field_as(command.word, "state", PropertyType::String, view)?.unwrap_or(Word::NULL);
        let is_on = self.field_as(command.word, "value", PropertyType::Boolean, view)? == Some(Word::TRUE);
        let Some(target) = view.target else { return Ok(()) };
        let name = self.heap().as_text(name).unwrap_or_default();
        match State::named(name) {
            Some(state @ (State::Checked | State::Disabled)) => self.set_state(target, state, is_on),
            Some(State::Focused) => self.request_focus(target),
            _ => Err(fault(format!("`SetState` cannot set `{}`", brief(name)))
                .with_help("it sets `checked`, `disabled` or `focused`")),
        }
    }

    /// A component that has its parent's states ignores it.
    pub(super) fn set_state(&mut self, id: ComponentId, state: State, is_on: bool) -> Result<()> {
        let components = self.components();
        let Some(actor) = self.actor(id).filter(|actor| components.read(id, actor.inherits) != Word::TRUE) else {
            return Ok(());
        };
        if let Some(property) =
            components.entry(id).and_then(|kind| kind.property(schema::Parenthood::Plain, state.name()))
        {
            self.show(id, property, is_on.into())?;
        }
        self.write_state(id, actor.set_states, state, is_on);
        if is_on && matches!(state, State::Pressed | State::Hover) && self.own.touched.iter().all(|&(own, _)| own != id)
        {
            self.own.touched.push((id, self.is_in(id, State::Disabled)));
        }
        self.propagate()
    }

    fn write_state(&mut self, id: ComponentId, cell: Cell, state: State, is_on: bool) {
        let states = SetStates(self.components().read(id, cell).float()).with(state, is_on);
        self.state.write(self.program, cell, Role::Latched, id.row, Word::number(states.0));
    }

    /// Clears `pressed` and `hover` where a component has become disabled, and tells whether any has.
    pub(super) fn release_disabled(&mut self) -> bool {
        let (mut touched, mut has_released) = (std::mem::take(&mut self.own.touched), false);
        self.machine().budget.spend(16 * touched.len());
        touched.retain_mut(|(id, was_disabled)| {
            let is_disabled = self.is_in(*id, State::Disabled);
            if !std::mem::replace(was_disabled, is_disabled)
                && is_disabled
                && let Some(actor) = self.actor(*id)
            {
                [State::Pressed, State::Hover]
                    .into_iter()
                    .for_each(|state| self.write_state(*id, actor.set_states, state, false));
                has_released = true;
                return false;
            }
            self.is_in(*id, State::Pressed) || self.is_in(*id, State::Hover)
        });
        self.own.touched = touched;
        has_released
    }
}
