//! What the compiler makes of lone expressions.

use std::sync::Arc;

use bindweed_apl::schema::PropertyType;
use bindweed_compiler::Compiler;
use bindweed_core::{Error, ErrorKind, Result, Value};
use bindweed_dialects::{Dialect, Options};
use bindweed_runtime::Program;
use bindweed_vm::op::Op::{self, *};
use bindweed_vm::{Function, Host};

fn compile(dialect: Dialect, source: &str, optimize: bool) -> Result<Program> {
    let options = Options {
        dialect: Some(dialect),
        ..Options::default()
    };
    let functions = [
        ("pure", Function::pure(|_| Ok(Value::Int(1)))),
        ("impure", Function::impure(|_| Ok(Value::Int(1)))),
    ];
    let host = Host {
        functions: functions
            .map(|(name, function)| (name.to_owned(), function))
            .into(),
        ..Host::default()
    };
    bindweed_compiler::expression(
        source,
        PropertyType::Any,
        &options,
        &Arc::new(host),
        optimize,
    )
    .map(|(program, _)| program)
}

fn operations(program: &Program) -> Vec<Op> {
    program
        .code()
        .bytecode()
        .instructions
        .iter()
        .map(|instruction| instruction.op)
        .collect()
}

fn code(dialect: Dialect, source: &str) -> Vec<Op> {
    operations(&compile(dialect, source, true).unwrap())
}

fn error(dialect: Dialect, source: &str) -> Error {
    compile(dialect, source, true).unwrap_err()
}

#[test]
fn constants_fold_only_when_optimizing() {
    assert_eq!(
        code(Dialect::Apl, "${Math.max(2 * 3, pure()) + 'px'}"),
        [Return]
    );
    assert_eq!(
        operations(&compile(Dialect::Apl, "${2 * 3}", false).unwrap()),
        [Mul, Return]
    );
}

#[test]
fn floats_are_never_reassociated_and_identities_stay() {
    assert_eq!(
        code(Dialect::Apl, "${elapsedTime + 1 + 2}"),
        [AddNum, AddNum, Return]
    );
    assert_eq!(code(Dialect::Apl, "${x * 1}"), [Mul, Return]);
}

#[test]
fn a_fold_that_fails_is_left_for_run_time() {
    assert_eq!(
        code(Dialect::Soy, "$x ? 1 % 0 : 2"),
        [JumpUnless, RemInt, Return, Return]
    );
}

#[test]
fn pure_nodes_are_shared_and_impure_ones_are_not() {
    assert_eq!(
        code(Dialect::Apl, "${pure(x) - pure(x)}"),
        [CallHost, Sub, Return]
    );
    assert_eq!(
        code(Dialect::Apl, "${impure() - impure()}"),
        [CallHost, CallHost, Sub, Return]
    );
    assert_eq!(
        code(Dialect::Apl, "${Math.random() - Math.random()}"),
        [Call, Call, SubNum, Return]
    );
}

#[test]
fn a_condition_becomes_jumps() {
    assert_eq!(
        code(Dialect::Apl, "${a < b && !c ? 1 : 2}"),
        [JumpUnlessLess, JumpIf, Return, Return]
    );
}

#[test]
fn a_constant_path_is_looked_up_once_in_a_kernel_of_its_own() {
    let program = compile(Dialect::Apl, "${a.b.c * a.b.d}", true).unwrap();
    assert_eq!(
        operations(&program),
        [Index, Return, Index, Return, Index, Return, Mul, Return]
    );
    let plan = program.plan();
    assert_eq!(
        plan.inputs
            .paths
            .iter()
            .map(|&path| plan.strings.get(path))
            .collect::<Vec<_>>(),
        ["a.b.c", "a.b.d"]
    );
}

#[test]
fn registers_are_used_again() {
    let sum = (0..100)
        .map(|nth| format!("{nth} * Math.abs(x + 1)"))
        .collect::<Vec<_>>();
    let program = compile(Dialect::Apl, &format!("${{{}}}", sum.join(" + ")), true).unwrap();
    assert_eq!(program.code().bytecode().registers, 3);
}

#[test]
fn temen_spells_a_function_by_how_it_takes_its_arguments() {
    assert_eq!(code(Dialect::Temen, "0 | date(format='%Y')"), [Return]);
    assert_eq!(code(Dialect::Temen, "POW(2, 3)"), [Return]);
    assert_eq!(
        error(Dialect::Temen, "pow(2, 3)").help(),
        Some("did you mean `POW`?")
    );
    assert_eq!(
        error(Dialect::Temen, "upper('a')").message(),
        "unknown function `upper`"
    );
    assert_eq!(
        error(Dialect::Temen, "0 | date('%Y')").kind(),
        ErrorKind::Argument
    );
}

#[test]
fn a_wrong_call_has_its_span() {
    let error = error(Dialect::Soy, "1 + floor(1, 2)");
    assert_eq!(
        (error.message(), error.span()),
        ("`floor` takes 1 argument, not 2", Some(4..15))
    );
}

#[test]
#[should_panic = "a node is used after its binding"]
fn a_node_of_an_earlier_binding_is_not_taken_for_another() {
    let options = Options::default();
    let host = Arc::default();
    let mut compiler = Compiler::new(
        &options,
        &host,
        options.language(Dialect::Apl),
        options.metrics(),
        true,
    )
    .unwrap();
    let stale = compiler.graph.number(1.0);
    compiler.graph.start_binding();
    compiler.graph.number(2.0);
    compiler.graph.as_constant(stale);
}
