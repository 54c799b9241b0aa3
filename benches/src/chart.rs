//! The chart: for each workload, a bar for the time of Bindweed and of its nearest peers.

use std::fmt::Write;

use crate::report::figure;
use crate::suite::Results;

const WORKLOADS: [&str; 15] = [
    "unlike 30",
    "unlike 300",
    "unlike 3000",
    "dashboard",
    "animate 1000",
    "list 1000",
    "transform 1000",
    "lottie 200",
    "morph 100",
    "arith",
    "cond",
    "access",
    "text",
    "call",
    "clock",
];
const ENGINES: [&str; 7] = [
    "Bindweed",
    "V8",
    "fasteval",
    "LuaJIT",
    "LuaJIT, JIT off",
    "cel",
    "rhai",
];
const PANEL: (usize, usize) = (310, 140);
const LONGEST_BAR: f64 = 150.0;

pub fn draw(results: &Results) -> String {
    let width = 3 * PANEL.0 + 10;
    let height = WORKLOADS.len().div_ceil(3) * PANEL.1 + 30;
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="12">
<rect width="{width}" height="{height}" fill="#fff"/>
<text x="16" y="24" font-size="14">Time as a multiple of Bindweed's. Shorter is faster; each panel has its own scale.</text>
"##
    );
    for (nth, workload) in WORKLOADS.into_iter().enumerate() {
        let left = 16 + nth % 3 * PANEL.0;
        let top = 54 + nth / 3 * PANEL.1;
        let times: Vec<_> = ENGINES
            .into_iter()
            .filter_map(|engine| Some((engine, results.get(workload, engine)?)))
            .collect();
        let longest = times.iter().map(|&(_, time)| time).fold(0.0, f64::max);
        let _ = writeln!(
            svg,
            r#"<text x="{left}" y="{top}" font-weight="bold">{workload}</text>"#
        );
        for (line, &(engine, time)) in times.iter().enumerate() {
            let x = left + 100;
            let y = top + 18 + 17 * line;
            let length = time / longest * LONGEST_BAR;
            let color = if line == 0 { "#1a7f4b" } else { "#a8b0b8" };
            let _ = writeln!(
                svg,
                r#"<text x="{left}" y="{y}">{engine}</text><rect x="{x}" y="{}" width="{length:.1}" height="12" fill="{color}"/><text x="{:.0}" y="{y}">{}x</text>"#,
                y - 10,
                x as f64 + length + 5.0,
                figure(time / times[0].1)
            );
        }
    }
    svg + "</svg>\n"
}
