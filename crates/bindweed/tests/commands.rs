//! Handlers and commands, as a host sees them. The reference cases hold what each command does.

mod support;

use bindweed::{Engine, Limit, Limits, Mode, State, Value, Viewport};
use serde_json::{Value as Json, json};
use support::{Screen, apl, apl_with_graphics, graphic};

fn engine() -> Engine {
    Engine::new().commands(true)
}

fn screen(document: Json) -> Screen {
    Screen::new(&engine(), document, json!({"rows": [1, 2]}))
}

fn set(name: &str, value: impl Into<Json>) -> Json {
    json!({"type": "SetValue", "property": name, "value": value.into()})
}

fn send(argument: &str) -> Json {
    json!({"type": "SendEvent", "arguments": [argument]})
}

/// A button with the variable `n`, which its label shows.
fn button(on_press: Json) -> Json {
    let label = json!({"type": "Text", "id": "label", "text": "${n}"});
    json!({"type": "TouchWrapper", "id": "b", "bind": {"name": "n", "value": 0}, "onPress": on_press, "item": label})
}

impl Screen {
    fn id(&self, id: &str) -> bindweed::ComponentId {
        self.instance.find(id).unwrap().id()
    }

    /// Runs a frame. Each command is its type and its properties, but a `SendEvent` is just its
    /// arguments.
    fn commands(&mut self) -> Vec<String> {
        let describe = |command: bindweed::Command| match command.property("arguments") {
            Some(arguments) => arguments.to_value().with_whole_numbers().to_string(),
            None => format!(
                "{} {}",
                command.kind(),
                command.properties().to_value().with_whole_numbers()
            ),
        };
        self.instance.run().commands().map(describe).collect()
    }

    fn press(&mut self, id: &str) -> Vec<String> {
        self.instance.press(self.id(id)).unwrap();
        self.commands()
    }

    fn at(&mut self, time: f64) -> Vec<String> {
        self.instance
            .set(&self.program.input("elapsedTime").unwrap(), time)
            .unwrap();
        self.commands()
    }

    fn shown(&self, id: &str, property: &str) -> Json {
        self.instance
            .find(id)
            .unwrap()
            .property(property)
            .unwrap()
            .unwrap()
            .to_value()
            .with_whole_numbers()
            .into()
    }
}

#[test]
fn without_the_setting_nothing_runs_and_a_press_is_refused() {
    let mut document = apl(button(set("n", 1)));
    document["onMount"] = send("up");
    let mut screen = Screen::new(&Engine::new(), document, json!({}));
    assert!(!screen.program.has_commands() && screen.instance.frame().commands().len() == 0);
    assert!(
        screen
            .instance
            .press(screen.id("b"))
            .unwrap_err()
            .help()
            .unwrap()
            .contains("`commands`")
    );
}

#[test]
fn a_value_that_is_written_often_is_reported_once_and_one_that_comes_back_not_at_all() {
    let mut screen = screen(apl(button(json!([
        set("n", 5),
        set("opacity", 0.5),
        set("n", "${n + 1}"),
        set("opacity", 0.25)
    ]))));
    screen.press("b");
    let changes = screen.instance.frame().changes().map(|change| {
        (
            change.property().unwrap(),
            change.value().unwrap().to_value(),
        )
    });
    assert_eq!(
        changes.collect::<Vec<_>>(),
        [("text", "6".into()), ("opacity", 0.25.into())]
    );
    screen.press("b");
    assert!(screen.instance.frame().is_empty());
}

