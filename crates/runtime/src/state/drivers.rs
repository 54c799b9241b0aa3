//! The hot cells that circuits read, and which of them have changed since each circuit last ran.

use bindweed_vm::each_bit;
use index_vec::IndexVec;

use crate::plan::{Cell, StepId};

/// How many circuits an instance can have at a time. Each has a number below this, and sets of them are bit masks.
pub const MOST_BOARDS: usize = 8;

index_vec::define_index_type! {
    /// A [`Driver`].
    pub struct DriverId = u32;
}

/// A hot cell that circuits read. Its change schedules only the readers that are not in those circuits.
pub struct Driver {
    pub cell: Cell,
    pub other_readers: Box<[StepId]>,
    /// The circuits that read it.
    pub boards: u64,
    /// Those of them that have yet to hear of its change.
    pub fired: u64,
    /// Its part in the work of each. For one circuit, those of all drivers come to 1.
    pub shares: [f32; MOST_BOARDS],
}

impl Driver {
    /// One that no circuit reads yet.
    pub fn new(cell: Cell) -> Self {
        Self { cell, other_readers: Box::default(), boards: 0, fired: 0, shares: [0.0; MOST_BOARDS] }
    }
}

#[derive(Default)]
pub struct Drivers {
    all: IndexVec<DriverId, Driver>,
    /// For each circuit, the drivers that have changed.
    fired: [Vec<DriverId>; MOST_BOARDS],
    /// The circuits that have any.
    fired_boards: u64,
}

impl Drivers {
    pub fn new(all: IndexVec<DriverId, Driver>) -> Self {
        // With room for all, firing never allocates.
        let fired = std::array::from_fn(|board| {
            let count = all.iter().filter(|driver| driver.boards & (1 << board) != 0).count();
            Vec::with_capacity(count)
        });
        Self { all, fired, fired_boards: 0 }
    }

    pub fn all(&self) -> &IndexVec<DriverId, Driver> {
        &self.all
    }

    /// Notes that a driver has changed, and returns the steps to schedule for it.
    #[inline]
    pub fn fire(&mut self, id: DriverId) -> &[StepId] {
        let driver = &mut self.all[id];
        for board in each_bit(driver.boards & !driver.fired) {
            self.fired[board].push(id);
        }
        driver.fired = driver.boards;
        self.fired_boards |= driver.boards;
        &driver.other_readers
    }

    /// The circuits that have a driver which has changed.
    #[inline]
    pub fn fired_boards(&self) -> u64 {
        self.fired_boards
    }

    /// The part of a circuit's work that its changed drivers account for.
    #[inline]
    pub fn fired_share(&self, board: usize) -> f32 {
        self.fired[board].iter().map(|&id| self.all[id].shares[board]).sum()
    }

    /// The cells of those drivers.
    pub fn fired_cells(&self, board: usize) -> impl Iterator<Item = Cell> + '_ {
        self.fired[board].iter().map(|&id| self.all[id].cell)
    }

    /// Notes that a circuit has heard of all changes.
    #[inline]
    pub fn reset(&mut self, board: usize) {
        for &id in &self.fired[board] {
            self.all[id].fired &= !(1 << board);
        }
        self.fired[board].clear();
        self.fired_boards &= !(1 << board);
    }
}
