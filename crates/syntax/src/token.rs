//! What the lexer hands to the grammars.

use crate::{BinaryOp, ExprId, Span};

/// A literal's token holds its node, which the lexer has already made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    /// `true`, `false`, `null`, or the type after `instanceof`.
    Constant(ExprId),
    /// An integer with no sign.
    Digits(ExprId),
    /// Any other number, or a dimension.
    Number(ExprId),
    /// A string without expressions, or a piece of a template.
    Text(ExprId),
    Name(Span),
    /// A name behind its dialect's sigil: `@`, `$` or `#`.
    Marked(Span),
    /// APL's `.name` after an operand, as one token where nothing is between the two.
    Member(Span),
    Operator(BinaryOp),
    /// Either end of a template.
    Quote,
    /// `${` or `$<`
    Open,
    /// `#{`
    OpenDeferred,
    /// The `}` or `>` that ends an expression.
    Close,
    LeftParen,
    RightParen,
    LeftBracket,
    RightBracket,
    LeftBrace,
    RightBrace,
    Comma,
    Colon,
    Dot,
    Question,
    QuestionDot,
    QuestionBracket,
    /// `?:`
    Elvis,
    /// `...`
    Spread,
    /// Soy's postfix `!`, or `as` with its type. Both speak only to a type checker.
    Assertion,
    Assign,
    Arrow,
    Pipe,
    Tilde,
    Not,
    If,
    Then,
    Else,
    For,
    Map,
    Record,
}

impl Token {
    /// Whether an operator may come next. That tells a sign from a subtraction, and an index from a
    /// list.
    pub fn ends_operand(self) -> bool {
        use Token::*;
        matches!(
            self,
            Constant(_)
                | Digits(_)
                | Number(_)
                | Text(_)
                | Name(_)
                | Marked(_)
                | Member(_)
                | Quote
                | Assertion
                | RightParen
                | RightBracket
                | RightBrace
        )
    }

    /// How a message that expects this token names it; nothing for tokens that only continue an
    /// operand.
    pub fn expectation(self) -> Option<&'static str> {
        Some(match self {
            Self::Close => "the end of the expression",
            Self::RightParen => "`)`",
            Self::RightBracket => "`]`",
            Self::RightBrace => "`}`",
            Self::Comma => "`,`",
            Self::Colon => "`:`",
            Self::Arrow => "`->`",
            Self::Then => "`then`",
            Self::Else => "`else`",
            Self::Operator(BinaryOp::In) => "`in`",
            _ => return None,
        })
    }
}
