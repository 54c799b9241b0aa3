//! APL commands.

use bindweed_core::Value;
use serde_json::json;

use super::apl_document::{Entries, object};
use crate::Choices;

const SELECTORS: &str = "A B C top out :source :root :parent() :parent(2) :child() :child(-1) :next() :previous() \
    top:find(type=Key) top:find(3) A:next(type=Text) :root:child(${n}) row${n} G nobody";

const VALUES: &str = "${n+1} ${n-1} ${v} ${!flag} ${index} ${data} ${twice} ${r} ${p} ${k} ${elapsedTime} 0.5 red \
    ${event.target.bind.n} ${event.source.checked} ${event.current} ${event.target.opacity} ${[n,m]}";

/// What `log` is extended by, which makes the order of commands visible.
const NOTES: &str = "a b c d ${n} ${m} ${v} ${twice} ${r} ${k} ${index} ${data} ${elapsedTime} ${event.source.handler} \
    ${event.source.id} ${event.source.value} ${event.previous} ${event.target.type} ${event.x} ${@gap} \
    ${event.source.pressed} ${event.source.opacity} ${event.source.disabled} ${event.source.text} \
    ${event['source'].bind.m} ${eval('#{n}')} ${payload.x}";

/// Writes the commands of one place.
#[derive(Clone, Copy)]
pub struct CommandWriter {
    /// Whether they keep to writes that set off no `onChange`, and read no property of another
    /// component. Within a change, what such a property or a later variable of a row reads as
    /// depends on an order that the engines need not share.
    pub is_in_on_change: bool,
    /// Whether they may name a target.
    pub has_selectors: bool,
}

impl CommandWriter {
    pub fn list(self, choices: &mut Choices, depth: usize) -> Value {
        match choices.below(12) {
            9 => self.command(choices, depth),
            10 if !self.is_in_on_change => choices.word("${action} ${payload.todo}").into(),
            11 if !self.is_in_on_change => {
                vec![self.command(choices, depth), "${action}".into()].into()
            }
            _ => choices
                .several(1, 4, |choices| self.command(choices, depth))
                .into(),
        }
    }

    pub fn command(self, choices: &mut Choices, depth: usize) -> Value {
        let mut entries = match choices.below(if depth == 0 { 12 } else { 18 }) {
            0..=2 => note(choices),
            3 if self.is_in_on_change || choices.one_in(2) => note(choices),
            3 => tree_edit(choices),
            4..=6 => self.set_value(choices),
            7 => vec![
                ("type", "SendEvent".into()),
                (
                    "arguments",
                    vec![choices.word(VALUES).into(), "${log}".into()].into(),
                ),
            ],
            8 | 9 => animation(choices),
            10 => vec![
                ("type", "SetState".into()),
                ("state", choices.word("checked disabled focused").into()),
                ("value", "${flag}".into()),
            ],
            11 => other(choices),
            12..=16 => self.holder(choices, depth - 1),
            _ => vec![
                ("type", choices.word("Twice Down").into()),
                ("k", "${n % 3}".into()),
                ("body", self.list(choices, depth - 1)),
            ],
        };
        let options = [
            ("when", 5, "${flag} ${n>1} ${n%2} ${index!=1} ${false}"),
            ("delay", 4, "10 20 50 100 ${n*10} 0"),
            ("sequencer", 7, "x x y MAIN"),
            ("componentId", 4, SELECTORS),
            ("screenLock", 16, "${true}"),
        ];
        for (key, times, words) in options {
            let is_allowed = key != "componentId" || self.has_selectors;
            if choices.one_in(times) && is_allowed && entries.iter().all(|(known, _)| *known != key)
            {
                entries.push((key, choices.word(words).into()));
            }
        }
        object(entries)
    }

    fn set_value(self, choices: &mut Choices) -> Entries {
        let (property, value) = match choices.below(if self.is_in_on_change { 2 } else { 8 }) {
            0 => ("m", choices.word("${m+1} ${n} 3").into()),
            1 => (
                choices.word("opacity text width color nothing index scrollOffset"),
                choices.word("${n} ${m/4} red").into(),
            ),
            2 | 3 => ("n", choices.word("${(n+1)%5} ${(n+3)%5} ${2}").into()),
            4 => ("flag", "${!flag}".into()),
            5 => (
                "list",
                choices
                    .word("${[n,m]} ${[]} ${Array.range(n)} ${[1,2,3]}")
                    .into(),
            ),
            6 if choices.one_in(3) => ("source", "${flag?'dot':'bar'}".into()),
            6 => (
                choices.word("checked disabled"),
                choices.word("${!flag} ${n>2}").into(),
            ),
            _ => (
                choices.word("v r p twice size payload ${flag?'v':'r'}"),
                choices.word(VALUES).into(),
            ),
        };
        vec![
            ("type", "SetValue".into()),
            ("property", property.into()),
            ("value", value),
        ]
    }

