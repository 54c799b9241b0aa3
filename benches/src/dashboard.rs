//! A dashboard of 300 bindings, no two of the same form, in APL and in Lua.
//!
//! Each is one of 12 readings, shown in one of 25 ways. Every reading depends on the time, and is
//! from 0 to 100.

use serde_json::json;

use crate::documents::Workload;
use crate::scripts::{Panel, substitute};

/// The readings, in APL. The Lua is the same with other names.
const READINGS: [&str; 12] = [
    "(T / 7 + D.phase) % 100",
    "Math.abs((T + D.phase) % 2000 - 1000) / 10",
    "50 + 50 * Math.sin(T / D.period)",
    "Math.min(100, T % 1500 / D.rate)",
    "(D.used + T * D.rate) % D.total / D.total * 100",
    "Math.max(0, 100 - T % 1100 / 9)",
    "Math.floor(T / 16 + D.phase) % 101",
    "Math.sqrt((T * D.rate) % 10000)",
    "D.low + (D.high - D.low) * (T % D.period) / D.period",
    "(T % 800) * (T % 800) / 6400",
    "100 - 100 / (1 + T % 3000 / D.rate)",
    "((T % 500) / 5 + (T % 700) / 7) / 2",
];

/// A property, its binding in APL, and the same in Lua. `V` is the reading and `D` the panel's
/// data.
const VIEWS: [(&str, &str, &str); 25] = [
    ("text", "${Math.floor(V)}%", "floor(V) .. '%'"),
    (
        "text",
        "${D.name}: ${Math.round(V * 10)} ${D.unit}",
        "D.name .. ': ' .. floor(V * 10 + 0.5) .. ' ' .. D.unit",
    ),
    (
        "text",
        "${Math.floor(V * D.total / 100)} of ${D.total}",
        "floor(V * D.total / 100) .. ' of ' .. D.total",
    ),
    (
        "text",
        "${V > D.high ? 'High' : 'Normal'}",
        "V > D.high and 'High' or 'Normal'",
    ),
    (
        "text",
        "${D.name} is ${V < D.low ? 'idle' : 'busy'}",
        "D.name .. ' is ' .. (V < D.low and 'idle' or 'busy')",
    ),
    (
        "text",
        "${Time.format('H:mm:ss', D.since + V * 60000)}",
        "clock(D.since + V * 60000)",
    ),
    (
        "text",
        "${Time.format('m:ss', V * 30000)} left",
        "countdown(V * 30000) .. ' left'",
    ),
    (
        "text",
        "${D.steps[Math.floor(V / 26)]}",
        "D.steps[floor(V / 26) + 1]",
    ),
    (
        "accessibilityLabel",
        "Level ${Math.ceil(V) + 1}, ${D.name}",
        "'Level ' .. (ceil(V) + 1) .. ', ' .. D.name",
    ),
    (
        "color",
        "${V > 80 ? 'red' : 'green'}",
        "V > 80 and 0xff0000ff or 0x008000ff",
    ),
    (
        "color",
        "${V < D.low ? '#808080' : '#ffffff'}",
        "V < D.low and 0x808080ff or 0xffffffff",
    ),
    (
        "backgroundColor",
        "${D.alarm && V >= 50 ? 'orange' : 'navy'}",
        "D.alarm and V >= 50 and 0xffa500ff or 0x000080ff",
    ),
    (
        "borderColor",
        "rgb(${Math.floor(V * 2.5)}, 80, 40)",
        "floor(V * 2.5) * 0x1000000 + 0x5028ff",
    ),
    ("width", "${Math.floor(V)}%", "floor(V)"),
    ("width", "${V * D.scale}", "V * D.scale"),
    ("height", "${Math.max(8, V * 1.2)}", "max(8, V * 1.2)"),
    ("left", "${20 + V * 3}", "20 + V * 3"),
    ("top", "${Math.floor(200 - V)}dp", "floor(200 - V)"),
    ("fontSize", "${V > 50 ? 32 : 24}", "V > 50 and 32 or 24"),
    (
        "borderRadius",
        "${Math.clamp(2, V / 4, 16)}",
        "max(2, min(V / 4, 16))",
    ),
    ("opacity", "${V / 100}", "V / 100"),
    (
        "opacity",
        "${D.alarm ? 0.5 + V / 200 : 1}",
        "D.alarm and 0.5 + V / 200 or 1",
    ),
    (
        "opacity",
        "${1 - Math.abs(V - 50) / 60}",
        "1 - abs(V - 50) / 60",
    ),
    ("checked", "${V >= D.high}", "V >= D.high and 1 or 0"),
    (
        "disabled",
        "${!D.alarm || V < 10}",
        "(not D.alarm or V < 10) and 1 or 0",
    ),
];

fn replace(text: &str, letter: char, with: &str) -> String {
    substitute(text, |found| (found == letter).then(|| with.to_owned()))
}

fn panel(nth: usize) -> serde_json::Value {
    json!({
        "name": format!("Pump {nth}"), "unit": "kPa", "phase": nth * 13, "period": 400 + nth * 70, "rate": 7 + nth,
        "used": 100 * nth, "total": 4096, "low": 10 + nth, "high": 90 - nth, "scale": 2.5, "alarm": nth % 4 != 3,
        "since": 1567786974710_u64, "steps": ["Low", "Fair", "Good", "Full"],
    })
}

pub fn workload() -> Workload {
    let panels = READINGS.iter().enumerate().map(|(nth, reading)| {
        let binding = |view: &str| {
            let text = replace(
                &replace(view, 'V', &format!("({reading})")),
                'T',
                "elapsedTime",
            );
            replace(&text, 'D', &format!("payload.panels[{nth}]"))
        };
        let item = |(property, view, _): (&str, &str, &str)| {
            let is_of_frame = property.starts_with("border") || property.starts_with("background");
            json!({"type": if is_of_frame { "Frame" } else { "Text" }, property: binding(view)})
        };
        json!({"type": "Container", "items": VIEWS.map(item)})
    });
    let data = json!({"panels": (0..READINGS.len()).map(panel).collect::<Vec<_>>()});
    Workload::new(
        "dashboard".to_owned(),
        json!({"type": "Container", "items": panels.collect::<Vec<_>>()}),
        data,
    )
}

/// The panels, in Lua. Like the document, it works a reading out for each view.
pub fn panels() -> Vec<Panel> {
    let panels = READINGS.iter().enumerate().map(|(nth, reading)| {
        let values = VIEWS.map(|(.., view)| replace(view, 'V', &format!("({reading})")));
        Panel {
            data: panel(nth),
            level: "nil".to_owned(),
            values: values.into(),
        }
    });
    panels.collect()
}
