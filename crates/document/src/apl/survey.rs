//! What one pass over all the JSON of a document and its packages finds. It stands in for what
//! cannot be known of modules that have yet to be compiled.

use ahash::{AHashMap, AHashSet};
use bindweed_apl::{self as apl, schema};
use bindweed_core::{Value, descend};
use indexmap::IndexSet;

use super::definitions::Definitions;

pub type Names = AHashSet<String>;

#[derive(Default)]
pub struct Survey {
    /// The names that some command has as its `property`.
    pub set_names: Names,
    /// The names of all parameters and bindings.
    pub declared_names: Names,
    /// The names in all `preserve` properties, and whether one of those is computed.
    pub preserved_names: IndexSet<String, ahash::RandomState>,
    pub has_computed_preserve: bool,
    /// Whether an `InsertItem` has an expression for its item.
    pub has_computed_insertion: bool,
    /// The variables that some string consists of.
    pub lone_names: Names,
    /// The keys and the parameters whose JSON can end up as items or as gestures.
    structural_names: Names,
    /// The parameters whose JSON can end up as a handler.
    handler_names: Names,
    /// The parameters of all graphics.
    pub graphic_parameters: Names,
    /// The properties that any style sets.
    pub style_keys: IndexSet<String, ahash::RandomState>,
    /// Whether any style may read a time.
    pub styles_read_time: bool,
}

/// For each key, the variables that are passed on under it.
type Forwards<'a> = AHashMap<&'a str, Vec<&'a str>>;

/// Whether the JSON under a key is compiled where it is, and is not only a value.
fn is_structural_key(key: &str) -> bool {
    matches!(key, "item" | "items" | "firstItem" | "lastItem") || holds_handlers(key)
}

/// Whether a key has gestures or actions, each of which has handlers.
pub fn holds_handlers(key: &str) -> bool {
    matches!(key, "gesture" | "gestures" | "action" | "actions")
}

impl Survey {
    pub fn new(definitions: &Definitions) -> Self {
        let mut survey = Self::default();
        let mut forwards = Forwards::new();
        for &(json, _) in &definitions.sources {
            survey.visit(json, &mut forwards);
        }
        survey.structural_names = forwarded_to(&forwards, is_structural_key);
        survey.handler_names = forwarded_to(&forwards, schema::is_handler);
        for graphic in definitions.graphics.values() {
            survey
                .graphic_parameters
                .extend(parameter_names(graphic.definition.json).map(str::to_owned));
        }
        for style in &definitions.book.styles {
            survey.styles_read_time |= has_text(style.json, &|text| {
                text.contains("Time") || text.contains("eval")
            });
            for key in keys_of_style(style.json) {
                if !survey.style_keys.contains(key) {
                    survey.style_keys.insert(key.to_owned());
                }
            }
        }
        survey
    }

    pub fn is_structural(&self, name: &str) -> bool {
        is_structural_key(name) || self.structural_names.contains(name)
    }

    pub fn is_handler(&self, name: &str) -> bool {
        schema::is_handler(name) || self.handler_names.contains(name)
    }

    fn visit<'a>(&mut self, json: &'a Value, forwards: &mut Forwards<'a>) {
        for item in json.as_list().unwrap_or_default() {
            if matches!(item, Value::List(_) | Value::Map(_)) {
                descend(|| self.visit(item, forwards));
            }
        }
        for (key, value) in json.as_map().unwrap_or_default() {
            self.note_entry(key, value);
            if key == "type" && value.as_str() == Some("InsertItem") {
                let items = list_under(json, ["item", "items"]);
                self.has_computed_insertion |= items.iter().any(|item| item.as_str().is_some());
            }
            // A default is passed to its parameter.
            let receiver = match key.as_str() {
                "default" => apl::parameter_name(json).unwrap_or(key),
                _ => key,
            };
            for name in lone_variables(value) {
                add(&mut self.lone_names, name);
                forwards.entry(receiver).or_default().push(name);
            }
            if matches!(value, Value::List(_) | Value::Map(_)) {
                descend(|| self.visit(value, forwards));
            }
        }
    }

    fn note_entry(&mut self, key: &str, value: &Value) {
        match key {
            "property" => {
                if let Some(name) = value.as_str() {
                    add(&mut self.set_names, name);
                }
            }
            "bind" | "parameters" | "parameter" => {
                for name in apl::as_list(value).iter().filter_map(apl::parameter_name) {
                    add(&mut self.declared_names, name);
                }
            }
            "preserve" => {
                self.has_computed_preserve |= apl::has_live_text(value);
                let names = apl::as_list(value).iter().filter_map(Value::as_str);
                self.preserved_names.extend(names.map(str::to_owned));
            }
            _ => {}
        }
    }
}

fn add(names: &mut Names, name: &str) {
    if !names.contains(name) {
        names.insert(name.to_owned());
    }
}

/// The variables that are passed on, from one parameter to the next, to a key that `is_wanted`.
fn forwarded_to(forwards: &Forwards, is_wanted: fn(&str) -> bool) -> Names {
    let mut found = Names::new();
    let mut open: Vec<&str> = forwards
        .keys()
        .copied()
        .filter(|key| is_wanted(key))
        .collect();
    while let Some(key) = open.pop() {
        for &name in forwards.get(key).into_iter().flatten() {
            if !found.contains(name) {
                found.insert(name.to_owned());
                open.push(name);
            }
        }
    }
    found
}

/// The variables that a value consists of, or its elements do.
pub fn lone_variables(json: &Value) -> impl Iterator<Item = &str> {
    apl::as_list(json)
        .iter()
        .filter_map(|element| apl::lone_variable(element.as_str()?))
}

/// The names of the parameters of a layout or a graphic.
pub fn parameter_names(owner: &Value) -> impl Iterator<Item = &str> {
    list_under(owner, ["parameters", "parameter"])
        .iter()
        .filter_map(apl::parameter_name)
}

/// The elements under the first of `keys`.
pub fn list_under<'a, const N: usize>(owner: &'a Value, keys: [&'static str; N]) -> &'a [Value] {
    apl::first_of(owner, keys).map_or(&[], |(_, list)| apl::as_list(list))
}

/// The properties that a style sets, without those of its bases.
pub fn keys_of_style(style: &Value) -> impl Iterator<Item = &str> {
    let entries = list_under(style, ["values", "value"])
        .iter()
        .flat_map(|block| block.as_map().unwrap_or_default());
    entries
        .map(|(key, _)| key.as_str())
        .filter(|key| schema::can_be_styled(key))
}

/// Whether any string in `json` `passes`.
pub fn has_text(json: &Value, passes: &impl Fn(&str) -> bool) -> bool {
    match json {
        Value::Text(text) => passes(text),
        Value::List(items) => descend(|| items.iter().any(|item| has_text(item, passes))),
        Value::Map(entries) => descend(|| entries.iter().any(|(_, item)| has_text(item, passes))),
        _ => false,
    }
}

/// How many values `json` is made of.
pub fn size_of(json: &Value) -> usize {
    match json {
        Value::List(items) => 1 + descend(|| items.iter().map(size_of).sum::<usize>()),
        Value::Map(entries) => {
            1 + descend(|| entries.iter().map(|(_, item)| size_of(item)).sum::<usize>())
        }
        _ => 1,
    }
}
