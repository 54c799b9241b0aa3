//! What documents become: which parts are constant, which get cells, and what is refused.

use std::sync::Arc;

use bindweed_core::{ErrorKind, Value};
use bindweed_dialects::{Mode, Options};
use bindweed_document::Compiled;
use bindweed_runtime::Program;
use bindweed_runtime::plan::{Content, Role, Source, Step, Table};
use serde_json::json;

fn compile(document: serde_json::Value, mode: Mode) -> Compiled {
    bindweed_document::compile(
        &Value::from(document),
        &Options {
            mode,
            ..Options::default()
        },
        &Arc::default(),
        true,
    )
}

fn apl(item: serde_json::Value) -> serde_json::Value {
    json!({
        "type": "APL", "version": "2024.3",
        "resources": [{"dimensions": {"gap": 8}}],
        "styles": {"big": {"values": {"fontSize": "@gap"}}},
        "layouts": {"Label": {"parameters": ["words"], "item": {"type": "Text", "text": "${words}!"}}},
        "mainTemplate": {"parameters": ["rows"], "item": item},
    })
}

fn program(document: serde_json::Value) -> Program {
    compile(document, Mode::Spec).program.unwrap()
}

fn kernel_roles(program: &Program) -> Vec<Role> {
    let plan = program.plan();
    plan.steps
        .indices()
        .filter_map(|step| plan.role(plan.kernel(step)?.target))
        .collect()
}

#[test]
fn layouts_styles_and_resources_leave_only_constants() {
    let program = program(apl(json!({"type": "Label", "words": "Hi", "style": "big"})));
    let plan = program.plan();
    let constant = |source| {
        if let Source::Constant(id) = source {
            plan.heap.export(plan.constants[id]).ok()
        } else {
            None
        }
    };
    let properties: Vec<_> = plan
        .tree
        .properties
        .iter()
        .map(|property| (plan.strings.get(property.name), constant(property.source)))
        .collect();
    assert_eq!(plan.strings.get(plan.tree.nodes[0].kind), "Text");
    assert_eq!(
        properties,
        [
            ("text", Some("Hi!".into())),
            ("fontSize", Some(Value::Dp(8.0)))
        ]
    );
}

#[test]
fn a_list_is_one_template_and_is_numbered_only_if_a_row_can_be_empty() {
    let steps = |item| {
        let program = program(apl(
            json!({"type": "Sequence", "data": "${rows}", "item": item}),
        ));
        assert!(matches!(
            program.plan().tables.raw[..],
            [Table::Root, Table::Repeated(_)]
        ));
        assert_eq!(program.plan().tree.nodes.len(), 2);
        program
            .plan()
            .steps
            .iter()
            .filter(|step| matches!(step, Step::Number(_)))
            .count()
    };
    assert_eq!(steps(json!({"type": "Text", "text": "${index}"})), 0);
    assert_eq!(
        steps(json!({"type": "Text", "text": "${index}", "when": "${data}"})),
        1
    );
}

#[test]
fn when_is_a_guard_that_a_device_decides_once() {
    let document =
        apl(json!({"type": "Text", "when": "${elapsedTime > 5}", "text": "${elapsedTime}"}));
    for (mode, role) in [(Mode::Spec, Role::Computed), (Mode::Device, Role::Latched)] {
        let program = compile(document.clone(), mode).program.unwrap();
        let plan = program.plan();
        let guard = plan.kernel(plan.outputs[0].step).unwrap().guard.unwrap();
        assert_eq!(plan.role(guard), Some(role));
    }
}

#[test]
fn a_bound_variable_can_be_set_and_a_parameter_only_if_something_can_name_it() {
    let settable = |item| {
        let program = program(apl(item));
        let variables = program
            .plan()
            .tree
            .variables
            .iter()
            .filter(|variable| matches!(variable.content, Content::Settable { .. }));
        variables
            .map(|variable| program.plan().strings.get(variable.name).to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        settable(json!({"type": "Text", "bind": {"name": "n", "value": 1}})),
        ["n"]
    );
    assert_eq!(settable(json!({"type": "Label", "id": "title"})), ["words"]);
    assert!(settable(json!({"type": "Label"})).is_empty());
}

#[test]
fn eight_like_bindings_become_a_table() {
    let tables = |count| {
        let program = program((0..count).map(|nth| format!("${{x + {nth}}}")).collect());
        (program.plan().tables.len(), kernel_roles(&program).len())
    };
    assert_eq!((tables(7), tables(8)), ((1, 7), (2, 1)));
}

#[test]
fn a_document_with_formulas_is_temen() {
    let program = program(json!({"a": 1, "b": {"$$eval": "a + 1"}, "c": {"$$eval": "b * 2"}}));
    assert_eq!(
        kernel_roles(&program),
        [Role::Path, Role::Formula, Role::Formula]
    );
}

#[test]
fn apl_goes_on_after_a_mistake_and_warns_of_it_once() {
    let mut document = apl(
        json!({"type": "Container", "items": [{"type": "Label"}, {"type": "Label"}, {"type": "Lable"}]}),
    );
    document["layouts"]["Label"]["item"]["text"] = json!("${words +}");
    let compiled = compile(document, Mode::Spec);
    let warnings: Vec<_> = compiled
        .warnings
        .iter()
        .map(|warning| (warning.kind(), warning.path().unwrap()))
        .collect();
    assert_eq!(
        warnings,
        [
            (ErrorKind::Syntax, "layouts.Label.item.text"),
            (ErrorKind::Name, "mainTemplate.item.items[2].type")
        ]
    );
    assert_eq!(compiled.program.unwrap().plan().tree.nodes.len(), 3);
}

#[test]
fn other_documents_are_refused_with_every_error() {
    let errors = compile(
        json!({"a": {"$$eval": "1 +"}, "b": {"$$eval": 2}}),
        Mode::Spec,
    )
    .program
    .unwrap_err();
    assert_eq!(
        errors
            .iter()
            .map(|error| error.path().unwrap())
            .collect::<Vec<_>>(),
        ["a.$$eval", "b.$$eval"]
    );
    let errors = compile(json!({"type": "APL"}), Mode::Spec)
        .program
        .unwrap_err();
    assert_eq!(
        errors[0].message(),
        "an APL document needs a `mainTemplate` object"
    );
}
