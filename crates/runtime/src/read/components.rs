//! The component tree of an APL document. It is not stored, but read off the plan's nodes and the
//! tables' rows.

use std::cmp::Ordering;

use bindweed_apl::schema::{
    self, GRAPHIC, Kind, ParentKind, Property, PropertyId, VECTOR_GRAPHIC, Vocabulary,
};
use bindweed_apl::{SetStates, State};
use bindweed_core::{Result, Value, descend};
use bindweed_vm::{ValueRef, Word, view_literal};

use super::values::{Results, Shown};
use super::variables;
use crate::plan::{Cell, ComponentCells, Node, RowId, Source, TableId};
use crate::program::{Child, Program};
use crate::state::{Caller, ComponentId, InstanceState};

/// The components of an instance. Each method but [`exists`](Self::exists) takes a component that
/// exists.
#[derive(Clone, Copy)]
pub struct Components<'a>(pub(crate) Results<'a>);

/// Sorts components so that siblings come in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SiblingOrder {
    parent_node: usize,
    parent_row: RowId,
    /// Nodes are numbered in the document's order, and the rows of a list stand where its first
    /// node does.
    node: usize,
    position_in_list: usize,
}

impl<'a> Components<'a> {
    #[inline]
    pub(crate) fn new(program: &'a Program, state: &'a InstanceState) -> Self {
        Self(Results { program, state })
    }
    pub(crate) fn node(self, id: ComponentId) -> &'a Node {
        &self.0.program.plan().tree.nodes[id.node]
    }

    /// A cell as a component sees it.
    pub(crate) fn read(self, id: ComponentId, cell: Cell) -> Word {
        self.0
            .state
            .cells
            .read(self.0.program, cell, self.node(id).table, id.row)
    }

    /// The row in which a component sees a cell.
    #[inline]
    pub(crate) fn row_of(self, id: ComponentId, cell: Cell) -> RowId {
        let Cell::Column(column) = cell else {
            return RowId::FIRST;
        };
        let Results { program, state } = self.0;
        let table = program.plan().columns[column].table;
        state
            .cells
            .tables
            .enclosing(program, table, self.node(id).table, id.row)
    }
    /// Whether a component exists, given that its parent and its row do.
    pub(crate) fn is_present(self, id: ComponentId) -> bool {
        self.node(id)
            .presence
            .is_none_or(|presence| self.read(id, presence) == Word::TRUE)
    }

    /// Whether there is a component with this id.
    pub fn exists(self, id: ComponentId) -> bool {
        let plan = self.0.program.plan();
        let Some(node) = plan.tree.nodes.get(id.node) else {
            return false;
        };
        if !self.0.state.cells.tables.exists(node.table, id.row) || plan.is_anchor(id.node) {
            return false;
        }
        self.is_present(id) && self.ancestors(id).all(|ancestor| self.is_present(ancestor))
    }

    /// A component's type, such as `Text`.
    pub fn kind(self, id: ComponentId) -> &'a str {
        self.0.program.plan().strings.get(self.node(id).kind)
    }

    /// The component that a component is in.
    pub fn parent(self, id: ComponentId) -> Option<ComponentId> {
        let above = self.above(id)?;
        match self.caller(above) {
            Some(caller) => Some(caller.component),
            None => Some(above),
        }
    }

    /// The components around a component, from its parent outward.
    pub(crate) fn ancestors(self, id: ComponentId) -> impl Iterator<Item = ComponentId> + 'a {
        std::iter::successors(self.parent(id), move |&id| self.parent(id))
    }

    /// The caller that a node stands for, if it is an anchor.
    fn caller(self, id: ComponentId) -> Option<Caller> {
        let node = self.node(id);
        if node.parent.is_some() {
            return None;
        }
        self.0.state.cells.tables.caller(node.table, id.row)
    }

    /// The caller of the template that a component is in, if any, and its depth within that.
    pub(crate) fn place_in_template(self, id: ComponentId) -> (Option<Caller>, u32) {
        let mut top = id;
        let mut depth = 0;
        while let Some(above) = self.above(top) {
            top = above;
            depth += 1;
        }
        // The top of a template is its anchor, which is no component.
        match self.caller(top) {
            Some(caller) => (Some(caller), depth),
            None => (None, depth + 1),
        }
    }

    /// The component that calls the template which a component is in.
    pub(crate) fn template_caller(self, id: ComponentId) -> Option<ComponentId> {
        let (caller, _) = self.place_in_template(id);
        Some(caller?.component)
    }

    /// The anchor under which a component has its children, if it has them from a template.
    fn called(self, id: ComponentId) -> Option<ComponentId> {
        let Results { program, state } = self.0;
        let call = program.plan().call(program.tree.call_of(id.node)?)?;
        let row = state.cells.called_row(program, call, id.row)?;
        Some(ComponentId {
            node: program.plan().anchor(call.template)?,
            row,
        })
    }

    /// The node that a component is under, which may be an anchor.
    fn above(self, id: ComponentId) -> Option<ComponentId> {
        let Results { program, state } = self.0;
        let inner = self.node(id);
        let node = inner.parent?;
        let row = state.cells.tables.enclosing(
            program,
            program.plan().tree.nodes[node].table,
            inner.table,
            id.row,
        );
        Some(ComponentId { node, row })
    }

    /// The top component, if there is one.
    pub fn root(self) -> Option<ComponentId> {
        self.children(None).next()
    }

    /// The children of a component, or else of the document.
    pub fn children(self, parent: Option<ComponentId>) -> impl Iterator<Item = ComponentId> + 'a {
        // What lies under a `VectorGraphic` is its graphic, and no child.
        let shows_graphic = parent.is_some_and(|parent| self.kind(parent) == VECTOR_GRAPHIC);
        let children = if shows_graphic {
            None
        } else {
            Some(self.nodes_under(parent))
        };
        children.into_iter().flatten()
    }

    /// Pushes a component's children on the stack of a walk in the document's order, and returns
    /// how many they are.
    pub(crate) fn push_children(self, parent: ComponentId, stack: &mut Vec<ComponentId>) -> usize {
        let before = stack.len();
        stack.extend(self.children(Some(parent)));
        stack[before..].reverse();
        stack.len() - before
    }

    /// The top of the graphic that a component shows.
    pub fn graphic(self, id: ComponentId) -> Option<ComponentId> {
        if self.kind(id) != VECTOR_GRAPHIC {
            return None;
        }
        self.nodes_under(Some(id)).next()
    }

    /// A component's children, or its graphic.
    pub fn nodes_under(
        self,
        parent: Option<ComponentId>,
    ) -> impl Iterator<Item = ComponentId> + 'a {
        let Results { program, state } = self.0;
        let parent = parent.map(|parent| self.called(parent).unwrap_or(parent));
        let parent_row = parent.map_or(RowId::FIRST, |parent| parent.row);
        let candidates = program
            .tree
            .children(parent.map(|parent| parent.node))
            .iter()
            .flat_map(move |child| {
                // Either one node in the parent's own row, or a template's top nodes in each row of
                // a list.
                let (nodes, own_row, list_rows) = match child {
                    Child::Node(node) => (std::slice::from_ref(node), Some(parent_row), &[][..]),
                    Child::Rows(table) => (
                        &program.tables[*table].roots[..],
                        None,
                        state.cells.tables.list(*table, parent_row),
                    ),
                };
                let rows = own_row.into_iter().chain(list_rows.iter().copied());
                rows.flat_map(move |row| nodes.iter().map(move |&node| ComponentId { node, row }))
            });
        candidates.filter(move |&id| self.is_present(id))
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

    /// How many siblings come before a component.
    pub fn position(self, id: ComponentId) -> usize {
        let Results { program, state } = self.0;
        let parent = self.above(id);
        let parent_row = parent.map_or(RowId::FIRST, |parent| parent.row);
        let mut before = 0;
        for &child in program.tree.children(parent.map(|parent| parent.node)) {
            match child {
                Child::Node(node) if node == id.node => break,
                Child::Node(node) => {
                    before += usize::from(self.is_present(ComponentId {
                        node,
                        row: parent_row,
                    }))
                }
                Child::Rows(table) if table == self.node(id).table => {
                    let position = state.cells.tables.position(program, table, id.row);
                    return before + self.count_before(table, parent_row, position);
                }
                Child::Rows(table) => before += self.count_before(table, parent_row, usize::MAX),
            }
        }
        before
    }

    /// How many components the rows of a list before `position` have.
    fn count_before(self, table: TableId, parent_row: RowId, position: usize) -> usize {
        let Results { program, state } = self.0;
        let list = state.cells.tables.list(table, parent_row);
        let rows_before = &list[..position.min(list.len())];
        match (program.tables[table].numbering, rows_before.last()) {
            (Some(numbering), Some(&last)) => {
                let has_component =
                    state.cells.read(program, numbering.advance, table, last) != Word::NULL;
                state.cells.tables.cell(numbering.index, last).float() as usize
                    + usize::from(has_component)
            }
            _ => rows_before.len(),
        }
    }

    pub(crate) fn sibling_order(self, id: ComponentId) -> SiblingOrder {
        let Results { program, state } = self.0;
        let table = self.node(id).table;
        let parent = self.above(id);
        let roots = &program.tables[table].roots;
        let (node, position_in_list) = match roots.binary_search(&id.node) {
            Ok(_) => (
                roots[0],
                state.cells.tables.position(program, table, id.row),
            ),
            Err(_) => (id.node, 0),
        };
        SiblingOrder {
            parent_node: parent.map_or(0, |parent| parent.node.index()),
            parent_row: parent.map_or(RowId::FIRST, |parent| parent.row),
            node: node.index(),
            position_in_list,
        }
    }

    /// Compares two components by their places in the document, in which a parent precedes its
    /// children.
    pub(crate) fn document_order(self, mut a: ComponentId, mut b: ComponentId) -> Ordering {
        let depth_of_a = self.ancestors(a).count();
        let depth_of_b = self.ancestors(b).count();
        for _ in depth_of_b..depth_of_a {
            a = self.parent(a).unwrap_or(a);
        }
        for _ in depth_of_a..depth_of_b {
            b = self.parent(b).unwrap_or(b);
        }
        if a == b {
            return depth_of_a.cmp(&depth_of_b);
        }
        while let (Some(above_a), Some(above_b)) = (self.parent(a), self.parent(b))
            && above_a != above_b
        {
            a = above_a;
            b = above_b;
        }
        self.sibling_order(a).cmp(&self.sibling_order(b))
    }

    fn written_properties(
        self,
        id: ComponentId,
    ) -> impl Iterator<Item = (&'a str, Source)> + Clone {
        let plan = self.0.program.plan();
        plan.tree.properties[self.node(id).properties.clone()]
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
        match source {
            Source::Constant(constant) => Shown::plain(self.0.program.plan().constants[constant]),
            Source::Output(output) => self.0.output(output, id.row),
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
        self.0.program.plan().behavior.as_ref()?.components[id.node].as_ref()
    }

    /// The `id` by which commands find a component.
    pub(crate) fn command_id(self, id: ComponentId) -> Option<&'a str> {
        let word = self.read(id, self.cells(id)?.id);
        self.0.state.vm.machine.heap.as_text(word)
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
        self.0.program.handler(id.map(|id| id.node), name).is_some()
    }

    /// The properties that the document, a style or a command sets.
    pub fn properties(
        self,
        id: ComponentId,
    ) -> impl Iterator<Item = (&'a str, Result<ValueRef<'a>>)> + 'a {
        self.shown_properties(id)
            .map(move |(name, shown)| (name, self.0.view(shown)))
    }

    /// One of a component's [`properties`](Self::properties).
    pub fn property(self, id: ComponentId, name: &str) -> Option<Result<ValueRef<'a>>> {
        let (_, shown) = self
            .shown_properties(id)
            .find(|&(spelling, _)| spelling == name)?;
        Some(self.0.view(shown))
    }

    /// The value of the innermost variable of this name that a component sees.
    pub fn variable(self, id: ComponentId, name: &str) -> Option<Result<ValueRef<'a>>> {
        let word = variables::read_named(self, id, name)?;
        Some(self.0.view(Shown::plain(word)))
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
        let typing = self.0.program.plan().tree.typing?;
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
            &self.0.state.vm.machine,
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
            Some((_, shown)) => Some(self.0.view(shown)),
            None => self.default_value(id, name).map(Ok),
        }
    }
}
