//! The grammar of temen, in both its spellings.

use chumsky::pratt::{self, infix, left, postfix, prefix};
use chumsky::prelude::*;
use smallvec::smallvec;

use super::{
    Extra, Fault, Grammar, Rule, Tokens, between, commas, conditional, literal, name, node,
    operator, template,
};
use crate::token::Token::*;
use crate::{Argument, BinaryOp, Expr, ExprId, Span, UnaryOp};

enum Step {
    Member(Span),
    Index(ExprId),
}

const PRODUCT: &[BinaryOp] = &[BinaryOp::Multiply, BinaryOp::Divide, BinaryOp::Remainder];
const SUM: &[BinaryOp] = &[BinaryOp::Add, BinaryOp::Subtract];
const ORDER: &[BinaryOp] = &[
    BinaryOp::Less,
    BinaryOp::LessOrEqual,
    BinaryOp::Greater,
    BinaryOp::GreaterOrEqual,
];
const EQUALITY: &[BinaryOp] = &[BinaryOp::Equal, BinaryOp::NotEqual];

/// One level of left-associative operators. A filter stands between two levels, so this grammar
/// needs a Pratt parser.
fn level<E: Fault>(
    power: u16,
    operators: &'static [BinaryOp],
) -> impl pratt::Operator<'static, Tokens, ExprId, Extra<E>> + Clone {
    infix(left(power), operator(operators), |a, op, b, context| {
        node(Expr::Binary(op, a, b), context)
    })
}

pub fn grammar<E: Fault>() -> Grammar<E> {
    template(recursive(|expression| {
        let argument = name()
            .then_ignore(just(Assign))
            .or_not()
            .then(expression.clone());
        let arguments = between(
            LeftParen,
            commas(argument.map(|(name, value)| Argument { name, value })),
            RightParen,
        );
        let function = name()
            .then_ignore(just(LeftParen).rewind())
            .map(|name| Expr::Global(smallvec![name]));
        let call = function.map_with(node).then(arguments.clone());
        let atom = choice((
            call.map(|(name, arguments)| Expr::Function(name, arguments))
                .map_with(node),
            joined(path()),
            literal(),
            between(LeftParen, expression.clone(), RightParen),
        ));
        let filter = just(Pipe).ignore_then(name()).then(arguments.or_not());
        let operation = atom.labelled("an expression").boxed().pratt((
            prefix(8, select! { Not => () }, |(), operand, context| {
                node(Expr::Unary(UnaryOp::Not, operand), context)
            }),
            level(7, PRODUCT),
            level(6, SUM),
            postfix(
                5,
                filter,
                |value, (name, arguments): (Span, Option<Vec<Argument>>), context| {
                    let arguments = [Argument { name: None, value }]
                        .into_iter()
                        .chain(arguments.into_iter().flatten());
                    node(Expr::Method(name, arguments.collect()), context)
                },
            ),
            level(4, ORDER),
            level(3, EQUALITY),
            level(2, &[BinaryOp::And]),
            level(1, &[BinaryOp::Or]),
        ));
        conditional(operation, expression)
    }))
    .boxed()
}

fn path<E: Fault>() -> impl Rule<ExprId, E> {
    recursive(|path| {
        let key =
            select! { Text(node) => node, Digits(node) => node, Number(node) => node }.or(path);
        let step = choice((
            just(Dot).ignore_then(
                name()
                    .map(Step::Member)
                    .or(select! { Digits(node) => Step::Index(node) }),
            ),
            between(
                LeftBracket,
                key.labelled("a string, an integer or a path"),
                RightBracket,
            )
            .map(Step::Index),
        ));
        name().map(Expr::Variable).map_with(node).foldl_with(
            step.repeated(),
            |subject, step, context| match step {
                Step::Member(name) => node(Expr::Member(subject, name), context),
                Step::Index(key) => node(Expr::Index(subject, key), context),
            },
        )
    })
}

/// A path or a string, and whatever `~` joins to it.
fn joined<E: Fault>(path: impl Rule<ExprId, E>) -> impl Rule<ExprId, E> {
    let first = select! { Text(node) => node }.or(path);
    // The literal `2.0` joins as `2`, though the same float from data joins as `2.0`.
    let number =
        select! { Digits(node) => node, Number(node) => node }.map_with(|number, context| {
            let arena: &mut chumsky::extra::SimpleState<crate::lexer::Arena> = context.state();
            let Expr::Float(float) = arena.nodes[number.0 as usize].0 else {
                return number;
            };
            node(Expr::Text(float.to_string()), context)
        });
    let rest = just(Tilde).ignore_then(
        first
            .clone()
            .or(number)
            .labelled("a string, a number or a path"),
    );
    first
        .then(rest.repeated().collect::<Vec<_>>())
        .map_with(|(first, rest), context| {
            if rest.is_empty() {
                first
            } else {
                node(
                    Expr::Join([first].into_iter().chain(rest).collect()),
                    context,
                )
            }
        })
}
