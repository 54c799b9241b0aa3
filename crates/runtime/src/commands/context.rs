//! What a command inherits from its handler and from the commands around it.

use crate::pins::Pinned;
use crate::program::HandlerNumber;
use crate::state::ComponentId;

#[derive(Clone, Copy)]
pub struct Context {
    /// The handler that the command is in. A directive has none.
    pub handler: Option<HandlerNumber>,
    /// The component whose variables the command sees.
    pub scope: Option<ComponentId>,
    /// Whether the handler's component has gone, so that `scope` is its nearest ancestor.
    pub has_lost_source: bool,
    /// `event.source.value`.
    pub value: Pinned,
    /// The map of what the handler adds to `event`, or null.
    pub event: Pinned,
    /// The map of the parameters and elements around the command, or null.
    pub locals: Pinned,
    pub mode: Mode,
    /// How many commands around this one have not waited since they began.
    pub depth: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Fast,
    /// Normal mode, on the sequencer of this name.
    Sequencer(Pinned),
    /// Normal mode on no sequencer, so that nothing can stop the command.
    Detached,
}

impl Context {
    /// The context of a directive, which has no handler and no component.
    pub fn external(mode: Mode) -> Self {
        Self {
            handler: None,
            scope: None,
            has_lost_source: false,
            value: Pinned::NULL,
            event: Pinned::NULL,
            locals: Pinned::NULL,
            mode,
            depth: 0,
        }
    }

    /// The words that a task has to retain for its context.
    pub fn words(&self) -> [Pinned; 4] {
        let sequencer = match self.mode {
            Mode::Sequencer(name) => name,
            Mode::Fast | Mode::Detached => Pinned::NULL,
        };
        [self.value, self.event, self.locals, sequencer]
    }

    /// Whether the context is the document's or a directive's, and never was a component's.
    pub fn is_outside_components(&self) -> bool {
        self.scope.is_none() && !self.has_lost_source
    }

    /// This context, with `scope` as the nearest of its components that is left.
    pub fn seen_from(&self, scope: Option<ComponentId>) -> Self {
        Self {
            scope,
            has_lost_source: self.has_lost_source || scope != self.scope,
            ..*self
        }
    }

    pub fn in_mode(&self, mode: Mode) -> Self {
        Self { mode, ..*self }
    }

    #[inline]
    pub fn with_target(&self, target: Option<ComponentId>) -> EvalContext<'_> {
        EvalContext {
            context: self,
            target,
        }
    }

    #[inline]
    pub fn without_target(&self) -> EvalContext<'_> {
        self.with_target(None)
    }
}

/// All that an expression in a command can see.
#[derive(Clone, Copy)]
pub struct EvalContext<'a> {
    pub context: &'a Context,
    /// `event.target`.
    pub target: Option<ComponentId>,
}
