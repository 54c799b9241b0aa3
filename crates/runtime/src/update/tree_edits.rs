//! Changes the tree for `InsertItem` and `RemoveItem`.

use bindweed_apl::modules::{self, APPLIES, INDEX, LENGTH, STATES, STRIDE};
use bindweed_apl::schema::Children;
use bindweed_core::{Error, ErrorKind, Result, descend};
use bindweed_vm::Word;

use super::imports::Given;
use super::module_calls::{self, NewLink};
use crate::plan::TableId;
use crate::program::{Child, ComponentId, Program};
use crate::read::{Components, variables};
use crate::state::{InstanceState, LinkId, LinkOrigin, StepRow};

/// The instructions that looking at one slot is charged.
const SLOT_COST: usize = 16;

/// What has come of trying to insert one item.
pub enum Insertion {
    /// The item's `when` does not hold, so the next item may be tried.
    Skipped,
    /// The item came to no component.
    Failed,
    /// The item is in the tree, with this anchor for its slot.
    Done(ComponentId),
}

fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Document, message)
}

fn has_children_from_data(components: Components, parent: ComponentId) -> bool {
    let located = components.locate(parent);
    let is_empty = located.program().tree.data_is_empty(located.id);
    is_empty.is_some_and(|is_empty| located.read(is_empty) != Word::TRUE)
}

fn takes_many(components: Components, parent: ComponentId) -> bool {
    components
        .entry(parent)
        .is_some_and(|kind| kind.children == Children::Many)
}

/// How many children a component has, unless it cannot take another.
pub fn room_in(program: &Program, state: &mut InstanceState, parent: ComponentId) -> Result<usize> {
    let components = Components::new(program, state);
    let kind = components.kind(parent);
    match components.entry(parent).map(|kind| kind.children) {
        Some(Children::Many) if has_children_from_data(components, parent) => Err(refusal(
            format!("the children of this `{kind}` come from `data`"),
        )),
        Some(Children::Many) => Ok(child_count(program, state, parent)),
        Some(Children::One) if components.children(Some(parent)).next().is_none() => Ok(0),
        Some(Children::One) => Err(refusal(format!("this `{kind}` has its child already"))),
        _ => Err(refusal(format!("a `{kind}` has no children"))),
    }
}

/// How many children a component has.
pub fn child_count(program: &Program, state: &mut InstanceState, parent: ComponentId) -> usize {
    list_slots(program, state, parent);
    let edited = state.tree_edits.children_mut(parent);
    let slots = edited.len();
    if edited.is_dense {
        return slots;
    }
    state.vm.machine.budget.spend(SLOT_COST * slots);
    Components::new(program, state)
        .children(Some(parent))
        .count()
}

/// Gives a parent a list of its slots, unless it has one.
fn list_slots(program: &Program, state: &mut InstanceState, parent: ComponentId) {
    if state.tree_edits.children(parent).is_some() {
        return;
    }
    let components = Components::new(program, state);
    let is_reactive = program
        .plan()
        .linkage
        .as_ref()
        .is_some_and(|linkage| linkage.is_reactive);
    // The only child of a parent is not replaced once commands have had their say.
    let may_come_and_go = is_reactive && takes_many(components, parent);
    let mut slots = Vec::new();
    let mut unwanted = Vec::new();
    let mut is_dense = true;
    for slot in components.written_slots(Some(parent)) {
        if may_come_and_go || components.shown_by(slot).is_some() {
            is_dense &= !is_reactive || always_shows(components, slot);
            slots.push(slot);
        } else if is_reactive {
            unwanted.push(slot);
        }
    }
    state.vm.machine.budget.spend(SLOT_COST * slots.len());
    let edited = state.tree_edits.children_mut(parent);
    edited.is_dense = is_dense;
    for (position, slot) in slots.into_iter().enumerate() {
        edited.insert(position, slot);
    }
    for slot in unwanted {
        hide(program, state, parent, slot);
    }
}

