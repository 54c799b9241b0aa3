//! An instance with the command line's data in it, and a clock.

use std::path::Path;

use bindweed::{Engine, Input, Instance, Limits, Program};

use crate::arguments::Data;
use crate::clock::Clock;
use crate::failure::{Blame, Failure, file_name};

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
        limits: Limits,
    ) -> Result<Self, Failure> {
        let times = Clock::inputs(program.dialect(), |name| program.input(name))?;
        let mut screen = Self { instance, clock: data.clock(), times };
        screen.set_time(0.0)?;
        data.file(engine, limits)?.map_or(Ok(()), |data| screen.instance.set_data(&data)).blame(file)?;
        for (path, value) in data.assignments() {
            screen.instance.set(&program.input(path)?, value)?;
        }
        screen.instance.run();
        screen.check(file).map(|()| screen)
    }

    pub fn set_time(&mut self, elapsed: f64) -> bindweed::Result<()> {
        self.times.iter().zip(self.clock.after(elapsed)).try_for_each(|(input, time)| self.instance.set(input, time))
    }

    pub fn check(&self, file: &Path) -> Result<(), Failure> {
        const MOST: usize = 1000;
        let mut errors: Vec<_> = self.instance.errors().take(MOST).collect();
        errors.dedup();
        if errors.is_empty() { Ok(()) } else { Err(Failure::Input(file_name(file), errors)) }
    }
}
