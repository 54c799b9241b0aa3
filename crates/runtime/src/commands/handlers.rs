//! How handlers start: those that the host raises, `onMount` and `handleTick`.

use bindweed_apl::State;
use bindweed_apl::commands::handlers::{self, Form, MOUNT, TICK};
use bindweed_apl::schema::PropertyType;
use bindweed_core::Result;
use bindweed_vm::{Kind, Word};

use super::Stage;
use super::context::{Context, Mode};
use super::tasks::{Activity, Progress, TaskId};
use crate::plan::{HandlerId, RowId, TableId};
use crate::state::ComponentId;

/// One entry of a `handleTick`.
#[derive(Clone, Copy)]
pub struct Beat {
    pub entry: Word,
    has_condition: bool,
    commands: Option<Word>,
    start: f64,
    period: f64,
}

impl Beat {
    /// The first tick after a time.
    pub fn after(self, time: f64) -> f64 {
        let ticks = ((time - self.start) / self.period).floor();
        let candidates = [1.0, 2.0].into_iter().map(|more| self.start + (ticks + more) * self.period);
        candidates.chain([time.next_up()]).find(|&due| due > time).unwrap_or(f64::INFINITY)
    }
}

/// The context of a directive.
pub fn external(mode: Mode) -> Context {
    let (value, event, locals) = (Word::NULL, Word::NULL, Word::NULL);
    Context { handler: None, scope: None, has_lost_source: false, value, event, locals, mode, depth: 0 }
}

