//! JSON, paths and tagged values, read and written.

use bindweed_core::path::{self, Segment};
use bindweed_core::{Error, ErrorKind, Limit, Limits, Value, color, json, number, text};
use serde_json::json;

#[test]
fn json_is_read_however_it_was_saved() {
    let text = "{\"é\": [1, 2.5,], // note\r\n /* more */}";
    let wanted = Value::from(json!({"é": [1, 2.5]}));
    let utf16: Vec<u8> = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [
        text.as_bytes(),
        format!("\u{feff}{text}").as_bytes(),
        &utf16,
    ] {
        assert_eq!(Value::from_json(bytes), Ok(wanted.clone()));
    }
    assert_eq!(Value::from_json(r#""// kept,]""#), Ok("// kept,]".into()));
}

#[test]
fn a_json_error_has_its_line_and_its_column_in_characters() {
    let error = Value::from_json("{\n  \"é\": @}").unwrap_err();
    assert_eq!(
        (error.kind(), error.line_column()),
        (ErrorKind::Json, Some((2, 8)))
    );
}

#[test]
fn json_keeps_to_its_limits() {
    let passed = |limit, most| {
        json::parse("[[1]]", &Limits::default().with(limit, most))
            .err()
            .and_then(|error| error.limit())
    };
    assert_eq!(
        [passed(Limit::Nesting, 2), passed(Limit::Nesting, 1)],
        [None, Some(Limit::Nesting)]
    );
    assert_eq!(
        [passed(Limit::SourceSize, 5), passed(Limit::SourceSize, 4)],
        [None, Some(Limit::SourceSize)]
    );
}

#[test]
fn an_error_in_a_string_is_found_in_the_file_through_its_escapes() {
    let mut error = Error::new(ErrorKind::Syntax, "")
        .with_path("a[1]")
        .with_text("\n${x}")
        .with_span(3..4);
    json::locate("{\"a\": [0,\n \"\\n${x}\"]}", [&mut error]);
    assert_eq!(error.line_column(), Some((2, 7)));
}

#[test]
fn a_path_reads_back_as_it_is_written() {
    let segments = [
        Segment::Key("rows".into()),
        Segment::Index(-1),
        Segment::Key("a.\"b".into()),
        Segment::Key("c".into()),
    ];
    assert_eq!(path::write(&segments), r#"rows[-1]["a.\"b"].c"#);
    assert_eq!(path::parse(&path::write(&segments)).unwrap(), segments);
    for wrong in ["", "a.", "a..b", "a[", "a[x]", "a[0]b"] {
        assert_eq!(
            path::parse(wrong).map_err(|error| error.kind()),
            Err(ErrorKind::Input),
            "{wrong}"
        );
    }
}

#[test]
fn what_json_lacks_survives_as_tags() {
    let dict = Value::Dict(vec![(Value::Int(1), Value::Auto)]);
    let value = Value::List(vec![
        Value::Color(0x11223344),
        Value::Dp(1.5),
        Value::Percent(2.0),
        f64::INFINITY.into(),
        dict,
    ]);
    assert_eq!(
        Value::from_json(value.to_string())
            .unwrap()
            .with_tags_decoded(),
        value
    );
    let no_tag = Value::from(json!({"$dp": "wide"}));
    assert_eq!(no_tag.clone().with_tags_decoded(), no_tag);
}

#[test]
fn colors_are_read_in_each_notation() {
    for spelling in [
        "#f00",
        "#FF0000ff",
        "Red",
        "rgb(255, 0, 0)",
        "hsl(0, 100%, 50%)",
        "rgba(red, 1)",
    ] {
        assert_eq!(color::parse(spelling), Some(0xff0000ff), "{spelling}");
    }
    assert_eq!(
        ["#f0", "ff0000", "rgb(1, 2)", "red "].map(color::parse),
        [None, None, None, Some(0xff0000ff)]
    );
}

#[test]
fn only_an_exact_float_is_whole() {
    let numbers = [3.0, 0.5, -0.0, number::EXACT, 2.0 * number::EXACT, f64::NAN];
    assert_eq!(
        numbers.map(number::whole),
        [Some(3), None, None, Some(1 << 53), None, None]
    );
}

#[test]
fn text_is_cut_by_code_point_and_from_either_end() {
    assert_eq!(
        [
            text::slice("aé😀z", 1, -1),
            text::slice("abc", 2, 1),
            text::char_at("aé😀", -1)
        ],
        ["é😀", "", "😀"]
    );
}

#[test]
fn only_a_near_name_is_suggested() {
    assert_eq!(
        text::suggestion("cuont", ["total", "count"]).as_deref(),
        Some("did you mean `count`?")
    );
    assert_eq!(text::suggestion("x", ["y"]), None);
}

#[test]
fn each_path_is_found_among_its_look_alikes() {
    let text = "{\"item\": [[], {\"a\": \"]\"}],\r\n \"items\": [1, /* [ */ {\"\\u0061 b\": null, \"é\": 2}],\r \"\": true}";
    let wanted = [
        ("items[1][\"é\"]", Some((2, 47))),
        ("item[1].a", Some((1, 21))),
        ("items[1][\"a b\"]", Some((2, 36))),
        ("items", Some((2, 11))),
        ("items[2]", None),
        ("item[0][0]", None),
        ("[\"\"]", Some((3, 6))),
        ("ite", None),
    ];
    let mut errors = wanted.map(|(path, _)| Error::new(ErrorKind::Name, "lost").with_path(path));
    json::locate(text, &mut errors);
    assert_eq!(
        errors.each_ref().map(Error::line_column),
        wanted.map(|(_, place)| place)
    );
}

#[test]
fn numbers_are_read_exactly_whatever_features_serde_json_has() {
    let text =
        r#"[1.5, -0, 1e2, -7100000000000004321, 18446744073709551615, 18446744073709551616]"#;
    let wanted =
        "[1.5,-0.0,100.0,-7100000000000004321,18446744073709551615,1.8446744073709552e+19]";
    let value = Value::from_json(text).unwrap();
    assert_eq!(value.to_string(), wanted);
    assert_eq!(Value::from(serde_json::Value::from(value.clone())), value);
    assert_eq!(
        value
            .deserialize::<(f64, f64, u8, i64, u64, f64)>()
            .unwrap()
            .4,
        u64::MAX
    );
    assert!(
        Value::from_json("1e999")
            .unwrap_err()
            .message()
            .contains("out of range")
    );
    assert_eq!(
        json::parse("[0.5]", &Limits::default().with(Limit::Nesting, 1))
            .unwrap()
            .value,
        json!([0.5]).into()
    );

    let lookalike = r#"{"$serde_json::private::Number":"1.5"}"#;
    assert_eq!(Value::from_json(lookalike).unwrap().to_string(), lookalike);
}

#[test]
fn of_two_equal_keys_the_first_counts_and_the_second_is_pointed_at() {
    let text = "{\"a\": [0, {\"b\": \"x\", /* \"b\" */\n \"\\u0062\": \"y\", \"c\": {\"b\": \"b\"}}], \"z\": 1}";
    let parsed = json::parse(text, &Limits::default()).unwrap();
    assert_eq!(
        parsed.value,
        json!({"a": [0, {"b": "x", "c": {"b": "b"}}], "z": 1}).into()
    );
    let places: Vec<_> = parsed
        .warnings
        .iter()
        .map(|warning| (warning.path(), warning.line_column()))
        .collect();
    assert_eq!(places, [(Some("a[1].b"), Some((2, 2)))]);

    let mut errors = ["a[1].b", "z"].map(|path| Error::new(ErrorKind::Name, "").with_path(path));
    json::locate(text, &mut errors);
    assert_eq!(
        errors.map(|error| error.line_column().unwrap()),
        [(1, 17), (2, 41)]
    );
}
