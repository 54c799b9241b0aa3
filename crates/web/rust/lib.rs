//! The WebAssembly half of the npm package. `src/` has the TypeScript half, which is all that users
//! see.
//!
//! Anything but a number or a handle crosses between the two as a [message](wire), so a frame takes
//! one call.

#[cfg(feature = "parser")]
mod compile;
mod component;
mod engine;
#[cfg(feature = "everything")]
mod explain;
mod frame;
mod instance;
mod program;
mod wire;
