//! `bindweed check`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use bindweed::{Limits, Program, Severity, Value};

use crate::arguments::Settings;
use crate::failure::{Failure, file_name};
use crate::files;
use crate::output::write_line;
use crate::report::{self, Reporter};

/// Find the mistakes that leave a screen blank: syntax errors, unknown names, and paths that find
/// nothing
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  bindweed check screen.json --data data.json --packages packages/
  bindweed check screens/*.json --format json

The exit code is 1 if there is any error. Warnings alone leave it 0, unless --strict is given.")]
pub struct Arguments {
    /// APL, temen or plain JSON documents, directives, or whole responses of a skill
    #[arg(value_name = "FILE", required = true)]
    documents: Vec<PathBuf>,
    /// Also follow the documents' paths through this data
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// text is for people; json is one array of findings, for editors and CI
    #[arg(long, default_value = "text", value_parser = ["text", "json"])]
    format: String,
    /// Exit with 1 for warnings too
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(
    arguments: &Arguments,
    reporter: &Reporter,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let engine = arguments.settings.engine()?;
    let limits = arguments.settings.limits.get();
    let mut findings = Vec::new();
    let mut unchecked = 0;
    let mut data = None;
    if let Some(file) = &arguments.data {
        let (value, warnings) = files::read_data(file, &engine, limits)?;
        findings.extend(
            warnings
                .into_iter()
                .map(|warning| (file_name(file), Severity::Warning, warning)),
        );
        data = Some(value);
    }
    for path in &arguments.documents {
        match read_document(path, limits) {
            Ok(bytes) => findings.extend(
                engine
                    .check(bytes, data.as_ref())
                    .into_iter()
                    .map(|finding| (file_name(path), finding.severity, finding.error)),
            ),
            Err(failure) => {
                reporter.failure(&failure);
                unchecked += 1;
            }
        }
    }
    let errors = unchecked
        + findings
            .iter()
            .filter(|(_, severity, _)| *severity == Severity::Error)
            .count();
    let warnings = unchecked + findings.len() - errors;
    let written = if arguments.format == "json" {
        write_line(out, &Value::List(findings.iter().map(describe).collect()))
    } else {
        let summary = format!(
            "{}, {} in {}",
            counted(errors, "error"),
            counted(warnings, "warning"),
            counted(arguments.documents.len(), "file")
        );
        let colors = reporter.colors(&io::stdout());
        let reports = findings
            .iter()
            .map(|(file, severity, error)| report::render(*severity, file, error, colors));
        for report in reports.chain([summary]) {
            writeln!(out, "{report}")?;
        }
        Ok(())
    };
    // A closed pipe does not make the errors go away.
    if errors > 0 || arguments.strict && warnings > 0 {
        Err(Failure::Reported)
    } else {
        Ok(written?)
    }
}

fn read_document(path: &Path, limits: Limits) -> Result<Vec<u8>, Failure> {
    let bytes = files::read(path, limits)?;
    if Program::is_compiled(&bytes) {
        let name = file_name(path);
        return Err(Failure::Message(format!(
            "{name} is a compiled file: check the document that it came from"
        )));
    }
    Ok(bytes)
}

fn counted(count: usize, what: &str) -> String {
    format!("{count} {what}{}", if count == 1 { "" } else { "s" })
}

fn describe((file, severity, error): &(String, Severity, bindweed::Error)) -> Value {
    let text = |text: Option<&str>| text.map_or(Value::Null, Value::from);
    let number =
        |number: Option<usize>| number.map_or(Value::Null, |number| Value::Int(number as i64));
    Value::from_iter([
        ("file", file.as_str().into()),
        ("line", number(error.line_column().map(|(line, _)| line))),
        (
            "column",
            number(error.line_column().map(|(_, column)| column)),
        ),
        ("severity", report::severity_name(*severity).into()),
        ("kind", format!("{:?}", error.kind()).to_lowercase().into()),
        ("path", text(error.path())),
        ("message", error.message().into()),
        ("help", text(error.help())),
    ])
}
