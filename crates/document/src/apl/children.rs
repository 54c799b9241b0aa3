//! The children of a component: its only one, or its listed items, its rows, or the items that an
//! expression gives.

use bindweed_apl::schema::Children;
use bindweed_compiler::Term;
use bindweed_core::Result;
use bindweed_runtime::plan::DataList;
use bindweed_vm::Word;

use super::calls::Targets;
use super::component::Written;
use super::context::Context;
use super::inflater::Inflater;
use super::items::{self, Alternative, ITEM_KEYS};
use super::part::Part;
use super::rows::Rows;
use super::siblings::Siblings;

/// The children of one component, yet to be compiled.
#[derive(Clone, Copy)]
pub struct ChildList<'a, 'p> {
    pub parent: &'p Part<'a>,
    pub shape: Children,
    /// The parent's `numbered` property.
    pub numbered: Term,
    pub context: Context,
}

/// Makes the only child, or else `firstItem`, the items or the rows of `data`, and `lastItem`.
pub fn add<'a>(inflater: &mut Inflater<'a, '_>, children: ChildList<'a, '_>) -> Result<()> {
    let ChildList {
        parent,
        shape,
        context,
        ..
    } = children;
    let nothing_passed = Written::default();
    match shape {
        Children::None => return Ok(()),
        Children::Many => {}
        Children::One | Children::Chosen => {
            inflater.first_under(parent, ITEM_KEYS, &nothing_passed, context)?;
            return Ok(());
        }
    }
    if context.graphic.is_none() {
        inflater.first_under(parent, ["firstItem"], &nothing_passed, context)?;
    }
    let lowering = inflater.lowering();
    let items = items::under(lowering, parent, ITEM_KEYS)?;
    if !items.is_empty() {
        let outside = lowering.scope.depth();
        let data = parent
            .get("data")
            .filter(|_| lowering.library.has_conditions(context.graphic));
        let is_computed = items.iter().any(|item| items::is_computed(lowering, item));
        match data {
            Some(data) => {
                let data_is_empty = rows_of_data(inflater, &data, &items, children)?;
                inflater.lowering().scope.leave(outside);
                if is_computed {
                    computed_items(inflater, &items, data_is_empty, children)?;
                }
            }
            None if is_computed => {
                computed_items(inflater, &items, Term::Constant(Word::TRUE), children)?;
            }
            None => listed_items(inflater, &items, children)?,
        }
        inflater.lowering().scope.leave(outside);
    }
    if context.graphic.is_none() {
        inflater.first_under(parent, ["lastItem"], &nothing_passed, context)?;
    }
    Ok(())
}

/// Makes a row for each element of `data`, and returns whether that is empty.
fn rows_of_data<'a>(
    inflater: &mut Inflater<'a, '_>,
    data: &Part<'a>,
    items: &[Part<'a>],
    children: ChildList,
) -> Result<Term> {
    let context = children.context;
    let rows = Rows::begin(inflater.lowering(), data, items, children.numbered, context)?;
    let choice =
        inflater.first_that_applies(&rows.alternatives, &Written::default(), rows.context)?;
    let lowering = inflater.lowering();
    let data_is_empty = rows.data_is_empty;
    rows.finish(lowering.compiler(), data, &choice.outcomes)?;
    if let (Some(node), true) = (context.parent, lowering.is_full()) {
        // Data that is live may not stay empty.
        let stays_empty = if lowering.is_reactive() {
            Term::Constant(Word::FALSE)
        } else {
            data_is_empty
        };
        let is_empty = lowering.compiler().cell_of(stays_empty);
        lowering.tree.add_data_list(DataList { node, is_empty });
    }
    Ok(data_is_empty)
}

fn listed_items<'a>(
    inflater: &mut Inflater<'a, '_>,
    items: &[Part<'a>],
    children: ChildList,
) -> Result<()> {
    let lowering = inflater.lowering();
    let mut siblings = Siblings::begin(lowering, items.len(), children.numbered, children.context)?;
    let outside = lowering.scope.depth();
    for (position, item) in items.iter().enumerate() {
        let has_next = position + 1 < items.len();
        let context = Context {
            needs_outcome: has_next,
            ..children.context
        };
        siblings.define_counts(inflater.lowering(), item)?;
        let alternatives = Alternative::all(item.elements());
        let choice = inflater.first_that_applies(&alternatives, &Written::default(), context)?;
        inflater.lowering().scope.leave(outside);
        if has_next {
            siblings.advance(inflater.lowering(), item, &choice.outcomes)?;
        }
    }
    Ok(())
}

/// Items among which there is an expression. How many they are is known only at run time, so each
/// is a row that calls its own JSON. There are none unless `are_shown`.
fn computed_items<'a>(
    inflater: &mut Inflater<'a, '_>,
    items: &[Part<'a>],
    are_shown: Term,
    children: ChildList<'a, '_>,
) -> Result<()> {
    let lowering = inflater.lowering();
    let (list, known) = items::spliced(lowering, items, children.context)?;
    let owner = children
        .parent
        .first_of(ITEM_KEYS)
        .unwrap_or_else(|| children.parent.clone());
    let compiler = lowering.compiler();
    compiler.graph.start_binding();
    let are_shown = compiler.read(are_shown);
    let list = compiler.read(list);
    let nothing = compiler.graph.list([]);
    let list = compiler.graph.select(are_shown, list, nothing);
    let list = compiler.bind(list, children.context.place(&owner))?;
    let rows = Rows::of_items(lowering, list, &owner, children.numbered, children.context)?;
    let target = (rows.element(), Targets::Json(known));
    let (outcome, _) = inflater.call_items(target, &owner, &Written::default(), rows.context)?;
    rows.finish(inflater.lowering().compiler(), &owner, &[outcome])
}
