//! Files as people save them give the result of a clean one, or an error with the cause and the
//! place.

use bindweed::{Engine, Result};
use serde_json::{Value as Json, json};

const CLEAN: &str = "{\n\"a\": \"é😀 ${1 + 1}\"\n}\n";

fn render(file: impl AsRef<[u8]>) -> Result<Json> {
    let mut instance = Engine::new().compile(file)?.instance();
    instance.run();
    instance.to_json()
}

#[test]
fn encodings_line_endings_comments_and_trailing_commas_make_no_difference() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{CLEAN}");
    for file in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace("\n}", ", // last\n/* \" */}").into_bytes(),
    ] {
        assert_eq!(render(file), Ok(json!({"a": "é😀 2"})));
    }
}

#[test]
fn what_cannot_be_read_safely_is_refused_with_its_place() {
    for (file, advice) in [
        (&b"{\n\"a\": \"caf\xe9\"}"[..], "UTF-8"),
        (b"{\n\"a\": NaN}", "no NaN"),
        (b"\n```json\n{}\n```", "Markdown"),
        ("{\n“a”: 1}".as_bytes(), "straight double quotes"),
    ] {
        let error = render(file).unwrap_err();
        assert_eq!(error.line_column().unwrap().0, 2, "{error}");
        assert!(
            format!("{} {:?}", error.message(), error.help()).contains(advice),
            "{error:?}"
        );
    }
}
