//! A frame costs what changed. The measure is the instructions that it is charged, so no test here
//! depends on time.

use std::sync::Arc;

use bindweed_core::Value;
use bindweed_dialects::Options;
use bindweed_runtime::{Input, Instance, Setting};
use bindweed_testkit::check::host;
use serde_json::{Value as Json, json};

fn apl(item: Json) -> Json {
    json!({"type": "APL", "version": "2024.3", "mainTemplate": {"parameters": ["o"], "item": item}})
}

fn first_frame(document: Json, data: Json) -> Instance {
    let options = Options::default();
    let program = bindweed_document::compile(&document.into(), &options, &host(&options), true)
        .program
        .unwrap();
    let mut instance = Instance::new(Arc::new(program));
    instance.set_data(&data.into()).unwrap();
    instance.run();
    assert_eq!(instance.results().errors().next(), None);
    instance
}

/// Asserts that setting `path` costs under twice as much when `make` is given ten times the size.
#[track_caller]
fn assert_costs_what_changed(path: &str, value: Json, make: impl Fn(usize) -> (Json, Json)) {
    let [small, large] = [300, 3000].map(|size| {
        let (document, data) = make(size);
        let mut instance = first_frame(document, data);
        let input = Input::new(instance.program(), path).unwrap();
        instance
            .set(&input, Setting::Owned(Value::from(value.clone())))
            .unwrap();
        instance.run();
        instance.instructions_spent()
    });
    assert!(
        small > 0 && large < 2 * small,
        "{small} and {large} instructions"
    );
}

#[test]
fn one_when_among_many_siblings() {
    for sibling in [
        json!({"type": "Text"}),
        json!({"type": "Text", "when": "${o.rest}"}),
    ] {
        assert_costs_what_changed("o.first", json!(false), |size| {
            let mut items = vec![sibling.clone(); size];
            items[0] = json!({"type": "Text", "when": "${o.first}"});
            items[size - 1] = json!({"type": "Text", "text": "${index} ${ordinal}"});
            let list = json!({"type": "Container", "numbered": true, "items": items});
            (apl(list), json!({"o": {"first": true, "rest": true}}))
        });
    }
}

#[test]
fn one_leaf_of_a_wide_tree_view() {
    assert_costs_what_changed("o.kids[7].kids[0].name", json!("new"), |size| {
        let branches = json!({"type": "Sequence", "data": "${node.kids ?? []}", "item": {"type": "Tree", "node": "${data}"}});
        let item = json!({"type": "Container", "when": "${node}", "items": [{"type": "Text", "text": "${node.name}"}, branches]});
        let mut document = apl(json!({"type": "Tree", "node": "${o}"}));
        document["layouts"] = json!({"Tree": {"parameters": ["node"], "item": item}});
        let branch = json!({"kids": [{"name": "old", "kids": [null]}]});
        (document, json!({"o": {"kids": vec![branch; size]}}))
    });
}

#[test]
fn a_total_that_finds_its_parts_by_computed_keys() {
    let [small, large] = [300, 3000].map(|size| {
        let terms: Vec<String> = (0..size).map(|nth| format!("parts[keys[{nth}]]")).collect();
        let parts = vec![json!({"$$eval": "zero + 1"}); size];
        let instance =
            first_frame(json!({"total": {"$$eval": terms.join(" + ")}, "zero": 0, "keys": (0..size).collect::<Vec<_>>(), "parts": parts}), json!({}));
        assert_eq!(instance.get("total"), Ok(Value::Int(size as i64)));
        instance.instructions_spent()
    });
    assert!(large < 12 * small, "{small} and {large} instructions");
}
