//! The table of Soy's functions, its methods and its rarer operators.

mod lists;
mod maps;
mod numbers;
mod operators;
mod strings;

use std::cmp::Ordering;

use bindweed_core::Result;
use bindweed_dialects::soy;

use super::StaticType::{Any, Bool, Number, Text};
use super::arguments::{float, list_length, string, strs};
use super::lists::{keys, position_or_minus_one};
use super::strings::{join_list, transform};
use super::{Definition, Lifting, MANY, define};
use crate::operations::truthy;
use crate::word::expected;
use crate::{Kind, Machine, Word};

macro_rules! on_a_float {
    ($name:literal, $function:ident) => {
        define($name, (1, 1), Number, |m, a| {
            Ok(Word::number(float(m, a[0])?.$function()))
        })
    };
}

macro_rules! bitwise {
    ($name:literal, $operate:expr) => {
        define($name, (2, 2), Any, |m, a| {
            operators::bitwise(m, a, $operate)
        })
        .lifted(Lifting::Scalar)
        .for_syntax()
    };
}

pub const TABLE: &[Definition] = &[
    define("isNull", (1, 1), Bool, |_, a| {
        Ok((a[0] == Word::NULL).into())
    }),
    define("isNonnull", (1, 1), Bool, |_, a| {
        Ok((a[0] != Word::NULL).into())
    }),
    define("checkNotNull", (1, 1), Any, check_not_null),
    define("undefinedToNullForMigration", (1, 1), Any, |_, a| Ok(a[0])),
    define("undefinedToNullForSsrMigration", (1, 1), Any, |_, a| {
        Ok(a[0])
    }),
    define("Boolean", (1, 1), Bool, to_boolean),
    define("hasContent", (1, 1), Bool, to_boolean),
    define("isTruthyNonEmpty", (1, 1), Bool, to_boolean),
    define("throw", (1, 1), Any, strings::throw),
    define("floor", (1, 1), Any, |m, a| {
        numbers::to_integer(m, a[0], f64::floor)
    })
    .lifted(Lifting::Scalar),
    define("ceiling", (1, 1), Any, |m, a| {
        numbers::to_integer(m, a[0], f64::ceil)
    })
    .lifted(Lifting::Scalar),
    define("round", (1, 2), Any, numbers::round).lifted(Lifting::Scalar),
    define("min", (2, 2), Any, |m, a| {
        numbers::extreme(m, a, Ordering::Less)
    })
    .lifted(Lifting::Scalar),
    define("max", (2, 2), Any, |m, a| {
        numbers::extreme(m, a, Ordering::Greater)
    })
    .lifted(Lifting::Scalar),
    define("abs", (1, 1), Any, numbers::abs).lifted(Lifting::Scalar),
    define("sign", (1, 1), Any, numbers::sign).lifted(Lifting::Scalar),
    on_a_float!("sqrt", sqrt),
    on_a_float!("sin", sin),
    on_a_float!("cos", cos),
    on_a_float!("tan", tan),
    on_a_float!("log", ln),
    define("pow", (2, 2), Number, |m, a| {
        Ok(Word::number(float(m, a[0])?.powf(float(m, a[1])?)))
    }),
    define("isFinite", (1, 1), Bool, |m, a| {
        numbers::is_such(m, a[0], f64::is_finite)
    }),
    define("Number_isNaN", (1, 1), Bool, |m, a| {
        numbers::is_such(m, a[0], f64::is_nan)
    }),
    define("Number_isInteger", (1, 1), Bool, |m, a| {
        numbers::is_such(m, a[0], |number| number.fract() == 0.0)
    }),
    define("parseInt", (1, 2), Any, numbers::parse_int),
    define("parseFloat", (1, 1), Any, |m, a| {
        Ok(soy::parse_float(strs::<1>(m, a)?[0]).map_or(Word::NULL, Word::number))
    }),
    define("Number_parseInt", (1, 2), Any, numbers::parse_leading_int),
    define("Number_parseFloat", (1, 1), Number, |m, a| {
        Ok(Word::number(soy::leading_float(strs::<1>(m, a)?[0])))
    }),
    define("randomInt", (1, 1), Any, numbers::random_int).impure(),
    define("range", (1, 3), Any, lists::range),
    define("length", (1, 1), Any, lists::length),
    define("concatLists", (1, MANY), Any, lists::concat),
    define("listContains", (2, 2), Bool, |m, a| {
        Ok(lists::position(m, a)?.is_some().into())
    }),
    define("listIndexOf", (2, 2), Any, |m, a| {
        index_by(m, a, lists::position)
    }),
    define("join", (2, 2), Text, |m, a| join_list(m, a[0], Some(a[1]))),
    define("Set", (1, 1), Any, lists::uniq),
    define("keys", (1, 1), Any, |m, a| {
        keys(m, maps::of_kind(a[0], Kind::Map)?)
    }),
    define("mapKeys", (1, 1), Any, |m, a| {
        maps::list(m, maps::of_kind(a[0], Kind::Dict)?, |_, [key, _]| Ok(key))
    }),
    define("mapToLegacyObjectMap", (1, 1), Any, |m, a| {
        maps::merge(m, &[maps::of_kind(a[0], Kind::Dict)?], Kind::Map)
    }),
    define("legacyObjectMapToMap", (1, 1), Any, |m, a| {
        maps::merge(m, &[maps::of_kind(a[0], Kind::Map)?], Kind::Dict)
    }),
    define("strLen", (1, 1), Any, strings::length),
    define("strContains", (2, 2), Bool, |m, a| {
        Ok(strings::position(m, a)?.is_some().into())
    }),
    define("strIndexOf", (2, 2), Any, |m, a| {
        index_by(m, a, strings::position)
    }),
    define("strSub", (2, 3), Text, strings::substring),
    define("strToAsciiLowerCase", (1, 1), Text, strings::lower),
    define("strToAsciiUpperCase", (1, 1), Text, strings::upper),
    define("buildClassValue", (1, MANY), Text, |m, a| {
        strings::join_truthy(m, a, " ")
    }),
    define("buildAttrValue", (1, MANY), Text, |m, a| {
        strings::join_truthy(m, a, ";")
    }),
    define("buildStyleValue", (1, MANY), Text, |m, a| {
        strings::join_truthy(m, a, ";")
    }),
    // Expressions have no markup values and no renaming map, and without those these three change
    // nothing.
    define("htmlToText", (1, 1), Text, |m, a| {
        if a[0] == Word::NULL {
            m.concat([])
        } else {
            string(m, a[0])
        }
    }),
    define("xid", (1, 1), Text, |m, a| string(m, a[0])),
    define("css", (1, 2), Text, strings::css),
    define(".length", (1, 1), Any, length),
    define(".contains", (2, 2), Bool, includes),
    define(".includes", (2, 2), Bool, includes),
    define(".indexOf", (2, 3), Any, |m, a| index_by(m, a, position)),
    define(".lastIndexOf", (2, 3), Any, |m, a| {
        index_by(m, a, lists::last_position)
    }),
    define(".at", (2, 2), Any, |m, a| {
        if a[0].is(Kind::Text) {
            strings::at(m, a)
        } else {
            lists::at(m, a)
        }
    }),
    define(".concat", (2, MANY), Any, concat),
    define(".join", (2, 2), Text, |m, a| join_list(m, a[0], Some(a[1]))),
    define(".slice", (1, 3), Any, lists::slice),
    define(".sort", (1, 1), Any, lists::sort),
    define(".asciiSort", (1, 1), Any, lists::ascii_sort),
    define(".reverse", (1, 1), Any, lists::reverse),
    define(".flat", (1, 2), Any, lists::flat),
    define(".uniq", (1, 1), Any, lists::uniq),
    define(".has", (2, 2), Bool, has),
    define(".get", (2, 2), Any, |m, a| {
        Ok(maps::get(m, a)?.unwrap_or(Word::NULL))
    }),
    define(".keys", (1, 1), Any, |m, a| {
        maps::list(m, a[0], |_, [key, _]| Ok(key))
    }),
    define(".values", (1, 1), Any, |m, a| {
        maps::list(m, a[0], |_, [_, value]| Ok(value))
    }),
    define(".entries", (1, 1), Any, |m, a| {
        maps::list(m, a[0], maps::as_record)
    }),
    define(".substring", (2, 3), Text, strings::substring),
    define(".startsWith", (2, 3), Bool, strings::starts_with),
    define(".endsWith", (2, 3), Bool, strings::ends_with),
    define(".split", (2, 3), Any, strings::split),
    define(".replaceAll", (3, 3), Text, strings::replace_all),
    define(".repeat", (2, 2), Text, strings::repeat),
    define(".padStart", (2, 3), Text, |m, a| strings::pad(m, a, true)),
    define(".padEnd", (2, 3), Text, |m, a| strings::pad(m, a, false)),
    define(".trim", (1, 1), Text, |m, a| {
        transform(m, a[0], |out, text| {
            out.push_str(text.trim_matches(|c| c <= ' '));
        })
    }),
    define(".toAsciiLowerCase", (1, 1), Text, strings::lower),
    define(".toAsciiUpperCase", (1, 1), Text, strings::upper),
    define(".toFixed", (1, 2), Text, numbers::to_fixed),
    bitwise!("&", |a, b| a & b),
    bitwise!("|", |a, b| a | b),
    bitwise!("^", |a, b| a ^ b),
    bitwise!("<<", |a, b| a.wrapping_shl(b as u32)),
    bitwise!(">>", |a, b| a.wrapping_shr(b as u32)),
    define("===", (4, 4), Bool, operators::identical).for_syntax(),
    define("lacks", (2, 2), Bool, operators::lacks).for_syntax(),
    define("instanceof", (2, 2), Bool, operators::instance_of).for_syntax(),
    define("measure", (2, 2), Any, operators::measure)
        .lifted(Lifting::Scalar)
        .for_syntax(),
    define("spread_list", (1, 1), Any, |m, a| {
        list_length(m, a[0]).map(|_| a[0])
    })
    .for_syntax(),
    define("spread_records", (1, 1), Any, maps::spread).for_syntax(),
    define("map_of", (1, 1), Any, maps::from_entries).for_syntax(),
];

