//! The grammar of APL. What a device refuses beyond it is a matter of spacing, which the lexer
//! checks.
//!
//! Documents have thousands of these, and most of a parser's time goes on alternatives that fail.
//! So an operand is followed by one test for a postfix and one for an operator, and precedence is
//! sorted out afterward.

use chumsky::prelude::*;

use super::precedence::operations;
use super::{Fault, Grammar, Rule, between, commas, conditional, literal, name, node, template};
use crate::token::Token::{self, *};
use crate::{BinaryOp, Expr, ExprId, Span, UnaryOp};

enum Postfix {
    Member(Span),
    Index(ExprId),
    Call(Vec<ExprId>),
}

pub fn grammar<E: Fault>() -> Grammar<E> {
    apl_template(recursive(|expression| {
        let string = apl_template(expression.clone()).boxed();
        let key = select! { Text(node) => node }
            .or(string.clone())
            .labelled("a quoted key");
        let entry = key.then_ignore(just(Colon)).then(expression.clone());
        let atom = choice((
            literal(),
            select! { Name(name) => Expr::Variable(name), Marked(name) => Expr::Resource(name) }
                .map_with(node),
            between(LeftParen, expression.clone(), RightParen),
            string,
            between(LeftBracket, commas(expression.clone()), RightBracket)
                .map(Expr::List)
                .map_with(node),
            between(LeftBrace, commas(entry), RightBrace)
                .map(Expr::Object)
                .map_with(node),
        ));
        let postfix = select! { Member(_) | LeftParen | LeftBracket | Dot => () }
            .rewind()
            .ignore_then(choice((
                select! { Member(name) => Postfix::Member(name) },
                between(LeftParen, commas(expression.clone()), RightParen).map(Postfix::Call),
                between(LeftBracket, expression.clone(), RightBracket).map(Postfix::Index),
                just(Dot).ignore_then(name()).map(Postfix::Member),
            )));
        let operand = atom.labelled("an expression").foldl_with(
            postfix.repeated(),
            |subject, postfix, context| {
                let expr = match postfix {
                    Postfix::Member(name) => Expr::Member(subject, name),
                    Postfix::Index(key) => Expr::Index(subject, key),
                    Postfix::Call(arguments) => Expr::Call(subject, arguments),
                };
                node(expr, context)
            },
        );
        let sign = select! {
            Token::Operator(BinaryOp::Subtract) => UnaryOp::Minus,
            Token::Operator(BinaryOp::Add) => UnaryOp::Plus,
            Not => UnaryOp::Not,
        };
        let signed = sign.repeated().foldr_with(operand, |op, operand, context| {
            node(Expr::Unary(op, operand), context)
        });
        conditional(operations(signed, power), expression)
    }))
    .boxed()
}

/// A template in which `${}` is the empty string.
fn apl_template<E: Fault>(expression: impl Rule<ExprId, E>) -> impl Rule<ExprId, E> {
    let nothing = select! { Close => () }
        .rewind()
        .map_with(|(), context| node(Expr::Text(String::new()), context));
    template(expression.or(nothing))
}

fn power(op: BinaryOp) -> Option<u8> {
    use BinaryOp::*;
    match op {
        Multiply | Divide | Remainder => Some(7),
        Add | Subtract => Some(6),
        Less | LessOrEqual | Greater | GreaterOrEqual => Some(5),
        Equal | NotEqual => Some(4),
        And => Some(3),
        Or => Some(2),
        Coalesce => Some(1),
        _ => None,
    }
}
