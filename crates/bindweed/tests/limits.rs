//! Hostile input meets a named limit, and big but honest input works, all on a 2 MB stack.

mod support;

use bindweed::{Dialect, Engine, Limit, Limits, Result};
use serde_json::{Value as Json, json};
use support::{Screen, apl, engine};

const DIALECTS: [Dialect; 4] = [Dialect::Apl, Dialect::Soy, Dialect::Temen, Dialect::Ax];

fn render(engine: Engine, document: impl ToString) -> Result<Json> {
    let document = document.to_string();
    let work = move || {
        let mut instance = engine.compile(document)?.instance();
        instance.run();
        instance.to_json()
    };
    std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap()
}

fn evaluate(dialect: Dialect, source: &str) -> Result<Json> {
    let binding = if dialect == Dialect::Temen {
        json!({"$$eval": source})
    } else {
        json!(format!("${{{source}}}"))
    };
    render(engine(dialect), json!({"a": binding})).map(|document| document["a"].clone())
}

#[track_caller]
fn assert_passes(limit: Limit, result: Result<Json>) {
    let error = result.map(drop).unwrap_err();
    assert_eq!(error.limit(), Some(limit), "{}", error.message());
    assert!(error.message().contains(limit.name()));
}

fn nested(open: &str, inside: &str, close: &str) -> String {
    open.repeat(100_000) + inside + &close.repeat(100_000)
}

fn with(mut document: Json, key: &str, value: Json) -> Json {
    document[key] = value;
    document
}

#[test]
fn deep_nesting() {
    for dialect in DIALECTS {
        assert_passes(Limit::Nesting, evaluate(dialect, &nested("(", "1", ")")));
        assert_passes(
            Limit::ExpressionSize,
            evaluate(dialect, &nested("1 + ", "1", "")),
        );
    }
    assert_passes(
        Limit::Nesting,
        evaluate(Dialect::Apl, &nested("'${", "1", "}'")),
    );
    assert_passes(Limit::Nesting, render(Engine::new(), nested("[", "", "]")));
    assert_passes(
        Limit::Nesting,
        render(
            Engine::new(),
            apl(json!({"type": "Text", "color": nested("rgba(", "red", ", 1)")})),
        ),
    );
}

#[test]
fn definitions_that_include_themselves() {
    let document = |item| {
        with(
            apl(json!({"type": "L"})),
            "layouts",
            json!({"L": {"item": item}}),
        )
    };
    assert_passes(
        Limit::Recursion,
        render(Engine::new(), document(json!({"type": "L"}))),
    );
    let fork = json!({"type": "Container", "when": "${elapsedTime >= 0}", "items": [{"type": "L"}, {"type": "L"}]});
    assert_passes(
        Limit::Instructions,
        render(Engine::new(), document(fork.clone())),
    );
    let few_components = Engine::new().limits(Limits::default().with(Limit::Components, 10_000));
    assert_passes(Limit::Components, render(few_components, document(fork)));

    let folder = tempfile::tempdir().unwrap();
    let import = json!([{"name": "loop", "version": "1"}]);
    std::fs::write(
        folder.path().join("loop.json"),
        json!({"type": "APL", "import": import}).to_string(),
    )
    .unwrap();
    assert_passes(
        Limit::Recursion,
        render(
            Engine::new().packages(folder.path()),
            with(apl(json!({"type": "Text"})), "import", import),
        ),
    );
}

#[test]
fn too_many_components() {
    let list = |count: u64, item| json!({"type": "Container", "data": format!("${{Array.range({count})}}"), "item": item});
    assert_passes(
        Limit::Components,
        render(
            Engine::new(),
            apl(list(1_000_000_000, json!({"type": "Text"}))),
        ),
    );
    assert_passes(
        Limit::Components,
        render(
            Engine::new(),
            apl(list(5000, list(5000, json!({"type": "Text"})))),
        ),
    );
}

