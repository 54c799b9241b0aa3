//! AX's functions on lists.

use std::cmp::Ordering;

use bindweed_core::{Error, ErrorKind, Result, descend};
use hashbrown::HashTable;

use super::arguments::{float, integer, list_length, string, strs};
use super::lists::{find, gather, numeric_order, sorted, sublist};
use super::strings::text_of;
use crate::op::Op;
use crate::operations::{apply, equal, truthy};
use crate::rules::strict;
use crate::word::expected;
use crate::{Heap, Kind, Machine, Word};

fn is_filled(heap: &Heap, word: Word) -> bool {
    let is_empty_container = word.is_container() && heap.items(word).is_empty();
    word != Word::NULL
        && word != Word::FALSE
        && heap.as_text(word) != Some("")
        && !is_empty_container
}

pub fn count_filled(m: &mut Machine, list: Word) -> Result<usize> {
    m.charge(list_length(m, list)?)?;
    Ok(m.heap
        .items(list)
        .iter()
        .filter(|&&item| is_filled(&m.heap, item))
        .count())
}

fn object(word: Word) -> Result<Word> {
    if word.is(Kind::Map) {
        Ok(word)
    } else {
        Err(expected("an object", word))
    }
}

fn has_entry(m: &mut Machine, item: Word, key: Word, wanted: Word) -> Result<bool> {
    m.charge(8)?;
    if item.is(Kind::Map)
        && let Some(found) = m.heap.entry(item, key)
    {
        return equal(m, found, wanted);
    }
    Ok(false)
}

/// Whether `item` is an object with all the entries of `pattern`.
fn fits(m: &mut Machine, item: Word, pattern: Word) -> Result<bool> {
    for position in 0..m.heap.items(pattern).len() {
        if !has_entry(
            m,
            item,
            m.heap.key_at(pattern, position),
            m.heap.items(pattern)[position],
        )? {
            return Ok(false);
        }
    }
    Ok(item.is(Kind::Map))
}

pub fn filter(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let pattern = a.get(1).copied().map(object).transpose()?;
    gather(m, a[0], |m, item| {
        let keep = match pattern {
            Some(pattern) => fits(m, item, pattern)?,
            None => is_filled(&m.heap, item),
        };
        Ok(keep.then_some(item))
    })
}

/// A string argument as a key, so that looking it up in many objects hashes it once.
fn key(m: &mut Machine, word: Word) -> Result<Word> {
    string(m, word).map(|text| m.heap.key_of(text))
}

pub fn sort(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let length = list_length(m, a[0])?;
    let field = a.get(1).map(|&field| key(m, field)).transpose()?;
    let key_of = |heap: &Heap, item| match field {
        Some(field) => strict::required(heap, item, field, false),
        None => Ok(item),
    };
    let mut first = None;
    for position in 0..length {
        let key = key_of(&m.heap, m.heap.element(a[0], position))?;
        let first = *first.get_or_insert(key);
        if !(first.is(Kind::Text) && key.is(Kind::Text))
            && strict::Numbers::of(&m.heap, first, key).is_none()
        {
            return Err(strict::cannot("order", first, key));
        }
    }
    sorted(m, a[0], |heap, a, b| {
        let a = key_of(heap, a).unwrap_or(a);
        let b = key_of(heap, b).unwrap_or(b);
        if a.is(Kind::Text) {
            heap.text(a).cmp(heap.text(b))
        } else {
            numeric_order(heap, a, b)
        }
    })
}

pub fn collect(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let field = key(m, a[1])?;
    let missing = m.heap.key("")?;
    gather(m, a[0], |m, item| {
        Ok(Some(m.heap.entry(object(item)?, field).unwrap_or(missing)))
    })
}

pub fn position(m: &mut Machine, list: Word, wanted: Word) -> Result<Option<usize>> {
    list_length(m, list).and_then(|_| find(m, list, wanted, Heap::equal_by_value))
}

pub fn contains(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let by_substring = match a.get(2) {
        Some(&flag) => m.heap.as_text(flag) == Some("substring") || truthy(m, flag)?,
        None => false,
    };
    if !by_substring {
        return Ok(position(m, a[1], a[0])?.is_some().into());
    }
    string(m, a[0])?;
    for position in 0..list_length(m, a[1])? {
        let texts = [a[0], text_of(m, m.heap.element(a[1], position))?];
        m.charge(8)?;
        if strs(m, &texts).map(|[text, part]| text.contains(part))? {
            return Ok(Word::TRUE);
        }
    }
    Ok(Word::FALSE)
}

