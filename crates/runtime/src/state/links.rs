//! The rows of modules. Each is a *link*: it knows who has called it, and which cells it imports.

use std::collections::BTreeSet;

use bindweed_vm::Word;

use crate::plan::{ColumnId, Content, RowId, StepId, StringId, TableId};
use crate::program::{ComponentId, ModuleId};

/// A row of a module's template.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LinkId {
    pub module: ModuleId,
    pub row: RowId,
}

impl LinkId {
    const FIRST: Self = Self {
        module: ModuleId::MAIN,
        row: RowId::FIRST,
    };

    /// What the `status` of its call holds.
    pub fn word(self) -> Word {
        Word::number((u64::from(self.module.raw()) << 32 | u64::from(self.row.raw())) as f64)
    }

    /// The link that a call's `status` names, if it names one.
    pub fn of_word(status: Word) -> Option<Self> {
        let number = status.as_number()? as u64;
        Some(Self {
            module: ModuleId::from_raw((number >> 32) as u32),
            row: RowId::from_raw(number as u32),
        })
    }
}

/// What has made a link.
#[derive(Clone, Copy)]
pub enum LinkOrigin {
    /// A step, in one row of its table.
    Call {
        module: ModuleId,
        step: StepId,
        row: RowId,
        placeholder: Option<ComponentId>,
    },
    /// An `InsertItem`.
    Insertion { parent: ComponentId },
}

/// A value in some module, as one of its rows sees it.
#[derive(Clone, Copy)]
pub struct ImportSource {
    pub module: ModuleId,
    pub table: TableId,
    pub row: RowId,
    pub content: Content,
}

/// One cell of one module, by its [number](crate::plan::Plan::cell_number).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Export {
    pub module: ModuleId,
    pub cell: u32,
    pub row: RowId,
}

/// A variable's name, and where its value is.
pub type NamedSource = (StringId, ImportSource);

/// What a link keeps up to date.
#[derive(Default)]
pub struct Imports {
    pub values: Vec<(ColumnId, ImportSource)>,
    /// The columns for all that `eval()` sees, with each variable in that.
    pub scope: Option<(Vec<ColumnId>, Vec<NamedSource>)>,
    /// The cells whose changes it hears of.
    pub subscriptions: Vec<Export>,
}

pub struct Link {
    /// It stays valid after the link has ended, until the row is used again.
    pub origin: LinkOrigin,
    /// The name or the JSON that was called. It is retained.
    pub target: Word,
    /// How many components and how many layouts lie around the module's top.
    pub depth: u32,
    pub layouts: u32,
    pub imports: Imports,
    /// Whether the link has been scheduled to read its imports again, or is reading them.
    pub is_stale: bool,
}

/// Which links hear of which cells.
#[derive(Default)]
pub struct Subscriptions(BTreeSet<(Export, LinkId)>);

impl Subscriptions {
    pub fn add(&mut self, export: Export, link: LinkId) {
        self.0.insert((export, link));
    }

    pub fn remove(&mut self, export: Export, link: LinkId) {
        self.0.remove(&(export, link));
    }

    pub fn of(&self, export: Export) -> impl Iterator<Item = LinkId> {
        self.0
            .range((export, LinkId::FIRST)..)
            .take_while(move |(found, _)| *found == export)
            .map(|&(_, link)| link)
    }
}
