//! APL's `eval()`. The host's hook compiles a text once; its program then runs on this instance's heap.

use ahash::AHashMap;
use bindweed_apl::DEEPEST_EVAL;
use bindweed_core::{Error, ErrorKind, Result, descend};

use super::Context;
use crate::plan::Root;
use crate::{Kind, Program, Word, file};

/// Compiled texts, and how many calls of `eval()` are under way.
#[derive(Default)]
pub struct Cache {
    /// Nothing for a text that does not parse, which stays as it is.
    entries: AHashMap<String, Option<Entry>>,
    bytes: usize,
    depth: usize,
}

struct Entry {
    program: Box<Program>,
    /// Its registers and slots.
    words: Vec<Word>,
    /// The objects that the entry holds.
    constants: Vec<Word>,
}

/// Roughly the most memory for the cache, and what a program takes for itself and for each byte of its text.
const MOST_BYTES: usize = 16 << 20;
const PROGRAM_BYTES: usize = 4096;
const BYTES_PER_BYTE: usize = 64;

impl Context {
    pub(super) fn eval(&mut self, program: &Program, value: Word, scope: Word) -> Result<Word> {
        if self.evaluated.depth == DEEPEST_EVAL {
            return Ok(value);
        }
        self.evaluated.depth += 1;
        let result = self.eval_nested(program, value, scope);
        self.evaluated.depth -= 1;
        result
    }

    fn eval_nested(&mut self, program: &Program, value: Word, scope: Word) -> Result<Word> {
        if value.is(Kind::Text) {
            let result = self.eval_text(program, value, scope)?;
            let name = self.machine.heap.as_text(result).filter(|name| name.starts_with('@'));
            // Only the first map can hold resources.
            let resources = self.machine.heap.element(scope, 0);
            return Ok(name.and_then(|name| self.machine.heap.field(resources, name)).unwrap_or(result));
        }
        if !value.is(Kind::List) && !value.is(Kind::Map) {
            return Ok(value);
        }
        let mark = self.machine.heap.mark();
        for position in 0..self.machine.heap.items(value).len() {
            let item = self.machine.heap.items(value)[position];
            let result = descend(|| self.eval_nested(program, item, scope))?;
            let heap = &mut self.machine.heap;
            if value.is(Kind::Map) {
                heap.push(heap.key_at(value, position))?;
            }
            if value.is(Kind::List) && item.is(Kind::Text) { heap.push_all(result) } else { heap.push(result) }?;
            self.machine.charge(16)?;
        }
        if value.is(Kind::Map) {
            self.machine.heap.map(mark.min(self.machine.heap.mark()))
        } else {
            self.machine.finish_list(mark)
        }
    }

    fn eval_text(&mut self, program: &Program, text: Word, scope: Word) -> Result<Word> {
        self.machine.charge(self.machine.heap.text(text).len())?;
        if !program.layout().language.has_expression(self.machine.heap.text(text)) {
            return Ok(text);
        }
        // The entry leaves the cache while it runs, since the same text may be evaluated inside it.
        let (source, mut entry) = match self.evaluated.entries.remove_entry(self.machine.heap.text(text)) {
            Some(cached) => cached,
            None => self.compile(program, text)?,
        };
        let result = entry.as_mut().map_or(Ok(text), |entry| self.run_entry(entry, scope));
        let displaced = self.evaluated.entries.insert(source, entry);
        self.discard(displaced.flatten());
        result
    }

    fn compile(&mut self, program: &Program, text: Word) -> Result<(String, Option<Entry>)> {
        let compile = program.host.compile.ok_or_else(|| {
            Error::new(ErrorKind::Unsupported, "evaluating text needs a parser, which this build lacks")
        })?;
        let source = self.machine.heap.text(text).to_owned();
        self.machine.charge(1_000 + source.len().saturating_mul(100))?;
        if self.evaluated.bytes > MOST_BYTES {
            self.evaluated.bytes = 0;
            std::mem::take(&mut self.evaluated.entries).into_values().for_each(|entry| self.discard(entry));
        }
        self.evaluated.bytes += PROGRAM_BYTES + source.len() * BYTES_PER_BYTE;
        let compiled = match compile(&source, program.layout().language, program.layout().metrics, &program.host) {
            Ok(compiled) => Box::new(compiled),
            Err(error) if error.kind() == ErrorKind::Syntax => return Ok((source, None)),
            Err(error) => return Err(error.cause()),
        };
        let constants = file::copy_constants(&compiled.plan, &mut self.machine.heap)?;
        let registers = std::iter::repeat_n(Word::NULL, compiled.layout().registers as usize);
        let words = registers.chain(constants[..compiled.layout().slots.len()].iter().copied()).collect();
        Ok((source, Some(Entry { program: compiled, words, constants })))
    }

    fn discard(&mut self, entry: Option<Entry>) {
        entry.into_iter().flat_map(|entry| entry.constants).for_each(|constant| self.machine.heap.release(constant));
    }

    fn run_entry(&mut self, entry: &mut Entry, scope: Word) -> Result<Word> {
        let (layout, heap) = (entry.program.layout(), &self.machine.heap);
        for input in &layout.inputs {
            let name = layout.string(&input.name);
            let maps = if name.starts_with('@') {
                &heap.items(scope)[..heap.items(scope).len().min(1)]
            } else {
                heap.items(scope)
            };
            let found = maps.iter().find_map(|&map| heap.field(map, name));
            entry.words[entry.program.word_index(input.slot)] =
                if name.is_empty() { scope } else { found.unwrap_or(entry.constants[input.slot as usize]) };
        }
        self.machine.charge(
            entry.program.plan.code.len() + layout.inputs.len() * (16 + self.machine.heap.items(scope).len()),
        )?;
        let Root::Expression(step) = layout.root else { return Ok(Word::NULL) };
        match descend(|| self.run(&entry.program, step, &mut entry.words)) {
            Word::SCRATCH => self.machine.heap.add_text(&self.machine.scratch),
            failure if failure.is_failure() => Err(self.machine.heap.cause(failure).0),
            result => Ok(result),
        }
    }
}
