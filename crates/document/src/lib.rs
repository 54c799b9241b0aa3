//! Documents as scopes, bindings and repeated templates. This crate walks the JSON and decides what
//! each string is for; the compiler turns the strings into code.
//!
//! This crate is not a public interface. Use the `bindweed` crate.
#![forbid(unsafe_code)]

mod apl;
mod json;
mod session;
mod temen;

use std::borrow::Cow;
use std::sync::Arc;

use bindweed_runtime::{ModuleCompiler, Program};

use bindweed_compiler::Compiler;
use bindweed_core::{Error, ErrorKind, Limit, Result, Value, descend};
use bindweed_dialects::{Dialect, Options};
use bindweed_vm::Host;

pub use self::session::Compiled;
use self::session::Session;

/// Compiles any document: APL, a file with APL in it, temen, or plain JSON.
pub fn compile(document: &Value, options: &Options, host: &Arc<Host>, optimize: bool) -> Compiled {
    compile_file(Cow::Borrowed(document), options, host, optimize)
}

/// As [`compile`]. A program with modules keeps its document, and this spares it a copy.
pub fn compile_owned(document: Value, options: &Options, host: &Arc<Host>) -> Compiled {
    compile_file(Cow::Owned(document), options, host, true)
}

/// The compiler for the items that come to a program from a file at run time.
pub fn module_compiler(program: &Program, definitions: &str) -> Result<Box<dyn ModuleCompiler>> {
    Ok(Box::new(apl::DocumentModules::of_file(
        program,
        definitions,
    )?))
}

fn compile_file(file: Cow<Value>, options: &Options, host: &Arc<Host>, optimize: bool) -> Compiled {
    match try_compile(file, options, host, optimize) {
        Ok(compiled) => compiled,
        Err(error) => Compiled {
            program: Err(vec![error]),
            warnings: Vec::new(),
        },
    }
}

/// An error here ends the compilation at once. Those in [`Compiled`] were collected on the way.
fn try_compile(
    file: Cow<Value>,
    options: &Options,
    host: &Arc<Host>,
    optimize: bool,
) -> Result<Compiled> {
    let document = &*file;
    check_nesting(document, options, 0)?;
    if let Some(found) = options.tree_in(document) {
        let (mut compiled, pending) = apl::compile(found, options, host, optimize)?;
        if let Some(pending) = pending {
            let is_whole_file = std::ptr::eq(found.document, document);
            let document = if is_whole_file {
                file.into_owned()
            } else {
                found.document.clone()
            };
            compiled.program = compiled
                .program
                .map(|program| pending.complete(program, document));
        }
        return Ok(compiled);
    }
    let dialect = options.dialect_of(document);
    let compiler = Compiler::new(
        options,
        host,
        options.language(dialect),
        options.metrics(),
        optimize,
    )?;
    let mut session = Session::new(compiler);
    if dialect == Dialect::Apl {
        session.warn_of_all(why_plain(document, options));
    }
    session.compiler.report_first_values();
    let shape = if dialect == Dialect::Temen {
        temen::compile(&mut session, document)?;
        None
    } else {
        Some(json::compile(&mut session, document)?)
    };
    Ok(session.finish(|compiler| compiler.finish_value(shape)))
}

/// Why a file that looks like APL is compiled as plain JSON.
fn why_plain(file: &Value, options: &Options) -> Option<Error> {
    let Some(found) = bindweed_apl::find_document(file) else {
        return bindweed_apl::find_mistyped(file)
            .map(|(_, warning)| warning)
            .or_else(|| bindweed_apl::directive_fault(file));
    };
    let setting = options.setting_lacked_by(found)?;
    let message = format!(
        "without the `{setting}` setting this is plain JSON, with no components, resources or conditions"
    );
    Some(
        Error::new(ErrorKind::Unsupported, message)
            .with_help(format!("turn on `{setting}`"))
            .with_path(&found.path_of_type()),
    )
}

/// A document that the host built has not been through the JSON reader.
fn check_nesting(value: &Value, options: &Options, depth: usize) -> Result<()> {
    if !matches!(value, Value::List(_) | Value::Map(_)) {
        return Ok(());
    }
    options.limits.check(Limit::Nesting, depth + 1)?;
    for item in value.as_list().unwrap_or_default() {
        descend(|| check_nesting(item, options, depth + 1))?;
    }
    for (_, item) in value.as_map().unwrap_or_default() {
        descend(|| check_nesting(item, options, depth + 1))?;
    }
    Ok(())
}