/// Whether a slot shows a component whatever the variables come to.
fn always_shows(components: Components, slot: ComponentId) -> bool {
    let located = components.locate(slot);
    let link = match located.module_call() {
        Some(call) if located.node.presence.is_none() && call.results.is_empty() => return true,
        Some(_) => return false,
        None => located.anchored_link(),
    };
    match link {
        Some(_) => located.program().head.steps.is_empty(),
        None => located.node.presence.is_none(),
    }
}

/// Builds an item as the child of `parent` at `position`, among the `count` that it has.
pub fn insert(
    program: &Program,
    state: &mut InstanceState,
    parent: ComponentId,
    item: Word,
    (position, count): (usize, usize),
) -> Result<Insertion> {
    list_slots(program, state, parent);
    let components = Components::new(program, state);
    let (Some(kind), Some(cells)) = (components.entry(parent), components.cells(parent)) else {
        return Ok(Insertion::Failed);
    };
    let mut given = vec![
        (INDEX, Given::Number(position as f64)),
        (LENGTH, Given::Number(count as f64 + 1.0)),
    ];
    given.extend(STATES.into_iter().zip(cells.states.map(Given::Cell)));
    let is_shadowed = |name: &&str| variables::find(components, parent, name).is_some();
    let functions = program.code().host().functions.keys().map(String::as_str);
    let shadowed: Vec<&str> = modules::global_names(functions)
        .into_iter()
        .filter(is_shadowed)
        .collect();
    let signature =
        modules::insertion_signature(kind.parent_kind, takes_many(components, parent), &shadowed);
    let new = NewLink {
        signature: &signature,
        target: item,
        origin: LinkOrigin::Insertion { parent },
        layouts: 0,
        given: &given,
    };
    let Some(link) = module_calls::begin(program, state, &new)? else {
        return Ok(Insertion::Skipped);
    };
    state.totals.last_refusal = None;
    module_calls::run_head(state, link);
    state.modules.link_mut(link).is_stale = false;
    let applies = module_calls::result(state, link, APPLIES);
    let stride = module_calls::result(state, link, STRIDE);
    let components = Components::new(program, state);
    let anchor = match components.anchor(link) {
        Some(anchor) if applies == Word::TRUE && stride.is_number() => anchor,
        _ => return reject(program, state, link, [applies, stride]),
    };
    let slot_position = slot_position(components, parent, position, count);
    let is_reactive = program
        .plan()
        .linkage
        .as_ref()
        .is_some_and(|linkage| linkage.is_reactive);
    let stays = !is_reactive || always_shows(components, anchor);
    let edited = state.tree_edits.children_mut(parent);
    edited.insert(slot_position, anchor);
    edited.is_dense &= stays;
    Ok(Insertion::Done(anchor))
}

/// Ends the link of an item that has come to nothing.
fn reject(
    program: &Program,
    state: &mut InstanceState,
    link: LinkId,
    results: [Word; 2],
) -> Result<Insertion> {
    let failure = results.into_iter().find(|result| result.is_failure());
    let error = match failure {
        Some(failure) => Some(state.error(program, failure)),
        None => state.totals.last_refusal.take(),
    };
    module_calls::end(program, state, link);
    match (error, results) {
        (Some(error), _) => Err(error),
        (None, [Word::TRUE, _]) => Ok(Insertion::Failed),
        (None, _) => Ok(Insertion::Skipped),
    }
}

/// Where among the slots a new child goes: just before the one that has its position, or else last.
fn slot_position(
    components: Components,
    parent: ComponentId,
    position: usize,
    count: usize,
) -> usize {
    let Some(edited) = components.state.tree_edits.children(parent) else {
        return 0;
    };
    if position >= count {
        return edited.len();
    }
    if edited.is_dense {
        return position;
    }
    let mut shown = edited
        .slots()
        .enumerate()
        .filter(|&(_, slot)| components.shown_by(slot).is_some());
    shown
        .nth(position)
        .map_or(edited.len(), |(slot_position, _)| slot_position)
}

