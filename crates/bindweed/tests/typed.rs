//! The `typed` setting: properties as a device converts them.

mod support;

use bindweed::{Engine, ErrorKind, Mode, Value};
use serde_json::json;
use support::{Screen, apl};

fn typed() -> Engine {
    Engine::new().typed(true)
}

fn props(engine: &Engine, item: serde_json::Value) -> serde_json::Value {
    Screen::new(engine, apl(item), json!({}))
        .instance
        .to_json()
        .unwrap()["props"]
        .take()
}

#[test]
fn properties_are_converted_only_with_the_setting() {
    let item = json!({"type": "Text", "fontWeight": "bold", "textAlign": "middle", "padding": 2, "id": "a b", "borderWidth": 3});
    let side = json!({"$dp": 2});
    let converted = json!({"fontWeight": 700, "textAlign": "auto", "padding": [side, side, side, side], "id": "ab"});
    assert_eq!(props(&typed(), item.clone()), converted);
    let loose = json!({"fontWeight": "bold", "textAlign": "middle", "padding": 2, "id": "a b", "borderWidth": {"$dp": 3}});
    assert_eq!(props(&Engine::new(), item), loose);
}

#[test]
fn compound_values_are_whole_or_null() {
    let colors = json!([{"$color": "#ff0000ff"}, {"$color": "#0000ffff"}]);
    let image = json!({
        "type": "Image",
        "sources": ["a.png", 7, {"url": "b.png", "header": "k :v"}],
        "overlayGradient": {"colorRange": ["red", "blue"]},
        "filter": [{"type": "Blur", "radius": -1}, {"type": "Glow"}],
        "transform": [{"scale": 2, "scaleY": 3}, 1],
    });
    let wanted = json!({
        "sources": ["a.png", {"url": "b.png", "headers": ["k: v"]}],
        "overlayGradient": {"type": "linear", "colorRange": colors, "inputRange": [0, 1], "angle": 0},
        "filter": [{"type": "Blur", "radius": {"$dp": 0}}],
        "transform": [{"scaleX": 2, "scaleY": 3}],
    });
    assert_eq!(props(&typed(), image), wanted);
    let falling = json!({"type": "Image", "overlayGradient": {"colorRange": ["red", "blue"], "inputRange": [1, 0]}});
    assert_eq!(props(&typed(), falling), json!({"overlayGradient": null}));
}

#[test]
fn a_device_evaluates_some_properties_only_once() {
    let item = json!({"type": "Text", "description": "${rows}", "padding": ["${rows}"], "text": "${rows}"});
    let changed = |mode| {
        Screen::new(&typed().mode(mode), apl(item.clone()), json!({"rows": 1}))
            .set("rows", json!(2))
            .len()
    };
    assert_eq!([Mode::Spec, Mode::Device].map(changed), [3, 1]);
}

#[test]
fn a_component_without_a_required_property_is_left_out_with_a_warning() {
    let items = json!([{"type": "GridSequence", "childWidth": 9}, {"type": "Text", "text": "${index} of ${length}"}]);
    let screen = Screen::new(
        &typed(),
        apl(json!({"type": "Container", "items": items})),
        json!({}),
    );
    assert_eq!(
        screen.instance.to_json().unwrap()["children"],
        json!([{"type": "Text", "props": {"text": "0 of 2"}, "children": []}])
    );
    let [warning] = screen.program.warnings() else {
        panic!("{:?}", screen.program)
    };
    assert_eq!(warning.path(), Some("mainTemplate.item.items[0]"));
    assert!(warning.message().contains("`childHeight`"));
}

#[test]
fn defaults_follow_the_theme_the_parent_and_the_axis_and_outlast_a_file() {
    let mut document =
        apl(json!({"type": "Sequence", "scrollDirection": "horizontal", "item": {"type": "Text"}}));
    document["theme"] = json!("light");
    let program = Engine::new()
        .load(typed().compile(document.to_string()).unwrap().to_bytes())
        .unwrap();
    let mut instance = program.instance();
    instance.run();
    let sequence = instance.root().unwrap();
    assert_eq!(
        ["width", "height"].map(|name| sequence.default_value(name)),
        [Some(Value::Dp(100.0)), Some(Value::Auto)]
    );
    let defaults = ["color", "spacing", "grow"]
        .map(|name| sequence.children().next().unwrap().default_value(name));
    assert_eq!(
        defaults,
        [Some(Value::Color(0x1e22_22ff)), Some(Value::Dp(0.0)), None]
    );
    assert!(program.is_typed());
}

#[test]
fn audio_is_a_tree_with_the_setting_and_gets_a_warning_without() {
    let items = json!([{"type": "Speech", "when": "${n > 1}", "content": "many"}, {"type": "Speech", "content": "one"}]);
    let document = json!({"type": "APLA", "mainTemplate": {"parameters": ["n"], "item": {"type": "Selector", "items": items}}});
    let tree = Screen::new(&typed(), document.clone(), json!({"n": 2}))
        .instance
        .to_json()
        .unwrap();
    assert_eq!(
        tree["children"],
        json!([{"type": "Speech", "props": {"content": "many"}, "children": []}])
    );
    let program = Engine::new().compile(document.to_string()).unwrap();
    assert_eq!(
        (program.warnings()[0].kind(), program.is_typed()),
        (ErrorKind::Unsupported, false)
    );
    assert!(program.warnings()[0].message().contains("`typed`"));
}
