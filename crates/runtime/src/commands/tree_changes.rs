//! The components that come and go while commands run, and what the host is told of that in the
//! end.

use ahash::AHashSet;
use bindweed_core::descend;

use super::scene::Scene;
use crate::read::Components;
use crate::state::ComponentId;

/// The instructions that one addition or removal is charged.
const CHANGE_COST: usize = 64;

#[derive(Default)]
pub struct TreeChanges {
    /// The components that the host does not have yet.
    added: AHashSet<ComponentId>,
    /// The components that the host has, and must drop.
    removed: Vec<ComponentId>,
    /// The added components whose handlers have yet to be started.
    arrivals: AHashSet<ComponentId>,
}

/// Whether any ancestor of a component is in a set.
fn lies_within(components: Components, id: ComponentId, set: &AHashSet<ComponentId>) -> bool {
    components
        .ancestors(id)
        .any(|ancestor| set.contains(&ancestor))
}

impl TreeChanges {
    #[inline]
    pub fn has_arrivals(&self) -> bool {
        !self.arrivals.is_empty()
    }

    pub fn arrival_count(&self) -> usize {
        self.arrivals.len()
    }

    /// Takes the additions and removals that the last pass has logged. Returns whether there was a
    /// removal.
    pub fn take_from_log(&mut self, scene: &mut Scene) -> bool {
        let log = &scene.state.log;
        let count = log.added.len() + log.removed.len();
        if count == 0 {
            return false;
        }
        let has_removals = !log.removed.is_empty();
        for &id in &log.removed {
            let is_unknown_to_host =
                self.added.remove(&id) || lies_within(scene.components(), id, &self.added);
            if !is_unknown_to_host {
                self.removed.push(id);
            }
        }
        self.added.extend(&log.added);
        for &id in &log.added {
            if scene.commands.handlers.leads_to_arrival[id.node] {
                self.arrivals.insert(id);
            }
        }
        scene.state.log.added.clear();
        scene.state.log.removed.clear();
        scene.forget_ids();
        scene.spend(CHANGE_COST * count);
        if has_removals {
            scene.note_removal();
            self.arrivals.retain(|&id| !scene.is_gone(id));
        }
        has_removals
    }

    /// Takes the components that have appeared and may have handlers to start, in the document's
    /// order.
    pub fn take_arrivals(&mut self, scene: &mut Scene) -> Vec<ComponentId> {
        let arrivals = std::mem::take(&mut self.arrivals);
        let mut tops: Vec<_> = tops_of(scene.components(), &arrivals).collect();
        tops.sort_unstable_by(|&a, &b| scene.components().document_order(a, b));
        let mut all = Vec::new();
        for id in tops {
            gather_arrivals(scene, id, &mut all);
        }
        scene.spend(all.len());
        all
    }

    /// Puts the additions and removals of the whole frame in the log.
    #[inline]
    pub fn report(&mut self, scene: &mut Scene) {
        if self.added.is_empty() && self.removed.is_empty() {
            return;
        }
        scene.state.log.added = tops_of(scene.components(), &self.added).collect();
        scene.state.log.removed.append(&mut self.removed);
    }

    /// Drops the logged changes of added components, which come with their values. Those of
    /// commands start at `first_override`.
    #[inline]
    pub fn drop_changes_of_added(&mut self, scene: &mut Scene, first_override: usize) {
        if self.added.is_empty() {
            return;
        }
        // Only a component that has gone and come back can have outputs that changed.
        let first = if scene.has_removals() {
            0
        } else {
            first_override
        };
        let added = std::mem::take(&mut self.added);
        let mut changes = std::mem::take(&mut scene.state.log.changes);
        let is_new = |id| added.contains(&id) || lies_within(scene.components(), id, &added);
        changes.discard(first, |address| address.component().is_some_and(is_new));
        scene.state.log.changes = changes;
    }
}

/// The members of a set that exist, and that lie within no other member.
fn tops_of(
    components: Components,
    set: &AHashSet<ComponentId>,
) -> impl Iterator<Item = ComponentId> {
    set.iter()
        .copied()
        .filter(move |&id| components.exists(id) && !lies_within(components, id, set))
}

fn gather_arrivals(scene: &Scene, id: ComponentId, all: &mut Vec<ComponentId>) {
    if !scene.commands.handlers.leads_to_arrival[id.node] {
        return;
    }
    all.push(id);
    for child in scene.components().children(Some(id)) {
        descend(|| gather_arrivals(scene, child, all));
    }
}
