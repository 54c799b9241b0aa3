//! What the next frame has to run: a dirty bit for each step, and for a step that runs on rows, one
//! for each row.
//!
//! Both are found without looking at what is clean, so a frame costs what changed and not what
//! exists.

use bindweed_core::descend;
use bindweed_vm::each_bit;

use super::Tables;
use super::rows::cut;
use crate::plan::{RowId, StepId, TableId};
use crate::program::{Program, StepInfo};

pub struct Schedule {
    steps: StepSet,
    /// The rows of each step that has rows, by [`StepInfo::row_set`].
    rows: Vec<RowSet>,
    /// Whether the next frame has anything to do.
    pub is_pending: bool,
}

/// A bit set of two levels, in which the next member is found by skipping 4,096 steps at a time.
struct StepSet {
    words: Vec<u64>,
    /// A bit for each word that may not be zero.
    summary: Vec<u64>,
}

impl StepSet {
    fn new(steps: usize) -> Self {
        let words = steps.div_ceil(64);
        Self {
            words: vec![0; words],
            summary: vec![0; words.div_ceil(64)],
        }
    }

    #[inline]
    fn insert(&mut self, step: StepId) {
        let word = step.index() / 64;
        self.words[word] |= 1 << (step.index() % 64);
        self.summary[word / 64] |= 1 << (word % 64);
    }

    fn remove(&mut self, step: StepId) {
        self.words[step.index() / 64] &= !(1 << (step.index() % 64));
    }

    /// The first member from `from` on, if that is before `end`.
    #[inline]
    fn first_from(&mut self, from: StepId, end: StepId) -> Option<StepId> {
        let mut word = from.index() / 64;
        let mut bits = self.words.get(word)? & u64::MAX << (from.index() % 64);
        while bits == 0 {
            if word >= end.index() / 64 {
                return None;
            }
            word = self.word_after(word)?;
            bits = self.words[word];
        }
        let step = StepId::from_usize_unchecked(word * 64 + bits.trailing_zeros() as usize);
        if step < end { Some(step) } else { None }
    }

    fn word_after(&mut self, word: usize) -> Option<usize> {
        let mut group = word / 64;
        if self.words[word] == 0 {
            self.summary[group] &= !(1 << (word % 64));
        }
        let mut later = self.summary[group] & u64::MAX << (word % 64) << 1;
        while later == 0 {
            group += 1;
            later = *self.summary.get(group)?;
        }
        Some(group * 64 + later.trailing_zeros() as usize)
    }
}

/// Some rows of a table.
#[derive(Clone, Default)]
pub struct RowSet {
    all: bool,
    masks: Vec<u64>,
    /// The chunks whose mask may not be zero.
    chunks: Vec<u32>,
}

impl RowSet {
    #[inline]
    fn add(&mut self, chunk: usize, mask: u64) {
        if self.all || mask == 0 {
            return;
        }
        if self.masks.len() <= chunk {
            self.masks.resize(chunk + 1, 0);
        }
        if self.masks[chunk] == 0 {
            self.chunks.push(chunk as u32);
        }
        self.masks[chunk] |= mask;
    }

    /// How many chunks the set has. `live` has a bit for each row that exists.
    #[inline]
    pub fn chunk_count(&self, live: &[u64]) -> usize {
        if self.all {
            live.len()
        } else {
            self.chunks.len()
        }
    }

    /// The number of the `nth` chunk, and its rows.
    #[inline]
    pub fn chunk(&self, nth: usize, live: &[u64]) -> (usize, u64) {
        if self.all {
            return (nth, live[nth]);
        }
        let chunk = self.chunks[nth] as usize;
        (
            chunk,
            live.get(chunk).map_or(0, |live| live & self.masks[chunk]),
        )
    }

    #[inline]
    pub fn clear(&mut self) {
        self.all = false;
        for chunk in self.chunks.drain(..) {
            self.masks[chunk as usize] = 0;
        }
    }
}

impl Schedule {
    /// The schedule of a first frame: everything.
    pub fn new(program: &Program) -> Self {
        let row_sets = program
            .steps
            .iter()
            .filter(|step| step.table != TableId::ROOT)
            .count();
        let rows = vec![RowSet::default(); row_sets];
        let mut schedule = Self {
            steps: StepSet::new(program.steps.len()),
            rows,
            is_pending: false,
        };
        for (step, info) in program.steps.iter_enumerated() {
            if info.scheduled_as == Some(step) {
                schedule.mark_all_rows(program, &[step]);
            }
        }
        schedule
    }

