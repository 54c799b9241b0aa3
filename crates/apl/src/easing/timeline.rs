//! Many curves of one time, of which only those that move cost anything.
//!
//! A graphic from an animation tool has thousands of curves, and at any moment most of them are at
//! rest. The stretches in which they move mostly have their start, end and pace in common, such as
//! those of all the points of one path. Such a stretch is a *move*. A timeline has the starts and
//! ends of all moves in order, and remembers where among them it is.

use std::collections::HashMap;

use super::bezier::{BATCH, Bezier};
use super::spatial::Route;
use super::{Easing, Key, between};

/// Curves that are read at the same times. Each value has the bits that [`Easing::at`] gives.
pub struct Timeline {
    moves: Vec<Move>,
    /// The keys of all curves, by rising time.
    events: Vec<Event>,
    /// How many events lie at or before the present time.
    passed: usize,
    /// The moves that are under way.
    active: Vec<u32>,
}

struct Move {
    start: f64,
    end: f64,
    pace: Option<Bezier>,
    legs: Vec<Span>,
    /// The segment's position in [`Timeline::active`], while it is there.
    position: usize,
}

/// One curve's part in a move.
struct Span {
    curve: u32,
    from: f64,
    to: f64,
    route: Option<Box<Route>>,
}

#[derive(Clone, Copy)]
struct Event {
    /// The first time at which the event has happened.
    time: f64,
    is_end: bool,
    of_move: u32,
}

impl Timeline {
    /// A timeline at the beginning of time, where each curve has its [first
    /// value](Easing::first_value).
    pub fn new<'a>(curves: impl Iterator<Item = &'a Easing>) -> Self {
        let mut moves: Vec<Move> = Vec::new();
        let mut by_timing = HashMap::new();
        for (curve, easing) in (0..).zip(curves) {
            for [from, to] in easing
                .keys
                .array_windows()
                .filter(|[from, to]| !is_rest(from, to))
            {
                let timing = (
                    from.time.to_bits(),
                    to.time.to_bits(),
                    from.pace.map(|pace| pace.bits()),
                );
                let position = *by_timing.entry(timing).or_insert(moves.len());
                if position == moves.len() {
                    moves.push(Move {
                        start: from.time,
                        end: to.time,
                        pace: from.pace,
                        legs: Vec::new(),
                        position: 0,
                    });
                }
                moves[position].legs.push(Span {
                    curve,
                    from: from.value,
                    to: to.value,
                    route: from.route.clone(),
                });
            }
        }
        let mut events = Vec::with_capacity(2 * moves.len());
        for (of_move, Move { start, end, .. }) in (0..).zip(&moves) {
            // At the very time of a key, a curve has that key's value. Adding zero makes the two
            // zeros one.
            events.push(Event {
                time: start.next_up() + 0.0,
                is_end: false,
                of_move,
            });
            events.push(Event {
                time: end + 0.0,
                is_end: true,
                of_move,
            });
        }
        events.sort_unstable_by(|a, b| a.time.total_cmp(&b.time).then(a.is_end.cmp(&b.is_end)));
        Self {
            active: Vec::with_capacity(moves.len()),
            moves,
            events,
            passed: 0,
        }
    }

    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        let leg_bytes =
            |leg: &Span| size_of::<Span>() + leg.route.as_deref().map_or(0, size_of_val);
        let legs: usize = self
            .moves
            .iter()
            .flat_map(|each| &each.legs)
            .map(leg_bytes)
            .sum();
        legs + size_of_val(&self.moves[..]) + size_of_val(&self.events[..])
    }

    /// Goes to a time, which is not NaN. `write` gets each curve that may have changed, with its
    /// value. If it gets one more than once, the last counts.
    #[inline(always)]
    pub fn go_to(&mut self, time: f64, mut write: impl FnMut(usize, f64)) {
        while let Some(&event) = self.events.get(self.passed)
            && event.time <= time
        {
            self.passed += 1;
            self.cross(event, true, &mut write);
        }
        while let Some(&event) = self.events[..self.passed].last()
            && event.time > time
        {
            self.passed -= 1;
            self.cross(event, false, &mut write);
        }
        for batch in self.active.chunks(BATCH) {
            let progress = self.progress(batch, time);
            for (&number, progress) in batch.iter().zip(progress) {
                for leg in &self.moves[number as usize].legs {
                    write(
                        leg.curve as usize,
                        between(leg.from, leg.to, leg.route.as_deref(), progress),
                    );
                }
            }
        }
    }

    /// Enters a move, or leaves it with its curves at rest.
    fn cross(&mut self, event: Event, is_forward: bool, write: &mut impl FnMut(usize, f64)) {
        let crossed = &mut self.moves[event.of_move as usize];
        if event.is_end != is_forward {
            crossed.position = self.active.len();
            self.active.push(event.of_move);
            return;
        }
        for leg in &crossed.legs {
            write(
                leg.curve as usize,
                if is_forward { leg.to } else { leg.from },
            );
        }
        let position = crossed.position;
        self.active.swap_remove(position);
        if let Some(&moved) = self.active.get(position) {
            self.moves[moved as usize].position = position;
        }
    }

    /// The progress of each segment in a batch, from 0 to 1.
    #[inline(always)]
    fn progress(&self, batch: &[u32], time: f64) -> [f64; BATCH] {
        /// With fewer curves than this, solving each by itself is quicker.
        const FEWEST_TOGETHER: usize = 4;
        let mut paces = [None; BATCH];
        let mut elapsed = [0.0; BATCH];
        for (at, &number) in batch.iter().enumerate() {
            let Move {
                start, end, pace, ..
            } = &self.moves[number as usize];
            paces[at] = pace.as_ref();
            elapsed[at] = (time - start) / (end - start);
        }
        if batch.len() >= FEWEST_TOGETHER {
            return Bezier::at_each(&paces, &elapsed);
        }
        for (pace, fraction) in paces.iter().zip(&mut elapsed).take(batch.len()) {
            if let Some(pace) = pace {
                *fraction = pace.at(*fraction);
            }
        }
        elapsed
    }
}

