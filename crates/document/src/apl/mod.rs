//! APL documents. Layouts, styles and resources are resolved here, once; `when` becomes guards, `data` becomes tables,
//! and each property that can change becomes an output.

mod behavior;
mod children;
mod components;
mod context;
mod counts;
mod graphics;
mod layouts;
mod library;
mod parameters;
mod part;
mod properties;
mod resources;
mod scope;
mod styles;
mod templates;
mod tree;
mod values;

use std::sync::Arc;

use bindweed_apl::{self as apl, Found};
use bindweed_compiler::{Compiler, Term, early_evaluator};
use bindweed_core::{Error, ErrorKind, Limit, Result, Value};
use bindweed_dialects::Options;
use bindweed_runtime::plan::{Cell, Content, Role, Tree, Typing};
use bindweed_vm::Host;

use self::context::{Context, TOP};
use self::library::{ByName, Library};
use self::part::Part;
use self::scope::{AplScope, Meaning};
use self::styles::StyleCache;
use self::templates::Templates;
use self::tree::TreeBuilder;
use crate::session::{Compiled, Session};

/// How often a layout may stand for itself with no component in between, for each attempt.
///
/// Such a layout has no children that could be a template, so it is expanded to the recursion limit. One that has two ways to
/// do so would double at each level; it gets the greatest depth that fits [`RECURSION_BUDGET`].
const RECURSION_DEPTHS: [usize; 8] = [usize::MAX, 12, 10, 8, 6, 4, 2, 1];
const RECURSION_BUDGET: usize = 250_000;

pub fn compile(found: Found, options: &Options, host: &Arc<Host>, optimize: bool) -> Result<Compiled> {
    let language = options.language_of_apl(found.document);
    let preamble = options.preamble(found, &mut early_evaluator(options, host, language))?;
    let library = Library::new(found, &preamble, options)?;
    for depth in RECURSION_DEPTHS {
        let compiler = Compiler::new(options, host, language, options.metrics(), optimize)?;
        let mut inflater = Inflater::new(Session::new(compiler), &library, host, depth);
        match inflater.document(found.data) {
            Ok(()) => return inflater.finish(),
            Err(_) if inflater.recursion.spent > RECURSION_BUDGET => {}
            Err(error) => return Err(error),
        }
    }
    Err(options.limits.exceeded(Limit::ProgramSize))
}

/// The properties that the uses of layouts hand down to the component that they come to. The outermost wins.
type Passed<'a> = ByName<'a, Part<'a>>;

struct Inflater<'a, 'c> {
    session: Session<'c>,
    host: &'c Arc<Host>,
    library: &'a Library<'a>,
    tree: TreeBuilder,
    scope: AplScope<'a>,
    styles: StyleCache<'a>,
    /// Whether `when` and `data` follow the values that they read, outside a graphic.
    is_reactive: bool,
    recursion: layouts::Recursion<'a>,
    templates: Templates<'a>,
    /// It is there with the `commands` setting.
    script: Option<behavior::Script<'a>>,
}

impl<'a, 'c> Inflater<'a, 'c> {
    fn new(session: Session<'c>, library: &'a Library<'a>, host: &'c Arc<Host>, deepest_recursion: usize) -> Self {
        Self {
            scope: AplScope::new(library.preamble),
            is_reactive: session.compiler.options.is_reactive(library.document().json),
            styles: StyleCache::new(),
            recursion: layouts::Recursion::new(deepest_recursion),
            templates: Templates::default(),
            script: session.compiler.options.commands.then(Default::default),
            tree: TreeBuilder::default(),
            session,
            host,
            library,
        }
    }

    /// `data` is what came with the document.
    fn document(&mut self, data: Option<&Value>) -> Result<()> {
        self.session.warn_of_all(self.library.warnings());
        let compiler = &mut self.session.compiler;
        let document = self.library.document();
        for name in apl::TIMES {
            compiler.time(name).map(drop)?;
        }
        let data = data.map(|data| compiler.graph.heap().import(data, false)).transpose()?;
        compiler.data(data)?;
        for (name, value) in &compiler.options.resources {
            self.scope.define_resource(name.clone(), Term::Constant(compiler.graph.heap().import(value, false)?));
        }
        self.load_resources()?;
        let template = document.get("mainTemplate").filter(|template| template.json.as_map().is_some());
        let template = template.ok_or_else(|| {
            Error::new(ErrorKind::Document, "an APL document needs a `mainTemplate` object").with_path(&document.path)
        })?;
        self.data_parameters(&template)?;
        self.document_handlers()?;
        self.bind_all(&template, 0, TOP)?;
        self.first_under(&template, ["item", "items"], &Passed::default(), TOP)?;
        self.scope.leave(0);
        self.compile_templates()
    }

    fn finish(mut self) -> Result<Compiled> {
        let typing =
            self.is_typed().then_some(Typing { vocabulary: self.library.vocabulary, is_light: self.is_light() });
        let behavior = self.behavior()?;
        Ok(self.session.finish(|compiler| compiler.finish_tree(Tree { typing, ..self.tree.finish() }, behavior)))
    }

    fn is_light(&self) -> bool {
        self.library.preamble.viewport.get("theme").and_then(Value::as_str) == Some("light")
    }

    fn is_typed(&self) -> bool {
        self.session.compiler.options.typed
    }

    /// The role of a cell that decides which children there are.
    fn deciding(&self, context: Context) -> Role {
        let follows = if context.graphic.is_some() { !self.session.compiler.language.device } else { self.is_reactive };
        if follows { Role::Computed } else { Role::Latched }
    }

    /// The role of a cell for what a device evaluates only once.
    fn fixing(&self) -> Role {
        if self.is_typed() && self.session.compiler.language.device { Role::Latched } else { Role::Computed }
    }

    fn graph(&mut self) -> &mut bindweed_compiler::Graph {
        &mut self.session.compiler.graph
    }

    /// Brings a variable into scope. `written` is the JSON that was passed for a parameter.
    fn define(&mut self, name: &'a str, value: Term, setter: Option<Cell>, written: Option<Part<'a>>) -> Result<()> {
        let content = match (value, setter) {
            (Term::Constant(word), _) => Content::Constant(self.session.compiler.add_constant(word)),
            (Term::Cell(cell), None) => Content::Cell(cell),
            (Term::Cell(value), Some(setter)) => Content::Settable { value, setter },
        };
        self.define_as(name, Meaning::Term(value), content, written)
    }

    /// `content` is where the host finds it.
    fn define_as(&mut self, name: &'a str, value: Meaning, content: Content, written: Option<Part<'a>>) -> Result<()> {
        let id = self.tree.variable(&mut self.session.compiler, name, self.scope.innermost(), content);
        self.scope.define(name, Some(id), value, written);
        for script in self.script.iter_mut() {
            _ = script.variables.insert(name);
        }
        self.graph().spend(1)
    }

    fn warn(&mut self, kind: ErrorKind, message: String, part: &Part) {
        self.session.warn(Error::new(kind, message), &part.path);
    }
}
