//! AX's function table, and its functions on numbers and strings. The forms that take a lambda are
//! not here: the compiler turns those into loops.

use bindweed_core::{Error, ErrorKind, Result, number, text};
use bindweed_dialects::ax;

use super::StaticType::{Any, Bool, Text};
use super::arguments::{count_or_all, float, integer, list_length, optional_integer, string, strs};
use super::lists::position_or_minus_one;
use super::strings::{join_list, replaced, split, text_of, transform};
use super::{Definition, Lifting, MANY, ax_lists as lists, ax_patterns as patterns, define};
use crate::op::Op;
use crate::operations::{apply, truthy};
use crate::rules::strict::{self, Numbers};
use crate::{Heap, Kind, Machine, Word};

pub const TABLE: &[Definition] = &[
    define("abs", (1, 1), Any, abs).lifted(Lifting::Scalar),
    define("bool", (1, 1), Bool, |m, a| truthy(m, a[0]).map(Word::from)),
    define("int", (1, 1), Any, |m, a| {
        numeric(m, a).and_then(|number| to_integer(m, number, f64::trunc))
    })
    .lifted(Lifting::Scalar),
    define("numeric", (1, 1), Any, numeric),
    define("str", (1, 1), Text, |m, a| m.concat([a[0]])),
    define("list", (1, 1), Any, |m, a| cast(m, a[0], Kind::List)),
    define("object", (1, 1), Any, |m, a| cast(m, a[0], Kind::Map)),
    define("round", (1, 2), Any, round),
    define("in_range", (3, 3), Bool, in_range),
    define("len", (1, 1), Any, length),
    define("upper", (1, 1), Text, |m, a| {
        transform(m, a[0], text::write_upper)
    }),
    define("lower", (1, 1), Text, |m, a| {
        transform(m, a[0], text::write_lower)
    }),
    define("capitalize", (1, 1), Text, |m, a| {
        raise_first(m, a[0], text::write_lower)
    }),
    define("upperfirst", (1, 1), Text, |m, a| {
        raise_first(m, a[0], String::push_str)
    }),
    define("trim", (1, 1), Text, |m, a| {
        transform(m, a[0], |out, text| out.push_str(text.trim()))
    }),
    define("split", (1, 2), Any, |m, a| {
        split(m, a[0], a.get(1).copied(), false)
    }),
    define("join", (1, 2), Text, |m, a| {
        join_list(m, a[0], a.get(1).copied())
    }),
    define("replace", (3, 4), Text, replace),
    define("replace_last", (3, 3), Text, replace_last),
    define("substring", (2, 3), Text, substring),
    define("convert_comma", (4, 4), Text, convert_comma),
    define("convert_count", (4, 5), Text, convert_count),
    define("date_difference", (2, 2), Any, date_difference),
    define("is_date", (1, 1), Bool, |m, a| {
        Ok((a[0].is(Kind::Text) && day(m, a[0])?.is_some()).into())
    }),
    define("month_no", (1, 1), Any, |m, a| {
        named(m, a, "month", ax::month_number)
    }),
    define("weekday_no", (1, 1), Any, |m, a| {
        named(m, a, "weekday", ax::weekday_number)
    }),
    define("all", (1, 1), Bool, |m, a| {
        Ok((lists::count_filled(m, a[0])? == m.heap.items(a[0]).len()).into())
    }),
    define("any", (1, 1), Bool, |m, a| {
        Ok((lists::count_filled(m, a[0])? > 0).into())
    }),
    define("filter", (1, 2), Any, lists::filter),
    define("sort", (1, 2), Any, lists::sort),
    define("collect", (2, 2), Any, lists::collect),
    define("contains", (2, 3), Bool, lists::contains),
    define("count", (1, 1), Any, |m, a| {
        m.heap.integer(list_length(m, a[0])? as i64)
    }),
    define("first", (2, 2), Any, lists::first),
    define("min", (1, MANY), Any, |m, a| {
        lists::extreme(m, a, std::cmp::Ordering::Less)
    }),
    define("max", (1, MANY), Any, |m, a| {
        lists::extreme(m, a, std::cmp::Ordering::Greater)
    }),
    define("unique", (1, 1), Any, |m, a| lists::distinct(m, a[0], None)),
    define("intersection", (2, 2), Any, |m, a| {
        lists::distinct(m, a[0], Some(a[1]))
    }),
    define("list_pos", (2, 2), Any, |m, a| {
        lists::position(m, a[0], a[1]).and_then(|found| position_or_minus_one(m, found))
    }),
    define("pick_object", (3, 3), Any, lists::pick_object),
    define("next_event", (3, 3), Any, |m, a| lists::event(m, a, true)),
    define("prev_event", (3, 3), Any, |m, a| lists::event(m, a, false)),
    define("re_match", (2, 3), Bool, |m, a| {
        patterns::test(m, a, ax::Pattern::matches_start)
    }),
    define("re_search", (2, 3), Bool, |m, a| {
        patterns::test(m, a, ax::Pattern::is_match)
    }),
    define("re_group", (2, 3), Text, patterns::group),
    define("re_replace", (3, 4), Text, patterns::replace),
    define("re_keep", (2, 2), Any, |m, a| patterns::select(m, a, true)),
    define("re_remove", (2, 2), Any, |m, a| {
        patterns::select(m, a, false)
    }),
    define("re_get", (4, 4), Text, patterns::get),
];

