//! Changes an object that has one holder, where making a new one would be the same but slower.

use super::Heap;
use crate::{Kind, Word};

impl Heap {
    /// Gives a relative dimension a new amount, which is not NaN, and tells whether that changed it. Nothing if `word` is
    /// something else, or is shared.
    #[inline]
    pub(crate) fn overwrite_percent(&mut self, word: Word, amount: f64) -> Option<bool> {
        if !word.is(Kind::Percent) || *self.boxes.holders(word.payload()) != 1 {
            return None;
        }
        Some(std::mem::replace(&mut self.boxes[word.payload()], amount.to_bits()) != amount.to_bits())
    }

    /// Whether `path` leads to a part of `container`, and nothing else holds any container on the way.
    pub(crate) fn is_sole_owner(&mut self, mut container: Word, path: &[u32]) -> bool {
        for &position in path {
            let Some(&item) = self.items(container).get(position as usize) else { return false };
            if *self.containers.holders(container.payload()) != 1 {
                return false;
            }
            container = item;
        }
        true
    }

    /// Replaces a part of a container that has [one owner](Self::is_sole_owner), and tells whether that changed it.
    /// Nothing if there is no such part, or if either it or `new` is a container.
    #[inline]
    pub(crate) fn replace_part(&mut self, outermost: Word, path: &[u32], new: Word) -> Option<bool> {
        let (&last, way) = path.split_last()?;
        let container = way
            .iter()
            .try_fold(outermost, |container, &position| self.items(container).get(position as usize).copied())?;
        let old = *self.items(container).get(last as usize)?;
        if !old.is_number() || !new.is_number() {
            return self.replace_object(outermost, path, old, new);
        }
        self.containers[container.payload()].items[last as usize] = new;
        Some(old.canonical() != new.canonical())
    }

    fn replace_object(&mut self, mut container: Word, path: &[u32], old: Word, new: Word) -> Option<bool> {
        if old.is_container() || new.is_container() || new.is(Kind::Range) {
            return None;
        }
        if self.same(old, new) {
            return Some(false);
        }
        let (old_weight, new_weight) = (self.weight(old), self.weight(new));
        for (depth, &position) in path.iter().enumerate() {
            let own = &mut self.containers[container.payload()];
            own.weight = own.weight.saturating_add(new_weight).saturating_sub(old_weight);
            container = own.items[position as usize];
            if depth + 1 == path.len() {
                own.items[position as usize] = new;
            }
        }
        self.retain(new);
        self.release(old);
        Some(true)
    }
}
