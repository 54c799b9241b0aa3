//! One expression, called from the host: set `x`, evaluate, read the result.

use std::fmt::Write;
use std::hint::black_box;

use bindweed::{Engine, Slice, Value, ValueRef};
use bindweed_oracle::{Edit, Oracle};
use fasteval::{Compiler, Evaler};

use crate::{Outcome, Suite};

/// One computation in each language. A peer that cannot express it has an empty string.
struct Case {
    name: &'static str,
    first_x: f64,
    apl: &'static str,
    lua: &'static str,
    rhai: &'static str,
    cel: &'static str,
    evalexpr: &'static str,
    fasteval: &'static str,
}

/// `x` takes this many values in turn.
const VALUES: usize = 16;

fn items() -> serde_json::Value {
    let item = |nth: usize| serde_json::json!({"price": 2.5 + nth as f64, "ship": {"cost": 4.25 * nth as f64}});
    (0..VALUES).map(item).collect()
}

fn data() -> Value {
    serde_json::json!({"y": 5, "name": "Page", "items": items()}).into()
}

/// `arith`, `call`, `text` and `clock` fit one of Bindweed's shortcuts. The others run in its
/// bytecode loop.
const CASES: [Case; 8] = [
    Case {
        name: "arith",
        first_x: 3.0,
        apl: "${(x * 2 + y) / 3 - x * y + 1}",
        lua: "(x * 2 + y) / 3 - x * y + 1",
        rhai: "(x * 2.0 + y) / 3.0 - x * y + 1.0",
        cel: "(x * 2.0 + y) / 3.0 - x * y + 1.0",
        evalexpr: "(x * 2.0 + y) / 3.0 - x * y + 1.0",
        fasteval: "(x * 2 + y) / 3 - x * y + 1",
    },
    Case {
        name: "cond",
        first_x: 3.0,
        apl: "${x > 10 && y < 100 ? x - y : x + y}",
        lua: "x > 10 and y < 100 and x - y or x + y",
        rhai: "if x > 10.0 && y < 100.0 { x - y } else { x + y }",
        cel: "x > 10.0 && y < 100.0 ? x - y : x + y",
        evalexpr: "if(x > 10.0 && y < 100.0, x - y, x + y)",
        // fasteval has no conditional.
        fasteval: "x + y - 2 * y * (x > 10 && y < 100)",
    },
    Case {
        name: "access",
        first_x: 0.0,
        apl: "${items[x].price * y + items[x].ship.cost}",
        lua: "items[x].price * y + items[x].ship.cost",
        rhai: "items[x].price * y + items[x].ship.cost",
        cel: "items[x].price * y + items[x].ship.cost",
        // evalexpr and fasteval have no objects.
        evalexpr: "",
        fasteval: "",
    },
    Case {
        name: "power",
        first_x: 3.0,
        apl: "${Math.pow(x, 1.5) + Math.ceil(x / y) % 3}",
        lua: "x ^ 1.5 + ceil(x / y) % 3",
        rhai: "x ** 1.5 + (x / y).ceiling() % 3.0",
        cel: "",
        evalexpr: "x ^ 1.5 + ceil(x / y) % 3.0",
        fasteval: "x ^ 1.5 + (ceil(x / y) % 3)",
    },
    Case {
        name: "choice",
        first_x: 3.0,
        apl: "${x > 10 ? name + ' ' + (x + 1) : 'Cover'}",
        lua: "x > 10 and name .. ' ' .. x + 1 or 'Cover'",
        rhai: r#"if x > 10 { `${name} ${x + 1}` } else { "Cover" }"#,
        cel: "x > 10.0 ? name + ' ' + string(x + 1.0) : 'Cover'",
        evalexpr: r#"if(x > 10.0, name + " " + str::from(x + 1.0), "Cover")"#,
        fasteval: "",
    },
    Case {
        name: "text",
        first_x: 3.0,
        apl: "${name}: ${x} of ${y}",
        lua: "name .. ': ' .. x .. ' of ' .. y",
        rhai: "`${name}: ${x} of ${y}`",
        cel: "name + ': ' + string(x) + ' of ' + string(y)",
        evalexpr: r#"name + ": " + str::from(x) + " of " + str::from(y)"#,
        fasteval: "",
    },
    Case {
        name: "call",
        first_x: 3.0,
        apl: "${Math.clamp(0, Math.abs(x - y) / 100, 1)}",
        lua: "max(0, min(abs(x - y) / 100, 1))",
        rhai: "max(0.0, min(abs(x - y) / 100.0, 1.0))",
        cel: "",
        evalexpr: "max(0.0, min(math::abs(x - y) / 100.0, 1.0))",
        fasteval: "max(0, min(abs(x - y) / 100, 1))",
    },
    Case {
        name: "clock",
        first_x: 1567786974710.0,
        apl: "${Time.format('H:mm:ss', x)}",
        lua: "format('%d:%02d:%02d', floor(x / 3600000) % 24, floor(x / 60000) % 60, floor(x / 1000) % 60)",
        rhai: "`${x / 3600000 % 24}:${x / 600000 % 6}${x / 60000 % 10}:${x / 10000 % 6}${x / 1000 % 10}`",
        cel: "",
        evalexpr: "",
        fasteval: "",
    },
];

