//! The component tree of an APL document. It is not stored, but read off the plan's nodes and the tables' rows.

use std::cmp::Ordering;

use bindweed_apl::schema::VECTOR_GRAPHIC;
use bindweed_apl::{SetStates, State};
use bindweed_core::{Result, descend};
use bindweed_vm::{ValueRef, Word};

use super::values::{Results, Shown};
use crate::plan::{Actor, Cell, Node, RowId, Source, TableId};
use crate::program::Child;
use crate::state::{Caller, ComponentId};

/// The components of an instance. But for [`exists`](Self::exists), each method takes one that does.
#[derive(Clone, Copy)]
pub struct Components<'a>(pub(crate) Results<'a>);

/// Sorts components so that siblings come in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SiblingOrder {
    parent_node: usize,
    parent_row: RowId,
    /// Nodes are numbered in the document's order, and the rows of a list stand where its first node does.
    node: usize,
    position_in_list: usize,
}

impl<'a> Components<'a> {
    pub(crate) fn node(self, id: ComponentId) -> &'a Node {
        &self.0.program.plan().tree.nodes[id.node]
    }

    /// A cell as a component sees it.
    pub(crate) fn read(self, id: ComponentId, cell: Cell) -> Word {
        self.0.state.cells.read(self.0.program, cell, self.node(id).table, id.row)
    }

    /// Whether a component exists, given that its parent and its row do.
    pub(crate) fn is_present(self, id: ComponentId) -> bool {
        self.node(id).presence.is_none_or(|presence| self.read(id, presence) == Word::TRUE)
    }

    /// Whether there is a component with this id.
    pub fn exists(self, id: ComponentId) -> bool {
        let node = self.0.program.plan().tree.nodes.get(id.node);
        node.is_some_and(|node| self.0.state.cells.tables.exists(node.table, id.row))
            && !self.0.program.plan().is_anchor(id.node)
            && std::iter::successors(Some(id), |&id| self.parent(id)).all(|id| self.is_present(id))
    }

    /// Its type, such as `Text`.
    pub fn kind(self, id: ComponentId) -> &'a str {
        self.0.program.plan().strings.get(self.node(id).kind)
    }

    /// The component that it is in.
    pub fn parent(self, id: ComponentId) -> Option<ComponentId> {
        let above = self.above(id)?;
        Some(self.caller(above).map_or(above, |caller| caller.component))
    }

    /// The caller that a node stands for, if it is an anchor.
    fn caller(self, id: ComponentId) -> Option<Caller> {
        let node = self.node(id);
        node.parent.is_none().then(|| self.0.state.cells.tables.caller(node.table, id.row))?
    }

    /// The caller of the template that a component is in, if any, and its depth within that.
    pub(crate) fn place_in_template(self, id: ComponentId) -> (Option<Caller>, u32) {
        let outward = std::iter::successors(Some(id), |&id| self.above(id));
        let (top, count) = outward.zip(1..).last().unwrap_or((id, 1));
        let caller = self.caller(top);
        (caller, count - u32::from(caller.is_some()))
    }

    /// The anchor under which a component has its children, if it has them from a template.
    fn called(self, id: ComponentId) -> Option<ComponentId> {
        let Results { program, state } = self.0;
        let call = program.plan().call(program.tree.call_of(id.node)?)?;
        let row = state.cells.called_row(program, call, id.row)?;
        Some(ComponentId { node: program.plan().anchor(call.template)?, row })
    }

    /// The node that it is under, which may be an anchor.
    fn above(self, id: ComponentId) -> Option<ComponentId> {
        let (Results { program, state }, own) = (self.0, self.node(id));
        let node = own.parent?;
        let row = state.cells.tables.enclosing(program, program.plan().tree.nodes[node].table, own.table, id.row);
        Some(ComponentId { node, row })
    }

    /// The top component, if there is one.
    pub fn root(self) -> Option<ComponentId> {
        self.children(None).next()
    }

    /// The components in one, or in the document.
    pub fn children(self, parent: Option<ComponentId>) -> impl Iterator<Item = ComponentId> + 'a {
        let has_children = parent.is_none_or(|parent| self.kind(parent) != VECTOR_GRAPHIC);
        self.nodes_under(parent).filter(move |_| has_children)
    }

    /// The top of the graphic that a component shows.
    pub fn graphic(self, id: ComponentId) -> Option<ComponentId> {
        (self.kind(id) == VECTOR_GRAPHIC).then(|| self.nodes_under(Some(id)).next())?
    }

    /// Its children, or its graphic.
    pub fn nodes_under(self, parent: Option<ComponentId>) -> impl Iterator<Item = ComponentId> + 'a {
        let Results { program, state } = self.0;
        let parent = parent.map(|parent| self.called(parent).unwrap_or(parent));
        let parent_row = parent.map_or(RowId::FIRST, |parent| parent.row);
        let candidates = program.tree.children(parent.map(|parent| parent.node)).iter().flat_map(move |child| {
            // Either one node in the parent's own row, or a template's top nodes in each row of a list.
            let (nodes, own_row, list_rows) = match child {
                Child::Node(node) => (std::slice::from_ref(node), Some(parent_row), &[][..]),
                Child::Rows(table) => {
                    (&program.tables[*table].roots[..], None, state.cells.tables.list(*table, parent_row))
                }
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
        if matches!(self.property(id, "id"), Some(Ok(ValueRef::Text(own))) if own == wanted) {
            return Some(id);
        }
        self.children(Some(id)).find_map(|child| descend(|| self.find_from(child, wanted)))
    }

    /// How many siblings come before it.
    pub fn position(self, id: ComponentId) -> usize {
        let (Results { program, state }, parent) = (self.0, self.above(id));
        let (parent_row, mut before) = (parent.map_or(RowId::FIRST, |parent| parent.row), 0);
        for &child in program.tree.children(parent.map(|parent| parent.node)) {
            match child {
                Child::Node(node) if node == id.node => break,
                Child::Node(node) => before += usize::from(self.is_present(ComponentId { node, row: parent_row })),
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
                let has_component = state.cells.read(program, numbering.advance, table, last) != Word::NULL;
                state.cells.tables.cell(numbering.index, last).float() as usize + usize::from(has_component)
            }
            _ => rows_before.len(),
        }
    }

    pub(crate) fn sibling_order(self, id: ComponentId) -> SiblingOrder {
        let (Results { program, state }, table, parent) = (self.0, self.node(id).table, self.above(id));
        let roots = &program.tables[table].roots;
        let (node, position_in_list) = match roots.binary_search(&id.node) {
            Ok(_) => (roots[0], state.cells.tables.position(program, table, id.row)),
            Err(_) => (id.node, 0),
        };
        SiblingOrder {
            parent_node: parent.map_or(0, |parent| parent.node.index()),
            parent_row: parent.map_or(RowId::FIRST, |parent| parent.row),
            node: node.index(),
            position_in_list,
        }
    }

    /// Compares two components by their places in the document, in which a parent precedes its children.
    pub(crate) fn document_order(self, mut a: ComponentId, mut b: ComponentId) -> Ordering {
        let outward = |id| std::iter::successors(Some(id), |&id| self.parent(id));
        let [of_a, of_b] = [a, b].map(|id| outward(id).count());
        a = outward(a).nth(of_a.saturating_sub(of_b)).unwrap_or(a);
        b = outward(b).nth(of_b.saturating_sub(of_a)).unwrap_or(b);
        match outward(a).zip(outward(b)).take_while(|(a, b)| a != b).last() {
            Some((a, b)) => self.sibling_order(a).cmp(&self.sibling_order(b)),
            None => of_a.cmp(&of_b),
        }
    }

    fn own_properties(self, id: ComponentId) -> impl Iterator<Item = (&'a str, Source)> + Clone {
        let plan = self.0.program.plan();
        plan.tree.properties[self.node(id).properties.clone()]
            .iter()
            .map(|own| (plan.strings.get(own.name), own.source))
    }

    /// Where the document has a property.
    pub(crate) fn source(self, id: ComponentId, name: &str) -> Option<Source> {
        self.own_properties(id).find(|&(own, _)| own == name).map(|(_, source)| source)
    }

    pub(crate) fn shown(self, id: ComponentId, source: Source) -> Shown {
        match source {
            Source::Constant(constant) => Shown::plain(self.0.program.plan().constants[constant]),
            Source::Output(output) => self.0.output(output, id.row),
        }
    }

    /// The properties that are set: the document's, and then those that only commands have.
    pub(crate) fn shown_properties(self, id: ComponentId) -> impl Iterator<Item = (&'a str, Shown)> {
        let overrides = move || self.0.state.overrides.of(id).map(|set| (set.name, Shown::plain(set.word)));
        let given = self.own_properties(id).map(move |(name, source)| {
            overrides().find(|&(set, _)| set == name).unwrap_or_else(|| (name, self.shown(id, source)))
        });
        let others = overrides().filter(move |(name, _)| self.source(id, name).is_none());
        given.chain(others).filter(|(_, shown)| shown.word != Word::UNSET)
    }

    /// Whether a component of a program with commands is in a state.
    pub fn is_in(self, id: ComponentId, state: State) -> bool {
        let actor = self.0.program.plan().behavior.as_ref().and_then(|behavior| behavior.actors[id.node].as_ref());
        let Some(Actor { states: [given @ .., set], .. }) = actor else { return false };
        let is_given = || given.get(state as usize).is_some_and(|&cell| self.read(id, cell) == Word::TRUE);
        SetStates(self.read(id, *set).float()).get(state as usize).unwrap_or_else(is_given)
    }

    /// Whether a component, or the document, has a handler that a host can raise by this name.
    pub fn has_handler(self, id: Option<ComponentId>, name: &str) -> bool {
        self.0.program.handler(id.map(|id| id.node), name).is_some()
    }

    /// The properties that the document, a style or a command sets.
    pub fn properties(self, id: ComponentId) -> impl Iterator<Item = (&'a str, Result<ValueRef<'a>>)> + 'a {
        self.shown_properties(id).map(move |(name, shown)| (name, self.0.view(shown)))
    }

    /// One of its [`properties`](Self::properties).
    pub fn property(self, id: ComponentId, name: &str) -> Option<Result<ValueRef<'a>>> {
        self.shown_properties(id).find(|&(own, _)| own == name).map(|(_, shown)| self.0.view(shown))
    }
}
