//! The grammar of Soy expressions.

use chumsky::prelude::*;

use super::precedence::operations;
use super::{
    Context, Fault, Grammar, Rule, between, commas, literal, name, node, span_of, template,
};
use crate::token::Token::{self, *};
use crate::{Argument, BinaryOp, Comprehension, Expr, ExprId, Span, UnaryOp};

enum Access {
    Member(Span),
    Method(Span, Vec<ExprId>),
    Index(ExprId),
    Assertion,
}

/// What follows the first element of a list.
enum ListTail {
    Elements(Vec<ExprId>),
    For {
        item: Span,
        index: Option<Span>,
        list: ExprId,
        filter: Option<ExprId>,
    },
}

/// What follows the left side of `?:` or of `? :`, which share a level and group to the right.
enum Choice {
    Coalesce(ExprId),
    Branches(ExprId, ExprId),
}

pub fn grammar<E: Fault>() -> Grammar<E> {
    template(recursive(|expression| {
        let arguments = between(LeftParen, commas(expression.clone()), RightParen);
        let named = name()
            .then(arguments.or_not())
            .map(|(name, arguments)| match arguments {
                Some(arguments) => Access::Method(name, arguments),
                None => Access::Member(name),
            });
        let index = expression
            .clone()
            .then_ignore(just(RightBracket))
            .map(Access::Index);
        let access = choice((
            select! { Dot => false, QuestionDot => true }.then(named),
            select! { LeftBracket => false, QuestionBracket => true }.then(index),
            select! { Assertion => (false, Access::Assertion) },
        ));
        let accesses = access
            .map_with(|(null_safe, access), context| (null_safe, access, span_of(context).end));
        let operand = atom(expression.clone())
            .then(accesses.repeated().collect())
            .map_with(chain);
        let sign =
            select! { Token::Operator(BinaryOp::Subtract) => UnaryOp::Minus, Not => UnaryOp::Not };
        let signed = sign.repeated().foldr_with(operand, |op, operand, context| {
            node(Expr::Unary(op, operand), context)
        });
        let operation = operations(signed.boxed(), power);
        let tail = choice((
            just(Elvis)
                .ignore_then(expression.clone())
                .map(Choice::Coalesce),
            between(Question, expression.clone(), Colon)
                .then(expression)
                .map(|(a, b)| Choice::Branches(a, b)),
        ));
        operation
            .then(tail.or_not())
            .map_with(|(left, tail), context| match tail {
                Some(Choice::Coalesce(right)) => {
                    node(Expr::Binary(BinaryOp::Coalesce, left, right), context)
                }
                Some(Choice::Branches(then, otherwise)) => {
                    node(Expr::Conditional(left, then, otherwise), context)
                }
                None => left,
            })
    }))
    .boxed()
}

fn power(op: BinaryOp) -> Option<u8> {
    use BinaryOp::*;
    match op {
        Multiply | Divide | Remainder => Some(10),
        Add | Subtract => Some(9),
        ShiftLeft | ShiftRight => Some(8),
        Less | LessOrEqual | Greater | GreaterOrEqual | InstanceOf => Some(7),
        Equal | NotEqual | Identical | NotIdentical => Some(6),
        BitAnd => Some(5),
        BitXor => Some(4),
        BitOr => Some(3),
        And => Some(2),
        Or | Coalesce => Some(1),
        WholeDivide | In | Xor => None,
    }
}

fn spread<E: Fault>(expression: impl Rule<ExprId, E>) -> impl Rule<ExprId, E> {
    just(Spread)
        .ignore_then(expression)
        .map(Expr::Spread)
        .map_with(node)
}

fn fields<E: Fault>(field: impl Rule<Argument, E>) -> impl Rule<Vec<Argument>, E> {
    field
        .separated_by(just(Comma))
        .at_least(1)
        .allow_trailing()
        .collect()
}

