//! An edit of a container that many paths lead into runs only some of them, and still gives what a
//! fresh run gives.

use bindweed_core::Value;
use bindweed_dialects::{Dialect, Options};
use bindweed_oracle::Edit;
use bindweed_testkit::check::compare_document;
use bindweed_testkit::generate::{Case, DataEdit};
use bindweed_testkit::{Choices, seeded};
use serde_json::json;

const PATHS: &str =
    "o.k0 o.k7 o.k19 o.k20 o.other o.l[0] o.l[7] o.l[-1] o.l[19] o.l[20] o.l o.k3.deep o";

fn data() -> serde_json::Value {
    let mut object = json!({"l": (0..21).collect::<Vec<_>>()});
    for nth in 0..20 {
        object[format!("k{nth}")] = json!(nth);
    }
    object
}

fn document(dialect: Dialect) -> Value {
    let root = if dialect == Dialect::Soy { "$o" } else { "o" };
    let keys = (0..22).map(|nth| format!("{root}.k{nth}"));
    let reads = keys
        .chain((-1..22).map(|nth| format!("{root}.l[{nth}]")))
        .chain([format!("{root}.k3.deep")]);
    let binding = |read| {
        if dialect == Dialect::Temen {
            json!({"$$eval": read})
        } else {
            json!(format!("${{{read}}}"))
        }
    };
    reads
        .enumerate()
        .map(|(nth, read)| (format!("f{nth}"), binding(read)))
        .collect::<serde_json::Value>()
        .into()
}

/// The same reads, of the element of a row.
fn in_a_row() -> Value {
    let mut text = serde_json::Value::from(document(Dialect::Apl));
    text["type"] = json!("Text");
    text["bind"] = json!({"name": "o", "value": "${data}"});
    let list = json!({"type": "Sequence", "data": "${[o]}", "item": text});
    json!({"type": "APL", "version": "2024.3", "mainTemplate": {"parameters": ["o"], "item": list}})
        .into()
}

fn edit(choices: &mut Choices) -> DataEdit {
    let path = choices.word(PATHS);
    let edit = match (path, choices.below(5)) {
        ("o", _) => Edit::Set(data().into()),
        ("o.l", _) => Edit::Push(Value::Int(5)),
        (_, 0) => Edit::Remove,
        _ => Edit::Set(Value::Int(choices.below(4) as i64)),
    };
    DataEdit {
        id: None,
        path,
        edit,
    }
}

#[test]
fn every_reader_of_an_edited_entry_hears_of_it() {
    for bytes in (0..300).map(seeded) {
        let choices = &mut Choices::new(&bytes);
        let dialect = choices.pick(&[Dialect::Apl, Dialect::Soy, Dialect::Temen]);
        let frames = choices.several(12, 12, |choices| choices.several(1, 3, edit));
        let options = Options {
            dialect: Some(dialect),
            ..Options::default()
        };
        let document = if dialect == Dialect::Apl && choices.one_in(2) {
            in_a_row()
        } else {
            document(dialect)
        };
        let data = json!({"o": data()}).into();
        let coverage = compare_document(&Case {
            document,
            options,
            data,
            frames,
        });
        assert_eq!(coverage.frames, 13);
    }
}
