//! Gives a component that calls a template a row of it, and that row its arguments.
//!
//! Values only flow from a caller to the row that it calls, which is on the next level. So a frame
//! makes one pass over the steps for each level, and a row runs once, after all that it depends on.

use bindweed_core::{Limit, Result};
use bindweed_vm::Word;

use super::row_allocator;
use crate::plan::{Call, Cell, Role, RowId, StepId};
use crate::program::Program;
use crate::read::Components;
use crate::state::{Caller, ComponentId, InstanceState};

#[derive(Default)]
pub struct Calls {
    /// The level of the pass that is under way.
    level: u16,
    /// For each level that there has been a call to, the work that waits for its pass: steps,
    /// chunks and masks.
    waiting: Vec<Vec<(StepId, usize, u64)>>,
    /// The components that get their children in this frame, having been refused them before.
    revived: Vec<ComponentId>,
}

impl Calls {
    /// Puts off a step's work on a chunk, if that is on a later level, and tells whether it did.
    #[inline]
    pub fn put_off(
        &mut self,
        program: &Program,
        state: &InstanceState,
        step: StepId,
        chunk: usize,
        mask: u64,
    ) -> bool {
        if self.waiting.is_empty() {
            return false;
        }
        let level = state.cells.tables.level(program.steps[step].table, chunk);
        if level > self.level && mask != 0 {
            self.waiting[usize::from(level)].push((step, chunk, mask));
        }
        level > self.level
    }

    /// Schedules the work of the next level. After the last, it goes back to the first and returns
    /// false.
    #[inline]
    pub fn next_level(&mut self, program: &Program, state: &mut InstanceState) -> bool {
        let Some(waiting) = self.waiting.get_mut(usize::from(self.level) + 1) else {
            self.level = 0;
            return false;
        };
        for (step, chunk, mask) in waiting.drain(..) {
            state.schedule.mark_within(
                program,
                &state.cells.tables,
                step,
                program.steps[step].table,
                chunk,
                mask,
            );
        }
        self.level += 1;
        true
    }

    /// Goes back to the first level. What waits for the others goes on waiting.
    pub fn restart(&mut self) {
        self.level = 0;
    }

    /// Runs a call for one row of its own table.
    pub fn update(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        step: StepId,
        row: RowId,
    ) {
        let Some(call) = program.plan().call(step) else {
            return;
        };
        let read = |state: &InstanceState, cell| state.cells.read(program, cell, call.table, row);
        let exists = call
            .guard
            .is_none_or(|guard| read(state, guard) == Word::TRUE);
        let outcome = match (exists, state.cells.called_row(program, call, row)) {
            (true, Some(called)) => return pass_arguments(program, state, call, row, called),
            (true, None) => match self.enter(program, state, call, row) {
                Ok(called) => {
                    if read(state, call.row).is_failure() {
                        self.revived.push(program.component(call.node, row));
                    }
                    pass_arguments(program, state, call, row, called);
                    Word::number(called.raw().into())
                }
                Err(error) => {
                    if matches!(error.limit(), Some(Limit::Components | Limit::Memory)) {
                        state.totals.refused.insert((program.module, step, row));
                    }
                    state.vm.machine.heap.failure(error, call.site)
                }
            },
            (false, called) => {
                if let Some(called) = called {
                    row_allocator::remove_row(program, state, call.template, called);
                }
                Word::ABSENT
            }
        };
        state.write(program, call.row, Role::Computed, row, outcome);
    }

    /// A new row of the template, unless that would pass a limit.
    fn enter(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        call: &Call,
        row: RowId,
    ) -> Result<RowId> {
        let component = program.component(call.node, row);
        let (outer, mut depth) = Components::new(program, state).place_in_template(component);
        let mut layouts = call.layouts;
        if let Some(outer) = outer {
            layouts = layouts.saturating_add(outer.layouts);
            depth = depth.saturating_add(outer.depth);
        }
        program.limits().check(Limit::Recursion, layouts as usize)?;
        program.limits().check(Limit::Nesting, depth as usize)?;

        let level = state.cells.tables.level(call.table, row.chunk()) + 1;
        row_allocator::admit(program, state, call.template, level, 1)?;
        self.waiting
            .resize_with(self.waiting.len().max(usize::from(level) + 1), Vec::new);
        let called = row_allocator::add_row(program, state, call.template, level, RowId::FIRST);
        state.cells.tables.set_caller(
            call.template,
            called,
            Caller {
                component,
                layouts,
                depth,
            },
        );
        Ok(called)
    }

    /// Reports the children that did not come with their parent.
    #[inline]
    pub fn end_frame(&mut self, program: &Program, state: &mut InstanceState) {
        while let Some(parent) = self.revived.pop() {
            let mut added = std::mem::take(&mut state.log.added);
            added.extend(Components::new(program, state).children(Some(parent)));
            state.log.added = added;
        }
    }
}

fn pass_arguments(
    program: &Program,
    state: &mut InstanceState,
    call: &Call,
    row: RowId,
    called: RowId,
) {
    for &(argument, parameter) in &call.arguments {
        let value = state.cells.read(program, argument, call.table, row);
        state.write(program, Cell::Column(parameter), Role::Input, called, value);
    }
}
