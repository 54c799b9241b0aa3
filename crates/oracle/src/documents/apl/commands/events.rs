//! How handlers start.

use bindweed_apl::State;
use bindweed_apl::commands::MAIN;
use bindweed_apl::commands::handlers::{self, EXTERNAL, HandlerForm, MOUNT, PRESS, TICK};
use bindweed_apl::schema::PropertyType;
use bindweed_core::Result;

use super::super::scene::Handler;
use super::flow::Outcome;
use super::{Activity, CommandRunner, Context, Message, Mode};
use crate::dialects::apl::truthy;
use crate::value::Val;

impl CommandRunner<'_, '_> {
    /// The context in which a handler starts.
    pub(super) fn begin(
        &self,
        source: Option<&str>,
        handler: &str,
        event: Val,
        mode: Mode,
    ) -> Result<Context> {
        let lineage = self.lineage(source);
        let handler = handlers::title(handler).to_owned();
        let value = self.value_of(source)?;
        Ok(Context {
            lineage,
            has_lost_source: false,
            handler,
            value,
            event,
            locals: Vec::new(),
            mode,
            depth: 0,
        })
    }

    /// The list of a handler of a component, or of the document. It is empty if there is none.
    fn handler(&self, source: Option<&str>, name: &str) -> Vec<Val> {
        let all: &[Handler] = match source {
            Some(key) => self
                .component(key)
                .map_or(&[], |component| &component.handlers),
            None => &self.memory.handlers,
        };
        match all
            .iter()
            .find(|handler| handler.name == name && handler.watched.is_none())
        {
            Some(handler) => handler.list.items().unwrap_or_default().to_vec(),
            None => Vec::new(),
        }
    }

    fn is_disabled(&self, key: &str) -> bool {
        self.component(key)
            .is_some_and(|component| component.states[State::Disabled as usize])
    }

    pub(super) fn deliver(&mut self, message: Message) -> Result<()> {
        match message {
            Message::Clock(times) => self.move_clock(times),

            Message::Press(key) => {
                self.stop_sequencer(MAIN)?;
                self.settle()?;
                if self
                    .component(&key)
                    .is_none_or(|component| !handlers::is_pressable(component.kind.name))
                    || self.is_disabled(&key)
                {
                    return Ok(());
                }
                self.set_state(&key, State::Pressed, false)?;
                self.raise(Some(key), PRESS, Val::Null)
            }
            Message::Raise(source, name, event) => {
                self.raise(source, &name, self.walker().import(&event)?)
            }
            Message::Execute(commands) => {
                self.state.directives.push(commands.clone());
                let context = &self.begin(None, EXTERNAL, Val::Null, Mode::On(MAIN.into()))?;
                self.start_handler(
                    self.list(Some(&self.walker().import(&commands)?), context, None)?,
                    context,
                )
            }
            Message::State(key, state, is_on) => self.set_state(&key, state, is_on),
            Message::Finish(number) => {
                let awaited = self.state.tasks.iter().find(
                    |(_, task)| matches!(task.activity, Activity::Request(sent) if sent == number),
                );
                if let Some(task) = awaited.map(|(&task, _)| task) {
                    self.finish(task);
                }
                Ok(())
            }
        }
    }

    pub(super) fn raise(&mut self, source: Option<String>, name: &str, event: Val) -> Result<()> {
        let form = handlers::form(name);
        let mode = if handlers::is_fast(name) {
            Mode::Fast
        } else {
            Mode::On(MAIN.into())
        };
        let mut sources: Vec<_> = self
            .lineage(source.as_deref())
            .into_iter()
            .map(Some)
            .collect();
        sources.push(None);
        if form != HandlerForm::Bubbling {
            sources.truncate(1);
        }
        for source in sources {
            let source = source.as_deref();
            if source.is_some_and(|key| self.component(key).is_none()) {
                break;
            } else if handlers::needs_enabled(name)
                && source.is_some_and(|key| self.is_disabled(key))
            {
                continue;
            }
            let list = self.handler(source, name);
            let context = &self.begin(source, name, event.clone(), mode.clone())?;
            if form == HandlerForm::Commands {
                return self.start_handler(list, context);
            }
            for entry in list.iter().filter(|entry| entry.entries().is_ok()) {
                if self.holds(entry, context)? {
                    let propagates = self
                        .field(entry, "propagate", PropertyType::Any, context, None)?
                        .is_some_and(|flag| truthy(&flag));
                    self.start_handler(
                        self.list(entry.field("commands"), context, None)?,
                        context,
                    )?;
                    match form {
                        HandlerForm::Each => {}
                        _ if propagates => break,
                        _ => return Ok(()),
                    }
                }
            }
            if source.is_some_and(|key| self.component(key).is_none()) {
                break;
            }
        }
        Ok(())
    }

