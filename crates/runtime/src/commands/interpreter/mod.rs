//! Carries out commands. A command writes a variable, whose `onChange` runs commands, so these
//! modules call each other.
//!
//! They hold no tasks and no values, but go through the [`Scheduler`] and the [`Scene`].

mod animate;
mod assign;
mod departure;
mod dispatch;
mod flow;
mod handlers;
mod jobs;
mod propagate;
mod replacements;
mod routines;
mod sequencers;
mod structure;

use bindweed_apl::State;
use bindweed_apl::commands::handlers::{PRESS, is_pressable};
use bindweed_core::Result;

use self::animate::FixedTracks;
use self::routines::Routines;
use super::arrivals::Arrivals;
use super::context::{Context, Mode};
use super::inbox::Message;
use super::preserved::PreservedState;
use super::scene::{Scene, evaluate};
use super::scheduler::Scheduler;
use super::touches::Touches;
use super::watches::Watches;
use crate::pins::Pinned;
use crate::program::HandlerNumber;
use crate::state::ComponentId;
use crate::update::Frames;

/// What the interpreter keeps from one frame to the next.
#[derive(Default)]
pub struct Memory {
    /// What an earlier instance has left for the first frame.
    pub preserved: PreservedState,
    pub child_changes: structure::ChildChanges,
    arrivals: Arrivals,
    watches: Watches,
    touches: Touches,
    routines: Routines,
    fixed_tracks: FixedTracks,
}

/// The commands of one frame at work.
pub struct Interpreter<'a> {
    scene: Scene<'a>,
    frames: &'a mut Frames,
    scheduler: &'a mut Scheduler,
    memory: &'a mut Memory,
    /// The last handler that ran a command, which gets the blame for a limit. A directive is
    /// `None`.
    handler: Option<HandlerNumber>,
    /// The instructions that the frame's earlier instants have spent.
    spent: u64,
}

impl<'a> Interpreter<'a> {
    #[inline]
    pub fn new(
        scene: Scene<'a>,
        frames: &'a mut Frames,
        scheduler: &'a mut Scheduler,
        memory: &'a mut Memory,
    ) -> Self {
        Self {
            scene,
            frames,
            scheduler,
            memory,
            handler: None,
            spent: 0,
        }
    }

    /// Follows what the host has set since the last frame. The first frame builds the tree and
    /// mounts it.
    #[inline]
    pub fn begin_frame(&mut self, is_first: bool) {
        self.scene.machine().budget.renew();
        if is_first {
            handlers::open_document(self);
        } else {
            jobs::run_job(self, propagate::propagate);
            self.scene.machine().budget.renew();
        }
        jobs::settle(self);
    }

    /// Carries out one call of the host's, and all that is then due.
    #[inline]
    pub fn deliver(&mut self, message: Message) {
        match message {
            Message::Clock(times) => jobs::move_clock(self, times),
            _ => jobs::run_job(self, |interpreter| interpreter.handle(message)),
        }
        jobs::settle(self);
    }

    fn handle(&mut self, message: Message) -> Result<()> {
        if let Message::Raise {
            event: retained, ..
        }
        | Message::Execute(retained) = message
        {
            self.scene.adopt(retained);
        }
        if message
            .component()
            .is_some_and(|id| !self.scene.components().exists(id))
        {
            return Ok(());
        }
        match message {
            Message::Interrupt => sequencers::stop(self, self.scene.commands.keys.main),
            Message::Release(id) => self.release(id),
            Message::Raise {
                component,
                name,
                event,
            } => handlers::raise(self, component, &name, event),
            Message::Execute(commands) => self.execute(commands),
            Message::SetState(id, state, is_on) => assign::set_state(self, id, state, is_on),
            Message::Finish(number) => {
                self.scheduler.finish_request(&mut self.scene, number);
                Ok(())
            }
            Message::Clock(_) => Ok(()),
        }
    }

    /// Lifts the finger from a component, which presses it.
    fn release(&mut self, id: ComponentId) -> Result<()> {
        if self.scene.is_in(id, State::Disabled) || !is_pressable(self.scene.components().kind(id))
        {
            return Ok(());
        }
        assign::set_state(self, id, State::Pressed, false)?;
        if self.scene.is_gone(id) {
            return Ok(());
        }
        handlers::raise(self, Some(id), PRESS, Pinned::NULL)
    }

    /// Runs a directive on the main sequencer.
    fn execute(&mut self, commands: Pinned) -> Result<()> {
        self.handler = None;
        let context = Context::external(Mode::Sequencer(self.scene.commands.keys.main));
        let commands = evaluate::commands(&mut self.scene, Some(commands), &context)?;
        handlers::start(self, commands, &context)
    }

    /// Runs the outputs, and leaves in the log what the host has to do.
    #[inline]
    pub fn end_frame(&mut self) {
        if self.memory.child_changes.are_waiting() {
            structure::report_child_changes(self);
        }
        self.scene.release_pins();
        self.frames.end(self.scene.program, self.scene.state);
        self.scheduler.end_frame();
    }
}
