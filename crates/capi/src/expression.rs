//! Lone expressions, which a build without the parser lacks.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use bindweed::{Engine, Evaluator, Expression};

use crate::engine::BindweedEngine;
use crate::given::Given;
use crate::program::BindweedInput;
use crate::status::{BindweedStatus, guard, hand_over, required};
use crate::strings::{array, terminated, utf8};
use crate::value::{BindweedValue, Values};

/// A compiled expression with its variables. A library without the parser has none of its
/// functions.
pub struct BindweedExpression {
    expression: Expression,
    evaluator: Evaluator,
    /// Reads JSON within its limits.
    reader: Engine,
    values: Values,
}

/// Compiles `length` bytes: in APL a string with any number of `${...}`, and otherwise a bare
/// expression. The caller owns `*expression`, which is null after an error, and frees it with
/// `bindweed_expression_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_engine_expression(
    engine: Option<&BindweedEngine>,
    source: *const c_char,
    length: usize,
    expression: Option<&mut MaybeUninit<Option<Box<BindweedExpression>>>>,
) -> BindweedStatus {
    hand_over(expression, "expression", || {
        // SAFETY: the header asks for `length` bytes.
        let (reader, source) = (required(engine, "engine")?.engine.clone(), unsafe {
            array(source.cast(), length, "source")
        }?);
        let expression = reader.expression(utf8(source, "source")?)?;
        Ok(BindweedExpression {
            evaluator: expression.evaluator(),
            expression,
            reader,
            values: Values::new(true),
        })
    })
}

/// Takes back an expression, and with it its last result.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_expression_free(expression: Option<Box<BindweedExpression>>) {
    drop(expression);
}

/// Looks up one of its variables, or a path inside one. The caller owns `*input`, which is null
/// after an error, and frees it with `bindweed_input_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_expression_input(
    expression: Option<&BindweedExpression>,
    path: *const c_char,
    input: Option<&mut MaybeUninit<Option<Box<BindweedInput>>>>,
) -> BindweedStatus {
    hand_over(input, "input", || {
        // SAFETY: the header asks for a string that ends in NUL.
        let path = unsafe { terminated(path, "path") }?;
        Ok(BindweedInput(
            required(expression, "expression")?.expression.input(path)?,
        ))
    })
}

/// Sets one of its inputs to a copy of a value of any kind up to `BINDWEED_KIND_JSON`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_expression_set(
    expression: Option<&mut BindweedExpression>,
    input: Option<&BindweedInput>,
    value: *const BindweedValue,
) -> BindweedStatus {
    guard(|| {
        // SAFETY: the header asks for a value whose text is there.
        let value = unsafe { Given::at(value)?.to_value() }?;
        Ok(required(expression, "expression")?
            .evaluator
            .set(&required(input, "input")?.0, value)?)
    })
}

/// Sets a variable to a copy of each entry of the object in `length` bytes of JSON.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_expression_set_data(
    expression: Option<&mut BindweedExpression>,
    json: *const c_char,
    length: usize,
) -> BindweedStatus {
    guard(|| {
        let expression = required(expression, "expression")?;
        // SAFETY: the header asks for `length` bytes.
        let json = unsafe { array(json.cast(), length, "json") }?;
        Ok(expression
            .evaluator
            .set_data(&expression.reader.read_json(json)?)?)
    })
}

/// Evaluates it. Lists and objects come in parts. The expression owns what `*value` points to,
/// until it is evaluated again.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_evaluate(
    expression: Option<&mut BindweedExpression>,
    value: Option<&mut MaybeUninit<BindweedValue>>,
) -> BindweedStatus {
    guard(|| {
        let (
            BindweedExpression {
                evaluator, values, ..
            },
            out,
        ) = (
            required(expression, "expression")?,
            required(value, "value")?,
        );
        values.clear();
        out.write(values.add(Ok(evaluator.eval()?)));
        Ok(())
    })
}
