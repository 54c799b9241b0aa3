//! The variables in scope, each found in constant time.

use ahash::AHashMap;

use crate::samples::Samples;

/// The variables in scope, from the outermost in.
#[derive(Default)]
pub struct Variables<'a> {
    /// The variables, each with the position of the one of the same name that it hides.
    stack: Vec<(String, Samples<'a>, Option<usize>)>,
    by_name: AHashMap<String, usize>,
}

impl<'a> Variables<'a> {
    pub fn len(&self) -> usize {
        self.stack.len()
    }

    pub fn extend(&mut self, variables: impl IntoIterator<Item = (String, Samples<'a>)>) {
        for (name, samples) in variables {
            let hidden = self.by_name.insert(name.clone(), self.stack.len());
            self.stack.push((name, samples, hidden));
        }
    }

    pub fn truncate(&mut self, length: usize) {
        for (name, _, hidden) in self.stack.drain(length..).rev() {
            match hidden {
                Some(hidden) => self.by_name.insert(name, hidden),
                None => self.by_name.remove(&name),
            };
        }
    }

    pub fn get(&self, name: &str) -> Option<&Samples<'a>> {
        self.by_name
            .get(name)
            .map(|&position| &self.stack[position].1)
    }

    pub fn names(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.stack.iter().map(|(name, ..)| name.as_str())
    }
}
