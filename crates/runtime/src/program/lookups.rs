//! For a cell that many paths lead into, which of its readers need which entry. An edit then runs
//! only those.

use ahash::AHashMap;
use bindweed_vm::op::{Instruction, Location, Op};
use bindweed_vm::{Kind, Word};
use smallvec::SmallVec;

use super::Program;
use crate::plan::{Cell, Role, StepId};

/// A cell with fewer readers than this has them all run, which is as quick.
pub const FEWEST_READERS: usize = 16;

#[derive(Debug, Default)]
pub struct Lookups {
    /// The readers by key, for when the cell holds a map.
    pub in_map: Readers,
    /// The readers by position, for when the cell holds a list.
    pub in_list: Readers,
}

#[derive(Debug, Default)]
pub struct Readers {
    /// The readers of each place, as the heap logs it; see [`bindweed_vm::heap::EditLog::place`].
    pub by_place: AHashMap<u32, SmallVec<[StepId; 1]>>,
    /// The readers that may depend on any part of the container.
    pub others: Vec<StepId>,
}

impl Readers {
    fn add(&mut self, place: Option<u32>, step: StepId) {
        match place {
            Some(place) => self.by_place.entry(place).or_default().push(step),
            None => self.others.push(step),
        }
    }
}

impl Lookups {
    pub fn new(program: &Program, heap: &bindweed_vm::Heap, cell: Cell) -> Self {
        let mut lookups = Self::default();

        for &step in program.readers(cell) {
            let mut name = None;
            let mut position = None;
            if let Some(key) = constant_key(program, step, cell) {
                if key.is(Kind::Text) {
                    name = heap.known_key(key);
                }
                position = heap
                    .as_whole(key)
                    .and_then(|whole| u32::try_from(whole).ok());
            }
            lookups.in_map.add(name.map(Word::payload), step);
            lookups.in_list.add(position, step);
        }
        lookups
    }
}

/// The key, if all that a step does is to look a constant one up in `subject`.
fn constant_key(program: &Program, step: StepId, subject: Cell) -> Option<Word> {
    let info = &program.steps[step];
    if info.role != Role::Path {
        return None;
    }
    let [before @ .., index, last] = program.code().kernel(info.kernel?) else {
        return None;
    };
    // A cell may first be checked, or loaded because it is far or in a row.
    let only_loads = before
        .iter()
        .all(|earlier| matches!(earlier.op, Op::Load | Op::Cell | Op::Check));
    let returns_lookup =
        index.op == Op::Index && last.op == Op::Return && last.fields[0] == index.fields[0];
    if !only_loads || !returns_lookup || origin(before, index.fields[1]) != Some(subject) {
        return None;
    }
    let Cell::Slot(key) = origin(before, index.fields[2])? else {
        return None;
    };
    let key = program.plan().slots[key];
    if key.role == Role::Constant {
        Some(key.initial)
    } else {
        None
    }
}

/// The cell whose value a field has after some loads and checks.
fn origin(before: &[Instruction], mut field: i16) -> Option<Cell> {
    for earlier in before.iter().rev() {
        if earlier.fields[0] != field {
            continue;
        }
        match earlier.op {
            Op::Load => return Some(Cell::Slot(earlier.wide().into())),
            Op::Cell => return Some(Cell::Column(earlier.wide().into())),
            _ => field = earlier.fields[1],
        }
    }
    if let Location::Slot(slot) = Location::of(field) {
        Some(Cell::Slot(slot))
    } else {
        None
    }
}
