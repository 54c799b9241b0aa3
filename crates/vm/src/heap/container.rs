//! Lists, maps and Soy's dicts. A dict is a map from a key's canonical text to the pair of key and
//! value.

use std::fmt::Write;
use std::num::NonZeroU32;

use ahash::AHashMap;
use bindweed_core::{Error, ErrorKind, Limit, Result, descend};

use super::{ENTRY, Heap, Native};
use crate::{Kind, Word};

/// Up to this many keys, a scan beats a hash.
const FEW_KEYS: usize = 16;
/// The weight of a value apart from its content: what it takes once written out.
pub(super) const NODE: usize = size_of::<bindweed_core::Value>();

#[derive(Clone, Debug, Default)]
pub struct Container {
    pub items: Vec<Word>,
    /// For a map, the index of each item's key.
    pub keys: Vec<u32>,
    /// Positions by key, for a map of more than [`FEW_KEYS`].
    positions: Option<Box<AHashMap<u32, u32>>>,
    /// The size once written out. Sharing can make that exponential in the memory used, so it is
    /// bounded too.
    pub weight: usize,
    pub depth: u16,
    /// The epoch of the edit log in which it, or something in it, was last edited in place.
    pub edited: u32,
    /// Whether an output holds it. It and all in it are then copied instead of edited.
    pub frozen: bool,
    pub has_links: bool,
    pub provenance: Provenance,
    /// The [template](Heap::make_template) whose structure it has.
    pub template: Option<NonZeroU32>,
}

/// Where a container came from, as far as anyone has [said](Heap::set_provenance).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Provenance {
    /// An expression made the container.
    #[default]
    Computed,
    /// The container is written in a document or a directive.
    Written,
    /// The container is part of the host's data.
    Data,
}

impl Container {
    #[inline]
    pub fn position(&self, key: Word) -> Option<usize> {
        match &self.positions {
            Some(positions) if self.keys.len() > FEW_KEYS => {
                positions.get(&key.payload()).map(|&at| at as usize)
            }
            _ => self.keys.iter().position(|&known| known == key.payload()),
        }
    }

    pub fn push_key(&mut self, key: Word) {
        self.keys.push(key.payload());
        match &mut self.positions {
            Some(positions) if self.keys.len() > FEW_KEYS + 1 => {
                positions.insert(key.payload(), self.keys.len() as u32 - 1);
            }
            _ => self.index_keys(),
        }
    }

    /// Takes out a key, in the time that shifting the later ones takes.
    pub fn remove_key(&mut self, position: usize) -> Word {
        let key = self.keys.remove(position);
        if self.keys.len() > FEW_KEYS
            && let Some(positions) = &mut self.positions
        {
            positions.remove(&key);
            for (&later, at) in self.keys[position..].iter().zip(position as u32..) {
                positions.insert(later, at);
            }
        }
        Word::new(Kind::Text, key)
    }

    fn index_keys(&mut self) {
        if self.keys.len() > FEW_KEYS {
            let positions = self.positions.get_or_insert_default();
            positions.clear();
            positions.extend(self.keys.iter().copied().zip(0..));
        }
    }

    pub fn bytes(&self) -> usize {
        let index = self
            .positions
            .as_ref()
            .map_or(0, |positions| positions.capacity() * 10);
        self.items.capacity() * size_of::<Word>() + self.keys.capacity() * size_of::<u32>() + index
    }
}

/// What a container has to know about its content.
#[derive(Clone, Copy, Default)]
pub(super) struct Summary {
    pub weight: usize,
    pub depth: u16,
    pub has_links: bool,
}

impl Heap {
    #[inline]
    pub(super) fn summary(&self, word: Word) -> Summary {
        if word.is_container() {
            let &Container {
                weight,
                depth,
                has_links,
                ..
            } = &self.containers[word.payload()];
            return Summary {
                weight,
                depth,
                has_links,
            };
        }
        let content = match word.kind() {
            Kind::Text => self.text(word).len(),
            Kind::Range => self.length(word).unwrap_or(0).saturating_mul(NODE),
            _ => 0,
        };
        Summary {
            weight: NODE.saturating_add(content),
            depth: 0,
            has_links: word.is(Kind::Link),
        }
    }

    /// The bytes that `word` takes once written out.
    #[inline]
    pub fn weight(&self, word: Word) -> usize {
        self.summary(word).weight
    }

    /// Whether `word` is a link or holds one.
    pub fn has_links(&self, word: Word) -> bool {
        self.summary(word).has_links
    }

    /// Where the elements of the next container start.
    #[inline]
    pub fn mark(&self) -> usize {
        self.stack.len()
    }

    /// Adds an element to the container being built.
    #[inline]
    pub fn push(&mut self, word: Word) -> Result<()> {
        if self.stack.len() == self.stack.capacity() {
            self.check_room(self.stack.len() * size_of::<Word>())?;
        }
        self.stack.push(word);
        Ok(())
    }

