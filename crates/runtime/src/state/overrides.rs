//! The properties that commands have set. Any dynamic property of any component can be, so they have no cells.

use ahash::{AHashMap, AHashSet};
use bindweed_core::Result;
use bindweed_vm::{Heap, Word};
use smallvec::SmallVec;

use super::{ComponentId, OutputId};

/// What one takes, with its places in the tables.
const OVERRIDE_BYTES: usize = 192;

#[derive(Default)]
pub struct Overrides {
    /// A position is used again once its component has gone.
    entries: Vec<Override>,
    vacant: Vec<u32>,
    by_component: AHashMap<ComponentId, SmallVec<[u32; 2]>>,
    /// The outputs that they stand in for, whose changes the host must not hear of.
    hidden: AHashSet<OutputId>,
    /// Those that have been set in this frame.
    written: Vec<u32>,
}

pub struct Override {
    pub component: ComponentId,
    pub name: &'static str,
    /// Both are retained.
    pub word: Word,
    /// What the host last heard of.
    pub reported: Word,
    pub hides: Option<OutputId>,
    pub is_written: bool,
}

impl Overrides {
    pub fn get(&self, position: usize) -> Option<&Override> {
        self.entries.get(position)
    }

    #[inline]
    fn positions(&self, component: ComponentId) -> &[u32] {
        if self.by_component.is_empty() { &[] } else { self.by_component.get(&component).map_or(&[], |own| own) }
    }

    /// Those of a component, in the order in which they were first set.
    #[inline]
    pub fn of(&self, component: ComponentId) -> impl Iterator<Item = &Override> + Clone {
        self.positions(component).iter().map(|&position| &self.entries[position as usize])
    }

    pub fn position(&self, component: ComponentId, name: &str) -> Option<u32> {
        self.positions(component).iter().copied().find(|&position| self.entries[position as usize].name == name)
    }

    /// Adds one, and returns its position.
    pub fn add(&mut self, heap: &mut Heap, entry: Override) -> Result<u32> {
        heap.check_room(OVERRIDE_BYTES)?;
        heap.account(0, OVERRIDE_BYTES);
        [entry.word, entry.reported].into_iter().for_each(|word| _ = heap.retain(word));
        let position = self.vacant.pop().unwrap_or(self.entries.len() as u32);
        self.by_component.entry(entry.component).or_default().push(position);
        self.hidden.extend(entry.hides);
        match self.entries.get_mut(position as usize) {
            Some(vacant) => *vacant = entry,
            None => self.entries.push(entry),
        }
        Ok(position)
    }

    pub fn write(&mut self, heap: &mut Heap, position: u32, word: Word) {
        let entry = &mut self.entries[position as usize];
        let old = std::mem::replace(&mut entry.word, heap.retain(word));
        heap.release(old);
        if !std::mem::replace(&mut entry.is_written, true) {
            self.written.push(position);
        }
    }

    pub fn components(&self) -> impl Iterator<Item = ComponentId> {
        self.by_component.keys().copied()
    }

    /// Drops those of a component that has gone.
    pub fn remove(&mut self, heap: &mut Heap, component: ComponentId) {
        for position in self.by_component.remove(&component).unwrap_or_default() {
            let entry = &mut self.entries[position as usize];
            [entry.word, entry.reported].into_iter().for_each(|word| heap.release(word));
            entry.hides.iter().for_each(|hidden| _ = self.hidden.remove(hidden));
            entry.is_written = false;
            heap.account(OVERRIDE_BYTES, 0);
            self.vacant.push(position);
        }
    }

    #[inline]
    pub fn hides_any(&self) -> bool {
        !self.hidden.is_empty()
    }

    pub fn hides(&self, output: OutputId) -> bool {
        self.hidden.contains(&output)
    }

    /// Gives `report` each that differs from what the host last heard of.
    #[inline]
    pub fn take_changes(&mut self, heap: &mut Heap, mut report: impl FnMut(OutputId, Word)) {
        for position in self.written.drain(..) {
            let entry = &mut self.entries[position as usize];
            if std::mem::take(&mut entry.is_written) && !heap.same(entry.reported, entry.word) {
                let old = std::mem::replace(&mut entry.reported, heap.retain(entry.word));
                heap.release(old);
                report(OutputId::of_override(position), entry.word);
            }
        }
    }
}
