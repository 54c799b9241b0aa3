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
use bindweed_oracle::{Edit, Oracle};
use bindweed_runtime::{Input, Instance, Program, Setting};
use bindweed_vm::{Function, Host};

pub use self::commands::{commands, compare_scenario, renderer};
pub use self::documents::{Coverage, circuits, compare_document, documents};
pub use self::expressions::{compare_expression, expressions};
pub use self::limits::{compare_at_limits, limits};
pub use self::loader::loader;
pub use self::parsers::parsers;

/// A host with the limits of `options`. The oracle has no host functions, so this one stands in for
/// a built-in one.
pub fn host(options: &Options) -> Arc<Host> {
    let is_nonnull = Function::pure(|arguments| Ok(Value::Bool(arguments != [Value::Null])));
    let mut host = Host {
        limits: options.limits,
        compile: Some(bindweed_compiler::compile_for_eval),
        ..Host::default()
    };
    if options.dialect == Some(Dialect::Soy) {
        host.functions.insert("isNonnull".to_owned(), is_nonnull);
    }
    Arc::new(host)
}

/// An engine has met a limit, so the engines need not agree.
struct AtLimit;

fn load(file: &[u8], options: &Options) -> bindweed_core::Result<Program> {
    bindweed_format::load(
        file,
        host(options),
        Some(bindweed_document::module_compiler),
    )
}

/// The program as it is once saved and loaded.
fn reload(program: &Program, options: &Options) -> bindweed_core::Result<Program> {
    let (file, _shortfall) = bindweed_format::save(program);
    load(&file, options)
}

/// A document's oracle, its unoptimized program and its optimized one, unless all refuse it.
/// Panics if only some do, and then `describe` gives the case.
fn compile_all(
    document: &Value,
    options: &Options,
    describe: impl Fn() -> String,
) -> Result<Option<(Oracle, Program, Program)>, AtLimit> {
    // In most cases one program inlines its layouts, graphics and styles, and the other calls them.
    let turn = document.to_string().len() % 4;
    let compile = |optimize| {
        let options = &Options {
            inlines_nothing: if optimize {
                turn == 1
            } else {
                turn.is_multiple_of(2)
            },
            ..options.clone()
        };
        let compiled = bindweed_document::compile(document, options, &host(options), optimize);
        compiled.program.map_err(|mut errors| errors.swap_remove(0))
    };
    let oracle = Oracle::document(document, options);
    let plain = compile(false);
    let optimized = compile(true);
    if is_limit(&oracle) || is_limit(&plain) || is_limit(&optimized) {
        return Err(AtLimit);
    }
    match (oracle, plain, optimized) {
        (Ok(oracle), Ok(plain), Ok(optimized)) => Ok(Some((oracle, plain, optimized))),
        (Err(_), Err(_), Err(_)) => Ok(None),
        (oracle, plain, optimized) => panic!(
            "oracle: {:?}\nunoptimized: {:?}\noptimized: {:?}\n{}",
            oracle.err(),
            plain.err(),
            optimized.err(),
            describe()
        ),
    }
}

fn apply_edit(instance: &mut Instance, input: &Input, edit: &Edit) -> Result<()> {
    match edit {
        Edit::Set(value) => instance.set(input, Setting::Borrowed(value)),
        Edit::Push(value) => instance.push(input, Setting::Borrowed(value)),
        Edit::InsertAt(position, value) => {
            instance.insert_at(input, *position, Setting::Borrowed(value))
        }
        Edit::RemoveAt(position) => instance.remove_at(input, *position),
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
        | (Value::Percent(a), Value::Percent(b)) => {
            a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan()
        }
        (Value::List(a), Value::List(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_identical(a, b))
        }
        (Value::Map(a), Value::Map(b)) => {
            a.len() == b.len()
                && a.iter()
                    .zip(b)
                    .all(|(a, b)| a.0 == b.0 && is_identical(&a.1, &b.1))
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
    result
        .as_ref()
        .is_err_and(|error| error.kind() == ErrorKind::Limit)
}
