//! The walk over a tree. What a dialect has of its own, it answers first.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use bindweed_apl::schema::PropertyType;
use bindweed_core::{Limit, Result, descend};
use bindweed_dialects::{Dialect, Language, Options};
use bindweed_syntax::{BinaryOp, Expr, ExprId, Form, Tree};

use crate::Traced;
use crate::dialects::{apl, ax, soy, strict, temen};
use crate::trees::Trees;
use crate::value::Val;

/// What names mean.
pub trait Names {
    fn variable(&self, name: &str) -> Result<Val>;

    /// Whether the document defines this variable, which then hides a function or a namespace.
    fn hides(&self, _name: &str) -> bool {
        false
    }

    fn resource(&self, _name: &str) -> Option<Val> {
        None
    }

    /// temen: the keys that lead to the formula.
    fn position(&self) -> Vec<Val> {
        Vec::new()
    }

    /// temen: what keys lead to from the root. Each is evaluated when it is reached.
    fn lookup(&self, _keys: &mut dyn Iterator<Item = Result<Val>>) -> Result<Val> {
        Ok(Val::Null)
    }
}

/// One frame's evaluation.
pub struct Walker<'a> {
    pub options: &'a Options,
    pub language: Language,
    trees: &'a Trees,
    spent: Cell<usize>,
    exported: Cell<usize>,
    /// How many calls of `eval()` are under way.
    pub evals: Cell<usize>,
    trace: RefCell<Option<Trace>>,
}

struct Trace {
    /// The address of the source, so that the text of an `eval()` is not mistaken for it.
    source: usize,
    most: usize,
    depth: usize,
    entries: Vec<Traced>,
}

/// A tree, and the names around the node being evaluated.
#[derive(Clone, Copy)]
pub struct Walk<'a> {
    pub walker: &'a Walker<'a>,
    pub tree: &'a Tree<'a>,
    pub names: &'a dyn Names,
    local: Option<&'a Local<'a>>,
}

struct Local<'a> {
    name: &'a str,
    value: &'a Val,
    outer: Option<&'a Local<'a>>,
}

impl<'a> Walker<'a> {
    pub fn new(options: &'a Options, language: Language, trees: &'a Trees) -> Self {
        Self {
            options,
            language,
            trees,
            spent: Cell::new(0),
            exported: Cell::new(0),
            evals: Cell::new(0),
            trace: RefCell::new(None),
        }
    }

    /// A step of the walk counts as several instructions, since it takes as long.
    pub fn charge(&self, instructions: usize) -> Result<()> {
        self.spent
            .set(self.spent.get().saturating_add(instructions));
        self.options
            .limits
            .check(Limit::Instructions, self.spent.get())
    }

    pub fn spend_memory(&self, bytes: usize) -> Result<()> {
        self.exported.set(self.exported.get().saturating_add(bytes));
        self.options
            .limits
            .check(Limit::Memory, self.exported.get())
    }

    /// Forgets the memory of exports once a tree has been dropped, to make way for a later one of
    /// the same frame.
    pub fn forget_exports(&self) {
        self.exported.set(0);
    }

    /// Finds the errors that do not wait for evaluation. `depth` is that of a temen formula in its
    /// document.
    pub fn check(&self, source: &str, form: Form, depth: usize) -> Result<()> {
        self.trees.with(
            source,
            (form, self.language, &self.options.limits),
            |tree| {
                self.check_node(tree, tree.root(), depth)
                    .map_err(|error| error.with_text(source))
            },
        )
    }

    fn check_node(&self, tree: &Tree, node: ExprId, depth: usize) -> Result<()> {
        match self.language.dialect {
            Dialect::Soy => soy::check(self.options, tree, node),
            Dialect::Temen => temen::check(tree, node, depth),
            Dialect::Ax => ax::check(tree, node),
            _ => return Ok(()),
        }
        .map_err(|error| error.with_span(tree.span(node).range()))?;
        for child in tree.children(node) {
            descend(|| self.check_node(tree, child, depth))?;
        }
        Ok(())
    }

