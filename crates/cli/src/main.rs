//! The `bindweed` command. Results go to standard output and diagnostics to standard error. It
//! exits with 1 for bad input and with 2 for bad usage.
#![forbid(unsafe_code)]

mod arguments;
mod clock;
mod command_line;
mod commands;
mod expressions;
mod failure;

mod files;
mod lines;
mod output;
mod report;
mod screen;
mod setup;
mod steps;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::command_line::{Cli, Command};
use self::failure::Failure;
use self::report::Reporter;

fn main() -> ExitCode {
    let cli = Cli::parse();
    let reporter = Reporter::new(cli.color);
    let mut out = BufWriter::new(io::stdout().lock());
    let outcome = run(cli.command, &reporter, &mut out);
    match outcome.and(out.flush().map_err(Failure::from)) {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever was reading has seen enough.
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
            ExitCode::SUCCESS
        }
        Err(failure) => {
            reporter.failure(&failure);
            ExitCode::from(if matches!(failure, Failure::Usage(_)) {
                2
            } else {
                1
            })
        }
    }
}

fn run(command: Command, reporter: &Reporter, out: &mut impl Write) -> Result<(), Failure> {
    match command {
        Command::Eval(arguments) => commands::eval::run(&arguments, reporter, out),
        Command::Render(arguments) => commands::render::run(&arguments, reporter, out),
        Command::Check(arguments) => commands::check::run(&arguments, reporter, out),
        Command::Repl(arguments) => commands::repl::run(&arguments, reporter, out),
        Command::Compile(arguments) => commands::compile::run(&arguments, reporter, out),
        Command::Disasm(arguments) => commands::disasm::run(&arguments, reporter, out),
        Command::Bench(arguments) => commands::bench::run(&arguments, reporter, out),
        Command::Batch(arguments) => commands::batch::run(&arguments, out),
        Command::Completions { shell } => {
            // The generator panics if a write fails, so it gets a buffer.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "bindweed", &mut script);
            Ok(out.write_all(&script)?)
        }
    }
}
