//! Runs commands, the obvious way: it reads each as its turn comes, and inflates the whole document
//! again after each write.

mod animation;
mod events;
mod flow;
mod requests;
mod scope;
mod structure;
mod writes;

use std::collections::BTreeMap;

use ahash::AHashMap;
use bindweed_apl::State;
use bindweed_core::{Result, Value};

use self::animation::Animation;
use super::Memory;
use super::library::Library;
use super::names::Globals;
use super::preserved::Preserved;
use super::resources::Resources;
use super::scene::Propagation;
use crate::value::Val;
use crate::walk::Walker;

/// What the host asks for. A component is named by its id or its place, or once the order is
/// queued, by its key.
#[derive(Clone, Debug)]
pub enum Message {
    /// New values for the times.
    Clock([Option<f64>; 3]),

    /// A tap.
    Press(String),
    /// A handler of a component or of the document, with the fields of its event.
    Raise(Option<String>, String, Value),
    /// A directive.
    Execute(Value),
    /// One state of a component.
    State(String, State, bool),
    /// The command of this number has ended.
    Finish(u64),
}

/// What lasts from frame to frame.
#[derive(Default)]
pub struct CommandState {
    pub inbox: Vec<Message>,
    pub has_started: bool,
    /// What an earlier document has left for the first frame.
    pub preserved: Option<Preserved>,
    /// What the last frame has for the host, as `bindweed batch` shows it.
    pub requests: Vec<Value>,
    /// The times as expressions see them.
    times: [f64; 3],
    now: f64,
    /// The tasks, each by its number, which is also the order of their making.
    tasks: BTreeMap<u64, Task>,
    tasks_made: u64,
    requests_made: u64,
    insertions_made: u64,
    /// The directives so far, whose items are code as the document's are.
    directives: Vec<Value>,
    child_changes: Vec<structure::ChildChange>,
    /// When each is due and whose it is, in the message in which they were queued.
    jobs: Vec<(f64, u64)>,
    sequencers: AHashMap<String, u64>,
    /// For each component that is pressed or hovered over, whether it was disabled when last looked
    /// at.
    touched: BTreeMap<String, bool>,
}

#[derive(Clone)]
struct Task {
    parent: Option<u64>,
    context: Context,
    activity: Activity,
}

#[derive(Clone)]
enum Activity {
    /// The commands that have not begun, the next last, and whether they outlast a stop.
    List(Vec<Val>, bool),
    Group,
    /// A command in its delay, until it has begun.
    Delayed {
        command: Option<(Val, String)>,
        locks_screen: bool,
    },
    Sequential {
        command: Val,
        commands: Vec<Val>,
        data: Vec<Val>,
        rounds: f64,
        begun: f64,
    },
    Animation(Animation),
    Request(u64),
    Mount {
        has_reached_document: bool,
    },
    Tick {
        entry: Val,
        start: f64,
        period: f64,
        ticks: f64,
    },
}

#[derive(Clone)]
struct Context {
    /// The source and its ancestors. Those that have gone are dropped.
    lineage: Vec<String>,
    has_lost_source: bool,
    handler: String,
    value: Val,
    event: Val,
    locals: Vec<(String, Val)>,
    mode: Mode,
    depth: usize,
}

#[derive(Clone, PartialEq)]
enum Mode {
    Fast,
    On(String),
    Detached,
}

/// One frame.
pub struct CommandRunner<'a, 's> {
    pub state: &'s mut CommandState,
    pub memory: &'s mut Memory,
    pub library: &'a Library<'a>,
    pub globals: Globals<'a>,
    pub resources: &'a Resources,
    pub data: Val,
    pub propagation: Propagation,
    /// The components that have appeared and not been mounted.
    pub arrivals: Vec<String>,
    /// The inserted components whose `onMount` waits until no job is due.
    pub late_mounts: Vec<String>,
    pub stopped: Vec<u64>,
    pub tree: Value,
}

impl CommandState {
    pub fn holds_screen_lock(&self) -> bool {
        self.tasks.values().any(|task| {
            matches!(
                task.activity,
                Activity::Delayed {
                    locks_screen: true,
                    ..
                }
            )
        })
    }
}

impl<'a> CommandRunner<'a, '_> {
    fn walker(&self) -> &'a Walker<'a> {
        self.globals.walker
    }

    /// Runs it, and returns the tree.
    pub fn run(mut self) -> Result<Value> {
        self.state.requests.clear();
        if std::mem::replace(&mut self.state.has_started, true) {
            self.globals.times = self.state.times;
            self.propagate()?;
        } else {
            self.state.now = self.globals.times[0];
            self.open()?;
        }
        self.settle()?;
        for message in std::mem::take(&mut self.state.inbox) {
            self.deliver(message)?;
            self.settle()?;
        }
        self.report_child_changes()?;
        self.state.times = self.globals.times;
        self.describe_requests();
        Ok(self.tree)
    }

    fn settle(&mut self) -> Result<()> {
        loop {
            if !self.arrivals.is_empty() {
                self.mount_arrivals()?;
            } else if let Some(next) = self.next_job(self.state.now) {
                let (_, task) = self.state.jobs.remove(next);
                self.walker()
                    .charge(64 + self.state.jobs.len() + self.state.tasks.len())?;
                self.resume(task)?;
            } else if !self.late_mounts.is_empty() {
                self.mount_inserted()?;
            } else {
                return Ok(());
            }
        }
    }

    /// The position of the first job that is due by `time`.
    fn next_job(&self, time: f64) -> Option<usize> {
        let due = self
            .state
            .jobs
            .iter()
            .enumerate()
            .filter(|(_, (due, _))| *due <= time);
        due.min_by(|(_, a), (_, b)| a.0.total_cmp(&b.0))
            .map(|(position, _)| position)
    }

    fn move_clock(&mut self, times: [Option<f64>; 3]) -> Result<()> {
        if let Some(time) = times[0].map(|time| time.max(self.state.now)) {
            while let Some(next) = self.next_job(time) {
                self.state.now = self.state.jobs[next].0;
                self.settle()?;
            }
            self.state.now = time;
            self.move_animations()?;
        }
        for (which, time) in times.into_iter().enumerate() {
            if let Some(time) = time {
                self.globals.times[which] = time;
                self.propagate()?;
            }
        }
        Ok(())
    }

    fn spawn(&mut self, parent: Option<u64>, context: &Context, activity: Activity) -> Result<u64> {
        self.walker().charge(256 + self.state.tasks.len())?;
        self.state.tasks_made += 1;
        self.state.tasks.insert(
            self.state.tasks_made,
            Task {
                parent,
                context: self.as_of_now(context),
                activity,
            },
        );
        Ok(self.state.tasks_made)
    }

    fn first_child(&self, task: u64) -> Option<u64> {
        self.state
            .tasks
            .range(task..)
            .find(|(_, other)| other.parent == Some(task))
            .map(|(&child, _)| child)
    }

    fn is_alive(&self, task: u64) -> bool {
        self.state.tasks.contains_key(&task)
    }

    fn queue(&mut self, task: u64) {
        self.state.jobs.push((self.state.now, task));
    }

    fn finish(&mut self, task: u64) {
        let parent = self
            .state
            .tasks
            .remove(&task)
            .and_then(|finished| finished.parent);
        if let Some(parent) = parent.filter(|&parent| self.first_child(parent).is_none()) {
            self.queue(parent);
        }
    }
}