#[test]
fn values_that_double() {
    for (first, double, limit) in [
        ("ab", "${b# + b#}", Limit::StringSize),
        ("a${elapsedTime}", "${b#}${b#}", Limit::StringSize),
        ("", "${[b#, b#]}", Limit::Memory),
    ] {
        let doubled =
            (0..60).map(|nth| json!({"name": format!("b{}", nth + 1), "value": double.replace('#', &nth.to_string())}));
        let binds: Vec<_> = [json!({"name": "b0", "value": first})]
            .into_iter()
            .chain(doubled)
            .collect();
        assert_passes(
            limit,
            render(
                Engine::new(),
                apl(json!({"type": "Text", "bind": binds, "note": "${b60}"})),
            ),
        );
    }
    assert_passes(
        Limit::StringSize,
        evaluate(Dialect::Ax, r#""ab" * 9999999999"#),
    );
    assert_passes(Limit::ListSize, evaluate(Dialect::Soy, "range(1000000000)"));
}

#[test]
fn endless_work() {
    let cube = "[length([length([$a + $b + $c for $a in range(999)]) for $b in range(999)]) for $c in range(999)]";
    assert_passes(Limit::Instructions, evaluate(Dialect::Soy, cube));
    assert_passes(
        Limit::Instructions,
        evaluate(
            Dialect::Apl,
            "Array.indexOf(Array.range(1000000000000), -1)",
        ),
    );
}

#[test]
fn big_but_honest_input_works() {
    for dialect in DIALECTS {
        assert_eq!(evaluate(dialect, &["1"; 5000].join(" + ")), Ok(json!(5000)));
    }
    assert_eq!(
        evaluate(Dialect::Apl, &["(elapsedTime + 1)"; 5000].join(" + ")),
        Ok(json!(5000))
    );
    let items: Vec<_> = (0..1000)
        .map(|nth| format!("elapsedTime + {nth}"))
        .collect();
    assert_eq!(
        evaluate(Dialect::Apl, &format!("[{}]", items.join(", "))),
        Ok(json!((0..1000).collect::<Vec<_>>()))
    );
    let chain = (0..10_000).map(|nth| {
        (
            format!("f{nth}"),
            json!({"$$eval": format!("f{} + 1", nth + 1)}),
        )
    });
    let chain: Json = chain.chain([("f10000".to_owned(), json!(0))]).collect();
    assert_eq!(render(Engine::new(), chain).unwrap()["f0"], 10_000);
}

#[test]
fn the_host_sets_limits_and_an_instance_outlives_passing_them() {
    let limited = |limit, amount| Engine::new().limits(Limits::default().with(limit, amount));
    assert_passes(
        Limit::SourceSize,
        render(limited(Limit::SourceSize, 8), json!(["a long document"])),
    );
    let list = apl(
        json!({"type": "Container", "data": "${Array.range(rows)}", "item": {"type": "Text", "text": "${rows} ${data}"}}),
    );
    for (limit, amount) in [
        (Limit::Components, 100),
        (Limit::Instructions, 5000),
        (Limit::Memory, 50_000),
    ] {
        let mut screen = Screen::new(&limited(limit, amount), list.clone(), json!({"rows": 2}));
        let before = screen.instance.to_json().unwrap();
        screen.set("rows", json!(5000));
        assert_passes(limit, screen.instance.to_json());
        screen.set("rows", json!(2));
        assert_eq!(screen.instance.to_json(), Ok(before), "{limit:?}");
    }
}

#[test]
fn shared_values_past_the_registers_are_not_computed_over_and_over() {
    let nested = (0..40).fold("x".to_owned(), |inner, _| format!("({inner} <= 1 ? 1 : 2)"));
    let terms: Vec<String> = (0..1030).map(|nth| format!("x + {nth}")).collect();
    let document =
        json!({"x": 1, "most": {"$$eval": format!("MAX({}, {nested})", terms.join(", "))}});
    assert_eq!(render(Engine::new(), document).unwrap()["most"], 1030);
}

#[test]
fn a_total_can_stand_before_its_parts() {
    let names: Vec<String> = (0..4000).map(|nth| format!("f{nth}")).collect();
    let parts: Vec<String> = (0..4000)
        .map(|nth| format!(r#""f{nth}": {{"$$eval": "x + {nth}"}}"#))
        .collect();
    let document = format!(
        r#"{{"x": 1, "total": {{"$$eval": "{}"}}, {}}}"#,
        names.join(" + "),
        parts.join(", ")
    );
    assert_eq!(
        render(Engine::new(), document).unwrap()["total"],
        4000 * 4001 / 2
    );
}

#[test]
fn a_branch_can_be_longer_than_a_jump() {
    let rows: Vec<Json> = (0..20_000)
        .map(|nth| json!({"id": nth, "name": format!("${{elapsedTime}} {nth}")}))
        .collect();
    let bind = json!({"name": "all", "value": rows});
    let document =
        apl(json!({"type": "Text", "bind": bind, "text": "${all.length}: ${all[-1].name}"}));
    assert_eq!(
        render(Engine::new(), document).unwrap()["props"]["text"],
        "20000: 0 19999"
    );
}

#[test]
fn memory_that_is_no_value_counts_too() {
    let name = "L".repeat(50_000);
    let long_paths = with(
        apl(json!({"type": name})),
        "layouts",
        json!({name.clone(): {"items": vec![0; 50_000]}}),
    );
    assert_passes(Limit::Memory, render(Engine::new(), long_paths));

    // One row takes a whole chunk of each column.
    let mut row = json!({"type": "Text"});
    for nth in 0..1000 {
        row[format!("p{nth}")] = json!("${data}");
    }
    let many_columns = apl(json!({"type": "Sequence", "data": [1], "item": row}));
    let small = Engine::new().limits(Limits::default().with(Limit::Memory, 400_000));
    assert_passes(Limit::Memory, render(small, many_columns));
}
