//! One command's turn: whether it is skipped, where and when it runs, and what it is aimed at.

use bindweed_apl::commands::{Action, Command as Builtin, Targeting};
use bindweed_apl::schema::PropertyType;
use bindweed_core::text::brief;
use bindweed_core::{Error, ErrorKind, Limit, Result, descend};
use bindweed_vm::{Kind, Word};

use super::Stage;
use super::context::{Context, Mode};
use super::evaluate::{Viewpoint, late};
use super::tasks::{Activity, Progress, TaskId};
use crate::program::{Command, Operand, Verb};

/// What a turn is charged, apart from its expressions.
const TURN_COST: usize = 48;

/// What came of a turn, for the list that it is in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    Skipped,
    HandedOver,
    Taken(Progress),
}

/// A command that is not skipped.
pub struct Chosen<'a> {
    pub command: &'a Command,
    pub verb: Verb,
    /// Its `type`.
    pub name: Word,
}

#[derive(Default)]
struct Timing {
    delay: f64,
    sequencer: Option<Word>,
    locks_screen: bool,
}

/// What makes a command a warning.
pub fn fault(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Document, message)
}

impl Stage<'_> {
    /// Calls `act` with the command that a map is. Only one that came at run time has to be looked into.
    #[inline]
    pub(super) fn with_command<T>(&mut self, map: Word, act: impl FnOnce(&mut Self, &Command) -> T) -> T {
        let (script, arrived);
        script = self.script;
        let command = match script.commands.get(&map) {
            Some(command) => command,
            None => {
                self.machine().budget.spend(8 * TURN_COST);
                arrived = Command::new(script, self.heap(), map, |part| late(self.heap(), part));
                &arrived
            }
        };
        act(self, command)
    }

    #[inline]
    pub(super) fn take_turn(&mut self, element: Word, context: &Context, parent: TaskId) -> Result<Turn> {
        self.handler = context.handler;
        self.charge(TURN_COST)?;
        if !element.is(Kind::Map) {
            // A parameter that was passed no commands is null, and no mistake.
            if element != Word::NULL {
                self.warn(fault(format!("a command must be an object, not {}", element.described())), None, context);
            }
            return Ok(Turn::Skipped);
        }
        self.with_command(element, |stage, command| {
            let turn = stage.turn_of(command, context, parent);
            stage.forgive(turn, Some(command), context).map(|turn| turn.unwrap_or(Turn::Skipped))
        })
    }

    #[inline]
    fn turn_of(&mut self, command: &Command, context: &Context, parent: TaskId) -> Result<Turn> {
        if !self.holds(command.when, context)? {
            return Ok(Turn::Skipped);
        }
        let chosen = self.choose(command, context)?;
        let with_parameters;
        let inner = match chosen.verb {
            Verb::Builtin(_) => context,
            Verb::Defined(definition) => {
                with_parameters = self.bind_parameters(command.word, definition, context)?;
                &with_parameters
            }
        };
        if !command.has_timing {
            return self.perform(&chosen, inner, parent).map(Turn::Taken);
        }
        let timing = self.timing(&chosen, context)?;
        match timing.sequencer.filter(|&name| context.mode != Mode::On(name)) {
            None => self.wait_and_perform(&chosen, &timing, inner, parent).map(Turn::Taken),
            Some(name) => {
                self.hand_over(name, inner, |stage, context, head| {
                    stage.wait_and_perform(&chosen, &timing, context, head)
                })?;
                Ok(Turn::HandedOver)
            }
        }
    }

    /// Works out its `type`, and fails if it cannot run as that.
    #[inline]
    fn choose<'c>(&mut self, command: &'c Command, context: &Context) -> Result<Chosen<'c>> {
        let (verb, name) = match (command.verb, command.name) {
            (Some(verb), Some(Operand::Plain(name))) => (verb, name),
            _ => self.work_out_verb(command, context)?,
        };
        let needs_target = matches!(verb, Verb::Builtin(Builtin { targeting: Targeting::Always, .. }));
        if needs_target && command.component_id.is_none() && context.scope.is_none() && !context.has_lost_source {
            return Err(fault(format!("outside a component, `{}` needs `componentId`", self.heap().text(name))));
        }
        Ok(Chosen { command, verb, name })
    }

    fn work_out_verb(&mut self, command: &Command, context: &Context) -> Result<(Verb, Word)> {
        let name = command.name.ok_or_else(|| fault("a command needs a `type`"))?;
        let name = self.evaluate_as(name, PropertyType::String, context.into())?;
        let text = self.heap().text(name);
        let verb = self.script.verb(text).ok_or_else(|| fault(format!("unknown command `{}`", brief(text))))?;
        match verb.missing_key(self.heap(), command.word) {
            Some(key) => Err(fault(format!("`{text}` needs `{key}`"))),
            None => Ok((verb, name)),
        }
    }

    fn bind_parameters(&mut self, call: Word, definition: u32, context: &Context) -> Result<Context> {
        let mut inner = *context;
        for parameter in &self.script.definitions[definition as usize].parameters {
            let mut value = self.argument_of(self.heap().entry(call, parameter.name).unwrap_or(Word::NULL), &inner)?;
            if value == Word::NULL {
                value = self.argument_of(parameter.default, &inner)?;
            }
            let value = self.convert(value, parameter.ty)?;
            inner = self.with_locals(&inner, &[(parameter.name, value)])?;
        }
        Ok(inner)
    }

    /// Text is evaluated, and anything else is passed as it is written.
    fn argument_of(&mut self, written: Word, context: &Context) -> Result<Word> {
        if written.is(Kind::Text) { self.evaluate_part(written, context.into()) } else { Ok(written) }
    }

    fn timing(&mut self, chosen: &Chosen, context: &Context) -> Result<Timing> {
        let parameters = match chosen.verb {
            Verb::Defined(definition) => &self.script.definitions[definition as usize].parameters[..],
            Verb::Builtin(_) => &[],
        };
        // A key that a parameter takes means nothing else.
        let mut own = |key, ty| match parameters.iter().any(|parameter| self.heap().text(parameter.name) == key) {
            true => Ok(None),
            false => self.field_as(chosen.command.word, key, ty, context.into()),
        };
        let delay = own("delay", PropertyType::Number)?.map_or(0.0, |delay| delay.float().trunc().max(0.0));
        let (sequencer, lock) = (own("sequencer", PropertyType::String)?, own("screenLock", PropertyType::Boolean)?);
        let sequencer = sequencer.filter(|&name| !self.heap().text(name).is_empty()).map(|name| {
            let key =
                if self.behavior.era.has_sequencers { self.machine().heap.key_of(name) } else { self.script.keys.main };
            self.pin(key)
        });
        Ok(Timing { delay, sequencer, locks_screen: lock == Some(Word::TRUE) })
    }

    fn wait_and_perform(
        &mut self,
        chosen: &Chosen,
        timing: &Timing,
        context: &Context,
        parent: TaskId,
    ) -> Result<Progress> {
        let (waits, locks_screen) = (timing.delay > 0.0, timing.locks_screen);
        if context.mode == Mode::Fast || !waits && !locks_screen {
            return self.perform(chosen, context, parent);
        }
        let Chosen { command, verb, name } = *chosen;
        let turn = Activity::Turn { command: command.word, verb, name, has_begun: false, locks_screen };
        let task = self.spawn(Some(parent), context, turn)?;
        self.own.locks += usize::from(locks_screen);
        if !waits {
            return self.launch(task);
        }
        self.own.agenda.queue_at(self.own.agenda.now + timing.delay, task);
        Ok(Progress::Running)
    }

    /// Does what a command says, now. A fault ends it.
    #[inline]
    pub(super) fn perform(&mut self, chosen: &Chosen, context: &Context, parent: TaskId) -> Result<Progress> {
        let progress = match chosen.verb {
            Verb::Builtin(builtin) => self.perform_builtin(builtin, chosen, context, parent),
            Verb::Defined(definition) => {
                let body = self.script.definitions[definition as usize].body;
                self.nest(context, |stage, context| {
                    let commands = stage.commands_in(body, context)?;
                    stage.start_list(commands, context, Some(parent))
                })
            }
        };
        self.forgive(progress, Some(chosen.command), context).map(|progress| progress.unwrap_or(Progress::Ended))
    }

    #[inline]
    fn perform_builtin(
        &mut self,
        builtin: &Builtin,
        chosen: &Chosen,
        context: &Context,
        parent: TaskId,
    ) -> Result<Progress> {
        let command = chosen.command;
        let target = match command.component_id.filter(|_| builtin.targeting != Targeting::None) {
            Some(selector) => Some(self.select(selector, context)?),
            None => self.source_of(context),
        };
        let view = Viewpoint { context, target };
        match builtin.action {
            Action::SetValue => self.set_value(command, view).map(|()| Progress::Ended),
            Action::SetState => self.set_state_by_name(command, view).map(|()| Progress::Ended),
            Action::AnimateItem => self.animate(command, view, parent),
            Action::Request(_) => self.request(builtin, chosen, view, parent),
            Action::Idle => Ok(Progress::Ended),
            Action::Sequential => {
                self.nest(context, |stage, context| stage.sequential(command, Viewpoint { context, target }, parent))
            }
            Action::Parallel => {
                self.nest(context, |stage, context| stage.parallel(command, Viewpoint { context, target }, parent))
            }
            Action::Select => {
                self.nest(context, |stage, context| stage.choose_one(command, Viewpoint { context, target }, parent))
            }
        }
    }

    /// Runs a command that holds others, one level further in.
    fn nest(
        &mut self,
        context: &Context,
        run: impl FnOnce(&mut Self, &Context) -> Result<Progress>,
    ) -> Result<Progress> {
        self.heap().limits.check(Limit::Nesting, context.depth as usize + 1)?;
        descend(|| run(self, &Context { depth: context.depth + 1, ..*context }))
    }

    /// Makes a warning of any error but that of a limit.
    #[inline]
    pub(super) fn forgive<T>(
        &mut self,
        result: Result<T>,
        command: Option<&Command>,
        context: &Context,
    ) -> Result<Option<T>> {
        match result {
            Err(error) if error.limit().is_none() => {
                self.warn(error, command, context);
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    #[cold]
    pub(super) fn warn(&mut self, warning: Error, command: Option<&Command>, context: &Context) {
        self.machine().budget.spend(16 * TURN_COST);
        if self.state.bulletin.has_room() {
            let own =
                command.map(|command| self.program.plan().strings.get(command.path)).filter(|path| !path.is_empty());
            self.state.bulletin.warn(warning.with_path(own.unwrap_or(self.path_of(context.handler))));
        }
    }
}
