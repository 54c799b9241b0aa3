//! The two deep comparisons: whether a value changed, and whether two values are equal.

use bindweed_core::descend;

use super::{Heap, Native};
use crate::{Kind, Word};

impl Heap {
    /// Whether a host could not tell `a` from `b`. NaN is NaN, 0 is not -0, and the order of keys
    /// counts.
    #[inline]
    pub fn same(&self, a: Word, b: Word) -> bool {
        if a.canonical() == b.canonical() {
            return true;
        }
        if a.is_immediate() || b.is_immediate() {
            return a.is(Kind::Function) && b.is(Kind::Function);
        }
        match (a.kind(), b.kind()) {
            (Kind::Dp, Kind::Dp)
            | (Kind::Percent, Kind::Percent)
            | (Kind::BigInt, Kind::BigInt) => self.boxes[a.payload()] == self.boxes[b.payload()],
            _ if a.is_container() && b.is_container() => self.same_containers(a, b),
            _ => self.same_objects(a, b),
        }
    }

    fn same_containers(&self, a: Word, b: Word) -> bool {
        /// Containers of so few levels need no look at the stack that is left.
        const SHALLOW: u16 = 4;
        let first = &self.containers[a.payload()];
        let second = &self.containers[b.payload()];
        let are_alike = a.kind() == b.kind()
            && first.items.len() == second.items.len()
            && self.have_same_keys(a, b);
        let have_same_items = || {
            first
                .items
                .iter()
                .zip(&second.items)
                .all(|(&a, &b)| self.same(a, b))
        };
        are_alike
            && if first.depth <= SHALLOW {
                have_same_items()
            } else {
                descend(have_same_items)
            }
    }

    fn same_objects(&self, a: Word, b: Word) -> bool {
        match (a.kind(), b.kind()) {
            (Kind::Text, Kind::Text) => self.text(a) == self.text(b),
            (Kind::List | Kind::Range, Kind::List | Kind::Range) => {
                self.lists_match(a, b, |a, b| self.same(a, b))
            }
            _ => match (self.native(a), self.native(b)) {
                (Native::Wide(a), Native::Wide(b)) => a == b,
                (Native::Easing(a), Native::Easing(b)) => a == b,
                (Native::Failure(a, a_site), Native::Failure(b, b_site)) => {
                    a == b && a_site == b_site
                }
                _ => false,
            },
        }
    }

    /// Whether an input set to `new` would behave as it does with `old`.
    pub(crate) fn interchangeable(&self, old: Word, new: Word) -> bool {
        !old.is(Kind::Function) && self.same(old, new)
    }

    /// Equality of structure, in which the order of keys does not count and `leaves` decides the
    /// rest.
    pub(crate) fn equal(&self, a: Word, b: Word, leaves: fn(&Self, Word, Word) -> bool) -> bool {
        match (a.kind(), b.kind()) {
            (Kind::List | Kind::Range, Kind::List | Kind::Range) => {
                self.lists_match(a, b, |a, b| self.equal(a, b, leaves))
            }
            (Kind::Map, Kind::Map) | (Kind::Dict, Kind::Dict) => {
                let matches = |(position, &item): (usize, &Word)| {
                    self.entry(b, self.key_at(a, position))
                        .is_some_and(|other| self.equal(item, other, leaves))
                };
                self.items(a).len() == self.items(b).len()
                    && descend(|| self.items(a).iter().enumerate().all(matches))
            }
            _ => leaves(self, self.rounded(a), self.rounded(b)),
        }
    }

    fn lists_match(&self, a: Word, b: Word, matches: impl Fn(Word, Word) -> bool) -> bool {
        let length = self.length(a);
        length == self.length(b)
            && descend(|| {
                (0..length.unwrap_or(0)).all(|at| matches(self.element(a, at), self.element(b, at)))
            })
    }

    /// Equality of two leaves of one type.
    pub(crate) fn equal_strictly(&self, a: Word, b: Word) -> bool {
        match (a.kind(), b.kind()) {
            (Kind::Number, Kind::Number) => a.float() == b.float(),
            (Kind::Dp, Kind::Dp) | (Kind::Percent, Kind::Percent) => {
                self.amount(a) == self.amount(b)
            }
            (Kind::Function | Kind::Easing, _) => false,
            _ => self.same(a, b),
        }
    }

    /// Equality of two leaves, in which 2 equals 2.0.
    #[cfg(any(feature = "soy", feature = "ax"))]
    pub(crate) fn equal_by_value(&self, a: Word, b: Word) -> bool {
        match (self.as_float(a), self.as_float(b)) {
            (Some(x), Some(y)) if a.is_number() || b.is_number() => x == y,
            _ => self.equal_strictly(a, b),
        }
    }

    /// The most that comparing `a` with `b` can cost, in instructions.
    #[inline]
    pub fn comparison_cost(&self, a: Word, b: Word) -> usize {
        let bytes_per_instruction = if a.is(Kind::Text) { 64 } else { 16 };
        self.weight(a).min(self.weight(b)) / bytes_per_instruction
    }
}
