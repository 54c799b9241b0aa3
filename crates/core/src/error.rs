//! The one error type, which also carries warnings.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::Limit;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The cause of an [`Error`], for programs to match on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An expression does not follow its dialect's grammar.
    Syntax,
    /// A file is not JSON, or not in an encoding that Bindweed reads.
    Json,
    /// A variable, function, global, resource, layout or style is not defined.
    Name,
    /// A function got the wrong number of arguments, or one that it cannot use.
    Argument,
    /// An operator or function got a value of the wrong type.
    Type,
    /// A division by zero or an overflow.
    Arithmetic,
    /// A key or index finds nothing.
    Missing,
    /// Formulas depend on each other.
    Cycle,
    /// A [`Limit`] was passed.
    Limit,
    /// A host function failed or panicked.
    Host,
    /// An input cannot be set, or a value cannot be converted.
    Input,
    /// A document's structure is wrong.
    Document,
    /// A compiled file is truncated, damaged or too new.
    Format,
    /// A file cannot be read or written.
    Io,
    /// The dialect or the parser was left out of this build.
    Unsupported,
    /// Legal, but unlikely to do what its author meant.
    Suspicious,
}

/// What went wrong, and where.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq)]
struct Details {
    kind: ErrorKind,
    limit: Option<Limit>,
    message: String,
    help: Option<String>,
    path: Option<String>,
    text: Option<Arc<str>>,
    span: Option<Range<usize>>,
    line_column: Option<(usize, usize)>,
}

impl Error {
    /// The cause, as a category.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The limit that was passed, if that is the cause.
    pub fn limit(&self) -> Option<Limit> {
        self.0.limit
    }

    /// The cause, in words and without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// A suggestion for mending it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Where in the document, such as `mainTemplate.items[0].text`.
    pub fn path(&self) -> Option<&str> {
        self.0.path.as_deref()
    }

    /// The string that holds the expression.
    pub fn text(&self) -> Option<&str> {
        self.0.text.as_deref()
    }

    /// The bytes of [`text`](Self::text) that are at fault.
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.span.clone()
    }

    /// The line and the column in the file, from 1 and in characters. Known for errors found in
    /// JSON text.
    pub fn line_column(&self) -> Option<(usize, usize)> {
        self.0.line_column
    }
}

/// Building an error, as a front end or a binding to another language does.
impl Error {
    /// An error with no place and no help.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details {
            kind,
            limit: None,
            message,
            help: None,
            path: None,
            text: None,
            span: None,
            line_column: None,
        }))
    }

    pub(crate) fn with_limit(mut self, limit: Limit) -> Self {
        self.0.limit = Some(limit);
        self
    }

    /// The same cause, with no place and no help.
    pub fn cause(&self) -> Self {
        let mut cause = Self::new(self.kind(), self.message());
        cause.0.limit = self.0.limit;
        cause
    }

    /// Sets the suggestion.
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Sets the suggestion, or takes it away.
    pub fn with_optional_help(mut self, help: Option<String>) -> Self {
        self.0.help = help;
        self
    }

    /// Sets the path, unless it is set: the innermost knows best.
    pub fn with_path(mut self, path: &str) -> Self {
        if self.0.path.is_none() && !path.is_empty() {
            self.0.path = Some(path.to_owned());
        }
        self
    }

    /// Sets the string that holds the expression, unless it is set.
    pub fn with_text(mut self, text: impl Into<Arc<str>>) -> Self {
        self.0.text.get_or_insert_with(|| text.into());
        self
    }

    /// The string that the error is in, in a form that another error can share.
    pub fn shared_text(&self) -> Option<Arc<str>> {
        self.0.text.clone()
    }

    /// Sets the bytes at fault, unless they are set.
    pub fn with_span(mut self, span: Range<usize>) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    /// Sets the place in the file.
    pub fn set_line_column(&mut self, line_column: (usize, usize)) {
        self.0.line_column = Some(line_column);
    }
}

impl fmt::Display for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((line, column)) = self.line_column {
            write!(f, "line {line}, column {column}: ")?;
        }
        if let Some(path) = &self.path {
            write!(f, "{path}: ")?;
        }
        f.write_str(&self.message)?;
        if let (Some(text), Some(span), None) = (&self.text, &self.span, self.line_column)
            && let Some(before) = text.get(..span.start)
        {
            write!(
                f,
                " (at character {} of `{}`)",
                before.chars().count() + 1,
                crate::text::brief(text)
            )?;
        }
        if let Some(help) = &self.help {
            write!(f, "; {help}")?;
        }
        Ok(())
    }
}
