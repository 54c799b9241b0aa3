//! The settings and the host's functions.

use bindweed::{Function, Limit, Limits, Value};
use js_sys::Float64Array;
use send_wrapper::SendWrapper;
use wasm_bindgen::prelude::*;

use crate::program::Program;
use crate::wire::{self, Message, Outcome, message};

/// Calls nest on JavaScript's stack, which is about a megabyte and cannot be grown. A chain of
/// operators is as deep as it is long.
const EXPRESSION_SIZE: usize = 1_000;

#[wasm_bindgen]
pub struct Engine(pub(crate) bindweed::Engine);

#[wasm_bindgen]
impl Engine {
    #[wasm_bindgen(constructor)]
    pub fn new(words: &[f64], text: &str) -> Outcome<Self> {
        let limits = Limits::default().with(Limit::ExpressionSize, EXPRESSION_SIZE);
        Ok(Self(
            bindweed::Engine::new()
                .limits(limits)
                .settings(&wire::read(words, text, limits)?)?,
        ))
    }

    /// `call` takes the message of the arguments. It gives that of the result, or a string that
    /// says why it failed.
    pub fn define(
        &mut self,
        name: &str,
        call: js_sys::Function,
        is_pure: bool,
        parameters: Vec<String>,
    ) {
        let call = SendWrapper::new(call);
        let limits = self.0.current_limits();
        let body = move |arguments: &[Value]| {
            let arguments = message(|out| out.list(arguments, wire::Writer::value));
            let answer = call
                .call1(&JsValue::NULL, &arguments)
                .map_err(|_| "it threw")?;
            let answer: Message = answer
                .dyn_into()
                .map_err(|failure| failure.as_string().unwrap_or_default())?;
            let words = answer.get(0).unchecked_into::<Float64Array>().to_vec();
            let text = answer.get(1).as_string();
            wire::read(&words, &text.unwrap_or_default(), limits).map_err(|error| error.to_string())
        };
        let function = if is_pure {
            Function::pure(body)
        } else {
            Function::impure(body)
        };
        self.0 = std::mem::take(&mut self.0).function(name, function.parameters(parameters));
    }

    pub fn load(&self, file: &[u8]) -> Outcome<Program> {
        Ok(Program(self.0.load(file)?))
    }
}

#[cfg(feature = "parser")]
impl Engine {
    pub(crate) fn read(&self, words: &[f64], text: &str) -> bindweed::Result<Value> {
        wire::read(words, text, self.0.current_limits())
    }
}
