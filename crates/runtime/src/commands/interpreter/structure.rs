//! `InsertItem`, `RemoveItem` and `onChildrenChanged`, which need the `full` setting.

use ahash::{AHashMap, AHashSet};
use bindweed_apl::commands::handlers::CHILDREN_CHANGED;
use bindweed_apl::schema::{Children, PropertyType};
use bindweed_core::Result;
use bindweed_vm::Kind;

use super::propagate::{self, propagate};
use super::{Interpreter, departure, handlers, jobs};
use crate::commands::context::EvalContext;
use crate::commands::scene::warnings::mistake;
use crate::commands::scene::{Scene, evaluate};
use crate::pins::Pinned;
use crate::program::Command;
use crate::state::ComponentId;
use crate::update::tree_edits::{self, Insertion};

/// The instructions that one entry of `event.changes` is charged.
const CHANGE_COST: usize = 128;

/// The insertions and removals that each parent's `onChildrenChanged` has yet to hear of.
#[derive(Default)]
pub struct ChildChanges {
    /// The parents, in the order of their first changes.
    parents: Vec<ComponentId>,
    by_parent: AHashMap<ComponentId, Vec<ChildChange>>,
}

#[derive(Clone, Copy)]
struct ChildChange {
    child: ComponentId,
    is_insertion: bool,
}

impl ChildChanges {
    #[inline]
    pub fn are_waiting(&self) -> bool {
        !self.parents.is_empty()
    }

    fn note(&mut self, scene: &Scene, parent: ComponentId, change: ChildChange) {
        let components = scene.components();
        let takes_many = components
            .entry(parent)
            .is_some_and(|kind| kind.children == Children::Many);
        if !takes_many || !components.has_handler(Some(parent), CHILDREN_CHANGED) {
            return;
        }
        let changes = self.by_parent.entry(parent).or_default();
        if changes.is_empty() {
            self.parents.push(parent);
        }
        changes.push(change);
    }

    pub fn follow_removals(&mut self, scene: &Scene) {
        self.parents.retain(|&parent| !scene.is_gone(parent));
        self.by_parent.retain(|&parent, _| !scene.is_gone(parent));
    }
}

/// Performs an `InsertItem`.
pub fn insert_item(
    interpreter: &mut Interpreter,
    command: &Command,
    eval: EvalContext,
) -> Result<()> {
    let Some(parent) = eval.target else {
        return Ok(());
    };
    let scene = &mut interpreter.scene;
    let at = evaluate::field_as(scene, command.map, "at", PropertyType::Integer, eval)?;
    let written = command
        .map
        .field(scene.heap(), "item")
        .or(command.map.field(scene.heap(), "items"));
    let items = evaluate::list(scene, written, eval.context.without_target())?;
    let count = tree_edits::room_in(scene.program, scene.state, parent)?;
    let position = match at.map(|at| at.float()) {
        Some(at) if at < 0.0 => (count as f64 + at).max(0.0) as usize,
        Some(at) => count.min(at as usize),
        None => count,
    };
    for nth in 0..scene.heap().items(*items).len() {
        let scene = &mut interpreter.scene;
        let item = items.element(scene.heap(), nth);
        scene.charge(1)?;
        if !item.is(Kind::Map) {
            continue;
        }
        match tree_edits::insert(scene.program, scene.state, parent, *item, (position, count))? {
            Insertion::Skipped => {}
            Insertion::Failed => return Err(mistake("the item comes to no component")),
            Insertion::Done(slot) => return follow_insertion(interpreter, parent, slot),
        }
    }
    Err(mistake("there is no item that applies"))
}

/// Builds what has been inserted, and starts its ticks.
fn follow_insertion(
    interpreter: &mut Interpreter,
    parent: ComponentId,
    slot: ComponentId,
) -> Result<()> {
    propagate(interpreter)?;
    let scene = &mut interpreter.scene;
    if scene.is_gone(parent) {
        return Ok(());
    }
    let Some(child) = scene.components().shown_by(slot) else {
        return Ok(());
    };
    let change = ChildChange {
        child,
        is_insertion: true,
    };
    interpreter.memory.child_changes.note(scene, parent, change);
    for id in interpreter.memory.arrivals.take_inserted(scene, child) {
        handlers::start_ticks(interpreter, Some(id))?;
    }
    // The instructions of building it are charged to this handler.
    interpreter.scene.charge(0)
}

/// Performs a `RemoveItem`.
pub fn remove_item(interpreter: &mut Interpreter, eval: EvalContext) -> Result<()> {
    let Some(child) = eval.target else {
        return Ok(());
    };
    let parent = tree_edits::parent_to_leave(interpreter.scene.components(), child)?;
    departure::prepare(interpreter, child, parent)?;
    let scene = &mut interpreter.scene;
    tree_edits::remove(scene.program, scene.state, parent, child);
    let change = ChildChange {
        child,
        is_insertion: false,
    };
    interpreter.memory.child_changes.note(scene, parent, change);
    interpreter
        .frames
        .take_tree_changes(scene.program, scene.state);
    propagate::follow_tree_changes(interpreter);
    propagate(interpreter)
}

/// Runs `onChildrenChanged`, once for each parent. Changes that come after that wait for the next
/// frame.
#[inline(never)]
pub fn report_child_changes(interpreter: &mut Interpreter) {
    let mut reported = AHashSet::new();
    loop {
        let waiting = &mut interpreter.memory.child_changes;
        let due: Vec<_> = waiting
            .parents
            .extract_if(.., |parent| reported.insert(*parent))
            .collect();
        if due.is_empty() {
            return;
        }
        for parent in due {
            let Some(changes) = interpreter.memory.child_changes.by_parent.remove(&parent) else {
                continue;
            };
            jobs::run_job(interpreter, |interpreter| {
                let event = event_of(&mut interpreter.scene, parent, &changes)?;
                handlers::raise(interpreter, Some(parent), CHILDREN_CHANGED, event)
            });
            jobs::settle(interpreter);
        }
    }
}

/// What `onChildrenChanged` adds to `event`.
fn event_of(scene: &mut Scene, parent: ComponentId, changes: &[ChildChange]) -> Result<Pinned> {
    scene.charge(CHANGE_COST * changes.len())?;
    let mut entries = Vec::new();
    for &ChildChange {
        child,
        is_insertion,
    } in changes
    {
        let mut position = None;
        if is_insertion && scene.components().exists(child) {
            position = Some(scene.components().position(child));
        }
        let mut values = scene.values();
        let action = values.key(if is_insertion { "insert" } else { "remove" })?;
        let uid = values.key(&format!(":{}", u64::from(child)))?;
        let mut fields = vec![(values.key("action")?, action), (values.key("uid")?, uid)];
        if let Some(position) = position {
            fields.push((values.key("index")?, Pinned::number(position as f64)));
        }
        entries.push(values.map(&fields)?);
    }
    let length = tree_edits::child_count(scene.program, scene.state, parent);
    let mut values = scene.values();
    let fields = [
        (values.key("changes")?, values.list(&entries)?),
        (values.key("length")?, Pinned::number(length as f64)),
    ];
    values.map(&fields)
}
