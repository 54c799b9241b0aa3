//! What the functions of several dialects do alike with lists.

use std::cmp::Ordering;
use std::ops::Range;

use bindweed_core::Result;

use super::arguments::list_length;
use crate::operations::charge_comparison;
use crate::{Heap, Machine, Word};

/// The list of some elements of another.
pub fn sublist(m: &mut Machine, list: Word, positions: Range<usize>) -> Result<Word> {
    let mark = m.heap.mark();
    for position in positions {
        m.heap.push(m.heap.element(list, position))?;
    }
    m.finish_list(mark)
}

/// The list of a map's keys.
pub fn keys(m: &mut Machine, map: Word) -> Result<Word> {
    let mark = m.heap.mark();
    for position in 0..m.heap.items(map).len() {
        m.heap.push(m.heap.key_at(map, position))?;
    }
    m.finish_list(mark)
}

/// The first position in `list` of an element that equals `wanted`.
pub fn find(
    m: &mut Machine,
    list: Word,
    wanted: Word,
    leaves: fn(&Heap, Word, Word) -> bool,
) -> Result<Option<usize>> {
    for position in 0..m.heap.length(list).unwrap_or(0) {
        let element = m.heap.element(list, position);
        m.charge(4)?;
        charge_comparison(m, element, wanted)?;
        if m.heap.equal(element, wanted, leaves) {
            return Ok(Some(position));
        }
    }
    Ok(None)
}

pub fn position_or_minus_one(m: &mut Machine, position: Option<usize>) -> Result<Word> {
    m.heap
        .integer(position.map_or(-1, |position| position as i64))
}

/// A copy of `list`, in a stable order.
pub fn sorted(
    m: &mut Machine,
    list: Word,
    order: impl Fn(&Heap, Word, Word) -> Ordering,
) -> Result<Word> {
    let mark = m.heap.mark();
    let length = list_length(m, list)?;
    m.charge((m.heap.weight(list) / 16).saturating_mul(length.max(1).ilog2() as usize + 1))?;
    m.heap.push_all(list)?;
    let mut stack = std::mem::take(&mut m.heap.stack);
    stack[mark..].sort_by(|&a, &b| order(&m.heap, a, b));
    m.heap.stack = stack;
    m.finish_list(mark)
}

/// A total order of floats and integers, with NaN last.
pub fn numeric_order(heap: &Heap, a: Word, b: Word) -> Ordering {
    let key = |word| {
        let float = Word::number(heap.as_float(word).unwrap_or(f64::NAN) + 0.0).float();
        (
            float,
            heap.as_integer(word).map_or(float as i128, i128::from),
        )
    };
    let a = key(a);
    let b = key(b);
    a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))
}

/// The list of what `each` makes of the elements.
pub fn gather(
    m: &mut Machine,
    list: Word,
    mut each: impl FnMut(&mut Machine, Word) -> Result<Option<Word>>,
) -> Result<Word> {
    let mark = m.heap.mark();
    for position in 0..list_length(m, list)? {
        m.charge(4)?;
        if let Some(item) = each(m, m.heap.element(list, position))? {
            m.heap.push(item)?;
        }
    }
    m.finish_list(mark)
}