    fn start_handler(&mut self, commands: Vec<Val>, context: &Context) -> Result<()> {
        if context.mode == Mode::Fast || commands.is_empty() {
            self.start_list(commands, false, context, None)?;
            return Ok(());
        }
        self.hand_over(MAIN, context, |this, context, head| {
            this.start_list(commands, false, context, Some(head))
        })
    }

    fn take_arrivals(&mut self) -> Vec<String> {
        let arrivals = std::mem::take(&mut self.arrivals);
        self.memory
            .scene
            .keys()
            .filter(|key| arrivals.contains(key))
            .cloned()
            .collect()
    }

    pub(super) fn open(&mut self) -> Result<()> {
        self.propagation.is_muted = true;
        self.propagate()?;
        self.restore_properties()?;
        self.propagation.is_muted = false;
        let arrivals = self.take_arrivals();
        self.start_ticks(None)?;
        for key in &arrivals {
            self.start_ticks(Some(key))?;
        }
        self.hand_over(
            MAIN,
            &self.begin(None, MOUNT, Val::Null, Mode::Fast)?,
            |this, context, head| {
                let mount = this.spawn(
                    Some(head),
                    context,
                    Activity::Mount {
                        has_reached_document: false,
                    },
                )?;
                for key in &arrivals {
                    if this.is_alive(mount) {
                        this.mount(Some(key), context.mode.clone(), Some(mount))?;
                    }
                }
                this.launch(mount)
            },
        )
    }

    pub(super) fn mount_arrivals(&mut self) -> Result<()> {
        let arrivals = self.take_arrivals();
        for key in &arrivals {
            self.start_ticks(Some(key))?;
        }
        for key in &arrivals {
            self.mount(Some(key), Mode::Detached, None)?;
        }
        Ok(())
    }

    pub(super) fn mount(
        &mut self,
        source: Option<&str>,
        mode: Mode,
        parent: Option<u64>,
    ) -> Result<Outcome> {
        let context = self.begin(source, MOUNT, Val::Null, mode)?;
        self.start_list(
            self.handler(source, MOUNT),
            source.is_none(),
            &context,
            parent,
        )
    }

    pub(super) fn start_ticks(&mut self, source: Option<&str>) -> Result<()> {
        for entry in self
            .handler(source, TICK)
            .into_iter()
            .filter(|entry| entry.entries().is_ok())
        {
            let context = self.begin(source, TICK, Val::Null, Mode::Fast)?;
            let delay = self.field(&entry, "minimumDelay", PropertyType::Number, &context, None)?;
            let start = self.state.now;
            let period = handlers::tick_period(delay.map(|delay| delay.float()).transpose()?);
            let task = self.spawn(
                None,
                &context,
                Activity::Tick {
                    entry,
                    start,
                    period,
                    ticks: 1.0,
                },
            )?;
            self.state.jobs.push((start + period, task));
        }
        Ok(())
    }

    pub(super) fn tick(&mut self, task: u64, context: &Context) -> Result<()> {
        let Some(Activity::Tick {
            entry,
            start,
            period,
            ticks,
        }) = self
            .state
            .tasks
            .get_mut(&task)
            .map(|task| &mut task.activity)
        else {
            return Ok(());
        };
        *ticks += 1.0;
        self.state.jobs.push((*start + *ticks * *period, task));
        let entry = entry.clone();
        let context = &Context {
            value: self.value_of(self.source(context).as_deref())?,
            ..context.clone()
        };
        if self.holds(&entry, context)? {
            self.start_list(
                self.list(entry.field("commands"), context, None)?,
                false,
                context,
                None,
            )?;
        }
        Ok(())
    }
}
