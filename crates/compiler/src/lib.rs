//! Trees to bytecode.
//!
//! ```text
//! text --syntax--> tree --lower--> graph --emit--> drafts --planner--> plan and bytecode --runtime--> Program
//! ```
//!
//! [`Compiler::lower`] resolves names and gives each construct its dialect's meaning, as nodes of a
//! [`Graph`]. The graph folds, types and shares the nodes as they are made. The caller then says
//! what a node is for: a cell, an output, or the result. It knows about documents and components;
//! this crate does not.
//!
//! This crate is not a public interface. Use the `bindweed` crate.
#![forbid(unsafe_code)]
#![cfg_attr(
    not(all(feature = "soy", feature = "ax")),
    allow(dead_code, reason = "only some dialects have loops")
)]

mod compiler;
mod drafts;
mod early;
mod emit;
mod ir;
mod lone;
mod lower;
mod planner;

pub use self::compiler::Compiler;
pub use self::early::early_evaluator;
pub use self::ir::{Graph, Id};
pub use self::lone::{OpenScope, compile_for_eval, expression};
pub use self::lower::{NAMESPACES, Scope, members, namespace};
pub use self::planner::{CallArgument, CallRequest, Counters, Place, Repeater, Term};
