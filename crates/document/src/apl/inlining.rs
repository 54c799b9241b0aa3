//! Whether a definition is expanded in place, or called as a module.
//!
//! In place, constants fold through it and its bindings join the circuit. But each use is compiled
//! anew, whether it will be shown or not. So expansions that may be waste share a budget.

use ahash::AHashSet;
use bindweed_core::Value;

use super::survey;

/// The program size that a document may spend on such expansions. A module has none to spend.
const BUDGET: usize = 8_000;
/// A definition of at most this many values, which uses no other, costs no more than a call.
pub const TINY: usize = 24;

/// What one value of a definition's JSON usually adds to the size of a program.
const SIZE_PER_VALUE: usize = 8;

pub struct Inlining {
    mode: Mode,
    /// The definitions that have been expanded.
    expanded: AHashSet<*const Value>,
    spent: usize,
    /// While an expansion that counts is under way, the size of the program at its start.
    counted_from: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Document,
    Module,
    /// A pattern is a program that is run once, and can call nothing.
    Everything,
    Nothing,
}

/// One use of a definition.
#[derive(Clone, Copy)]
pub struct Use<'a> {
    pub definition: &'a Value,
    pub is_tiny: bool,
    /// Whether the use is likely to be shown.
    pub is_needed: bool,
}

/// An expansion that is under way, until it is [ended](Inlining::end).
#[must_use]
pub struct Expansion {
    is_outermost_counted: bool,
}

impl Inlining {
    pub fn new(mode: Mode) -> Self {
        Self {
            mode,
            expanded: AHashSet::new(),
            spent: 0,
            counted_from: None,
        }
    }

    pub fn can_call(&self) -> bool {
        self.mode != Mode::Everything
    }

    /// Begins an expansion in a program of this size, unless the use has to be a call.
    pub fn begin(&mut self, used: Use, program_size: usize) -> Option<Expansion> {
        let is_first = !self.expanded.contains(&std::ptr::from_ref(used.definition));
        let is_free = match self.mode {
            Mode::Nothing => return None,
            Mode::Module if !used.is_tiny => return None,
            Mode::Module | Mode::Everything => true,
            Mode::Document => used.is_tiny || is_first && used.is_needed,
        };
        let under_way = self.counted_from.map_or(0, |start| program_size - start);
        if !is_free && self.spent + under_way >= BUDGET {
            return None;
        }
        self.expanded.insert(used.definition);
        let is_outermost_counted = !is_free && self.counted_from.is_none();
        if is_outermost_counted {
            self.counted_from = Some(program_size);
        }
        Some(Expansion {
            is_outermost_counted,
        })
    }

    /// Whether a definition is expanded later, in place. It is charged by its JSON.
    pub fn admits(&mut self, used: Use, program_size: usize) -> bool {
        let Some(expansion) = self.begin(used, program_size) else {
            return false;
        };
        if expansion.is_outermost_counted {
            self.end(
                expansion,
                program_size + SIZE_PER_VALUE * survey::size_of(used.definition),
            );
        }
        true
    }

    pub fn end(&mut self, expansion: Expansion, program_size: usize) {
        if expansion.is_outermost_counted
            && let Some(start) = self.counted_from.take()
        {
            self.spent += program_size - start;
        }
    }
}
