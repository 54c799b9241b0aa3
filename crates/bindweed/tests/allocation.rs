//! A steady frame allocates nothing, and memory stays flat.

mod support;

use std::hint::black_box;

use bindweed::{Dialect, Engine};
use serde_json::json;
use support::{Screen, apl, apl_with_graphics, engine, graphic};

/// Runs frames with `input` counting up, reads all that changed, and tells how much that was.
fn run(screen: &mut Screen, input: &bindweed::Input, frames: std::ops::Range<i64>) -> usize {
    let frame = |number: i64| {
        screen.instance.set(input, number * 16).unwrap();
        let frame = screen.instance.run();
        frame
            .changes()
            .filter(|change| black_box(change.value()).is_ok())
            .count()
            + frame.added().len()
    };
    frames.map(frame).sum()
}

fn assert_steady(mut screen: Screen, input: &str) {
    let input = screen.program.input(input).unwrap();
    run(&mut screen, &input, 1..100);
    let mut changes = 0;
    let counted = allocation_counter::measure(|| changes = run(&mut screen, &input, 100..3100));
    assert!(changes >= 3000, "only {changes} changes");
    assert_eq!(counted.count_total, 0, "{:?}", screen.program.dialect());
}

fn busy_screen(rows: usize) -> Screen {
    let item = json!({
        "type": "Frame",
        "bind": {"name": "count", "value": "${Math.floor(elapsedTime * data.rate)}"},
        "opacity": "${Math.abs((elapsedTime + index) % 2000 - 1000) / 1000}",
        "accessibilityLabel": "${data.name}: ${count} at ${Time.format('H:mm:ss.S', elapsedTime)}",
        "backgroundColor": "rgba(red, ${count % 10 / 10})",
        "width": "${count % 100}%",
        "transform": [{"rotate": "${elapsedTime / 7}"}],
        "item": {"type": "Text", "when": "${count % 64 < 32}", "text": "${String.toUpperCase(data.name + count)}"},
    });
    let rows: Vec<_> = (1..=rows)
        .map(|nth| json!({"name": format!("Row {nth}"), "rate": nth % 3 + 1}))
        .collect();
    Screen::new(
        &Engine::new(),
        apl(json!({"type": "Sequence", "data": "${rows}", "item": item})),
        json!({"rows": rows}),
    )
}

#[test]
fn an_apl_frame_allocates_nothing() {
    assert_steady(busy_screen(2), "elapsedTime");
    assert_steady(busy_screen(70), "elapsedTime");
}

#[test]
fn a_frame_of_unlike_bindings_allocates_nothing() {
    let wave = |nth: usize| format!("(Math.sin(elapsedTime / {nth}){})", " * 0.9".repeat(nth));
    let item = |nth: usize| {
        json!({
            "type": "Text",
            "text": format!("${{rows[0]}}: ${{Math.floor({} * 1000)}} at ${{Time.format('m:ss', elapsedTime)}}", wave(nth)),
            "width": format!("${{Math.floor({} * 100)}}%", wave(nth)),
            "color": format!("${{{} > 0 ? 'red' : 'blue'}}", wave(nth)),
            "transform": [{"rotate": format!("${{{} * 360}}", wave(nth))}, {"scale": 2}],
        })
    };
    let document =
        apl(json!({"type": "Container", "items": (1..12).map(item).collect::<Vec<_>>()}));
    assert_steady(
        Screen::new(&Engine::new(), document, json!({"rows": ["Pump"]})),
        "elapsedTime",
    );
}

#[test]
fn a_typed_frame_with_a_graphic_allocates_nothing() {
    let fade =
        json!({"type": "linear", "colorRange": ["red", "rgba(blue, ${t % 1})"], "x2": "${t % 2}"});
    let path = json!({"type": "path", "pathData": "M0 0H${t % 99}", "fill": fade, "strokeDashArray": ["${t}"]});
    let label = json!({"type": "text", "text": "<b>${Math.floor(t) % 10}</b>", "textAnchor": "${t % 2 < 1 ? 'end' : 'start'}"});
    let group =
        json!({"type": "group", "rotation": "${@spin(t % 50 + index)}", "items": [path, label]});
    let item = json!({"type": "VectorGraphic", "source": "art", "t": "${elapsedTime / 7}", "transform": [{"scale": "${elapsedTime}"}]});
    for groups in [2, 70] {
        let mut art = graphic(json!(["t"]), group.clone());
        art["resources"] =
            json!({"easings": {"spin": "curve(0, 0, 0.4, 0, 0.6, 1) end(120, 360)"}});
        art["data"] = json!(vec![0; groups]);
        let document = apl_with_graphics(item.clone(), json!({"art": art}));
        assert_steady(
            Screen::new(&Engine::new().typed(true), document, json!({})),
            "elapsedTime",
        );
    }
}

