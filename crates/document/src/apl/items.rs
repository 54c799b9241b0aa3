//! The items under a key: which of them is tried where, and what they come to.

use bindweed_compiler::{Compiler, Id, Place, Term};
use bindweed_core::{Error, ErrorKind, Result};
use bindweed_runtime::plan::{Cell, Role};
use bindweed_vm::{Kind, Word};

use super::calls;
use super::context::Context;
use super::lowering::Lowering;
use super::part::Part;
use super::scope::Origin;

/// The keys that hold a component's children. The first that is there counts.
pub const ITEM_KEYS: [&str; 2] = ["item", "items"];

/// One of several items, of which the first that applies is made.
pub struct Alternative<'a> {
    pub item: Part<'a>,
    /// What has to hold, beside its `when`, for a row to take it.
    row_filter: Option<RowFilter>,
    /// For an expression, the list of items that it has come to.
    pub computed: Option<Term>,
}

/// What some alternatives come to.
#[derive(Default)]
pub struct Choice {
    pub outcomes: Vec<Outcome>,
    /// For each alternative that may apply, the cell that tells whether it does, unless it always
    /// does.
    pub guards: Vec<Option<Cell>>,
}

impl Choice {
    pub fn always(outcomes: Vec<Outcome>) -> Self {
        Self {
            outcomes,
            guards: vec![None],
        }
    }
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
        Self {
            item,
            row_filter,
            computed: None,
        }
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
    /// If the component is the top of a module, the cell that receives its stride.
    pub stride: Option<Cell>,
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
        if lowering.is_expression(&item) && !lowering.is_full() {
            let value = lowering.begin(&item)?;
            // In a module, that may be a parameter which nothing was passed for.
            let may_be_parameter = matches!(
                lowering.scope.origin(&item),
                Some(Origin::Argument { .. } | Origin::Import(_))
            );
            if lowering.graph().as_constant(value) != Some(Word::NULL) && !may_be_parameter {
                let message =
                    "components cannot come from data or from an expression, so this is left out";
                let warning = Error::new(ErrorKind::Document, message).with_help("turn on `full`");
                lowering.session.warn(warning, &item.path);
            }
        }
        items.push(item);
    }
    let size = items.iter().map(|item| 1 + item.path.len() / 64).sum();
    lowering.graph().spend(size)?;
    Ok(items)
}

/// Whether an item is an expression whose value is built, which takes the `full` setting.
pub fn is_computed(lowering: &Lowering, item: &Part) -> bool {
    // A pattern has no commands, and can call nothing.
    lowering.is_full() && lowering.has_commands() && lowering.is_expression(item)
}

/// The list that some parts make, once. Each expression is spliced in, and all else is as it is
/// written. Returns it with the JSON text of those elements that are known already.
pub fn spliced<'a>(
    lowering: &mut Lowering<'a, '_>,
    parts: &[Part<'a>],
    context: Context,
) -> Result<(Term, Vec<String>)> {
    lowering.graph().start_binding();
    let mut elements = Vec::new();
    let mut known = Vec::new();
    for part in parts {
        let is_expression = lowering.is_expression(part);
        let value = if is_expression {
            lowering.value(part)?
        } else {
            lowering.graph().value(part.json)?
        };
        if let Some(constant) = lowering
            .graph()
            .as_constant(value)
            .filter(|word| word.is_container())
        {
            // Only what the plan lists is known to be written in the document.
            lowering.compiler().add_constant(constant);
            let is_spliced = is_expression && constant.is(Kind::List);
            let constants = if is_spliced {
                lowering.graph().heap().items(constant).to_vec()
            } else {
                vec![constant]
            };
            for constant in constants {
                known.push(calls::json_target(lowering, constant)?);
            }
        }
        elements.push((value, is_expression));
    }
    let list = lowering.graph().list(elements);
    let place = parts
        .first()
        .map_or_else(Place::default, |first| context.place(first));
    Ok((lowering.keep(list, Role::Latched, place)?, known))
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
        if let Some(called) = outcome.stride {
            let is_missing = compiler.holds(called, Word::ABSENT);
            let null = compiler.graph.constant(Word::NULL);
            let value = compiler.read(called.into());
            stride = compiler.graph.select(is_missing, null, value);
        }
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
