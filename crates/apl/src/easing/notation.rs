//! How easing curves are written: `linear`, `ease*`, `cubic-bezier(...)`, `path(...)`,
//! `line(...) curve(...) end(...)`, and `spatial(...) scurve(...) send(...)`.

use super::{Bezier, Key, Route};

type Call<'a> = (&'a str, Vec<f64>);

/// The keys that text without spaces spells.
pub fn keys(text: &str) -> Option<Vec<Key>> {
    let unit = |controls| {
        vec![
            Key {
                pace: Some(Bezier::new(controls)),
                ..Key::line(0.0, 0.0)
            },
            Key::line(1.0, 1.0),
        ]
    };
    Some(match text {
        "linear" => path(&[]),
        "ease" => unit([0.25, 0.1, 0.25, 1.0]),
        "ease-in" => unit([0.42, 0.0, 1.0, 1.0]),
        "ease-out" => unit([0.0, 0.0, 0.58, 1.0]),
        "ease-in-out" => unit([0.42, 0.0, 0.58, 1.0]),
        _ => match &calls(text)?[..] {
            [("cubic-bezier", controls)] => unit(controls[..].try_into().ok()?),
            [("path", points)] if points.len() % 2 == 0 => path(points),
            [("spatial", shape), curves @ .., ("send", last)] => spatial(shape, curves, last)?,
            [segments @ .., ("end", last)] => {
                let &[time, value] = &last[..] else {
                    return None;
                };
                segments
                    .iter()
                    .map(segment)
                    .chain([Some(Key::line(time, value))])
                    .collect::<Option<_>>()?
            }
            _ => return None,
        },
    })
}

/// Such as `2`, `2.`, `-0.5` or `.5`.
fn number(text: &str) -> Option<f64> {
    let is_plain = text
        .bytes()
        .all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-'));
    text.parse()
        .ok()
        .filter(|number: &f64| is_plain && number.is_finite())
}

fn calls(text: &str) -> Option<Vec<Call<'_>>> {
    let mut calls = Vec::new();
    for call in text.strip_suffix(')')?.split(')') {
        let (name, arguments) = call.split_once('(')?;
        let mut numbers = Vec::new();
        if !arguments.is_empty() {
            for argument in arguments.split(',') {
                numbers.push(number(argument)?);
            }
        }
        calls.push((name, numbers));
    }
    Some(calls)
}

fn path(points: &[f64]) -> Vec<Key> {
    let inner = points.chunks(2).map(|point| Key::line(point[0], point[1]));
    [Key::line(0.0, 0.0)]
        .into_iter()
        .chain(inner)
        .chain([Key::line(1.0, 1.0)])
        .collect()
}

fn segment((name, numbers): &Call) -> Option<Key> {
    match (*name, &numbers[..]) {
        ("line", &[time, value]) => Some(Key::line(time, value)),
        ("curve", &[time, value, a, b, c, d]) => Some(Key {
            pace: Some(Bezier::new([a, b, c, d])),
            ..Key::line(time, value)
        }),
        _ => None,
    }
}

/// An `scurve` has a time, a point, the tangents out of that and into the next, and a pace. `last`
/// has a time and a point.
fn spatial(shape: &[f64], curves: &[Call], last: &[f64]) -> Option<Vec<Key>> {
    let &[dimensions, shown] = shape else {
        return None;
    };
    let size = last.len().checked_sub(1)?;
    let coordinate = shown as usize;
    let is_curve = |(name, numbers): &Call| *name == "scurve" && numbers.len() == 1 + 3 * size + 4;
    let is_sound =
        dimensions == size as f64 && size >= 2 && shown == coordinate as f64 && coordinate < size;
    if !is_sound || !curves.iter().all(is_curve) {
        return None;
    }
    let rows = curves.iter().map(|(_, numbers)| &numbers[..]);
    let mut keys = Vec::new();
    for (row, next) in rows.clone().zip(rows.skip(1).chain([last])) {
        let from = &row[1..];
        let outgoing = &row[1 + size..];
        let incoming = &row[1 + 2 * size..];
        let to = &next[1..];
        let controls: Vec<_> = (0..size)
            .map(|at| {
                [
                    from[at],
                    from[at] + outgoing[at],
                    to[at] + incoming[at],
                    to[at],
                ]
            })
            .collect();
        let pace = row.last_chunk().copied().map(Bezier::new);
        let route = Box::new(Route::new(&controls, coordinate));
        keys.push(Key {
            time: row[0],
            value: from[coordinate],
            pace,
            route: Some(route),
        });
    }
    keys.push(Key::line(last[0], last[1 + coordinate]));
    Some(keys)
}
