//! A plan's strings, and the way from an instruction back to the document.

use std::ops::Range;

use bindweed_vm::SiteId;
use index_vec::IndexVec;

use super::ids::OriginId;

/// Many strings, end to end.
#[derive(Clone, Debug, Default)]
pub struct Strings(pub String);

/// The bytes of one of the [`Strings`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[expect(missing_docs, reason = "they are those of a range")]
pub struct StringId {
    pub start: u32,
    pub end: u32,
}

impl StringId {
    /// The string's length in bytes.
    pub fn length(self) -> usize {
        self.end.saturating_sub(self.start) as usize
    }
}

impl Strings {
    /// Adds a string.
    pub fn add(&mut self, text: &str) -> StringId {
        let start = self.0.len() as u32;
        self.0.push_str(text);
        StringId {
            start,
            end: self.0.len() as u32,
        }
    }

    /// A string; an empty one if the id is wrong, since nothing depends on a name but messages and
    /// look-ups.
    pub fn get(&self, id: StringId) -> &str {
        self.0
            .get(id.start as usize..id.end as usize)
            .unwrap_or_default()
    }
}

/// The places that errors point to.
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    /// The spans.
    pub sites: IndexVec<SiteId, Site>,
    /// The strings that they are in.
    pub origins: IndexVec<OriginId, Origin>,
}

/// A span in an origin.
#[derive(Clone, Debug)]
pub struct Site {
    /// The origin.
    pub origin: OriginId,
    /// The bytes of its text.
    pub span: Range<u32>,
}

/// A string of the document.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// The string's JSON path.
    pub path: StringId,
    /// The string.
    pub text: StringId,
}
