//! Brings the variables up to date after a write, and runs `onChange` for those that are watched.
//!
//! The kernel of a watched variable does not run in its turn. It leaves a notice and halts the pass, so that its handler's
//! first command still finds the variables after it as they were.

use bindweed_core::{Result, descend};
use bindweed_vm::Word;
use bindweed_vm::operations::equal;

use super::Stage;
use super::context::{Context, Mode};
use crate::plan::{Cell, HandlerId, Role, RowId, StepId};
use crate::program::Attention;
use crate::state::ComponentId;
use crate::update::KernelRun;

/// What the stack takes for one `onChange` that runs within another.
const NESTED_BYTES: usize = 2048;

#[derive(Clone, Copy, PartialEq)]
pub struct Notice {
    step: StepId,
    row: RowId,
    /// The component of its handler, if there is one.
    component: Option<ComponentId>,
}

impl Stage<'_> {
    #[inline]
    pub(super) fn propagate(&mut self) -> Result<()> {
        if self.must_propagate() { self.propagate_all() } else { Ok(()) }
    }

    #[inline]
    pub(super) fn must_propagate(&mut self) -> bool {
        self.updater.must_flush(self.state, self.script.first_output)
            || !self.own.notices.is_empty()
            || !self.own.touched.is_empty()
    }

    fn propagate_all(&mut self) -> Result<()> {
        loop {
            // A pass that has halted goes on only once its notices have been heard.
            if self.updater.must_flush(self.state, self.script.first_output) && !self.is_held_up() {
                self.updater.flush(self.program, self.state, self.script.first_output);
                self.note_turnover();
                self.collect_notices()?;
            }
            match self.own.notices.pop() {
                Some(notice) => self.recompute(notice)?,
                None if self.updater.must_flush(self.state, self.script.first_output) || self.release_disabled() => {}
                None => return Ok(()),
            }
        }
    }

    /// Whether all that is scheduled comes after a variable whose notice is waiting.
    fn is_held_up(&mut self) -> bool {
        self.own.notices.last().is_some_and(|next| !self.state.schedule.has_before(next.step + 1))
    }

    fn collect_notices(&mut self) -> Result<()> {
        let known = self.own.notices.len();
        while let Some((step, row)) = self.state.noticed.pop() {
            match (self.program.steps[step].attention, self.program.plan().kernel(step)) {
                (Some(Attention::Identity(node)), _) => {
                    self.own.ids.iter_mut().for_each(|ids| ids.forget());
                    self.inherit_variables(ComponentId { node, row })?;
                }
                (_, Some(kernel)) => {
                    let component = self.watcher(kernel.target, row).map(|(_, component)| component);
                    self.own.notices.push(Notice { step, row, component });
                }
                _ => {}
            }
        }
        if self.own.notices.len() > known.max(1) {
            let mut notices = std::mem::take(&mut self.own.notices);
            let components = self.components();
            notices.sort_unstable_by(|a, b| {
                let by_component = match (a.component, b.component) {
                    (Some(a), Some(b)) => components.document_order(a, b),
                    (a, b) => a.is_some().cmp(&b.is_some()),
                };
                by_component.then((a.step, a.row).cmp(&(b.step, b.row))).reverse()
            });
            notices.dedup();
            self.machine().budget.spend(64 * notices.len());
            self.own.notices = notices;
        }
        Ok(())
    }

    /// The handler of a watched variable, and its source.
    fn watcher(&self, variable: Cell, row: RowId) -> Option<(HandlerId, ComponentId)> {
        self.script.handlers.watching(variable).iter().find_map(|&handler| {
            let component = ComponentId { node: self.behavior.handlers[handler].node?, row };
            self.components().exists(component).then_some((handler, component))
        })
    }

    fn recompute(&mut self, Notice { step, row, .. }: Notice) -> Result<()> {
        let kernel =
            self.program.plan().kernel(step).filter(|kernel| self.state.cells.tables.exists(kernel.table, row));
        let Some(kernel) = kernel.filter(|kernel| *self.state.cells.get_mut(kernel.target, row) != Word::ABSENT) else {
            return Ok(());
        };
        let answer = KernelRun::new(self.program, step, kernel).compute(self.state, row);
        if self.state.must_retry(step, row) {
            self.state.retries.note(step, row.chunk(), row.bit());
        }
        let new = if answer.is_failure() { answer } else { self.value_of(answer)? };
        let new = self.pin(new);
        self.change_watched(kernel.target, row, new)
    }

    /// The variable takes the value, its handler runs its first command, and only then are its readers scheduled.
    pub(super) fn change_watched(&mut self, variable: Cell, row: RowId, new: Word) -> Result<()> {
        let old = *self.state.cells.get_mut(variable, row);
        let (old, are_values) = (self.pin(old), !old.is_poison() && !new.is_poison() && old != Word::ABSENT);
        // Unlike for `==`, NaN is NaN. Out of instructions, it counts as a change, so that the value is not lost.
        if are_values && (equal(self.machine(), old, new).unwrap_or(false) || self.heap().same(old, new)) {
            return Ok(());
        }
        let watcher = self
            .watcher(variable, row)
            .filter(|_| are_values && !self.is_quiet && !self.own.changing.contains(&(variable, row)));
        let handler = watcher.map(|(handler, source)| self.begin_on_change(handler, source, [new, old]));
        self.state.write_unseen(variable, row, new);
        let outcome = handler.map_or(Ok(()), |begun| {
            let (commands, context) = begun?;
            self.own.changing.insert((variable, row));
            self.machine().heap.account(0, NESTED_BYTES);
            let outcome = descend(|| self.start_list(commands, &context, None));
            self.machine().heap.account(NESTED_BYTES, 0);
            self.own.changing.remove(&(variable, row));
            outcome.map(drop)
        });
        self.state.announce(self.program, variable, Role::Latched, row);
        outcome
    }

    fn begin_on_change(
        &mut self,
        handler: HandlerId,
        source: ComponentId,
        values: [Word; 2],
    ) -> Result<(Word, Context)> {
        self.handler = Some(handler);
        let event = self.map_of(self.script.keys.of_change.into_iter().zip(values))?;
        self.begin_handler(handler, Some(source), event, Mode::Fast)
    }
}
