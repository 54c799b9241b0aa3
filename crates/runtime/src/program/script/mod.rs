//! A plan's [`Behavior`] in the form in which it runs, so that a handler looks up no name and reads no JSON when it fires.

mod command;
mod expression;
mod handlers;

use ahash::{AHashMap, AHashSet};
use bindweed_apl::commands::{self, Command as Builtin};
use bindweed_apl::schema::{self, PropertyType};
use bindweed_core::{Result, path};
use bindweed_vm::{Code, Heap, Word};
use index_vec::IndexVec;

pub use self::command::{Command, Operand, Verb};
pub use self::expression::{Argument, EventPart, Expression, Party};
pub use self::handlers::Handlers;
use super::StepInfo;
use crate::plan::{Behavior, Cell, Plan, StepId, StringId};

#[derive(Debug)]
pub struct Script {
    /// By the constant that each is.
    pub commands: AHashMap<Word, Command>,
    /// The document's expressions, and last that of [`Behavior::globals`].
    pub expressions: Vec<Expression>,
    expression_of: AHashMap<Word, u32>,
    pub definitions: Vec<Definition>,
    definition_of: AHashMap<String, u32>,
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
    pub body: Option<Word>,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: Word,
    pub default: Word,
    pub ty: PropertyType,
}

/// The names that commands use all the time.
#[derive(Debug)]
pub struct Keys {
    pub main: Word,
    /// `data`, `index` and `length`.
    pub of_element: [Word; 3],
    /// `current` and `previous`.
    pub of_change: [Word; 2],
}

/// The key for a name, which the program keeps.
fn key(heap: &mut Heap, name: &str) -> Result<Word> {
    heap.key(name).map(|key| heap.retain(key))
}

impl Script {
    /// The script of a verified plan, if it has commands. It takes their kernels out of the schedule.
    pub fn new(
        plan: &mut Plan,
        code: &Code,
        steps: &mut IndexVec<StepId, StepInfo>,
        reads: &[(Cell, StepId)],
    ) -> Result<Option<Self>> {
        let Some(behavior) = plan.behavior.take() else { return Ok(None) };
        let script = Self::of(&behavior, plan, code, steps, reads)?;
        plan.behavior = Some(behavior);
        Ok(Some(script))
    }

    fn of(
        behavior: &Behavior,
        plan: &mut Plan,
        code: &Code,
        steps: &mut IndexVec<StepId, StepInfo>,
        reads: &[(Cell, StepId)],
    ) -> Result<Self> {
        let definitions =
            behavior.definitions.iter().map(|&(_, id)| Definition::new(&mut plan.heap, plan.constants[id]));
        let mut script = Self {
            commands: AHashMap::new(),
            definitions: definitions.collect::<Result<_>>()?,
            definition_of: behavior
                .definitions
                .iter()
                .map(|&(name, _)| plan.strings.get(name).to_owned())
                .zip(0..)
                .collect(),
            expressions: expression::prepare(behavior, plan, code, steps, reads)?,
            expression_of: behavior.expressions.iter().map(|&(id, _)| plan.constants[id]).zip(0..).collect(),
            extensions: behavior.extensions.iter().map(|&name| plan.strings.get(name).to_owned()).collect(),
            handlers: Handlers::new(behavior, plan, steps),
            keys: Keys::new(&mut plan.heap)?,
            first_output: StepId::new(steps.raw.partition_point(|step| !step.role.is_reported())),
        };
        for &(id, path) in &behavior.commands {
            let command = script.prepare(&mut plan.heap, plan.constants[id], path)?;
            script.commands.insert(command.word, command);
        }
        Ok(script)
    }

    fn prepare(&self, heap: &mut Heap, map: Word, path: StringId) -> Result<Command> {
        let mut command = Command { path, ..Command::new(self, heap, map, Operand::Plain) };
        let plain_text = |heap: &Heap, key| match self.operand(heap.field(map, key)?, Operand::Plain) {
            Operand::Plain(text) => heap.as_text(text).map(str::to_owned),
            _ => None,
        };
        if let Some(name) = plain_text(heap, "property") {
            command.property = Some(Operand::Plain(key(heap, &name)?));
        }
        if let Some(curve) = plain_text(heap, "easing") {
            command.easing = Some(heap.easing(&curve).map(|curve| heap.retain(curve))?);
        }
        Ok(command)
    }

    /// What a `type` names. A built-in name wins.
    pub fn verb(&self, name: &str) -> Option<Verb> {
        let of_extension = || -> Option<&Builtin> {
            self.extensions.contains(commands::extension_of(name)?).then_some(&commands::EXTENSION)
        };
        let defined = || self.definition_of.get(name).map(|&position| Verb::Defined(position));
        commands::named(name).map(Verb::Builtin).or_else(defined).or_else(|| of_extension().map(Verb::Builtin))
    }

    /// How a part of a command is evaluated. `otherwise` tells that for one without a kernel.
    #[inline]
    pub fn operand(&self, part: Word, otherwise: impl FnOnce(Word) -> Operand) -> Operand {
        if part.is_immediate() {
            return Operand::Plain(part);
        }
        self.expression_of.get(&part).map_or_else(|| otherwise(part), |&position| Operand::Compiled(position))
    }
}

impl Definition {
    fn new(heap: &mut Heap, json: Word) -> Result<Self> {
        let declared = ["parameters", "parameter"].iter().find_map(|key| heap.field(json, key)).unwrap_or(Word::NULL);
        let declared =
            if declared.is(bindweed_vm::Kind::List) { heap.items(declared).to_vec() } else { vec![declared] };
        let (mut parameters, mut seen) = (Vec::new(), AHashSet::new());
        for own in declared {
            let name = heap.as_text(heap.field(own, "name").unwrap_or(own)).filter(|name| path::is_identifier(name));
            let Some(name) = name.map(str::to_owned).filter(|name| seen.insert(name.clone())) else { continue };
            let ty = heap.field(own, "type").and_then(|name| heap.as_text(name)).map(Into::into);
            let (ty, default) = (schema::declared(ty.as_ref()), heap.field(own, "default").unwrap_or(Word::NULL));
            parameters.push(Parameter { name: key(heap, &name)?, default, ty });
        }
        Ok(Self { parameters, body: ["commands", "command"].iter().find_map(|key| heap.field(json, key)) })
    }
}

impl Keys {
    fn new(heap: &mut Heap) -> Result<Self> {
        let mut key = |name| key(heap, name);
        Ok(Self {
            main: key(commands::MAIN)?,
            of_element: [key("data")?, key("index")?, key("length")?],
            of_change: [key("current")?, key("previous")?],
        })
    }
}
