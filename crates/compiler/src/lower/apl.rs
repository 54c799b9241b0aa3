//! What only APL has: dimensions, resources, namespaces, calls of values, and `eval()`.

use std::f64::consts;

use bindweed_core::{ErrorKind, Result};
use bindweed_dialects::Dialect;
use bindweed_syntax::{Expr, ExprId, Form};
use bindweed_vm::builtins::Builtin;
use bindweed_vm::op::Op;
use bindweed_vm::{Heap, Kind, Word};

use super::{Ids, Lowering};
use crate::Id;

pub use bindweed_apl::modules::NAMESPACES;
const CONSTANTS: [(&str, f64); 13] = [
    ("Math.E", consts::E),
    ("Math.LN2", consts::LN_2),
    ("Math.LN10", consts::LN_10),
    ("Math.LOG2E", consts::LOG2_E),
    ("Math.LOG10E", consts::LOG10_E),
    ("Math.PI", consts::PI),
    ("Math.SQRT1_2", consts::FRAC_1_SQRT_2),
    ("Math.SQRT2", consts::SQRT_2),
    ("Log.DEBUG", 0.0),
    ("Log.INFO", 1.0),
    ("Log.WARN", 2.0),
    ("Log.ERROR", 3.0),
    ("Log.CRITICAL", 4.0),
];

/// The functions and constants of a namespace.
pub fn members(namespace: &str) -> impl Iterator<Item = (&'static str, Word)> {
    let functions =
        Builtin::all(Dialect::Apl).map(|(builtin, definition)| (definition.name, builtin.word()));
    let all = functions.chain(CONSTANTS.map(|(name, number)| (name, Word::number(number))));
    all.filter_map(move |(name, value)| {
        Some((name.strip_prefix(namespace)?.strip_prefix('.')?, value))
    })
}

/// The map that a name such as `Math` stands for, if it is one of APL's namespaces.
pub fn namespace(heap: &mut Heap, name: &str) -> Result<Option<Word>> {
    if !NAMESPACES.contains(&name) {
        return Ok(None);
    }
    let mark = heap.mark();
    for (member, value) in members(name) {
        let key = heap.key(member)?;
        heap.push(key)?;
        heap.push(value)?;
    }
    heap.map(mark).map(Some)
}

impl Lowering<'_, '_> {
    pub(super) fn apl(&mut self, node: ExprId) -> Result<Id> {
        let tree = self.tree;
        match &tree[node] {
            Expr::Dimension(amount, unit) => {
                let dp = self.compiler.planner.plan.metrics.to_dp(*amount, *unit);
                self.at(node)
                    .heap()
                    .dimension(Kind::Dp, dp)
                    .map(|word| self.at(node).constant(word))
            }
            Expr::Resource(name) => Ok(self
                .scope
                .resource(self.compiler, tree.text(*name))?
                .unwrap_or_else(|| self.at(node).constant(Word::NULL))),
            Expr::Deferred(inside) => self.at(node).text(&format!("${{{}}}", tree.text(*inside))),
            Expr::Template(pieces) if self.compiler.language.device => self
                .all(pieces.iter().copied())
                .map(|pieces| self.merge(node, &pieces)),
            Expr::Member(subject, name) => {
                match self.member_of_namespace(*subject, tree.text(*name)) {
                    Some(member) => Ok(self.at(node).constant(member)),
                    None => self.common(node),
                }
            }
            Expr::Call(callee, arguments) => self.call(node, *callee, arguments),
            _ => self.common(node),
        }
    }

    fn member_of_namespace(&self, subject: ExprId, name: &str) -> Option<Word> {
        let Expr::Variable(namespace) = self.tree[subject] else {
            return None;
        };
        let namespace = self.tree.text(namespace);
        if !NAMESPACES.contains(&namespace) || self.scope.hides(namespace) {
            return None;
        }
        // Lengths rule out most functions.
        let is_it = |whole: &str| {
            whole.len() == namespace.len() + 1 + name.len()
                && whole.ends_with(name)
                && whole.starts_with(namespace)
        };
        match Builtin::all(Dialect::Apl).find(|(_, definition)| is_it(definition.name)) {
            Some((builtin, _)) => Some(builtin.word()),
            None => members(namespace)
                .find(|(member, _)| *member == name)
                .map(|(_, value)| value),
        }
    }

    /// A device's template. With any fixed text in it, its result is text all the same.
    fn merge(&mut self, node: ExprId, pieces: &[Id]) -> Id {
        const MOST_AT_ONCE: usize = 32;
        let graph = self.at(node);
        if pieces
            .iter()
            .any(|&piece| graph.as_text(piece).is_some_and(|text| !text.is_empty()))
        {
            return graph.concat(pieces);
        }
        let mut merged = None;
        for chunk in pieces.rchunks(MOST_AT_ONCE) {
            let arguments: Ids = chunk.iter().copied().chain(merged).collect();
            merged = Some(graph.call(const { Builtin::internal("merge") }, &arguments));
        }
        merged.unwrap_or(pieces[0])
    }

