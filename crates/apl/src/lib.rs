//! What APL is, however it is evaluated: its documents, components, property types, colors, dimensions, easing curves,
//! time formats and import rules. It holds no operator and no scoping rule, so the oracle may share it.
//!
//! [`Viewport`] is stable, since the `bindweed` crate re-exports it. The rest may change in any release.
#![forbid(unsafe_code)]

pub mod color;
pub mod compound;
pub mod dimension;
mod document;
pub mod easing;
mod globals;
pub mod graphic;
pub mod number;
pub mod packages;
mod preamble;
pub mod schema;
mod stride;
pub mod strings;
pub mod styles;
pub mod time;
mod viewport;

pub use self::dimension::Metrics;
pub use self::document::{
    Found, as_list, find_document, first_of, has_deferred_evaluation, has_live_text, is_reactive, lone_variable,
    parameter_name,
};
pub use self::globals::{DEEPEST_EVAL, DISPLAY_STATE, PAYLOAD, STATES, TIMES, environment, viewport};
pub use self::preamble::{EarlyNames, EvaluateEarly, Preamble, Surroundings};
pub use self::stride::Stride;
pub use self::viewport::{Viewport, metrics};
