//! What must hold for any input.

mod commands;
mod documents;
mod expressions;
mod limits;
mod loader;
mod mirror;
mod parsers;

use std::sync::Arc;

use bindweed_core::{ErrorKind, Result, Value};
use bindweed_dialects::{Dialect, Options};
use bindweed_oracle::Edit;
use bindweed_runtime::{Input, Instance, Setting};
use bindweed_vm::{Function, Host};

pub use self::commands::{commands, compare_play, renderer};
pub use self::documents::{Coverage, circuits, compare_document, documents};
pub use self::expressions::{compare_expression, expressions};
pub use self::limits::{compare_at_limits, limits};
pub use self::loader::loader;
pub use self::parsers::parsers;

/// A host with the limits of `options`. The oracle has no host functions, so this one stands in for a built-in one.
pub fn host(options: &Options) -> Arc<Host> {
    let is_nonnull = Function::pure(|arguments| Ok(Value::Bool(arguments != [Value::Null])));
    let functions = (options.dialect == Some(Dialect::Soy)).then(|| ("isNonnull".to_owned(), is_nonnull));
    let compile = Some(bindweed_compiler::compile_for_eval as _);
    Arc::new(Host { limits: options.limits, compile, functions: functions.into_iter().collect() })
}

fn apply_edit(instance: &mut Instance, input: &Input, edit: &Edit) -> Result<()> {
    match edit {
        Edit::Set(value) => instance.set(input, Setting::Borrowed(value)),
        Edit::Push(value) => instance.push(input, Setting::Borrowed(value)),
        Edit::Remove => instance.remove(input),
    }
}

/// A form in which two values are equal if their bits are, every NaN being one.
fn exact(value: &Value) -> String {
    format!("{value:?}")
}

/// A quicker `exact(a) == exact(b)`.
fn is_identical(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b))
        | (Value::Dp(a), Value::Dp(b))
        | (Value::Percent(a), Value::Percent(b)) => a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan(),
        (Value::List(a), Value::List(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_identical(a, b)),
        (Value::Map(a), Value::Map(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.0 == b.0 && is_identical(&a.1, &b.1))
        }
        (Value::Text(a), Value::Text(b)) => a == b,
        (Value::Bool(_) | Value::Int(_) | Value::Null, _) => a == b,
        _ => exact(a) == exact(b),
    }
}

/// A quicker `outcome(a) == outcome(b)`.
fn agree(a: &Result<Value>, b: &Result<Value>) -> bool {
    match (a, b) {
        (Ok(a), Ok(b)) => is_identical(a, b),
        (Err(a), Err(b)) => a.kind() == b.kind(),
        _ => false,
    }
}

/// A value's bits, or an error's kind.
fn outcome(result: &Result<Value>) -> Result<String, ErrorKind> {
    result.as_ref().map(exact).map_err(|error| error.kind())
}

/// The engines count work and memory differently, so one may pass a limit where the other does not.
fn is_limit<T>(result: &Result<T>) -> bool {
    result.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit)
}
