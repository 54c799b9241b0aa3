//! APL documents. Layouts, styles and resources are resolved here, once; `when` becomes guards,
//! `data` becomes tables, and each property that can change becomes an output.
//!
//! [`inflater`] walks the items. The other modules each do one job for it, and never call it back.
//! They emit their code through a [`Lowering`](lowering::Lowering).

mod behavior;
mod component;
mod context;
mod counts;
mod graphics;
mod inflater;
mod items;
mod layouts;
mod library;
mod literals;
mod lowering;
mod parameters;
mod part;
mod resources;
mod rows;
mod scope;
mod settable;
mod siblings;
mod styles;
mod templates;
mod tree;

use std::sync::Arc;

use bindweed_apl::Found;
use bindweed_compiler::{Compiler, early_evaluator};
use bindweed_core::{Limit, Result};
use bindweed_dialects::Options;
use bindweed_vm::Host;

use self::inflater::Inflater;
use self::library::Library;
use self::lowering::Lowering;
use crate::session::{Compiled, Session};

/// How often a layout may stand for itself with no component in between, for each attempt.
///
/// Such a layout has no children that could be a template, so it is expanded to the recursion
/// limit. One that has two ways to do so would double at each level, so it gets the greatest depth
/// that fits the budget of [`layouts::LayoutStack`].
const RECURSION_DEPTHS: [usize; 8] = [usize::MAX, 12, 10, 8, 6, 4, 2, 1];

pub fn compile(
    found: Found,
    options: &Options,
    host: &Arc<Host>,
    optimize: bool,
) -> Result<Compiled> {
    let language = options.language_of_apl(found.document);
    let preamble = options.preamble(found, &mut early_evaluator(options, host, language))?;
    let library = Library::new(found, &preamble, options)?;
    for depth in RECURSION_DEPTHS {
        let compiler = Compiler::new(options, host, language, options.metrics(), optimize)?;
        let lowering = Lowering::new(Session::new(compiler), &library, host, options.commands);
        let mut inflater = Inflater::new(lowering, depth);
        match inflater.document(found.data) {
            Ok(()) => return inflater.finish(),
            Err(_) if inflater.recursed_too_much() => {}
            Err(error) => return Err(error),
        }
    }
    Err(options.limits.exceeded(Limit::ProgramSize))
}
