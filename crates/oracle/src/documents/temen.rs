//! temen documents: a formula is evaluated when something needs it.

use std::cell::RefCell;

use ahash::AHashMap;
use bindweed_core::path::{self, Segment};
use bindweed_core::{ErrorKind, Result, Value, descend};
use bindweed_dialects::Options;
use bindweed_syntax::Form;

use crate::dialects::strict;
use crate::value::{Val, error};
use crate::walk::{Names, Walker};

fn extended(path: &[Segment], step: Segment) -> Vec<Segment> {
    path.iter().cloned().chain([step]).collect()
}

fn children(value: &Value) -> Vec<(Segment, &Value)> {
    let items = (0..)
        .map(Segment::Index)
        .zip(value.as_list().unwrap_or_default());
    items
        .chain(
            value
                .as_map()
                .unwrap_or_default()
                .iter()
                .map(|(key, item)| (Segment::Key(key.clone()), item)),
        )
        .collect()
}

/// The path of each formula, once all have been checked.
pub fn find_formulas(walker: &Walker, document: &Value) -> Result<Vec<Vec<Segment>>> {
    let mut found = Vec::new();
    let mut open = vec![(Vec::new(), document)];
    while let Some((path, value)) = open.pop() {
        match Options::formula(value) {
            Some((_, text)) => {
                text.and_then(|text| walker.check(text, Form::Bare, path.len()))
                    .map_err(|error| error.with_path(&path::write(&path)))?;
                found.push(path);
            }
            None => open.extend(
                children(value)
                    .into_iter()
                    .rev()
                    .map(|(step, child)| (extended(&path, step), child)),
            ),
        }
    }
    Ok(found)
}

pub struct TemenDocument<'a> {
    walker: &'a Walker<'a>,
    root: &'a Value,
    paths: &'a [Vec<Segment>],
    /// The result of each formula, by its written path. A formula that is being evaluated has a
    /// cycle for its result.
    results: RefCell<AHashMap<String, Option<Result<Val>>>>,
}

impl<'a> TemenDocument<'a> {
    pub fn new(walker: &'a Walker<'a>, root: &'a Value, paths: &'a [Vec<Segment>]) -> Self {
        Self {
            walker,
            root,
            paths,
            results: RefCell::new(paths.iter().map(|path| (path::write(path), None)).collect()),
        }
    }

    pub fn whole(&self) -> Result<Value> {
        self.walker.export(&self.resolved(self.root, &[])?)
    }

    pub fn bindings(&self) -> Vec<(String, Result<Value>)> {
        let binding = |path: &Vec<Segment>| {
            let mut formula = self.root;
            for step in path {
                if let Some((_, child)) = children(formula)
                    .into_iter()
                    .find(|(segment, _)| segment == step)
                {
                    formula = child;
                }
            }
            (
                path::write(path),
                self.resolved(formula, path)
                    .and_then(|value| self.walker.export(&value)),
            )
        };
        self.paths.iter().map(binding).collect()
    }

    /// Data that the host sets is never a formula, whatever it looks like.
    fn is_formula(&self, value: &Value, path: &[Segment]) -> bool {
        Options::formula(value).is_some() && self.results.borrow().contains_key(&path::write(path))
    }

    /// `value`, which is at `path`, with its formulas evaluated.
    fn resolved(&self, value: &Value, path: &[Segment]) -> Result<Val> {
        if let Some((_, text)) = Options::formula(value)
            && self.is_formula(value, path)
        {
            return self.formula(text?, value, path);
        }
        let items = children(value)
            .into_iter()
            .map(|(step, child)| descend(|| self.resolved(child, &extended(path, step))))
            .collect::<Result<Vec<_>>>()?;
        match value {
            Value::List(_) => self.walker.list(items),
            Value::Map(entries) => self.walker.map(
                entries
                    .iter()
                    .map(|(key, _)| key.as_str().into())
                    .zip(items),
            ),
            _ => self.walker.import(value),
        }
    }

    fn formula(&self, text: &str, object: &Value, path: &[Segment]) -> Result<Val> {
        let written = path::write(path);
        if let Some(Some(known)) = self.results.borrow().get(&written) {
            return known.clone();
        }
        self.results.borrow_mut().insert(
            written.clone(),
            Some(error(
                ErrorKind::Cycle,
                format!("formulas form a cycle through `{written}`"),
            )),
        );
        let result = self
            .walker
            .string(
                text,
                Form::Bare,
                &Formula {
                    document: self,
                    object,
                    path,
                },
            )
            .map_err(|error| error.with_path(&written));
        self.results
            .borrow_mut()
            .insert(written, Some(result.clone()));
        result
    }
}

struct Formula<'a> {
    document: &'a TemenDocument<'a>,
    object: &'a Value,
    path: &'a [Segment],
}

impl Names for Formula<'_> {
    fn variable(&self, name: &str) -> Result<Val> {
        self.lookup(&mut [self.document.walker.text(name)].into_iter())
    }

    fn position(&self) -> Vec<Val> {
        let key = |step: &Segment| match step {
            Segment::Key(key) => Val::Text(key.as_str().into()),
            Segment::Index(index) => Val::Int(*index),
        };
        self.path.iter().map(key).collect()
    }

    fn lookup(&self, keys: &mut dyn Iterator<Item = Result<Val>>) -> Result<Val> {
        let document = self.document;
        let mut keys = keys.peekable();
        let mut value = document.root;
        let mut path = Vec::new();
        while !document.is_formula(value, &path)
            && (value.as_list().is_some() || value.as_map().is_some())
        {
            let Some(key) = keys.next().transpose()? else {
                break;
            };
            document
                .walker
                .charge(value.as_map().map_or(0, <[_]>::len) / 16)?;
            value = match (value, &key) {
                (Value::List(items), &Val::Int(index)) => {
                    let position = strict::position(index, items.len(), true)?;
                    path.push(Segment::Index(position as i64));
                    &items[position]
                }
                (Value::Map(_), Val::Text(name)) => {
                    path.push(Segment::Key(name.to_string()));
                    match value.get(name) {
                        Some(entry) => entry,
                        None => {
                            return error(ErrorKind::Missing, format!("there is no key `{name}`"));
                        }
                    }
                }
                _ => return key.mismatch("a string for an object, or an integer for a list"),
            };
        }
        let beside = (path == self.path)
            .then(|| self.object.get(keys.peek()?.as_ref().ok()?.str().ok()?))
            .flatten();
        let mut subject = match beside {
            Some(beside) => {
                keys.next();
                document.walker.import(beside)?
            }
            None => document.resolved(value, &path)?,
        };
        for key in keys {
            subject = strict::required(&subject, &key?, true)?;
        }
        Ok(subject)
    }
}
