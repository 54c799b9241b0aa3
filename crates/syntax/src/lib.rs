//! Text to trees. One lexer cuts a string into tokens and enforces the size limits, and one chumsky
//! grammar for each dialect turns them into the same spanned [`Tree`].
//!
//! This crate is not a public interface. Use the `bindweed` crate.
#![forbid(unsafe_code)]

mod grammar;
mod lexer;
mod token;
mod tree;

use bindweed_core::{Limit, Limits, Result};
use bindweed_dialects::{Dialect, Language};
pub use tree::{Argument, BinaryOp, Comprehension, Expr, ExprId, Span, Tree, UnaryOp};

/// How much of a string is expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The whole string is one expression.
    Bare,
    /// The parts between delimiters.
    Template,
}

impl Form {
    /// The form in which a lone expression of `dialect` is written.
    pub fn of_lone(dialect: Dialect) -> Self {
        if dialect == Dialect::Apl {
            Self::Template
        } else {
            Self::Bare
        }
    }
}

/// Parses one string. The error has the text and the span.
pub fn parse<'a>(
    source: &'a str,
    form: Form,
    language: Language,
    limits: &Limits,
) -> Result<Tree<'a>> {
    limits.check(Limit::SourceSize, source.len())?;
    // Spans are 32 bits wide.
    Limits::default()
        .with(Limit::SourceSize, u32::MAX as usize)
        .check(Limit::SourceSize, source.len())?;
    let lex = || lexer::lex(source, form, language, limits);
    grammar::parse(source, language.dialect, lex).map_err(|error| error.with_text(source))
}
