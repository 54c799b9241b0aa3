//! Which bindings become members of a circuit as a renderer runs them, and that those at rest stay
//! as they are.

use std::sync::Arc;

use bindweed_core::Value;
use bindweed_dialects::Options;
use bindweed_runtime::{Input, Instance, Setting};
use bindweed_testkit::check::{compare_scenario, host};
use bindweed_testkit::generate::{HostCall, Scenario};
use serde_json::json;

/// A scenario whose steps each set one input.
struct Timeline {
    scenario: Scenario,
}

impl Timeline {
    fn new(items: Vec<serde_json::Value>) -> Self {
        let template =
            json!({"parameters": ["at", "count"], "item": {"type": "Container", "items": items}});
        let document = json!({"type": "APL", "version": "2024.3", "mainTemplate": template}).into();
        let options = Options {
            typed: true,
            commands: true,
            ..Options::default()
        };
        Self {
            scenario: Scenario {
                document,
                options,
                data: json!({"at": 0, "count": 0}).into(),
                calls: Vec::new(),
            },
        }
    }

    /// Adds frames in which an input gets a new number each time.
    fn moving(mut self, name: &str, frames: usize) -> Self {
        for _ in 0..frames {
            let value = 16 * (self.scenario.calls.len() + 1);
            self.scenario.calls.push(HostCall::Step(
                json!({"set": {"name": name, "value": value}}).into(),
            ));
        }
        self
    }

    /// Compares it with the oracle, and tells how many bindings a saved file of it has lifted in
    /// all.
    fn bindings_lifted(&self) -> u64 {
        let Scenario {
            document,
            options,
            data,
            calls,
        } = &self.scenario;
        assert_eq!(
            compare_scenario(&self.scenario).frames,
            calls.len() as u64 + 1
        );
        let program = bindweed_document::compile(document, options, &host(options), true)
            .program
            .unwrap();
        let program =
            bindweed_format::load(&bindweed_format::save(&program).0, host(options), None).unwrap();
        let mut instance = Instance::new(Arc::new(program));
        instance.set_data(data).unwrap();
        instance.run();
        for call in calls {
            let HostCall::Step(step) = call else {
                unreachable!()
            };
            let setting = step.get("set").unwrap();
            let input = Input::new(
                instance.program(),
                setting.get("name").and_then(Value::as_str).unwrap(),
            )
            .unwrap();
            instance
                .set(&input, Setting::Borrowed(setting.get("value").unwrap()))
                .unwrap();
            instance.run();
        }
        instance.bindings_lifted()
    }
}

/// Expressions of `variable` that all have another form.
fn unlike(variable: &str, count: usize) -> Vec<String> {
    let form = |nth: usize| {
        let operators = [nth, nth / 4, nth / 16, nth / 64, nth / 256]
            .map(|digit| ["+", "-", "*", "/"][digit % 4]);
        operators
            .iter()
            .fold(variable.to_owned(), |inner, operator| {
                format!("({inner} {operator} 3)")
            })
    };
    (0..count).map(form).collect()
}

fn labels(variable: &str, count: usize) -> Vec<serde_json::Value> {
    unlike(variable, count)
        .iter()
        .map(|form| json!({"type": "Text", "text": format!("at ${{{form}}}")}))
        .collect()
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
    let lifted = |items| Timeline::new(items).moving("at", 12).bindings_lifted();
    assert_eq!(
        lifted([vec![item], labels("at", 4)].concat()),
        lifted(labels("at", 4)) + 4
    );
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
    let script = Timeline::new(unlike("elapsedTime", 8).iter().map(item).collect());
    assert_eq!(script.moving("elapsedTime", 30).bindings_lifted(), 16);
}

#[test]
fn a_label_that_changes_after_an_animation_lifts_only_itself() {
    let items = [labels("elapsedTime", 400), labels("count", 5)].concat();
    let animation = Timeline::new(items).moving("elapsedTime", 12);
    let at_first = animation.bindings_lifted();
    let in_all = animation
        .moving("count", 80)
        .moving("elapsedTime", 12)
        .bindings_lifted();
    assert_eq!(at_first, 400);
    assert_eq!(in_all, 405);
}

#[test]
fn a_large_circuit_is_made_again_once_a_later_source_keeps_reaching_into_it() {
    let items = [
        labels("elapsedTime", 400),
        labels("(elapsedTime + count)", 5),
    ]
    .concat();
    let mut script = Timeline::new(items).moving("elapsedTime", 12);
    let at_first = script.bindings_lifted();
    for _ in 0..4 {
        script = script.moving("count", 1).moving("elapsedTime", 1);
    }
    assert!(script.bindings_lifted() < at_first + 10);
    for _ in 0..80 {
        script = script.moving("count", 1).moving("elapsedTime", 1);
    }
    assert!((2 * at_first..3 * at_first).contains(&script.bindings_lifted()));
}
