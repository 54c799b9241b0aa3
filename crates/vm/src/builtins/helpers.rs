//! What the functions of several dialects do alike.

use bindweed_core::Result;
use bindweed_dialects::soy;

use crate::rules::expected;
use crate::{Heap, Machine, Word};

impl Machine {
    /// Checks that `word` is a string, and charges for reading it.
    pub(super) fn string(&mut self, word: Word) -> Result<Word> {
        let length = self.heap.as_text(word).ok_or_else(|| expected("a string", word))?.len();
        self.charge(length / 2).map(|()| word)
    }

    /// Checks that each of the first `N` arguments is a string, and reads them.
    #[cfg(any(feature = "soy", feature = "ax"))]
    pub(super) fn strings<const N: usize>(&mut self, arguments: &[Word]) -> Result<[&str; N]> {
        arguments[..N].iter().try_for_each(|&argument| self.string(argument).map(drop))?;
        Ok(std::array::from_fn(|position| self.heap.text(arguments[position])))
    }

    /// The string that `write` makes of another.
    pub(super) fn transform(&mut self, word: Word, write: impl FnOnce(&mut String, &str)) -> Result<Word> {
        self.string(word)?;
        self.build_text(|heap, out| {
            write(out, heap.text(word));
            Ok(())
        })
    }

    /// `text` with its first `most` occurrences of `old` replaced. All three are strings.
    pub(super) fn replace(&mut self, [text, old, new]: [Word; 3], most: usize) -> Result<Word> {
        self.charge(self.heap.text(text).len() * 2)?;
        self.build_text(|heap, out| {
            let cap = heap.limits.get(bindweed_core::Limit::StringSize);
            bindweed_core::text::write_replaced(out, heap.text(text), (heap.text(old), heap.text(new)), most, cap);
            Ok(())
        })
    }

    /// The list of some elements of another.
    pub(super) fn sublist(&mut self, list: Word, positions: std::ops::Range<usize>) -> Result<Word> {
        let mark = self.heap.mark();
        positions.into_iter().try_for_each(|position| self.heap.push(self.heap.element(list, position)))?;
        self.finish_list(mark)
    }

    /// The list of a map's keys.
    pub(super) fn keys(&mut self, map: Word) -> Result<Word> {
        let mark = self.heap.mark();
        (0..self.heap.items(map).len()).try_for_each(|position| self.heap.push(self.heap.key_at(map, position)))?;
        self.finish_list(mark)
    }

    /// The first position in `list` of an element that equals `wanted`.
    pub(super) fn find(
        &mut self,
        list: Word,
        wanted: Word,
        leaves: fn(&Heap, Word, Word) -> bool,
    ) -> Result<Option<usize>> {
        for position in 0..self.heap.length(list).unwrap_or(0) {
            let element = self.heap.element(list, position);
            self.charge(4)?;
            self.charge_comparison(element, wanted)?;
            if self.heap.equal(element, wanted, leaves) {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }
}

/// Argument checks of the dialects that have run-time errors.
#[cfg(any(feature = "soy", feature = "temen", feature = "ax"))]
impl Machine {
    pub(super) fn integer(&self, word: Word) -> Result<i64> {
        self.heap.as_integer(word).ok_or_else(|| expected("an integer", word))
    }

    pub(super) fn float(&self, word: Word) -> Result<f64> {
        self.heap.as_float(word).ok_or_else(|| expected("a number", word))
    }
}

#[cfg(any(feature = "soy", feature = "ax"))]
impl Machine {
    pub(super) fn optional_integer(&self, arguments: &[Word], position: usize, default: i64) -> Result<i64> {
        arguments.get(position).map_or(Ok(default), |&argument| self.integer(argument))
    }

    /// The length of an argument that must be a list.
    pub(super) fn list_length(&self, word: Word) -> Result<usize> {
        if word.is(crate::Kind::List) { Ok(self.heap.items(word).len()) } else { Err(expected("a list", word)) }
    }

    pub(super) fn position_or_minus_one(&mut self, position: Option<usize>) -> Result<Word> {
        self.heap.integer(position.map_or(-1, |position| position as i64))
    }

    /// The elements' texts with `separator` between them.
    pub(super) fn join_list(&mut self, list: Word, separator: Option<Word>) -> Result<Word> {
        self.charge(self.list_length(list)?.saturating_mul(16))?;
        let write = self.rules.write;
        separator.map(|separator| self.string(separator)).transpose()?;
        self.build_text(|heap, out| {
            for (position, &item) in heap.items(list).iter().enumerate() {
                out.push_str(separator.filter(|_| position > 0).map_or("", |separator| heap.text(separator)));
                write(heap, out, item)?;
                heap.limits.check(bindweed_core::Limit::StringSize, out.len())?;
            }
            Ok(())
        })
    }

    /// The list of the strings that `split` finds in `text`, at `separator` or else at a space.
    pub(super) fn split(&mut self, text: Word, separator: Option<Word>, by_units: bool) -> Result<Word> {
        let (mark, mut both) = (self.heap.mark(), std::mem::take(&mut self.scratch));
        both.clear();
        both.push_str(self.strings::<1>(&[text])?[0]);
        let length = both.len();
        both.push_str(separator.map_or(Ok([" "]), |separator| self.strings::<1>(&[separator]))?[0]);
        let (text, separator) = both.split_at(length);
        let mut add = |piece: &str| {
            self.charge(crate::machine::CALL_COST)?;
            self.heap.add_text(piece).and_then(|piece| self.heap.push(piece))
        };
        if by_units {
            soy::split(text, separator).try_for_each(&mut add)?;
        } else {
            text.split(separator).filter(|piece| !separator.is_empty() || !piece.is_empty()).try_for_each(&mut add)?;
        }
        self.scratch = both;
        self.finish_list(mark)
    }

    /// A copy of `list`, in a stable order.
    pub(super) fn sorted(
        &mut self,
        list: Word,
        order: impl Fn(&Heap, Word, Word) -> std::cmp::Ordering,
    ) -> Result<Word> {
        let (mark, length) = (self.heap.mark(), self.list_length(list)?);
        self.charge((self.heap.weight(list) / 16).saturating_mul(length.max(1).ilog2() as usize + 1))?;
        self.heap.push_all(list)?;
        let mut stack = std::mem::take(&mut self.heap.stack);
        stack[mark..].sort_by(|&a, &b| order(&self.heap, a, b));
        self.heap.stack = stack;
        self.finish_list(mark)
    }
}

/// A total order of floats and integers, with NaN last.
#[cfg(any(feature = "soy", feature = "ax"))]
pub(super) fn numeric_order(heap: &Heap, a: Word, b: Word) -> std::cmp::Ordering {
    let key = |word| {
        let float = Word::number(heap.as_float(word).unwrap_or(f64::NAN) + 0.0).float();
        (float, heap.as_integer(word).map_or(float as i128, i128::from))
    };
    let (a, b) = (key(a), key(b));
    a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))
}
