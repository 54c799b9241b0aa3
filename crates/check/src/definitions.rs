//! What an APL document and its packages define, anywhere and under any condition.

use std::collections::{BTreeMap, BTreeSet};

use bindweed_apl::packages::Imports;
use bindweed_apl::schema::{self, Kind, Vocabulary};
use bindweed_apl::{self as apl, Found};
use bindweed_core::{Value, descend};
use bindweed_dialects::Options;

#[derive(Default)]
pub struct Definitions<'a> {
    /// Whether this is an APL document at all.
    pub is_apl: bool,
    /// The kinds of component that the document's `type` allows.
    pub vocabulary: Vocabulary,
    /// Whether a package is missing, which might define any resource, layout or style.
    pub is_incomplete: bool,
    /// The names of the resources, each with its `@`.
    pub resources: BTreeSet<String>,
    /// The layouts, each with whether it is the document's own.
    pub layouts: BTreeMap<&'a str, (&'a Value, bool)>,
    pub styles: BTreeSet<&'a str>,
    pub graphics: BTreeSet<&'a str>,
    pub commands: BTreeSet<&'a str>,
    pub extensions: BTreeSet<&'a str>,
    /// The ids, each with the kind of its components, if they are of one that is known.
    pub ids: BTreeMap<&'a str, Option<&'static Kind>>,
    /// Of each id that is computed, the text before its first expression.
    id_prefixes: BTreeSet<&'a str>,
    /// The names of all bindings and parameters.
    pub bound: BTreeSet<&'a str>,
    /// The names under which extensions are asked to publish their live data.
    pub live: BTreeSet<&'a str>,
}

fn names<'a>(owner: &'a Value, key: &str) -> impl Iterator<Item = (&'a str, &'a Value)> {
    owner
        .get(key)
        .and_then(Value::as_map)
        .unwrap_or_default()
        .iter()
        .map(|(name, value)| (name.as_str(), value))
}

impl<'a> Definitions<'a> {
    pub fn new(found: Option<Found<'a>>, imports: &'a Imports, options: &Options) -> Self {
        let document = found.map(|found| found.document);
        let vocabulary = found.map(|found| found.vocabulary).unwrap_or_default();
        let resources = options.resources.keys().cloned().collect();
        let mut definitions = Self {
            is_apl: document.is_some(),
            is_incomplete: !imports.missing.is_empty(),
            vocabulary,
            resources,
            ..Self::default()
        };
        let packages = imports
            .packages
            .iter()
            .map(|package| (&*package.content, false));
        for (source, is_own) in packages.chain(document.map(|document| (document, true))) {
            definitions.layouts.extend(
                names(source, vocabulary.layouts_key())
                    .map(|(name, layout)| (name, (layout, is_own))),
            );
            definitions
                .styles
                .extend(names(source, "styles").map(|(name, _)| name));
            definitions
                .graphics
                .extend(names(source, "graphics").map(|(name, _)| name));
            definitions
                .commands
                .extend(names(source, "commands").map(|(name, _)| name));
            definitions
                .extensions
                .extend(apl::commands::extensions(source));
            definitions.collect(source);
            if source
                .get("extensions")
                .or(source.get("extension"))
                .is_some()
            {
                let settings = names(source, "settings")
                    .flat_map(|(_, extension)| extension.as_map().unwrap_or_default());
                definitions
                    .live
                    .extend(settings.filter_map(|(_, setting)| {
                        setting.get("name").unwrap_or(setting).as_str()
                    }));
            }
        }
        definitions
    }

    pub fn may_have_id(&self, id: &str) -> bool {
        const LONGEST_PREFIX: usize = 256;
        let mut prefixes = (0..=id.len().min(LONGEST_PREFIX)).filter_map(|length| id.get(..length));
        self.is_incomplete
            || self.ids.contains_key(id)
            || prefixes.any(|prefix| self.id_prefixes.contains(prefix))
    }

    fn note_id(&mut self, id: &'a str, owner: &Value) {
        if apl::is_live(id) {
            self.id_prefixes.extend(id.split(['$', '#', '@']).next());
        } else {
            let kind = owner
                .get("type")
                .and_then(|name| self.vocabulary.kind(name.as_str()?));
            self.ids
                .entry(id)
                .and_modify(|known| {
                    *known =
                        known.filter(|&known| kind.is_some_and(|kind| kind.name == known.name));
                })
                .or_insert(kind);
        }
    }

    fn collect(&mut self, json: &'a Value) {
        for item in json.as_list().unwrap_or_default() {
            descend(|| self.collect(item));
        }
        for (key, value) in json.as_map().unwrap_or_default() {
            match key.as_str() {
                "bind" | "parameters" | "parameter" => {
                    self.bound
                        .extend(apl::as_list(value).iter().filter_map(apl::parameter_name));
                }
                "id" => {
                    if let Some(id) = value.as_str() {
                        self.note_id(id, json);
                    }
                }
                "resources" => {
                    let groups = apl::as_list(value)
                        .iter()
                        .flat_map(|block| block.as_map().unwrap_or_default());
                    let groups = groups.filter(|(key, _)| {
                        schema::resources(key).is_some() || schema::holds_patterns(key)
                    });
                    self.resources.extend(
                        groups
                            .flat_map(|(_, group)| group.as_map().unwrap_or_default())
                            .map(|(name, _)| format!("@{name}")),
                    );
                }
                _ => {}
            }
            descend(|| self.collect(value));
        }
    }
}
