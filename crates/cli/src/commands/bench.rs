//! `bindweed bench`

use std::hint::black_box;
use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use bindweed::{Frame, Value, ValueRef};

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

pub fn run(
    arguments: &Arguments,
    reporter: &Reporter,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let file = &arguments.document;
    let engine = arguments.settings.engine()?;
    let limits = arguments.settings.limits.get();
    let bytes = files::read(file, limits)?;
    let start = Instant::now();
    let program = files::open(file, &bytes, &engine)?;
    let compiling = start.elapsed();
    drop(bytes);
    reporter.warnings(&file_name(file), program.warnings());
    let mut screen = Screen::start(
        (&program, program.instance()),
        file,
        &arguments.data,
        &engine,
        reporter,
    )?;
    let mut changed = 0;
    let start = Instant::now();
    for number in 1..=arguments.frames {
        screen.set_time(number as f64 * FRAME)?;
        let frame = screen.instance.run();
        changed += frame.change_count();
        black_box(read(frame).blame(file)?);
    }
    let running = start.elapsed();
    let frames = arguments.frames as f64;
    screen.check(file)?;
    let figures = [
        ("compile_ns", compiling.as_nanos() as f64),
        ("frame_ns", (running.as_nanos() as f64 / frames).round()),
        ("changed_per_frame", changed as f64 / frames),
    ];
    Ok(write_line(
        out,
        &Value::from_iter(figures).with_whole_numbers(),
    )?)
}

/// Reads what a renderer reads of each change. The sum keeps the compiler from leaving any of that
/// out.
#[inline(never)]
fn read(frame: Frame<'_>) -> bindweed::Result<u64> {
    let mut sum = 0_u64;
    for change in frame.changes() {
        match change.component_id() {
            Some(component) => {
                sum ^= u64::from(component) ^ u64::from(u32::from(change.property_id()));
            }
            None => {
                // A document that is not APL has no components, so its host goes by the output.
                std::hint::cold_path();
                black_box(change.id());
            }
        }
        match change.as_number() {
            Some(number) => sum ^= number.to_bits(),
            None => match change.value()? {
                ValueRef::Text(text) => sum ^= text.len() as u64,
                other => {
                    black_box(other);
                }
            },
        }
    }
    Ok(sum)
}
