//! Handing a command over to a sequencer, and stopping what that was running.

use bindweed_core::{Result, descend};
use bindweed_vm::Word;

use super::Stage;
use super::context::{Context, Mode};
use super::tasks::{Activity, Progress, TaskId};

impl Stage<'_> {
    /// Stops a sequencer, and has `start` start something under its new head.
    pub(super) fn hand_over(
        &mut self,
        name: Word,
        context: &Context,
        start: impl FnOnce(&mut Self, &Context, TaskId) -> Result<Progress>,
    ) -> Result<()> {
        self.stop_sequencer(name)?;
        let context = context.in_mode(Mode::On(name));
        let head = self.spawn(None, &context, Activity::Group)?;
        self.own.sequencers.insert(name, head);
        if start(self, &context, head)? == Progress::Ended {
            self.remove(head);
        }
        Ok(())
    }

    /// What the stop sets off can start something else there, which is stopped in its turn.
    pub(super) fn stop_sequencer(&mut self, name: Word) -> Result<()> {
        while let Some(head) = self.own.sequencers.remove(&name) {
            self.own.involved.push(head);
            descend(|| self.stop(head))?;
        }
        Ok(())
    }

    /// From the inside out.
    fn stop(&mut self, task: TaskId) -> Result<()> {
        while let Some(child) = self.own.tasks.get(task).and_then(|task| task.first_child) {
            descend(|| self.stop(child))?;
        }
        let Some(task) = self.remove(task) else { return Ok(()) };
        let fast = &task.context.in_mode(Mode::Fast);
        match task.activity {
            Activity::Animation(animation) => return self.jump_to_end(&animation),
            Activity::List { commands, next, persists: true } => {
                self.start_part_of_list((commands, next), false, fast, None)?
            }
            Activity::Mount { has_reached_document: false } => self.mount_document(Mode::Fast, None)?,
            Activity::Sequential(own) if !own.is_ending => {
                let catch = self.commands_in(self.heap().field(own.command, "catch"), fast)?;
                let finally = self.commands_in(self.heap().field(own.command, "finally"), fast)?;
                let both = self.joined(&[catch, finally])?;
                self.start_list(both, fast, None)?
            }
            _ => return Ok(()),
        };
        Ok(())
    }
}
