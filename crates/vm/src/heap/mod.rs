//! Where strings, containers and boxed numbers live.
//!
//! Cells and containers count their references and registers do not, so an instruction never
//! touches a count. An object starts with none, on the list of orphans; [`Heap::sweep`] runs
//! between kernels and frees the orphans that found no holder. A container cannot come to hold
//! itself, so counting is enough. Freed buffers are kept for the next object, which is why steady
//! work allocates nothing.

mod compare;
mod container;
mod edit;
mod edit_log;
mod in_place;
mod slab;
mod text;
mod transfer;

use std::sync::Arc;

use bindweed_apl::easing::Easing;
use bindweed_apl::time::Token;
use bindweed_core::{Error, Limit, Limits, Result};
use hashbrown::HashTable;

use self::container::Container;
pub use self::container::Provenance;
pub use self::edit::Edit;
pub use self::edit_log::{EditLog, Splice};
use self::slab::Slab;
use self::text::Text;
pub use self::transfer::Copier;
use crate::{Kind, SiteId, Word};

/// The objects of one program or instance.
#[derive(Clone, Debug)]
pub struct Heap {
    texts: Slab<Text>,
    containers: Slab<Container>,
    boxes: Slab<u64>,
    natives: Slab<Native>,
    /// The texts that are keys, one for each content.
    keys: HashTable<u32>,
    hasher: ahash::RandomState,
    orphans: Vec<Word>,
    /// The elements of the containers being built.
    pub(crate) stack: Vec<Word>,
    /// The bytes in use.
    used: usize,
    /// The bytes of the buffers that are kept for reuse.
    spare: usize,
    /// Where containers have been edited in place. Its reader clears it.
    pub edits: EditLog,
    /// The limits that it keeps to.
    pub limits: Limits,
}

/// An object that the bytecode cannot look into.
#[derive(Clone, Debug, Default)]
pub enum Native {
    /// No object.
    #[default]
    Vacant,
    /// A list of evenly spaced numbers.
    Range(Progression),
    /// See [`Kind::Wide`].
    Wide(i128),
    /// An easing curve.
    Easing(Arc<Parsed<Easing>>),
    /// A time format.
    Format(Arc<Parsed<Vec<Token>>>),
    /// An error without a place, and the site that gives it one.
    Failure(Error, SiteId),
}

/// Something that was parsed once.
#[derive(Debug, PartialEq)]
pub struct Parsed<T> {
    /// Its text, which is what a compiled file holds.
    pub source: String,
    pub(crate) form: T,
}

/// Elements `skipped..skipped + length` of the sequence that goes from `start` by `step`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "see above")]
pub struct Progression {
    pub start: f64,
    pub step: f64,
    pub skipped: u64,
    pub length: u64,
}

/// What an entry costs beyond its buffer, with the allocator's and the slab's share.
const ENTRY: usize = 96;
/// Buffers that are kept for reuse take at most one part in this many of the memory limit.
const SPARE_SHARE: usize = 4;

impl Heap {
    /// An empty heap.
    pub fn new(limits: Limits) -> Self {
        Self {
            texts: Slab::default(),
            containers: Slab::default(),
            boxes: Slab::default(),
            natives: Slab::default(),
            keys: HashTable::new(),
            hasher: ahash::RandomState::new(),
            orphans: Vec::new(),
            stack: Vec::new(),
            used: 0,
            spare: 0,
            edits: EditLog::new(),
            limits,
        }
    }

    /// A heap for a plan whose objects are elsewhere.
    pub fn without_objects() -> Self {
        Self::new(Limits::default())
    }

    /// Fails unless `bytes` more would fit the memory limit.
    #[inline]
    pub fn check_room(&self, bytes: usize) -> Result<()> {
        self.limits
            .check(Limit::Memory, self.used.saturating_add(bytes))
    }

    /// The bytes that count toward the memory limit.
    #[inline]
    pub fn used(&self) -> usize {
        self.used
    }

    /// Accounts for memory that was `before` bytes and now is `after`.
    #[inline]
    pub fn account(&mut self, before: usize, after: usize) {
        self.used = (self.used + after).saturating_sub(before);
    }

