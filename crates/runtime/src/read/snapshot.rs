//! Copies of an instance's result, whole or in part.

use bindweed_apl::schema::GRAPHIC_KEY;
use bindweed_core::path::{self, Segment};
use bindweed_core::{Error, ErrorKind, Limit, Result, Value, descend};
use bindweed_vm::{Heap, Kind, Word};

use super::components::Components;
use super::values::{Results, Shown};
use crate::plan::{OutputIndex, Root, RowId};
use crate::state::ComponentId;

/// Copies values out, and keeps their total within the memory limit: many rows can share one large
/// value.
pub struct Snapshot<'a> {
    results: Results<'a>,
    heap: &'a Heap,
    bytes: usize,
}

/// The memory that a component takes as a plain value, apart from its content.
const COMPONENT_BYTES: usize = 320;
/// The bytes that a property takes in a snapshot, beside its value.
const PROPERTY_BYTES: usize = 48;

impl<'a> Snapshot<'a> {
    pub fn new(results: Results<'a>) -> Self {
        Self {
            results,
            heap: &results.state.vm.machine.heap,
            bytes: 0,
        }
    }

    fn spend(&mut self, bytes: usize) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        self.heap.limits.check(Limit::Memory, self.bytes)
    }

    fn value(&mut self, shown: Shown) -> Result<Value> {
        let view = self.results.view(shown)?;
        self.spend(self.heap.weight(shown.word))?;
        Ok(view.to_value())
    }

    fn linked(&self, link: Word) -> Shown {
        Shown::plain(
            super::values::output(
                self.results.program,
                &self.results.state.cells,
                OutputIndex::of_link(link),
                RowId::FIRST,
            )
            .word,
        )
    }

    /// A part of a JSON document, with the outputs that it links to.
    fn document(&mut self, part: Word) -> Result<Value> {
        let heap = self.heap;
        if !heap.has_links(part) {
            return self.value(Shown::plain(part));
        }
        self.spend(heap.weight(part))?;
        heap.export_with(part, &mut |link| self.value(self.linked(link)))
    }

    pub fn component(&mut self, id: ComponentId) -> Result<Value> {
        let components = Components::new(self.results.program, self.results.state);
        self.spend(COMPONENT_BYTES)?;
        let mut props = Vec::with_capacity(components.shown_properties(id).count());
        for (name, shown) in components.shown_properties(id) {
            self.spend(PROPERTY_BYTES + name.len())?;
            props.push((name.to_owned(), self.value(shown)?));
        }
        if let Some(graphic) = components.graphic(id) {
            props.push((GRAPHIC_KEY.to_owned(), descend(|| self.component(graphic))?));
        }
        let mut children = Vec::new();
        for child in components.children(Some(id)) {
            children.push(descend(|| self.component(child))?);
        }
        Ok(Value::from_iter([
            ("type", components.kind(id).into()),
            ("props", Value::Map(props)),
            ("children", Value::List(children)),
        ]))
    }

    /// The whole result. It fails if any binding has.
    pub fn whole(&mut self) -> Result<Value> {
        if let Some(error) = self.results.errors().next() {
            return Err(error);
        }
        match self.results.program.plan().root {
            Root::Value(slot) => self.document(self.results.state.cells.slots[slot]),
            _ => match Components::new(self.results.program, self.results.state).root() {
                Some(root) => self.component(root),
                None => Ok(Value::Null),
            },
        }
    }

    /// The part of a JSON or temen document at a path.
    pub fn part(&mut self, written: &str) -> Result<Value> {
        let Root::Value(slot) = self.results.program.plan().root else {
            return Err(Error::new(
                ErrorKind::Input,
                "an APL document is read through its components",
            ));
        };
        let heap = self.heap;
        let mut part = self.results.state.cells.slots[slot];
        for segment in path::parse(written)? {
            if part.is(Kind::Link) {
                let output = self.linked(part);
                // An output that has failed has no parts.
                self.results.view(output)?;
                part = output.word;
            }
            let found = match (heap.length(part), &segment) {
                (Some(length), _) => match segment.position(length) {
                    Some(position) if position < length => Some(heap.element(part, position)),
                    _ => None,
                },
                (None, Segment::Key(key)) => heap.field(part, key),
                (None, Segment::Index(_)) => None,
            };
            part = found.ok_or_else(|| {
                Error::new(
                    ErrorKind::Missing,
                    format!("the document has nothing at `{written}`"),
                )
            })?;
        }
        self.document(part)
    }
}
