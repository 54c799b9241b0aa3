//! AX's compiled regular expressions.

use std::collections::VecDeque;
use std::sync::Arc;

use bindweed_dialects::ax::Pattern;

const MOST_CACHED: usize = 64;

/// The compiled patterns, each with its text and whether it ignores case. The one that was used
/// last comes first, so that an instance with a past never compiles a pattern that a fresh one
/// would still have.
#[derive(Default)]
pub struct RegexCache(VecDeque<(String, bool, Arc<Pattern>)>);

impl RegexCache {
    pub fn get(&mut self, pattern: &str, ignore_case: bool) -> Option<Arc<Pattern>> {
        let position = self
            .0
            .iter()
            .position(|(text, flag, _)| text == pattern && *flag == ignore_case)?;
        let entry = self.0.remove(position)?;
        Some(Arc::clone(&self.0.push_front_mut(entry).2))
    }

    pub fn insert(&mut self, pattern: &str, ignore_case: bool, regex: Arc<Pattern>) {
        self.0.truncate(MOST_CACHED - 1);
        self.0.push_front((pattern.to_owned(), ignore_case, regex));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_in_use_outlasts_any_number_of_others() {
        let mut cache = RegexCache::default();
        let regex = Arc::new(Pattern::new("a", false).unwrap());
        cache.insert("used", false, Arc::clone(&regex));
        for other in 0..3 * MOST_CACHED {
            cache.insert(&other.to_string(), false, Arc::clone(&regex));
            assert!(cache.get("used", false).is_some());
        }
        assert!(cache.get("0", false).is_none() && cache.get("used", true).is_none());
    }
}