    #[inline]
    fn register(&mut self, kind: Kind, index: u32, buffer_bytes: usize) -> Word {
        let word = Word::new(kind, index);
        self.used += ENTRY + buffer_bytes;
        self.orphans.push(word);
        word
    }

    #[inline]
    fn boxed(&mut self, kind: Kind, bits: u64) -> Result<Word> {
        self.check_room(ENTRY)?;
        let index = self.boxes.take(0);
        self.boxes[index] = bits;
        Ok(self.register(kind, index, 0))
    }

    /// A dimension; `kind` is [`Kind::Dp`] or [`Kind::Percent`].
    pub fn dimension(&mut self, kind: Kind, amount: f64) -> Result<Word> {
        self.boxed(kind, Word::number(amount).float().to_bits())
    }

    /// The amount of a dimension.
    #[inline]
    pub fn amount(&self, dimension: Word) -> f64 {
        f64::from_bits(self.boxes[dimension.payload()])
    }

    /// An integer of any size.
    #[inline]
    pub fn integer(&mut self, integer: i64) -> Result<Word> {
        match Word::small_int(integer) {
            Some(word) => Ok(word),
            None => self.boxed(Kind::BigInt, integer as u64),
        }
    }

    /// The integer that `word` is, if it is one.
    #[inline]
    pub fn as_integer(&self, word: Word) -> Option<i64> {
        match word.as_small_int() {
            None if word.is(Kind::BigInt) => Some(self.boxes[word.payload()] as i64),
            small => small,
        }
    }

    /// The value of an integer or of a whole float.
    pub fn as_whole(&self, word: Word) -> Option<i64> {
        self.as_integer(word)
            .or_else(|| bindweed_core::number::whole(word.as_number()? + 0.0))
    }

    /// The value of a float or an integer.
    #[inline]
    pub(crate) fn as_float(&self, word: Word) -> Option<f64> {
        self.rounded(word)
            .as_number()
            .or_else(|| self.as_integer(word).map(|integer| integer as f64))
    }

    /// The nearest float if `word` is [wide](Kind::Wide), and otherwise `word`.
    #[inline]
    pub fn rounded(&self, word: Word) -> Word {
        if word.is(Kind::Wide) {
            self.nearest_float(word)
        } else {
            word
        }
    }

    #[cold]
    fn nearest_float(&self, wide: Word) -> Word {
        if let Native::Wide(integer) = self.native(wide) {
            Word::number(*integer as f64)
        } else {
            wide
        }
    }

    /// A new [`Native`].
    pub fn add_native(&mut self, native: Native) -> Result<Word> {
        let kind = match native {
            Native::Vacant | Native::Range(_) => Kind::Range,
            Native::Wide(_) => Kind::Wide,
            Native::Easing(_) => Kind::Easing,
            Native::Format(_) => Kind::Format,
            Native::Failure(..) => Kind::Failure,
        };
        let bytes = native.bytes();
        self.check_room(ENTRY + bytes)?;
        let index = self.natives.take(0);
        self.natives[index] = native;
        Ok(self.register(kind, index, bytes))
    }

    /// The content of `word`, if it is a [`Native`].
    pub fn native(&self, word: Word) -> &Native {
        match word.kind() {
            Kind::Wide | Kind::Range | Kind::Easing | Kind::Format | Kind::Failure => {
                &self.natives[word.payload()]
            }
            _ => &Native::Vacant,
        }
    }

    /// The curve that `text` spells; `linear` if it spells none.
    pub fn easing(&mut self, text: &str) -> Result<Word> {
        self.check_room(text.len().saturating_mul(Easing::BYTES_PER_BYTE))?;
        match Easing::parse(text) {
            Some(easing) => self.add_native(Native::Easing(Arc::new(Parsed {
                source: text.to_owned(),
                form: easing,
            }))),
            None => self.easing("linear"),
        }
    }

    /// The value of a curve at a time, if `curve` is one.
    #[inline]
    pub fn ease(&self, curve: Word, time: f64) -> Option<f64> {
        if let Native::Easing(easing) = self.native(curve) {
            Some(easing.form.at(time))
        } else {
            None
        }
    }