    /// Schedules a step for the rows that it has already.
    #[inline]
    pub fn mark(&mut self, step: StepId) {
        self.steps.insert(step);
        self.is_pending = true;
    }

    /// Schedules steps for all their rows.
    #[inline]
    pub fn mark_all_rows(&mut self, program: &Program, steps: &[StepId]) {
        for &step in steps {
            self.mark(step);
            let info = &program.steps[step];
            if info.table != TableId::ROOT {
                self.rows[info.row_set as usize].all = true;
            }
        }
    }

    /// Schedules a step for one row of its table.
    pub fn mark_row(&mut self, program: &Program, step: StepId, row: RowId) {
        let info = &program.steps[step];
        self.mark(step);
        if info.table != TableId::ROOT {
            self.rows[info.row_set as usize].add(row.chunk(), row.bit());
        }
    }

    /// Schedules a step for its rows that are, or lie within, some rows of `table`.
    #[inline]
    pub fn mark_within(
        &mut self,
        program: &Program,
        tables: &Tables,
        step: StepId,
        table: TableId,
        chunk: usize,
        mask: u64,
    ) {
        let info = &program.steps[step];
        if info.table == table {
            self.mark(step);
            self.rows[info.row_set as usize].add(chunk, mask);
        } else {
            self.mark_below(program, tables, step, table, chunk, mask);
        }
    }

    /// Goes one table further in, toward the step's own.
    fn mark_below(
        &mut self,
        program: &Program,
        tables: &Tables,
        step: StepId,
        table: TableId,
        chunk: usize,
        mask: u64,
    ) {
        let mut next = program.steps[step].table;
        if next <= table {
            return;
        }
        while program.plan().parent(next) > table {
            next = program.plan().parent(next);
        }
        for lane in each_bit(mask) {
            for &row in tables.list(next, RowId::at(chunk, lane)) {
                descend(|| self.mark_within(program, tables, step, next, row.chunk(), row.bit()));
            }
        }
    }

    /// Takes the first scheduled step at or after `from`. One that is marked behind it waits for
    /// the next frame.
    #[inline]
    pub fn take_from(&mut self, from: StepId) -> Option<StepId> {
        self.take_between(from, StepId::from_raw_unchecked(u32::MAX))
    }

    /// As [`Self::take_from`], for a step before `end`.
    #[inline]
    pub fn take_between(&mut self, from: StepId, end: StepId) -> Option<StepId> {
        let step = self.steps.first_from(from, end)?;
        self.steps.remove(step);
        Some(step)
    }

    #[inline]
    pub fn has_before(&mut self, end: StepId) -> bool {
        self.steps.first_from(StepId::new(0), end).is_some()
    }

    pub fn is_marked(&self, step: StepId) -> bool {
        self.steps.words[step.index() / 64] >> (step.index() % 64) & 1 == 1
    }

    /// Lends out a step's rows while it runs, in the order of their chunks.
    #[inline]
    pub fn take_rows(&mut self, step: &StepInfo) -> RowSet {
        let mut rows = std::mem::take(&mut self.rows[step.row_set as usize]);
        rows.chunks.sort_unstable();
        rows
    }

    /// Takes a step's rows back, with those that are left for the next frame.
    #[inline]
    pub fn put_rows(&mut self, step: &StepInfo, rows: RowSet) {
        self.rows[step.row_set as usize] = rows;
    }

    /// Forgets all but the first chunks of the steps of a table.
    pub fn cut(&mut self, program: &Program, steps: &[StepId], kept: usize) {
        for &step in steps {
            let RowSet { masks, chunks, .. } = &mut self.rows[program.steps[step].row_set as usize];
            chunks.retain(|&chunk| (chunk as usize) < kept);
            cut(chunks, kept);
            cut(masks, kept);
        }
    }

    /// Takes one row from those of a step, and tells whether it was scheduled. `live` has a bit for
    /// each row that exists.
    pub fn unmark_row(&mut self, step: &StepInfo, live: &[u64], row: RowId) -> bool {
        let rows = &mut self.rows[step.row_set as usize];
        if std::mem::take(&mut rows.all) {
            for (chunk, &mask) in live.iter().enumerate() {
                rows.add(chunk, mask);
            }
        }
        match rows.masks.get_mut(row.chunk()) {
            Some(mask) if *mask & row.bit() != 0 => {
                *mask &= !row.bit();
                true
            }
            _ => false,
        }
    }

    /// Forgets what a step that runs on rows has marked for itself.
    pub fn unmark(&mut self, program: &Program, step: StepId) {
        self.steps.remove(step);
        self.rows[program.steps[step].row_set as usize].clear();
    }
}
