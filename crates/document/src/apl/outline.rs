//! What a caller has to know of a layout without compiling it.

use ahash::AHashSet;
use bindweed_apl as apl;
use bindweed_core::{Value, descend};

use super::definitions::Definitions;
use super::items::ITEM_KEYS;
use super::survey::{self, Names, list_under};

/// What a layout's own JSON shows.
#[derive(Default)]
pub struct Outline {
    /// How many values the JSON is made of.
    pub size: usize,
    /// Whether it has a component with an `id`, through which a host can set its parameters.
    pub has_id: bool,
    /// The layouts that it uses, by their positions.
    pub nested: Vec<usize>,
    /// Whether it has a `type` that is computed, and so may use any layout.
    pub has_computed_type: bool,
    /// The variables that some string in it consists of.
    lone_names: Names,
}

/// What lies between the use of a layout and the component that it comes to, through all the layouts
/// that it stands for. A property of the use is evaluated behind all that.
#[derive(Default)]
pub struct Head {
    /// The variables that are declared on the way.
    names: Names,
    /// Whether there may be others, since a `type` or a `bind` is computed.
    is_open: bool,
    /// Whether the layout may come to no component, or to one with a `numbering`.
    pub may_not_count: bool,
}

pub fn outline<'a>(definitions: &'a Definitions, layout: usize) -> &'a Outline {
    let layout = &definitions.layouts[layout];
    layout
        .outline
        .get_or_init(|| Box::new(Outline::of(definitions, layout.definition.json)))
}

pub fn head<'a>(definitions: &'a Definitions, layout: usize) -> &'a Head {
    definitions.layouts[layout].head.get_or_init(|| {
        let mut head = Head::default();
        let mut seen = AHashSet::from([layout]);
        let mut open = vec![layout];
        while let Some(next) = open.pop() {
            for inner in head.add_layout(definitions, definitions.layouts[next].definition.json) {
                if seen.insert(inner) {
                    open.push(inner);
                }
            }
        }
        Box::new(head)
    })
}

/// Whether a layout may use the JSON that was passed for a variable around it.
pub fn may_use_written(definitions: &Definitions, layout: usize, name: &str) -> bool {
    let mut seen = AHashSet::from([layout]);
    let mut open = vec![layout];
    while let Some(next) = open.pop() {
        let json = definitions.layouts[next].definition.json;
        let mut defaults = list_under(json, ["parameters", "parameter"])
            .iter()
            .filter_map(|parameter| parameter.get("default"));
        if defaults.any(|default| survey::lone_variables(default).any(|lone| lone == name)) {
            return true;
        }
        // A parameter hides the variable.
        if survey::parameter_names(json).any(|parameter| parameter == name) {
            continue;
        }
        let outline = outline(definitions, next);
        if outline.has_computed_type || outline.lone_names.contains(name) {
            return true;
        }
        open.extend(outline.nested.iter().filter(|&&inner| seen.insert(inner)));
    }
    false
}

impl Outline {
    fn of(definitions: &Definitions, json: &Value) -> Self {
        let mut outline = Self::default();
        outline.visit(definitions, json);
        outline
    }

    fn visit(&mut self, definitions: &Definitions, json: &Value) {
        self.size += 1;
        if let Some(name) = json.as_str().and_then(apl::lone_variable)
            && !self.lone_names.contains(name)
        {
            self.lone_names.insert(name.to_owned());
        }
        for item in json.as_list().unwrap_or_default() {
            descend(|| self.visit(definitions, item));
        }
        for (key, value) in json.as_map().unwrap_or_default() {
            self.has_id |= key == "id";
            if let ("type", Some(name)) = (key.as_str(), value.as_str()) {
                self.has_computed_type |= apl::is_live(name);
                self.nested.extend(definitions.layout_named(name));
            }
            descend(|| self.visit(definitions, value));
        }
    }
}

impl Head {
    /// Whether a variable of this name may be declared on the way.
    pub fn may_declare(&self, name: &str) -> bool {
        self.is_open || self.names.contains(name)
    }

    /// Adds what one layout declares, and returns the layouts that it stands for.
    fn add_layout(&mut self, definitions: &Definitions, layout: &Value) -> Vec<usize> {
        self.names
            .extend(survey::parameter_names(layout).map(str::to_owned));
        self.add_bindings(layout);
        let mut inner = Vec::new();
        let mut always_applies = false;
        for item in list_under(layout, ITEM_KEYS) {
            let name = item.get("type").and_then(Value::as_str).unwrap_or_default();
            self.is_open |= item.as_str().is_some() || apl::is_live(name);
            self.may_not_count |= item.get("numbering").is_some();
            if let Some(kind) = definitions.vocabulary.kind(name) {
                self.add_bindings(item);
                self.may_not_count |= definitions.is_typed
                    && kind
                        .required()
                        .any(|property| item.get(property.name).is_none());
            } else if let Some(layout) = definitions.layout_named(name) {
                inner.push(layout);
            } else {
                self.may_not_count = true;
            }
            if item.as_map().is_some() && item.get("when").is_none() {
                always_applies = true;
                break;
            }
        }
        self.may_not_count |= !always_applies || self.is_open;
        inner
    }

    fn add_bindings(&mut self, owner: &Value) {
        for binding in list_under(owner, ["bind"]) {
            self.is_open |= binding.as_str().is_some();
            self.names.extend(
                binding
                    .get("name")
                    .and_then(Value::as_str)
                    .map(str::to_owned),
            );
        }
    }
}