    /// As [`push`](Self::push), unless that would have to allocate. Returns whether it did.
    #[inline]
    pub(crate) fn push_within_capacity(&mut self, word: Word) -> bool {
        let fits = self.stack.len() < self.stack.capacity();
        if fits {
            self.stack.push(word);
        }
        fits
    }

    /// Adds each element of a list, or any other value itself.
    pub fn push_all(&mut self, word: Word) -> Result<()> {
        let Some(length) = self.length(word) else {
            return self.push(word);
        };
        self.limits.check(Limit::ListSize, length)?;
        for position in 0..length {
            self.push(self.element(word, position))?;
        }
        Ok(())
    }

    /// Checks the words pushed since `mark` against the limits, and takes an empty container for
    /// `length` of them.
    fn begin_container(&mut self, mark: usize, length: usize) -> Result<u32> {
        self.limits.check(Limit::ListSize, length)?;
        self.check_room(ENTRY + length * size_of::<Word>())?;
        let mut total = Summary {
            weight: NODE,
            ..Summary::default()
        };
        for &word in &self.stack[mark..] {
            let inner = if word.is_immediate() {
                Summary {
                    weight: NODE,
                    depth: 0,
                    has_links: word.is(Kind::Link),
                }
            } else {
                self.summary(word)
            };
            total.weight = total.weight.saturating_add(inner.weight);
            total.depth = total.depth.max(inner.depth);
            total.has_links |= inner.has_links;
        }
        self.limits
            .check(Limit::Nesting, usize::from(total.depth) + 1)?;
        self.limits.check(Limit::Memory, total.weight)?;
        let index = self.containers.take(length * size_of::<Word>());
        let container = &mut self.containers[index];
        self.spare = self.spare.saturating_sub(container.bytes());
        container.weight = total.weight;
        container.depth = total.depth + 1;
        container.has_links = total.has_links;
        container.edited = 0;
        container.frozen = false;
        container.provenance = Provenance::Computed;
        container.template = None;
        container.items.reserve(length);
        Ok(index)
    }

    /// The list of the words pushed since `mark`.
    pub fn list(&mut self, mark: usize) -> Result<Word> {
        let mark = mark.min(self.stack.len());
        let index = self.begin_container(mark, self.stack.len() - mark)?;
        for at in mark..self.stack.len() {
            self.retain(self.stack[at]);
        }
        self.containers[index]
            .items
            .extend_from_slice(&self.stack[mark..]);
        self.stack.truncate(mark);
        Ok(self.register(Kind::List, index, self.containers[index].bytes()))
    }

    /// The list of `words`.
    pub fn list_of(&mut self, words: impl IntoIterator<Item = Word>) -> Result<Word> {
        let mark = self.mark();
        for word in words {
            self.push(word)?;
        }
        self.list(mark)
    }

    /// The map of the words pushed since `mark`: a text, then its value, and so on. Of equal keys
    /// the last counts.
    pub fn map(&mut self, mark: usize) -> Result<Word> {
        self.keyed(Kind::Map, mark)
    }

    pub(crate) fn keyed(&mut self, kind: Kind, mark: usize) -> Result<Word> {
        let length = (self.stack.len() - mark) / 2;
        if let Some(&key) = self.stack[mark..]
            .iter()
            .step_by(2)
            .find(|key| !key.is(Kind::Text))
        {
            let message = format!("a key must be a string, not {}", key.described());
            return Err(Error::new(ErrorKind::Type, message));
        }
        let index = self.begin_container(mark, length)?;
        self.containers[index].keys.reserve(length);
        for at in (mark..mark + 2 * length).step_by(2) {
            let key = self.key_of(self.stack[at]);
            let value = self.retain(self.stack[at + 1]);
            let container = &mut self.containers[index];
            if let Some(position) = container.position(key) {
                let replaced = std::mem::replace(&mut container.items[position], value);
                self.release(replaced);
            } else {
                container.items.push(value);
                container.push_key(key);
                self.retain(key);
            }
        }
        self.stack.truncate(mark);
        Ok(self.register(kind, index, self.containers[index].bytes()))
    }

    /// The dict of the words pushed since `mark`: a key, then its value, and so on.
    pub fn dict(&mut self, mark: usize) -> Result<Word> {
        for at in (mark..self.stack.len().saturating_sub(1)).step_by(2) {
            let key = self.rounded(self.stack[at]);
            let value = self.stack[at + 1];
            let canonical = self.canonical_key(key).ok_or_else(|| {
                Error::new(
                    ErrorKind::Type,
                    format!("{} cannot be a key of a map", key.described()),
                )
            })?;
            self.stack[at] = self.key(&canonical)?;
            self.stack[at + 1] = self.list_of([key, value])?;
        }
        self.keyed(Kind::Dict, mark)
    }

