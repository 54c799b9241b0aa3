//! Which style extends which. That is settled as each package loads, so a later one cannot change
//! it.

use std::collections::{BTreeMap, HashMap};

use bindweed_core::{Value, descend};

use crate::{as_list, first_of};

/// Styles by name, each as its position in the [`StyleBook`].
pub type StyleNames<'a> = BTreeMap<&'a str, usize>;

/// One definition of a style.
#[derive(Debug)]
pub struct Style<'a> {
    /// The style's name.
    pub name: &'a str,
    /// The style's JSON.
    pub json: &'a Value,
    /// How many owners were loaded before the document, package or graphic that it is in.
    pub owner: usize,
    /// The styles that it extends, of which a later one wins. Each comes before it in the book.
    pub bases: Vec<usize>,
    /// A base that is left out because it leads back to this style.
    pub looping_base: Option<&'a str>,
}

/// All the styles that have been loaded.
#[derive(Debug, Default)]
pub struct StyleBook<'a> {
    /// The styles.
    pub styles: Vec<Style<'a>>,
    owners: usize,
}

impl<'a> StyleBook<'a> {
    /// Adds the `styles` of a document, a package or a graphic, and returns those. They can extend
    /// each other and `earlier`.
    pub fn load(&mut self, owner: &'a Value, earlier: &StyleNames<'a>) -> StyleNames<'a> {
        let entries = owner
            .get("styles")
            .and_then(Value::as_map)
            .unwrap_or_default();
        let written: BTreeMap<&str, &Value> = entries
            .iter()
            .map(|(name, json)| (name.as_str(), json))
            .collect();
        let mut loader = Loader {
            book: self,
            written: &written,
            earlier,
            positions: HashMap::new(),
        };
        let names = written
            .keys()
            .filter_map(|&name| Some((name, loader.style(name)?)))
            .collect();
        self.owners += 1;
        names
    }
}

struct Loader<'a, 'b> {
    book: &'b mut StyleBook<'a>,
    written: &'b BTreeMap<&'a str, &'a Value>,
    earlier: &'b StyleNames<'a>,
    /// A style has none while its bases are being loaded.
    positions: HashMap<&'a str, Option<usize>>,
}

impl<'a> Loader<'a, '_> {
    fn style(&mut self, name: &'a str) -> Option<usize> {
        let Some(&json) = self.written.get(name) else {
            return self.earlier.get(name).copied();
        };
        if let Some(&known) = self.positions.get(name) {
            return known;
        }
        self.positions.insert(name, None);
        let mut bases = Vec::new();
        let mut looping_base = None;
        let named =
            first_of(json, ["extend", "extends"]).map_or(&[][..], |(_, bases)| as_list(bases));
        for base in named.iter().filter_map(Value::as_str) {
            looping_base =
                looping_base.or((self.positions.get(base) == Some(&None)).then_some(base));
            bases.extend(descend(|| self.style(base)));
        }
        self.book.styles.push(Style {
            name,
            json,
            owner: self.book.owners,
            bases,
            looping_base,
        });
        self.positions
            .insert(name, Some(self.book.styles.len() - 1));
        Some(self.book.styles.len() - 1)
    }
}
