//! Gives each linked module a range of numbers for its components, outputs, handlers and sites, so
//! that such a number names one thing in the whole instance. The program's own come first.

use bindweed_core::{Limit, Limits, Result};

use crate::program::ModuleId;

/// A range is made of whole pages of this many numbers.
const PAGE: u32 = 16;
/// The numbers from here on mark overrides.
const END: usize = 1 << 31;

#[derive(Default)]
pub struct IdRanges {
    /// The first number that is not the program's own.
    start: u32,
    /// The module that has each page.
    owners: Vec<ModuleId>,
    /// The first pages of the ranges that are free, by the logarithm of their length.
    free: Vec<Vec<usize>>,
}

fn pages_for(count: u32) -> usize {
    count.div_ceil(PAGE).next_power_of_two() as usize
}

impl IdRanges {
    pub fn starting_at(start: u32) -> Self {
        Self {
            start,
            ..Self::default()
        }
    }

    /// The module whose range has a number. Such a module may have gone.
    pub fn owner(&self, number: u32) -> Option<ModuleId> {
        match number.checked_sub(self.start) {
            Some(offset) => self.owners.get((offset / PAGE) as usize).copied(),
            None => Some(ModuleId::MAIN),
        }
    }

    /// Gives a module `count` numbers, and returns the first.
    pub fn take(&mut self, module: ModuleId, count: u32) -> Result<u32> {
        let pages = pages_for(count);
        let reused = self.free.get_mut(pages.ilog2() as usize).and_then(Vec::pop);
        let first = reused.unwrap_or(self.owners.len());
        let end = self.start as usize + (first + pages) * PAGE as usize;
        Limits::default()
            .with(Limit::ProgramSize, END)
            .check(Limit::ProgramSize, end)?;
        if reused.is_none() {
            self.owners.resize(first + pages, module);
        }
        self.owners[first..first + pages].fill(module);
        Ok(self.start + first as u32 * PAGE)
    }

    pub fn give_back(&mut self, first: u32, count: u32) {
        let class = pages_for(count).ilog2() as usize;
        if self.free.len() <= class {
            self.free.resize_with(class + 1, Vec::new);
        }
        self.free[class].push(((first - self.start) / PAGE) as usize);
    }
}
