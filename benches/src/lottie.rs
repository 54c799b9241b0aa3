//! Vector graphics as Lottie's converter writes them, in which each number that moves follows an
//! easing curve of its own.
//!
//! Each comes with a chunk of Lua that returns the functions that `frames.lua` does.

use std::fmt::Write;

use fastrand::Rng;
use serde_json::{Map, json};

use crate::documents::Workload;

/// The length of the animation, in its own frames of 1/60 s.
const LENGTH: f64 = 300.0;

/// A time, a value, and the control points of the way to the next key.
type Key = [f64; 6];

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    ((low + (high - low) * random.f64()) * 1000.0).round() / 1000.0
}

fn control_points(random: &mut Rng) -> [f64; 4] {
    [(0.15, 0.5), (0.0, 0.3), (0.5, 0.85), (0.7, 1.0)].map(|(low, high)| between(random, low, high))
}

/// Groups with three properties each, all of which move all the time.
pub fn groups() -> (Workload, String) {
    const GROUPS: usize = 200;
    /// The animated properties, each with its least and its greatest value.
    const PROPERTIES: [(&str, f64, f64); 3] = [
        ("rotation", 0.0, 360.0),
        ("translateX", 0.0, 400.0),
        ("opacity", 0.1, 0.9),
    ];

    let random = &mut Rng::with_seed(1);
    let mut curves = Vec::new();
    let mut items = Vec::new();
    for _ in 0..GROUPS {
        let mut group = json!({"type": "group", "item": {"type": "path", "pathData": "M0 0h9v9z", "fill": "teal"}});
        for (name, low, high) in PROPERTIES {
            let spans = random.usize(2..6);
            let mut keys = Vec::new();
            for at in 0..=spans {
                let shift = if at.is_multiple_of(spans) {
                    0.0
                } else {
                    between(random, -20.0, 20.0)
                };
                let value = between(random, low, high);
                let [x1, y1, x2, y2] = control_points(random);
                keys.push([
                    LENGTH * at as f64 / spans as f64 + shift,
                    value,
                    x1,
                    y1,
                    x2,
                    y2,
                ]);
            }
            group[name] = format!("${{@e{}(frame)}}", curves.len()).into();
            curves.push(keys);
        }
        items.push(group);
    }
    (
        film(format!("lottie {GROUPS}"), &curves, items),
        in_lua(&curves, include_str!("lottie/groups.lua")),
    )
}

/// Paths that each morph for a fifth of the time, and rest for the remainder. A vertex is written
/// three times: as itself, and plus the tangent on each side of it.
pub fn morph() -> (Workload, String) {
    const PATHS: usize = 100;
    const VERTICES: usize = 6;
    /// The range of each curve of a vertex: its x and y, and those of its tangents in and out.
    const RANGES: [(f64, f64); 6] = [
        (50.0, 350.0),
        (50.0, 350.0),
        (-30.0, 30.0),
        (-30.0, 30.0),
        (-30.0, 30.0),
        (-30.0, 30.0),
    ];

    let random = &mut Rng::with_seed(1);
    let mut curves = Vec::new();
    let mut items = Vec::new();
    for path in 0..PATHS {
        // The numbers of a path share its keys' times and control points.
        let start = (LENGTH * 0.8 * path as f64 / PATHS as f64).floor();
        let timings =
            [0.0, 0.05, 0.125, 0.2].map(|part| (start + LENGTH * part, control_points(random)));
        let first_curve = curves.len();
        for (low, high) in RANGES.repeat(VERTICES) {
            let keys = timings
                .map(|(time, [x1, y1, x2, y2])| [time, between(random, low, high), x1, y1, x2, y2]);
            curves.push(keys.to_vec());
        }
        let call = |vertex: usize, curve: usize| {
            format!(
                "@e{}(frame)",
                first_curve + vertex % VERTICES * RANGES.len() + curve
            )
        };
        let point = |vertex| format!("${{{}}},${{{}}}", call(vertex, 0), call(vertex, 1));
        let handle = |vertex, x: usize| {
            format!(
                "${{{}+{}}},${{{}+{}}}",
                call(vertex, 0),
                call(vertex, x),
                call(vertex, 1),
                call(vertex, x + 1)
            )
        };
        let mut data = format!("M{}", point(0));
        for vertex in 0..VERTICES {
            let _ = write!(
                data,
                " C{} {} {}",
                handle(vertex, 4),
                handle(vertex + 1, 2),
                point(vertex + 1)
            );
        }
        items.push(json!({"type": "path", "pathData": data + " z", "fill": "teal"}));
    }
    let frames = format!(
        "local vertices = {VERTICES}\n{}",
        include_str!("lottie/morph.lua")
    );
    (
        film(format!("morph {PATHS}"), &curves, items),
        in_lua(&curves, &frames),
    )
}

fn listed(numbers: &[f64]) -> String {
    numbers
        .iter()
        .map(f64::to_string)
        .collect::<Vec<_>>()
        .join(",")
}

/// A document that plays a graphic over and over. Its curves are `@e0` and so on, and its time is
/// `frame`.
fn film(name: String, curves: &[Vec<Key>], items: Vec<serde_json::Value>) -> Workload {
    let mut easings = Map::new();
    for (nth, keys) in curves.iter().enumerate() {
        let (last, earlier) = keys.split_last().expect("a curve has keys");
        let segments: String = earlier
            .iter()
            .map(|key| format!("curve({}) ", listed(key)))
            .collect();
        easings.insert(
            format!("e{nth}"),
            format!("{segments}end({})", listed(&last[..2])).into(),
        );
    }
    let graphic = json!({
        "type": "AVG", "version": "1.2", "width": 400, "height": 400, "parameters": ["frame"],
        "resources": {"easings": easings}, "items": items,
    });
    let item = json!({"type": "VectorGraphic", "source": "film", "frame": format!("${{elapsedTime * 0.06 % {LENGTH}}}")});
    let document = json!({"type": "APL", "version": "2024.3", "graphics": {"film": graphic}, "mainTemplate": {"item": item}});
    Workload {
        name,
        document: document.to_string(),
        data: json!({}).into(),
    }
}

fn in_lua(curves: &[Vec<Key>], frames: &str) -> String {
    let mut lua = format!("local length, written = {LENGTH}, {{}}\n");
    for keys in curves {
        let keys: Vec<_> = keys
            .iter()
            .map(|key| format!("{{{}}}", listed(key)))
            .collect();
        let _ = writeln!(lua, "written[#written + 1] = {{{}}}", keys.join(","));
    }
    lua + include_str!("lottie/curves.lua") + frames
}
