//! What the `commands` setting adds: each component's handlers and states, and the code of their commands.

mod actors;
mod commands;
mod scope;

use ahash::{AHashMap, AHashSet};
use bindweed_apl::commands::VersionRules;
use bindweed_apl::schema;
use bindweed_compiler::Term;
use bindweed_core::{Result, Value};
use bindweed_runtime::plan::{
    Behavior, ComponentCells, ConstantId, Handler, HandlerId, NodeId, StepId, StringId, VariableId,
};
use bindweed_vm::Word;
use index_vec::IndexVec;

use self::commands::Reading;
use self::scope::Arguments;
use super::context::TOP;
use super::{Inflater, Part};

/// A [`Behavior`] in the making.
#[derive(Default)]
pub struct Script<'a> {
    actors: IndexVec<NodeId, Option<ComponentCells>>,
    handlers: IndexVec<HandlerId, Handler>,
    parameters: Option<VariableId>,
    /// The constant for each piece of JSON that may hold commands. It is known by its identity when it runs, so it is made once.
    literals: AHashMap<*const Value, Word>,
    /// Those whose commands have yet to be compiled. That waits for the whole tree, which tells what names can be hidden.
    pending: Vec<(Part<'a>, Word, Reading)>,
    /// The names of all variables.
    pub variables: AHashSet<&'a str>,
    commands: Vec<(ConstantId, StringId)>,
    expressions: Vec<(ConstantId, StepId)>,
    arguments: Arguments,
}

impl<'a> Inflater<'a, '_> {
    pub(super) fn has_commands(&self) -> bool {
        self.script.is_some()
    }

    fn script(&mut self) -> &mut Script<'a> {
        self.script.as_mut().expect("it is only asked for with the setting")
    }

    /// The constant for a part, whose commands will be compiled.
    fn literal(&mut self, part: &Part<'a>, reading: Reading) -> Result<Word> {
        if let Some(&known) = self.script().literals.get(&std::ptr::from_ref(part.json)) {
            return Ok(known);
        }
        let word = self.graph().import(part.json)?;
        self.script().literals.insert(part.json, word);
        self.script().pending.push((part.clone(), word, reading));
        Ok(word)
    }

    /// The constant for a list or a map that is passed as it is written.
    pub(super) fn passed_literal(&mut self, part: &Part<'a>) -> Result<Word> {
        self.literal(part, Reading::Data)
    }

    /// Whether a part is a command, or a list with one.
    pub(super) fn holds_commands(&self, part: &Part) -> bool {
        self.has_commands() && bindweed_apl::as_list(part.json).iter().any(|own| self.is_command(own))
    }

    /// Adds the document's own handlers. Only the main template's parameters may be in scope.
    pub(super) fn document_handlers(&mut self) -> Result<()> {
        if self.has_commands() {
            self.script().parameters = self.scope.innermost();
            for (key, part) in self.library.document().entries().filter(|(key, _)| schema::is_handler(key)) {
                self.handlers_under(None, key, &part, TOP)?;
            }
        }
        Ok(())
    }

    /// Compiles all commands. The tree has to be complete.
    pub(super) fn behavior(&mut self) -> Result<Option<Behavior>> {
        if !self.has_commands() {
            return Ok(None);
        }
        let library = self.library;
        let mut definitions = Vec::new();
        for (name, part) in library.commands.iter().filter(|(_, part)| part.json.as_map().is_some()) {
            let parameters = self.parameters(part);
            self.script().variables.extend(parameters.into_iter().map(|(name, _)| name));
            let word = self.literal(part, Reading::Definition)?;
            let compiler = &mut self.session.compiler;
            definitions.push((compiler.add_string(name), compiler.add_constant(word)));
        }
        self.session.compiler.begin_commands();
        for (part, word, reading) in std::mem::take(&mut self.script().pending) {
            self.compile_commands(&part, word, reading)?;
        }
        self.graph().start_binding();
        let compiler = &mut self.session.compiler;
        let globals = bindweed_compiler::Scope::everything(&mut self.scope, compiler)?;
        let globals = compiler.command_kernel(globals, Default::default())?;
        let extensions = library.extensions.iter().map(|name| compiler.add_string(name)).collect();
        let Script { mut actors, handlers, parameters, commands, expressions, arguments, .. } =
            std::mem::take(self.script());
        actors.resize(self.tree.node_count(), None);
        Ok(Some(Behavior {
            version_rules: VersionRules::of(library.document().json),
            is_light: self.is_light(),
            arguments: arguments.finish(&mut self.session.compiler),
            components: actors,
            handlers,
            parameters,
            definitions,
            extensions,
            commands,
            expressions,
            globals,
        }))
    }

    fn constant_list(&mut self, word: Word) -> Result<Term> {
        let heap = self.graph().heap();
        Ok(Term::Constant(if heap.length(word).is_some() { word } else { heap.list_of([word])? }))
    }
}
