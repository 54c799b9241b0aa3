//! The items under a key: which of them is tried where, and what they come to.

use bindweed_compiler::{Compiler, Id, Term};
use bindweed_core::{ErrorKind, Result};
use bindweed_runtime::plan::Cell;
use bindweed_vm::Word;

use super::context::Context;
use super::lowering::Lowering;
use super::part::Part;

/// The keys that hold a component's children. The first that is there counts.
pub const ITEM_KEYS: [&str; 2] = ["item", "items"];

/// One of several items, of which the first that applies is made.
pub struct Alternative<'a> {
    pub item: Part<'a>,
    /// What has to hold, beside its `when`, for a row to take it.
    row_filter: Option<RowFilter>,
}

/// Which rows may take an item of a container that has `data`.
///
/// A device shows the items themselves when `data` is empty. Compiling them a second time for that
/// would double the program at each level of nesting, so the same rows serve: there is then one row
/// for each item, and each row takes only the item at its position.
#[derive(Clone, Copy)]
pub struct RowFilter {
    pub data_is_empty: Term,
    pub row_position: Term,
    pub item_position: usize,
    /// Whether any row may take the item while there is data. If not, no row may.
    pub is_for_data: bool,
}

impl<'a> Alternative<'a> {
    pub fn new(item: Part<'a>, row_filter: Option<RowFilter>) -> Self {
        Self { item, row_filter }
    }

    /// Each of `items`, with nothing but its `when` to decide.
    pub fn all(items: Vec<Part<'a>>) -> Vec<Self> {
        items
            .into_iter()
            .map(|item| Self::new(item, None))
            .collect()
    }

    /// The context in which the item applies, unless it never does.
    pub fn where_it_applies(
        &self,
        lowering: &mut Lowering,
        context: Context,
    ) -> Result<Option<Context>> {
        let mut when = None;
        if lowering.library.has_conditions(context.graphic) {
            when = self.item.get("when");
        }
        let condition = match &when {
            Some(when) => lowering.value(when)?,
            None => lowering.graph().constant(Word::TRUE),
        };
        let fits_row = self.fits_row(lowering.compiler());
        let graph = lowering.graph();
        let condition = graph.truth(condition);
        // A constant goes first, where it folds. Any other condition runs only in rows that fit.
        let both = match graph.as_constant(condition) {
            Some(_) => graph.and(condition, fits_row),
            None => graph.and(fits_row, condition),
        };
        lowering.provided(both, when.as_ref().unwrap_or(&self.item), context)
    }

    /// The node for whether the current row may take the item.
    fn fits_row(&self, compiler: &mut Compiler) -> Id {
        let Some(filter) = self.row_filter else {
            return compiler.graph.constant(Word::TRUE);
        };
        let data_is_empty = compiler.read(filter.data_is_empty);
        let row_position = compiler.read(filter.row_position);
        let item_position = compiler.graph.number(filter.item_position as f64);
        let is_its_row = compiler.graph.equal(row_position, item_position);
        let is_for_data = compiler.graph.constant(filter.is_for_data.into());
        compiler
            .graph
            .select(data_is_empty, is_its_row, is_for_data)
    }
}

/// A component that an item can come to, once its conditions and layouts are followed.
pub struct Outcome {
    /// The cell that tells whether the item comes to this component, unless it does in every row.
    pub guard: Option<Cell>,
    /// The component's `numbering` property.
    pub numbering: Option<Term>,
}

/// The items under the first of `keys`. A parameter that was passed components stands for them.
pub fn under<'a, const N: usize>(
    lowering: &mut Lowering<'a, '_>,
    owner: &Part<'a>,
    keys: [&str; N],
) -> Result<Vec<Part<'a>>> {
    let mut items = Vec::new();
    for item in owner.elements_of(keys) {
        if let Some(written) = lowering.scope.written(&item) {
            items.extend(written.elements());
            continue;
        }
        if item
            .json
            .as_str()
            .is_some_and(|text| lowering.has_expression(text))
        {
            let value = lowering.begin(&item)?;
            if lowering.graph().as_constant(value) != Some(Word::NULL) {
                let message =
                    "components cannot come from data or from an expression, so this is left out";
                lowering.warn(ErrorKind::Document, message, &item);
            }
        }
        items.push(item);
    }
    let size = items.iter().map(|item| 1 + item.path.len() / 64).sum();
    lowering.graph().spend(size)?;
    Ok(items)
}

/// The node for what an item adds to the `ordinal` of the next: 1, 0 if it is skipped, or -1 if it
/// starts the count again. It is null if none of its `outcomes` exists.
pub fn ordinal_stride(
    compiler: &mut Compiler,
    outcomes: &[Outcome],
    context: Context,
) -> Result<Id> {
    compiler.graph.start_binding();
    let mut result = compiler.graph.constant(Word::NULL);
    for outcome in outcomes.iter().rev() {
        let mut stride = compiler.graph.number(1.0);
        if let Some(numbering) = outcome.numbering {
            for (name, step) in [("skip", 0.0), ("reset", -1.0)] {
                let numbering = compiler.read(numbering);
                let name = compiler.graph.text(name)?;
                let step = compiler.graph.number(step);
                let is_named = compiler.graph.equal(numbering, name);
                stride = compiler.graph.select(is_named, step, stride);
            }
        }
        result = match outcome.guard {
            Some(guard) if outcome.guard != context.guard => {
                let exists = compiler.holds(guard, Word::TRUE);
                compiler.graph.select(exists, stride, result)
            }
            _ => stride,
        };
    }
    Ok(result)
}

/// Defines `ordinal`. Where the container is not `numbered`, the name keeps its outer meaning.
pub fn define_ordinal(
    lowering: &mut Lowering,
    numbered: Term,
    ordinal: Id,
    part: &Part,
    context: Context,
) -> Result<()> {
    let compiler = &mut lowering.session.compiler;
    let numbered = compiler.read(numbered);
    let outer = lowering.scope.read(compiler, "ordinal");
    let ordinal = compiler.graph.select(numbered, ordinal, outer);
    let ordinal = compiler.bind(ordinal, context.place(part))?;
    lowering.define("ordinal", ordinal)
}
