//! What a document and its packages define by name.

use std::collections::BTreeSet;

use bindweed_apl::schema::Vocabulary;
use bindweed_apl::styles::{StyleBook, StyleNames};
use bindweed_apl::{Found, Preamble, commands, graphic};
use bindweed_core::{Error, ErrorKind, Result, Value, text};
use bindweed_dialects::Options;
use indexmap::IndexMap;

use super::part::{self, Part};

pub type ByName<'a, T> = IndexMap<&'a str, T, ahash::RandomState>;

/// A position in [`Library::graphics`].
pub type GraphicId = usize;

pub struct Library<'a> {
    pub preamble: &'a Preamble,
    pub vocabulary: Vocabulary,
    /// The packages, and last the document.
    pub sources: Vec<Part<'a>>,
    pub layouts: ByName<'a, Part<'a>>,
    /// There are none without the `typed` setting.
    pub graphics: ByName<'a, Graphic<'a>>,
    /// The user-defined commands and the names of the extensions. There are none without the
    /// `commands` setting.
    pub commands: ByName<'a, Part<'a>>,
    pub extensions: BTreeSet<&'a str>,
    pub book: StyleBook<'a>,
    /// With the `commands` setting, whether each style of the book may read `state`.
    pub style_reads_states: Vec<bool>,
    styles: StyleNames<'a>,
}

pub struct Graphic<'a> {
    pub part: Part<'a>,
    /// See [`graphic::has_conditions`].
    pub has_conditions: bool,
    /// The styles that the graphic defines.
    styles: StyleNames<'a>,
}

/// What the sources define under a key. Of two with one name, the later counts.
fn definitions<'a>(sources: &[Part<'a>], key: &str) -> ByName<'a, Part<'a>> {
    let mut definitions = ByName::default();
    for source in sources {
        if let Some(group) = source.get(key) {
            definitions.extend(group.entries());
        }
    }
    definitions
}

/// For each style, whether it or one that it extends may read `state`.
fn reading_states(book: &StyleBook) -> Vec<bool> {
    let mut reads = Vec::<bool>::new();
    for style in &book.styles {
        let text = style.json.to_string();
        reads.push(
            text.contains("state")
                || text.contains("eval")
                || style.bases.iter().any(|&base| reads[base]),
        );
    }
    reads
}

impl<'a> Library<'a> {
    pub fn new(found: Found<'a>, preamble: &'a Preamble, options: &Options) -> Result<Self> {
        let mut files = Vec::new();
        for package in &preamble.imports.packages {
            files.push((&package.content, format!("<{}>", package.name)));
        }
        files.push((found.document, found.path()));

        let mut sources = Vec::new();
        let mut book = StyleBook::default();
        let mut styles = StyleNames::new();
        for (json, path) in files {
            part::check_paths(json, path.len(), &options.limits)?;
            sources.push(Part::whole(json, &path));
            styles.extend(book.load(json, &styles));
        }
        let mut library = Self {
            preamble,
            vocabulary: found.vocabulary,
            layouts: definitions(&sources, found.vocabulary.layouts_key()),
            graphics: ByName::default(),
            commands: ByName::default(),
            extensions: BTreeSet::new(),
            style_reads_states: Vec::new(),
            sources,
            book,
            styles,
        };
        if options.typed {
            library.load_graphics();
        }
        if options.commands {
            library.load_commands();
        }
        Ok(library)
    }

    fn load_graphics(&mut self) {
        for (name, part) in definitions(&self.sources, "graphics") {
            let has_conditions = graphic::has_conditions(part.json);
            let styles = self.book.load(part.json, &self.styles);
            self.graphics.insert(
                name,
                Graphic {
                    part,
                    has_conditions,
                    styles,
                },
            );
        }
    }

    fn load_commands(&mut self) {
        self.commands = definitions(&self.sources, "commands");
        for source in &self.sources {
            self.extensions.extend(commands::extensions(source.json));
        }
        self.style_reads_states = reading_states(&self.book);
    }

    pub fn is_light(&self) -> bool {
        self.preamble.viewport.get("theme").and_then(Value::as_str) == Some("light")
    }

    /// Whether there are `when`, `data`, `index` and `length`, which old graphics lack.
    pub fn has_conditions(&self, graphic: Option<GraphicId>) -> bool {
        graphic.is_none_or(|graphic| self.graphics[graphic].has_conditions)
    }

    /// The kinds of component that there are in a graphic, or outside any.
    pub fn vocabulary_in(&self, graphic: Option<GraphicId>) -> Vocabulary {
        match graphic {
            Some(_) => Vocabulary::Graphic,
            None => self.vocabulary,
        }
    }

    /// The names of all components and layouts, or in a graphic, of all elements.
    pub fn type_names(&self, graphic: Option<GraphicId>) -> Vec<&'a str> {
        let vocabulary = self.vocabulary_in(graphic);
        let mut names: Vec<&str> = vocabulary.spellings().collect();
        if graphic.is_none() {
            names.extend(
                self.layouts
                    .keys()
                    .filter(|name| vocabulary.kind(name).is_none()),
            );
        }
        names
    }

    /// Whether a name is one of the [`type_names`](Self::type_names).
    pub fn is_type(&self, name: &str, graphic: Option<GraphicId>) -> bool {
        self.vocabulary_in(graphic).kind(name).is_some()
            || graphic.is_none() && self.layouts.contains_key(name)
    }

    /// Whether a value is a map whose `type` names a command.
    pub fn is_command(&self, json: &Value) -> bool {
        let Some(name) = json.get("type").and_then(Value::as_str) else {
            return false;
        };
        commands::named(name).is_some()
            || self.commands.contains_key(name)
            || commands::extension_of(name)
                .is_some_and(|extension| self.extensions.contains(extension))
    }

    pub fn document(&self) -> &Part<'a> {
        &self.sources[self.sources.len() - 1]
    }

    /// The position in the book of the style that a name means.
    pub fn style(&self, name: &str, graphic: Option<GraphicId>) -> Option<usize> {
        if let Some(graphic) = graphic
            && let Some(&position) = self.graphics[graphic].styles.get(name)
        {
            return Some(position);
        }
        self.styles.get(name).copied()
    }

    /// Each name that means a style, once.
    pub fn style_names(&self, graphic: Option<GraphicId>) -> Vec<&'a str> {
        let mut names: Vec<&str> = self.styles.keys().copied().collect();
        if let Some(graphic) = graphic {
            let local = self.graphics[graphic].styles.keys();
            names.extend(local.filter(|name| !self.styles.contains_key(*name)));
        }
        names
    }

    /// A style of the book, with its path.
    pub fn style_part(&self, position: usize) -> Part<'a> {
        let style = &self.book.styles[position];
        let owner = self
            .sources
            .get(style.owner)
            .unwrap_or_else(|| &self.graphics[style.owner - self.sources.len()].part);
        owner
            .entry("styles", style.json)
            .entry(style.name, style.json)
    }

    /// What is wrong with the imports, the environment and the styles.
    pub fn warnings(&self) -> Vec<Error> {
        let mut warnings = self.preamble.imports.missing.clone();
        warnings.extend_from_slice(&self.preamble.warnings);
        for (position, style) in self.book.styles.iter().enumerate() {
            if let Some(base) = style.looping_base {
                let message = format!("extending `{}` leads back to this style", text::brief(base));
                let warning = Error::new(ErrorKind::Document, message)
                    .with_help("nothing is inherited from it");
                warnings.push(warning.with_path(&self.style_part(position).path));
            }
        }
        warnings
    }
}
