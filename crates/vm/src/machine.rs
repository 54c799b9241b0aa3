//! What instructions work with: the heap, the dialect's rules, the frame's budget and some scratch space.

use std::time::{SystemTime, UNIX_EPOCH};

use bindweed_apl::Metrics;
use bindweed_core::{Limit, Result, Value};
use bindweed_dialects::{Dialect, Language};

use crate::plan::Role;
use crate::rules::Rules;
use crate::{Function, Heap, Kind, Word};

/// Gives instructions their meaning. The compiler folds constants on one of these, so that folding cannot drift.
pub struct Machine {
    /// The objects.
    pub heap: Heap,
    pub(crate) rules: &'static Rules,
    /// Whether this is APL in device mode.
    pub(crate) device: bool,
    /// Whether the dialect has integers.
    pub(crate) integers: bool,
    pub(crate) metrics: Metrics,
    /// Instructions left in this frame.
    pub(crate) fuel: i64,
    /// Where text is built.
    pub(crate) scratch: String,
    /// How many cells hold a failure that the host should hear of.
    pub(crate) failures: usize,
    host_arguments: Vec<Value>,
    pub(crate) random: Option<Box<dyn FnMut() -> u64 + Send>>,
    pub(crate) clock: Option<Box<dyn FnMut() -> i64 + Send>>,
    #[cfg(feature = "ax")]
    pub(crate) patterns: crate::builtins::Patterns,
}

/// What a call costs, in instructions, before it looks at any data.
pub(crate) const CALL_COST: usize = 16;

impl Machine {
    /// A machine for `language`, with a full budget. It fails if this build lacks the dialect.
    pub fn new(heap: Heap, language: Language, metrics: Metrics) -> Result<Self> {
        let mut machine = Self {
            heap,
            rules: Rules::of(language.dialect)?,
            device: language.device,
            integers: language.dialect != Dialect::Apl,
            metrics,
            fuel: 0,
            scratch: String::new(),
            failures: 0,
            host_arguments: Vec::new(),
            random: None,
            clock: None,
            #[cfg(feature = "ax")]
            patterns: crate::builtins::Patterns::default(),
        };
        machine.refuel();
        Ok(machine)
    }

    #[inline]
    pub(crate) fn refuel(&mut self) {
        self.fuel = self.heap.limits.get(Limit::Instructions).min(i64::MAX as usize) as i64;
    }

    /// Runs `work` on a budget of its own, and tells how much it spent, which may be more.
    pub fn on_budget<T>(&mut self, budget: u32, work: impl FnOnce(&mut Self) -> T) -> (T, u64) {
        self.fuel = budget.into();
        (work(self), self.fuel.abs_diff(budget.into()))
    }

    /// Spends some of the frame's instructions.
    #[inline]
    pub(crate) fn charge(&mut self, instructions: usize) -> Result<()> {
        self.fuel = self.fuel.saturating_sub_unsigned(instructions as u64);
        if self.fuel >= 0 { Ok(()) } else { Err(self.heap.limits.exceeded(Limit::Instructions)) }
    }

    /// A copy of `value`, by the dialect's idea of numbers.
    pub fn import(&mut self, value: &Value) -> Result<Word> {
        self.heap.import(value, self.integers)
    }

    /// The string that `write` builds.
    #[inline]
    pub(crate) fn build_text(&mut self, write: impl FnOnce(&Heap, &mut String) -> Result<()>) -> Result<Word> {
        self.scratch.clear();
        write(&self.heap, &mut self.scratch)?;
        self.charge(CALL_COST + self.scratch.len() / 4)?;
        self.heap.add_text(&self.scratch)
    }

    /// Joins the dialect's text for each of `pieces` in the scratch buffer.
    #[inline]
    pub(crate) fn join(&mut self, pieces: impl Iterator<Item = Word>) -> Result<()> {
        self.scratch.clear();
        let mut cost = CALL_COST;
        for piece in pieces {
            match self.heap.as_text(piece) {
                Some(text) => self.scratch.push_str(text),
                None => (self.rules.write)(&self.heap, &mut self.scratch, piece)?,
            }
            self.heap.limits.check(Limit::StringSize, self.scratch.len())?;
            cost += 4;
        }
        self.charge(cost + self.scratch.len() / 4)
    }

