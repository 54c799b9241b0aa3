//! One running copy of a program.

use bindweed::Value;
use wasm_bindgen::prelude::*;

use crate::component::Numbers;
use crate::frame::Reporter;
use crate::program::Input;
use crate::wire::{self, Message, Outcome, message};

#[wasm_bindgen]
pub struct Instance {
    pub(crate) inner: bindweed::Instance,
    pub(crate) numbers: Numbers,
    program: bindweed::Program,
    reporter: Reporter,
}

impl Instance {
    pub(crate) fn new(program: &bindweed::Program, inner: bindweed::Instance) -> Self {
        Self {
            inner,
            numbers: Numbers::default(),
            program: program.clone(),
            reporter: Reporter::default(),
        }
    }

    pub(crate) fn limits(&self) -> bindweed::Limits {
        self.program.limits()
    }

    pub(crate) fn read(&self, words: &[f64], text: &str) -> bindweed::Result<Value> {
        wire::read(words, text, self.program.limits())
    }
}

#[wasm_bindgen]
impl Instance {
    pub fn input(&self, path: &str) -> Outcome<Input> {
        Ok(Input(self.program.input(path)?))
    }

    pub fn set_number(&mut self, input: &Input, number: f64) -> Outcome<()> {
        Ok(self.inner.set(&input.0, wire::number(number))?)
    }

    pub fn set(&mut self, input: &Input, words: &[f64], text: &str) -> Outcome<()> {
        Ok(self.inner.set(&input.0, self.read(words, text)?)?)
    }

    pub fn set_data(&mut self, words: &[f64], text: &str) -> Outcome<()> {
        Ok(self.inner.set_data(&self.read(words, text)?)?)
    }

    pub fn push(&mut self, input: &Input, words: &[f64], text: &str) -> Outcome<()> {
        Ok(self.inner.push(&input.0, self.read(words, text)?)?)
    }

    pub fn remove(&mut self, input: &Input) -> Outcome<()> {
        Ok(self.inner.remove(&input.0)?)
    }

    pub fn insert_at(
        &mut self,
        input: &Input,
        index: usize,
        words: &[f64],
        text: &str,
    ) -> Outcome<()> {
        Ok(self
            .inner
            .insert_at(&input.0, index, self.read(words, text)?)?)
    }

    pub fn remove_at(&mut self, input: &Input, index: usize) -> Outcome<()> {
        Ok(self.inner.remove_at(&input.0, index)?)
    }

    pub fn set_seed(&mut self, seed: f64) {
        self.inner.set_seed(seed as u64);
    }

    pub fn run(&mut self) -> Outcome {
        Ok(self
            .reporter
            .report(self.inner.run(), &mut self.numbers, self.program.limits())?)
    }

    /// The whole result, or the part at a path.
    pub fn value(&self, path: Option<String>) -> Outcome {
        let value = path.map_or_else(|| self.inner.to_value(), |path| self.inner.get(&path))?;
        Ok(message(|out| out.value(&value)))
    }

    pub fn errors(&self) -> Message {
        const MOST: usize = 1000;
        message(|out| {
            out.list(self.inner.errors().take(MOST), |out, error| {
                out.error(&error);
            });
        })
    }

    pub fn next_frame(&self) -> Option<f64> {
        self.inner.next_frame()
    }

    pub fn holds_screen_lock(&self) -> bool {
        self.inner.holds_screen_lock()
    }

    /// The first component with this `id` property, or with none, the root.
    pub fn find(&mut self, id: Option<String>) -> Message {
        let found = id.map_or_else(|| self.inner.root(), |id| self.inner.find(&id));
        message(|out| {
            out.optional(found, |out, found| {
                out.component(self.numbers.of(found.id()));
            });
        })
    }

    pub fn interrupt(&mut self) -> Outcome<()> {
        Ok(self.inner.interrupt()?)
    }

    pub fn raise(
        &mut self,
        component: Option<usize>,
        handler: &str,
        words: &[f64],
        text: &str,
    ) -> Outcome<()> {
        let id = component
            .map(|number| self.numbers.id(number))
            .transpose()?;
        let event = self.read(words, text)?;
        Ok(self.inner.raise(id, handler, &event)?)
    }

    pub fn execute(&mut self, words: &[f64], text: &str) -> Outcome<()> {
        Ok(self.inner.execute(&self.read(words, text)?)?)
    }

    pub fn finish(&mut self, command: f64) {
        self.inner.finish((command as u64).into());
    }
}
