//! Names, keywords and punctuation: which of them each dialect has.

use bindweed_apl::dimension::Unit;
use bindweed_core::{Error, Result};
use bindweed_dialects::Dialect::{Apl, Ax, Soy, Temen};

use super::Lexer;
use crate::token::Token::{self, Operator};
use crate::{BinaryOp, Expr, Span};

const IS_IN_NAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

impl Lexer<'_> {
    /// Reads the token that starts with `first`. Of a string that is several, it returns the last.
    #[inline(always)]
    pub(super) fn token(&mut self, first: u8) -> Result<Token> {
        let start = self.at;
        let dialect = self.language.dialect;
        let token = match (first, dialect) {
            (b'a'..=b'z' | b'A'..=b'Z', Soy)
                if self.previous() == Operator(BinaryOp::InstanceOf) =>
            {
                self.tested_type()?
            }
            (b'"' | b'\'', Apl) => {
                self.apl_string(first)?;
                return Ok(self.previous());
            }
            (b'"', _) | (b'\'', Soy | Temen) | (b'`', Temen) => self.string(first)?,
            (b'a'..=b'z' | b'A'..=b'Z' | b'_', _) => self.word()?,
            (b'.', Apl) if self.starts_member() => {
                self.at += 1;
                Token::Member(self.name())
            }
            (b'@', Apl) | (b'$', Soy) | (b'#', Ax) => {
                self.at += 1;
                if self.rest().first().is_some_and(u8::is_ascii_digit)
                    || self.name().range().is_empty()
                {
                    return Err(self.error(
                        start,
                        format!("expected a name after `{}`", char::from(first)),
                    ));
                }
                Token::Marked(Span::new(start + usize::from(dialect != Apl), self.at))
            }
            (b'0'..=b'9' | b'.' | b'+' | b'-', _) if self.starts_number() => self.number()?,
            _ => self.punctuation().ok_or_else(|| self.stray())?,
        };
        self.push(token, start);
        Ok(token)
    }

    /// A device has its own faults to find with the dot.
    fn starts_member(&self) -> bool {
        matches!(self.rest(), [_, b'a'..=b'z' | b'A'..=b'Z' | b'_', ..])
            && self.previous().ends_operand()
            && !self.language.device
    }

    #[inline(always)]
    pub(super) fn name(&mut self) -> Span {
        let start = self.at;
        self.skip_while(|byte| IS_IN_NAME[usize::from(byte)]);
        if self.language.dialect == Ax {
            let letters = self.source[self.at..]
                .chars()
                .take_while(|&next| next.is_alphanumeric() || next == '_');
            self.at += letters.map(char::len_utf8).sum::<usize>();
        }
        Span::new(start, self.at)
    }

    fn word(&mut self) -> Result<Token> {
        let start = self.at;
        let source = self.source;
        let name = Token::Name(self.name());
        if matches!(self.previous(), Token::Dot | Token::QuestionDot) {
            return Ok(name);
        }
        let word = &source[start..self.at];
        Ok(match (word, self.language.dialect) {
            ("true", _) | ("True" | "TRUE", Ax) => {
                Token::Constant(self.node(Expr::Bool(true), start))
            }
            ("false", _) | ("False" | "FALSE", Ax) => {
                Token::Constant(self.node(Expr::Bool(false), start))
            }
            ("null", Apl | Soy) => Token::Constant(self.node(Expr::Null, start)),
            (_, Apl) if self.language.device && Unit::named(word).is_some() => {
                return Err(self.error(
                    start,
                    format!("a device takes `{word}` for a unit, not for a name"),
                ));
            }
            (_, Apl) => name,
            ("and", _) => Operator(BinaryOp::And),
            ("or", _) => Operator(BinaryOp::Or),
            ("not", _) => Token::Not,
            ("xor", Ax) => Operator(BinaryOp::Xor),
            ("in", Soy | Ax) => Operator(BinaryOp::In),
            ("if", Soy | Ax) => Token::If,
            ("then", Ax) => Token::Then,
            ("else", Ax) => Token::Else,
            ("for", Soy) => Token::For,
            ("instanceof", Soy) if self.previous().ends_operand() => Operator(BinaryOp::InstanceOf),
            ("as", Soy) if self.previous().ends_operand() => {
                self.skip_type()?;
                Token::Assertion
            }
            ("map", Soy) if self.rest().trim_ascii_start().starts_with(b"(") => Token::Map,
            ("record", Soy) if self.rest().trim_ascii_start().starts_with(b"(") => Token::Record,
            _ => name,
        })
    }

    #[inline(always)]
    fn punctuation(&mut self) -> Option<Token> {
        let rest = self.rest();
        let [first, second, third] = [0, 1, 2].map(|at| rest.get(at).copied().unwrap_or(0));
        let (token, length) = match (first, second, self.language.dialect) {
            (b'(', ..) => (Token::LeftParen, 1),
            (b')', ..) => (Token::RightParen, 1),
            (b'[', ..) => (Token::LeftBracket, 1),
            (b']', ..) => (Token::RightBracket, 1),
            (b'{', _, Apl | Ax) => (Token::LeftBrace, 1),
            (b'}', _, Apl | Ax) => (Token::RightBrace, 1),
            (b',', ..) => (Token::Comma, 1),
            (b':', ..) => (Token::Colon, 1),
            (b'.', b'.', Soy) if third == b'.' => (Token::Spread, 3),
            (b'.', ..) => (Token::Dot, 1),
            (b'+', ..) => (Operator(BinaryOp::Add), 1),
            (b'-', b'>', Ax) => (Token::Arrow, 2),
            (b'-', ..) => (Operator(BinaryOp::Subtract), 1),
            (b'*', ..) => (Operator(BinaryOp::Multiply), 1),
            (b'/', b'/', Ax) => (Operator(BinaryOp::WholeDivide), 2),
            (b'/', ..) => (Operator(BinaryOp::Divide), 1),
            (b'%', ..) => (Operator(BinaryOp::Remainder), 1),
            (b'=', b'=', Soy) if third == b'=' => (Operator(BinaryOp::Identical), 3),
            (b'!', b'=', Soy) if third == b'=' => (Operator(BinaryOp::NotIdentical), 3),
            (b'=' | b'!', b'=', _) if third == b'=' => return None,
            (b'=', b'=', _) => (Operator(BinaryOp::Equal), 2),
            (b'=', _, Temen) => (Token::Assign, 1),
            (b'!', b'=', _) => (Operator(BinaryOp::NotEqual), 2),
            (b'!', _, Soy) if self.previous().ends_operand() => (Token::Assertion, 1),
            (b'!', _, Apl | Soy) => (Token::Not, 1),
            (b'<', b'<', Soy) => (Operator(BinaryOp::ShiftLeft), 2),
            (b'>', b'>', Soy) => (Operator(BinaryOp::ShiftRight), 2),
            (b'<', b'=', _) => (Operator(BinaryOp::LessOrEqual), 2),
            (b'<', ..) => (Operator(BinaryOp::Less), 1),
            (b'>', b'=', _) => (Operator(BinaryOp::GreaterOrEqual), 2),
            (b'>', ..) => (Operator(BinaryOp::Greater), 1),
            (b'&', b'&', Apl | Soy) => (Operator(BinaryOp::And), 2),
            (b'|', b'|', Apl | Soy) => (Operator(BinaryOp::Or), 2),
            (b'&', _, Soy) => (Operator(BinaryOp::BitAnd), 1),
            (b'|', _, Soy) => (Operator(BinaryOp::BitOr), 1),
            (b'^', _, Soy) => (Operator(BinaryOp::BitXor), 1),
            (b'|', b'|', _) => return None,
            (b'|', _, Temen) => (Token::Pipe, 1),
            (b'?', b'?', Apl | Soy) => (Operator(BinaryOp::Coalesce), 2),
            (b'?', b':', Soy) => (Token::Elvis, 2),
            (b'?', b'.', Soy) if third == b'[' => (Token::QuestionBracket, 3),
            (b'?', b'.', Soy) => (Token::QuestionDot, 2),
            (b'?', b'[', Soy) => (Token::QuestionBracket, 2),
            (b'?', _, Apl | Soy | Temen) => (Token::Question, 1),
            (b'~', _, Temen) => (Token::Tilde, 1),
            _ => return None,
        };
        self.at += length;
        Some(token)
    }

    /// The error for what starts no token, with a hint for habits from other languages and from
    /// word processors.
    #[cold]
    fn stray(&mut self) -> Error {
        let start = self.at;
        let rest = &self.source[self.at..];
        let long = ["===", "!==", "&&", "||"]
            .into_iter()
            .find(|symbol| rest.starts_with(symbol));
        let symbol = long.unwrap_or(&rest[..rest.ceil_char_boundary(1)]);
        let help = match (symbol, self.language.dialect) {
            ("===" | "=", _) => "write `==` to compare",
            ("!==", _) => "write `!=` to compare",
            ("&", Apl) => "write `&&`",
            ("|", Apl) => "write `||`",
            ("&&" | "&", _) => "write `and`",
            ("||" | "|", _) => "write `or`",
            ("!", _) => "write `not`",
            ("“" | "”" | "„" | "‘" | "’" | "‚" | "«" | "»" | "´", _) => {
                "replace the typographic quote with a straight one"
            }
            ("'" | "`", _) => "this dialect's strings take double quotes",
            ("−" | "–" | "—", _) => "replace the typographic dash with `-`",
            ("\u{a0}" | "\u{202f}" | "\u{200b}" | "\u{feff}", _) => {
                "this is an invisible character, such as a no-break space"
            }
            ("$", Apl) => "inside an expression, write a variable without `$` or `${...}`",
            _ => "",
        };
        self.at += symbol.len();
        self.error(start, format!("unexpected `{symbol}`"))
            .with_optional_help((!help.is_empty()).then(|| help.into()))
    }
}
