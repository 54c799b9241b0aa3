//! APL's easing curves: `linear`, `ease*`, `cubic-bezier(...)`, `path(...)`, and `line(...) curve(...) end(...)`.

/// A function of time, made of segments.
#[derive(Clone, Debug, PartialEq)]
pub struct Easing {
    /// At least two, in order of time. The last only marks the end.
    knots: Vec<Knot>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Knot {
    time: f64,
    value: f64,
    /// The control points of the segment that starts here; none for a straight line.
    bezier: Option<[f64; 4]>,
}

impl Knot {
    const END: Self = Self::line(1.0, 1.0);

    const fn line(time: f64, value: f64) -> Self {
        Self { time, value, bezier: None }
    }
}

impl Easing {
    /// The curve that `text` spells.
    pub fn parse(text: &str) -> Option<Self> {
        let unit = |bezier| vec![Knot { time: 0.0, value: 0.0, bezier }, Knot::END];
        let knots = match text.trim() {
            "linear" => unit(None),
            "ease" => unit(Some([0.25, 0.1, 0.25, 1.0])),
            "ease-in" => unit(Some([0.42, 0.0, 1.0, 1.0])),
            "ease-out" => unit(Some([0.0, 0.0, 0.58, 1.0])),
            "ease-in-out" => unit(Some([0.42, 0.0, 0.58, 1.0])),
            text => match calls(text)?.as_slice() {
                [("cubic-bezier", controls)] => unit(Some(controls.as_slice().try_into().ok()?)),
                [("path", points)] if points.len() % 2 == 0 => {
                    let inner = points.chunks(2).map(|point| Knot::line(point[0], point[1]));
                    [Knot::line(0.0, 0.0)].into_iter().chain(inner).chain([Knot::END]).collect()
                }
                segments => segment_knots(segments)?,
            },
        };
        (knots.len() >= 2 && knots.is_sorted_by(|a, b| a.time <= b.time)).then_some(Self { knots })
    }

    /// The value at `time`, which stays put before the first knot and after the last.
    pub fn at(&self, time: f64) -> f64 {
        if time.is_nan() {
            return f64::NAN;
        }
        let next = self.knots.partition_point(|knot| knot.time <= time);
        let from = self.knots[next.saturating_sub(1)];
        let Some(to) = self.knots.get(next).filter(|_| time > from.time) else { return from.value };
        let progress = (time - from.time) / (to.time - from.time);
        from.value + (to.value - from.value) * from.bezier.map_or(progress, |controls| bezier(controls, progress))
    }
}

fn calls(text: &str) -> Option<Vec<(&str, Vec<f64>)>> {
    let number = |text: &str| text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    let calls = text.strip_suffix(')')?.split(')').map(|call| {
        let (name, arguments) = call.split_once('(')?;
        let arguments = arguments.split(',').filter(|_| !arguments.trim().is_empty());
        Some((name.trim(), arguments.map(number).collect::<Option<_>>()?))
    });
    calls.collect()
}

fn segment_knots(segments: &[(&str, Vec<f64>)]) -> Option<Vec<Knot>> {
    let knots = segments.iter().enumerate().map(|(at, (name, numbers))| {
        match (*name, numbers.as_slice(), at + 1 == segments.len()) {
            ("line", &[time, value], false) | ("end", &[time, value], true) => Some(Knot::line(time, value)),
            ("curve", &[time, value, a, b, c, d], false) => Some(Knot { time, value, bezier: Some([a, b, c, d]) }),
            _ => None,
        }
    });
    knots.collect()
}

/// The height of the unit cubic Bézier curve at `x`, by bisection.
fn bezier([x1, y1, x2, y2]: [f64; 4], x: f64) -> f64 {
    let along = |a: f64, b: f64, t: f64| 3.0 * t * (1.0 - t) * ((1.0 - t) * a + t * b) + t * t * t;
    let (mut t, mut step) = (0.5, 0.25);
    for _ in 0..40 {
        let error = along(x1, x2, t) - x;
        if error == 0.0 {
            break;
        }
        t -= step * error.signum();
        step /= 2.0;
    }
    along(y1, y2, t)
}
