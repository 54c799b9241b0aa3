//! The [`Definitions`] as one compilation sees them, which is with their paths.

use bindweed_core::{Error, ErrorKind, text};

use super::definitions::{Definition, Definitions, GraphicId};
use super::part::Part;

pub struct Library<'a> {
    definitions: &'a Definitions<'a>,
    /// The packages, and last the document.
    pub parts: Vec<Part<'a>>,
}

impl<'a> std::ops::Deref for Library<'a> {
    type Target = Definitions<'a>;

    fn deref(&self) -> &Definitions<'a> {
        self.definitions
    }
}

impl<'a> Library<'a> {
    pub fn new(definitions: &'a Definitions<'a>) -> Self {
        let sources = definitions.sources.iter();
        Self {
            definitions,
            parts: sources
                .map(|(json, path)| Part::whole(json, path))
                .collect(),
        }
    }

    pub fn document(&self) -> &Part<'a> {
        &self.parts[self.parts.len() - 1]
    }

    /// A definition under a key of its source.
    pub fn part(
        &self,
        key: &str,
        name: &str,
        Definition { json, source }: Definition<'a>,
    ) -> Part<'a> {
        self.parts[source].entry(key, json).entry(name, json)
    }

    /// The name and the JSON of the layout at a position.
    pub fn layout(&self, position: usize) -> (&'a str, Part<'a>) {
        let (&name, layout) = self
            .layouts
            .get_index(position)
            .expect("the layout was found");
        (
            name,
            self.part(self.vocabulary.layouts_key(), name, layout.definition),
        )
    }

    pub fn graphic_name(&self, graphic: GraphicId) -> &'a str {
        self.graphics
            .get_index(graphic)
            .map_or("", |(&name, _)| name)
    }

    pub fn graphic(&self, graphic: GraphicId) -> Part<'a> {
        self.part(
            "graphics",
            self.graphic_name(graphic),
            self.graphics[graphic].definition,
        )
    }

    /// A style of the book, with its path.
    pub fn style_part(&self, position: usize) -> Part<'a> {
        let style = &self.book.styles[position];
        let owner = match self.parts.get(style.owner) {
            Some(source) => source.clone(),
            None => self.graphic(style.owner - self.parts.len()),
        };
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
