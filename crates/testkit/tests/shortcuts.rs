//! Plain arithmetic and labels have quicker forms, which the general generators seldom reach.

use bindweed_apl::schema::PropertyType;
use bindweed_core::Value;
use bindweed_dialects::Options;
use bindweed_testkit::check::compare_expression;
use bindweed_testkit::{Choices, seeded};

const NUMBERS: [f64; 12] = [
    0.0,
    -0.0,
    1.0,
    -3.0,
    0.1,
    7.5,
    9.0,
    12_345_678.0,
    1e8,
    1e308,
    f64::INFINITY,
    f64::NAN,
];

fn arithmetic(choices: &mut Choices, depth: usize) -> String {
    if depth == 0 || choices.one_in(6) {
        return choices.word("x y z x y o.a 0 2 0.5").to_owned();
    }
    let a = arithmetic(choices, depth - 1);
    let b = arithmetic(choices, depth - 1);
    match choices.below(8) {
        0 => format!("Math.{}({a})", choices.word("abs floor sqrt")),
        1 => format!("Math.{}({a}, {b})", choices.word("min max")),
        2 => format!("Math.clamp({a}, {b}, {a})"),
        _ => format!("({a} {} {b})", choices.word("+ + - * * /")),
    }
}

fn label(choices: &mut Choices) -> String {
    let piece = |choices: &mut Choices| match choices.below(4) {
        0 => "é".repeat(choices.pick(&[1, 3, 7, 16, 17, 40])),
        1 => format!(
            "${{Time.format('{}', {})}}",
            choices.word("H:mm:ss D.M.YY sss"),
            choices.word("x y o.a")
        ),
        _ => format!("${{{}}}", choices.word("x y z o.a")),
    };
    choices.several(1, 6, piece).concat()
}

fn row(choices: &mut Choices) -> Value {
    let mut value = || match choices.below(16) {
        0 => Value::from("3".repeat(choices.pick(&[0, 1, 5, 31, 33, 130]))),
        1 => choices
            .pick(&[Some(true), None])
            .map_or(Value::Null, Value::Bool),
        _ => Value::Number(choices.pick(&NUMBERS)),
    };
    Value::from_iter([
        ("x", value()),
        ("y", value()),
        ("z", value()),
        ("o", Value::from_iter([("a", value())])),
    ])
}

fn compare(source: impl Fn(&mut Choices) -> String) {
    for bytes in (0..3000).map(seeded) {
        let choices = &mut Choices::new(&bytes);
        let source = source(choices);
        let rows = choices.several(12, 12, row);
        compare_expression(&source, PropertyType::Any, &Options::default(), &rows);
        // A lookup keeps rows from running as columns.
        compare_expression(
            &source.replace("o.a", "z"),
            PropertyType::Any,
            &Options::default(),
            &rows,
        );
    }
}

#[test]
fn arithmetic_has_the_oracles_bits() {
    compare(|choices| format!("${{{}}}", arithmetic(choices, 3)));
}

#[test]
fn a_label_has_the_oracles_text() {
    compare(label);
}
