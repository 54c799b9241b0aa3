//! The functions that a host offers to expressions.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use bindweed_core::{Error, ErrorKind, Result, Value};

type Body = dyn Fn(&[Value]) -> Result<Value, String> + Send + Sync;

/// A function that the host offers to expressions.
#[derive(Clone)]
pub struct Function {
    body: Arc<Body>,
    pure: bool,
    parameters: Vec<String>,
}

impl Function {
    /// A function whose result depends on its arguments alone. Calls of it may be folded, shared
    /// and skipped.
    ///
    /// Its error, or its panic, becomes an error of kind [`ErrorKind::Host`] in the binding that
    /// called it.
    pub fn pure(body: impl Fn(&[Value]) -> Result<Value, String> + Send + Sync + 'static) -> Self {
        Self {
            body: Arc::new(body),
            pure: true,
            parameters: Vec::new(),
        }
    }

    /// A function that is called each time a binding reaches it.
    pub fn impure(
        body: impl Fn(&[Value]) -> Result<Value, String> + Send + Sync + 'static,
    ) -> Self {
        Self {
            pure: false,
            ..Self::pure(body)
        }
    }

    /// Names the parameters, so that temen can pass them by name. One that is left out is then
    /// null. Used as a filter, the function gets the filtered value as its first.
    #[must_use]
    pub fn parameters(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            parameters: names.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// Whether it was made by [`pure`](Self::pure).
    pub fn is_pure(&self) -> bool {
        self.pure
    }

    /// The names given to [`parameters`](Self::parameters).
    pub fn parameter_names(&self) -> &[String] {
        &self.parameters
    }

    /// The body sees only copies, so a panic in it leaves nothing of ours half changed.
    pub(crate) fn call(&self, name: &str, arguments: &[Value]) -> Result<Value> {
        let cause = match catch_unwind(AssertUnwindSafe(|| (self.body)(arguments))) {
            Ok(Ok(value)) => return Ok(value),
            Ok(Err(message)) => format!("failed: {message}"),
            Err(panic) => {
                let message = panic
                    .downcast_ref::<String>()
                    .map(String::as_str)
                    .or(panic.downcast_ref().copied());
                format!("panicked: {}", message.unwrap_or("no message"))
            }
        };
        Err(Error::new(
            ErrorKind::Host,
            format!("the host function `{name}` {cause}"),
        ))
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Function")
            .field("pure", &self.pure)
            .field("parameters", &self.parameters)
            .finish_non_exhaustive()
    }
}
