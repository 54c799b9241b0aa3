//! Expressions, data and documents that are mostly valid.

mod animation;
mod apl_commands;
mod apl_document;
mod apl_graphics;
mod apl_properties;
mod case;
mod data;
mod document;
mod expression;
mod forms;
mod interactive;
mod motion;

use bindweed_core::{Limit, Limits, Value};
use bindweed_dialects::{Dialect, Mode, Options};

use crate::Choices;

pub use self::animation::{animated_document, animation};
pub use self::case::{Case, animated_case, case};
pub use self::data::{Shape, VARIABLES, data, value};
pub use self::document::{DataEdit, document, splice, steps};
pub use self::expression::Writer;
pub use self::interactive::{HostCall, Scenario, scenario};
pub use self::motion::animated_scenario;

/// A dialect and a mode, with limits low enough that a runaway case ends at once.
pub fn options(choices: &mut Choices) -> Options {
    let limits = Limits::default()
        .with(Limit::Instructions, 1_000_000)
        .with(Limit::Memory, 8 << 20)
        .with(Limit::StringSize, 1 << 16)
        .with(Limit::ListSize, 2_000)
        .with(Limit::Components, 2_000)
        .with(Limit::ProgramSize, 200_000)
        .with(Limit::Recursion, 8);
    Options {
        dialect: Some(choices.pick(&[
            Dialect::Apl,
            Dialect::Apl,
            Dialect::Apl,
            Dialect::Soy,
            Dialect::Temen,
            Dialect::Ax,
        ])),
        mode: choices.pick(&[Mode::Spec, Mode::Device]),
        resources: [
            ("@gap".into(), Value::Dp(8.0)),
            ("@ink".into(), Value::Color(0x1020_30ff)),
        ]
        .into(),
        globals: [("app.MAX".into(), Value::Int(7))].into(),
        messages: [("shop.Item".into(), vec!["a".into(), "b".into()])].into(),
        typed: choices.one_in(2),
        limits,
        ..Options::default()
    }
}