impl<'a> Stage<'a> {
    pub(super) fn path_of(&self, handler: Option<HandlerId>) -> &'a str {
        handler.map_or("<directive>", |id| self.program.plan().strings.get(self.behavior.handlers[id].path))
    }

    fn handler_named(&self, source: Option<ComponentId>, name: &str) -> Option<HandlerId> {
        self.program.handler(source.map(|id| id.node), name)
    }

    /// A handler's list, and the context that it runs in.
    pub(super) fn begin_handler(
        &mut self,
        handler: HandlerId,
        source: Option<ComponentId>,
        event: Word,
        mode: Mode,
    ) -> Result<(Word, Context)> {
        self.handler = Some(handler);
        let (table, row) =
            source.map_or((TableId::ROOT, RowId::FIRST), |id| (self.components().node(id).table, id.row));
        let list = self.state.cells.read(self.program, self.behavior.handlers[handler].list, table, row);
        let list = if list.is(Kind::List) { self.pin(list) } else { Word::NULL };
        self.machine().heap.freeze(list);
        let value = source.map_or(Ok(Word::NULL), |id| self.value_of_component(id))?;
        Ok((list, Context { handler: Some(handler), scope: source, value, event, ..external(mode) }))
    }

    /// Runs the handler of this name of a component, or of the document.
    pub(super) fn raise(&mut self, mut source: Option<ComponentId>, name: &str, event: Word) -> Result<()> {
        let form = handlers::form(name);
        loop {
            let is_deaf = handlers::needs_enabled(name) && source.is_some_and(|id| self.is_in(id, State::Disabled));
            let mut propagates = true;
            if let Some(handler) = self.handler_named(source, name).filter(|_| !is_deaf) {
                let mode = if handlers::is_fast(name) { Mode::Fast } else { Mode::On(self.script.keys.main) };
                let (list, context) = self.begin_handler(handler, source, event, mode)?;
                if form == Form::Commands {
                    return self.start_handler(list, &context);
                }
                propagates = self.run_entries(list, form, &context)?;
            }
            match source.filter(|&id| form == Form::Bubbling && propagates && !self.is_gone(id)) {
                Some(id) => source = self.components().parent(id),
                None => return Ok(()),
            }
        }
    }

    /// In normal mode, a list that is not empty takes the place of what its sequencer is running.
    pub(super) fn start_handler(&mut self, commands: Word, context: &Context) -> Result<()> {
        match context.mode {
            Mode::On(name) if !self.heap().items(commands).is_empty() => {
                self.hand_over(name, context, |stage, context, head| stage.start_list(commands, context, Some(head)))
            }
            _ => self.start_list(commands, context, None).map(drop),
        }
    }

    /// Runs the entries that apply, and tells whether the event goes on to others.
    fn run_entries(&mut self, entries: Word, form: Form, context: &Context) -> Result<bool> {
        for position in 0..self.heap().items(entries).len() {
            let entry = self.heap().element(entries, position);
            if !self.is_true(entry, "when", context)?.unwrap_or(entry.is(Kind::Map)) {
                continue;
            }
            let propagates = self.is_true(entry, "propagate", context)?.unwrap_or(false);
            let commands = self.commands_in(self.heap().field(entry, "commands"), context)?;
            self.start_handler(commands, context)?;
            if form != Form::Each {
                return Ok(propagates);
            }
        }
        Ok(true)
    }

    /// What an entry has under a key, as a boolean. One that fails is false.
    fn is_true(&mut self, entry: Word, key: &str, context: &Context) -> Result<Option<bool>> {
        let value = self.field_as(entry, key, PropertyType::Boolean, context.into());
        Ok(self.forgive(value, None, context)?.unwrap_or(Some(Word::FALSE)).map(|flag| flag == Word::TRUE))
    }

    /// Builds the tree, and starts its `onMount` as one command on the main sequencer.
    pub(super) fn open(&mut self) {
        self.own.agenda.now = self.time(0);
        self.is_quiet = true;
        self.attempt(|stage| stage.propagate().and_then(|()| stage.inherit_properties()));
        self.is_quiet = false;
        self.machine().budget.renew();
        self.attempt(|stage| {
            let arrivals = stage.take_arrivals();
            [None]
                .into_iter()
                .chain(arrivals.iter().copied().map(Some))
                .try_for_each(|source| stage.start_beats(source))?;
            stage.hand_over(stage.script.keys.main, &external(Mode::Fast), |stage, context, head| {
                let mount = stage.spawn(Some(head), context, Activity::Mount { has_reached_document: false })?;
                for id in arrivals {
                    if stage.is_alive(mount) {
                        stage.mount(Some(id), context.mode, Some(mount))?;
                    }
                }
                stage.launch_if_childless(mount)
            })
        });
    }

    /// Starts the handlers of the components that have appeared since the first frame began.
    pub(super) fn welcome_arrivals(&mut self) -> Result<()> {
        let arrivals = self.take_arrivals();
        arrivals.iter().try_for_each(|&id| self.start_beats(Some(id)))?;
        arrivals.into_iter().try_for_each(|id| self.mount(Some(id), Mode::Apart, None).map(drop))
    }

    pub(super) fn mount_document(&mut self, mode: Mode, parent: Option<TaskId>) -> Result<Progress> {
        self.mount(None, mode, parent)
    }

    fn mount(&mut self, source: Option<ComponentId>, mode: Mode, parent: Option<TaskId>) -> Result<Progress> {
        let handler = self.handler_named(source, MOUNT).filter(|_| !source.is_some_and(|id| self.is_gone(id)));
        let Some(handler) = handler else { return Ok(Progress::Ended) };
        let (commands, context) = self.begin_handler(handler, source, Word::NULL, mode)?;
        self.start_part_of_list((commands, 0), source.is_none(), &context, parent)
    }

    pub(super) fn start_beats(&mut self, source: Option<ComponentId>) -> Result<()> {
        let Some(handler) = self.handler_named(source, TICK) else { return Ok(()) };
        let (entries, context) = self.begin_handler(handler, source, Word::NULL, Mode::Fast)?;
        for position in 0..self.heap().items(entries).len() {
            let entry = self.heap().element(entries, position);
            let delay = self.field_as(entry, "minimumDelay", PropertyType::Number, (&context).into());
            let Some(delay) = self.forgive(delay, None, &context)?.filter(|_| entry.is(Kind::Map)) else { continue };
            let (has_condition, commands) =
                (self.heap().field(entry, "when").is_some(), self.heap().field(entry, "commands"));
            let beat = Beat {
                entry,
                has_condition,
                commands,
                start: self.own.agenda.now,
                period: handlers::beat(delay.map(Word::float)),
            };
            let task = self.spawn(None, &context, Activity::Beat(beat))?;
            self.own.agenda.queue_at(beat.after(beat.start), task);
        }
        Ok(())
    }

    pub(super) fn tick(&mut self, task: TaskId, beat: Beat, context: &Context) -> Result<()> {
        self.own.agenda.queue_at(beat.after(self.own.agenda.now), task);
        self.charge(64)?;
        let value = context.scope.map_or(Ok(Word::NULL), |id| self.value_of_component(id))?;
        let context = &Context { value, ..*context };
        if beat.has_condition && self.is_true(beat.entry, "when", context)? == Some(false) {
            return Ok(());
        }
        // Nothing follows in this job, so the list may have it for its own.
        let commands = self.commands_in(beat.commands, context)?;
        self.spawn(None, context, Activity::List { commands, next: 0, persists: false })
            .and_then(|list| self.resume(list))
    }
}
