//! The commands that hold commands, and how each task goes on.

use bindweed_apl::schema::PropertyType;
use bindweed_core::Result;
use bindweed_vm::Word;

use super::Stage;
use super::context::Context;
use super::evaluate::Viewpoint;
use super::tasks::{Activity, Progress, Task, TaskId};
use super::turn::{Chosen, Turn};
use crate::program::Command;

#[derive(Clone, Copy)]
pub struct Sequential {
    pub command: Word,
    pub commands: Word,
    pub data: Word,
    /// The next element, and how many passes are left, that one's included.
    element: usize,
    passes: f64,
    /// Whether `finally` has begun.
    pub is_ending: bool,
}

impl Stage<'_> {
    /// The job of a task.
    pub(super) fn resume(&mut self, task: TaskId) -> Result<()> {
        let Some(own) = self.own.tasks.get_mut(task).filter(|own| own.first_child.is_none()) else { return Ok(()) };
        (own.context.depth, self.handler) = (0, own.context.handler);
        self.own.involved.push(task);
        if self.advance(task, true)? == Progress::Ended {
            self.finish(task);
        }
        Ok(())
    }

    /// Lets a new task do what it can at once.
    pub(super) fn launch(&mut self, task: TaskId) -> Result<Progress> {
        let progress = self.advance(task, false)?;
        if !self.is_alive(task) {
            return Ok(Progress::Running);
        }
        if progress == Progress::Ended {
            self.remove(task);
        }
        Ok(progress)
    }

    fn advance(&mut self, task: TaskId, has_own_job: bool) -> Result<Progress> {
        let own = &mut self.own.tasks[task];
        let context = own.context;
        match &mut own.activity {
            Activity::List { .. } => self.advance_list(task, has_own_job),
            Activity::Sequential(_) => self.advance_sequential(task, &context),
            &mut Activity::Turn { command, verb, name, ref mut has_begun, .. } if !*has_begun => {
                *has_begun = true;
                self.with_command(command, |stage, command| {
                    stage.perform(&Chosen { command, verb, name }, &context, task)
                })
            }
            Activity::Mount { has_reached_document } if !*has_reached_document => {
                *has_reached_document = true;
                self.mount_document(context.mode, Some(task))
            }
            &mut Activity::Animation(animation) => self.end_pass(task, animation),
            &mut Activity::Beat(beat) => self.tick(task, beat, &context).map(|()| Progress::Running),
            Activity::Group | Activity::Request(_) | Activity::Turn { .. } | Activity::Mount { .. } => {
                Ok(Progress::Ended)
            }
        }
    }

    pub(super) fn start_list(&mut self, commands: Word, context: &Context, parent: Option<TaskId>) -> Result<Progress> {
        self.start_part_of_list((commands, 0), false, context, parent)
    }

    /// See [`Activity::List`].
    pub(super) fn start_part_of_list(
        &mut self,
        (commands, next): (Word, usize),
        persists: bool,
        context: &Context,
        parent: Option<TaskId>,
    ) -> Result<Progress> {
        if self.heap().length(commands).unwrap_or(0) <= next {
            return Ok(Progress::Ended);
        }
        let task = self.spawn(parent, context, Activity::List { commands, next, persists })?;
        self.launch(task)
    }

    /// Each command but the first starts in a job of its own. Where that job would be the very next, it is not queued.
    fn advance_list(&mut self, task: TaskId, has_own_job: bool) -> Result<Progress> {
        while let Some(&Task { context, activity: Activity::List { commands, mut next, persists }, .. }) =
            self.own.tasks.get(task)
        {
            let Some(&element) = self.heap().items(commands).get(next) else { return Ok(Progress::Ended) };
            let quick = match self.routine(commands, &context) {
                Some((routine, id)) => {
                    let may_go_on = has_own_job && self.is_idle();
                    self.run_assignments((&routine, id), &mut next, may_go_on, &context)?
                }
                None => None,
            };
            self.own.tasks[task].activity =
                Activity::List { commands, next: next + usize::from(quick.is_none()), persists };
            let turn = match quick {
                Some(Turn::Skipped) => Turn::Skipped,
                Some(written) => self.propagate().map(|()| written)?,
                None => self.take_turn(element, &context, task)?,
            };
            match turn {
                Turn::Skipped | Turn::HandedOver => {}
                Turn::Taken(Progress::Ended) if has_own_job && self.is_idle() => self.unpin(),
                Turn::Taken(Progress::Ended) => {
                    self.own.agenda.queue(task);
                    break;
                }
                Turn::Taken(Progress::Running) => break,
            }
        }
        Ok(Progress::Running)
    }

    /// Whether no other job is waiting.
    #[inline]
    fn is_idle(&self) -> bool {
        !self.own.agenda.has_due() && !self.own.turnover.has_arrivals()
    }

    /// The `data` and the `commands` of a command.
    fn loop_of(&mut self, command: &Command, view: Viewpoint) -> Result<(Word, Word)> {
        let data = self.list_in(self.heap().field(command.word, "data"), view)?;
        Ok((data, self.list_in(self.heap().field(command.word, "commands"), view)?))
    }

    pub(super) fn sequential(&mut self, command: &Command, view: Viewpoint, parent: TaskId) -> Result<Progress> {
        let (data, commands) = self.loop_of(command, view)?;
        let passes = 1.0 + self.count_in(command.word, "repeatCount", view)?;
        let passes = if self.heap().items(commands).is_empty() { 0.0 } else { passes };
        let own = Sequential { command: command.word, commands, data, element: 0, passes, is_ending: false };
        self.spawn(Some(parent), view.context, Activity::Sequential(own)).and_then(|task| self.launch(task))
    }

    fn advance_sequential(&mut self, task: TaskId, context: &Context) -> Result<Progress> {
        while let Some(Activity::Sequential(own)) = self.own.tasks.get(task).map(|own| own.activity) {
            let mut after = own;
            if own.is_ending {
                return Ok(Progress::Ended);
            } else if own.passes < 1.0 {
                after.is_ending = true;
            } else if own.element + 1 < self.rounds(own.data) {
                after.element += 1;
            } else {
                (after.element, after.passes) = (0, own.passes - 1.0);
            }
            self.own.tasks[task].activity = Activity::Sequential(after);
            let progress = if after.is_ending {
                let finally = self.commands_in(self.heap().field(own.command, "finally"), context)?;
                self.start_part_of_list((finally, 0), true, context, Some(task))?
            } else {
                let context = self.for_element(context, own.data, own.element)?;
                self.start_list(own.commands, &context, Some(task))?
            };
            if progress == Progress::Running {
                break;
            }
        }
        Ok(Progress::Running)
    }

    pub(super) fn parallel(&mut self, command: &Command, view: Viewpoint, parent: TaskId) -> Result<Progress> {
        let (data, commands) = self.loop_of(command, view)?;
        let (task, elements) =
            (self.spawn(Some(parent), view.context, Activity::Group)?, self.heap().length(data).unwrap_or(0));
        for position in 0..if elements > 0 { elements } else { self.heap().items(commands).len() } {
            if !self.is_alive(task) {
                break;
            } else if elements > 0 {
                let context = self.for_element(view.context, data, position)?;
                self.start_list(commands, &context, Some(task))?;
            } else {
                self.take_turn(self.heap().element(commands, position), view.context, task)?;
            }
        }
        self.launch_if_childless(task)
    }

    /// Lets a task whose children have been started go on, unless it has to wait for any.
    pub(super) fn launch_if_childless(&mut self, task: TaskId) -> Result<Progress> {
        match self.own.tasks.get(task) {
            Some(own) if own.first_child.is_none() => self.launch(task),
            _ => Ok(Progress::Running),
        }
    }

    /// `Select`.
    pub(super) fn choose_one(&mut self, command: &Command, view: Viewpoint, parent: TaskId) -> Result<Progress> {
        let (data, commands) = self.loop_of(command, view)?;
        for element in 0..self.rounds(data) {
            let context = self.for_element(view.context, data, element)?;
            for position in 0..self.heap().items(commands).len() {
                match self.take_turn(self.heap().element(commands, position), &context, parent)? {
                    Turn::Skipped => {}
                    Turn::HandedOver => return Ok(Progress::Ended),
                    Turn::Taken(progress) => return Ok(progress),
                }
            }
        }
        let otherwise = self.commands_in(self.heap().field(command.word, "otherwise"), view.context)?;
        self.start_list(otherwise, view.context, Some(parent))
    }

    /// A whole number of at least 0 under a key.
    pub(super) fn count_in(&mut self, command: Word, key: &str, view: Viewpoint) -> Result<f64> {
        Ok(self.field_as(command, key, PropertyType::Integer, view)?.map_or(0.0, |count| count.float().max(0.0)))
    }
}
