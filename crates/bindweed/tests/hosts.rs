//! What a host adds to a language, and how its own types get in and out.

mod support;

use bindweed::{Dialect, Engine, ErrorKind, Function, Value};
use serde::{Deserialize, Serialize};
use serde_json::json;
use support::{Screen, engine, value};

fn eval(engine: &Engine, source: &str) -> Value {
    engine
        .expression(source)
        .unwrap()
        .eval(&Value::Null)
        .unwrap()
}

#[test]
fn typed_values_go_in_and_come_out() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Order {
        name: String,
        count: u32,
    }
    let data = Value::from_serialize(&Order {
        name: "hop".into(),
        count: 2,
    })
    .unwrap();
    let doubled = Engine::new()
        .expression("${{'name': name + 's', 'count': count * 2}}")
        .unwrap()
        .eval(&data)
        .unwrap();
    assert_eq!(
        doubled.deserialize(),
        Ok(Order {
            name: "hops".into(),
            count: 4
        })
    );
}

#[test]
fn text_in_data_is_never_an_expression() {
    let screen = Screen::new(
        &Engine::new(),
        json!(["${a}", "say ${a}"]),
        json!({"a": "${secret}", "secret": 1}),
    );
    assert_eq!(
        screen.instance.to_json().unwrap(),
        json!(["${secret}", "say ${secret}"])
    );
}

#[test]
fn a_panic_in_a_host_function_fails_only_its_binding() {
    let touchy = Function::pure(|arguments| {
        if arguments[0] == Value::Int(0) {
            panic!("zero")
        } else {
            Ok(arguments[0].clone())
        }
    });
    let document = json!({"a": "${[touchy($x) for $x in [1, $n]]}", "b": "${$n}"});
    let mut screen = Screen::new(
        &engine(Dialect::Soy).function("touchy", touchy),
        document,
        json!({"n": 1}),
    );
    assert_eq!(
        screen.set("n", json!(0)),
        ["a: the host function `touchy` panicked: zero", "b = 0"]
    );
    assert_eq!(
        screen.instance.get("a").unwrap_err().kind(),
        ErrorKind::Host
    );
    assert_eq!(screen.set("n", json!(2)), ["a = [1,2]", "b = 2"]);
}

#[test]
fn soy_has_globals_from_a_file_messages_and_a_warning_for_or() {
    let soy = engine(Dialect::Soy)
        .globals_file("// sizes\napp.MAX = 7\r\napp.NAME = 'x'\n")
        .unwrap()
        .message("shop.Item", ["id", "note"]);
    assert_eq!(
        eval(&soy, "shop.Item(id: app.NAME + app.MAX)"),
        value(json!({"id": "x7", "note": null}))
    );
    assert_eq!(
        soy.expression("shop.Item(size: 1)").unwrap_err().kind(),
        ErrorKind::Name
    );
    assert_eq!(
        soy.expression("$name or 'nobody'")
            .unwrap()
            .warnings()
            .len(),
        1
    );
    assert_eq!(
        soy.globals_file("a = 1\nb 2").unwrap_err().line_column(),
        Some((2, 1))
    );
}

#[test]
fn temen_has_host_filters_a_clock_and_a_random_source() {
    let wrap = Function::pure(|arguments| Ok(arguments.to_vec().into()))
        .parameters(["value", "left", "right"]);
    let temen = engine(Dialect::Temen).function("wrap", wrap);
    assert_eq!(
        eval(&temen, "1 | wrap(right=2)"),
        value(json!([1, null, 2]))
    );
    let mut evaluator = temen
        .expression("wrap(value=now(timestamp=true), left=uuidv4())")
        .unwrap()
        .evaluator();
    evaluator.set_clock(|| 86_400_000);
    evaluator.set_random(|| 0);
    assert_eq!(
        evaluator.eval().unwrap().to_value(),
        value(json!([
            86_400,
            "00000000-0000-4000-8000-000000000000",
            null
        ]))
    );
}