/// The operator `//`.
pub fn whole_divide(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let numbers = Numbers::for_operator(&m.heap, Op::Div, a[0], a[1])?;
    numbers.check_divisor()?;
    match numbers {
        Numbers::Integers(a, b) => strict::exact(&mut m.heap, a.checked_div(b)),
        // Dividing what the remainder leaves keeps `x == (x // y) * y + x % y` true for 1 // 0.1 as
        // well.
        Numbers::Floats(a, b) => to_integer(m, Word::number((a - a % b) / b), f64::round),
    }
}

/// The operator `in`.
pub fn within(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let is_printable =
        |heap: &Heap, word: Word| word.is(Kind::Text) || heap.as_float(word).is_some();
    match a[1].kind() {
        Kind::List => Ok(lists::position(m, a[1], a[0])?.is_some().into()),
        Kind::Map if a[0].is(Kind::Text) => {
            string(m, a[0]).map(|key| m.heap.entry(a[1], key).is_some().into())
        }
        _ if is_printable(&m.heap, a[0]) && is_printable(&m.heap, a[1]) => {
            let texts = [text_of(m, a[0])?, text_of(m, a[1])?];
            strs(m, &texts).map(|[needle, text]| text.contains(needle).into())
        }
        _ => Err(strict::cannot("apply `in` to", a[0], a[1])),
    }
}

fn unusable(what: &str, text: &str) -> Error {
    Error::new(
        ErrorKind::Argument,
        format!("`{}` is not a {what}", text::brief(text)),
    )
}

fn abs(m: &mut Machine, a: &[Word]) -> Result<Word> {
    match m.heap.as_integer(a[0]) {
        Some(integer) => strict::exact(&mut m.heap, integer.checked_abs()),
        None => Ok(Word::number(float(m, a[0])?.abs())),
    }
}

fn numeric(m: &mut Machine, a: &[Word]) -> Result<Word> {
    match a[0].kind() {
        Kind::Bool => Ok(Word::count(a[0].payload())),
        Kind::Text => {
            let text = strs::<1>(m, a)?[0].trim();
            match text.parse() {
                Ok(integer) => m.heap.integer(integer),
                Err(_) => strict::finite(
                    number::parse_decimal(text).ok_or_else(|| unusable("number", text))?,
                ),
            }
        }
        _ => float(m, a[0]).map(|_| a[0]),
    }
}

/// A list or an object as it is. Null becomes an empty one.
fn cast(m: &mut Machine, word: Word, kind: Kind) -> Result<Word> {
    match (word, kind) {
        _ if word.is(kind) => Ok(word),
        (Word::NULL, Kind::List) => m.heap.list_of([]),
        (Word::NULL, _) => m.heap.map(m.heap.mark()),
        _ => Err(crate::word::expected(
            if kind == Kind::List {
                "a list"
            } else {
                "an object"
            },
            word,
        )),
    }
}

fn to_integer(m: &mut Machine, word: Word, whole: fn(f64) -> f64) -> Result<Word> {
    let Some(rounded) = word.as_number().map(whole) else {
        return Ok(word);
    };
    strict::exact(
        &mut m.heap,
        (rounded.abs() < number::BEYOND_I64).then_some(rounded as i64),
    )
}

