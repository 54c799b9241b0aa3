//! What the compiler makes of expressions.

use bindweed::{Dialect, Engine};
use insta::assert_snapshot;

fn listing(dialect: Dialect, sources: &[&str]) -> String {
    let engine = Engine::new().dialect(dialect);
    sources
        .iter()
        .map(|source| engine.expression(source).unwrap().disassemble())
        .collect()
}

#[test]
fn constants_fold_and_dead_branches_go() {
    assert_snapshot!(listing(
        Dialect::Apl,
        &[
            "${2 * 3 + Math.max(1, 4)} items",
            "${1 < 2 ? x * (60 * 1000) : never}",
            "${50vw + 10dp}"
        ]
    ));
}

#[test]
fn known_floats_get_typed_instructions_and_subexpressions_are_shared() {
    assert_snapshot!(listing(
        Dialect::Apl,
        &["${(elapsedTime / 2 + 1) * (elapsedTime / 2 + 1) + x}"]
    ));
}

#[test]
fn other_dialects_fold_too_and_their_loops_are_bytecode() {
    let soy = listing(Dialect::Soy, &["[$n * (1 + 1) for $n in $list if $n > 0]"]);
    let ax = listing(Dialect::Ax, &["sort(#list, [a, b -> #b - #a])"]);
    let temen = listing(Dialect::Temen, &["('a B' | slugify) == name"]);
    assert_snapshot!(soy + &ax + &temen);
}

#[test]
fn bindings_that_differ_in_constants_share_a_kernel() {
    let bindings: Vec<_> = (0..8)
        .map(|nth| format!("${{elapsedTime % 500 + {nth}}}"))
        .collect();
    assert_snapshot!(
        Engine::new()
            .compile(serde_json::json!(bindings).to_string())
            .unwrap()
            .disassemble()
    );
}
