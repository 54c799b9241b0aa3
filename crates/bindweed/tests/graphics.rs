//! Vector graphics.

mod support;

use bindweed::{Engine, Value};
use serde_json::json;
use support::{Screen, apl_with_graphics, graphic};

fn screen(item: serde_json::Value, graphics: serde_json::Value, rows: serde_json::Value) -> Screen {
    Screen::new(
        &Engine::new().typed(true),
        apl_with_graphics(item, graphics),
        json!({"rows": rows}),
    )
}

#[test]
fn each_changed_property_of_an_element_is_reported_by_itself() {
    let hand = json!({"type": "group", "rotation": "${angle}", "item": {"type": "path", "pathData": "M0 0V${height}"}});
    let item =
        json!({"type": "VectorGraphic", "source": "dial", "parameters": {"angle": "${rows * 6}"}});
    let mut screen = screen(
        item,
        json!({"dial": graphic(json!(["angle"]), hand)}),
        json!(1),
    );
    assert_eq!(
        screen.set("rows", json!(2)),
        [r#"parameters = {"angle":12}"#, "rotation = 12"]
    );
    let component = screen.instance.root().unwrap();
    let group = component.graphic().unwrap().children().next().unwrap();
    assert!(
        screen
            .instance
            .frame()
            .changes()
            .any(|change| change.component().unwrap().id() == group.id())
    );
    assert_eq!(
        (component.children().count(), group.default_value("scaleX")),
        (0, Some(Value::Number(1.0)))
    );
    assert_eq!(
        group
            .children()
            .next()
            .unwrap()
            .property("pathData")
            .unwrap()
            .unwrap()
            .as_str(),
        Some("M0 0V24")
    );
}

#[test]
fn a_new_source_takes_one_graphic_away_and_adds_another() {
    let label = |text: &str| {
        graphic(
            json!([{"name": "n", "default": 7}]),
            json!({"type": "text", "text": text}),
        )
    };
    let item = json!({"type": "VectorGraphic", "source": "${rows}"});
    let mut screen = screen(
        item,
        json!({"a": label("a${n}${rows}"), "b": label("<b>b</b>")}),
        json!("a"),
    );
    let text = |screen: &Screen| {
        screen.instance.to_json().unwrap()["props"]["graphic"]["children"][0]["props"]["text"]
            .take()
    };
    let first = screen.instance.root().unwrap().graphic().unwrap().id();
    assert_eq!(text(&screen), "a7");
    screen.set("rows", json!("b"));
    assert_eq!(
        screen.instance.frame().removed().collect::<Vec<_>>(),
        [first]
    );
    assert_eq!(
        screen
            .instance
            .frame()
            .added()
            .map(|added| added.kind())
            .collect::<Vec<_>>(),
        ["AVG"]
    );
    assert_eq!(text(&screen), "b");
    screen.set("rows", json!("https://example.com/c.json"));
    assert!(screen.instance.root().unwrap().graphic().is_none());
}

#[test]
fn a_graphic_has_resources_and_styles_of_its_own() {
    let mut art = graphic(
        json!([]),
        json!({"type": "path", "style": "line", "fill": "@tile"}),
    );
    let dot = json!({"type": "path", "pathData": "M@ink", "fill": "@ink"});
    art["resources"] = json!({"colors": {"ink": "red"}, "patterns": {"tile": {"width": 2, "height": 3, "item": dot}}});
    art["styles"] = json!({"line": {"values": [{"pathData": "off"}, {"when": "${state.checked}", "pathData": "on"}]}});
    let mut screen = screen(
        json!({"type": "VectorGraphic", "source": "art", "checked": "${rows}"}),
        json!({"art": art}),
        json!(false),
    );
    let fill =
        screen.instance.to_json().unwrap()["props"]["graphic"]["children"][0]["props"]["fill"]
            .take();
    assert_eq!(
        (&fill["type"], &fill["children"][0]["props"]["fill"]),
        (&json!("pattern"), &json!({"$color": "#ff0000ff"}))
    );
    assert_eq!(
        screen.set("rows", json!(true)),
        ["checked = true", r#"pathData = "on""#]
    );
}

#[test]
fn a_bad_graphic_gets_a_warning_with_the_place_and_the_cause() {
    let warning = |change: fn(&mut serde_json::Value), source: &str| {
        let mut art = graphic(json!([]), json!({"type": "path", "pathData": ""}));
        change(&mut art);
        let screen = screen(
            json!({"type": "VectorGraphic", "source": source}),
            json!({"art": art}),
            json!(0),
        );
        screen
            .program
            .warnings()
            .iter()
            .map(|warning| format!("{}: {}", warning.path().unwrap(), warning.message()))
            .collect::<String>()
    };
    assert_eq!(warning(|_| {}, "art"), "");
    assert_eq!(
        warning(|_| {}, "arts"),
        "mainTemplate.item.source: unknown graphic `arts`"
    );
    assert!(
        warning(|art| art["version"] = json!("2"), "art")
            .starts_with("graphics.art: a graphic needs a `version`")
    );
    assert!(
        warning(|art| art["width"] = json!(0), "art")
            .starts_with("graphics.art: a graphic needs a `width`")
    );
    assert!(
        warning(|art| art["items"]["type"] = json!("rect"), "art")
            .starts_with("graphics.art.items.type: unknown element")
    );
    assert!(
        warning(|art| art["items"] = json!({"type": "text"}), "art")
            .starts_with("graphics.art.items: `text` needs `text`")
    );
}
