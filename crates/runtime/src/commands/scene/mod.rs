//! The running document, as commands read it. Nothing here starts a task or runs a handler.

pub mod evaluate;
mod event;
pub mod names;
pub mod properties;
pub mod selector;
mod values;
pub mod warnings;

use bindweed_apl::State;
use bindweed_core::Result;
use bindweed_vm::{Heap, Machine, Word};

pub use self::event::{source_for_skill, source_value, variables, with_names_of_source};
use self::names::Meanings;
use self::selector::IdIndex;
pub use self::values::Values;
use super::context::Context;
use crate::pins::{Pinned, Pins};
use crate::plan::{Behavior, Cell};
use crate::plan::{Handler, HandlerId, Role};
use crate::program::HandlerNumber;
use crate::program::{CompiledCommands, Program};
use crate::read::{Components, Viewpoint};
use crate::state::{ComponentId, InstanceState};

/// What a scene keeps from one frame to the next.
#[derive(Default)]
pub struct Caches {
    pins: Pins,
    meanings: Meanings,
    ids: IdIndex,
}

impl Caches {
    /// Forgets what names mean, since the numbers of nodes are about to be used again.
    pub fn forget_meanings(&mut self) {
        self.meanings.clear(&mut self.pins);
    }
}

/// A program and its state, for the length of one frame.
pub struct Scene<'a> {
    pub program: &'a Program,
    pub commands: &'a CompiledCommands,
    pub behavior: &'a Behavior,
    pub state: &'a mut InstanceState,
    caches: &'a mut Caches,
    /// Whether any component has gone in this frame. Until one has, no id needs a check.
    has_removals: bool,
}

impl<'a> Scene<'a> {
    /// Returns `None` if the program has no commands.
    #[inline]
    pub fn new(
        program: &'a Program,
        state: &'a mut InstanceState,
        caches: &'a mut Caches,
    ) -> Option<Self> {
        Some(Self {
            program,
            commands: program.commands.as_ref()?,
            behavior: program.plan().behavior.as_ref()?,
            state,
            caches,
            has_removals: false,
        })
    }

    #[inline]
    pub fn machine(&mut self) -> &mut Machine {
        &mut self.state.vm.machine
    }

    #[inline]
    pub fn heap(&self) -> &Heap {
        &self.state.vm.machine.heap
    }

    #[inline]
    pub fn components(&self) -> Components<'_> {
        Components::new(self.program, self.state)
    }

    /// The maker of new values.
    #[inline]
    pub fn values(&mut self) -> Values<'_> {
        Values::new(&mut self.state.vm.machine, &mut self.caches.pins)
    }

    /// See [`Pins::pin`].
    #[inline]
    pub fn pin(&mut self, word: Word) -> Pinned {
        self.values().pin(word)
    }

    /// See [`Pins::adopt`].
    #[inline]
    pub fn adopt(&mut self, retained: Pinned) {
        self.caches.pins.adopt(retained);
    }

    /// Ends a job, and frees what only that job held.
    #[inline]
    pub fn release_pins(&mut self) {
        self.caches
            .pins
            .release_all(&mut self.state.vm.machine.heap);
        self.state.vm.sweep();
    }

    /// See [`Values::charge`].
    #[inline]
    pub fn charge(&mut self, instructions: usize) -> Result<()> {
        self.values().charge(instructions)
    }

    /// Counts work that has been done already. The next [`charge`](Self::charge) fails if it was
    /// too much.
    #[inline]
    pub fn spend(&mut self, instructions: usize) {
        self.machine().budget.spend(instructions);
    }

    /// Whether the program was compiled with the `typed` setting.
    #[inline]
    pub fn is_typed(&self) -> bool {
        self.program.plan().tree.typing.is_some()
    }

    pub fn is_in(&self, id: ComponentId, state: State) -> bool {
        self.components().is_in(id, state)
    }

    /// Notes that components have come or gone, or that an `id` has changed.
    pub fn forget_ids(&mut self) {
        self.caches.ids.clear();
    }

    pub fn note_removal(&mut self) {
        self.has_removals = true;
    }

    /// Whether a component that existed earlier in this frame no longer does.
    #[inline]
    pub fn is_gone(&self, id: ComponentId) -> bool {
        self.has_removals && !self.components().exists(id)
    }

    /// The component whose variables a context sees now: its own, or the nearest ancestor that is
    /// left.
    #[inline]
    pub fn scope_of(&self, context: &Context) -> Option<ComponentId> {
        let mut scope = context.scope?;
        while self.is_gone(scope) {
            scope = self.components().parent(scope)?;
        }
        Some(scope)
    }

    /// The component of a context's handler, unless that has gone.
    #[inline]
    pub fn source_of(&self, context: &Context) -> Option<ComponentId> {
        let source = context.scope?;
        if context.has_lost_source || self.is_gone(source) {
            return None;
        }
        Some(source)
    }

    /// Whether the program was compiled with the `full` setting.
    pub fn is_full(&self) -> bool {
        self.program
            .plan()
            .linkage
            .as_ref()
            .is_some_and(|linkage| linkage.is_full)
    }

    /// A handler of any module, with that module.
    #[inline]
    pub fn handler(&self, HandlerNumber(number): HandlerNumber) -> Option<(&Program, &Handler)> {
        let program = match self.program.local(number) {
            Some(_) => self.program,
            None => &self.state.modules.owner(number)?.program,
        };
        let id = HandlerId::from_raw(number - program.first_id);
        Some((program, program.plan().behavior.as_ref()?.handlers.get(id)?))
    }

    /// The commands of a handler of a component, or else of the document.
    #[inline]
    pub fn list_of(&self, handler: HandlerNumber, source: Option<ComponentId>) -> Word {
        let Some((program, handler)) = self.handler(handler) else {
            return Word::NULL;
        };
        let Some(source) = source else {
            return Viewpoint::of_root(self.program, &self.state.cells).read(handler.list);
        };
        // The `onChange` of a layout's variable lies where the layout does.
        let components = self.components();
        let mut holders = components.with_stand_ins(source);
        match holders.find(|holder| program.local(holder.node).is_some()) {
            Some(holder) => components.read(holder, handler.list),
            None => Word::NULL,
        }
    }

    /// Writes a cell through which commands set a component.
    pub fn write_setter(&mut self, id: ComponentId, setter: Cell, word: Word) {
        let module = self.components().locate(id).program().module;
        self.state
            .in_module(self.program, module, |program, state| {
                state.write(program, setter, Role::Latched, id.row, word);
            });
    }
}
