//! One compilation, with its errors and warnings.

use bindweed_compiler::{Compiler, Id, Scope};
use bindweed_core::{Error, ErrorKind, Result, text};
use bindweed_dialects::Dialect;
use bindweed_runtime::Program;
use bindweed_syntax::Form;
use bindweed_vm::Word;

/// A program, or why there is none.
pub struct Compiled {
    /// There is at least one error if there is no program.
    pub program: Result<Program, Vec<Error>>,
    /// What is wrong but does not stop the program from running.
    pub warnings: Vec<Error>,
}

/// One compilation, which goes on after an error in a string so that all of them are found.
pub struct Session<'a> {
    pub compiler: Compiler<'a>,
    errors: Vec<Error>,
    /// A layout is compiled once for each use, but is wrong only once.
    warned: ahash::AHashSet<(String, String)>,
    suggestions: usize,
}

/// More than this many errors or warnings help nobody.
const MOST_DIAGNOSTICS: usize = 1000;
const MOST_SUGGESTIONS: usize = 100;

impl<'a> Session<'a> {
    pub fn new(compiler: Compiler<'a>) -> Self {
        Self {
            compiler,
            errors: Vec::new(),
            warned: ahash::AHashSet::new(),
            suggestions: 0,
        }
    }

    /// A "did you mean" for an unknown name. Only the first few get one, since the search takes
    /// long among many names.
    pub fn suggest<'n>(
        &mut self,
        name: &str,
        known: impl FnOnce() -> Vec<&'n str>,
    ) -> Option<String> {
        if self.suggestions == MOST_SUGGESTIONS {
            return None;
        }
        self.suggestions += 1;
        text::suggestion(name, known())
    }

    pub fn warn(&mut self, warning: Error, path: &str) {
        if self.compiler.warnings.len() < MOST_DIAGNOSTICS
            && self
                .warned
                .insert((path.to_owned(), warning.message().to_owned()))
        {
            self.compiler.warnings.push(warning.with_path(path));
        }
    }

    /// As [`Self::warn`], for warnings that have their places.
    pub fn warn_of_all(&mut self, warnings: impl IntoIterator<Item = Error>) {
        for warning in warnings.into_iter().take(MOST_DIAGNOSTICS) {
            self.warn(warning.clone(), warning.path().unwrap_or_default());
        }
    }

    /// The node for the string at `path`. Only passing a limit ends the compilation.
    pub fn lower(
        &mut self,
        text: &str,
        form: Form,
        path: &str,
        scope: &mut dyn Scope,
    ) -> Result<Id> {
        let known = self.compiler.warnings.len();
        let lowered = self.compiler.lower(text, form, scope);
        self.compiler.warnings.truncate(MOST_DIAGNOSTICS.max(known));
        let new = self.compiler.warnings.split_off(known);
        self.compiler
            .warnings
            .extend(new.into_iter().map(|warning| warning.with_path(path)));
        match lowered {
            Err(error) if error.kind() == ErrorKind::Limit => Err(error.with_path(path)),
            // Published APL documents have such strings, and a device shows them as they are.
            Err(error) if self.compiler.language.dialect == Dialect::Apl => {
                self.warn(error, path);
                self.compiler.graph.spend(text.len())?;
                self.compiler.graph.text(text)
            }
            Err(error) => Ok(self.fail(error, path)),
            lowered => lowered,
        }
    }

    /// Notes an error, and returns a node to go on with.
    pub fn fail(&mut self, error: Error, path: &str) -> Id {
        if self.errors.len() < MOST_DIAGNOSTICS {
            self.errors.push(error.with_path(path));
        }
        self.compiler.graph.constant(Word::NULL)
    }

    /// The compiler, with the warnings in it, unless there was an error.
    pub fn into_compiler(mut self) -> Result<Compiler<'a>> {
        if self.errors.is_empty() {
            Ok(self.compiler)
        } else {
            Err(self.errors.swap_remove(0))
        }
    }

    pub fn finish(mut self, build: impl FnOnce(Compiler) -> Result<Program>) -> Compiled {
        let warnings = std::mem::take(&mut self.compiler.warnings);
        let program = if self.errors.is_empty() {
            build(self.compiler).map_err(|error| vec![error])
        } else {
            Err(self.errors)
        };
        Compiled { program, warnings }
    }
}
