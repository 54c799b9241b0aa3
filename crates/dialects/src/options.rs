//! What the host decides before a document is compiled.

use std::collections::BTreeMap;

use bindweed_apl::packages::Packages;
use bindweed_apl::schema::Vocabulary;
use bindweed_apl::{self as apl, EvaluateEarly, Found, Metrics, Preamble, Surroundings, Viewport};
use bindweed_core::{Error, ErrorKind, Limits, Result, Value};

use crate::{Delimiters, Dialect, Language, Mode};

/// The compiler and the oracle read the same options.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The dialect, unless it is to be told from the document.
    pub dialect: Option<Dialect>,
    /// APL's mode.
    pub mode: Mode,
    /// The delimiters, unless they are to be the document's default.
    pub delimiters: Option<Delimiters>,
    /// The screen.
    pub viewport: Viewport,
    /// Entries of APL's `environment`.
    pub environment: Vec<(String, Value)>,
    /// APL resources, each with its `@`.
    pub resources: BTreeMap<String, Value>,
    /// Soy's compile-time globals.
    pub globals: BTreeMap<String, Value>,
    /// The fields of each message that Soy can initialize.
    pub messages: BTreeMap<String, Vec<String>>,
    /// Where APL's imports come from.
    pub packages: Packages,
    /// Whether APL documents are resolved in full.
    pub typed: bool,
    /// Whether their handlers run.
    pub commands: bool,
    /// Whether APL runs as on a device, short of layout and painting. It implies those two.
    pub full: bool,
    /// Whether each layout, graphic and style is called as a module, however small. The fuzzer
    /// compares that with inlining.
    pub inlines_nothing: bool,
    /// Whether a skill's whole response stands for the document of its directive.
    pub skill_response: bool,
    /// The limits.
    pub limits: Limits,
}

/// The keys that make an object a temen formula.
const FORMULA_KEYS: [&str; 2] = ["$$eval", "$$formula"];

impl Options {
    /// Whether APL documents are typed, by that setting or by `full`.
    pub fn is_typed(&self) -> bool {
        self.typed || self.full
    }

    /// Whether handlers run, by the setting `commands` or by `full`.
    pub fn has_commands(&self) -> bool {
        self.commands || self.full
    }
    /// Defines an APL resource. Its name may have the `@` or not.
    pub fn define_resource(&mut self, name: &str, value: Value) {
        self.resources
            .insert(format!("@{}", name.trim_start_matches('@')), value);
    }

    /// The language of a lone expression or of plain JSON.
    pub fn language(&self, dialect: Dialect) -> Language {
        Language::new(dialect, self.mode, self.delimiters)
    }

    /// The language inside an APL document, where `$<b>5</b>` is a price in bold unless the host
    /// says otherwise.
    pub fn language_of_apl(&self, document: &Value) -> Language {
        let language = Language::new(
            Dialect::Apl,
            self.mode,
            self.delimiters.or(Some(Delimiters::Braces)),
        );
        Language {
            deferred: apl::has_deferred_evaluation(document),
            ..language
        }
    }

    /// Whether `when` and `data` follow the values they read in an APL document, rather than being
    /// decided once.
    pub fn is_reactive(&self, document: &Value) -> bool {
        apl::is_reactive(document, self.mode == Mode::Device)
    }

    /// The screen's size in dp.
    pub fn metrics(&self) -> Metrics {
        apl::metrics(&self.viewport)
    }

    /// The dialect of a document: the host's choice, or else temen if it has a formula, or else
    /// APL.
    pub fn dialect_of(&self, document: &Value) -> Dialect {
        fn has_formula(value: &Value) -> bool {
            Options::formula(value).is_some()
                || bindweed_core::descend(|| match value {
                    Value::List(items) => items.iter().any(has_formula),
                    Value::Map(entries) => entries.iter().any(|(_, value)| has_formula(value)),
                    _ => false,
                })
        }
        match self.dialect {
            Some(dialect) => dialect,
            None if self.tree_in(document).is_none() && has_formula(document) => Dialect::Temen,
            None => Dialect::Apl,
        }
    }

    /// The document in a file that is to become a tree of components, if there is one.
    pub fn tree_in<'a>(&self, file: &'a Value) -> Option<Found<'a>> {
        let is_apl = self.dialect.is_none_or(|dialect| dialect == Dialect::Apl);
        apl::find_document(file).filter(|&found| is_apl && self.setting_lacked_by(found).is_none())
    }

    /// The setting without which a document is plain JSON, if that is off.
    pub fn setting_lacked_by(&self, found: Found) -> Option<&'static str> {
        if found.is_in_response() && !self.skill_response {
            Some("skill-response")
        } else if found.vocabulary != Vocabulary::Screen && !self.is_typed() {
            Some("typed")
        } else {
            None
        }
    }

    /// The globals and the packages of an APL document.
    pub fn preamble(&self, found: Found, evaluate: &mut EvaluateEarly) -> Result<Preamble> {
        let Self {
            viewport,
            environment,
            packages,
            limits,
            ..
        } = self;
        let surroundings = Surroundings {
            viewport,
            environment,
            packages,
            device: self.mode == Mode::Device,
            limits,
        };
        Preamble::new(found.document, &found.path(), &surroundings, evaluate)
    }

    /// The key and the text of a temen formula, if `value` is one.
    pub fn formula(value: &Value) -> Option<(&'static str, Result<&str>)> {
        let (key, text) = apl::first_of(value, FORMULA_KEYS)?;
        Some((
            key,
            text.as_str().ok_or_else(|| {
                Error::new(ErrorKind::Document, format!("`{key}` must be a string"))
            }),
        ))
    }
}