    /// Parses and evaluates a string. In APL, a result that names a resource becomes that resource.
    pub fn string(&self, source: &str, form: Form, names: &dyn Names) -> Result<Val> {
        let value = if form == Form::Template && !self.language.has_expression(source) {
            self.text(source)?
        } else {
            self.charge(8 * source.len())?;
            self.trees.with(
                source,
                (form, self.language, &self.options.limits),
                |tree| {
                    Walk {
                        walker: self,
                        tree,
                        names,
                        local: None,
                    }
                    .eval(tree.root())
                    .map_err(|error| error.with_text(source))
                },
            )?
        };
        Ok(self.or_resource(value, names))
    }

    pub fn or_resource(&self, value: Val, names: &dyn Names) -> Val {
        let name = value
            .str()
            .ok()
            .filter(|name| self.language.dialect == Dialect::Apl && name.starts_with('@'));
        name.and_then(|name| names.resource(name)).unwrap_or(value)
    }

    /// What `evaluate` goes through in `source`.
    pub fn traced(
        &self,
        source: &str,
        most: usize,
        evaluate: impl FnOnce() -> Result<Val>,
    ) -> Vec<Traced> {
        self.trace.replace(Some(Trace {
            source: source.as_ptr().addr(),
            most,
            depth: 0,
            entries: Vec::new(),
        }));
        let _ = evaluate();
        self.trace
            .take()
            .map(|trace| trace.entries)
            .unwrap_or_default()
    }
}

