//! Schedules the readers of a container that was edited in place, by the entries that were.

use ahash::AHashMap;
use bindweed_vm::Kind;

use super::State;
use crate::plan::{Cell, SlotId};
use crate::program::{Lookups, Program};

#[derive(Default)]
pub struct Edits {
    /// Each is made when its slot is first edited.
    lookups: AHashMap<SlotId, (Lookups, bool)>,
    /// The slots whose readers have yet to be scheduled. Those are marked in `lookups`.
    waiting: Vec<SlotId>,
}

impl Edits {
    /// Notes that a slot with many readers still holds its container, which has been edited.
    pub fn note(&mut self, program: &Program, slot: SlotId) {
        let (_, is_waiting) = self.lookups.entry(slot).or_insert_with(|| (Lookups::new(program, slot), false));
        if !std::mem::replace(is_waiting, true) {
            self.waiting.push(slot);
        }
    }
}

impl State {
    /// Schedules the readers of what has been noted. The heap's log has to be in order.
    #[inline]
    pub fn schedule_edits(&mut self, program: &Program) {
        while let Some(slot) = self.edits.waiting.pop() {
            self.schedule_edits_of(program, slot);
        }
    }

    fn schedule_edits_of(&mut self, program: &Program, slot: SlotId) {
        let Some((lookups, is_waiting)) = self.edits.lookups.get_mut(&slot) else { return };
        *is_waiting = false;
        let (heap, container) = (&self.vm.machine.heap, self.cells.slots[slot]);
        let readers = if container.is(Kind::List) { &lookups.in_list } else { &lookups.in_map };
        self.schedule.mark_all_rows(program, &readers.others);
        for entry in heap.edits_of(container) {
            let steps = match heap.edited_place(entry) {
                Some(place) => readers.by_place.get(&place).map_or(&[][..], |steps| steps),
                None => program.readers(Cell::Slot(slot)),
            };
            self.schedule.mark_all_rows(program, steps);
        }
    }
}
