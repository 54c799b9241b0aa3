//! The 8-byte value. A float is itself; everything else hides in NaNs that no arithmetic produces.
//!
//! ```text
//! below FFF9 0000 0000 0000   a float; the only NaNs are 7FF8 0… and FFF8 0…
//!       FFF9 00kk pppp pppp   an immediate of kind k: null, a boolean, a color, …
//!       FFFA iiii iiii iiii   an integer of 48 bits
//!       FFFB 00kk xxxx xxxx   object x of kind k, in the heap
//!       FFFC ….               poison, which is no value: unset, or a failure
//! ```
//!
//! An object is an index and not a pointer, so no bit pattern is unsafe. And since every other
//! value is a NaN, float arithmetic needs no type test: if the result is finite, both operands were
//! numbers.

use bindweed_core::{Error, ErrorKind, Limit};

use crate::SiteId;

/// A NaN-boxed value. Equality is that of the bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Word(u64);

const _: () = assert!(size_of::<Word>() == 8);

const IMMEDIATE: u64 = 0xfff9 << 48;
const INTEGER: u64 = 0xfffa << 48;
const OBJECT: u64 = 0xfffb << 48;
const POISON: u64 = 0xfffc << 48;

macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident in $band:expr,)+) => {
        /// What a [`Word`] holds.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        pub enum Kind { $($(#[$doc])* $kind),+ }

        impl Kind {
            const ALL: &[Self] = &[$(Self::$kind),+];

            const fn tag(self) -> u64 {
                (self as u64) << 32 | match self { $(Self::$kind => $band),+ }
            }
        }
    };
}

kinds! {
    /// A float.
    Number in 0,
    /// An integer of 48 bits.
    Int in INTEGER,
    /// Null.
    Null in IMMEDIATE,
    /// A boolean.
    Bool in IMMEDIATE,
    /// The dimension `auto`.
    Auto in IMMEDIATE,
    /// A color.
    Color in IMMEDIATE,
    /// A built-in function.
    Function in IMMEDIATE,
    /// The place of an output in a JSON document.
    Link in IMMEDIATE,
    /// A marker that the machine uses for itself, such as [`Word::ABSENT`].
    Signal in IMMEDIATE,
    /// A string.
    Text in OBJECT,
    /// A list.
    List in OBJECT,
    /// An object or a record.
    Map in OBJECT,
    /// A Soy map.
    Dict in OBJECT,
    /// An absolute dimension. It holds a whole float, so it is boxed.
    Dp in OBJECT,
    /// A relative dimension.
    Percent in OBJECT,
    /// An integer of more than 48 bits.
    BigInt in OBJECT,
    /// An integer that the dialect has no type for: one past 2^53 in APL, or past `i64` elsewhere.
    /// It keeps its digits while it is only passed on, and is the nearest float to every operator
    /// and function.
    Wide in OBJECT,
    /// A list of evenly spaced numbers that is never written out.
    Range in OBJECT,
    /// An easing curve.
    Easing in OBJECT,
    /// A parsed time format.
    Format in OBJECT,
    /// An input that was never set, or a property that no style sets.
    Unset in POISON,
    /// A run-time error, in the heap.
    Failure in POISON,
    /// A passed limit. It is an immediate, so that running out of memory takes none.
    Exceeded in POISON,
}

impl Word {
    /// Null.
    pub const NULL: Self = Self::new(Kind::Null, 0);
    /// False.
    pub const FALSE: Self = Self::new(Kind::Bool, 0);
    /// True.
    pub const TRUE: Self = Self::new(Kind::Bool, 1);
    /// The dimension `auto`.
    pub const AUTO: Self = Self::new(Kind::Auto, 0);
    /// The canonical NaN.
    pub const NAN: Self = Self(0x7ff8 << 48);
    /// What every cell of a component holds while the component does not exist.
    pub const ABSENT: Self = Self::new(Kind::Signal, 0);
    /// A kernel's answer when its text is in the machine's scratch buffer.
    pub const SCRATCH: Self = Self::new(Kind::Signal, 1);
    /// A formula's answer when it needs another that has not run yet.
    pub const PENDING: Self = Self::new(Kind::Signal, 2);
    /// See [`Kind::Unset`].
    pub const UNSET: Self = Self::new(Kind::Unset, 0);
    /// A function that cannot be called.
    pub const OPAQUE_FUNCTION: Self = Self::new(Kind::Function, u32::MAX);

    #[inline]
    pub(crate) const fn new(kind: Kind, payload: u32) -> Self {
        Self(kind.tag() | payload as u64)
    }

    /// A float from anywhere. Its NaN is made canonical, or it could pose as something else.
    #[inline]
    pub const fn number(number: f64) -> Self {
        if number.is_nan() {
            Self::NAN
        } else {
            Self(number.to_bits())
        }
    }

    /// The result of hardware arithmetic on numbers, whose NaNs have no payload.
    #[inline]
    pub(crate) fn computed(number: f64) -> Self {
        Self(number.to_bits())
    }

    /// An integer, if it fits 48 bits.
    #[inline]
    pub fn small_int(integer: i64) -> Option<Self> {
        (integer << 16 >> 16 == integer).then_some(Self(INTEGER | (integer as u64) << 16 >> 16))
    }

    /// A position or a length, as an integer.
    #[inline]
    pub(crate) fn count(count: u32) -> Self {
        Self(INTEGER | u64::from(count))
    }

