//! A small game that plays itself: one tick handler of 30 conditional `SetValue`s, and 100 bindings
//! that show the result.

use std::fmt::Write;

use serde_json::{Value as Json, json};

use crate::Outcome;
use crate::documents::{Screen, engine};
use crate::suite::Suite;

const NAME: &str = "game";

/// The game's variables, each with its first value. A row of bricks is a number with a bit for
/// each.
const VARIABLES: [(&str, f64); 16] = [
    ("t", 0.0),
    ("x", 200.0),
    ("y", 300.0),
    ("dx", 3.25),
    ("dy", -4.5),
    ("paddle", 200.0),
    ("bit", 1.0),
    ("hit", 0.0),
    ("top", 255.0),
    ("middle", 255.0),
    ("bottom", 255.0),
    ("score", 0.0),
    ("best", 0.0),
    ("lives", 3.0),
    ("glow", 0.0),
    ("level", 1.0),
];

/// `when`, `property` and `value`, in the part of APL that is Lua but for its spelling.
const RULES: [(&str, &str, &str); 30] = [
    ("lives > 0", "t", "t + 1"),
    ("lives > 0", "x", "x + dx"),
    ("lives > 0", "y", "y + dy"),
    ("x < 8 && dx < 0", "dx", "0 - dx"),
    ("x > 392 && dx > 0", "dx", "0 - dx"),
    ("y < 8 && dy < 0", "dy", "0 - dy"),
    ("paddle < x - 4", "paddle", "Math.min(paddle + 3.5, 360)"),
    ("paddle > x + 4", "paddle", "Math.max(paddle - 3.5, 40)"),
    (
        "y > 380 && dy > 0 && Math.abs(x - paddle) < 44",
        "dx",
        "dx * 0.75 + (x - paddle) / 16 + t % 3 - 1",
    ),
    (
        "y > 380 && dy > 0 && Math.abs(x - paddle) < 44",
        "dy",
        "0 - dy",
    ),
    ("hit > 0", "hit", "0"),
    (
        "y < 120",
        "bit",
        "Math.pow(2, Math.max(0, Math.min(7, Math.floor(x / 50))))",
    ),
    (
        "y >= 30 && y < 60 && Math.floor(top / bit) % 2 == 1",
        "hit",
        "3",
    ),
    (
        "y >= 60 && y < 90 && Math.floor(middle / bit) % 2 == 1",
        "hit",
        "2",
    ),
    (
        "y >= 90 && y < 120 && Math.floor(bottom / bit) % 2 == 1",
        "hit",
        "1",
    ),
    ("hit == 3", "top", "top - bit"),
    ("hit == 2", "middle", "middle - bit"),
    ("hit == 1", "bottom", "bottom - bit"),
    ("hit > 0", "dy", "0 - dy"),
    ("hit > 0", "score", "(score + 10 * hit * level) % 100000"),
    ("hit > 0", "glow", "1"),
    ("glow > 0", "glow", "Math.max(0, glow - 0.0625)"),
    ("score > best", "best", "score"),
    (
        "top + middle + bottom == 0 && y > 200",
        "level",
        "level % 9 + 1",
    ),
    ("top + middle + bottom == 0 && y > 200", "top", "255"),
    (
        "top == 255 && middle + bottom == 0 && y > 200",
        "middle",
        "255",
    ),
    (
        "top + middle == 510 && bottom == 0 && y > 200",
        "bottom",
        "255",
    ),
    ("y > 410", "lives", "(lives + 1) % 3 + 1"),
    ("y > 410", "x", "paddle"),
    ("y > 410", "y", "150"),
];

