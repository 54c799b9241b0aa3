//! A screen whose bindings all differ, as real ones do: panels of ten, each a random mix of waves
//! in a random view.

use fastrand::Rng;
use serde_json::json;

use crate::documents::Workload;
use crate::scripts::{Panel, substitute};

const BINDINGS_IN_PANEL: usize = 10;

// `a` and `b` are signals from 0 to 1, `T` is the time and `D` the panel's data. `P` is a period,
// `C` an offset, `K` a small whole number and `F` a fraction, all drawn anew for each use of a
// form.
const WAVES: [&str; 6] = [
    "(T + C) % P / P",
    "Math.abs((T * D.rate + C) % (2 * P) - P) / P",
    "0.5 + 0.5 * Math.sin(T / P)",
    "Math.min(1, T % P / C)",
    "Math.floor(T / P * 20) % K / K",
    "(T + D.phase) % D.period / D.period",
];

const MIXES: [&str; 12] = [
    "a * b",
    "(a + b) / 2",
    "1 - a",
    "Math.max(a, b)",
    "Math.min(a, b)",
    "Math.abs(a - b)",
    "Math.sqrt(a)",
    "F * a",
    "a * D.share",
    "(D.low + (D.high - D.low) * a) / 100",
    "a > F ? b : F",
    "D.on ? a : b",
];

/// A property, its binding as JSON, and the same value in a script, which skips APL's coercions.
const VIEWS: [(&str, &str, &str); 13] = [
    ("opacity", r#""${a}""#, "a"),
    ("opacity", r#""${F + (1 - F) * a}""#, "F + (1 - F) * a"),
    ("width", r#""${C + P * a}""#, "C + P * a"),
    ("left", r#""${Math.floor(a * P)}dp""#, "Math.floor(a * P)"),
    (
        "height",
        r#""${Math.floor(a * 100)}%""#,
        "Math.floor(a * 100)",
    ),
    (
        "transform",
        r#"[{"translateX": "${a * P - C}"}]"#,
        "a * P - C",
    ),
    (
        "transform",
        r#"[{"rotate": "${a * 360}"}, {"scale": 2}]"#,
        "a * 360",
    ),
    (
        "color",
        r#""${a > F ? 'red' : '#20c080'}""#,
        "a > F ? 0xff0000ff : 0x20c080ff",
    ),
    ("checked", r#""${a >= D.share}""#, "a >= D.share ? 1 : 0"),
    (
        "text",
        r#""${Math.floor(a * 100)}%""#,
        "Math.floor(a * 100) .. '%'",
    ),
    (
        "text",
        r#""${D.name}: ${Math.floor(a * P)} of ${D.total}""#,
        "D.name .. ': ' .. Math.floor(a * P) .. ' of ' .. D.total",
    ),
    (
        "text",
        r#""${a < F ? 'idle' : D.name}""#,
        "a < F ? 'idle' : D.name",
    ),
    (
        "text",
        r#""${Time.format('m:ss', a * 90000)}""#,
        "countdown(a * 90000)",
    ),
];

/// What the letters of one use of a form stand for.
struct Holes(Vec<(char, String)>);

impl Holes {
    fn draw(random: &mut Rng, signals: impl IntoIterator<Item = (char, String)>) -> Self {
        let fraction = f64::from(random.u32(10..90)) / 100.0;
        let wholes = [('P', 300..4000), ('C', 50..900), ('K', 3..12)]
            .map(|(letter, range)| (letter, random.u32(range).to_string()));
        Self(
            wholes
                .into_iter()
                .chain([('F', fraction.to_string())])
                .chain(signals)
                .collect(),
        )
    }

    fn fill(&self, form: &str) -> String {
        substitute(form, |letter| {
            self.0
                .iter()
                .find(|(hole, _)| *hole == letter)
                .map(|(_, text)| text.clone())
        })
    }
}

fn pick<T: Copy>(random: &mut Rng, items: &[T]) -> T {
    items[random.usize(..items.len())]
}

fn wave(random: &mut Rng) -> String {
    Holes::draw(random, []).fill(pick(random, &WAVES))
}

fn signal(random: &mut Rng, depth: usize) -> String {
    if depth == 0 {
        return if random.u8(..5) == 0 {
            "level".to_owned()
        } else {
            format!("({})", wave(random))
        };
    }
    let shallower = random.usize(..depth);
    let inputs = [
        ('a', signal(random, depth - 1)),
        ('b', signal(random, shallower)),
    ];
    format!(
        "({})",
        Holes::draw(random, inputs).fill(pick(random, &MIXES))
    )
}

/// A panel as a component, and for a script.
fn panel(random: &mut Rng, nth: usize) -> (serde_json::Value, Panel) {
    let names = Holes(vec![
        ('T', "elapsedTime".to_owned()),
        ('D', format!("payload.panels[{nth}]")),
    ]);
    let data = json!({
        "name": format!("Pump {nth}"), "rate": 1 + nth % 5, "phase": 13 * nth, "period": 400 + 70 * nth, "total": 4096,
        "share": f64::from(random.u32(20..80)) / 100.0, "low": 10 + nth % 9, "high": 90 - nth % 7, "on": !nth.is_multiple_of(3),
    });
    let mut binding = || {
        let (property, apl, script) = pick(random, &VIEWS);
        let depth = pick(random, &[0, 1, 1, 2, 2]);
        let input = signal(random, depth);
        let holes = Holes::draw(random, [('a', input)]);
        let value: serde_json::Value =
            serde_json::from_str(&names.fill(&holes.fill(apl))).expect("a view is JSON");
        (json!({"type": "Text", property: value}), holes.fill(script))
    };
    let (items, values): (Vec<_>, _) = (0..BINDINGS_IN_PANEL).map(|_| binding()).unzip();
    let level = wave(random);
    let bind = json!([{"name": "level", "value": format!("${{{}}}", names.fill(&level))}]);
    (
        json!({"type": "Container", "bind": bind, "items": items}),
        Panel {
            data,
            level,
            values,
        },
    )
}

/// The document, and its panels for a script.
pub fn screen(size: usize) -> (Workload, Vec<Panel>) {
    let mut random = Rng::with_seed(1);
    let (items, panels): (Vec<_>, Vec<_>) = (0..size / BINDINGS_IN_PANEL)
        .map(|nth| panel(&mut random, nth))
        .unzip();
    let data = json!({"panels": panels.iter().map(|panel| &panel.data).collect::<Vec<_>>()});
    (
        Workload::new(
            format!("unlike {size}"),
            json!({"type": "Container", "items": items}),
            data,
        ),
        panels,
    )
}
