//! An integer of up to 64 bits keeps its digits for as long as it is only passed on.

use bindweed::{Dialect, Engine, Value};
use serde_json::json;

const ORDER: i64 = 7_100_000_000_000_004_321;
const SERIAL: u64 = 12_345_678_901_234_567_890;

fn rendered(engine: Engine, document: serde_json::Value) -> serde_json::Value {
    let program = engine.compile(document.to_string()).unwrap();
    let [compiled, loaded] = [engine.load(program.to_bytes()).unwrap(), program].map(|program| {
        let mut instance = program.instance();
        instance
            .set_data(&json!({"ids": [-ORDER, SERIAL]}).into())
            .unwrap();
        instance
            .set(&program.input("order").unwrap(), ORDER)
            .unwrap();
        instance.run();
        instance.to_json().unwrap()
    });
    assert_eq!(compiled, loaded);
    compiled
}

#[test]
fn in_every_dialect_and_through_a_compiled_file() {
    for (dialect, order, ids) in [
        (Dialect::Apl, json!("${missing ?? order}"), json!("${ids}")),
        (
            Dialect::Soy,
            json!("${$order}"),
            json!("${[$id for $id in $ids]}"),
        ),
        (Dialect::Ax, json!("${#order}"), json!("${first(#ids, 2)}")),
        (
            Dialect::Temen,
            json!({"$$formula": "order"}),
            json!({"$$formula": "ids"}),
        ),
    ] {
        let got = rendered(
            Engine::new().dialect(dialect),
            json!({"own": [ORDER, SERIAL], "a": order, "b": ids}),
        );
        assert_eq!(
            [&got["own"], &got["a"], &got["b"]],
            [
                &json!([ORDER, SERIAL]),
                &json!(ORDER),
                &json!([-ORDER, SERIAL])
            ]
        );
    }
}

#[test]
fn arithmetic_and_text_see_the_float_that_a_device_has() {
    let got = rendered(
        Engine::new(),
        json!([
            "${order - 0}",
            "#${order}",
            "${Math.abs(ids[1]) > order}",
            "${-order < 0}"
        ]),
    );
    assert_eq!(
        got,
        json!([ORDER as f64, "#7100000000000004096", true, true])
    );
}

#[test]
fn a_change_in_the_last_digit_is_reported() {
    let program = Engine::new().compile(r#"{"id": "${order}"}"#).unwrap();
    let mut instance = program.instance();
    let order = program.input("order").unwrap();
    let changes = [ORDER, ORDER, ORDER + 1].map(|id| {
        instance.set(&order, id).unwrap();
        instance
            .run()
            .changes()
            .next()
            .map(|change| change.value().unwrap().to_value())
    });
    assert_eq!(
        changes,
        [Some(Value::Int(ORDER)), None, Some(Value::Int(ORDER + 1))]
    );
}

#[test]
fn an_event_carries_it_to_the_skill() {
    let send = json!({"type": "SendEvent", "arguments": ["${data}", SERIAL]});
    let item =
        json!({"type": "Container", "data": [ORDER], "item": {"type": "Text", "onMount": send}});
    let document = json!({"type": "APL", "version": "2024.3", "mainTemplate": {"item": item}});
    let mut instance = Engine::new()
        .commands(true)
        .compile(document.to_string())
        .unwrap()
        .instance();
    let sent = instance
        .run()
        .commands()
        .next()
        .unwrap()
        .property("arguments")
        .unwrap()
        .to_value();
    assert_eq!(sent, json!([ORDER, SERIAL]).into());
}
