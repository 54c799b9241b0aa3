//! Plain JSON and temen documents, and edits for any document.

use bindweed_core::Value;
use bindweed_dialects::Dialect;
use bindweed_oracle::Edit;

use super::{Shape, VARIABLES, Writer, apl_document, data, value};
use crate::Choices;

/// A document of any kind. A temen document has its data in it.
pub fn document(choices: &mut Choices, dialect: Dialect) -> Value {
    match dialect {
        Dialect::Temen => temen(choices),
        Dialect::Apl if !choices.one_in(3) => apl_document::document(choices),
        _ => plain(choices, dialect),
    }
}

fn plain(choices: &mut Choices, dialect: Dialect) -> Value {
    let mut writer = Writer::new(dialect);
    let parts = choices.several(1, 5, |choices| {
        let text = writer.template(choices, Shape::Any, 3);
        match choices.below(4) {
            0 => text.into(),
            1 => Value::from_iter([("fixed", Value::Int(1)), ("bound", text.into())]),
            _ => alike(choices, &text)
                .map(Value::Text)
                .collect::<Vec<_>>()
                .into(),
        }
    });
    parts
        .into_iter()
        .enumerate()
        .map(|(number, part)| (format!("k{number}"), part))
        .collect()
}

/// Strings that differ only in a constant or a path, which the compiler runs as one kernel over
/// columns.
fn alike(choices: &mut Choices, text: &str) -> impl Iterator<Item = String> {
    let count = if choices.one_in(32) { 70 } else { 9 };
    (0..count).map(move |row| {
        text.replace("(2)", &format!("({})", row + 2))
            .replace("(1)", &format!("({row}.25)"))
            .replace("o.a", &format!("l[{}]", row % 5))
    })
}

fn temen(choices: &mut Choices) -> Value {
    let mut writer = Writer::new(Dialect::Temen);
    let mut entries = Vec::new();
    let formula = |text: String| Value::from_iter([("$$eval", text)]);
    for number in 0..1 + choices.below(6) {
        let name = format!("k{number}");
        let shape = choices.pick(&[Shape::Number, Shape::Text, Shape::Flag, Shape::Any]);
        let text = match choices.below(12) {
            1 => choices
                .word("k0 k1 k2.inner k3 k1[s] k2[i] this.x this[s] k0.own k4[0]")
                .to_owned(),
            _ => writer.bare(choices, shape, 2),
        };
        entries.push(match choices.below(6) {
            1 => {
                writer.variables.push((format!("{name}.inner"), shape));
                let sibling = formula(
                    choices
                        .word("this.a super.x this.inner this[t] super.k0 super[s]")
                        .to_owned(),
                );
                (
                    name,
                    Value::from_iter([
                        ("a", Value::Int(4)),
                        ("inner", formula(text)),
                        ("own", sibling),
                    ]),
                )
            }
            2 => {
                writer.variables.push((format!("{name}[1]"), shape));
                (
                    name,
                    alike(choices, &text)
                        .map(formula)
                        .collect::<Vec<_>>()
                        .into(),
                )
            }
            _ => {
                writer.variables.push((name.clone(), shape));
                (name, formula(text))
            }
        });
    }
    entries.rotate_left(choices.below(2));
    entries.extend(
        data(choices, Dialect::Temen)
            .as_map()
            .unwrap_or_default()
            .iter()
            .cloned(),
    );
    Value::Map(entries)
}

/// One change that a host makes.
#[derive(Clone, Debug)]
pub struct DataEdit {
    /// The component whose bound variable changes, if it is not the data.
    pub id: Option<&'static str>,
    /// Where.
    pub path: &'static str,
    /// What.
    pub edit: Edit,
}

const PATHS: [(&str, Shape); 14] = [
    ("l[0]", Shape::Number),
    ("l[1]", Shape::Number),
    ("l[-1]", Shape::Any),
    ("m[2]", Shape::Object),
    ("m[0].a", Shape::Number),
    ("o.a", Shape::Number),
    ("o.b", Shape::Text),
    ("o.c", Shape::List),
    ("o.c[0]", Shape::Number),
    ("u.a", Shape::Any),
    ("u.items[0]", Shape::Number),
    ("displayState", Shape::Text),
    ("k1.a", Shape::Whole),
    ("missing", Shape::Any),
];

/// The changes before one frame.
pub fn steps(choices: &mut Choices, dialect: Dialect) -> Vec<DataEdit> {
    choices.several(0, 3, |choices| data_edit(choices, dialect))
}

fn data_edit(choices: &mut Choices, dialect: Dialect) -> DataEdit {
    let is_apl = dialect == Dialect::Apl;
    match choices.below(10) {
        0 | 1 if is_apl => {
            let time = f64::from(choices.byte()) * 16.0;
            DataEdit {
                id: None,
                path: "elapsedTime",
                edit: Edit::Set(Value::Number(time)),
            }
        }
        2 if is_apl => {
            let variables = [
                ("b0", Shape::Number),
                ("b1", Shape::List),
                ("b1[0]", Shape::Any),
                ("p", Shape::Number),
            ];
            let (path, shape) = choices.pick(&variables);
            DataEdit {
                id: Some(choices.word("A B")),
                path,
                edit: set_or_remove(choices, dialect, shape),
            }
        }
        3 => {
            let edit = Edit::Push(value(choices, dialect, Shape::Any));
            DataEdit {
                id: None,
                path: choices.word("l m o.c u"),
                edit,
            }
        }
        4 | 5 => {
            let (path, shape) = choices.pick(&PATHS);
            DataEdit {
                id: None,
                path,
                edit: set_or_remove(choices, dialect, shape),
            }
        }
        8 if is_apl && choices.one_in(2) => DataEdit {
            id: Some(choices.word("A B")),
            path: "b1",
            edit: splice(choices, dialect),
        },
        8 | 9 => DataEdit {
            id: None,
            path: choices.word("l l m o.c m[0].c u"),
            edit: splice(choices, dialect),
        },
        _ => {
            let (path, shape) = choices.pick(&VARIABLES);
            DataEdit {
                id: None,
                path,
                edit: set_or_remove(choices, dialect, shape),
            }
        }
    }
}

fn set_or_remove(choices: &mut Choices, dialect: Dialect, shape: Shape) -> Edit {
    if choices.one_in(6) {
        Edit::Remove
    } else {
        Edit::Set(value(choices, dialect, shape))
    }
}

/// An insertion or a removal that leaves the other elements their rows.
pub fn splice(choices: &mut Choices, dialect: Dialect) -> Edit {
    let position = choices.pick(&[0, 0, 1, 1, 2, 4]);
    if choices.one_in(2) {
        return Edit::RemoveAt(position);
    }
    let shape = choices.pick(&[Shape::Whole, Shape::Whole, Shape::Object]);
    Edit::InsertAt(position, value(choices, dialect, shape))
}
