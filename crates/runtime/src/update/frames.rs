//! A frame of a whole instance: the program first, and then its modules level by level.

use ahash::AHashSet;
use index_vec::IndexVec;

use super::tree_changes::TreeChanges;
use super::{Updater, imports, linker, module_calls, row_allocator, tree_edits};
use crate::plan::StepId;
use crate::program::{ComponentId, ModuleId, Program};
use crate::read::{Components, SiblingOrder};
use crate::state::{InstanceState, StepRow};

/// The watched variables that commands have heard of and not yet computed. The last is the next.
pub trait Waiting: DoubleEndedIterator<Item = StepRow> + ExactSizeIterator + Clone {}

impl<T: DoubleEndedIterator<Item = StepRow> + ExactSizeIterator + Clone> Waiting for T {}

#[derive(Default)]
pub(crate) struct Frames {
    main: Updater,
    of_modules: IndexVec<ModuleId, Option<Box<Updater>>>,
    pub tree_changes: TreeChanges,
    /// Scratch space for the modules of one pass, and for sorting the components that appeared.
    modules: Vec<ModuleId>,
    additions: Vec<(SiblingOrder, ComponentId)>,
}

impl Frames {
    /// Brings every cell up to date, in a program without commands.
    #[inline]
    pub fn frame(&mut self, program: &Program, state: &mut InstanceState) {
        state.log.clear();
        if state.modules.are_possible() {
            return self.frame_with_modules(program, state);
        }
        state.vm.machine.budget.renew();
        self.run_outputs(program, state);
    }

    #[inline(never)]
    fn frame_with_modules(&mut self, program: &Program, state: &mut InstanceState) {
        state.outbox.clear(&mut state.vm.machine.heap);
        state.vm.machine.budget.renew();
        if state.has_work() {
            if Self::has_too_many_idle(program, state) {
                self.unlink_idle(state, &AHashSet::new());
            }
            Updater::begin(program, state);
        }
        self.end(program, state);
    }

    /// Whether a [`flush`](Self::flush) would do anything.
    #[inline]
    pub fn must_flush(&self, state: &mut InstanceState, first_output: StepId) -> bool {
        self.main.must_flush(state, first_output) || state.modules.are_pending()
    }

    /// Runs the scheduled steps that are no outputs, which commands need after each write. A module
    /// halts after a step that commands have to hear of, and stays before a variable that is
    /// `waiting`.
    #[inline]
    pub fn flush(&mut self, program: &Program, state: &mut InstanceState, waiting: impl Waiting) {
        if !state.modules.changed_globals.is_empty() {
            follow_globals(state);
        }
        if flush_module(&mut self.main, program, state, waiting.clone()) {
            self.take_tree_changes(program, state);
        }
        if state.modules.are_pending() {
            self.flush_modules(program, state, waiting);
        }
    }

    #[inline(never)]
    fn flush_modules(
        &mut self,
        program: &Program,
        state: &mut InstanceState,
        waiting: impl Waiting,
    ) {
        follow_globals(state);
        let mut unfinished = std::mem::take(&mut self.modules);
        loop {
            let first_level = state.modules.first_pending_level().unwrap_or(u16::MAX);
            if let Some(&(level, link)) = state.modules.stale_insertions.first()
                && level <= first_level
            {
                state.modules.stale_insertions.pop_first();
                state.modules.link_mut(link).is_stale = false;
                state.within(link.module, |module, state| {
                    imports::copy(module, state, link);
                });
                continue;
            }
            let Some(id) = state.modules.first_pending() else {
                break;
            };
            let updater = self.updater_of(id);
            let has_more = state.within(id, |module, state| {
                state.schedule_edits(module);
                flush_module(updater, module, state, waiting.clone());
                module
                    .first_output
                    .is_some_and(|end| updater.must_flush(state, end))
            });
            state.modules.settle(id);
            if has_more {
                unfinished.push(id);
            }
            self.take_tree_changes(program, state);
            // A result has changed what the program has to compute, and that comes first.
            if program
                .first_output
                .is_some_and(|end| state.schedule.has_before(end))
                && waiting.len() == 0
                && state.noticed.is_empty()
            {
                break;
            }
        }
        for id in unfinished.drain(..) {
            state.modules.touch(id);
        }
        self.modules = unfinished;
    }

    /// The circuits of the program, and of each module.
    pub fn circuits(&self) -> impl Iterator<Item = &super::circuit::Circuits> {
        let of_modules = self
            .of_modules
            .iter()
            .flatten()
            .map(|updater| &updater.circuits);
        std::iter::once(&self.main.circuits).chain(of_modules)
    }

    fn updater_of(&mut self, id: ModuleId) -> &mut Updater {
        if self.of_modules.len() <= id.index() {
            self.of_modules.resize_with(id.index() + 1, || None);
        }
        self.of_modules[id].get_or_insert_default()
    }

    /// Takes in the additions and removals that have been logged.
    #[inline]
    pub fn take_tree_changes(&mut self, program: &Program, state: &mut InstanceState) {
        if self.tree_changes.take_from_log(program, state) && !state.tree_edits.is_empty() {
            tree_edits::follow_removals(program, state);
            self.tree_changes.take_from_log(program, state);
        }
    }

