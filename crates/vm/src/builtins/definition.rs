//! One row of a function table: all that the compiler, the checker, the verifier and the fuzzer
//! know about a function.

use bindweed_core::Result;

use crate::{Machine, Word};

/// What is known about a value before it is computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StaticType {
    /// Nothing is known.
    Any,
    /// The value is a float.
    Number,
    /// The value is a boolean.
    Bool,
    /// The value is a string.
    Text,
    /// The value is not a string.
    NotText,
}

/// What a call becomes in a [circuit](crate::circuit). Any pure function of one text can also be
/// applied as that is built.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Lifting {
    /// The call has no gate.
    None,
    /// A gate that calls it. It is cheap on small arguments, and mostly gives an immediate.
    Scalar,
    /// A gate with this function, which gives NaN for NaN.
    Math(fn(f64) -> f64),
    /// As `Scalar`, but for a float.
    Negate,
    /// As `Scalar`, and a number with a unit behind it is never made text.
    Size { takes_percent: bool },
    /// The call's first argument, unless that names a resource.
    Resource,
    /// The call's first argument, unless that is a map.
    UnlessMap,
    /// As `Scalar` for a paint or a background, which is mostly a color.
    Compound,
    /// The call's first argument, unless that is NaN.
    UnlessNan,
    /// The value of a curve, if its first argument is one.
    Curve,
    /// A piece of text.
    TimeFormat,
}

/// A built-in function.
#[derive(Clone, Copy, Debug)]
pub struct Definition {
    /// The function's name in its dialect. A Soy method's starts with a dot.
    pub name: &'static str,
    /// The fewest arguments.
    pub least: usize,
    /// The most arguments.
    pub most: usize,
    /// What is known of the function's result.
    pub result: StaticType,
    /// Whether calls may be folded and shared.
    pub pure: bool,
    /// APL: what it answers to the wrong number of arguments.
    pub answer_to_wrong_count: Word,
    /// temen: whether it is a filter, whose first argument is the value on its left.
    pub is_filter: bool,
    /// temen: the names of its arguments in its lower-case spelling. Without any list it exists in
    /// upper case only.
    pub parameters: Option<&'static [&'static str]>,
    /// Whether it stands for a piece of syntax, and cannot be called by its name.
    pub(super) is_syntax: bool,
    /// Whether it returns a float other than NaN in its first argument as it is, which lets the
    /// loops skip the call.
    pub(crate) keeps_numbers: bool,
    pub(crate) lifting: Lifting,
    pub(super) run: Implementation,
}

pub(super) type Implementation = fn(&mut Machine, &[Word]) -> Result<Word>;

/// For `most`: no bound.
pub const MANY: usize = usize::MAX;

/// A pure function that takes from `least` to `most` arguments.
pub(super) const fn define(
    name: &'static str,
    (least, most): (usize, usize),
    result: StaticType,
    run: Implementation,
) -> Definition {
    Definition {
        name,
        least,
        most,
        result,
        pure: true,
        answer_to_wrong_count: Word::NULL,
        is_filter: false,
        parameters: None,
        is_syntax: false,
        keeps_numbers: false,
        lifting: if matches!(result, StaticType::Number | StaticType::Bool) {
            Lifting::Scalar
        } else {
            Lifting::None
        },
        run,
    }
}

impl Definition {
    pub(super) const fn impure(self) -> Self {
        Self {
            pure: false,
            ..self
        }
    }

    pub(super) const fn for_syntax(self) -> Self {
        Self {
            is_syntax: true,
            ..self
        }
    }

    pub(super) const fn keeping_numbers(self) -> Self {
        Self {
            keeps_numbers: true,
            ..self
        }
    }

    pub(super) const fn lifted(self, lifting: Lifting) -> Self {
        Self { lifting, ..self }
    }

    pub(super) const fn or_else(self, answer_to_wrong_count: Word) -> Self {
        Self {
            answer_to_wrong_count,
            ..self
        }
    }

    /// Whether it takes this many arguments.
    pub fn accepts(&self, count: usize) -> bool {
        (self.least..=self.most).contains(&count)
    }
}
