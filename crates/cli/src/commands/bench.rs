//! `bindweed bench`

use std::hint::black_box;
use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use bindweed::{Change, Value, ValueRef};

use crate::arguments::{Data, Settings};
use crate::failure::{Blame, Failure, file_name};
use crate::files;
use crate::output::write_line;
use crate::report::Reporter;
use crate::screen::{FRAME, Screen};

/// Time a document's compilation and its frames
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  bindweed bench screen.json --data data.json --frames 10000

Time advances 16 ms a frame, and each change's component, property and value are read. compile_ns includes reading the JSON,
or for a compiled file is the time to load it. frame_ns is the mean of the frames after the first.")]
pub struct Arguments {
    /// An APL, temen or plain JSON document, or a compiled file
    #[arg(value_name = "DOC")]
    document: PathBuf,
    /// How many frames to time
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..))]
    frames: u64,
    #[command(flatten)]
    data: Data,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(arguments: &Arguments, reporter: &Reporter, out: &mut impl Write) -> Result<(), Failure> {
    let (file, engine, limits) = (&arguments.document, arguments.settings.engine()?, arguments.settings.limits.get());
    let (bytes, start) = (files::read(file, limits)?, Instant::now());
    let (program, compiling) = (files::open(file, &bytes, &engine)?, start.elapsed());
    drop(bytes);
    reporter.warnings(&file_name(file), program.warnings());
    let mut screen = Screen::start((&program, program.instance()), file, &arguments.data, &engine, reporter)?;
    let (mut changed, start) = (0, Instant::now());
    for number in 1..=arguments.frames {
        screen.set_time(number as f64 * FRAME)?;
        let frame = screen.instance.run();
        changed += frame.change_count();
        for change in frame.changes() {
            draw(change).blame(file)?;
        }
    }
    let (running, frames) = (start.elapsed(), arguments.frames as f64);
    screen.check(file)?;
    let figures = [
        ("compile_ns", compiling.as_nanos() as f64),
        ("frame_ns", (running.as_nanos() as f64 / frames).round()),
        ("changed_per_frame", changed as f64 / frames),
    ];
    Ok(write_line(out, &Value::from_iter(figures).with_whole_numbers())?)
}

/// Does with a change what a renderer does: it finds the place, and stores the value there by its type.
#[inline(always)]
fn draw(change: Change<'_>) -> bindweed::Result<()> {
    if let Some(component) = change.component_id() {
        black_box(component);
        black_box(change.property_id());
    }
    if let Some(number) = change.as_number() {
        black_box(number);
        return Ok(());
    }
    match change.value()? {
        ValueRef::Text(text) => _ = black_box(text),
        other => _ = black_box(other),
    }
    Ok(())
}