    /// The name of a callee that is written as `name` or `Namespace.name`, unless the document
    /// hides it.
    fn callee_name(&self, callee: ExprId) -> Option<&str> {
        let first = if let Expr::Member(subject, _) = self.tree[callee] {
            subject
        } else {
            callee
        };
        let Expr::Variable(name) = self.tree[first] else {
            return None;
        };
        (!self.scope.hides(self.tree.text(name))).then(|| self.tree.text(self.tree.span(callee)))
    }

    fn call(&mut self, node: ExprId, callee: ExprId, arguments: &[ExprId]) -> Result<Id> {
        match self.callee_name(callee) {
            Some(name) if self.compiler.host.functions.contains_key(name) => {
                let name = name.to_owned();
                let arguments = self.all(arguments.iter().copied())?;
                return Ok(self
                    .call_host(node, &name, &arguments)
                    .expect("the function was just found"));
            }
            Some("eval") if self.compiler.language.deferred => return self.eval(node, arguments),
            _ => {}
        }
        let all = self.all([callee].into_iter().chain(arguments.iter().copied()))?;
        let graph = self.at(node);
        let known = if graph.folds {
            graph.as_constant(all[0])
        } else {
            None
        };
        Ok(match (known, known.and_then(Builtin::of_word)) {
            (_, Some(builtin)) if builtin.definition().accepts(arguments.len()) => {
                return self.call_known(node, builtin, &all[1..]);
            }
            (_, Some(builtin)) => graph.constant(builtin.definition().answer_to_wrong_count),
            (Some(curve), _) if curve.is(Kind::Easing) && arguments.len() == 1 => {
                graph.call(const { Builtin::internal("ease") }, &all)
            }
            (Some(other), _) if !other.is(Kind::Easing) => graph.constant(Word::NULL),
            _ => graph.call(const { Builtin::internal("call") }, &all),
        })
    }

    /// The functions that animations use most are instructions, which run as vectors.
    fn call_known(&mut self, node: ExprId, builtin: Builtin, arguments: &[Id]) -> Result<Id> {
        let device = self.compiler.language.device;
        let graph = self.at(node);
        let op = match (builtin.definition().name, arguments) {
            ("Math.abs", _) => Op::Abs,
            ("Math.floor", _) => Op::Floor,
            ("Math.ceil", _) => Op::Ceil,
            ("Math.round", _) => Op::Round,
            ("Math.sqrt", _) => Op::Sqrt,
            ("Math.float", _) => Op::ToNum,
            ("Math.min", [_, ..]) => Op::Min,
            ("Math.max", [_, ..]) => Op::Max,
            ("Math.clamp", _) => Op::AtMost,
            ("Time.format", &[pattern, time]) if graph.as_text(pattern).is_some() => {
                let pattern = graph.as_text(pattern).unwrap_or_default().to_owned();
                let format = graph
                    .heap()
                    .time_format(&pattern, device)
                    .map(|format| graph.constant(format))?;
                return Ok(graph.call(builtin, &[format, time]));
            }
            _ => return Ok(graph.call(builtin, arguments)),
        };
        let numbers: Ids = arguments
            .iter()
            .map(|&argument| graph.unary(Op::ToNum, argument))
            .collect();
        Ok(match op {
            Op::Min | Op::Max => {
                let mut result = numbers[0];
                for &next in &numbers[1..] {
                    result = graph.binary(op, result, next);
                }
                result
            }
            Op::AtMost => {
                let capped = graph.binary(Op::AtMost, numbers[1], numbers[2]);
                graph.binary(Op::AtLeast, numbers[0], capped)
            }
            _ => graph.unary(op, numbers[0]),
        })
    }

    /// Constant text is compiled in place, so that it needs no parser later and depends only on
    /// what it reads.
    fn eval(&mut self, node: ExprId, arguments: &[ExprId]) -> Result<Id> {
        let &[argument] = arguments else {
            return Ok(self.at(node).constant(Word::NULL));
        };
        let value = self.expr(argument)?;
        // The VM counts how deep calls nest, so text with a call of its own is left to it.
        if !self.in_eval
            && self.compiler.graph.folds
            && let Some(text) = self.compiler.graph.as_text(value)
            && !text.contains("eval")
        {
            let text = text.to_owned();
            return match self.compiler.lower(&text, Form::Template, self.scope) {
                Err(error) if error.kind() == ErrorKind::Syntax => Ok(value),
                Err(error) => Err(error.cause().with_span(self.tree.span(node).range())),
                lowered => lowered,
            };
        }
        let scope = self.scope.everything(self.compiler)?;
        Ok(self.at(node).eval(value, scope))
    }
}
