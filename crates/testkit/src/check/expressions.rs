//! The oracle, the VM with and without optimization, and the column paths give one answer.

use std::sync::Arc;

use bindweed_apl::schema::PropertyType;
use bindweed_core::{Limit, Result, Value};
use bindweed_dialects::{Dialect, Options};
use bindweed_oracle::Oracle;
use bindweed_runtime::{Input, Instance, Program, Slice};
use bindweed_vm::{Columns, ValueRef};

use super::{agree, host, is_limit};
use crate::generate::{self, VARIABLES, Writer};
use crate::{Choices, seeded};

/// Compares the engines on a generated expression and rows of data.
pub fn expressions(bytes: &[u8]) {
    let choices = &mut Choices::new(bytes);
    let options = generate::options(choices);
    let dialect = options.dialect.unwrap_or_default();
    let coercions = [
        PropertyType::Any,
        PropertyType::Any,
        PropertyType::Any,
        PropertyType::Boolean,
        PropertyType::Number,
        PropertyType::String,
        PropertyType::Color,
        PropertyType::Dimension,
    ];
    let ty = if dialect == Dialect::Apl {
        choices.pick(&coercions)
    } else {
        PropertyType::Any
    };
    // The data comes from a seed. If it took up most of the input, few mutations would reach the
    // expression.
    let data_bytes = seeded(choices.below(1 << 16) as u64);
    let source = Writer::new(dialect).lone(choices);
    let choices = &mut Choices::new(&data_bytes);
    // Setting variables would take most of the time, so only those that it names are set. `eval()`
    // can read any.
    let is_named = |name| {
        source
            .split(|next: char| !next.is_alphanumeric())
            .any(|word| word == name || word == "eval")
    };
    let variables: Vec<_> = VARIABLES
        .into_iter()
        .filter(|&(name, _)| name == "x" || is_named(name))
        .collect();
    let mut row: Vec<_> = variables
        .iter()
        .map(|&(name, shape)| (name.to_owned(), generate::value(choices, dialect, shape)))
        .collect();
    let mut rows = vec![Value::Map(row.clone())];
    // Rows that differ in a variable or two keep most lanes of one type, as real columns are. Few
    // cases need a second chunk.
    let more_rows = if choices.one_in(64) { 70 } else { 5 };
    for _ in 0..more_rows {
        for position in choices.several(1, 2, |choices| choices.below(variables.len())) {
            row[position].1 = generate::value(choices, dialect, variables[position].1);
        }
        rows.push(Value::Map(row.clone()));
    }
    compare_expression(&source, ty, &options, &rows);
}

/// Panics unless every engine gives the same for `source` on each of `rows`, which are objects with
/// the same keys.
pub fn compare_expression(source: &str, ty: PropertyType, options: &Options, rows: &[Value]) {
    let case = format!(
        "{:?} {:?} as {ty:?}: {source}",
        options.dialect, options.mode
    );
    let oracle = Oracle::expression(source, ty, options);
    let programs = [false, true].map(|optimize| {
        bindweed_compiler::expression(source, ty, options, &host(options), optimize)
            .map(|(program, _)| Arc::new(program))
    });
    if is_limit(&oracle) || programs.iter().any(is_limit) {
        return;
    }
    for program in &programs {
        let got = program.as_ref().err();
        let wanted = oracle.as_ref().err();
        assert_eq!(
            got.is_some(),
            wanted.is_some(),
            "{case}\ncompiler: {got:?}\noracle: {wanted:?}"
        );
    }
    let (Ok(mut oracle), [Ok(plain), Ok(optimized)]) = (oracle, programs) else {
        return;
    };
    let wanted: Vec<_> = rows.iter().map(|row| ask(&mut oracle, row)).collect();
    for (engine, program, results) in [
        ("unoptimized", &plain, one_by_one(&plain, rows)),
        ("optimized", &optimized, one_by_one(&optimized, rows)),
        (
            "native columns",
            &optimized,
            as_columns(&optimized, rows, Columns::Native),
        ),
        (
            "portable columns",
            &optimized,
            as_columns(&optimized, rows, Columns::Portable),
        ),
    ] {
        assert_eq!(results.len(), rows.len(), "{case}\n{engine} lost rows");
        for ((got, wanted), row) in results.iter().zip(&wanted).zip(rows) {
            if let Err(problem) = judge(got, wanted, program, row, source, ty, options) {
                panic!("{case}\n{engine}: {got:?}\noracle: {wanted:?}\n{problem}\ndata: {row}");
            }
        }
    }
}

/// How many times less room the oracle gets, to show that a limit which only the VM met was false.
/// The engines count work and memory differently, but not by this much.
const LIMIT_MARGIN: usize = 32;

/// Whether the VM's answer for a row is right, given the oracle's.
fn judge(
    got: &Result<Value>,
    wanted: &Result<Value>,
    program: &Arc<Program>,
    row: &Value,
    source: &str,
    ty: PropertyType,
    options: &Options,
) -> Result<(), String> {
    if !is_limit(got) && !is_limit(wanted) {
        return if agree(got, wanted) {
            Ok(())
        } else {
            Err("they differ".to_owned())
        };
    }
    // An evaluator with no past may do worse, since it has compiled no pattern yet, but not
    // otherwise.
    let fresh = one_by_one(program, std::slice::from_ref(row)).remove(0);
    if !is_limit(&fresh) && !agree(got, &fresh) {
        return Err(format!("a fresh evaluator gives {fresh:?}"));
    }
    if is_limit(got) && !is_limit(wanted) {
        let mut cramped = options.clone();
        for limit in [Limit::Instructions, Limit::Memory] {
            cramped.limits = cramped
                .limits
                .with(limit, options.limits.get(limit) / LIMIT_MARGIN);
        }
        let answer =
            Oracle::expression(source, ty, &cramped).and_then(|mut oracle| ask(&mut oracle, row));
        if !is_limit(&answer) {
            return Err("the limit is false: the oracle stays far within it".to_owned());
        }
    }
    Ok(())
}

fn ask(oracle: &mut Oracle, row: &Value) -> Result<Value> {
    oracle.set_data(row)?;
    oracle.frame()
}

fn one_by_one(program: &Arc<Program>, rows: &[Value]) -> Vec<Result<Value>> {
    let mut instance = Instance::new(Arc::clone(program));
    rows.iter()
        .map(|row| {
            instance
                .set_data(row)
                .and_then(|()| instance.evaluate().map(ValueRef::to_value))
        })
        .collect()
}

fn as_columns(program: &Arc<Program>, rows: &[Value], mode: Columns) -> Vec<Result<Value>> {
    let mut instance = Instance::new(Arc::clone(program));
    instance.set_columns(mode);
    let columns: Vec<(_, Vec<Value>)> = (rows[0].as_map().unwrap_or_default().iter())
        .map(|(name, _)| {
            (
                Input::new(program, name).expect("a name is a path"),
                rows.iter().flat_map(|row| row.get(name).cloned()).collect(),
            )
        })
        .collect();
    let slices = columns
        .iter()
        .map(|(input, values)| (input, Slice::Values(values)));
    let mut results = Vec::new();
    let ended = instance.evaluate_rows(slices, rows.len(), |_, result| {
        results.push(result.map(ValueRef::to_value));
        Ok(())
    });
    if let Err(error) = ended {
        results.resize(rows.len(), Err(error));
    }
    results
}