    fn holder(self, choices: &mut Choices, depth: usize) -> Entries {
        let kind =
            choices.word("Sequential Sequential Parallel Select ${flag?'Parallel':'Sequential'}");
        let mut entries = vec![
            ("type", kind.into()),
            ("commands", self.list(choices, depth)),
        ];
        for key in ["catch", "finally", "otherwise"] {
            if choices.one_in(3) {
                entries.push((key, self.list(choices, depth)));
            }
        }
        if choices.one_in(3) {
            entries.push(("data", choices.word("${list} ${[1,2]} ${n}").into()));
        }
        if choices.one_in(4) {
            entries.push(("repeatCount", choices.word("1 2 ${n}").into()));
        }
        entries
    }
}

fn note(choices: &mut Choices) -> Entries {
    let value = format!("${{String.slice(log,-40)}} {}", choices.word(NOTES));
    vec![
        ("type", "SetValue".into()),
        ("property", "log".into()),
        ("value", value.into()),
    ]
}

/// An `InsertItem` or a `RemoveItem`.
pub fn tree_edit(choices: &mut Choices) -> Entries {
    if choices.one_in(3) {
        return vec![
            ("type", "RemoveItem".into()),
            (
                "componentId",
                choices
                    .word("new new box:child() box:child(-1) A G out top :source")
                    .into(),
            ),
        ];
    }
    let mut entries = vec![
        ("type", "InsertItem".into()),
        (
            "componentId",
            choices.word("box box box box new out nobody").into(),
        ),
        ("item", inserted_item(choices)),
    ];
    if choices.one_in(2) {
        entries.push(("at", choices.word("0 1 -1 -2 ${n} 99").into()));
    }
    entries
}

pub fn inserted_item(choices: &mut Choices) -> Value {
    let label = json!({"type": "Text", "text": "${n} ${log}"});
    let item = match choices.below(8) {
        0 => json!({"type": "Text", "id": "new", "text": "${index}/${length} ${m}"}),
        1 => json!({"type": "Key", "id": "new", "p": "${n}"}),
        2 => json!({"type": "VectorGraphic", "id": "new", "source": "bar", "size": "${n}"}),
        3 => json!({"type": "Container", "id": "new", "items": [label]}),
        4 => json!({"type": "Sequence", "data": "${list}", "item": label}),
        5 => json!([{"type": "Text", "text": "big", "when": "${n > 1}"}, label]),
        6 => json!({"type": "Nothing"}),
        _ => json!({
            "type": "TouchWrapper",
            "id": "new",
            "bind": {"name": "r", "value": "${n}"},
            "onMount": {"type": "SetValue", "property": "m", "value": "${m + 1}"},
            "onPress": {"type": "RemoveItem"},
            "item": label,
        }),
    };
    item.into()
}

fn animation(choices: &mut Choices) -> Entries {
    let track = |choices: &mut Choices| match choices.word("v v opacity transform size r log") {
        "transform" => {
            let mut end = || {
                vec![Value::from_iter([(
                    choices.word("rotate translateX scale"),
                    choices.word("0 ${n} 50% 2vw"),
                )])]
                .into()
            };
            object(vec![
                ("property", "transform".into()),
                ("from", end()),
                ("to", end()),
            ])
        }
        name => {
            let from = choices.one_in(2).then(|| ("from", choices.word("0 ${n}")));
            [("property", name), ("to", choices.word("0.5 8 ${m}"))]
                .into_iter()
                .chain(from)
                .collect()
        }
    };
    vec![
        ("type", "AnimateItem".into()),
        ("duration", choices.word("100 40 0 250").into()),
        ("value", choices.several(1, 2, track).into()),
        ("repeatCount", choices.word("0 0 1 2").into()),
        ("repeatMode", choices.word("restart reverse").into()),
        (
            "easing",
            choices.word("linear ease-in ${flag?'ease':'none'}").into(),
        ),
    ]
}

/// A command that goes to the host, does nothing or is wrong.
fn other(choices: &mut Choices) -> Entries {
    let kind = choices.word(
        "Idle Idle SpeakItem SetPage Back:Go SetFocus Reinflate ControlMedia Unknown SetValue",
    );
    vec![
        ("type", kind.into()),
        (
            choices.word("value command"),
            choices.word("${n} play").into(),
        ),
    ]
}
