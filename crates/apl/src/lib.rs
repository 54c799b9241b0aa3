//! What APL is, however it is evaluated: its documents, components, property types, colors, dimensions, easing curves,
//! time formats and import rules. It holds no operator and no scoping rule, so the oracle may share it.
//!
//! [`Viewport`] is stable, since the `bindweed` crate re-exports it. The rest may change in any release.
#![forbid(unsafe_code)]

pub mod color;
pub mod dimension;
mod document;
pub mod easing;
mod globals;
pub mod number;
pub mod packages;
pub mod schema;
mod stride;
pub mod time;
mod viewport;

pub use self::dimension::Metrics;
pub use self::document::{
    as_list, first_of, has_deferred_evaluation, is_document, is_reactive, lone_variable, parameter_name, unwrap_export,
};
pub use self::globals::{DEEPEST_EVAL, PAYLOAD, TIMES, environment, state, viewport};
pub use self::stride::Stride;
pub use self::viewport::{Viewport, metrics};
