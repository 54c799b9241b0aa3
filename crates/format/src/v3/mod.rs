//! Version 3, which adds modules to version 2.

mod export;
mod import;
mod types;

pub use self::export::export;
pub use self::import::import;
