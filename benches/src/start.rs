//! From the text to the first frame, for a document that is made of a design system's layouts.

use bindweed::{Component, Engine, Value};
use serde_json::{Map, Value as Json, json};

use crate::Outcome;
use crate::documents::Screen;
use crate::suite::Suite;

const LEVELS: usize = 5;
const VARIANTS: usize = 3;
const PARAMETERS: usize = 10;
/// How many of the top layouts the document uses, and how many uses it has.
const USED: usize = 20;
const USES: usize = 200;

pub fn run(suite: &mut Suite) -> Outcome {
    let cases = [
        ("library 100, start", 100, false),
        ("library 100, start by data", 100, true),
        ("library 1000, start", 1000, false),
    ];
    for (name, layouts, is_by_data) in cases {
        let package = design_system(layouts / LEVELS);
        let engine = Engine::new()
            .full(true)
            .package("library", "1.0.0", package.to_string());
        let text = document(is_by_data).to_string();
        let names: Vec<String> = (0..USED).map(top_layout).collect();
        let data = Value::from(json!({"names": names}));
        let start = || Screen::new(&engine.compile(&text)?, &data);
        let screen = start()?;
        let root = screen.instance.root().ok_or("nothing is shown")?;
        assert_eq!(size(root), 1 + USES * (2 * LEVELS - 1));
        suite.time(name, "Bindweed", |_| start());
    }
    Ok(())
}

/// How many components a tree has.
fn size(top: Component) -> usize {
    1 + top.children().map(size).sum::<usize>()
}

fn layout_name(level: usize, nth: usize) -> String {
    format!("Layout{level}x{nth}")
}

fn top_layout(nth: usize) -> String {
    layout_name(LEVELS - 1, nth)
}

/// A package with `width` layouts on each level. Each chooses a variant by its first parameter, and
/// passes all of them on to a layout of the level below.
fn design_system(width: usize) -> Json {
    let mut parameters = Vec::new();
    for nth in 0..PARAMETERS {
        parameters.push(json!({"name": format!("p{nth}"), "default": nth}));
    }
    let mut layouts = Map::new();
    for level in 0..LEVELS {
        for nth in 0..width {
            let mut items = Vec::new();
            for choice in 0..VARIANTS {
                let mut item = variant(level, (nth + choice) % width);
                item["when"] = format!("${{p0 == {choice}}}").into();
                items.push(item);
            }
            let layout = json!({"parameters": parameters, "items": items});
            layouts.insert(layout_name(level, nth), layout);
        }
    }
    json!({"type": "APL", "version": "2024.3", "layouts": layouts})
}

fn variant(level: usize, inner: usize) -> Json {
    let label = json!({"type": "Text", "text": "${p1}", "fontSize": "${p2 + 20}"});
    if level == 0 {
        return label;
    }
    let mut child = json!({"type": layout_name(level - 1, inner)});
    for nth in 0..PARAMETERS {
        child[format!("p{nth}")] = format!("${{p{nth}}}").into();
    }
    json!({"type": "Container", "paddingLeft": "${p3}", "items": [label, child]})
}

fn document(is_by_data: bool) -> Json {
    let mut uses = Vec::new();
    for nth in 0..USES {
        let kind = if is_by_data {
            format!("${{names[{}]}}", nth % USED)
        } else {
            top_layout(nth % USED)
        };
        uses.push(json!({"type": kind, "p0": nth % VARIANTS, "p1": format!("Label {nth}")}));
    }
    json!({
        "type": "APL",
        "version": "2024.3",
        "import": [{"name": "library", "version": "1.0.0"}],
        "mainTemplate": {"parameters": ["names"], "item": {"type": "Container", "items": uses}},
    })
}
