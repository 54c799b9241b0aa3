//! Trees to graph nodes. What all dialects write alike is here; each has a module for the rest.

mod apl;
#[cfg(feature = "ax")]
mod ax;
#[cfg(feature = "soy")]
mod soy;
#[cfg(feature = "soy")]
mod soy_operators;
#[cfg(feature = "temen")]
mod temen;

use bindweed_core::{Error, ErrorKind, Result, descend};
use bindweed_dialects::Dialect;
use bindweed_syntax::{BinaryOp, Expr, ExprId, Form, Tree, UnaryOp};
use bindweed_vm::Word;
use bindweed_vm::builtins::{Builtin, StaticType};
use bindweed_vm::op::Op;
use smallvec::SmallVec;

pub use self::apl::{NAMESPACES, members, namespace};
use crate::{Compiler, Id};

/// What names mean where an expression stands.
pub trait Scope {
    /// A variable.
    fn variable(&mut self, compiler: &mut Compiler, name: &str) -> Result<Id>;

    /// APL: `subject.name`, if the scope has a node of its own for that.
    fn field(&mut self, _compiler: &mut Compiler, _subject: Id, _name: &str) -> Option<Id> {
        None
    }

    /// Whether the document defines a variable that hides the function or the namespace of this
    /// name.
    fn hides(&self, _name: &str) -> bool {
        false
    }

    /// APL: a resource, by its name with the `@`, if it is defined.
    fn resource(&mut self, _compiler: &mut Compiler, _name: &str) -> Result<Option<Id>> {
        Ok(None)
    }

    /// APL: the map of all resources, if there is any.
    fn resources(&mut self, _compiler: &mut Compiler) -> Result<Option<Id>> {
        Ok(None)
    }

    /// APL: all that `eval()` can see; see [`Graph::eval`](crate::Graph::eval).
    fn everything(&mut self, compiler: &mut Compiler) -> Result<Id> {
        Ok(compiler.graph.list([]))
    }

    /// temen: the keys that lead from the root to the formula.
    fn position(&self) -> &[Word] {
        &[]
    }

    /// temen: what some keys lead to from the root.
    fn lookup(&mut self, compiler: &mut Compiler, keys: &[Id]) -> Result<Id> {
        let (start, rest) = match keys
            .first()
            .and_then(|&first| compiler.graph.as_text(first))
            .map(str::to_owned)
        {
            Some(name) => (self.variable(compiler, &name)?, &keys[1..]),
            None => (compiler.data(None)?, keys),
        };
        let mut value = start;
        for &key in rest {
            value = compiler.graph.index(value, key);
        }
        Ok(value)
    }
}

impl Compiler<'_> {
    /// The node for a string. In APL, a result that names a resource becomes that resource.
    pub fn lower(&mut self, source: &str, form: Form, scope: &mut dyn Scope) -> Result<Id> {
        let value = self.lower_string(source, form, scope, false)?;
        let named = match (self.graph.as_text(value), self.graph.type_of(value)) {
            _ if self.language.dialect != Dialect::Apl => None,
            (Some(name), _) if name.starts_with('@') => {
                let name = name.to_owned();
                scope.resource(self, &name)?
            }
            (None, StaticType::Any | StaticType::Text) => scope
                .resources(self)?
                .map(|resources| self.graph.or_resource(value, resources)),
            _ => None,
        };
        Ok(named.unwrap_or(value))
    }

    /// The node for the text of a running `eval()`. Calls of `eval()` in it are left to the VM,
    /// which knows their depth.
    pub(crate) fn lower_for_eval(&mut self, source: &str, scope: &mut dyn Scope) -> Result<Id> {
        self.lower_string(source, Form::Template, scope, true)
    }

    fn lower_string(
        &mut self,
        source: &str,
        form: Form,
        scope: &mut dyn Scope,
        in_eval: bool,
    ) -> Result<Id> {
        if form == Form::Template && !self.language.has_expression(source) {
            return self.graph.text(source);
        }
        let tree = bindweed_syntax::parse(source, form, self.language, &self.host.limits)?;
        self.graph.spend(source.len() / 16)?;
        let lowered = Lowering {
            compiler: self,
            tree: &tree,
            scope,
            in_eval,
            locals: Vec::new(),
        }
        .expr(tree.root());
        lowered.map_err(|error| error.with_text(source))
    }
}

