//! Finds the commands in a piece of JSON, and gives each of their expressions a kernel.
//!
//! The JSON and its constant are walked side by side. How a part is evaluated depends on its
//! command, and one whose `type` is computed is made ready for every way.

use bindweed_apl::commands::{self, Action, LISTS};
use bindweed_compiler::Place;
use bindweed_core::{Result, Value, descend};
use bindweed_runtime::plan::{ConstantId, StepId, StringId};

use super::scope::{Arguments, CommandScope, Variables};
use crate::apl::calls;
use crate::apl::literals::{Literal, Shape};
use crate::apl::lowering::{Lowering, lower_json};

/// What the runtime needs to run commands; see [`Behavior`](bindweed_runtime::plan::Behavior).
#[derive(Default)]
pub struct CommandCode {
    pub commands: Vec<(ConstantId, StringId)>,
    pub expressions: Vec<(ConstantId, StepId)>,
    pub arguments: Arguments,
}

pub struct CommandCompiler<'l, 'a, 'c> {
    lowering: &'l mut Lowering<'a, 'c>,
    variables: Variables<'a>,
    /// Whether an item that is passed around may end up in an `InsertItem`.
    may_be_inserted: bool,
    code: CommandCode,
}

impl<'l, 'a, 'c> CommandCompiler<'l, 'a, 'c> {
    pub fn new(lowering: &'l mut Lowering<'a, 'c>, variables: Variables<'a>) -> Self {
        Self {
            may_be_inserted: lowering.is_full() && lowering.library.survey().has_computed_insertion,
            lowering,
            variables,
            code: CommandCode::default(),
        }
    }

    pub fn finish(self) -> CommandCode {
        self.code
    }

    pub fn compile(&mut self, literal: &Literal<'a>, shape: Shape) -> Result<()> {
        match shape {
            Shape::Data => self.search(literal)?,
            Shape::Handler => {
                for command in self.elements(literal) {
                    self.command(&command)?;
                }
            }
            Shape::Entries => {
                for entry in self.elements(literal) {
                    self.entry(&entry)?;
                }
            }
            Shape::Definition => self.definition(literal)?,
        }
        Ok(())
    }

