//! What a document and its packages define by name. It is indexed once, for the document and for
//! all its modules.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use bindweed_apl::schema::Vocabulary;
use bindweed_apl::styles::{StyleBook, StyleNames};
use bindweed_apl::{Preamble, commands, graphic};
use bindweed_core::Value;
use bindweed_dialects::Options;
use indexmap::IndexMap;

use super::outline::{Head, Outline};
use super::survey::{self, Survey};

pub type ByName<'a, T> = IndexMap<&'a str, T, ahash::RandomState>;

/// A position in [`Definitions::graphics`].
pub type GraphicId = usize;

pub struct Definitions<'a> {
    pub preamble: &'a Preamble,
    pub vocabulary: Vocabulary,
    /// The packages, and last the document, each with its path.
    pub sources: Vec<(&'a Value, String)>,
    pub layouts: ByName<'a, Layout<'a>>,
    /// There are none without the `typed` setting.
    pub graphics: ByName<'a, Graphic<'a>>,
    /// The user-defined commands and the names of the extensions. There are none without the
    /// `commands` setting.
    pub commands: ByName<'a, Definition<'a>>,
    pub extensions: BTreeSet<&'a str>,
    pub book: StyleBook<'a>,
    pub is_typed: bool,
    styles: StyleNames<'a>,
    style_facts: Vec<OnceLock<StyleFacts>>,
    survey: OnceLock<Survey>,
}

#[derive(Clone, Copy)]
pub struct Definition<'a> {
    pub json: &'a Value,
    /// A position in [`Definitions::sources`].
    pub source: usize,
}

pub struct Layout<'a> {
    pub definition: Definition<'a>,
    /// Each is worked out when it is first needed.
    pub outline: OnceLock<Box<Outline>>,
    pub head: OnceLock<Box<Head>>,
}

pub struct Graphic<'a> {
    pub definition: Definition<'a>,
    /// See [`graphic::has_conditions`].
    pub has_conditions: bool,
    /// The styles that the graphic defines.
    styles: StyleNames<'a>,
}

/// What holds of a style together with all that it extends.
#[derive(Clone, Copy)]
pub struct StyleFacts {
    pub may_read_states: bool,
    /// How many values its JSON has.
    pub size: usize,
}

/// What the sources define under a key. Of two with one name, the later counts.
fn under<'a>(
    sources: &[(&'a Value, String)],
    key: &str,
) -> impl Iterator<Item = (&'a str, Definition<'a>)> {
    sources
        .iter()
        .enumerate()
        .flat_map(move |(source, (json, _))| {
            let entries = json.get(key).and_then(Value::as_map).unwrap_or_default();
            entries
                .iter()
                .map(move |(name, json)| (name.as_str(), Definition { json, source }))
        })
}

impl<'a> Definitions<'a> {
    /// `path` is that of the document in its file.
    pub fn new(
        document: &'a Value,
        path: String,
        preamble: &'a Preamble,
        options: &Options,
    ) -> Self {
        let mut sources = Vec::new();
        for package in &preamble.imports.packages {
            sources.push((&*package.content, format!("<{}>", package.name)));
        }
        sources.push((document, path));
        let mut book = StyleBook::default();
        let mut styles = StyleNames::new();
        for &(json, _) in &sources {
            styles.extend(book.load(json, &styles));
        }
        let name = document.get("type").and_then(Value::as_str);
        let vocabulary = name.and_then(Vocabulary::of_document).unwrap_or_default();
        let mut definitions = Self {
            preamble,
            vocabulary,
            sources,
            layouts: ByName::default(),
            graphics: ByName::default(),
            commands: ByName::default(),
            extensions: BTreeSet::new(),
            book,
            is_typed: options.is_typed(),
            styles,
            style_facts: Vec::new(),
            survey: OnceLock::new(),
        };
        definitions.load_layouts();
        if options.is_typed() {
            definitions.load_graphics();
        }
        if options.has_commands() {
            definitions.load_commands();
        }
        definitions
            .style_facts
            .resize_with(definitions.book.styles.len(), OnceLock::new);
        definitions
    }

    fn load_layouts(&mut self) {
        for (name, definition) in under(&self.sources, self.vocabulary.layouts_key()) {
            let layout = Layout {
                definition,
                outline: OnceLock::new(),
                head: OnceLock::new(),
            };
            self.layouts.insert(name, layout);
        }
    }

    fn load_graphics(&mut self) {
        let all: ByName<Definition> = under(&self.sources, "graphics").collect();
        for (name, definition) in all {
            let graphic = Graphic {
                definition,
                has_conditions: graphic::has_conditions(definition.json),
                styles: self.book.load(definition.json, &self.styles),
            };
            self.graphics.insert(name, graphic);
        }
    }

    fn load_commands(&mut self) {
        self.commands = under(&self.sources, "commands").collect();
        for &(json, _) in &self.sources {
            self.extensions.extend(commands::extensions(json));
        }
    }

    /// What one pass over all the JSON finds.
    pub fn survey(&self) -> &Survey {
        self.survey.get_or_init(|| Survey::new(self))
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

    /// The position in [`Self::layouts`] of the layout that a `type` names, unless it names a kind.
    pub fn layout_named(&self, name: &str) -> Option<usize> {
        if self.vocabulary.kind(name).is_some() {
            return None;
        }
        self.layouts.get_index_of(name)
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

    /// Whether a value is a command, or a list with one.
    pub fn holds_commands(&self, json: &Value) -> bool {
        bindweed_apl::as_list(json)
            .iter()
            .any(|json| self.is_command(json))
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
    pub fn style_names(&self, graphic: Option<GraphicId>) -> impl Iterator<Item = &'a str> {
        let local = graphic
            .into_iter()
            .flat_map(|graphic| self.graphics[graphic].styles.keys());
        let local = local.filter(|name| !self.styles.contains_key(*name));
        self.styles.keys().chain(local).copied()
    }

    pub fn style_facts(&self, position: usize) -> StyleFacts {
        *self.style_facts[position].get_or_init(|| {
            let style = &self.book.styles[position];
            let mut facts = StyleFacts {
                may_read_states: survey::has_text(style.json, &|text| {
                    text.contains("state") || text.contains("eval")
                }),
                size: survey::size_of(style.json),
            };
            // Each base comes before the style in the book.
            for &base in &style.bases {
                let inherited = bindweed_core::descend(|| self.style_facts(base));
                facts.may_read_states |= inherited.may_read_states;
                facts.size = facts.size.saturating_add(inherited.size);
            }
            facts
        })
    }
}
