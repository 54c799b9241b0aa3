//! Reads the files that the command line names.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use bindweed::{Engine, Limit, Limits, Program, Value};

use crate::failure::{Blame, Failure, file_name};
use crate::report::Reporter;

/// A file's bytes, or those of standard input for `-`. It stops just past the limit, so an endless
/// file is an error too.
pub fn read(path: &Path, limits: Limits) -> Result<Vec<u8>, Failure> {
    static STDIN_IS_READ: AtomicBool = AtomicBool::new(false);
    let is_stdin = path == Path::new("-");
    if is_stdin && STDIN_IS_READ.swap(true, Ordering::Relaxed) {
        return Err(Failure::Usage(
            "standard input can be only one of the files".to_owned(),
        ));
    }
    let read = || {
        let mut source: Box<dyn Read> = if is_stdin {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path)?)
        };
        let mut bytes = Vec::new();
        source
            .by_ref()
            .take((limits.get(Limit::SourceSize) as u64).saturating_add(1))
            .read_to_end(&mut bytes)?;
        // A compiled file is bounded by the memory limit instead.
        let more = if Program::is_compiled(&bytes) {
            limits.get(Limit::Memory)
        } else {
            0
        };
        source
            .take(more as u64)
            .read_to_end(&mut bytes)
            .map(|_| bytes)
    };
    read().map_err(|error: io::Error| {
        Failure::Message(format!("cannot read {}: {error}", file_name(path)))
    })
}

/// The data, and what is wrong with its JSON.
pub fn read_data(
    path: &Path,
    engine: &Engine,
    limits: Limits,
) -> Result<(Value, Vec<bindweed::Error>), Failure> {
    let (data, warnings) = engine
        .read_json_with_warnings(read(path, limits)?)
        .blame(path)?;
    if data.as_map().is_none() {
        return Err(Failure::Message(format!(
            "{}: the data must be a JSON object, with an entry for each variable",
            file_name(path)
        )));
    }
    Ok((data, warnings))
}

/// Compiles a document or loads a compiled file.
pub fn open(path: &Path, bytes: &[u8], engine: &Engine) -> Result<Program, Failure> {
    if Program::is_compiled(bytes) {
        engine.load(bytes)
    } else {
        engine.compile(bytes)
    }
    .blame(path)
}

/// Reads and opens a file, and shows its warnings.
pub fn program(
    path: &Path,
    engine: &Engine,
    limits: Limits,
    reporter: &Reporter,
) -> Result<Program, Failure> {
    let program = open(path, &read(path, limits)?, engine)?;
    reporter.warn_or_fail(&file_name(path), program.warnings())?;
    Ok(program)
}
