//! What counts as a change of a cell, and how a cell comes to hold a value.

use std::cell::OnceCell;

use bindweed_vm::{Kind, Machine, SiteId, Word};

use crate::plan::Role;

/// Longer text is shared and not copied.
const LONGEST_COPIED: usize = 256;

/// The failures that the host should hear of. Every store goes through here, to keep track of them.
#[derive(Default)]
pub struct Failures {
    /// How many cells hold a failure.
    count: usize,
    /// How many cells hold the failure of the memory limit.
    lacking_memory: usize,
    /// Each failure once, if they have been looked for since one last came or went.
    listed: OnceCell<Vec<Word>>,
}

impl Failures {
    /// The failures that stand. `find` looks through all cells.
    pub fn list(&self, find: impl FnOnce() -> Vec<Word>) -> &[Word] {
        if self.count == 0 {
            &[]
        } else {
            self.listed.get_or_init(find)
        }
    }

    #[inline]
    pub fn any_lack_memory(&self) -> bool {
        self.lacking_memory > 0
    }

    /// Writes a kernel's answer to a cell, and tells whether that changed it.
    #[inline]
    pub fn store(&mut self, machine: &mut Machine, cell: &mut Word, new: Word, role: Role) -> bool {
        if new == Word::SCRATCH {
            return self.store_scratch(machine, cell, role);
        }
        if cell.is_immediate() && new.is_immediate() {
            let old = std::mem::replace(cell, new.canonical());
            // A host sees all functions alike.
            return old != *cell
                && !(role == Role::Output && old.is(Kind::Function) && new.is(Kind::Function));
        }
        self.store_object(machine, cell, new, role)
    }

    /// Most text is unchanged or overwrites its predecessor, and so never becomes an object of its
    /// own.
    #[inline]
    fn store_scratch(&mut self, machine: &mut Machine, cell: &mut Word, role: Role) -> bool {
        if let Some(has_changed) = machine.overwrite(*cell, Word::SCRATCH) {
            return has_changed;
        }
        let new = machine
            .keep_scratch()
            .unwrap_or_else(|error| machine.heap.failure(error, SiteId::NOWHERE));
        self.store_object(machine, cell, new, role)
    }

    fn store_object(
        &mut self,
        machine: &mut Machine,
        cell: &mut Word,
        new: Word,
        role: Role,
    ) -> bool {
        let old = *cell;
        if old == new {
            return machine.heap.is_edited(new) && !role.is_snapshot();
        }
        // Between kernels another container counts as a change: the one held may have been edited
        // since.
        let is_comparable = new != Word::ABSENT
            && (role.is_snapshot() || !(old.is_container() || old.is(Kind::Range)));
        if is_comparable
            && machine.budget.spend(machine.heap.comparison_cost(old, new))
            && machine.heap.same(old, new)
        {
            return false;
        }
        // Copying keeps each buffer with its cell, so that none has to grow for a longer neighbor
        // later.
        let is_short_text = machine
            .heap
            .as_text(new)
            .is_some_and(|text| text.len() <= LONGEST_COPIED);
        if is_short_text && old.is(Kind::Text) && machine.overwrite(old, new) == Some(true) {
            return true;
        }
        if role.is_snapshot() {
            machine.heap.freeze(new);
        }
        if role != Role::Path && (old.is_failure() || new.is_failure()) {
            self.recount(old, new);
        }
        *cell = machine.heap.retain(new.canonical());
        machine.heap.release(old);
        true
    }

    /// Notes that a cell goes from `old` to `new`, of which at least one is a failure.
    fn recount(&mut self, old: Word, new: Word) {
        if new.is_failure() {
            self.count += 1;
        }
        if old.is_failure() {
            self.count = self.count.saturating_sub(1);
        }
        if new.lacks_memory() {
            self.lacking_memory += 1;
        }
        if old.lacks_memory() {
            self.lacking_memory = self.lacking_memory.saturating_sub(1);
        }
        self.listed.take();
    }
}
