//! The command line as a whole.

use clap::{ColorChoice, Parser, Subcommand};

use crate::commands::{batch, bench, check, compile, disasm, eval, render, repl};

const EXAMPLES: &str = "\
Examples:
  bindweed eval '${price * 2} EUR' --set price=4.5
  bindweed render screen.json --data data.json --frames 3
  bindweed check screen.json --data data.json
  bindweed compile screen.json -o screen.bwc

A file named - is standard input. The exit code is 1 for bad input and 2 for bad usage.";

/// Evaluate, render and check JSON documents with ${...} expressions in APL, Soy, temen or AX.
#[derive(Parser)]
#[command(name = "bindweed", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// When to color diagnostics; auto follows the terminal and NO_COLOR
    #[arg(
        long,
        global = true,
        value_name = "WHEN",
        default_value = "auto",
        display_order = 100
    )]
    pub color: ColorChoice,
}

#[derive(Subcommand)]
pub enum Command {
    Eval(eval::Arguments),
    Render(render::Arguments),
    Check(check::Arguments),
    Repl(repl::Arguments),
    Compile(compile::Arguments),
    Disasm(disasm::Arguments),
    Bench(bench::Arguments),
    Batch(batch::Arguments),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  bindweed completions bash > ~/.local/share/bash-completion/completions/bindweed"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}
