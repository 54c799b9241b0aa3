//! The options that several commands share.

use std::path::PathBuf;

use bindweed::{Dialect, Engine, Limit, Limits, Value, Viewport};
use bindweed_oracle::viewport_setting;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::clock::Clock;
use crate::failure::{Blame, Failure, file_name};
use crate::files;
use crate::report::Reporter;
use crate::setup::Setup;

fn dialect_parser() -> impl TypedValueParser<Value = Dialect> {
    PossibleValuesParser::new(["apl", "soy", "temen", "ax"]).try_map(|name| name.parse())
}

/// How documents are compiled.
#[derive(Args)]
#[command(next_help_heading = "Language")]
pub struct Settings {
    /// The expression language [default: apl, or temen for a document with formulas]
    #[arg(long, value_parser = dialect_parser())]
    pub dialect: Option<Dialect>,
    /// Whom APL follows: its manual, or what an Echo shows
    #[arg(long, default_value = "spec", value_parser = ["spec", "device"])]
    mode: String,
    /// What marks an expression: ${...}, $<...> or both [default: braces in APL documents, else
    /// both]
    #[arg(long, value_parser = ["braces", "angles", "both"])]
    delimiters: Option<String>,
    /// The screen, in pixels
    #[arg(long, value_name = "WxH@DPI", default_value = "1280x800@160")]
    viewport: Viewport,
    /// The screen's shape
    #[arg(long, default_value = "rectangle", value_parser = ["rectangle", "round"])]
    shape: String,
    /// The theme, unless the document has its own
    #[arg(long, default_value = "dark")]
    theme: String,
    /// The kind of device
    #[arg(long, value_name = "MODE", default_value = "hub", value_parser = ["hub", "tv", "mobile", "auto", "pc"])]
    viewport_mode: String,
    /// Set an entry of APL's environment to JSON, or else to text, such as lang=sv-SE or
    /// fontScale=1.5
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_entry)]
    environment: Vec<(String, Value)>,
    /// Take a skill's whole response for the document and the data of its RenderDocument directive
    #[arg(long)]
    skill_response: bool,
    /// Run APL as a device does, short of layout and painting; implies --typed and --commands
    #[arg(long)]
    full: bool,
    /// Resolve APL in full: every property as a device converts it, graphics, and APLA and APLT
    /// documents
    #[arg(long)]
    typed: bool,
    /// Run APL's handlers and commands
    #[arg(long)]
    commands: bool,
    /// The folder that APL's imports come from
    #[arg(long, value_name = "DIR")]
    packages: Option<PathBuf>,
    /// Soy's compile-time globals: a JSON object, or lines of NAME = LITERAL
    #[arg(long, value_name = "FILE")]
    globals: Option<PathBuf>,
    #[command(flatten)]
    pub limits: LimitOptions,
}

fn parse_entry(text: &str) -> Result<(String, Value), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    if name.is_empty() || name.contains(['.', '[']) {
        return Err("expected a plain name; an entry with fields takes a JSON object".to_owned());
    }
    Ok((
        name.to_owned(),
        Value::from_json(value).map_or_else(|_| value.into(), Value::with_tags_decoded),
    ))
}

#[derive(Args)]
pub struct LimitOptions {
    /// Change a limit, such as components=5000
    #[arg(long = "limit", value_name = "NAME=N", value_parser = parse_limit)]
    limits: Vec<(Limit, usize)>,
}

fn parse_limit(text: &str) -> Result<(Limit, usize), String> {
    let (name, amount) = text.split_once('=').ok_or("expected NAME=N")?;
    let unknown = || {
        format!(
            "expected one of {}",
            Limit::all().map(Limit::name).collect::<Vec<_>>().join(", ")
        )
    };
    Ok((
        Limit::named(name).ok_or_else(unknown)?,
        amount.parse().map_err(|_| "expected a whole number")?,
    ))
}

impl LimitOptions {
    pub fn get(&self) -> Limits {
        let mut limits = Limits::default();
        for &(limit, amount) in &self.limits {
            limits = limits.with(limit, amount);
        }
        limits
    }
}

/// The setting `limits` that gives these.
pub fn limits_setting(limits: Limits) -> Value {
    Limit::all()
        .map(|limit| (limit.name(), Value::UInt(limits.get(limit) as u64)))
        .collect()
}

impl Settings {
    pub fn setup(&self) -> Result<Setup, Failure> {
        if let Some(folder) = &self.packages {
            std::fs::read_dir(folder).map_err(|error| {
                Failure::Message(format!(
                    "cannot read the folder {}: {error}",
                    folder.display()
                ))
            })?;
        }
        let limits = self.limits.get();
        let globals = match &self.globals {
            Some(file) => Engine::new()
                .limits(limits)
                .read_globals(files::read(file, limits)?)
                .blame(file)?,
            None => Vec::new(),
        };
        let viewport = self
            .viewport
            .clone()
            .shape(&self.shape)
            .theme(&self.theme)
            .mode(&self.viewport_mode);
        let mut setup = Setup::default();
        setup.apply(&Value::from_iter([
            (
                "dialect",
                self.dialect
                    .map_or(Value::Null, |dialect| dialect.to_string().into()),
            ),
            ("mode", self.mode.as_str().into()),
            (
                "delimiters",
                self.delimiters.as_deref().map_or(Value::Null, Value::from),
            ),
            ("viewport", viewport_setting(&viewport)),
            ("environment", Value::Map(self.environment.clone())),
            ("globals", Value::Map(globals)),
            ("full", self.full.into()),
            ("typed", self.typed.into()),
            ("commands", self.commands.into()),
            ("skillResponse", self.skill_response.into()),
            ("limits", limits_setting(limits)),
        ]))?;
        if let Some(folder) = &self.packages {
            setup.set_package_folder(folder);
        }
        Ok(setup)
    }

    pub fn engine(&self) -> Result<Engine, Failure> {
        Ok(self.setup()?.engine().clone())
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
    let value = Value::from_json(json).map_err(|error| {
        format!(
            "{}; a string needs its quotes, as in {name}='\"text\"'",
            error.message()
        )
    })?;
    Ok((name.to_owned(), value.with_tags_decoded()))
}

impl Data {
    /// The content of `--data`.
    pub fn file(
        &self,
        engine: &Engine,
        limits: Limits,
        reporter: &Reporter,
    ) -> Result<Option<Value>, Failure> {
        let Some(file) = &self.data else {
            return Ok(None);
        };
        let (data, warnings) = files::read_data(file, engine, limits)?;
        reporter.warn_or_fail(&file_name(file), &warnings)?;
        Ok(Some(data))
    }

    pub fn assignments(&self) -> &[(String, Value)] {
        &self.set
    }

    pub fn clock(&self) -> Clock {
        self.time
            .map_or_else(Clock::starting_now, |time| Clock::starting_at(time as f64))
    }
}
