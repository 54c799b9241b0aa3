//! APL's commands and event handlers: what there is, and what each needs.

pub mod animation;
pub mod handlers;
pub mod selector;
mod table;

use bindweed_core::Value;

pub use self::table::{Action, COMMANDS, Command, EXTENSION, Request, Targeting};
use crate::schema::{Following, Kind, ParentKind, Property};
use crate::{as_list, document, first_of};

/// The sequencer of handlers and directives.
pub const MAIN: &str = "MAIN";

/// The variable that tells a command why it runs.
pub const EVENT: &str = "event";

/// The keys under which a command or a definition has commands.
pub const LISTS: [&str; 5] = ["commands", "command", "catch", "finally", "otherwise"];

/// The keys that any command may have.
pub const COMMON: [&str; 6] = [
    "type",
    "when",
    "delay",
    "sequencer",
    "screenLock",
    "description",
];

/// What the version of a document changes about its commands.
#[derive(Clone, Copy, Debug, Default)]
pub struct VersionRules {
    /// From 1.4 on, there are other sequencers than `MAIN`, and an animation can be taken over.
    pub has_sequencers: bool,
    /// In 1.0, each argument of `SendEvent` is text.
    pub sends_text: bool,
}

impl VersionRules {
    /// The rules of a document.
    pub fn of(document: &Value) -> Self {
        Self {
            has_sequencers: document::is_at_least(document, [1, 4]),
            sends_text: document::version(document) == "1.0",
        }
    }
}

/// The built-in command of this `type`.
pub fn named(name: &str) -> Option<&'static Command> {
    COMMANDS.iter().find(|command| command.name == name)
}

/// The names that a document or a package gives its extensions.
pub fn extensions(source: &Value) -> impl Iterator<Item = &str> {
    let declared =
        first_of(source, ["extensions", "extension"]).map_or(&[][..], |(_, list)| as_list(list));
    declared
        .iter()
        .filter_map(|extension| extension.get("name")?.as_str())
}

/// The extension that a `type` such as `Back:GoBack` belongs to.
pub fn extension_of(name: &str) -> Option<&str> {
    name.split_once(':').map(|(extension, _)| extension)
}

/// What `SetValue` finds on a component before it looks for a variable.
#[derive(Clone, Copy, Debug)]
pub enum Settable {
    /// A dynamic property.
    Property(&'static Property),
    /// A position, which only the renderer knows and can change.
    Position,
}

/// What `name` is to `SetValue` on a kind of component, if anything.
pub fn settable(kind: &Kind, parent: ParentKind, name: &str) -> Option<Settable> {
    let is_sequence = kind.name.ends_with("Sequence");
    let is_position = match name {
        "scrollOffset" | "scrollPercent" => is_sequence || kind.name == "ScrollView",
        "firstId" | "firstIndex" | "centerId" | "centerIndex" => is_sequence,
        "pageId" | "pageIndex" => kind.name == "Pager",
        _ => false,
    };
    let is_dynamic =
        |property: &&Property| property.follows != Following::Nothing && property.name != "id";
    is_position.then_some(Settable::Position).or_else(|| {
        kind.property(parent, name)
            .filter(is_dynamic)
            .map(Settable::Property)
    })
}

/// A value as a skill gets it, in plain JSON.
pub fn plain(value: Value) -> Value {
    match value {
        Value::Color(rgba) => format!("#{rgba:08x}").into(),
        Value::Dp(dp) => plain(Value::Number(dp)),
        Value::Percent(percent) => {
            let mut text = String::new();
            crate::number::write(&mut text, percent);
            format!("{text}%").into()
        }
        Value::Auto => "auto".into(),
        Value::Function => Value::Null,
        Value::Number(number) if !number.is_finite() => Value::Null,
        Value::List(items) => {
            bindweed_core::descend(|| Value::List(items.into_iter().map(plain).collect()))
        }
        Value::Map(entries) => bindweed_core::descend(|| {
            entries
                .into_iter()
                .map(|(key, entry)| (key, plain(entry)))
                .collect()
        }),
        other => other,
    }
}
