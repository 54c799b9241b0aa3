//! The names by which the compiler's modules and the runtime's calls of them find each other.

use bindweed_core::Value;

use crate::schema::ParentKind;
use crate::{DISPLAY_STATE, TIMES};

/// The result that tells what an item adds to the `ordinal` of the next. It is no number if the item
/// has come to no component.
pub const STRIDE: &str = "#stride";
/// The result that tells whether an inserted item's `when` holds.
pub const APPLIES: &str = "#applies";
/// The argument with an inserted item's `index`.
pub const INDEX: &str = "#index";
/// The argument with an inserted item's `length`.
pub const LENGTH: &str = "#length";
/// The arguments with the parent's `checked` and `disabled`, and the states that are set on it.
pub const STATES: [&str; 3] = ["#checked", "#disabled", "#states"];

/// The names that hold APL's functions.
pub const NAMESPACES: [&str; 6] = ["Math", "String", "Array", "Time", "Map", "Log"];

/// The names that mean something where no variable hides them, in order. `functions` are the host's.
pub fn global_names<'a>(functions: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut names = vec!["viewport", "environment", "eval", DISPLAY_STATE.0];
    names.extend(TIMES);
    names.extend(NAMESPACES);
    for function in functions {
        names.extend(function.split('.').next());
    }
    names.sort_unstable();
    names.dedup();
    names
}

/// The signature of an item that is inserted in a parent. `shadowed` are the [`global_names`] that
/// variables hide there.
pub fn insertion_signature(parent: ParentKind, takes_many: bool, shadowed: &[&str]) -> String {
    let shadowed: Vec<Value> = shadowed.iter().map(|&name| name.into()).collect();
    let signature = Value::from_iter([
        (
            "module",
            Value::from(if takes_many { "sibling" } else { "child" }),
        ),
        ("parent", parent.name().into()),
        ("shadowed", shadowed.into()),
    ]);
    signature.to_string()
}
