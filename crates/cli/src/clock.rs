//! APL's times.

use bindweed::{Dialect, Input};

/// When the first frame is, and the time zone's offset, in milliseconds.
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

    pub fn starting_now() -> Self {
        let now = chrono::Local::now();
        Self {
            utc: now.timestamp_millis() as f64,
            zone: f64::from(now.offset().local_minus_utc()) * 1000.0,
        }
    }

    /// The times after `elapsed` milliseconds, in the order of [`Self::NAMES`].
    pub fn after(self, elapsed: f64) -> [f64; 3] {
        [elapsed, self.utc + self.zone + elapsed, self.utc + elapsed]
    }

    /// The handles of the times, in a dialect that has them.
    pub fn inputs(
        dialect: Dialect,
        input: impl Fn(&str) -> bindweed::Result<Input>,
    ) -> bindweed::Result<Vec<Input>> {
        if dialect != Dialect::Apl {
            return Ok(Vec::new());
        }
        Self::NAMES.into_iter().map(input).collect()
    }
}
