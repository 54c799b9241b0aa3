//! `bindweed render`

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::path::{Path, PathBuf};

use bindweed::{Change, ComponentId, Dialect, Engine, Instance, Limits, Program, Value};
use bindweed_oracle::Step;

use crate::arguments::{Data, Settings};
use crate::failure::{Blame, Failure, file_name};

use crate::files;
use crate::output::{shown, write_line};
use crate::report::Reporter;
use crate::screen::{FRAME, Screen};
use crate::steps;

/// Print a document with its expressions resolved, then what each frame changes, as JSON Lines
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  bindweed render screen.json --data data.json --viewport 480x480@160 --pretty
  bindweed render screen.bwc --frames 60
  echo '[{\"press\": \"ok\"}, {\"elapsedTime\": 500}]' | bindweed render screen.json --commands --steps -

Time advances 16 ms a frame. In a frame's line, a component is named by its place in the tree: /2/0 is the first
child of the root's third child. A removed one is named by the place that it had. With --typed, /2/0/graphic/1 is the
second element of that component's graphic.")]
pub struct Arguments {
    /// An APL, temen or plain JSON document, or a compiled file
    #[arg(value_name = "DOC")]
    document: PathBuf,
    /// How many frames to run after the first
    #[arg(long, value_name = "N", default_value_t = 0)]
    frames: u64,
    /// A JSON list of steps, as batch takes them, each of which is a frame. Those of --frames
    /// follow
    #[arg(long, value_name = "FILE")]
    steps: Option<PathBuf>,
    /// Make warnings errors
    #[arg(long)]
    strict: bool,
    /// Indent the document
    #[arg(long)]
    pretty: bool,
    /// Make random numbers and UUIDs repeatable
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    data: Data,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(
    arguments: &Arguments,
    reporter: &Reporter,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let file = &arguments.document;
    let engine = arguments.settings.engine()?;
    let limits = arguments.settings.limits.get();
    let reporter = &reporter.strict(arguments.strict);
    let program = files::program(file, &engine, limits, reporter)?;
    let steps = match &arguments.steps {
        Some(path) => read_steps(path, &engine, limits)?,
        None => Vec::new(),
    };
    let mut instance = program.instance();
    if let Some(seed) = arguments.seed {
        instance.set_seed(seed);
    }
    let screen = Screen::start(
        (&program, instance),
        file,
        &arguments.data,
        &engine,
        reporter,
    )?;
    let document = shown(screen.instance.to_value().blame(file)?, program.dialect());
    if arguments.pretty {
        writeln!(out, "{document:#}")?;
    } else {
        write_line(out, &document)?;
    }
    drop(document);
    let is_last = arguments.frames == 0 && steps.is_empty();
    let places = if is_last {
        Places::default()
    } else {
        Places::of(&screen.instance)
    };
    let mut player = Player {
        arguments,
        reporter,
        program: &program,
        screen,
        places,
        frame: 0,
        elapsed: 0.0,
        warned: HashSet::new(),
    };
    player.write_frame(out)?;
    for (position, step) in steps.iter().enumerate() {
        let taken = player.take(step);
        taken.map_err(|refusal| Failure::Message(format!("step {}: {refusal}", position + 1)))?;
        player.run_frame(out)?;
    }
    for _ in 0..arguments.frames {
        player.move_clock(player.elapsed + FRAME)?;
        player.run_frame(out)?;
    }
    Ok(())
}

fn read_steps(path: &Path, engine: &Engine, limits: Limits) -> Result<Vec<Value>, Failure> {
    match engine.read_json(files::read(path, limits)?).blame(path)? {
        Value::List(steps) => Ok(steps),
        _ => Err(Failure::Message(format!(
            "{}: the steps must be a JSON list",
            file_name(path)
        ))),
    }
}

/// Runs the frames after the first, and writes a line for each.
struct Player<'a> {
    arguments: &'a Arguments,
    reporter: &'a Reporter,
    program: &'a Program,
    screen: Screen,
    places: Places,
    frame: i64,
    elapsed: f64,
    warned: HashSet<String>,
}

