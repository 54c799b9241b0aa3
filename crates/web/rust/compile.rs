//! What an engine can do only with its parsers.

use bindweed::{Coercion, Limits, Severity, Value};
use wasm_bindgen::prelude::*;

use crate::engine::Engine;
use crate::program::Program;
use crate::wire::{self, Message, Outcome, Writer, message, refusal};

#[wasm_bindgen]
impl Engine {
    pub fn compile(&self, json: &[u8]) -> Outcome<Program> {
        Ok(Program(self.0.compile(json)?))
    }

    pub fn compile_value(&self, words: &[f64], text: &str) -> Outcome<Program> {
        Ok(Program(self.0.compile_value(&self.read(words, text)?)?))
    }

    /// A value as JSON with an indent of 2.
    pub fn json_of(&self, words: &[f64], text: &str) -> Outcome<String> {
        Ok(format!("{:#}", self.read(words, text)?))
    }

    /// For each finding, whether it is an error, and what it is. The message is the data, or null.
    pub fn check(&self, json: &[u8], words: &[f64], text: &str) -> Outcome {
        let data = match self.read(words, text)? {
            Value::Null => None,
            data => Some(data),
        };
        Ok(message(|out| {
            out.list(self.0.check(json, data.as_ref()), |out, finding| {
                out.tuple(2);
                out.value(&(finding.severity == Severity::Error).into());
                out.error(&finding.error);
            });
        }))
    }

    pub fn expression(&self, source: &str, coerce: Option<String>) -> Outcome<Expression> {
        let Some(coercion) = coerce
            .as_deref()
            .map_or(Some(Coercion::None), Coercion::named)
        else {
            return Err(
                refusal("`coerce` must be boolean, number, string, color or dimension").into(),
            );
        };
        Ok(Expression(
            self.0.expression_as(source, coercion)?,
            self.0.current_limits(),
        ))
    }
}

#[wasm_bindgen]
pub struct Expression(bindweed::Expression, Limits);

#[wasm_bindgen]
impl Expression {
    pub fn evaluate(&self, words: &[f64], text: &str) -> Outcome {
        let value = self.0.eval(&wire::read(words, text, self.1)?)?;
        Ok(message(|out| out.value(&value)))
    }

    pub fn inputs(&self) -> Message {
        message(|out| out.list(self.0.inputs(), Writer::text))
    }

    pub fn warnings(&self) -> Message {
        message(|out| out.list(self.0.warnings(), Writer::error))
    }

    pub fn disassemble(&self) -> String {
        self.0.disassemble()
    }
}
