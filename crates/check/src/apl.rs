//! Walks an APL document and keeps track of which variables exist where.

use ahash::AHashMap;
use bindweed_apl::schema::{self, Children, Kind, ParentKind, PropertyType, Vocabulary};
use bindweed_apl::{self as apl, graphic};
use bindweed_core::{Error, ErrorKind, Value, path, text};

use crate::commands::Source;
use crate::expression::Use;
use crate::samples::Samples;
use crate::{Checker, MOST_WORK, Severity, Tolerance};

const DEEPEST_LAYOUTS: usize = 8;

/// Where the document's layouts are in the file, and how many of them are being followed.
#[derive(Clone, Copy)]
struct Following<'p> {
    prefix: &'p str,
    depth: usize,
}

pub(crate) fn entries(json: &Value) -> impl Iterator<Item = (&str, &Value)> {
    json.as_map()
        .unwrap_or_default()
        .iter()
        .map(|(key, value)| (key.as_str(), value))
        .filter(|(key, _)| *key != "description")
}

/// The type of a property in a style, which may be used on any component or element.
fn styled_type(name: &str, vocabulary: Vocabulary) -> PropertyType {
    let kinds = vocabulary.kinds().iter();
    let mut types = kinds
        .filter_map(|kind| kind.property(ParentKind::Container, name))
        .map(|property| property.ty);
    match types.next() {
        Some(first) if types.all(|other| other == first) => first,
        _ => schema::loose_type(name),
    }
}

impl<'a> Checker<'a> {
    pub(crate) fn apl_document(&mut self, document: &'a Value, data: Option<&'a Value>) {
        let prefix = self.path.clone();
        let following = Following {
            prefix: &prefix,
            depth: 0,
        };
        for (key, value) in entries(document) {
            self.under(key, |this| match key {
                "mainTemplate" => this.main_template(value, data, following),
                "resources" => this.resources(value, None),
                "styles" => {
                    for (name, style) in entries(value) {
                        this.under(name, |this| this.style(style, Vocabulary::Screen));
                    }
                }
                _ if key == this.definitions.vocabulary.layouts_key() => {
                    for (name, layout) in entries(value) {
                        this.under(name, |this| {
                            this.layout(
                                layout,
                                AHashMap::new(),
                                Following {
                                    depth: DEEPEST_LAYOUTS,
                                    ..following
                                },
                            );
                        });
                    }
                }
                "graphics" => {
                    for (name, graphic) in entries(value) {
                        this.under(name, |this| this.graphic(graphic));
                    }
                }
                "background" => this.loosely(&[], |this| this.property(value, PropertyType::Fill)),
                "commands" => {
                    this.loosely(&[], |this| this.commands(value));
                    for (name, definition) in entries(value) {
                        this.under(name, |this| {
                            this.holder_of_commands(definition, Source::Unknown);
                        });
                    }
                }
                _ if schema::is_handler(key) => {
                    this.loosely(&[], |this| this.commands(value));
                    this.handler(key, value, Source::Document);
                }
                _ => {}
            });
        }
        for finding in std::mem::take(&mut self.unsourced).into_values() {
            self.add(finding.severity, finding.error);
        }
    }

    /// Checks something with more variables, and forgets them and what it tested afterwards.
    pub(crate) fn scoped(&mut self, names: &[&str], check: impl FnOnce(&mut Self)) {
        let variables = self.variables.len();
        let tested = self.tested.len();
        let tolerance = self.tolerance;
        self.variables.extend(
            names
                .iter()
                .map(|&name| (name.to_owned(), Samples::default())),
        );
        check(self);
        self.variables.truncate(variables);
        self.tested.truncate(tested);
        self.tolerance = tolerance;
    }

    /// As [`Self::scoped`], for what sees the variables of whatever uses it.
    fn loosely(&mut self, names: &[&str], check: impl FnOnce(&mut Self)) {
        self.scoped(names, |this| {
            this.tolerance.bound_anywhere = true;
            check(this);
        });
    }

    pub(crate) fn property(&mut self, json: &Value, ty: PropertyType) {
        if ty == PropertyType::Boolean {
            self.condition(json);
        }
        self.strings(
            json,
            Use::As(if json.as_str().is_some() {
                ty
            } else {
                PropertyType::Any
            }),
        );
    }