/// The parent of a component, unless the component cannot be removed.
pub fn parent_to_leave(components: Components, id: ComponentId) -> Result<ComponentId> {
    let Some(parent) = components.parent(id) else {
        return Err(refusal("the top component cannot be removed"));
    };
    if has_children_from_data(components, parent) {
        let kind = components.kind(parent);
        return Err(refusal(format!(
            "the children of this `{kind}` come from `data`"
        )));
    }
    Ok(parent)
}

/// Takes a component out of the tree.
pub fn remove(program: &Program, state: &mut InstanceState, parent: ComponentId, id: ComponentId) {
    let components = Components::new(program, state);
    let slot = components.slot(id);
    let inserted = components.locate(slot).anchored_link();
    list_slots(program, state, parent);
    state.tree_edits.children_mut(parent).remove(slot);
    if let Some(link) = inserted {
        return module_calls::end(program, state, link);
    }
    state.log.record_presence(id, false);
    // The calls that lead to it go on, since its siblings' numbers depend on their results.
    let tops: Vec<_> = Components::new(program, state).with_stand_ins(id).collect();
    hide(program, state, parent, id);
    for stand_in in tops.into_iter().skip(1) {
        hide_other_tops(program, state, parent, stand_in, id);
    }
}

/// Keeps a placeholder from ever showing another component in the place of one that was removed.
fn hide_other_tops(
    program: &Program,
    state: &mut InstanceState,
    parent: ComponentId,
    placeholder: ComponentId,
    removed: ComponentId,
) {
    let components = Components::new(program, state);
    let located = components.locate(placeholder);
    let link = located
        .module_call()
        .and_then(|call| LinkId::of_word(located.read(call.status)));
    let Some(anchor) = link.and_then(|link| components.anchor(link)) else {
        return;
    };
    let chain: Vec<_> = components.with_stand_ins(removed).collect();
    let others: Vec<_> = components
        .written_slots(Some(anchor))
        .filter(|top| !chain.contains(top))
        .collect();
    for top in others {
        hide(program, state, parent, top);
    }
}

/// Hides a node and all that lie under it in the same row. Its lists lose their rows, and its
/// placeholders their links.
fn hide(program: &Program, state: &mut InstanceState, parent: ComponentId, id: ComponentId) {
    state.tree_edits.hide(parent, id);
    state.vm.machine.budget.spend(SLOT_COST);
    module_calls::schedule_call(program, state, id);
    let located = Components::new(program, state).locate(id);
    let module = located.program();
    let mut nodes = Vec::new();
    let mut lists = Vec::new();
    for &child in module.tree.children(Some(located.id)) {
        match child {
            Child::Node(node) => nodes.push(module.component(node, id.row)),
            Child::Rows(table) => lists.extend(repeat_step(module, table, id)),
        }
    }
    for list in lists {
        state.schedule_row(list);
    }
    for node in nodes {
        descend(|| hide(program, state, parent, node));
    }
}

fn repeat_step(module: &Program, table: TableId, parent: ComponentId) -> Option<StepRow> {
    let step = module.tables[table].repeated_by?;
    Some(StepRow {
        module: module.module,
        step,
        row: parent.row,
    })
}

/// Drops the edits of the parents that have gone, and ends what was inserted in them.
pub fn follow_removals(program: &Program, state: &mut InstanceState) {
    loop {
        let components = Components::new(program, state);
        let mut gone: Vec<_> = state
            .tree_edits
            .parents()
            .filter(|&parent| !components.exists(parent))
            .collect();
        if gone.is_empty() {
            return;
        }
        gone.sort_unstable_by_key(|&parent| u64::from(parent));
        for parent in gone {
            let components = Components::new(program, state);
            let mut heir = None;
            if state.tree_edits.is_hidden(parent) {
                heir = components
                    .ancestors(parent)
                    .find(|&ancestor| components.exists(ancestor));
            }
            let children = state.tree_edits.forget(parent, heir);
            for slot in children.slots() {
                if let Some(link) = Components::new(program, state).locate(slot).anchored_link() {
                    module_calls::end(program, state, link);
                }
            }
        }
    }
}