fn check_not_null(_: &mut Machine, a: &[Word]) -> Result<Word> {
    if a[0] == Word::NULL {
        Err(expected("a value", a[0]))
    } else {
        Ok(a[0])
    }
}

fn to_boolean(m: &mut Machine, a: &[Word]) -> Result<Word> {
    truthy(m, a[0]).map(Word::from)
}

fn length(m: &mut Machine, a: &[Word]) -> Result<Word> {
    match a[0].kind() {
        Kind::Text => strings::length(m, a),
        Kind::Dict => m.heap.integer(m.heap.items(a[0]).len() as i64),
        _ => lists::length(m, a),
    }
}

fn position(m: &mut Machine, a: &[Word]) -> Result<Option<usize>> {
    if a[0].is(Kind::Text) {
        strings::position(m, a)
    } else {
        lists::position(m, a)
    }
}

fn index_by(
    m: &mut Machine,
    a: &[Word],
    search: fn(&mut Machine, &[Word]) -> Result<Option<usize>>,
) -> Result<Word> {
    search(m, a).and_then(|found| position_or_minus_one(m, found))
}

fn includes(m: &mut Machine, a: &[Word]) -> Result<Word> {
    Ok(position(m, a)?.is_some().into())
}

fn has(m: &mut Machine, a: &[Word]) -> Result<Word> {
    if a[0].is(Kind::List) {
        includes(m, a)
    } else {
        Ok(maps::get(m, a)?.is_some().into())
    }
}

fn concat(m: &mut Machine, a: &[Word]) -> Result<Word> {
    match a[0].kind() {
        kind @ (Kind::Map | Kind::Dict) => maps::merge(m, a, kind),
        _ => lists::concat(m, a),
    }
}
