//! `bindweed compile`

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::arguments::Settings;
use crate::failure::Failure;
use crate::files;
use crate::report::Reporter;

/// Compile a document to a file that loads faster and needs no parser
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  bindweed compile screen.json --viewport 1024x600@160 -o screen.bwc
  bindweed render screen.bwc --data data.json

The file fixes the dialect, the mode, the viewport and the packages. Data is supplied when it is run.")]
pub struct Arguments {
    /// An APL, temen or plain JSON document
    #[arg(value_name = "DOC")]
    document: PathBuf,
    /// Where to write it; - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Make warnings errors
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
    if let (Ok(document), Ok(output)) = (
        arguments.document.canonicalize(),
        arguments.output.canonicalize(),
    ) && document == output
    {
        return Err(Failure::Usage(format!(
            "the output would overwrite the document {}",
            arguments.document.display()
        )));
    }
    let program = files::program(
        &arguments.document,
        &arguments.settings.engine()?,
        arguments.settings.limits.get(),
        &reporter.strict(arguments.strict),
    )?;
    if arguments.output == Path::new("-") {
        Ok(out.write_all(&program.try_to_bytes()?)?)
    } else {
        Ok(program.save(&arguments.output)?)
    }
}