/// The property and the expression of each binding that gives a number. Two labels make it 100.
fn bindings() -> Vec<(&'static str, String)> {
    let mut all = vec![
        ("left", "x - 8".to_owned()),
        ("top", "y - 8".into()),
        ("left", "paddle - 40".into()),
    ];
    all.extend([
        ("opacity", "0.25 + glow / 2".to_owned()),
        ("width", "lives * 20".into()),
        ("width", "level * 12".into()),
    ]);
    for (row, column) in ["top", "middle", "bottom"]
        .into_iter()
        .flat_map(|row| (0..8).map(move |column| (row, column)))
    {
        all.push((
            "opacity",
            format!("Math.floor({row} / {}) % 2", 1 << column),
        ));
    }
    for spark in 1..=12 {
        all.extend([
            ("left", format!("x - dx * {spark}")),
            ("top", format!("y - dy * {spark}")),
        ]);
        all.push((
            "width",
            format!("{} + glow * {}", 14 - spark, spark % 4 + 1),
        ));
    }
    for star in 1..=16 {
        all.push((
            "top",
            format!(
                "(t * {} + {}) % 400",
                f64::from(star % 5 + 1) / 4.0,
                star * 37
            ),
        ));
        all.push(("left", format!("{} - paddle / {}", star * 25, star % 4 + 4)));
    }
    all
}

const LABELS: [(&str, &str); 2] = [("Score ", "score"), ("Best ", "best")];

fn document() -> String {
    let bound = |expression: &str| format!("${{{expression}}}");
    let commands = RULES.map(
        |(when, name, value)| json!({"type": "SetValue", "when": bound(when), "property": name, "value": bound(value)}),
    );
    let frames = bindings()
        .into_iter()
        .map(|(property, expression)| json!({"type": "Frame", property: bound(&expression)}));
    let labels = LABELS
        .map(|(label, name)| json!({"type": "Text", "text": format!("{label}{}", bound(name))}));
    let board = json!({
        "type": "Container",
        "bind": VARIABLES.map(|(name, value)| json!({"name": name, "value": value})),
        "handleTick": {"minimumDelay": 16, "commands": commands[..]},
        "items": frames.chain(labels).collect::<Vec<Json>>(),
    });
    json!({"type": "APL", "version": "2024.3", "mainTemplate": {"item": board}}).to_string()
}

/// A chunk that returns the function for one frame. It too sums the values that changed, with text
/// as its length.
fn in_lua() -> String {
    let lua = |expression: &str| expression.replace("&&", "and").replace("Math.", "");
    let mut chunk =
        "local abs, floor, min, max, pow, out = math.abs, math.floor, math.min, math.max, math.pow, {}\n".to_owned();
    for (name, value) in &VARIABLES {
        _ = writeln!(chunk, "local {name} = {value}");
    }
    chunk += "local function show()\nlocal sum, v = 0, 0\n";
    for (nth, (_, expression)) in (1..).zip(bindings()) {
        let _ = writeln!(
            chunk,
            "v = {} if v ~= out[{nth}] then out[{nth}], sum = v, sum + v end",
            lua(&expression)
        );
    }
    for (nth, (label, name)) in (bindings().len() + 1..).zip(LABELS) {
        let _ = writeln!(
            chunk,
            "if {name} ~= out[{nth}] then out[{nth}], sum = {name}, sum + #('{label}' .. {name}) end"
        );
    }
    chunk += "return sum\nend\nshow()\nreturn function()\n";
    for (when, name, value) in &RULES {
        _ = writeln!(chunk, "if {} then {name} = {} end", lua(when), lua(value));
    }
    chunk + "return show()\nend"
}

pub fn run(suite: &mut Suite) -> Outcome {
    const COMPARED: u64 = 5000;
    let program = engine().compile(document())?;
    let mut screen = Screen::new(&program, &json!({}).into())?;
    let wanted: Vec<f64> = (1..=COMPARED).map(|number| screen.frame(number)).collect();
    assert!(
        screen.instance.frame().warnings().is_empty(),
        "{:?}",
        screen.instance.frame().warnings()
    );
    let mut number = COMPARED;
    suite.time(NAME, "Bindweed", |_| {
        number += 1;
        screen.frame(number)
    });
    for jit in [true, false] {
        let (name, state) = crate::lua(jit)?;
        let frame: mlua::Function = state.load(in_lua()).call(())?;
        for (number, wanted) in wanted.iter().enumerate() {
            // Each adds in its own order.
            let sum: f64 = frame.call(())?;
            assert!(
                (sum - wanted).abs() < 1e-8,
                "{name} in frame {number} of the game: {sum}, not {wanted}"
            );
        }
        suite.time(NAME, name, |_| frame.call::<f64>(()).expect("a number"));
    }
    Ok(())
}
