//! Version 2, which adds to version 1.

mod behavior;
mod export;
mod import;
pub mod types;

pub use self::export::export;
pub use self::import::{import, placeholder};
