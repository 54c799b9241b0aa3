//! The instructions that are left to spend.

use bindweed_core::{Error, Limit, Limits, Result};

/// What a call costs, in instructions, before it looks at any data.
pub(crate) const CALL_COST: usize = 16;

/// Fuel. It can be overdrawn, and then every charge fails until it is renewed.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    left: i64,
    limit: usize,
}

impl Budget {
    /// A full budget.
    pub fn new(limit: usize) -> Self {
        Self {
            left: limit.min(i64::MAX as usize) as i64,
            limit,
        }
    }

    /// Fills it again.
    #[inline]
    pub fn renew(&mut self) {
        *self = Self::new(self.limit);
    }

    /// Spends some instructions, and tells whether there were that many.
    #[inline]
    pub fn spend(&mut self, instructions: usize) -> bool {
        self.left = self.left.saturating_sub_unsigned(instructions as u64);
        self.left >= 0
    }

    /// As [`spend`](Self::spend), with the error for passing the limit.
    #[inline]
    pub fn charge(&mut self, instructions: usize) -> Result<()> {
        if self.spend(instructions) {
            Ok(())
        } else {
            Err(self.exceeded())
        }
    }

    /// Whether it is overdrawn.
    #[inline]
    pub fn is_exhausted(&self) -> bool {
        self.left < 0
    }

    /// Whether no more than half of it is left.
    #[inline]
    pub fn is_half_spent(&self) -> bool {
        self.left <= (self.limit / 2) as i64
    }

    /// How many instructions are left.
    pub fn left(&self) -> usize {
        usize::try_from(self.left).unwrap_or(0)
    }

    /// How many instructions were spent, which may be more than the limit.
    pub fn spent(&self) -> u64 {
        self.left.abs_diff(Self::new(self.limit).left)
    }

    #[cold]
    pub(crate) fn exceeded(&self) -> Error {
        Limits::default()
            .with(Limit::Instructions, self.limit)
            .exceeded(Limit::Instructions)
    }
}
