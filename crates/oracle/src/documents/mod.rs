//! Documents, evaluated whole.

mod apl;
mod json;
mod temen;

pub use self::apl::{AplDocument, HostInputs, Message};
pub use self::json::{
    OpenNames, bindings as json_bindings, check as check_json, evaluate as evaluate_json,
};
pub use self::temen::{TemenDocument, find_formulas};
