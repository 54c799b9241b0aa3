//! The tasks, and all that refers to one: the timeline, the sequencers, the animations and the
//! awaited requests.
//!
//! Any write can set off a handler that stops any task. So every method here takes the id of a task
//! that has ended, and then does nothing. A task that is removed takes its place in each index
//! along.

mod activity;
mod animations;
mod tasks;
mod timeline;

use ahash::AHashMap;
use bindweed_core::{Result, descend};

pub use self::activity::{Activity, Delayed, List, Sequential, Tick};
use self::animations::Animations;
pub use self::animations::{Animation, Track};
use self::tasks::Tasks;
pub use self::tasks::{Task, TaskId};
use self::timeline::Timeline;
use super::context::{Context, Mode};
use super::scene::Scene;
use crate::pins::Pinned;

/// The memory that a task is charged, with its job.
const TASK_BYTES: usize = size_of::<Task>() + 64;

/// How a command stands once it has done all that it can for now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Ended,
    /// The command has a task, or has been stopped meanwhile. Either way its caller does not go on.
    Running,
}

#[derive(Default)]
pub struct Scheduler {
    pub timeline: Timeline,
    pub animations: Animations,
    tasks: Tasks,
    /// The task at the head of each sequencer, by the sequencer's name.
    sequencers: AHashMap<Pinned, TaskId>,
    /// The tasks that wait for the host, by the numbers of their requests.
    awaited: AHashMap<u64, TaskId>,
    /// How many commands hold the screen lock.
    screen_locks: usize,
    /// The tasks that the present job has started, resumed or stopped. A limit ends their trees.
    involved: Vec<TaskId>,
}

impl Scheduler {
    /// When the tasks next need a frame, which during an animation is at once.
    pub fn next_frame(&self) -> Option<f64> {
        if self.animations.are_running() {
            return Some(self.timeline.now());
        }
        self.timeline.next_due().filter(|due| due.is_finite())
    }

    pub fn holds_screen_lock(&self) -> bool {
        self.screen_locks > 0
    }

    pub fn tasks(&self) -> impl Iterator<Item = (TaskId, &Task)> {
        self.tasks.iter()
    }

    /// Gives a task another context, and an activity of the same kind with other words.
    pub fn replace(&mut self, scene: &mut Scene, id: TaskId, context: Context, activity: Activity) {
        let Some(task) = self.tasks.get_mut(id) else {
            return;
        };
        if let (Activity::Animation(old), Activity::Animation(new)) = (task.activity, activity)
            && old.target != new.target
        {
            self.animations.drop_claims(scene.heap(), id, &old);
        }
        task.visit_words(|word| scene.adopt(word));
        task.context = context;
        task.activity = activity;
        task.visit_words(|word| _ = Pinned::retain(&mut scene.machine().heap, *word));
    }

    pub fn task_count(&self) -> usize {
        self.tasks.count()
    }

    #[inline]
    pub fn task(&self, id: TaskId) -> Option<&Task> {
        self.tasks.get(id)
    }

    #[inline]
    pub fn activity(&self, id: TaskId) -> Option<Activity> {
        self.tasks.get(id).map(|task| task.activity)
    }

    #[inline]
    pub fn is_alive(&self, id: TaskId) -> bool {
        self.tasks.contains(id)
    }

    #[inline]
    pub fn first_child(&self, id: TaskId) -> Option<TaskId> {
        self.tasks.get(id)?.first_child()
    }

    /// Whether a task is alive, and has no child to wait for.
    #[inline]
    pub fn is_ready(&self, id: TaskId) -> bool {
        self.tasks
            .get(id)
            .is_some_and(|task| task.first_child().is_none())
    }

    /// Notes how far a task has come. The new activity has the same words as the old.
    #[inline]
    pub fn update(&mut self, id: TaskId, activity: Activity) {
        if let Some(task) = self.tasks.get_mut(id) {
            debug_assert_eq!(task.activity.words(), activity.words());
            task.activity = activity;
        }
    }

    /// Starts a task, as the last child of `parent` if there is one. Returns `None` if the parent
    /// has been stopped.
    pub fn spawn(
        &mut self,
        scene: &mut Scene,
        parent: Option<TaskId>,
        context: &Context,
        activity: Activity,
    ) -> Result<Option<TaskId>> {
        if parent.is_some_and(|parent| !self.is_alive(parent)) {
            return Ok(None);
        }
        Ok(Some(self.insert(scene, parent, context, activity)?))
    }

    /// Starts a task that has no parent.
    pub fn spawn_root(
        &mut self,
        scene: &mut Scene,
        context: &Context,
        activity: Activity,
    ) -> Result<TaskId> {
        self.insert(scene, None, context, activity)
    }

    fn insert(
        &mut self,
        scene: &mut Scene,
        parent: Option<TaskId>,
        context: &Context,
        activity: Activity,
    ) -> Result<TaskId> {
        scene.charge(TASK_BYTES / 2)?;
        let context = context.seen_from(scene.scope_of(context));
        let heap = &mut scene.machine().heap;
        heap.check_room(TASK_BYTES)?;
        heap.account(0, TASK_BYTES);
        let (id, task) = self.tasks.insert(parent, context, activity);
        task.visit_words(|word| _ = Pinned::retain(heap, *word));
        if parent.is_none() {
            self.involved.push(id);
        }
        match activity {
            Activity::Delayed(Delayed {
                locks_screen: true, ..
            }) => self.screen_locks += 1,
            Activity::Animation(_) => self.animations.add(id, &self.tasks),
            Activity::Request(number) => {
                self.awaited.insert(number, id);
            }
            _ => {}
        }
        Ok(id)
    }

