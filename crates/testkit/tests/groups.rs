//! Which bindings become members of a circuit as a renderer runs them, and that those at rest stay as they are.

use std::sync::Arc;

use bindweed_core::Value;
use bindweed_dialects::Options;
use bindweed_runtime::{Input, Instance, Setting};
use bindweed_testkit::check::{compare_play, host};
use bindweed_testkit::generate::Play;
use serde_json::json;

/// A play whose steps each set one input.
struct Script {
    play: Play,
}

impl Script {
    fn new(items: Vec<serde_json::Value>) -> Self {
        let template = json!({"parameters": ["at", "count"], "item": {"type": "Container", "items": items}});
        let document = json!({"type": "APL", "version": "2024.3", "mainTemplate": template}).into();
        let options = Options { typed: true, commands: true, ..Options::default() };
        Self { play: Play { document, options, data: json!({"at": 0, "count": 0}).into(), steps: Vec::new() } }
    }

    /// Adds frames in which an input gets a new number each time.
    fn moving(mut self, name: &str, frames: usize) -> Self {
        for _ in 0..frames {
            let value = 16 * (self.play.steps.len() + 1);
            self.play.steps.push(json!({"set": {"name": name, "value": value}}).into());
        }
        self
    }

    /// Compares it with the oracle, and tells how many bindings a saved file of it has lifted in all.
    fn bindings_lifted(&self) -> u64 {
        let Play { document, options, data, steps } = &self.play;
        assert_eq!(compare_play(&self.play).frames, steps.len() as u64 + 1);
        let program = bindweed_document::compile(document, options, &host(options), true).program.unwrap();
        let program = bindweed_format::load(&bindweed_format::save(&program), host(options)).unwrap();
        let mut instance = Instance::new(Arc::new(program));
        instance.set_data(data).unwrap();
        instance.run();
        for setting in steps.iter().filter_map(|step| step.get("set")) {
            let input = Input::new(instance.program(), setting.get("name").and_then(Value::as_str).unwrap()).unwrap();
            instance.set(&input, Setting::Borrowed(setting.get("value").unwrap())).unwrap();
            instance.run();
        }
        instance.bindings_lifted()
    }
}

/// Expressions of `variable` that all have another form.
fn unlike(variable: &str, count: usize) -> Vec<String> {
    let form = |nth: usize| {
        let operators = [nth, nth / 4, nth / 16, nth / 64, nth / 256].map(|digit| ["+", "-", "*", "/"][digit % 4]);
        operators.iter().fold(variable.to_owned(), |inner, operator| format!("({inner} {operator} 3)"))
    };
    (0..count).map(form).collect()
}

fn labels(variable: &str, count: usize) -> Vec<serde_json::Value> {
    unlike(variable, count).iter().map(|form| json!({"type": "Text", "text": format!("at ${{{form}}}")})).collect()
}

#[test]
fn typed_compounds_are_members() {
    let item = json!({
        "type": "Image",
        "source": "a.png",
        "transform": [{"translateX": "${at / 3}%"}, {"rotate": "${at * 2}"}],
        "padding": ["${at}", "${at + 1}dp"],
        "overlayGradient": {"colorRange": ["red", "rgba(blue, ${at % 7 / 7})"], "angle": "${at}"},
        "filters": [{"type": "Blur", "radius": "${at - 5}"}],
    });
    assert_eq!(Script::new(vec![item]).moving("at", 12).bindings_lifted(), 4);
}

#[test]
fn variables_are_members_although_commands_can_read_and_set_them() {
    let item = |form: &String| {
        let tick = json!({"type": "SetValue", "when": "${level > 300}", "property": "level", "value": "${-level}"});
        json!({
            "type": "Text",
            "bind": {"name": "level", "value": format!("${{{form}}}")},
            "text": "${level}",
            "handleTick": {"minimumDelay": 16, "commands": tick},
        })
    };
    let script = Script::new(unlike("elapsedTime", 8).iter().map(item).collect());
    assert_eq!(script.moving("elapsedTime", 30).bindings_lifted(), 16);
}

#[test]
fn a_label_that_changes_after_an_animation_lifts_only_itself() {
    let items = [labels("at", 400), labels("count", 5)].concat();
    assert_eq!(Script::new(items).moving("at", 12).moving("count", 80).moving("at", 12).bindings_lifted(), 405);
}

#[test]
fn sources_that_were_hot_together_part_when_one_comes_to_rest() {
    let mut script = Script::new([labels("at", 300), labels("count", 5)].concat());
    for _ in 0..2 {
        script = script.moving("at", 1).moving("count", 1).moving("at", 1).moving("count", 1);
    }
    // The label's part of the first circuit is too small to run it for, so it gets one of its own.
    assert_eq!(script.moving("count", 150).bindings_lifted(), 300 + 5);
}
