//! Each kind of finding, beside the nearest thing that is no mistake.

use std::sync::Arc;

use bindweed_check::Severity;
use bindweed_core::{ErrorKind, Value};
use bindweed_dialects::Options;
use serde_json::json;

fn findings(
    document: serde_json::Value,
    data: Option<serde_json::Value>,
) -> Vec<(Severity, ErrorKind, String)> {
    let found = bindweed_check::check(
        &document.into(),
        data.map(Value::from).as_ref(),
        &Options::default(),
        &Arc::default(),
    );
    found
        .into_iter()
        .map(|finding| {
            (
                finding.severity,
                finding.error.kind(),
                finding.error.message().to_owned(),
            )
        })
        .collect()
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
    assert!(
        matches!(&found[..], [(found_severity, _, message)] if *found_severity == severity && message.contains(words)),
        "{found:?}"
    );
}

#[test]
fn names_must_be_defined() {
    assert_tells_apart(
        "text",
        "${count}",
        "${cuont}",
        Severity::Error,
        "unknown variable `cuont`",
    );
    assert_tells_apart(
        "text",
        "${Math.floor(1)}",
        "${Math.flor(1)}",
        Severity::Error,
        "`Math.flor`",
    );
    assert_tells_apart(
        "color",
        "@accent",
        "@acent",
        Severity::Error,
        "unknown resource",
    );
    assert_tells_apart("style", "title", "titel", Severity::Error, "unknown style");
}

#[test]
fn calls_have_the_right_number_of_arguments() {
    assert_tells_apart(
        "text",
        "${Math.pow(2, 3)}",
        "${Math.pow(2)}",
        Severity::Error,
        "takes 2 arguments",
    );
}

#[test]
fn literals_fit_their_properties() {
    assert_tells_apart(
        "color",
        "#ff8800",
        "ff8800",
        Severity::Error,
        "is not a color",
    );
    assert_tells_apart(
        "width",
        "12px",
        "12 pixels",
        Severity::Error,
        "is not a dimension",
    );
}

#[test]
fn a_path_must_find_something_unless_it_has_a_default() {
    assert_tells_apart(
        "text",
        "${payload.user.name}",
        "${payload.user.nmae}",
        Severity::Error,
        "finds nothing",
    );
    assert_tells_apart(
        "text",
        "${payload.user.age ?? 0}",
        "${payload.user.age}",
        Severity::Error,
        "finds nothing",
    );
}

#[test]
fn what_a_device_reads_differently_is_a_warning() {
    assert_tells_apart(
        "text",
        r#"${"it's"}"#,
        r"${'it\'s'}",
        Severity::Warning,
        "a device has no escapes",
    );
}

#[test]
fn a_branch_that_this_viewport_never_takes_is_checked_too() {
    let item = json!({"type": "Text", "when": "${viewport.width < 0}", "text": "${1 +}"});
    let found = findings(
        json!({"type": "APL", "version": "2024.3", "mainTemplate": {"item": item}}),
        None,
    );
    assert!(
        matches!(found[..], [(Severity::Error, ErrorKind::Syntax, _)]),
        "{found:?}"
    );
}

#[test]
fn a_temen_document_is_run_to_find_its_cycles() {
    let found = findings(json!({"a": {"$$eval": "b"}, "b": {"$$eval": "a"}}), None);
    assert_eq!(
        found,
        [(
            Severity::Error,
            ErrorKind::Cycle,
            "formulas form a cycle: a -> b -> a".to_owned()
        )]
    );
}

