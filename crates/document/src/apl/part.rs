//! Pieces of a document, each with its path.

use std::cell::RefCell;
use std::rc::Rc;

use ahash::AHashMap;
use bindweed_core::{Keys, Limit, Limits, Result, Value, descend, path};

/// Up to this many bytes, a path costs no more than the value that it leads to.
const USUAL_PATH: usize = 256;
const LONGEST_KEPT_PATH: usize = 1024;

/// A piece of a document or a package, and where it is.
#[derive(Clone)]
pub struct Part<'a> {
    pub json: &'a Value,
    pub path: Rc<str>,
    /// In a module, the argument that this stands for. Its JSON is then only an empty string.
    pub argument: Option<&'a str>,
    /// A layout's parts are looked into at each of its uses.
    known: Rc<Known<'a>>,
}

#[derive(Default)]
struct Known<'a> {
    /// Whether the strings are text, since an expression has made the JSON.
    is_plain: bool,
    keys: Keys<'a>,
    has_live_text: RefCell<AHashMap<*const Value, bool>>,
}

impl<'a> Part<'a> {
    pub fn whole(json: &'a Value, path: &str) -> Self {
        Self {
            json,
            path: path.into(),
            argument: None,
            known: Rc::default(),
        }
    }

    /// The same JSON, in which no string is an expression.
    pub fn into_plain(self) -> Self {
        let known = Known {
            is_plain: true,
            ..Known::default()
        };
        Self {
            known: Rc::new(known),
            ..self
        }
    }

    pub fn is_plain(&self) -> bool {
        self.known.is_plain
    }

    /// Other JSON in the same place.
    pub fn with_json(&self, json: &'a Value) -> Self {
        Self {
            json,
            ..self.clone()
        }
    }

    /// The entry that stands for a module's argument.
    pub fn argument_entry(&self, key: &'a str) -> Self {
        static NO_TEXT: Value = Value::Text(String::new());
        Self {
            argument: Some(key),
            ..self.entry(key, &NO_TEXT)
        }
    }

    /// The value under a key, where its path is not needed.
    pub fn field(&self, key: &str) -> Option<&'a Value> {
        self.known.keys.get(self.json, key)
    }

    /// How many keys it has, if it is a map.
    pub fn key_count(&self) -> usize {
        self.json.as_map().unwrap_or_default().len()
    }

    /// Whether there is a string anywhere in it that may not stand for itself.
    pub fn has_live_text(&self) -> bool {
        if self.is_plain() {
            return false;
        }
        *self
            .known
            .has_live_text
            .borrow_mut()
            .entry(self.json)
            .or_insert_with(|| bindweed_apl::has_live_text(self.json))
    }

    /// A part of this one. `extend` adds to the path.
    fn inner(&self, json: &'a Value, extend: impl FnOnce(&mut String)) -> Self {
        thread_local! {
            /// Saves an allocation for each property.
            static PATH: RefCell<String> = const { RefCell::new(String::new()) };
        }
        PATH.with_borrow_mut(|path| {
            self.path.as_ref().clone_into(path);
            extend(path);
            let part = Self {
                json,
                path: path.as_str().into(),
                argument: None,
                known: Rc::clone(&self.known),
            };
            path.clear();
            path.shrink_to(LONGEST_KEPT_PATH);
            part
        })
    }

    pub fn entry(&self, key: &str, json: &'a Value) -> Self {
        self.inner(json, |path| path::push_key(path, key))
    }

    pub fn get(&self, key: &str) -> Option<Self> {
        self.field(key).map(|json| self.entry(key, json))
    }

    pub fn first_of<const N: usize>(&self, keys: [&str; N]) -> Option<Self> {
        keys.into_iter().find_map(|key| self.get(key))
    }

    pub fn entries(&self) -> impl Iterator<Item = (&'a str, Self)> {
        let entries = self.json.as_map().unwrap_or_default().iter();
        entries.map(|(key, json)| (key.as_str(), self.entry(key, json)))
    }

    /// The elements of a list; anything else is a list of itself.
    pub fn elements(&self) -> Vec<Self> {
        let Some(items) = self.json.as_list() else {
            return vec![self.clone()];
        };
        let mut elements = Vec::with_capacity(items.len());
        for (index, json) in items.iter().enumerate() {
            elements.push(self.inner(json, |path| path::push_index(path, index)));
        }
        elements
    }

    pub fn elements_of<const N: usize>(&self, keys: [&str; N]) -> Vec<Self> {
        match self.first_of(keys) {
            Some(list) => list.elements(),
            None => Vec::new(),
        }
    }
}

/// Fails if the paths of all parts would not fit in memory. Each is a copy, so one long key costs
/// its length for every value under it.
pub fn check_paths(json: &Value, path_length: usize, limits: &Limits) -> Result<()> {
    limits.check(Limit::Memory, unusual_bytes(json, path_length))
}

fn unusual_bytes(json: &Value, path_length: usize) -> usize {
    const LONGEST_INDEX: usize = "[4000000]".len();
    let inner = |json, length: usize| match json {
        &Value::List(_) | &Value::Map(_) => descend(|| unusual_bytes(json, path_length + length)),
        _ => (path_length + length).saturating_sub(USUAL_PATH),
    };
    let mut total = path_length.saturating_sub(USUAL_PATH);
    for item in json.as_list().unwrap_or_default() {
        total = total.saturating_add(inner(item, LONGEST_INDEX));
    }
    for (key, item) in json.as_map().unwrap_or_default() {
        total = total.saturating_add(inner(item, 1 + key.len()));
    }
    total
}
