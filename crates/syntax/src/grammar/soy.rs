//! The grammar of Soy expressions.

use chumsky::prelude::*;

use super::precedence::{operations, usual_power};
use super::{Context, Fault, Grammar, Rule, between, commas, literal, name, node, operator, span_of, template};
use crate::token::Token::{self, *};
use crate::{Argument, BinaryOp, Comprehension, Expr, ExprId, Span, UnaryOp};

enum Access {
    Member(Span),
    Method(Span, Vec<ExprId>),
    Index(ExprId),
}

/// What follows the first element of a list.
enum ListTail {
    Elements(Vec<ExprId>),
    For { item: Span, index: Option<Span>, list: ExprId, filter: Option<ExprId> },
}

/// What follows the left side of `?:` or of `? :`, which share a level and group to the right.
enum Choice {
    Coalesce(ExprId),
    Branches(ExprId, ExprId),
}

pub fn grammar<E: Fault>() -> Grammar<E> {
    template(recursive(|expression| {
        let arguments = between(LeftParen, commas(expression.clone()), RightParen);
        let named = name().then(arguments.or_not()).map(|(name, arguments)| match arguments {
            Some(arguments) => Access::Method(name, arguments),
            None => Access::Member(name),
        });
        let index = expression.clone().then_ignore(just(RightBracket)).map(Access::Index);
        let access = choice((
            select! { Dot => false, QuestionDot => true }.then(named),
            select! { LeftBracket => false, QuestionBracket => true }.then(index),
        ));
        let accesses = access.map_with(|(null_safe, access), context| (null_safe, access, span_of(context).end));
        let operand = atom(expression.clone()).then(accesses.repeated().collect()).map_with(chain);
        let sign = select! { Token::Operator(BinaryOp::Subtract) => UnaryOp::Minus, Not => UnaryOp::Not };
        let signed =
            sign.repeated().foldr_with(operand, |op, operand, context| node(Expr::Unary(op, operand), context));
        let operation = operations(signed.boxed(), usual_power);
        let tail = choice((
            operator(&[BinaryOp::Coalesce]).ignore_then(expression.clone()).map(Choice::Coalesce),
            between(Question, expression.clone(), Colon).then(expression).map(|(a, b)| Choice::Branches(a, b)),
        ));
        operation.then(tail.or_not()).map_with(|(left, tail), context| match tail {
            Some(Choice::Coalesce(right)) => node(Expr::Binary(BinaryOp::Coalesce, left, right), context),
            Some(Choice::Branches(then, otherwise)) => node(Expr::Conditional(left, then, otherwise), context),
            None => left,
        })
    }))
    .boxed()
}

fn atom<E: Fault>(expression: impl Rule<ExprId, E>) -> impl Rule<ExprId, E> {
    let field = name().then_ignore(just(Colon)).then(expression.clone());
    let fields = field.map(|(name, value)| Argument { name: Some(name), value });
    let fields = fields.separated_by(just(Comma)).at_least(1).allow_trailing().collect::<Vec<_>>();
    let positional = commas(expression.clone().map(|value| Argument { name: None, value }));
    let dotted = name().separated_by(just(Dot)).at_least(1).collect::<Vec<_>>();
    let global = dotted.map(|parts| Expr::Global(parts.into())).map_with(node);
    let call = between(LeftParen, fields.clone().or(positional), RightParen);
    let entry = expression.clone().then_ignore(just(Colon)).then(expression.clone());
    let entries = entry.separated_by(just(Comma)).allow_trailing().collect();
    choice((
        select! { Marked(name) => Expr::Variable(name) }.map_with(node),
        literal(),
        between(LeftParen, expression.clone(), RightParen),
        global.then(call.or_not()).map_with(|(name, arguments), context| {
            arguments.map_or(name, |arguments| node(Expr::Function(name, arguments), context))
        }),
        list(expression).map_with(node).boxed(),
        just(Map).ignore_then(between(LeftParen, entries, RightParen)).map(Expr::Dict).map_with(node),
        just(Record).ignore_then(between(LeftParen, fields, RightParen)).map(Expr::Record).map_with(node),
    ))
    .labelled("an expression")
}

/// A list or a comprehension. They share their first element, so that nesting them never parses anything twice.
fn list<E: Fault>(expression: impl Rule<ExprId, E>) -> impl Rule<Expr, E> {
    let variable = select! { Marked(name) => name }.labelled("a variable");
    let comprehension = just(For)
        .ignore_then(variable)
        .then(just(Comma).ignore_then(variable).or_not())
        .then_ignore(just(Token::Operator(BinaryOp::In)))
        .then(expression.clone())
        .then(just(If).ignore_then(expression.clone()).or_not())
        .map(|(((item, index), list), filter)| ListTail::For { item, index, list, filter });
    let elements = just(Comma).ignore_then(expression.clone()).repeated().collect().then_ignore(just(Comma).or_not());
    let content = expression.then(comprehension.or(elements.map(ListTail::Elements))).or_not();
    between(LeftBracket, content, RightBracket).map(|content| match content {
        None => Expr::List(Vec::new()),
        Some((first, ListTail::Elements(rest))) => Expr::List([first].into_iter().chain(rest).collect()),
        Some((element, ListTail::For { item, index, list, filter })) => {
            Expr::Comprehension(Box::new(Comprehension { element, item, index, list, filter }))
        }
    })
}

/// Applies accesses to an operand. A null-safe one takes the whole rest of the chain under its wing.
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
            Access::Member(name) => Expr::Member(current, name),
            Access::Index(key) => Expr::Index(current, key),
            Access::Method(name, arguments) => {
                let arguments = [current].into_iter().chain(arguments);
                Expr::Method(name, arguments.map(|value| Argument { name: None, value }).collect())
            }
        };
        current = arena.add(expr, Span { end, ..whole });
    }
    tested.into_iter().rfold(current, |rest, subject| arena.add(Expr::NullSafe(subject, rest), whole))
}
