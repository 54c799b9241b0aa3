//! temen beside its own engine, and the loops of Soy and AX beside rhai.

use bindweed::{Dialect, Engine, Value, ValueRef};
use serde_json::json;

use crate::{Outcome, Suite};

pub fn run(suite: &mut Suite) -> Outcome {
    temen(suite)?;
    loops(suite)
}

/// The settings of 20 devices. All 100 formulas depend on `fleet.revision`.
fn fleet(revision: u64) -> serde_json::Value {
    let device = |nth: usize| {
        json!({
            "name": format!("Sensor {nth}"),
            "rack": nth % 4,
            "port": {"$$formula": "fleet.port + fleet.revision + super.rack * 100"},
            "host": {"$$formula": "super.name ~ `-r` ~ fleet.revision | LOWER"},
            "url": {"$$formula": "`https://` ~ fleet.domain ~ `:` ~ super.port"},
            "privileged": {"$$formula": "super.port < 1024 or super.rack == 0"},
            "quota": {"$$formula": "(super.port - fleet.port) * 1.5 + 0.25"},
        })
    };
    json!({"fleet": {"domain": "example.org", "port": 800, "revision": revision}, "devices": (0..20).map(device).collect::<Vec<_>>()})
}

fn temen(suite: &mut Suite) -> Outcome {
    let engine = Engine::new();
    let documents = [0, 1, 2, 3].map(fleet);
    let text = documents[0].to_string();
    let program = engine.compile(&text)?;
    let revision = program.input("fleet.revision")?;
    let mut instance = program.instance();
    for (number, document) in (0..).zip(&documents) {
        instance.set(&revision, number as i64)?;
        instance.run();
        assert_eq!(
            instance.to_json()?,
            balena_temen::evaluate(document.clone()).map_err(|error| error.to_string())?
        );
    }
    suite.time("temen, again", "Bindweed", |call| {
        instance
            .set(&revision, call as i64 % 4)
            .expect("a field can be set");
        for change in instance.run().changes() {
            _ = std::hint::black_box(change.value());
        }
    });
    suite.time("temen, again", "balena-temen", |call| {
        balena_temen::evaluate(documents[call as usize % 4].clone()).is_ok()
    });
    suite.time("temen, cold", "Bindweed", |_| {
        let mut instance = engine
            .compile(&text)
            .expect("it compiled before")
            .instance();
        instance.run();
        instance.to_json()
    });
    suite.time("temen, cold", "balena-temen", |_| {
        balena_temen::evaluate(serde_json::from_str(&text).expect("JSON")).is_ok()
    });
    Ok(())
}

fn loops(suite: &mut Suite) -> Outcome {
    let numbers: Vec<i64> = (0..1000).map(|nth| nth * 37 % 1000).collect();
    for (workload, dialect, source) in [
        (
            "Soy comprehension over 1000",
            Dialect::Soy,
            "[$n * 2 + $x for $n in $items if $n % 3 != 0]",
        ),
        (
            "AX filter and map over 1000",
            Dialect::Ax,
            "map(filter(#items, [n -> #n % 3 != 0]), [n -> #n * 2 + #x])",
        ),
    ] {
        let expression = Engine::new().dialect(dialect).expression(source)?;
        let x = expression.input("x")?;
        let mut evaluator = expression.evaluator();
        evaluator.set(
            &expression.input("items")?,
            Value::from_serialize(&numbers)?,
        )?;
        let mut ours = |call: u64| match evaluator
            .set(&x, call as i64)
            .and_then(|()| evaluator.eval())
        {
            Ok(ValueRef::List(list)) => list.iter().filter_map(ValueRef::as_i64).sum::<i64>(),
            other => panic!("{other:?}"),
        };
        let engine = rhai::Engine::new();
        let mut scope = rhai::Scope::new();
        scope
            .push(
                "items",
                numbers
                    .iter()
                    .map(|&number| number.into())
                    .collect::<rhai::Array>(),
            )
            .push("x", 0_i64);
        // A `for` loop is rhai's quicker way, and is what a comprehension is.
        let ast = engine.compile(match dialect {
            Dialect::Soy => {
                "let out = []; for n in items { if n % 3 != 0 { out.push(n * 2 + x); } } out"
            }
            _ => "items.filter(|n| n % 3 != 0).map(|n| n * 2 + x)",
        })?;
        let mut theirs = |call: u64| {
            let list: rhai::Array = engine
                .eval_ast_with_scope(scope.rewind(2).set_value("x", call as i64), &ast)
                .expect("a list");
            list.iter()
                .filter_map(|item| item.as_int().ok())
                .sum::<i64>()
        };
        for call in 0..4 {
            assert_eq!(ours(call), theirs(call), "{workload}");
        }
        suite.time(workload, "Bindweed", ours);
        suite.time(workload, "rhai", theirs);
    }
    Ok(())
}
