//! The commands of APL 2024.3.

/// A built-in command.
#[derive(Debug, PartialEq, Eq)]
pub struct Command {
    /// The command's `type`.
    pub name: &'static str,
    /// What the command does.
    pub action: Action,
    /// What its `componentId` is to it.
    pub targeting: Targeting,
    /// The keys that it is skipped without.
    pub required: &'static [&'static str],
}

/// What a command does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is the command of its name")]
pub enum Action {
    Idle,
    Sequential,
    Parallel,
    Select,
    SetValue,
    SetState,
    AnimateItem,
    /// The command goes to the host.
    Request(Request),
}

/// How a command goes to the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request {
    /// Whether what follows it waits until the host says that it has ended.
    pub takes_time: bool,
    /// Whether fast mode keeps it.
    pub is_fast: bool,
}

/// Whether a command acts on a component.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Targeting {
    /// On none.
    None,
    /// On the one that its `componentId` finds, or else on the source.
    Always,
    /// The command has a target only if it has a `componentId`.
    IfNamed,
}

const LASTING: Action = Action::Request(Request {
    takes_time: true,
    is_fast: false,
});
const LASTING_OR_FAST: Action = Action::Request(Request {
    takes_time: true,
    is_fast: true,
});
const INSTANT: Action = Action::Request(Request {
    takes_time: false,
    is_fast: true,
});

const fn free(name: &'static str, action: Action, required: &'static [&'static str]) -> Command {
    Command {
        name,
        action,
        targeting: Targeting::None,
        required,
    }
}

const fn aimed(name: &'static str, action: Action, required: &'static [&'static str]) -> Command {
    Command {
        targeting: Targeting::Always,
        ..free(name, action, required)
    }
}

/// Any command of an extension.
pub static EXTENSION: Command = Command {
    targeting: Targeting::IfNamed,
    ..free("", LASTING_OR_FAST, &[])
};

/// The commands that the engine runs, and then those that go to the host.
pub static COMMANDS: [Command; 26] = [
    aimed("SetValue", Action::SetValue, &["property", "value"]),
    aimed("SetState", Action::SetState, &["state", "value"]),
    aimed("AnimateItem", Action::AnimateItem, &["duration", "value"]),
    free("Sequential", Action::Sequential, &[]),
    free("Parallel", Action::Parallel, &["commands"]),
    free("Select", Action::Select, &[]),
    free("Idle", Action::Idle, &[]),
    free(
        "SendEvent",
        Action::Request(Request {
            takes_time: false,
            is_fast: false,
        }),
        &[],
    ),
    aimed("Scroll", LASTING, &[]),
    aimed("ScrollToComponent", LASTING, &[]),
    aimed("ScrollToIndex", LASTING, &["index"]),
    aimed("SetPage", LASTING, &["value"]),
    aimed("AutoPage", LASTING, &[]),
    aimed("SpeakItem", LASTING, &[]),
    aimed("SpeakList", LASTING, &["count", "start"]),
    aimed("PlayMedia", LASTING, &["source"]),
    aimed("ControlMedia", INSTANT, &["command"]),
    aimed("SetFocus", INSTANT, &[]),
    free("ClearFocus", INSTANT, &[]),
    aimed("InsertItem", INSTANT, &[]),
    aimed("RemoveItem", INSTANT, &[]),
    free("OpenURL", LASTING, &["source"]),
    free("ImportPackage", LASTING, &["name", "version"]),
    free("Reinflate", LASTING_OR_FAST, &[]),
    free("Finish", INSTANT, &[]),
    free("Log", INSTANT, &[]),
];

impl Command {
    /// Whether the host gets a key as it is written, since it holds commands or components.
    pub fn leaves_unevaluated(&self, key: &str) -> bool {
        crate::schema::is_handler(key)
            || self.name == "InsertItem" && matches!(key, "item" | "items")
    }
}