struct Lowering<'a, 'c> {
    compiler: &'a mut Compiler<'c>,
    tree: &'a Tree<'a>,
    scope: &'a mut dyn Scope,
    /// Whether this is the text of a running `eval()`.
    in_eval: bool,
    /// The variables of the loops around this node. The subject of a null-safe chain has the empty
    /// name.
    locals: Vec<(&'a str, Id)>,
}

type Ids = SmallVec<[Id; 4]>;

impl<'a> Lowering<'a, '_> {
    /// The graph, ready to make the nodes of `node`.
    #[inline(always)]
    fn at(&mut self, node: ExprId) -> &mut crate::Graph {
        self.compiler.graph.span = self.tree.span(node);
        &mut self.compiler.graph
    }

    fn error(&self, kind: ErrorKind, node: ExprId, message: impl Into<String>) -> Error {
        Error::new(kind, message).with_span(self.tree.span(node).range())
    }

    fn all(&mut self, nodes: impl IntoIterator<Item = ExprId>) -> Result<Ids> {
        let mut ids = Ids::new();
        for node in nodes {
            ids.push(self.expr(node)?);
        }
        Ok(ids)
    }

    fn expr(&mut self, node: ExprId) -> Result<Id> {
        descend(|| match self.compiler.language.dialect {
            #[cfg(feature = "soy")]
            Dialect::Soy => self.soy(node),
            #[cfg(feature = "temen")]
            Dialect::Temen => self.temen(node),
            #[cfg(feature = "ax")]
            Dialect::Ax => self.ax(node),
            _ => self.apl(node),
        })
    }

    fn common(&mut self, node: ExprId) -> Result<Id> {
        let tree = self.tree;
        Ok(match &tree[node] {
            Expr::Null => self.at(node).constant(Word::NULL),
            Expr::Bool(flag) => self.at(node).constant((*flag).into()),
            Expr::Int(integer) => self.at(node).value(&(*integer).into())?,
            Expr::Float(number) => self.at(node).number(*number),
            Expr::Text(text) => self.at(node).text(text)?,
            Expr::Variable(name) => self.variable(node, tree.text(*name))?,
            Expr::Template(pieces) | Expr::Join(pieces) => self
                .all(pieces.iter().copied())
                .map(|pieces| self.at(node).concat(&pieces))?,
            Expr::Unary(op, operand) => self
                .expr(*operand)
                .map(|operand| self.unary(node, *op, operand))?,
            Expr::Binary(op, a, b) => {
                let a = self.expr(*a)?;
                let b = self.expr(*b)?;
                self.binary(node, *op, a, b)
            }
            Expr::Conditional(condition, then, otherwise) => {
                let condition = self.expr(*condition)?;
                let then = self.expr(*then)?;
                let otherwise = self.expr(*otherwise)?;
                self.at(node).select(condition, then, otherwise)
            }
            Expr::Member(subject, name) => {
                let subject = self.expr(*subject)?;
                match self.scope.field(self.compiler, subject, tree.text(*name)) {
                    Some(field) => field,
                    None => self.at(node).member(subject, tree.text(*name))?,
                }
            }
            Expr::Index(subject, key) => {
                let subject = self.expr(*subject)?;
                let key = self.expr(*key)?;
                self.at(node).index(subject, key)
            }
            Expr::List(items) => self.all(items.iter().copied()).map(|items| {
                self.at(node)
                    .list(items.into_iter().map(|item| (item, false)))
            })?,
            Expr::Object(entries) => {
                let mut parts = self.all(entries.iter().flat_map(|&(key, value)| [key, value]))?;
                let device = self.compiler.language.device;
                let graph = self.at(node);
                if graph.dialect == Dialect::Apl {
                    for key in parts.iter_mut().step_by(2) {
                        *key = graph.concat(&[*key]);
                    }
                }
                if device {
                    graph.sorted_object(&parts)
                } else {
                    graph.object(parts)
                }
            }
            _ => {
                return Err(self.error(ErrorKind::Syntax, node, "this is not part of the dialect"));
            }
        })
    }

    fn variable(&mut self, node: ExprId, name: &str) -> Result<Id> {
        if let Some(&(_, local)) = self.locals.iter().rev().find(|(known, _)| *known == name) {
            return Ok(local);
        }
        self.at(node);
        self.scope.variable(self.compiler, name)
    }

    fn unary(&mut self, node: ExprId, op: UnaryOp, operand: Id) -> Id {
        let graph = self.at(node);
        let is_float = graph.optimize
            && graph.dialect == Dialect::Apl
            && graph.type_of(operand) == StaticType::Number;
        match op {
            UnaryOp::Not => graph.unary(Op::Not, operand),
            UnaryOp::Minus if is_float => graph.unary(Op::Neg, operand),
            UnaryOp::Plus if is_float => operand,
            UnaryOp::Minus => graph.call(const { Builtin::internal("negate") }, &[operand]),
            UnaryOp::Plus => graph.call(const { Builtin::internal("plus") }, &[operand]),
        }
    }

