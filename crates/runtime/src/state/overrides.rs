//! The properties that commands have set. Any dynamic property of any component can be, so they
//! have no cells.

use ahash::{AHashMap, AHashSet};
use bindweed_apl::schema::PropertyId;
use bindweed_core::Result;
use bindweed_vm::builtins::Tween;
use bindweed_vm::{Heap, Machine, Word};
use smallvec::SmallVec;

use super::Changes;
use crate::program::{Address, ComponentId, OutputId};

/// The memory that an override is charged, with its places in the tables.
const OVERRIDE_BYTES: usize = 192;

#[derive(Default)]
pub struct Overrides {
    /// A position is used again once its component has gone.
    entries: Vec<Override>,
    vacant: Vec<u32>,
    by_component: AHashMap<ComponentId, SmallVec<[u32; 2]>>,
    /// The outputs that overrides stand in for, whose changes the host must not hear of.
    hidden: AHashSet<OutputId>,
    /// For each of the plan's outputs, how many of its rows are hidden. It spares most changes a
    /// look into the set.
    hidden_rows: Vec<u32>,
    /// The positions of the overrides that have been set in this frame.
    written: Vec<u32>,
}

/// A property that a command has set. It retains its three words.
pub struct Override {
    pub address: Address,
    /// The document's spelling of the property.
    pub name: &'static str,
    pub word: Word,
    /// What the host last heard of.
    reported: Word,
    /// An earlier compound value that can be overwritten with the next one, or else null.
    spare: Word,
    /// The path of the last animation of a transform.
    tween: Option<Box<Tween>>,
    hides: Option<OutputId>,
    is_written: bool,
    /// Whether `word` is known to differ from `reported`.
    surely_differs: bool,
}

/// A property that is set for the first time.
pub struct NewOverride {
    pub component: ComponentId,
    pub property: PropertyId,
    pub name: &'static str,
    /// What the host has for it, and the output that gave that.
    pub shown: Word,
    pub hides: Option<OutputId>,
}

impl Overrides {
    pub fn get(&self, position: usize) -> Option<&Override> {
        self.entries.get(position)
    }

    #[inline]
    fn positions(&self, component: ComponentId) -> &[u32] {
        if self.by_component.is_empty() {
            return &[];
        }
        match self.by_component.get(&component) {
            Some(positions) => positions,
            None => &[],
        }
    }

    /// The overrides of a component, in the order in which they were first set.
    #[inline]
    pub fn of(&self, component: ComponentId) -> impl Iterator<Item = &Override> + Clone {
        self.positions(component)
            .iter()
            .map(|&position| &self.entries[position as usize])
    }

    /// What a command has set the property of this name to.
    pub fn value(&self, component: ComponentId, name: &str) -> Option<Word> {
        let entry = self.of(component).find(|entry| entry.name == name)?;
        Some(entry.word)
    }
    #[inline]
    pub fn position(&self, component: ComponentId, property: PropertyId) -> Option<u32> {
        let is_wanted =
            |&position: &u32| self.entries[position as usize].address.property() == property;
        self.positions(component).iter().copied().find(is_wanted)
    }

    /// Adds an override whose value is what the host has, and returns its position.
    pub fn add(&mut self, heap: &mut Heap, new: NewOverride) -> Result<u32> {
        heap.check_room(OVERRIDE_BYTES)?;
        heap.account(0, OVERRIDE_BYTES);
        let position = self.vacant.pop().unwrap_or(self.entries.len() as u32);
        self.by_component
            .entry(new.component)
            .or_default()
            .push(position);
        if let Some(hidden) = new.hides
            && let Some(output) = hidden.output()
        {
            self.hidden.insert(hidden);
            self.hidden_rows
                .resize(self.hidden_rows.len().max(output.index() + 1), 0);
            self.hidden_rows[output.index()] += 1;
        }
        let entry = Override {
            address: Address::of_override(position, new.component, new.property),
            name: new.name,
            word: heap.retain(new.shown),
            reported: heap.retain(new.shown),
            spare: Word::NULL,
            tween: None,
            hides: new.hides,
            is_written: false,
            surely_differs: false,
        };
        match self.entries.get_mut(position as usize) {
            Some(vacant) => *vacant = entry,
            None => self.entries.push(entry),
        }
        Ok(position)
    }

