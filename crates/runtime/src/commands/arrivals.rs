//! The components that have appeared, and whose handlers have yet to be started.

use ahash::AHashSet;
use bindweed_core::descend;

use super::scene::Scene;
use crate::read::Components;
use crate::state::ComponentId;
use crate::update::tree_changes::tops_of;

#[derive(Default)]
pub struct Arrivals {
    /// Each stands for all that lie in it too.
    tops: AHashSet<ComponentId>,
    /// The inserted components whose `onMount` waits until no job is due.
    late_mounts: Vec<ComponentId>,
}

/// Whether a component or any under it may have a handler that runs when it appears.
fn leads_to_arrival(components: Components, id: ComponentId) -> bool {
    let located = components.locate(id);
    let commands = located.program().commands.as_ref();
    commands.is_some_and(|commands| commands.handlers.leads_to_arrival[located.id])
}

impl Arrivals {
    #[inline]
    pub fn are_waiting(&self) -> bool {
        !self.tops.is_empty()
    }

    pub fn count(&self) -> usize {
        self.tops.len() + self.late_mounts.len()
    }

    pub fn add(&mut self, scene: &Scene, id: ComponentId) {
        if leads_to_arrival(scene.components(), id) {
            self.tops.insert(id);
        }
    }

    pub fn follow_removals(&mut self, scene: &Scene) {
        self.tops.retain(|&id| !scene.is_gone(id));
        self.late_mounts.retain(|&id| !scene.is_gone(id));
    }

    /// Takes the components that may have handlers to start, in the document's order.
    pub fn take_all(&mut self, scene: &mut Scene) -> Vec<ComponentId> {
        let arrivals = std::mem::take(&mut self.tops);
        let mut tops: Vec<_> = tops_of(scene.components(), &arrivals).collect();
        tops.sort_unstable_by(|&a, &b| scene.components().document_order(a, b));
        let mut all = Vec::new();
        for id in tops {
            gather(scene.components(), id, &mut all);
        }
        scene.spend(all.len());
        all
    }

    /// Takes those of the components that lie in an inserted one, and puts off their `onMount`.
    pub fn take_inserted(&mut self, scene: &mut Scene, top: ComponentId) -> Vec<ComponentId> {
        let mut all = Vec::new();
        gather(scene.components(), top, &mut all);
        for id in &all {
            self.tops.remove(id);
        }
        self.late_mounts.extend(&all);
        scene.spend(all.len());
        all
    }

    #[inline]
    pub fn has_late_mounts(&self) -> bool {
        !self.late_mounts.is_empty()
    }

    pub fn take_late_mounts(&mut self) -> Vec<ComponentId> {
        std::mem::take(&mut self.late_mounts)
    }
}

fn gather(components: Components, id: ComponentId, all: &mut Vec<ComponentId>) {
    if !leads_to_arrival(components, id) {
        return;
    }
    all.push(id);
    for child in components.children(Some(id)) {
        descend(|| gather(components, child, all));
    }
}