/// What an engine hands to its reader.
#[derive(Clone, Copy)]
enum Answer<'a> {
    Number(f64),
    Text(&'a [u8]),
}

/// Reads an answer: in full to compare it, and as a renderer would to time it.
struct Reader(Option<Vec<String>>);

impl Reader {
    #[inline(always)]
    fn read(&mut self, answer: Answer) {
        match (&mut self.0, answer) {
            (None, Answer::Number(number)) => _ = black_box(number),
            (None, Answer::Text(text)) => _ = black_box(text),
            // fasteval divides by multiplying, which moves the last bit.
            (Some(answers), Answer::Number(number)) => answers.push(format!("{number:.12}")),
            (Some(answers), Answer::Text(text)) => {
                answers.push(String::from_utf8_lossy(text).into_owned());
            }
        }
    }
}

struct Race<'a> {
    suite: &'a mut Suite,
    case: &'a Case,
    wanted: Option<Vec<String>>,
}

impl Case {
    fn is_text(&self) -> bool {
        matches!(self.name, "text" | "clock" | "choice")
    }

    /// Whether `x` is an index, which rhai and cel take only as an integer.
    fn is_indexed(&self) -> bool {
        self.name == "access"
    }
}

impl Race<'_> {
    fn enter(&mut self, engine: &'static str, mut evaluate: impl FnMut(f64, &mut Reader)) {
        let step = if self.case.name == "clock" {
            1000.0
        } else {
            1.0
        };
        let values: [f64; VALUES] =
            std::array::from_fn(|nth| self.case.first_x + step * nth as f64);
        let mut reader = Reader(Some(Vec::new()));
        for &x in &values {
            evaluate(x, &mut reader);
        }
        let answers = reader.0.unwrap_or_default();
        assert_eq!(
            *self.wanted.get_or_insert_with(|| answers.clone()),
            answers,
            "{engine} on {}",
            self.case.name
        );
        self.suite.time(self.case.name, engine, |call| {
            evaluate(values[call as usize % VALUES], &mut Reader(None));
        });
    }
}

pub fn run(suite: &mut Suite) -> Outcome {
    for case in &CASES {
        let race = &mut Race {
            suite,
            case,
            wanted: None,
        };
        for enter in [
            bindweed, oracle, luajit, rhai, cel, evalexpr, fasteval, plain_rust,
        ] {
            enter(race)?;
        }
        let workload = format!("compile {}", case.name);
        let ours = Engine::new();
        let theirs = rhai::Engine::new();
        suite.time(&workload, "Bindweed", |_| {
            ours.expression(case.apl).expect("it compiled before")
        });
        suite.time(&workload, "rhai", |_| {
            theirs
                .compile_expression(case.rhai)
                .expect("it compiled before")
        });
    }
    slices(suite)
}

fn bindweed(race: &mut Race) -> Outcome {
    let expression = Engine::new().expression(race.case.apl)?;
    let input = expression.input("x")?;
    let mut evaluator = expression.evaluator();
    evaluator.set_data(&data())?;
    race.enter("Bindweed", |x, reader| {
        evaluator.set(&input, x).expect("x can be set");
        match evaluator.eval() {
            Ok(ValueRef::Number(number)) => reader.read(Answer::Number(number)),
            Ok(ValueRef::Text(text)) => reader.read(Answer::Text(text.as_bytes())),
            _ => panic!("a number or text"),
        }
    });
    Ok(())
}

