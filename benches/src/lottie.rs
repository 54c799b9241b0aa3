//! A vector graphic as Lottie's converter writes them: groups whose properties each follow an easing curve of their own.

use std::fmt::Write;

use serde_json::{Map, json};

use crate::documents::Workload;

const GROUPS: usize = 200;

/// Each with its least and its greatest value.
const PROPERTIES: [(&str, f64, f64); 3] = [("rotation", 0.0, 360.0), ("translateX", 0.0, 400.0), ("opacity", 0.1, 0.9)];

/// The length of the animation, in its own frames of 1/60 s.
const LENGTH: f64 = 300.0;

/// A time, a value, and the control points of the way to the next key.
type Key = [f64; 6];

/// For each group and property in turn, from three to six keys that span the animation.
fn curves() -> Vec<Vec<Key>> {
    let mut random = fastrand::Rng::with_seed(1);
    let curve = |nth: usize| {
        let ((_, low, high), spans) = (PROPERTIES[nth % PROPERTIES.len()], random.usize(2..6));
        let mut between = |low: f64, high: f64| ((low + (high - low) * random.f64()) * 1000.0).round() / 1000.0;
        let key = |at: usize| {
            let time =
                LENGTH * at as f64 / spans as f64 + if at.is_multiple_of(spans) { 0.0 } else { between(-20.0, 20.0) };
            [time, between(low, high), between(0.15, 0.5), between(0.0, 0.3), between(0.5, 0.85), between(0.7, 1.0)]
        };
        (0..=spans).map(key).collect()
    };
    (0..GROUPS * PROPERTIES.len()).map(curve).collect()
}

fn listed(numbers: &[f64]) -> String {
    numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(",")
}

pub fn workload() -> Workload {
    let easing = |keys: &Vec<Key>| {
        let (last, earlier) = keys.split_last().expect("a curve has keys");
        let curves: String = earlier.iter().map(|key| format!("curve({}) ", listed(key))).collect();
        format!("{curves}end({})", listed(&last[..2]))
    };
    let easings: Map<_, _> =
        curves().iter().enumerate().map(|(nth, keys)| (format!("e{nth}"), easing(keys).into())).collect();
    let group = |nth: usize| {
        let mut group = json!({"type": "group", "item": {"type": "path", "pathData": "M0 0h9v9z", "fill": "teal"}});
        for (own, (name, ..)) in PROPERTIES.into_iter().enumerate() {
            group[name] = format!("${{@e{}(frame)}}", nth * PROPERTIES.len() + own).into();
        }
        group
    };
    let graphic = json!({
        "type": "AVG", "version": "1.2", "width": 400, "height": 400, "parameters": ["frame"],
        "resources": {"easings": easings}, "items": (0..GROUPS).map(group).collect::<Vec<_>>(),
    });
    let item =
        json!({"type": "VectorGraphic", "source": "film", "frame": format!("${{elapsedTime * 0.06 % {LENGTH}}}")});
    let document =
        json!({"type": "APL", "version": "2024.3", "graphics": {"film": graphic}, "mainTemplate": {"item": item}});
    Workload { name: format!("lottie {GROUPS}"), document: document.to_string(), data: json!({}).into(), typed: true }
}

/// A chunk that returns the functions that `frames.lua` does.
pub fn in_lua() -> String {
    let mut lua = format!("local length, written = {LENGTH}, {{}}\n");
    for keys in curves() {
        let keys: Vec<_> = keys.iter().map(|key| format!("{{{}}}", listed(key))).collect();
        let _ = writeln!(lua, "written[#written + 1] = {{{}}}", keys.join(","));
    }
    lua + include_str!("lottie.lua")
}
