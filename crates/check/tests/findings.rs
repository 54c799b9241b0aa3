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
