//! Soy's functions and methods. Offsets in strings count UTF-16 units.

use bindweed_core::{Error, ErrorKind, Limit, Result, number, text};
use bindweed_dialects::soy;

use super::StaticType::{Any, Bool, Number, Text};
use super::arguments::{float, integer, list_length, optional_integer, string, strs};
use super::lists::{find, keys, numeric_order, position_or_minus_one, sorted, sublist};
use super::strings::{join_list, split, transform};
use super::{Definition, Lifting, MANY, define};
use crate::rules::strict::{self, Numbers};
use crate::word::expected;
use crate::{Heap, Kind, Machine, Word};

pub const TABLE: &[Definition] = &[
    define("isNull", (1, 1), Bool, |_, a| Ok((a[0] == Word::NULL).into())),
    define("isNonnull", (1, 1), Bool, |_, a| Ok((a[0] != Word::NULL).into())),
    define(
        "checkNotNull",
        (1, 1),
        Any,
        |_, a| if a[0] == Word::NULL { Err(expected("a value", a[0])) } else { Ok(a[0]) },
    ),
    define("floor", (1, 1), Any, |m, a| to_integer(m, a[0], f64::floor)).lifted(Lifting::Scalar),
    define("ceiling", (1, 1), Any, |m, a| to_integer(m, a[0], f64::ceil)).lifted(Lifting::Scalar),
    define("round", (1, 2), Any, round).lifted(Lifting::Scalar),
    define("min", (2, 2), Any, |m, a| extreme(m, a, std::cmp::Ordering::Less)).lifted(Lifting::Scalar),
    define("max", (2, 2), Any, |m, a| extreme(m, a, std::cmp::Ordering::Greater)).lifted(Lifting::Scalar),
    define("sqrt", (1, 1), Number, |m, a| Ok(Word::number(float(m, a[0])?.sqrt()))),
    define("parseInt", (1, 1), Any, parse_int),
    define(
        "parseFloat",
        (1, 1),
        Any,
        |m, a| Ok(soy::parse_float(strs::<1>(m, a)?[0]).map_or(Word::NULL, Word::number)),
    ),
    define("randomInt", (1, 1), Any, random_int).impure(),
    define("range", (1, 3), Any, range),
    define("length", (1, 1), Any, count),
    define("concatLists", (1, MANY), Any, concat),
    define("listContains", (2, 2), Bool, |m, a| Ok(list_position(m, a)?.is_some().into())),
    define("listIndexOf", (2, 2), Any, |m, a| list_position(m, a).and_then(|found| position_or_minus_one(m, found))),
    define("join", (2, 2), Text, |m, a| join_list(m, a[0], Some(a[1]))),
    define("keys", (1, 1), Any, |m, a| of_kind(a[0], Kind::Map).and_then(|record| keys(m, record))),
    define("mapKeys", (1, 1), Any, map_keys),
    define("mapToLegacyObjectMap", (1, 1), Any, to_record),
    define("legacyObjectMapToMap", (1, 1), Any, to_dict),
    define("strLen", (1, 1), Any, text_length),
    define("strContains", (2, 2), Bool, |m, a| Ok(text_position(m, a)?.is_some().into())),
    define("strIndexOf", (2, 2), Any, |m, a| text_position(m, a).and_then(|found| position_or_minus_one(m, found))),
    define("strSub", (2, 3), Text, substring),
    define("strToAsciiLowerCase", (1, 1), Text, lower),
    define("strToAsciiUpperCase", (1, 1), Text, upper),
    // Expressions have no markup values and no renaming map, and without those these three change nothing.
    define("htmlToText", (1, 1), Text, |m, a| if a[0] == Word::NULL { m.concat([]) } else { string(m, a[0]) }),
    define("xid", (1, 1), Text, |m, a| string(m, a[0])),
    define("css", (1, 2), Text, css),
    define(".length", (1, 1), Any, |m, a| if a[0].is(Kind::Text) { text_length(m, a) } else { count(m, a) }),
    define(".contains", (2, 2), Bool, |m, a| Ok(position(m, a)?.is_some().into())),
    define(".indexOf", (2, 2), Any, |m, a| position(m, a).and_then(|found| position_or_minus_one(m, found))),
    define(".concat", (2, MANY), Any, concat),
    define(".join", (2, 2), Text, |m, a| join_list(m, a[0], Some(a[1]))),
    define(".slice", (2, 3), Any, slice),
    define(".sort", (1, 1), Any, sort),
    define(".asciiSort", (1, 1), Any, ascii_sort),
    define(".substring", (2, 3), Text, substring),
    define(".startsWith", (2, 2), Bool, |m, a| strs(m, a).map(|[text, start]| text.starts_with(start).into())),
    define(".endsWith", (2, 2), Bool, |m, a| strs(m, a).map(|[text, end]| text.ends_with(end).into())),
    define(".split", (2, 2), Any, |m, a| split(m, a[0], Some(a[1]), true)),
    define(".trim", (1, 1), Text, |m, a| transform(m, a[0], |out, text| out.push_str(text.trim_matches(|c| c <= ' ')))),
    define(".toAsciiLowerCase", (1, 1), Text, lower),
    define(".toAsciiUpperCase", (1, 1), Text, upper),
];

