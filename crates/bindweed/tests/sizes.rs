//! A program grows with its definitions plus their uses, and never with their product.

mod support;

use bindweed::{Engine, Limit, Limits};
use serde_json::{Map, Value as Json, json};
use support::{Screen, apl, graphic};

/// A document with `count` definitions under `section`, and `count` uses that each may name any.
fn document(count: usize, section: &str, definition: &Json, used: &Json) -> Json {
    let mut definitions = Map::new();
    let mut uses = Vec::new();
    for nth in 0..count {
        let numbered = |json: &Json| -> Json {
            serde_json::from_str(&json.to_string().replace("NTH", &nth.to_string())).unwrap()
        };
        definitions.insert(format!("d{nth}"), numbered(definition));
        uses.push(numbered(used));
    }
    let mut document = apl(json!({"type": "Container", "items": uses}));
    document[section] = definitions.into();
    document
}

fn kinds() -> [(&'static str, Json, Json); 3] {
    let path = json!({"type": "path", "pathData": "M0 NTH"});
    [
        (
            "layouts",
            json!({"parameters": ["p"], "item": {"type": "Text", "text": "${p} NTH"}}),
            json!({"type": "${rows[NTH]}", "p": "${index}"}),
        ),
        (
            "graphics",
            graphic(json!([]), path),
            json!({"type": "VectorGraphic", "source": "${rows[NTH]}"}),
        ),
        (
            "styles",
            json!({"values": {"fontSize": "NTH", "color": "${state.pressed ? 'red' : 'blue'}"}}),
            json!({"type": "Text", "style": "${rows[NTH]}"}),
        ),
    ]
}

#[test]
fn names_from_data_do_not_multiply_a_file() {
    for (section, definition, used) in kinds() {
        let size = |count| {
            let text = document(count, section, &definition, &used).to_string();
            let program = Engine::new().full(true).compile(text).unwrap();
            program.try_to_bytes().unwrap().len()
        };
        let (small, large) = (size(100), size(400));
        assert!(large < 5 * small, "{section}: {small} and {large} bytes");
    }
}

#[test]
fn a_layout_is_not_compiled_again_for_each_style_that_it_is_given() {
    let size = |count| {
        let style = json!({"values": {"opacity": "0.NTH"}});
        let used = json!({"type": "Large", "when": "${rows[NTH]}", "style": "dNTH"});
        let mut document = document(count, "styles", &style, &used);
        let lines = vec![json!({"type": "Text", "text": "${rows[index]}"}); count];
        document["layouts"] = json!({"Large": {"item": {"type": "Container", "items": lines}}});
        let program = Engine::new().compile(document.to_string()).unwrap();
        program.try_to_bytes().unwrap().len()
    };
    let (small, large) = (size(100), size(400));
    assert!(large < 5 * small, "{small} and {large} bytes");
}

#[test]
fn what_is_not_shown_counts_against_no_limit_on_components() {
    let hidden = json!({"type": "Frame", "when": "${data == 0}", "item": {"type": "Text"}});
    let row = json!({"type": "Container", "items": vec![hidden; 10]});
    let document = apl(json!({"type": "Sequence", "data": "${rows}", "item": row}));
    let engine = Engine::new().limits(Limits::default().with(Limit::Components, 150));
    let rows: Vec<usize> = (0..100).collect();
    let screen = Screen::new(&engine, document, json!({"rows": rows}));
    assert!(screen.instance.errors().next().is_none());
    let shown = screen.instance.to_json().unwrap().to_string();
    assert_eq!(shown.matches("children").count(), 1 + 100 + 20);
}