    /// Takes away a task that has no children. Its words stay pinned until the job ends.
    pub fn remove(&mut self, scene: &mut Scene, id: TaskId) -> Option<Task> {
        let task = self.tasks.remove(id)?;
        task.visit_words(|word| scene.adopt(word));
        scene.machine().heap.account(TASK_BYTES, 0);
        match (task.activity, task.context.mode) {
            (
                Activity::Delayed(Delayed {
                    locks_screen: true, ..
                }),
                _,
            ) => self.screen_locks -= 1,
            (Activity::Animation(animation), _) => {
                self.animations.remove(scene.heap(), id, &animation);
            }
            (Activity::Request(number), _) if self.awaited.remove(&number).is_some() => {
                scene.state.outbox.stopped.push(number);
            }
            (Activity::Group, Mode::Sequencer(name))
                if task.parent.is_none() && self.sequencers.get(&name) == Some(&id) =>
            {
                self.sequencers.remove(&name);
            }
            _ => {}
        }
        Some(task)
    }

    /// Ends a task. If it was the last child, its parent goes on in a job of its own.
    pub fn finish(&mut self, scene: &mut Scene, id: TaskId) {
        if let Some(task) = self.remove(scene, id)
            && let Some(parent) = task.parent
            && self.is_ready(parent)
        {
            self.timeline.queue(parent);
        }
    }

    /// Ends the task that waits for a request, if there is one.
    pub fn finish_request(&mut self, scene: &mut Scene, number: u64) {
        if let Some(task) = self.awaited.remove(&number) {
            self.finish(scene, task);
        }
    }

    /// Starts the task at the head of a sequencer that has been stopped.
    pub fn start_sequencer(
        &mut self,
        scene: &mut Scene,
        name: Pinned,
        context: &Context,
    ) -> Result<TaskId> {
        let head = self.spawn_root(
            scene,
            &context.in_mode(Mode::Sequencer(name)),
            Activity::Group,
        )?;
        self.sequencers.insert(name, head);
        Ok(head)
    }

    /// Frees a sequencer, and returns the task at its head for the caller to stop.
    pub fn take_sequencer(&mut self, name: Pinned) -> Option<TaskId> {
        let head = self.sequencers.remove(&name)?;
        self.involved.push(head);
        Some(head)
    }

    /// Begins the job of a task that is ready, and returns the task's context.
    #[inline]
    pub fn begin_job(&mut self, id: TaskId) -> Option<&Context> {
        let task = self.tasks.get_mut(id)?;
        if task.first_child().is_some() {
            return None;
        }
        // The task has waited, so the commands around it are no longer on the stack.
        task.context.depth = 0;
        self.involved.push(id);
        Some(&task.context)
    }

    /// Notes that the present job works for a task.
    #[inline]
    pub fn involve(&mut self, id: TaskId) {
        self.involved.push(id);
    }

    pub fn take_involved(&mut self) -> Vec<TaskId> {
        std::mem::take(&mut self.involved)
    }

    #[inline]
    pub fn end_job(&mut self) {
        self.involved.clear();
    }

    #[inline]
    pub fn end_frame(&mut self) {
        self.timeline.drop_stale(&self.tasks);
    }

    /// Ends the whole tree that a task is in, with none of the effects of a stop. A tick goes on.
    pub fn discard_tree(&mut self, scene: &mut Scene, id: TaskId) {
        match self.activity(id) {
            None | Some(Activity::Tick(_)) => {}
            Some(_) => self.discard(scene, self.tasks.root_of(id)),
        }
    }

    fn discard(&mut self, scene: &mut Scene, id: TaskId) {
        while let Some(child) = self.first_child(id) {
            descend(|| self.discard(scene, child));
        }
        self.remove(scene, id);
    }

    /// Puts off the ticks that are due by `time` until after it. Takes out the other jobs that are
    /// due, and returns their tasks.
    pub fn skip_ticks(&mut self, time: f64) -> Vec<TaskId> {
        let mut ticks = Vec::new();
        let mut others = Vec::new();
        while let Some(task) = self.timeline.take_due_by(time) {
            match self.activity(task) {
                Some(Activity::Tick(tick)) => ticks.push((tick.after(time), task)),
                _ => others.push(task),
            }
        }
        for (due, task) in ticks {
            self.timeline.queue_at(due, task);
        }
        others
    }

    /// Ends the ticks and the animations of the components that have gone. Their handlers go on, in
    /// the scope of the nearest ancestor.
    pub fn follow_removals(&mut self, scene: &mut Scene) {
        let mut ended = Vec::new();
        for (id, task) in self.tasks.iter_mut() {
            task.context = task.context.seen_from(scene.scope_of(&task.context));
            let has_ended = match task.activity {
                Activity::Tick(_) => task.context.has_lost_source,
                Activity::Animation(animation) => scene.is_gone(animation.target),
                _ => false,
            };
            if has_ended {
                ended.push((task.number, id));
            }
        }
        ended.sort_unstable();
        for (_, id) in ended {
            self.finish(scene, id);
        }
    }
}
