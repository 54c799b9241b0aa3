//! Settings, and the routines that both engines share, which comparing them cannot test.

use bindweed_core::Value;
use bindweed_dialects::{Dialect, Mode, Options, ax, soy, temen};

fn written(write: impl FnOnce(&mut String)) -> String {
    let mut text = String::new();
    write(&mut text);
    text
}

#[test]
fn a_document_tells_its_dialect_and_its_delimiters() {
    let json = |text| Value::from_json(text).unwrap();
    let options = Options::default();
    let apl = json(r#"{"type": "APL", "version": "1.9", "x": {"$$eval": "1"}}"#);
    assert_eq!(
        [&apl, &json(r#"[{"$$eval": "1"}]"#)].map(|document| options.dialect_of(document)),
        [Dialect::Apl, Dialect::Temen]
    );
    assert_eq!(
        ["${x}", "$<x>", "#{x}"].map(|text| options.language_of_apl(&apl).has_expression(text)),
        [true, false, false]
    );
    assert_eq!(
        ["${x}", "$<x>", "#{x}"].map(|text| options.language(Dialect::Apl).has_expression(text)),
        [true; 3]
    );
    assert!(
        options.is_reactive(&apl)
            && !Options {
                mode: Mode::Device,
                ..options
            }
            .is_reactive(&apl)
    );
}

#[test]
fn soy_writes_floats_and_counts_text_as_java_does() {
    let shown = [2.0, 0.5, 1e-4, 12345678.5, f64::NAN]
        .map(|float| written(|out| soy::write_float(out, float)));
    assert_eq!(shown, ["2", "0.5", "1.0e-4", "1.23456785e7", "NaN"]);
    assert_eq!(
        (soy::utf16_length("a😀"), soy::split("a,,b", ",").collect()),
        (3, vec!["a", "", "b"])
    );
}

#[test]
fn temen_makes_slugs_and_dates() {
    assert_eq!(
        written(|out| temen::write_slug(out, " Crème  brûlée! ")),
        "creme-brulee"
    );
    assert_eq!(
        written(|out| temen::write_timestamp(out, 86_400, temen::DATE_TIME).unwrap()),
        "1970-01-02T00:00:00Z"
    );
}

#[test]
fn ax_reads_dates_and_rounds_the_exact_value() {
    assert_eq!(
        ["02.01.1970", "1970-01-02 10:30", "31.02.2020"].map(ax::day_number),
        [Some(1), Some(1), None]
    );
    assert_eq!(
        [ax::month_number("März"), ax::weekday_number("sunday")],
        [Some(2), Some(7)]
    );
    assert_eq!(
        [
            ax::round_to(2.675, 2),
            ax::round_to(2.5, 0),
            ax::round_to(150.0, -2)
        ],
        [2.67, 2.0, 200.0]
    );
}
