//! Documents whose bindings are mostly arithmetic on a few inputs, and frames that change those
//! again and again. That is what becomes a circuit. Now and then a datum changes its type, or
//! components come and go.

use bindweed_core::Value;
use bindweed_dialects::Dialect;
use bindweed_oracle::Edit;
use serde_json::json;

use super::{DataEdit, Shape, VARIABLES, steps, value};
use crate::Choices;

/// Forms separated by `;`, in which `N` is a number and `F` a condition.
struct Grammar {
    leaves: &'static str,
    numbers: &'static str,
    conditions: &'static str,
}

const APL: Grammar = Grammar {
    leaves: "elapsedTime;elapsedTime;x;x;y;o.a;i;l[0];2;0.5;0;100;-1;b0;b0;b1;data;index",
    numbers: "N + N;N - N;N * N;N / N;N % N;N % 7;-N;F ? N : N;F ? 1 : 1;N ?? N;N || N;N && N;Math.abs(N);Math.floor(N);\
              Math.ceil(N);Math.round(N);Math.sqrt(N);Math.sin(N);Math.sign(N);Math.min(N, N);Math.max(N, N);\
              Math.clamp(N, N, N);Math.pow(N, N);Math.float(F);Time.seconds(N);l[N];u",
    conditions: "N < N;N <= N;N > N;N >= N;N == N;N != N;F && F;F || F;!F;!N;f;s == 'a';u == null;Math.isNaN(N)",
};
const SOY: Grammar = Grammar {
    leaves: "$x;$x;$y;$i;$i;$o.a;2;0.5;0;140737488355327",
    numbers: "N + N;N - N;N * N;N / N;N % N;-N;F ? N : N;N ?: N;floor(N);round(N);min(N, N);sqrt(N);$l[$i];$u",
    conditions: "N < N;N >= N;N == N;N != N;F and F;F or F;not F;not N;$f;$s == 'a';$s < $t",
};
const TEMEN: Grammar = Grammar {
    leaves: "x;x;y;i;i;o.a;2;0.5;0;6;140737488355327;k0;k1;k2;k3",
    numbers: "N + N;N - N;N * N;N / N;N % N;F ? N : N;POW(N, 2);MAX(N, N);l[i];N + N;N * 2",
    conditions: "N < N;N >= N;N == N;N != N;F and F;F or F;not F;f",
};
const AX: Grammar = Grammar {
    leaves: "#x;#x;#y;#i;#i;#o.a;2;0.5;0",
    numbers: "N + N;N - N;N * N;N / N;N % N;N // N;-N;abs(N);int(N);#l[#i]",
    conditions: "N < N;N >= N;N == N;N != N;F and F;F or F;F xor F;#f",
};