    /// A text that is equal for equal keys, such as 1 and 1.0.
    fn canonical_key(&self, key: Word) -> Option<String> {
        let mut text = String::new();
        let _ = match (self.as_whole(key), key.kind()) {
            (Some(integer), _) => write!(text, "{integer}"),
            (_, Kind::Number) => write!(text, "{:e}", key.float()),
            (_, Kind::Bool) => write!(text, "{}", key == Word::TRUE),
            (_, Kind::Text) => write!(text, "'{}", self.text(key)),
            _ => return None,
        };
        Some(text)
    }

    /// The value that a dict has for `key`.
    #[cfg(feature = "soy")]
    pub(crate) fn dict_entry(&self, dict: Word, key: Word) -> Option<Word> {
        let pair = self.entry(dict, self.find_key(&self.canonical_key(key)?)?)?;
        Some(self.pair(pair).1)
    }

    /// The key and the value in an item of a dict.
    pub fn pair(&self, item: Word) -> (Word, Word) {
        (self.element(item, 0), self.element(item, 1))
    }

    /// The elements of a list or the values of a map; nothing for a range or anything else.
    #[inline]
    pub fn items(&self, word: Word) -> &[Word] {
        if word.is_container() {
            &self.containers[word.payload()].items
        } else {
            &[]
        }
    }

    /// The key at a position of a map.
    pub fn key_at(&self, map: Word, position: usize) -> Word {
        Word::new(Kind::Text, self.containers[map.payload()].keys[position])
    }

    /// The length of `word`, if it is a list or a range.
    #[inline]
    pub fn length(&self, word: Word) -> Option<usize> {
        if word.is(Kind::List) {
            return Some(self.items(word).len());
        }
        let Native::Range(range) = self.native(word) else {
            return None;
        };
        Some(usize::try_from(range.length).unwrap_or(usize::MAX))
    }

    /// An element of a list or a range; null past the end.
    #[inline]
    pub fn element(&self, list: Word, position: usize) -> Word {
        if let Some(&item) = self.items(list).get(position) {
            return item;
        }
        match self.native(list) {
            Native::Range(range) if (position as u64) < range.length => Word::number(
                range.start + range.step * range.skipped.wrapping_add(position as u64) as f64,
            ),
            _ => Word::NULL,
        }
    }

    /// The value that a map has for a text.
    #[inline]
    pub fn entry(&self, map: Word, text: Word) -> Option<Word> {
        let container = &self.containers[map.payload()];
        container
            .position(self.known_key(text)?)
            .map(|position| container.items[position])
    }

    /// The value that `word` has for `name`, if it is a map.
    pub fn field(&self, word: Word, name: &str) -> Option<Word> {
        if !word.is(Kind::Map) {
            return None;
        }
        self.entry(word, self.find_key(name)?)
    }

    /// Whether `word` is a container that something here holds. Of a program's heap, that tells
    /// whether it is a constant.
    #[inline]
    pub fn holds(&self, word: Word) -> bool {
        word.is_container() && self.containers.is_held(word.payload())
    }

    /// Notes where `word` and all the containers in it came from.
    pub fn set_provenance(&mut self, word: Word, provenance: Provenance) {
        if !word.is_container() || self.provenance(word) == provenance {
            return;
        }
        self.containers[word.payload()].provenance = provenance;
        for position in 0..self.items(word).len() {
            let item = self.items(word)[position];
            descend(|| self.set_provenance(item, provenance));
        }
    }

    /// Where a container came from.
    pub fn provenance(&self, word: Word) -> Provenance {
        if word.is_container() {
            self.containers[word.payload()].provenance
        } else {
            Provenance::Computed
        }
    }

    /// Ensures that nothing in `word` is ever edited in place again.
    pub fn freeze(&mut self, word: Word) {
        if word.is_container()
            && !std::mem::replace(&mut self.containers[word.payload()].frozen, true)
        {
            for position in 0..self.items(word).len() {
                let item = self.items(word)[position];
                if item.is_container() {
                    descend(|| self.freeze(item));
                }
            }
        }
    }

    /// Returns the bytes that the buffers took.
    pub(super) fn free_container(&mut self, index: u32) -> usize {
        self.edits.forget(index);
        let mut container = std::mem::take(&mut self.containers[index]);
        let bytes = container.bytes();
        self.containers
            .give_back(index, container.items.len() * size_of::<Word>());
        for item in container.items.drain(..) {
            self.release(item);
        }
        for key in container.keys.drain(..) {
            self.release(Word::new(Kind::Text, key));
        }
        if self.keep_spare(bytes) {
            self.containers[index] = container;
        }
        bytes
    }
}
