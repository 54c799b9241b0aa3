//! The body of a file of version 2, in postcard's encoding: that of version 1, and then what that
//! cannot say.
//!
//! **This file is frozen** once it is released, in the same way.

use serde::{Deserialize, Serialize};

use crate::v1::types::{self as v1, Cell, Span, list};

#[derive(Serialize, Deserialize)]
pub struct Body<'a> {
    #[serde(borrow)]
    pub base: v1::Body<'a>,
    pub additions: Additions,
}

/// What names a part of the base takes the place of that, which is only a placeholder.
#[derive(Serialize, Deserialize)]
pub struct Additions {
    /// Integers that take the place of entries among the constants, in the order of those.
    #[serde(deserialize_with = "list")]
    pub wide: Vec<(u32, i128)>,
    #[serde(deserialize_with = "list")]
    pub templates: Vec<Template>,
    #[serde(deserialize_with = "list")]
    pub calls: Vec<Call>,
    #[serde(deserialize_with = "list")]
    pub tallies: Vec<Tally>,
    #[serde(deserialize_with = "list")]
    pub counts: Vec<Count>,
    pub typing: Option<Typing>,
    pub behavior: Option<Behavior>,
}

#[derive(Serialize, Deserialize)]
pub struct Typing {
    pub vocabulary: Vocabulary,
    pub is_light: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Vocabulary {
    Screen,
    Audio,
    Characters,
}

#[derive(Serialize, Deserialize)]
pub struct Template {
    pub table: u32,
    pub anchor: u32,
}

#[derive(Serialize, Deserialize)]
pub struct Call {
    pub step: u32,
    pub table: u32,
    pub node: u32,
    pub guard: Option<Cell>,
    pub template: u32,
    #[serde(deserialize_with = "list")]
    pub arguments: Vec<(Cell, u32)>,
    pub row: Cell,
    pub layouts: u32,
    pub site: u32,
}

#[derive(Serialize, Deserialize)]
pub struct Tally {
    pub earlier: Option<u32>,
    pub cell: Cell,
}

#[derive(Serialize, Deserialize)]
pub struct Count {
    pub variable: u32,
    pub tally: u32,
    pub then: f64,
}

/// A constant is named by its position among those that are in no slot.
#[derive(Serialize, Deserialize)]
pub struct Behavior {
    pub has_sequencers: bool,
    pub sends_text: bool,
    pub is_light: bool,
    #[serde(deserialize_with = "list")]
    pub actors: Vec<Option<Actor>>,
    #[serde(deserialize_with = "list")]
    pub handlers: Vec<Handler>,
    pub parameters: Option<u32>,
    #[serde(deserialize_with = "list")]
    pub definitions: Vec<(Span, u32)>,
    #[serde(deserialize_with = "list")]
    pub extensions: Vec<Span>,
    #[serde(deserialize_with = "list")]
    pub commands: Vec<(u32, Span)>,
    #[serde(deserialize_with = "list")]
    pub expressions: Vec<(u32, u32)>,
    #[serde(deserialize_with = "list")]
    pub arguments: Vec<(Span, u32)>,
    pub globals: u32,
}

#[derive(Serialize, Deserialize)]
pub struct Actor {
    pub id: Cell,
    pub states: [Cell; 3],
    pub inherits: Cell,
    pub set_states: Cell,
    pub set_source: Option<Cell>,
    #[serde(deserialize_with = "list")]
    pub layouts: Vec<Span>,
}

#[derive(Serialize, Deserialize)]
pub struct Handler {
    pub node: Option<u32>,
    pub name: Span,
    pub path: Span,
    pub list: Cell,
    pub watched: Option<Cell>,
}
