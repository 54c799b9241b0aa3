//! The trees of the strings that have been evaluated, since parsing them for every frame would take
//! most of the time.

use std::cell::RefCell;

use ahash::AHashMap;
use bindweed_core::{Limits, Result};
use bindweed_dialects::Language;
use bindweed_syntax::{Form, Tree};

const MOST_TREES: usize = 4096;
const LONGEST_SOURCE: usize = 4096;

/// The parsed strings, which are all of one language and one form.
#[derive(Default)]
pub struct Trees(RefCell<AHashMap<String, Tree<'static>>>);

impl Trees {
    /// What `walk` makes of the tree of `source`.
    pub fn with<T>(
        &self,
        source: &str,
        (form, language, limits): (Form, Language, &Limits),
        walk: impl FnOnce(&Tree) -> Result<T>,
    ) -> Result<T> {
        let known = self.0.borrow_mut().remove_entry(source);
        let (key, tree) = match known {
            Some((key, tree)) => (key, tree.with_source(source)),
            None => (
                source.to_owned(),
                bindweed_syntax::parse(source, form, language, limits)?,
            ),
        };
        let result = walk(&tree);
        if key.len() <= LONGEST_SOURCE && self.0.borrow().len() < MOST_TREES {
            self.0.borrow_mut().insert(key, tree.with_source(""));
        }
        result
    }
}
