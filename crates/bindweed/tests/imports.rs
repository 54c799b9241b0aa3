//! Which packages a document gets, and in what order.

mod support;

use bindweed::{Engine, Limit, Mode, Result, Viewport};
use serde_json::json;
use support::apl;

/// Each package adds its name to the resource `@trail`.
fn engine(packages: &[(&str, serde_json::Value)]) -> Engine {
    packages
        .iter()
        .fold(Engine::new().mode(Mode::Device), |engine, (key, import)| {
            let (name, version) = key.split_once('@').unwrap();
            let resources = json!({"strings": {"trail": format!("${{@trail}} {key}")}});
            engine.package(
                name,
                version,
                json!({"import": import, "resources": resources}).to_string(),
            )
        })
}

fn trail(engine: &Engine, import: serde_json::Value) -> Result<String> {
    let mut document = apl(json!({"type": "Text", "text": "@trail"}));
    document["import"] = import;
    let mut instance = engine.compile(document.to_string())?.instance();
    instance.run();
    Ok(instance.to_json()?["props"]["text"]
        .as_str()
        .unwrap()
        .trim()
        .to_owned())
}

fn one(name: &str) -> serde_json::Value {
    json!({"name": name, "version": "1"})
}

#[test]
fn a_package_loads_once_and_before_what_overrides_it() {
    let engine = engine(&[
        ("a@1", json!([one("base")])),
        ("b@1", json!([one("base")])),
        ("base@1", json!([])),
    ]);
    let import = json!([one("a"), one("b"), one("gone")]);
    assert_eq!(trail(&engine, import.clone()).unwrap(), "base@1 a@1 b@1");
    assert_eq!(
        trail(&engine.mode(Mode::Spec), import).unwrap(),
        "base@1 b@1 a@1"
    );
}

#[test]
fn selectors_choose_by_the_viewport() {
    let engine = engine(&[
        ("hub@1", json!([])),
        ("tv@1", json!([])),
        ("plain@1", json!([])),
    ]);
    let items = json!([{"when": "${viewport.mode == 'hub' || viewport.mode == 'tv'}", "name": "${viewport.mode}"}]);
    let import = json!([{"type": "oneOf", "version": "1", "items": items, "otherwise": [{"name": "plain"}]}]);
    let on = |mode| {
        trail(
            &engine.clone().viewport(Viewport::default().mode(mode)),
            import.clone(),
        )
        .unwrap()
    };
    assert_eq!(["hub", "tv", "auto"].map(on), ["hub@1", "tv@1", "plain@1"]);
}

#[test]
fn load_after_and_accept_are_heeded() {
    let wants = json!([{"name": "c", "version": "1.0.0", "accept": ">=1 <2"}]);
    let engine = engine(&[
        ("a@1", wants),
        ("b@1", json!([])),
        ("c@1.0.0", json!([])),
        ("c@1.4.0", json!([])),
    ]);
    let import = json!([{"name": "a", "version": "1", "loadAfter": "b"}, one("b"), {"name": "c", "version": "1.4.0"}]);
    assert_eq!(trail(&engine, import).unwrap(), "b@1 c@1.4.0 a@1");
}

#[test]
fn a_bad_import_is_an_error_with_the_place_and_the_cause() {
    let engine = engine(&[("loop@1", json!([one("loop")]))]);
    assert_eq!(
        trail(&engine, json!([one("loop")])).unwrap_err().limit(),
        Some(Limit::Recursion)
    );
    for (entry, cause) in [
        (json!({"name": "a"}), "needs a `version`"),
        (json!({"type": "allOf"}), "needs `items`"),
        (
            json!({"name": "a", "version": "1", "loadAfter": "z"}),
            "names `z`",
        ),
        (
            json!({"name": "a", "version": "1", "loadAfter": "a"}),
            "makes a loop",
        ),
    ] {
        let error = trail(&engine, json!([one("b"), entry])).unwrap_err();
        assert!(
            error.message().contains(cause) && error.path() == Some("import[1]"),
            "{error}"
        );
    }
}
