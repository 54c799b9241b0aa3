//! Documents with handlers, and what a user does to them.

use bindweed_core::{Limit, Value};
use bindweed_dialects::{Dialect, Options};
use serde_json::json;

use super::apl_commands::{CommandWriter, inserted_item, tree_edit};
use super::apl_document::{Entries, object};
use super::{DataEdit, splice};
use crate::{Choices, seeded};

const ANY_COMMANDS: CommandWriter = CommandWriter {
    is_in_on_change: false,
    has_selectors: true,
};
const ON_CHANGE_COMMANDS: CommandWriter = CommandWriter {
    is_in_on_change: true,
    has_selectors: true,
};

/// A document that runs commands.
pub struct Scenario {
    /// The document.
    pub document: Value,
    /// How the document is compiled.
    pub options: Options,
    /// The data of its first frame.
    pub data: Value,
    /// What comes before each later frame. A call on a component that is not there is passed over.
    pub calls: Vec<HostCall>,
}

/// What a host does between two frames.
#[derive(Debug)]
pub enum HostCall {
    /// A step, as `bindweed batch` takes it.
    Step(Value),
    /// An edit that no step can say.
    Edit(DataEdit),
    /// The host replaces the instance by its successor.
    Reinflate,
}

impl Scenario {
    /// The request for `bindweed batch` that has some of its calls. One that is no step is a
    /// string.
    pub fn describe(&self, calls: usize) -> String {
        let mut steps = Vec::new();
        for call in &self.calls[..calls] {
            match call {
                HostCall::Step(step) => steps.push(step.clone()),
                other => steps.push(format!("{other:?}").into()),
            }
        }
        let request = Value::from_iter([
            (
                "mode",
                format!("{:?}", self.options.mode).to_lowercase().into(),
            ),
            ("typed", self.options.typed.into()),
            ("commands", true.into()),
            ("full", self.options.full.into()),
            ("document", self.document.clone()),
            ("data", self.data.clone()),
            ("steps", Value::List(steps)),
        ]);
        request.to_string()
    }
}

/// The steps come from a seed. If they took up most of the input, few mutations would reach the
/// document.
pub fn scenario(choices: &mut Choices) -> Scenario {
    let options = super::options(choices);
    let limits = options
        .limits
        .with(Limit::Instructions, 4_000_000)
        .with(Limit::Nesting, 48);
    let options = Options {
        dialect: Some(Dialect::Apl),
        commands: true,
        full: choices.one_in(2),
        limits,
        ..options
    };
    let bytes = seeded(choices.below(1 << 16) as u64);
    let document = document(choices);
    let choices = &mut Choices::new(&bytes);
    let mut time = 0;
    let data = object(vec![
        ("x", Value::Int(1)),
        ("rows", json!([5, 6, 7]).into()),
        ("todo", ON_CHANGE_COMMANDS.command(choices, 1)),
        ("parts", choices.several(0, 2, inserted_item).into()),
    ]);
    let calls = choices.several(3, 12, |choices| call(choices, &mut time));
    Scenario {
        document,
        options,
        data,
        calls,
    }
}

fn call(choices: &mut Choices, time: &mut i64) -> HostCall {
    match choices.below(16) {
        0 => HostCall::Reinflate,
        1 => HostCall::Edit(DataEdit {
            id: Some("top"),
            path: "list",
            edit: splice(choices, Dialect::Apl),
        }),
        2 => HostCall::Edit(DataEdit {
            id: None,
            path: "rows",
            edit: splice(choices, Dialect::Apl),
        }),
        3 | 4 => {
            let edits = choices.several(1, 2, |choices| object(tree_edit(choices)));
            HostCall::Step(Value::from_iter([("execute", Value::List(edits))]))
        }
        _ => HostCall::Step(step(choices, time)),
    }
}

fn step(choices: &mut Choices, time: &mut i64) -> Value {
    let who = choices.word("A B C A B row0 row1 G new /1 /2 /1/0 /2/0 /3");
    let step = match choices.below(16) {
        0..=5 => {
            *time += choices.pick(&[16, 10, 50, 100, 0, 130]);
            json!({"elapsedTime": *time})
        }
        6..=9 => json!({"press": who}),
        10 => {
            json!({"state": {"id": who, "name": choices.word("pressed hover focused checked disabled"), "value": !choices.one_in(3)}})
        }
        11 => {
            json!({"set": {"id": "top", "name": choices.word("n m flag v"), "value": choices.below(4)}})
        }
        12 => {
            json!({"raise": {"id": who, "handler": choices.word("onDown handleKeyDown onLongPressEnd"), "event": {"x": 7, "source": {"value": 9}}}})
        }
        13 => json!({"finish": choices.below(3)}),
        14 => json!({"set": {"name": "x", "value": choices.below(3)}}),
        _ => {
            return Value::from_iter([(
                "execute",
                Value::List(
                    choices.several(0, 3, |choices| ON_CHANGE_COMMANDS.command(choices, 2)),
                ),
            )]);
        }
    };
    step.into()
}

