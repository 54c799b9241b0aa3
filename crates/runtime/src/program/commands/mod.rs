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
use crate::pins::Pinned;
use crate::plan::{Behavior, Cell, Plan, StepId, StringId};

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

/// The key for a name, which the program keeps.
fn key(heap: &mut Heap, name: &str) -> Result<Pinned> {
    let key = heap.key(name)?;
    Ok(Pinned::retain(heap, key))
}

impl CompiledCommands {
    /// The commands of a verified plan, if it has commands. It takes their kernels out of the
    /// schedule.
    pub fn new(
        plan: &mut Plan,
        code: &Code,
        steps: &mut IndexVec<StepId, StepInfo>,
        reads: &[(Cell, StepId)],
    ) -> Result<Option<Self>> {
        let Some(behavior) = plan.behavior.take() else {
            return Ok(None);
        };
        let commands = Self::of(&behavior, plan, code, steps, reads)?;
        plan.behavior = Some(behavior);
        Ok(Some(commands))
    }

    fn of(
        behavior: &Behavior,
        plan: &mut Plan,
        code: &Code,
        steps: &mut IndexVec<StepId, StepInfo>,
        reads: &[(Cell, StepId)],
    ) -> Result<Self> {
        let mut definitions = IndexVec::new();
        let mut definition_of = AHashMap::new();
        for &(name, constant) in &behavior.definitions {
            let written = Pinned::retain(&mut plan.heap, plan.constants[constant]);
            let id = definitions.push(Definition::new(&mut plan.heap, written)?);
            definition_of.insert(plan.strings.get(name).to_owned(), id);
        }

        let mut kernels = Expressions::new(behavior, plan, code, steps, reads)?;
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
            handlers: Handlers::new(behavior, plan, steps),
            keys: Keys::new(&mut plan.heap)?,
            first_output: StepId::new(steps.raw.partition_point(|step| !step.role.is_reported())),
        };
        for &(constant, path) in &behavior.commands {
            let map = Pinned::retain(&mut plan.heap, plan.constants[constant]);
            let command = commands.prepare(&mut plan.heap, map, path)?;
            commands.commands.insert(map, command);
        }
        Ok(commands)
    }

    fn prepare(&self, heap: &mut Heap, map: Pinned, path: StringId) -> Result<Command> {
        let mut command = Command {
            path,
            ..Command::new(self, heap, map, Operand::Plain)
        };
        let plain_text =
            |heap: &Heap, key| match self.operand(map.field(heap, key)?, Operand::Plain) {
                Operand::Plain(text) => heap.as_text(*text).map(str::to_owned),
                _ => None,
            };
        if let Some(name) = plain_text(heap, "property") {
            command.property = Some(Operand::Plain(key(heap, &name)?));
        }
        if let Some(curve) = plain_text(heap, "easing") {
            let curve = heap.easing(&curve)?;
            command.easing = Some(Pinned::retain(heap, curve));
        }
        Ok(command)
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
            Some(&id) => Operand::Compiled(id),
            None => otherwise(part),
        }
    }
}

impl Definition {
    fn new(heap: &mut Heap, written: Pinned) -> Result<Self> {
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
                name: key(heap, &name)?,
                ty: schema::declared(ty.as_ref()),
            });
        }
        let body = written
            .field(heap, "commands")
            .or(written.field(heap, "command"));
        Ok(Self { parameters, body })
    }
}

impl Keys {
    fn new(heap: &mut Heap) -> Result<Self> {
        let mut key = |name| key(heap, name);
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