    /// Does all that is left of a frame whose outputs come last, and leaves in the log what the host
    /// has to do.
    #[inline]
    pub fn end(&mut self, program: &Program, state: &mut InstanceState) {
        if program.commands.is_some() {
            state.vm.machine.budget.renew();
        }
        // With commands, only a limit leaves any variable for now.
        if let Some(first_output) = program.first_output
            && self.must_flush(state, first_output)
        {
            self.flush_all(program, state, first_output);
        }
        self.tree_changes.report(program, state);
        self.run_outputs(program, state);
        state.overrides.hide(&mut state.log.changes);
        if state.tree_edits.has_hidden() {
            let is_hidden = |id| state.tree_edits.is_hidden(id);
            state
                .log
                .changes
                .discard(0, |address| address.component().is_some_and(is_hidden));
        }
        let first_override = state.log.changes.count();
        state
            .overrides
            .report(&mut state.vm.machine.heap, &mut state.log.changes);
        self.tree_changes
            .drop_changes_of_added(program, state, first_override);
    }

    /// Brings all variables up to date. What commands have to hear of waits for the next frame.
    #[inline(never)]
    fn flush_all(&mut self, program: &Program, state: &mut InstanceState, first_output: StepId) {
        let mut unheard = std::mem::take(&mut state.noticed);
        while self.must_flush(state, first_output) {
            self.flush(program, state, std::iter::empty());
            unheard.append(&mut state.noticed);
        }
        state.noticed = unheard;
    }

    #[inline]
    fn run_outputs(&mut self, program: &Program, state: &mut InstanceState) {
        if state.log.added.len() > 1 && program.first_output.is_some() {
            self.order_additions(program, state);
        }
        let has_modules = state.modules.has_touched();
        if self.main.end(program, state) || has_modules {
            if has_modules {
                self.end_modules(state);
            }
            if state.log.added.len() > 1 && program.first_output.is_none() {
                self.order_additions(program, state);
            }
            row_allocator::retry_refused(program, state);
            // With room for every output, no later frame has to make any.
            state.log.changes.reserve(state.totals.outputs);
        }
        state.vm.sweep();
        state.vm.machine.heap.edits.clear();
    }

    #[inline(never)]
    fn end_modules(&mut self, state: &mut InstanceState) {
        let mut touched = std::mem::take(&mut self.modules);
        state.modules.take_touched(&mut touched);
        for id in touched.drain(..) {
            if state.modules.get(id).is_some() {
                let updater = self.updater_of(id);
                state.within(id, |module, state| updater.end(module, state));
            }
        }
        self.modules = touched;
    }

    /// Whether it is time to [`unlink_idle`](Self::unlink_idle).
    #[inline]
    pub fn has_too_many_idle(program: &Program, state: &InstanceState) -> bool {
        // Without a compiler, a command that a variable still holds could lose its code.
        !state.modules.idle.is_empty()
            && linker::has_too_many_idle(state)
            && program
                .library()
                .is_some_and(|library| library.can_compile())
    }

    /// Takes out the modules that have no link, but for those that are `needed`.
    pub fn unlink_idle(&mut self, state: &mut InstanceState, needed: &AHashSet<ModuleId>) {
        for id in state.modules.idle.clone() {
            if needed.contains(&id) {
                continue;
            }
            let updater = self.of_modules.get_mut(id).and_then(Option::take);
            state.within(id, |module, state| {
                row_allocator::recycle(module, state);
                if let Some(updater) = updater {
                    updater.dismantle(module, state);
                }
            });
            linker::unlink(state, id);
            state.noticed.retain(|notice| notice.module != id);
        }
    }

    fn order_additions(&mut self, program: &Program, state: &mut InstanceState) {
        let components = Components::new(program, state);
        for &id in &state.log.added {
            self.additions.push((components.sibling_order(id), id));
        }
        self.additions.sort_unstable_by_key(|&(order, _)| order);
        state.log.added.clear();
        state
            .log
            .added
            .extend(self.additions.drain(..).map(|(_, id)| id));
    }
}

/// Flushes the active module, unless all that it has scheduled comes after a variable that is
/// waiting. Returns whether it did.
#[inline]
fn flush_module(
    updater: &mut Updater,
    module: &Program,
    state: &mut InstanceState,
    waiting: impl Waiting,
) -> bool {
    let Some(first_output) = module.first_output else {
        return false;
    };
    if !updater.must_flush(state, first_output) {
        return false;
    }
    if let Some(next) = waiting
        .clone()
        .rfind(|variable| variable.module == module.module)
        && !state.schedule.has_before(next.step + 1)
    {
        return false;
    }
    updater.flush(module, state, first_output, waiting);
    true
}

/// Passes the changes of the program's globals on to the modules that read them.
fn follow_globals(state: &mut InstanceState) {
    while let Some(slot) = state.modules.changed_globals.pop() {
        let mut next = ModuleId::MAIN;
        while let Some(follower) = state.modules.follower_after(slot, next) {
            module_calls::follow_globals(state, follower);
            next = follower;
        }
    }
}
