//! Soy's functions on maps and records. JSON has no other map than the record, so a map's methods
//! take both.

use bindweed_core::Result;

use crate::builtins::arguments::list_length;
use crate::builtins::strings::text_of;
use crate::word::expected;
use crate::{Heap, Kind, Machine, Word};

pub fn of_kind(word: Word, kind: Kind) -> Result<Word> {
    if word.is(kind) {
        Ok(word)
    } else {
        Err(expected(
            if kind == Kind::Map {
                "a record"
            } else {
                "a map"
            },
            word,
        ))
    }
}

fn size(m: &Machine, map: Word) -> Result<usize> {
    if map.is(Kind::Map) || map.is(Kind::Dict) {
        Ok(m.heap.items(map).len())
    } else {
        Err(expected("a map", map))
    }
}

fn entry(heap: &Heap, map: Word, position: usize) -> [Word; 2] {
    let item = heap.items(map)[position];
    if map.is(Kind::Dict) {
        heap.pair(item).into()
    } else {
        [heap.key_at(map, position), item]
    }
}

/// Pushes the key and the value of each entry. With `as_text`, each key is made a string.
fn push_entries(m: &mut Machine, map: Word, as_text: bool) -> Result<()> {
    for position in 0..size(m, map)? {
        let [key, value] = entry(&m.heap, map, position);
        let key = if as_text { text_of(m, key)? } else { key };
        m.charge(64 + m.heap.weight(key) / 4)?;
        m.heap.push(key)?;
        m.heap.push(value)?;
    }
    Ok(())
}

/// The entries of all of `maps` as one of `kind`. Of two with one key, the later wins.
pub fn merge(m: &mut Machine, maps: &[Word], kind: Kind) -> Result<Word> {
    let mark = m.heap.mark();
    for &map in maps {
        push_entries(m, map, kind == Kind::Map)?;
    }
    if kind == Kind::Map {
        m.heap.map(mark)
    } else {
        m.heap.dict(mark)
    }
}

/// A record of the fields of all the records in a list. A null among them has none.
pub fn spread(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let mark = m.heap.mark();
    for position in 0..list_length(m, a[0])? {
        match m.heap.element(a[0], position) {
            Word::NULL => {}
            record => push_entries(m, of_kind(record, Kind::Map)?, false)?,
        }
    }
    m.heap.map(mark)
}

/// The map of a list of records, each with a `key` and a `value`.
pub fn from_entries(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let mark = m.heap.mark();
    for position in 0..list_length(m, a[0])? {
        let record = m.heap.element(a[0], position);
        let [Some(key), Some(value)] = ["key", "value"].map(|name| m.heap.field(record, name))
        else {
            return Err(expected("a record with a `key` and a `value`", record));
        };
        m.charge(64 + m.heap.weight(key) / 4)?;
        m.heap.push(key)?;
        m.heap.push(value)?;
    }
    m.heap.dict(mark)
}

/// The list of what `part` makes of each key and its value.
pub fn list(
    m: &mut Machine,
    map: Word,
    part: fn(&mut Machine, [Word; 2]) -> Result<Word>,
) -> Result<Word> {
    let mark = m.heap.mark();
    for position in 0..size(m, map)? {
        part(m, entry(&m.heap, map, position)).and_then(|part| m.heap.push(part))?;
    }
    m.finish_list(mark)
}

pub fn as_record(m: &mut Machine, [key, value]: [Word; 2]) -> Result<Word> {
    let mark = m.heap.mark();
    let names = [m.heap.key("key")?, m.heap.key("value")?];
    m.charge(128)?;
    for part in [names[0], key, names[1], value] {
        m.heap.push(part)?;
    }
    m.heap.map(mark)
}

pub fn get(m: &mut Machine, a: &[Word]) -> Result<Option<Word>> {
    size(m, a[0])?;
    m.charge(m.heap.weight(a[1]) / 8)?;
    crate::rules::soy::look_up(&m.heap, a[0], a[1])
}