impl Player<'_> {
    fn move_clock(&mut self, elapsed: f64) -> bindweed::Result<()> {
        self.elapsed = elapsed;
        self.screen.set_time(elapsed)
    }

    fn take(&mut self, step: &Value) -> bindweed::Result<()> {
        let Step { elapsed, actions } = Step::read(step)?;
        if let Some(elapsed) = elapsed {
            self.move_clock(elapsed)?;
        }
        for action in actions {
            steps::apply(action, self.program, &mut self.screen.instance)?;
        }
        Ok(())
    }

    fn run_frame(&mut self, out: &mut impl Write) -> Result<(), Failure> {
        self.frame += 1;
        self.screen.instance.run();
        self.screen.check(&self.arguments.document)?;
        self.write_frame(out)
    }

    /// The first frame has a line only for its commands, since the document stands for the rest of
    /// it.
    fn write_frame(&mut self, out: &mut impl Write) -> Result<(), Failure> {
        self.warn()?;
        let instance = &self.screen.instance;
        let dialect = self.program.dialect();
        let file = &self.arguments.document;
        let mut line = vec![
            ("frame", Value::Int(self.frame)),
            (
                "elapsedTime",
                Value::Number(self.elapsed).with_whole_numbers(),
            ),
        ];
        if self.frame > 0 {
            line.extend(
                describe_frame(
                    instance,
                    dialect,
                    &mut self.places,
                    self.arguments.settings.limits.get(),
                )
                .blame(file)?,
            );
        }
        let commands = steps::commands(instance);
        if !commands.is_empty() {
            line.extend([
                ("events", steps::events(&commands)),
                ("commands", Value::List(commands)),
            ]);
        } else if self.frame == 0 {
            return Ok(());
        }
        Ok(write_line(
            out,
            &shown(line.into_iter().collect(), dialect),
        )?)
    }

    /// A tick can be at fault in every frame, and is reported once.
    fn warn(&mut self) -> Result<(), Failure> {
        let all = self.screen.instance.frame().warnings().iter();
        let new: Vec<_> = all
            .filter(|warning| self.warned.insert(warning.to_string()))
            .cloned()
            .collect();
        self.reporter
            .warn_or_fail(&file_name(&self.arguments.document), &new)
    }
}

/// Each component's parent, and its position there unless it is the graphic.
#[derive(Default)]
struct Places(HashMap<ComponentId, (ComponentId, Option<usize>)>);

impl Places {
    fn of(instance: &Instance) -> Self {
        let mut places = HashMap::new();
        let mut open = Vec::from_iter(instance.root());
        while let Some(parent) = open.pop() {
            for (position, child) in parent.children().enumerate() {
                places.insert(child.id(), (parent.id(), Some(position)));
                open.push(child);
            }
            if let Some(graphic) = parent.graphic() {
                places.insert(graphic.id(), (parent.id(), None));
                open.push(graphic);
            }
        }
        Self(places)
    }

    fn name(&self, mut id: ComponentId) -> Value {
        let mut segments = Vec::new();
        while let Some(&(parent, position)) = self.0.get(&id) {
            segments.push(match position {
                Some(position) => position.to_string(),
                None => "graphic".to_owned(),
            });
            id = parent;
        }
        segments.reverse();
        format!("/{}", segments.join("/")).into()
    }
}

fn describe_frame(
    instance: &Instance,
    dialect: Dialect,
    places: &mut Places,
    limits: bindweed::Limits,
) -> bindweed::Result<Vec<(&'static str, Value)>> {
    let frame = instance.frame();
    let removed: Vec<Value> = frame.removed().map(|id| places.name(id)).collect();
    if !removed.is_empty() || frame.added().len() > 0 {
        *places = Places::of(instance);
    }
    // Many rows can share one large value, so a line can be far larger than the instance.
    let mut bytes = 0usize;
    let mut counted = |value: Value| {
        bytes = bytes.saturating_add(256 + 8 * value.to_string().len());
        limits.check(bindweed::Limit::Memory, bytes)?;
        Ok::<_, bindweed::Error>(value)
    };
    let mut added = Vec::new();
    for component in frame.added() {
        let entry = [
            ("component", places.name(component.id())),
            ("value", component.to_value()?),
        ];
        added.push(counted(Value::from_iter(entry))?);
    }
    // A frame has them in no particular order, but people compare this output. temen's come as they
    // depend on each other.
    let mut changes: Vec<Change> = frame.changes().collect();
    if dialect != Dialect::Temen {
        changes.sort_by_key(|change| change.id());
    }
    let mut described = Vec::new();
    for change in changes {
        described.push(counted(describe_change(change, places)?)?);
    }
    let mut entries = Vec::new();
    if !removed.is_empty() {
        entries.push(("removed", Value::List(removed)));
    }
    if !added.is_empty() {
        entries.push(("added", Value::List(added)));
    }
    entries.push(("changes", Value::List(described)));
    Ok(entries)
}

fn describe_change(change: Change, places: &Places) -> bindweed::Result<Value> {
    let mut entries = Vec::new();
    if let (Some(component), Some(property)) = (change.component(), change.property()) {
        entries.push(("component", places.name(component.id())));
        if let Some(id) = component.property("id") {
            entries.push(("id", id?.to_value()));
        }
        entries.push(("property", property.into()));
    } else {
        entries.push(("path", change.path().into()));
    }
    entries.push(("value", change.value()?.to_value()));
    Ok(Value::from_iter(entries))
}