#[test]
fn a_list_waits_for_the_host_which_is_told_of_a_stop() {
    let speak = json!({"type": "SpeakItem", "componentId": "label", "align": "${n ? 'last' : 'first'}", "screenLock": true});
    let mut screen = screen(apl(button(json!([speak, send("spoken")]))));
    assert_eq!(screen.press("b"), [r#"SpeakItem {"align":"first"}"#]);
    let command = screen.instance.frame().commands().next().unwrap();
    let first = command.id();
    assert!(
        command.is_awaited()
            && command.target().unwrap().kind() == "Text"
            && screen.instance.holds_screen_lock()
    );

    screen.press("b");
    let second = screen.instance.frame().commands().next().unwrap().id();
    assert_eq!(
        screen.instance.frame().stopped().collect::<Vec<_>>(),
        [first]
    );
    screen.instance.finish(first);
    assert!(screen.commands().is_empty());
    screen.instance.finish(second);
    assert_eq!(screen.commands(), [r#"["spoken"]"#]);
    assert!(!screen.instance.holds_screen_lock());
}

#[test]
fn extensions_positions_the_focus_and_reinflate_reach_the_host() {
    let focus = json!({"type": "SetState", "state": "focused", "value": true});
    let commands = json!([set("pageIndex", 2), focus, {"type": "Back:Go", "steps": "${1 + 1}"}, {"type": "Other:Go"}, {"type": "Reinflate"}]);
    let mut document = apl(json!({"type": "Pager", "id": "p", "onScroll": commands}));
    document["extensions"] = json!([{"name": "Back", "uri": "aplext:backstack:10"}]);
    let mut screen = screen(document);
    screen
        .instance
        .raise(Some(screen.id("p")), "onScroll", &Value::Null)
        .unwrap();
    let wanted = [
        r#"SetValue {"property":"pageIndex","value":2}"#,
        "SetFocus {}",
        r#"Back:Go {"steps":2}"#,
        "Reinflate {}",
    ];
    assert_eq!(screen.commands(), wanted);
}

#[test]
fn a_send_event_has_its_source_and_its_components() {
    let mut screen = screen(apl(button(
        json!({"type": "SendEvent", "components": ["label", "nobody"], "flags": {"quiet": "${n}"}}),
    )));
    screen.press("b");
    let sent = Json::from(
        screen
            .instance
            .frame()
            .commands()
            .next()
            .unwrap()
            .properties()
            .to_value()
            .with_whole_numbers(),
    );
    assert_eq!(
        (&sent["arguments"], &sent["components"], &sent["flags"]),
        (&json!([]), &json!({"label": "0"}), &json!({"quiet": 0}))
    );
    assert_eq!(
        (
            &sent["source"]["handler"],
            &sent["source"]["id"],
            sent["source"].get("bind")
        ),
        (&json!("Press"), &json!("b"), None)
    );
}

#[test]
fn a_raised_handler_has_the_hosts_fields_and_a_key_goes_outward_until_it_is_taken() {
    let on_key = |key: &str, name| json!({"when": format!("${{event.keyboard.key == '{key}'}}"), "commands": send(name)});
    let mut item = button(json!([]));
    item["handleKeyDown"] = on_key("a", "button");
    item["gestures"] = json!([{"type": "LongPress", "onLongPressEnd": send("${event.x}${event.source.page}${event.source.id}")}]);
    item["actions"] = json!([{"name": "mute", "commands": send("${event.source.handler}")}]);
    let mut document = apl(item);
    document["handleKeyDown"] = json!([on_key("a", "document"), on_key("b", "document")]);
    let mut screen = screen(document);
    assert!(
        screen
            .instance
            .root()
            .unwrap()
            .has_handler("onLongPressEnd")
            && !screen.instance.root().unwrap().has_handler("onUp")
    );
    let mut raise = |id, handler, event: Json| {
        screen
            .instance
            .raise(Some(screen.id(id)), handler, &event.into())
            .unwrap();
        screen.commands().concat()
    };
    assert_eq!(
        raise("label", "handleKeyDown", json!({"keyboard": {"key": "a"}})),
        r#"["button"]"#
    );
    assert_eq!(
        raise("label", "handleKeyDown", json!({"keyboard": {"key": "b"}})),
        r#"["document"]"#
    );
    assert_eq!(
        raise(
            "b",
            "onLongPressEnd",
            json!({"x": 1, "source": {"page": 2}})
        ),
        r#"["12b"]"#
    );
    assert_eq!(raise("b", "action:mute", Json::Null), r#"["mute"]"#);
}

#[test]
fn the_instance_says_when_it_next_needs_a_frame() {
    let fade = json!({"type": "AnimateItem", "delay": 500, "duration": 100, "value": {"property": "opacity", "to": 0}});
    let mut screen = screen(apl(button(fade)));
    assert_eq!(screen.instance.next_frame(), None);
    // A press acts at the time that was set before it.
    screen
        .instance
        .set(&screen.program.input("elapsedTime").unwrap(), 9000)
        .unwrap();
    screen.press("b");
    assert_eq!(screen.instance.next_frame(), Some(9500.0));
    screen.at(9550.0);
    assert_eq!(
        (screen.instance.next_frame(), screen.shown("b", "opacity")),
        (Some(9550.0), json!(0.5))
    );
    screen.at(9600.0);
    assert_eq!(screen.instance.next_frame(), None);

    let clock = |when: &str| {
        Screen::new(
            &Engine::new(),
            apl(json!({"type": "Text", "when": when, "text": "${utcTime}"})),
            json!({"rows": 1}),
        )
    };
    assert_eq!(
        [clock("${rows}"), clock("${!rows}")].map(|screen| screen.instance.next_frame()),
        [Some(0.0), None]
    );
}

#[test]
fn a_faulty_command_is_a_warning_with_its_place_and_the_next_one_runs() {
    let faulty = json!([{"type": "Wobble"}, {"type": "SetValue"}, set("index", 1), {"type": "SetFocus", "componentId": "x"}, 7, send("on")]);
    let mut screen = screen(apl(button(faulty)));
    assert_eq!(screen.press("b"), [r#"["on"]"#]);
    let warnings: Vec<_> = screen
        .instance
        .frame()
        .warnings()
        .iter()
        .map(|warning| (warning.path().unwrap(), warning.message()))
        .collect();
    let wanted = [
        ("mainTemplate.item.onPress[0]", "unknown command `Wobble`"),
        (
            "mainTemplate.item.onPress[1]",
            "`SetValue` needs `property`",
        ),
        (
            "mainTemplate.item.onPress[2]",
            "there is no dynamic property or variable `index`",
        ),
        ("mainTemplate.item.onPress[3]", "no component matches `x`"),
        (
            "mainTemplate.item.onPress",
            "a command must be an object, not a number",
        ),
    ];
    assert_eq!(warnings, wanted);
}

#[test]
fn what_never_ends_meets_a_limit_that_names_its_handler_and_the_instance_goes_on() {
    let idle = json!({"type": "Idle"});
    let step = set("n", "${n + 1}");
    let runaways = [
        ("bind.onChange", set("n", 1), json!([idle, step, step])),
        ("onPress", json!({"type": "Again"}), json!([])),
        ("onPress", json!({"type": "Later"}), json!([])),
        (
            "onPress",
            json!({"type": "Sequential", "repeatCount": 1e18, "commands": step}),
            json!([]),
        ),
        (
            "onPress",
            json!({"type": "Sequential", "repeatCount": 1e18, "commands": {"type": "Idle", "when": false}}),
            json!([]),
        ),
        (
            "onPress",
            json!({"type": "Parallel", "data": "${Array.range(1000000000)}", "commands": {"type": "Idle", "delay": 1}}),
            json!([]),
        ),
        (
            "onPress",
            json!({"type": "Sequential", "repeatCount": 99, "commands": set("n", "${n}${n}x")}),
            json!([]),
        ),
    ];
    for (handler, on_press, on_change) in runaways {
        let mut item = button(on_press);
        item["bind"]["onChange"] = on_change;
        let mut document = apl(item);
        document["commands"] = json!({"Again": {"commands": {"type": "Again"}}, "Later": {"commands": [idle, {"type": "Later"}]}});
        let limits = Limits::default()
            .with(Limit::Instructions, 2_000_000)
            .with(Limit::StringSize, 1000);
        let mut screen = Screen::new(&engine().limits(limits), document, json!({}));
        screen.press("b");
        let errors: Vec<_> = screen
            .instance
            .errors()
            .map(|error| (error.limit().is_some(), error.path().unwrap().to_owned()))
            .collect();
        assert_eq!(errors, [(true, format!("mainTemplate.item.{handler}"))]);
        screen.instance.execute(&send("alive").into()).unwrap();
        assert_eq!(screen.commands(), [r#"["alive"]"#]);
        assert_eq!(
            (
                screen.instance.errors().count(),
                screen.instance.next_frame()
            ),
            (0, None)
        );
    }
}

#[test]
fn after_a_huge_jump_of_the_clock_ticks_go_on() {
    let mut item = button(json!([]));
    item["handleTick"] = json!({"minimumDelay": 100, "commands": set("n", "${n + 1}")});
    let mut screen = Screen::new(
        &engine().limits(Limits::default().with(Limit::Instructions, 100_000)),
        apl(item),
        json!({}),
    );
    screen.at(1e12);
    assert_eq!(
        screen.instance.errors().next().unwrap().path(),
        Some("mainTemplate.item.handleTick")
    );
    let count = |screen: &Screen| {
        screen
            .instance
            .root()
            .unwrap()
            .variable("n")
            .unwrap()
            .unwrap()
            .as_f64()
            .unwrap()
    };
    let before = count(&screen);
    screen.at(1e12 + 250.0);
    assert_eq!(
        (screen.instance.errors().count(), count(&screen)),
        (0, before + 2.0)
    );
    assert!(
        screen
            .instance
            .set(&screen.program.input("elapsedTime").unwrap(), f64::INFINITY)
            .is_err()
    );
}

#[test]
fn in_spec_mode_components_come_and_go_and_a_handler_outlives_its_own() {
    let mut toggle = button(
        json!([set("open", true), {"type": "SetValue", "componentId": "menu", "property": "text", "value": "hi"}, send("${open}")]),
    );
    toggle["when"] = json!("${!open}");
    let menu = json!({"type": "Text", "id": "menu", "when": "${open}", "onMount": send("mounted")});
    let document = apl(
        json!({"type": "Container", "bind": {"name": "open", "value": false}, "items": [toggle, menu]}),
    );
    let mut live = screen(document.clone());
    assert_eq!(live.press("b"), [r#"["mounted"]"#, "[true]"]);
    let frame = live.instance.frame();
    assert_eq!(
        (
            frame.removed().len(),
            frame.added().len(),
            frame.change_count(),
            live.shown("menu", "text")
        ),
        (1, 1, 0, json!("hi"))
    );

    let mut device = Screen::new(&engine().mode(Mode::Device), document, json!({}));
    assert_eq!(
        (device.press("b"), device.instance.frame().added().len()),
        (vec!["[true]".to_owned()], 0)
    );
}

#[test]
fn a_state_drives_a_style_and_a_disabled_component_is_released() {
    let mut document =
        apl(json!({"type": "Text", "id": "t", "style": "s", "disabled": "${rows == 1}"}));
    document["styles"] =
        json!({"s": {"values": [{"opacity": 1}, {"when": "${state.hover}", "opacity": 0.5}]}});
    let mut screen = screen(document);
    screen
        .instance
        .set_state(screen.id("t"), State::Hover, true)
        .unwrap();
    screen.commands();
    assert!(
        screen.shown("t", "opacity") == 0.5 && screen.instance.root().unwrap().is_in(State::Hover)
    );
    assert_eq!(
        screen.set("rows", json!(1)),
        ["disabled = true", "opacity = 1"]
    );
}

#[test]
fn commands_set_the_source_and_the_parameters_of_a_graphic() {
    let path = |data| {
        graphic(
            json!(["size"]),
            json!({"type": "path", "pathData": data, "strokeWidth": "${size}"}),
        )
    };
    let item = json!({"type": "VectorGraphic", "id": "g", "source": "a", "size": 1, "onPress": [set("source", "b"), set("size", 4), set("padding", 2)]});
    let mut screen = Screen::new(
        &engine().typed(true),
        apl_with_graphics(item, json!({"a": path("M0 0"), "b": path("M1 1")})),
        json!({}),
    );
    screen.press("g");
    let shown = screen.instance.to_json().unwrap();
    assert_eq!(
        shown["props"]["graphic"]["children"][0]["props"],
        json!({"pathData": "M1 1", "strokeWidth": 4})
    );
    assert_eq!(shown["props"]["padding"].as_array().unwrap().len(), 4);
}

#[test]
fn a_successor_has_the_data_the_clock_and_what_preserve_names() {
    let text = |id, more: Json| {
        let mut text = json!({"type": "Text", "id": id, "text": "${viewport.width} ${rows} ${elapsedTime} ${kept} ${lost}"});
        text.as_object_mut()
            .unwrap()
            .extend(more.as_object().unwrap().clone());
        text
    };
    let root = json!({
        "type": "TouchWrapper", "id": "b", "preserve": ["kept", "opacity", "checked"],
        "bind": [{"name": "kept", "value": 0, "onChange": set("lost", 1)}, {"name": "lost", "value": 0}],
        "onPress": [set("kept", 7), set("opacity", 0.5), set("checked", true), set("width", 9)],
        "items": [text("after", json!({"when": "${kept == 7}"})), text("before", json!({}))],
    });
    let mut old = Screen::new(
        &engine().mode(Mode::Device),
        apl(root.clone()),
        json!({"rows": "data"}),
    );
    old.press("b");
    old.at(40.0);
    let program = engine()
        .mode(Mode::Device)
        .viewport(Viewport::new(800, 1280, 160))
        .compile(apl(root).to_string())
        .unwrap();
    let mut new = Screen {
        instance: program.instance_from(&old.instance).unwrap(),
        program,
    };
    new.commands();
    assert_eq!(
        [
            new.shown("after", "text"),
            new.shown("b", "opacity"),
            new.shown("b", "checked")
        ],
        [json!("800 data 40 7 0"), json!(0.5), json!(true)]
    );
    assert!(new.instance.root().unwrap().property("width").is_none());
}

#[test]
fn the_terminal_example_answers_its_keys() {
    let mut screen = screen(serde_json::from_str(include_str!("../examples/live.json")).unwrap());
    for key in ["Down", "Right", "Down", "d", "a", "Up"] {
        let event = json!({"keyboard": {"key": key}}).into();
        screen
            .instance
            .raise(
                screen.instance.root().map(|root| root.id()),
                "handleKeyDown",
                &event,
            )
            .unwrap();
        assert!(screen.instance.run().warnings().is_empty());
    }
    let tree = screen.instance.to_json().unwrap();
    let labels: Vec<_> = tree["children"][1]["children"]
        .as_array()
        .unwrap()
        .iter()
        .map(|bed| &bed["children"][0]["props"]["text"])
        .collect();
    assert_eq!(
        labels,
        [
            "- Bindweed: 90% water",
            "> Sweet pea: 30% water",
            "- Hop: 75% water",
            "- Hop: 75% water"
        ]
    );
}

/// The label's `onChange` notes what its source shows. `n` reaches the label's variable first.
fn watched_label() -> Json {
    let note = set(
        "log",
        "${log}${event.source.text},${event.source.opacity},${event.source.checked};",
    );
    json!({
        "type": "Text",
        "bind": {"name": "copy", "value": "${n}", "onChange": note},
        "text": "${data}${n}",
        "opacity": "${n / 4}",
        "checked": "${n > 1}",
    })
}

#[test]
fn the_first_command_of_an_on_change_finds_its_component_as_it_was() {
    let alone = json!({"type": "Container", "item": watched_label()});
    let in_rows = json!({"type": "Container", "data": ["a", "b"], "item": watched_label()});
    for (labels, wanted) in [
        (alone, "1,0.25,false;"),
        (in_rows, "a1,0.25,false;b1,0.25,false;"),
    ] {
        let mut screen = screen(apl(json!({
            "type": "TouchWrapper",
            "id": "b",
            "bind": [{"name": "log", "value": ""}, {"name": "n", "value": 1}],
            "accessibilityLabel": "${log}",
            "onPress": set("n", 2),
            "item": labels,
        })));
        screen.press("b");
        assert_eq!(screen.shown("b", "accessibilityLabel"), wanted);
    }
}

#[test]
fn a_device_preserves_what_its_data_names() {
    let mut item = button(set("n", 7));
    item["preserve"] = "${rows}".into();
    let engine = engine().mode(Mode::Device).typed(true);
    let mut screen = Screen::new(&engine, apl(item), json!({"rows": ["n"]}));
    screen.press("b");
    screen.instance = screen.program.instance_from(&screen.instance).unwrap();
    screen.instance.run();
    assert_eq!(screen.shown("label", "text"), "7");
}

#[test]
fn a_variable_that_the_host_sets_in_every_frame_is_never_stale() {
    // Enough variables follow `n` to become a circuit, and for many frames no property changes.
    let mut bind = vec![json!({"name": "n", "value": 0})];
    for limit in [100, 200, 300, 400, 500] {
        bind.push(json!({"name": format!("over{limit}"), "value": format!("${{n > {limit}}}")}));
    }
    let mut screen = screen(apl(
        json!({"type": "Text", "id": "label", "bind": bind, "text": "${over100}"}),
    ));
    let input = screen.instance.find("label").unwrap().input("n").unwrap();
    for n in 1..=101 {
        screen.instance.set(&input, n).unwrap();
        screen.instance.run();
        assert_eq!(screen.shown("label", "text"), (n > 100).to_string());
    }
}

#[test]
fn a_variable_that_holds_a_huge_integer_can_be_animated() {
    let mut item =
        button(json!({"type": "AnimateItem", "duration": 0, "value": {"property": "n", "to": 3}}));
    item["bind"]["value"] = "${rows}".into();
    let mut screen = Screen::new(&engine(), apl(item), json!({"rows": i64::MAX}));
    screen.press("b");
    assert_eq!(screen.shown("label", "text"), "3");
}