/// A property of APL, and its value as JSON.
const VIEWS: [(&str, &str); 31] = [
    ("opacity", r#""${N}""#),
    ("width", r#""${N}""#),
    ("width", r#""${N}%""#),
    ("left", r#""${N}dp""#),
    ("top", r#""${N}vw""#),
    ("fontSize", r#""${N}px""#),
    ("spacing", r#""${N}%""#),
    ("checked", r#""${F}""#),
    ("maxLines", r#""${N}""#),
    ("color", r#""${F ? 'red' : t}""#),
    ("color", r#""rgba(red, ${N})""#),
    ("text", r#""${s}: ${N} of ${F}""#),
    ("text", r#""${F ? 'idle' : o.b}""#),
    ("text", r#""${F ? 'at ' + (N) : 'none'}""#),
    ("text", r#""${Time.format('m:ss.S', N)} left""#),
    ("custom", r#""${F ? N : u}""#),
    ("custom", r#""${[[N], [x], [x]]}""#),
    ("transform", r#"[{"rotate": "${N}"}, {"scale": 2}]"#),
    (
        "transform",
        r#"[{"translateX": "${N}vw", "translateY": "${N}"}]"#,
    ),
    ("entities", r#"["${N}", "${u}", {"a": "${F}"}]"#),
    (
        "transform",
        r#"[{"scale": "${N}"}, {"skewX": "${N}", "translateY": "${N}%"}]"#,
    ),
    (
        "transform",
        r#"{"translateX": "${F ? N : s}", "scaleY": "${F ? N : u}"}"#,
    ),
    ("padding", r#"["${N}", "${N}dp"]"#),
    ("padding", r#"[4, "${N}vw", "${F ? N : t}"]"#),
    (
        "background",
        r#"{"type": "linear", "colorRange": ["red", "rgba(blue, ${N})"], "angle": "${N}"}"#,
    ),
    (
        "background",
        r#"{"type": "radial", "colorRange": ["red", "${F ? 'blue' : t}"], "inputRange": ["${N}", 1]}"#,
    ),
    (
        "overlayGradient",
        r#"{"colorRange": ["red", "blue", "green"], "inputRange": [0, "${N}", "${N}"]}"#,
    ),
    (
        "filters",
        r#"[{"type": "Blur", "radius": "${N}"}, {"type": "Noise", "sigma": "${N}", "useColor": "${F}"}]"#,
    ),
    (
        "filters",
        r#"{"type": "${F ? 'Saturate' : 'Grayscale'}", "amount": "${N}", "source": "${N}"}"#,
    ),
    ("shadowRadius", r#""${N}""#),
    ("shadowColor", r#""rgba(black, ${N})""#),
];

/// The expressions of a graphic, whose numbers mostly come from curves.
const GRAPHIC: Grammar = Grammar {
    leaves: "@e0(at);@e1(at);@e2(at);@e0(at);@e1(elapsedTime);@e2(x);chosen(at);at;x;2;0.5;index",
    numbers: "N + N;N - N;N * N;N / 100;F ? N : N;@e0(N);@e1(N);Math.floor(N);Math.min(N, N)",
    conditions: "N < N;N >= N;at >= 20 && at < 60;N == N",
};

const PATH_VIEWS: [(&str, &str); 8] = [
    ("pathData", r#""M${N},${N} C${N},${N} 1,2 ${N},${N}z""#),
    ("pathData", r#""M${N} 0""#),
    ("strokeWidth", r#""${N}""#),
    ("fillOpacity", r#""${F ? N : 0}""#),
    ("strokeDashArray", r#"["${N}", "${N}", 0]"#),
    ("stroke", r#""rgb(${N}, ${N}, 0)""#),
    (
        "fill",
        r#"{"type": "linear", "colorRange": ["red", "rgba(blue, ${N})"], "inputRange": [0, "${N}"], "x2": "${N}"}"#,
    ),
    (
        "filters",
        r#"[{"type": "DropShadow", "radius": "${N}", "horizontalOffset": "${N}", "color": "rgba(red, ${N})"}]"#,
    ),
];

/// Curves over times up to about 100. Some rest for a while, jump, or have a time twice.
const CURVES: [&str; 8] = [
    "line(0, 0) end(100, 1)",
    "line(10, 5) line(30, 5) curve(50, 9, 0.4, 0, 0.6, 1) line(70, -3) end(90, -3)",
    "curve(20, 0, 0.1, 1.4, 0.9, -0.4) end(40, 360)",
    "line(0, 1) line(48, 1) line(48.01, 0) end(64, 0)",
    "line(16, 0) line(16, 2) line(32, -0) end(80, 0)",
    "spatial(2, 1) scurve(0, 0, 0, 5, 9, -4, 2, 0.3, 0.3, 0.7, 0.7) send(60, 40, 20)",
    "ease-in",
    "path(0.25, 0.6, 0.5, 0.8)",
];

impl Grammar {
    fn of(dialect: Dialect) -> &'static Self {
        match dialect {
            Dialect::Soy => &SOY,
            Dialect::Temen => &TEMEN,
            Dialect::Ax => &AX,
            _ => &APL,
        }
    }

    /// One of `views`, filled in.
    fn property(
        &self,
        choices: &mut Choices,
        views: &[(&'static str, &str)],
    ) -> (&'static str, serde_json::Value) {
        let (name, view) = choices.pick(views);
        (
            name,
            serde_json::from_str(&self.fill(choices, view, 2)).expect("a view is JSON"),
        )
    }

    /// `form` with an expression for each `N` and `F` that is not part of a word.
    fn fill(&self, choices: &mut Choices, form: &str, depth: usize) -> String {
        let mut text = String::new();
        for (at, letter) in form.char_indices() {
            let is_word = |next: char| next.is_ascii_alphabetic();
            let is_hole = matches!(letter, 'N' | 'F')
                && !form[..at].ends_with(is_word)
                && !form[at + 1..].starts_with(is_word);
            if !is_hole {
                text.push(letter);
                continue;
            }
            let forms = match letter {
                'F' if depth == 0 => "N < N",
                'F' => self.conditions,
                _ if depth == 0 || choices.one_in(4) => self.leaves,
                _ => self.numbers,
            };
            let inner = forms
                .split(';')
                .nth(choices.below(forms.split(';').count()))
                .unwrap_or_default()
                .trim();
            text.extend([
                "(",
                &self.fill(choices, inner, depth.saturating_sub(1)),
                ")",
            ]);
        }
        text
    }
}

/// A document of `dialect` that reads the usual [`VARIABLES`].
pub fn animated_document(choices: &mut Choices, dialect: Dialect) -> Value {
    let forms = match dialect {
        Dialect::Apl => return apl_document(choices).into(),
        Dialect::Temen => ["N", "N", "N", "F", "'n' ~ N", "N ~ s | upper", "this[t]"],
        _ => [
            "${N}",
            "${N}",
            "${N}",
            "${F}",
            "at ${N}",
            "${[N, N]}",
            "${N} ${F}",
        ],
    };
    let bindings = choices.several(4, 8, |choices| {
        let form = choices.pick(&forms);
        Grammar::of(dialect).fill(choices, form, 2)
    });
    let named = bindings
        .into_iter()
        .enumerate()
        .map(|(number, text)| (format!("k{number}"), text));
    if dialect != Dialect::Temen {
        return named.collect();
    }
    // Most formulas read only earlier ones, so that most documents have no cycle.
    let has_cycles = choices.one_in(8);
    let formulas = named.enumerate().map(|(number, (name, mut text))| {
        if !has_cycles {
            for later in number..4 {
                text = text.replace(&format!("k{later}"), "x");
            }
        }
        (name, Value::from_iter([("$$eval", text)]))
    });
    formulas
        .chain(
            super::data(choices, dialect)
                .as_map()
                .unwrap_or_default()
                .iter()
                .cloned(),
        )
        .collect()
}

pub(super) fn apl_document(choices: &mut Choices) -> serde_json::Value {
    let resources = if choices.one_in(2) {
        json!([{"strings": {"gap": "wide"}}])
    } else {
        json!([])
    };
    let template =
        json!({"parameters": VARIABLES.map(|(name, _)| name), "item": component(choices, 2)});
    let mut document = json!({"type": "APL", "version": "2024.3", "resources": resources, "mainTemplate": template});
    if choices.one_in(3) {
        document["graphics"] = json!({"art": graphic(choices)});
        let at = choices.word("${elapsedTime/16%100} ${elapsedTime/40} ${x} ${b0}");
        let art =
            json!({"type": "VectorGraphic", "source": "art", "time": at, "x": "${x}", "f": "${f}"});
        if let Some(items) = document["mainTemplate"]["item"]["items"].as_array_mut() {
            items.insert(0, art);
        }
    }
    document
}

/// A property of APL with a value that moves.
pub(super) fn view(choices: &mut Choices) -> (&'static str, serde_json::Value) {
    APL.property(choices, &VIEWS)
}

fn component(choices: &mut Choices, depth: usize) -> serde_json::Value {
    let kind = if depth == 0 {
        choices.word("Text Text Frame Image")
    } else {
        "Container"
    };
    let mut item = json!({"type": kind});
    if depth < 2 && choices.one_in(4) {
        item["when"] = APL.fill(choices, "${F}", 1).into();
    }
    if depth == 2 || choices.one_in(4) {
        item["id"] = choices.word("A B").into();
        item["bind"] = json!([
            {"name": "b0", "value": APL.fill(choices, "${N}", 1)},
            {"name": "b1", "value": APL.fill(choices, "${N}", 1)},
        ]);
    }
    if kind == "Image" {
        item["source"] = "photo.png".into();
    }
    for _ in 0..1 + choices.below(3) {
        let (name, value) = view(choices);
        item[name] = value;
    }
    if depth > 0 {
        if choices.one_in(3) {
            // The longer lists run as columns, and the longest stays out of a circuit.
            let lists = "${l} ${[1,2.5,3]} ${o.c} ${l} ${Array.range(7)} ${Array.range(26)}";
            item["data"] = choices
                .word(if depth == 1 {
                    lists
                } else {
                    "${l} ${[1,2.5,3]} ${o.c}"
                })
                .into();
        }
        item["items"] = choices
            .several(1, 3, |choices| component(choices, depth - 1))
            .into();
    }
    item
}

fn graphic(choices: &mut Choices) -> serde_json::Value {
    let curves = json!({"e0": choices.pick(&CURVES), "e1": choices.pick(&CURVES), "e2": choices.pick(&CURVES)});
    let paths = choices.several(1, 4, |choices| {
        let mut path = json!({"type": "path", "pathData": "M0 0"});
        for _ in 0..1 + choices.below(3) {
            let (name, value) = GRAPHIC.property(choices, &PATH_VIEWS);
            path[name] = value;
        }
        if choices.one_in(6) {
            path["when"] = GRAPHIC.fill(choices, "${F}", 1).into();
        }
        path
    });
    let bind = json!([{"name": "at", "value": "${time}"}, {"name": "chosen", "value": "${f ? @e0 : @e1}"}]);
    let mut group = json!({"type": "group", "bind": bind, "items": paths});
    group["rotation"] = GRAPHIC.fill(choices, "${N}", 1).into();
    if choices.one_in(4) {
        group["data"] = json!([1, 2, 3]);
    }
    json!({
        "type": "AVG",
        "version": "1.2",
        "width": 48,
        "height": 48,
        "parameters": ["time", "x", "f"],
        "resources": {"easings": curves},
        "item": group,
    })
}

/// Frames in most of which the same few inputs get new numbers.
pub fn animation(choices: &mut Choices, dialect: Dialect) -> Vec<Vec<DataEdit>> {
    let inputs = [
        (None, "x"),
        (None, "i"),
        (None, "o.a"),
        (None, "elapsedTime"),
        (Some("A"), "b0"),
        (None, "elapsedTime"),
    ];
    let hot = choices.several(1, 3, |choices| {
        choices.pick(if dialect == Dialect::Apl {
            &inputs
        } else {
            &inputs[..3]
        })
    });
    choices.several(6, 20, |choices| {
        let mut edits = if choices.one_in(4) {
            steps(choices, dialect)
        } else {
            Vec::new()
        };
        for &(id, path) in &hot {
            let number = match path {
                "elapsedTime" => Value::Number(f64::from(choices.byte()) * 16.0),
                "i" => value(choices, dialect, Shape::Whole),
                _ => value(choices, dialect, Shape::Number),
            };
            if !choices.one_in(6) {
                edits.push(DataEdit {
                    id,
                    path,
                    edit: Edit::Set(number),
                });
            }
        }
        edits
    })
}
