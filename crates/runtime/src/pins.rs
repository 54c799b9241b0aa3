//! Words that are safe to hold while kernels run.
//!
//! A sweep frees each object that nothing has retained, and any kernel may end with one. So a bare
//! [`Word`] on the Rust stack can dangle. Commands pass a [`Pinned`] instead, which only this
//! module can make.

use std::ops::Deref;

use bindweed_vm::{Heap, Kind, Word};
use smallvec::SmallVec;

/// A word that stays valid at least until the present job ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pinned(Word);

/// The keys and values of a map.
pub type Entries = SmallVec<[(Pinned, Pinned); 16]>;

impl Pinned {
    pub const NULL: Self = Self(Word::NULL);
    pub const TRUE: Self = Self(Word::TRUE);

    #[inline]
    pub fn number(number: f64) -> Self {
        Self(Word::number(number))
    }

    #[inline]
    pub fn boolean(is_true: bool) -> Self {
        Self(is_true.into())
    }

    /// Retains a word beyond the present job: until [`Pins::adopt`] gets it, or else for good.
    #[inline]
    pub fn retain(heap: &mut Heap, word: Word) -> Self {
        Self(heap.retain(word))
    }

    /// The value under a name, if this is a map that has one. A container keeps its parts alive.
    #[inline]
    pub fn field(self, heap: &Heap, name: &str) -> Option<Self> {
        heap.field(self.0, name).map(Self)
    }

    /// The value under a key, if this is a map that has one.
    #[inline(always)]
    pub fn entry(self, heap: &Heap, key: Self) -> Option<Self> {
        if !self.is(Kind::Map) {
            return None;
        }
        heap.entry(self.0, key.0).map(Self)
    }

    /// The entries of a map. Any other value has none.
    pub fn entries(self, heap: &Heap) -> Entries {
        let mut entries = Entries::new();
        if self.is(Kind::Map) {
            for (position, &value) in heap.items(self.0).iter().enumerate() {
                entries.push((Self(heap.key_at(self.0, position)), Self(value)));
            }
        }
        entries
    }

    /// The element of a list or a range at a position that it has.
    #[inline]
    pub fn element(self, heap: &Heap, position: usize) -> Self {
        Self(heap.element(self.0, position))
    }

    /// The item at a position, if this is a container that has so many.
    #[inline]
    pub fn item(self, heap: &Heap, position: usize) -> Option<Self> {
        heap.items(self.0).get(position).copied().map(Self)
    }

    /// All the items of a container.
    pub fn items(self, heap: &Heap) -> impl Iterator<Item = Self> {
        heap.items(self.0).iter().copied().map(Self)
    }
}

impl Deref for Pinned {
    type Target = Word;

    #[inline]
    fn deref(&self) -> &Word {
        &self.0
    }
}

/// The references that the present job holds.
#[derive(Default)]
pub struct Pins {
    retained: Vec<Word>,
}

impl Pins {
    /// Keeps a word alive until the job ends.
    #[inline]
    pub fn pin(&mut self, heap: &mut Heap, word: Word) -> Pinned {
        if !word.is_immediate() {
            self.retained.push(heap.retain(word));
        }
        Pinned(word)
    }

    /// Takes over the reference that [`Pinned::retain`] made, and so lets the word go when the job
    /// ends.
    #[inline]
    pub fn adopt(&mut self, retained: Pinned) {
        if !retained.is_immediate() {
            self.retained.push(retained.0);
        }
    }

    /// Ends the job.
    #[inline]
    pub fn release_all(&mut self, heap: &mut Heap) {
        while let Some(word) = self.retained.pop() {
            heap.release(word);
        }
    }
}
