//! The value of each part of an expression. Bytecode has no parts left, so this asks the oracle,
//! which walks the tree.

use bindweed::Value;
use bindweed_oracle::{Options, Oracle, PropertyType, read_settings};
use wasm_bindgen::prelude::*;

use crate::engine::Engine;
use crate::wire::{Outcome, message};

const MOST_STEPS: usize = 400;

#[wasm_bindgen]
impl Engine {
    /// For each step, its text, its depth, and its value or its error. The message is an object
    /// with the engine's `settings` and the `data`.
    pub fn explain(&self, source: &str, words: &[f64], text: &str) -> Outcome {
        // The compiler's errors are the ones that users know.
        _ = self.0.expression(source)?;
        let given = self.read(words, text)?;
        let part = |key| given.get(key).unwrap_or(&Value::Null);
        let mut options = Options::default();
        read_settings(&mut options, part("settings"))?;
        options.limits = self.0.current_limits();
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
