//! Numbers, and the strings of the dialects whose strings hold no expressions.

use bindweed_apl::dimension::Unit;
use bindweed_core::{Error, Result};
use bindweed_dialects::Dialect::{Apl, Ax, Soy, Temen};

use super::Lexer;
use crate::Expr;
use crate::token::Token;

/// The character that a backslash and `letter` stand for.
pub fn unescape(letter: u8) -> char {
    match letter {
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        b'b' => '\u{8}',
        b'f' => '\u{c}',
        other => char::from(other),
    }
}

impl Lexer<'_> {
    pub(super) fn starts_number(&self) -> bool {
        match (self.rest(), self.language.dialect) {
            ([b'0'..=b'9', ..], _) => true,
            ([b'.', b'0'..=b'9', ..], Apl)
            | ([b'-', b'0'..=b'9', ..], Temen | Ax)
            | ([b'+', b'0'..=b'9', ..], Ax) => !self.previous().ends_operand(),
            _ => false,
        }
    }

    fn digits(&mut self, after: usize) {
        self.at += after;
        self.skip_while(|byte| byte.is_ascii_digit());
    }

    pub(super) fn number(&mut self) -> Result<Token> {
        let start = self.at;
        let dialect = self.language.dialect;
        if dialect == Apl {
            return self.apl_number();
        }
        if let ([b'0', b'x', digit, ..], Soy) = (self.rest(), dialect)
            && digit.is_ascii_hexdigit()
        {
            self.at += 2;
            let digits = self.take_while(|byte| byte.is_ascii_hexdigit());
            return self.integer(digits, 16, start);
        }
        self.digits(1);
        let integer_end = self.at;
        // In the path `grid.1.2`, the digits are two indexes and not one float.
        if matches!(self.rest(), [b'.', b'0'..=b'9', ..]) && self.previous() != Token::Dot {
            self.digits(1);
        }
        match (self.rest(), dialect) {
            ([b'e', b'0'..=b'9', ..], Soy | Ax) | ([b'E', b'0'..=b'9', ..], Ax) => self.digits(1),
            ([b'e', b'+' | b'-', b'0'..=b'9', ..], Soy | Ax)
            | ([b'E', b'+' | b'-', b'0'..=b'9', ..], Ax) => {
                self.digits(2);
            }
            _ => {}
        }
        let text = &self.source[start..self.at];
        if self.at == integer_end {
            return self.integer(text, 10, start);
        }
        let float = text
            .parse()
            .ok()
            .filter(|float: &f64| float.is_finite() || dialect == Soy);
        let float = float.ok_or_else(|| self.error(start, "this number is too large"))?;
        Ok(Token::Number(self.node(Expr::Float(float), start)))
    }

    fn integer(&mut self, text: &str, base: u32, start: usize) -> Result<Token> {
        let integer = i64::from_str_radix(text, base)
            .map_err(|_| self.error(start, "this integer does not fit 64 bits"))?;
        let node = self.node(Expr::Int(integer), start);
        Ok(if text.starts_with(['+', '-']) {
            Token::Number(node)
        } else {
            Token::Digits(node)
        })
    }

    fn apl_number(&mut self) -> Result<Token> {
        let start = self.at;
        self.digits(0);
        if self.rest().first() == Some(&b'.') {
            self.digits(1);
        }
        let text = &self.source[start..self.at];
        let end = self.at;
        if self.language.device && matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]) {
            return Err(self.error(start, "a device allows no leading zero"));
        }
        // Most are small and whole, which is much the quicker to read.
        let amount = text.parse::<u32>().map(f64::from).or_else(|_| text.parse());
        let amount = amount.map_err(|_| self.error(start, "this is not a number"))?;
        self.skip_while(|byte| byte.is_ascii_whitespace());
        let word = self.name();
        let expr = match Some(word)
            .filter(|word| word.start < word.end)
            .and_then(|word| Unit::named(&self.source[word.range()]))
        {
            Some(unit) => Expr::Dimension(amount, unit),
            None => {
                self.at = end;
                Expr::Float(amount)
            }
        };
        Ok(Token::Number(self.node(expr, start)))
    }

    pub(super) fn unclosed_string(&self, start: usize) -> Error {
        let quote = &self.source[start..=start];
        self.error(
            start,
            format!("this string is never closed: expected `{quote}`"),
        )
        .with_help("a quote may be missing")
    }

    pub(super) fn string(&mut self, quote: u8) -> Result<Token> {
        let start = self.at;
        let mut text = String::new();
        self.at += 1;
        loop {
            text.push_str(self.take_while(|byte| byte != quote && byte != b'\\'));
            match (self.rest(), self.language.dialect) {
                ([], _) => return Err(self.unclosed_string(start)),
                ([b'\\', ..], Soy) => text.push(self.soy_escape()?),
                ([b'\\', b'"', ..], Ax) => {
                    text.push('"');
                    self.at += 2;
                }
                ([b'\\', ..], _) => {
                    text.push('\\');
                    self.at += 1;
                }
                _ => {
                    self.at += 1;
                    return Ok(Token::Text(self.node(Expr::Text(text), start)));
                }
            }
        }
    }

    fn soy_escape(&mut self) -> Result<char> {
        let start = self.at;
        let first = self
            .soy_unit()
            .ok_or_else(|| self.error(start, "unknown escape"))?;
        let second = (0xd800..0xdc00)
            .contains(&first)
            .then(|| self.soy_unit())
            .flatten();
        let character = char::decode_utf16([first].into_iter().chain(second))
            .next()
            .and_then(Result::ok);
        character.ok_or_else(|| self.error(start, "this escape is half of a surrogate pair"))
    }

    /// The UTF-16 unit of the escape that comes next.
    fn soy_unit(&mut self) -> Option<u16> {
        let (skip, length, base) = match *self.rest().strip_prefix(b"\\")? {
            [
                letter @ (b'\\' | b'\'' | b'"' | b'n' | b'r' | b't' | b'b' | b'f'),
                ..,
            ] => {
                self.at += 2;
                return Some(unescape(letter) as u16);
            }
            [b'u', ..] => (2, 4, 16),
            [b'x', ..] => (2, 2, 16),
            [b'0'..=b'3', b'0'..=b'7', b'0'..=b'7', ..] => (1, 3, 8),
            [b'0'..=b'7', b'0'..=b'7', ..] => (1, 2, 8),
            _ => (1, 1, 8),
        };
        let digits = self
            .source
            .get(self.at + skip..self.at + skip + length)
            .filter(|digits| !digits.starts_with('+'))?;
        let unit = u16::from_str_radix(digits, base).ok()?;
        self.at += skip + length;
        Some(unit)
    }
}
