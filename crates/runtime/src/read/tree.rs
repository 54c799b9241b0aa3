//! How the components of an APL document lie in each other. The tree is not stored, but read off
//! the nodes of the plans, the rows of their tables, the links between them, and the edits.
//!
//! Two kinds of node are no components. A *placeholder* stands where a module is called, and an
//! *anchor* is above the top of a template. Each shows at most one component.

use std::cmp::Ordering;

use bindweed_apl::schema::VECTOR_GRAPHIC;
use bindweed_core::descend;
use bindweed_vm::Word;

use super::viewpoint::Viewpoint;
use crate::plan::{Cell, ModuleCall, Node, NodeId, RowId, TableId};
use crate::program::{Child, Program};
use crate::state::{Caller, ComponentId, InstanceState, LinkId, LinkOrigin};

/// The shape of an instance's tree. Each method but [`exists`](Self::exists) takes a component
/// that exists, or did earlier in the frame.
#[derive(Clone, Copy)]
pub struct Tree<'a> {
    /// The active module.
    pub(crate) program: &'a Program,
    pub(crate) state: &'a InstanceState,
}

/// A node in one row, with the module that it is in.
#[derive(Clone, Copy)]
pub(crate) struct Located<'a> {
    pub viewpoint: Viewpoint<'a>,
    pub id: NodeId,
    pub node: &'a Node,
}

/// Sorts components so that siblings come in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SiblingOrder {
    parent: u64,
    /// Nodes are numbered in the document's order, and the rows of a list stand where its first
    /// node does.
    node: usize,
    position_in_list: usize,
}

impl<'a> Located<'a> {
    #[inline]
    pub fn program(self) -> &'a Program {
        self.viewpoint.program
    }

    #[inline]
    pub fn read(self, cell: Cell) -> Word {
        self.viewpoint.read(cell)
    }

    /// The call that the node is the placeholder of.
    #[inline]
    pub fn module_call(self) -> Option<&'a ModuleCall> {
        let program = self.program();
        program
            .plan()
            .module_call(program.tree.module_call_of(self.id)?)
    }

    /// The link that the node is the anchor of.
    #[inline]
    pub fn anchored_link(self) -> Option<LinkId> {
        let program = self.program();
        if self.node.parent.is_some() || program.plan().interface.is_none() {
            return None;
        }
        Some(LinkId {
            module: program.module,
            row: self.viewpoint.row,
        })
    }

    /// The node that this one is under in its own plan, which may be an anchor.
    #[inline]
    fn above(self) -> Option<ComponentId> {
        let program = self.program();
        let parent = self.node.parent?;
        let table = program.plan().tree.nodes[parent].table;
        Some(program.component(parent, self.viewpoint.row_in(table)))
    }
}

