//! Resource blocks. A resource is evaluated once; nearly always that is now, and it folds into
//! whatever uses it.

use bindweed_apl::schema::{self, Vocabulary};
use bindweed_compiler::{Id, Term};
use bindweed_core::{Result, descend};
use bindweed_runtime::plan::Role;
use bindweed_vm::Word;

use super::context::TOP;
use super::definitions::GraphicId;
use super::lowering::Lowering;
use super::part::Part;
use super::scope::View;

/// Defines the resources of the packages and of the document.
pub fn load_document(lowering: &mut Lowering) -> Result<()> {
    for source in &lowering.library.parts {
        Loader {
            lowering,
            graphic: None,
        }
        .load(source)?;
    }
    Ok(())
}

/// Defines a graphic's resources, unless they have been loaded.
pub fn load_graphic(lowering: &mut Lowering, graphic: GraphicId) -> Result<()> {
    let has_resources = lowering.library.graphics[graphic]
        .definition
        .json
        .get("resources")
        .is_some();
    if !has_resources || !lowering.scope.resources.add_owner(graphic) {
        return Ok(());
    }
    let part = &lowering.library.graphic(graphic);
    let outside = lowering.scope.enter_graphic(graphic);
    Loader {
        lowering,
        graphic: Some(graphic),
    }
    .load(part)?;
    lowering.scope.leave_graphic(outside);
    Ok(())
}

struct Loader<'l, 'a, 'c> {
    lowering: &'l mut Lowering<'a, 'c>,
    /// The graphic that the resources belong to. Only a graphic has patterns.
    graphic: Option<GraphicId>,
}

impl<'a> Loader<'_, 'a, '_> {
    fn load(&mut self, owner: &Part<'a>) -> Result<()> {
        let folded = std::mem::replace(&mut self.lowering.graph().folds, true);
        let outer_view = std::mem::replace(&mut self.lowering.scope.view, View::Resource);
        self.blocks(owner, Term::Constant(Word::TRUE))?;
        self.lowering.scope.view = outer_view;
        self.lowering.graph().folds = folded;
        Ok(())
    }

    /// Loads the blocks under `owner`. `owner_applies` is the condition of the blocks around them.
    fn blocks(&mut self, owner: &Part<'a>, owner_applies: Term) -> Result<()> {
        for block in owner.elements_of(["resources"]) {
            let mut applies = owner_applies;
            if let Some(when) = block.get("when") {
                let condition = self.lowering.begin(&when)?;
                let outer = self.lowering.compiler().read(owner_applies);
                let condition = self.lowering.graph().truth(condition);
                let both = self.lowering.graph().and(outer, condition);
                applies = self.lowering.keep(both, Role::Latched, TOP.place(&when))?;
            }
            if applies != Term::Constant(Word::FALSE) {
                descend(|| self.blocks(&block, applies))?;
                self.block(&block, applies)?;
            }
        }
        Ok(())
    }

    fn block(&mut self, block: &Part<'a>, applies: Term) -> Result<()> {
        let vocabulary = match self.graphic {
            Some(_) => Vocabulary::Graphic,
            None => Vocabulary::Screen,
        };
        for (key, group) in block.entries() {
            let ty = if self.lowering.is_typed() {
                schema::typed_resources(key, vocabulary)
            } else {
                schema::resources(key)
            };
            for (name, part) in group.entries() {
                self.lowering.graph().start_binding();
                let value = match (ty, self.graphic) {
                    (Some(ty), _) => {
                        let value = self.lowering.value(&part)?;
                        self.lowering.graph().coerce(value, ty)?
                    }
                    (None, Some(graphic)) if schema::holds_patterns(key) => {
                        super::pattern::value(self.lowering, &part, graphic)?
                    }
                    (None, _) => break,
                };
                self.define(format!("@{name}"), value, applies, &part)?;
            }
        }
        Ok(())
    }

    /// Gives a resource `value` where its block applies. Elsewhere it keeps its earlier one.
    fn define(&mut self, name: String, mut value: Id, applies: Term, part: &Part) -> Result<()> {
        let Lowering { session, scope, .. } = self.lowering;
        let compiler = &mut session.compiler;
        let graphic = scope.graphic();
        if let Term::Cell(_) = applies {
            let earlier = scope.resources.value(compiler, graphic, &name)?;
            let earlier = compiler.read(earlier.unwrap_or(Term::Constant(Word::NULL)));
            let applies = compiler.read(applies);
            value = compiler.graph.select(applies, value, earlier);
        }
        let value = self.lowering.keep(value, Role::Latched, TOP.place(part))?;
        self.lowering.scope.resources.define(graphic, name, value);
        Ok(())
    }
}
