//! Runs handlers and their commands.
//!
//! What the host asks for waits in the inbox until the next frame. After each write, commands bring
//! the variables up to date. They leave the outputs for the end of the frame, so that each runs and
//! is reported only once.
//!
//! Whatever takes time is a *task*. A task goes on in a *job*: when its time has come, or its last
//! child has ended.
//!
//! Each module owns its data, and uses only those above it:
//!
//! | Module | Job |
//! |---|---|
//! | `context` | What a command inherits from its handler |
//! | `scene` | Reads the document: names, targets, properties and expressions. It runs no command. |
//! | `scheduler` | The tasks, with their timeline, sequencers and animations |
//! | `inbox`, `preserved` | What the host, or an earlier instance, has left for the next frame |
//! | `arrivals`, `watches`, `touches` | What a write can set off |
//! | `requests` | The commands that go to the host, through the outbox |
//! | `interpreter` | What each command and each handler does. Only this part is recursive. |

mod arrivals;
mod context;
mod inbox;
mod interpreter;
mod preserved;
mod requests;
mod scene;
mod scheduler;
mod touches;

mod watches;

pub(crate) use self::inbox::{Inbox, Message};
use self::interpreter::{Interpreter, Memory};
pub(crate) use self::preserved::PreservedState;
use self::scene::{Caches, Scene};
use self::scheduler::Scheduler;
use crate::program::Program;
use crate::state::InstanceState;
use crate::update::{Frames, Updater};

/// All that the commands of an instance keep from one frame to the next.
#[derive(Default)]
pub(crate) struct CommandRunner {
    pub inbox: Inbox,
    has_started: bool,
    scheduler: Scheduler,
    caches: Caches,
    memory: Memory,
}

impl CommandRunner {
    /// Whether the first frame has run.
    pub fn has_started(&self) -> bool {
        self.has_started
    }

    /// Has the first frame restore what an earlier instance has left.
    pub fn restore(&mut self, preserved: PreservedState) {
        self.memory.preserved = preserved;
    }

    /// Whether a frame would have anything to do at the present time.
    #[inline]
    pub fn has_work(&self) -> bool {
        !self.has_started || !self.inbox.is_empty() || self.memory.child_changes.are_waiting()
    }

    /// When commands next need a frame, which during an animation is at once.
    pub fn next_frame(&self) -> Option<f64> {
        self.scheduler.next_frame()
    }

    pub fn holds_screen_lock(&self) -> bool {
        self.scheduler.holds_screen_lock()
    }

    /// Runs a whole frame of a program that has commands.
    pub fn frame(&mut self, program: &Program, state: &mut InstanceState, frames: &mut Frames) {
        state.log.clear();
        state.outbox.clear(&mut state.vm.machine.heap);
        if !self.has_work() && !state.has_work() {
            return frames.frame(program, state);
        }
        if Frames::has_too_many_idle(program, state) {
            self.unlink_idle(state, frames);
        }
        Updater::begin(program, state);
        let Some(scene) = Scene::new(program, state, &mut self.caches) else {
            return;
        };
        let mut interpreter =
            Interpreter::new(scene, frames, &mut self.scheduler, &mut self.memory);
        let is_first = !self.has_started;
        self.has_started = true;
        interpreter.begin_frame(is_first);
        while let Some(message) = self.inbox.pop() {
            interpreter.deliver(message);
        }
        interpreter.end_frame();
    }

    /// Takes out the modules that have no link, unless a handler of theirs is still running.
    #[cold]
    fn unlink_idle(&mut self, state: &mut InstanceState, frames: &mut Frames) {
        let handlers = self
            .scheduler
            .tasks()
            .filter_map(|(_, task)| task.context.handler);
        let needed = handlers
            .filter_map(|handler| state.modules.ids.owner(handler.0))
            .collect();
        frames.unlink_idle(state, &needed);
        self.caches.forget_meanings();
    }
}
