//! From a `componentId` to a component.

use ahash::AHashMap;
use bindweed_apl::commands::selector::{Axis, Pick, Selector, Start};
use bindweed_apl::schema::PropertyType;
use bindweed_core::Result;
use bindweed_core::text::brief;
use bindweed_vm::Word;

use super::Stage;
use super::context::Context;
use super::turn::fault;
use crate::program::Operand;
use crate::state::ComponentId;

/// The first component with each id, as far as the tree has been searched since it last changed.
#[derive(Default)]
pub struct Ids {
    found: AHashMap<String, ComponentId>,
    /// Where the search goes on, the next last.
    open: Vec<ComponentId>,
    has_begun: bool,
    /// A buffer for other searches.
    spare: Vec<ComponentId>,
}

impl Ids {
    pub fn forget(&mut self) {
        if std::mem::take(&mut self.has_begun) {
            self.found = AHashMap::new();
            self.open.clear();
        }
    }
}

/// What passing a component is charged.
const STEP_COST: usize = 8;

impl Stage<'_> {
    pub(super) fn select(&mut self, selector: Operand, context: &Context) -> Result<ComponentId> {
        let written = self.evaluate_as(selector, PropertyType::String, context.into())?;
        let (found, steps) = self.with_ids(|stage, ids, steps| {
            let text = stage.heap().text(written);
            *steps += text.len() / STEP_COST;
            ids.found
                .get(text)
                .copied()
                .filter(|_| !text.contains([':', ' ']))
                .or_else(|| stage.follow(text, context, ids, steps))
        });
        self.charge(steps)?;
        found.ok_or_else(|| fault(format!("no component matches `{}`", brief(self.heap().text(written)))))
    }

    /// The first component whose id is this text.
    pub(super) fn component_named(&mut self, id: Word) -> Result<Option<ComponentId>> {
        let (found, steps) =
            self.with_ids(|stage, ids, steps| stage.first_with_id(stage.heap().as_text(id)?, ids, steps));
        self.charge(steps).map(|()| found)
    }

    /// Lends a search the index and a count of its steps. Returns what it found and what that cost.
    #[inline]
    fn with_ids(
        &mut self,
        search: impl FnOnce(&Self, &mut Ids, &mut usize) -> Option<ComponentId>,
    ) -> (Option<ComponentId>, usize) {
        let (mut ids, mut steps) = (self.own.ids.take().unwrap_or_default(), 0);
        let found = search(self, &mut ids, &mut steps);
        self.own.ids = Some(ids);
        (found, STEP_COST * steps)
    }

    fn follow(&self, text: &str, context: &Context, ids: &mut Ids, steps: &mut usize) -> Option<ComponentId> {
        let selector = Selector::parse(text)?;
        let start = match selector.start {
            Start::Source => self.source_of(context),
            Start::Root => self.components().root(),
            Start::Id(id) => self.first_with_id(id, ids, steps),
        };
        let most_steps = self.state.vm.machine.budget.left() / STEP_COST;
        selector
            .moves()
            .try_fold(start?, |from, own| self.step(from, own, &mut ids.spare, steps).filter(|_| *steps <= most_steps))
    }

    fn first_with_id(&self, wanted: &str, ids: &mut Ids, steps: &mut usize) -> Option<ComponentId> {
        if !std::mem::replace(&mut ids.has_begun, true) {
            ids.open.extend(self.components().root());
        }
        while !ids.found.contains_key(wanted) {
            let next = self.next_in_order(&mut ids.open, steps)?;
            if let Some(id) = self.id_of(next).filter(|id| !id.is_empty() && !ids.found.contains_key(*id)) {
                ids.found.insert(id.to_owned(), next);
            }
        }
        ids.found.get(wanted).copied()
    }

    /// One step of a walk in the document's order.
    fn next_in_order(&self, open: &mut Vec<ComponentId>, steps: &mut usize) -> Option<ComponentId> {
        let (next, before) = (open.pop()?, open.len());
        open.extend(self.components().children(Some(next)));
        open[before..].reverse();
        *steps += 1 + open.len() - before;
        Some(next)
    }

    fn step(
        &self,
        from: ComponentId,
        (axis, pick): (Axis, Pick),
        buffer: &mut Vec<ComponentId>,
        steps: &mut usize,
    ) -> Option<ComponentId> {
        let components = self.components();
        buffer.clear();
        match axis {
            Axis::Parent => buffer.extend(std::iter::successors(components.parent(from), |&id| components.parent(id))),
            Axis::Child => buffer.extend(components.children(Some(from))),
            Axis::Next | Axis::Previous => {
                buffer.extend(components.children(Some(components.parent(from)?)));
                *steps += buffer.len();
                if axis == Axis::Previous {
                    buffer.reverse();
                }
                buffer.drain(..=buffer.iter().position(|&sibling| sibling == from)?);
            }
            Axis::Find => {
                buffer.push(from);
                return self.pick(std::iter::from_fn(|| self.next_in_order(buffer, steps)).skip(1), pick);
            }
        }
        *steps += buffer.len();
        match pick {
            Pick::FromEnd(after) => buffer.iter().rev().nth(after).copied(),
            _ => self.pick(buffer.iter().copied(), pick),
        }
    }

    fn pick(&self, mut candidates: impl Iterator<Item = ComponentId>, pick: Pick) -> Option<ComponentId> {
        let strings = &self.program.plan().strings;
        let is_top_of = |id, layout| {
            self.actor(id).is_some_and(|actor| actor.layouts.iter().any(|&own| strings.get(own) == layout))
        };
        match pick {
            Pick::Nth(before) => candidates.nth(before),
            Pick::FromEnd(_) => None,
            Pick::Id(wanted) => candidates.find(|&id| self.id_of(id) == Some(wanted)),
            Pick::Type(wanted) => candidates.find(|&id| self.components().kind(id) == wanted || is_top_of(id, wanted)),
        }
    }
}
