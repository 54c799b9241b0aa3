//! What a document and its packages define by name.

use std::collections::BTreeSet;

use bindweed_apl::schema::Vocabulary;
use bindweed_apl::styles::{StyleBook, StyleNames};
use bindweed_apl::{Found, Preamble, graphic};
use bindweed_core::{Error, ErrorKind, Result, text};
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
    /// The user-defined commands and the names of the extensions. There are none without the `commands` setting.
    pub commands: ByName<'a, Part<'a>>,
    pub extensions: BTreeSet<&'a str>,
    pub book: StyleBook<'a>,
    /// With that setting, whether each style of the book may read `state`.
    pub style_reads_states: Vec<bool>,
    styles: StyleNames<'a>,
}

pub struct Graphic<'a> {
    pub part: Part<'a>,
    /// See [`graphic::has_conditions`].
    pub has_conditions: bool,
    /// Its own.
    styles: StyleNames<'a>,
}

/// Of two with one name, the later counts.
fn definitions<'a>(sources: &[Part<'a>], key: &str) -> ByName<'a, Part<'a>> {
    sources.iter().filter_map(|source| source.get(key)).flat_map(|all| all.entries().collect::<Vec<_>>()).collect()
}

/// For each style, whether it or one that it extends may read `state`.
fn reading_states(book: &StyleBook) -> Vec<bool> {
    let mut reads = Vec::<bool>::new();
    for style in &book.styles {
        let text = style.json.to_string();
        reads.push(text.contains("state") || text.contains("eval") || style.bases.iter().any(|&base| reads[base]));
    }
    reads
}

impl<'a> Library<'a> {
    pub fn new(found: Found<'a>, preamble: &'a Preamble, options: &Options) -> Result<Self> {
        let Options { typed, commands, ref limits, .. } = *options;
        let packages =
            preamble.imports.packages.iter().map(|package| (&package.content, format!("<{}>", package.name)));
        let mut sources = Vec::new();
        let mut book = StyleBook::default();
        let mut styles = StyleNames::new();
        for (json, path) in packages.chain([(found.document, found.path())]) {
            part::check_paths(json, path.len(), limits)?;
            sources.push(Part::whole(json, &path));
            styles.extend(book.load(json, &styles));
        }
        let graphics = definitions(if typed { &sources } else { &[] }, "graphics").into_iter();
        let graphics = graphics.map(|(name, part)| {
            let has_conditions = graphic::has_conditions(part.json);
            let styles = book.load(part.json, &styles);
            (name, Graphic { part, has_conditions, styles })
        });
        let scripted = if commands { &sources[..] } else { &[] };
        Ok(Self {
            preamble,
            vocabulary: found.vocabulary,
            layouts: definitions(&sources, found.vocabulary.layouts_key()),
            graphics: graphics.collect(),
            commands: definitions(scripted, "commands"),
            extensions: scripted.iter().flat_map(|source| bindweed_apl::commands::extensions(source.json)).collect(),
            style_reads_states: if commands { reading_states(&book) } else { Vec::new() },
            sources,
            book,
            styles,
        })
    }

    pub fn document(&self) -> &Part<'a> {
        &self.sources[self.sources.len() - 1]
    }

    /// The position in the book of the style that a name means.
    pub fn style(&self, name: &str, graphic: Option<GraphicId>) -> Option<usize> {
        graphic.and_then(|graphic| self.graphics[graphic].styles.get(name)).or(self.styles.get(name)).copied()
    }

    /// Each name that means a style, once.
    pub fn style_names(&self, graphic: Option<GraphicId>) -> impl Iterator<Item = &'a str> {
        let own = graphic.into_iter().flat_map(|graphic| self.graphics[graphic].styles.keys());
        self.styles.keys().chain(own.filter(|name| !self.styles.contains_key(*name))).copied()
    }

    /// A style of the book, with its path.
    pub fn style_part(&self, position: usize) -> Part<'a> {
        let style = &self.book.styles[position];
        let owner =
            self.sources.get(style.owner).unwrap_or_else(|| &self.graphics[style.owner - self.sources.len()].part);
        owner.entry("styles", style.json).entry(style.name, style.json)
    }

    /// What is wrong with it.
    pub fn warnings(&self) -> impl Iterator<Item = Error> {
        let loops = self.book.styles.iter().enumerate().filter_map(|(position, style)| {
            let message = format!("extending `{}` leads back to this style", text::brief(style.looping_base?));
            let warning = Error::new(ErrorKind::Document, message).with_help("nothing is inherited from it");
            Some(warning.with_path(&self.style_part(position).path))
        });
        self.preamble.imports.missing.iter().chain(&self.preamble.warnings).cloned().chain(loops)
    }
}
