//! What `InsertItem` and `RemoveItem` have done to the tree.
//!
//! A parent that they have reached keeps a list of its *slots*. A slot is a child, a placeholder or
//! the anchor of an inserted link, and shows at most one component.

use std::collections::VecDeque;

use ahash::{AHashMap, AHashSet};

use crate::program::ComponentId;

/// The distance between the ranks of neighbors when they are handed out afresh.
const RANK_STEP: i64 = 1 << 32;

#[derive(Default)]
pub struct TreeEdits {
    parents: AHashMap<ComponentId, EditedChildren>,
    /// The components of the document itself that have been removed, with all that lay in them in
    /// the same row. Their cells live on, since nothing guards them.
    hidden: AHashSet<ComponentId>,
}

#[derive(Default)]
pub struct EditedChildren {
    /// The slots in order, each after its rank. Ranks only increase, so a slot is found by bisection.
    slots: VecDeque<(i64, ComponentId)>,
    ranks: AHashMap<ComponentId, i64>,
    /// Whether each slot shows a component for as long as it is here.
    pub is_dense: bool,
    /// The part of [`TreeEdits::hidden`] that came from this parent.
    hidden: Vec<ComponentId>,
}

impl TreeEdits {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.parents.is_empty()
    }

    #[inline]
    pub fn children(&self, parent: ComponentId) -> Option<&EditedChildren> {
        if self.is_empty() {
            return None;
        }
        self.parents.get(&parent)
    }

    /// The slots of a parent, which has none at first.
    pub fn children_mut(&mut self, parent: ComponentId) -> &mut EditedChildren {
        self.parents.entry(parent).or_default()
    }

    pub fn parents(&self) -> impl Iterator<Item = ComponentId> {
        self.parents.keys().copied()
    }

    #[inline]
    pub fn has_hidden(&self) -> bool {
        !self.hidden.is_empty()
    }

    #[inline]
    pub fn is_hidden(&self, id: ComponentId) -> bool {
        self.has_hidden() && self.hidden.contains(&id)
    }

    /// Hides a component for as long as `parent` lasts.
    pub fn hide(&mut self, parent: ComponentId, id: ComponentId) {
        if self.hidden.insert(id) {
            self.children_mut(parent).hidden.push(id);
        }
    }

    /// Forgets a parent that has gone, and returns its slots. If the parent is only hidden itself,
    /// what it has hidden stays so for as long as `heir` lasts.
    pub fn forget(&mut self, parent: ComponentId, heir: Option<ComponentId>) -> EditedChildren {
        let mut children = self.parents.remove(&parent).unwrap_or_default();
        match heir {
            Some(heir) => self.children_mut(heir).hidden.append(&mut children.hidden),
            None => {
                for id in &children.hidden {
                    self.hidden.remove(id);
                }
            }
        }
        children
    }
}

impl EditedChildren {
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn slots(&self) -> impl Iterator<Item = ComponentId> {
        self.slots.iter().map(|&(_, slot)| slot)
    }

    /// How many slots come before one.
    pub fn position(&self, slot: ComponentId) -> Option<usize> {
        let rank = *self.ranks.get(&slot)?;
        self.slots
            .binary_search_by_key(&rank, |&(rank, _)| rank)
            .ok()
    }

    pub fn insert(&mut self, position: usize, slot: ComponentId) {
        if self.free_rank(position).is_none() {
            self.spread_ranks();
        }
        let rank = self.free_rank(position).unwrap_or_default();
        self.slots.insert(position, (rank, slot));
        self.ranks.insert(slot, rank);
    }

    pub fn remove(&mut self, slot: ComponentId) {
        if let Some(position) = self.position(slot) {
            self.slots.remove(position);
            self.ranks.remove(&slot);
        }
    }

    /// A rank between those of the slots on either side of a position, if there is one.
    fn free_rank(&self, position: usize) -> Option<i64> {
        let before = position.checked_sub(1).map(|earlier| self.slots[earlier].0);
        let after = self.slots.get(position).map(|&(rank, _)| rank);
        match (before, after) {
            (None, None) => Some(0),
            (Some(before), None) => before.checked_add(RANK_STEP),
            (None, Some(after)) => after.checked_sub(RANK_STEP),
            (Some(before), Some(after)) if before.abs_diff(after) > 1 => {
                Some(before.midpoint(after))
            }
            (Some(_), Some(_)) => None,
        }
    }

    fn spread_ranks(&mut self) {
        for (position, (rank, slot)) in self.slots.iter_mut().enumerate() {
            *rank = position as i64 * RANK_STEP;
            self.ranks.insert(*slot, *rank);
        }
    }
}
