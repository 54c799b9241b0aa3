//! Which of the host's data changes frame after frame.

use super::drivers::{DriverId, Drivers};
use crate::plan::{Cell, Role, Root, StepId};
use crate::program::Program;

/// A cell stays warm over this many frames without a change.
const LONGEST_GAP: u32 = 4;
/// A cell is hot once it has changed in this many frames without cooling.
const HOT_STREAK: u8 = 4;

#[derive(Clone, Copy, Default)]
struct History {
    /// The last frame for which the cell changed.
    changed_in: u32,
    streak: u8,
    is_source: bool,
    driver: Option<DriverId>,
}

/// A *source* is a hot cell that no kernel computes: the host's data, a time, or a variable that
/// commands set.
pub struct Heat {
    /// Counts the frames that had anything to do, from 1.
    pub frame: u32,
    /// The sources that no circuit has been made for.
    pub unserved: Vec<Cell>,
    /// Whether one change makes a cell hot, so that a short test reaches the circuit.
    pub is_eager: bool,
    pub drivers: Drivers,
    /// The history of each cell, by its number.
    histories: Vec<History>,
}

impl Heat {
    pub fn new(program: &Program) -> Self {
        let plan = program.plan();
        let cells = if matches!(plan.root, Root::Expression(_)) {
            0
        } else {
            plan.cell_count()
        };
        Self {
            frame: 1,
            unserved: Vec::new(),
            is_eager: false,
            drivers: Drivers::default(),
            histories: vec![History::default(); cells],
        }
    }

    /// Notes that a cell changed, and returns the steps to schedule for it.
    #[inline]
    pub fn changed<'a>(&'a mut self, program: &'a Program, cell: Cell, role: Role) -> &'a [StepId] {
        let Some(history) = self.histories.get_mut(program.plan().cell_number(cell)) else {
            return program.readers(cell);
        };
        let gap = self.frame.wrapping_sub(history.changed_in);
        history.changed_in = self.frame;
        // However often the host edits a variable before a frame, its readers are scheduled once.
        if gap == 0 && role == Role::Input && matches!(cell, Cell::Slot(_)) {
            return &[];
        }
        if let Some(driver) = history.driver {
            return self.drivers.fire(driver);
        }
        let readers = program.readers(cell);
        // What is computed is hot if what it is computed from is.
        if gap > 0 && !history.is_source && role != Role::Computed && !readers.is_empty() {
            history.streak = if gap <= LONGEST_GAP {
                history.streak + 1
            } else {
                1
            };
            if history.streak >= HOT_STREAK || self.is_eager && self.frame > 1 {
                history.is_source = true;
                self.unserved.push(cell);
            }
        }
        readers
    }

    /// Whether a circuit has yet to hear of a change.
    #[inline]
    pub fn has_fired(&self) -> bool {
        self.drivers.fired_circuits() != 0
    }

    pub fn is_driver(&self, program: &Program, cell: Cell) -> bool {
        self.histories
            .get(program.plan().cell_number(cell))
            .is_some_and(|history| history.driver.is_some())
    }

    pub fn is_source(&self, program: &Program, cell: Cell) -> bool {
        self.histories[program.plan().cell_number(cell)].is_source
    }

    /// How many frames have passed since a cell last changed.
    pub fn frames_at_rest(&self, program: &Program, cell: Cell) -> u32 {
        self.frame
            .wrapping_sub(self.histories[program.plan().cell_number(cell)].changed_in)
    }

    /// Replaces the drivers. That happens between frames, when none has fired.
    pub fn set_drivers(&mut self, program: &Program, drivers: Drivers) {
        for driver in self.drivers.all() {
            self.histories[program.plan().cell_number(driver.cell)].driver = None;
        }
        for (id, driver) in drivers.all().iter_enumerated() {
            self.histories[program.plan().cell_number(driver.cell)].driver = Some(id);
        }
        self.drivers = drivers;
    }

    /// Forgets the unserved sources that have come to rest.
    pub fn cool(&mut self, program: &Program) {
        self.unserved.retain(|&cell| {
            let history = &mut self.histories[program.plan().cell_number(cell)];
            if self.frame.wrapping_sub(history.changed_in) > LONGEST_GAP {
                history.is_source = false;
                history.streak = 0;
            }
            history.is_source
        });
    }
}
