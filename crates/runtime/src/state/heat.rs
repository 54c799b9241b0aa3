//! Which of the host's data changes frame after frame, and which cells a circuit has taken over the readers of.

use index_vec::IndexVec;

use crate::plan::{Cell, Role, Root, StepId};
use crate::program::Program;

/// A cell stays warm over this many frames without a change.
const LONGEST_GAP: u32 = 4;
/// It is hot once it has changed in this many frames without cooling.
const HOT_STREAK: u8 = 4;

index_vec::define_index_type! {
    /// A [`Driver`].
    pub struct DriverId = u32;
}

/// A hot cell that a circuit reads. Its change schedules only the readers that are not in the circuit.
pub struct Driver {
    pub cell: Cell,
    pub other_readers: Box<[StepId]>,
    /// Its part in the circuit's work. Those of all drivers come to 1.
    pub share: f32,
}

#[derive(Clone, Copy, Default)]
struct History {
    /// The last frame for which it changed.
    changed_in: u32,
    streak: u8,
    is_hot: bool,
    driver: Option<DriverId>,
}

pub struct Heat {
    /// Counts the frames that had anything to do, from 1.
    pub frame: u32,
    /// The cells of the host's data that are hot.
    pub sources: Vec<Cell>,
    /// Whether there are new ones among them.
    pub has_risen: bool,
    /// Whether one change makes a cell hot, so that a short test reaches the circuit.
    pub is_eager: bool,
    pub drivers: IndexVec<DriverId, Driver>,
    /// The drivers that have changed for this frame.
    pub fired: Vec<DriverId>,
    /// By cell number.
    histories: Vec<History>,
}

impl Heat {
    pub fn new(program: &Program) -> Self {
        let plan = program.plan();
        let cells = if matches!(plan.root, Root::Expression(_)) { 0 } else { plan.cell_count() };
        Self {
            frame: 1,
            sources: Vec::new(),
            has_risen: false,
            is_eager: false,
            drivers: IndexVec::new(),
            fired: Vec::new(),
            histories: vec![History::default(); cells],
        }
    }

    /// Notes that a cell changed, and returns the steps to schedule for it.
    #[inline]
    pub fn changed<'a>(&'a mut self, program: &'a Program, cell: Cell, role: Role) -> &'a [StepId] {
        let readers = program.readers(cell);
        let Some(history) = self.histories.get_mut(program.plan().cell_number(cell)).filter(|_| !readers.is_empty())
        else {
            return readers;
        };
        let gap = self.frame.wrapping_sub(std::mem::replace(&mut history.changed_in, self.frame));
        // However often the host edits a variable before a frame, its readers are scheduled once.
        if gap == 0 && role == Role::Input && matches!(cell, Cell::Slot(_)) {
            return &[];
        }
        if let Some(driver) = history.driver {
            if gap > 0 {
                self.fired.push(driver);
            }
            return &self.drivers[driver].other_readers;
        }
        // What is computed is hot if what it is computed from is.
        if gap > 0 && !history.is_hot && role != Role::Computed {
            history.streak = if gap <= LONGEST_GAP { history.streak + 1 } else { 1 };
            if history.streak >= HOT_STREAK || self.is_eager && self.frame > 1 {
                (history.is_hot, self.has_risen) = (true, true);
                self.sources.push(cell);
            }
        }
        readers
    }

    pub fn is_driver(&self, program: &Program, cell: Cell) -> bool {
        self.histories.get(program.plan().cell_number(cell)).is_some_and(|history| history.driver.is_some())
    }

    /// Replaces the drivers. It is done between frames, when none has fired.
    pub fn set_drivers(&mut self, program: &Program, drivers: IndexVec<DriverId, Driver>) {
        let number = |driver: &Driver| program.plan().cell_number(driver.cell);
        self.drivers.iter().for_each(|driver| self.histories[number(driver)].driver = None);
        drivers.iter_enumerated().for_each(|(id, driver)| self.histories[number(driver)].driver = Some(id));
        self.fired.clear();
        self.fired.reserve(drivers.len());
        self.drivers = drivers;
    }

    /// Forgets the sources that have not changed for this many frames, and tells whether there were any.
    pub fn cool(&mut self, program: &Program, frames: u32) -> bool {
        let before = self.sources.len();
        self.sources.retain(|&cell| {
            let history = &mut self.histories[program.plan().cell_number(cell)];
            history.is_hot = self.frame.wrapping_sub(history.changed_in) < frames;
            history.is_hot
        });
        self.sources.len() < before
    }
}