/// Whether a curve has the same bits all the way from one key to the next.
fn is_rest(from: &Key, to: &Key) -> bool {
    let has_finite_progress =
        (to.time - from.time).is_finite() && from.pace.is_none_or(|pace| pace.is_moderate());
    let stays = match &from.route {
        Some(route) => route
            .only_value()
            .is_some_and(|value| value.to_bits() == from.value.to_bits()),
        // Zero is added to the value, which would change an infinity or a negative zero.
        None => from.value.is_finite() && (from.value + 0.0).to_bits() == from.value.to_bits(),
    };
    has_finite_progress && stays && from.value.to_bits() == to.value.to_bits()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(texts: &[&str]) -> Vec<Easing> {
        texts
            .iter()
            .map(|text| Easing::parse(text).expect(text))
            .collect()
    }

    #[test]
    fn values_are_those_of_the_curves_whichever_way_time_goes() {
        let curves = parsed(&[
            "ease-in",
            "line(0,5) line(2,5) curve(3,5,0.2,0.1,0.7,1) line(6,-2) line(7,-0) end(9,-0)",
            "curve(3,1,0.2,0.1,0.7,1) curve(6,4,0.9,-2,0.1,3) curve(8,4,0.3,0,1,1) end(9,0)",
            "line(-4,1) line(-0,2) end(0.5,3)",
            "spatial(2,0) scurve(1,0,0,3,4,1,1,0.2,0.2,0.8,0.8) scurve(4,9,9,0,0,0,0,0.2,0.2,0.8,0.8) send(8,9,9)",
            "curve(1,0,0.1,0,0.2,1) curve(2,1,0.3,0,0.4,1) curve(5,3,0.5,0,0.6,1) end(8,0)",
            "curve(0,0,0.4,0,0.2,1) end(9,7)",
        ]);
        let mut timeline = Timeline::new(curves.iter());
        let mut values: Vec<f64> = curves.iter().map(Easing::first_value).collect();
        let quarters = (-20..44).map(|quarter| f64::from(quarter) / 4.0);
        let jumps = (0..500).map(|step| f64::from(step * 37 % 151) / 10.0 - 5.0);
        let extremes = [
            f64::INFINITY,
            3.0f64.next_up(),
            f64::NEG_INFINITY,
            6.0f64.next_down(),
            -0.0,
        ];
        for time in quarters
            .clone()
            .chain(quarters.rev())
            .chain(jumps)
            .chain(extremes)
        {
            timeline.go_to(time, |curve, value| values[curve] = value);
            for (curve, value) in curves.iter().zip(&values) {
                assert_eq!(
                    value.to_bits(),
                    curve.at(time).to_bits(),
                    "{curve:?} at {time}"
                );
            }
        }
    }

    #[test]
    fn a_curve_at_rest_is_not_visited() {
        let curves = parsed(&[
            "line(0,0) end(9,1)",
            "line(0,0) line(1,3) line(8,3) end(9,0)",
            "line(7,0) end(9,1)",
        ]);
        let mut timeline = Timeline::new(curves.iter());
        timeline.go_to(2.0, |_, _| {});
        let mut visited = Vec::new();
        timeline.go_to(3.0, |curve, _| visited.push(curve));
        assert_eq!(visited, [0]);
    }
}
