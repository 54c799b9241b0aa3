//! An instance as a host reads it. Nothing here changes anything.

mod components;
mod snapshot;
mod tree;
pub(crate) mod values;
pub(crate) mod variables;
mod viewpoint;

pub use self::components::Components;
pub(crate) use self::snapshot::Snapshot;
pub(crate) use self::tree::SiblingOrder;
pub use self::tree::Tree;
pub use self::values::Results;
pub(crate) use self::values::Shown;
pub(crate) use self::viewpoint::Viewpoint;
