//! The layouts that are being expanded, and the limits on a layout that stands for itself.

use bindweed_core::{Limit, Limits, Result};

/// The most program size that layouts which stand for themselves may take in one attempt.
const RECURSION_BUDGET: usize = 250_000;

pub struct LayoutStack<'a> {
    /// The open layouts, from the outermost in.
    open: Vec<OpenLayout<'a>>,
    /// How often a layout may stand for itself.
    deepest: usize,
    /// The program size spent on layouts that stand for themselves.
    spent: usize,
    /// While such a layout is open, the size of the program when `spent` was last brought up to
    /// date.
    counted_to: Option<usize>,
}

struct OpenLayout<'a> {
    name: &'a str,
    /// The depth of the component that it comes to.
    depth: usize,
    /// Whether it is the outermost layout that stands for itself.
    starts_recursion: bool,
}

/// Whether a layout may be expanded.
pub enum Admission {
    /// The layout is open now, until [`LayoutStack::leave`].
    Entered,
    /// A document that reaches it passes this limit.
    Refused(Limit),
}

impl<'a> LayoutStack<'a> {
    pub fn new(deepest: usize) -> Self {
        Self {
            open: Vec::new(),
            deepest,
            spent: 0,
            counted_to: None,
        }
    }

    /// Opens a layout for a component at `depth`. An error ends this attempt at the document.
    pub fn enter(
        &mut self,
        name: &'a str,
        depth: usize,
        program_size: usize,
        limits: &Limits,
    ) -> Result<Admission> {
        if let Some(counted_to) = self.counted_to {
            self.spent += program_size - counted_to;
            self.counted_to = Some(program_size);
        }
        if self.is_over_budget() {
            return Err(limits.exceeded(Limit::ProgramSize));
        }
        if self.open.len() >= limits.get(Limit::Recursion) {
            return Ok(Admission::Refused(Limit::Recursion));
        }
        let times_open = self.names_at(depth).filter(|&open| open == name).count();
        if times_open >= self.deepest {
            return Ok(Admission::Refused(Limit::ProgramSize));
        }
        let starts_recursion = times_open > 0 && self.counted_to.is_none();
        if starts_recursion {
            self.counted_to = Some(program_size);
        }
        self.open.push(OpenLayout {
            name,
            depth,
            starts_recursion,
        });
        Ok(Admission::Entered)
    }

    pub fn leave(&mut self) {
        if let Some(layout) = self.open.pop()
            && layout.starts_recursion
        {
            self.counted_to = None;
        }
    }

    pub fn is_over_budget(&self) -> bool {
        self.spent > RECURSION_BUDGET
    }

    /// The layouts that a component at this depth would be the top of.
    pub fn names_at(&self, depth: usize) -> impl Iterator<Item = &'a str> {
        self.open
            .iter()
            .filter(move |layout| layout.depth == depth)
            .map(|layout| layout.name)
    }

    /// How many layouts are open.
    pub fn depth(&self) -> usize {
        self.open.len()
    }
}
