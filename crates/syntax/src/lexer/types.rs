//! Soy's types, after `as` and `instanceof`. Nothing is type-checked, so they are passed over
//! rather than parsed.

use bindweed_core::Result;

use super::Lexer;
use crate::token::Token;
use crate::{Expr, Span};

impl Lexer<'_> {
    /// The type after `instanceof`.
    pub(super) fn tested_type(&mut self) -> Result<Token> {
        let start = self.at;
        let name = self.type_name();
        self.skip_type_parameters()?;
        Ok(Token::Constant(self.node(Expr::Type(name), start)))
    }

    /// Passes the type after `as`, which may be a union.
    pub(super) fn skip_type(&mut self) -> Result<()> {
        loop {
            self.skip_space()?;
            match self.rest() {
                [b'?', ..] => self.at += 1,
                [b'[' | b'(', ..] => self.skip_bracketed()?,
                [first, ..] if first.is_ascii_alphabetic() => _ = self.type_name(),
                _ => return Err(self.error(self.at, "expected a type after `as`")),
            }
            self.skip_type_parameters()?;
            let Some(others) = self.rest().trim_ascii_start().strip_prefix(b"|") else {
                return Ok(());
            };
            if !others
                .trim_ascii_start()
                .first()
                .is_some_and(|first| first.is_ascii_alphabetic() || *first == b'[')
            {
                return Ok(());
            }
            self.at = self.source.len() - others.len();
        }
    }

    fn type_name(&mut self) -> Span {
        let start = self.at;
        self.skip_while(|byte| byte.is_ascii_alphanumeric() || b"_.".contains(&byte));
        Span::new(start, self.at)
    }

    /// `<string, int>` or `[]`, with no space before it.
    fn skip_type_parameters(&mut self) -> Result<()> {
        while matches!(self.rest(), [b'<', ..] | [b'[', b']', ..]) {
            self.skip_bracketed()?;
        }
        Ok(())
    }

    fn skip_bracketed(&mut self) -> Result<()> {
        let mut depth = 0usize;
        let closer = self.rest().iter().position(|byte| {
            match byte {
                b'<' | b'[' | b'(' => depth += 1,
                b'>' | b']' | b')' => depth -= 1,
                _ => {}
            }
            depth == 0
        });
        self.at += 1 + closer
            .ok_or_else(|| self.error(self.at, "this bracket of a type is never closed"))?;
        Ok(())
    }
}
