//! The APL documents whose frames are timed.

use std::hint::black_box;

use bindweed::{Engine, Input, Instance, ListRef, Program, Value, ValueRef};
use serde_json::json;

use crate::Outcome;

/// An engine with the settings that a renderer turns on.
pub fn engine() -> Engine {
    Engine::new().typed(true).commands(true)
}

/// A document as text, and its data.
pub struct Workload {
    pub name: String,
    pub document: String,
    pub data: Value,
}

impl Workload {
    pub fn new(name: String, root: serde_json::Value, data: serde_json::Value) -> Self {
        let document = json!({"type": "APL", "version": "2024.3", "mainTemplate": {"parameters": ["payload"], "item": root}});
        Self {
            name,
            document: document.to_string(),
            data: data.into(),
        }
    }

    pub fn compile(&self) -> Outcome<Program> {
        let program = engine().compile(&self.document)?;
        assert!(program.warnings().is_empty(), "{:?}", program.warnings());
        Ok(program)
    }
}

/// An opacity that changes on every frame; `phase` keeps each binding distinct.
fn fade(phase: impl std::fmt::Display) -> String {
    format!("${{Math.abs((elapsedTime + {phase}) % 2000 - 1000) / 1000}}")
}

/// Components that are each written out, and all change on every frame.
pub fn animate(size: usize) -> Workload {
    let items: Vec<_> = (0..size)
        .map(|nth| json!({"type": "Frame", "opacity": fade(nth * 7)}))
        .collect();
    Workload::new(
        format!("animate {size}"),
        json!({"type": "Container", "items": items}),
        json!({}),
    )
}

/// As `animate`, with a transform that moves in the place of the opacity.
pub fn transform(size: usize) -> Workload {
    let item = |nth: usize| json!({"type": "Frame", "transform": [{"translateX": fade(nth * 7)}, {"scale": 2}]});
    let items: Vec<_> = (0..size).map(item).collect();
    Workload::new(
        format!("transform {size}"),
        json!({"type": "Container", "items": items}),
        json!({}),
    )
}

/// Components on each of which an `AnimateItem` goes to and fro for ever.
pub fn commanded(property: &str, size: usize) -> Workload {
    let [from, to] = match property {
        "transform" => [
            json!([{"translateX": 0}, {"rotate": 0}]),
            json!([{"translateX": 300}, {"rotate": 90}]),
        ],
        _ => [json!(0), json!(1)],
    };
    let command = json!({
        "type": "AnimateItem",
        "duration": 2000,
        "repeatCount": 2_000_000_000,
        "repeatMode": "reverse",
        "value": {"property": property, "from": from, "to": to},
    });
    let items = vec![json!({"type": "Frame", "onMount": command}); size];
    Workload::new(
        format!("AnimateItem {size}, {property}"),
        json!({"type": "Container", "items": items}),
        json!({}),
    )
}

pub fn row(nth: usize) -> serde_json::Value {
    json!({"name": format!("Row {nth}"), "phase": nth * 7, "rate": 1 + nth % 5, "total": 1000 + nth})
}

/// One template over rows of data. Two bindings of each row change on every frame.
pub fn list(size: usize) -> Workload {
    let item = json!({
        "type": "Frame",
        "opacity": fade("data.phase"),
        "accessibilityLabel": "${data.name}: ${Math.floor(elapsedTime * data.rate)} of ${data.total}",
        "backgroundColor": "${index % 2 == 0 ? 'gray' : 'white'}",
    });
    let root = json!({"type": "Container", "data": "${payload.d.rows}", "item": item});
    Workload::new(
        format!("list {size}"),
        root,
        json!({"d": {"rows": (0..size).map(row).collect::<Vec<_>>()}}),
    )
}

/// Live bindings, of which 100 depend on time.
pub fn sparse(size: usize) -> Workload {
    let opacity = |nth: usize| {
        if nth.is_multiple_of(size / 100) {
            fade(nth)
        } else {
            format!("${{level / {}}}", nth + 1)
        }
    };
    let items: Vec<_> = (0..size)
        .map(|nth| json!({"type": "Frame", "opacity": opacity(nth)}))
        .collect();
    let root = json!({"type": "Container", "id": "root", "bind": [{"name": "level", "value": 1}], "items": items});
    Workload::new(format!("sparse {size}"), root, json!({}))
}

/// An instance that has had its first frame.
pub struct Screen {
    pub instance: Instance,
    time: Input,
}

impl Screen {
    pub fn new(program: &Program, data: &Value) -> Outcome<Self> {
        let mut instance = program.instance();
        instance.set_data(data)?;
        instance.run();
        Ok(Self {
            instance,
            time: program.input("elapsedTime")?,
        })
    }

    /// Runs the frame of this number, 16 ms after the one before.
    pub fn frame(&mut self, number: u64) -> f64 {
        self.instance
            .set(&self.time, (number * 16) as f64)
            .expect("a time can be set");
        self.run()
    }

    /// Runs a frame and reads each change's component and property, and its value into a sum. Text
    /// counts as its length.
    pub fn run(&mut self) -> f64 {
        let mut places = 0;
        let mut sum = 0.0;
        for change in self.instance.run().changes() {
            places ^= change.component_id().map_or(0, u64::from)
                ^ u64::from(u32::from(change.property_id()));
            sum += match change.as_number() {
                Some(number) => number,
                None => change.value().map_or(f64::NAN, read),
            };
        }
        black_box(places);
        sum
    }
}

#[inline(always)]
fn read(value: ValueRef) -> f64 {
    match value {
        ValueRef::Percent(number) => number,
        ValueRef::Text(text) => text.len() as f64,
        ValueRef::Color(rgba) => f64::from(rgba),
        ValueRef::Bool(flag) => f64::from(u8::from(flag)),
        ValueRef::List(transforms) => first_amount(transforms).unwrap_or(f64::NAN),
        _ => f64::NAN,
    }
}

/// Only the first of a list of transforms changes.
fn first_amount(transforms: ListRef) -> Option<f64> {
    let ValueRef::Map(transform) = transforms.get(0)? else {
        return None;
    };
    transform.iter().next()?.1.as_dp()
}
