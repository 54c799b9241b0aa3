//! The commands that a host carries out.

use std::fmt;

use bindweed_runtime as runtime;

use crate::{Component, ValueRef};

/// Names one [`Command`] of an instance. They count from 0, and none is used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CommandId(u64);

impl From<CommandId> for u64 {
    fn from(id: CommandId) -> Self {
        id.0
    }
}

impl From<u64> for CommandId {
    fn from(number: u64) -> Self {
        Self(number)
    }
}

/// A command that only the host can carry out, such as `SendEvent`, `SpeakItem` or an extension's.
/// Its `when`, `delay` and `sequencer` have been seen to.
#[derive(Clone, Copy)]
pub struct Command<'a> {
    pub(crate) instance: &'a runtime::Instance,
    pub(crate) request: runtime::Request,
}

impl<'a> Command<'a> {
    /// What [`Instance::finish`](crate::Instance::finish) and
    /// [`Frame::stopped`](crate::Frame::stopped) know it by.
    pub fn id(self) -> CommandId {
        self.request.number.into()
    }

    /// The command's `type`.
    pub fn kind(self) -> &'a str {
        self.instance.results().request(self.request).0
    }

    /// The component that it is aimed at, if it has one that still exists.
    pub fn target(self) -> Option<Component<'a>> {
        let id = self
            .request
            .target
            .filter(|&id| self.instance.components().exists(id))?;
        Some(Component::new(self.instance, id))
    }

    /// The map of its other properties, evaluated. Those of `SendEvent` are plain JSON, and always
    /// have `arguments`, `components` and `source`.
    pub fn properties(self) -> ValueRef<'a> {
        self.instance.results().request(self.request).1
    }

    /// One of its [`properties`](Self::properties).
    pub fn property(self, name: &str) -> Option<ValueRef<'a>> {
        if let ValueRef::Map(properties) = self.properties() {
            properties.get(name)
        } else {
            None
        }
    }

    /// Whether the commands after it wait until the host calls
    /// [`Instance::finish`](crate::Instance::finish).
    pub fn is_awaited(self) -> bool {
        self.request.is_awaited
    }
}

impl fmt::Debug for Command<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Command")
            .field("kind", &self.kind())
            .field("properties", &self.properties())
            .finish()
    }
}
