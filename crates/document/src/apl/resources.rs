//! Resource blocks. A resource is evaluated once; nearly always that is now, and it folds into whatever uses it.

use bindweed_apl::schema::{self, Vocabulary};
use bindweed_compiler::{Id, Term};
use bindweed_core::{Result, descend};
use bindweed_runtime::plan::Role;
use bindweed_vm::Word;

use super::library::GraphicId;
use super::scope::View;
use super::{Inflater, Part, TOP};

impl<'a> Inflater<'a, '_> {
    /// Those of the packages and the document.
    pub(super) fn load_resources(&mut self) -> Result<()> {
        for source in self.library.sources.iter() {
            self.resources_of(source, None)?;
        }
        Ok(())
    }

    /// A graphic's own, unless they have been loaded.
    pub(super) fn load_graphic_resources(&mut self, graphic: GraphicId) -> Result<()> {
        let part = &self.library.graphics[graphic].part;
        if part.field("resources").is_none() || !self.scope.add_resources_for(graphic) {
            return Ok(());
        }
        let outside = self.scope.enter_graphic(graphic);
        self.resources_of(part, Some(graphic)).map(|()| self.scope.leave_graphic(outside))
    }

    fn resources_of(&mut self, owner: &Part<'a>, graphic: Option<GraphicId>) -> Result<()> {
        let folds = std::mem::replace(&mut self.graph().folds, true);
        let view = std::mem::replace(&mut self.scope.view, View::Resource);
        self.resource_blocks(owner, Term::Constant(Word::TRUE), graphic)?;
        self.scope.view = view;
        self.graph().folds = folds;
        Ok(())
    }

    fn resource_blocks(&mut self, owner: &Part<'a>, applies: Term, graphic: Option<GraphicId>) -> Result<()> {
        for block in owner.elements_of(["resources"]) {
            let applies = match block.get("when") {
                Some(when) => {
                    let own = self.begin(&when)?;
                    let outer = self.session.compiler.read(applies);
                    let own = self.graph().truth(own);
                    let both = self.graph().and(outer, own);
                    self.keep(both, Role::Latched, TOP.place(&when))?
                }
                None => applies,
            };
            if applies != Term::Constant(Word::FALSE) {
                descend(|| self.resource_blocks(&block, applies, graphic))?;
                self.resource_block(&block, applies, graphic)?;
            }
        }
        Ok(())
    }

    fn resource_block(&mut self, block: &Part<'a>, applies: Term, graphic: Option<GraphicId>) -> Result<()> {
        let vocabulary = if graphic.is_some() { Vocabulary::Graphic } else { Vocabulary::Screen };
        for (key, group) in block.entries() {
            let ty = if self.is_typed() { schema::typed_resources(key, vocabulary) } else { schema::resources(key) };
            for (name, part) in group.entries() {
                self.graph().start_binding();
                let value = match (ty, graphic) {
                    (Some(ty), _) => self.value(&part).and_then(|value| self.graph().coerce(value, ty))?,
                    (None, Some(graphic)) if schema::holds_patterns(key) => self.pattern(&part, graphic)?,
                    (None, _) => break,
                };
                self.define_resource(format!("@{name}"), value, applies, &part)?;
            }
        }
        Ok(())
    }

    fn define_resource(&mut self, name: String, value: Id, applies: Term, part: &Part) -> Result<()> {
        let compiler = &mut self.session.compiler;
        let earlier = self.scope.resource_value(&name).unwrap_or(Term::Constant(Word::NULL));
        let applies = compiler.read(applies);
        let earlier = compiler.read(earlier);
        let value = compiler.graph.select(applies, value, earlier);
        self.keep(value, Role::Latched, TOP.place(part)).map(|value| self.scope.define_resource(name, value))
    }
}
