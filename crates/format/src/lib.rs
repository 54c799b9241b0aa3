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
mod v3;

use std::sync::Arc;

use bindweed_core::Error;
use bindweed_core::{Limit, Limits, Result};
use bindweed_runtime::plan::Plan;
use bindweed_runtime::{Catalog, Library, ModuleCompiler, Program};
use bindweed_vm::Bytecode;
use bindweed_vm::{Host, damaged, ensure};
use serde::Deserialize;
use serde::Serialize;

pub use self::envelope::{VERSION, is_compiled, seal, unseal};

/// Makes the compiler for a loaded program's [definitions](Catalog::definitions).
pub type MakeCompiler = fn(&Program, &str) -> Result<Box<dyn ModuleCompiler>>;

/// What a file of any version holds.
struct Contents {
    plan: Plan,
    bytecode: Bytecode,
    catalog: Option<Catalog>,
}

/// The file for `program`. Nothing in it depends on the run or on the platform. If the modules that
/// the program can name pass a limit, the file lacks some, and that error comes with it.
pub fn save(program: &Program) -> (Vec<u8>, Option<Error>) {
    let catalog = program.library().map(|library| library.catalog(program));
    let bytes = seal(VERSION, &encode(&v3::export(program, catalog.as_ref())));
    (bytes, catalog.and_then(|catalog| catalog.shortfall))
}

fn encode(body: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(body).expect("writing to a vector cannot fail")
}

/// Verifies a file and makes a program of it. Without `make_compiler`, that can build only the items
/// that are written in its document.
pub fn load(bytes: &[u8], host: Arc<Host>, make_compiler: Option<MakeCompiler>) -> Result<Program> {
    // A byte of a file can become this many in memory.
    const MOST_GROWTH: usize = 4;
    host.limits
        .check(Limit::Memory, bytes.len().saturating_mul(MOST_GROWTH))?;
    let without_modules = |(plan, bytecode)| Contents {
        plan,
        bytecode,
        catalog: None,
    };
    let contents = match unseal(bytes)? {
        (1, body) => without_modules(v1::import(read(body, &host.limits)?, &[], host.limits)?),
        (2, body) => without_modules(v2::import(read(body, &host.limits)?, host.limits)?),
        (_, body) => v3::import(read(body, &host.limits)?, &host)?,
    };
    ensure(contents.plan.interface.is_none(), "it is only a module")?;
    let program = Program::new(contents.plan, contents.bytecode, host)?;
    let Some(catalog) = contents.catalog else {
        return Ok(program);
    };
    let compiler = match (make_compiler, &catalog.definitions) {
        (Some(make_compiler), Some(definitions)) => Some(make_compiler(&program, definitions)?),
        _ => None,
    };
    Ok(program.with_library(Library::of_file(catalog, compiler)))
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
