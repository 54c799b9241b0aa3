//! What every Bindweed crate agrees on: plain values, errors, limits, paths and reading JSON. It
//! knows no dialect and no file system.
//!
//! The types at this crate's root are stable, since the `bindweed` crate re-exports them. Its
//! modules and functions may change in any release.
#![forbid(unsafe_code)]

pub mod color;
mod error;
pub mod json;
mod keys;
mod limits;
pub mod number;
pub mod path;
mod tagged;
pub mod text;
mod value;

pub use error::{Error, ErrorKind, Result};
pub use keys::Keys;
pub use limits::{Limit, Limits};
pub use value::Value;

/// Runs one level of a recursion whose depth the input decides, on a fresh stack segment if the
/// thread's is nearly full.
#[inline]
pub fn descend<T>(level: impl FnOnce() -> T) -> T {
    // WebAssembly's calls are on the stack of its host, which cannot be grown.
    cfg_select! {
        target_family = "wasm" => level(),
        _ => stacker::maybe_grow(128 << 10, 2 << 20, level),
    }
}
