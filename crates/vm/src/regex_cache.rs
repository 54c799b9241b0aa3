//! AX's compiled regular expressions.

use std::sync::Arc;

use ahash::AHashMap;
use bindweed_dialects::ax::Regex;

const MOST_CACHED: usize = 32;

/// By their text: those that heed case, and those that ignore it.
#[derive(Default)]
pub struct RegexCache([AHashMap<String, Arc<Regex>>; 2]);

impl RegexCache {
    pub fn get(&self, pattern: &str, ignore_case: bool) -> Option<Arc<Regex>> {
        self.0[usize::from(ignore_case)].get(pattern).cloned()
    }

    pub fn insert(&mut self, pattern: &str, ignore_case: bool, regex: Arc<Regex>) {
        let cache = &mut self.0[usize::from(ignore_case)];
        if cache.len() == MOST_CACHED {
            cache.clear();
        }
        cache.insert(pattern.to_owned(), regex);
    }
}
