//! `bindweed batch`: one JSON request a line in, one reply a line out. `docs/command.md` has the
//! protocol.

mod request;
mod subject;

use std::io::{self, Write};

use bindweed::{Dialect, Engine, Error, Limit, Limits, Value};
use bindweed_oracle::fields::{field, flag};
use bindweed_oracle::{Action, Step};

use self::subject::Subject;
use crate::arguments::LimitOptions;
use crate::clock::Clock;
use crate::failure::Failure;
use crate::lines::Lines;
use crate::output::{shown, write_line};
use crate::steps;

/// Answer one JSON request a line from standard input, for test runners and other programs
#[derive(clap::Args)]
#[command(after_help = r#"Example:
  echo '{"dialect": "apl", "source": "${a + 1}", "data": {"a": 2}}' | bindweed batch"#)]
pub struct Arguments {
    /// What evaluates: the bytecode machine, or the tree-walking reference
    #[arg(long, default_value = "vm", value_parser = ["vm", "oracle"])]
    engine: String,
    #[command(flatten)]
    limits: LimitOptions,
}

/// More than this many warnings in one reply help nobody.
const MOST_WARNINGS: usize = 1000;

pub fn run(arguments: &Arguments, out: &mut impl Write) -> Result<(), Failure> {
    let limits = arguments.limits.get();
    let unreadable =
        |error: io::Error| Failure::Message(format!("cannot read standard input: {error}"));
    let mut lines =
        Lines::new(io::stdin().lock(), limits.get(Limit::SourceSize)).map_err(unreadable)?;
    while let Some((number, line)) = lines.next().map_err(unreadable)? {
        let reply = match answer_line(line, number, arguments.engine == "oracle", limits) {
            Ok(reply) => reply,
            Err(error) => Value::from_iter([("error", error.to_string())]),
        };
        write_line(out, &reply)?;
        out.flush()?;
    }
    Ok(())
}

fn answer_line(
    line: &[u8],
    number: usize,
    by_oracle: bool,
    limits: Limits,
) -> bindweed::Result<Value> {
    let on_its_line = |mut error: Error| {
        let column = error.line_column().map_or(1, |(_, column)| column);
        error.set_line_column((number, column));
        error
    };
    let (request, warnings) = Engine::new()
        .limits(limits)
        .read_json_with_warnings(line)
        .map_err(on_its_line)?;
    let mut warnings: Vec<Error> = warnings.into_iter().map(on_its_line).collect();
    let setup = request::read_setup(&request, limits, &mut warnings)?;
    let subject = Subject::new(&request, &setup, by_oracle)?;
    warnings.extend_from_slice(subject.warnings());
    let start = field(&request, "utcTime", "a number", Value::as_f64)?.unwrap_or(0.0);
    let playback = Playback {
        dialect: subject.dialect(&setup),
        subject,
        clock: Clock::starting_at(start),
        limits,
        commands: Vec::new(),
        warnings: warnings
            .iter()
            .map(|warning| warning.to_string().into())
            .collect(),
    };
    playback.reply_to(&request)
}

/// Runs the frames of one request, and collects what they give.
struct Playback {
    subject: Subject,
    dialect: Dialect,
    clock: Clock,
    limits: Limits,
    /// For each frame so far, the commands for the host.
    commands: Vec<Vec<Value>>,
    warnings: Vec<Value>,
}

impl Playback {
    fn reply_to(mut self, request: &Value) -> bindweed::Result<Value> {
        self.set_time(0.0)?;
        if let Some(data) = field(request, "data", "an object", |data| {
            data.as_map().and(Some(data))
        })? {
            self.subject
                .set_data(&request::with_entries_decoded(data))?;
        }
        let mut reply = vec![("value", self.run_frame()?)];
        if let Some(steps) = field(request, "steps", "a list", Value::as_list)? {
            reply.push(("frames", Value::List(self.run_steps(steps)?)));
        }
        if flag(request, "commands")? || flag(request, "full")? {
            let events = self
                .commands
                .iter()
                .map(|commands| steps::events(commands))
                .collect();
            let commands = self.commands.into_iter().map(Value::List).collect();
            reply.push(("events", Value::List(events)));
            reply.push(("commands", Value::List(commands)));
        }
        if !self.warnings.is_empty() {
            reply.push(("warnings", Value::List(self.warnings)));
        }
        Ok(shown(Value::from_iter(reply), self.dialect))
    }

    /// The whole result after each step.
    fn run_steps(&mut self, steps: &[Value]) -> bindweed::Result<Vec<Value>> {
        let mut frames = Vec::new();
        let mut bytes = 0usize;
        for step in steps {
            let Step { elapsed, actions } = Step::read(step)?;
            if let Some(elapsed) = elapsed {
                self.set_time(elapsed)?;
            }
            for action in actions {
                self.subject.apply(action)?;
            }
            let value = self.run_frame()?;
            // The reply holds every frame whole, and a value takes about eight times its JSON.
            bytes = bytes.saturating_add(8 * value.to_string().len());
            for command in &self.commands[self.commands.len() - 1] {
                bytes = bytes.saturating_add(8 * command.to_string().len());
            }
            if !frames.is_empty() {
                self.limits.check(Limit::Memory, bytes)?;
            }
            frames.push(value);
        }
        Ok(frames)
    }

    fn set_time(&mut self, elapsed: f64) -> bindweed::Result<()> {
        if self.dialect == Dialect::Apl {
            for (path, time) in Clock::NAMES.into_iter().zip(self.clock.after(elapsed)) {
                self.subject.apply(Action::Set {
                    who: None,
                    path,
                    value: time.into(),
                })?;
            }
        }
        Ok(())
    }

    fn run_frame(&mut self) -> bindweed::Result<Value> {
        let frame = self.subject.run_frame()?;
        self.commands.push(frame.commands);
        let earlier = self.warnings.len();
        for warning in frame.warnings {
            let warning = Value::from(warning.to_string());
            if self.warnings.len() < MOST_WARNINGS && !self.warnings[..earlier].contains(&warning) {
                self.warnings.push(warning);
            }
        }
        Ok(frame.value)
    }
}
