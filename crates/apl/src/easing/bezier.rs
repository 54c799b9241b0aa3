//! The cubic Bézier curve from (0, 0) to (1, 1), as a function of x.
//!
//! The point at an x is defined as what [`BISECTIONS`] steps of bisection find, so that its bits
//! never change. Halley's method gets to the same place much sooner.

const BISECTIONS: u32 = 40;

/// How many stretches the bisections cut the curve into.
const STRETCHES: f64 = (1u64 << BISECTIONS) as f64;

/// One coordinate, by its two control values.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Cubic(f64, f64);

impl Cubic {
    #[inline]
    fn at(self, s: f64) -> f64 {
        3.0 * s * (1.0 - s) * ((1.0 - s) * self.0 + s * self.1) + s * s * s
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bezier {
    x: Cubic,
    y: Cubic,
    /// The coefficients of x, from the highest, if it only rises and so has one point for each
    /// value.
    rising: Option<[f64; 3]>,
}

/// Where Halley's method stands.
#[derive(Clone, Copy)]
struct Guess {
    s: f64,
    last_step: f64,
    slope: f64,
}

impl Guess {
    #[inline]
    fn first(x: f64) -> Self {
        Self {
            s: x,
            last_step: 1.0,
            slope: 0.0,
        }
    }

    #[inline]
    fn improved(self, [a, b, c]: [f64; 3], x: f64) -> Self {
        let s = self.s;
        let error = ((a * s + b) * s + c) * s - x;
        let slope = (3.0 * a * s + 2.0 * b) * s + c;
        let last_step = error * slope / (slope * slope - error * (3.0 * a * s + b));
        Self {
            s: s - last_step,
            last_step,
            slope,
        }
    }

    #[inline]
    fn has_converged(self) -> bool {
        self.last_step.abs() < 1e-6 * self.slope
    }

    /// The middle of its stretch, unless rounding could have put it in the next one.
    #[inline]
    fn snapped(self) -> Option<f64> {
        const MARGIN: f64 = 2e-3;
        let middle = (self.s * STRETCHES) as i64 as f64 + 0.5;
        let is_sure =
            (0.5 - (self.s * STRETCHES - middle).abs()) * self.slope > MARGIN && self.s < 1.0;
        is_sure.then_some(middle / STRETCHES)
    }
}

/// How many curves are solved together.
pub const BATCH: usize = 16;

impl Bezier {
    pub fn new([x1, y1, x2, y2]: [f64; 4]) -> Self {
        let rises = [x1, x2].iter().all(|x| (0.0..=1.0).contains(x));
        let rising = rises.then_some([1.0 + 3.0 * (x1 - x2), 3.0 * x2 - 6.0 * x1, 3.0 * x1]);
        Self {
            x: Cubic(x1, x2),
            y: Cubic(y1, y2),
            rising,
        }
    }

    /// The curve's control values, by which equal curves can be found.
    pub fn bits(&self) -> [u64; 4] {
        [self.x.0, self.y.0, self.x.1, self.y.1].map(f64::to_bits)
    }

    /// Whether its control values are so small that its height is always finite.
    pub fn is_moderate(&self) -> bool {
        [self.x.0, self.y.0, self.x.1, self.y.1]
            .iter()
            .all(|control| control.abs() < 1e100)
    }

    /// The curve's height at an `x` from 0 to 1.
    #[inline]
    pub fn at(&self, x: f64) -> f64 {
        self.y
            .at(self.by_halley(x).unwrap_or_else(|| self.by_bisection(x)))
    }

    /// As [`Self::at`] for several curves, and the x itself where there is none. Each step of one
    /// waits for a division, which those of the others fill.
    #[inline]
    pub fn at_each(curves: &[Option<&Self>; BATCH], xs: &[f64; BATCH]) -> [f64; BATCH] {
        const USUAL_STEPS: usize = 3;
        let coefficient = |which: usize| {
            curves.map(|curve| {
                curve
                    .and_then(|curve| curve.rising)
                    .map_or(0.0, |all| all[which])
            })
        };
        let a = coefficient(0);
        let b = coefficient(1);
        let c = coefficient(2);
        let mut s = *xs;
        let mut last_step = [1.0; BATCH];
        let mut slope = [0.0; BATCH];
        for _ in 0..USUAL_STEPS {
            for at in 0..BATCH {
                let guess = Guess::first(s[at]).improved([a[at], b[at], c[at]], xs[at]);
                s[at] = guess.s;
                last_step[at] = guess.last_step;
                slope[at] = guess.slope;
            }
        }
        std::array::from_fn(|at| {
            let guess = Guess {
                s: s[at],
                last_step: last_step[at],
                slope: slope[at],
            };
            let solution = if guess.has_converged() {
                guess.snapped()
            } else {
                None
            };
            match (curves[at], solution) {
                (Some(curve), Some(s)) => curve.y.at(s),
                (curve, _) => curve.map_or(xs[at], |curve| curve.at(xs[at])),
            }
        })
    }

    /// Each step triples the right digits. It fails where the curve is nearly vertical.
    #[inline]
    fn by_halley(&self, x: f64) -> Option<f64> {
        const MOST_STEPS: usize = 8;
        let coefficients = self.rising?;
        let mut guess = Guess::first(x);
        for _ in 0..MOST_STEPS {
            guess = guess.improved(coefficients, x);
            if guess.has_converged() {
                return guess.snapped();
            }
        }
        None
    }

    #[cold]
    fn by_bisection(&self, x: f64) -> f64 {
        let mut s = 0.5;
        let mut step = 0.25;
        for _ in 0..BISECTIONS {
            let error = self.x.at(s) - x;
            if error == 0.0 {
                break;
            }
            s -= step * error.signum();
            step /= 2.0;
        }
        s
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_way_mostly_works_and_finds_just_what_the_sure_way_does() {
        let tenths = || (0..=10).map(|tenth| f64::from(tenth) / 10.0);
        let mut failures = 0;
        for (x1, x2) in tenths().flat_map(|x1| tenths().map(move |x2| (x1, x2))) {
            let curve = Bezier::new([x1, 0.2, x2, 0.9]);
            for x in (1..10_000).map(|step| f64::from(step) / 10_000.0) {
                let quick = curve.by_halley(x);
                assert!(
                    quick.is_none_or(|s| s == curve.by_bisection(x)),
                    "{x1} {x2} at {x}"
                );
                assert_eq!(
                    Bezier::at_each(&[Some(&curve); BATCH], &[x; BATCH])[3],
                    curve.at(x),
                    "{x1} {x2} at {x}"
                );
                failures += usize::from(quick.is_none());
            }
        }
        assert!(failures < 121 * 100, "{failures}");
    }
}
