//! The command line, and the options that several commands share.

use std::path::PathBuf;

use bindweed::{Delimiters, Dialect, Engine, Input, Limit, Limits, Mode, Value, Viewport};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ColorChoice, Parser, Subcommand};

use crate::commands::{batch, bench, check, compile, disasm, eval, render, repl};
use crate::files;
use crate::report::{Blame, Failure};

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
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 100)]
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

fn one_of<T: std::str::FromStr<Err = bindweed::Error> + Clone + Send + Sync + 'static>(
    names: &'static [&str],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}

/// How documents are compiled.
#[derive(Args)]
#[command(next_help_heading = "Language")]
pub struct Settings {
    /// The expression language [default: apl, or temen for a document with formulas]
    #[arg(long, value_parser = one_of::<Dialect>(&["apl", "soy", "temen", "ax"]))]
    pub dialect: Option<Dialect>,
    /// Whom APL follows: its manual, or what an Echo shows
    #[arg(long, default_value = "spec", value_parser = one_of::<Mode>(&["spec", "device"]))]
    mode: Mode,
    /// What marks an expression: ${...}, $<...> or both [default: braces in APL documents, else both]
    #[arg(long, value_parser = one_of::<Delimiters>(&["braces", "angles", "both"]))]
    delimiters: Option<Delimiters>,
    /// The screen, in pixels
    #[arg(long, value_name = "WxH@DPI", default_value = "1280x800@160")]
    viewport: Viewport,
    /// The screen's shape
    #[arg(long, default_value = "rectangle", value_parser = ["rectangle", "round"])]
    shape: String,
    /// The theme, unless the document has its own
    #[arg(long, default_value = "dark")]
    theme: String,
    /// The folder that APL's imports come from
    #[arg(long, value_name = "DIR")]
    packages: Option<PathBuf>,
    /// Soy's compile-time globals: a JSON object, or lines of NAME = LITERAL
    #[arg(long, value_name = "FILE")]
    globals: Option<PathBuf>,
    #[command(flatten)]
    pub limits: LimitOptions,
}

#[derive(Args)]
pub struct LimitOptions {
    /// Change a limit, such as components=5000
    #[arg(long = "limit", value_name = "NAME=N", value_parser = parse_limit)]
    limits: Vec<(Limit, usize)>,
}

fn parse_limit(text: &str) -> Result<(Limit, usize), String> {
    let (name, amount) = text.split_once('=').ok_or("expected NAME=N")?;
    let unknown = || format!("expected one of {}", Limit::all().map(Limit::name).collect::<Vec<_>>().join(", "));
    Ok((Limit::named(name).ok_or_else(unknown)?, amount.parse().map_err(|_| "expected a whole number")?))
}

impl LimitOptions {
    pub fn get(&self) -> Limits {
        self.limits.iter().fold(Limits::default(), |limits, &(limit, amount)| limits.with(limit, amount))
    }
}

impl Settings {
    pub fn engine(&self) -> Result<Engine, Failure> {
        let mut engine = Engine::new()
            .mode(self.mode)
            .viewport(self.viewport.clone().shape(&self.shape).theme(&self.theme))
            .limits(self.limits.get());
        engine = self.dialect.into_iter().fold(engine, Engine::dialect);
        engine = self.delimiters.into_iter().fold(engine, Engine::delimiters);
        if let Some(folder) = &self.packages {
            std::fs::read_dir(folder)
                .map_err(|error| Failure::Message(format!("cannot read the folder {}: {error}", folder.display())))?;
            engine = engine.packages(folder);
        }
        match &self.globals {
            Some(file) => engine.globals_file(files::read(file, self.limits.get())?).blame(file),
            None => Ok(engine),
        }
    }
}

/// The variables.
#[derive(Args)]
#[command(next_help_heading = "Data")]
pub struct Data {
    /// A JSON object with an entry for each variable or data source
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// Set a variable or a path in one, such as n=3 or user.name='"Ada"'
    #[arg(long, value_name = "NAME=JSON", value_parser = parse_assignment)]
    set: Vec<(String, Value)>,
    /// APL's utcTime and localTime at the start, in milliseconds since 1970 [default: now]
    #[arg(long, value_name = "MS", allow_negative_numbers = true)]
    time: Option<i64>,
}

fn parse_assignment(text: &str) -> Result<(String, Value), String> {
    let (name, json) = text.split_once('=').ok_or("expected NAME=JSON")?;
    let value = Value::from_json(json)
        .map_err(|error| format!("{}; a string needs its quotes, as in {name}='\"text\"'", error.message()))?;
    Ok((name.to_owned(), value.with_tags_decoded()))
}

impl Data {
    /// The content of `--data`.
    pub fn file(&self, engine: &Engine, limits: Limits) -> Result<Option<Value>, Failure> {
        self.data.as_ref().map(|file| files::read_data(file, engine, limits)).transpose()
    }

    pub fn assignments(&self) -> &[(String, Value)] {
        &self.set
    }

    pub fn clock(&self) -> Clock {
        let now = chrono::Local::now();
        let zone = f64::from(now.offset().local_minus_utc()) * 1000.0;
        self.time.map_or(Clock { utc: now.timestamp_millis() as f64, zone }, |time| Clock::starting_at(time as f64))
    }
}

/// APL's times.
#[derive(Clone, Copy)]
pub struct Clock {
    utc: f64,
    zone: f64,
}

impl Clock {
    pub const NAMES: [&str; 3] = ["elapsedTime", "localTime", "utcTime"];

    pub fn starting_at(utc: f64) -> Self {
        Self { utc, zone: 0.0 }
    }

    /// In the order of [`Self::NAMES`].
    pub fn after(self, elapsed: f64) -> [f64; 3] {
        [elapsed, self.utc + self.zone + elapsed, self.utc + elapsed]
    }

    /// The handles of the times, in a dialect that has them.
    pub fn inputs(dialect: Dialect, input: impl Fn(&str) -> bindweed::Result<Input>) -> bindweed::Result<Vec<Input>> {
        Self::NAMES.into_iter().filter(|_| dialect == Dialect::Apl).map(input).collect()
    }
}
