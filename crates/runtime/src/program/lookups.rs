//! For a cell that many paths lead into, which of its readers need which entry. An edit then runs only those.

use ahash::AHashMap;
use bindweed_vm::op::{Instruction, Location, Op};
use bindweed_vm::{Kind, Word};
use smallvec::SmallVec;

use super::Program;
use crate::plan::{Cell, Role, StepId};

/// With fewer readers, running them all is as quick.
pub const FEWEST_READERS: usize = 16;

#[derive(Debug, Default)]
pub struct Lookups {
    /// Should the cell hold a map, by its keys.
    pub in_map: Readers,
    /// Should it hold a list, by its positions.
    pub in_list: Readers,
}

#[derive(Debug, Default)]
pub struct Readers {
    /// By the place as the heap logs it; see [`bindweed_vm::Heap::edited_place`].
    pub by_place: AHashMap<u32, SmallVec<[StepId; 1]>>,
    /// Those that may depend on any part of it.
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
    pub fn new(program: &Program, cell: Cell) -> Self {
        let (mut lookups, heap) = (Self::default(), &program.plan().heap);
        for &step in program.readers(cell) {
            let key = constant_key(program, step, cell);
            let name = key.filter(|key| key.is(Kind::Text)).and_then(|text| heap.known_key(text));
            let position = key.and_then(|key| u32::try_from(heap.as_whole(key)?).ok());
            lookups.in_map.add(name.map(Word::payload), step);
            lookups.in_list.add(position, step);
        }
        lookups
    }
}

/// The key, if all that a step does is to look a constant one up in `subject`.
fn constant_key(program: &Program, step: StepId, subject: Cell) -> Option<Word> {
    let kernel = program.steps[step].kernel.filter(|_| program.steps[step].role == Role::Path)?;
    let [before @ .., index, last] = program.code().kernel(kernel) else { return None };
    // A cell may first be checked, or loaded because it is far or in a row.
    let is_lookup = before.iter().all(|earlier| matches!(earlier.op, Op::Load | Op::Cell | Op::Check))
        && (index.op, last.op, last.fields[0]) == (Op::Index, Op::Return, index.fields[0]);
    if !is_lookup || origin(before, index.fields[1]) != Some(subject) {
        return None;
    }
    let Cell::Slot(key) = origin(before, index.fields[2])? else { return None };
    let key = program.plan().slots[key];
    (key.role == Role::Constant).then_some(key.initial)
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
    if let Location::Slot(slot) = Location::of(field) { Some(Cell::Slot(slot)) } else { None }
}
