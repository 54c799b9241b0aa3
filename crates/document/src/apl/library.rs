//! What a document and its packages define by name.

use bindweed_apl::schema::Vocabulary;
use bindweed_apl::styles::{StyleBook, StyleNames};
use bindweed_apl::{Found, Preamble, graphic};
use bindweed_core::{Error, ErrorKind, Limits, Result, text};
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
    pub book: StyleBook<'a>,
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

impl<'a> Library<'a> {
    pub fn new(found: Found<'a>, preamble: &'a Preamble, typed: bool, limits: &Limits) -> Result<Self> {
        let packages =
            preamble.imports.packages.iter().map(|package| (&package.content, format!("<{}>", package.name)));
        let (mut sources, mut book, mut styles) = (Vec::new(), StyleBook::default(), StyleNames::new());
        for (json, path) in packages.chain([(found.document, found.prefix.to_owned())]) {
            part::check_paths(json, path.len(), limits)?;
            sources.push(Part::whole(json, &path));
            styles.extend(book.load(json, &styles));
        }
        let graphics = definitions(if typed { &sources } else { &[] }, "graphics").into_iter();
        let graphics = graphics.map(|(name, part)| {
            let (has_conditions, styles) = (graphic::has_conditions(part.json), book.load(part.json, &styles));
            (name, Graphic { part, has_conditions, styles })
        });
        Ok(Self {
            preamble,
            vocabulary: found.vocabulary,
            layouts: definitions(&sources, found.vocabulary.layouts_key()),
            graphics: graphics.collect(),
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