fn oracle(race: &mut Race) -> Outcome {
    let mut oracle = Oracle::expression(
        race.case.apl,
        bindweed_oracle::PropertyType::Any,
        &bindweed_oracle::Options::default(),
    )?;
    oracle.set_data(&data())?;
    race.enter("oracle", |x, reader| {
        match oracle
            .edit("x", Edit::Set(x.into()))
            .and_then(|()| oracle.frame())
        {
            Ok(Value::Number(number)) => reader.read(Answer::Number(number)),
            Ok(Value::Text(text)) => reader.read(Answer::Text(text.as_bytes())),
            _ => panic!("a number or text"),
        }
    });
    Ok(())
}

fn luajit(race: &mut Race) -> Outcome {
    let source = format!(
        "local abs, min, max, floor, ceil, format = math.abs, math.min, math.max, math.floor, math.ceil, string.format
         local y, name, items = 5, 'Page', {{}}
         for nth = 0, {VALUES} - 1 do items[nth] = {{price = 2.5 + nth, ship = {{cost = 4.25 * nth}}}} end
         return function(x) return {} end",
        race.case.lua
    );
    for jit in [true, false] {
        let (name, lua) = crate::lua(jit)?;
        let function: mlua::Function = lua.load(&source).eval()?;
        if race.case.is_text() {
            race.enter(name, |x, reader| {
                reader.read(Answer::Text(
                    &function
                        .call::<mlua::LuaString>(x)
                        .expect("text")
                        .as_bytes(),
                ));
            });
        } else {
            race.enter(name, |x, reader| {
                reader.read(Answer::Number(function.call(x).expect("a number")));
            });
        }
    }
    Ok(())
}

fn rhai(race: &mut Race) -> Outcome {
    let engine = rhai::Engine::new();
    let mut scope = rhai::Scope::new();
    let ast = engine.compile_expression(race.case.rhai)?;
    let items: rhai::Dynamic = engine.eval_expression(&items().to_string().replace('{', "#{"))?;
    scope.push_dynamic("items", items).push("name", "Page");
    if race.case.is_text() {
        scope.push("y", 5_i64).push("x", 0_i64);
        race.enter("rhai", |x, reader| {
            let text: rhai::ImmutableString = engine
                .eval_ast_with_scope(scope.set_value("x", x as i64), &ast)
                .expect("text");
            reader.read(Answer::Text(text.as_bytes()));
        });
    } else if race.case.is_indexed() {
        scope.push("y", 5.0).push("x", 0_i64);
        race.enter("rhai", |x, reader| {
            let number = engine
                .eval_ast_with_scope(scope.set_value("x", x as i64), &ast)
                .expect("a number");
            reader.read(Answer::Number(number));
        });
    } else {
        scope.push("y", 5.0).push("x", 0.0);
        race.enter("rhai", |x, reader| {
            reader.read(Answer::Number(
                engine
                    .eval_ast_with_scope(scope.set_value("x", x), &ast)
                    .expect("a number"),
            ));
        });
    }
    Ok(())
}

fn cel(race: &mut Race) -> Outcome {
    if race.case.cel.is_empty() {
        return Ok(());
    }
    let program = cel::Program::compile(race.case.cel)?;
    let mut context = cel::Context::default();
    context.add_variable("items", items())?;
    context.add_variable_from_value("name", "Page");
    context.add_variable_from_value("y", 5.0);
    let is_indexed = race.case.is_indexed();
    race.enter("cel", |x, reader| {
        if is_indexed {
            context.add_variable_from_value("x", x as i64);
        } else {
            context.add_variable_from_value("x", x);
        }
        match program.execute(&context) {
            Ok(cel::Value::Float(number)) => reader.read(Answer::Number(number)),
            Ok(cel::Value::String(text)) => reader.read(Answer::Text(text.as_bytes())),
            other => panic!("{other:?}"),
        }
    });
    Ok(())
}

fn evalexpr(race: &mut Race) -> Outcome {
    use evalexpr::{ContextWithMutableVariables, DefaultNumericTypes, HashMapContext, Value};
    if race.case.evalexpr.is_empty() {
        return Ok(());
    }
    let tree = evalexpr::build_operator_tree::<DefaultNumericTypes>(race.case.evalexpr)?;
    let mut context = HashMapContext::new();
    context.set_value("y".into(), Value::Float(5.0))?;
    context.set_value("name".into(), "Page".into())?;
    race.enter("evalexpr", |x, reader| {
        match context
            .set_value("x".into(), Value::Float(x))
            .and_then(|()| tree.eval_with_context(&context))
        {
            Ok(Value::Float(number)) => reader.read(Answer::Number(number)),
            Ok(Value::String(text)) => reader.read(Answer::Text(text.as_bytes())),
            other => panic!("{other:?}"),
        }
    });
    Ok(())
}

