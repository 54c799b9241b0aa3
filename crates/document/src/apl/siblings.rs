//! The variables of items that are listed one by one: `length`, `index` and `ordinal`.

use bindweed_compiler::Term;
use bindweed_core::Result;
use bindweed_vm::Word;

use super::context::Context;
use super::counts::Count;
use super::items::{self, Outcome};
use super::lowering::Lowering;
use super::part::Part;
use super::scope::Meaning;

/// The counts of the next item of a container.
pub struct Siblings {
    index: Count,
    ordinal: Count,
    /// The container's `numbered` property.
    numbered: Term,
    context: Context,
}

impl Siblings {
    /// Starts on `length` items, and defines that variable.
    pub fn begin(
        lowering: &mut Lowering,
        length: usize,
        numbered: Term,
        context: Context,
    ) -> Result<Self> {
        if lowering.library.has_conditions(context.graphic) {
            lowering.define("length", Term::Constant(Word::number(length as f64)))?;
        }
        Ok(Self {
            index: Count::INDEX,
            ordinal: Count::ORDINAL,
            numbered,
            context,
        })
    }

    /// Defines the `index` and the `ordinal` of the next item.
    pub fn define_counts(&self, lowering: &mut Lowering, item: &Part) -> Result<()> {
        if lowering.library.has_conditions(self.context.graphic) {
            define_count(lowering, "index", &self.index)?;
        }
        match self.numbered {
            Term::Constant(Word::FALSE) => Ok(()),
            Term::Constant(_) => define_count(lowering, "ordinal", &self.ordinal),
            Term::Cell(_) => {
                let ordinal = self.ordinal.read(lowering.compiler());
                items::define_ordinal(lowering, self.numbered, ordinal, item, self.context)
            }
        }
    }

    /// Goes past an item, which counts only where one of its `outcomes` exists.
    pub fn advance(
        &mut self,
        lowering: &mut Lowering,
        item: &Part,
        outcomes: &[Outcome],
    ) -> Result<()> {
        let compiler = &mut lowering.session.compiler;
        let place = self.context.place(item);
        let ordinal_stride = items::ordinal_stride(compiler, outcomes, self.context)?;
        let zero = compiler.graph.number(0.0);
        let one = compiler.graph.number(1.0);
        let is_missing = compiler.graph.is_word(ordinal_stride, Word::NULL);
        let stride = compiler.graph.select(is_missing, zero, one);
        self.index
            .advance(stride, compiler, &mut lowering.tree, place)?;
        if self.numbered != Term::Constant(Word::FALSE) {
            let stride = compiler.graph.select(is_missing, zero, ordinal_stride);
            self.ordinal
                .advance(stride, compiler, &mut lowering.tree, place)?;
        }
        Ok(())
    }
}

fn define_count<'a>(lowering: &mut Lowering<'a, '_>, name: &'a str, count: &Count) -> Result<()> {
    match count.content() {
        Some(content) => lowering.define_as(name, Meaning::Count(count.clone()), content, None),
        None => lowering.define(name, Term::Constant(Word::number(count.certain_part()))),
    }
}
