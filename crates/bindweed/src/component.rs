//! The components of an APL document.

use std::fmt;

use bindweed_runtime as runtime;

use crate::{Input, KindId, PropertyId, Result, Value, ValueRef};

/// Names one component of an instance, from the frame that adds it to the one that removes it or
/// one around it. After that, a later component may get the same id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ComponentId(u64);

impl ComponentId {
    #[inline]
    pub(crate) fn new(id: runtime::ComponentId) -> Self {
        Self(id.into())
    }

    pub(crate) fn for_runtime(self) -> runtime::ComponentId {
        self.0.into()
    }
}

impl From<ComponentId> for u64 {
    #[inline]
    fn from(id: ComponentId) -> Self {
        id.0
    }
}

impl From<u64> for ComponentId {
    fn from(number: u64) -> Self {
        Self(number)
    }
}

/// A component of an APL document, as it is now.
#[derive(Clone, Copy)]
pub struct Component<'a> {
    instance: &'a runtime::Instance,
    id: runtime::ComponentId,
}

impl<'a> Component<'a> {
    #[inline]
    pub(crate) fn new(instance: &'a runtime::Instance, id: runtime::ComponentId) -> Self {
        Self { instance, id }
    }

    /// The component's id in the instance, which is not its `id` property.
    #[inline]
    pub fn id(self) -> ComponentId {
        ComponentId::new(self.id)
    }

    /// The component's type, such as `Text`. A layout has already become the component that it
    /// stands for.
    pub fn kind(self) -> &'a str {
        self.instance.components().kind(self.id)
    }

    /// The id of its [`kind`](Self::kind).
    pub fn kind_id(self) -> KindId {
        KindId::named(self.kind())
    }

    /// The component that it is in.
    pub fn parent(self) -> Option<Self> {
        self.instance
            .components()
            .parent(self.id)
            .map(|id| Self { id, ..self })
    }

    /// The components in it.
    pub fn children(self) -> impl Iterator<Item = Component<'a>> + 'a {
        self.instance
            .components()
            .children(Some(self.id))
            .map(move |id| Self { id, ..self })
    }

    /// The graphic that a `VectorGraphic` shows, in a [typed](crate::Engine::typed) program. Its
    /// kind is `AVG`, and it and its elements are read and reported like components. It is not
    /// among the [`children`](Self::children).
    pub fn graphic(self) -> Option<Self> {
        self.instance
            .components()
            .graphic(self.id)
            .map(|id| Self { id, ..self })
    }

    /// How many siblings come before it.
    pub fn position(self) -> usize {
        self.instance.components().position(self.id)
    }

    /// The properties that the document, a style or a command sets, each coerced to its type. Event
    /// handlers are as written.
    pub fn properties(self) -> impl Iterator<Item = (&'a str, Result<ValueRef<'a>>)> + 'a {
        self.instance.components().properties(self.id)
    }

    /// The component's [`properties`](Self::properties) by their ids. Those that have none, such as
    /// event handlers, are left out.
    pub fn properties_by_id(self) -> impl Iterator<Item = (PropertyId, Result<ValueRef<'a>>)> + 'a {
        let all = self
            .properties()
            .map(|(name, value)| (PropertyId::named(name), value));
        all.filter(|&(id, _)| id != PropertyId::OTHER)
    }

    /// A property's value, or its [default](Self::default_value) while nothing sets it. It
    /// allocates nothing.
    pub fn value_or_default(self, property: PropertyId) -> Option<Result<ValueRef<'a>>> {
        self.instance
            .components()
            .value_or_default(self.id, property)
    }

    /// One of its [`properties`](Self::properties).
    pub fn property(self, name: &str) -> Option<Result<ValueRef<'a>>> {
        self.instance.components().property(self.id, name)
    }

    /// What a property is while nothing sets it. It is `None` if the component has no such
    /// property, or the program is not [typed](crate::Engine::typed).
    pub fn default_value(self, name: &str) -> Option<Value> {
        self.instance
            .components()
            .default_value(self.id, name)
            .map(ValueRef::to_value)
    }

    /// A bound variable, a layout's parameter, or `data`, `index`, `length` or `ordinal`, as this
    /// component sees it.
    pub fn variable(self, name: &str) -> Option<Result<ValueRef<'a>>> {
        self.instance.components().variable(self.id, name)
    }

    /// Whether it has a handler that [`Instance::raise`](crate::Instance::raise) would run by this
    /// name.
    pub fn has_handler(self, name: &str) -> bool {
        self.instance.components().has_handler(Some(self.id), name)
    }

    /// Whether it is in a state. Without [`commands`](crate::Engine::commands), it is in none.
    pub fn is_in(self, state: crate::State) -> bool {
        self.instance.components().is_in(self.id, state)
    }

    /// The handle for a bound variable that this component sees, or for a path inside one. Once
    /// set, the variable keeps that value and no longer follows its expression, until it is removed
    /// or its component goes.
    ///
    /// # Errors
    /// There is no such variable, or it cannot be set.
    pub fn input(self, path: &str) -> Result<Input> {
        runtime::Input::bound(self.instance.components(), self.id, path).map(Input)
    }

    /// The tree from here down, as `{"type": ..., "props": {...}, "children": [...]}`. A graphic is
    /// `props.graphic`.
    ///
    /// # Errors
    /// A property has failed, or the tree is larger than the memory limit.
    pub fn to_value(self) -> Result<Value> {
        self.instance.component_value(self.id)
    }
}

impl fmt::Debug for Component<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Component")
            .field("id", &self.id())
            .field("kind", &self.kind())
            .finish()
    }
}
