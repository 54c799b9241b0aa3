//! The grammar of APL. What a device refuses beyond it is a matter of spacing, which the lexer checks.

use chumsky::pratt::prefix;
use chumsky::prelude::*;

use super::{
    EQUALITY, Fault, Grammar, ORDER, PRODUCT, Rule, SUM, between, commas, conditional, level, literal, name, node,
    template,
};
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
        let key = select! { Text(node) => node }.or(string.clone()).labelled("a quoted key");
        let entry = key.then_ignore(just(Colon)).then(expression.clone());
        let atom = choice((
            select! { Name(name) => Expr::Variable(name), Marked(name) => Expr::Resource(name) }.map_with(node),
            literal(),
            between(LeftParen, expression.clone(), RightParen),
            string,
            between(LeftBracket, commas(expression.clone()), RightBracket).map(Expr::List).map_with(node),
            between(LeftBrace, commas(entry), RightBrace).map(Expr::Object).map_with(node),
        ));
        let postfix = choice((
            just(Dot).ignore_then(name()).map(Postfix::Member),
            between(LeftBracket, expression.clone(), RightBracket).map(Postfix::Index),
            between(LeftParen, commas(expression.clone()), RightParen).map(Postfix::Call),
        ));
        let operand = atom.labelled("an expression").foldl_with(postfix.repeated(), |subject, postfix, context| {
            let expr = match postfix {
                Postfix::Member(name) => Expr::Member(subject, name),
                Postfix::Index(key) => Expr::Index(subject, key),
                Postfix::Call(arguments) => Expr::Call(subject, arguments),
            };
            node(expr, context)
        });
        let sign = select! {
            Token::Operator(BinaryOp::Subtract) => UnaryOp::Minus,
            Token::Operator(BinaryOp::Add) => UnaryOp::Plus,
            Not => UnaryOp::Not,
        };
        let operation = operand.pratt((
            prefix(8, sign, |op, operand, context| node(Expr::Unary(op, operand), context)),
            level(7, PRODUCT),
            level(6, SUM),
            level(5, ORDER),
            level(4, EQUALITY),
            level(3, &[BinaryOp::And]),
            level(2, &[BinaryOp::Or]),
            level(1, &[BinaryOp::Coalesce]),
        ));
        conditional(operation, expression)
    }))
    .boxed()
}

/// A template in which `${}` is the empty string.
fn apl_template<E: Fault>(expression: impl Rule<ExprId, E>) -> impl Rule<ExprId, E> {
    let nothing = select! { Close => () }.rewind().map_with(|(), context| node(Expr::Text(String::new()), context));
    template(expression.or(nothing))
}
