//! Compiled files. `docs/compiled-files.md` describes the format.
//!
//! Every later release has to open the files of every earlier one, while the plan goes on changing.
//! So each version has a module with types of its own, which never change, and their conversion to
//! today's plan. The newest also has the way back.
//!
//! This crate is not a public interface. Use the `bindweed` crate.
#![forbid(unsafe_code)]

mod envelope;
mod v1;
mod v2;

use std::sync::Arc;

use bindweed_core::{Limit, Limits, Result};
use bindweed_runtime::Program;
use bindweed_vm::{Host, damaged, ensure};
use serde::Deserialize;

pub use self::envelope::{VERSION, is_compiled, seal, unseal};

/// The file for `program`. Nothing in it depends on the run or on the platform.
pub fn save(program: &Program) -> Vec<u8> {
    let body = v2::export(program.plan(), program.code().bytecode());
    seal(
        VERSION,
        &postcard::to_stdvec(&body).expect("writing to a vector cannot fail"),
    )
}

/// Verifies a file and makes a program of it.
pub fn load(bytes: &[u8], host: Arc<Host>) -> Result<Program> {
    // A byte of a file can become this many in memory.
    const MOST_GROWTH: usize = 4;
    host.limits
        .check(Limit::Memory, bytes.len().saturating_mul(MOST_GROWTH))?;
    let (plan, bytecode) = match unseal(bytes)? {
        (1, body) => v1::import(read(body, &host.limits)?, &[], host.limits)?,
        (_, body) => v2::import(read(body, &host.limits)?, host.limits)?,
    };
    Program::new(plan, bytecode, host)
}

fn read<'a, Body: Deserialize<'a>>(bytes: &'a [u8], limits: &Limits) -> Result<Body> {
    // The charge for lists is a rough one, and must not refuse a program that the compiler could
    // make.
    let room = limits
        .get(Limit::Memory)
        .saturating_add(limits.get(Limit::Memory) / 2);
    let read = v1::within(room, || postcard::take_from_bytes(bytes))
        .ok_or_else(|| limits.exceeded(Limit::Memory))?;
    let (body, rest) = read.map_err(|_| damaged("its body cannot be read"))?;
    ensure(rest.is_empty(), "its body is too long")?;
    Ok(body)
}
