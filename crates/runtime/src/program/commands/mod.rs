//! A plan's [`Behavior`] in the form in which it runs, so that a handler looks up no name and reads
//! no JSON when it fires.

mod command;
mod expression;
mod handlers;

use ahash::{AHashMap, AHashSet};
use bindweed_apl::commands;
use bindweed_apl::schema::{self, PropertyType};
use bindweed_core::{Result, path};
use bindweed_vm::{Code, Heap, Kind, Word};
use index_vec::IndexVec;

pub use self::command::{Command, CommandKind, Operand};
use self::expression::Expressions;
pub use self::expression::{Argument, EventObject, EventPart, Expression};
pub use self::handlers::Handlers;
use super::StepInfo;
use super::{ModuleId, Placement};
use crate::pins::Pinned;
use crate::plan::{Cell, Plan, StepId, StringId};

index_vec::define_index_type! {
    /// An [`Expression`].
    pub struct ExpressionId = u32;
}

index_vec::define_index_type! {
    /// A [`Definition`].
    pub struct DefinitionId = u32;
}

#[derive(Debug)]
pub struct CompiledCommands {
    /// The document's commands, by the constants that they are.
    pub commands: AHashMap<Pinned, Command>,
    pub expressions: IndexVec<ExpressionId, Expression>,
    expression_of: AHashMap<Word, ExpressionId>,
    /// See [`Behavior::globals`].
    pub globals: Expression,
    pub definitions: IndexVec<DefinitionId, Definition>,
    definition_of: AHashMap<String, DefinitionId>,
    extensions: AHashSet<String>,
    pub handlers: Handlers,
    pub keys: Keys,
    /// The steps from here on are outputs.
    pub first_output: StepId,
    module: ModuleId,
    /// The words that have been retained for all this.
    pub retained: Vec<Word>,
}

/// A user-defined command.
#[derive(Debug)]
pub struct Definition {
    pub parameters: Vec<Parameter>,
    pub body: Option<Pinned>,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: Pinned,
    pub default: Pinned,
    pub ty: PropertyType,
}

/// The names that commands use all the time.
#[derive(Debug)]
pub struct Keys {
    pub main: Pinned,
    pub data: Pinned,
    pub index: Pinned,
    pub length: Pinned,
    pub current: Pinned,
    pub previous: Pinned,
}

/// Retains words for as long as the program or the module lasts.
struct Keeper<'a> {
    heap: &'a mut Heap,
    retained: Vec<Word>,
}

impl Keeper<'_> {
    fn keep(&mut self, word: Word) -> Pinned {
        self.retained.push(word);
        Pinned::retain(self.heap, word)
    }

    fn key(&mut self, name: &str) -> Result<Pinned> {
        let key = self.heap.key(name)?;
        Ok(self.keep(key))
    }
}

impl CompiledCommands {
    /// The commands of a verified plan, if it has commands. It takes their kernels out of the
    /// schedule.
    pub fn new(
        plan: &Plan,
        heap: &mut Heap,
        code: &Code,
        steps: &mut IndexVec<StepId, StepInfo>,
        reads: &[(Cell, StepId)],
        placement: Placement,
    ) -> Result<Option<Self>> {
        let Some(behavior) = &plan.behavior else {
            return Ok(None);
        };
        let mut keeper = Keeper {
            heap,
            retained: Vec::new(),
        };
        let mut definitions = IndexVec::new();
        let mut definition_of = AHashMap::new();
        for &(name, constant) in &behavior.definitions {
            let written = keeper.keep(plan.constants[constant]);
            let id = definitions.push(Definition::new(&mut keeper, written)?);
            definition_of.insert(plan.strings.get(name).to_owned(), id);
        }

        let mut kernels = Expressions::new(behavior, plan, &mut keeper, code, steps, reads)?;
        let mut expressions = IndexVec::with_capacity(behavior.expressions.len());
        for &(_, step) in &behavior.expressions {
            expressions.push(kernels.take(step)?);
        }
        let globals = kernels.take(behavior.globals)?;
        let parts = behavior
            .expressions
            .iter()
            .map(|&(constant, _)| plan.constants[constant]);

        let mut commands = Self {
            commands: AHashMap::new(),
            expression_of: parts.zip(expressions.indices()).collect(),
            expressions,
            globals,
            definitions,
            definition_of,
            extensions: behavior
                .extensions
                .iter()
                .map(|&name| plan.strings.get(name).to_owned())
                .collect(),
            handlers: Handlers::new(behavior, plan, steps, reads, placement.preserves),
            keys: Keys::new(&mut keeper)?,
            module: placement.module,
            retained: Vec::new(),
            first_output: StepId::new(steps.raw.partition_point(|step| !step.role.is_reported())),
        };
        for &(constant, path) in &behavior.commands {
            let map = keeper.keep(plan.constants[constant]);
            let command = commands.prepare(&mut keeper, map, path)?;
            commands.commands.insert(map, command);
        }
        commands.retained = keeper.retained;
        Ok(Some(commands))
    }

