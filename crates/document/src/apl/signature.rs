//! All that a module's code depends on, but for its target. Calls with equal signatures share their
//! modules. A compiled file holds each as JSON text, so a key never changes its meaning.

use bindweed_apl::schema::ParentKind;
use bindweed_core::Value;

use super::part::Part;

/// What a module makes of its target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ModuleKind {
    /// The component or the layout of that name.
    #[default]
    Type,
    /// The first of those items that applies.
    Items,
    /// The `owner`, with that list for its `bind`.
    Bind,
    /// That item, inserted in a parent of one child.
    Child,
    /// That item, inserted among others.
    Sibling,
    Graphic,
    Style,
}

const KIND_NAMES: [(ModuleKind, &str); 7] = [
    (ModuleKind::Type, "type"),
    (ModuleKind::Items, "items"),
    (ModuleKind::Bind, "bind"),
    (ModuleKind::Child, "child"),
    (ModuleKind::Sibling, "sibling"),
    (ModuleKind::Graphic, "graphic"),
    (ModuleKind::Style, "style"),
];

#[derive(Default)]
pub struct Signature<'a> {
    pub kind: ModuleKind,
    pub parent: Option<ParentKind>,
    /// The graphic that the call is in.
    pub graphic: Option<&'a str>,
    /// The [global names](bindweed_apl::modules::global_names) that variables hide.
    pub shadowed: Vec<&'a str>,
    /// Whether each [plain parameter](super::calls::plain_parameters) of the layout that `passed`
    /// lacks is an argument, or else has none.
    pub takes_parameters: bool,
    /// The properties that the use hands down.
    pub passed: Vec<(&'a str, Passed<'a>)>,
    /// The variables around the call whose JSON the module has to compile.
    pub written: Vec<(&'a str, Part<'a>)>,
    /// For a `Type`, the keys of the item that only a component has. For a `Bind`, what has it.
    pub owner: Option<Part<'a>>,
    /// For a `Bind`, the kind of its owner, unless that is a layout or the main template.
    pub owner_kind: Option<&'a str>,
    /// The place of a target that is JSON.
    pub path: Option<String>,
}

/// How a property gets from a call to its module.
pub enum Passed<'a> {
    /// The caller evaluates it. If it is a variable, this may be the JSON that was passed for that.
    Argument(Option<Part<'a>>),
    /// The module compiles its JSON.
    Json(Part<'a>),
}

fn part_to_json(part: &Part) -> Value {
    let mut entries = vec![("json", part.json.clone())];
    // Without its path, a string is the same at many uses.
    if matches!(part.json, Value::List(_) | Value::Map(_)) {
        entries.push(("path", Value::from(&*part.path)));
    }
    if part.is_plain() {
        entries.push(("plain", true.into()));
    }
    entries.into_iter().collect()
}

/// `otherwise` is the path of a part that has none of its own.
fn part_from_json<'a>(json: &'a Value, otherwise: &str) -> Option<Part<'a>> {
    let path = json
        .get("path")
        .and_then(Value::as_str)
        .unwrap_or(otherwise);
    let part = Part::whole(json.get("json")?, path);
    Some(if json.get("plain").is_some() {
        part.into_plain()
    } else {
        part
    })
}

impl<'a> Signature<'a> {
    pub fn to_text(&self) -> String {
        let (_, kind) = KIND_NAMES
            .into_iter()
            .find(|&(kind, _)| kind == self.kind)
            .unwrap_or_default();
        let mut entries = vec![("module", Value::from(kind))];
        entries.extend(self.parent.map(|parent| ("parent", parent.name().into())));
        entries.extend(self.graphic.map(|name| ("graphic", name.into())));
        if !self.shadowed.is_empty() {
            entries.push((
                "shadowed",
                Value::List(self.shadowed.iter().map(|&name| name.into()).collect()),
            ));
        }
        if self.takes_parameters {
            entries.push(("parameters", true.into()));
        }
        if !self.passed.is_empty() {
            let passed = self
                .passed
                .iter()
                .map(|(key, passed)| (*key, passed.to_json()));
            entries.push(("passed", passed.collect()));
        }
        if !self.written.is_empty() {
            let written = self
                .written
                .iter()
                .map(|(name, part)| (*name, part_to_json(part)));
            entries.push(("written", written.collect()));
        }
        entries.extend(
            self.owner
                .as_ref()
                .map(|owner| ("owner", part_to_json(owner))),
        );
        entries.extend(self.owner_kind.map(|name| ("kind", name.into())));
        entries.extend(self.path.as_deref().map(|path| ("path", path.into())));
        Value::from_iter(entries).to_string()
    }

    /// Reads a signature. A part that has no path of its own is taken to lie in `base`.
    pub fn from_json(json: &'a Value, base: &Part<'a>) -> Self {
        let text = |key| json.get(key).and_then(Value::as_str);
        let entries = |key| json.get(key).and_then(Value::as_map).unwrap_or_default();
        let shadowed = json
            .get("shadowed")
            .and_then(Value::as_list)
            .unwrap_or_default();
        let mut signature = Self {
            kind: Self::kind_of(json),
            parent: ParentKind::ALL
                .into_iter()
                .find(|parent| Some(parent.name()) == text("parent")),
            graphic: text("graphic"),
            shadowed: shadowed.iter().filter_map(Value::as_str).collect(),
            takes_parameters: json.get("parameters").is_some(),
            owner: json
                .get("owner")
                .and_then(|owner| part_from_json(owner, &base.path)),
            owner_kind: text("kind"),
            path: text("path").map(str::to_owned),
            ..Self::default()
        };
        for (key, entry) in entries("passed") {
            let path = base.entry(key, entry).path;
            let passed = match part_from_json(entry, &path) {
                Some(part) => Passed::Json(part),
                None => Passed::Argument(
                    entry
                        .get("written")
                        .and_then(|part| part_from_json(part, &path)),
                ),
            };
            signature.passed.push((key, passed));
        }
        for (name, entry) in entries("written") {
            signature
                .written
                .extend(part_from_json(entry, &base.path).map(|part| (name.as_str(), part)));
        }
        signature
    }

    pub fn kind_of(json: &Value) -> ModuleKind {
        let name = json.get("module").and_then(Value::as_str);
        let (kind, _) = KIND_NAMES
            .into_iter()
            .find(|&(_, known)| Some(known) == name)
            .unwrap_or_default();
        kind
    }
}

impl Passed<'_> {
    fn to_json(&self) -> Value {
        match self {
            Self::Argument(None) => Value::Null,
            Self::Argument(Some(written)) => Value::from_iter([("written", part_to_json(written))]),
            Self::Json(part) => part_to_json(part),
        }
    }
}
