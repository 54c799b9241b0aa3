//! Soy's functions on lists. A set is a list in which nothing is repeated.

use ahash::AHashSet;
use bindweed_core::{Error, ErrorKind, Limit, Result, descend, text};
use bindweed_dialects::soy;

use crate::builtins::arguments::{float, integer, list_length, optional_integer, string};
use crate::builtins::lists::{gather, numeric_order, sorted, sublist};
use crate::operations::charge_comparison;
use crate::{Heap, Kind, Machine, Word};

pub fn range(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let (start, end) = if a.len() == 1 {
        (0, integer(m, a[0])?)
    } else {
        (integer(m, a[0])?, integer(m, a[1])?)
    };
    let start = i128::from(start);
    let end = i128::from(end);
    let step = i128::from(optional_integer(m, a, 2, 1)?);
    if step == 0 {
        return Err(Error::new(
            ErrorKind::Argument,
            "the step of a range cannot be 0",
        ));
    }
    let length = ((end - start + step - step.signum()) / step).max(0);
    m.heap.limits.check(
        Limit::ListSize,
        usize::try_from(length).unwrap_or(usize::MAX),
    )?;
    m.charge(length as usize)?;
    let mark = m.heap.mark();
    for count in 0..length {
        m.heap
            .integer((start + count * step) as i64)
            .and_then(|item| m.heap.push(item))?;
    }
    m.finish_list(mark)
}

pub fn sort(m: &mut Machine, a: &[Word]) -> Result<Word> {
    for &item in m.heap.items(a[0]) {
        float(m, item)?;
    }
    sorted(m, a[0], numeric_order)
}

pub fn ascii_sort(m: &mut Machine, a: &[Word]) -> Result<Word> {
    for position in 0..list_length(m, a[0])? {
        string(m, m.heap.element(a[0], position))?;
    }
    sorted(m, a[0], |heap, a, b| {
        soy::utf16_order(heap.text(a), heap.text(b))
    })
}

pub fn length(m: &mut Machine, a: &[Word]) -> Result<Word> {
    m.heap.integer(list_length(m, a[0])? as i64)
}

pub fn concat(m: &mut Machine, lists: &[Word]) -> Result<Word> {
    let mark = m.heap.mark();
    for &list in lists {
        list_length(m, list).and_then(|_| m.heap.push_all(list))?;
    }
    m.finish_list(mark)
}

/// The first of `positions` at which `list` has `wanted`.
fn search(
    m: &mut Machine,
    [list, wanted]: [Word; 2],
    positions: impl Iterator<Item = usize>,
) -> Result<Option<usize>> {
    // Soy finds a container by its identity. Values have none here, so each container is taken for
    // another one.
    for position in positions.take_while(|_| !wanted.is_container()) {
        let element = m.heap.element(list, position);
        m.charge(4)?;
        charge_comparison(m, element, wanted)?;
        if m.heap.equal(element, wanted, Heap::equal_by_value) {
            return Ok(Some(position));
        }
    }
    Ok(None)
}

pub fn position(m: &mut Machine, a: &[Word]) -> Result<Option<usize>> {
    let positions = text::slice_range(
        list_length(m, a[0])?,
        optional_integer(m, a, 2, 0)?,
        i64::MAX,
    );
    search(m, [a[0], a[1]], positions)
}

pub fn last_position(m: &mut Machine, a: &[Word]) -> Result<Option<usize>> {
    let length = list_length(m, a[0])?;
    let last = optional_integer(m, a, 2, -1)?;
    let end = if last == -1 {
        i64::MAX
    } else {
        last.saturating_add(1)
    };
    search(m, [a[0], a[1]], text::slice_range(length, 0, end).rev())
}

pub fn at(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let length = list_length(m, a[0])?;
    let index = integer(m, a[1])?;
    let position = usize::try_from(if index < 0 {
        index + length as i64
    } else {
        index
    });
    Ok(position.map_or(Word::NULL, |position| m.heap.element(a[0], position)))
}

pub fn slice(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let length = list_length(m, a[0])?;
    let from = optional_integer(m, a, 1, 0)?;
    sublist(
        m,
        a[0],
        text::slice_range(length, from, optional_integer(m, a, 2, i64::MAX)?),
    )
}

pub fn reverse(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let mark = m.heap.mark();
    for position in (0..list_length(m, a[0])?).rev() {
        m.heap.push(m.heap.element(a[0], position))?;
    }
    m.finish_list(mark)
}

pub fn flat(m: &mut Machine, a: &[Word]) -> Result<Word> {
    fn push_flat(m: &mut Machine, list: Word, depth: i64) -> Result<()> {
        for position in 0..list_length(m, list)? {
            m.charge(4)?;
            match m.heap.element(list, position) {
                inner if inner.is(Kind::List) && depth > 0 => {
                    descend(|| push_flat(m, inner, depth - 1))?;
                }
                element => m.heap.push(element)?,
            }
        }
        Ok(())
    }
    let mark = m.heap.mark();
    push_flat(m, a[0], optional_integer(m, a, 1, 1)?)?;
    m.finish_list(mark)
}

/// What equal primitives have in common.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Whole(i64),
    Word(Word),
}

pub fn uniq(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let mut seen = AHashSet::new();
    gather(m, a[0], |m, element| {
        let rounded = m.heap.rounded(element);
        let identity = match (m.heap.as_whole(rounded), rounded.kind()) {
            (Some(whole), _) => Identity::Whole(whole),
            (_, Kind::Text) => Identity::Word(string(m, rounded).map(|text| m.heap.key_of(text))?),
            (_, Kind::Null | Kind::Bool | Kind::Number) => Identity::Word(rounded.canonical()),
            _ => return Ok(Some(element)),
        };
        m.charge(32)?;
        Ok(seen.insert(identity).then_some(element))
    })
}
