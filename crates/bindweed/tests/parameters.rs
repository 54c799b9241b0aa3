//! What parameters and APL's own variables come to.

mod support;

use bindweed::{Engine, ErrorKind};
use serde_json::json;
use support::{Screen, apl, apl_with_layouts};

fn texts(screen: &Screen) -> Vec<String> {
    let text = |child: bindweed::Component| {
        child
            .property("text")
            .unwrap()
            .unwrap()
            .as_str()
            .unwrap()
            .to_owned()
    };
    screen
        .instance
        .root()
        .unwrap()
        .children()
        .map(text)
        .collect()
}

#[test]
fn a_dynamic_list_is_the_list_of_its_items() {
    let item = json!({"type": "FlexSequence", "data": "${rows}", "item": {"type": "Text", "text": "${data}/${length}"}});
    let list = json!({"type": "dynamicIndexList", "listId": "a", "startIndex": 5, "maximumExclusiveIndex": 7, "items": [1, 2, 3]});
    let mut screen = Screen::new(&Engine::new(), apl(item), json!({"rows": list}));
    assert_eq!(texts(&screen), ["1/2", "2/2"]);
    assert_eq!(screen.set("rows.items[1]", json!(9)), [r#"text = "9/2""#]);
    screen.set("rows.items", json!([]));
    assert!(texts(&screen).is_empty());
}

#[test]
fn a_parameter_is_listed_only_as_far_as_it_is_read() {
    let program = Engine::new()
        .compile(apl(json!({"type": "Text", "text": "${rows.first.name}"})).to_string())
        .unwrap();
    assert_eq!(program.inputs().collect::<Vec<_>>(), ["rows.first.name"]);
}

#[test]
fn of_two_parameters_with_one_name_the_first_counts() {
    let parameters = json!([{"name": "n", "type": "integer"}, {"name": "all", "type": "array"}, {"name": "n", "default": 0}]);
    let layouts =
        json!({"L": {"parameters": parameters, "item": {"type": "Text", "text": "${n} ${all}"}}});
    let item = json!({"type": "Container", "item": {"type": "L", "n": "2.5", "all": "x"}});
    let screen = Screen::new(&Engine::new(), apl_with_layouts(item, layouts), json!({}));
    assert_eq!(texts(&screen), ["3 x"]);
    assert_eq!(
        screen.program.warnings()[0].path(),
        Some("layouts.L.parameters[2]")
    );
}

#[test]
fn the_host_sets_the_display_state() {
    let mut screen = Screen::new(
        &Engine::new(),
        apl(json!({"type": "Text", "text": "${displayState}"})),
        json!({"displayState": 1}),
    );
    assert_eq!(
        screen.instance.to_json().unwrap()["props"]["text"],
        "foreground"
    );
    assert_eq!(
        screen.set("displayState", json!("hidden")),
        [r#"text = "hidden""#]
    );
}

#[test]
fn what_cannot_be_honored_gets_a_warning() {
    let mut document = apl(json!({"type": "Text", "style": "a", "text": "${environment.lang}"}));
    document["environment"] = json!({"parameters": ["user"], "lang": "${user.lang}"});
    document["styles"] = json!({"a": {"extend": "b", "values": {"opacity": 0.5}}, "b": {"extend": "a", "values": {"lang": "de"}}});
    let screen = Screen::new(&Engine::new(), document, json!({}));
    assert_eq!(
        screen.instance.to_json().unwrap()["props"],
        json!({"text": "", "lang": "de", "opacity": 0.5})
    );
    let warnings: Vec<_> = screen
        .program
        .warnings()
        .iter()
        .map(|warning| (warning.kind(), warning.path().unwrap()))
        .collect();
    assert_eq!(
        warnings,
        [
            (ErrorKind::Unsupported, "environment.lang"),
            (ErrorKind::Document, "styles.b")
        ]
    );
}
