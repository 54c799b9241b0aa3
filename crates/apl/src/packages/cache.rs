//! The packages that have been read, so that all the documents of a host share them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bindweed_core::{Error, Limits, Result, Value, json};

/// A package's JSON, with what was wrong with its text.
#[derive(Debug)]
pub struct Parsed {
    pub content: Arc<Value>,
    pub warnings: Vec<Error>,
    /// A file can change, and so can the limits. Either calls for a new reading.
    text: Arc<[u8]>,
    limits: Limits,
}

/// The last reading of each address. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Cache {
    by_address: Arc<Mutex<HashMap<String, Arc<Parsed>>>>,
}

impl Cache {
    /// How many addresses are remembered. Documents choose them, so there has to be a bound.
    const CAPACITY: usize = 64;

    /// The JSON of `text`, which is what `address` has now.
    pub fn parse(&self, address: &str, text: Arc<[u8]>, limits: &Limits) -> Result<Arc<Parsed>> {
        let known = self.lock().get(address).cloned();
        if let Some(known) = known
            && known.limits == *limits
            && (Arc::ptr_eq(&known.text, &text) || known.text == text)
        {
            return Ok(known);
        }
        let json::Parsed { value, warnings } = json::read(&text, limits)?;
        let parsed = Arc::new(Parsed {
            content: Arc::new(value),
            warnings,
            text,
            limits: *limits,
        });
        let mut by_address = self.lock();
        if by_address.len() >= Self::CAPACITY {
            by_address.clear();
        }
        by_address.insert(address.to_owned(), Arc::clone(&parsed));
        Ok(parsed)
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<String, Arc<Parsed>>> {
        self.by_address
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use bindweed_core::Limit;

    use super::*;

    #[test]
    fn a_package_is_read_again_only_if_its_text_or_a_limit_has_changed() {
        let cache = Cache::default();
        let limits = Limits::default();
        let parse = |text: &str, limits| cache.parse("a@1", text.as_bytes().into(), limits);
        let first = parse("[[1]]", &limits).unwrap();
        assert!(Arc::ptr_eq(&first, &parse("[[1]]", &limits).unwrap()));
        assert_eq!(
            parse("[[2]]", &limits).unwrap().content.to_string(),
            "[[2]]"
        );
        let shallow = limits.with(Limit::Nesting, 1);
        assert!(parse("[[2]]", &shallow).is_err());
    }
}
