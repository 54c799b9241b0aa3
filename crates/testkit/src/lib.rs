//! The generators and checks that the fuzz targets and the property tests share.
//!
//! Each of [`TARGETS`] takes any bytes and panics if Bindweed misbehaves on what it makes of them.
#![forbid(unsafe_code)]

pub mod check;
mod choices;
pub mod generate;

pub use choices::{Choices, seeded};

/// A check of any bytes.
pub type Target = fn(&[u8]);

/// The fuzz targets, by name.
pub const TARGETS: [(&str, Target); 8] = [
    ("parsers", check::parsers),
    ("expressions", check::expressions),
    ("documents", check::documents),
    ("circuits", |bytes| _ = check::circuits(bytes)),
    ("commands", |bytes| _ = check::commands(bytes)),
    ("renderer", |bytes| _ = check::renderer(bytes)),
    ("limits", |bytes| _ = check::limits(bytes)),
    ("loader", |bytes| _ = check::loader(bytes)),
];
