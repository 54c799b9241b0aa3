//! A frame runs what depends on a change, and reports what really changed.

mod support;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bindweed::{Dialect, Engine, ErrorKind, Function, Value};
use serde_json::json;
use support::{Screen, apl, engine, value};

/// An engine whose function `seen` returns its argument and counts its calls.
fn counting(dialect: Dialect) -> (Engine, impl Fn() -> usize) {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&calls);
    let seen = Function::impure(move |arguments| {
        counter.fetch_add(1, Ordering::Relaxed);
        Ok(arguments[0].clone())
    });
    (engine(dialect).function("seen", seen), move || {
        calls.swap(0, Ordering::Relaxed)
    })
}

#[test]
fn only_the_readers_of_a_path_run() {
    let (engine, calls) = counting(Dialect::Apl);
    let document = json!({"name": "${seen(user.name)}", "adult": "${seen(user.age >= 18)}"});
    let mut screen = Screen::new(
        &engine,
        document,
        json!({"user": {"name": "Ada", "age": 36}}),
    );
    assert_eq!(calls(), 2);
    assert_eq!(
        (screen.set("user.name", json!("Bo")), calls()),
        (vec![r#"name = "Bo""#.into()], 1)
    );
    assert_eq!((screen.set("user.age", json!(37)).len(), calls()), (0, 1));
    assert_eq!(
        (
            screen.set("user", json!({"name": "Bo", "age": 37})).len(),
            calls()
        ),
        (0, 0)
    );
    assert_eq!((screen.set("unread", json!(1)).len(), calls()), (0, 0));
}

#[test]
fn changing_or_appending_a_row_runs_that_row_alone() {
    let (engine, calls) = counting(Dialect::Apl);
    let list = json!({"type": "Sequence", "data": "${rows}", "item": {"type": "Text", "text": "${index}: ${seen(data.n)}"}});
    let mut screen = Screen::new(
        &engine,
        apl(list),
        json!({"rows": vec![json!({"n": 1}); 5000]}),
    );
    assert_eq!(calls(), 5000);
    assert_eq!(
        (screen.set("rows[4000].n", json!(2)), calls()),
        (vec![r#"text = "4000: 2""#.into()], 1)
    );
    assert_eq!(
        (screen.set("rows[5000]", json!({"n": 3})).len(), calls()),
        (0, 1)
    );
    assert_eq!(
        screen
            .instance
            .frame()
            .added()
            .map(|row| row.position())
            .collect::<Vec<_>>(),
        [5000]
    );
    screen.set("rows", json!([{"n": 1}]));
    assert_eq!(
        (screen.instance.frame().removed().len(), calls()),
        (5000, 0)
    );
}

#[test]
fn only_the_formulas_that_depend_on_a_field_run() {
    let (engine, calls) = counting(Dialect::Temen);
    let document = json!({"c": {"$$eval": "seen(b + 1)"}, "b": {"$$eval": "seen(a * 2)"}, "a": 1, "z": {"$$eval": "seen(y)"}, "y": 0});
    let mut screen = Screen::new(&engine, document, json!({}));
    calls();
    assert_eq!(
        (screen.set("a", json!(5)), calls()),
        (vec!["b = 10".into(), "c = 11".into()], 2)
    );
}

#[test]
fn an_error_spoils_its_readers_and_clears_when_mended() {
    let document = json!({"small": {"$$eval": "n < 3"}, "big": {"$$eval": "not small"}, "copy": {"$$eval": "n"}, "n": 1});
    let mut screen = Screen::new(&Engine::new(), document, json!({}));
    let cause = "cannot order a string and a number";
    assert_eq!(
        screen.set("n", json!("x")),
        [
            format!("big: {cause}"),
            r#"copy = "x""#.into(),
            format!("small: {cause}")
        ]
    );
    let error = screen.instance.get("big").unwrap_err();
    assert_eq!(
        (error.kind(), error.text(), error.span()),
        (ErrorKind::Type, Some("n < 3"), Some(0..5))
    );
    assert_eq!(
        screen.set("n", json!(7)),
        ["big = true", "copy = 7", "small = false"]
    );
    assert_eq!(screen.instance.errors().count(), 0);
}

#[test]
fn a_cycle_names_its_members() {
    let screen = Screen::new(
        &Engine::new(),
        json!({"a": {"$$eval": "b"}, "b": {"$$eval": "a"}, "c": {"$$eval": "1"}}),
        json!({}),
    );
    assert_eq!(
        screen.instance.get("a").unwrap_err().message(),
        "formulas form a cycle: a -> b -> a"
    );
    assert_eq!(screen.instance.get("c"), Ok(Value::Int(1)));
}

#[test]
fn a_bound_variable_follows_its_expression_until_it_is_set() {
    let text = json!({"type": "Text", "id": "t", "bind": {"name": "n", "value": "${rows.length}"}, "text": "${n}"});
    let mut screen = Screen::new(&Engine::new(), apl(text), json!({"rows": []}));
    let n = screen.instance.find("t").unwrap().input("n").unwrap();
    screen.instance.set(&n, 9).unwrap();
    assert_eq!(screen.set("rows", json!([1])), [r#"text = "9""#]);
    screen.instance.remove(&n).unwrap();
    assert_eq!(screen.set("rows", json!([1, 2])), [r#"text = "2""#]);
}

#[test]
fn handlers_pass_through_and_a_pagers_child_fills_it() {
    let press = json!([{"type": "SendEvent", "arguments": ["${event.source.id}"]}]);
    let pager = json!({"type": "Pager", "item": {"type": "TouchWrapper", "onPress": press, "height": "50vh"}});
    let screen = Screen::new(
        &Engine::new(),
        json!({"document": apl(pager), "datasources": {}}),
        json!({}),
    );
    assert_eq!(
        screen.instance.to_json().unwrap()["children"][0]["props"],
        json!({"onPress": press, "height": {"$percent": 100}})
    );
}

#[test]
fn imports_come_from_a_folder_and_the_document_overrides_them() {
    let folder = tempfile::tempdir().unwrap();
    let package = json!({"type": "APL", "version": "2024.3", "resources": [{"strings": {"a": "package", "b": "package"}}],
        "layouts": {"Pair": {"item": {"type": "Text", "text": "${@a} ${@b}"}}}});
    std::fs::write(folder.path().join("kit-1.0.json"), package.to_string()).unwrap();
    let mut document = apl(json!({"type": "Pair"}));
    document["import"] = json!([{"name": "kit", "version": "1.0"}]);
    document["resources"] = json!([{"strings": {"b": "own"}}]);
    let screen = Screen::new(&Engine::new().packages(folder.path()), document, json!({}));
    assert_eq!(
        screen.instance.to_json().unwrap()["props"]["text"],
        "package own"
    );
}

#[test]
fn a_refused_edit_changes_nothing() {
    let mut screen = Screen::new(&Engine::new(), json!("${list}"), json!({"list": [1]}));
    let foreign = Engine::new()
        .compile("\"${list}\"")
        .unwrap()
        .input("list")
        .unwrap();
    for input in [
        screen.program.input("list[5]").unwrap(),
        screen.program.input("list[0].a").unwrap(),
        foreign,
    ] {
        assert_eq!(
            screen.instance.set(&input, 2).unwrap_err().kind(),
            ErrorKind::Input
        );
    }
    assert!(screen.instance.run().is_empty());
}

#[test]
fn instances_of_one_program_are_apart_on_their_threads() {
    let program = Engine::new().compile(r#"{"sum": "${n + n}!"}"#).unwrap();
    let work = |n: i32| {
        let mut instance = program.instance();
        instance.set(&program.input("n").unwrap(), n).unwrap();
        instance.run();
        instance.to_value().unwrap()
    };
    let results = std::thread::scope(|scope| {
        [1, 2]
            .map(|n| scope.spawn(move || work(n)))
            .map(|thread| thread.join().unwrap())
    });
    assert_eq!(
        results,
        [value(json!({"sum": "2!"})), value(json!({"sum": "4!"}))]
    );
}