fn bind(choices: &mut Choices, name: &str, value: &str, watched_in: usize) -> Value {
    let mut entries = vec![("name", name.into()), ("value", value.into())];
    if choices.one_in(watched_in) {
        // `docs/commands.md` leaves open whether the row whose insertion changed an `index` can be
        // found yet by the `onChange` that this sets off.
        let writer = CommandWriter {
            has_selectors: !value.contains("index"),
            ..ON_CHANGE_COMMANDS
        };
        entries.push(("onChange", writer.list(choices, 1)));
    }
    object(entries)
}

fn document(choices: &mut Choices) -> Value {
    let variables = [
        ("log", "-", 255),
        ("n", "${0}", 3),
        ("m", "${payload.x}", 255),
        ("v", "${0}", 6),
        ("flag", "${true}", 6),
        ("list", "${[1,2]}", 8),
        ("twice", "${n*2}", 4),
        ("big", "${twice>3}", 4),
        ("beat", "${Math.floor(elapsedTime/100)}", 6),
    ];
    let binds = Value::List(
        variables
            .into_iter()
            .map(|(name, value, times)| bind(choices, name, value, times))
            .collect(),
    );
    let out = json!({"type": "Text", "id": "out", "text": "${log} | ${n} ${m} ${v} ${flag} ${twice} ${beat}", "width": "${v}"});
    let items = [out.into()]
        .into_iter()
        .chain(choices.several(1, 3, |choices| component(choices, 2)))
        .chain([insertion_target(choices)]);
    let mut top = vec![
        ("type", "Container".into()),
        ("id", "top".into()),
        ("bind", binds),
        (
            "preserve",
            json!(choices.several(0, 3, |choices| {
                choices.word("n flag list log opacity twice")
            }))
            .into(),
        ),
        ("items", Value::List(items.collect())),
    ];
    handlers(choices, &mut top);
    let mut key = vec![
        ("type", "TouchWrapper".into()),
        ("onPress", ANY_COMMANDS.list(choices, 1)),
    ];
    key.push((
        "item",
        json!({"type": "Text", "text": "${p} ${r}", "style": "s", "inheritParentState": true})
            .into(),
    ));
    let key = [
        ("parameters", json!(["p", "action"]).into()),
        ("bind", bind(choices, "r", "${p}", 4)),
        ("item", object(key)),
    ];
    let dot = |shape| json!({"type": "AVG", "version": "1.2", "width": 9, "height": 9, "parameters": {"name": "size", "default": 1}, "item": {"type": "path", "pathData": shape, "strokeWidth": "${size}"}});
    let style = json!({"values": [{"color": "red"}, {"when": "${state.pressed || state.checked}", "color": "blue", "opacity": 0.5}, {"when": "${state.disabled}", "width": 3}]});
    let definitions = json!({
        "Twice": {"parameters": ["body"], "commands": {"type": "Sequential", "data": [0, 1], "commands": "${body}"}},
        "Down": {"parameters": [{"name": "k", "type": "number", "default": 1}, "body"],
                 "commands": ["${body}", {"type": "Down", "when": "${k > 0}", "k": "${k - 1}", "body": "${body}"}]},
    });
    let mut document = vec![
        ("type", "APL".into()),
        (
            "version",
            choices.word("2024.3 2024.3 2024.3 2024.3 1.3 1.0").into(),
        ),
        (
            "extensions",
            json!([{"name": "Back", "uri": "aplext:backstack:10"}]).into(),
        ),
        ("styles", json!({"s": style}).into()),
        (
            "graphics",
            json!({"dot": dot("M0 0"), "bar": dot("M1 1")}).into(),
        ),
        ("commands", definitions.into()),
        // A command that never runs, so that a directive can choose a graphic without `full` too.
        (
            "onNothing",
            json!({"type": "SetValue", "property": "source"}).into(),
        ),
        (
            "layouts",
            Value::from_iter([("Key", Value::from_iter(key))]),
        ),
        (
            "mainTemplate",
            object(vec![
                ("parameters", "payload".into()),
                ("item", object(top)),
            ]),
        ),
    ];
    handlers(choices, &mut document);
    object(document)
}

