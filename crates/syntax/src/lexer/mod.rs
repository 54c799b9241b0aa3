//! Cuts a string into tokens. Templates nest inside strings inside templates, and where `$<...>`
//! ends depends on brackets and white space, so this is a loop with modes rather than a grammar.

mod literals;
mod symbols;
mod types;

use bindweed_core::{Error, ErrorKind, Limit, Limits, Result, descend};
use bindweed_dialects::{Dialect, Language};
use smallvec::SmallVec;

use crate::grammar::Waiting;
use crate::token::Token;
use crate::{Expr, ExprId, Form, Span};

/// The nodes made so far, and where each token is.
#[derive(Default)]
pub struct Arena {
    pub nodes: Vec<(Expr, Span)>,
    pub token_spans: Vec<Span>,
    pub waiting: Vec<Waiting>,
}

impl Arena {
    #[inline(always)]
    pub fn add(&mut self, expr: Expr, span: Span) -> ExprId {
        self.nodes.push((expr, span));
        ExprId(self.nodes.len() as u32 - 1)
    }
}

/// A template comes out between two [`Token::Quote`]s, and a bare expression between `Open` and
/// `Close` as well.
pub fn lex(
    source: &str,
    form: Form,
    language: Language,
    limits: &Limits,
) -> Result<(Vec<Token>, Arena)> {
    let room = (source.len() / 2 + 8).min(128);
    let arena = Arena {
        nodes: Vec::with_capacity(room * 2 / 3),
        token_spans: Vec::with_capacity(room),
        waiting: Vec::new(),
    };
    let mut lexer = Lexer {
        source,
        language,
        limits,
        at: 0,
        depth: 0,
        size: 0,
        tokens: Vec::with_capacity(room),
        arena,
    };
    lexer.push(Token::Quote, 0);
    match form {
        Form::Template => lexer.template(None)?,
        Form::Bare => {
            lexer.push(Token::Open, 0);
            lexer.expression(None)?;
        }
    }
    lexer.push(Token::Quote, source.len());
    Ok((lexer.tokens, lexer.arena))
}