#[test]
fn compound_values_allocate_nothing() {
    let item = json!({
        "type": "Image",
        "source": "a.png",
        "bind": {"name": "wave", "value": "${(elapsedTime + index) % 1000 / 1000}"},
        "transform": [{"translateX": "${wave * 50}%"}, {"rotate": "${wave * 360}"}],
        "padding": ["${wave}", "${wave * 2}dp"],
        "overlayGradient": {"colorRange": ["red", "rgba(blue, ${wave})"], "inputRange": ["${wave}", 1]},
        "filters": [{"type": "Blur", "radius": "${wave * 9}"}],
        "handleTick": {"commands": {"type": "SetValue", "when": "${index == 1}", "property": "transform", "value": [{"scale": "${wave}"}]}, "minimumDelay": 16},
    });
    let document = apl(json!({"type": "Sequence", "data": "${rows}", "item": item}));
    let engine = Engine::new().typed(true).commands(true);
    for rows in [2, 70] {
        assert_steady(
            Screen::new(&engine, document.clone(), json!({"rows": vec![0; rows]})),
            "elapsedTime",
        );
    }
}

#[test]
fn a_frame_of_another_dialect_allocates_nothing() {
    let data = || json!({"o": {"t": 0}, "list": [1, 2, 3]});
    let soy = json!(["${[$n + $o.t for $n in $list if $n > 1]}", "at ${$o.t / 7}"]);
    assert_steady(Screen::new(&engine(Dialect::Soy), soy, data()), "o.t");
    let ax = json!([
        "${sort(sort(map(#list, [n -> #o.t - #n])), [a, b -> #b - #a])}",
        "${\"at \" + str(#o.t)}"
    ]);
    assert_steady(Screen::new(&engine(Dialect::Ax), ax, data()), "o.t");
    let temen = json!({"twice": {"$$eval": "o.t * 2"}, "label": {"$$eval": "'n' ~ twice | upper"}});
    assert_steady(Screen::new(&Engine::new(), temen, data()), "o.t");
}

#[test]
fn memory_is_flat_over_a_million_frames() {
    let mut screen = busy_screen(1);
    let time = screen.program.input("elapsedTime").unwrap();
    let rows = screen.program.input("rows").unwrap();
    let mut live = |frames: std::ops::Range<i64>| {
        for first in frames.step_by(50) {
            // New data with new keys, and rows that come and go, all leave garbage.
            let row = json!({"name": format!("Row {first}"), "rate": 1, format!("key{first}"): []});
            screen
                .instance
                .set(&rows, json!(vec![row; 1 + (first % 150 / 100) as usize]))
                .unwrap();
            run(&mut screen, &time, first..first + 50);
        }
    };
    live(0..10_000);
    let counted = allocation_counter::measure(|| live(10_000..1_010_000));
    assert!(
        counted.bytes_current < 2048,
        "it grew by {} bytes",
        counted.bytes_current
    );
}

#[test]
fn a_tick_and_an_animation_allocate_nothing() {
    let set = |name, value| json!({"type": "SetValue", "when": "${n >= 0}", "property": name, "value": value});
    let far = json!({"type": "SetValue", "componentId": "label:parent():find(id=label)", "property": "color", "value": "${n % 2 ? 'red' : 'blue'}"});
    let each =
        json!({"type": "Sequential", "data": [1, 2], "commands": {"type": "Add", "by": "${data}"}});
    let slide = json!({"property": "transform", "from": [{"translateX": 0}, {"rotate": 0}], "to": [{"translateX": "50%"}, {"rotate": 90}]});
    let animate =
        |track| json!({"type": "AnimateItem", "duration": 100, "easing": "ease", "value": track});
    let tracks = [
        slide,
        json!({"property": "opacity", "from": 0, "to": 1}),
        json!({"property": "v", "from": 0, "to": 9}),
    ];
    let mut document = apl(json!({
        "type": "Frame",
        "bind": [{"name": "n", "value": 0, "onChange": set("was", "${event.previous}")}, {"name": "was", "value": 0}, {"name": "v", "value": 0}],
        "handleTick": {"minimumDelay": 16, "commands": [set("n", "${n + 1}"), far, each, set("was", "frame ${n}")]},
        "onMount": {"type": "Sequential", "repeatCount": 1e9, "commands": {"type": "Parallel", "delay": 20, "commands": tracks.map(animate)}},
        "item": {"type": "Text", "id": "label", "text": "${n} ${was} ${v}"},
    }));
    document["commands"] =
        json!({"Add": {"parameters": ["by"], "commands": set("n", "${n + by}")}});
    for typed in [false, true] {
        assert_steady(
            Screen::new(
                &Engine::new().commands(true).typed(typed),
                document.clone(),
                json!({}),
            ),
            "elapsedTime",
        );
    }
}
