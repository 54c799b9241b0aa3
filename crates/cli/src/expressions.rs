//! Lone expressions: reading, evaluating and explaining one.

use std::io::Write;
use std::path::Path;

use bindweed::{Dialect, Engine, Value};
use bindweed_oracle::{Edit, Oracle, PropertyType, Traced};

use crate::arguments::Settings;
use crate::clock::Clock;
use crate::failure::Failure;
use crate::files;
use crate::output::shown;
use crate::report::{Reporter, printable};
use crate::setup::Setup;

/// The expression that an argument gives, which may be on standard input.
pub fn expression_argument(argument: &str, settings: &Settings) -> Result<String, Failure> {
    // An expression may start with a minus, so clap lets a misspelled option through as one.
    if argument
        .strip_prefix("--")
        .is_some_and(|name| name.starts_with(|first: char| first.is_ascii_alphabetic()))
    {
        return Err(Failure::Usage(format!(
            "unknown option `{argument}`; see `--help`"
        )));
    }
    if argument != "-" {
        return Ok(argument.to_owned());
    }
    let text = String::from_utf8(files::read(Path::new("-"), settings.limits.get())?);
    let text = text.map_err(|error| {
        Failure::Message(format!(
            "standard input is not UTF-8, from byte {} on",
            error.utf8_error().valid_up_to()
        ))
    })?;
    let line = text.trim_start_matches('\u{feff}');
    Ok(line
        .strip_suffix('\n')
        .map_or(line, |line| line.strip_suffix('\r').unwrap_or(line))
        .to_owned())
}

/// What an expression is evaluated with, in this order.
#[derive(Clone, Copy)]
pub struct Variables<'a> {
    pub clock: Clock,
    pub data: &'a Value,
    pub assignments: &'a [(String, Value)],
}

pub fn evaluate(
    engine: &Engine,
    dialect: Dialect,
    source: &str,
    variables: Variables,
    reporter: &Reporter,
) -> bindweed::Result<Value> {
    let expression = engine.expression(source)?;
    reporter.warnings("", expression.warnings());
    let mut evaluator = expression.evaluator();
    let times = Clock::inputs(dialect, |name| expression.input(name))?;
    for (input, time) in times.iter().zip(variables.clock.after(0.0)) {
        evaluator.set(input, time)?;
    }
    evaluator.set_data(variables.data)?;
    for (path, value) in variables.assignments {
        evaluator.set(&expression.input(path)?, value)?;
    }
    evaluator.eval().map(|value| value.to_value())
}

/// Bytecode has no subexpressions left, so this asks the oracle, which walks the tree.
pub fn explain(
    setup: &Setup,
    source: &str,
    variables: Variables,
    out: &mut impl Write,
) -> Result<(), Failure> {
    const MOST_STEPS: usize = 400;
    // The compiler's errors are the ones that users know.
    let _ = setup.engine().expression(source)?;
    let dialect = setup.dialect();
    let mut oracle = Oracle::expression(source, PropertyType::Any, setup.oracle_options())?;
    if dialect == Dialect::Apl {
        for (name, time) in Clock::NAMES.into_iter().zip(variables.clock.after(0.0)) {
            oracle.edit(name, Edit::Set(time.into()))?;
        }
    }
    oracle.set_data(variables.data)?;
    for (path, value) in variables.assignments {
        oracle.edit(path, Edit::Set(value.clone()))?;
    }
    let steps = oracle.explain(MOST_STEPS)?;
    let lines: Vec<_> = steps
        .iter()
        .filter_map(|step| describe(step, source, dialect))
        .collect();
    let width = lines
        .iter()
        .map(|(text, _)| text.chars().count())
        .max()
        .unwrap_or(0);
    for (text, value) in &lines {
        writeln!(out, "{text:width$}  =>  {value}")?;
    }
    if steps.len() == MOST_STEPS {
        writeln!(out, "(only the first {MOST_STEPS} steps are shown)")?;
    }
    Ok(out.flush()?)
}

/// The indented text of a subexpression, and its value. A literal explains itself, and gets no
/// line.
fn describe(step: &Traced, source: &str, dialect: Dialect) -> Option<(String, String)> {
    const DEEPEST_INDENT: usize = 20;
    let text = &source[step.span.clone()];
    let outcome = match step.result.clone().map(|value| shown(value, dialect)) {
        Ok(value) if is_written_as(&value, text) => return None,
        Ok(value) => shortened(&value.to_string()),
        Err(error) => printable(&format!("error: {}", error.message())),
    };
    Some((
        "  ".repeat(step.depth.min(DEEPEST_INDENT)) + &shortened(text),
        outcome,
    ))
}

fn is_written_as(value: &Value, text: &str) -> bool {
    let unquoted = text.get(1..text.len().max(2) - 1);
    value.to_string() == text
        || value
            .as_str()
            .is_some_and(|string| string == text || Some(string) == unquoted)
}

fn shortened(text: &str) -> String {
    const LONGEST: usize = 60;
    let ellipsis = text.chars().nth(LONGEST).map(|_| '…');
    printable(
        &text
            .chars()
            .take(LONGEST)
            .chain(ellipsis)
            .collect::<String>(),
    )
}