    /// `pieces` joined as text.
    pub fn concat(&mut self, pieces: impl IntoIterator<Item = Word>) -> Result<Word> {
        self.join(pieces.into_iter())?;
        self.heap.add_text(&self.scratch)
    }

    /// The list of the words pushed since `mark`.
    pub(crate) fn finish_list(&mut self, mark: usize) -> Result<Word> {
        self.charge(CALL_COST + self.heap.mark().saturating_sub(mark))?;
        self.heap.list(mark)
    }

    /// Calls a host function.
    pub fn call_host(&mut self, name: &str, function: &Function, arguments: &[Word]) -> Result<Word> {
        self.host_arguments.clear();
        let mut weight = 0usize;
        for &argument in arguments {
            weight = weight.saturating_add(self.heap.weight(argument));
            self.heap.limits.check(Limit::Memory, weight)?;
            self.host_arguments.push(self.heap.export(argument)?);
        }
        self.charge(CALL_COST + weight / 4)?;
        let result = function.call(name, &self.host_arguments);
        self.host_arguments.clear();
        self.import(&result?)
    }

    pub(crate) fn random_bits(&mut self) -> u64 {
        self.random.get_or_insert_with(|| {
            let mut generator =
                fastrand::Rng::with_seed(std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), 0));
            Box::new(move || generator.u64(..))
        })()
    }

    /// Milliseconds since 1970.
    #[cfg_attr(not(feature = "temen"), expect(dead_code, reason = "only temen reads a clock"))]
    pub(crate) fn now(&mut self) -> i64 {
        let system = || SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_millis() as i64);
        self.clock.as_mut().map_or_else(system, |clock| clock())
    }

    /// Writes a kernel's answer to a cell, and tells whether that changed it.
    #[inline]
    pub(crate) fn store(&mut self, cell: &mut Word, new: Word, role: Role) -> bool {
        if new == Word::SCRATCH {
            return self.store_scratch(cell, role);
        }
        if cell.is_immediate() && new.is_immediate() {
            let old = std::mem::replace(cell, new.canonical());
            // A host sees all functions alike.
            return old != *cell && !(role == Role::Output && old.is(Kind::Function) && new.is(Kind::Function));
        }
        self.store_object(cell, new, role)
    }

    /// Most text is unchanged or overwrites its predecessor, and so never becomes an object of its own.
    #[inline]
    pub(crate) fn store_scratch(&mut self, cell: &mut Word, role: Role) -> bool {
        if let Some(old) = self.heap.as_text(*cell) {
            if old == self.scratch {
                return false;
            }
            if self.heap.overwrite(*cell, &self.scratch) {
                return true;
            }
        }
        let new =
            self.heap.add_text(&self.scratch).unwrap_or_else(|error| self.heap.failure(error, crate::plan::NOWHERE));
        self.store_object(cell, new, role)
    }

    fn store_object(&mut self, cell: &mut Word, new: Word, role: Role) -> bool {
        let old = *cell;
        let is_snapshot = matches!(role, Role::Output | Role::Formula | Role::Latched);
        if old == new {
            return self.heap.is_edited(new) && !is_snapshot;
        }
        // Between kernels another container counts as a change: the one held may have been edited since.
        let comparable = new != Word::ABSENT && (is_snapshot || !(old.is_container() || old.is(Kind::Range)));
        if comparable && self.charge(self.heap.comparison_cost(old, new)).is_ok() && self.heap.same(old, new) {
            return false;
        }
        if let Some(text) = self.heap.as_text(new).filter(|text| old.is(Kind::Text) && text.len() <= 256) {
            // Copying keeps each buffer with its cell, so that none has to grow for a longer neighbor later.
            self.scratch.clear();
            self.scratch.push_str(text);
            if self.heap.overwrite(old, &self.scratch) {
                return true;
            }
        }
        if is_snapshot {
            self.heap.freeze(new);
        }
        if role != Role::Path {
            self.failures = (self.failures + usize::from(new.is_failure())).saturating_sub(old.is_failure().into());
        }
        *cell = self.heap.retain(new.canonical());
        self.heap.release(old);
        true
    }
}
