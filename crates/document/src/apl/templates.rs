//! Children that are compiled once, as a template, and not in place: those of a component that lies
//! within itself, as in a tree view, those under nested `type`s that come from data, and the
//! elements of a graphic whose name does.
//!
//! A template takes the caller's whole scope. A constant or a slot on which all calls agree stays
//! what it is, so that it still folds; the rest are parameters. A call that disagrees gets a new
//! template with more parameters.

use ahash::{AHashMap, AHashSet};
use bindweed_apl::schema::{Children, ParentKind};
use bindweed_compiler::{TemplateCall, Term};
use bindweed_core::{Result, Value};
use bindweed_runtime::plan::{Cell, NodeId, TableId};

use super::context::{Context, TOP};
use super::library::GraphicId;
use super::lowering::Lowering;
use super::part::Part;
use super::scope::Visible;

/// How many nested choices of a `type` are expanded in place. Each multiplies the size of what is
/// under it.
pub const MOST_CHOICES: usize = 1;

/// The children of one component, yet to be compiled.
#[derive(Clone, Copy)]
pub struct ChildList<'a, 'p> {
    pub parent: &'p Part<'a>,
    pub shape: Children,
    /// The parent's `numbered` property.
    pub numbered: Term,
    pub context: Context,
}

#[derive(Default)]
pub struct Templates<'a> {
    /// The items whose children are being compiled.
    open: AHashSet<*const Value>,
    /// The items that have been found within themselves.
    recursive: AHashSet<*const Value>,
    /// The latest template for each key.
    known: AHashMap<Key<'a>, Signature>,
    /// The templates that have been called but not compiled yet.
    pending: Vec<Pending<'a>>,
}

/// What two calls have to share for one template to serve both.
#[derive(PartialEq, Eq, Hash)]
struct Key<'a> {
    parent: *const Value,
    shape: Children,
    parent_kind: ParentKind,
    graphic: Option<GraphicId>,
    /// The variables in scope, each with the JSON that was passed for it.
    names: Vec<(&'a str, Option<*const Value>)>,
}

#[derive(Clone)]
struct Signature {
    table: TableId,
    anchor: NodeId,
    /// The terms that the template sees: the variables of its key, the parent's states, and last
    /// whether the parent is numbered. Each column is a parameter.
    terms: Vec<Term>,
}

/// A template that has yet to be compiled.
pub struct Pending<'a> {
    parent: Part<'a>,
    shape: Children,
    parent_kind: ParentKind,
    pub graphic: Option<GraphicId>,
    variables: Vec<Visible<'a>>,
    signature: Signature,
}

impl<'a> Templates<'a> {
    /// Notes that the children of `parent` are being compiled. Returns false if they already were,
    /// and then the earlier caller is the one to [`close`](Self::close) them.
    pub fn open(&mut self, parent: &Part) -> bool {
        let is_outermost = self.open.insert(parent.json);
        if !is_outermost {
            self.recursive.insert(parent.json);
        }
        is_outermost
    }

    pub fn close(&mut self, parent: &Part) {
        self.open.remove(&std::ptr::from_ref(parent.json));
    }

    /// Whether children have to be a template. Where nothing is in doubt, constants end a
    /// recursion, or else a limit does now.
    pub fn is_needed_for(&self, children: ChildList) -> bool {
        let is_recursive = self
            .recursive
            .contains(&std::ptr::from_ref(children.parent.json));
        children.context.choices > MOST_CHOICES || is_recursive && !children.context.is_certain()
    }

    /// Calls the template for some children, which lie in `open_layouts` layouts.
    pub fn call(
        &mut self,
        lowering: &mut Lowering<'a, '_>,
        children: ChildList<'a, '_>,
        open_layouts: usize,
    ) -> Result<()> {
        let ChildList {
            parent,
            shape,
            numbered,
            context,
        } = children;
        let Context {
            parent_kind,
            graphic,
            ..
        } = context;
        let place = context.place(parent);
        let variables = lowering
            .scope
            .visible(&mut lowering.session.compiler, place)?;
        let mut names = Vec::new();
        let mut given = Vec::new();
        for variable in &variables {
            let written = variable
                .written
                .as_ref()
                .map(|part| std::ptr::from_ref(part.json));
            names.push((variable.name, written));
            given.push(variable.value);
        }
        given.extend(context.states);
        given.push(numbered);

        let key = Key {
            parent: parent.json,
            shape,
            parent_kind,
            graphic,
            names,
        };
        let signature = match self.known.get(&key) {
            Some(known) if known.serves(&given) => known.clone(),
            earlier => {
                let signature = Signature::new(lowering, &given, earlier);
                self.known.insert(key, signature.clone());
                self.pending.push(Pending {
                    parent: parent.clone(),
                    shape,
                    parent_kind,
                    graphic,
                    variables,
                    signature: signature.clone(),
                });
                signature
            }
        };

        let mut arguments = Vec::new();
        for (argument, term) in given.into_iter().zip(signature.terms) {
            if let Term::Cell(Cell::Column(parameter)) = term {
                arguments.push((argument, parameter));
            }
        }
        let node = context.parent.expect("children have a parent");
        let call = TemplateCall {
            node,
            template: signature.table,
            arguments,
            layouts: open_layouts,
        };
        lowering.compiler().call_template(call, place)
    }

    /// Takes a template that has been called but not compiled.
    pub fn next_pending(&mut self) -> Option<Pending<'a>> {
        self.pending.pop()
    }
}

impl Signature {
    /// A new template. A term is fixed in it if this call and the earlier ones agree on it, and it
    /// is the same in every row.
    fn new(lowering: &mut Lowering, given: &[Term], earlier: Option<&Self>) -> Self {
        let compiler = &mut lowering.session.compiler;
        let (table, anchor) = lowering.tree.anchor(compiler);
        let mut terms = Vec::new();
        for (position, &term) in given.iter().enumerate() {
            let agrees = earlier.is_none_or(|earlier| earlier.terms[position] == term);
            if agrees && !is_column(term) {
                terms.push(term);
            } else {
                terms.push(compiler.parameter(table));
            }
        }
        Self {
            table,
            anchor,
            terms,
        }
    }

    /// Whether a call agrees with all the terms that are fixed.
    fn serves(&self, given: &[Term]) -> bool {
        self.terms
            .iter()
            .zip(given)
            .all(|(&term, &given)| is_column(term) || term == given)
    }
}

impl<'a> Pending<'a> {
    /// Brings the template's variables into scope, and returns its children.
    pub fn enter(&self, lowering: &mut Lowering<'a, '_>) -> ChildList<'a, '_> {
        let (values, rest) = self.signature.terms.split_at(self.variables.len());
        let (&numbered, states) = rest
            .split_last()
            .expect("the last term tells whether the parent is numbered");
        for (variable, &value) in self.variables.iter().zip(values) {
            lowering
                .scope
                .inherit(variable.name, value, variable.written.clone());
        }
        let context = Context {
            table: self.signature.table,
            parent: Some(self.signature.anchor),
            is_top: false,
            parent_kind: self.parent_kind,
            states: states
                .try_into()
                .expect("the parent's states follow the variables"),
            graphic: self.graphic,
            choices: MOST_CHOICES,
            ..TOP
        };
        ChildList {
            parent: &self.parent,
            shape: self.shape,
            numbered,
            context,
        }
    }
}

fn is_column(term: Term) -> bool {
    matches!(term, Term::Cell(Cell::Column(_)))
}