    fn prepare(&self, keeper: &mut Keeper, map: Pinned, path: StringId) -> Result<Command> {
        let mut command = Command {
            path,
            ..Command::new(self, keeper.heap, map, Operand::Plain)
        };
        let plain_text =
            |heap: &Heap, key| match self.operand(map.field(heap, key)?, Operand::Plain) {
                Operand::Plain(text) => heap.as_text(*text).map(str::to_owned),
                _ => None,
            };
        if let Some(name) = plain_text(keeper.heap, "property") {
            command.property = Some(Operand::Plain(keeper.key(&name)?));
        }
        if let Some(curve) = plain_text(keeper.heap, "easing") {
            let curve = keeper.heap.easing(&curve)?;
            command.easing = Some(keeper.keep(curve));
        }
        Ok(command)
    }

    /// The parts of commands that have kernels, each with its own.
    pub fn parts(&self) -> impl Iterator<Item = (Word, ExpressionId)> {
        self.expression_of.iter().map(|(&part, &id)| (part, id))
    }

    /// What a `type` names. A built-in name wins.
    pub fn kind_named(&self, name: &str) -> Option<CommandKind> {
        if let Some(builtin) = commands::named(name) {
            return Some(CommandKind::Builtin(builtin));
        }
        if let Some(&id) = self.definition_of.get(name) {
            return Some(CommandKind::Defined(id));
        }
        if self.extensions.contains(commands::extension_of(name)?) {
            return Some(CommandKind::Builtin(&commands::EXTENSION));
        }
        None
    }

    /// How a part of a command is evaluated. `otherwise` decides that for a part without a kernel.
    #[inline]
    pub fn operand(&self, part: Pinned, otherwise: impl FnOnce(Pinned) -> Operand) -> Operand {
        if part.is_immediate() {
            return Operand::Plain(part);
        }
        match self.expression_of.get(&*part) {
            Some(&id) if self.module == ModuleId::MAIN => Operand::Compiled(id),
            Some(&id) => Operand::Linked(self.module, id),
            None => otherwise(part),
        }
    }
}

impl Definition {
    fn new(keeper: &mut Keeper, written: Pinned) -> Result<Self> {
        let heap = &*keeper.heap;
        let declared = written
            .field(heap, "parameters")
            .or(written.field(heap, "parameter"));
        let declared = match declared {
            Some(list) if list.is(Kind::List) => list.items(heap).collect(),
            only => Vec::from_iter(only),
        };
        let mut parameters = Vec::new();
        let mut seen = AHashSet::new();
        for declaration in declared {
            let heap = &*keeper.heap;
            let name = declaration.field(heap, "name").unwrap_or(declaration);
            let Some(name) = heap.as_text(*name).map(str::to_owned) else {
                continue;
            };
            if !path::is_identifier(&name) || !seen.insert(name.clone()) {
                continue;
            }
            let ty = declaration
                .field(heap, "type")
                .and_then(|ty| heap.as_text(*ty))
                .map(Into::into);
            parameters.push(Parameter {
                default: declaration.field(heap, "default").unwrap_or(Pinned::NULL),
                name: keeper.key(&name)?,
                ty: schema::declared(ty.as_ref()),
            });
        }
        let heap = &*keeper.heap;
        let body = written
            .field(heap, "commands")
            .or(written.field(heap, "command"));
        Ok(Self { parameters, body })
    }
}

impl Keys {
    fn new(keeper: &mut Keeper) -> Result<Self> {
        let mut key = |name| keeper.key(name);
        Ok(Self {
            main: key(commands::MAIN)?,
            data: key("data")?,
            index: key("index")?,
            length: key("length")?,
            current: key("current")?,
            previous: key("previous")?,
        })
    }
}
