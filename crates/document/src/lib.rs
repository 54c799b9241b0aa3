//! Documents as scopes, bindings and repeated templates. This crate walks the JSON and decides what each string is for;
//! the compiler turns the strings into code.
//!
//! This crate is not a public interface. Use the `bindweed` crate.
#![forbid(unsafe_code)]

mod apl;
mod json;
mod temen;

use std::sync::Arc;

use bindweed_compiler::{Compiler, Id, Scope};
use bindweed_core::{Error, ErrorKind, Result, Value};
use bindweed_dialects::{Dialect, Options};
use bindweed_syntax::Form;
use bindweed_vm::{Host, Program, Word};

/// A program, or why there is none.
pub struct Compiled {
    /// There is at least one error if there is no program.
    pub program: Result<Program, Vec<Error>>,
    /// What is wrong but does not stop the program from running.
    pub warnings: Vec<Error>,
}

/// Compiles any document: APL, the authoring tool's export of it, temen, or plain JSON.
pub fn compile(document: &Value, options: &Options, host: &Arc<Host>, optimize: bool) -> Compiled {
    let dialect = options.dialect_of(document);
    let is_apl = bindweed_apl::is_document(document) || bindweed_apl::unwrap_export(document).is_some();
    let compiled = check_nesting(document, options, 0).and_then(|()| {
        if dialect == Dialect::Apl && is_apl {
            return apl::compile(document, options, host, optimize);
        }
        let compiler = Compiler::new(options, host, options.language(dialect), options.metrics(), optimize)?;
        let mut session = Session::new(compiler);
        session.compiler.begin_json();
        if dialect == Dialect::Temen {
            temen::compile(&mut session, document)
        } else {
            json::compile(&mut session, document)
        }?;
        Ok(session.finish())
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

/// One compilation, which goes on after an error in a string so that all of them are found.
struct Session<'a> {
    compiler: Compiler<'a>,
    errors: Vec<Error>,
    /// A layout is compiled once for each use, but is wrong only once.
    warned: ahash::AHashSet<(String, String)>,
}

/// More than this many errors or warnings help nobody.
const MOST_DIAGNOSTICS: usize = 1000;

impl<'a> Session<'a> {
    fn new(compiler: Compiler<'a>) -> Self {
        Self { compiler, errors: Vec::new(), warned: ahash::AHashSet::new() }
    }

    fn warn(&mut self, warning: Error, path: &str) {
        if self.compiler.warnings.len() < MOST_DIAGNOSTICS
            && self.warned.insert((path.to_owned(), warning.message().to_owned()))
        {
            self.compiler.warnings.push(warning.with_path(path));
        }
    }

    /// The node for the string at `path`. Only passing a limit ends the compilation.
    fn lower(&mut self, text: &str, form: Form, path: &str, scope: &mut dyn Scope) -> Result<Id> {
        let known = self.compiler.warnings.len();
        let lowered = self.compiler.lower(text, form, scope);
        self.compiler.warnings.truncate(MOST_DIAGNOSTICS.max(known));
        let new = self.compiler.warnings.split_off(known);
        self.compiler.warnings.extend(new.into_iter().map(|warning| warning.with_path(path)));
        match lowered {
            Err(error) if error.kind() == ErrorKind::Limit => Err(error.with_path(path)),
            // Published APL documents have such strings, and a device shows them as they are.
            Err(error) if self.compiler.language.dialect == Dialect::Apl => {
                self.warn(error, path);
                self.compiler.graph.spend(text.len()).and_then(|()| self.compiler.graph.text(text))
            }
            Err(error) => Ok(self.fail(error, path)),
            lowered => lowered,
        }
    }

    /// Notes an error, and returns a node to go on with.
    fn fail(&mut self, error: Error, path: &str) -> Id {
        self.errors.extend((self.errors.len() < MOST_DIAGNOSTICS).then(|| error.with_path(path)));
        self.compiler.graph.constant(Word::NULL)
    }

    fn finish(mut self) -> Compiled {
        let warnings = std::mem::take(&mut self.compiler.warnings);
        let program = if self.errors.is_empty() {
            self.compiler.finish().map(|(program, _)| program).map_err(|error| vec![error])
        } else {
            Err(self.errors)
        };
        Compiled { program, warnings }
    }
}
