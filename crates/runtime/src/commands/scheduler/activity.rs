//! What a task can be doing, and how far it has come.

use super::animations::Animation;
use crate::pins::Pinned;
use crate::program::CommandKind;

#[derive(Clone, Copy)]
pub enum Activity {
    List(List),
    /// Waits for all its children: a `Parallel`, or the head of a sequencer.
    Group,
    Delayed(Delayed),
    Sequential(Sequential),
    Animation(Animation),
    /// Waits for the host to finish the request of this number.
    Request(u64),
    /// Waits for the components' `onMount`, and then for the document's.
    Mount {
        has_reached_document: bool,
    },
    /// Starts ticks, for as long as its component exists.
    Tick(Tick),
}

impl Activity {
    /// The words that a task has to retain for its activity.
    pub(super) fn words(&self) -> [Pinned; 3] {
        const NONE: Pinned = Pinned::NULL;
        match self {
            Self::List(list) => [list.commands, NONE, NONE],
            Self::Delayed(delayed) => [delayed.command, delayed.name, NONE],
            Self::Sequential(sequential) => {
                [sequential.command, sequential.commands, sequential.data]
            }
            Self::Animation(animation) => [animation.tracks, animation.easing, NONE],
            Self::Tick(tick) => [tick.entry, NONE, NONE],
            Self::Group | Self::Request(_) | Self::Mount { .. } => [NONE; 3],
        }
    }
}

/// Commands that run one after another.
#[derive(Clone, Copy)]
pub struct List {
    pub commands: Pinned,
    /// The position of the first command that has not begun.
    pub next: usize,
    /// Whether those that have not begun run in fast mode when the list is stopped.
    pub survives_stop: bool,
}

impl List {
    pub fn new(commands: Pinned) -> Self {
        Self {
            commands,
            next: 0,
            survives_stop: false,
        }
    }
}

/// A command with a `delay` or a `screenLock`. Its task waits out the delay, and then waits for the
/// command.
#[derive(Clone, Copy)]
pub struct Delayed {
    pub command: Pinned,
    pub kind: CommandKind,
    /// The command's `type`.
    pub name: Pinned,
    pub has_begun: bool,
    pub locks_screen: bool,
}

#[derive(Clone, Copy)]
pub struct Sequential {
    pub command: Pinned,
    pub commands: Pinned,
    pub data: Pinned,
    /// The position of the next element of `data`.
    pub element: usize,
    /// How many passes over `data` are left, the present one included.
    pub passes: f64,
    /// Whether `finally` has begun.
    pub is_ending: bool,
}

/// One entry of a `handleTick`.
#[derive(Clone, Copy)]
pub struct Tick {
    pub entry: Pinned,
    pub has_condition: bool,
    /// The `commands` of the entry, which keeps them alive.
    pub commands: Option<Pinned>,
    pub start: f64,
    pub period: f64,
}

impl Tick {
    /// The time of the first tick after `time`.
    pub fn after(self, time: f64) -> f64 {
        let ticks_so_far = ((time - self.start) / self.period).floor();
        let next = self.start + (ticks_so_far + 1.0) * self.period;
        let second = self.start + (ticks_so_far + 2.0) * self.period;
        // Rounding can leave a tick at `time`, and a huge time can swallow the period.
        for due in [next, second, time.next_up()] {
            if due > time {
                return due;
            }
        }
        f64::INFINITY
    }
}
