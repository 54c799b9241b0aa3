//! One module for each command: its arguments, and what it does.

pub mod batch;
pub mod bench;
pub mod check;
pub mod compile;
pub mod disasm;
pub mod eval;
pub mod render;
pub mod repl;
