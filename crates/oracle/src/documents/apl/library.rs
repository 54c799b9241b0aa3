//! What a document and its packages define by name.

use ahash::AHashMap;
use bindweed_apl::commands;
use bindweed_apl::schema::Vocabulary;
use bindweed_apl::styles::{StyleBook, StyleNames};
use bindweed_core::Value;
use bindweed_dialects::Options;

use super::AplDocument;

pub struct Library<'a> {
    pub document: &'a Value,
    pub vocabulary: Vocabulary,
    pub is_reactive: bool,
    /// The packages, and last the document.
    pub sources: Vec<&'a Value>,
    /// Holds the JSON that expressions give for items.
    pub arena: typed_arena::Arena<Value>,
    pub book: StyleBook<'a>,
    pub styles: StyleNames<'a>,
    /// The graphics, each with its own styles.
    pub graphics: AHashMap<&'a str, (&'a Value, StyleNames<'a>)>,
}

impl<'a> Library<'a> {
    pub fn new(
        AplDocument {
            json,
            vocabulary,
            preamble,
            ..
        }: &'a AplDocument,
        options: &Options,
    ) -> Self {
        let sources: Vec<_> = preamble
            .imports
            .packages
            .iter()
            .map(|package| &*package.content)
            .chain([json])
            .collect();
        let mut book = StyleBook::default();
        let mut styles = StyleNames::new();
        for source in &sources {
            styles.extend(book.load(source, &styles));
        }
        let mut graphics = AHashMap::new();
        if options.is_typed() {
            for source in &sources {
                for (name, graphic) in source
                    .get("graphics")
                    .and_then(Value::as_map)
                    .unwrap_or_default()
                {
                    graphics.insert(name.as_str(), (graphic, book.load(graphic, &styles)));
                }
            }
        }
        let is_reactive = options.is_reactive(json);
        Self {
            document: json,
            vocabulary: *vocabulary,
            is_reactive,
            arena: typed_arena::Arena::new(),
            sources,
            book,
            styles,
            graphics,
        }
    }

    /// A layout, with its name.
    pub fn layout(&self, name: &str) -> Option<(&'a str, &'a Value)> {
        let all = self
            .sources
            .iter()
            .rev()
            .filter_map(|source| source.get(self.vocabulary.layouts_key())?.as_map());
        all.flatten()
            .find(|(defined, _)| defined == name)
            .map(|(name, layout)| (name.as_str(), layout))
    }

    /// A user-defined command.
    pub fn command(&self, name: &str) -> Option<&'a Value> {
        self.sources
            .iter()
            .rev()
            .find_map(|source| source.get("commands")?.get(name))
            .filter(|definition| definition.as_map().is_some())
    }

    /// Whether a `type` names any command.
    pub fn has_command(&self, name: &str) -> bool {
        let mut extensions = self
            .sources
            .iter()
            .flat_map(|source| commands::extensions(source));
        commands::named(name).is_some()
            || self.command(name).is_some()
            || extensions.any(|extension| Some(extension) == commands::extension_of(name))
    }
}
