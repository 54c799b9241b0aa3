#![allow(dead_code, reason = "each test file uses its own part")]

use bindweed::{Dialect, Engine, Instance, Program, Value};
use serde_json::json;

pub fn apl(item: serde_json::Value) -> serde_json::Value {
    json!({"type": "APL", "version": "2024.3", "mainTemplate": {"parameters": ["rows"], "item": item}})
}

pub fn apl_with_layouts(item: serde_json::Value, layouts: serde_json::Value) -> serde_json::Value {
    let mut document = apl(item);
    document["layouts"] = layouts;
    document
}

pub fn apl_with_graphics(
    item: serde_json::Value,
    graphics: serde_json::Value,
) -> serde_json::Value {
    let mut document = apl(item);
    document["graphics"] = graphics;
    document
}

pub fn graphic(parameters: serde_json::Value, items: serde_json::Value) -> serde_json::Value {
    json!({"type": "AVG", "version": "1.2", "width": 24, "height": 24, "parameters": parameters, "items": items})
}

pub fn engine(dialect: Dialect) -> Engine {
    Engine::new().dialect(dialect)
}

pub fn value(json: serde_json::Value) -> Value {
    json.into()
}

/// A program with an instance that has had its first frame.
pub struct Screen {
    pub program: Program,
    pub instance: Instance,
}

impl Screen {
    pub fn new(engine: &Engine, document: serde_json::Value, data: serde_json::Value) -> Self {
        let program = engine.compile(document.to_string()).unwrap();
        let mut instance = program.instance();
        instance.set_data(&data.into()).unwrap();
        instance.run();
        Self { program, instance }
    }

    /// Sets a path and runs a frame. Each change is `path = value`, in the order of the paths.
    pub fn set(&mut self, path: &str, value: serde_json::Value) -> Vec<String> {
        self.instance
            .set(&self.program.input(path).unwrap(), value)
            .unwrap();
        let describe = |change: bindweed::Change| match change.value() {
            Ok(value) => {
                format!(
                    "{} = {}",
                    change.property().unwrap_or(change.path()),
                    value.to_value().with_whole_numbers()
                )
            }
            Err(error) => format!("{}: {}", change.path(), error.message()),
        };
        let mut changes: Vec<_> = self.instance.run().changes().map(describe).collect();
        changes.sort();
        changes
    }
}
