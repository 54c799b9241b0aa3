//! The components that come and go while commands run, and what the host is told of that in the end.

use ahash::AHashSet;
use bindweed_core::descend;

use super::Stage;
use super::tasks::Activity;
use crate::read::{Components, Results};
use crate::state::ComponentId;

#[derive(Default)]
pub struct Turnover {
    /// Those that the host does not have, and those that it has and must drop.
    added: AHashSet<ComponentId>,
    removed: Vec<ComponentId>,
    /// Those whose handlers have yet to be started.
    arrivals: AHashSet<ComponentId>,
    /// Whether any has gone in this frame. If not, an id need not be checked.
    pub has_removals: bool,
}

impl Turnover {
    #[inline]
    pub fn has_arrivals(&self) -> bool {
        !self.arrivals.is_empty()
    }
}

/// Whether any component around one is in a set.
fn lies_within(components: Components, id: ComponentId, set: &AHashSet<ComponentId>) -> bool {
    std::iter::successors(components.parent(id), |&id| components.parent(id)).any(|outer| set.contains(&outer))
}

impl Stage<'_> {
    /// Whether a component that existed earlier in this frame no longer does.
    #[inline]
    pub(super) fn is_gone(&self, id: ComponentId) -> bool {
        self.own.turnover.has_removals && !self.components().exists(id)
    }

    /// Takes what the last pass has logged.
    pub(super) fn note_turnover(&mut self) {
        let (added, removed) = (self.state.log.added.len(), self.state.log.removed.len());
        if added + removed == 0 {
            return;
        }
        self.own.ids.iter_mut().for_each(|ids| ids.forget());
        let (components, turnover) =
            (Components(Results { program: self.program, state: self.state }), &mut self.own.turnover);
        for &id in &self.state.log.removed {
            if !turnover.added.remove(&id) && !lies_within(components, id, &turnover.added) {
                turnover.removed.push(id);
            }
        }
        turnover.added.extend(&self.state.log.added);
        turnover
            .arrivals
            .extend(self.state.log.added.iter().filter(|id| self.script.handlers.leads_to_arrival[id.node]));
        self.state.log.added.clear();
        self.state.log.removed.clear();
        self.machine().budget.spend(64 * (added + removed));
        if removed > 0 {
            self.own.turnover.has_removals = true;
            self.forget_the_gone();
        }
    }

    /// A handler outlives its source, but a tick, an animation and what has been set do not.
    fn forget_the_gone(&mut self) {
        let gone: Vec<_> = self.state.overrides.components().filter(|&id| self.is_gone(id)).collect();
        gone.into_iter().for_each(|id| self.state.overrides.remove(&mut self.state.vm.machine.heap, id));
        let components = Components(Results { program: self.program, state: self.state });
        self.own.touched.retain(|&(id, _)| components.exists(id));
        self.own.turnover.arrivals.retain(|&id| components.exists(id));
        let mut ended = Vec::new();
        for (id, task) in &mut self.own.tasks {
            let nearest = std::iter::successors(task.context.scope, |&id| components.parent(id))
                .find(|&id| components.exists(id));
            task.context = task.context.seen_from(nearest);
            match task.activity {
                Activity::Beat(_) if task.context.has_lost_source => ended.push((task.number, id)),
                Activity::Animation(own) if !components.exists(own.target) => ended.push((task.number, id)),
                _ => {}
            }
        }
        ended.sort_unstable();
        ended.into_iter().for_each(|(_, task)| self.finish(task));
        let searched =
            self.own.tasks.len() + self.state.overrides.components().count() + self.own.turnover.arrivals.len();
        self.machine().budget.spend(16 * searched);
    }

    /// The components that have appeared and may have handlers to start, in the document's order.
    pub(super) fn take_arrivals(&mut self) -> Vec<ComponentId> {
        let (arrivals, components) = (std::mem::take(&mut self.own.turnover.arrivals), self.components());
        let mut tops: Vec<_> = arrivals.iter().copied().filter(|&id| !lies_within(components, id, &arrivals)).collect();
        tops.sort_unstable_by(|&a, &b| components.document_order(a, b));
        let mut all = Vec::new();
        tops.into_iter().filter(|&id| components.exists(id)).for_each(|id| self.gather(id, &mut all));
        self.machine().budget.spend(all.len());
        all
    }

    fn gather(&self, id: ComponentId, all: &mut Vec<ComponentId>) {
        if self.script.handlers.leads_to_arrival[id.node] {
            all.push(id);
            self.components().children(Some(id)).for_each(|child| descend(|| self.gather(child, all)));
        }
    }

    /// Ends the frame: runs the outputs, and leaves in the log what the host has to do.
    pub(super) fn report(&mut self) {
        let has_removals = std::mem::take(&mut self.own.turnover.has_removals);
        if !self.own.turnover.added.is_empty() || !self.own.turnover.removed.is_empty() {
            let (components, added) = (self.components(), &self.own.turnover.added);
            let tops = added.iter().copied().filter(|&id| components.exists(id) && !lies_within(components, id, added));
            self.state.log.added = tops.collect();
            self.state.log.removed.append(&mut self.own.turnover.removed);
        }
        self.unpin();
        self.updater.end(self.program, self.state);

        let state = &mut *self.state;
        state.overrides.hide(&mut state.log.changes);
        let of_outputs = state.log.changes.count();
        state.overrides.report(&mut state.vm.machine.heap, &mut state.log.changes);
        if !self.own.turnover.added.is_empty() {
            // Only a component that has gone and come back can have outputs that changed.
            self.drop_changes_of_added(if has_removals { 0 } else { of_outputs });
        }
        let tasks = &self.own.tasks;
        self.own.agenda.drop_stale(tasks.len(), |task| tasks.contains_key(task));
    }

    /// A component that has appeared comes with its values.
    fn drop_changes_of_added(&mut self, first: usize) {
        let (added, mut changes) =
            (std::mem::take(&mut self.own.turnover.added), std::mem::take(&mut self.state.log.changes));
        let components = self.components();
        let is_new = |id| added.contains(&id) || lies_within(components, id, &added);
        changes.discard(first, |address| address.component().is_some_and(is_new));
        self.state.log.changes = changes;
    }
}