fn round(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let number = float(m, a[0])?;
    let digits = optional_integer(m, a, 1, 0)?;
    m.charge(256)?;
    match digits {
        0.. if !a[0].is_number() => Ok(a[0]),
        1.. => strict::finite(ax::round_to(number, digits)),
        _ => to_integer(m, Word::number(ax::round_to(number, digits)), f64::round),
    }
}

fn in_range(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let above = apply(m, Op::GreaterEq, a[0], a[1])?;
    let below = apply(m, Op::LessEq, a[0], a[2])?;
    Ok((above == Word::TRUE && below == Word::TRUE).into())
}

fn length(m: &mut Machine, a: &[Word]) -> Result<Word> {
    if a[0].is_container() {
        return m.heap.integer(m.heap.items(a[0]).len() as i64);
    }
    let text = text_of(m, a[0])?;
    let length = strs::<1>(m, &[text])?[0].chars().count();
    m.heap.integer(length as i64)
}

fn raise_first(m: &mut Machine, word: Word, write_rest: fn(&mut String, &str)) -> Result<Word> {
    transform(m, word, |out, text| {
        let (first, rest) = text.split_at(text::offset_of(text, 1));
        text::write_upper(out, first);
        write_rest(out, rest);
    })
}

fn replace(m: &mut Machine, a: &[Word]) -> Result<Word> {
    strs::<3>(m, a)?;
    replaced(m, [a[0], a[1], a[2]], count_or_all(m, a, 3)?)
}

fn replace_last(m: &mut Machine, a: &[Word]) -> Result<Word> {
    strs::<3>(m, a)?;
    m.build_text(|heap, out| {
        let text = heap.text(a[0]);
        match text.rsplit_once(heap.text(a[1])) {
            Some((before, after)) => out.extend([before, heap.text(a[2]), after]),
            None => out.push_str(text),
        }
        Ok(())
    })
}

fn substring(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let start = integer(m, a[1])?;
    let length = optional_integer(m, a, 2, i64::MAX)?;
    transform(m, a[0], |out, text| {
        out.push_str(text::slice(
            text::slice(text, start, i64::MAX),
            0,
            length.max(0),
        ));
    })
}

/// Whether the amount is below the divisor, once the arguments of a `convert_` function are
/// checked.
fn is_small(m: &mut Machine, a: &[Word]) -> Result<bool> {
    for &word in &a[2..] {
        string(m, word)?;
    }
    Ok(apply(m, Op::Less, a[0], a[1])? == Word::TRUE)
}

fn spaced(m: &mut Machine, words: &[Word]) -> Result<Word> {
    let space = m.heap.key(" ")?;
    m.concat(words.iter().flat_map(|&word| [space, word]).skip(1))
}

fn convert_comma(m: &mut Machine, a: &[Word]) -> Result<Word> {
    if is_small(m, a)? {
        return spaced(m, &[a[0], a[2]]);
    }
    let quotient = apply(m, Op::Div, a[0], a[1])?;
    let quotient = match number::whole(quotient.float()) {
        Some(whole) => m.heap.integer(whole)?,
        None => quotient,
    };
    spaced(m, &[quotient, a[3]])
}

fn convert_count(m: &mut Machine, a: &[Word]) -> Result<Word> {
    if is_small(m, a)? {
        return spaced(m, &[a[0], a[2]]);
    }
    let big = whole_divide(m, a)?;
    let small = apply(m, Op::Rem, a[0], a[1])?;
    match a.get(4) {
        _ if float(m, small)? == 0.0 => spaced(m, &[big, a[3]]),
        Some(&word) => spaced(m, &[big, a[3], word, small, a[2]]),
        None => spaced(m, &[big, a[3], small, a[2]]),
    }
}

fn day(m: &mut Machine, word: Word) -> Result<Option<i64>> {
    m.charge(128)?;
    Ok(ax::day_number(strs::<1>(m, &[word])?[0]))
}

fn date_difference(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let mut required = |word| day(m, word)?.ok_or_else(|| unusable("date", m.heap.text(word)));
    let from = required(a[0])?;
    let to = required(a[1])?;
    m.heap.integer(to - from)
}

fn named(m: &mut Machine, a: &[Word], what: &str, number: fn(&str) -> Option<i64>) -> Result<Word> {
    m.charge(128)?;
    let [name] = strs(m, a)?;
    let number = number(name).ok_or_else(|| unusable(what, name))?;
    m.heap.integer(number)
}