fn of_kind(word: Word, kind: Kind) -> Result<Word> {
    if word.is(kind) { Ok(word) } else { Err(expected(if kind == Kind::Map { "a record" } else { "a map" }, word)) }
}

fn to_integer(m: &mut Machine, word: Word, whole: impl Fn(f64) -> f64) -> Result<Word> {
    if m.heap.as_integer(word).is_some() {
        return Ok(word);
    }
    let rounded = whole(float(m, word)?);
    strict::exact(&mut m.heap, (rounded.is_nan() || rounded.abs() < number::BEYOND_I64).then_some(rounded as i64))
}

fn half_up(number: f64) -> f64 {
    number.floor() + f64::from(u8::from(number - number.floor() >= 0.5))
}

fn round(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let (number, digits) = (float(m, a[0])?, optional_integer(m, a, 1, 0)?);
    let scale = 10f64.powf(digits.unsigned_abs().min(308) as f64);
    match digits {
        0 => to_integer(m, a[0], half_up),
        1.. if (number * scale).is_finite() => Ok(Word::number(half_up(number * scale) / scale + 0.0)),
        1.. => Ok(Word::number(number)),
        _ => to_integer(m, Word::number(number), |number| half_up(number / scale) * scale),
    }
}

fn extreme(m: &mut Machine, a: &[Word], wanted: std::cmp::Ordering) -> Result<Word> {
    Ok(match Numbers::of(&m.heap, a[0], a[1]).ok_or_else(|| strict::cannot("order", a[0], a[1]))? {
        Numbers::Integers(x, y) => a[usize::from(y.cmp(&x) == wanted)],
        Numbers::Floats(x, y) if x.is_nan() || y.is_nan() => Word::NAN,
        Numbers::Floats(x, y) => Word::number(if y.total_cmp(&x) == wanted { y } else { x }),
    })
}

fn parse_int(m: &mut Machine, a: &[Word]) -> Result<Word> {
    soy::parse_integer(strs::<1>(m, a)?[0]).map_or(Ok(Word::NULL), |integer| m.heap.integer(integer))
}

fn random_int(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let bound = integer(m, a[0])?.max(0) as u128;
    let integer = (u128::from(m.sources.random_bits()) * bound) >> 64;
    m.heap.integer(integer as i64)
}

fn range(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let (start, end) = if a.len() == 1 { (0, integer(m, a[0])?) } else { (integer(m, a[0])?, integer(m, a[1])?) };
    let (start, end, step) = (i128::from(start), i128::from(end), i128::from(optional_integer(m, a, 2, 1)?));
    if step == 0 {
        return Err(Error::new(ErrorKind::Argument, "the step of a range cannot be 0"));
    }
    let length = ((end - start + step - step.signum()) / step).max(0);
    m.heap.limits.check(Limit::ListSize, usize::try_from(length).unwrap_or(usize::MAX))?;
    m.charge(length as usize)?;
    let mark = m.heap.mark();
    (0..length)
        .try_for_each(|count| m.heap.integer((start + count * step) as i64).and_then(|item| m.heap.push(item)))?;
    m.finish_list(mark)
}

fn count(m: &mut Machine, a: &[Word]) -> Result<Word> {
    m.heap.integer(list_length(m, a[0])? as i64)
}

fn text_length(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let length = soy::utf16_length(strs::<1>(m, a)?[0]);
    m.heap.integer(length as i64)
}

