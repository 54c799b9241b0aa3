//! `bindweed batch`: one JSON request a line in, one reply a line out. `docs/command.md` has the protocol.

use std::io::{self, BufRead, Read, Write};

use bindweed::{Coercion, Dialect, Engine, Evaluator, Expression, Instance, Limit, Limits, Program, Value, Viewport};
use bindweed_oracle::{Edit, Options, Oracle, Packages, PropertyType};

use crate::arguments::LimitOptions;
use crate::clock::Clock;
use crate::failure::Failure;
use crate::output::{shown, write_line};
use crate::setup::Setup;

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

/// Why a request gets an error for its reply.
type Refusal = Box<dyn std::error::Error>;

pub fn run(arguments: &Arguments, out: &mut impl Write) -> Result<(), Failure> {
    let (limits, mut input, mut line) = (arguments.limits.get(), io::stdin().lock(), Vec::new());
    let unreadable = |error: io::Error| Failure::Message(format!("cannot read standard input: {error}"));
    loop {
        line.clear();
        // A line past the limit is cut there, so that it gets its error without filling memory.
        let most = (limits.get(Limit::SourceSize) as u64).saturating_add(1);
        if input.by_ref().take(most).read_until(b'\n', &mut line).map_err(unreadable)? == 0 {
            return Ok(());
        }
        if !line.ends_with(b"\n") {
            input.skip_until(b'\n').map_err(unreadable)?;
        }
        let reply = answer(&line, arguments.engine == "oracle", limits);
        write_line(out, &reply.unwrap_or_else(|refusal| Value::from_iter([("error", refusal.to_string())])))?;
        out.flush()?;
    }
}

/// An optional key of a request, which must be of one type if it is there.
fn field<'v, T>(
    request: &'v Value,
    key: &str,
    wanted: &str,
    read: impl FnOnce(&'v Value) -> Option<T>,
) -> Result<Option<T>, Refusal> {
    request
        .get(key)
        .filter(|value| **value != Value::Null)
        .map(|value| read(value).ok_or_else(|| format!("`{key}` must be {wanted}").into()))
        .transpose()
}

fn text<'v>(request: &'v Value, key: &str) -> Result<Option<&'v str>, Refusal> {
    field(request, key, "a string", Value::as_str)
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
        typed: field(request, "typed", "a boolean", Value::as_bool)?.unwrap_or(false),
        limits,
        ..Options::default()
    };
    Ok(Setup { options, packages: None })
}

fn answer(line: &[u8], by_oracle: bool, limits: Limits) -> Result<Value, Refusal> {
    let request = Engine::new().limits(limits).read_json(line)?;
    let dialect = text(&request, "dialect")?.unwrap_or("apl").parse()?;
    let mut subject = Subject::new(&request, &setup_for(&request, dialect, limits)?, by_oracle)?;
    let clock = Clock::starting_at(field(&request, "utcTime", "a number", Value::as_f64)?.unwrap_or(0.0));
    let set_time = |subject: &mut Subject, elapsed: f64| {
        let mut times = Clock::NAMES.into_iter().zip(clock.after(elapsed)).filter(|_| dialect == Dialect::Apl);
        times.try_for_each(|(name, time)| subject.set(None, name, time.into()))
    };
    set_time(&mut subject, 0.0)?;
    subject.set_data(&Value::Map(entries(&request, "data")?))?;
    let mut reply = vec![("value", subject.frame()?)];
    if let Some(steps) = field(&request, "steps", "a list", Value::as_list)? {
        let (mut frames, mut bytes) = (Vec::new(), 0usize);
        for step in steps {
            let (elapsed, set) = (field(step, "elapsedTime", "a number", Value::as_f64)?, step.get("set"));
            elapsed.map_or(Ok(()), |elapsed| set_time(&mut subject, elapsed))?;
            match set {
                Some(set) => {
                    let (name, value) = (
                        text(set, "name")?.ok_or("`set` needs a `name`")?,
                        set.get("value").ok_or("`set` needs a `value`")?,
                    );
                    subject.set(text(set, "id")?.or(text(step, "id")?), name, value.clone().with_tags_decoded())?;
                }
                None if elapsed.is_none() => return Err("a step needs `elapsedTime` or `set`".into()),
                None => {}
            }
            frames.push(subject.frame()?);
            // The reply holds every frame whole.
            bytes = bytes.saturating_add(8 * frames[frames.len() - 1].to_string().len());
            limits.check(Limit::Memory, if frames.len() > 1 { bytes } else { 0 })?;
        }
        reply.push(("frames", Value::List(frames)));
    }
    let warnings: Vec<Value> = subject.warnings().iter().map(|warning| warning.to_string().into()).collect();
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

    fn set(&mut self, id: Option<&str>, path: &str, value: Value) -> Result<(), Refusal> {
        let unknown = |id| format!("no component has the id `{id}`");
        Ok(match (self, id) {
            (Self::Expression(..), Some(id)) => return Err(unknown(id).into()),
            (Self::Expression(expression, evaluator), None) => evaluator.set(&expression.input(path)?, value),
            (Self::Document(_, instance), Some(id)) => {
                instance.set(&instance.find(id).ok_or_else(|| unknown(id))?.input(path)?, value)
            }
            (Self::Document(program, instance), None) => instance.set(&program.input(path)?, value),
            (Self::Oracle(oracle), Some(id)) => oracle.edit_bound(id, path, Edit::Set(value)),
            (Self::Oracle(oracle), None) => oracle.edit(path, Edit::Set(value)),
        }?)
    }

    fn frame(&mut self) -> bindweed::Result<Value> {
        match self {
            Self::Expression(_, evaluator) => evaluator.eval().map(|value| value.to_value()),
            Self::Document(_, instance) => {
                instance.run();
                instance.to_value()
            }
            Self::Oracle(oracle) => oracle.frame(),
        }
    }

    fn warnings(&self) -> &[bindweed::Error] {
        match self {
            Self::Expression(expression, _) => expression.warnings(),
            Self::Document(program, _) => program.warnings(),
            Self::Oracle(_) => &[],
        }
    }
}
