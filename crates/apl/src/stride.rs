//! How `index` and `ordinal` count along siblings.

/// What some siblings do to a count: they add this to it, or if it is negative, set the count to
/// its magnitude.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stride(pub f64);

impl Stride {
    /// This stride and then another.
    pub fn then(self, later: Self) -> Self {
        match (self.0, later.0) {
            (_, ..0.0) => later,
            (set @ ..0.0, added) => Self(set - added),
            (first, second) => Self(first + second),
        }
    }

    /// The count that the stride makes of 0.
    pub fn count(self) -> f64 {
        self.0.abs()
    }
}
