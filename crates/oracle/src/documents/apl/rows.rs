//! Which row shows which element of a container's `data`.
//!
//! Rows go by position, unless the host has inserted into or removed from that very list. So an
//! edit makes a copy of each list on its path and shares the rest, and a list is known by its
//! address.

use std::rc::Rc;

use bindweed_core::path::Segment;
use bindweed_core::{Result, Value};

use crate::edit::Edit;
use crate::value::Val;
use crate::walk::Walker;

/// The rows of one container.
#[derive(Clone, Default)]
pub struct Rows {
    /// The number of each row. It is part of the keys of all that the row remembers.
    numbers: Vec<u64>,
    made: u64,
    /// The list that the rows show, and then each edited copy of it.
    versions: Vec<Version>,
}

#[derive(Clone)]
struct Version {
    list: Val,
    /// The row that each element would have. An inserted one has none yet.
    numbers: Vec<Option<u64>>,
}

/// A list that an edit has copied.
pub struct ListCopy {
    old: Val,
    new: Val,
    splice: Option<Splice>,
}

#[derive(Clone, Copy)]
enum Splice {
    Insert(usize),
    Remove(usize),
}

impl Rows {
    /// Gives each of `length` elements a row, and returns their numbers.
    pub fn show(&mut self, list: &Val, length: usize) -> Vec<u64> {
        // While an `onChange` holds a change back, the rows go on showing the old list.
        if self.versions.first().is_some_and(|shown| shown.is_of(list)) {
            return self.numbers.clone();
        }
        let mut numbers = match self.version_of(list) {
            Some(version) => version.numbers.clone(),
            None => self.numbers.iter().copied().map(Some).collect(),
        };
        numbers.resize(length, None);
        self.numbers.clear();
        for number in &mut numbers {
            if number.is_none() {
                *number = Some(self.made);
                self.made += 1;
            }
            self.numbers.extend(*number);
        }
        self.versions = vec![Version {
            list: list.clone(),
            numbers,
        }];
        self.numbers.clone()
    }

    /// Takes note of a copy, if it is one of the list that the rows show.
    pub fn follow(&mut self, copy: &ListCopy) {
        let Some(version) = self.version_of(&copy.old) else {
            return;
        };
        let mut numbers = version.numbers.clone();
        if let Some(splice) = copy.splice {
            numbers.resize(copy.old.length().unwrap_or(0), None);
            match splice {
                Splice::Insert(position) => numbers.insert(position, None),
                Splice::Remove(position) => _ = numbers.remove(position),
            }
        }
        self.versions.push(Version {
            list: copy.new.clone(),
            numbers,
        });
    }

    /// Forgets the copies that the frame has not shown.
    pub fn end_frame(&mut self) {
        self.versions.truncate(1);
    }

    fn version_of(&self, list: &Val) -> Option<&Version> {
        self.versions.iter().find(|version| version.is_of(list))
    }
}

impl Version {
    fn is_of(&self, list: &Val) -> bool {
        match (&self.list, list) {
            (Val::List(known), Val::List(list)) => Rc::ptr_eq(known, list),
            _ => false,
        }
    }
}

/// Imports the result of an edit so that it shares all that the edit did not touch.
pub struct SharingImport<'a> {
    walker: &'a Walker<'a>,
    edit: &'a Edit,
    pub copies: Vec<ListCopy>,
}

impl<'a> SharingImport<'a> {
    pub fn new(walker: &'a Walker<'a>, edit: &'a Edit) -> Self {
        Self {
            walker,
            edit,
            copies: Vec::new(),
        }
    }

    /// `new` is what the edit at `path` has made of `old`.
    pub fn import(&mut self, old: &Val, new: &Value, path: &[Segment]) -> Result<Val> {
        match (old, new, path) {
            (.., []) if matches!(self.edit, Edit::Set(_)) => self.walker.import(new),
            (Val::List(_), Value::List(new), _) => self.list(old, new, path),
            (Val::Map(_), Value::Map(new), [Segment::Key(edited), rest @ ..]) => {
                let mut entries = Vec::new();
                for (key, json) in new {
                    let value = match old.field(key) {
                        Some(value) if key == edited => self.import(value, json, rest)?,
                        Some(value) => value.clone(),
                        None => self.walker.import(json)?,
                    };
                    entries.push((key.as_str().into(), value));
                }
                self.walker.map(entries)
            }
            _ => self.walker.import(new),
        }
    }

    fn list(&mut self, old: &Val, new: &[Value], path: &[Segment]) -> Result<Val> {
        let mut items = old.items()?.to_vec();
        let mut splice = None;
        match (path, self.edit) {
            ([], &Edit::InsertAt(position, _)) => {
                items.insert(position, self.walker.import(&new[position])?);
                splice = Some(Splice::Insert(position));
            }
            ([], &Edit::RemoveAt(position)) => {
                items.remove(position);
                splice = Some(Splice::Remove(position));
            }
            _ if new.len() > items.len() => items.push(self.walker.import(&new[items.len()])?),
            ([segment, rest @ ..], _) => match segment.position(items.len()) {
                Some(position) if new.len() < items.len() => _ = items.remove(position),
                Some(position) if position < items.len() => {
                    items[position] = self.import(&items[position], &new[position], rest)?;
                }
                _ => {}
            },
            ([], _) => {}
        }
        let list = self.walker.list(items)?;
        self.copies.push(ListCopy {
            old: old.clone(),
            new: list.clone(),
            splice,
        });
        Ok(list)
    }
}
