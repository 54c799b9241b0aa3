//! APL's easing curves: functions of time that go from key to key.

mod bezier;
mod notation;
mod spatial;

use self::bezier::Bezier;
use self::spatial::Route;

/// A function of time.
#[derive(Clone, Debug, PartialEq)]
pub struct Easing {
    /// At least two, at rising times.
    keys: Vec<Key>,
}

#[derive(Clone, Debug, PartialEq)]
struct Key {
    time: f64,
    value: f64,
    /// How far along the way to the next key it is at each part of the time; none for an even pace.
    pace: Option<Bezier>,
    /// That way, unless it is straight.
    route: Option<Box<Route>>,
}

impl Key {
    const fn line(time: f64, value: f64) -> Self {
        Self { time, value, pace: None, route: None }
    }
}

impl Easing {
    /// The most memory that a curve takes for each byte of its text.
    pub const BYTES_PER_BYTE: usize = 32;

    /// The curve that `text` spells.
    pub fn parse(text: &str) -> Option<Self> {
        let keys = notation::keys(&text.replace(' ', ""))?;
        (keys.len() >= 2 && keys.is_sorted_by(|a, b| a.time < b.time)).then_some(Self { keys })
    }

    /// The value at `time`, which stays put before the first key and after the last.
    #[inline]
    pub fn at(&self, time: f64) -> f64 {
        if time.is_nan() {
            return f64::NAN;
        }
        let next = self.keys.partition_point(|key| key.time <= time);
        let from = &self.keys[next.saturating_sub(1)];
        let Some(to) = self.keys.get(next).filter(|_| time > from.time) else { return from.value };
        let elapsed = (time - from.time) / (to.time - from.time);
        let progress = from.pace.as_ref().map_or(elapsed, |pace| pace.at(elapsed));
        match &from.route {
            Some(route) => route.at(progress),
            None => from.value + (to.value - from.value) * progress,
        }
    }
}