pub fn first(m: &mut Machine, a: &[Word]) -> Result<Word> {
    sublist(
        m,
        a[0],
        0..list_length(m, a[0])?.min(usize::try_from(integer(m, a[1])?).unwrap_or(0)),
    )
}

pub fn extreme(m: &mut Machine, a: &[Word], wanted: Ordering) -> Result<Word> {
    let list = if a.len() == 1 {
        a[0]
    } else {
        m.heap.list_of(a.iter().copied())?
    };
    m.charge(4 * list_length(m, list)?)?;
    let mut best = None;
    for &item in m.heap.items(list) {
        float(m, item)?;
        best = best
            .filter(|&best| numeric_order(&m.heap, item, best) != wanted)
            .or(Some(item));
    }
    best.ok_or_else(|| {
        Error::new(
            ErrorKind::Argument,
            "an empty list has no least or greatest element",
        )
    })
}

/// A hash that agrees with `==`.
fn hash(heap: &Heap, state: &ahash::RandomState, word: Word) -> u64 {
    let inner = |item: &Word| descend(|| hash(heap, state, *item));
    match (heap.as_float(word), heap.as_text(word)) {
        (Some(number), _) => state.hash_one((number + 0.0).to_bits()),
        (_, Some(text)) => state.hash_one(text),
        _ if word.is(Kind::List) => heap
            .items(word)
            .iter()
            .fold(1, |all, item| state.hash_one((all, inner(item)))),
        _ => state.hash_one(
            heap.items(word)
                .iter()
                .map(inner)
                .fold(word.kind() as u64, u64::wrapping_add),
        ),
    }
}

/// The elements of `list`, each once; with `others`, only those that are there too.
pub fn distinct(m: &mut Machine, list: Word, others: Option<Word>) -> Result<Word> {
    let state = ahash::RandomState::new();
    // Tells whether `item` is in `table`, and adds it if asked to.
    let look_up = |m: &mut Machine,
                   table: &mut HashTable<(u64, Word)>,
                   item: Word,
                   add: bool|
     -> Result<bool> {
        m.charge(32 + m.heap.weight(item) / 4)?;
        let hash = hash(&m.heap, &state, item);
        for &(_, known) in table.iter_hash(hash).filter(|known| known.0 == hash) {
            m.charge(4)?;
            if apply(m, Op::Equal, known, item)? == Word::TRUE {
                return Ok(true);
            }
        }
        if add {
            table.insert_unique(hash, (hash, item), |known| known.0);
        }
        Ok(false)
    };
    let mut seen = HashTable::new();
    let mut allowed = HashTable::new();
    if let Some(others) = others {
        for position in 0..list_length(m, others)? {
            look_up(m, &mut allowed, m.heap.element(others, position), true)?;
        }
    }
    gather(m, list, |m, item| {
        let is_allowed = others.is_none() || look_up(m, &mut allowed, item, false)?;
        Ok((is_allowed && !look_up(m, &mut seen, item, true)?).then_some(item))
    })
}

/// The first element at one of `positions` that passes `test`, or `{}`.
fn pick(
    m: &mut Machine,
    list: Word,
    positions: impl Iterator<Item = usize>,
    test: impl Fn(&mut Machine, Word) -> Result<bool>,
) -> Result<Word> {
    for position in positions {
        let item = m.heap.element(list, position);
        m.charge(4)?;
        if test(m, item)? {
            return Ok(item);
        }
    }
    m.heap.map(m.heap.mark())
}

pub fn pick_object(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let length = list_length(m, a[0])?;
    let field = key(m, a[1])?;
    pick(m, a[0], 0..length, |m, item| {
        has_entry(m, item, field, a[2])
    })
}

pub fn event(m: &mut Machine, a: &[Word], forward: bool) -> Result<Word> {
    let length = list_length(m, a[0])?;
    let from = integer(m, a[1])?;
    let pattern = object(a[2])?;
    let clamp = |position: i64| position.clamp(0, length as i64) as usize;
    let test = |m: &mut Machine, item| fits(m, item, pattern);
    if forward {
        pick(m, a[0], clamp(from.saturating_add(1))..length, test)
    } else {
        pick(m, a[0], (0..clamp(from)).rev(), test)
    }
}
