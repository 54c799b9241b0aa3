//! Changes a path inside an input, in time that does not depend on the size of the containers along
//! it.
//!
//! Containers are edited in place and stamped with the log's epoch, so that a cell which still
//! holds the same one knows that it changed. The places are logged, so that rows and paths need not
//! all be looked at. Only a frozen container, which some output shows, is copied first.

use bindweed_core::path::Segment;
use bindweed_core::{Error, ErrorKind, Limit, Result, descend};

use super::Heap;
use super::container::{NODE, Summary};
use super::edit_log::RESIZED;
use crate::{Kind, Word};

/// What to do at the end of a path.
#[derive(Clone, Copy)]
pub enum Edit {
    /// Puts this there.
    Set(Word),
    /// Appends this to the list there.
    Push(Word),
    /// Takes away what is there.
    Remove,
    /// Puts this at a position in the list there, as a [splice](super::Splice).
    Insert(usize, Word),
    /// Takes the element at a position out of the list there, as a splice.
    Delete(usize),
}

fn refuse<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::new(ErrorKind::Input, cause))
}

impl Heap {
    /// Applies `edit` at `path` in `value`. Returns what takes the place of `value`, which may be
    /// the same word, or nothing if the edit changes nothing. After an error, nothing has changed.
    pub fn edit(
        &mut self,
        value: Option<Word>,
        path: &[Segment],
        edit: Edit,
    ) -> Result<Option<Word>> {
        self.check_edit(path, edit)?;
        self.edit_below(value.filter(|&value| value != Word::UNSET), path, edit)
    }

    /// Fails if `edit` at `path` would pass a limit, whatever value it is applied to.
    pub fn check_edit(&self, path: &[Segment], edit: Edit) -> Result<()> {
        if let Edit::Set(new) | Edit::Push(new) | Edit::Insert(_, new) = edit {
            let added = self.summary(new);
            self.limits.check(
                Limit::Nesting,
                path.len() + usize::from(added.depth) + usize::from(!matches!(edit, Edit::Set(_))),
            )?;
            self.check_room(path.len() * 4 * super::ENTRY)?;
        }
        self.limits.check(Limit::Nesting, path.len())
    }

    fn edit_below(
        &mut self,
        value: Option<Word>,
        path: &[Segment],
        edit: Edit,
    ) -> Result<Option<Word>> {
        let is_vacant = value.is_none_or(|value| value == Word::NULL);
        match (path, edit, value) {
            (.., Some(value)) if value.is(Kind::Link) => refuse("it is a formula"),
            ([], Edit::Set(_), Some(old)) if self.has_links(old) => refuse("it holds formulas"),
            ([], Edit::Set(new), old) => Ok(old
                .is_none_or(|old| !self.interchangeable(old, new))
                .then_some(new)),
            (.., Some(range)) if range.is(Kind::Range) => {
                let mark = self.mark();
                self.push_all(range)?;
                let list = self.list(mark)?;
                self.edit_below(Some(list), path, edit)
            }
            ([], Edit::Push(new) | Edit::Insert(0, new), _) if is_vacant => {
                self.list_of([new]).map(Some)
            }
            ([], Edit::Insert(position, new), Some(list)) if list.is(Kind::List) => {
                self.splice(list, position, Some(new)).map(Some)
            }
            ([], Edit::Delete(position), Some(list)) if list.is(Kind::List) => {
                self.splice(list, position, None).map(Some)
            }
            ([], Edit::Push(new), Some(list)) if list.is(Kind::List) => self
                .put(
                    list,
                    (self.items(list).len(), None),
                    new,
                    Summary::default(),
                )
                .map(Some),
            ([], Edit::Push(_) | Edit::Insert(..) | Edit::Delete(_), _) => {
                refuse("it is not a list")
            }
            (_, Edit::Remove, _) if is_vacant || path.is_empty() => Ok(None),
            ([segment, rest @ ..], _, Some(container)) if !is_vacant => {
                self.edit_segment(container, segment, rest, edit)
            }
            ([segment, rest @ ..], ..) => {
                let empty = if matches!(segment, Segment::Key(_)) {
                    self.map(self.mark())?
                } else {
                    self.list_of([])?
                };
                self.edit_segment(empty, segment, rest, edit)
            }
            ([], Edit::Remove, _) => Ok(None),
        }
    }

    fn edit_segment(
        &mut self,
        container: Word,
        segment: &Segment,
        rest: &[Segment],
        edit: Edit,
    ) -> Result<Option<Word>> {
        let length = self.items(container).len();
        let (position, key) = match (container.kind(), segment) {
            (Kind::Map, Segment::Key(name)) => {
                let key = self.key(name)?;
                (
                    self.containers[container.payload()]
                        .position(key)
                        .unwrap_or(length),
                    Some(key),
                )
            }
            (Kind::List, _) => match segment
                .position(length)
                .filter(|&position| position <= length)
            {
                Some(position) => (position, None),
                None => {
                    return refuse(format!(
                        "a list of {length} has no place `{}`",
                        bindweed_core::path::write(std::slice::from_ref(segment))
                    ));
                }
            },
            _ => return refuse(format!("the path leads into {}", container.described())),
        };
        let old = self.items(container).get(position).copied();
        if let ([], Edit::Remove, Some(old)) = (rest, edit, old) {
            // Formulas are known by their positions, so nothing may shift them.
            if self.has_links(if key.is_some() { old } else { container }) {
                return refuse("formulas would be removed or moved");
            }
            return self.remove(container, position).map(Some);
        }
        let replaced = old.map(|old| self.summary(old)).unwrap_or_default();
        // What lies in a frozen container is frozen too. So nothing is touched in place, should
        // copying it fail later.
        match descend(|| self.edit_below(old, rest, edit))? {
            Some(new) => self
                .put(container, (position, key), new, replaced)
                .map(Some),
            None => Ok(None),
        }
    }

