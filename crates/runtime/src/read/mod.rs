//! An instance as a host reads it. Nothing here changes anything.

mod components;
mod snapshot;
mod values;
pub(crate) mod variables;

pub use self::components::Components;
pub(crate) use self::components::SiblingOrder;
pub(crate) use self::snapshot::Snapshot;
pub use self::values::Results;
pub(crate) use self::values::Shown;
