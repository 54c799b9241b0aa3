//! The variable `event`. It is live, so only the parts that an expression reads are made, when it does.

use bindweed_apl::State;
use bindweed_apl::commands::{EVENT, handlers};
use bindweed_core::Result;
use bindweed_vm::Word;

use super::Stage;
use super::evaluate::Viewpoint;
use crate::plan::VariableId;
use crate::program::{EventPart, Party};
use crate::state::ComponentId;

const OF_COMPONENTS: [&str; 8] = ["bind", "checked", "disabled", "focused", "id", "opacity", "pressed", "type"];
const OF_TEXTS: [&str; 2] = ["color", "text"];
const OF_DOCUMENTS: [&str; 3] = ["id", "type", "uid"];
const OF_SOURCES: [&str; 3] = ["handler", "source", "value"];

impl Stage<'_> {
    pub(super) fn event_part(&mut self, part: EventPart, view: Viewpoint) -> Result<Word> {
        match part {
            EventPart::Whole => {
                let mut entries = self.entries_of(view.context.event);
                entries.push((self.key("source")?, self.party(Party::Source, view, true)?));
                if view.target.is_some() {
                    entries.push((self.key("target")?, self.party(Party::Target, view, true)?));
                }
                self.map_of(entries)
            }
            EventPart::Field(name) => Ok(self.entry_of(view.context.event, name).unwrap_or(Word::NULL)),
            EventPart::Party(party) => self.party(party, view, true),
            EventPart::PartyField(party, name) => {
                if let Some(given) = self.entry_of(self.given_fields(party, view), name) {
                    return Ok(given);
                }
                let known = self.fields(party, view).find(|&known| known == self.heap().text(name));
                known.map_or(Ok(Word::NULL), |known| self.field(party, known, view))
            }
            EventPart::Bound(party, name) => {
                Ok(self.component_of(party, view).and_then(|id| self.variable_of(id, name)).unwrap_or(Word::NULL))
            }
        }
    }

    fn entry_of(&self, map: Word, key: Word) -> Option<Word> {
        map.is(bindweed_vm::Kind::Map).then(|| self.heap().entry(map, key))?
    }

    fn component_of(&self, party: Party, view: Viewpoint) -> Option<ComponentId> {
        if party == Party::Source { self.source_of(view.context) } else { view.target }
    }

    /// What only the host knows of the source, such as its page.
    fn given_fields(&self, party: Party, view: Viewpoint) -> Word {
        let is_source = party == Party::Source && view.context.event != Word::NULL;
        is_source.then(|| self.heap().field(view.context.event, "source")).flatten().unwrap_or(Word::NULL)
    }

    fn fields(&self, party: Party, view: Viewpoint) -> impl Iterator<Item = &'static str> + use<> {
        let (component, is_source) = (self.component_of(party, view), party == Party::Source);
        let groups: [(&[&str], bool); 4] = [
            (&OF_COMPONENTS, component.is_some()),
            (&OF_TEXTS, component.is_some_and(|id| matches!(self.components().kind(id), "Text" | "EditText"))),
            (&OF_DOCUMENTS, is_source && component.is_none()),
            (&OF_SOURCES, is_source),
        ];
        groups.into_iter().filter(|&(_, applies)| applies).flat_map(|(names, _)| names).copied()
    }

    /// `event.source` or `event.target` as a map.
    pub(super) fn party(&mut self, party: Party, view: Viewpoint, with_bind: bool) -> Result<Word> {
        let mut entries = smallvec::SmallVec::<[(Word, Word); 16]>::new();
        for name in self.fields(party, view).filter(|&name| with_bind || name != "bind") {
            entries.push((self.key(name)?, self.field(party, name, view)?));
        }
        entries.extend(self.entries_of(self.given_fields(party, view)));
        if entries.is_empty() { Ok(Word::NULL) } else { self.map_of(entries) }
    }

    fn field(&mut self, party: Party, name: &str, view: Viewpoint) -> Result<Word> {
        let (plan, context) = (self.program.plan(), view.context);
        match (name, self.component_of(party, view)) {
            ("value", _) => Ok(context.value),
            ("handler", _) => {
                let name = context.handler.map(|id| plan.strings.get(self.behavior.handlers[id].name));
                self.key(name.map_or(handlers::EXTERNAL, handlers::title))
            }
            ("type" | "source", Some(id)) => self.key(plan.strings.get(plan.tree.nodes[id.node].kind)),
            ("type" | "source", None) if context.scope.is_none() && !context.has_lost_source => self.key("Document"),
            (_, None) => Ok(Word::NULL),
            ("id", Some(id)) => Ok(self.actor(id).map_or(Word::NULL, |actor| self.components().read(id, actor.id))),
            ("bind", id) => self.variables(id),
            (_, Some(id)) => match State::named(name) {
                Some(state) => Ok(self.is_in(id, state).into()),
                None => self.present_value(id, name),
            },
        }
    }

    /// What `event.source.value` would be for a component.
    pub(super) fn value_of_component(&mut self, id: ComponentId) -> Result<Word> {
        match self.components().kind(id) {
            "Text" | "EditText" => match self.present_value(id, "text") {
                Err(error) if error.limit().is_none() => Ok(Word::NULL),
                text => text,
            },
            kind if handlers::is_pressable(kind) => Ok(self.is_in(id, State::Checked).into()),
            _ => Ok(Word::NULL),
        }
    }

    /// The map of the variables that a component sees, or that the document does. One that has failed is null.
    fn variables(&mut self, component: Option<ComponentId>) -> Result<Word> {
        let (plan, components) = (self.program.plan(), self.components());
        let owners = std::iter::successors(component, |&id| Some(components.place_in_template(id).0?.component));
        let scopes = owners
            .map(|id| components.node(id).scope)
            .chain([self.behavior.parameters.filter(|_| component.is_none())]);
        let outward = |innermost| std::iter::successors(innermost, |&id: &VariableId| plan.tree.variables[id].outer);
        let names: Vec<&str> =
            scopes.flat_map(outward).map(|id| plan.strings.get(plan.tree.variables[id].name)).collect();
        self.charge(64 * names.len())?;
        let mut entries = Vec::with_capacity(names.len());
        for name in names.into_iter().rev() {
            let key = self.key(name)?;
            let word = match component {
                Some(id) => self.variable_of(id, key),
                None => self.parameter(key),
            };
            entries.push((key, word.and_then(|word| self.value_of(word).ok()).unwrap_or(Word::NULL)));
        }
        self.map_of(entries)
    }

    /// The list of maps that `eval()` takes as its scope.
    pub(super) fn everything(&mut self, view: Viewpoint) -> Result<Word> {
        let Some(expression) = self.script.expressions.last().filter(|own| own.arguments.is_empty()) else {
            return Ok(Word::NULL);
        };
        let outside = self.run(expression, view)?;
        let [resources, _, globals] = [0, 1, 2].map(|position| self.heap().element(outside, position));
        let event = [(self.key(EVENT)?, self.event_part(EventPart::Whole, view)?)];
        let (event, variables) = (self.map_of(event)?, self.variables(self.scope_of(view.context))?);
        self.list_of(&[resources, event, view.context.locals, variables, globals])
    }
}
