//! Children that are compiled once, as a template, and not in place: those of a component that lies within itself, as in a
//! tree view, those under nested `type`s that come from data, and the elements of a graphic whose name does.
//!
//! A template takes the caller's whole scope. A constant or a slot on which all calls agree stays what it is, so that it still
//! folds; the rest are parameters. A call that disagrees gets a new template with more parameters.

use ahash::{AHashMap, AHashSet};
use bindweed_apl::schema::{Children, ParentKind};
use bindweed_compiler::{TemplateCall, Term};
use bindweed_core::{Result, Value};
use bindweed_runtime::plan::{Cell, NodeId, TableId};

use super::library::GraphicId;
use super::scope::Visible;
use super::{Context, Inflater, Part, TOP};

/// How many nested choices of a `type` are expanded in place. Each multiplies the size of what is under it.
pub const MOST_CHOICES: usize = 1;

#[derive(Default)]
pub struct Templates<'a> {
    /// The items whose children are being compiled, and those that have been found within themselves.
    open: AHashSet<*const Value>,
    recursive: AHashSet<*const Value>,
    /// The latest template for each key.
    known: AHashMap<Key<'a>, Signature>,
    /// The templates that have been called but not compiled yet.
    pending: Vec<Pending<'a>>,
}

/// What two calls have to share for one template to serve both.
#[derive(PartialEq, Eq, Hash)]
struct Key<'a> {
    item: *const Value,
    children: Children,
    parent_kind: ParentKind,
    graphic: Option<GraphicId>,
    /// The variables in scope, each with the JSON that was passed for it.
    names: Vec<(&'a str, Option<*const Value>)>,
}

#[derive(Clone)]
struct Signature {
    table: TableId,
    anchor: NodeId,
    /// As the template sees them: the variables of its key, the parent's states, and last whether that is numbered. Each
    /// column is a parameter.
    terms: Vec<Term>,
}

struct Pending<'a> {
    item: Part<'a>,
    children: Children,
    parent_kind: ParentKind,
    graphic: Option<GraphicId>,
    variables: Vec<Visible<'a>>,
    signature: Signature,
}

fn is_column(term: Term) -> bool {
    matches!(term, Term::Cell(Cell::Column(_)))
}

impl<'a> Inflater<'a, '_> {
    /// The children of a component, in place or from a template. `inside` is their context.
    pub(super) fn children(
        &mut self,
        item: &Part<'a>,
        children: Children,
        numbered: Term,
        inside: Context,
    ) -> Result<()> {
        if children == Children::None {
            return Ok(());
        }
        let is_within_itself = !self.templates.open.insert(item.json);
        self.templates.recursive.extend(is_within_itself.then_some(std::ptr::from_ref(item.json)));
        let is_recursive = self.templates.recursive.contains(&std::ptr::from_ref(item.json));
        // Where nothing is in doubt, constants end the recursion, or else a limit does now.
        if inside.choices > MOST_CHOICES || is_recursive && !inside.is_certain() {
            self.call_template(item, children, numbered, inside)?;
        } else {
            self.children_in_place(item, children, numbered, inside)?;
        }
        if !is_within_itself {
            self.templates.open.remove(&std::ptr::from_ref(item.json));
        }
        Ok(())
    }

    fn call_template(&mut self, item: &Part<'a>, children: Children, numbered: Term, inside: Context) -> Result<()> {
        let place = inside.place(item);
        let variables = self.scope.visible(&mut self.session.compiler, place)?;
        let names = variables.iter().map(|own| (own.name, own.written.as_ref().map(|part| part.json as _))).collect();
        let key = Key { item: item.json, children, parent_kind: inside.parent_kind, graphic: inside.graphic, names };
        let given: Vec<Term> = variables.iter().map(|own| own.value).chain(inside.states).chain([numbered]).collect();

        let earlier = self.templates.known.get(&key);
        let fits = |own: Term, given: Term| is_column(own) || own == given;
        let serves = |known: &&Signature| known.terms.iter().zip(&given).all(|(&own, &given)| fits(own, given));
        let signature = match earlier.filter(serves) {
            Some(known) => known.clone(),
            None => {
                let is_fixed =
                    |at: usize| !is_column(given[at]) && earlier.is_none_or(|old| old.terms[at] == given[at]);
                let fixed = (0..given.len()).map(|at| is_fixed(at).then_some(given[at])).collect();
                let signature = self.new_template(fixed);
                self.templates.known.insert(key, signature.clone());
                let item = item.clone();
                let Context { parent_kind, graphic, .. } = inside;
                self.templates.pending.push(Pending {
                    item,
                    children,
                    parent_kind,
                    graphic,
                    variables,
                    signature: signature.clone(),
                });
                signature
            }
        };
        let arguments = given.into_iter().zip(signature.terms).filter_map(|(given, own)| match own {
            Term::Cell(Cell::Column(parameter)) => Some((given, parameter)),
            _ => None,
        });
        let call = TemplateCall {
            node: inside.parent.expect("children have a parent"),
            template: signature.table,
            arguments: arguments.collect(),
            layouts: self.recursion.depth(),
        };
        self.session.compiler.call_template(call, place)
    }

    /// A template with a parameter for each term that is not fixed.
    fn new_template(&mut self, fixed: Vec<Option<Term>>) -> Signature {
        let compiler = &mut self.session.compiler;
        let (table, anchor) = self.tree.anchor(compiler);
        let terms = fixed.into_iter().map(|term| term.unwrap_or_else(|| compiler.parameter(table))).collect();
        Signature { table, anchor, terms }
    }

    /// Compiles the templates that have been called, and those that they call. No variable may be in scope.
    pub(super) fn compile_templates(&mut self) -> Result<()> {
        while let Some(Pending { item, children, parent_kind, graphic, variables, signature }) =
            self.templates.pending.pop()
        {
            let Some((&numbered, rest)) = signature.terms.split_last() else { continue };
            let Some((values, &states)) = rest.split_last_chunk() else { continue };
            let outside = graphic.map(|graphic| self.scope.enter_graphic(graphic));
            for (variable, &value) in variables.into_iter().zip(values) {
                self.scope.inherit(Visible { value, ..variable });
            }
            let table = signature.table;
            let parent = Some(signature.anchor);
            let inside =
                Context { table, parent, is_top: false, parent_kind, states, graphic, choices: MOST_CHOICES, ..TOP };
            self.children_in_place(&item, children, numbered, inside)?;
            if let Some(outside) = outside {
                self.scope.leave_graphic(outside);
            }
            self.scope.leave(0);
        }
        Ok(())
    }
}
