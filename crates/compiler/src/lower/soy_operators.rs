//! Soy's binary operators, and the lookups that `===` has to see into.

use bindweed_core::{Error, ErrorKind, Result, text};
use bindweed_dialects::{Dialect, soy};
use bindweed_syntax::{BinaryOp, Expr, ExprId, UnaryOp};
use bindweed_vm::Word;
use bindweed_vm::builtins::Builtin;

use super::Lowering;
use crate::Id;

impl Lowering<'_, '_> {
    /// A call of what a piece of syntax stands for.
    pub(super) fn syntax(&mut self, node: ExprId, name: &str, arguments: &[Id]) -> Id {
        self.at(node)
            .call(Builtin::for_syntax(Dialect::Soy, name), arguments)
    }

    pub(super) fn soy_binary(
        &mut self,
        node: ExprId,
        op: BinaryOp,
        [left, right]: [ExprId; 2],
    ) -> Result<Id> {
        let symbol = match op {
            BinaryOp::Identical => return self.identical(node, left, right),
            BinaryOp::NotIdentical => {
                return self
                    .identical(node, left, right)
                    .map(|same| self.unary(node, UnaryOp::Not, same));
            }
            BinaryOp::InstanceOf => return self.instance_of(node, left, right),
            BinaryOp::BitAnd => Some("&"),
            BinaryOp::BitOr => Some("|"),
            BinaryOp::BitXor => Some("^"),
            BinaryOp::ShiftLeft => Some("<<"),
            BinaryOp::ShiftRight => Some(">>"),
            _ => None,
        };
        let a = self.expr(left)?;
        let b = self.expr(right)?;
        // `||` is known to give back an operand, and `or` is not.
        let between = self.tree.span(left).range().end..self.tree.span(right).range().start;
        if op == BinaryOp::Or && !self.tree.source()[between].contains("||") {
            self.warn_of_constant([(left, a), (right, b)]);
        }
        Ok(match symbol {
            Some(symbol) => self.syntax(node, symbol, &[a, b]),
            None => self.binary(node, op, a, b),
        })
    }

    fn warn_of_constant(&mut self, operands: [(ExprId, Id); 2]) {
        let is_constant =
            |&(_, value): &(ExprId, Id)| self.compiler.graph.as_constant(value).is_some();
        let Some((node, _)) = operands.into_iter().find(is_constant) else {
            return;
        };
        // Each warning shares the text, so that a long chain of them stays small.
        let shared = self
            .compiler
            .warnings
            .last()
            .and_then(Error::shared_text)
            .filter(|text| **text == *self.tree.source());
        let warning = self.error(
            ErrorKind::Suspicious,
            node,
            "this operand of `or` is a constant",
        );
        let warning = warning.with_text(shared.unwrap_or_else(|| self.tree.source().into()));
        self.compiler
            .warnings
            .push(warning.with_help("write `?:` for a default value"));
    }

    /// The value of a field or an index, with the container and the key that it comes from.
    pub(super) fn look_up(&mut self, node: ExprId, subject: ExprId) -> Result<(Id, [Id; 2])> {
        let tree = self.tree;
        let subject = self.expr(subject)?;
        let (key, is_measure) = match tree[node] {
            Expr::Member(_, name) => (
                self.at(node).text(tree.text(name))?,
                matches!(tree.text(name), "length" | "size"),
            ),
            _ => (self.expr(tree.children(node)[1])?, false),
        };
        let value = if is_measure {
            self.syntax(node, "measure", &[subject, key])
        } else {
            self.at(node).index(subject, key)
        };
        Ok((value, [subject, key]))
    }

    fn identical(&mut self, node: ExprId, left: ExprId, right: ExprId) -> Result<Id> {
        let [a, a_is_undefined] = self.strict_operand(left)?;
        let [b, b_is_undefined] = self.strict_operand(right)?;
        Ok(self.syntax(node, "===", &[a, b, a_is_undefined, b_is_undefined]))
    }

    /// The nodes for an operand's value, and for whether a null there is `undefined`. The second is
    /// null where that cannot be told, as of a variable.
    fn strict_operand(&mut self, node: ExprId) -> Result<[Id; 2]> {
        let is_undefined = match self.tree[node] {
            Expr::Member(subject, _) | Expr::Index(subject, _) => {
                return self
                    .look_up(node, subject)
                    .map(|(value, from)| [value, self.syntax(node, "lacks", &from)]);
            }
            Expr::Null => Word::FALSE,
            Expr::Global(_) if self.tree.dotted_name(node) == soy::UNDEFINED => Word::TRUE,
            _ => Word::NULL,
        };
        Ok([self.expr(node)?, self.at(node).constant(is_undefined)])
    }

    fn instance_of(&mut self, node: ExprId, value: ExprId, ty: ExprId) -> Result<Id> {
        let value = self.expr(value)?;
        let Expr::Type(name) = self.tree[ty] else {
            return Err(self.error(
                ErrorKind::Syntax,
                ty,
                "expected a type, and no more, after `instanceof`",
            ));
        };
        let name = self.tree.text(name);
        if !soy::TYPES.contains(&name) {
            let message = format!("`instanceof` cannot test for `{}`", text::brief(name));
            let help = "write `string`, `number`, `bool`, `list`, `map` or `record`";
            return Err(self.error(ErrorKind::Name, ty, message).with_help(help));
        }
        let name = self.at(ty).text(name)?;
        Ok(self.syntax(node, "instanceof", &[value, name]))
    }
}