    pub(crate) fn samples_of(&mut self, json: &Value, ty: PropertyType) -> Samples<'a> {
        if let Some(text) = json.as_str() {
            return self.string(text, Use::As(ty));
        }
        self.property(json, ty);
        Samples::default()
    }

    /// As [`Self::samples_of`], for what is handed to a layout.
    fn passed(&mut self, json: &Value, ty: PropertyType) -> Samples<'a> {
        match json.as_str().filter(|text| self.is_lone_path(text)) {
            Some(path) => self.string(path, Use::Passed),
            None => self.samples_of(json, ty),
        }
    }

    fn when(&mut self, owner: &Value) {
        let Some(when) = owner.get("when") else {
            return;
        };
        self.under("when", |this| {
            this.condition(when);
            this.strings(when, Use::Test);
        });
    }

    /// Checks the resources of the document, or of a graphic.
    pub(crate) fn resources(&mut self, blocks: &Value, graphic: Option<&Value>) {
        self.each(blocks, |this, block| {
            this.when(block);
            for (key, group) in entries(block) {
                this.under(key, |this| match schema::resources(key) {
                    Some(ty) => {
                        for (name, value) in entries(group) {
                            this.under(name, |this| this.property(value, ty));
                        }
                    }
                    None if key == "resources" => this.resources(group, graphic),
                    None => {
                        if let Some(graphic) = graphic
                            && schema::holds_patterns(key)
                        {
                            for (name, pattern) in entries(group) {
                                this.under(name, |this| this.elements(pattern, graphic));
                            }
                        }
                    }
                });
            }
        });
    }

    pub(crate) fn style(&mut self, style: &Value, vocabulary: Vocabulary) {
        for (key, value) in entries(style) {
            self.under(key, |this| match key {
                "extend" | "extends" => this.each(value, Self::style_name),
                "values" | "value" => this.each(value, |this, block| {
                    this.scoped(&["state"], |this| {
                        this.when(block);
                        for (name, value) in entries(block).filter(|(name, _)| *name != "when") {
                            this.under(name, |this| {
                                this.property(value, styled_type(name, vocabulary));
                            });
                        }
                    });
                }),
                _ => {}
            });
        }
    }

    pub(crate) fn style_name(&mut self, json: &Value) {
        let is_plain = |name: &&str| {
            !name.is_empty() && !name.starts_with('@') && !self.language.has_expression(name)
        };
        match json.as_str().filter(is_plain) {
            Some(name)
                if !self.definitions.styles.contains(name) && !self.definitions.is_incomplete =>
            {
                let help = self
                    .suggestion(name, &self.definitions.styles)
                    .unwrap_or_else(|| {
                        "define it under `styles`, or import its package".to_owned()
                    });
                self.unknown("style", name, help);
            }
            Some(_) => {}
            None => self.property(json, PropertyType::String),
        }
    }

    pub(crate) fn unknown(&mut self, what: &str, name: &str, help: String) {
        let error = Error::new(
            ErrorKind::Name,
            format!("unknown {what} `{}`", text::brief(name)),
        );
        self.add(
            Severity::Error,
            error
                .with_help(help)
                .with_text(name)
                .with_span(0..name.len()),
        );
    }

    /// Commands, in which a `data` brings its variables and any object may have bindings.
    fn commands(&mut self, json: &Value) {
        match json {
            Value::List(_) => self.each(json, Self::commands),
            Value::Map(_) => {
                let locals: &[&str] = if json.get("data").is_some()
                    || json
                        .get("type")
                        .is_some_and(|name| name.as_str() == Some("Select"))
                {
                    &["data", "index", "length"]
                } else {
                    &[]
                };
                self.scoped(locals, |this| {
                    this.when(json);
                    for (key, value) in entries(json).filter(|(key, _)| *key != "when") {
                        this.under(key, |this| this.commands(value));
                    }
                });
            }
            _ => drop(self.passed(json, PropertyType::Any)),
        }
    }

    fn main_template(
        &mut self,
        template: &'a Value,
        data: Option<&'a Value>,
        following: Following,
    ) {
        self.scoped(&[], |this| {
            this.parameters(template, |this, name, parameter| {
                let given = data.and_then(|data| this.keys.get(data, name).or((name == apl::PAYLOAD).then_some(data)));
                if let Some(data) = data
                    && given.is_none()
                    && parameter.get("default").is_none()
                {
                    let keys = data.as_map().unwrap_or_default().iter().map(|(key, _)| key);
                    let help = this.suggestion(name, keys).unwrap_or_else(|| {
                        "give the data an entry of this name, or call the parameter `payload` to get all of it"
                            .to_owned()
                    });
                    let message = format!("the parameter `{}` has no data source, so it is null", text::brief(name));
                    let error = Error::new(ErrorKind::Missing, message).with_help(help).with_path(&this.path);
                    this.unsourced.insert(name.to_owned(), crate::warning(error));
                }
                given.map(Samples::of).unwrap_or_default().received(&this.keys)
            });
            this.bindings(template);
            this.items(template, &["item", "items"], following);
        });
    }

    pub(crate) fn parameters(
        &mut self,
        layout: &'a Value,
        mut samples: impl FnMut(&mut Self, &str, &Value) -> Samples<'a>,
    ) {
        let Some((key, parameters)) = apl::first_of(layout, ["parameters", "parameter"]) else {
            return;
        };
        let mut names = ahash::AHashSet::new();
        self.under(key, |this| {
            this.each(parameters, |this, parameter| {
                if let Some(default) = parameter.get("default") {
                    this.under("default", |this| {
                        this.property(default, schema::declared(parameter.get("type")));
                    });
                }
                if let Some(name) = apl::parameter_name(parameter) {
                    if !names.insert(name) {
                        // The compiler says the same, but only of the layouts that are used.
                        let message = format!(
                            "`{}` is already a parameter, so this is left out",
                            text::brief(name)
                        );
                        this.add(Severity::Warning, Error::new(ErrorKind::Document, message));
                        return;
                    }
                    let samples = samples(this, name, parameter);
                    this.variables.extend([(name.to_owned(), samples)]);
                }
            });
        });
    }

    pub(crate) fn bindings(&mut self, owner: &Value) {
        let Some(bindings) = owner.get("bind") else {
            return;
        };
        self.under("bind", |this| {
            this.each(bindings, |this, binding| {
                this.work += binding.as_map().map_or(1, <[_]>::len);
                let samples = binding.get("value").map(|value| {
                    this.under("value", |this| {
                        this.samples_of(value, schema::declared(binding.get("type")))
                    })
                });
                this.variables.extend(
                    binding
                        .get("name")
                        .and_then(Value::as_str)
                        .map(|name| (name.to_owned(), samples.unwrap_or_default())),
                );
                if let Some(commands) = binding.get("onChange") {
                    this.under("onChange", |this| {
                        this.loosely(&[], |this| this.commands(commands));
                        this.handler("onChange", commands, Source::Unknown);
                    });
                }
            });
        });
    }

    fn layout(
        &mut self,
        layout: &'a Value,
        given: AHashMap<&str, Samples<'a>>,
        following: Following,
    ) {
        self.loosely(&[], |this| {
            this.parameters(layout, |_, name, _| {
                given.get(name).cloned().unwrap_or_default()
            });
            this.bindings(layout);
            this.items(layout, &["item", "items"], following);
        });
    }

    fn items(&mut self, owner: &'a Value, keys: &[&str], following: Following) {
        for (key, items) in keys.iter().filter_map(|&key| Some((key, owner.get(key)?))) {
            self.under(key, |this| this.item(items, following));
        }
    }

    fn item(&mut self, item: &'a Value, following: Following) {
        if item.as_list().is_some() {
            return self.each(item, |this, item| this.item(item, following));
        }
        self.work += item.as_map().map_or(0, <[_]>::len);
        let Some(kind) = item.get("type").and_then(Value::as_str) else {
            if item.as_map().is_some() {
                self.add(
                    Severity::Error,
                    Error::new(
                        ErrorKind::Document,
                        "this component has no `type`, so it is left out",
                    )
                    .with_help("add one, such as `\"type\": \"Container\"`"),
                );
            }
            return self.strings(item, Use::Value);
        };
        self.scoped(&[], |this| {
            this.when(item);
            match (
                this.definitions.vocabulary.kind(kind),
                this.definitions.layouts.get(kind).copied(),
            ) {
                (Some(kind), _) => this.component(item, kind, following),
                (None, Some(layout)) => this.use_of_layout(item, kind, layout, following),
                (None, None) => {
                    // An extension's components have a prefix.
                    if !this.definitions.is_incomplete
                        && !kind.contains(':')
                        && !kind.starts_with('@')
                        && !this.language.has_expression(kind)
                    {
                        let spellings = this
                            .definitions
                            .vocabulary
                            .spellings()
                            .map(|name| -> &str { name });
                        let known = spellings.chain(this.definitions.layouts.keys().copied());
                        let help = this.suggestion(kind, known).unwrap_or_else(|| {
                            "define it under `layouts`, or import its package".to_owned()
                        });
                        this.under("type", |this| {
                            this.unknown("component or layout", kind, help);
                        });
                    }
                    this.tolerance = Tolerance {
                        anything: true,
                        bound_anywhere: true,
                    };
                    this.commands(item);
                }
            }
        });
    }

    /// `kind` is not known on the use of a layout.
    fn own_property(&mut self, kind: Option<&'static Kind>, key: &str, value: &Value) {
        let listed = kind.and_then(|kind| kind.property(ParentKind::Container, key));
        match key {
            "style" => self.style_name(value),
            "source" if kind.is_some_and(|kind| kind.name == schema::VECTOR_GRAPHIC) => {
                self.graphic_name(value);
            }
            _ if schema::is_structural(key) => {}
            _ if schema::is_handler(key) => {
                self.scoped(&["event"], |this| this.commands(value));
                self.handler(key, value, kind.map_or(Source::Unknown, Source::Component));
            }
            _ => self.property(
                value,
                listed.map_or_else(|| schema::loose_type(key), |property| property.ty),
            ),
        }
    }

    fn graphic_name(&mut self, json: &Value) {
        let is_plain = |name: &&str| {
            graphic::is_name(name) && !name.starts_with('@') && !self.language.has_expression(name)
        };
        match json.as_str().filter(is_plain) {
            Some(name)
                if !self.definitions.graphics.contains(name) && !self.definitions.is_incomplete =>
            {
                let help = self.suggestion(name, &self.definitions.graphics);
                self.unknown(
                    "graphic",
                    name,
                    help.unwrap_or_else(|| "define it under `graphics`".to_owned()),
                );
            }
            _ => self.property(json, PropertyType::Source),
        }
    }

    /// Reports a property that a component is left out without.
    pub(crate) fn required(&mut self, item: &Value, kind: &Kind) {
        if let Some(lacking) = kind
            .required()
            .find(|property| property.spellings().all(|key| item.get(key).is_none()))
        {
            self.add(Severity::Error, kind.lacks(lacking.name));
        }
    }

    fn component(&mut self, item: &'a Value, kind: &'static Kind, following: Following) {
        self.bindings(item);
        for (key, value) in entries(item) {
            self.under(key, |this| this.own_property(Some(kind), key, value));
        }
        // In a layout, a use may give the component what it lacks.
        if !self.tolerance.bound_anywhere {
            self.required(item, kind);
        }
        if kind.children.of(|key| item.get(key)) == Children::Many {
            self.items(item, &["firstItem", "lastItem"], following);
            if let Some(data) = item.get("data") {
                self.under("data", |this| this.rows(data));
                let elements = self
                    .under("data", |this| this.samples_of(data, PropertyType::Any))
                    .elements();
                self.variables.extend([
                    ("data".to_owned(), elements),
                    ("dataIndex".to_owned(), Samples::default()),
                ]);
            }
            let counters = ["index", "length"]
                .into_iter()
                .chain(item.get("numbered").map(|_| "ordinal"));
            self.variables
                .extend(counters.map(|name| (name.to_owned(), Samples::default())));
        }
        self.items(item, &["item", "items"], following);
    }

    fn use_of_layout(
        &mut self,
        item: &'a Value,
        name: &str,
        (layout, is_own): (&'a Value, bool),
        following: Following,
    ) {
        let declared = self
            .keys
            .get(layout, "parameters")
            .or_else(|| self.keys.get(layout, "parameter"));
        let declared = match declared {
            Some(declared) if self.work < MOST_WORK => apl::as_list(declared),
            _ => &[],
        };
        let named = |parameter: &'a Value| {
            Some((
                self.keys
                    .get(parameter, "name")
                    .unwrap_or(parameter)
                    .as_str()?,
                parameter,
            ))
        };
        let parameters: AHashMap<&str, &Value> = declared.iter().rev().filter_map(named).collect();
        let mut given = AHashMap::new();
        let size = |json: &Value| json.as_map().map_or(1, <[_]>::len);
        self.work += size(layout)
            + declared
                .iter()
                .map(|parameter| 16 + size(parameter))
                .sum::<usize>();
        // What is passed is evaluated inside the layout, where its variables exist too.
        self.loosely(&[], |this| {
            for (key, value) in entries(item) {
                this.under(key, |this| match parameters.get(key) {
                    Some(parameter) if value.as_str().is_some() => {
                        let samples =
                            this.passed(value, schema::declared(this.keys.get(parameter, "type")));
                        given.insert(key, samples.received(&this.keys));
                    }
                    Some(_) => {
                        this.commands(value);
                        this.passed_commands(value);
                    }
                    None => this.own_property(None, key, value),
                });
            }
        });
        if is_own && following.depth < DEEPEST_LAYOUTS && self.work < MOST_WORK {
            let here = std::mem::replace(&mut self.path, following.prefix.to_owned());
            for key in [self.definitions.vocabulary.layouts_key(), name] {
                path::push_key(&mut self.path, key);
            }
            self.work += 256;
            self.layout(
                layout,
                given,
                Following {
                    depth: following.depth + 1,
                    ..following
                },
            );
            self.path = here;
        }
    }
}
