//! Each kind of finding, beside the nearest thing that is no mistake.

use std::sync::Arc;

use bindweed_check::Severity;
use bindweed_core::{ErrorKind, Value};
use bindweed_dialects::Options;
use serde_json::json;

fn findings(document: serde_json::Value, data: Option<serde_json::Value>) -> Vec<(Severity, ErrorKind, String)> {
    let found =
        bindweed_check::check(&document.into(), data.map(Value::from).as_ref(), &Options::default(), &Arc::default());
    found.into_iter().map(|own| (own.severity, own.error.kind(), own.error.message().to_owned())).collect()
}

fn in_component(property: &str, value: &str) -> Vec<(Severity, ErrorKind, String)> {
    let item = json!({"type": "Text", "bind": {"name": "count", "value": 1}, property: value});
    let document = json!({
        "type": "APL", "version": "2024.3",
        "resources": [{"colors": {"accent": "teal"}}], "styles": {"title": {}},
        "mainTemplate": {"parameters": ["payload"], "item": item},
    });
    findings(document, Some(json!({"user": {"name": "Ada"}})))
}

#[track_caller]
fn assert_tells_apart(property: &str, right: &str, wrong: &str, severity: Severity, words: &str) {
    assert_eq!(in_component(property, right), []);
    let found = in_component(property, wrong);
    assert!(matches!(&found[..], [(own, _, message)] if *own == severity && message.contains(words)), "{found:?}");
}

#[test]
fn names_must_be_defined() {
    assert_tells_apart("text", "${count}", "${cuont}", Severity::Error, "unknown variable `cuont`");
    assert_tells_apart("text", "${Math.floor(1)}", "${Math.flor(1)}", Severity::Error, "`Math.flor`");
    assert_tells_apart("color", "@accent", "@acent", Severity::Error, "unknown resource");
    assert_tells_apart("style", "title", "titel", Severity::Error, "unknown style");
}

#[test]
fn calls_have_the_right_number_of_arguments() {
    assert_tells_apart("text", "${Math.pow(2, 3)}", "${Math.pow(2)}", Severity::Error, "takes 2 arguments");
}

#[test]
fn literals_fit_their_properties() {
    assert_tells_apart("color", "#ff8800", "ff8800", Severity::Error, "is not a color");
    assert_tells_apart("width", "12px", "12 pixels", Severity::Error, "is not a dimension");
}

#[test]
fn a_path_must_find_something_unless_it_has_a_default() {
    assert_tells_apart("text", "${payload.user.name}", "${payload.user.nmae}", Severity::Error, "finds nothing");
    assert_tells_apart("text", "${payload.user.age ?? 0}", "${payload.user.age}", Severity::Error, "finds nothing");
}

#[test]
fn what_a_device_reads_differently_is_a_warning() {
    assert_tells_apart("text", r#"${"it's"}"#, r"${'it\'s'}", Severity::Warning, "a device has no escapes");
}

#[test]
fn a_branch_that_this_viewport_never_takes_is_checked_too() {
    let item = json!({"type": "Text", "when": "${viewport.width < 0}", "text": "${1 +}"});
    let found = findings(json!({"type": "APL", "version": "2024.3", "mainTemplate": {"item": item}}), None);
    assert!(matches!(found[..], [(Severity::Error, ErrorKind::Syntax, _)]), "{found:?}");
}

#[test]
fn a_temen_document_is_run_to_find_its_cycles() {
    let found = findings(json!({"a": {"$$eval": "b"}, "b": {"$$eval": "a"}}), None);
    assert_eq!(found, [(Severity::Error, ErrorKind::Cycle, "formulas form a cycle: a -> b -> a".to_owned())]);
}

#[test]
fn with_the_setting_commands_are_known() {
    let faults = |on_press: serde_json::Value, commands: bool| {
        let label = json!({"type": "Text", "id": "label", "items": {"type": "Text", "id": "row${index}"}});
        let item =
            json!({"type": "TouchWrapper", "bind": {"name": "n", "value": 1}, "onPress": on_press, "item": label});
        let document =
            json!({"type": "APL", "version": "2024.3", "commands": {"Mine": {}}, "mainTemplate": {"item": item}});
        let found =
            bindweed_check::check(&document.into(), None, &Options { commands, ..Options::default() }, &Arc::default());
        let of_commands = found.into_iter().filter(|own| own.error.path().unwrap().contains("onPress"));
        of_commands.map(|own| own.error.message().to_owned()).collect::<Vec<_>>()
    };
    let set =
        |id: &str, property: &str| json!({"type": "SetValue", "componentId": id, "property": property, "value": 1});
    let sound = json!([{"type": "Mine"}, set("label", "text"), set("row7", "color"), set(":parent()", "n"), "${n}", {"type": "${n}"}]);
    assert_eq!(faults(sound, true), [""; 0]);
    let wrong = [
        (json!({"type": "SetValeu"}), "unknown command `SetValeu`"),
        (json!({"type": "Sequential", "finally": {"type": "SetPage"}}), "`SetPage` needs `value`, so it is skipped"),
        (set("lable", "text"), "no component has the id `lable`"),
        (set("label:up", "text"), "`label:up` is not a selector, and finds nothing"),
        (set("label", "source"), "`source` is neither a variable nor a property of `Text`, so it cannot be set"),
        (set("label", "description"), "the property `description` is not dynamic, so it cannot be set"),
        (set("label", "index"), "`index` is read-only"),
        (json!({"type": "SetState", "state": "pressed", "value": true}), "`SetState` cannot set `pressed`"),
        (
            json!({"type": "AnimateItem", "duration": 1, "value": {"property": "width", "to": 1}}),
            "`width` cannot be animated",
        ),
    ];
    for (command, message) in wrong {
        assert_eq!((faults(command.clone(), true), faults(command, false)), (vec![message.to_owned()], Vec::new()));
    }
}
