//! An error goes when its cause does, and an edit that changes nothing does nothing.

mod support;

use bindweed::{Engine, Limit, Limits, Slice};
use serde_json::json;
use support::{Screen, apl};

fn with_limit(limit: Limit, value: usize) -> Engine {
    Engine::new().limits(Limits::default().with(limit, value))
}

/// How many errors stand after some more frames.
fn errors_after(screen: &mut Screen, frames: usize) -> usize {
    for _ in 0..frames {
        _ = screen.instance.run();
    }
    screen.instance.errors().count()
}

fn searching_rows(lengths: &[usize]) -> Screen {
    let row = json!({"type": "Text", "text": "${Array.indexOf(Array.range(data), -1)}"});
    let document = apl(json!({"type": "Sequence", "data": "${rows}", "item": row}));
    Screen::new(
        &with_limit(Limit::Instructions, 100_000),
        document,
        json!({"rows": lengths}),
    )
}

#[test]
fn rows_that_need_several_frames_get_them() {
    let mut screen = searching_rows(&(2000..2100).collect::<Vec<_>>());
    assert!(errors_after(&mut screen, 0) > 0);
    assert_eq!(errors_after(&mut screen, 60), 0);
    assert_eq!(
        screen.instance.to_json().unwrap()["children"][99]["props"]["text"],
        "-1"
    );
}

#[test]
fn a_row_that_no_frame_can_afford_keeps_its_error_and_starves_no_other() {
    let mut screen = searching_rows(&[1, 2, 1_000_000, 3, 4, 5, 6, 7]);
    assert_eq!(errors_after(&mut screen, 5), 1);
    assert!(screen.instance.run().is_empty());
}

#[test]
fn a_list_gets_the_room_that_another_gave_up() {
    let list = |name| json!({"type": "Container", "data": format!("${{Array.range(rows.{name})}}"), "item": {"type": "Text"}});
    let document = apl(json!({"type": "Container", "items": [list("a"), list("b")]}));
    let mut screen = Screen::new(
        &with_limit(Limit::Components, 100),
        document,
        json!({"rows": {"a": 1, "b": 80}}),
    );
    screen.set("rows", json!({"a": 80, "b": 1}));
    assert_eq!(errors_after(&mut screen, 1), 0);
    assert_eq!(
        screen
            .instance
            .root()
            .unwrap()
            .children()
            .next()
            .unwrap()
            .children()
            .count(),
        80
    );
}

#[test]
fn a_container_is_only_as_deep_as_what_it_holds_now() {
    let mut screen = Screen::new(
        &with_limit(Limit::Nesting, 6),
        json!(["${[[[o]]].length}"]),
        json!({"o": {"a": 1}}),
    );
    let inner = screen.program.input("o.a").unwrap();
    for mend in [Some(1), None] {
        screen.set("o.a", json!([[[[1]]]]));
        assert_eq!(errors_after(&mut screen, 0), 1);
        match mend {
            Some(number) => screen.instance.set(&inner, number).unwrap(),
            None => screen.instance.remove(&inner).unwrap(),
        }
        assert_eq!(errors_after(&mut screen, 1), 0);
    }
}

#[test]
fn removing_nothing_leaves_a_variable_bound() {
    let text = json!({"type": "Text", "bind": {"name": "b", "value": "${rows}"}, "text": "${b.v}"});
    let mut screen = Screen::new(&Engine::new(), apl(text), json!({"rows": {"v": 1}}));
    let nothing = screen.instance.root().unwrap().input("b.nothing").unwrap();
    screen.instance.remove(&nothing).unwrap();
    assert_eq!(screen.set("rows.v", json!(2)), [r#"text = "2""#]);
}

#[test]
fn the_keys_after_a_removed_one_are_still_found() {
    let keys: serde_json::Map<_, _> = (0..40)
        .map(|nth| (format!("k{nth:02}"), json!(nth)))
        .collect();
    let mut screen = Screen::new(
        &Engine::new(),
        json!(["${o.k05} ${o.k06} ${o.k38} ${o.k39}"]),
        json!({"o": keys}),
    );
    for key in ["o.k39", "o.k05"] {
        screen
            .instance
            .remove(&screen.program.input(key).unwrap())
            .unwrap();
    }
    assert_eq!(screen.set("o.k38", json!("x")), [r#"[0] = " 6 x ""#]);
}

#[test]
fn a_binding_gets_the_memory_that_another_gave_up() {
    let mut screen = Screen::new(
        &with_limit(Limit::Memory, 100_000),
        json!(["${a}${a}", "${b}${b}"]),
        json!({"a": "a".repeat(20_000)}),
    );
    screen.set("b", json!("b".repeat(20_000)));
    assert_eq!(errors_after(&mut screen, 2), 1);
    screen.set("a", json!(""));
    assert_eq!(errors_after(&mut screen, 1), 0);
}

#[test]
fn the_rows_of_a_slice_do_not_share_a_budget() {
    let search = with_limit(Limit::Instructions, 100_000)
        .expression("${Array.indexOf(Array.range(n), -1)}")
        .unwrap();
    let lengths = [2000.0; 100];
    let mut results = [0.0; 100];
    search
        .evaluator()
        .eval_numbers(
            &[(&search.input("n").unwrap(), Slice::Numbers(&lengths))],
            &mut results,
        )
        .unwrap();
    assert_eq!(results, [-1.0; 100]);
}

#[test]
fn a_data_source_that_meets_a_limit_fails_its_readers() {
    let document = apl(json!({"type": "Sequence", "data": "${rows}", "item": {"type": "Text"}}));
    let rows = json!({"type": "dynamicIndexList", "listId": "a".repeat(20_000), "startIndex": 0, "items": []});
    let mut screen = Screen::new(
        &with_limit(Limit::Instructions, 1000),
        document,
        json!({"rows": rows}),
    );
    assert!(errors_after(&mut screen, 10) > 0);
    assert_eq!(screen.instance.root().unwrap().children().count(), 0);
}

#[test]
fn an_edit_that_meets_a_limit_reaches_neither_a_variable_nor_what_eval_sees() {
    let document = json!(["${v.length}", "${eval(text)}"]);
    let data = json!({"v": [], "text": "${v.length}"});
    let long =
        (1..=40).map(|length| (Limit::Memory, 40_000, json!(vec!["x".repeat(1000); length])));
    let deep = std::iter::successors(Some(json!([1])), |inner| Some(json!([inner]))).take(12);
    let mut refusals = 0;
    for (limit, amount, new) in long.chain(deep.map(|new| (Limit::Nesting, 8, new))) {
        let mut screen = Screen::new(&with_limit(limit, amount), document.clone(), data.clone());
        if screen
            .instance
            .set(&screen.program.input("v").unwrap(), new)
            .is_err()
        {
            screen.instance.run();
            assert_eq!(screen.instance.to_json().unwrap(), json!([0, 0]));
            refusals += 1;
        }
    }
    assert!((20..40).contains(&refusals), "{refusals}");
}

#[test]
fn a_binding_that_only_came_late_twice_is_tried_again() {
    let document = json!([
        "${Array.indexOf(Array.range(n), -1)}",
        "${Array.indexOf(Array.range(n), -2)}"
    ]);
    let mut screen = Screen::new(
        &with_limit(Limit::Instructions, 100_000),
        document,
        json!({"n": 20_000}),
    );
    screen.set("n", json!(20_001));
    assert_eq!(errors_after(&mut screen, 0), 1);
    assert_eq!(errors_after(&mut screen, 1), 0);
}
