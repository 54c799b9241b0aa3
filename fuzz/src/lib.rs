//! What the targets share.

pub use bindweed_testkit::check;
#[cfg(feature = "fast-malloc")]
use libmimalloc_sys as _;
