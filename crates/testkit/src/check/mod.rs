//! What must hold for any input.

mod documents;
mod expressions;
mod loader;
mod mirror;
mod parsers;

use std::sync::Arc;

use bindweed_core::{ErrorKind, Result, Value};
use bindweed_dialects::{Dialect, Options};
use bindweed_vm::{Function, Host};

pub use self::documents::{Coverage, circuits, compare_document, documents};
pub use self::expressions::{compare_expression, expressions};
pub use self::loader::loader;
pub use self::parsers::parsers;

/// A host with the limits of `options`. The oracle has no host functions, so this one stands in for a built-in one.
pub fn host(options: &Options) -> Arc<Host> {
    let is_nonnull = Function::pure(|arguments| Ok(Value::Bool(arguments != [Value::Null])));
    let functions = (options.dialect == Some(Dialect::Soy)).then(|| ("isNonnull".to_owned(), is_nonnull));
    let compile = Some(bindweed_compiler::compile_for_eval as _);
    Arc::new(Host { limits: options.limits, compile, functions: functions.into_iter().collect() })
}

/// A form in which two values are equal if their bits are, every NaN being one.
fn exact(value: &Value) -> String {
    format!("{value:?}")
}

/// A value's bits, or an error's kind.
fn outcome(result: &Result<Value>) -> Result<String, ErrorKind> {
    result.as_ref().map(exact).map_err(|error| error.kind())
}

/// The engines count work and memory differently, so one may pass a limit where the other does not.
fn is_limit<T>(result: &Result<T>) -> bool {
    result.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit)
}
