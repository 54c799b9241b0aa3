//! The C interface. `include/bindweed.h` is generated from these modules, and a test keeps it
//! current.
//!
//! Handles arrive as `Option<&T>` and `Option<Box<T>>`, which have the layout of a pointer that may
//! be null, so the only pointers that this crate reads by hand are the strings and arrays in
//! `strings` and the values in `given`.
#![expect(
    unsafe_code,
    reason = "C calls these functions by name, and passes strings as pointers"
)]

mod arena;
mod commands;
mod components;
mod engine;
#[cfg(feature = "parser")]
mod expression;
mod frame;
mod functions;
mod given;
mod instance;
mod names;
mod parts;
mod program;
mod settings;
mod status;
mod strings;
mod updates;
mod value;

/// The library's version, such as "0.1.0". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_version() -> *const std::ffi::c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
