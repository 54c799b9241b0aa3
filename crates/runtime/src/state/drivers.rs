//! The hot cells that circuits read, and which of them have changed since each circuit last ran.

use bindweed_vm::each_bit;
use index_vec::IndexVec;

use crate::plan::{Cell, StepId};

/// How many circuits an instance can have at a time. Each has a number below this, and sets of them
/// are bit masks.
pub const MOST_CIRCUITS: usize = 8;

index_vec::define_index_type! {
    /// A [`Driver`].
    pub struct DriverId = u32;
}

/// A hot cell that circuits read. Its change schedules only the readers that are not in those
/// circuits.
pub struct Driver {
    pub cell: Cell,
    pub other_readers: Box<[StepId]>,
    /// The circuits that read it.
    pub circuits: u64,
    /// The circuits that have yet to hear of its change.
    pub fired: u64,
    /// The driver's share in the work of each circuit. For one circuit, the shares of all drivers
    /// come to 1.
    pub shares: [f32; MOST_CIRCUITS],
}

impl Driver {
    /// A driver that no circuit reads yet.
    pub fn new(cell: Cell) -> Self {
        Self {
            cell,
            other_readers: Box::default(),
            circuits: 0,
            fired: 0,
            shares: [0.0; MOST_CIRCUITS],
        }
    }
}

#[derive(Default)]
pub struct Drivers {
    all: IndexVec<DriverId, Driver>,
    /// For each circuit, the drivers that have changed.
    fired: [Vec<DriverId>; MOST_CIRCUITS],
    /// The circuits that have a driver which has changed.
    fired_circuits: u64,
}

impl Drivers {
    pub fn new(all: IndexVec<DriverId, Driver>) -> Self {
        // With room for all drivers, firing never allocates.
        let fired = std::array::from_fn(|circuit| {
            let count = all
                .iter()
                .filter(|driver| driver.circuits & (1 << circuit) != 0)
                .count();
            Vec::with_capacity(count)
        });
        Self {
            all,
            fired,
            fired_circuits: 0,
        }
    }

    pub fn all(&self) -> &IndexVec<DriverId, Driver> {
        &self.all
    }

    /// Notes that a driver has changed, and returns the steps to schedule for it.
    #[inline]
    pub fn fire(&mut self, id: DriverId) -> &[StepId] {
        let driver = &mut self.all[id];
        for circuit in each_bit(driver.circuits & !driver.fired) {
            self.fired[circuit].push(id);
        }
        driver.fired = driver.circuits;
        self.fired_circuits |= driver.circuits;
        &driver.other_readers
    }

    /// The circuits that have a driver which has changed.
    #[inline]
    pub fn fired_circuits(&self) -> u64 {
        self.fired_circuits
    }

    /// The part of a circuit's work that its changed drivers account for.
    #[inline]
    pub fn fired_share(&self, circuit: usize) -> f32 {
        self.fired[circuit]
            .iter()
            .map(|&id| self.all[id].shares[circuit])
            .sum()
    }

    /// The cells of a circuit's changed drivers.
    pub fn fired_cells(&self, circuit: usize) -> impl Iterator<Item = Cell> + '_ {
        self.fired[circuit].iter().map(|&id| self.all[id].cell)
    }

    /// Notes that a circuit has heard of all changes.
    #[inline]
    pub fn reset(&mut self, circuit: usize) {
        for &id in &self.fired[circuit] {
            self.all[id].fired &= !(1 << circuit);
        }
        self.fired[circuit].clear();
        self.fired_circuits &= !(1 << circuit);
    }
}
