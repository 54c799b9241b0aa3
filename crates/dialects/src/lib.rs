//! The languages that Bindweed speaks: the settings that choose one, and the text routines behind
//! the functions of Soy, temen and AX. APL has a crate of its own. There is no operator and no
//! scoping rule here, so the oracle may share it.
//!
//! [`Dialect`], [`Mode`] and [`Delimiters`] are stable, since the `bindweed` crate re-exports them.
//! The rest may change in any release.
#![forbid(unsafe_code)]

#[cfg(feature = "ax")]
pub mod ax;
mod options;
mod reader;
mod settings;
pub mod soy;
#[cfg(feature = "temen")]
pub mod temen;

pub use self::options::Options;
pub use self::reader::{
    SETTING_KEYS, VIEWPORT_KEYS, read_settings, unknown_name, viewport_setting,
};
pub use self::settings::{Delimiters, Dialect, Language, Mode};
