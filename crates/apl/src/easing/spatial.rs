//! One coordinate of a point that moves along a cubic Bézier curve in space.

/// A device takes the curve as this many straight chords, and so does this.
const CHORDS: usize = 50;

#[derive(Clone, Debug, PartialEq)]
pub struct Route {
    /// At the end of each chord, and first at the start: the length so far, and the coordinate.
    distances: [f64; CHORDS + 1],
    values: [f64; CHORDS + 1],
}

impl Route {
    /// `controls` has the four control values of each coordinate, and `shown` is the one to follow.
    pub fn new(controls: &[[f64; 4]], shown: usize) -> Self {
        let at = |[p, q, r, w]: [f64; 4], chord: usize| {
            let s = chord as f64 / CHORDS as f64;
            let rest = (CHORDS - chord) as f64 / CHORDS as f64;
            p * rest.powi(3) + 3.0 * s * rest * (q * rest + r * s) + w * s.powi(3)
        };
        let mut distances = [0.0; CHORDS + 1];
        // Rounding would give a point that stands still a length.
        let moves = |controls: &&[f64; 4]| controls.iter().any(|&control| control != controls[0]);
        for chord in 1..=CHORDS {
            let squares = controls
                .iter()
                .filter(moves)
                .map(|&axis| (at(axis, chord) - at(axis, chord - 1)).powi(2));
            distances[chord] = distances[chord - 1] + squares.sum::<f64>().sqrt();
        }
        Self {
            distances,
            values: std::array::from_fn(|chord| at(controls[shown], chord)),
        }
    }

    /// The coordinate, if the point stands still.
    pub fn only_value(&self) -> Option<f64> {
        (self.distances[CHORDS] == 0.0).then_some(self.values[0])
    }

    /// The coordinate at a fraction of the whole length.
    pub fn at(&self, fraction: f64) -> f64 {
        let distance = fraction.clamp(0.0, 1.0) * self.distances[CHORDS];
        let end = self
            .distances
            .partition_point(|&so_far| so_far < distance)
            .min(CHORDS);
        let Some(start) = end.checked_sub(1) else {
            return self.values[0];
        };
        let along =
            (distance - self.distances[start]) / (self.distances[end] - self.distances[start]);
        self.values[start] + (self.values[end] - self.values[start]) * along
    }
}
