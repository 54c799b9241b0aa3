//! What the table of components says about those of an instance.

use bindweed_apl::schema::{self, GRAPHIC, Kind, Parenthood, PropertyId, Vocabulary};
use bindweed_core::{Result, Value};
use bindweed_vm::{ValueRef, view_literal};

use super::components::Components;
use crate::state::ComponentId;

impl<'a> Components<'a> {
    /// Its entry in the table.
    pub(crate) fn entry(self, id: ComponentId) -> Option<&'static Kind> {
        let vocabulary = self.0.program.plan().tree.typing.map(|typing| typing.vocabulary).unwrap_or_default();
        let name = self.kind(id);
        vocabulary.kind(name).or_else(|| Vocabulary::Graphic.kind(name)).or((name == GRAPHIC.name).then_some(&GRAPHIC))
    }

    /// What its parent means to it.
    pub(crate) fn parenthood(self, id: ComponentId) -> Parenthood {
        self.parent(id).and_then(|parent| self.entry(parent)).map_or(Parenthood::Plain, |kind| kind.parenthood)
    }

    /// What a property is while nothing sets it, if the program is typed and the component has such a property.
    pub fn default_value(self, id: ComponentId, name: &str) -> Option<ValueRef<'a>> {
        let typing = self.0.program.plan().tree.typing?;
        let parenthood = self.parenthood(id);
        if let Some(Value::Percent(imposed)) = parenthood.imposed(name) {
            return Some(ValueRef::Percent(imposed));
        }
        let is_horizontal = matches!(self.property(id, "scrollDirection"), Some(Ok(ValueRef::Text("horizontal"))));
        let literal = schema::default_of(self.entry(id)?, parenthood, name, is_horizontal)?;
        Some(view_literal(&self.0.state.vm.machine, literal, typing.is_light))
    }

    /// A property under either of its spellings, or else its default.
    pub fn value_or_default(self, id: ComponentId, property: PropertyId) -> Option<Result<ValueRef<'a>>> {
        let name = property.name()?;
        match self.shown_properties(id).find(|&(spelling, _)| PropertyId::named(spelling) == property) {
            Some((_, shown)) => Some(self.0.view(shown)),
            None => self.default_value(id, name).map(Ok),
        }
    }
}
