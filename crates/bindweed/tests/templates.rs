//! Layouts that use themselves, and types that come from data, go as deep as the data leads.

mod support;

use bindweed::{Component, Engine, Limit, Limits, Mode};
use serde_json::{Value as Json, json};
use support::{Screen, apl, apl_with_layouts};

fn tree_view() -> Json {
    let label = json!({"type": "Text", "id": "${node.name}", "text": "${node.name}${mark} ${depth}/${index}"});
    let branch = json!({"type": "Tree", "node": "${data}", "depth": "${depth + 1}"});
    let branches = json!({"type": "Sequence", "when": "${node.kids.length}", "data": "${node.kids}", "item": branch});
    let item = json!({"type": "Container", "bind": {"name": "mark", "value": ""}, "items": [label, branches]});
    let layouts = json!({"Tree": {"parameters": ["node", "depth"], "item": item}});
    apl_with_layouts(
        json!({"type": "Tree", "node": "${rows}", "depth": 0}),
        layouts,
    )
}

/// Each node has a leaf, and then the next node.
fn comb(depth: usize) -> Json {
    let node = |inner, level| json!({"name": format!("n{level}"), "kids": [{"name": format!("leaf{level}")}, inner]});
    json!({"rows": (0..depth).rev().fold(json!({"name": "last"}), node)})
}

fn text(component: Component<'_>) -> &str {
    component
        .property("text")
        .unwrap()
        .unwrap()
        .as_str()
        .unwrap()
}

#[test]
fn a_tree_view_is_as_deep_as_its_data() {
    for mode in [Mode::Spec, Mode::Device] {
        let screen = Screen::new(&Engine::new().mode(mode), tree_view(), comb(60));
        let last = screen.instance.find("last").unwrap();
        assert_eq!(text(last), "last 60/0");
        assert_eq!(
            std::iter::successors(Some(last), |inner| inner.parent()).count(),
            2 * 60 + 2
        );
        assert_eq!(last.parent().unwrap().position(), 1);
    }
}

#[test]
fn its_program_does_not_grow_with_the_limit() {
    let size = |depth| {
        let engine = Engine::new().limits(Limits::default().with(Limit::Recursion, depth));
        engine
            .compile(tree_view().to_string())
            .unwrap()
            .to_bytes()
            .len()
    };
    assert_eq!(size(8), size(500));
}

#[test]
fn data_past_the_limit_is_blamed_on_recursion_until_it_goes() {
    let mut screen = Screen::new(&Engine::new(), tree_view(), comb(70));
    assert_eq!(
        screen.instance.to_json().unwrap_err().limit(),
        Some(Limit::Recursion)
    );
    screen.set("rows.kids[1].kids", json!([]));
    assert_eq!(screen.instance.errors().count(), 0);
}

#[test]
fn an_edit_deep_down_changes_only_what_reads_it() {
    let mut screen = Screen::new(&Engine::new(), tree_view(), comb(20));
    let path = format!("rows{}.kids[0].name", ".kids[1]".repeat(15));
    assert_eq!(
        screen.set(&path, json!("x")),
        [r#"id = "x""#, r#"text = "x 16/0""#]
    );

    let mark = screen.instance.find("n9").unwrap().input("mark").unwrap();
    screen.instance.set(&mark, "!").unwrap();
    let changed: Vec<_> = screen
        .instance
        .run()
        .changes()
        .map(|change| text(change.component().unwrap()))
        .collect();
    assert_eq!(changed, ["n9! 9/0"]);
}

#[test]
fn a_branch_that_was_refused_is_reported_when_it_gets_room() {
    let engine = Engine::new().limits(Limits::default().with(Limit::Components, 28));
    let leaves = vec![json!({"name": "leaf"}); 9];
    let data = json!({"rows": {"kids": [{"kids": leaves}, {"kids": [{"name": "late"}]}]}});
    let mut screen = Screen::new(&engine, tree_view(), data);
    assert!(screen.instance.find("late").is_none());
    screen.set("rows.kids[0].kids", json!([]));
    let added = screen.instance.run().added();
    let labels: Vec<_> = added.flat_map(Component::children).map(text).collect();
    assert_eq!(labels, ["late 2/0"]);
}

#[test]
fn many_layouts_can_all_use_each_other() {
    let kinds: Vec<String> = (0..20).map(|nth| format!("K{nth}")).collect();
    let choices = kinds
        .iter()
        .map(|kind| json!({"when": format!("${{data.kind == '{kind}'}}"), "type": kind}));
    let item = json!({"type": "Sequence", "id": "${data.kind}", "data": "${data.kids ?? []}", "item": {"type": "Any"}});
    let any = (
        "Any".to_owned(),
        json!({"items": choices.collect::<Vec<_>>()}),
    );
    let layouts = kinds
        .iter()
        .map(|kind| (kind.clone(), json!({"item": item})))
        .chain([any])
        .collect();
    let document = apl_with_layouts(
        json!({"type": "Sequence", "data": "${rows}", "item": {"type": "Any"}}),
        layouts,
    );
    let nested = kinds.iter().fold(
        json!([]),
        |kids, kind| json!([{"kind": kind, "kids": kids}]),
    );
    assert!(
        Screen::new(&Engine::new(), document, json!({"rows": nested}))
            .instance
            .find("K0")
            .is_some()
    );
}

#[test]
fn types_from_data_nest() {
    let leaf = json!({"type": "Text", "id": "leaf", "text": "${rows}"});
    let nested = (0..40).fold(leaf, |inner, _| json!({"type": "${rows}", "item": inner}));
    let mut screen = Screen::new(&Engine::new(), apl(nested), json!({"rows": "Frame"}));
    screen.set("rows", json!("Pager"));
    let leaf = screen.instance.find("leaf").unwrap();
    assert_eq!(
        (text(leaf), leaf.parent().unwrap().kind()),
        ("Pager", "Pager")
    );
}

#[test]
fn a_variable_of_a_row_reaches_every_level_of_a_layout_that_uses_itself() {
    let inner = json!({"type": "Nest", "when": "${depth < rows.depth}", "depth": "${depth + 1}"});
    let item = json!({"type": "Container", "items": [{"type": "Text", "id": "at${depth}", "text": "${data}"}, inner]});
    let layouts = json!({"Nest": {"parameters": ["depth"], "item": item}});
    let list =
        json!({"type": "Sequence", "data": "${rows.names}", "item": {"type": "Nest", "depth": 0}});
    let data = json!({"rows": {"depth": 6, "names": ["old"]}});
    let mut screen = Screen::new(&Engine::new(), apl_with_layouts(list, layouts), data);
    screen.set("rows.names[0]", json!("new"));
    for depth in 0..=6 {
        assert_eq!(
            text(screen.instance.find(&format!("at{depth}")).unwrap()),
            "new",
            "at depth {depth}"
        );
    }
}

#[test]
fn eval_sees_outer_variables_beside_a_devices_data() {
    let first = json!({"type": "Text", "text": "${eval(rows.kind && '#{rows.n}')}"});
    let list = json!({"type": "${rows.kind}", "data": "${rows.list}", "firstItem": first, "item": {"type": "Text"}});
    let data = json!({"rows": {"kind": "Container", "list": [1], "n": 10}});
    let mut screen = Screen::new(&Engine::new().mode(Mode::Device), apl(list), data);
    let root = screen.instance.root().unwrap();
    assert_eq!(text(root.children().next().unwrap()), "10");
    assert_eq!(screen.set("rows.n", json!(11)), [r#"text = "11""#]);
}
