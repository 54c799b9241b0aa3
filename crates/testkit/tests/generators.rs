//! The generators are worth running: they mostly write what compiles and evaluates, and they reach
//! every opcode.

use std::collections::HashSet;
use std::sync::Arc;

use bindweed_apl::schema::PropertyType;
use bindweed_core::Value;
use bindweed_dialects::Dialect;
use bindweed_oracle::Oracle;
use bindweed_runtime::Instance;
use bindweed_testkit::check::host;
use bindweed_testkit::generate::{self, Writer};
use bindweed_testkit::{Choices, seeded};
use bindweed_vm::op::Op;

#[test]
fn most_expressions_compile_and_many_have_a_value() {
    for dialect in [Dialect::Apl, Dialect::Soy, Dialect::Temen, Dialect::Ax] {
        let mut compiled = 0;
        let mut evaluated = 0;
        for seed in 0..1000 {
            let bytes = seeded(seed);
            let choices = &mut Choices::new(&bytes);
            let mut options = generate::options(choices);
            options.dialect = Some(dialect);
            let source = Writer::new(dialect).lone(choices);
            let Ok(mut oracle) = Oracle::expression(&source, PropertyType::Any, &options) else {
                continue;
            };
            compiled += 1;
            oracle.set_data(&generate::data(choices, dialect)).unwrap();
            evaluated += usize::from(oracle.frame().is_ok());
        }
        assert!(
            compiled > 850 && evaluated > 400,
            "{dialect:?}: {compiled} compile and {evaluated} evaluate, of 1000"
        );
    }
}

#[test]
fn documents_reach_every_opcode_and_the_column_path() {
    let mut missing = HashSet::<Op>::from_iter(Op::ALL.iter().copied());
    let mut compiled = 0;
    let mut in_columns = 0;
    for seed in 0..2000 {
        let bytes = seeded(seed);
        let choices = &mut Choices::new(&bytes);
        let options = generate::options(choices);
        let document: Value = generate::document(choices, options.dialect.unwrap());
        let compile = |optimize| {
            bindweed_document::compile(&document, &options, &host(&options), optimize).program
        };
        let (Ok(program), Ok(unoptimized)) = (compile(true), compile(false)) else {
            continue;
        };
        for instruction in [&program, &unoptimized]
            .into_iter()
            .flat_map(|program| &program.code().bytecode().instructions)
        {
            missing.remove(&instruction.op);
        }
        let mut instance = Instance::new(Arc::new(program));
        // A temen document refuses data in the place of a formula.
        let _ = instance.set_data(&generate::data(choices, options.dialect.unwrap()));
        instance.run();
        compiled += 1;
        in_columns += usize::from(instance.chunks_run() > 0);
    }
    assert!(missing.is_empty(), "never generated: {missing:?}");
    assert!(
        compiled > 1700 && in_columns > 500,
        "{compiled} compile and {in_columns} run as columns, of 2000"
    );
}
