//! APL's easing curves: functions of time that go from key to key.

mod bezier;
mod notation;
mod spatial;
mod timeline;

pub use self::bezier::BATCH;
use self::bezier::Bezier;
use self::spatial::Route;
pub use self::timeline::Timeline;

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
    /// The pace toward the next key: how far along the curve is at each part of the time. None is
    /// an even pace.
    pace: Option<Bezier>,
    /// The route to the next key, unless it is straight.
    route: Option<Box<Route>>,
}

impl Key {
    const fn line(time: f64, value: f64) -> Self {
        Self {
            time,
            value,
            pace: None,
            route: None,
        }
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

    /// The value up to the first key.
    pub fn first_value(&self) -> f64 {
        self.keys[0].value
    }

    /// How many keys it has.
    pub fn key_count(&self) -> usize {
        self.keys.len()
    }

    /// The value at `time`, which stays put before the first key and after the last.
    #[inline]
    pub fn at(&self, time: f64) -> f64 {
        match self.locate(time) {
            Ok(way) => way.value(
                way.from
                    .pace
                    .as_ref()
                    .map_or(way.elapsed, |pace| pace.at(way.elapsed)),
            ),
            Err(value) => value,
        }
    }

    /// As [`Self::at`] for several curves, which is quicker. Where there is none, the value is NaN.
    pub fn at_each(curves: &[Option<&Self>; BATCH], times: &[f64; BATCH]) -> [f64; BATCH] {
        let ways: [_; BATCH] = std::array::from_fn(|at| {
            curves[at].map_or(Err(f64::NAN), |curve| curve.locate(times[at]))
        });
        let paces = ways.map(|way| way.ok().and_then(|way| way.from.pace.as_ref()));
        let progress = Bezier::at_each(&paces, &ways.map(|way| way.map_or(0.0, |way| way.elapsed)));
        std::array::from_fn(|at| ways[at].map_or_else(|value| value, |way| way.value(progress[at])))
    }

    /// The way that a time lies on, or else the value that it has without one.
    #[inline]
    fn locate(&self, time: f64) -> Result<Segment<'_>, f64> {
        let next = self.keys.partition_point(|key| key.time <= time);
        let from = &self.keys[next.saturating_sub(1)];
        match self.keys.get(next) {
            Some(to) if time > from.time => Ok(Segment {
                from,
                to: to.value,
                elapsed: (time - from.time) / (to.time - from.time),
            }),
            _ => Err(if time.is_nan() { f64::NAN } else { from.value }),
        }
    }
}

/// The way from a key to the next, and how much of its time has passed.
#[derive(Clone, Copy)]
struct Segment<'a> {
    from: &'a Key,
    to: f64,
    elapsed: f64,
}

impl Segment<'_> {
    #[inline]
    fn value(self, progress: f64) -> f64 {
        between(
            self.from.value,
            self.to,
            self.from.route.as_deref(),
            progress,
        )
    }
}

/// The value at a fraction of the way from one key to the next.
#[inline]
fn between(from: f64, to: f64, route: Option<&Route>, progress: f64) -> f64 {
    match route {
        Some(route) => route.at(progress),
        None => from + (to - from) * progress,
    }
}
