//! Compiled files. `docs/compiled-files.md` describes the format.
//!
//! Every later release has to open the files of every earlier one, while the plan goes on changing. So each version has
//! a module with types of its own, which never change, and their conversion to today's plan. The newest also has the
//! way back.
//!
//! This crate is not a public interface. Use the `bindweed` crate.
#![forbid(unsafe_code)]

mod envelope;
mod v1;

use std::sync::Arc;

use bindweed_core::{Limit, Result};
use bindweed_runtime::Program;
use bindweed_vm::{Host, damaged};

pub use self::envelope::{VERSION, is_compiled, seal, unseal};

/// The file for `program`. It is the same on every platform and in every run.
pub fn save(program: &Program) -> Vec<u8> {
    let body = v1::export(program.plan(), program.code().bytecode());
    seal(&postcard::to_stdvec(&body).expect("writing to a vector cannot fail"))
}

/// Verifies a file and makes a program of it.
pub fn load(bytes: &[u8], host: Arc<Host>) -> Result<Program> {
    // A byte of a file can become this many in memory.
    const MOST_GROWTH: usize = 4;
    host.limits.check(Limit::Memory, bytes.len().saturating_mul(MOST_GROWTH))?;
    let (_version, body) = unseal(bytes)?;
    // The charge for lists is a rough one, and must not refuse a program that the compiler could make.
    let room = host.limits.get(Limit::Memory).saturating_add(host.limits.get(Limit::Memory) / 2);
    let read =
        v1::within(room, || postcard::take_from_bytes(body)).ok_or_else(|| host.limits.exceeded(Limit::Memory))?;
    let (body, rest) = read.map_err(|_| damaged("its body cannot be read"))?;
    if !rest.is_empty() {
        return Err(damaged("its body is too long"));
    }
    let (plan, bytecode) = v1::import(body, host.limits)?;
    Program::new(plan, bytecode, host)
}