    #[inline]
    pub fn write(&mut self, heap: &mut Heap, position: u32, word: Word) {
        let entry = &mut self.entries[position as usize];
        let old = std::mem::replace(&mut entry.word, heap.retain(word));
        heap.release(old);
        self.note_written(position);
    }

    /// Lets `overwrite` turn an old value into the new one, and tells whether it did. It never gets
    /// the value that the host has, since the end of the frame compares with that. After a failure
    /// the caller has to [`write`](Self::write).
    #[inline]
    pub fn write_in_place(
        &mut self,
        machine: &mut Machine,
        position: u32,
        overwrite: impl FnOnce(&mut Machine, Word) -> bool,
    ) -> bool {
        let entry = &mut self.entries[position as usize];
        let uses_spare = entry.word == entry.reported;
        if !overwrite(machine, if uses_spare { entry.spare } else { entry.word }) {
            return false;
        }
        if uses_spare {
            machine.heap.release(entry.word);
            entry.word = std::mem::replace(&mut entry.spare, Word::NULL);
        }
        self.note_written(position);
        true
    }

    /// As [`write_in_place`](Self::write_in_place), with the transform at the fraction `alpha` of
    /// the way between two.
    #[inline]
    pub fn move_transform(
        &mut self,
        machine: &mut Machine,
        position: u32,
        ends: [Word; 2],
        alpha: f64,
        has_units: bool,
    ) -> bool {
        let mut tween = self.entries[position as usize]
            .tween
            .take()
            .unwrap_or_default();
        tween.aim(&mut machine.heap, ends, has_units);
        let is_written = self.write_in_place(machine, position, |machine, old| {
            tween.overwrite(&mut machine.heap, old, alpha).is_some()
        });
        let entry = &mut self.entries[position as usize];
        entry.surely_differs =
            is_written && tween.differs_at_once(&machine.heap, entry.reported, alpha);
        entry.tween = Some(tween);
        is_written
    }

    #[inline]
    fn note_written(&mut self, position: u32) {
        let entry = &mut self.entries[position as usize];
        entry.surely_differs = false;
        if !std::mem::replace(&mut entry.is_written, true) {
            self.written.push(position);
        }
    }

    pub fn components(&self) -> impl Iterator<Item = ComponentId> {
        self.by_component.keys().copied()
    }

    /// Drops the overrides of a component that has gone.
    pub fn remove(&mut self, heap: &mut Heap, component: ComponentId) {
        for position in self.by_component.remove(&component).unwrap_or_default() {
            let entry = &mut self.entries[position as usize];
            for word in [entry.word, entry.reported, entry.spare] {
                heap.release(word);
            }
            if let Some(mut tween) = entry.tween.take() {
                tween.release(heap);
            }
            if let Some(hidden) = entry.hides
                && let Some(output) = hidden.output()
            {
                self.hidden.remove(&hidden);
                self.hidden_rows[output.index()] -= 1;
            }
            entry.is_written = false;
            heap.account(OVERRIDE_BYTES, 0);
            self.vacant.push(position);
        }
    }

    /// Drops the changes of the outputs that are hidden.
    #[inline]
    pub fn hide(&self, changes: &mut Changes) {
        if self.hidden.is_empty() {
            return;
        }
        changes.discard(0, |address| {
            let Some(output) = address.id().output() else {
                return false;
            };
            let has_hidden_rows = self
                .hidden_rows
                .get(output.index())
                .is_some_and(|&rows| rows > 0);
            has_hidden_rows && self.hidden.contains(&address.id())
        });
    }

    /// Logs each override that differs from what the host last heard of.
    #[inline]
    pub fn report(&mut self, heap: &mut Heap, changes: &mut Changes) {
        for &position in &self.written {
            let entry = &mut self.entries[position as usize];
            if !std::mem::take(&mut entry.is_written) || entry.word == entry.reported {
                continue;
            }
            let unused = if !entry.surely_differs && heap.same(entry.reported, entry.word) {
                std::mem::replace(&mut entry.word, heap.retain(entry.reported))
            } else {
                changes.record(entry.address, entry.word);
                std::mem::replace(&mut entry.reported, heap.retain(entry.word))
            };
            if unused.is_container() {
                heap.release(std::mem::replace(&mut entry.spare, unused));
            } else {
                heap.release(unused);
            }
        }
        self.written.clear();
    }
}
