//! Strings, and the table that interns those used as keys.

use bindweed_core::{Limit, Result};

use super::{ENTRY, Heap, Slab};
use crate::{Kind, Word, short_text};

const LEAST_CAPACITY: usize = 40;
const FEW_KEYS: usize = 14;

#[derive(Clone, Debug, Default)]
pub struct Text {
    content: String,
    is_key: bool,
}

impl Text {
    /// Grows with room to spare, so that a counter gaining a digit does not allocate.
    #[inline]
    fn fill(&mut self, content: &str) {
        self.content.clear();
        if self.content.capacity() < content.len() {
            self.content = String::with_capacity(content.len() + content.len().min(1024) / 2 + 16);
        }
        short_text::push(&mut self.content, content);
    }
}

impl Heap {
    /// A new string.
    #[inline]
    pub fn add_text(&mut self, content: &str) -> Result<Word> {
        self.limits.check(Limit::StringSize, content.len())?;
        self.check_room(ENTRY + content.len())?;
        let index = self.texts.take(content.len());
        let text = &mut self.texts[index];
        self.spare = self.spare.saturating_sub(text.content.capacity());
        // A buffer that was copied from the program has no room to spare.
        if text.content.capacity() < LEAST_CAPACITY {
            text.content = String::with_capacity(LEAST_CAPACITY);
        }
        text.fill(content);
        let bytes = text.content.capacity();
        Ok(self.register(Kind::Text, index, bytes))
    }

    /// The content of a word that is known to be text.
    #[inline]
    pub fn text(&self, text: Word) -> &str {
        &self.texts[text.payload()].content
    }

    /// The content of `word`, if it is text.
    #[inline]
    pub fn as_text(&self, word: Word) -> Option<&str> {
        word.is(Kind::Text).then(|| self.text(word))
    }

    /// Gives a string new content, and tells whether that changed it. Nothing if `word` is no
    /// string, or if it is shared or would have to allocate.
    #[inline(always)]
    pub fn overwrite(&mut self, word: Word, content: &str) -> Option<bool> {
        if !word.is(Kind::Text) {
            return None;
        }
        let (holders, text) = self.texts.entry(word.payload());
        if short_text::equal(&text.content, content) {
            return Some(false);
        }
        let fits = text.content.capacity() >= content.len()
            && Slab::<Text>::same_class(text.content.len(), content.len());
        if holders != 1 || text.is_key || !fits {
            return None;
        }
        text.content.clear();
        short_text::push(&mut text.content, content);
        Some(true)
    }

    /// The one key with this content. Keys compare by their bits.
    pub fn key(&mut self, content: &str) -> Result<Word> {
        match self.find_key(content) {
            Some(key) => Ok(key),
            None => self.add_text(content).map(|text| self.intern(text)),
        }
    }

    /// The key with the content of `text`, which becomes that key if there is none.
    pub fn key_of(&mut self, text: Word) -> Word {
        self.known_key(text).unwrap_or_else(|| self.intern(text))
    }

    fn intern(&mut self, text: Word) -> Word {
        self.texts[text.payload()].is_key = true;
        let hash = |&index: &u32| self.hasher.hash_one(self.texts[index].content.as_str());
        // A table that grows hashes all its keys again.
        if self.keys.is_empty() {
            self.keys.reserve(FEW_KEYS, hash);
        }
        self.keys
            .insert_unique(hash(&text.payload()), text.payload(), hash);
        text
    }

    /// The key with this content. If there is none, no map has such an entry.
    pub(crate) fn find_key(&self, content: &str) -> Option<Word> {
        let found = self.keys.find(self.hasher.hash_one(content), |&index| {
            self.texts[index].content == content
        });
        found.map(|&index| Word::new(Kind::Text, index))
    }

    /// The key with the content of `text`, if there is one.
    #[inline]
    pub fn known_key(&self, text: Word) -> Option<Word> {
        if self.texts[text.payload()].is_key {
            Some(text)
        } else {
            self.find_key(self.text(text))
        }
    }

    /// Returns the bytes that the buffer took.
    pub(super) fn free_text(&mut self, index: u32) -> usize {
        if std::mem::take(&mut self.texts[index].is_key) {
            let hash = self.hasher.hash_one(self.texts[index].content.as_str());
            if let Ok(entry) = self.keys.find_entry(hash, |&key| key == index) {
                entry.remove();
            }
        }
        let length = self.texts[index].content.len();
        let bytes = self.texts[index].content.capacity();
        if !self.keep_spare(bytes) {
            self.texts[index].content = String::new();
        }
        self.texts.give_back(index, length);
        bytes
    }
}
