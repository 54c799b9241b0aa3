//! The choices that decide how an expression is read.

use std::fmt;
use std::str::FromStr;

use bindweed_core::{Error, ErrorKind};
use serde::{Deserialize, Serialize};

/// Gives a settings enum its lower-case names, in both directions.
macro_rules! named {
    ($type:ident, $what:literal, $($variant:ident = $name:literal),+) => {
        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self { $(Self::$variant => $name),+ })
            }
        }

        impl FromStr for $type {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self, Error> {
                match name {
                    $($name => Ok(Self::$variant),)+
                    _ => {
                        let message = format!("unknown {} `{name}`: expected one of {}", $what, [$($name),+].join(", "));
                        Err(Error::new(ErrorKind::Input, message))
                    }
                }
            }
        }
    };
}

/// An expression language.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Dialect {
    /// The data-binding syntax of the Alexa Presentation Language.
    #[default]
    Apl,
    /// The expressions of Closure Templates.
    Soy,
    /// The formulas of balena's temen.
    Temen,
    /// The expressions of AX Semantics.
    Ax,
}
named!(
    Dialect,
    "dialect",
    Apl = "apl",
    Soy = "soy",
    Temen = "temen",
    Ax = "ax"
);

/// Whom APL follows where its manual and Amazon's engine disagree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Mode {
    /// The manual.
    #[default]
    Spec,
    /// What an Echo shows.
    Device,
}
named!(Mode, "mode", Spec = "spec", Device = "device");

/// What marks an expression inside a string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Delimiters {
    /// `${...}`
    Braces,
    /// `$<...>`
    Angles,
    /// Either.
    Both,
}
named!(
    Delimiters,
    "delimiters",
    Braces = "braces",
    Angles = "angles",
    Both = "both"
);

/// All that a parser needs to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Language {
    /// The grammar.
    pub dialect: Dialect,
    /// Whether the dialect is APL in device mode.
    pub device: bool,
    /// What marks an expression.
    pub delimiters: Delimiters,
    /// Whether `#{...}` and `eval()` exist.
    pub deferred: bool,
}

impl Language {
    /// The language of a lone expression or of plain JSON. `delimiters` is the host's choice, if it
    /// made one.
    pub fn new(dialect: Dialect, mode: Mode, delimiters: Option<Delimiters>) -> Self {
        let device = dialect == Dialect::Apl && mode == Mode::Device;
        let delimiters = delimiters.unwrap_or(if device {
            Delimiters::Braces
        } else {
            Delimiters::Both
        });
        Self {
            dialect,
            device,
            delimiters,
            deferred: dialect == Dialect::Apl,
        }
    }

    /// The character that closes the expression which opens at the start of `text`, if one does.
    #[inline]
    pub fn closer(self, text: &[u8]) -> Option<u8> {
        match text {
            [b'$', b'{', ..] if self.delimiters != Delimiters::Angles => Some(b'}'),
            [b'$', b'<', ..] if self.delimiters != Delimiters::Braces => Some(b'>'),
            [b'#', b'{', ..] if self.deferred => Some(b'}'),
            _ => None,
        }
    }

    /// Whether `text` needs parsing at all.
    pub fn has_expression(self, text: &str) -> bool {
        text.as_bytes()
            .windows(2)
            .any(|pair| self.closer(pair).is_some())
    }
}
