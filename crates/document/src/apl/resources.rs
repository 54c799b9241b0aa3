//! Resource blocks. A resource is evaluated once; nearly always that is now, and it folds into
//! whatever uses it.

use bindweed_apl::schema::{self, Vocabulary};
use bindweed_compiler::{Id, Term};
use bindweed_core::{Result, descend};
use bindweed_runtime::plan::Role;
use bindweed_vm::Word;

use super::context::TOP;
use super::library::GraphicId;
use super::lowering::Lowering;
use super::part::Part;
use super::scope::View;

/// Gives the value of a graphic's pattern. That is a tree of elements, so it takes an inflater.
pub type CompilePattern = for<'a> fn(&mut Lowering<'a, '_>, &Part<'a>, GraphicId) -> Result<Id>;

/// Defines the resources of the packages and of the document.
pub fn load_document(lowering: &mut Lowering) -> Result<()> {
    for source in &lowering.library.sources {
        Loader {
            lowering,
            graphic: None,
        }
        .load(source)?;
    }
    Ok(())
}

/// Defines a graphic's resources, unless they have been loaded.
pub fn load_graphic(
    lowering: &mut Lowering,
    graphic: GraphicId,
    compile_pattern: CompilePattern,
) -> Result<()> {
    let part = &lowering.library.graphics[graphic].part;
    if part.field("resources").is_none() || !lowering.scope.add_resources_for(graphic) {
        return Ok(());
    }
    let outside = lowering.scope.enter_graphic(graphic);
    Loader {
        lowering,
        graphic: Some((graphic, compile_pattern)),
    }
    .load(part)?;
    lowering.scope.leave_graphic(outside);
    Ok(())
}

struct Loader<'l, 'a, 'c> {
    lowering: &'l mut Lowering<'a, 'c>,
    /// The graphic that the resources belong to. Only a graphic has patterns.
    graphic: Option<(GraphicId, CompilePattern)>,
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
                    (None, Some((graphic, compile_pattern))) if schema::holds_patterns(key) => {
                        compile_pattern(self.lowering, &part, graphic)?
                    }
                    (None, _) => break,
                };
                self.define(format!("@{name}"), value, applies, &part)?;
            }
        }
        Ok(())
    }

    /// Gives a resource `value` where its block applies. Elsewhere it keeps its earlier one.
    fn define(&mut self, name: String, value: Id, applies: Term, part: &Part) -> Result<()> {
        let earlier = self
            .lowering
            .scope
            .resource_value(&name)
            .unwrap_or(Term::Constant(Word::NULL));
        let compiler = self.lowering.compiler();
        let applies = compiler.read(applies);
        let earlier = compiler.read(earlier);
        let value = compiler.graph.select(applies, value, earlier);
        let value = self.lowering.keep(value, Role::Latched, TOP.place(part))?;
        self.lowering.scope.define_resource(name, value);
        Ok(())
    }
}
