//! The four grammars, and what they share.
//!
//! Building a chumsky parser costs more than using it, so each thread builds its own once. That
//! takes an input that borrows nothing, hence the owned tokens. Each grammar is built twice: with a
//! free error type for the common case, and with a rich one that runs again on failure to say what
//! was expected.

mod apl;
#[cfg(feature = "ax")]
mod ax;
mod precedence;
mod report;
#[cfg(feature = "soy")]
mod soy;
#[cfg(feature = "temen")]
mod temen;

use std::cell::OnceCell;

use bindweed_core::{Error, ErrorKind, Result};
use bindweed_dialects::Dialect;
use chumsky::extra::{Full, SimpleState};
use chumsky::input::{MapExtra, Stream};
use chumsky::label::LabelError;
use chumsky::prelude::*;
use smallvec::SmallVec;

pub use self::precedence::Waiting;
use crate::lexer::Arena;
use crate::token::Token;
use crate::{Expr, ExprId, Span, Tree};

type Tokens = Stream<std::vec::IntoIter<Token>>;
type Extra<E> = Full<E, SimpleState<Arena>, ()>;
type Context<'a, E> = MapExtra<'static, 'a, Tokens, Extra<E>>;
type Grammar<E> = Boxed<'static, 'static, Tokens, ExprId, Extra<E>>;

/// Either of the two error types.
trait Fault:
    chumsky::error::Error<'static, Tokens> + LabelError<'static, Tokens, &'static str> + Clone + 'static
{
}
impl Fault for EmptyErr {}
impl Fault for Rich<'static, Token> {}

/// A parser of tokens.
trait Rule<O, E: Fault>: Parser<'static, Tokens, O, Extra<E>> + Clone + 'static {}
impl<O, E: Fault, P: Parser<'static, Tokens, O, Extra<E>> + Clone + 'static> Rule<O, E> for P {}

thread_local! {
    static QUICK: [OnceCell<Grammar<EmptyErr>>; 4] = const { [const { OnceCell::new() }; 4] };
    static RICH: [OnceCell<Grammar<Rich<'static, Token>>>; 4] = const { [const { OnceCell::new() }; 4] };
}

pub fn parse<'a>(
    source: &'a str,
    dialect: Dialect,
    lex: impl Fn() -> Result<(Vec<Token>, Arena)>,
) -> Result<Tree<'a>> {
    if let (Ok(root), arena) = QUICK.with(|grammars| run(grammars, dialect, lex()?))? {
        return Ok(Tree {
            source,
            nodes: arena.nodes,
            root,
        });
    }
    match RICH.with(|grammars| run(grammars, dialect, lex()?))? {
        (Ok(root), arena) => Ok(Tree {
            source,
            nodes: arena.nodes,
            root,
        }),
        (Err(faults), arena) => Err(report::syntax_error(
            &faults[0],
            source,
            &arena.token_spans,
            dialect,
        )),
    }
}

fn run<E: Fault>(
    grammars: &[OnceCell<Grammar<E>>; 4],
    dialect: Dialect,
    (tokens, arena): (Vec<Token>, Arena),
) -> Result<(Result<ExprId, Vec<E>>, Arena)> {
    let build: fn() -> Grammar<E> = match dialect {
        Dialect::Apl => apl::grammar,
        #[cfg(feature = "soy")]
        Dialect::Soy => soy::grammar,
        #[cfg(feature = "temen")]
        Dialect::Temen => temen::grammar,
        #[cfg(feature = "ax")]
        Dialect::Ax => ax::grammar,
        _ => {
            return Err(Error::new(
                ErrorKind::Unsupported,
                format!("this build lacks the `{dialect}` feature"),
            ));
        }
    };
    let mut state = SimpleState(arena);
    let result = grammars[dialect as usize]
        .get_or_init(build)
        .parse_with_state(Stream::from_iter(tokens), &mut state);
    Ok((result.into_result(), state.0))
}

/// The bytes of the tokens that the current rule has matched.
#[inline(always)]
fn span_of<E: Fault>(context: &mut Context<'_, E>) -> Span {
    let tokens: SimpleSpan = context.span();
    let spans = &context.state().token_spans;
    Span {
        start: spans[tokens.start].start,
        end: spans[tokens.end.max(tokens.start + 1) - 1].end,
    }
}

/// Makes the node for what the current rule has matched.
#[inline(always)]
fn node<E: Fault>(expr: Expr, context: &mut Context<'_, E>) -> ExprId {
    let span = span_of(context);
    context.state().add(expr, span)
}

fn literal<E: Fault>() -> impl Rule<ExprId, E> {
    select! { Token::Constant(node) => node, Token::Digits(node) => node, Token::Number(node) => node, Token::Text(node) => node }
}

fn name<E: Fault>() -> impl Rule<Span, E> {
    select! { Token::Name(span) => span }.labelled("a name")
}

fn between<O: 'static, E: Fault>(
    open: Token,
    inside: impl Rule<O, E>,
    close: Token,
) -> impl Rule<O, E> {
    inside.delimited_by(just(open), just(close))
}

fn commas<O: 'static, E: Fault>(item: impl Rule<O, E>) -> impl Rule<Vec<O>, E> {
    item.separated_by(just(Token::Comma)).collect()
}

#[cfg(any(feature = "temen", feature = "ax"))]
fn operator<E: Fault>(operators: &'static [crate::BinaryOp]) -> impl Rule<crate::BinaryOp, E> {
    select! { Token::Operator(op) if operators.contains(&op) => op }.labelled("an operator")
}

/// `condition`, and `? then : otherwise` if that follows.
fn conditional<E: Fault>(
    condition: impl Rule<ExprId, E>,
    branch: impl Rule<ExprId, E>,
) -> impl Rule<ExprId, E> {
    let branches = between(Token::Question, branch.clone(), Token::Colon).then(branch);
    condition
        .then(branches.or_not())
        .map_with(|(condition, branches), context| match branches {
            Some((then, otherwise)) => node(Expr::Conditional(condition, then, otherwise), context),
            None => condition,
        })
}

/// Text and delimited expressions between two quotes. A lone piece stands for itself and so keeps
/// its type.
fn template<E: Fault>(expression: impl Rule<ExprId, E>) -> impl Rule<ExprId, E> {
    let deferred =
        between(Token::OpenDeferred, expression.clone(), Token::Close).map_with(|_, context| {
            let Span { start, end } = span_of(context);
            node(
                Expr::Deferred(Span {
                    start: start + 2,
                    end: end - 1,
                }),
                context,
            )
        });
    let piece = choice((
        between(Token::Open, expression, Token::Close),
        select! { Token::Text(node) => node },
        deferred,
    ));
    between(
        Token::Quote,
        piece.repeated().collect::<SmallVec<[_; 4]>>(),
        Token::Quote,
    )
    .map_with(|pieces, context| match pieces[..] {
        [] => node(Expr::Text(String::new()), context),
        [only] => only,
        _ => node(Expr::Template(pieces.into_vec()), context),
    })
}
