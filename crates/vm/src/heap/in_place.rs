//! Changes an object that has one holder, where making a new one would be the same but slower.

use std::num::NonZeroU32;

use bindweed_core::Result;

use super::Heap;
use crate::{Kind, Word};

#[inline]
fn template_number(template: Word) -> Option<NonZeroU32> {
    NonZeroU32::new(template.payload().wrapping_add(1))
}

impl Heap {
    /// Gives a dimension a new amount, which is not NaN, and tells whether that changed it. Nothing
    /// if `word` is not of this `kind`, or is shared.
    #[inline]
    pub(crate) fn overwrite_dimension(
        &mut self,
        word: Word,
        kind: Kind,
        amount: f64,
    ) -> Option<bool> {
        if !word.is(kind) {
            return None;
        }
        let (holders, bits) = self.boxes.entry(word.payload());
        (holders == 1).then(|| std::mem::replace(bits, amount.to_bits()) != amount.to_bits())
    }

    /// The item at a position of the container that `way` leads down to. Nothing if a container on
    /// the way is shared.
    #[inline(always)]
    pub(crate) fn own_item(
        &mut self,
        mut container: Word,
        way: &[u32],
        position: u32,
    ) -> Option<&mut Word> {
        for &step in way {
            container = self.containers[container.payload()].items[step as usize];
            if *self.containers.holders(container.payload()) != 1 {
                return None;
            }
        }
        self.containers[container.payload()]
            .items
            .get_mut(position as usize)
    }

    /// Keeps a container for good, as the origin of [copies](Self::shallow_copy) that have its
    /// structure.
    pub(crate) fn make_template(&mut self, container: Word) -> Word {
        self.freeze(container);
        self.containers[container.payload()].template = template_number(container);
        self.retain(container)
    }

    /// Whether `word` has the structure of a template, and one holder.
    #[inline]
    pub(crate) fn is_own_copy(&mut self, word: Word, template: Word) -> bool {
        if !word.is_container() {
            return false;
        }
        let (holders, container) = self.containers.entry(word.payload());
        holders == 1 && container.template == template_number(template)
    }

    /// Whether `word` is a container with one holder. If so, it no longer counts as the copy of a
    /// template.
    #[inline]
    pub(crate) fn take_over(&mut self, word: Word) -> bool {
        if !word.is_container() {
            return false;
        }
        let (holders, container) = self.containers.entry(word.payload());
        if holders == 1 {
            container.template = None;
        }
        holders == 1
    }

    /// The item at a position of a map that it [takes over](Self::take_over), if that has `count`
    /// entries and `key` there.
    #[inline]
    pub(crate) fn own_entry(
        &mut self,
        map: Word,
        count: usize,
        position: usize,
        key: Word,
    ) -> Option<&mut Word> {
        if !map.is(Kind::Map) {
            return None;
        }
        let (holders, container) = self.containers.entry(map.payload());
        if holders != 1
            || container.keys.len() != count
            || container.keys.get(position) != Some(&key.payload())
        {
            return None;
        }
        container.template = None;
        container.items.get_mut(position)
    }

    /// A new container with the keys and items of a frozen one.
    pub(crate) fn shallow_copy(&mut self, original: Word) -> Result<Word> {
        let mark = self.mark();
        let is_list = original.is(Kind::List);
        for position in 0..self.items(original).len() {
            if !is_list {
                self.push(self.key_at(original, position))?;
            }
            self.push(self.items(original)[position])?;
        }
        let copy = if is_list {
            self.list(mark)?
        } else {
            self.keyed(original.kind(), mark)?
        };
        self.containers[copy.payload()].template = self.containers[original.payload()].template;
        self.containers[copy.payload()].frozen = true;
        Ok(copy)
    }

    /// Replaces each shared container that the positions in `way` lead through by a copy.
    pub(crate) fn own_way(&mut self, mut container: Word, way: &[u32]) -> Result<()> {
        for &position in way {
            let inner = self.containers[container.payload()].items[position as usize];
            container = match *self.containers.holders(inner.payload()) {
                1 => inner,
                _ => self.unshare(container, position)?,
            };
        }
        Ok(())
    }

    #[cold]
    fn unshare(&mut self, container: Word, position: u32) -> Result<Word> {
        let shared = self.items(container)[position as usize];
        let copy = self.shallow_copy(shared)?;
        self.containers[container.payload()].items[position as usize] = self.retain(copy);
        self.release(shared);
        Ok(copy)
    }

    /// Replaces an item at the end of an [owned way](Self::own_way), and tells whether that changed
    /// it. Neither the old item nor the new one is a container.
    pub(crate) fn replace_part(
        &mut self,
        outermost: Word,
        way: &[u32],
        position: u32,
        new: Word,
    ) -> bool {
        let mut innermost = outermost;
        for &step in way {
            innermost = self.items(innermost)[step as usize];
        }
        let old = self.items(innermost)[position as usize];
        if self.same(old, new) {
            return false;
        }
        let old_weight = self.weight(old);
        let new_weight = self.weight(new);
        let mut word = outermost;
        for &step in way.iter().chain([&position]) {
            let container = &mut self.containers[word.payload()];
            container.weight = container
                .weight
                .saturating_add(new_weight)
                .saturating_sub(old_weight);
            word = container.items[step as usize];
        }
        self.containers[innermost.payload()].items[position as usize] = self.retain(new);
        self.release(old);
        true
    }

    /// Whether two maps have the same keys, in the same order.
    #[inline]
    pub(crate) fn have_same_keys(&self, a: Word, b: Word) -> bool {
        let a = &self.containers[a.payload()].keys;
        let b = &self.containers[b.payload()].keys;
        // A call of `memcmp` would cost more than the few keys do.
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a == b)
    }
}
