//! Documents as scopes, bindings and repeated templates. This crate walks the JSON and decides what each string is for;
//! the compiler turns the strings into code.
//!
//! This crate is not a public interface. Use the `bindweed` crate.
#![forbid(unsafe_code)]

mod apl;
mod json;
mod session;
mod temen;

use std::sync::Arc;

use bindweed_compiler::Compiler;
use bindweed_core::{Error, ErrorKind, Result, Value};
use bindweed_dialects::{Dialect, Options};
use bindweed_vm::Host;

use self::session::Session;

pub use self::session::Compiled;

/// Compiles any document: APL, the authoring tool's export of it, temen, or plain JSON.
pub fn compile(document: &Value, options: &Options, host: &Arc<Host>, optimize: bool) -> Compiled {
    let dialect = options.dialect_of(document);
    let compiled = check_nesting(document, options, 0).and_then(|()| {
        if let Some(found) = options.tree_in(document) {
            return apl::compile(found, options, host, optimize);
        }
        let compiler = Compiler::new(options, host, options.language(dialect), options.metrics(), optimize)?;
        let mut session = Session::new(compiler);
        if let Some(found) = bindweed_apl::find_document(document).filter(|_| dialect == Dialect::Apl) {
            let message = "without the `typed` setting this is plain JSON, with no components, resources or conditions";
            let mut path = found.prefix.to_owned();
            bindweed_core::path::push_key(&mut path, "type");
            session.warn(Error::new(ErrorKind::Unsupported, message).with_help("turn on `typed`"), &path);
        }
        session.compiler.report_first_values();
        let shape = if dialect == Dialect::Temen {
            temen::compile(&mut session, document).map(|()| None)?
        } else {
            Some(json::compile(&mut session, document)?)
        };
        Ok(session.finish(|compiler| compiler.finish_value(shape)))
    });
    compiled.unwrap_or_else(|error| Compiled { program: Err(vec![error]), warnings: Vec::new() })
}

/// A document that the host built has not been through the JSON reader.
fn check_nesting(value: &Value, options: &Options, depth: usize) -> Result<()> {
    let inner = |item: &Value| bindweed_core::descend(|| check_nesting(item, options, depth + 1));
    let check = || options.limits.check(bindweed_core::Limit::Nesting, depth + 1);
    match value {
        Value::List(items) => check().and_then(|()| items.iter().try_for_each(inner)),
        Value::Map(entries) => check().and_then(|()| entries.iter().try_for_each(|(_, item)| inner(item))),
        _ => Ok(()),
    }
}
