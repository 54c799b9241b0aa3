//! Settings, and the ways to a program.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use bindweed::Engine;

use crate::program::BindweedProgram;
use crate::settings;
use crate::status::{BindweedStatus, Outcome, guard, hand_over, required};
use crate::strings::{array, terminated};

/// The settings that documents are compiled and loaded with.
#[derive(Clone, Default)]
pub struct BindweedEngine {
    pub(crate) engine: Engine,
}

impl BindweedEngine {
    #[cfg(feature = "parser")]
    fn compile(&self, json: &[u8]) -> Outcome<bindweed::Program> {
        Ok(self.engine.compile(json)?)
    }

    #[cfg(not(feature = "parser"))]
    fn compile(&self, _: &[u8]) -> Outcome<bindweed::Program> {
        Err(crate::status::Failure::Call(
            BindweedStatus::Unsupported,
            "this build has no parser, and can only load".to_owned(),
        ))
    }
}

/// An engine with the default settings. The caller owns it, and frees it with
/// `bindweed_engine_free`.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_engine_new() -> Box<BindweedEngine> {
    Box::default()
}

/// Takes back an engine. Its programs live on.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_engine_free(engine: Option<Box<BindweedEngine>>) {
    drop(engine);
}

/// Changes a setting, and copies both strings. After an error the engine is as it was.
///
/// - "dialect", "mode", "delimiters", "packages" and "viewport" take what the command's options do.
/// - "viewport.shape", "viewport.theme" and "viewport.mode" take a word.
/// - "full", "typed", "commands" and "skill-response" take "true" or "false".
/// - "environment.NAME", "resource.NAME", "global.NAME" and "package.NAME@VERSION" take JSON.
/// - "limit.NAME" takes a whole number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_engine_set(
    engine: Option<&mut BindweedEngine>,
    name: *const c_char,
    value: *const c_char,
) -> BindweedStatus {
    guard(|| {
        let engine = required(engine, "engine")?;
        // SAFETY: the header asks for strings that end in NUL.
        let (name, value) = unsafe { (terminated(name, "name")?, terminated(value, "value")?) };
        engine.engine = settings::apply(engine.engine.clone(), name, value)?;
        Ok(())
    })
}

/// Compiles `length` bytes of JSON. The caller owns `*program`, which is null after an error, and
/// frees it with `bindweed_program_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_engine_compile(
    engine: Option<&BindweedEngine>,
    json: *const c_char,
    length: usize,
    program: Option<&mut MaybeUninit<Option<Box<BindweedProgram>>>>,
) -> BindweedStatus {
    hand_over(program, "program", || {
        // SAFETY: the header asks for `length` bytes.
        let json = unsafe { array(json.cast(), length, "json") }?;
        required(engine, "engine")?
            .compile(json)
            .map(BindweedProgram::new)
    })
}

/// Verifies and loads the `length` bytes of a compiled file. The caller owns `*program`, which is
/// null after an error, and frees it with `bindweed_program_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_engine_load(
    engine: Option<&BindweedEngine>,
    file: *const u8,
    length: usize,
    program: Option<&mut MaybeUninit<Option<Box<BindweedProgram>>>>,
) -> BindweedStatus {
    hand_over(program, "program", || {
        // SAFETY: the header asks for `length` bytes.
        let file = unsafe { array(file, length, "file") }?;
        Ok(BindweedProgram::new(
            required(engine, "engine")?.engine.load(file)?,
        ))
    })
}
