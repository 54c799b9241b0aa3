//! Finds text where an expression was meant: a condition that is always true, and `data` that is a
//! single row.

use bindweed_core::{Error, ErrorKind, Value, path, text};
use bindweed_syntax::{Expr, Form};

use crate::{Checker, Severity};

impl Checker<'_> {
    /// Whether a string comes to text that is not empty, whatever the data.
    fn is_always_text(&self, source: &str) -> bool {
        if !self.language.has_expression(source) {
            return !source.is_empty() && !source.starts_with('@');
        }
        let Ok(tree) =
            bindweed_syntax::parse(source, Form::Template, self.language, &self.options.limits)
        else {
            return false;
        };
        let Expr::Template(pieces) = &tree[tree.root()] else {
            return false;
        };
        !source.starts_with('@')
            && pieces
                .iter()
                .any(|&piece| matches!(&tree[piece], Expr::Text(text) if !text.is_empty()))
    }

    /// Whether a string is one expression that only reads a path.
    pub(crate) fn is_lone_path(&self, source: &str) -> bool {
        let parse = || {
            bindweed_syntax::parse(source, Form::Template, self.language, &self.options.limits).ok()
        };
        let tree = self.language.has_expression(source).then(parse).flatten();
        tree.is_some_and(|tree| matches!(tree[tree.root()], Expr::Member(..) | Expr::Index(..)))
    }

    fn add_for_text(&mut self, severity: Severity, source: &str, message: &str, help: String) {
        let error = Error::new(ErrorKind::Suspicious, message).with_help(help);
        self.add(severity, error.with_text(source).with_span(0..source.len()));
    }

    /// Checks the value of a `when`, or of a boolean property.
    pub(crate) fn condition(&mut self, json: &Value) {
        let Some(source) = json
            .as_str()
            .filter(|&source| source != "true" && self.is_always_text(source))
        else {
            return;
        };
        let help = match source {
            "false" => "write `false` without quotes".to_owned(),
            _ if self.language.has_expression(source) => {
                "put all of it inside one `${...}`, with no space around that".to_owned()
            }
            _ => format!("write `${{{}}}`", text::brief(source)),
        };
        self.add_for_text(
            Severity::Error,
            source,
            "this is text and no condition, so it is always true",
            help,
        );
    }

    /// Checks the value of a component's `data`.
    pub(crate) fn rows(&mut self, json: &Value) {
        let Some(source) = json.as_str().filter(|source| self.is_always_text(source)) else {
            return;
        };
        let names_a_variable = path::parse(source.trim()).is_ok_and(
            |steps| matches!(steps.first(), Some(path::Segment::Key(name)) if self.variables.get(name).is_some()),
        );
        let (severity, help) = match source.trim() {
            inside if self.language.has_expression(inside) => (
                Severity::Warning,
                "leave nothing around the `${...}`".to_owned(),
            ),
            inside if names_a_variable => (
                Severity::Error,
                format!("write `${{{}}}`", text::brief(inside)),
            ),
            _ => (
                Severity::Warning,
                "write a list, or an expression in `${...}`".to_owned(),
            ),
        };
        self.add_for_text(
            severity,
            source,
            "this `data` is text and no list, so there is one row",
            help,
        );
    }
}
