//! Version 1.
//!
//! A file numbers neither opcodes nor built-in functions: it lists the names of those that it uses,
//! and loading maps them to today's. So those can be added and reordered, but a name never changes
//! its meaning.

mod code;
mod constants;
pub mod export;
pub mod import;
pub mod types;

use bindweed_core::{Error, ErrorKind, text};

pub use self::import::import;
pub use self::types::within;

fn unknown(what: &str, name: &str) -> Error {
    let message = format!(
        "the compiled file uses the {what} `{}`, which this build lacks",
        text::brief(name)
    );
    Error::new(ErrorKind::Unsupported, message)
}