    /// A `Time.format` pattern, parsed once.
    pub fn time_format(&mut self, pattern: &str, device: bool) -> Result<Word> {
        self.check_room(pattern.len() * size_of::<Token>())?;
        let tokens = bindweed_apl::time::tokens(pattern, device).collect();
        self.add_native(Native::Format(Arc::new(Parsed {
            source: pattern.to_owned(),
            form: tokens,
        })))
    }

    /// The value that stands for `error` at `site`.
    #[cold]
    pub fn failure(&mut self, error: Error, site: SiteId) -> Word {
        match error.limit() {
            Some(limit) => Word::exceeded(limit, site),
            None => self
                .add_native(Native::Failure(error, site))
                .unwrap_or(Word::exceeded(Limit::Memory, site)),
        }
    }

    /// The error and the site of a failure.
    pub fn cause(&self, failure: Word) -> (Error, SiteId) {
        match self.native(failure) {
            Native::Failure(error, site) => (error.clone(), *site),
            _ => (
                self.limits
                    .exceeded(failure.exceeded_limit().unwrap_or(Limit::Memory)),
                SiteId::from_raw(failure.payload()),
            ),
        }
    }

    #[inline(always)]
    fn holders(&mut self, word: Word) -> Option<&mut u32> {
        if word.is_immediate() {
            return None;
        }
        if word.is_container() {
            return Some(self.containers.holders(word.payload()));
        }
        self.holders_of_leaf(word)
    }

    fn holders_of_leaf(&mut self, word: Word) -> Option<&mut u32> {
        let index = word.payload();
        match word.kind() {
            Kind::Text => Some(self.texts.holders(index)),
            Kind::Dp | Kind::Percent | Kind::BigInt => Some(self.boxes.holders(index)),
            Kind::Wide | Kind::Range | Kind::Easing | Kind::Format | Kind::Failure => {
                Some(self.natives.holders(index))
            }
            _ => None,
        }
    }

    /// Counts one more holder of `word`, and returns it.
    #[inline]
    pub fn retain(&mut self, word: Word) -> Word {
        if let Some(holders) = self.holders(word) {
            *holders += 1;
        }
        word
    }

    /// Counts one holder fewer. The object stays readable until the next sweep.
    #[inline]
    pub fn release(&mut self, word: Word) {
        if let Some(holders) = self.holders(word) {
            *holders -= 1;
            if *holders == 0 {
                self.orphans.push(word);
            }
        }
    }

    /// Frees what nothing holds. No register may be in use.
    #[inline]
    pub fn sweep(&mut self) {
        self.stack.clear();
        if !self.orphans.is_empty() {
            self.free_orphans();
        }
    }

    fn free_orphans(&mut self) {
        while let Some(word) = self.orphans.pop() {
            if self.holders(word).is_none_or(|holders| *holders != 0) {
                continue;
            }
            let index = word.payload();
            let buffer_bytes = match word.kind() {
                Kind::Text => self.free_text(index),
                Kind::List | Kind::Map | Kind::Dict => self.free_container(index),
                Kind::Dp | Kind::Percent | Kind::BigInt => {
                    self.boxes.give_back(index, 0);
                    0
                }
                _ => {
                    self.natives.give_back(index, 0);
                    std::mem::take(&mut self.natives[index]).bytes()
                }
            };
            self.account(ENTRY + buffer_bytes, 0);
        }
    }

    /// Whether a freed buffer may be kept for reuse. If so, it is counted as spare.
    #[inline]
    fn keep_spare(&mut self, bytes: usize) -> bool {
        let keep = self.spare + bytes <= self.limits.get(Limit::Memory) / SPARE_SHARE;
        if keep {
            self.spare += bytes;
        }
        keep
    }
}

impl Native {
    fn bytes(&self) -> usize {
        match self {
            Self::Vacant | Self::Wide(_) | Self::Range(_) => 0,
            Self::Easing(easing) => ENTRY + easing.source.len() * Easing::BYTES_PER_BYTE,
            Self::Format(format) => ENTRY + format.source.len() * (1 + size_of::<Token>()),
            Self::Failure(error, _) => 2 * ENTRY + error.message().len(),
        }
    }
}