impl<'a> Tree<'a> {
    #[inline]
    fn try_locate(self, id: ComponentId) -> Option<Located<'a>> {
        let (program, cells) = if self.program.local(id.node).is_some() {
            (self.program, &self.state.cells)
        } else {
            let module = self.state.modules.owner(id.node)?;
            (&*module.program, self.state.cells_of(module))
        };
        let local = NodeId::from_raw_unchecked(id.node - program.first_id);
        let node = program.plan().tree.nodes.get(local)?;
        let viewpoint = Viewpoint {
            program,
            cells,
            table: node.table,
            row: id.row,
        };
        Some(Located {
            viewpoint,
            id: local,
            node,
        })
    }

    #[inline]
    pub(crate) fn locate(self, id: ComponentId) -> Located<'a> {
        self.try_locate(id)
            .expect("a module lasts beyond the frame that ends its last link")
    }

    /// A cell of its own module as a component sees it.
    #[inline]
    pub(crate) fn read(self, id: ComponentId, cell: Cell) -> Word {
        self.locate(id).read(cell)
    }

    /// Whether a node exists, given that its parent and its row do.
    pub(crate) fn is_present(self, id: ComponentId) -> bool {
        let located = self.locate(id);
        let passes = located
            .node
            .presence
            .is_none_or(|presence| located.read(presence) == Word::TRUE);
        passes && !self.state.tree_edits.is_hidden(id)
    }

    /// Whether there is a component with this id.
    pub fn exists(self, id: ComponentId) -> bool {
        let Some(located) = self.try_locate(id) else {
            return false;
        };
        let has_row = located
            .viewpoint
            .cells
            .tables
            .exists(located.node.table, id.row);
        if !has_row
            || located.program().plan().is_anchor(located.id)
            || located.module_call().is_some()
        {
            return false;
        }
        self.is_present(id) && self.ancestors(id).all(|ancestor| self.is_present(ancestor))
    }

    /// Whether a node only stands for the top of a module.
    pub(crate) fn is_placeholder(self, id: ComponentId) -> bool {
        self.locate(id).module_call().is_some()
    }

    /// A component's type, such as `Text`.
    #[inline]
    pub fn kind(self, id: ComponentId) -> &'a str {
        let located = self.locate(id);
        located.program().plan().strings.get(located.node.kind)
    }

    /// The component that a component or a slot is in.
    pub fn parent(self, mut id: ComponentId) -> Option<ComponentId> {
        loop {
            let located = self.locate(id);
            if let Some(link) = located.anchored_link() {
                match self.state.modules.link(link).origin {
                    LinkOrigin::Call { placeholder, .. } => id = placeholder?,
                    LinkOrigin::Insertion { parent } => return Some(parent),
                }
                continue;
            }
            let above = located.above()?;
            let located = self.locate(above);
            if located.anchored_link().is_some() {
                id = above;
                continue;
            }
            return match self.caller(above) {
                Some(caller) => Some(caller.component),
                None => Some(above),
            };
        }
    }

    /// The components around a component, from its parent outward.
    pub(crate) fn ancestors(self, id: ComponentId) -> impl Iterator<Item = ComponentId> + 'a {
        std::iter::successors(self.parent(id), move |&id| self.parent(id))
    }

    /// The placeholder or the inserted anchor that a node is the top of, if there is one.
    pub(crate) fn stand_in(self, id: ComponentId) -> Option<ComponentId> {
        let anchor = self.locate(id).above()?;
        let link = self.locate(anchor).anchored_link()?;
        match self.state.modules.link(link).origin {
            LinkOrigin::Call { placeholder, .. } => placeholder,
            LinkOrigin::Insertion { .. } => Some(anchor),
        }
    }

    /// A component, and then each node that stands for it, from the innermost outward.
    pub(crate) fn with_stand_ins(self, id: ComponentId) -> impl Iterator<Item = ComponentId> + 'a {
        std::iter::successors(Some(id), move |&id| self.stand_in(id))
    }

    /// The node that has a component's place under its parent.
    pub(crate) fn slot(self, id: ComponentId) -> ComponentId {
        self.with_stand_ins(id).last().unwrap_or(id)
    }

    /// The anchor of a link.
    pub(crate) fn anchor(self, link: LinkId) -> Option<ComponentId> {
        let program = &self.state.modules[link.module].program;
        let table = program.plan().interface.as_ref()?.table;
        Some(program.component(program.plan().anchor(table)?, link.row))
    }

    /// The component that a slot shows now.
    #[inline]
    pub(crate) fn shown_by(self, slot: ComponentId) -> Option<ComponentId> {
        if !self.is_present(slot) {
            return None;
        }
        if !self.state.modules.are_possible() {
            return Some(slot);
        }
        let located = self.locate(slot);
        let anchor = match located.module_call() {
            Some(call) => self.anchor(LinkId::of_word(located.read(call.status))?)?,
            None if located.anchored_link().is_some() => slot,
            None => return Some(slot),
        };
        self.top_under(anchor)
    }

    /// The component at the top of a link.
    pub(crate) fn top_under(self, anchor: ComponentId) -> Option<ComponentId> {
        let located = self.locate(anchor);
        let program = located.program();
        for &child in program.tree.children(Some(located.id)) {
            if let Child::Node(node) = child
                && let Some(top) = descend(|| self.shown_by(program.component(node, anchor.row)))
            {
                return Some(top);
            }
        }
        None
    }

    /// The caller that a node stands for, if it is the anchor of a template in its own plan.
    fn caller(self, id: ComponentId) -> Option<Caller> {
        let located = self.locate(id);
        if located.node.parent.is_some() {
            return None;
        }
        located
            .viewpoint
            .cells
            .tables
            .caller(located.node.table, id.row)
    }

    /// The outermost node of its own plan that a node is under, and how many steps lead there.
    pub(crate) fn top_in_plan(self, id: ComponentId) -> (ComponentId, u32) {
        let mut top = id;
        let mut depth = 0;
        while let Some(above) = self.locate(top).above() {
            top = above;
            depth += 1;
        }
        (top, depth)
    }

    /// The caller of the template that a component is in, if any, and its depth within that.
    pub(crate) fn place_in_template(self, id: ComponentId) -> (Option<Caller>, u32) {
        let (top, depth) = self.top_in_plan(id);
        // The top of a template is its anchor, which is no component.
        match self.caller(top) {
            Some(caller) => (Some(caller), depth),
            None => (None, depth + 1),
        }
    }

    /// The link that a node lies in, unless it is one of the program's own.
    pub(crate) fn link_around(self, id: ComponentId) -> Option<LinkId> {
        self.locate(id).viewpoint.link()
    }

    /// The node in whose scope that of a node's template or module goes on.
    pub(crate) fn outer_scope(self, id: ComponentId) -> Option<ComponentId> {
        let located = self.locate(id);
        let Some(link) = located.viewpoint.link() else {
            let (caller, _) = self.place_in_template(id);
            return Some(caller?.component);
        };
        if located
            .module_call()
            .is_some_and(|call| !call.sees_outer_scope)
        {
            return None;
        }
        match self.state.modules.link(link).origin {
            LinkOrigin::Call { placeholder, .. } => placeholder,
            LinkOrigin::Insertion { parent } => Some(parent),
        }
    }

    /// The anchor under which a component has its children, if it has them from a template.
    fn called(self, id: ComponentId) -> Option<ComponentId> {
        let located = self.locate(id);
        let program = located.program();
        let call = program.plan().call(program.tree.call_of(located.id)?)?;
        let row = located.viewpoint.cells.called_row(program, call, id.row)?;
        Some(program.component(program.plan().anchor(call.template)?, row))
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
        let edited = parent.and_then(|parent| self.state.tree_edits.children(parent));
        let written = if edited.is_some() {
            None
        } else {
            Some(self.written_slots(parent))
        };
        let edited = edited.into_iter().flat_map(|edited| edited.slots());
        let slots = written.into_iter().flatten().chain(edited);
        slots.filter_map(move |slot| self.shown_by(slot))
    }

    /// The slots that the document gives a component, whether they show anything or not.
    pub(crate) fn written_slots(
        self,
        parent: Option<ComponentId>,
    ) -> impl Iterator<Item = ComponentId> + 'a {
        let (viewpoint, parent) = match parent {
            Some(parent) => {
                let located = self.locate(self.called(parent).unwrap_or(parent));
                (located.viewpoint, Some(located.id))
            }
            None => (Viewpoint::of_root(self.program, &self.state.cells), None),
        };
        let Viewpoint {
            program,
            cells,
            row,
            ..
        } = viewpoint;
        program.tree.children(parent).iter().flat_map(move |child| {
            // Either one node in the parent's own row, or the top nodes in each row of a list.
            let (nodes, parent_row, list_rows) = match child {
                Child::Node(node) => (std::slice::from_ref(node), Some(row), &[][..]),
                Child::Rows(table) => (
                    &program.tables[*table].roots[..],
                    None,
                    cells.tables.list(*table, row),
                ),
            };
            let rows = parent_row.into_iter().chain(list_rows.iter().copied());
            rows.flat_map(move |row| nodes.iter().map(move |&node| program.component(node, row)))
        })
    }

    /// How many siblings come before a component.
    pub fn position(self, id: ComponentId) -> usize {
        let slot = self.slot(id);
        if let Some(edited) = self.edited_siblings(slot) {
            let position = edited.position(slot).unwrap_or(0);
            if edited.is_dense {
                return position;
            }
            let earlier = edited.slots().take(position);
            return earlier
                .filter(|&slot| self.shown_by(slot).is_some())
                .count();
        }
        let located = self.locate(slot);
        let Viewpoint { program, cells, .. } = located.viewpoint;
        let parent_row = located.above().map_or(RowId::FIRST, |parent| parent.row);
        let mut before = 0;
        for &child in program.tree.children(located.node.parent) {
            match child {
                Child::Node(node) if node == located.id => break,
                Child::Node(node) => {
                    let shown = self.shown_by(program.component(node, parent_row));
                    before += usize::from(shown.is_some());
                }
                Child::Rows(table) if table == located.node.table => {
                    let position = cells.tables.position(program, table, slot.row);
                    return before + count_before(located.viewpoint, table, parent_row, position);
                }
                Child::Rows(table) => {
                    before += count_before(located.viewpoint, table, parent_row, usize::MAX);
                }
            }
        }
        before
    }

    fn edited_siblings(self, slot: ComponentId) -> Option<&'a crate::state::EditedChildren> {
        if self.state.tree_edits.is_empty() {
            return None;
        }
        self.state.tree_edits.children(self.parent(slot)?)
    }

    pub(crate) fn sibling_order(self, id: ComponentId) -> SiblingOrder {
        let slot = self.slot(id);
        let parent = self.parent(slot).map_or(0, u64::from);
        if let Some(edited) = self.edited_siblings(slot) {
            return SiblingOrder {
                parent,
                node: 0,
                position_in_list: edited.position(slot).unwrap_or(0),
            };
        }
        let located = self.locate(slot);
        let Viewpoint {
            program,
            cells,
            table,
            row,
        } = located.viewpoint;
        let roots = &program.tables[table].roots;
        let (node, position_in_list) = match roots.binary_search(&located.id) {
            Ok(_) => (roots[0], cells.tables.position(program, table, row)),
            Err(_) => (located.id, 0),
        };
        SiblingOrder {
            parent,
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
}

/// How many components the rows of a list before `position` have.
fn count_before(module: Viewpoint, table: TableId, parent_row: RowId, position: usize) -> usize {
    let Viewpoint { program, cells, .. } = module;
    let list = cells.tables.list(table, parent_row);
    let rows_before = &list[..position.min(list.len())];
    match (program.tables[table].numbering, rows_before.last()) {
        (Some(numbering), Some(&last)) => {
            let has_component = cells.read(program, numbering.advance, table, last) != Word::NULL;
            cells.tables.cell(numbering.index, last).float() as usize + usize::from(has_component)
        }
        _ => rows_before.len(),
    }
}