    /// A color.
    pub fn color(rgba: u32) -> Self {
        Self::new(Kind::Color, rgba)
    }

    /// A link to an output.
    pub fn link(output: u32) -> Self {
        Self::new(Kind::Link, output)
    }

    /// The failure for passing a limit.
    pub fn exceeded(limit: Limit, site: SiteId) -> Self {
        Self(Self::new(Kind::Exceeded, site.raw()).0 | (limit as u64) << 40)
    }

    pub(crate) fn exceeded_limit(self) -> Option<Limit> {
        if self.kind() != Kind::Exceeded {
            return None;
        }
        Limit::all().nth(usize::from((self.0 >> 40) as u8))
    }

    /// Whether this is the failure for passing the memory limit.
    pub fn lacks_memory(self) -> bool {
        self.is_failure() && self.exceeded_limit() == Some(Limit::Memory)
    }

    /// What this holds.
    #[inline]
    pub fn kind(self) -> Kind {
        match self.0 {
            ..IMMEDIATE => Kind::Number,
            INTEGER..OBJECT => Kind::Int,
            bits => Kind::ALL
                .get(usize::from((bits >> 32) as u8))
                .copied()
                .unwrap_or(Kind::Signal),
        }
    }

    /// A quicker `self.kind() == kind`, for any kind but `Number`, `Int` and `Exceeded`.
    #[inline]
    pub fn is(self, kind: Kind) -> bool {
        self.0 >> 32 == kind.tag() >> 32
    }

    /// Whether this is a float.
    #[inline]
    pub fn is_number(self) -> bool {
        self.0 < IMMEDIATE
    }

    /// Whether this needs nothing from the heap and is a proper value.
    #[inline]
    pub fn is_immediate(self) -> bool {
        self.0 < OBJECT
    }

    /// Whether this is an immediate that a host tells from others by its bits: no marker and no
    /// function.
    #[inline]
    pub fn is_plain(self) -> bool {
        self.0 < Kind::Function.tag() || self.as_small_int().is_some()
    }

    /// Whether this is unset or a failure.
    #[inline]
    pub fn is_poison(self) -> bool {
        self.0 >= POISON
    }

    /// Whether this is a run-time error.
    #[inline]
    pub fn is_failure(self) -> bool {
        self.0 >= Kind::Failure.tag()
    }

    /// Whether this is a list, a map or a dict.
    #[inline]
    pub fn is_container(self) -> bool {
        (Kind::List.tag()..Kind::Dp.tag()).contains(&self.0)
    }

    /// The float; NaN for anything else.
    #[inline]
    pub fn float(self) -> f64 {
        f64::from_bits(self.0)
    }

    /// The float, if this is one.
    #[inline]
    pub fn as_number(self) -> Option<f64> {
        self.is_number().then(|| self.float())
    }

    /// The boolean, if this is one.
    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        self.is(Kind::Bool).then_some(self == Self::TRUE)
    }

    #[inline]
    pub(crate) fn as_small_int(self) -> Option<i64> {
        (self.0 >> 48 == INTEGER >> 48).then_some((self.0 << 16) as i64 >> 16)
    }

    /// The index of an object, or the content of an immediate.
    #[inline]
    pub fn payload(self) -> u32 {
        self.0 as u32
    }

    /// This with one spelling of NaN, so that equal bits mean an unchanged value.
    #[inline]
    pub fn canonical(self) -> Self {
        if self.0 == 0xfff8 << 48 {
            Self::NAN
        } else {
            self
        }
    }

    /// The word's type, for a message.
    pub fn described(self) -> &'static str {
        match self.kind() {
            Kind::Number | Kind::Int | Kind::BigInt | Kind::Wide => "a number",
            Kind::Bool => "a boolean",
            Kind::Text => "a string",
            Kind::List | Kind::Range => "a list",
            Kind::Map => "an object",
            Kind::Dict => "a map",
            Kind::Color => "a color",
            Kind::Dp | Kind::Percent | Kind::Auto => "a dimension",
            Kind::Function | Kind::Easing => "a function",
            Kind::Link => "a formula",
            Kind::Null
            | Kind::Signal
            | Kind::Format
            | Kind::Unset
            | Kind::Failure
            | Kind::Exceeded => "null",
        }
    }
}

/// The error for a value of the wrong type.
#[cold]
pub(crate) fn expected(wanted: &str, found: Word) -> Error {
    let found = if wanted == "an integer" && found.is_number() {
        "a float"
    } else {
        found.described()
    };
    Error::new(ErrorKind::Type, format!("expected {wanted}, found {found}"))
}

impl From<bool> for Word {
    #[inline]
    fn from(flag: bool) -> Self {
        Self::new(Kind::Bool, flag.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_float_poses_as_another_kind() {
        for kind in Kind::ALL {
            let disguised = f64::from_bits(kind.tag() | 7);
            assert_eq!(Word::number(disguised).kind(), Kind::Number);
        }
    }

    #[test]
    fn small_integers_end_at_48_bits() {
        for integer in [0, -1, (1 << 47) - 1, -(1 << 47)] {
            assert_eq!(
                Word::small_int(integer).and_then(Word::as_small_int),
                Some(integer)
            );
        }
        assert_eq!(Word::small_int(1 << 47), None);
        assert_eq!(Word::small_int(-(1 << 47) - 1), None);
    }
}
