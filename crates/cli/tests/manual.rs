//! The manual's examples are true, and its lists are whole.
//!
//! A block fenced as `text DIALECT` or `text apl device` has lines of `expression  =>  result`, and
//! of `with DATA`.

use std::path::Path;

use bindweed::{Dialect, Engine, Limit, Limits, Value};
use bindweed_vm::builtins::Builtin;
use bindweed_vm::op::Op;

const DIALECTS: [Dialect; 4] = [Dialect::Apl, Dialect::Soy, Dialect::Temen, Dialect::Ax];

fn page(name: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../docs/{name}.md"));
    std::fs::read_to_string(path).unwrap().replace("\r\n", "\n")
}

#[test]
fn every_example_gives_its_result() {
    let mut wrong = Vec::new();
    for dialect in DIALECTS {
        let page = page(&dialect.to_string());
        let mut examples = 0;
        for block in page.split(&format!("```text {dialect}")).skip(1) {
            let (mode, lines) = block.split_once("```").unwrap().0.split_once('\n').unwrap();
            let engine = Engine::new()
                .dialect(dialect)
                .mode(mode.trim().parse().unwrap_or_default());
            let mut data = Value::Null;
            for line in lines.lines() {
                let Some((source, wanted)) = line.split_once("  =>  ") else {
                    data = Value::from_json(line.strip_prefix("with ").unwrap()).unwrap();
                    continue;
                };
                let got = match engine
                    .expression(source.trim_end())
                    .and_then(|expression| expression.eval(&data))
                {
                    Ok(value) if dialect == Dialect::Apl => value.with_whole_numbers().to_string(),
                    Ok(value) => value.to_string(),
                    Err(error) => format!("error: {}", error.message()),
                };
                if got != wanted {
                    wrong.push(format!("{source}  =>  {got}"));
                }
                examples += 1;
            }
        }
        assert!(examples >= 10, "{dialect} has {examples} examples");
    }
    assert!(
        wrong.is_empty(),
        "the true results are:\n{}",
        wrong.join("\n")
    );
}

#[test]
fn every_function_is_on_its_dialects_page() {
    for dialect in DIALECTS {
        let page = page(&dialect.to_string()).to_lowercase();
        let names = Builtin::all(dialect)
            .map(|(_, function)| function.name.rsplit('.').next().unwrap().to_lowercase());
        let missing: Vec<_> = names
            .filter(|name| {
                !["`", "("]
                    .iter()
                    .any(|end| page.contains(&format!("{name}{end}")))
            })
            .collect();
        assert!(missing.is_empty(), "{dialect}: {missing:?}");
    }
}

#[test]
fn the_table_of_opcodes_is_the_one_in_the_source() {
    let table: String = Op::ALL
        .iter()
        .map(|op| format!("| `{}` | {} |\n", op.name(), op.description()))
        .collect();
    assert!(page("bytecode").contains(&table), "it should be:\n{table}");
}

#[test]
fn every_limit_is_listed_with_its_default() {
    let page = page("limits").replace(',', "");
    for limit in Limit::all() {
        assert!(
            page.contains(&format!(
                "| `{}` | {} |",
                limit.name(),
                Limits::default().get(limit)
            )),
            "{limit:?}"
        );
    }
}
