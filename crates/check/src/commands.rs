//! Checks what commands are made of. Their strings are checked like any others.

use bindweed_apl::commands::handlers::{self, HandlerForm};
use bindweed_apl::commands::selector::{Pick, Selector, Start};
use bindweed_apl::commands::{self, Action, COMMANDS, Command, Targeting};
use bindweed_apl::schema::{Kind, ParentKind};
use bindweed_apl::{self as apl, TIMES};
use bindweed_core::text::brief;
use bindweed_core::{Error, ErrorKind, Value};

use crate::{Checker, Severity};

/// What a command with no `componentId` is aimed at.
#[derive(Clone, Copy)]
pub enum Source {
    /// No component: the handler is the document's.
    Document,
    Component(&'static Kind),
    Unknown,
}

const READ_ONLY: [&str; 7] = [
    "data",
    "index",
    "length",
    "ordinal",
    "dataIndex",
    "viewport",
    "environment",
];

/// What a map has under a key, if that is text that stands for itself.
fn plain<'v>(map: &'v Value, key: &str) -> Option<&'v str> {
    map.get(key)?.as_str().filter(|text| !apl::is_live(text))
}

impl Checker<'_> {
    /// What lies under a key that is a handler.
    pub(crate) fn handler(&mut self, key: &str, json: &Value, source: Source) {
        let holds_entries = handlers::form(key) != HandlerForm::Commands
            || key.starts_with("gesture")
            || key.starts_with("action");
        if holds_entries {
            self.each(json, |this, entry| this.holder_of_commands(entry, source));
        } else if self.options.has_commands() {
            self.command_list(json, source);
        }
    }

    /// A definition, a gesture, an action, or an entry of a handler such as `handleTick`.
    pub(crate) fn holder_of_commands(&mut self, json: &Value, source: Source) {
        for (key, list) in crate::apl::entries(json)
            .filter(|(key, _)| key.starts_with("command") || key.starts_with("on"))
        {
            if self.options.has_commands() {
                self.under(key, |this| this.command_list(list, source));
            }
        }
    }

    /// What is passed to a parameter, as far as that is commands.
    pub(crate) fn passed_commands(&mut self, json: &Value) {
        let is_command =
            |element: &Value| plain(element, "type").is_some_and(|name| self.is_command(name));
        if self.options.has_commands() && apl::as_list(json).iter().any(is_command) {
            self.command_list(json, Source::Unknown);
        }
    }

    fn is_command(&self, name: &str) -> bool {
        commands::named(name).is_some()
            || self.definitions.commands.contains(name)
            || commands::extension_of(name)
                .is_some_and(|extension| self.definitions.extensions.contains(extension))
    }

    fn command_list(&mut self, json: &Value, source: Source) {
        self.each(json, |this, command| match command {
            Value::Map(_) => this.command(command, source),
            Value::Text(text) if apl::is_live(text) => {}
            Value::Null => {}
            // Amazon's own examples leave such placeholders as `<DOCUMENT_ON_MOUNT_COMMAND>`.
            Value::Text(text) if text.starts_with('<') => {
                this.add(
                    Severity::Warning,
                    Error::new(ErrorKind::Document, "this is a placeholder, and is skipped"),
                );
            }
            _ => this.fault(
                "a command must be an object, so this is skipped".to_owned(),
                None,
            ),
        });
    }

    fn fault(&mut self, message: String, help: Option<String>) {
        self.add(
            Severity::Error,
            Error::new(ErrorKind::Document, message).with_optional_help(help),
        );
    }

    fn command(&mut self, json: &Value, source: Source) {
        self.work += json.as_map().map_or(0, <[_]>::len);
        let name = plain(json, "type");
        match (name, name.and_then(commands::named)) {
            (None, _) if json.get("type").is_none() => {
                return self.fault(
                    "a command needs a `type`, so this is skipped".to_owned(),
                    None,
                );
            }
            (_, Some(builtin)) => self.builtin(builtin, json, source),
            (Some(name), None) if self.is_command(name) || self.definitions.is_incomplete => {
                for (key, given) in crate::apl::entries(json) {
                    self.under(key, |this| this.passed_commands(given));
                }
                return;
            }
            (Some(name), None) => return self.under("type", |this| this.unknown_command(name)),
            (None, _) => {}
        }
        for (key, list) in ["commands", "catch", "finally", "otherwise"]
            .into_iter()
            .filter_map(|key| Some((key, json.get(key)?)))
        {
            self.under(key, |this| this.command_list(list, source));
        }
    }

    fn unknown_command(&mut self, name: &str) {
        let known = COMMANDS
            .iter()
            .map(|command| command.name)
            .chain(self.definitions.commands.iter().copied());
        let help = match commands::extension_of(name) {
            Some(extension) => format!(
                "add an extension with the name `{}` to `extensions`",
                brief(extension)
            ),
            None => self
                .suggestion(name, known)
                .unwrap_or_else(|| "define it under `commands`, or import its package".to_owned()),
        };
        self.unknown("command", name, help);
    }

    fn builtin(&mut self, builtin: &Command, json: &Value, source: Source) {
        let needs_id = builtin.targeting == Targeting::Always && matches!(source, Source::Document);
        for key in builtin
            .required
            .iter()
            .chain(needs_id.then_some(&"componentId"))
            .filter(|key| json.get(key).is_none())
        {
            self.fault(
                format!(
                    "`{}` needs `{key}`{}, so it is skipped",
                    builtin.name,
                    if *key == "componentId" {
                        " outside a component"
                    } else {
                        ""
                    }
                ),
                None,
            );
        }
        let target = match json.get("componentId") {
            Some(_) if builtin.targeting != Targeting::None => plain(json, "componentId")
                .and_then(|selector| self.under("componentId", |this| this.selector(selector))),
            _ => {
                if let Source::Component(kind) = source {
                    Some(kind)
                } else {
                    None
                }
            }
        };
        match (
            builtin.action,
            plain(json, "property"),
            plain(json, "state"),
        ) {
            (Action::SetValue, Some(name), _) => {
                self.under("property", |this| this.destination(name, target));
            }
            (Action::SetState, _, Some(name))
                if !matches!(name, "checked" | "disabled" | "focused") =>
            {
                self.under("state", |this| {
                    this.fault(
                        format!("`SetState` cannot set `{}`", brief(name)),
                        Some("it sets `checked`, `disabled` or `focused`".to_owned()),
                    );
                });
            }
            (Action::AnimateItem, ..) => {
                if let Some(tracks) = json.get("value") {
                    self.under("value", |this| this.each(tracks, Self::track));
                }
            }
            _ => {}
        }
    }

    /// Returns the kind of the component that it finds, if that is known.
    fn selector(&mut self, text: &str) -> Option<&'static Kind> {
        let Some(selector) = Selector::parse(text) else {
            let help = "write an id, `:root` or `:source`, and then moves such as `:parent()` or `:find(id=x)`";
            self.fault(
                format!("`{}` is not a selector, and finds nothing", brief(text)),
                Some(help.to_owned()),
            );
            return None;
        };
        let start = if let Start::Id(id) = selector.start {
            Some(id)
        } else {
            None
        };
        let picked = selector.moves().filter_map(|(_, pick)| {
            if let Pick::Id(id) = pick {
                Some(id)
            } else {
                None
            }
        });
        for id in start.into_iter().chain(picked) {
            if !self.definitions.may_have_id(id) {
                let help = self.suggestion(id, self.definitions.ids.keys());
                self.fault(format!("no component has the id `{}`", brief(id)), help);
            }
        }
        if selector.moves().next().is_some() {
            return None;
        }
        *self.definitions.ids.get(start?)?
    }

    /// The `property` of a `SetValue`. Which variables are around its target is known only when it
    /// runs.
    fn destination(&mut self, name: &str, target: Option<&'static Kind>) {
        let kinds = self
            .definitions
            .vocabulary
            .kinds()
            .iter()
            .filter(|kind| target.is_none_or(|target| target.name == kind.name));
        let is_dynamic = kinds
            .clone()
            .any(|kind| commands::settable(kind, ParentKind::Container, name).is_some());
        if is_dynamic || self.definitions.bound.contains(name) || self.definitions.is_incomplete {
            return;
        }
        let of = target.map_or("any component".into(), |kind| format!("`{}`", kind.name));
        let mut properties = kinds.flat_map(|kind| kind.properties(ParentKind::Container));
        let message = match brief(name) {
            name if READ_ONLY.contains(&&*name) || TIMES.contains(&&*name) => {
                format!("`{name}` is read-only")
            }
            name if properties.clone().any(|property| property.name == name) => {
                format!("the property `{name}` is not dynamic, so it cannot be set")
            }
            name => format!(
                "`{name}` is neither a variable nor a property of {of}, so it cannot be set"
            ),
        };
        let known = properties
            .by_ref()
            .map(|property| property.name)
            .chain(self.definitions.bound.iter().copied());
        let help = self
            .suggestion(name, known.filter(|&other| other != name))
            .unwrap_or_else(|| "declare a variable under `bind`".to_owned());
        self.fault(message, Some(help));
    }

    fn track(&mut self, track: &Value) {
        let name = plain(track, "property");
        let required = ["property", "to"]
            .into_iter()
            .chain((name == Some("transform")).then_some("from"));
        for key in required.filter(|key| track.as_map().is_some() && track.get(key).is_none()) {
            self.fault(format!("this track needs `{key}`, so it is dropped"), None);
        }
        let can_move = |name: &&str| {
            matches!(*name, "opacity" | "transform") || self.definitions.bound.contains(name)
        };
        if let Some(name) = name.filter(|name| !can_move(name) && !self.definitions.is_incomplete) {
            let help = "only `opacity`, `transform` and variables that hold numbers can: bind the property to one";
            self.under("property", |this| {
                this.fault(
                    format!("`{}` cannot be animated", brief(name)),
                    Some(help.to_owned()),
                );
            });
        }
    }
}
