//! Settings, and the ways to a program.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use bindweed::{Engine, Limit, Limits, Viewport};

use crate::program::BindweedProgram;
use crate::status::{BindweedStatus, Failure, Outcome, guard, hand_over, required};
use crate::strings::{array, terminated};

/// The settings that documents are compiled and loaded with.
#[derive(Clone, Default)]
pub struct BindweedEngine {
    pub(crate) engine: Engine,
    viewport: Viewport,
    /// The viewport's `shape`, `theme` and `mode`, which outlast a change of its size.
    shape: Option<String>,
    theme: Option<String>,
    mode: Option<String>,
    limits: Limits,
}

fn flag(value: &str) -> Outcome<bool> {
    value.parse().map_err(|_| Failure::input(format!("`{value}` is neither `true` nor `false`")))
}

impl BindweedEngine {
    fn with(mut self, name: &str, value: &str) -> Outcome<Self> {
        let json = |engine: &Engine| engine.read_json(value).map(bindweed::Value::with_tags_decoded);
        let engine = self.engine.clone();
        match name.split_once('.').unwrap_or((name, "")) {
            ("dialect", "") => self.engine = engine.dialect(value.parse().map_err(Failure::input)?),
            ("mode", "") => self.engine = engine.mode(value.parse().map_err(Failure::input)?),
            ("delimiters", "") => self.engine = engine.delimiters(value.parse().map_err(Failure::input)?),
            ("packages", "") => self.engine = engine.packages(value),
            ("package", key) => {
                let wrong = || Failure::input(format!("`{name}` should be `package.NAME@VERSION`"));
                let (name, version) = key.rsplit_once('@').ok_or_else(wrong)?;
                self.engine = engine.package(name, version, value);
            }
            ("typed", "") => self.engine = engine.typed(flag(value)?),
            ("commands", "") => self.engine = engine.commands(flag(value)?),
            ("skill-response", "") => self.engine = engine.skill_response(flag(value)?),
            ("viewport", "") => self.viewport = value.parse().map_err(Failure::input)?,
            ("viewport", "shape") => self.shape = Some(value.to_owned()),
            ("viewport", "theme") => self.theme = Some(value.to_owned()),
            ("viewport", "mode") => self.mode = Some(value.to_owned()),
            ("environment", key) if !key.is_empty() => self.engine = engine.environment(key, json(&self.engine)?),
            ("resource", key) if !key.is_empty() => self.engine = engine.resource(key, json(&self.engine)?),
            ("global", key) if !key.is_empty() => self.engine = engine.global(key, json(&self.engine)?),
            ("limit", key) => {
                let limit = Limit::named(key).ok_or_else(|| Failure::input(format!("unknown limit `{key}`")))?;
                let amount = value.parse().map_err(|_| Failure::input(format!("`{value}` is not a whole number")))?;
                self.limits = self.limits.with(limit, amount);
            }
            _ => return Err(Failure::input(format!("unknown setting `{name}`"))),
        }
        let mut viewport = self.shape.iter().fold(self.viewport.clone(), Viewport::shape);
        viewport = self.theme.iter().fold(viewport, Viewport::theme);
        viewport = self.mode.iter().fold(viewport, Viewport::mode);
        Ok(Self { engine: self.engine.viewport(viewport).limits(self.limits), ..self })
    }

    #[cfg(feature = "parser")]
    fn compile(&self, json: &[u8]) -> Outcome<bindweed::Program> {
        Ok(self.engine.compile(json)?)
    }

    #[cfg(not(feature = "parser"))]
    fn compile(&self, _: &[u8]) -> Outcome<bindweed::Program> {
        Err(Failure::Call(BindweedStatus::Unsupported, "this build has no parser, and can only load".to_owned()))
    }
}

/// An engine with the default settings. The caller owns it, and frees it with `bindweed_engine_free`.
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
/// - "typed", "commands" and "skill-response" take "true" or "false".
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
        engine.clone().with(name, value).map(|changed| *engine = changed)
    })
}

/// Compiles `length` bytes of JSON. The caller owns `*program`, which is null after an error, and frees it with
/// `bindweed_program_free`.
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
        required(engine, "engine")?.compile(json).map(BindweedProgram::new)
    })
}

/// Verifies and loads the `length` bytes of a compiled file. The caller owns `*program`, which is null after an error,
/// and frees it with `bindweed_program_free`.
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
        Ok(BindweedProgram::new(required(engine, "engine")?.engine.load(file)?))
    })
}
