//! The body of a file of version 1, in postcard's encoding.
//!
//! **This file is frozen.** The order of fields and of variants is the format, and it uses no type
//! from another crate of ours, so that no change elsewhere can alter it.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Body<'a> {
    #[serde(borrow)]
    pub structure: Structure<'a>,
    pub code: Code,
    #[serde(borrow)]
    pub constants: Constants<'a>,
}

/// A `Span` called a name, a path or a text leads into `strings`. Any other number is a position in
/// the list of its kind, but for tables: table 0 is the root, and table `n` is at `n - 1`.
#[derive(Serialize, Deserialize)]
pub struct Structure<'a> {
    pub language: Language,
    pub metrics: Metrics,
    pub root: Root,
    pub registers: u32,
    /// Each slot's first value is the constant at the same position.
    #[serde(deserialize_with = "list")]
    pub slots: Vec<Role>,
    #[serde(deserialize_with = "list")]
    pub columns: Vec<Column>,
    #[serde(deserialize_with = "list")]
    pub tables: Vec<Table>,
    #[serde(deserialize_with = "list")]
    pub steps: Vec<Step>,
    #[serde(deserialize_with = "list")]
    pub inputs: Vec<Input>,
    pub data_slot: Option<u32>,
    pub has_payload: bool,
    #[serde(deserialize_with = "list")]
    pub read_paths: Vec<Span>,
    #[serde(deserialize_with = "list")]
    pub outputs: Vec<Output>,
    #[serde(deserialize_with = "list")]
    pub nodes: Vec<Node>,
    #[serde(deserialize_with = "list")]
    pub properties: Vec<Property>,
    #[serde(deserialize_with = "list")]
    pub variables: Vec<Variable>,
    #[serde(deserialize_with = "list")]
    pub functions: Vec<String>,
    #[serde(deserialize_with = "list")]
    pub sites: Vec<Site>,
    #[serde(deserialize_with = "list")]
    pub origins: Vec<Origin>,
    pub strings: &'a str,
}

