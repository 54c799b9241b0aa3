//! The properties, the states and the variables of components. [`tree`](super::tree) has how they
//! lie in each other.

use bindweed_apl::schema::{self, GRAPHIC, Kind, ParentKind, Property, PropertyId, Vocabulary};
use bindweed_apl::{SetStates, State};
use bindweed_core::{Result, Value, descend};
use bindweed_vm::{ValueRef, Word, view_literal};

use super::tree::Tree;
use super::values::{self, Results, Shown};
use super::variables;
use crate::plan::{ComponentCells, Source};
use crate::program::{HandlerNumber, Program};
use crate::state::{ComponentId, InstanceState};

/// The components of an instance. Each method but `exists` takes a component that exists. It has
/// the methods of its [`Tree`] too.
#[derive(Clone, Copy)]
pub struct Components<'a>(Tree<'a>);

impl<'a> std::ops::Deref for Components<'a> {
    type Target = Tree<'a>;

    #[inline]
    fn deref(&self) -> &Tree<'a> {
        &self.0
    }
}

impl<'a> Components<'a> {
    /// `program` is the active module of `state`.
    #[inline]
    pub(crate) fn new(program: &'a Program, state: &'a InstanceState) -> Self {
        Self(Tree { program, state })
    }

    #[inline]
    pub(crate) fn results(self) -> Results<'a> {
        Results {
            program: self.program,
            state: self.state,
        }
    }

    /// The first component, in the document's order, whose `id` property is `wanted`.
    pub fn find(self, wanted: &str) -> Option<ComponentId> {
        self.find_from(self.root()?, wanted)
    }

    fn find_from(self, id: ComponentId, wanted: &str) -> Option<ComponentId> {
        if matches!(self.property(id, "id"), Some(Ok(ValueRef::Text(text))) if text == wanted) {
            return Some(id);
        }
        self.children(Some(id))
            .find_map(|child| descend(|| self.find_from(child, wanted)))
    }

    fn written_properties(
        self,
        id: ComponentId,
    ) -> impl Iterator<Item = (&'a str, Source)> + Clone {
        let located = self.locate(id);
        let plan = located.program().plan();
        plan.tree.properties[located.node.properties.clone()]
            .iter()
            .map(|property| (plan.strings.get(property.name), property.source))
    }

    /// Where the document has a property.
    pub(crate) fn source(self, id: ComponentId, name: &str) -> Option<Source> {
        self.written_properties(id)
            .find(|&(spelling, _)| spelling == name)
            .map(|(_, source)| source)
    }

    pub(crate) fn shown(self, id: ComponentId, source: Source) -> Shown {
        let viewpoint = self.locate(id).viewpoint;
        match source {
            Source::Constant(constant) => {
                Shown::plain(viewpoint.program.plan().constants[constant])
            }
            Source::Output(output) => {
                values::output(viewpoint.program, viewpoint.cells, output, id.row)
            }
        }
    }

    /// The properties that are set: the document's, and then those that only commands have.
    pub(crate) fn shown_properties(
        self,
        id: ComponentId,
    ) -> impl Iterator<Item = (&'a str, Shown)> {
        let overrides = move || {
            self.0
                .state
                .overrides
                .of(id)
                .map(|set| (set.name, Shown::plain(set.word)))
        };
        let given = self.written_properties(id).map(move |(name, source)| {
            overrides()
                .find(|&(set, _)| set == name)
                .unwrap_or_else(|| (name, self.shown(id, source)))
        });
        let others = overrides().filter(move |(name, _)| self.source(id, name).is_none());
        given
            .chain(others)
            .filter(|(_, shown)| shown.word != Word::UNSET)
    }

    /// The cells that commands use, if the program has commands and the node is a component.
    #[inline]
    pub(crate) fn cells(self, id: ComponentId) -> Option<&'a ComponentCells> {
        let located = self.locate(id);
        located.program().plan().behavior.as_ref()?.components[located.id].as_ref()
    }

    /// The `id` by which commands find a component.
    pub(crate) fn command_id(self, id: ComponentId) -> Option<&'a str> {
        let word = self.read(id, self.cells(id)?.id);
        self.state.vm.machine.heap.as_text(word)
    }

    /// Whether a component of a program with commands is in a state.
    pub fn is_in(self, id: ComponentId, state: State) -> bool {
        let Some(cells) = self.cells(id) else {
            return false;
        };
        let [checked, disabled, set_states] = cells.states;
        if let Some(is_on) = SetStates(self.read(id, set_states).float()).get(state as usize) {
            return is_on;
        }
        match state {
            State::Checked => self.read(id, checked) == Word::TRUE,
            State::Disabled => self.read(id, disabled) == Word::TRUE,
            _ => false,
        }
    }

    /// Whether a component, or the document, has a handler that a host can raise by this name.
    pub fn has_handler(self, id: Option<ComponentId>, name: &str) -> bool {
        self.handler(id, name).is_some()
    }

    /// The handler of this name that a component has, or else the document.
    #[inline]
    pub(crate) fn handler(self, id: Option<ComponentId>, name: &str) -> Option<HandlerNumber> {
        match id {
            Some(id) => {
                let located = self.locate(id);
                located.program().handler(Some(located.id), name)
            }
            None => self.program.handler(None, name),
        }
    }

    /// The properties that the document, a style or a command sets.
    pub fn properties(
        self,
        id: ComponentId,
    ) -> impl Iterator<Item = (&'a str, Result<ValueRef<'a>>)> + 'a {
        self.shown_properties(id)
            .map(move |(name, shown)| (name, self.results().view(shown)))
    }

    /// One of a component's [`properties`](Self::properties).
    pub fn property(self, id: ComponentId, name: &str) -> Option<Result<ValueRef<'a>>> {
        let (_, shown) = self
            .shown_properties(id)
            .find(|&(spelling, _)| spelling == name)?;
        Some(self.results().view(shown))
    }

    /// The value of the innermost variable of this name that a component sees.
    pub fn variable(self, id: ComponentId, name: &str) -> Option<Result<ValueRef<'a>>> {
        let word = variables::read_named(self, id, name)?;
        Some(self.results().view(Shown::plain(word)))
    }

    /// A component's entry in the schema.
    pub(crate) fn entry(self, id: ComponentId) -> Option<&'static Kind> {
        let name = self.kind(id);
        if name == GRAPHIC.name {
            return Some(&GRAPHIC);
        }
        let vocabulary = self
            .0
            .program
            .plan()
            .tree
            .typing
            .map(|typing| typing.vocabulary)
            .unwrap_or_default();
        vocabulary
            .kind(name)
            .or_else(|| Vocabulary::Graphic.kind(name))
    }

    /// What kind of parent a component has.
    pub(crate) fn parent_kind(self, id: ComponentId) -> ParentKind {
        match self.parent(id).and_then(|parent| self.entry(parent)) {
            Some(parent) => parent.parent_kind,
            None => ParentKind::Plain,
        }
    }

    /// The schema's entry for a property of a component.
    pub(crate) fn schema_property(self, id: ComponentId, name: &str) -> Option<&'static Property> {
        self.entry(id)?.property(self.parent_kind(id), name)
    }

    /// What a property is while nothing sets it, if the program is typed and the component has such
    /// a property.
    pub fn default_value(self, id: ComponentId, name: &str) -> Option<ValueRef<'a>> {
        let typing = self.program.plan().tree.typing?;
        let parent_kind = self.parent_kind(id);
        if let Some(Value::Percent(imposed)) = parent_kind.imposed(name) {
            return Some(ValueRef::Percent(imposed));
        }
        let is_horizontal = matches!(
            self.property(id, "scrollDirection"),
            Some(Ok(ValueRef::Text("horizontal")))
        );
        let literal = schema::default_of(self.entry(id)?, parent_kind, name, is_horizontal)?;
        Some(view_literal(
            &self.state.vm.machine,
            literal,
            typing.is_light,
        ))
    }

    /// A property under either of its spellings, or else its default.
    pub fn value_or_default(
        self,
        id: ComponentId,
        property: PropertyId,
    ) -> Option<Result<ValueRef<'a>>> {
        let name = property.name()?;
        match self
            .shown_properties(id)
            .find(|&(spelling, _)| PropertyId::named(spelling) == property)
        {
            Some((_, shown)) => Some(self.results().view(shown)),
            None => self.default_value(id, name).map(Ok),
        }
    }
}
