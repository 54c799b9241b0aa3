//! Trees to bytecode.
//!
//! ```text
//! text --syntax--> tree --lower--> graph --emit--> drafts --assemble--> instructions --vm--> Program
//! ```
//!
//! [`Compiler::lower`] resolves names and gives each construct its dialect's meaning, as nodes of a [`Graph`]. The graph
//! folds, types and shares the nodes as they are made. The caller then says what a node is for: a cell, an output, or the
//! result. It knows about documents; this crate does not.
//!
//! This crate is not a public interface. Use the `bindweed` crate.
#![forbid(unsafe_code)]
#![cfg_attr(not(all(feature = "soy", feature = "ax")), allow(dead_code, reason = "only some dialects have loops"))]

mod build;
mod emit;
mod ir;
mod lone;
mod lower;

use std::sync::Arc;

use bindweed_apl::Metrics;
use bindweed_core::{Error, Result};
use bindweed_dialects::{Language, Options};
use bindweed_vm::{Heap, Host, Machine};

pub use build::{Place, Repeater, Term};
pub use ir::{Graph, Id};
pub use lone::{OpenScope, compile_for_eval, expression};
pub use lower::{NAMESPACES, Scope, members, namespace};

/// Builds one program.
pub struct Compiler<'a> {
    /// The expressions being built.
    pub graph: Graph,
    /// How strings are parsed.
    pub language: Language,
    /// What the host decided.
    pub options: &'a Options,
    /// What is wrong but does not stop the program from running.
    pub warnings: Vec<Error>,
    host: &'a Arc<Host>,
    plan: build::Builder,
    emitter: emit::Emitter,
}

impl<'a> Compiler<'a> {
    /// A compiler with nothing in it yet. Without `optimize`, it folds only what a document's structure needs, and
    /// neither types, shares nor groups anything; the fuzzer compares the two.
    pub fn new(
        options: &'a Options,
        host: &'a Arc<Host>,
        language: Language,
        metrics: Metrics,
        optimize: bool,
    ) -> Result<Self> {
        let machine = Machine::new(Heap::new(host.limits), language, metrics)?;
        Ok(Self {
            graph: Graph::new(machine, language, host.limits, optimize),
            language,
            options,
            warnings: Vec::new(),
            host,
            plan: build::Builder::new(language, metrics, optimize),
            emitter: emit::Emitter::default(),
        })
    }
}
