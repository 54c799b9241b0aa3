//! Today's Soy, and AX's patterns and dates. The manual's examples, which are tests too, have the
//! plain cases.

use bindweed::{Dialect, Engine, Function, Value};
use serde_json::json;

#[track_caller]
fn assert_gives(dialect: Dialect, cases: &[(&str, &str)]) {
    let data =
        json!({"l": [7, 8, 7], "s": "a😀b", "r": {"k": null, "length": 5}, "name": "Jürgen_Ω٣", "none": null}).into();
    for &(source, wanted) in cases {
        match Engine::new()
            .dialect(dialect)
            .expression(source)
            .and_then(|expression| expression.eval(&data))
        {
            Ok(value) => assert_eq!(value.to_string(), wanted, "{source}"),
            Err(error) => {
                assert!(
                    wanted.starts_with('!') && error.to_string().contains(&wanted[1..]),
                    "{source}: {error}"
                );
            }
        }
    }
}

#[test]
fn soys_operators_bind_as_javascripts_do() {
    assert_gives(
        Dialect::Soy,
        &[
            (
                "[1 | 2 ^ 3 & 5, 1 << 2 + 1, -8 >> 1 < 0, 6.9 & 3]",
                "[3,8,true,2]",
            ),
            ("[0 ?? 1 ? 2 : 3, 0 ?: 1 ? 2 : 3, !0 && 4 || 5]", "[3,0,4]"),
            (
                "[$l![0]! - 1, $none?.[0], $l!= 1, $l! !== 1]",
                "[6,null,true,true]",
            ),
            (
                "[($l as list<list<?>>|null)[1], $r as [k: int], 3 as int | 4]",
                r#"[8,{"k":null,"length":5},7]"#,
            ),
            (
                "[$l instanceof list<?> == true, 1.5 instanceof number, $none instanceof record]",
                "[true,true,false]",
            ),
            ("$l instanceof int", "!cannot test for `int`"),
            ("$l as list<int", "!never closed"),
            ("[...$s]", "!expected a list"),
            ("['k': 1]", "!write `record(k: 1)` or `map('k': 1)`"),
            ("[:]", "!write `record(k: 1)`"),
        ],
    );
}

#[test]
fn only_strict_equality_tells_undefined_from_null() {
    assert_gives(
        Dialect::Soy,
        &[
            (
                "[null == undefined, null === undefined, undefined === undefined, 1 === 1.0]",
                "[true,false,true,true]",
            ),
            (
                "[$r.k === null, $r.k === undefined, $r.z === undefined, $l[9] === null]",
                "[true,false,true,false]",
            ),
            (
                "[$unset === undefined, $none === null, $l === undefined]",
                "[true,true,false]",
            ),
        ],
    );
}

#[test]
fn soys_library_counts_as_javascripts_does() {
    assert_gives(
        Dialect::Soy,
        &[
            (
                "[$s.length, $r.length, $r.size, $l['length'], map('size': 9).size, $none?.length]",
                "[4,5,null,null,1,null]",
            ),
            (
                "[$l.indexOf(7, 1), $l.indexOf(8, -1), $l.lastIndexOf(7), $l.lastIndexOf(7, -2), $l.at(-2)]",
                "[2,-1,2,0,8]",
            ),
            (
                "[$s.indexOf('b', 2), $s.startsWith('b', 3), $s.endsWith('a', 1), $s.at(9)]",
                "[3,true,true,null]",
            ),
            (
                "[1, 1.0, '1', null, null, [], []].uniq()",
                r#"[1,"1",null,[],[]]"#,
            ),
            ("[[1, [2, [3]]]].flat(2)", "[1,2,[3]]"),
            (
                "[2.5.toFixed(), 0.125.toFixed(2), 1.005.toFixed(2), (-1.375).toFixed(2)]",
                r#"["3","0.13","1.00","-1.38"]"#,
            ),
            (
                "[Number_parseInt(' -0x1fz'), Number_parseFloat('1.5e3e'), parseInt('9', 1)]",
                "[-31,1500.0,null]",
            ),
            (
                "['7'.padStart(4, 'ab'), 'a,b,c'.split(',', 2), 'ab'.repeat(2)]",
                r#"["aba7",["a","b"],"abab"]"#,
            ),
            ("'ab'.repeat(1000000000000)", "!string-size"),
            (
                "record(k: 1, ...$r, ...$none, length: 2)",
                r#"{"k":null,"length":2}"#,
            ),
            (
                "[$r.has('k'), $r.has('z'), Set($l).size, [...Set($l)]]",
                "[true,false,2,[7,8]]",
            ),
            (
                "map(1: 'a').concat(map(1.0: 'b', 2: 'c')).values()",
                r#"["b","c"]"#,
            ),
            ("map([1])", "!a record with a `key` and a `value`"),
            ("$l.localeSort()", "!needs a template, a locale"),
        ],
    );
}

#[test]
fn a_host_keeps_the_names_that_soy_has_gained() {
    let hosts_function = || Function::pure(|_| Ok("own".into()));
    let engine = Engine::new()
        .dialect(Dialect::Soy)
        .function("includes", hosts_function())
        .function("abs", hosts_function())
        .function("trim", hosts_function());
    let expression = engine
        .global("undefined", 1)
        .expression("[[].includes(1), abs(1), ' a'.trim(), undefined]")
        .unwrap();
    assert_eq!(
        expression.eval(&Value::Null).unwrap(),
        json!(["own", "own", "a", 1]).into()
    );
}

#[test]
fn counted_unicode_classes_fit_and_still_know_unicode() {
    assert_gives(
        Dialect::Ax,
        &[
            (
                r#"[re_match("^\w{3,255}$", #name), re_match("^\w{10,255}$", #name), re_match("^\w{1,99}$", "a€")]"#,
                "[true,false,false]",
            ),
            (
                r#"re_group("\b(\p{Lu}\w{2,80})", "ßÄbc – Ωμέγα!")"#,
                r#""Ωμέγα""#,
            ),
            (
                r#"re_replace("é😀 ü", "(\w{1,64})😀", "<\1>")"#,
                r#""<é> ü""#,
            ),
            (
                r#"[re_match("Ü\w{1,64}", "über", "i"), re_match("Ü\w{1,64}", "öber", "i")]"#,
                "[true,false]",
            ),
            (r#"re_match("(\w{1000}){1000}", "")"#, "!is too large"),
            (r#"re_match("\w" * 100000, "")"#, "!instructions"),
        ],
    );
}

#[test]
fn a_date_has_four_digits_of_year_and_nothing_but_a_time_after_it() {
    let dates = [
        "1.2.2024",
        "2024-02-29T10:00:00.5Z",
        "01.01.2024 10:00",
        "2024-01-01 10:00:05+01:00",
    ];
    let others = [
        "1.2.3",
        "01.01.24",
        "24-01-01",
        "1.1.20245",
        "01.01.2024 10:00 rubbish",
        "2023-02-29",
        "2024-01-01T",
    ];
    for (text, is_date) in dates
        .map(|text| (text, "true"))
        .into_iter()
        .chain(others.map(|text| (text, "false")))
    {
        assert_gives(Dialect::Ax, &[(&format!("is_date(\"{text}\")"), is_date)]);
    }
}

#[test]
fn ax_casts_to_a_list_and_to_an_object() {
    assert_gives(
        Dialect::Ax,
        &[
            ("[list(#l), list(#none), object(#none)]", "[[7,8,7],[],{}]"),
            ("object(#l)", "!expected an object"),
        ],
    );
}
