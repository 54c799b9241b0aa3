//! The JSON that may hold commands, as constants.

use ahash::AHashMap;
use bindweed_compiler::Graph;
use bindweed_core::{Result, Value};
use bindweed_vm::Word;

use super::part::Part;

/// Where commands may stand in a piece of JSON.
#[derive(Clone, Copy)]
pub enum Shape {
    /// Anywhere: what looks like a command in it may be run.
    Data,
    /// The JSON is a list of commands. Those of its elements that are strings are evaluated with
    /// its component.
    Handler,
    /// As `Handler`, but each element is an entry that has `commands`, as in `handleTick`.
    Entries,
    /// The JSON is a user-defined command.
    Definition,
}

/// A part with its constant.
#[derive(Clone)]
pub struct Literal<'a> {
    pub part: Part<'a>,
    pub word: Word,
}

/// A command is known by the identity of its constant when it runs, so each is made only once.
#[derive(Default)]
pub struct Literals<'a> {
    known: AHashMap<*const Value, Word>,
    /// All literals so far. Their commands wait for the whole tree, which tells what names can be
    /// hidden.
    in_order: Vec<(Literal<'a>, Shape)>,
}

impl<'a> Literals<'a> {
    /// The constant for a part, whose commands will be compiled.
    pub fn add(&mut self, graph: &mut Graph, part: &Part<'a>, shape: Shape) -> Result<Word> {
        if let Some(&known) = self.known.get(&std::ptr::from_ref(part.json)) {
            return Ok(known);
        }
        let word = graph.import(part.json)?;
        self.known.insert(part.json, word);
        self.in_order.push((
            Literal {
                part: part.clone(),
                word,
            },
            shape,
        ));
        Ok(word)
    }

    /// The constant for a list or a map that is passed as it is written.
    pub fn data(&mut self, graph: &mut Graph, part: &Part<'a>) -> Result<Word> {
        self.add(graph, part, Shape::Data)
    }

    pub fn into_all(self) -> Vec<(Literal<'a>, Shape)> {
        self.in_order
    }
}
