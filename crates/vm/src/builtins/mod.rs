//! The functions that bytecode calls by number: one table for each dialect, and one for what the
//! compiler adds.
#![cfg_attr(
    not(all(feature = "soy", feature = "ax")),
    allow(dead_code, reason = "dialects share helpers")
)]

mod apl;
mod arguments;
#[cfg(feature = "ax")]
mod ax;
#[cfg(feature = "ax")]
mod ax_lists;
#[cfg(feature = "ax")]
mod ax_patterns;
mod coercions;
mod compounds;
mod definition;
mod internal;
mod lists;
#[cfg(feature = "soy")]
mod soy;
mod strings;
#[cfg(feature = "temen")]
mod temen;
mod transforms;

use bindweed_core::Result;
use bindweed_dialects::Dialect;

pub use self::coercions::{coerce, to_editable};
pub(crate) use self::definition::Lifting;
use self::definition::define;
pub use self::definition::{Definition, MANY, StaticType};
pub(crate) use self::internal::EASING_COST;
pub use self::internal::has_live_text;
pub use self::transforms::Tween;
use crate::budget::CALL_COST;
use crate::{Kind, Machine, Word};

macro_rules! if_built {
    ($feature:literal, $table:expr) => {{
        #[cfg(feature = $feature)]
        let table = $table;
        #[cfg(not(feature = $feature))]
        let table = &[];
        table
    }};
}

/// Each table with its prefix in listings and compiled files. A dialect's is at its own number.
static TABLES: [(&str, &[Definition]); 5] = [
    ("apl", apl::TABLE),
    ("soy", if_built!("soy", soy::TABLE)),
    ("temen", if_built!("temen", temen::TABLE)),
    ("ax", if_built!("ax", ax::TABLE)),
    ("core", internal::TABLE),
];
const INTERNAL: usize = 4;

/// The number of a built-in function: its table, then its position. Compiled files hold its name
/// instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Builtin(u16);

impl Builtin {
    /// Whether the function of this number returns a float in its first argument as it is, unless
    /// that is NaN.
    #[inline]
    pub(crate) fn keeps_numbers(number: u16) -> bool {
        Self::numbered(number.into()).is_some_and(|builtin| builtin.definition().keeps_numbers)
    }

    fn in_table(table: usize) -> impl Iterator<Item = (Self, &'static Definition)> {
        TABLES[table]
            .1
            .iter()
            .enumerate()
            .map(move |(position, definition)| (Self((table << 8 | position) as u16), definition))
    }

    /// The functions of a dialect.
    pub fn all(dialect: Dialect) -> impl Iterator<Item = (Self, &'static Definition)> {
        Self::in_table(dialect as usize).filter(|(_, definition)| !definition.is_syntax)
    }

    /// What a piece of a dialect's syntax calls. The dialect must have it.
    pub fn for_syntax(dialect: Dialect, name: &str) -> Self {
        let found = Self::in_table(dialect as usize)
            .find(|(_, definition)| definition.is_syntax && definition.name == name);
        found.expect("the lowering and the table agree").0
    }

    /// The function that a dialect calls `name`.
    pub fn find(dialect: Dialect, name: &str) -> Option<Self> {
        Self::all(dialect)
            .find(|(_, definition)| definition.name == name)
            .map(|(builtin, _)| builtin)
    }

    /// A function that only the compiler calls. Meant for a `const`, where a wrong name fails the
    /// build.
    pub const fn internal(name: &str) -> Self {
        let mut position = 0;
        while !internal::TABLE[position].name.eq_ignore_ascii_case(name) {
            position += 1;
        }
        Self((INTERNAL << 8 | position) as u16)
    }

    /// The function with this [`number`](Self::number), if there is one.
    #[inline]
    pub fn numbered(number: u32) -> Option<Self> {
        TABLES
            .get(number as usize >> 8)?
            .1
            .get(number as usize & 0xff)
            .map(|_| Self(number as u16))
    }

    /// What an instruction holds.
    pub fn number(self) -> u16 {
        self.0
    }

    /// The function's row in its table.
    #[inline]
    pub fn definition(self) -> &'static Definition {
        &TABLES[usize::from(self.0 >> 8)].1[usize::from(self.0 & 0xff)]
    }

    /// Such as `apl:Math.sin`.
    pub fn qualified_name(self) -> String {
        format!(
            "{}:{}",
            TABLES[usize::from(self.0 >> 8)].0,
            self.definition().name
        )
    }

    /// The reverse of [`qualified_name`](Self::qualified_name).
    pub fn from_qualified_name(name: &str) -> Option<Self> {
        let (prefix, name) = name.split_once(':')?;
        let table = TABLES.iter().position(|(known, _)| *known == prefix)?;
        Self::in_table(table)
            .find(|(_, definition)| definition.name == name)
            .map(|(builtin, _)| builtin)
    }

    /// The function as a value.
    pub fn word(self) -> Word {
        Word::new(Kind::Function, self.0.into())
    }

    /// The function that a value is, if it is one that APL can call.
    pub fn of_word(word: Word) -> Option<Self> {
        Self::numbered(word.payload())
            .filter(|builtin| word.is(Kind::Function) && builtin.0 >> 8 == Dialect::Apl as u16)
    }

    /// Calls it with a number of arguments that it accepts.
    #[inline]
    pub fn call(self, machine: &mut Machine, arguments: &[Word]) -> Result<Word> {
        machine.charge(CALL_COST + arguments.len())?;
        if arguments.iter().any(|argument| argument.is(Kind::Wide)) {
            return self.call_rounded(machine, arguments);
        }
        (self.definition().run)(machine, arguments)
    }

    /// A dialect's functions see a [wide](Kind::Wide) integer as a float. The compiler's own often
    /// just pass a value on.
    #[cold]
    fn call_rounded(self, machine: &mut Machine, arguments: &[Word]) -> Result<Word> {
        let is_internal = usize::from(self.0 >> 8) == INTERNAL;
        let seen = arguments.iter().map(|&argument| {
            if is_internal {
                argument
            } else {
                machine.heap.rounded(argument)
            }
        });
        let seen: Vec<Word> = seen.collect();
        (self.definition().run)(machine, &seen)
    }
}
