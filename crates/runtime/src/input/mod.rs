//! How the host changes an instance's inputs.

mod editor;
mod handle;
mod setting;

use bindweed_core::{Error, ErrorKind};

pub(crate) use self::editor::{Editor, Operation};
pub use self::handle::Input;
pub use self::setting::Setting;

pub(crate) fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}