#[derive(Serialize, Deserialize)]
pub struct Language {
    pub dialect: Dialect,
    pub device: bool,
    pub delimiters: Delimiters,
    pub deferred: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Dialect {
    Apl,
    Soy,
    Temen,
    Ax,
}

#[derive(Serialize, Deserialize)]
pub enum Delimiters {
    Braces,
    Angles,
    Both,
}

#[derive(Serialize, Deserialize)]
pub struct Metrics {
    pub width: f64,
    pub height: f64,
    pub dp_per_pixel: f64,
}

#[derive(Serialize, Deserialize)]
pub enum Root {
    Expression { step: u32 },
    Json { slot: u32 },
    Components,
}

#[derive(Serialize, Deserialize)]
pub enum Cell {
    Slot(u32),
    Column(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    Constant,
    Input,
    Time,
    Path,
    Computed,
    Latched,
    Output,
    Formula,
    Presence,
}

#[derive(Serialize, Deserialize)]
pub struct Column {
    pub table: u32,
    pub role: Role,
    /// It is 0 unless the role is `Constant`.
    pub first_constant: u32,
}

#[derive(Serialize, Deserialize)]
pub enum Table {
    Fixed {
        rows: u32,
    },
    Repeated {
        parent: u32,
        source: Cell,
        length: Cell,
        data: u32,
        position: u32,
        site: u32,
    },
}

#[derive(Serialize, Deserialize)]
pub enum Step {
    Kernel {
        table: u32,
        code: Span,
        target: Cell,
        guard: Option<Cell>,
        in_dp: bool,
        first_site: u32,
        sites: u32,
    },
    Repeat {
        table: u32,
    },
    Number {
        table: u32,
        index: u32,
        ordinal: u32,
        advance: Cell,
        inner: u32,
    },
}

#[derive(Serialize, Deserialize)]
pub struct Input {
    pub name: Span,
    pub slot: u32,
}

#[derive(Serialize, Deserialize)]
pub struct Output {
    pub step: u32,
    pub row: u32,
    pub origin: u32,
}

#[derive(Serialize, Deserialize)]
pub struct Node {
    pub table: u32,
    pub parent: Option<u32>,
    pub name: Span,
    pub presence: Option<Cell>,
    pub properties: Span,
    pub scope: Option<u32>,
}

#[derive(Serialize, Deserialize)]
pub struct Property {
    pub name: Span,
    pub source: Source,
}

#[derive(Serialize, Deserialize)]
pub enum Source {
    Constant(u32),
    Output(u32),
}

#[derive(Serialize, Deserialize)]
pub struct Variable {
    pub name: Span,
    pub outer: Option<u32>,
    pub content: Content,
}

#[derive(Serialize, Deserialize)]
pub enum Content {
    Constant(u32),
    Cell(Cell),
    Settable { value: Cell, setter: Cell },
}

#[derive(Serialize, Deserialize)]
pub struct Site {
    pub origin: u32,
    pub span: Span,
}

#[derive(Serialize, Deserialize)]
pub struct Origin {
    pub path: Span,
    pub text: Span,
}

#[derive(Serialize, Deserialize)]
pub struct Code {
    /// Both in order of first use.
    #[serde(deserialize_with = "list")]
    pub opcodes: Vec<String>,
    #[serde(deserialize_with = "list")]
    pub builtins: Vec<String>,
    /// A position in `opcodes`, and the three fields.
    pub instructions: Vec<(u16, [i16; 3])>,
    /// The argument table, in which the callee of a `Call` is a position in `builtins`.
    pub arguments: Vec<i16>,
}

/// A flat list in which a container names earlier entries, so that reading it never recurses.
#[derive(Serialize, Deserialize)]
pub struct Constants<'a> {
    #[serde(borrow)]
    #[serde(deserialize_with = "list")]
    pub entries: Vec<Entry<'a>>,
    /// The entry of each constant.
    #[serde(deserialize_with = "list")]
    pub order: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
pub enum Entry<'a> {
    Null,
    Absent,
    Unset,
    Auto,
    Bool(bool),
    Int(i64),
    Number(f64),
    Dp(f64),
    Percent(f64),
    Color(u32),
    Link(u32),
    Text(&'a str),
    /// One that cannot be called has no name.
    Function(#[serde(borrow)] Cow<'a, str>),
    Easing(&'a str),
    TimeFormat(&'a str),
    Range(Box<Progression>),
    List(Box<[u32]>),
    /// Keys and values in turn.
    Map(Box<[u32]>),
    Dict(Box<[u32]>),
}

#[derive(Serialize, Deserialize)]
pub struct Progression {
    pub start: f64,
    pub step: f64,
    pub skipped: u64,
    pub length: u64,
}

/// The positions from `start` up to `end`.
#[derive(Serialize, Deserialize)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

thread_local! {
    /// The bytes that the lists of the body being read may still take. serde has no way to hand a
    /// deserializer state.
    static ROOM: std::cell::Cell<Option<usize>> = const { std::cell::Cell::new(None) };
}

/// What an element comes to take in the plan, beyond its own size here.
const CONVERTED: usize = 32;

/// Runs `read`, unless its lists would take more than `room` bytes: one byte of a file can be a
/// whole element.
pub fn within<T>(room: usize, read: impl FnOnce() -> T) -> Option<T> {
    ROOM.set(Some(room));
    let result = read();
    ROOM.take().map(|_| result)
}

/// Reads what `Vec` does. Being in this module, it is compiled together with the elements' own code
/// and can inline that.
pub fn list<'de, T: Deserialize<'de>, D: Deserializer<'de>>(file: D) -> Result<Vec<T>, D::Error> {
    struct Elements<T>(PhantomData<T>);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for Elements<T> {
        type Value = Vec<T>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a list")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<Vec<T>, A::Error> {
            // There is no length if the file is too short for it.
            let length = elements
                .size_hint()
                .ok_or_else(|| A::Error::custom("the list is cut off"))?;
            ROOM.set(ROOM.get().and_then(|room| {
                room.checked_sub(length.saturating_mul(size_of::<T>() + CONVERTED))
            }));
            let mut list = ROOM
                .get()
                .map(|_| Vec::with_capacity(length))
                .ok_or_else(|| A::Error::custom("no room"))?;
            while let Some(element) = elements.next_element()? {
                list.push(element);
            }
            Ok(list)
        }
    }

    file.deserialize_seq(Elements(PhantomData))
}