impl<'a> Walk<'a> {
    /// Evaluates `node` with some more variables.
    pub fn with<'n>(
        &self,
        mut locals: impl Iterator<Item = (&'n str, &'n Val)>,
        node: ExprId,
    ) -> Result<Val> {
        match locals.next() {
            Some((name, value)) => Walk {
                local: Some(&Local {
                    name,
                    value,
                    outer: self.local,
                }),
                ..*self
            }
            .with(locals, node),
            None => self.eval(node),
        }
    }

    pub fn all(&self, nodes: impl IntoIterator<Item = ExprId>) -> Result<Vec<Val>> {
        nodes.into_iter().map(|node| self.eval(node)).collect()
    }

    /// The values as a function sees them.
    pub fn arguments(&self, nodes: impl IntoIterator<Item = ExprId>) -> Result<Vec<Val>> {
        nodes
            .into_iter()
            .map(|node| self.eval(node).map(Val::rounded))
            .collect()
    }

    pub fn eval(&self, node: ExprId) -> Result<Val> {
        let span = self.tree.span(node).range();
        let walker = self.walker;
        let entry = walker
            .trace
            .borrow_mut()
            .as_mut()
            .filter(|trace| {
                trace.source == self.tree.source().as_ptr().addr()
                    && trace.entries.len() < trace.most
            })
            .map(|trace| {
                trace.entries.push(Traced {
                    span: span.clone(),
                    depth: trace.depth,
                    result: Ok(Default::default()),
                });
                trace.depth += 1;
                trace.entries.len() - 1
            });
        let result = walker
            .charge(8)
            .and_then(|()| descend(|| self.node(node)))
            .map_err(|error| error.with_span(span));
        if let (Some(entry), Some(trace)) = (entry, walker.trace.borrow_mut().as_mut()) {
            trace.entries[entry].result = result.clone().and_then(|value| walker.export(&value));
            trace.depth -= 1;
        }
        result
    }

    pub fn variable(&self, name: &str) -> Result<Val> {
        let local =
            std::iter::successors(self.local, |local| local.outer).find(|local| local.name == name);
        local.map_or_else(
            || self.names.variable(name),
            |local| Ok(local.value.clone()),
        )
    }

    pub fn truthy(&self, value: &Val) -> Result<bool> {
        match self.walker.language.dialect {
            Dialect::Soy => Ok(soy::truthy(value)),
            Dialect::Temen => temen::truthy(value),
            Dialect::Ax => Ok(ax::truthy(value)),
            _ => Ok(apl::truthy(value)),
        }
    }

    fn index(&self, subject: &Val, key: &Val) -> Result<Val> {
        match self.walker.language.dialect {
            Dialect::Apl => Ok(apl::index(subject, key)),
            Dialect::Soy => soy::index(subject, key),
            _ => strict::required(subject, key, false),
        }
    }

    fn node(&self, node: ExprId) -> Result<Val> {
        let walker = self.walker;
        let dialect = self.walker.language.dialect;
        let by_dialect = match dialect {
            Dialect::Soy => soy::node(self, node),
            Dialect::Temen => temen::node(self, node),
            Dialect::Ax => ax::node(self, node),
            _ => apl::node(self, node),
        };
        if let Some(value) = by_dialect? {
            return Ok(value);
        }
        match &self.tree[node] {
            Expr::Bool(flag) => Ok(Val::Bool(*flag)),
            Expr::Int(integer) => Ok(Val::Int(*integer)),
            Expr::Float(number) => Ok(Val::Num(*number)),
            Expr::Text(text) => walker.text(text),
            Expr::Variable(name) => self.variable(self.tree.text(*name)),
            Expr::Template(pieces) | Expr::Join(pieces) => {
                walker.join(&self.all(pieces.iter().copied())?, "")
            }
            Expr::Unary(_, operand) => Ok(Val::Bool(!self.truthy(&self.eval(*operand)?)?)),
            Expr::Binary(op, a, b) => self.binary(*op, self.eval(*a)?, *b),
            Expr::Conditional(condition, then, otherwise) => {
                self.eval(if self.truthy(&self.eval(*condition)?)? {
                    *then
                } else {
                    *otherwise
                })
            }
            Expr::Member(subject, name) => {
                self.index(&self.eval(*subject)?, &walker.text(self.tree.text(*name))?)
            }
            Expr::Index(subject, key) => {
                self.index(&self.eval(*subject)?, &self.eval(*key)?.rounded())
            }
            Expr::List(items) => walker.list(self.all(items.iter().copied())?),
            Expr::Object(entries) => {
                let parts = self.all(entries.iter().flat_map(|&(key, value)| [key, value]))?;
                let ty = if walker.language.dialect == Dialect::Apl {
                    PropertyType::String
                } else {
                    PropertyType::Any
                };
                let key = |key: &Val| Ok(apl::coerce(walker, key.clone(), ty)?.str()?.into());
                let entries = parts
                    .chunks(2)
                    .map(|entry| Ok((key(&entry[0])?, entry[1].clone())));
                let mut entries = entries.collect::<Result<Vec<(Rc<str>, Val)>>>()?;
                if walker.language.device {
                    entries.sort_by(|a, b| a.0.cmp(&b.0));
                }
                walker.map(entries)
            }
            _ => Ok(Val::Null),
        }
    }

    fn binary(&self, op: BinaryOp, left: Val, right: ExprId) -> Result<Val> {
        let walker = self.walker;
        let dialect = self.walker.language.dialect;
        match op {
            BinaryOp::Coalesce => {
                if left.is_null() {
                    self.eval(right)
                } else {
                    Ok(left)
                }
            }
            BinaryOp::And | BinaryOp::Or => {
                let deciding = if self.truthy(&left)? == (op == BinaryOp::Or) {
                    left
                } else {
                    self.eval(right)?
                };
                if matches!(dialect, Dialect::Apl | Dialect::Soy) {
                    Ok(deciding)
                } else {
                    self.truthy(&deciding).map(Val::Bool)
                }
            }
            BinaryOp::Xor => Ok(Val::Bool(
                self.truthy(&left)? != self.truthy(&self.eval(right)?)?,
            )),
            _ => {
                let left = left.rounded();
                let right = self.eval(right)?.rounded();
                walker.charge(left.weight().min(right.weight()) / 64)?;
                match dialect {
                    Dialect::Soy => soy::binary(walker, op, &left, &right),
                    Dialect::Temen => temen::binary(op, &left, &right),
                    Dialect::Ax => ax::binary(walker, op, &left, &right),
                    _ => apl::binary(walker, op, &left, &right),
                }
            }
        }
    }
}

impl Walker<'_> {
    /// The dialect's text for each value, with `separator` between them.
    pub fn join(&self, values: &[Val], separator: &str) -> Result<Val> {
        let mut out = String::new();
        for (position, value) in values.iter().enumerate() {
            out.push_str(if position > 0 { separator } else { "" });
            match self.language.dialect {
                Dialect::Apl => apl::write(&mut out, value),
                Dialect::Temen if !value.is_number() => out.push_str(value.str()?),
                dialect => strict::write(&mut out, value, dialect),
            }
            self.options.limits.check(Limit::StringSize, out.len())?;
        }
        self.text(out)
    }

    /// The dialect's text for a value.
    pub fn show(&self, value: &Val) -> Result<String> {
        Ok(self
            .join(std::slice::from_ref(value), "")?
            .str()?
            .to_owned())
    }
}
