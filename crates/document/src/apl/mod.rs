//! APL documents. Resources are resolved here, once; `when` becomes guards, `data` becomes tables,
//! and each property that can change becomes an output. A layout, a graphic or a style is expanded
//! in place where that pays, and is otherwise called as a module.
//!
//! [`inflater`] walks the items. The other modules each do one job for it. They emit their code
//! through a [`Lowering`](lowering::Lowering).

mod behavior;
mod calls;
mod children;
mod component;
mod context;
mod counts;
mod definitions;
mod graphics;
mod inflater;
mod inlining;
mod items;
mod layouts;
mod library;
mod linkage;
mod literals;
mod lowering;
mod module_body;
mod modules;
mod outline;
mod parameters;
mod part;
mod pattern;
mod resource_scope;
mod resources;
mod rows;
mod scope;
mod siblings;
mod signature;
mod styles;
mod survey;
mod tree;

use std::sync::Arc;

use bindweed_apl::{Found, Preamble};
use bindweed_compiler::{Compiler, early_evaluator};
use bindweed_core::{Result, Value};
use bindweed_dialects::Options;
use bindweed_runtime::Program;
use bindweed_vm::Host;

use self::calls::Reach;
use self::definitions::Definitions;
use self::inflater::Inflater;
use self::inlining::Mode;
use self::library::Library;
use self::lowering::Lowering;
pub use self::modules::DocumentModules;
use self::modules::Sources;
use crate::session::{Compiled, Session};

/// What a program's modules need, beside the document itself.
pub struct Pending {
    path: String,
    preamble: Preamble,
    reach: Reach,
    inlines_nothing: bool,
    optimize: bool,
}

/// Compiles a document. A program that can call modules has yet to be given them.
pub fn compile(
    found: Found,
    options: &Options,
    host: &Arc<Host>,
    optimize: bool,
) -> Result<(Compiled, Option<Pending>)> {
    let language = options.language_of_apl(found.document);
    let preamble = options.preamble(found, &mut early_evaluator(options, host, language))?;
    let (compiled, reach) = {
        let definitions = Definitions::new(found.document, found.path(), &preamble, options);
        for (json, path) in &definitions.sources {
            part::check_paths(json, path.len(), &options.limits)?;
        }
        let library = Library::new(&definitions);
        let compiler = Compiler::new(options, host, language, options.metrics(), optimize)?;
        let lowering = Lowering::new(
            Session::new(compiler),
            &library,
            host,
            options.has_commands(),
        );
        let mode = if options.inlines_nothing {
            Mode::Nothing
        } else {
            Mode::Document
        };
        let mut inflater = Inflater::new(lowering, mode);
        inflater.document(found.data)?;
        inflater.finish()?
    };
    let has_modules = compiled
        .program
        .as_ref()
        .is_ok_and(|program| program.plan().linkage.is_some());
    if !has_modules {
        return Ok((compiled, None));
    }
    let pending = Pending {
        path: found.path(),
        preamble,
        reach,
        inlines_nothing: options.inlines_nothing,
        optimize,
    };
    Ok((compiled, Some(pending)))
}

impl Pending {
    /// Lets a program compile its modules when they are first called.
    pub fn complete(self, program: Program, document: Value) -> Program {
        let sources = Sources {
            document,
            path: self.path,
            preamble: self.preamble,
        };
        let modules = DocumentModules::new(
            &program,
            sources,
            self.reach,
            self.inlines_nothing,
            self.optimize,
        );
        program.with_library(bindweed_runtime::Library::new(Box::new(modules)))
    }
}
