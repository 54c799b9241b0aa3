//! What the generators have found. Each test has the right value, and has every engine agree on the
//! case.

use bindweed_apl::schema::PropertyType;
use bindweed_core::Value;
use bindweed_dialects::Options;
use bindweed_oracle::{Edit, Oracle};
use bindweed_testkit::check::{compare_document, compare_expression};
use bindweed_testkit::generate::{Case, DataEdit};
use serde_json::json;

#[test]
fn a_key_of_an_apl_map_becomes_text() {
    let source = "${{'${n}': 1, '${missing}': 2}}";
    let options = Options::default();
    let data = Value::from(json!({"n": 3}));
    compare_expression(
        source,
        PropertyType::Any,
        &options,
        std::slice::from_ref(&data),
    );
    let mut oracle = Oracle::expression(source, PropertyType::Any, &options).unwrap();
    oracle.set_data(&data).unwrap();
    assert_eq!(oracle.frame(), Ok(json!({"3": 1.0, "": 2.0}).into()));
}

#[test]
fn a_bound_range_can_be_edited_like_any_list() {
    let text = json!({"type": "Text", "id": "A", "bind": {"name": "list", "value": "${Array.range(2)}"}, "text": "${list[0]}${list[2]}"});
    let document: Value =
        json!({"type": "APL", "version": "2024.3", "mainTemplate": {"item": text}}).into();
    let edits = [
        ("list[0]", Edit::Set("x".into())),
        ("list", Edit::Push("y".into())),
        ("list[0]", Edit::Remove),
    ];
    for ((path, edit), wanted) in edits.into_iter().zip(["x", "0y", "1"]) {
        let options = Options::default();
        let step = DataEdit {
            id: Some("A"),
            path,
            edit: edit.clone(),
        };
        let frames = vec![vec![step]];
        compare_document(&Case {
            document: document.clone(),
            options: options.clone(),
            data: Value::Null,
            frames,
        });
        let mut oracle = Oracle::document(&document, &options).unwrap();
        let tree = oracle
            .frame()
            .and_then(|_| oracle.edit_bound("A", path, edit))
            .and_then(|()| oracle.frame())
            .unwrap();
        assert_eq!(serde_json::Value::from(tree)["props"]["text"], wanted);
    }
}

/// A constant list is written as empty text, which was taken for the start of a result that cannot
/// name a resource.
#[test]
fn a_resource_is_named_after_a_piece_that_folds_to_nothing() {
    let options = Options {
        resources: [("@gap".into(), Value::Dp(8.0))].into(),
        ..Options::default()
    };
    compare_expression(
        "${[]}${t}",
        PropertyType::Any,
        &options,
        &[json!({"t": "@gap"}).into()],
    );
}
