//! Makes the values that commands pass around. Each is pinned as it is made.

use bindweed_apl::schema::PropertyType;
use bindweed_core::{Limit, Result, Value};
use bindweed_vm::builtins::coerce;
use bindweed_vm::{Machine, Word};

use crate::commands::context::Context;
use crate::pins::{Pinned, Pins};

/// The instructions that copying one word into a map is charged.
const ENTRY_COST: usize = 8;

pub struct Values<'a> {
    machine: &'a mut Machine,
    pins: &'a mut Pins,
}

impl<'a> Values<'a> {
    #[inline]
    pub(super) fn new(machine: &'a mut Machine, pins: &'a mut Pins) -> Self {
        Self { machine, pins }
    }

    #[inline]
    pub fn pin(&mut self, word: Word) -> Pinned {
        self.pins.pin(&mut self.machine.heap, word)
    }

    /// Pays for work before it is done. Commands stop at half of the instructions, so that the
    /// bindings which they have reached still get to run.
    #[inline]
    pub fn charge(&mut self, instructions: usize) -> Result<()> {
        self.machine.budget.spend(instructions);
        if self.machine.budget.is_half_spent() {
            return Err(self.machine.heap.limits.exceeded(Limit::Instructions));
        }
        Ok(())
    }

    pub fn import(&mut self, value: &Value) -> Result<Pinned> {
        let word = self.machine.import(value)?;
        Ok(self.pin(word))
    }

    pub fn convert(&mut self, value: Pinned, ty: PropertyType) -> Result<Pinned> {
        let converted = coerce(self.machine, *value, ty)?;
        Ok(self.pin(converted))
    }

    /// The key for a name.
    pub fn key(&mut self, name: &str) -> Result<Pinned> {
        let key = self.machine.heap.key(name)?;
        Ok(self.pin(key))
    }

    /// The key with the content of a text.
    #[inline]
    pub fn key_of(&mut self, text: Pinned) -> Pinned {
        let key = self.machine.heap.key_of(*text);
        if key == *text { text } else { self.pin(key) }
    }

    pub fn list(&mut self, elements: &[Pinned]) -> Result<Pinned> {
        let list = self
            .machine
            .heap
            .list_of(elements.iter().map(|&element| *element))?;
        Ok(self.pin(list))
    }

    /// One list with the elements of several. Null counts as an empty list.
    pub fn concatenate(&mut self, lists: &[Pinned]) -> Result<Pinned> {
        let mut length = 0_usize;
        for &list in lists {
            length = length.saturating_add(self.machine.heap.length(*list).unwrap_or(0));
        }
        self.charge(length)?;
        let heap = &mut self.machine.heap;
        let mark = heap.mark();
        for &list in lists {
            if list != Pinned::NULL {
                heap.push_all(*list)?;
            }
        }
        let list = heap.list(mark)?;
        Ok(self.pin(list))
    }

    /// A map of some entries. Of equal keys the last counts.
    pub fn map(&mut self, entries: &[(Pinned, Pinned)]) -> Result<Pinned> {
        let mark = self.machine.heap.mark();
        let map = self.finish_map(mark, entries)?;
        self.charge(2 * ENTRY_COST * entries.len())?;
        Ok(map)
    }

    /// A context with more locals.
    pub fn with_locals(&mut self, context: &Context, more: &[(Pinned, Pinned)]) -> Result<Context> {
        let known = self.machine.heap.items(*context.locals).len();
        self.charge(ENTRY_COST * (known + more.len()))?;
        let heap = &mut self.machine.heap;
        let mark = heap.mark();
        for position in 0..known {
            heap.push(heap.key_at(*context.locals, position))?;
            heap.push(heap.items(*context.locals)[position])?;
        }
        let locals = self.finish_map(mark, more)?;
        Ok(Context { locals, ..*context })
    }

    /// Adds entries to those that have been pushed since `mark`, and makes a map of them all.
    fn finish_map(&mut self, mark: usize, entries: &[(Pinned, Pinned)]) -> Result<Pinned> {
        let heap = &mut self.machine.heap;
        for &(key, value) in entries {
            heap.push(*key)?;
            heap.push(*value)?;
        }
        let map = heap.map(mark)?;
        Ok(self.pin(map))
    }
}
