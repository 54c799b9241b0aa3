//! Values, weighted toward the edges.

use bindweed_core::Value;
use bindweed_dialects::Dialect;

use crate::Choices;

/// What a value or an expression is meant to be. Now and then it is made to be something else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A float or an integer.
    Number,
    /// A small integer.
    Whole,
    /// A boolean.
    Flag,
    /// A string.
    Text,
    /// A list of numbers.
    List,
    /// An object with the keys `a`, `b` and `c`.
    Object,
    /// Anything.
    Any,
}

impl Shape {
    pub(super) const CONCRETE: [Self; 6] = [
        Self::Number,
        Self::Whole,
        Self::Flag,
        Self::Text,
        Self::List,
        Self::Object,
    ];
}

/// The variables that expressions read.
pub const VARIABLES: [(&str, Shape); 10] = [
    ("x", Shape::Number),
    ("y", Shape::Number),
    ("i", Shape::Whole),
    ("f", Shape::Flag),
    ("s", Shape::Text),
    ("t", Shape::Text),
    ("l", Shape::List),
    ("m", Shape::List),
    ("o", Shape::Object),
    ("u", Shape::Any),
];

pub(super) const TEXTS: [&str; 24] = [
    "a",
    "",
    "b",
    "Hello World",
    " pad ",
    "12",
    "-2.5",
    "1e3",
    "0",
    "true",
    "é😀ß",
    "a,b,,c",
    "red",
    "#f80",
    "50%",
    "12px",
    "auto",
    "2020-02-29",
    "HH:mm:ss",
    "YYYY-MM-DD",
    "a+",
    "(b|l)+",
    "@gap",
    "rgba(blue, 0.5)",
];

const FLOATS: [f64; 16] = [
    0.5,
    0.0,
    -0.0,
    1.0,
    -1.5,
    2.5,
    0.1,
    1e-7,
    255.0,
    1e15,
    1567786974710.0,
    9007199254740992.0,
    1e300,
    5e-324,
    f64::INFINITY,
    f64::NAN,
];

/// Around the edges of the VM's small integers, of exact floats and of 64 bits.
const INTEGERS: [i64; 8] = [
    1 << 31,
    -(1 << 31),
    (1 << 47) - 1,
    1 << 47,
    -(1 << 47) - 1,
    (1 << 53) + 1,
    i64::MAX,
    i64::MIN,
];

/// A value that is usually of `shape`.
pub fn value(choices: &mut Choices, dialect: Dialect, shape: Shape) -> Value {
    nested(choices, dialect, shape, 2)
}

fn nested(choices: &mut Choices, dialect: Dialect, shape: Shape, depth: usize) -> Value {
    match if choices.one_in(24) {
        Shape::Any
    } else {
        shape
    } {
        Shape::Whole => Value::Int(choices.below(12) as i64 - 3),
        Shape::Number => match choices.below(16) {
            0..=7 => Value::Number(f64::from(choices.byte()) / 8.0 - 8.0),
            8..=11 => Value::Int(i64::from(choices.byte()) - 64),
            12..=14 => Value::Number(choices.pick(&FLOATS)),
            _ if choices.one_in(8) => Value::UInt(u64::MAX - 4),
            _ => Value::Int(choices.pick(&INTEGERS)),
        },
        Shape::Flag => Value::Bool(choices.one_in(2)),
        Shape::Text if dialect == Dialect::Apl && choices.one_in(16) => {
            choices.pick(&["${x + 1}", "${s}!"]).into()
        }
        Shape::Text => choices.pick(&TEXTS).into(),
        Shape::List if depth > 0 => {
            let element = choices.pick(&[
                Shape::Number,
                Shape::Whole,
                Shape::Number,
                Shape::Text,
                Shape::Object,
            ]);
            let most = if depth == 2 && choices.one_in(12) {
                80
            } else {
                5
            };
            Value::List(choices.several(0, most, |choices| {
                nested(choices, dialect, element, depth - 1)
            }))
        }
        Shape::Object if depth > 0 => {
            let mut entries = Vec::new();
            for (key, shape) in [("a", Shape::Number), ("b", Shape::Text), ("c", Shape::List)] {
                let value = nested(choices, dialect, shape, depth - 1);
                if !choices.one_in(12) {
                    entries.push((key, value));
                }
            }
            Value::from_iter(entries)
        }
        Shape::List | Shape::Object => Value::List(Vec::new()),
        Shape::Any => match choices.below(8) {
            0 | 1 => Value::Null,
            2 if dialect == Dialect::Apl => match choices.below(4) {
                0 => Value::Color(u32::from(choices.byte()) * 0x0101_0101),
                1 => Value::Dp(choices.pick(&FLOATS)),
                2 => Value::Percent(choices.pick(&FLOATS)),
                _ => Value::Auto,
            },
            3 if dialect == Dialect::Apl && depth > 0 && choices.one_in(2) => dynamic_list(choices),
            _ => {
                let shape = choices.pick(&Shape::CONCRETE);
                nested(choices, dialect, shape, depth)
            }
        },
    }
}

fn dynamic_list(choices: &mut Choices) -> Value {
    Value::from_iter([
        (
            "type",
            choices.word("dynamicIndexList dynamicTokenList").into(),
        ),
        (
            choices.word("listId listId listId id"),
            choices.word("a b").into(),
        ),
        ("pageToken", "first".into()),
        ("startIndex", Value::Int(2)),
        (
            "maximumExclusiveIndex",
            Value::Int(choices.pick(&[99, 99, 4, 2, 1])),
        ),
        ("items", nested(choices, Dialect::Apl, Shape::List, 1)),
    ])
}

/// An object with a value for each of [`VARIABLES`].
pub fn data(choices: &mut Choices, dialect: Dialect) -> Value {
    VARIABLES
        .into_iter()
        .map(|(name, shape)| (name, value(choices, dialect, shape)))
        .collect()
}
