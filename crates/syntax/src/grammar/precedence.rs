//! Binary operators, read as a flat chain and grouped by the shunting-yard method.

use chumsky::prelude::*;

use super::{Fault, Rule, span_of};
use crate::lexer::Arena;
use crate::token::Token;
use crate::{BinaryOp, Expr, ExprId, Span};

/// A node, and its bytes with any parentheses around it.
#[derive(Clone, Copy)]
struct Operand {
    node: ExprId,
    span: Span,
}

/// A chain so far: its last operand, and the operator that waits for it, by position in
/// [`Arena::waiting`].
#[derive(Clone, Copy)]
struct Chain {
    last: Operand,
    waiting: Option<u32>,
}

/// An operator that waits for its right operand. The stack is linked, so a rule that fails leaves
/// nothing on it.
#[derive(Clone, Copy)]
pub struct Waiting {
    left: Chain,
    op: BinaryOp,
    power: u8,
}

/// Operands with left-associative operators between them. One of greater `power` binds more
/// tightly, and one that has none ends the chain.
pub fn operations<E: Fault>(
    operand: impl Rule<ExprId, E>,
    power: impl Fn(BinaryOp) -> Option<u8> + Copy + 'static,
) -> impl Rule<ExprId, E> {
    let operand = operand.map_with(|node, context| Operand {
        node,
        span: span_of(context),
    });
    let operator =
        select! { Token::Operator(op) if power(op).is_some() => op }.labelled("an operator");
    let first = operand.clone().map(|last| Chain {
        last,
        waiting: None,
    });
    let chain = first.foldl_with(
        operator.then(operand).repeated(),
        move |chain, (op, last), context| {
            let arena: &mut Arena = context.state();
            let power = power(op).unwrap_or(0);
            let left = reduce(chain, power, arena);
            arena.waiting.push(Waiting { left, op, power });
            Chain {
                last,
                waiting: Some(arena.waiting.len() as u32 - 1),
            }
        },
    );
    chain.map_with(|chain, context| reduce(chain, 0, context.state()).last.node)
}

/// Applies the waiting operators that have at least the power `least`.
#[inline(always)]
fn reduce(mut chain: Chain, least: u8, arena: &mut Arena) -> Chain {
    while let Some(Waiting { left, op, power }) =
        chain.waiting.map(|top| arena.waiting[top as usize])
        && power >= least
    {
        let span = Span {
            start: left.last.span.start,
            end: chain.last.span.end,
        };
        let node = arena.add(Expr::Binary(op, left.last.node, chain.last.node), span);
        chain = Chain {
            last: Operand { node, span },
            waiting: left.waiting,
        };
    }
    chain
}
