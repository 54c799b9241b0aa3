//! Documents whose bindings are mostly arithmetic on a few inputs, and frames that change those again and again. That is
//! what becomes a circuit. Now and then a datum changes its type, or components come and go.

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
    leaves: "elapsedTime;elapsedTime;x;x;y;o.a;i;l[0];2;0.5;0;100;-1;b0;b0;data;index",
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
const VIEWS: [(&str, &str); 20] = [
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
    ("transform", r#"[{"translateX": "${N}vw", "translateY": "${N}"}]"#),
    ("entities", r#"["${N}", "${u}", {"a": "${F}"}]"#),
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

    /// `form` with an expression for each `N` and `F` that is not part of a word.
    fn fill(&self, choices: &mut Choices, form: &str, depth: usize) -> String {
        let mut text = String::new();
        for (at, letter) in form.char_indices() {
            let is_word = |next: char| next.is_ascii_alphabetic();
            let is_hole =
                matches!(letter, 'N' | 'F') && !form[..at].ends_with(is_word) && !form[at + 1..].starts_with(is_word);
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
            let inner = forms.split(';').nth(choices.below(forms.split(';').count())).unwrap_or_default().trim();
            text.extend(["(", &self.fill(choices, inner, depth.saturating_sub(1)), ")"]);
        }
        text
    }
}

/// A document of `dialect` that reads the usual [`VARIABLES`].
pub fn animated_document(choices: &mut Choices, dialect: Dialect) -> Value {
    let forms = match dialect {
        Dialect::Apl => return apl_document(choices).into(),
        Dialect::Temen => ["N", "N", "N", "F", "'n' ~ N", "N ~ s | upper", "this[t]"],
        _ => ["${N}", "${N}", "${N}", "${F}", "at ${N}", "${[N, N]}", "${N} ${F}"],
    };
    let bindings = choices.several(4, 8, |choices| {
        let form = choices.pick(&forms);
        Grammar::of(dialect).fill(choices, form, 2)
    });
    let named = bindings.into_iter().enumerate().map(|(number, text)| (format!("k{number}"), text));
    if dialect != Dialect::Temen {
        return named.collect();
    }
    // Most formulas read only earlier ones, so that most documents have no cycle.
    let has_cycles = choices.one_in(8);
    let formulas = named.enumerate().map(|(number, (name, text))| {
        let text =
            (number..4).filter(|_| !has_cycles).fold(text, |text, later| text.replace(&format!("k{later}"), "x"));
        (name, Value::from_iter([("$$eval", text)]))
    });
    formulas.chain(super::data(choices, dialect).as_map().unwrap_or_default().iter().cloned()).collect()
}

fn apl_document(choices: &mut Choices) -> serde_json::Value {
    let resources = if choices.one_in(2) { json!([{"strings": {"gap": "wide"}}]) } else { json!([]) };
    let template = json!({"parameters": VARIABLES.map(|(name, _)| name), "item": component(choices, 2)});
    json!({"type": "APL", "version": "2024.3", "resources": resources, "mainTemplate": template})
}

fn component(choices: &mut Choices, depth: usize) -> serde_json::Value {
    let mut own = json!({"type": if depth == 0 { "Text" } else { "Container" }});
    if depth < 2 && choices.one_in(4) {
        own["when"] = APL.fill(choices, "${F}", 1).into();
    }
    if depth == 2 || choices.one_in(4) {
        own["id"] = choices.word("A B").into();
        own["bind"] = json!({"name": "b0", "value": APL.fill(choices, "${N}", 1)});
    }
    for _ in 0..1 + choices.below(3) {
        let (name, view) = choices.pick(&VIEWS);
        own[name] = serde_json::from_str(&APL.fill(choices, view, 2)).expect("a view is JSON");
    }
    if depth > 0 {
        if choices.one_in(3) {
            own["data"] = choices.word("${l} ${[1,2.5,3]} ${o.c}").into();
        }
        own["items"] = choices.several(1, 3, |choices| component(choices, depth - 1)).into();
    }
    own
}

/// Frames in most of which the same few inputs get new numbers.
pub fn animation(choices: &mut Choices, dialect: Dialect) -> Vec<Vec<DataEdit>> {
    let inputs =
        [(None, "x"), (None, "i"), (None, "o.a"), (None, "elapsedTime"), (Some("A"), "b0"), (None, "elapsedTime")];
    let hot =
        choices.several(1, 3, |choices| choices.pick(if dialect == Dialect::Apl { &inputs } else { &inputs[..3] }));
    choices.several(6, 20, |choices| {
        let mut edits = if choices.one_in(4) { steps(choices, dialect) } else { Vec::new() };
        for &(id, path) in &hot {
            let number = match path {
                "elapsedTime" => Value::Number(f64::from(choices.byte()) * 16.0),
                "i" => value(choices, dialect, Shape::Whole),
                _ => value(choices, dialect, Shape::Number),
            };
            edits.extend((!choices.one_in(6)).then_some(DataEdit { id, path, edit: Edit::Set(number) }));
        }
        edits
    })
}
