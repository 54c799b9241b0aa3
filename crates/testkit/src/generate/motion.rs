//! Animated documents as a renderer runs them: with commands, which animate and set what the
//! bindings read and show.

use bindweed_core::{Limit, Value};
use bindweed_dialects::{Dialect, Options};
use serde_json::json;

use super::animation::{apl_document, view};
use super::{DataEdit, HostCall, Scenario, Shape, data, splice, value};
use crate::{Choices, seeded};

/// A scenario in which the time passes in most frames, so that variables and outputs become
/// circuits.
pub fn animated_scenario(choices: &mut Choices) -> Scenario {
    let options = super::options(choices);
    let limits = options.limits.with(Limit::Instructions, 4_000_000);
    let typed = !choices.one_in(4);
    let options = Options {
        dialect: Some(Dialect::Apl),
        commands: true,
        typed,
        limits,
        ..options
    };
    let bytes = seeded(choices.below(1 << 16) as u64);

    let mut document = apl_document(choices);
    let top = &mut document["mainTemplate"]["item"];
    top["id"] = "top".into();
    if choices.one_in(2) {
        top["onMount"] = choices.several(1, 2, command).into();
    }
    if choices.one_in(2) {
        top["handleTick"] = json!({"minimumDelay": choices.pick(&[16, 16, 70]), "commands": choices.several(1, 3, command)});
    }
    if choices.one_in(6) {
        top["bind"][0]["onChange"] =
            json!({"type": "SetValue", "property": "entities", "value": "${event.current}"});
    }

    let choices = &mut Choices::new(&bytes);
    let data = data(choices, Dialect::Apl);
    let mut time = 0;
    let calls = choices.several(8, 24, |choices| {
        if choices.one_in(20) {
            return HostCall::Edit(DataEdit {
                id: None,
                path: "l",
                edit: splice(choices, Dialect::Apl),
            });
        }
        HostCall::Step(step(choices, &mut time))
    });
    Scenario {
        document: document.into(),
        options,
        data,
        calls,
    }
}

fn step(choices: &mut Choices, time: &mut i64) -> Value {
    let setting =
        |name: &str, value: Value| Value::from_iter([("name", name.into()), ("value", value)]);
    match choices.below(16) {
        0 => Value::from_iter([(
            "set",
            setting("x", value(choices, Dialect::Apl, Shape::Number)),
        )]),
        1 => Value::from_iter([(
            "set",
            setting("f", value(choices, Dialect::Apl, Shape::Flag)),
        )]),
        2 => Value::from_iter([(
            "set",
            setting("l", value(choices, Dialect::Apl, Shape::List)),
        )]),
        3 => {
            json!({"set": {"id": "top", "name": choices.word("b0 b1"), "value": choices.below(9)}})
                .into()
        }
        4 => json!({"execute": [command(choices)]}).into(),
        _ => {
            *time += choices.pick(&[16, 16, 16, 33, 250]);
            json!({"elapsedTime": *time}).into()
        }
    }
}

fn command(choices: &mut Choices) -> serde_json::Value {
    let mut command = match choices.below(8) {
        0 | 1 => {
            let value = choices.word("${b0+1} ${b1} ${elapsedTime/7} ${x} ${[b0]} far");
            json!({"type": "SetValue", "property": choices.word("b0 b1"), "value": value})
        }
        2..=4 => {
            let (name, value) = view(choices);
            json!({"type": "SetValue", "property": name, "value": value})
        }
        5 => json!({"type": "SendEvent", "arguments": ["${b0}", "${b1}"], "sequencer": "events"}),
        _ => animation(choices),
    };
    command["componentId"] = choices
        .word("top top A B :root:child(0) :root:child(-1)")
        .into();
    if choices.one_in(4) {
        command["when"] = choices.word("${b0>b1} ${elapsedTime>200} ${f}").into();
    }
    command
}

fn animation(choices: &mut Choices) -> serde_json::Value {
    let track = if choices.one_in(3) {
        json!({"property": choices.word("b0 b1 opacity time"), "from": 0, "to": choices.word("1 90 ${x}")})
    } else {
        let keys = choices.several(1, 3, |choices| {
            choices.word("rotate translateX translateY scale scaleX skewY")
        });
        let mut end = || -> Vec<serde_json::Value> {
            keys.iter()
                .map(|&key| json!({key: choices.word("0 90 ${x} 50% 2vw ${b0}")}))
                .collect()
        };
        json!({"property": "transform", "from": end(), "to": end()})
    };
    json!({
        "type": "AnimateItem",
        "sequencer": choices.word("one two"),
        "duration": choices.pick(&[100, 400, 2000]),
        "repeatCount": choices.below(3),
        "repeatMode": choices.word("restart reverse"),
        "easing": choices.word("linear ease-in"),
        "value": track,
    })
}
