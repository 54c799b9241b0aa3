//! What a frame did.

use std::fmt;

use bindweed_runtime as runtime;

use crate::{Command, CommandId, Component, ComponentId, Error, PropertyId, Result, ValueRef};

/// What one frame changed.
///
/// To keep a tree in step, drop the [`removed`](Self::removed) components, insert the
/// [`added`](Self::added) ones in the order given, and then apply the [`changes`](Self::changes).
/// The first frame of an APL document adds its root; that of any other document changes every
/// output.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub(crate) instance: &'a runtime::Instance,
}

impl<'a> Frame<'a> {
    /// The outputs whose values changed, each once and in no particular order. Those of a component
    /// that appeared or went are not among them.
    #[inline]
    pub fn changes(self) -> impl Iterator<Item = Change<'a>> + 'a {
        self.instance
            .log()
            .changes
            .iter()
            .map(move |change| Change {
                instance: self.instance,
                change,
            })
    }

    /// The one of the [`changes`](Self::changes) at a position.
    #[inline]
    pub fn change(self, position: usize) -> Option<Change<'a>> {
        self.instance
            .log()
            .changes
            .get(position)
            .map(|change| Change {
                instance: self.instance,
                change,
            })
    }

    /// How many [`changes`](Self::changes) there are.
    #[inline]
    pub fn change_count(self) -> usize {
        self.instance.log().changes.count()
    }

    /// Where the changes' addresses and values lie, for the C library. This is not part of the Rust
    /// interface.
    #[doc(hidden)]
    pub fn change_arrays(self) -> (*const (), *const u64) {
        let (addresses, words) = self.instance.log().changes.arrays();
        (addresses.as_ptr().cast(), words.as_ptr().cast())
    }

    /// The components that appeared, each with all that is under it. Siblings come in their order.
    pub fn added(self) -> impl ExactSizeIterator<Item = Component<'a>> + 'a {
        self.instance
            .log()
            .added
            .iter()
            .map(move |&id| Component::new(self.instance, id))
    }

    /// The components that went, each with all that was under it.
    pub fn removed(self) -> impl ExactSizeIterator<Item = ComponentId> + 'a {
        self.instance
            .log()
            .removed
            .iter()
            .map(|&id| ComponentId::new(id))
    }

    /// The commands that the host is to carry out, in order.
    pub fn commands(self) -> impl ExactSizeIterator<Item = Command<'a>> + 'a {
        self.instance
            .outbox()
            .requests
            .iter()
            .map(move |&request| Command {
                instance: self.instance,
                request,
            })
    }

    /// The awaited commands, of this frame or an earlier one, that the host is to break off.
    pub fn stopped(self) -> impl ExactSizeIterator<Item = CommandId> + 'a {
        self.instance
            .outbox()
            .stopped
            .iter()
            .map(|&number| number.into())
    }

    /// What was wrong with the commands that had their turn. Each was passed over, and the next one
    /// ran.
    pub fn warnings(self) -> &'a [Error] {
        &self.instance.outbox().warnings
    }

    /// Whether nothing changed, appeared or went, and there is no command to carry out or to stop.
    #[inline]
    pub fn is_empty(self) -> bool {
        let log = self.instance.log();
        let outbox = self.instance.outbox();
        log.changes.count()
            + log.added.len()
            + log.removed.len()
            + outbox.requests.len()
            + outbox.stopped.len()
            == 0
    }
}

impl fmt::Debug for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frame")
            .field("changes", &self.change_count())
            .field("added", &self.added().len())
            .field("removed", &self.removed().len())
            .finish()
    }
}

/// Names one output of an instance, for as long as its component exists. It is cheap to hash and to
/// compare.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct OutputId(runtime::OutputId);

impl OutputId {
    /// The number of its binding, which all the rows of a list share. Bindings are numbered from 0,
    /// so this can index a table of whatever follows from [`Change::path`]. A property that a
    /// command has set has none.
    #[inline]
    pub fn binding(self) -> Option<usize> {
        self.0.output().map(|output| output.index())
    }
}

