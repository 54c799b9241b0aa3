//! An instance with the command line's data in it, and a clock.

use std::path::Path;

use bindweed::{Engine, Input, Instance, Program};

use crate::arguments::Data;
use crate::clock::Clock;
use crate::failure::{Blame, Failure, file_name};
use crate::report::Reporter;

/// Milliseconds from one frame to the next.
pub const FRAME: f64 = 16.0;

pub struct Screen {
    pub instance: Instance,
    clock: Clock,
    times: Vec<Input>,
}

impl Screen {
    /// Runs the first frame, and fails if any binding in it does.
    pub fn start(
        (program, instance): (&Program, Instance),
        file: &Path,
        data: &Data,
        engine: &Engine,
        reporter: &Reporter,
    ) -> Result<Self, Failure> {
        let times = Clock::inputs(program.dialect(), |name| program.input(name))?;
        let mut screen = Self {
            instance,
            clock: data.clock(),
            times,
        };
        screen.set_time(0.0)?;
        if let Some(content) = data.file(engine, program.limits(), reporter)? {
            screen.instance.set_data(&content).blame(file)?;
        }
        for (path, value) in data.assignments() {
            refuse_if_compiled_in(path, program)?;
            screen.instance.set(&program.input(path)?, value)?;
        }
        screen.instance.run();
        screen.check(file)?;
        Ok(screen)
    }

    pub fn set_time(&mut self, elapsed: f64) -> bindweed::Result<()> {
        for (input, time) in self.times.iter().zip(self.clock.after(elapsed)) {
            self.instance.set(input, time)?;
        }
        Ok(())
    }

    pub fn check(&self, file: &Path) -> Result<(), Failure> {
        const MOST: usize = 1000;
        let mut errors: Vec<_> = self.instance.errors().take(MOST).collect();
        errors.dedup();
        if errors.is_empty() {
            Ok(())
        } else {
            Err(Failure::Input(file_name(file), errors))
        }
    }
}

/// An APL document has `viewport` and `environment` folded into it, so setting them would do
/// nothing.
fn refuse_if_compiled_in(path: &str, program: &Program) -> Result<(), Failure> {
    let variable = |path: &'_ str| {
        path.trim_start_matches("payload.")
            .split(['.', '['])
            .next()
            .map(str::to_owned)
    };
    let options = match variable(path).as_deref() {
        _ if path.starts_with("payload.")
            || !program.has_components()
            || program
                .inputs()
                .any(|read| variable(read) == variable(path)) =>
        {
            return Ok(());
        }
        Some("viewport") => "--viewport, --viewport-mode, --shape or --theme",
        Some("environment") => "--environment NAME=VALUE",
        _ => return Ok(()),
    };
    Err(Failure::Usage(format!(
        "--set cannot change `{path}`, which is fixed when a document is compiled: use {options}"
    )))
}
