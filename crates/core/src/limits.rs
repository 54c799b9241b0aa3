//! The bounds on what a document and its data may cost.

use crate::{Error, ErrorKind, Result};

/// One bound on a document or its data. An error for passing it gives its [`name`](Self::name).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes of one JSON text or expression.
    SourceSize,
    /// Depth of brackets, strings, JSON, values and components. At most 1,000, so that values can
    /// be dropped.
    Nesting,
    /// Operators and operands in one string, which bounds the length of operator chains.
    ExpressionSize,
    /// Expression nodes in a document once its layouts are expanded. A component counts as 16.
    ProgramSize,
    /// Depth of layouts within layouts, and of imports within imports.
    Recursion,
    /// Components that one instance shows.
    Components,
    /// Bytes of one string.
    StringSize,
    /// Elements of one list or map.
    ListSize,
    /// Instructions in one frame. Functions count in proportion to the data they touch.
    Instructions,
    /// Bytes of values that one instance holds, or that one value takes once written out.
    Memory,
}

/// Each limit's name, default and unit, in the order of [`Limit`].
const TABLE: [(Limit, &str, usize, &str); 10] = [
    (Limit::SourceSize, "source-size", 32 << 20, "bytes"),
    (Limit::Nesting, "nesting", 256, "levels"),
    (
        Limit::ExpressionSize,
        "expression-size",
        60_000,
        "operators and operands",
    ),
    (
        Limit::ProgramSize,
        "program-size",
        8_000_000,
        "expression nodes",
    ),
    (
        Limit::Recursion,
        "recursion",
        64,
        "levels of layouts or imports",
    ),
    (Limit::Components, "components", 1_000_000, "components"),
    (Limit::StringSize, "string-size", 16 << 20, "bytes"),
    (Limit::ListSize, "list-size", 4_000_000, "elements"),
    (
        Limit::Instructions,
        "instructions",
        100_000_000,
        "instructions in a frame",
    ),
    (Limit::Memory, "memory", 256 << 20, "bytes"),
];

pub(crate) const DEEPEST_NESTING: usize = 1_000;

impl Limit {
    /// Every limit.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.0)
    }

    /// The limit with this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|limit| limit.name() == name)
    }

    /// The name in messages and on the command line, such as `string-size`.
    pub fn name(self) -> &'static str {
        TABLE[self as usize].1
    }
}

/// A value for every [`Limit`]. The defaults are far above real use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits([usize; TABLE.len()]);

impl Default for Limits {
    fn default() -> Self {
        Self(TABLE.map(|row| row.2))
    }
}

impl Limits {
    /// These limits with one changed.
    #[must_use]
    pub fn with(mut self, limit: Limit, value: usize) -> Self {
        self.0[limit as usize] = if limit == Limit::Nesting {
            value.min(DEEPEST_NESTING)
        } else {
            value
        };
        self
    }

    /// The greatest amount allowed.
    #[inline]
    pub fn get(&self, limit: Limit) -> usize {
        self.0[limit as usize]
    }

    /// Holds an amount to a limit, for a host that bounds its own work by the same figures.
    ///
    /// # Errors
    /// The amount is greater.
    #[inline]
    pub fn check(&self, limit: Limit, amount: usize) -> Result<()> {
        if amount <= self.get(limit) {
            Ok(())
        } else {
            Err(self.exceeded(limit))
        }
    }

    /// The error for passing a limit.
    #[cold]
    pub fn exceeded(&self, limit: Limit) -> Error {
        let (_, name, _, unit) = TABLE[limit as usize];
        Error::new(
            ErrorKind::Limit,
            format!("over the {name} limit of {} {unit}", self.get(limit)),
        )
        .with_limit(limit)
    }
}