#[test]
fn with_the_setting_commands_are_known() {
    let faults = |on_press: serde_json::Value, commands: bool| {
        let label =
            json!({"type": "Text", "id": "label", "items": {"type": "Text", "id": "row${index}"}});
        let item = json!({"type": "TouchWrapper", "bind": {"name": "n", "value": 1}, "onPress": on_press, "item": label});
        let document = json!({"type": "APL", "version": "2024.3", "commands": {"Mine": {}}, "mainTemplate": {"item": item}});
        let found = bindweed_check::check(
            &document.into(),
            None,
            &Options {
                commands,
                ..Options::default()
            },
            &Arc::default(),
        );
        let of_commands = found
            .into_iter()
            .filter(|finding| finding.error.path().unwrap().contains("onPress"));
        of_commands
            .map(|finding| finding.error.message().to_owned())
            .collect::<Vec<_>>()
    };
    let set = |id: &str, property: &str| json!({"type": "SetValue", "componentId": id, "property": property, "value": 1});
    let sound = json!([{"type": "Mine"}, set("label", "text"), set("row7", "color"), set(":parent()", "n"), "${n}", {"type": "${n}"}]);
    assert_eq!(faults(sound, true), [""; 0]);
    let wrong = [
        (json!({"type": "SetValeu"}), "unknown command `SetValeu`"),
        (
            json!({"type": "Sequential", "finally": {"type": "SetPage"}}),
            "`SetPage` needs `value`, so it is skipped",
        ),
        (set("lable", "text"), "no component has the id `lable`"),
        (
            set("label:up", "text"),
            "`label:up` is not a selector, and finds nothing",
        ),
        (
            set("label", "source"),
            "`source` is neither a variable nor a property of `Text`, so it cannot be set",
        ),
        (
            set("label", "description"),
            "the property `description` is not dynamic, so it cannot be set",
        ),
        (set("label", "index"), "`index` is read-only"),
        (
            json!({"type": "SetState", "state": "pressed", "value": true}),
            "`SetState` cannot set `pressed`",
        ),
        (
            json!({"type": "AnimateItem", "duration": 1, "value": {"property": "width", "to": 1}}),
            "`width` cannot be animated",
        ),
    ];
    for (command, message) in wrong {
        assert_eq!(
            (faults(command.clone(), true), faults(command, false)),
            (vec![message.to_owned()], Vec::new())
        );
    }
}

fn with_data(item: serde_json::Value) -> Vec<(Severity, String)> {
    let layouts =
        json!({"Card": {"parameters": ["note"], "item": {"type": "Text", "text": "${note}"}}});
    let document = json!({"type": "APL", "version": "2024.3", "layouts": layouts, "mainTemplate": {"parameters": ["d"], "item": item}});
    let data = json!({"d": {"n": 2, "price": "4.5", "order": 7_100_000_000_000_004_321_i64, "rows": [{"a": 1}]}});
    findings(document, Some(data))
        .into_iter()
        .map(|(severity, _, message)| (severity, message))
        .collect()
}

#[track_caller]
fn assert_finds(item: serde_json::Value, severity: Severity, words: &str) {
    let found = with_data(item);
    assert!(
        matches!(&found[..], [(found_severity, message)] if *found_severity == severity && message.contains(words)),
        "{found:?}"
    );
}

#[test]
fn text_is_no_condition_and_no_list() {
    for wrong in [
        "${payload.user} == 1",
        "payload.user == 1",
        "${payload.user == 1} ",
        "false",
    ] {
        assert_tells_apart(
            "when",
            "${payload.user == 1}",
            wrong,
            Severity::Error,
            "always true",
        );
    }
    assert_tells_apart(
        "disabled",
        "true",
        "!${count}",
        Severity::Error,
        "always true",
    );
    assert_finds(
        json!({"type": "Sequence", "data": "d.rows", "item": {"type": "Text"}}),
        Severity::Error,
        "one row",
    );
    assert_finds(
        json!({"type": "Sequence", "data": "${d.rows} ", "item": {"type": "Text"}}),
        Severity::Warning,
        "one row",
    );
}

#[test]
fn the_globals_have_known_fields() {
    assert_tells_apart(
        "text",
        "${viewport.width}",
        "${viewport.widht}",
        Severity::Error,
        "`viewport` has no field",
    );
    let right = "${environment.timing.longPressTimeout}";
    let wrong = "${environment.timing.longPresTimeout}";
    assert_tells_apart("text", right, wrong, Severity::Error, "has no field");
    assert_tells_apart(
        "text",
        "${environment.beta ?? 0}",
        "${environment.beta}",
        Severity::Warning,
        "has no field",
    );
}

