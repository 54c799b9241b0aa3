//! The grammar of AX.

use chumsky::prelude::*;
use smallvec::smallvec;

use super::precedence::operations;
use super::{Fault, Grammar, Rule, between, commas, literal, name, node, operator, template};
use crate::BinaryOp::*;
use crate::token::Token::*;
use crate::{Argument, Expr, ExprId, Span, UnaryOp};

enum Step {
    Member(Span),
    Index(ExprId),
}

pub fn grammar<E: Fault>() -> Grammar<E> {
    template(recursive(|statement| {
        let arguments = commas(
            statement
                .clone()
                .map(|value| Argument { name: None, value }),
        );
        let function = name()
            .map(|name| Expr::Global(smallvec![name]))
            .map_with(node);
        let call = function.then(between(LeftParen, arguments, RightParen));
        let parameters = name()
            .separated_by(just(Comma))
            .at_least(1)
            .collect()
            .then_ignore(just(Arrow));
        let lambda = parameters
            .then(statement.clone())
            .map(|(parameters, body)| Expr::Lambda(parameters, body));
        let entry = statement
            .clone()
            .then_ignore(just(Colon))
            .then(statement.clone());
        let branches = between(If, statement.clone(), Then)
            .then(statement.clone())
            .then_ignore(just(Else));
        let compound = choice((
            call.map(|(name, arguments)| Expr::Function(name, arguments)),
            between(
                LeftBracket,
                lambda.or(commas(statement.clone()).map(Expr::List)),
                RightBracket,
            ),
            between(LeftBrace, commas(entry), RightBrace).map(Expr::Object),
            branches
                .then(statement.clone())
                .map(|((condition, a), b)| Expr::Conditional(condition, a, b)),
        ));
        let atom = choice((
            parameter(),
            literal(),
            between(LeftParen, statement, RightParen),
            compound.map_with(node),
        ));
        let membership = operations(atom.labelled("an expression").boxed(), |op| match op {
            Multiply | Divide | WholeDivide | Remainder => Some(4),
            Add | Subtract => Some(3),
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => Some(2),
            In => Some(1),
            _ => None,
        });
        let negation =
            select! { Not => () }
                .or_not()
                .then(membership)
                .map_with(|(not, operand), context| {
                    not.map_or(operand, |()| {
                        node(Expr::Unary(UnaryOp::Not, operand), context)
                    })
                });
        let negation = negation.boxed();
        let rest = operator(&[And, Or, Xor]).then(negation.clone()).repeated();
        negation.foldl_with(rest, |left, (op, right), context| {
            node(Expr::Binary(op, left, right), context)
        })
    }))
    .boxed()
}

fn parameter<E: Fault>() -> impl Rule<ExprId, E> {
    let variable = select! { Marked(name) => Expr::Variable(name) }.map_with(node);
    let key = variable.or(select! { Digits(node) => node, Text(node) => node });
    let step = choice((
        just(Dot).ignore_then(name().map(Step::Member).or(variable.map(Step::Index))),
        between(
            LeftBracket,
            key.labelled("a parameter, digits or a string"),
            RightBracket,
        )
        .map(Step::Index),
    ));
    variable.foldl_with(step.repeated(), |subject, step, context| match step {
        Step::Member(name) => node(Expr::Member(subject, name), context),
        Step::Index(key) => node(Expr::Index(subject, key), context),
    })
}