impl fmt::Debug for OutputId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// An output that has a new value.
///
/// ```
/// use bindweed::{Engine, PropertyId};
///
/// let program = Engine::new().typed(true).commands(true).compile(r#"{
///     "type": "APL", "version": "2024.3",
///     "mainTemplate": {"item": {"type": "Frame", "transform": [{"translateX": "${elapsedTime}%"}]}}
/// }"#)?;
/// let mut screen = program.instance();
/// let root = screen.run().added().next().unwrap().id();
///
/// screen.set(&program.input("elapsedTime")?, 25)?;
/// let mut matrix = None;
/// for change in screen.run().changes() {
///     assert_eq!(change.component_id(), Some(root));
///     match change.property_id() {
///         PropertyId::TRANSFORM => matrix = change.value_or_default()?.to_matrix(200.0, 100.0),
///         _ => {}
///     }
/// }
/// assert_eq!(matrix, Some([1.0, 0.0, 0.0, 1.0, 50.0, 0.0]));
/// # Ok::<(), bindweed::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Change<'a> {
    instance: &'a runtime::Instance,
    change: runtime::Change,
}

impl<'a> Change<'a> {
    /// Which output it is.
    #[inline]
    pub fn id(self) -> OutputId {
        OutputId(self.change.address.id())
    }

    /// In an APL document, the id of the component whose property this is.
    #[inline]
    pub fn component_id(self) -> Option<ComponentId> {
        self.change.address.component().map(ComponentId::new)
    }

    /// The id of the property. It is [`PropertyId::OTHER`] outside APL, and for a name that is not
    /// in the table of components.
    #[inline]
    pub fn property_id(self) -> PropertyId {
        self.change.address.property()
    }

    /// Whether nothing sets the property any longer, as when a style stops applying. Its
    /// [`value`](Self::value) is then null.
    #[inline]
    pub fn is_unset(self) -> bool {
        self.change.is_unset()
    }

    /// The new value.
    ///
    /// # Errors
    /// The binding failed, or one that it reads did. It changes again when its inputs are mended.
    #[inline(always)]
    pub fn value(self) -> Result<ValueRef<'a>> {
        self.instance.results().changed_value(self.change)
    }

    /// The new value if it is a float, or a dimension in dp. It is the quickest way to read those.
    #[inline(always)]
    pub fn as_number(self) -> Option<f64> {
        self.instance.results().changed_number(self.change)
    }

    /// The new value, or the default of a [typed](crate::Engine::typed) property that has become
    /// [unset](Self::is_unset). It allocates nothing.
    ///
    /// # Errors
    /// The binding failed, or one that it reads did.
    #[inline(always)]
    pub fn value_or_default(self) -> Result<ValueRef<'a>> {
        match self.value() {
            Ok(ValueRef::Null) if self.is_unset() => {
                Ok(default_of(self.instance, self.change.address))
            }
            value => value,
        }
    }

    /// Where the binding stands in the document, such as `title` or `mainTemplate.item.text`. It is
    /// empty for a property that a command has set.
    pub fn path(self) -> &'a str {
        self.instance.results().path(self.change.address.id())
    }

    /// In an APL document, the component whose property this is.
    #[inline]
    pub fn component(self) -> Option<Component<'a>> {
        self.change
            .address
            .component()
            .map(|id| Component::new(self.instance, id))
    }

    /// In an APL document, the name of the property as the document spells it.
    pub fn property(self) -> Option<&'a str> {
        self.instance
            .results()
            .property_name(self.change.address.id())
    }
}

#[cold]
fn default_of(instance: &runtime::Instance, address: runtime::Address) -> ValueRef<'_> {
    let (Some(component), Some(name)) = (address.component(), address.property().name()) else {
        return ValueRef::Null;
    };
    instance
        .components()
        .default_value(component, name)
        .unwrap_or(ValueRef::Null)
}

impl fmt::Debug for Change<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Change")
            .field("path", &self.path())
            .field("value", &self.value())
            .finish()
    }
}