    fn binary(&mut self, node: ExprId, op: BinaryOp, a: Id, b: Id) -> Id {
        let graph = self.at(node);
        let dialect = graph.dialect;
        let equal = if graph.dialect == Dialect::Temen {
            Op::Near
        } else {
            Op::Equal
        };
        let op = match op {
            BinaryOp::Add => Op::Add,
            BinaryOp::Subtract => Op::Sub,
            BinaryOp::Multiply => Op::Mul,
            BinaryOp::Divide => Op::Div,
            BinaryOp::Remainder if dialect == Dialect::Soy => Op::RemInt,
            BinaryOp::Remainder => Op::Rem,
            BinaryOp::Less => Op::Less,
            BinaryOp::Greater => Op::Greater,
            // What is equal within temen's tolerance is also at least and at most the other.
            BinaryOp::LessOrEqual | BinaryOp::GreaterOrEqual if dialect == Dialect::Temen => {
                let strictly = graph.binary(
                    if op == BinaryOp::LessOrEqual {
                        Op::Less
                    } else {
                        Op::Greater
                    },
                    a,
                    b,
                );
                let nearly = graph.binary(Op::Near, a, b);
                return graph.or(strictly, nearly);
            }
            BinaryOp::LessOrEqual => Op::LessEq,
            BinaryOp::GreaterOrEqual => Op::GreaterEq,
            BinaryOp::Equal => equal,
            BinaryOp::NotEqual => {
                let same = graph.binary(equal, a, b);
                return graph.unary(Op::Not, same);
            }
            BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => {
                // APL and Soy give back the deciding operand; temen and AX give a boolean.
                let [a, b] = [a, b].map(|operand| {
                    if matches!(dialect, Dialect::Apl | Dialect::Soy) {
                        operand
                    } else {
                        graph.truth(operand)
                    }
                });
                return match op {
                    BinaryOp::And => graph.and(a, b),
                    BinaryOp::Or => graph.or(a, b),
                    _ => {
                        let same = graph.binary(Op::Is, a, b);
                        graph.unary(Op::Not, same)
                    }
                };
            }
            BinaryOp::Coalesce => return graph.coalesce(a, b),
            BinaryOp::WholeDivide => {
                return graph.call(const { Builtin::internal("whole_divide") }, &[a, b]);
            }
            BinaryOp::In => return graph.call(const { Builtin::internal("within") }, &[a, b]),
            _ => unreachable!("Soy lowers the operators that only it has"),
        };
        graph.binary(op, a, b)
    }

    /// The call of a host function, if one has this name.
    fn call_host(&mut self, node: ExprId, name: &str, arguments: &[Id]) -> Option<Id> {
        let function = self.compiler.host.functions.get(name)?;
        let number = self.compiler.planner.function_number(name);
        Some(self.at(node).call_host(number, (name, function), arguments))
    }
}

/// Calls by name, in the dialects that check them.
#[cfg(any(feature = "soy", feature = "temen", feature = "ax"))]
impl Lowering<'_, '_> {
    fn unknown<'n>(
        &'n self,
        node: ExprId,
        what: &str,
        name: &str,
        known: impl Iterator<Item = &'n str>,
    ) -> Error {
        let suggestion = bindweed_core::text::suggestion(
            name,
            known.chain(self.compiler.host.functions.keys().map(String::as_str)),
        );
        self.error(
            ErrorKind::Name,
            node,
            format!("unknown {what} `{}`", bindweed_core::text::brief(name)),
        )
        .with_optional_help(suggestion)
    }

    fn check_count(
        &self,
        node: ExprId,
        name: &str,
        (least, most): (usize, usize),
        count: usize,
    ) -> Result<()> {
        if (least..=most).contains(&count) {
            return Ok(());
        }
        let wanted = bindweed_core::text::argument_count(least, most);
        Err(self.error(
            ErrorKind::Argument,
            node,
            format!("`{name}` takes {wanted}, not {count}"),
        ))
    }

    /// Checks the number of arguments. The first `implicit` of them are not written between the
    /// parentheses.
    fn call_builtin(
        &mut self,
        node: ExprId,
        (name, builtin): (&str, Builtin),
        implicit: usize,
        arguments: &[Id],
    ) -> Result<Id> {
        let definition = builtin.definition();
        let most = if definition.most == bindweed_vm::builtins::MANY {
            definition.most
        } else {
            definition.most - implicit
        };
        self.check_count(
            node,
            name,
            (definition.least - implicit, most),
            arguments.len() - implicit,
        )?;
        Ok(self.at(node).call(builtin, arguments))
    }
}