fn concat(m: &mut Machine, lists: &[Word]) -> Result<Word> {
    let mark = m.heap.mark();
    lists.iter().try_for_each(|&list| list_length(m, list).and_then(|_| m.heap.push_all(list)))?;
    m.finish_list(mark)
}

/// Soy finds a container by its identity. Values have none here, so each container is taken for another one.
fn list_position(m: &mut Machine, a: &[Word]) -> Result<Option<usize>> {
    list_length(m, a[0])?;
    let is_container = matches!(a[1].kind(), Kind::List | Kind::Range | Kind::Map | Kind::Dict);
    if is_container { Ok(None) } else { find(m, a[0], a[1], Heap::equal_by_value) }
}

fn text_position(m: &mut Machine, a: &[Word]) -> Result<Option<usize>> {
    strs(m, a).map(|[text, needle]| text.find(needle).map(|offset| soy::utf16_length(&text[..offset])))
}

fn position(m: &mut Machine, a: &[Word]) -> Result<Option<usize>> {
    if a[0].is(Kind::Text) { text_position(m, a) } else { list_position(m, a) }
}

fn slice(m: &mut Machine, a: &[Word]) -> Result<Word> {
    sublist(m, a[0], text::slice_range(list_length(m, a[0])?, integer(m, a[1])?, optional_integer(m, a, 2, i64::MAX)?))
}

fn sort(m: &mut Machine, a: &[Word]) -> Result<Word> {
    m.heap.items(a[0]).iter().try_for_each(|&item| float(m, item).map(drop))?;
    sorted(m, a[0], numeric_order)
}

fn ascii_sort(m: &mut Machine, a: &[Word]) -> Result<Word> {
    (0..list_length(m, a[0])?).try_for_each(|position| string(m, m.heap.element(a[0], position)).map(drop))?;
    sorted(m, a[0], |heap, a, b| soy::utf16_order(heap.text(a), heap.text(b)))
}

/// Pushes the key and the value of each entry, as `entry` gives them, and returns the mark.
fn push_entries(
    m: &mut Machine,
    map: Word,
    entry: fn(&mut Machine, Word, usize) -> Result<[Word; 2]>,
) -> Result<usize> {
    let mark = m.heap.mark();
    for position in 0..m.heap.items(map).len() {
        let [key, value] = entry(m, map, position)?;
        m.charge(64 + m.heap.weight(key) / 4)?;
        m.heap.push(key).and_then(|()| m.heap.push(value))?;
    }
    Ok(mark)
}

fn to_record(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let mark = push_entries(m, of_kind(a[0], Kind::Dict)?, |m, dict, position| {
        let (key, value) = m.heap.pair(m.heap.items(dict)[position]);
        Ok([m.concat([key])?, value])
    })?;
    m.heap.map(mark)
}

fn to_dict(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let entry =
        |m: &mut Machine, record, position| Ok([m.heap.key_at(record, position), m.heap.items(record)[position]]);
    let mark = push_entries(m, of_kind(a[0], Kind::Map)?, entry)?;
    m.heap.dict(mark)
}

fn map_keys(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let (mark, dict) = (m.heap.mark(), of_kind(a[0], Kind::Dict)?);
    (0..m.heap.items(dict).len()).try_for_each(|position| m.heap.push(m.heap.pair(m.heap.items(dict)[position]).0))?;
    m.finish_list(mark)
}

fn substring(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let (from, to) = (integer(m, a[1])?, optional_integer(m, a, 2, i64::MAX)?);
    transform(m, a[0], |out, text| soy::write_utf16_between(out, text, from, to))
}

fn lower(m: &mut Machine, a: &[Word]) -> Result<Word> {
    transform(m, a[0], |out, text| out.extend(text.chars().map(|c| c.to_ascii_lowercase())))
}

fn upper(m: &mut Machine, a: &[Word]) -> Result<Word> {
    transform(m, a[0], |out, text| out.extend(text.chars().map(|c| c.to_ascii_uppercase())))
}

fn css(m: &mut Machine, a: &[Word]) -> Result<Word> {
    a.iter().try_for_each(|&part| string(m, part).map(drop))?;
    let &[base, name] = a else { return Ok(a[0]) };
    let hyphen = m.heap.key("-")?;
    m.concat([base, hyphen, name])
}
