//! Each kind of hot input is run as a circuit, and gives the oracle's answers there.

use bindweed_core::Value;
use bindweed_dialects::{Dialect, Options};
use bindweed_oracle::Edit;
use bindweed_testkit::check::compare_document;
use bindweed_testkit::generate::{Case, DataEdit};
use serde_json::json;

const FRAMES: u64 = 40;

/// Unlike forms of `X`, in the syntax that the dialects share.
const FORMS: [&str; 6] = [
    "X / 7",
    "X * X - 3",
    "(X + 1) / (X + 2)",
    "100 - X * 0.5",
    "X > 50",
    "X * 2 + X / 3",
];

fn forms(variable: &str) -> impl Iterator<Item = String> {
    FORMS
        .into_iter()
        .map(move |form| form.replace('X', variable))
}

fn texts(variable: &str) -> Vec<serde_json::Value> {
    forms(variable)
        .map(|form| json!({"type": "Text", "text": format!("at ${{{form}}}")}))
        .collect()
}

fn apl(item: serde_json::Value) -> serde_json::Value {
    json!({"type": "APL", "version": "2024.3", "mainTemplate": {"parameters": ["view", "rows"], "item": item}})
}

/// Sets a path on every frame, once to text, and tells how many frames ran a circuit.
fn circuit_frames(
    document: serde_json::Value,
    dialect: Dialect,
    id: Option<&'static str>,
    path: &'static str,
) -> u64 {
    let value = |frame: u64| {
        if frame == 30 && path != "elapsedTime" {
            "far".into()
        } else {
            (frame as f64 * 2.5).into()
        }
    };
    let frames: Vec<_> = (1..=FRAMES)
        .map(|frame| {
            vec![DataEdit {
                id,
                path,
                edit: Edit::Set(value(frame)),
            }]
        })
        .collect();
    let options = Options {
        dialect: Some(dialect),
        ..Options::default()
    };
    let data = Value::from(json!({"view": {"scroll": 0.5}, "rows": [1, 2, 3]}));
    let coverage = compare_document(&Case {
        document: document.into(),
        options,
        data,
        frames,
    });
    assert_eq!(coverage.frames, FRAMES + 1);
    coverage.circuit_frames[1]
}

#[test]
fn the_time_a_scroll_position_and_a_bound_variable_each_drive_one() {
    let bind = json!({"name": "level", "value": 0});
    for (variable, id) in [
        ("elapsedTime", None),
        ("view.scroll", None),
        ("level", Some("root")),
    ] {
        let document =
            apl(json!({"type": "Container", "id": "root", "bind": bind, "items": texts(variable)}));
        assert!(
            circuit_frames(document, Dialect::Apl, id, variable) >= FRAMES - 8,
            "{variable}"
        );
    }
}

#[test]
fn the_rows_of_a_short_list_are_in_one() {
    let row = json!({"type": "Container", "items": texts("(elapsedTime + data)")});
    let document = apl(json!({"type": "Sequence", "data": "${rows}", "item": row}));
    assert!(circuit_frames(document, Dialect::Apl, None, "elapsedTime") >= FRAMES - 8);
}

#[test]
fn the_other_dialects_have_them_too() {
    let strings = |variable| {
        forms(variable)
            .map(|form| json!(format!("${{{form}}}")))
            .collect()
    };
    let formulas = forms("view.scroll")
        .enumerate()
        .map(|(nth, form)| (format!("f{nth}"), json!({"$$eval": form})));
    for (dialect, document) in [
        (Dialect::Soy, strings("$view.scroll")),
        (Dialect::Ax, strings("#view.scroll")),
        (Dialect::Temen, formulas.collect()),
    ] {
        assert!(
            circuit_frames(document, dialect, None, "view.scroll") >= FRAMES - 8,
            "{dialect}"
        );
    }
}

#[test]
fn a_few_bindings_stay_kernels() {
    let document = apl(json!({"type": "Container", "items": texts("elapsedTime")[..2]}));
    assert_eq!(
        circuit_frames(document, Dialect::Apl, None, "elapsedTime"),
        0
    );
}