/// Compiled, with a callback for its variables: its fastest way short of the `unsafe-vars` feature.
fn fasteval(race: &mut Race) -> Outcome {
    if race.case.fasteval.is_empty() {
        return Ok(());
    }
    let mut slab = fasteval::Slab::new();
    let compiled = fasteval::Parser::new()
        .parse(race.case.fasteval, &mut slab.ps)?
        .from(&slab.ps)
        .compile(&slab.ps, &mut slab.cs);
    race.enter("fasteval", |x, reader| {
        let mut variables = |name: &str, _: Vec<f64>| match name {
            "x" => Some(x),
            "y" => Some(5.0),
            _ => None,
        };
        reader.read(Answer::Number(
            compiled.eval(&slab, &mut variables).expect("a number"),
        ));
    });
    Ok(())
}

fn plain_rust(race: &mut Race) -> Outcome {
    const NAME: &str = "plain Rust";
    let (y, name) = black_box((5.0, "Page"));
    let mut text = String::new();
    let items: Vec<(f64, f64)> = black_box(
        (0..VALUES)
            .map(|nth| (2.5 + nth as f64, 4.25 * nth as f64))
            .collect(),
    );
    match race.case.name {
        "arith" => race.enter(NAME, |x, reader| {
            reader.read(Answer::Number((x * 2.0 + y) / 3.0 - x * y + 1.0));
        }),
        "cond" => {
            race.enter(NAME, |x, reader| {
                reader.read(Answer::Number(if x > 10.0 && y < 100.0 {
                    x - y
                } else {
                    x + y
                }));
            });
        }
        "access" => race.enter(NAME, |x, reader| {
            let (price, cost) = items[x as usize];
            reader.read(Answer::Number(price * y + cost));
        }),
        "power" => race.enter(NAME, |x, reader| {
            reader.read(Answer::Number(x.powf(1.5) + (x / y).ceil() % 3.0));
        }),
        "choice" => race.enter(NAME, |x, reader| {
            text.clear();
            if x > 10.0 {
                text.extend([name, " ", itoa::Buffer::new().format(x as i64 + 1)]);
            } else {
                text.push_str("Cover");
            }
            reader.read(Answer::Text(text.as_bytes()));
        }),
        "call" => race.enter(NAME, |x, reader| {
            reader.read(Answer::Number(((x - y).abs() / 100.0).clamp(0.0, 1.0)));
        }),
        "text" => race.enter(NAME, |x, reader| {
            text.clear();
            text.extend([
                name,
                ": ",
                itoa::Buffer::new().format(x as i64),
                " of ",
                itoa::Buffer::new().format(y as i64),
            ]);
            reader.read(Answer::Text(text.as_bytes()));
        }),
        _ => race.enter(NAME, |x, reader| {
            let seconds = x as u64 / 1000;
            text.clear();
            let _ = text.write_str(itoa::Buffer::new().format(seconds / 3600 % 24));
            for part in [seconds / 60 % 60, seconds % 60] {
                text.extend([
                    ':',
                    char::from(b'0' + (part / 10) as u8),
                    char::from(b'0' + (part % 10) as u8),
                ]);
            }
            reader.read(Answer::Text(text.as_bytes()));
        }),
    }
    Ok(())
}

/// `arith` over a slice of inputs.
fn slices(suite: &mut Suite) -> Outcome {
    let expression = Engine::new().expression(CASES[0].apl)?;
    let input = expression.input("x")?;
    let mut evaluator = expression.evaluator();
    evaluator.set_data(&data())?;
    let xs: Vec<f64> = (0..1000).map(f64::from).collect();
    let y: f64 = black_box(5.0);
    let mut ours = |results: &mut [f64]| {
        evaluator
            .eval_numbers(&[(&input, Slice::Numbers(&xs))], results)
            .expect("numbers");
    };
    let plain = |results: &mut [f64]| {
        for (result, x) in results.iter_mut().zip(&xs) {
            *result = (x * 2.0 + y) / 3.0 - x * y + 1.0;
        }
    };
    let mut got = [0.0; 1000];
    let mut wanted = [0.0; 1000];
    ours(&mut got);
    plain(&mut wanted);
    assert_eq!(got, wanted);
    suite.time("arith on a slice of 1000", "Bindweed", |_| {
        ours(black_box(&mut got));
    });
    suite.time("arith on a slice of 1000", "plain Rust", |_| {
        plain(black_box(&mut wanted));
    });
    Ok(())
}
