//! The setting `full`: a tree that changes while the document runs.

mod support;

use bindweed::{Engine, Instance, Limit, Limits, Mode};
use serde_json::{Value as Json, json};
use support::{Screen, apl, apl_with_graphics, apl_with_layouts, graphic};

fn full() -> Engine {
    Engine::new().full(true)
}

fn list(items: Json) -> Json {
    json!({"type": "Container", "id": "list", "items": items})
}

fn insert(item: Json) -> Json {
    json!({"type": "InsertItem", "componentId": "list", "item": item})
}

fn remove(id: &str) -> Json {
    json!({"type": "RemoveItem", "componentId": id})
}

fn execute(instance: &mut Instance, commands: Json) {
    instance.execute(&commands.into()).unwrap();
    instance.run();
}

fn texts(instance: &Instance) -> Vec<String> {
    let mut texts = Vec::new();
    for child in instance.find("list").unwrap().children() {
        let text = child.property("text").unwrap().unwrap();
        texts.push(text.as_str().unwrap().to_owned());
    }
    texts
}

#[test]
fn a_frame_reports_only_what_was_inserted_or_removed() {
    let rows: Vec<Json> = vec![json!({"type": "Text", "text": "${index}/${length}"}); 2];
    let mut screen = Screen::new(&full(), apl(list(rows.into())), json!({}));
    let mut command = insert(json!({"type": "Text", "id": "new", "text": "${index}/${length}"}));
    command["at"] = json!(-1);
    execute(&mut screen.instance, command);
    let new = screen.instance.find("new").unwrap().id();
    let frame = screen.instance.frame();
    assert_eq!(
        frame.added().map(|added| added.id()).collect::<Vec<_>>(),
        [new]
    );
    assert_eq!(frame.changes().count(), 0);
    assert_eq!(texts(&screen.instance), ["0/2", "1/3", "1/2"]);

    execute(&mut screen.instance, remove("new"));
    assert_eq!(screen.instance.frame().removed().collect::<Vec<_>>(), [new]);
    assert_eq!(texts(&screen.instance), ["0/2", "1/2"]);
}

#[test]
fn without_the_setting_the_host_gets_the_command() {
    let engine = Engine::new().commands(true);
    let mut screen = Screen::new(&engine, apl(list(json!([]))), json!({}));
    execute(&mut screen.instance, insert(json!({"type": "Text"})));
    let frame = screen.instance.frame();
    assert_eq!(frame.commands().next().unwrap().kind(), "InsertItem");
    assert_eq!(frame.added().count(), 0);
}

#[test]
fn an_inserted_item_follows_its_variables() {
    let mut screen = Screen::new(&full(), apl(list(json!([]))), json!({"rows": 1}));
    execute(
        &mut screen.instance,
        insert(json!({"type": "Text", "text": "${rows * 2}"})),
    );
    assert_eq!(screen.set("rows", json!(4)), [r#"text = "8""#]);
}

#[test]
fn only_a_device_takes_components_from_data() {
    let data = json!({"rows": [{"type": "Text", "text": "${1 + 1}"}]});
    let shown = |mode| {
        let document = apl(list(json!("${rows}")));
        texts(&Screen::new(&full().mode(mode), document, data.clone()).instance)
    };
    assert_eq!(shown(Mode::Device), ["2"]);
    assert_eq!(shown(Mode::Spec), [""; 0]);
}

#[test]
fn a_directive_sets_any_graphics_source() {
    let shape = |data| graphic(json!([]), json!({"type": "path", "pathData": data}));
    let document = apl_with_graphics(
        json!({"type": "VectorGraphic", "id": "icon", "source": "dot"}),
        json!({"dot": shape("M0 0"), "bar": shape("M9 9")}),
    );
    let mut screen = Screen::new(&full(), document, json!({}));
    let command =
        json!({"type": "SetValue", "componentId": "icon", "property": "source", "value": "bar"});
    execute(&mut screen.instance, command);
    let shown = screen.instance.to_json().unwrap().to_string();
    assert!(shown.contains("M9 9") && !shown.contains("M0 0"), "{shown}");
}

#[test]
fn preserve_carries_a_variable_across_a_live_when() {
    let variant = |when, text| {
        json!({"type": "Text", "id": "label", "when": when, "text": text,
            "bind": {"name": "n", "value": 0}, "preserve": ["n"]})
    };
    let variants = json!([
        variant("${rows}", "wide ${n}"),
        variant("${!rows}", "narrow ${n}")
    ]);
    let frame = json!({"type": "Frame", "id": "list", "items": variants});
    let mut screen = Screen::new(&full(), apl(frame), json!({"rows": true}));
    let command = json!({"type": "SetValue", "componentId": "label", "property": "n", "value": 7});
    execute(&mut screen.instance, command);
    screen.set("rows", json!(false));
    assert_eq!(texts(&screen.instance), ["narrow 7"]);
}

#[test]
fn endless_insertion_meets_a_limit_that_names_the_handler() {
    let echo = json!({"type": "Text", "onMount": insert(json!({"type": "Echo"}))});
    let document = apl_with_layouts(
        list(json!([{"type": "Echo"}])),
        json!({"Echo": {"item": echo}}),
    );
    for (limit, most) in [(Limit::Components, 50), (Limit::Instructions, 100_000)] {
        let engine = full().limits(Limits::default().with(limit, most));
        let screen = Screen::new(&engine, document.clone(), json!({}));
        let error = screen.instance.errors().next().unwrap();
        assert_eq!(error.limit(), Some(limit), "{error}");
        assert!(error.path().unwrap().contains("onMount"), "{error}");
    }
}

#[test]
fn removal_gives_the_memory_back() {
    let limits = Limits::default()
        .with(Limit::Memory, 1 << 20)
        .with(Limit::Components, 10);
    let mut screen = Screen::new(
        &full().limits(limits),
        apl(list(json!([]))),
        json!({"rows": 1}),
    );
    for round in 0..2_000 {
        let text = format!("{round} ${{rows}} {}", "x".repeat(2_000));
        execute(
            &mut screen.instance,
            insert(json!({"type": "Text", "id": "new", "text": text})),
        );
        assert!(texts(&screen.instance)[0].starts_with(&format!("{round} 1")));
        execute(&mut screen.instance, remove("new"));
        assert!(screen.instance.errors().next().is_none());
    }
}
