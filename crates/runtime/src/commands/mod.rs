//! Runs handlers and their commands.
//!
//! What the host asks for waits until the next frame, in which a [`Stage`] carries it out. After each write it brings the
//! variables up to date, and leaves the outputs for the end of the frame, so that each runs and is reported only once.
//!
//! Whatever takes time is a *task*. A task goes on in a *job*: when its time has come, or its last child has ended.
//!
//! A word that only the Rust stack holds would be freed by the next kernel, so it is *pinned* until the job ends.

mod agenda;
mod animation;
mod assign;
mod clock;
mod context;
mod evaluate;
mod event;
mod flow;
mod handlers;
mod lookup;
mod orders;
mod propagate;
mod requests;
mod routines;
mod runaway;
mod selector;
mod sequencers;
mod succession;
mod tasks;
mod turn;
mod turnover;

use std::collections::VecDeque;

use ahash::{AHashMap, AHashSet};
use bindweed_core::Result;
use bindweed_vm::{Heap, Machine, Word};

use self::agenda::Agenda;
use self::animation::Animations;
use self::lookup::Meanings;
pub(crate) use self::orders::Order;
use self::propagate::Notice;
use self::routines::Routines;
use self::selector::Ids;
pub(crate) use self::succession::Legacy;
use self::tasks::{TaskId, Tasks};
use self::turnover::Turnover;
use crate::plan::{Behavior, Cell, HandlerId, RowId};
use crate::program::{Program, Script};
use crate::read::{Components, Results};
use crate::state::{ComponentId, State};
use crate::update::Updater;

/// All that the commands of an instance keep from one frame to the next.
#[derive(Default)]
pub(crate) struct Director {
    pub orders: VecDeque<Order>,
    pub has_started: bool,
    /// What an earlier instance has left for the first frame.
    pub legacy: Legacy,
    agenda: Agenda,
    tasks: Tasks,
    /// The task at the head of each, by its name.
    sequencers: AHashMap<Word, TaskId>,
    animations: Animations,
    /// The tasks that wait for the host, by the numbers of their requests.
    awaited: AHashMap<u64, TaskId>,
    requests_made: u64,
    tasks_made: u64,
    /// How many commands hold the screen lock.
    locks: usize,
    /// The components that are pressed or hovered over, each with whether it was disabled when last looked at.
    touched: Vec<(ComponentId, bool)>,
    /// It is lent out during a search.
    ids: Option<Box<Ids>>,
    meanings: Meanings,
    routines: Routines,
    turnover: Turnover,
    /// The watched variables that may have changed, the first in the document last.
    notices: Vec<Notice>,
    /// Those whose `onChange` is running its first command.
    changing: AHashSet<(Cell, RowId)>,
    pins: Vec<Word>,
    /// The tasks that the present job has started or resumed.
    involved: Vec<TaskId>,
}

impl Director {
    /// Whether a frame would have anything to do at the present time.
    #[inline]
    pub fn has_work(&self) -> bool {
        !self.has_started || !self.orders.is_empty()
    }

    /// When commands next need a frame, which during an animation is at once.
    pub fn next_frame(&self) -> Option<f64> {
        if self.animations.are_running() {
            Some(self.agenda.now)
        } else {
            self.agenda.next_due().filter(|due| due.is_finite())
        }
    }

    pub fn holds_screen_lock(&self) -> bool {
        self.locks > 0
    }

    /// A whole frame of a program that has commands.
    pub fn frame(&mut self, program: &Program, state: &mut State, updater: &mut Updater) {
        state.log.clear();
        state.bulletin.clear(&mut state.vm.machine.heap);
        let (Some(script), Some(behavior)) = (&program.script, &program.plan().behavior) else { return };
        if !self.has_work() && !state.has_work() {
            return updater.frame(program, state);
        }
        Updater::begin(program, state);
        let mut stage =
            Stage { program, script, behavior, state, updater, own: self, handler: None, is_quiet: false, spent: 0 };
        stage.perform_frame();
        stage.report();
    }
}

/// One frame's commands at work.
struct Stage<'a> {
    program: &'a Program,
    script: &'a Script,
    behavior: &'a Behavior,
    state: &'a mut State,
    updater: &'a mut Updater,
    own: &'a mut Director,
    /// The last that ran a command, which gets the blame for a limit. A directive is none.
    handler: Option<HandlerId>,
    /// Whether `onChange` is kept from running.
    is_quiet: bool,
    /// The instructions of the frame's earlier instants.
    spent: u64,
}

impl Stage<'_> {
    fn perform_frame(&mut self) {
        self.machine().budget.renew();
        if std::mem::replace(&mut self.own.has_started, true) {
            self.attempt(Self::propagate);
            self.machine().budget.renew();
        } else {
            self.open();
        }
        self.settle();
        while let Some(order) = self.own.orders.pop_front() {
            self.obey(order);
        }
    }

    /// Runs all that is due, new jobs included.
    fn settle(&mut self) {
        loop {
            if self.own.turnover.has_arrivals() {
                self.attempt(Self::welcome_arrivals);
            } else if let Some(task) = self.own.agenda.take_due() {
                self.attempt(|stage| stage.resume(task));
            } else {
                return;
            }
        }
    }

    /// Does one job. It fails only at a limit, which ends the handlers that had a part in it.
    #[inline]
    fn attempt(&mut self, job: impl FnOnce(&mut Self) -> Result<()>) {
        if let Err(error) = job(self) {
            self.abort(error);
        }
        self.own.involved.clear();
        self.unpin();
    }

    #[inline]
    fn pin(&mut self, word: Word) -> Word {
        if !word.is_immediate() {
            self.own.pins.push(self.state.vm.machine.heap.retain(word));
        }
        word
    }

    #[inline]
    fn unpin(&mut self) {
        while let Some(word) = self.own.pins.pop() {
            self.machine().heap.release(word);
        }
        self.state.vm.sweep();
    }

    #[inline]
    fn machine(&mut self) -> &mut Machine {
        &mut self.state.vm.machine
    }

    #[inline]
    fn heap(&self) -> &Heap {
        &self.state.vm.machine.heap
    }

    #[inline]
    fn components(&self) -> Components<'_> {
        Components(Results { program: self.program, state: self.state })
    }
}
