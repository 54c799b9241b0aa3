//! APL's compound values, which are converted in the machine's own heap.

use bindweed_apl::compound::{self, Values};
use bindweed_apl::schema::{Compound, Literal, PropertyType};
use bindweed_core::Result;

use super::coercions;
use crate::budget::CALL_COST;
use crate::heap::{Native, Progression};
use crate::{Kind, Machine, Word};

/// No expression can skip this many elements, so it tells an empty dynamic list from any other.
const EMPTY_DYNAMIC_LIST: Progression = Progression {
    start: 0.0,
    step: 0.0,
    skipped: u64::MAX,
    length: 0,
};

pub fn convert(m: &mut Machine, word: Word, form: Compound) -> Result<Word> {
    m.heap.check_exportable(word)?;
    m.charge(m.heap.weight(word))?;
    compound::convert(m, word, form)
}

/// A value, and the name of a form.
pub fn convert_to_named(m: &mut Machine, a: &[Word]) -> Result<Word> {
    match m.heap.as_text(a[1]).and_then(Compound::named) {
        Some(form) => convert(m, a[0], form),
        None => Ok(Word::NULL),
    }
}

/// What a parameter is given, and then what those before it were.
pub fn dynamic_list(m: &mut Machine, a: &[Word]) -> Result<Word> {
    if m.heap.field(a[0], "type").is_none() {
        return Ok(a[0]);
    }
    let ids = a
        .iter()
        .filter_map(|&given| m.heap.as_text(m.heap.field(given, "listId")?));
    m.charge(ids.map(|id| 8 * CALL_COST + id.len() / 16).sum())?;
    compound::dynamic_list(m, a[0], &a[1..])
}

/// Whether a container with this `data` shows its items as if it had none.
pub fn shows_items(m: &Machine, data: Word) -> bool {
    m.heap.length(data) == Some(0)
        && !matches!(m.heap.native(data), Native::Range(EMPTY_DYNAMIC_LIST))
}

impl Values for Machine {
    type Value = Word;

    fn is_null(&self, value: &Word) -> bool {
        *value == Word::NULL
    }

    fn as_number(&self, value: &Word) -> Option<f64> {
        self.heap.rounded(*value).as_number()
    }

    fn as_percent(&self, value: &Word) -> Option<f64> {
        value.is(Kind::Percent).then(|| self.heap.amount(*value))
    }

    fn as_text<'a>(&'a self, value: &'a Word) -> Option<&'a str> {
        self.heap.as_text(*value)
    }

    fn length(&self, value: &Word) -> Option<usize> {
        self.heap.length(*value)
    }

    fn element(&self, list: &Word, position: usize) -> Word {
        self.heap.element(*list, position)
    }

    fn field(&self, value: &Word, name: &str) -> Option<Word> {
        self.heap.field(*value, name)
    }

    fn coerce(&mut self, value: Word, ty: PropertyType) -> Result<Word> {
        coercions::coerce(self, value, ty)
    }

    fn literal(&mut self, literal: Literal) -> Result<Word> {
        match literal {
            Literal::Text(text) => self.heap.key(text),
            _ => self.import(&literal.value(false)),
        }
    }

    fn percent(&mut self, amount: f64) -> Result<Word> {
        self.heap.dimension(Kind::Percent, amount)
    }

    fn text(&mut self, text: &str) -> Result<Word> {
        self.heap.key(text)
    }

    fn list(&mut self, elements: impl IntoIterator<Item = Word>) -> Result<Word> {
        let mark = self.heap.mark();
        for element in elements {
            self.heap.push(element)?;
        }
        self.finish_list(mark)
    }

    fn slice(&mut self, list: &Word, length: usize) -> Result<Word> {
        super::lists::sublist(self, *list, 0..length)
    }

    fn map(&mut self, entries: &[(&str, Word)]) -> Result<Word> {
        let mark = self.heap.mark();
        self.charge(2 * CALL_COST * entries.len())?;
        for &(name, value) in entries {
            let key = self.heap.key(name)?;
            for part in [key, value] {
                self.heap.push(part)?;
            }
        }
        self.heap.map(mark)
    }

    fn empty_dynamic_list(&mut self) -> Result<Word> {
        self.heap.add_native(Native::Range(EMPTY_DYNAMIC_LIST))
    }
}

/// A copy of a map with its keys in order.
pub fn with_sorted_keys(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let map = if a[0].is(Kind::Map) { a[0] } else { Word::NULL };
    let mark = m.heap.mark();
    let length = m.heap.items(map).len();
    let mut keys: smallvec::SmallVec<[Word; 16]> = (0..length)
        .map(|position| m.heap.key_at(map, position))
        .collect();
    let bytes: usize = keys
        .iter()
        .map(|&key| CALL_COST + m.heap.text(key).len() / 16)
        .sum();
    m.charge(bytes.saturating_mul(length.max(2).ilog2() as usize))?;
    keys.sort_unstable_by_key(|&key| m.heap.text(key));
    for key in keys {
        let value = m.heap.entry(map, key).unwrap_or(Word::NULL);
        for part in [key, value] {
            m.heap.push(part)?;
        }
    }
    m.heap.map(mark)
}
