//! For each rule about handlers, a change to a compiled plan that the verifier refuses.

use std::sync::Arc;

use bindweed_dialects::Options;
use bindweed_runtime::Program;
use bindweed_runtime::plan::{Behavior, Cell, Plan, Root};
use serde_json::json;

fn refusal(damage: fn(&mut Plan, &mut Behavior)) -> Option<String> {
    let command = json!({"type": "SetValue", "property": "n", "value": "${n + 1}"});
    let row = json!({"type": "Text", "bind": {"name": "n", "value": 0, "onChange": command}, "text": "${n}"});
    let item = json!({"type": "Sequence", "data": "${rows}", "item": row});
    let document = json!({"type": "APL", "version": "2024.3", "mainTemplate": {"parameters": ["rows"], "item": item}});
    let options = Options {
        commands: true,
        ..Options::default()
    };
    let program = bindweed_document::compile(&document.into(), &options, &Arc::default(), true)
        .program
        .unwrap();
    let mut plan = program.plan().clone();
    let mut behavior = plan.behavior.take().unwrap();
    damage(&mut plan, &mut behavior);
    plan.behavior = Some(behavior);
    let error = Program::new(plan, program.code().bytecode().clone(), Arc::default()).err()?;
    Some(
        error
            .message()
            .trim_start_matches("the program is damaged: ")
            .to_owned(),
    )
}

#[test]
fn each_rule_refuses_what_breaks_it() {
    type Damage = fn(&mut Plan, &mut Behavior);
    let cases: [(Damage, &str); 11] = [
        (
            |plan, _| plan.root = Root::Value(0.into()),
            "only APL has commands",
        ),
        (
            |_, behavior| _ = behavior.components.pop(),
            "a component's states do not fit it",
        ),
        (
            |_, behavior| behavior.components.raw[0] = behavior.components.raw[1].clone(),
            "a component's states do not fit it",
        ),
        (
            |_, behavior| behavior.handlers.raw[0].node = None,
            "a handler is out of place",
        ),
        (
            |_, behavior| behavior.handlers.raw[0].list = Cell::Slot(999.into()),
            "a handler is out of place",
        ),
        (
            |_, behavior| behavior.parameters = Some(999.into()),
            "a scope is missing",
        ),
        (
            |_, behavior| behavior.commands[0].0 = behavior.expressions[0].0,
            "a command is no map",
        ),
        (
            |plan, behavior| behavior.globals = plan.steps.last_idx(),
            "a command's expression has no code",
        ),
        (
            |_, behavior| behavior.globals = behavior.expressions[0].1,
            "two expressions share a kernel",
        ),
        (
            |plan, behavior| behavior.arguments[0].1 = plan.inputs.map.unwrap(),
            "an argument has no slot",
        ),
        (
            |plan, _| {
                let last = plan.steps.last_idx();
                plan.steps.swap(last, last - 1);
                plan.outputs.raw[0].step = last - 1;
            },
            "an output precedes another step",
        ),
    ];
    assert_eq!(refusal(|_, _| {}), None);
    for (damage, wanted) in cases {
        assert_eq!(refusal(damage).as_deref(), Some(wanted));
    }
}
