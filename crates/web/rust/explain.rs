//! The value of each part of an expression. Bytecode has no parts left, so this asks the oracle, which walks the tree.

use bindweed::Value;
use bindweed_oracle::{Options, Oracle, PropertyType};
use wasm_bindgen::prelude::*;

use crate::engine::Engine;
use crate::wire::{Outcome, message};

const MOST_STEPS: usize = 400;

#[wasm_bindgen]
impl Engine {
    /// For each step, its text, its depth, and its value or its error. The message is the engine's settings and the data.
    pub fn explain(&self, source: &str, words: &[f64], text: &str) -> Outcome {
        // The compiler's errors are the ones that users know.
        let dialect = self.0.expression(source)?.dialect();
        let given = self.read(words, text)?;
        let part = |key| given.get(key).unwrap_or(&Value::Null);
        let entries = |key| part(key).as_map().unwrap_or_default().iter().cloned();
        let options = Options {
            dialect: Some(dialect),
            mode: part("mode").as_str().map(str::parse).transpose()?.unwrap_or_default(),
            delimiters: part("delimiters").as_str().map(str::parse).transpose()?,
            viewport: self.0.current_viewport().clone(),
            environment: entries("environment").collect(),
            resources: entries("resources")
                .map(|(name, own)| (format!("@{}", name.trim_start_matches('@')), own))
                .collect(),
            globals: entries("globals").collect(),
            messages: part("messages").deserialize().unwrap_or_default(),
            limits: self.0.current_limits(),
            ..Options::default()
        };
        let mut oracle = Oracle::expression(source, PropertyType::Any, &options)?;
        if *part("data") != Value::Null {
            oracle.set_data(part("data"))?;
        }
        let steps = oracle.explain(MOST_STEPS)?;
        Ok(message(|out| {
            out.list(steps, |out, step| {
                out.tuple(3);
                out.text(&source[step.span]);
                out.value(&Value::Number(step.depth as f64));
                match step.result {
                    Ok(value) => out.value(&value),
                    Err(error) => out.error(&error),
                }
            });
        }))
    }
}
