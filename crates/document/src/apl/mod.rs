//! APL documents. Layouts, styles and resources are resolved here, once; `when` becomes guards, `data` becomes tables,
//! and each property that can change becomes an output.

mod children;
mod components;
mod counts;
mod layouts;
mod part;
mod resources;
mod scope;
mod styles;
mod templates;
mod tree;
mod values;

use std::rc::Rc;
use std::sync::Arc;

use ahash::AHashMap;
use bindweed_apl::packages::{self, Imports};
use bindweed_apl::{self as apl};
use bindweed_compiler::{Compiler, Place, Term};
use bindweed_core::{Error, ErrorKind, Limit, Result, Value};
use bindweed_dialects::Options;
use bindweed_runtime::plan::{Cell, Content, NodeId, Role, TableId};
use bindweed_vm::{Host, Word};
use indexmap::IndexMap;

use self::part::Part;
use self::scope::{AplScope, Meaning};
use self::templates::Templates;
use self::tree::TreeBuilder;
use crate::session::{Compiled, Session};

/// How often a layout may stand for itself with no component in between, for each attempt.
///
/// Such a layout has no children that could be a template, so it is expanded to the recursion limit. One that has two ways to
/// do so would double at each level; it gets the greatest depth that fits [`RECURSION_BUDGET`].
const RECURSION_DEPTHS: [usize; 8] = [usize::MAX, 12, 10, 8, 6, 4, 2, 1];
const RECURSION_BUDGET: usize = 250_000;

pub fn compile(file: &Value, options: &Options, host: &Arc<Host>, optimize: bool) -> Result<Compiled> {
    let (document, data, prefix) =
        apl::unwrap_export(file).map_or((file, None, ""), |(document, data)| (document, data, "document"));
    let imports = packages::load(document, prefix, options.packages.as_deref(), &options.limits)?;
    part::check_paths(document, prefix.len(), &options.limits)?;
    for package in &imports.packages {
        part::check_paths(&package.content, package.name.len(), &options.limits)?;
    }
    let document = Part::whole(document, prefix);
    for depth in RECURSION_DEPTHS {
        let language = options.language_of_apl(document.json);
        let compiler = Compiler::new(options, host, language, options.metrics(), optimize)?;
        let mut inflater = Inflater::new(Session::new(compiler), &document, &imports, depth)?;
        match inflater.document(&document, data, &imports) {
            Ok(()) => return Ok(inflater.session.finish(|compiler| compiler.finish_tree(inflater.tree.finish()))),
            Err(_) if inflater.recursion.spent > RECURSION_BUDGET => {}
            Err(error) => return Err(error),
        }
    }
    Err(options.limits.exceeded(Limit::ProgramSize))
}

/// Where in the tree a component is being made.
#[derive(Clone, Copy)]
struct Context {
    table: TableId,
    /// The cell that tells whether this place is reached, unless it is in every row.
    guard: Option<Cell>,
    /// The component around it, and its guard if it is in the same table.
    parent: Option<NodeId>,
    parent_guard: Option<Cell>,
    /// Whether it is at the top of the document or of a row.
    is_top: bool,
    /// Whether the parent is a `Pager`.
    is_page: bool,
    /// The parent's `checked` and `disabled`.
    state: [Term; 2],
    /// How many components it lies in, and how many choices of a `type` from data, both within its template.
    depth: usize,
    choices: usize,
}

impl Context {
    fn place<'a>(&self, part: &'a Part) -> Place<'a> {
        Place { table: self.table, guard: self.guard, path: &part.path, text: part.json.as_str().unwrap_or_default() }
    }

    /// Whether this place is reached whatever the data is.
    fn is_certain(&self) -> bool {
        self.table == TableId::ROOT && self.guard.is_none()
    }

    fn guarded(self, guard: Cell) -> Self {
        Self { guard: Some(guard), ..self }
    }
}

const TOP: Context = Context {
    table: TableId::ROOT,
    guard: None,
    parent: None,
    parent_guard: None,
    is_top: true,
    is_page: false,
    state: [Term::Constant(Word::FALSE); 2],
    depth: 0,
    choices: 0,
};

/// The properties that the uses of layouts hand down to the component that they come to. The outermost wins.
type Passed<'a> = IndexMap<&'a str, Part<'a>, ahash::RandomState>;

struct Inflater<'a, 'c> {
    session: Session<'c>,
    tree: TreeBuilder,
    scope: AplScope<'a>,
    /// The packages, and last the document.
    sources: Vec<Part<'a>>,
    layouts: IndexMap<&'a str, Part<'a>, ahash::RandomState>,
    styles: IndexMap<&'a str, Part<'a>, ahash::RandomState>,
    resolved_styles: AHashMap<(&'a str, [bool; 2]), Rc<styles::Style<'a>>>,
    /// The role of a cell that decides which children there are.
    deciding: Role,
    recursion: layouts::Recursion<'a>,
    templates: Templates<'a>,
}

impl<'a, 'c> Inflater<'a, 'c> {
    fn new(
        mut session: Session<'c>,
        document: &Part<'a>,
        imports: &'a Imports,
        deepest_recursion: usize,
    ) -> Result<Self> {
        let packages =
            imports.packages.iter().map(|package| Part::whole(&package.content, &format!("<{}>", package.name)));
        let sources: Vec<Part> = packages.chain([document.clone()]).collect();
        let definitions = |key: &str| {
            sources
                .iter()
                .filter_map(|source| source.get(key))
                .flat_map(|all| all.entries().collect::<Vec<_>>())
                .collect()
        };
        Ok(Self {
            scope: AplScope::new(&mut session.compiler, document.json)?,
            deciding: if session.compiler.options.is_reactive(document.json) { Role::Computed } else { Role::Latched },
            layouts: definitions("layouts"),
            styles: definitions("styles"),
            resolved_styles: AHashMap::new(),
            recursion: layouts::Recursion::new(deepest_recursion),
            templates: Templates::default(),
            tree: TreeBuilder::default(),
            sources,
            session,
        })
    }

    fn document(&mut self, document: &Part<'a>, data: Option<&Value>, imports: &Imports) -> Result<()> {
        imports
            .missing
            .iter()
            .for_each(|warning| self.session.warn(warning.clone(), warning.path().unwrap_or_default()));
        let compiler = &mut self.session.compiler;
        apl::TIMES.into_iter().try_for_each(|name| compiler.time(name).map(drop))?;
        let data = data
            .filter(|data| data.as_map().is_some())
            .map(|data| compiler.graph.heap().import(data, false))
            .transpose()?;
        compiler.data(data)?;
        self.load_resources()?;
        let template =
            document.get("mainTemplate").filter(|template| template.json.as_map().is_some()).ok_or_else(|| {
                Error::new(ErrorKind::Document, "an APL document needs a `mainTemplate` object")
                    .with_path(&document.path)
            })?;
        self.main_template(&template)?;
        self.scope.leave(0);
        self.compile_templates()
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
        self.graph().spend(1)
    }

    fn warn(&mut self, kind: ErrorKind, message: String, part: &Part) {
        self.session.warn(Error::new(kind, message), &part.path);
    }
}
