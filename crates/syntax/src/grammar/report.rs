//! Turns a grammar's failure into a message.

use bindweed_core::{Error, ErrorKind, text};
use bindweed_dialects::Dialect;
use chumsky::error::{Rich, RichPattern};

use crate::Span;
use crate::token::Token;

pub fn syntax_error(
    fault: &Rich<'static, Token>,
    source: &str,
    token_spans: &[Span],
    dialect: Dialect,
) -> Error {
    let span = token_spans
        .get(fault.span().start)
        .map_or(source.len()..source.len(), |span| span.range());
    let mut expected: Vec<&str> = fault
        .expected()
        .filter_map(|pattern| match pattern {
            RichPattern::Token(token) => token.expectation(),
            RichPattern::Label(label) => Some(label),
            _ => None,
        })
        .collect();
    expected.sort_by_key(|name| (name.starts_with('`'), *name));
    expected.dedup();
    let expected = match expected.split_last() {
        None => "`(`".to_owned(),
        Some((last, [])) => (*last).to_owned(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    };
    let found = if span.is_empty() {
        "the end".into()
    } else {
        format!("`{}`", text::brief(&source[span.clone()]))
    };
    let after_digit = source[..span.start].ends_with(|last: char| last.is_ascii_digit());
    let help = match (fault.found(), &source[span.clone()], dialect) {
        (_, "dp" | "px" | "vw" | "vh", Dialect::Apl) => {
            Some("a unit follows only a number: multiply by `1dp` instead")
        }
        (Some(Token::Name(_)), name, _) if after_digit && name.starts_with(['e', 'E']) => {
            Some("this dialect does not write exponents this way")
        }
        (_, "and" | "or", Dialect::Apl) => Some("write `&&` or `||`"),
        (Some(Token::Colon), _, Dialect::Soy) if expected.contains("`]`") => {
            Some("Soy no longer has `['k': 1]`: write `record(k: 1)` or `map('k': 1)`")
        }
        (Some(Token::Assign), ..) => Some("write `==` to compare"),
        (Some(Token::Name(_) | Token::Text(_)), ..) if expected.contains("an operator") => {
            Some("an operator or a quote may be missing")
        }
        _ => None,
    };
    Error::new(
        ErrorKind::Syntax,
        format!("expected {expected}, found {found}"),
    )
    .with_span(span)
    .with_optional_help(help.map(str::to_owned))
}
