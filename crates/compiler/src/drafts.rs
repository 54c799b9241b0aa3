//! Instructions that have their registers, but still name constants, cells and labels.

use bindweed_core::{Error, ErrorKind};
use bindweed_syntax::Span;
use bindweed_vm::op::Op;
use bindweed_vm::{Cell, ColumnId, SlotId, Word};

/// A field of a draft.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    None,
    Register(u16),
    Slot(SlotId),
    Column(ColumnId),
    /// A constant, by its position in [`Drafts::constants`]. Each use has its own, so that kernels
    /// which differ only in constants have equal drafts.
    Constant(u32),
    Label(u32),
    /// A range of [`Drafts::arguments`].
    Arguments {
        first: u32,
        count: u16,
    },
    Callee(u16),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Draft {
    pub op: Op,
    pub fields: [Field; 3],
}

/// One kernel's code.
#[derive(Clone, Debug, Default)]
pub struct Drafts {
    pub code: Vec<Draft>,
    /// The span of each draft.
    pub spans: Vec<Span>,
    pub arguments: Vec<Field>,
    pub constants: Vec<Word>,
    /// The draft that each label stands before.
    pub labels: Vec<u32>,
    pub registers: u16,
}

impl Drafts {
    /// Empties it, with room for a common kernel.
    pub fn clear(&mut self) {
        self.code.clear();
        self.code.reserve(16);
        self.spans.clear();
        self.spans.reserve(16);
        self.arguments.clear();
        self.constants.clear();
        self.labels.clear();
    }

    /// A digest of the code: its operations and the cells that they read. Equal drafts have equal
    /// ones.
    pub fn outline(&self) -> u64 {
        let mix = |digest: u64, part: u32| {
            (digest.rotate_left(5) ^ u64::from(part)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let with_cell = |digest: u64, field: &Field| match *field {
            Field::Slot(slot) => mix(digest, slot.raw()),
            Field::Column(column) => mix(digest, column.raw()),
            Field::Callee(callee) => mix(digest, callee.into()),
            _ => digest,
        };
        let mut digest = 0;
        for argument in &self.arguments {
            digest = with_cell(digest, argument);
        }
        for draft in &self.code {
            digest = mix(digest, draft.op as u32);
            for field in &draft.fields {
                digest = with_cell(digest, field);
            }
        }
        digest
    }

    /// The cells that it reads.
    pub fn reads(&self) -> impl Iterator<Item = Cell> + '_ {
        self.code
            .iter()
            .flat_map(|draft| &draft.fields)
            .chain(&self.arguments)
            .filter_map(|field| match *field {
                Field::Slot(slot) => Some(Cell::Slot(slot)),
                Field::Column(column) => Some(Cell::Column(column)),
                _ => None,
            })
    }
}

/// The error for a kernel that instructions cannot express.
pub fn too_large(what: &str) -> Error {
    Error::new(
        ErrorKind::Limit,
        format!("over the expression-size limit: {what}"),
    )
    .with_help("split the expression")
}
