//! `bindweed disasm`

use std::io::Write;
use std::path::Path;

use bindweed::Dialect;

use crate::arguments::Settings;
use crate::expressions::expression_argument;
use crate::failure::Failure;
use crate::files;
use crate::report::{Reporter, printable};

/// List the bytecode of an expression, a document or a compiled file
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  bindweed disasm '${elapsedTime % (2 * 500) / 1000}'
  bindweed disasm screen.json")]
pub struct Arguments {
    /// A file, or an expression as for eval
    #[arg(value_name = "DOC|STRING", allow_hyphen_values = true)]
    subject: String,
    /// Take it as an expression, even if it could be a file's name
    #[arg(short, long)]
    expression: bool,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(
    arguments: &Arguments,
    reporter: &Reporter,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let subject = arguments.subject.as_str();
    let engine = arguments.settings.engine()?;
    let looks_like_expression = match arguments.settings.dialect.unwrap_or_default() {
        Dialect::Apl => {
            ["${", "$<", "#{"]
                .iter()
                .any(|opener| subject.contains(opener))
                || subject.starts_with("--")
        }
        _ => subject != "-" && !subject.ends_with(".json") && !subject.ends_with(".bwc"),
    };
    let listing = if arguments.expression || looks_like_expression && !Path::new(subject).exists() {
        let expression = engine.expression(&expression_argument(subject, &arguments.settings)?)?;
        reporter.warnings("", expression.warnings());
        expression.disassemble()
    } else {
        files::program(
            Path::new(subject),
            &engine,
            arguments.settings.limits.get(),
            reporter,
        )?
        .disassemble()
    };
    for line in listing.lines() {
        writeln!(out, "{}", printable(line))?;
    }
    Ok(())
}