#[test]
fn data_must_fit_its_operator() {
    let text = |text: &str| json!({"type": "Text", "text": text});
    assert_eq!(
        with_data(text("${Math.float(d.price) * d.n} ${d.price + ' EUR'}")),
        []
    );
    assert_finds(text("${d.price * 2}"), Severity::Warning, "shows as `nan`");
    assert_finds(text("${d.price + 1}"), Severity::Warning, "does not add");
    for rounding in ["${d.order}", "No. ${d.n ? d.order : 0}", "${d.order + 1}"] {
        assert_finds(text(rounding), Severity::Warning, "too large to stay exact");
    }
    assert_eq!(
        with_data(
            json!({"type": "TouchWrapper", "onPress": {"type": "SendEvent", "arguments": ["${d.order}"]}})
        ),
        []
    );

    let found = findings(
        json!({"id": u64::MAX - 1, "same": {"$$eval": "id"}, "next": {"$$eval": "id + 1"}}),
        None,
    );
    assert!(
        matches!(found[..], [(Severity::Warning, ErrorKind::Arithmetic, _)]),
        "{found:?}"
    );
}

#[test]
fn a_field_that_is_only_handed_to_a_layout_may_be_optional() {
    let rows =
        |item: serde_json::Value| json!({"type": "Sequence", "data": "${d.rows}", "item": item});
    assert_finds(
        rows(json!({"type": "Card", "note": "${data.note.text}"})),
        Severity::Warning,
        "finds nothing",
    );
    assert_finds(
        rows(json!({"type": "Text", "text": "${data.note}"})),
        Severity::Error,
        "finds nothing",
    );
    assert_finds(
        json!({"type": "Card", "note": "${d.menu.note}"}),
        Severity::Error,
        "`d.menu` finds nothing",
    );
}

#[test]
fn a_parameter_without_data_is_an_error_only_if_it_is_needed() {
    let severities = ["${a}", "${a ?? 1}", ""].map(|text| {
        let template = json!({"parameters": ["a"], "item": {"type": "Text", "text": text}});
        findings(
            json!({"type": "APL", "version": "2024.3", "mainTemplate": template}),
            Some(json!({})),
        )[0]
        .0
    });
    assert_eq!(
        severities,
        [Severity::Error, Severity::Warning, Severity::Warning]
    );
}

#[test]
fn a_document_is_found_in_whatever_holds_it() {
    let messages = |file: serde_json::Value| {
        findings(file, None)
            .into_iter()
            .map(|(.., message)| message)
            .collect::<Vec<_>>()
    };
    let template =
        json!({"parameters": ["menu"], "item": {"type": "Text", "text": "${menu.title}"}});
    let document = json!({"type": "APL", "version": "2024.3", "mainTemplate": template});
    let response = |document: &serde_json::Value, data: serde_json::Value| {
        let directive = json!({"type": "Alexa.Presentation.APL.RenderDocument", "document": document, "datasources": data});
        json!({"version": "1.0", "response": {"directives": [{"type": "Dialog.Delegate"}, directive]}})
    };
    assert_eq!(
        messages(response(&document, json!({"menu": {"title": "Lunch"}}))),
        [""; 0]
    );
    assert_eq!(
        messages(response(&document, json!({}))),
        ["the parameter `menu` has no data source, so it is null"]
    );
    assert_eq!(
        messages(response(&json!({"menu": {}}), json!({}))),
        ["`document` is not an APL document"]
    );
    assert_eq!(
        messages(json!({"document": document, "datasources": {}})),
        [""; 0]
    );
    for file in [
        json!({"type": "apl", "mainTemplate": template}),
        json!({"document": {"mainTemplate": template}}),
    ] {
        assert!(matches!(&messages(file)[..], [only] if only.contains("`type`")));
    }
    let twice = json!({"type": "APL", "version": "2024.3", "mainTemplate": {"parameters": ["a", {"name": "a"}]}});
    assert_eq!(
        messages(twice),
        ["`a` is already a parameter, so this is left out"]
    );
}
