//! Copies values into the heap and out of it.

use bindweed_core::{Limit, Result, Value, descend, number};

use super::{Heap, Native};
use crate::{Kind, Word};

impl Heap {
    /// A copy of `value`. Without `integers`, as in APL, every number that a float can hold is one.
    pub fn import(&mut self, value: &Value, integers: bool) -> Result<Word> {
        self.import_at(value, integers, 0)
    }

    fn import_at(&mut self, value: &Value, integers: bool, depth: usize) -> Result<Word> {
        let mark = self.mark();
        let inner = |heap: &mut Self, value: &Value| {
            heap.limits.check(Limit::Nesting, depth + 1)?;
            let word = descend(|| heap.import_at(value, integers, depth + 1))?;
            heap.push(word)
        };
        match value {
            Value::Bool(flag) => Ok(Word::from(*flag)),
            Value::Int(integer) if integers => self.integer(*integer),
            Value::Int(integer) if number::fits_float(*integer) => {
                Ok(Word::number(*integer as f64))
            }
            Value::Int(integer) => self.add_native(Native::Wide((*integer).into())),
            Value::UInt(integer) => match i64::try_from(*integer) {
                Ok(signed) => self.import_at(&Value::Int(signed), integers, depth),
                Err(_) => self.add_native(Native::Wide((*integer).into())),
            },
            Value::Number(number) => Ok(Word::number(*number)),
            Value::Text(text) => self.add_text(text),
            Value::List(items) => {
                for item in items {
                    inner(self, item)?;
                }
                self.list(mark)
            }
            Value::Map(entries) => {
                for (key, item) in entries {
                    let key = self.key(key)?;
                    self.push(key)?;
                    inner(self, item)?;
                }
                self.map(mark)
            }
            Value::Dict(entries) => {
                for (key, item) in entries {
                    inner(self, key)?;
                    inner(self, item)?;
                }
                self.dict(mark)
            }
            Value::Color(rgba) => Ok(Word::color(*rgba)),
            Value::Dp(dp) => self.dimension(Kind::Dp, *dp),
            Value::Percent(percent) => self.dimension(Kind::Percent, *percent),
            Value::Auto => Ok(Word::AUTO),
            Value::Function => Ok(Word::OPAQUE_FUNCTION),
            _ => Ok(Word::NULL),
        }
    }

    /// Fails if `word` is too large to write out.
    #[inline]
    pub(crate) fn check_exportable(&self, word: Word) -> Result<()> {
        if word.is_container()
            && self.containers[word.payload()].weight <= self.limits.get(Limit::Memory)
        {
            return Ok(());
        }
        self.check_size(word)
    }

    #[inline(never)]
    fn check_size(&self, word: Word) -> Result<()> {
        if word.is(Kind::Range) {
            self.limits
                .check(Limit::ListSize, self.length(word).unwrap_or(0))?;
        }
        self.limits.check(Limit::Memory, self.weight(word))
    }

    /// A plain copy of `word`.
    pub fn export(&self, word: Word) -> Result<Value> {
        self.check_exportable(word)?;
        self.export_with(word, &mut |_| Ok(Value::Null))
    }

    /// A plain copy of `word`, in which `link` supplies the outputs.
    pub fn export_with(
        &self,
        word: Word,
        link: &mut dyn FnMut(Word) -> Result<Value>,
    ) -> Result<Value> {
        let mut inner = |item: Word| descend(|| self.export_with(item, link));
        let items = self.items(word);
        Ok(match word.kind() {
            Kind::Number => Value::Number(word.canonical().float()),
            Kind::Int | Kind::BigInt => Value::Int(self.as_integer(word).unwrap_or(0)),
            Kind::Wide => match *self.native(word) {
                Native::Wide(integer) => {
                    i64::try_from(integer).map_or(Value::UInt(integer as u64), Value::Int)
                }
                _ => Value::Null,
            },
            Kind::Bool => Value::Bool(word == Word::TRUE),
            Kind::Auto => Value::Auto,
            Kind::Color => Value::Color(word.payload()),
            Kind::Function | Kind::Easing => Value::Function,
            Kind::Text => Value::from(self.text(word)),
            Kind::Dp => Value::Dp(self.amount(word)),
            Kind::Percent => Value::Percent(self.amount(word)),
            Kind::Link => link(word)?,
            Kind::List | Kind::Range => {
                let length = self.length(word).unwrap_or(0);
                let mut elements = Vec::with_capacity(length);
                for position in 0..length {
                    elements.push(inner(self.element(word, position))?);
                }
                Value::List(elements)
            }
            Kind::Map => {
                let mut entries = Vec::with_capacity(items.len());
                for (position, &item) in items.iter().enumerate() {
                    let key = self.text(self.key_at(word, position));
                    entries.push((key.to_owned(), inner(item)?));
                }
                Value::Map(entries)
            }
            Kind::Dict => {
                let mut entries = Vec::with_capacity(items.len());
                for &item in items {
                    let (key, value) = self.pair(item);
                    entries.push((inner(key)?, inner(value)?));
                }
                Value::Dict(entries)
            }
            Kind::Null
            | Kind::Signal
            | Kind::Format
            | Kind::Unset
            | Kind::Failure
            | Kind::Exceeded => Value::Null,
        })
    }
}

/// Copies words from one heap to another. A container that is reached twice is copied once.
pub struct Copier<'a> {
    source: &'a Heap,
    copies: ahash::AHashMap<Word, Word>,
}

impl<'a> Copier<'a> {
    /// A copier of the words of `source`. Its target may not be swept while it is in use.
    pub fn new(source: &'a Heap) -> Self {
        Self {
            source,
            copies: ahash::AHashMap::new(),
        }
    }

    /// The copy of a word in `target`.
    pub fn copy(&mut self, target: &mut Heap, word: Word) -> Result<Word> {
        if word.is_immediate() {
            return Ok(word);
        }
        if word.is(Kind::Text) {
            return target.key(self.source.text(word));
        }
        if let Some(&known) = self.copies.get(&word) {
            return Ok(known);
        }
        let copy = match (word.kind(), self.source.native(word)) {
            (kind @ (Kind::Dp | Kind::Percent | Kind::BigInt), _) => {
                target.boxed(kind, self.source.boxes[word.payload()])?
            }
            (Kind::List | Kind::Map | Kind::Dict, _) => descend(|| self.container(target, word))?,
            (_, Native::Vacant) => word,
            (_, native) => target.add_native(native.clone())?,
        };
        self.copies.insert(word, copy);
        Ok(copy)
    }

    fn container(&mut self, target: &mut Heap, word: Word) -> Result<Word> {
        let is_list = word.is(Kind::List);
        let mark = target.mark();
        for (position, &item) in self.source.items(word).iter().enumerate() {
            if !is_list {
                let key = self.copy(target, self.source.key_at(word, position))?;
                target.push(key)?;
            }
            let item = self.copy(target, item)?;
            target.push(item)?;
        }
        if is_list {
            target.list(mark)
        } else {
            target.keyed(word.kind(), mark)
        }
    }
}
