//! `bindweed batch`: one JSON request a line in, one reply a line out. `docs/command.md` has the protocol.

use std::io::{self, Write};

use bindweed::{Coercion, Dialect, Engine, Evaluator, Expression, Instance, Limit, Limits, Program, Value, Viewport};
use bindweed_oracle::{Edit, Options, Oracle, Order, Packages, PropertyType};

use crate::arguments::LimitOptions;
use crate::clock::Clock;
use crate::failure::Failure;
use crate::fields::{Refusal, field, flag, text};
use crate::lines::Lines;
use crate::output::{shown, write_line};
use crate::setup::Setup;
use crate::steps::{self, Act, Step};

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

/// More than this many in one reply help nobody.
const MOST_WARNINGS: usize = 1000;

pub fn run(arguments: &Arguments, out: &mut impl Write) -> Result<(), Failure> {
    let limits = arguments.limits.get();
    let unreadable = |error: io::Error| Failure::Message(format!("cannot read standard input: {error}"));
    let mut lines = Lines::new(io::stdin().lock(), limits.get(Limit::SourceSize)).map_err(unreadable)?;
    while let Some((number, line)) = lines.next().map_err(unreadable)? {
        let on_its_line = |mut error: bindweed::Error| {
            error.set_line_column((number, error.line_column().map_or(1, |(_, column)| column)));
            error
        };
        let reply = match Engine::new().limits(limits).read_json_with_warnings(line) {
            Ok((request, warnings)) => {
                let warnings = warnings.into_iter().map(|warning| on_its_line(warning).to_string().into());
                answer(&request, warnings.collect(), arguments.engine == "oracle", limits)
            }
            Err(error) => Err(on_its_line(error).into()),
        };
        write_line(out, &reply.unwrap_or_else(|refusal| Value::from_iter([("error", refusal.to_string())])))?;
        out.flush()?;
    }
    Ok(())
}

/// The entries of an object, with their tagged values decoded.
fn entries(request: &Value, key: &str) -> Result<Vec<(String, Value)>, Refusal> {
    let entries = field(request, key, "an object", Value::as_map)?.unwrap_or_default();
    Ok(entries.iter().map(|(name, value)| (name.clone(), value.clone().with_tags_decoded())).collect())
}

fn viewport(settings: &Value) -> Result<Viewport, Refusal> {
    let positive = |value: &Value| u32::try_from(value.as_i64()?).ok().filter(|&size| size > 0);
    let size =
        |key, default| field(settings, key, "a whole number above 0", positive).map(|size| size.unwrap_or(default));
    let mut viewport = Viewport::new(size("pixelWidth", 1280)?, size("pixelHeight", 800)?, size("dpi", 160)?);
    viewport = text(settings, "shape")?.into_iter().fold(viewport, Viewport::shape);
    viewport = text(settings, "theme")?.into_iter().fold(viewport, Viewport::theme);
    Ok(text(settings, "mode")?.into_iter().fold(viewport, Viewport::mode))
}

fn setup_for(request: &Value, dialect: Dialect, limits: Limits) -> Result<Setup, Refusal> {
    let screen = field(request, "viewport", "an object", |value| value.as_map().map(|_| value))?;
    let resource = |(name, value): (String, Value)| (format!("@{}", name.trim_start_matches('@')), value);
    let message = |(name, fields): (String, Value)| {
        fields
            .deserialize()
            .map(|fields| (name, fields))
            .map_err(|_| "each of `messages` must be a list of field names")
    };
    let package = |(key, json): &(String, Value)| {
        let (name, version) = key.rsplit_once('@').ok_or("each key of `packages` must be NAME@VERSION")?;
        Ok::<_, Refusal>(((name.to_owned(), version.to_owned()), json.to_string().into_bytes().into()))
    };
    let packages = field(request, "packages", "an object", Value::as_map)?.unwrap_or_default().iter().map(package);
    let options = Options {
        dialect: Some(dialect),
        mode: text(request, "mode")?.unwrap_or("spec").parse()?,
        viewport: viewport(screen.unwrap_or(&Value::Null))?,
        resources: entries(request, "resources")?.into_iter().map(resource).collect(),
        globals: entries(request, "globals")?.into_iter().collect(),
        messages: entries(request, "messages")?.into_iter().map(message).collect::<Result<_, _>>()?,
        packages: Packages { in_memory: packages.collect::<Result<_, _>>()?, store: None },
        environment: entries(request, "environment")?,
        skill_response: flag(request, "skillResponse")?,
        typed: flag(request, "typed")?,
        commands: flag(request, "commands")?,
        limits,
        ..Options::default()
    };
    Ok(Setup { options, packages: None })
}

