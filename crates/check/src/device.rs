//! Warns of expressions that a device treats differently from the manual.

use bindweed_apl::time;
use bindweed_core::{Error, ErrorKind};
use bindweed_dialects::Language;
use bindweed_syntax::{BinaryOp, Expr, ExprId, Form, Tree};

use crate::{Checker, Severity};

impl Checker<'_> {
    /// Checks how a device reads a string that parses by the manual.
    pub(crate) fn device_syntax(&mut self, source: &str) {
        if !self.definitions.is_apl || self.language.device {
            return;
        }
        let refusal = bindweed_syntax::parse(
            source,
            Form::Template,
            Language {
                device: true,
                ..self.language
            },
            &self.options.limits,
        )
        .err();
        // An escape is the likelier cause, and has a warning of its own.
        if let Some(refusal) = refusal
            .filter(|refusal| refusal.message().starts_with("a device") || !source.contains('\\'))
        {
            let warning = Error::new(
                ErrorKind::Suspicious,
                format!(
                    "{}, and would show the string as it is written",
                    refusal.message()
                ),
            );
            let help = if refusal.message().contains("unit") {
                "rename the variable"
            } else {
                "remove the space or the zero, or bind the value to a name first"
            };
            self.add(
                Severity::Warning,
                warning
                    .with_help(help)
                    .with_text(source)
                    .with_span(refusal.span().unwrap_or_default()),
            );
        }
    }

    pub(crate) fn device_meaning(&mut self, tree: &Tree, node: ExprId) {
        let written = tree.text(tree.span(node));
        let (message, help) = match &tree[node] {
            _ if !self.definitions.is_apl => return,
            Expr::Text(_)
                if is_quoted(tree, node)
                    && ["\\\"", "\\'", "\\n", "\\r", "\\\\"]
                        .iter()
                        .any(|escape| written.contains(escape)) =>
            {
                (
                    "a device has no escapes, and takes this backslash as a character",
                    "use the other kind of quote, or write the character itself in the JSON string",
                )
            }
            Expr::Binary(
                BinaryOp::Less
                | BinaryOp::LessOrEqual
                | BinaryOp::Greater
                | BinaryOp::GreaterOrEqual,
                a,
                b,
            ) if tree[*a] == Expr::Null || tree[*b] == Expr::Null => {
                return self.device_order(tree, node);
            }
            Expr::Call(callee, arguments) if tree.text(tree.span(*callee)) == "Time.format" => {
                match arguments.first().map(|&pattern| &tree[pattern]) {
                    Some(Expr::Text(pattern)) if has_word_with_codes(pattern) => (
                        "a device replaces the letters h, m and s inside the words of this format",
                        "put the words outside `Time.format`",
                    ),
                    _ => return,
                }
            }
            _ => return,
        };
        self.report(
            Severity::Warning,
            Error::new(ErrorKind::Suspicious, message).with_help(help),
            tree,
            node,
        );
    }

    pub(crate) fn device_order(&mut self, tree: &Tree, node: ExprId) {
        if self.definitions.is_apl {
            let warning = Error::new(
                ErrorKind::Suspicious,
                "null has no order: this is false by the manual, but a device counts null as less",
            );
            self.report(
                Severity::Warning,
                warning.with_help("test for null first, or give a default with `??`"),
                tree,
                node,
            );
        }
    }
}

/// Whether text is a string literal, and not the text around an expression.
fn is_quoted(tree: &Tree, node: ExprId) -> bool {
    let span = tree.span(node).range();
    span.start > 0 && span.end < tree.source().len() && tree.source()[span].starts_with(['"', '\''])
}

fn has_word_with_codes(pattern: &str) -> bool {
    let fields = |device| {
        time::tokens(pattern, device)
            .filter(|piece| matches!(piece, time::Token::Field(..)))
            .count()
    };
    fields(true) != fields(false)
}
