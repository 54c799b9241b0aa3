//! Reads an instance's whole result, and its errors.

use ahash::AHashSet;
use bindweed_core::path::{self, Segment};
use bindweed_core::{Error, ErrorKind, Limit, Result, Value, descend};

use super::component::missing;
use super::{Component, Instance};
use crate::plan::{Role, Root};
use crate::{Kind, Word};

/// Copies values out, and keeps their total within the memory limit: many rows can share one large value.
pub(super) struct Snapshot<'a> {
    instance: &'a Instance,
    bytes: usize,
}

/// What a component and a property take as plain values, apart from their content.
const COMPONENT_BYTES: usize = 320;
const PROPERTY_BYTES: usize = 48;

impl<'a> Snapshot<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        Self { instance, bytes: 0 }
    }

    fn spend(&mut self, bytes: usize) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        self.instance.program.host.limits.check(Limit::Memory, self.bytes)
    }

    /// `links` is whether `word` is part of the document, and not of an output.
    fn value(&mut self, word: Word, in_dp: bool, links: bool) -> Result<Value> {
        let (instance, heap) = (self.instance, &self.instance.state.context.machine.heap);
        let view = instance.view(word, in_dp)?;
        self.spend(heap.weight(word))?;
        if !links || !heap.has_links(word) {
            return Ok(view.to_value());
        }
        heap.export_with(word, &mut |output| self.value(instance.output(output, 0).0, false, false))
    }

    pub fn component(&mut self, component: Component<'_>) -> Result<Value> {
        self.spend(COMPONENT_BYTES)?;
        let mut props = Vec::with_capacity(component.property_words().count());
        for (name, word, in_dp) in component.property_words() {
            self.spend(PROPERTY_BYTES + name.len())?;
            props.push((name.to_owned(), self.value(word, in_dp, false)?));
        }
        let children = component.children().map(|child| descend(|| self.component(child))).collect::<Result<_>>()?;
        Ok(Value::from_iter([
            ("type", component.kind().into()),
            ("props", Value::Map(props)),
            ("children", Value::List(children)),
        ]))
    }
}

impl Instance {
    /// The whole result as of the last frame. It fails if any binding has.
    pub fn to_value(&self) -> Result<Value> {
        if let Some(error) = self.errors().next() {
            return Err(error);
        }
        match self.program.layout().root {
            Root::Json(slot) => Snapshot::new(self).value(self.state.words[self.program.word_index(slot)], false, true),
            _ => self.root().map_or(Ok(Value::Null), Component::to_value),
        }
    }

    /// The part of a JSON or temen document at a path.
    pub fn get(&self, written: &str) -> Result<Value> {
        let Root::Json(slot) = self.program.layout().root else {
            return Err(Error::new(ErrorKind::Input, "an APL document is read through its components"));
        };
        let heap = &self.state.context.machine.heap;
        let mut word = self.state.words[self.program.word_index(slot)];
        for step in path::parse(written)? {
            if word.is(Kind::Link) {
                word = self.output(word.payload(), 0).0;
                self.view(word, false)?;
            }
            let found = match (heap.length(word), &step) {
                (Some(length), _) => step.position(length).filter(|&at| at < length).map(|at| heap.element(word, at)),
                (None, Segment::Key(key)) => heap.field(word, key),
                (None, Segment::Index(_)) => None,
            };
            word = found.ok_or_else(|| missing(written))?;
        }
        Snapshot::new(self).value(word, false, true)
    }

    /// The errors that stand, each once, however many bindings it has spoiled.
    pub fn errors(&self) -> impl Iterator<Item = Error> + '_ {
        let (layout, state) = (self.program.layout(), &self.state);
        let any = state.context.machine.failures > 0;
        let slots = layout.slots.iter().zip(&state.words[self.program.word_index(0)..]);
        let columns = layout.columns.iter().zip(&state.context.rows.columns);
        let cells = columns.flat_map(|(column, chunks)| {
            chunks.iter().flat_map(|chunk| &chunk.0).map(move |word| (&column.role, word))
        });
        let mut seen = AHashSet::new();
        (slots.chain(cells).take_while(move |_| any))
            .filter(move |&(&role, &word)| word.is_failure() && role != Role::Path && seen.insert(word))
            .map(|(_, &word)| self.program.error(&state.context.machine.heap, word))
    }
}
