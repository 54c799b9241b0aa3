//! A compiled document.

use wasm_bindgen::prelude::*;

use crate::instance::Instance;
use crate::wire::{Message, Outcome, Writer, message};

#[wasm_bindgen]
pub struct Input(pub(crate) bindweed::Input);

#[wasm_bindgen]
pub struct Program(pub(crate) bindweed::Program);

#[wasm_bindgen]
impl Program {
    pub fn instance(&self) -> Instance {
        Instance::new(&self.0, self.0.instance())
    }

    pub fn instance_from(&self, old: &Instance) -> Outcome<Instance> {
        Ok(Instance::new(&self.0, self.0.instance_from(&old.inner)?))
    }

    pub fn input(&self, path: &str) -> Outcome<Input> {
        Ok(Input(self.0.input(path)?))
    }

    pub fn inputs(&self) -> Message {
        message(|out| out.list(self.0.inputs(), Writer::text))
    }

    pub fn dialect(&self) -> String {
        self.0.dialect().to_string()
    }

    pub fn has_components(&self) -> bool {
        self.0.has_components()
    }

    pub fn warnings(&self) -> Message {
        message(|out| out.list(self.0.warnings(), Writer::error))
    }
}

/// The calls for tools, which have a parser.
#[cfg(feature = "parser")]
#[wasm_bindgen]
impl Program {
    pub fn disassemble(&self) -> String {
        self.0.disassemble()
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }
}
