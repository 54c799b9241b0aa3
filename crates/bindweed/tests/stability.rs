//! The promises that a refactoring could break unnoticed.

use std::ops::Range;

use bindweed::{
    Columns, Delimiters, Dialect, Engine, Error, ErrorKind, Finding, Function, KindId, Limit,
    Limits, ListRef, MapRef, Mode, PropertyId, Result, Severity, Value, ValueRef, Viewport,
};

/// These types are defined in crates that are otherwise free to change. This stops compiling if one
/// of them does.
#[expect(dead_code, reason = "it only has to compile")]
fn reexported_types_keep_their_signatures<'a>(
    error: &'a Error,
    value: &'a Value,
    view: ValueRef<'a>,
    finding: Finding,
) {
    let _: (ErrorKind, Option<Limit>, &str) = (error.kind(), error.limit(), error.message());
    let _: [Option<&str>; 3] = [error.help(), error.path(), error.text()];
    let _: (Option<Range<usize>>, Option<(usize, usize)>) = (error.span(), error.line_column());
    let _: &dyn std::error::Error = error;
    let _: (Severity, Error) = (finding.severity, finding.error);

    let _: [Result<Value>; 2] = [Value::from_json("1"), Value::from_serialize(&1)];
    let _: (Result<u8>, Option<&Value>) = (value.deserialize(), value.get("key"));
    let _: [Value; 2] = [
        value.clone().with_whole_numbers(),
        value.clone().with_tags_decoded(),
    ];
    let _: Option<&[Value]> = value.as_list();
    let _: Option<&[(String, Value)]> = value.as_map();
    let _: [(Option<bool>, Option<f64>, Option<i64>); 2] = [
        (value.as_bool(), value.as_f64(), value.as_i64()),
        (view.as_bool(), view.as_f64(), view.as_i64()),
    ];
    let _: ([Option<&'a str>; 2], Value) = ([value.as_str(), view.as_str()], view.to_value());
    let _: ([Option<f64>; 3], Option<u32>) = (
        [view.as_dp(), view.as_percent(), view.to_dp(1.0)],
        view.as_color(),
    );
    let _: Option<[f64; 6]> = view.to_matrix(1.0, 1.0);
    let _: [Option<&'static str>; 2] = [KindId::named("").name(), PropertyId::named("").name()];
    let _: [u32; 2] = [KindId::from(1_u32).into(), PropertyId::from(1_u32).into()];
    let _ = |list: ListRef<'a>| -> (usize, bool, [Option<ValueRef<'a>>; 2]) {
        (
            list.len(),
            list.is_empty(),
            [list.get(0), list.iter().next()],
        )
    };
    let _ = |map: MapRef<'a>| -> (usize, Option<ValueRef<'a>>) { (map.len(), map.get("key")) };
    let _ = |map: MapRef<'a>| -> Option<(ValueRef<'a>, ValueRef<'a>)> { map.iter().next() };

    let _: usize = Limits::default().with(Limit::Memory, 1).get(Limit::Memory);
    let _: Vec<&'static str> = Limit::all().map(Limit::name).collect();
    let _: Viewport = Viewport::new(1u32, 1u32, 1u32).shape("").theme("").mode("");
    let _: (
        Result<Dialect>,
        Result<Mode>,
        Result<Delimiters>,
        Result<Viewport>,
    ) = ("".parse(), "".parse(), "".parse(), "".parse());
    let _: [Function; 2] = [
        Function::pure(|_| Ok(Value::Null)).parameters(["a"]),
        Function::impure(|_| Err(String::new())),
    ];
    let _ = [Columns::Native, Columns::Portable, Columns::Off];
}

#[test]
fn settings_keep_their_serialized_names() {
    let settings = (Dialect::Temen, Mode::Device, Delimiters::Angles);
    assert_eq!(
        serde_json::to_string(&settings).unwrap(),
        r#"["Temen","Device","Angles"]"#
    );
}

/// `files/ids.txt` has the ids that have been given out. Lines are only ever added to it.
#[test]
fn ids_keep_their_numbers() {
    let mut ids = Vec::new();
    for (id, _) in KindId::all() {
        ids.push(format!("kind {} {}", u32::from(id), id.name().unwrap()));
    }
    for (id, _) in PropertyId::all() {
        ids.push(format!("property {} {}", u32::from(id), id.name().unwrap()));
    }
    assert_eq!(
        ids,
        include_str!("files/ids.txt").lines().collect::<Vec<_>>()
    );
}

/// A later version has a body of version 1 at its start, so this shows that the way to a plan and
/// back loses nothing. The APL file has some strings twice, which loading merges.
#[test]
fn a_file_of_version_1_is_saved_again_with_all_that_it_had() {
    const HEADER: usize = 24;
    let engine = Engine::new().function("twice", Function::pure(|_| Ok(Value::Null)));
    for dialect in ["soy", "temen", "ax"] {
        let file = std::fs::read(format!(
            "{}/tests/files/v1/{dialect}.bwc",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap();
        assert!(
            engine.load(&file).unwrap().to_bytes()[HEADER..].starts_with(&file[HEADER..]),
            "{dialect}"
        );
    }
}
