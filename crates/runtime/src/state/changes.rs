//! What a frame did, in owned ids.

use std::fmt;

use bindweed_vm::{Lanes, Word};

use crate::plan::{NodeId, RowId, StepId};

/// One component of an instance. Components are not stored: each is a node of the program and a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ComponentId {
    pub(crate) node: NodeId,
    pub(crate) row: RowId,
}

impl From<ComponentId> for u64 {
    #[inline]
    fn from(id: ComponentId) -> Self {
        u64::from(id.row.raw()) << 32 | u64::from(id.node.raw())
    }
}

impl From<u64> for ComponentId {
    #[inline]
    fn from(number: u64) -> Self {
        Self { node: NodeId::from_raw(number as u32), row: RowId::from_raw((number >> 32) as u32) }
    }
}

/// One output of an instance. From the highest bit: its step (31 bits), its row (32), and whether a float in it is dp.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct OutputId(u64);

const NO_STEP: StepId = StepId::from_raw_unchecked(i32::MAX as u32);

impl OutputId {
    #[inline]
    pub(crate) fn new(step: StepId, row: RowId, in_dp: bool) -> Self {
        Self(u64::from(step.raw()) << 33 | u64::from(row.raw()) << 1 | u64::from(in_dp))
    }

    /// That of a property that a command has set, which has no step but a position among the overrides.
    pub(crate) fn of_override(position: u32) -> Self {
        Self::new(NO_STEP, RowId::from_raw(position), false)
    }

    pub(crate) fn as_override(self) -> Option<usize> {
        (self.step() == NO_STEP).then(|| self.row().index())
    }

    #[inline]
    pub(crate) fn step(self) -> StepId {
        StepId::from_raw((self.0 >> 33) as u32)
    }

    #[inline]
    pub(crate) fn row(self) -> RowId {
        RowId::from_raw((self.0 >> 1) as u32)
    }

    #[inline]
    pub(crate) fn in_dp(self) -> bool {
        self.0 & 1 != 0
    }

    /// The same kernel's output, some rows further on.
    #[inline]
    fn after(self, rows: usize) -> Self {
        Self(self.0 + 2 * rows as u64)
    }
}

impl fmt::Debug for OutputId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OutputId").field("step", &self.step()).field("row", &self.row()).finish()
    }
}

/// An output with its new value, which [`Results::changed_value`](crate::Results::changed_value) reads until the next frame.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    /// The output.
    pub id: OutputId,
    pub(crate) word: Word,
}

/// What one frame changed.
#[derive(Default)]
pub struct ChangeLog {
    /// The outputs whose values changed. Those of a component that appeared or went are not among them.
    pub changes: Vec<Change>,
    /// The components that appeared, each with all that is under it. Siblings come in their order.
    pub added: Vec<ComponentId>,
    /// The components that went, each with all that was under it.
    pub removed: Vec<ComponentId>,
}

impl ChangeLog {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.changes.clear();
        self.added.clear();
        self.removed.clear();
    }

    /// Makes room for a frame in which every output changes, so that no later frame has to. One more is for `record_if`.
    #[inline]
    pub(crate) fn reserve(&mut self, outputs: usize) {
        if self.changes.capacity() <= outputs {
            self.changes.reserve_exact(outputs + 1 + self.changes.capacity() / 4 - self.changes.len());
        }
    }

    #[inline]
    pub(crate) fn record(&mut self, id: OutputId, word: Word) {
        self.changes.push(Change { id, word });
    }

    /// Without a branch, since whether a value changes is hard to predict.
    #[inline]
    pub(crate) fn record_if(&mut self, has_changed: bool, id: OutputId, word: Word) {
        let length = self.changes.len() + usize::from(has_changed);
        self.record(id, word);
        self.changes.truncate(length);
    }

    /// Records the lanes in `mask` of the chunk that starts at `first`.
    #[inline(always)]
    pub(crate) fn record_chunk(&mut self, first: OutputId, cells: &Lanes, mut mask: u64) {
        // Changed rows mostly come in long stretches, and each of those is a vector loop.
        while mask != 0 {
            let start = mask.trailing_zeros() as usize;
            let (first, words) = (first.after(start), &cells.0[start..][..(mask >> start).trailing_ones() as usize]);
            self.changes.extend(words.iter().enumerate().map(|(nth, &word)| Change { id: first.after(nth), word }));
            mask &= mask.wrapping_add(1 << start);
        }
    }

    pub(crate) fn record_presence(&mut self, component: ComponentId, is_present: bool) {
        if is_present { self.added.push(component) } else { self.removed.push(component) }
    }
}
