//! What the table of components says about those of an instance.

use bindweed_apl::schema::{self, GRAPHIC, Kind, Parenthood, Vocabulary};
use bindweed_core::Value;
use bindweed_vm::ValueRef;

use super::components::Components;
use crate::state::ComponentId;

impl Components<'_> {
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
    pub fn default_value(self, id: ComponentId, name: &str) -> Option<Value> {
        let (typing, parenthood) = (self.0.program.plan().tree.typing?, self.parenthood(id));
        let is_horizontal = matches!(self.property(id, "scrollDirection"), Some(Ok(ValueRef::Text("horizontal"))));
        let literal = || schema::default_of(self.entry(id)?, parenthood, name, is_horizontal);
        parenthood.imposed(name).or_else(|| literal().map(|literal| literal.value(typing.is_light)))
    }
}
