//! A command's turn, the commands that hold others, and stopping.

use bindweed_apl::commands::{self, Action, Command, MAIN, Targeting, VersionRules};
use bindweed_apl::first_of;
use bindweed_apl::schema::{self, PropertyType};
use bindweed_core::{Limit, Result, Value, descend};

use super::super::inflation::parameters;
use super::{Activity, CommandRunner, Context, Mode};
use crate::dialects::apl::{coerce, truthy};
use crate::value::Val;

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Skipped,
    HandedOver,
    Ended,
    Running,
}

impl CommandRunner<'_, '_> {
    fn builtin(&self, name: &str) -> Option<&'static Command> {
        let is_of_extension =
            self.library.command(name).is_none() && self.library.has_command(name);
        commands::named(name).or(is_of_extension.then_some(&commands::EXTENSION))
    }

    fn take_turn(&mut self, command: &Val, context: &Context, parent: u64) -> Result<Outcome> {
        let context = &self.as_of_now(context);
        if command.entries().is_err() || !self.holds(command, context)? {
            return Ok(Outcome::Skipped);
        }
        let name = self.field(command, "type", PropertyType::String, context, None)?;
        let name = name.as_ref().map_or(Ok(""), Val::str)?;
        let mut inner = context.clone();
        let mut taken = Vec::new();
        if let Some(builtin) = self.builtin(name) {
            let has_source = !context.lineage.is_empty() || context.has_lost_source;
            let needs_id =
                (builtin.targeting == Targeting::Always && !has_source).then_some(&"componentId");
            if builtin
                .required
                .iter()
                .chain(needs_id)
                .any(|key| command.field(key).is_none())
            {
                return Ok(Outcome::Skipped);
            }
        } else if let Some(definition) = self.library.command(name) {
            for (name, declaration) in parameters(definition) {
                let value = self.argument(command.field(name), declaration, &inner)?;
                inner.locals.push((name.to_owned(), value));
                taken.push(name);
            }
        } else {
            return Ok(Outcome::Skipped);
        }
        // A parameter of a user-defined command takes the place of the common property of its name.
        let common = |key, ty| {
            if taken.contains(&key) {
                Ok(None)
            } else {
                self.field(command, key, ty, context, None)
            }
        };
        let delay = match common("delay", PropertyType::Number)? {
            Some(delay) => delay.float()?.trunc(),
            None => 0.0,
        };
        let sequencer = match common("sequencer", PropertyType::String)? {
            Some(name) => name.str()?.to_owned(),
            None => String::new(),
        };
        let locks_screen =
            common("screenLock", PropertyType::Boolean)?.is_some_and(|flag| truthy(&flag));
        let sequencer =
            if sequencer.is_empty() || VersionRules::of(self.library.document).has_sequencers {
                sequencer
            } else {
                MAIN.into()
            };
        let start = |this: &mut Self, context: &Context, parent| {
            if context.mode == Mode::Fast || !(delay > 0.0 || locks_screen) {
                return this.perform(command, name, context, parent);
            }
            let turn = Activity::Delayed {
                command: Some((command.clone(), name.to_owned())),
                locks_screen,
            };
            let task = this.spawn(Some(parent), context, turn)?;
            if delay > 0.0 {
                this.state.jobs.push((this.state.now + delay, task));
                return Ok(Outcome::Running);
            }
            this.launch(task)
        };
        if sequencer.is_empty() || context.mode == Mode::On(sequencer.clone()) {
            return start(self, &inner, parent);
        }
        self.hand_over(&sequencer, &inner, start)?;
        Ok(Outcome::HandedOver)
    }

    fn argument(&self, given: Option<&Val>, declaration: &Value, context: &Context) -> Result<Val> {
        let passed = |written: &Val| {
            if written.str().is_ok() {
                self.evaluate(written, context, None)
            } else {
                Ok(written.clone())
            }
        };
        let mut value = passed(given.unwrap_or(&Val::Null))?;
        if value.is_null() {
            value = passed(
                &self
                    .walker()
                    .import(declaration.get("default").unwrap_or(&Value::Null))?,
            )?;
        }
        coerce(
            self.walker(),
            value,
            schema::declared(declaration.get("type")),
        )
    }

    fn perform(
        &mut self,
        command: &Val,
        name: &str,
        context: &Context,
        parent: u64,
    ) -> Result<Outcome> {
        let builtin = self.builtin(name);
        let selector = builtin
            .filter(|builtin| builtin.targeting != Targeting::None)
            .and(command.field("componentId"));
        let target = match selector {
            Some(_) => {
                let selector = self
                    .field(command, "componentId", PropertyType::String, context, None)?
                    .unwrap_or(Val::Null);
                let Some(found) = self.select(selector.str()?, context) else {
                    return Ok(Outcome::Ended);
                };
                Some(found)
            }
            None => self.source(context),
        };
        let target = target.as_deref();
        match builtin.map(|builtin| (builtin, builtin.action)) {
            Some((_, Action::Idle)) => Ok(Outcome::Ended),
            Some((_, Action::SetValue)) => {
                self.set_value(command, context, target)?;
                Ok(Outcome::Ended)
            }
            Some((_, Action::SetState)) => {
                self.set_state_by_name(command, context, target)?;
                Ok(Outcome::Ended)
            }
            Some((_, Action::AnimateItem)) => self.animate(command, context, target, parent),
            Some(_)
                if self.walker().options.full && matches!(name, "InsertItem" | "RemoveItem") =>
            {
                match target {
                    Some(parent) if name == "InsertItem" => {
                        self.insert_item(command, context, parent)?;
                    }
                    Some(child) => self.remove_item(child)?,
                    None => {}
                }
                Ok(Outcome::Ended)
            }
            Some((builtin, Action::Request(_))) => {
                self.request((builtin, name), command, context, target, parent)
            }
            holder => {
                self.walker()
                    .options
                    .limits
                    .check(Limit::Nesting, context.depth + 1)?;
                let context = &Context {
                    depth: context.depth + 1,
                    ..context.clone()
                };
                descend(|| match holder {
                    Some((_, action)) => {
                        self.perform_holder(action, command, context, target, parent)
                    }
                    None => {
                        let body = self
                            .library
                            .command(name)
                            .and_then(|definition| first_of(definition, ["commands", "command"]));
                        let body = body
                            .map(|(_, body)| self.walker().import(body))
                            .transpose()?;
                        self.start_list(
                            self.list(body.as_ref(), context, None)?,
                            false,
                            context,
                            Some(parent),
                        )
                    }
                })
            }
        }
    }

    fn perform_holder(
        &mut self,
        action: Action,
        command: &Val,
        context: &Context,
        target: Option<&str>,
        parent: u64,
    ) -> Result<Outcome> {
        let data = self.list(command.field("data"), context, target)?;
        let commands = self.list(command.field("commands"), context, target)?;
        if action == Action::Sequential {
            let passes = if commands.is_empty() {
                0.0
            } else {
                1.0 + self.count(command, "repeatCount", context, target)?
            };
            let rounds = passes * data.len().max(1) as f64;
            let task = self.spawn(
                Some(parent),
                context,
                Activity::Sequential {
                    command: command.clone(),
                    commands,
                    data,
                    rounds,
                    begun: 0.0,
                },
            )?;
            return self.launch(task);
        } else if action == Action::Parallel {
            let task = self.spawn(Some(parent), context, Activity::Group)?;
            let branches = if data.is_empty() {
                commands.len()
            } else {
                data.len()
            };
            for position in 0..branches {
                // An earlier branch may have stopped the task, or removed the source.
                let Some(context) = self.state.tasks.get(&task).map(|task| task.context.clone())
                else {
                    break;
                };
                let context = &context;
                if data.is_empty() {
                    self.take_turn(&commands[position], context, task)?;
                } else {
                    self.start_list(
                        commands.clone(),
                        false,
                        &for_element(context, &data, position),
                        Some(task),
                    )?;
                }
            }
            return self.launch(task);
        }
        for position in 0..data.len().max(1) {
            for candidate in &commands {
                match self.take_turn(candidate, &for_element(context, &data, position), parent)? {
                    Outcome::Skipped => {}
                    Outcome::HandedOver => return Ok(Outcome::Ended),
                    taken => return Ok(taken),
                }
            }
        }
        self.start_list(
            self.list(command.field("otherwise"), context, None)?,
            false,
            context,
            Some(parent),
        )
    }

    pub(super) fn count(
        &self,
        command: &Val,
        key: &str,
        context: &Context,
        target: Option<&str>,
    ) -> Result<f64> {
        match self.field(command, key, PropertyType::Integer, context, target)? {
            Some(count) => Ok(count.float()?.max(0.0)),
            None => Ok(0.0),
        }
    }

    pub(super) fn start_list(
        &mut self,
        mut commands: Vec<Val>,
        persists: bool,
        context: &Context,
        parent: Option<u64>,
    ) -> Result<Outcome> {
        commands.reverse();
        self.spawn(parent, context, Activity::List(commands, persists))
            .and_then(|task| self.launch(task))
    }

    /// Lets a new task do what it can at once.
    pub(super) fn launch(&mut self, task: u64) -> Result<Outcome> {
        let has_ended = self.advance(task)? && self.state.tasks.remove(&task).is_some();
        Ok(if has_ended {
            Outcome::Ended
        } else {
            Outcome::Running
        })
    }

    pub(super) fn resume(&mut self, task: u64) -> Result<()> {
        if let Some(resumed) = self.state.tasks.get_mut(&task) {
            resumed.context.depth = 0;
        }
        if self.advance(task)? {
            self.finish(task);
        }
        Ok(())
    }

    /// Tells whether it has ended.
    fn advance(&mut self, task: u64) -> Result<bool> {
        while self.first_child(task).is_none()
            && let Some(running) = self.state.tasks.get_mut(&task)
        {
            let context = &running.context.clone();
            let outcome = match &mut running.activity {
                Activity::List(commands, _) => {
                    let Some(command) = commands.pop() else {
                        return Ok(true);
                    };
                    match self.take_turn(&command, context, task)? {
                        Outcome::Skipped | Outcome::HandedOver => continue,
                        Outcome::Ended => self.queue(task),
                        Outcome::Running => {}
                    }
                    Outcome::Running
                }
                Activity::Sequential {
                    command,
                    commands,
                    data,
                    rounds,
                    begun,
                } if *begun <= *rounds => {
                    let is_ending = *begun == *rounds;
                    let element = *begun as usize % data.len().max(1);
                    *begun += 1.0;
                    let commands = commands.clone();
                    let inner = for_element(context, data, element);
                    let finally = command.field("finally").cloned();
                    if is_ending {
                        self.start_list(
                            self.list(finally.as_ref(), context, None)?,
                            true,
                            context,
                            Some(task),
                        )?
                    } else {
                        self.start_list(commands, false, &inner, Some(task))?
                    }
                }
                Activity::Delayed { command, .. } => match command.take() {
                    Some((command, name)) => self.perform(&command, &name, context, task)?,
                    None => return Ok(true),
                },
                Activity::Mount {
                    has_reached_document: reached @ false,
                } => {
                    *reached = true;
                    self.mount(None, context.mode.clone(), Some(task))?
                }
                Activity::Animation(_) => {
                    self.end_pass(task)?;
                    Outcome::Running
                }
                Activity::Tick { .. } => {
                    self.tick(task, context)?;
                    Outcome::Running
                }
                _ => return Ok(true),
            };
            if outcome == Outcome::Running {
                break;
            }
        }
        Ok(false)
    }

    pub(super) fn hand_over(
        &mut self,
        name: &str,
        context: &Context,
        start: impl FnOnce(&mut Self, &Context, u64) -> Result<Outcome>,
    ) -> Result<()> {
        self.stop_sequencer(name)?;
        let context = &Context {
            mode: Mode::On(name.to_owned()),
            ..context.clone()
        };
        let head = self.spawn(None, context, Activity::Group)?;
        self.state.sequencers.insert(name.to_owned(), head);
        if start(self, context, head)? == Outcome::Ended {
            self.finish(head);
        }
        Ok(())
    }

    pub(super) fn stop_sequencer(&mut self, name: &str) -> Result<()> {
        while let Some(head) = self.state.sequencers.remove(name) {
            self.stop(head)?;
        }
        Ok(())
    }

    fn stop(&mut self, task: u64) -> Result<()> {
        while let Some(child) = self.first_child(task) {
            descend(|| self.stop(child))?;
        }
        let Some(stopped) = self.state.tasks.remove(&task) else {
            return Ok(());
        };
        let fast = &Context {
            mode: Mode::Fast,
            ..stopped.context
        };
        let commands = match stopped.activity {
            Activity::List(rest, true) => rest.into_iter().rev().collect(),
            Activity::Sequential {
                command,
                rounds,
                begun,
                ..
            } if begun <= rounds => [
                self.list(command.field("catch"), fast, None)?,
                self.list(command.field("finally"), fast, None)?,
            ]
            .concat(),
            Activity::Mount {
                has_reached_document: false,
            } => {
                self.mount(None, Mode::Fast, None)?;
                return Ok(());
            }
            Activity::Animation(animation) => return self.jump_to_end(&animation),
            Activity::Request(number) => {
                self.stopped.push(number);
                Vec::new()
            }
            _ => Vec::new(),
        };
        self.start_list(commands, false, fast, None)?;
        Ok(())
    }
}

fn for_element(context: &Context, data: &[Val], position: usize) -> Context {
    let mut inner = context.clone();
    if let Some(element) = data.get(position) {
        let locals = [
            ("data", element.clone()),
            ("index", Val::Num(position as f64)),
            ("length", Val::Num(data.len() as f64)),
        ];
        inner
            .locals
            .extend(locals.map(|(name, value)| (name.to_owned(), value)));
    }
    inner
}