    /// Copy on write: `container` if it may be edited, and otherwise a copy that may.
    fn make_mutable(&mut self, container: Word) -> Result<Word> {
        if !self.containers[container.payload()].frozen {
            return Ok(container);
        }
        let mark = self.mark();
        for position in 0..self.items(container).len() {
            if container.is(Kind::Map) {
                self.push(self.key_at(container, position))?;
            }
            self.push(self.items(container)[position])?;
        }
        if container.is(Kind::Map) {
            return self.map(mark);
        }
        let copy = self.list(mark)?;
        self.edits.add_copy(container, copy);
        Ok(copy)
    }

    /// Writes `new` at a position, or just past the end under the given key.
    fn put(
        &mut self,
        container: Word,
        (position, key): (usize, Option<Word>),
        new: Word,
        replaced: Summary,
    ) -> Result<Word> {
        self.limits.check(Limit::ListSize, position + 1)?;
        let word = self.make_mutable(container)?;
        let added = self.summary(new);
        let key_weight = key.map_or(0, |key| self.weight(key));
        self.retain(new);
        let container = &mut self.containers[word.payload()];
        let bytes = container.bytes();
        let is_new = position == container.items.len();
        container.weight = container
            .weight
            .saturating_add(added.weight)
            .saturating_sub(replaced.weight)
            .max(NODE);
        container.depth = container.depth.max(added.depth + 1);
        if let Some(item) = container.items.get_mut(position) {
            let old = std::mem::replace(item, new);
            self.release(old);
        } else {
            container.items.push(new);
            if let Some(key) = key {
                container.weight = container.weight.saturating_add(key_weight);
                container.push_key(key);
                self.retain(key);
            }
        }
        self.account(bytes, self.containers[word.payload()].bytes());
        if added.depth < replaced.depth {
            self.shorten(word, replaced.depth);
        }
        let resized = (key.is_none() && is_new).then_some(RESIZED);
        self.stamp(
            word,
            [key.map_or(position as u32, Word::payload)]
                .into_iter()
                .chain(resized),
        );
        Ok(word)
    }

    /// Inserts `new` at a position of a list, or without that, removes what is there.
    fn splice(&mut self, list: Word, position: usize, new: Option<Word>) -> Result<Word> {
        let length = self.items(list).len();
        if position >= length + usize::from(new.is_some()) {
            return refuse(format!("a list of {length} has no place `[{position}]`"));
        } else if self.has_links(list) {
            return refuse("formulas would be removed or moved");
        }
        let word = match new {
            Some(new) => {
                let word = self.put(list, (length, None), new, Summary::default())?;
                self.containers[word.payload()].items[position..].rotate_right(1);
                word
            }
            None => {
                let word = self.make_mutable(list)?;
                self.take_out(word, position);
                word
            }
        };
        self.stamp(word, [RESIZED].into_iter());
        self.edits.add_splice(word, length, position, new.is_some());
        Ok(word)
    }

    fn remove(&mut self, container: Word, position: usize) -> Result<Word> {
        let word = self.make_mutable(container)?;
        match self.take_out(word, position) {
            Some(key) => self.stamp(word, [key.payload()].into_iter()),
            None => {
                let shifted = position as u32..self.items(word).len() as u32;
                self.stamp(word, shifted.chain([RESIZED]));
            }
        }
        Ok(word)
    }

    /// Removes an item from a container that may be edited, and returns its key if it had one.
    fn take_out(&mut self, word: Word, position: usize) -> Option<Word> {
        let container = &mut self.containers[word.payload()];
        let item = container.items.remove(position);
        let key = word.is(Kind::Map).then(|| container.remove_key(position));
        for removed in [item].into_iter().chain(key) {
            let weight = self.weight(removed);
            let container = &mut self.containers[word.payload()];
            container.weight = container.weight.saturating_sub(weight);
            self.release(removed);
        }
        self.shorten(word, self.summary(item).depth);
        key
    }

    /// Corrects a container's depth once it has lost an item of this depth. Most often the first
    /// that is left is as deep.
    fn shorten(&mut self, container: Word, lost: u16) {
        if lost + 1 < self.containers[container.payload()].depth {
            return;
        }
        let mut deepest = 0;
        for &item in self.items(container) {
            deepest = deepest.max(self.summary(item).depth);
            if deepest >= lost {
                break;
            }
        }
        self.containers[container.payload()].depth = deepest + 1;
    }

    fn stamp(&mut self, container: Word, places: impl Iterator<Item = u32>) {
        self.containers[container.payload()].edited = self.edits.epoch();
        self.edits.add(container, places);
    }

    /// Whether `word` is a container that was edited in place since the log was last cleared.
    #[inline]
    pub fn is_edited(&self, word: Word) -> bool {
        word.is_container() && self.containers[word.payload()].edited == self.edits.epoch()
    }

    /// The entries of the [sorted](super::EditLog::sort) log that are about a container.
    pub fn edits_of(&self, container: Word) -> std::ops::Range<usize> {
        if self.is_edited(container) {
            self.edits.entries_of(container)
        } else {
            0..0
        }
    }
}