struct Lexer<'a> {
    source: &'a str,
    language: Language,
    limits: &'a Limits,
    at: usize,
    /// Open brackets and strings.
    depth: usize,
    /// Tokens that count toward the expression-size limit.
    size: usize,
    tokens: Vec<Token>,
    arena: Arena,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a [u8] {
        &self.source.as_bytes()[self.at..]
    }

    #[inline(always)]
    fn skip_while(&mut self, accept: impl Fn(u8) -> bool) {
        let bytes = self.source.as_bytes();
        let mut at = self.at;
        while bytes.get(at).is_some_and(|&byte| accept(byte)) {
            at += 1;
        }
        self.at = at;
    }

    fn take_while(&mut self, accept: impl Fn(u8) -> bool) -> &'a str {
        let start = self.at;
        self.skip_while(accept);
        &self.source[start..self.at]
    }

    fn previous(&self) -> Token {
        self.tokens[self.tokens.len() - 1]
    }

    #[inline(always)]
    fn push(&mut self, token: Token, start: usize) {
        self.tokens.push(token);
        self.arena.token_spans.push(Span::new(start, self.at));
    }

    fn node(&mut self, expr: Expr, start: usize) -> ExprId {
        self.arena.add(expr, Span::new(start, self.at))
    }

    #[cold]
    fn error(&self, start: usize, message: impl Into<String>) -> Error {
        let end = self.source.ceil_char_boundary(self.at.max(start + 1));
        Error::new(ErrorKind::Syntax, message).with_span(start..end)
    }

    #[inline(always)]
    fn check(&self, limit: Limit, amount: usize, start: usize) -> Result<()> {
        self.limits
            .check(limit, amount)
            .map_err(|error| error.with_span(start..self.at))
    }

    /// Reads text and expressions up to `quote`, which it leaves, or to the end.
    fn template(&mut self, quote: Option<u8>) -> Result<()> {
        loop {
            let start = self.at;
            let text = self.template_text(quote);
            if !text.is_empty() {
                let node = self.node(Expr::Text(text), start);
                self.push(Token::Text(node), start);
            }
            let Some(closer) = self.language.closer(self.rest()) else {
                return Ok(());
            };
            let open = if self.rest()[0] == b'#' {
                Token::OpenDeferred
            } else {
                Token::Open
            };
            self.at += 2;
            self.size += 1;
            self.check(Limit::ExpressionSize, self.size, self.at - 2)?;
            self.push(open, self.at - 2);
            self.expression(Some(closer))?;
        }
    }

    fn template_text(&mut self, quote: Option<u8>) -> String {
        let mut text = String::new();
        loop {
            text.push_str(
                self.take_while(|byte| !matches!(byte, b'$' | b'#' | b'\\') && Some(byte) != quote),
            );
            let (character, length) = match self.rest() {
                [] => return text,
                rest if Some(rest[0]) == quote || self.language.closer(rest).is_some() => {
                    return text;
                }
                [b'\\', escaped @ (b'"' | b'\'' | b'\\' | b'n' | b'r'), ..]
                    if quote.is_some() && !self.language.device =>
                {
                    (literals::unescape(*escaped), 2)
                }
                [plain, ..] => (char::from(*plain), 1),
            };
            text.push(character);
            self.at += length;
        }
    }

    /// Reads an APL string, which may hold expressions. One that does not is a single token.
    fn apl_string(&mut self, quote: u8) -> Result<()> {
        let start = self.at;
        let first_token = self.tokens.len();
        self.at += 1;
        self.depth += 1;
        self.check(Limit::Nesting, self.depth, start)?;
        self.push(Token::Quote, start);
        descend(|| self.template(Some(quote)))?;
        self.depth -= 1;
        if self.rest().is_empty() {
            return Err(self.unclosed_string(start));
        }
        self.at += 1;
        let node = match self.tokens[first_token + 1..] {
            [] => self.node(Expr::Text(String::new()), start),
            [Token::Text(node)] => node,
            _ => {
                self.push(Token::Quote, self.at - 1);
                return Ok(());
            }
        };
        self.arena.nodes[node.0 as usize].1 = Span::new(start, self.at);
        self.tokens.truncate(first_token);
        self.arena.token_spans.truncate(first_token);
        self.push(Token::Text(node), start);
        Ok(())
    }

    /// Reads tokens up to and including `closer`, or to the end.
    fn expression(&mut self, closer: Option<u8>) -> Result<()> {
        let opener = self.at.saturating_sub(2);
        // Each open bracket, and whether a device lets a postfix follow it once it is closed.
        let mut brackets = SmallVec::<[(Token, bool); 8]>::new();
        let mut takes_postfix = false;
        loop {
            let spaced = self.skip_space()?;
            let start = self.at;
            let Some(&first) = self.rest().first() else {
                return self.end_of_text(closer, opener);
            };
            if Some(first) == closer && self.closes(&brackets, spaced) {
                self.at += 1;
                self.depth -= brackets.len();
                self.push(Token::Close, start);
                return Ok(());
            }
            let before = self.tokens.len() - 1;
            let token = self.token(first)?;
            if self.language.device {
                self.check_device_spacing(self.tokens[before], spaced, takes_postfix, start)?;
                takes_postfix = matches!(token, Token::Name(_) | Token::Marked(_));
            }
            match token {
                Token::LeftParen
                | Token::LeftBracket
                | Token::LeftBrace
                | Token::QuestionBracket => {
                    brackets.push((
                        token,
                        token != Token::LeftParen || self.tokens[before].ends_operand(),
                    ));
                    self.depth += 1;
                    self.check(Limit::Nesting, self.depth, start)?;
                }
                Token::RightParen | Token::RightBracket | Token::RightBrace => {
                    if let Some((_, postfix)) = brackets.pop() {
                        (takes_postfix, self.depth) = (postfix, self.depth - 1);
                    }
                }
                Token::Member(_) => self.size += 1,
                Token::Comma => continue,
                _ => {}
            }
            self.size += 1;
            self.check(Limit::ExpressionSize, self.size, start)?;
        }
    }

    /// Whether the closer that comes next ends the expression.
    fn closes(&self, brackets: &[(Token, bool)], spaced: bool) -> bool {
        match self.rest() {
            [b'}', ..] => brackets
                .last()
                .is_none_or(|&(open, _)| open != Token::LeftBrace),
            [_, b'=', after, ..] | [_, after, ..] => {
                brackets.is_empty() && !(spaced && after.is_ascii_whitespace())
            }
            _ => brackets.is_empty(),
        }
    }

    fn end_of_text(&mut self, closer: Option<u8>, opener: usize) -> Result<()> {
        let Some(closer) = closer else {
            self.push(Token::Close, self.at);
            return Ok(());
        };
        self.at = opener + 2;
        let error = self.error(
            opener,
            format!(
                "this expression is never closed: expected `{}`",
                char::from(closer)
            ),
        );
        Err(error.with_optional_help(
            (closer == b'>').then(|| "a `>` with a space on both sides is an operator".into()),
        ))
    }

    /// Skips white space and Soy's comments, and tells whether there were any.
    fn skip_space(&mut self) -> Result<bool> {
        let start = self.at;
        self.skip_while(|byte| byte.is_ascii_whitespace());
        while self.language.dialect == Dialect::Soy && self.rest().starts_with(b"/*") {
            let length = self.source[self.at + 2..].find("*/");
            self.at += 4 + length.ok_or_else(|| {
                self.error(self.at, "this comment is never closed: expected `*/`")
            })?;
            self.skip_while(|byte| byte.is_ascii_whitespace());
        }
        Ok(self.at > start)
    }

    /// A device allows no space inside a postfix or after a sign, and no postfix on a group or a
    /// literal.
    fn check_device_spacing(
        &self,
        previous: Token,
        spaced: bool,
        takes_postfix: bool,
        start: usize,
    ) -> Result<()> {
        use crate::BinaryOp::{Add, Subtract};
        let space_follows = self.rest().first().is_some_and(u8::is_ascii_whitespace);
        let fault = match self.previous() {
            Token::Dot | Token::LeftBracket | Token::LeftParen
                if previous.ends_operand() && !takes_postfix =>
            {
                "a device allows this only after a name, a list or a map"
            }
            Token::Dot | Token::LeftBracket | Token::LeftParen
                if previous.ends_operand() && spaced =>
            {
                "a device allows no space before this"
            }
            Token::Dot if space_follows => "a device allows no space after this",
            Token::Not | Token::Operator(Add | Subtract)
                if !previous.ends_operand() && space_follows =>
            {
                "a device allows no space after this"
            }
            _ => return Ok(()),
        };
        Err(self.error(start, fault))
    }
}
