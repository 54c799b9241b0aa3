//! Finds the commands in a piece of JSON, and gives each of their expressions a kernel.
//!
//! The JSON and its constant are walked side by side. How a part is evaluated depends on its command, and one whose `type` is
//! computed is made ready for every way.

use bindweed_apl::commands::{self, Action, LISTS};
use bindweed_compiler::Place;
use bindweed_core::{Result, Value, descend};
use bindweed_vm::Word;

use super::scope::CommandScope;
use crate::apl::values::lower_json;
use crate::apl::{Inflater, Part};

/// What a piece of JSON is.
#[derive(Clone, Copy)]
pub enum Reading {
    /// Anything. What looks like a command in it may be run.
    Data,
    /// A list of commands, whose own strings are evaluated with its component.
    Handler,
    /// The same, of entries that have commands.
    Entries,
    /// That of a user-defined command.
    Definition,
}

/// A part with its constant.
type Piece<'a> = (Part<'a>, Word);

impl<'a> Inflater<'a, '_> {
    /// Whether a value is a map whose `type` names a command.
    pub(super) fn is_command(&self, json: &Value) -> bool {
        let is_known = |name: &str| {
            commands::named(name).is_some()
                || self.library.commands.contains_key(name)
                || commands::extension_of(name).is_some_and(|extension| self.library.extensions.contains(extension))
        };
        json.get("type").and_then(Value::as_str).is_some_and(is_known)
    }

    pub(super) fn compile_commands(&mut self, part: &Part<'a>, word: Word, reading: Reading) -> Result<()> {
        let whole = (part.clone(), word);
        match reading {
            Reading::Data => self.search(&whole),
            Reading::Handler => self.elements(&whole).iter().try_for_each(|element| self.command(element)),
            Reading::Entries => self.elements(&whole).iter().try_for_each(|entry| self.entry(entry)),
            Reading::Definition => self.fields(&whole).iter().try_for_each(|(key, field)| match *key {
                "commands" | "command" => self.list(field, Self::command),
                "parameters" | "parameter" => self.elements(field).iter().try_for_each(|own| self.default_of(own)),
                _ => Ok(()),
            }),
        }
    }

    /// Anything but a list is a list of itself.
    fn elements(&mut self, (part, word): &Piece<'a>) -> Vec<Piece<'a>> {
        let words =
            if part.json.as_list().is_some() { self.graph().heap().items(*word) } else { std::slice::from_ref(word) };
        part.elements().into_iter().zip(words.iter().copied()).collect()
    }

    fn fields(&mut self, (part, word): &Piece<'a>) -> Vec<(&'a str, Piece<'a>)> {
        let heap = self.graph().heap();
        // A map that a host has built can repeat a key, and its constant then has other entries.
        let is_whole = part.json.as_map().is_some_and(|entries| entries.len() == heap.items(*word).len());
        part.entries()
            .zip(heap.items(*word))
            .filter(|_| is_whole)
            .map(|((key, part), &word)| (key, (part, word)))
            .collect()
    }

    fn search(&mut self, piece: &Piece<'a>) -> Result<()> {
        let inner = match piece.0.json {
            json if self.is_command(json) => return self.command(piece),
            Value::List(_) => self.elements(piece),
            _ => self.fields(piece).into_iter().map(|(_, field)| field).collect(),
        };
        for own in inner.iter().filter(|(_, word)| word.is_container()) {
            descend(|| self.search(own))?;
        }
        Ok(())
    }

    /// A part that is made a list. `other` takes each element that is not a string.
    fn list(&mut self, piece: &Piece<'a>, other: fn(&mut Self, &Piece<'a>) -> Result<()>) -> Result<()> {
        for element in self.elements(piece).iter() {
            match element.0.json {
                Value::Text(_) => self.expression(element),
                _ => descend(|| other(self, element)),
            }?;
        }
        Ok(())
    }

    /// What is passed to a parameter, or is its default.
    fn passed(&mut self, piece: &Piece<'a>) -> Result<()> {
        if piece.0.json.as_str().is_some() { self.expression(piece) } else { self.search(piece) }
    }

    fn default_of(&mut self, parameter: &Piece<'a>) -> Result<()> {
        for (_, default) in self.fields(parameter).iter().filter(|(key, _)| *key == "default") {
            self.passed(default)?;
        }
        Ok(())
    }

    /// An entry of a handler such as `handleTick`, or a track of an animation.
    fn entry(&mut self, piece: &Piece<'a>) -> Result<()> {
        for (key, field) in self.fields(piece).iter() {
            match *key {
                "commands" => self.list(field, Self::command),
                "description" => Ok(()),
                _ => self.expression(field),
            }?;
        }
        Ok(())
    }

    fn command(&mut self, piece @ (part, word): &Piece<'a>) -> Result<()> {
        let Some(name) = part.field("type") else { return Ok(()) };
        let compiler = &mut self.session.compiler;
        let command = (compiler.add_constant(*word), compiler.add_string(&part.path));
        self.script().commands.push(command);
        self.graph().spend(8 + part.path.len() / 16)?;
        let name = name.as_str().filter(|name| !bindweed_apl::is_live(name));
        let builtin =
            name.and_then(|name| commands::named(name).or(commands::extension_of(name).map(|_| &commands::EXTENSION)));
        let is_call =
            name.is_some_and(|name| commands::named(name).is_none() && self.library.commands.contains_key(name));
        let may_be = |actions: &[Action]| name.is_none() || builtin.is_some_and(|own| actions.contains(&own.action));
        let holds_commands = may_be(&[Action::Sequential, Action::Parallel, Action::Select]);
        for (key, field) in self.fields(piece).iter().filter(|(key, _)| *key != "description") {
            let is_container = field.1.is_container();
            match *key {
                _ if !is_container => self.expression(field)?,
                _ if is_call => self.search(field)?,
                "data" if holds_commands => self.list(field, Self::search)?,
                key if holds_commands && LISTS.contains(&key) => self.list(field, Self::command)?,
                "value" if name.is_some() && may_be(&[Action::AnimateItem]) => self.list(field, Self::entry)?,
                key if builtin.is_some_and(|own| own.leaves_unevaluated(key)) => {}
                key if name.is_none() => {
                    self.expression(field)?;
                    if key == "value" { self.list(field, Self::entry) } else { self.search(field) }?;
                }
                _ => self.expression(field)?,
            }
        }
        Ok(())
    }

    /// Gives a part a kernel that evaluates it throughout, if it needs one.
    fn expression(&mut self, (part, word): &Piece<'a>) -> Result<()> {
        if !bindweed_apl::has_live_text(part.json) {
            return Ok(());
        }
        self.graph().start_binding();
        let script = self.script.as_mut().expect("commands are only compiled with the setting");
        let mut scope = CommandScope::new(&mut self.scope, &script.variables, &mut script.arguments);
        let value = lower_json(&mut self.session, &mut scope, part)?;
        let place = Place { path: &part.path, text: part.json.as_str().unwrap_or_default(), ..Place::default() };
        let compiler = &mut self.session.compiler;
        script.expressions.push((compiler.add_constant(*word), compiler.command_kernel(value, place)?));
        Ok(())
    }
}
