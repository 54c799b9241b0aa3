//! `bindweed eval`

use std::io::Write;

use bindweed::Value;

use crate::arguments::{Data, Settings};
use crate::expressions::{Variables, evaluate, explain, expression_argument};
use crate::failure::Failure;
use crate::output::{shown, write_line};
use crate::report::Reporter;

/// Evaluate one expression and print its value as JSON
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  bindweed eval '${Math.round(n * 1.19)} EUR' --set n=20
  bindweed eval '${user.name ?? "nobody"}' --data data.json --explain
  bindweed eval --dialect soy '[$x * $x for $x in range(4)]'"#)]
pub struct Arguments {
    /// In APL, text with ${...} in it; in the other dialects, a bare expression; - for standard
    /// input
    #[arg(value_name = "STRING", allow_hyphen_values = true)]
    source: String,
    /// First show the value of each subexpression
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    data: Data,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(
    arguments: &Arguments,
    reporter: &Reporter,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let setup = arguments.settings.setup()?;
    let engine = setup.engine();
    let limits = setup.limits();
    let source = expression_argument(&arguments.source, &arguments.settings)?;
    let data = arguments
        .data
        .file(engine, limits, reporter)?
        .unwrap_or(Value::Map(Vec::new()));
    let variables = Variables {
        clock: arguments.data.clock(),
        data: &data,
        assignments: arguments.data.assignments(),
    };
    let dialect = setup.dialect();
    if arguments.explain {
        explain(&setup, &source, variables, out)?;
    }
    Ok(write_line(
        out,
        &shown(
            evaluate(engine, dialect, &source, variables, reporter)?,
            dialect,
        ),
    )?)
}