    /// The elements of a list. Anything else is a list of itself.
    fn elements(&mut self, list: &Literal<'a>) -> Vec<Literal<'a>> {
        if list.part.json.as_list().is_none() {
            return vec![list.clone()];
        }
        let words = self.lowering.graph().heap().items(list.word);
        list.part
            .elements()
            .into_iter()
            .zip(words)
            .map(|(part, &word)| Literal { part, word })
            .collect()
    }

    fn fields(&mut self, map: &Literal<'a>) -> Vec<(&'a str, Literal<'a>)> {
        let words = self.lowering.graph().heap().items(map.word);
        // A map that a host has built can repeat a key, and its constant then has other entries.
        if map.part.key_count() != words.len() {
            return Vec::new();
        }
        map.part
            .entries()
            .zip(words)
            .map(|((key, part), &word)| (key, Literal { part, word }))
            .collect()
    }

    /// Compiles whatever looks like a command, at any depth.
    fn search(&mut self, literal: &Literal<'a>) -> Result<()> {
        if self.lowering.library.is_command(literal.part.json) {
            return self.command(literal);
        }
        let name = literal.part.field("type").and_then(Value::as_str);
        if self.may_be_inserted
            && name.is_some_and(|name| self.lowering.library.is_type(name, None))
        {
            self.inserted_item(literal)?;
        }
        let children = match literal.part.json {
            Value::List(_) => self.elements(literal),
            _ => self
                .fields(literal)
                .into_iter()
                .map(|(_, field)| field)
                .collect(),
        };
        for child in children {
            if child.word.is_container() {
                descend(|| self.search(&child))?;
            }
        }
        Ok(())
    }

    /// Notes an item that a compiled file has to be able to insert.
    fn inserted_item(&mut self, item: &Literal<'a>) -> Result<()> {
        if item.part.json.as_map().is_some() {
            let json = calls::json_target(self.lowering, item.word)?;
            self.lowering.reach.inserted.push(json);
        }
        Ok(())
    }

    /// Compiles a part that is made a list. `compile_other` takes each element that is no string.
    fn list(
        &mut self,
        list: &Literal<'a>,
        compile_other: fn(&mut Self, &Literal<'a>) -> Result<()>,
    ) -> Result<()> {
        for element in self.elements(list) {
            match element.part.json {
                Value::Text(_) => self.expression(&element)?,
                _ => descend(|| compile_other(self, &element))?,
            }
        }
        Ok(())
    }

    /// Compiles a user-defined command.
    fn definition(&mut self, definition: &Literal<'a>) -> Result<()> {
        for (key, field) in self.fields(definition) {
            match key {
                "commands" | "command" => self.list(&field, Self::command)?,
                "parameters" | "parameter" => {
                    for parameter in self.elements(&field) {
                        self.default_of(&parameter)?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn default_of(&mut self, parameter: &Literal<'a>) -> Result<()> {
        for (key, field) in self.fields(parameter) {
            match (key, field.part.json) {
                ("default", Value::Text(_)) => self.expression(&field)?,
                ("default", _) => self.search(&field)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// Compiles an entry of a handler such as `handleTick`, or a track of an animation.
    fn entry(&mut self, entry: &Literal<'a>) -> Result<()> {
        for (key, field) in self.fields(entry) {
            match key {
                "commands" => self.list(&field, Self::command)?,
                "description" => {}
                _ => self.expression(&field)?,
            }
        }
        Ok(())
    }

    fn command(&mut self, command: &Literal<'a>) -> Result<()> {
        let Some(type_field) = command.part.field("type") else {
            return Ok(());
        };
        let compiler = self.lowering.compiler();
        let path = &command.part.path;
        self.code.commands.push((
            compiler.add_constant(command.word),
            compiler.add_string(path),
        ));
        compiler.graph.spend(8 + path.len() / 16)?;

        let name = type_field
            .as_str()
            .filter(|name| !bindweed_apl::is_live(name));
        let mut builtin = None;
        let mut is_user_defined = false;
        if let Some(name) = name {
            builtin = commands::named(name);
            if builtin.is_none() {
                is_user_defined = self.lowering.library.commands.contains_key(name);
                if commands::extension_of(name).is_some() {
                    builtin = Some(&commands::EXTENSION);
                }
            }
        }
        let is_computed = name.is_none();
        let action = builtin.map(|builtin| builtin.action);
        let may_hold_commands = is_computed
            || matches!(
                action,
                Some(Action::Sequential | Action::Parallel | Action::Select)
            );

        for (key, field) in self.fields(command) {
            match key {
                "description" => {}
                _ if !field.word.is_container() => self.expression(&field)?,
                _ if is_user_defined => self.search(&field)?,
                "data" if may_hold_commands => self.list(&field, Self::search)?,
                _ if may_hold_commands && LISTS.contains(&key) => {
                    self.list(&field, Self::command)?;
                }
                "value" if action == Some(Action::AnimateItem) => self.list(&field, Self::entry)?,
                "item" | "items" if self.lowering.is_full() && name == Some("InsertItem") => {
                    self.list(&field, Self::inserted_item)?;
                }
                _ if builtin.is_some_and(|builtin| builtin.leaves_unevaluated(key)) => {}
                "value" if is_computed => {
                    self.expression(&field)?;
                    self.list(&field, Self::entry)?;
                }
                _ if is_computed => {
                    self.expression(&field)?;
                    self.search(&field)?;
                }
                _ => self.expression(&field)?,
            }
        }
        Ok(())
    }

    /// Gives a part a kernel that evaluates it throughout, if it needs one.
    fn expression(&mut self, literal: &Literal<'a>) -> Result<()> {
        let part = &literal.part;
        if !bindweed_apl::has_live_text(part.json) {
            return Ok(());
        }
        let Lowering { session, scope, .. } = self.lowering;
        session.compiler.graph.start_binding();
        let mut scope = CommandScope::new(scope, &self.variables, &mut self.code.arguments);
        let value = lower_json(session, &mut scope, part)?;
        let place = Place {
            path: &part.path,
            text: part.json.as_str().unwrap_or_default(),
            ..Place::default()
        };
        let constant = session.compiler.add_constant(literal.word);
        let kernel = session.compiler.command_kernel(value, place)?;
        self.code.expressions.push((constant, kernel));
        Ok(())
    }
}
