//! The commands that are under way, as trees.

use bindweed_core::{Result, descend};
use bindweed_vm::Word;
use slotmap::SlotMap;

use super::Stage;
use super::animation::Animation;
use super::context::{Context, Mode};
use super::flow::Sequential;
use super::handlers::Beat;
use crate::program::Verb;

slotmap::new_key_type! {
    pub struct TaskId;
}

pub type Tasks = SlotMap<TaskId, Task>;

/// What a task takes, with its job.
const TASK_BYTES: usize = size_of::<Task>() + 64;

/// It retains the words of its context and of its activity.
pub struct Task {
    /// A later task has a higher one.
    pub number: u64,
    pub context: Context,
    pub activity: Activity,
    pub parent: Option<TaskId>,
    /// Its children and its siblings, as a list that is linked both ways.
    pub first_child: Option<TaskId>,
    last_child: Option<TaskId>,
    earlier: Option<TaskId>,
    later: Option<TaskId>,
}

#[derive(Clone, Copy)]
pub enum Activity {
    /// Runs commands one after another. If it is stopped and `persists`, those that have not begun run in fast mode.
    List {
        commands: Word,
        next: usize,
        persists: bool,
    },
    /// Waits for all its children: a `Parallel`, or the head of a sequencer.
    Group,
    /// Waits out a command's delay, and then for the command.
    Turn {
        command: Word,
        verb: Verb,
        name: Word,
        has_begun: bool,
        locks_screen: bool,
    },
    Sequential(Sequential),
    Animation(Animation),
    /// Waits for the host to finish the request of this number.
    Request(u64),
    /// Waits for the components' `onMount`, and then for the document's.
    Mount {
        has_reached_document: bool,
    },
    /// Starts ticks, for as long as its component exists.
    Beat(Beat),
}

/// How a command stands once it has done all that it can for now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Ended,
    /// It has a task, or has been stopped meanwhile.
    Running,
}

impl Task {
    fn words(&self) -> impl Iterator<Item = Word> + use<> {
        let own = match self.activity {
            Activity::List { commands, .. } => [commands, Word::NULL, Word::NULL],
            Activity::Turn { command, name, .. } => [command, name, Word::NULL],
            Activity::Sequential(own) => [own.command, own.commands, own.data],
            Activity::Animation(own) => [own.tracks, own.easing, Word::NULL],
            Activity::Beat(own) => [own.entry, Word::NULL, Word::NULL],
            Activity::Group | Activity::Request(_) | Activity::Mount { .. } => [Word::NULL; 3],
        };
        self.context.words().into_iter().chain(own).filter(|word| !word.is_immediate())
    }
}

impl Stage<'_> {
    /// A new task, as the last child of its parent, which has to be alive.
    pub(super) fn spawn(&mut self, parent: Option<TaskId>, context: &Context, activity: Activity) -> Result<TaskId> {
        self.charge(TASK_BYTES / 2)?;
        let context = context.seen_from(self.scope_of(context));
        self.own.tasks_made += 1;
        let (heap, tasks, number) = (&mut self.state.vm.machine.heap, &mut self.own.tasks, self.own.tasks_made);
        heap.check_room(TASK_BYTES)?;
        heap.account(0, TASK_BYTES);
        let earlier = parent.and_then(|parent| tasks[parent].last_child);
        let task =
            Task { number, context, activity, parent, first_child: None, last_child: None, earlier, later: None };
        task.words().for_each(|word| _ = heap.retain(word));
        let id = tasks.insert(task);
        match (earlier, parent) {
            (Some(earlier), _) => tasks[earlier].later = Some(id),
            (None, Some(parent)) => tasks[parent].first_child = Some(id),
            (None, None) => self.own.involved.push(id),
        }
        parent.into_iter().for_each(|parent| tasks[parent].last_child = Some(id));
        Ok(id)
    }

    #[inline]
    pub(super) fn is_alive(&self, task: TaskId) -> bool {
        self.own.tasks.contains_key(task)
    }

    /// Takes away a task that has no children, with all that it holds. Its words are pinned.
    pub(super) fn remove(&mut self, id: TaskId) -> Option<Task> {
        let tasks = &mut self.own.tasks;
        let task = tasks.remove(id)?;
        match (task.earlier, task.parent) {
            (Some(earlier), _) => tasks[earlier].later = task.later,
            (None, Some(parent)) => tasks[parent].first_child = task.later,
            (None, None) => {}
        }
        match (task.later, task.parent) {
            (Some(later), _) => tasks[later].earlier = task.earlier,
            (None, Some(parent)) => tasks[parent].last_child = task.earlier,
            (None, None) => {}
        }
        self.own.pins.extend(task.words());
        self.machine().heap.account(TASK_BYTES, 0);
        match (task.activity, task.context.mode) {
            (Activity::Turn { locks_screen: true, .. }, _) => self.own.locks -= 1,
            (Activity::Animation(animation), _) => self.drop_claims(id, &animation),
            (Activity::Request(number), _) => {
                self.state.bulletin.stopped.extend(self.own.awaited.remove(&number).map(|_| number));
            }
            (_, Mode::On(name)) if task.parent.is_none() && self.own.sequencers.get(&name) == Some(&id) => {
                self.own.sequencers.remove(&name);
            }
            _ => {}
        }
        Some(task)
    }

    /// Ends a task. If it was the last child, its parent goes on in a job of its own.
    pub(super) fn finish(&mut self, task: TaskId) {
        let parent = self.remove(task).and_then(|task| task.parent);
        if let Some(parent) = parent.filter(|&parent| self.own.tasks[parent].first_child.is_none()) {
            self.own.agenda.queue(parent);
        }
    }

    /// Ends the whole tree that a task is in, with none of the effects of a stop.
    pub(super) fn discard_tree(&mut self, task: TaskId) {
        let outward = std::iter::successors(Some(task), |&task| self.own.tasks.get(task)?.parent);
        outward.last().into_iter().for_each(|root| self.discard(root));
    }

    fn discard(&mut self, task: TaskId) {
        while let Some(child) = self.own.tasks.get(task).and_then(|task| task.first_child) {
            descend(|| self.discard(child));
        }
        self.remove(task);
    }
}
