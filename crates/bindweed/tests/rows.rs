//! Rows that stay with their elements.

mod support;

use bindweed::{ComponentId, Engine, Value};
use serde_json::json;
use support::{Screen, apl};

fn list(engine: &Engine, owner: serde_json::Value, when: &str, rows: serde_json::Value) -> Screen {
    let item = json!({"type": "Text", "when": when, "bind": {"name": "mark", "value": ""}, "text": "${data}${mark}", "maxLines": "${index}"});
    let mut root = json!({"type": "Sequence", "data": "${rows}", "item": item});
    root.as_object_mut()
        .unwrap()
        .extend(owner.as_object().unwrap().clone());
    Screen::new(engine, apl(root), json!({"rows": rows}))
}

fn rows(screen: &Screen) -> Vec<(ComponentId, String)> {
    let text = |row: bindweed::Component| {
        (
            row.id(),
            row.property("text")
                .unwrap()
                .unwrap()
                .as_str()
                .unwrap()
                .to_owned(),
        )
    };
    screen
        .instance
        .root()
        .unwrap()
        .children()
        .map(text)
        .collect()
}

#[test]
fn the_other_rows_keep_their_ids_and_variables_and_only_index_runs() {
    // The second list is a constant of the program, and so is copied by its first edit.
    for owner in [
        json!({}),
        json!({"bind": {"name": "own", "value": ["a", "b", "c"]}, "data": "${own}"}),
    ] {
        let mut screen = list(&Engine::new(), owner, "${true}", json!(["a", "b", "c"]));
        let root = screen.instance.root().unwrap();
        let input = root.input("own").or(screen.program.input("rows")).unwrap();
        let mark = root.children().nth(2).unwrap().input("mark").unwrap();
        screen.instance.set(&mark, "!").unwrap();
        screen.instance.run();
        let before = rows(&screen);

        screen.instance.remove_at(&input, 0).unwrap();
        let frame = screen.instance.run();
        assert_eq!(frame.removed().collect::<Vec<_>>(), [before[0].0]);
        assert_eq!(
            frame
                .changes()
                .map(|change| change.property().unwrap())
                .collect::<Vec<_>>(),
            ["maxLines"; 2]
        );
        assert_eq!(rows(&screen), before[1..]);

        screen.instance.insert_at(&input, 1, "new").unwrap();
        let frame = screen.instance.run();
        assert_eq!(
            (
                frame.added().next().unwrap().position(),
                frame.change_count()
            ),
            (1, 1)
        );
        assert_eq!(rows(&screen)[2], before[2]);
    }
}

#[test]
fn a_place_that_is_not_there_is_refused() {
    let mut screen = list(&Engine::new(), json!({}), "${true}", json!(["a"]));
    let [input, element] = ["rows", "rows[0]"].map(|path| screen.program.input(path).unwrap());
    assert_eq!(
        screen
            .instance
            .insert_at(&input, 2, 0)
            .unwrap_err()
            .message(),
        "cannot change `rows`: a list of 1 has no place `[2]`"
    );
    assert!(
        screen.instance.remove_at(&input, 1).is_err()
            && screen.instance.remove_at(&element, 0).is_err()
    );
    assert!(screen.instance.run().is_empty());
}

#[test]
fn any_mixture_of_edits_gives_what_a_fresh_run_gives() {
    for (commands, when) in [
        (false, "${true}"),
        (false, "${data % 3 != 0}"),
        (true, "${index < 4 || data % 2}"),
    ] {
        let engine = Engine::new().commands(commands);
        let mut random = fastrand::Rng::with_seed(1);
        let mut screen = list(&engine, json!({}), when, json!([1]));
        let mut next = 1;
        // Each element, with its row's id if it has kept that since the last frame.
        let input = screen.program.input("rows").unwrap();
        let mut model = vec![(1, None)];
        for _ in 0..500 {
            for _ in 0..random.usize(1..4) {
                let (at, element) = (random.usize(..model.len()), |at| {
                    screen.program.input(&format!("rows[{at}]")).unwrap()
                });
                next += 1;
                match random.usize(if model.len() < 3 { 0..3 } else { 0..6 }) {
                    0 => screen
                        .instance
                        .push(&input, next)
                        .map(|()| model.push((next, None))),
                    1 => screen
                        .instance
                        .insert_at(&input, at, next)
                        .map(|()| model.insert(at, (next, None))),
                    2 => screen
                        .instance
                        .set(&element(at), next)
                        .map(|()| model[at] = (next, None)),
                    3 => screen.instance.remove(&element(at)).map(|()| {
                        model.remove(at);
                        for later in &mut model[at..] {
                            later.1 = None;
                        }
                    }),
                    _ => screen
                        .instance
                        .remove_at(&input, at)
                        .map(|()| _ = model.remove(at)),
                }
                .unwrap();
            }
            screen.instance.run();
            let fresh = list(
                &engine,
                json!({}),
                when,
                model.iter().map(|&(element, _)| element).collect(),
            );
            assert_eq!(screen.instance.to_value(), fresh.instance.to_value());
            let shown = rows(&screen);
            for (element, id) in &mut model {
                let now = shown
                    .iter()
                    .find(|(_, text)| *text == Value::Int(i64::from(*element)).to_string())
                    .map(|&(id, _)| id);
                assert!(
                    id.zip(now).is_none_or(|(id, now)| id == now),
                    "{element} has lost its row"
                );
                *id = now;
            }
        }
    }
}
