//! The components that come and go in the passes of one frame, and what the host is told of that in
//! the end.

use ahash::AHashSet;

use crate::program::{ComponentId, Program};
use crate::read::Components;
use crate::state::InstanceState;

/// The instructions that one addition or removal is charged.
const CHANGE_COST: usize = 64;

#[derive(Default)]
pub struct TreeChanges {
    /// The components that the host does not have yet.
    added: AHashSet<ComponentId>,
    /// The components that the host has, and must drop.
    removed: Vec<ComponentId>,
    /// All that have gone in this frame, whether the host has them or not.
    gone: AHashSet<ComponentId>,
    /// What has happened since commands last asked.
    pub news: News,
}

#[derive(Default)]
pub struct News {
    pub added: Vec<ComponentId>,
    pub has_removals: bool,
}

/// Whether any ancestor of a component is in a set.
pub fn lies_within(components: Components, id: ComponentId, set: &AHashSet<ComponentId>) -> bool {
    !set.is_empty()
        && components
            .ancestors(id)
            .any(|ancestor| set.contains(&ancestor))
}

/// The members of a set that exist, and that lie within no other member.
pub fn tops_of(
    components: Components,
    set: &AHashSet<ComponentId>,
) -> impl Iterator<Item = ComponentId> {
    let is_top =
        move |&id: &ComponentId| !lies_within(components, id, set) && components.exists(id);
    set.iter().copied().filter(is_top)
}

impl TreeChanges {
    /// Takes the additions and removals that the last pass has logged. Returns whether there was a
    /// removal.
    #[inline]
    pub fn take_from_log(&mut self, program: &Program, state: &mut InstanceState) -> bool {
        if state.log.added.is_empty() && state.log.removed.is_empty() {
            return false;
        }
        self.take_all(program, state)
    }

    fn take_all(&mut self, program: &Program, state: &mut InstanceState) -> bool {
        let components = Components::new(program, state);
        let log = &state.log;
        // The link of a placeholder logs the component itself.
        let is_component = |&id: &ComponentId| !components.is_placeholder(id);
        for id in log.removed.iter().copied().filter(is_component) {
            let is_unknown_to_host = self.added.remove(&id)
                || self.gone.contains(&id)
                || lies_within(components, id, &self.added)
                || lies_within(components, id, &self.gone);
            self.gone.insert(id);
            if !is_unknown_to_host {
                self.removed.push(id);
            }
        }
        for id in log.added.iter().copied().filter(is_component) {
            self.added.insert(id);
            self.news.added.push(id);
        }
        let has_removals = !log.removed.is_empty();
        self.news.has_removals |= has_removals;
        state
            .vm
            .machine
            .budget
            .spend(CHANGE_COST * (log.added.len() + log.removed.len()));
        state.log.added.clear();
        state.log.removed.clear();
        has_removals
    }

    /// Puts the additions and removals of the whole frame in the log.
    #[inline]
    pub fn report(&mut self, program: &Program, state: &mut InstanceState) {
        if self.added.is_empty() && self.removed.is_empty() {
            return;
        }
        let tops: Vec<_> = tops_of(Components::new(program, state), &self.added).collect();
        state.log.added.extend(tops);
        state.log.removed.append(&mut self.removed);
    }

    /// Drops the logged changes of added components, which come with their values. Those of
    /// commands start at `first_override`. This ends the frame.
    #[inline]
    pub fn drop_changes_of_added(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        first_override: usize,
    ) {
        if self.added.is_empty() && self.gone.is_empty() {
            return;
        }
        // Only a component that has gone and come back can have outputs that changed.
        let first = if self.gone.is_empty() {
            first_override
        } else {
            0
        };
        let Self { added, .. } = std::mem::take(self);
        if added.is_empty() {
            return;
        }
        let mut changes = std::mem::take(&mut state.log.changes);
        let components = Components::new(program, state);
        let is_new = |id| added.contains(&id) || lies_within(components, id, &added);
        changes.discard(first, |address| address.component().is_some_and(is_new));
        state.log.changes = changes;
    }
}
