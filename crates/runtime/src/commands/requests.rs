//! The commands that go to the host.

use bindweed_apl::commands::{self, Action, Command as Builtin, Targeting};
use bindweed_apl::schema::PropertyType;
use bindweed_core::Result;
use bindweed_vm::Word;
use smallvec::SmallVec;

use super::Stage;
use super::context::Mode;
use super::evaluate::Viewpoint;
use super::tasks::{Activity, Progress, TaskId};
use super::turn::Chosen;
use crate::program::Party;
use crate::state::{ComponentId, Request};

type Entries = SmallVec<[(Word, Word); 16]>;

impl Stage<'_> {
    pub(super) fn request(
        &mut self,
        builtin: &Builtin,
        chosen: &Chosen,
        view: Viewpoint,
        parent: TaskId,
    ) -> Result<Progress> {
        let (Action::Request(kind), is_fast) = (builtin.action, view.context.mode == Mode::Fast) else {
            return Ok(Progress::Ended);
        };
        let is_aimed = builtin.targeting == Targeting::Always
            || builtin.targeting == Targeting::IfNamed && chosen.command.component_id.is_some();
        if is_fast && !kind.is_fast || is_aimed && view.target.is_none() {
            return Ok(Progress::Ended);
        }
        let mut entries = Entries::new();
        for (key, part) in self.entries_of(chosen.command.word) {
            match self.heap().text(key) {
                name if name == "componentId" || commands::COMMON.contains(&name) => {}
                name if builtin.leaves_unevaluated(name) => entries.push((key, part)),
                _ => entries.push((key, self.evaluate_part(part, view)?)),
            }
        }
        let mut properties = self.map_of(entries)?;
        let order = self.heap().field(properties, "command").and_then(|order| self.heap().as_text(order));
        match builtin.name {
            "ControlMedia" if is_fast && order == Some("play") => return Ok(Progress::Ended),
            "SendEvent" => properties = self.user_event(properties, view)?,
            _ => {}
        }
        let (number, is_awaited) = (self.own.requests_made, kind.takes_time && !is_fast);
        if is_awaited {
            let task = self.spawn(Some(parent), view.context, Activity::Request(number))?;
            self.own.awaited.insert(number, task);
        }
        self.send(chosen.name, properties, view.target.filter(|_| is_aimed), is_awaited);
        Ok(if is_awaited { Progress::Running } else { Progress::Ended })
    }

    fn send(&mut self, name: Word, properties: Word, target: Option<ComponentId>, is_awaited: bool) {
        let [name, properties] = [name, properties].map(|word| self.machine().heap.retain(word));
        self.state.bulletin.requests.push(Request {
            number: self.own.requests_made,
            target,
            is_awaited,
            name,
            properties,
        });
        self.own.requests_made += 1;
    }

    /// The properties of a `SendEvent`, as a skill gets them.
    fn user_event(&mut self, given: Word, view: Viewpoint) -> Result<Word> {
        let list_under = |stage: &mut Self, key| match stage.heap().field(given, key) {
            Some(part) => stage.convert(part, PropertyType::Array).and_then(|list| stage.joined(&[list])),
            None => stage.list_of(&[]),
        };
        let (mut arguments, ids) = (list_under(self, "arguments")?, list_under(self, "components")?);
        if self.behavior.era.sends_text {
            let each = self.heap().items(arguments).to_vec().into_iter();
            let texts =
                each.map(|argument| self.convert(argument, PropertyType::String)).collect::<Result<Vec<_>>>()?;
            arguments = self.list_of(&texts)?;
        }
        let mut values = Entries::new();
        for id in self.heap().items(ids).to_vec() {
            if let Some(component) = self.component_named(id)? {
                values.push((id, self.value_of_component(component)?));
            }
        }
        let mut entries = self.entries_of(given);
        entries.push((self.key("arguments")?, arguments));
        entries.push((self.key("components")?, self.map_of(values)?));
        entries.push((self.key("source")?, self.party(Party::Source, view, false)?));
        let whole = self.map_of(entries)?;
        self.charge(self.heap().weight(whole))?;
        let plain = commands::plain(self.heap().export(whole)?);
        self.machine().import(&plain).map(|properties| self.pin(properties))
    }

    /// A `SetValue` of what only the host can change.
    pub(super) fn request_position(&mut self, target: ComponentId, name: Word, value: Word) -> Result<()> {
        let entries = [(self.key("property")?, name), (self.key("value")?, value)];
        self.notify("SetValue", &entries, target)
    }

    pub(super) fn request_focus(&mut self, target: ComponentId) -> Result<()> {
        self.notify("SetFocus", &[], target)
    }

    fn notify(&mut self, name: &str, entries: &[(Word, Word)], target: ComponentId) -> Result<()> {
        let (name, properties) = (self.key(name)?, self.map_of(entries.iter().copied())?);
        self.send(name, properties, Some(target), false);
        Ok(())
    }
}
