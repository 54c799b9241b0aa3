//! What APL is, however it is evaluated: its documents, components, commands, property types,
//! colors, dimensions, easing curves, time formats and import rules. It holds no operator and no
//! scoping rule, so the oracle may share it.
//!
//! [`Viewport`] and [`State`] are stable, since the `bindweed` crate re-exports them. The rest may
//! change in any release.
#![forbid(unsafe_code)]

pub mod color;
pub mod commands;
pub mod compound;
pub mod dimension;
mod document;
pub mod easing;
mod file;
mod globals;
pub mod graphic;
pub mod matrix;
pub mod modules;
pub mod number;
pub mod packages;
mod preamble;
pub mod schema;
mod states;
mod stride;
pub mod strings;
pub mod styles;
pub mod time;
mod viewport;

pub use self::dimension::Metrics;
pub use self::document::{
    as_list, first_of, has_deferred_evaluation, has_live_text, is_live, is_reactive, lone_variable,
    parameter_name,
};
pub use self::file::{Found, directive_fault, find_document, find_mistyped};
pub use self::globals::{DEEPEST_EVAL, DISPLAY_STATE, PAYLOAD, TIMES, environment, viewport};
pub use self::preamble::{EarlyNames, EvaluateEarly, Preamble, Surroundings};
pub use self::states::{STATES, SetStates, State};
pub use self::stride::Stride;
pub use self::viewport::{Viewport, metrics};