fn atom<E: Fault>(expression: impl Rule<ExprId, E>) -> impl Rule<ExprId, E> {
    let field = name().then_ignore(just(Colon)).then(expression.clone());
    let field = field.map(|(name, value)| Argument {
        name: Some(name),
        value,
    });
    let record = fields(
        field
            .clone()
            .or(spread(expression.clone()).map(|value| Argument { name: None, value })),
    );
    let positional = commas(
        expression
            .clone()
            .map(|value| Argument { name: None, value }),
    );
    let dotted = name()
        .separated_by(just(Dot))
        .at_least(1)
        .collect::<Vec<_>>();
    let global = dotted
        .map(|parts| Expr::Global(parts.into()))
        .map_with(node);
    let call = between(LeftParen, fields(field).or(positional), RightParen);
    choice((
        select! { Marked(name) => Expr::Variable(name) }.map_with(node),
        literal(),
        between(LeftParen, expression.clone(), RightParen),
        global
            .then(call.or_not())
            .map_with(|(name, arguments), context| {
                arguments.map_or(name, |arguments| {
                    node(Expr::Function(name, arguments), context)
                })
            }),
        list(expression.clone()).map_with(node).boxed(),
        map(expression).map_with(node).boxed(),
        just(Record)
            .ignore_then(between(LeftParen, record, RightParen))
            .map(Expr::Record)
            .map_with(node),
    ))
    .labelled("an expression")
}

/// A map of the entries that are written in it, or of those in one list. The two share their first
/// expression.
fn map<E: Fault>(expression: impl Rule<ExprId, E>) -> impl Rule<Expr, E> {
    let value = just(Colon).ignore_then(expression.clone());
    let entries = just(Comma)
        .ignore_then(expression.clone().then(value.clone()))
        .repeated()
        .collect::<Vec<_>>();
    let content = expression
        .then(
            value
                .then(entries)
                .then_ignore(just(Comma).or_not())
                .or_not(),
        )
        .or_not();
    just(Map)
        .ignore_then(between(LeftParen, content, RightParen))
        .map(|content| match content {
            None => Expr::Dict(Vec::new()),
            Some((entries, None)) => Expr::DictOf(entries),
            Some((key, Some((value, rest)))) => {
                Expr::Dict([(key, value)].into_iter().chain(rest).collect())
            }
        })
}

/// A list or a comprehension. They share their first element, so that nesting them never parses
/// anything twice.
fn list<E: Fault>(expression: impl Rule<ExprId, E>) -> impl Rule<Expr, E> {
    let variable = select! { Marked(name) => name }.labelled("a variable");
    let comprehension = just(For)
        .ignore_then(variable)
        .then(just(Comma).ignore_then(variable).or_not())
        .then_ignore(just(Token::Operator(BinaryOp::In)))
        .then(expression.clone())
        .then(just(If).ignore_then(expression.clone()).or_not())
        .map(|(((item, index), list), filter)| ListTail::For {
            item,
            index,
            list,
            filter,
        });
    let element = expression.clone().or(spread(expression.clone()));
    let elements = just(Comma)
        .ignore_then(element)
        .repeated()
        .collect()
        .then_ignore(just(Comma).or_not());
    let elements = elements.map(ListTail::Elements);
    let content = expression
        .clone()
        .then(comprehension.or(elements.clone()))
        .or(spread(expression).then(elements));
    let content = content.or_not();
    between(LeftBracket, content, RightBracket).map(|content| match content {
        None => Expr::List(Vec::new()),
        Some((first, ListTail::Elements(rest))) => {
            Expr::List([first].into_iter().chain(rest).collect())
        }
        Some((
            element,
            ListTail::For {
                item,
                index,
                list,
                filter,
            },
        )) => Expr::Comprehension(Box::new(Comprehension {
            element,
            item,
            index,
            list,
            filter,
        })),
    })
}

/// Applies accesses to an operand. A null-safe one takes the whole rest of the chain under its
/// wing.
fn chain<E: Fault>(
    (mut current, accesses): (ExprId, Vec<(bool, Access, u32)>),
    context: &mut Context<'_, E>,
) -> ExprId {
    let whole = span_of(context);
    let arena = context.state();
    let mut tested = Vec::new();
    for (null_safe, access, end) in accesses {
        if null_safe {
            tested.push(current);
            let span = arena.nodes[current.0 as usize].1;
            current = arena.add(Expr::Subject, span);
        }
        let expr = match access {
            Access::Assertion => continue,
            Access::Member(name) => Expr::Member(current, name),
            Access::Index(key) => Expr::Index(current, key),
            Access::Method(name, arguments) => {
                let arguments = [current].into_iter().chain(arguments);
                Expr::Method(
                    name,
                    arguments
                        .map(|value| Argument { name: None, value })
                        .collect(),
                )
            }
        };
        current = arena.add(expr, Span { end, ..whole });
    }
    tested.into_iter().rfold(current, |rest, subject| {
        arena.add(Expr::NullSafe(subject, rest), whole)
    })
}
