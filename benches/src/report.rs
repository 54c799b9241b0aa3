//! The tables of ratios.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use crate::suite::Results;
use crate::{Outcome, chart};

const START: &str = "<!-- figures: written by `just bench` -->\n";
const END: &str = "<!-- end of figures -->";

const EXPRESSIONS: [&str; 8] = [
    "arith", "call", "text", "clock", "cond", "access", "power", "choice",
];

const FRAMES: [&str; 10] = [
    "unlike 30",
    "unlike 300",
    "unlike 3000",
    "dashboard",
    "animate 1000",
    "transform 1000",
    "list 1000",
    "lottie 200",
    "morph 100",
    "game",
];

/// Two of Bindweed's own times, whose ratio is the figure.
const OWN_RATIOS: [(&str, &str); 17] = [
    ("transform 1000", "animate 1000"),
    ("AnimateItem 100, transform", "AnimateItem 100, opacity"),
    ("sparse 10000", "animate 100"),
    ("sparse 10000, idle", "animate 100, idle"),
    ("animate 100000, compile", "animate 10000, compile"),
    ("animate 100000, first frame", "animate 10000, first frame"),
    ("animate 100000", "animate 10000"),
    ("list 100000, compile", "list 10000, compile"),
    ("list 100000, first frame", "list 10000, first frame"),
    ("list 100000", "list 10000"),
    ("list 100000, change a row", "list 1000, change a row"),
    ("list 100000, append a row", "list 1000, append a row"),
    ("animate 1000, compile", "animate 1000, load"),
    ("unlike 300, compile", "unlike 300, load"),
    ("library 1000, start", "library 100, start"),
    ("library 100, start by data", "library 100, start"),
    ("two threads", "one thread"),
];

pub fn figure(number: f64) -> String {
    let decimals = [100.0, 1.0].iter().filter(|&&bound| number < bound).count();
    format!("{number:.decimals$}")
}

fn time(nanoseconds: f64) -> String {
    let (unit, size) = [("ms", 1e6), ("µs", 1e3)]
        .into_iter()
        .find(|&(_, size)| nanoseconds >= size)
        .unwrap_or(("ns", 1.0));
    format!("{} {unit}", figure(nanoseconds / size))
}

/// Bindweed's time on each workload, and how many times as long each peer takes.
fn table(
    results: &Results,
    heading: &str,
    workloads: &[impl AsRef<str>],
    peers: &[&str],
) -> String {
    let mut table = format!(
        "| {heading} | Bindweed | {} |\n|---{}|\n",
        peers.join(" | "),
        "|--:".repeat(peers.len() + 1)
    );
    for workload in workloads.iter().map(AsRef::as_ref) {
        let Some(ours) = results.get(workload, "Bindweed") else {
            continue;
        };
        let ratio = |peer: &&str| {
            results
                .get(workload, peer)
                .map(|theirs| format!("{}x", figure(theirs / ours)))
                .unwrap_or_default()
        };
        let _ = writeln!(
            table,
            "| {workload} | {} | {} |",
            time(ours),
            peers.iter().map(ratio).collect::<Vec<_>>().join(" | ")
        );
    }
    table
}

fn own_table(results: &Results) -> String {
    let mut table =
        "| Bindweed on | takes | and on | takes | Ratio |\n|---|--:|---|--:|--:|\n".to_owned();
    for (first, second) in OWN_RATIOS {
        if let Some((a, b)) = results
            .get(first, "Bindweed")
            .zip(results.get(second, "Bindweed"))
        {
            let _ = writeln!(
                table,
                "| {first} | {} | {second} | {} | {:.2} |",
                time(a),
                time(b),
                a / b
            );
        }
    }
    table
}

fn web_table(results: &Results) -> String {
    let mut table =
        "| In Node.js | The npm package | Plain JavaScript | Native Bindweed |\n|---|--:|--:|--:|\n".to_owned();
    for workload in ["unlike 30", "unlike 300", "unlike 3000", "list 1000"] {
        if let [Some(package), Some(plain), Some(native)] =
            ["npm package", "V8", "Bindweed"].map(|engine| results.get(workload, engine))
        {
            let [plain, native] = [plain, native].map(|theirs| figure(theirs / package));
            let _ = writeln!(
                table,
                "| {workload} | {} | {plain}x | {native}x |",
                time(package)
            );
        }
    }
    table
}

pub fn write(results: &Results) -> Outcome {
    let lua = ["LuaJIT", "LuaJIT, JIT off"];
    let loops = [
        "temen, again",
        "temen, cold",
        "Soy comprehension over 1000",
        "AX filter and map over 1000",
    ];
    let in_c: Vec<&str> = FRAMES
        .into_iter()
        .filter(|name| results.get(name, "bindweed_run").is_some())
        .collect();
    let tables = [
        table(
            results,
            "One frame",
            &FRAMES,
            &[
                &lua[..],
                &["V8", "oracle", "plain Rust", "portable", "scalar"],
            ]
            .concat(),
        ),
        table(
            results,
            "One frame, from C",
            &in_c,
            &["bindweed_run_compact", "bindweed_run"],
        ),
        table(
            results,
            "One evaluation",
            &[&EXPRESSIONS[..], &["arith on a slice of 1000"]].concat(),
            &[
                &lua[..],
                &[
                    "rhai",
                    "cel",
                    "evalexpr",
                    "fasteval",
                    "oracle",
                    "plain Rust",
                ],
            ]
            .concat(),
        ),
        table(results, "Other dialects", &loops, &["balena-temen", "rhai"]),
        table(
            results,
            "Compiling",
            &EXPRESSIONS.map(|name| format!("compile {name}")),
            &["rhai"],
        ),
        web_table(results),
        own_table(results),
    ]
    .join("\n");
    println!("{tables}");
    if results.is_whole {
        let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs");
        let page = fs::read_to_string(docs.join("performance.md"))?;
        let ((before, _), (_, after)) = page
            .split_once(START)
            .zip(page.split_once(END))
            .ok_or("the page has lost its markers")?;
        fs::write(
            docs.join("performance.md"),
            [before, START, &tables, END, after].concat(),
        )?;
        fs::write(docs.join("performance.svg"), chart::draw(results))?;
    }
    Ok(())
}
