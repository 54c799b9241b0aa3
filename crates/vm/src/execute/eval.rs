//! APL's `eval()`. The host's hook compiles a text once; its snippet then runs on this machine's
//! heap.

use std::sync::Arc;

use ahash::AHashMap;
use bindweed_apl::DEEPEST_EVAL;
use bindweed_core::{Error, ErrorKind, Result, descend};
use index_vec::IndexVec;

use super::{Detached, Vm};
use crate::{Code, Heap, Host, KernelId, Kind, SlotId, Slots, Snippet, Word};

/// Compiled texts, and how many calls of `eval()` are under way.
#[derive(Default)]
pub struct Cache {
    /// The compiled form of each text. A text that does not parse has none, and stays as it is.
    entries: AHashMap<String, Option<Box<Entry>>>,
    bytes: usize,
    depth: usize,
}

/// A [`Snippet`] whose objects are in the machine's heap.
struct Entry {
    code: Code,
    kernel: KernelId,
    inputs: Vec<(String, SlotId)>,
    /// The first value of each slot, which is retained.
    initial: IndexVec<SlotId, Word>,
    slots: Slots,
}

/// Roughly the most memory for the cache, and what an entry takes for itself and for each byte of
/// its text.
const MOST_BYTES: usize = 16 << 20;
const ENTRY_BYTES: usize = 4096;
const BYTES_PER_BYTE: usize = 64;

/// `value` with its expressions evaluated. `scope` is a list of maps, of which only the first can
/// hold resources.
pub fn eval(vm: &mut Vm, host: &Arc<Host>, value: Word, scope: Word) -> Result<Word> {
    if vm.evals.depth == DEEPEST_EVAL {
        return Ok(value);
    }
    vm.evals.depth += 1;
    let result = Evaluation { vm, host, scope }.value(value);
    vm.evals.depth -= 1;
    result
}

impl Vm {
    /// As `eval(value)` in a scope, but it does not count toward how deep those nest.
    pub fn evaluate(&mut self, host: &Arc<Host>, value: Word, scope: Word) -> Result<Word> {
        Evaluation {
            vm: self,
            host,
            scope,
        }
        .value(value)
    }
}

struct Evaluation<'a> {
    vm: &'a mut Vm,
    host: &'a Arc<Host>,
    scope: Word,
}

impl Evaluation<'_> {
    fn value(&mut self, value: Word) -> Result<Word> {
        match value.kind() {
            Kind::Text => {
                let result = self.text(value)?;
                let heap = &self.vm.machine.heap;
                let is_name = heap.as_text(result).filter(|name| name.starts_with('@'));
                Ok(is_name
                    .and_then(|name| look_up(heap, self.scope, name))
                    .unwrap_or(result))
            }
            Kind::List | Kind::Map => descend(|| self.container(value)),
            _ => Ok(value),
        }
    }

    fn container(&mut self, container: Word) -> Result<Word> {
        let mark = self.vm.machine.heap.mark();
        let is_map = container.is(Kind::Map);
        for position in 0..self.vm.machine.heap.items(container).len() {
            let item = self.vm.machine.heap.items(container)[position];
            let result = self.value(item)?;
            let heap = &mut self.vm.machine.heap;
            if is_map {
                heap.push(heap.key_at(container, position))?;
            }
            // In a list, a string that gives a list makes way for its elements.
            if !is_map && item.is(Kind::Text) {
                heap.push_all(result)?;
            } else {
                heap.push(result)?;
            }
            self.vm.machine.charge(16)?;
        }
        let machine = &mut self.vm.machine;
        if is_map {
            machine.heap.map(mark.min(machine.heap.mark()))
        } else {
            machine.finish_list(mark)
        }
    }

    fn text(&mut self, text: Word) -> Result<Word> {
        let machine = &mut self.vm.machine;
        machine.charge(machine.heap.text(text).len())?;
        let source = machine.heap.text(text);
        if !machine.language.has_expression(source) {
            return Ok(text);
        }
        // The entry leaves the cache while it runs, since the same text may be evaluated inside it.
        let (source, mut entry) = match self.vm.evals.entries.remove_entry(source) {
            Some(cached) => cached,
            None => {
                let source = source.to_owned();
                let entry = self.compile(&source)?;
                (source, entry)
            }
        };
        let result = match &mut entry {
            Some(entry) => self.run(entry),
            None => Ok(text),
        };
        if let Some(Some(displaced)) = self.vm.evals.entries.insert(source, entry) {
            displaced.release(&mut self.vm.machine.heap);
        }
        result
    }

    fn compile(&mut self, source: &str) -> Result<Option<Box<Entry>>> {
        let Vm {
            machine,
            evals: cache,
            ..
        } = &mut *self.vm;
        let compile = self.host.compile.ok_or_else(|| {
            Error::new(
                ErrorKind::Unsupported,
                "evaluating text needs a parser, which this build lacks",
            )
        })?;
        machine.charge(1_000 + source.len().saturating_mul(100))?;
        if cache.bytes > MOST_BYTES {
            cache.bytes = 0;
            for entry in std::mem::take(&mut cache.entries).into_values().flatten() {
                entry.release(&mut machine.heap);
            }
        }
        cache.bytes += ENTRY_BYTES + source.len() * BYTES_PER_BYTE;
        match compile(source, machine.language, machine.metrics, self.host) {
            Ok(snippet) => Ok(Some(Box::new(Entry::new(snippet, &mut machine.heap)?))),
            Err(error) if error.kind() == ErrorKind::Syntax => Ok(None),
            Err(error) => Err(error.cause()),
        }
    }

    fn run(&mut self, entry: &mut Entry) -> Result<Word> {
        let machine = &mut self.vm.machine;
        for (name, slot) in &entry.inputs {
            let found = if name.is_empty() {
                Some(self.scope)
            } else {
                look_up(&machine.heap, self.scope, name)
            };
            entry.slots[*slot] = found.unwrap_or(entry.initial[*slot]);
        }
        let lookups = entry.inputs.len() * (16 + machine.heap.items(self.scope).len());
        machine.charge(entry.code.kernel(entry.kernel).len() + lookups)?;
        match descend(|| {
            self.vm
                .run(&entry.code, entry.kernel, &mut entry.slots, &mut Detached)
        }) {
            Word::SCRATCH => self.vm.machine.keep_scratch(),
            failure if failure.is_failure() => Err(self.vm.machine.heap.cause(failure).0),
            result => Ok(result),
        }
    }
}

fn look_up(heap: &Heap, scope: Word, name: &str) -> Option<Word> {
    let searched = if name.starts_with('@') { 1 } else { usize::MAX };
    heap.items(scope)
        .iter()
        .take(searched)
        .find_map(|&map| heap.field(map, name))
}

impl Entry {
    fn new(
        Snippet {
            code,
            kernel,
            initial,
            heap: own_heap,
            inputs,
        }: Snippet,
        heap: &mut Heap,
    ) -> Result<Self> {
        let mut copier = crate::heap::Copier::new(&own_heap);
        let copies = initial.iter().map(|&word| copier.copy(heap, word));
        let initial = copies.collect::<Result<IndexVec<SlotId, Word>>>()?;
        let slots = Slots::new(&code, initial.iter().map(|&word| heap.retain(word)));
        Ok(Self {
            code,
            kernel,
            inputs,
            initial,
            slots,
        })
    }

    fn release(&self, heap: &mut Heap) {
        for &word in &self.initial {
            heap.release(word);
        }
    }
}
