//! What a command has from the handler and the commands around it.

use bindweed_core::Result;
use bindweed_vm::Word;

use super::Stage;
use crate::plan::HandlerId;
use crate::state::ComponentId;

#[derive(Clone, Copy)]
pub struct Context {
    /// A directive has none.
    pub handler: Option<HandlerId>,
    /// The component whose variables it sees.
    pub scope: Option<ComponentId>,
    /// Whether the source has gone, and left that to its nearest ancestor.
    pub has_lost_source: bool,
    /// `event.source.value`.
    pub value: Word,
    /// The map of what the handler adds to `event`, or null.
    pub event: Word,
    /// The map of the parameters and elements around it, or null.
    pub locals: Word,
    pub mode: Mode,
    /// How many commands it lies in that have not waited since they began.
    pub depth: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Fast,
    /// Normal mode, on the sequencer of this name.
    On(Word),
    /// Normal mode, where nothing can stop it.
    Apart,
}

impl Context {
    pub fn words(&self) -> [Word; 4] {
        [self.value, self.event, self.locals, if let Mode::On(name) = self.mode { name } else { Word::NULL }]
    }

    /// This, once `scope` is the nearest component that is left of its own.
    pub fn seen_from(&self, scope: Option<ComponentId>) -> Self {
        Self { scope, has_lost_source: self.has_lost_source || scope != self.scope, ..*self }
    }

    pub fn in_mode(&self, mode: Mode) -> Self {
        Self { mode, ..*self }
    }
}

impl Stage<'_> {
    /// The component whose variables a context sees now.
    #[inline]
    pub(super) fn scope_of(&self, context: &Context) -> Option<ComponentId> {
        if !self.own.turnover.has_removals {
            return context.scope;
        }
        let components = self.components();
        std::iter::successors(context.scope, |&id| components.parent(id)).find(|&id| components.exists(id))
    }

    /// Its source, unless that has gone.
    #[inline]
    pub(super) fn source_of(&self, context: &Context) -> Option<ComponentId> {
        context.scope.filter(|_| !context.has_lost_source && self.scope_of(context) == context.scope)
    }

    /// A context with more locals.
    pub(super) fn with_locals(&mut self, context: &Context, more: &[(Word, Word)]) -> Result<Context> {
        let known = self.heap().items(context.locals).len();
        self.charge(8 * (known + more.len()))?;
        let heap = &mut self.machine().heap;
        let mark = heap.mark();
        for position in 0..known {
            heap.push(heap.key_at(context.locals, position))?;
            heap.push(heap.items(context.locals)[position])?;
        }
        more.iter().try_for_each(|&(name, value)| heap.push(name).and_then(|()| heap.push(value)))?;
        heap.map(mark).map(|locals| Context { locals: self.pin(locals), ..*context })
    }

    /// The context for one element of a command's `data`. Empty data is none.
    pub(super) fn for_element(&mut self, context: &Context, data: Word, position: usize) -> Result<Context> {
        let Some(count) = self.heap().length(data).filter(|&count| count > 0) else { return Ok(*context) };
        let ([element, index, length], number) = (self.script.keys.of_element, |count| Word::number(count as f64));
        self.with_locals(
            context,
            &[(element, self.heap().element(data, position)), (index, number(position)), (length, number(count))],
        )
    }

    /// How often `data` has a command's children run.
    pub(super) fn rounds(&self, data: Word) -> usize {
        self.heap().length(data).unwrap_or(0).max(1)
    }
}
