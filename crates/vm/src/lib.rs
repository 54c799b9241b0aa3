//! Runs this code on these slots within this budget.
//!
//! [`Bytecode`] goes through the [`Verifier`] to become [`Code`], which is all that a [`Vm`] runs:
//! for one row at a time, or for 64 at once. Values are NaN-boxed [`Word`]s, with their objects in
//! a [`Heap`]. What a kernel needs beyond its slots comes through an [`Environment`], so nothing
//! here knows of frames, components or files.
//!
//! The modules have an order, which `tests/layers.rs` lists and checks: none uses a later one.
//!
//! [`Columns`], [`Function`], [`ValueRef`], [`ListRef`] and [`MapRef`] are stable, since the
//! `bindweed` crate re-exports them. The rest may change in any release.

mod arithmetic;
mod budget;
pub mod builtins;
pub mod circuit;
mod code;
mod display;
mod execute;
mod function;
pub mod heap;
mod ids;
mod lane_code;
mod machine;
pub mod op;
pub mod operations;
#[cfg(feature = "ax")]
mod regex_cache;
mod rules;
mod shape;
mod short_text;
mod shortcut;
mod simd;
mod sources;
mod view;
mod word;

pub use self::budget::Budget;
pub use self::code::{Bytecode, Code, Compile, Host, Slots, Snippet, Verifier, damaged, ensure};
pub use self::execute::{Detached, Environment, LANES, Lanes, Link, Sink, Vm, each_bit};
pub use self::function::Function;
pub use self::heap::Heap;
pub use self::ids::{Cell, ColumnId, KernelId, SiteId, SlotId};
pub use self::lane_code::LaneCode;
pub use self::machine::Machine;
pub use self::shape::{Outcome, Shape};
pub use self::shortcut::Shortcut;
pub use self::simd::{Columns, dispatch_lanes};
pub use self::sources::Sources;
pub use self::view::{ListRef, MapRef, ValueRef, view, view_literal};
pub use self::word::{Kind, Word};
