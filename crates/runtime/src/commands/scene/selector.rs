//! From a `componentId` to a component.

use ahash::AHashMap;
use bindweed_apl::commands::selector::{Axis, Pick, Selector, Start};
use bindweed_apl::schema::PropertyType;
use bindweed_core::Result;
use bindweed_core::text::brief;

use super::warnings::mistake;
use super::{Scene, evaluate};
use crate::commands::context::Context;
use crate::pins::Pinned;
use crate::program::Operand;
use crate::read::Components;
use crate::state::ComponentId;

/// The instructions that passing one component is charged.
const STEP_COST: usize = 8;

/// The first component with each id, as far as the tree has been searched since it last changed.
#[derive(Default)]
pub(super) struct IdIndex {
    found: AHashMap<String, ComponentId>,
    /// The stack of the search, with the next component on top.
    open: Vec<ComponentId>,
    has_begun: bool,
    /// The candidates of one move of a selector. It is kept so that a search allocates nothing.
    candidates: Vec<ComponentId>,
}

impl IdIndex {
    pub fn clear(&mut self) {
        if self.has_begun {
            self.has_begun = false;
            self.found = AHashMap::new();
            self.open.clear();
        }
    }
}

/// The component that a `componentId` names. It is a mistake if there is none.
pub fn select(scene: &mut Scene, selector: Operand, context: &Context) -> Result<ComponentId> {
    let written = evaluate::operand_as(
        scene,
        selector,
        PropertyType::String,
        context.without_target(),
    )?;
    let source = scene.source_of(context);
    let text = scene.state.vm.machine.heap.text(*written);
    let mut search = Search::new(
        Components::new(scene.program, scene.state),
        &mut scene.caches.ids,
    );
    let found = search.select(text, source);
    let steps = search.steps;
    scene.charge(STEP_COST * steps)?;
    found.ok_or_else(|| {
        mistake(format!(
            "no component matches `{}`",
            brief(scene.heap().text(*written))
        ))
    })
}

/// The first component whose id is this text.
pub fn component_with_id(scene: &mut Scene, id: Pinned) -> Result<Option<ComponentId>> {
    let mut search = Search::new(
        Components::new(scene.program, scene.state),
        &mut scene.caches.ids,
    );
    let found = match scene.state.vm.machine.heap.as_text(*id) {
        Some(id) => search.first_with_id(id),
        None => None,
    };
    let steps = search.steps;
    scene.charge(STEP_COST * steps)?;
    Ok(found)
}

/// One search of the tree, with a count of the components that it has passed.
struct Search<'a> {
    components: Components<'a>,
    index: &'a mut IdIndex,
    steps: usize,
}

impl<'a> Search<'a> {
    fn new(components: Components<'a>, index: &'a mut IdIndex) -> Self {
        Self {
            components,
            index,
            steps: 0,
        }
    }

    fn select(&mut self, text: &str, source: Option<ComponentId>) -> Option<ComponentId> {
        self.steps += text.len() / STEP_COST;
        // Most selectors are an id that has been found before, and need no parsing.
        if let Some(&known) = self.index.found.get(text)
            && !text.contains([':', ' '])
        {
            return Some(known);
        }
        let selector = Selector::parse(text)?;
        let mut current = match selector.start {
            Start::Source => source?,
            Start::Root => self.components.root()?,
            Start::Id(id) => self.first_with_id(id)?,
        };
        let most_steps = self.components.state.vm.machine.budget.left() / STEP_COST;
        for (axis, pick) in selector.moves() {
            current = self.follow(current, axis, pick)?;
            if self.steps > most_steps {
                return None;
            }
        }
        Some(current)
    }

    fn first_with_id(&mut self, wanted: &str) -> Option<ComponentId> {
        let IdIndex {
            found,
            open,
            has_begun,
            ..
        } = self.index;
        if !*has_begun {
            *has_begun = true;
            open.extend(self.components.root());
        }
        while !found.contains_key(wanted) {
            let next = next_in_order(self.components, open, &mut self.steps)?;
            if let Some(id) = self.components.command_id(next)
                && !id.is_empty()
                && !found.contains_key(id)
            {
                found.insert(id.to_owned(), next);
            }
        }
        found.get(wanted).copied()
    }

    /// Makes one move of a selector, such as `:child(2)`.
    fn follow(&mut self, from: ComponentId, axis: Axis, pick: Pick) -> Option<ComponentId> {
        let components = self.components;
        let candidates = &mut self.index.candidates;
        candidates.clear();
        match axis {
            Axis::Parent => candidates.extend(components.ancestors(from)),
            Axis::Child => candidates.extend(components.children(Some(from))),
            Axis::Next | Axis::Previous => {
                let parent = components.parent(from)?;
                candidates.extend(components.children(Some(parent)));
                self.steps += candidates.len();
                if axis == Axis::Previous {
                    candidates.reverse();
                }
                let position = candidates.iter().position(|&sibling| sibling == from)?;
                candidates.drain(..=position);
            }
            Axis::Find => {
                candidates.push(from);
                let subtree =
                    std::iter::from_fn(|| next_in_order(components, candidates, &mut self.steps));
                return choose(components, subtree.skip(1), pick);
            }
        }
        self.steps += candidates.len();
        match pick {
            Pick::FromEnd(after) => candidates.iter().rev().nth(after).copied(),
            _ => choose(components, candidates.iter().copied(), pick),
        }
    }
}

/// Takes one step of a walk in the document's order, whose stack is `open`.
fn next_in_order(
    components: Components,
    open: &mut Vec<ComponentId>,
    steps: &mut usize,
) -> Option<ComponentId> {
    let next = open.pop()?;
    *steps += 1 + components.push_children(next, open);
    Some(next)
}

fn choose(
    components: Components,
    mut candidates: impl Iterator<Item = ComponentId>,
    pick: Pick,
) -> Option<ComponentId> {
    match pick {
        Pick::Nth(before) => candidates.nth(before),
        Pick::FromEnd(_) => None,
        Pick::Id(wanted) => candidates.find(|&id| components.command_id(id) == Some(wanted)),
        Pick::Type(wanted) => candidates.find(|&id| has_type(components, id, wanted)),
    }
}

/// Whether a component is of a kind, or is the top of a layout of that name.
fn has_type(components: Components, id: ComponentId, wanted: &str) -> bool {
    if components.kind(id) == wanted {
        return true;
    }
    // The layouts that lead to a module are known to its placeholder.
    for holder in components.with_stand_ins(id) {
        let strings = &components.locate(holder).program().plan().strings;
        let mut layouts = components
            .cells(holder)
            .into_iter()
            .flat_map(|cells| &cells.layouts);
        if layouts.any(|&layout| strings.get(layout) == wanted) {
            return true;
        }
    }
    false
}
