//! Keeps a document's cells up to date, running only what a frame's changes reach.
//!
//! A compiler or a file hands over a [`plan::Plan`] and its bytecode. Only the verifier can turn
//! those into a [`Program`], and only a program can be run, by an [`Instance`]. Nothing here knows
//! a parser or the file format, and all that a frame tells is reachable by owned ids.
//!
//! Each module uses only those above it:
//!
//! | Modules | Job |
//! |---|---|
//! | `plan`, `pins`, `verify`, `program`, `library`, `listing` | What a program is |
//! | `state` | An instance's data: cells, rows, the schedule and the log of changes |
//! | `read` | Values, components and errors, as a host reads them |
//! | `update` | A frame: kernels, the circuit, lists, numbering and formulas |
//! | `commands` | Handlers, sequencers and animations, which a frame runs before its outputs |
//! | `input`, `expression`, `instance` | What a host calls |
//!
//! This crate is not a public interface. Use the `bindweed` crate.
#![forbid(unsafe_code)]

mod commands;
mod expression;
mod input;
mod instance;
mod library;
mod listing;
mod pins;
pub mod plan;
mod program;
mod read;
mod state;
mod update;
mod verify;

pub use self::expression::Slice;
pub use self::input::{Input, Setting};
pub use self::instance::Instance;
pub use self::library::{Catalog, Library, Module, ModuleCompiler, ModuleKey, Target};
pub use self::listing::disassemble;
pub use self::program::{Address, ComponentId, OutputId, Program};
pub use self::read::{Components, Results, Tree};
pub use self::state::{Change, ChangeLog, Changes, Outbox, Request};