fn answer(request: &Value, mut warnings: Vec<Value>, by_oracle: bool, limits: Limits) -> Result<Value, Refusal> {
    let dialect = text(request, "dialect")?.unwrap_or("apl").parse()?;
    let mut subject = Subject::new(request, &setup_for(request, dialect, limits)?, by_oracle)?;
    let clock = Clock::starting_at(field(request, "utcTime", "a number", Value::as_f64)?.unwrap_or(0.0));
    let set_time = |subject: &mut Subject, elapsed: f64| {
        let mut times = Clock::NAMES.into_iter().zip(clock.after(elapsed)).filter(|_| dialect == Dialect::Apl);
        times.try_for_each(|(path, time)| subject.apply(Act::Set { who: None, path, value: time.into() }))
    };
    set_time(&mut subject, 0.0)?;
    subject.set_data(&Value::Map(entries(request, "data")?))?;
    warnings.extend(subject.warnings().iter().map(|warning| warning.to_string().into()));
    let mut commands = Vec::new();
    let mut frame = |subject: &mut Subject| {
        let (value, asked, faults) = subject.frame()?;
        commands.push(asked);
        let new: Vec<Value> =
            faults.iter().map(|fault| fault.to_string().into()).filter(|fault| !warnings.contains(fault)).collect();
        warnings.extend(new.into_iter().take(MOST_WARNINGS.saturating_sub(warnings.len())));
        Ok::<_, Refusal>((
            8 * commands
                .iter()
                .last()
                .into_iter()
                .flatten()
                .chain([&value])
                .map(|own| own.to_string().len())
                .sum::<usize>(),
            value,
        ))
    };
    let mut reply = vec![("value", frame(&mut subject)?.1)];
    if let Some(steps) = field(request, "steps", "a list", Value::as_list)? {
        let (mut frames, mut total) = (Vec::new(), 0usize);
        for step in steps {
            let Step { elapsed, acts } = Step::read(step)?;
            elapsed.map_or(Ok(()), |elapsed| set_time(&mut subject, elapsed))?;
            acts.into_iter().try_for_each(|act| subject.apply(act))?;
            let (bytes, value) = frame(&mut subject)?;
            frames.push(value);
            // The reply holds every frame whole.
            total = total.saturating_add(bytes);
            limits.check(Limit::Memory, if frames.len() > 1 { total } else { 0 })?;
        }
        reply.push(("frames", Value::List(frames)));
    }
    if flag(request, "commands")? {
        reply.push(("events", Value::List(commands.iter().map(|own| steps::events(own)).collect())));
        reply.push(("commands", Value::List(commands.into_iter().map(Value::List).collect())));
    }
    reply.extend((!warnings.is_empty()).then_some(("warnings", Value::List(warnings))));
    Ok(shown(Value::from_iter(reply), dialect))
}

enum Subject {
    Expression(Expression, Evaluator),
    Document(Program, Instance),
    Oracle(Oracle),
}

impl Subject {
    fn new(request: &Value, setup: &Setup, by_oracle: bool) -> Result<Box<Self>, Refusal> {
        let (coercion, ty) = match text(request, "as")? {
            None => (Coercion::None, PropertyType::Any),
            Some("boolean") => (Coercion::Boolean, PropertyType::Boolean),
            Some("number") => (Coercion::Number, PropertyType::Number),
            Some("string") => (Coercion::String, PropertyType::String),
            Some("color") => (Coercion::Color, PropertyType::Color),
            Some("dimension") => (Coercion::Dimension, PropertyType::Dimension),
            Some(_) => return Err("`as` must be boolean, number, string, color or dimension".into()),
        };
        Ok(Box::new(match (text(request, "source")?, request.get("document")) {
            (Some(source), None) if by_oracle => Self::Oracle(Oracle::expression(source, ty, &setup.options)?),
            (None, Some(document)) if by_oracle => Self::Oracle(Oracle::document(document, &setup.options)?),
            (Some(source), None) => {
                let expression = setup.engine().expression_as(source, coercion)?;
                Self::Expression(expression.clone(), expression.evaluator())
            }
            (None, Some(document)) => {
                let program = setup.engine().compile_value(document)?;
                Self::Document(program.clone(), program.instance())
            }
            _ => return Err("a request is an object with either `source` or `document`".into()),
        }))
    }

    fn set_data(&mut self, data: &Value) -> bindweed::Result<()> {
        match self {
            Self::Expression(_, evaluator) => evaluator.set_data(data),
            Self::Document(_, instance) => instance.set_data(data),
            Self::Oracle(oracle) => oracle.set_data(data),
        }
    }

    fn apply(&mut self, act: Act) -> Result<(), Refusal> {
        match (self, act) {
            (Self::Document(program, instance), act) => act.apply(program, instance)?,
            (Self::Expression(expression, evaluator), Act::Set { who: None, path, value }) => {
                evaluator.set(&expression.input(path)?, value)?
            }
            (Self::Expression(..), Act::Set { who: Some(who), .. }) => return Err(steps::unknown(who)),
            (Self::Expression(..), _) => return Err("an expression has no commands".into()),
            (Self::Oracle(oracle), act) => match act {
                Act::Set { who: Some(who), path, value } => oracle.edit_bound(who, path, Edit::Set(value)),
                Act::Set { who: None, path, value } => oracle.edit(path, Edit::Set(value)),
                Act::Press(who) => oracle.order(Order::Press(who.into())),
                Act::State { who, state, is_on } => oracle.order(Order::State(who.into(), state, is_on)),
                Act::Raise { who, handler, event } => {
                    oracle.order(Order::Raise(who.map(Into::into), handler.into(), event))
                }
                Act::Execute(commands) => oracle.order(Order::Execute(commands.clone())),
                Act::Finish(number) => oracle.order(Order::Finish(number)),
            }?,
        }
        Ok(())
    }

    /// The result, the commands for the host, and what was wrong with others.
    fn frame(&mut self) -> bindweed::Result<(Value, Vec<Value>, &[bindweed::Error])> {
        Ok(match self {
            Self::Expression(_, evaluator) => (evaluator.eval()?.to_value(), Vec::new(), &[]),
            Self::Document(_, instance) => {
                instance.run();
                (instance.to_value()?, steps::commands(instance), instance.frame().warnings())
            }
            Self::Oracle(oracle) => (oracle.frame()?, oracle.requests().to_vec(), &[]),
        })
    }

    fn warnings(&self) -> &[bindweed::Error] {
        match self {
            Self::Expression(expression, _) => expression.warnings(),
            Self::Document(program, _) => program.warnings(),
            Self::Oracle(_) => &[],
        }
    }
}
