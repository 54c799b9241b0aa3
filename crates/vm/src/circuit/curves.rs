//! The gates of all the curves that read one time.

use bindweed_apl::easing::{Easing, Timeline};

use super::dirty::DirtySet;
use super::gates::{UNKNOWN, boxed};
use crate::Word;

pub struct Curves {
    timeline: Timeline,
    first_values: Box<[f64]>,
    /// The time that the gates have their values for. While it is unknown, so are they.
    time: Word,
}

impl Curves {
    pub fn new(curves: &[&Easing]) -> Self {
        Self {
            timeline: Timeline::new(curves.iter().copied()),
            first_values: curves.iter().map(|curve| curve.first_value()).collect(),
            time: UNKNOWN,
        }
    }

    pub fn bytes(&self) -> usize {
        self.timeline.bytes() + size_of_val(&self.first_values[..])
    }

    /// `values` are those of the gates, the first of which is at position `first`.
    #[inline(always)]
    pub fn go_to(&mut self, time: Word, values: &mut [Word], first: usize, dirty: &mut DirtySet) {
        let time = boxed(time);
        let last_time = std::mem::replace(&mut self.time, time);
        if time == last_time {
            return;
        }
        let mut write = |curve: usize, value: f64| {
            let word = boxed(Word::computed(value));
            if std::mem::replace(&mut values[curve], word) != word {
                dirty.mark_readers(first + curve);
            }
        };
        if time == UNKNOWN {
            self.timeline.go_to(f64::NEG_INFINITY, |_, _| {});
            for curve in 0..self.first_values.len() {
                write(curve, f64::NAN);
            }
            return;
        }
        if last_time == UNKNOWN {
            for (curve, &value) in self.first_values.iter().enumerate() {
                write(curve, value);
            }
        }
        self.timeline.go_to(time.float(), write);
    }
}
