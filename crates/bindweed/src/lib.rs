//! A data-binding engine. Compile a JSON document full of `${...}` expressions once; then, on every
//! frame, set what changed and get back only the values that changed with it.
//!
//! ```
//! use bindweed::Engine;
//!
//! let program = Engine::new().compile(r#"{"title": "Hi ${user.name}", "fade": "${elapsedTime / 1000}"}"#)?;
//! let (name, time) = (program.input("user.name")?, program.input("elapsedTime")?);
//!
//! let mut screen = program.instance();
//! screen.set(&name, "Ada")?;
//! screen.run();
//! assert_eq!(screen.get("title")?.as_str(), Some("Hi Ada"));
//!
//! screen.set(&time, 250.0)?;
//! for change in screen.run().changes() {
//!     assert_eq!((change.path(), change.value()?.as_f64()), ("fade", Some(0.25)));
//! }
//! # Ok::<(), bindweed::Error>(())
//! ```
//!
//! An [`Engine`] holds the settings. It makes a [`Program`] of a document, and each screen has an
//! [`Instance`] of that. For a lone expression it makes an [`Expression`], which an [`Evaluator`]
//! runs.
//!
//! A renderer of APL turns on two settings, and reads a frame by ids:
//!
//! ```
//! use bindweed::{Engine, PropertyId};
//!
//! let document = r#"{"type": "APL", "version": "2024.3", "mainTemplate": {"item": {
//!     "type": "Frame", "opacity": "${elapsedTime / 1000}", "transform": [{"translateX": "${elapsedTime / 10}%"}]
//! }}}"#;
//! let program = Engine::new().typed(true).commands(true).compile(document)?;
//! let (mut screen, time) = (program.instance(), program.input("elapsedTime")?);
//! let root = screen.run().added().next().map(|root| root.id());
//!
//! screen.set(&time, 250)?;
//! for change in screen.run().changes() {
//!     assert_eq!(change.component_id(), root);
//!     match change.property_id() {
//!         PropertyId::OPACITY => assert_eq!(change.as_number(), Some(0.25)),
//!         PropertyId::TRANSFORM => {
//!             assert_eq!(change.value()?.to_matrix(200.0, 80.0), Some([1.0, 0.0, 0.0, 1.0, 50.0, 0.0]));
//!         }
//!         _ => {}
//!     }
//! }
//! # Ok::<(), bindweed::Error>(())
//! ```
//!
//! # Stability
//!
//! All that this crate exports is stable, the types that it re-exports from the crates behind it
//! included. Nothing else in those crates is.
//!
//! # Features
//!
//! All are on by default. APL needs none but the first.
//!
//! | Feature | |
//! |---|---|
//! | `parser` | Compiling and checking. Without it, [`Engine::load`] still runs compiled files. |
//! | `soy`, `temen`, `ax` | The other dialects. |
#![forbid(unsafe_code)]

mod command;
#[cfg(feature = "parser")]
mod compile;
mod component;
mod engine;
#[cfg(feature = "parser")]
mod expression;
mod frame;
mod input;
mod instance;
mod interaction;
mod packages;
mod program;

pub use bindweed_apl::schema::{KindId, PropertyId};
pub use bindweed_apl::{State, Viewport};
#[cfg(feature = "parser")]
pub use bindweed_check::{Finding, Severity};
pub use bindweed_core::{Error, ErrorKind, Limit, Limits, Result, Value};
pub use bindweed_dialects::{Delimiters, Dialect, Mode};
pub use bindweed_vm::{Columns, Function, ListRef, MapRef, ValueRef};

pub use self::command::{Command, CommandId};
pub use self::component::{Component, ComponentId};
pub use self::engine::Engine;
#[cfg(feature = "parser")]
pub use self::expression::{Coercion, Evaluator, Expression, Slice};
pub use self::frame::{Change, Frame, OutputId};
pub use self::input::{Input, Setting};
pub use self::instance::Instance;
pub use self::program::Program;

const _: () = {
    const fn is_shareable<T: Send + Sync + Clone>() {}
    const fn is_movable<T: Send>() {}
    is_shareable::<Engine>();
    is_shareable::<Program>();
    is_shareable::<Input>();
    is_shareable::<Error>();
    is_movable::<Instance>();
};

/// The README's example is a test.
#[cfg(all(doctest, feature = "parser"))]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;

/// So are those of the page on `full`.
#[cfg(all(doctest, feature = "parser"))]
#[doc = include_str!("../../../docs/full.md")]
struct FullPage;