/// The component that items are inserted in.
fn insertion_target(choices: &mut Choices) -> Value {
    let first = json!({"type": "Text", "text": "${index}/${length}"});
    let items = match choices.below(4) {
        0 => json!([]),
        1 => json!("${payload.parts}"),
        2 => json!([first, {"type": "Key", "p": "${n}"}]),
        _ => json!([first]),
    };
    let mut entries = vec![
        ("type", choices.word("Container Sequence Frame").into()),
        ("id", "box".into()),
        ("items", items.into()),
    ];
    if choices.one_in(3) {
        let note = json!({
            "type": "SetValue",
            "property": "log",
            "value": "${String.slice(log,-40)} ${event.length} ${event.changes[0].action}${event.changes[0].index}",
        });
        entries.push(("onChildrenChanged", note.into()));
    }
    object(entries)
}

fn component(choices: &mut Choices, depth: usize) -> Value {
    let kind = choices.word(if depth == 0 {
        "TouchWrapper Key Text VectorGraphic"
    } else {
        "TouchWrapper TouchWrapper Key Container Sequence"
    });
    let id = if kind == "VectorGraphic" {
        "G"
    } else {
        choices.word("A B C row${index}")
    };
    let mut entries = vec![("type", kind.into()), ("id", id.into())];
    let options = [
        ("when", 4, "${flag} ${n!=1} ${index!=1}"),
        ("style", 3, "s"),
        ("opacity", 4, "${m/4} 0.75"),
        ("disabled", 8, "${n==2}"),
        ("checked", 6, "${flag}"),
        ("inheritParentState", 6, "${true}"),
        (
            "preserve",
            3,
            "r p checked disabled opacity text ${['r','checked']}",
        ),
    ];
    for (key, times, words) in options {
        if choices.one_in(times) {
            entries.push((key, choices.word(words).into()));
        }
    }
    match kind {
        "Key" => entries.extend([
            ("p", choices.word("${n} ${1}").into()),
            ("action", ANY_COMMANDS.list(choices, 1)),
        ]),
        "Text" => entries.extend([
            ("text", "${m} ${data} ${n}".into()),
            ("bind", bind(choices, "r", "${n}", 3)),
        ]),
        "VectorGraphic" => entries.extend([
            ("source", "dot".into()),
            ("size", "${n}".into()),
            ("onPress", ANY_COMMANDS.list(choices, 2)),
        ]),
        "TouchWrapper" => {
            let value = choices.word("${0} ${n+index}");
            entries.extend([
                ("onPress", ANY_COMMANDS.list(choices, 2)),
                ("bind", bind(choices, "r", value, 4)),
            ]);
            entries.push((
                "item",
                if depth > 0 && choices.one_in(2) {
                    component(choices, depth - 1)
                } else {
                    json!({"type": "Text", "text": "${r}"}).into()
                },
            ));
        }
        _ => {
            if choices.one_in(2) {
                entries.push((
                    "data",
                    choices.word("${list} ${list} ${payload.rows}").into(),
                ));
            }
            entries.push((
                "items",
                choices
                    .several(1, 2, |choices| component(choices, depth - 1))
                    .into(),
            ));
        }
    }
    handlers(choices, &mut entries);
    object(entries)
}

fn handlers(choices: &mut Choices, entries: &mut Entries) {
    let entry = |choices: &mut Choices, key, words| {
        let value = choices.word(words).into();
        let when = choices.word("${true} ${flag} ${n<3}").into();
        object(vec![
            (key, value),
            ("when", when),
            ("commands", ANY_COMMANDS.list(choices, 1)),
        ])
    };
    if choices.one_in(4) {
        entries.push(("onMount", ANY_COMMANDS.list(choices, 2)));
    }
    if choices.one_in(6) {
        entries.push((
            "handleTick",
            entry(choices, "minimumDelay", "50 30 ${100+n}"),
        ));
    }
    if choices.one_in(8) {
        entries.push((
            "handleKeyDown",
            entry(choices, "propagate", "${true} ${false}"),
        ));
    }
    if choices.one_in(8) {
        entries.push(("onDown", ANY_COMMANDS.list(choices, 1)));
    }
    if choices.one_in(12) {
        entries.push((
            "gestures",
            object(vec![("onLongPressEnd", ANY_COMMANDS.list(choices, 1))]),
        ));
    }
}
