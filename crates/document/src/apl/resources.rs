//! Resource blocks. A resource is evaluated once; nearly always that is now, and it folds into whatever uses it.

use bindweed_apl::schema;
use bindweed_compiler::{Id, Term};
use bindweed_core::{Result, descend};
use bindweed_runtime::plan::Role;
use bindweed_vm::Word;

use super::scope::View;
use super::{Inflater, Part, TOP};

impl<'a> Inflater<'a, '_> {
    pub(super) fn load_resources(&mut self) -> Result<()> {
        let folds = std::mem::replace(&mut self.graph().folds, true);
        self.scope.view = View::Document(None);
        for source in self.sources.clone() {
            self.resource_blocks(&source, Term::Constant(Word::TRUE))?;
        }
        (self.scope.view, self.graph().folds) = (View::Component, folds);
        Ok(())
    }

    fn resource_blocks(&mut self, owner: &Part<'a>, applies: Term) -> Result<()> {
        for block in owner.elements_of(["resources"]) {
            let applies = match block.get("when") {
                Some(when) => {
                    let (own, outer) = (self.begin(&when)?, self.session.compiler.read(applies));
                    let own = self.graph().truth(own);
                    let both = self.graph().and(outer, own);
                    self.once(both, &when)?
                }
                None => applies,
            };
            if applies != Term::Constant(Word::FALSE) {
                self.resource_block(&block, applies)?;
                descend(|| self.resource_blocks(&block, applies))?;
            }
        }
        Ok(())
    }

    fn resource_block(&mut self, block: &Part<'a>, applies: Term) -> Result<()> {
        for (ty, group) in block.entries().filter_map(|(key, group)| Some((schema::resources(key)?, group))) {
            for (name, part) in group.entries() {
                let (name, value) = (format!("@{name}"), self.begin(&part)?);
                let compiler = &mut self.session.compiler;
                let (applies, earlier) = (
                    compiler.read(applies),
                    compiler.read(self.scope.resource_value(&name).unwrap_or(Term::Constant(Word::NULL))),
                );
                let value = compiler.graph.coerce(value, ty);
                let value = compiler.graph.select(applies, value, earlier);
                let value = self.once(value, &part)?;
                self.scope.define_resource(name, value);
            }
        }
        Ok(())
    }

    /// A constant, or else the value that the node has in the first frame.
    fn once(&mut self, value: Id, part: &Part) -> Result<Term> {
        match self.graph().as_constant(value) {
            Some(word) => Ok(Term::Constant(word)),
            None => self.session.compiler.cell(value, Role::Latched, TOP.place(part)).map(Term::Cell),
        }
    }
}
