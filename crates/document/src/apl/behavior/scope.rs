//! What names mean in a command. It runs in the scope of whatever runs it, so a variable is an
//! argument that is filled then.

use ahash::{AHashMap, AHashSet};
use bindweed_apl::commands::EVENT;
use bindweed_compiler::{Compiler, Id, Scope, Term};
use bindweed_core::Result;
use bindweed_runtime::plan::{Cell, SlotId, StringId};
use bindweed_vm::Word;
use indexmap::IndexMap;

use crate::apl::scope::AplScope;

/// The variables that commands themselves define.
const OF_ELEMENTS: [&str; 3] = ["data", "index", "length"];

/// The slot of each name.
#[derive(Default)]
pub struct Arguments(IndexMap<String, SlotId, ahash::RandomState>);

impl Arguments {
    /// `otherwise` is what it is where nothing has that name.
    fn read(&mut self, compiler: &mut Compiler, name: &str, otherwise: Word) -> Id {
        let slot = match self.0.get(name) {
            Some(&known) => known,
            None => *self
                .0
                .entry(name.to_owned())
                .or_insert(compiler.argument(otherwise)),
        };
        compiler.read(Term::Cell(Cell::Slot(slot)))
    }

    pub fn finish(self, compiler: &mut Compiler) -> Vec<(StringId, SlotId)> {
        self.0
            .into_iter()
            .map(|(name, slot)| (compiler.add_string(&name), slot))
            .collect()
    }
}

/// The names that may be variables when a command runs.
pub struct Variables<'a> {
    /// The names that the plan declares.
    pub declared: AHashSet<&'a str>,
    /// If there are modules, any name may be one but these globals.
    pub never_declared: Option<Vec<String>>,
}

pub struct CommandScope<'s, 'a> {
    /// The document's scope, which has no variables, only the globals and the resources.
    outside: &'s mut AplScope<'a>,
    variables: &'s Variables<'a>,
    arguments: &'s mut Arguments,
    /// The nodes that are parts of `event` whose own parts are arguments too, each with its path.
    event_parts: AHashMap<Id, String>,
}

impl<'s, 'a> CommandScope<'s, 'a> {
    pub fn new(
        outside: &'s mut AplScope<'a>,
        variables: &'s Variables<'a>,
        arguments: &'s mut Arguments,
    ) -> Self {
        Self {
            outside,
            variables,
            arguments,
            event_parts: AHashMap::new(),
        }
    }

    fn event_part(&mut self, compiler: &mut Compiler, path: String) -> Id {
        let node = self.arguments.read(compiler, &path, Word::NULL);
        if matches!(
            path.as_str(),
            EVENT | "event.source" | "event.target" | "event.source.bind" | "event.target.bind"
        ) {
            self.event_parts.insert(node, path);
        }
        node
    }
}

impl Scope for CommandScope<'_, '_> {
    fn variable(&mut self, compiler: &mut Compiler, name: &str) -> Result<Id> {
        if name == EVENT {
            return Ok(self.event_part(compiler, name.to_owned()));
        }
        let global = self.outside.variable(compiler, name)?;
        if !self.hides(name) {
            return Ok(global);
        } else if compiler.graph.as_constant(global) == Some(Word::NULL) {
            return Ok(self.arguments.read(compiler, name, Word::NULL));
        }
        let argument = self.arguments.read(compiler, name, Word::ABSENT);
        let is_missing = compiler.graph.is_word(argument, Word::ABSENT);
        Ok(compiler.graph.select(is_missing, global, argument))
    }

    fn field(&mut self, compiler: &mut Compiler, subject: Id, name: &str) -> Option<Id> {
        let path = format!("{}.{name}", self.event_parts.get(&subject)?);
        Some(self.event_part(compiler, path))
    }

    /// Whether it does anywhere in the document.
    fn hides(&self, name: &str) -> bool {
        let Variables {
            declared,
            never_declared,
        } = self.variables;
        let may_be_elsewhere = never_declared
            .as_ref()
            .is_some_and(|globals| !globals.iter().any(|global| global == name));
        may_be_elsewhere || declared.contains(name) || OF_ELEMENTS.contains(&name)
    }

    fn resource(&mut self, compiler: &mut Compiler, name: &str) -> Result<Option<Id>> {
        self.outside.resource(compiler, name)
    }

    fn resources(&mut self, compiler: &mut Compiler) -> Result<Option<Id>> {
        self.outside.resources(compiler)
    }

    fn everything(&mut self, compiler: &mut Compiler) -> Result<Id> {
        Ok(self.arguments.read(compiler, "", Word::NULL))
    }
}
