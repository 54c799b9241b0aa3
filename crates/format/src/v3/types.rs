//! The body of a file of version 3, in postcard's encoding: the program, and then its modules.
//!
//! **This file is frozen** once it is released, in the same way. So are the keys of a signature, and
//! those of the definitions.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::v1::types::{Cell, Span, list};
use crate::v2::types as v2;

#[derive(Serialize, Deserialize)]
pub struct Body<'a> {
    #[serde(borrow)]
    pub program: Unit<'a>,
    pub catalog: Option<Catalog<'a>>,
}

#[derive(Serialize, Deserialize)]
pub struct Catalog<'a> {
    /// Each is a `Unit` in postcard's encoding, with its size.
    #[serde(borrow)]
    #[serde(deserialize_with = "list")]
    pub modules: Vec<(Cow<'a, [u8]>, u32)>,
    #[serde(deserialize_with = "list")]
    pub signatures: Vec<String>,
    #[serde(deserialize_with = "list")]
    pub entries: Vec<Entry>,
    /// Whether the program-size limit has kept some modules out.
    pub is_partial: bool,
    pub definitions: Option<String>,
}

/// Which module a signature and a target come to.
#[derive(Serialize, Deserialize)]
pub struct Entry {
    pub signature: u32,
    pub target: Target,
    pub module: u32,
}

#[derive(Serialize, Deserialize)]
pub enum Target {
    Name(String),
    Json(String),
    PlainJson(String),
}

/// The program or one module: a body of version 2, and then what that cannot say.
#[derive(Serialize, Deserialize)]
pub struct Unit<'a> {
    #[serde(borrow)]
    pub base: v2::Body<'a>,
    /// Each takes the place of a step of the base.
    #[serde(deserialize_with = "list")]
    pub calls: Vec<ModuleCall>,
    /// Variables, each with what was passed for it.
    #[serde(deserialize_with = "list")]
    pub written: Vec<(u32, Written)>,
    /// Nodes, each with the cell that tells whether its data is empty.
    #[serde(deserialize_with = "list")]
    pub data_lists: Vec<(u32, Cell)>,
    pub linkage: Option<Linkage>,
    pub interface: Option<Interface>,
}

#[derive(Serialize, Deserialize)]
pub struct ModuleCall {
    pub step: u32,
    pub table: u32,
    pub node: Option<u32>,
    pub guard: Option<Cell>,
    pub signature: Span,
    pub target: Cell,
    pub sees_outer_scope: bool,
    #[serde(deserialize_with = "list")]
    pub arguments: Vec<(Span, Cell, Option<Written>)>,
    #[serde(deserialize_with = "list")]
    pub results: Vec<(Span, Cell)>,
    pub status: Cell,
    pub layouts: u32,
    pub site: u32,
}

#[derive(Serialize, Deserialize)]
pub enum Written {
    Constant(u32),
    Argument { name: Span, default: Option<u32> },
    Variable(Span),
}

#[derive(Serialize, Deserialize)]
pub struct Linkage {
    #[serde(deserialize_with = "list")]
    pub globals: Vec<(Span, u32)>,
    pub resources: u32,
    pub is_full: bool,
    pub is_reactive: bool,
    pub preserves: bool,
    pub has_computed_preserve: bool,
    #[serde(deserialize_with = "list")]
    pub preserved_names: Vec<Span>,
}

#[derive(Serialize, Deserialize)]
pub struct Interface {
    pub table: u32,
    #[serde(deserialize_with = "list")]
    pub imports: Vec<(ImportKind, Span, u32)>,
    #[serde(deserialize_with = "list")]
    pub results: Vec<(Span, Cell)>,
}

#[derive(Serialize, Deserialize)]
pub enum ImportKind {
    Variable,
    Argument,
    WrittenVariable,
    WrittenArgument,
    Scope,
    FirstScope,
}
