//! What operators and functions work with: the heap, the budget, the language and some scratch
//! space.

use bindweed_apl::Metrics;
use bindweed_core::{Limit, Result, Value};
use bindweed_dialects::{Dialect, Language};

use crate::budget::CALL_COST;
use crate::display::Piece;
use crate::{Budget, Function, Heap, Sources, Word, display, short_text};

/// The state that gives instructions their meaning. The compiler folds constants on one, so that
/// folding cannot drift.
pub struct Machine {
    /// The objects.
    pub heap: Heap,
    /// The instructions that are left.
    pub budget: Budget,
    /// Random bits and the time.
    pub sources: Sources,
    pub(crate) language: Language,
    pub(crate) metrics: Metrics,
    /// Where text is built.
    pub(crate) scratch: String,
    host_arguments: Vec<Value>,
    #[cfg(feature = "ax")]
    pub(crate) regexes: crate::regex_cache::RegexCache,
}

impl Machine {
    /// A machine with a full budget. This build must have the dialect, which
    /// `operations::check_built` tells.
    pub fn new(heap: Heap, language: Language, metrics: Metrics) -> Self {
        Self {
            budget: Budget::new(heap.limits.get(Limit::Instructions)),
            heap,
            sources: Sources::default(),
            language,
            metrics,
            scratch: String::new(),
            host_arguments: Vec::new(),
            #[cfg(feature = "ax")]
            regexes: crate::regex_cache::RegexCache::default(),
        }
    }

    /// Whether the dialect has integers. In APL every number is a float.
    #[inline]
    pub fn has_integers(&self) -> bool {
        self.language.dialect != Dialect::Apl
    }

    /// The text that [`Word::SCRATCH`] stands for.
    #[inline]
    pub fn scratch(&self) -> &str {
        &self.scratch
    }

    /// Spends some of the budget.
    #[inline]
    pub(crate) fn charge(&mut self, instructions: usize) -> Result<()> {
        self.budget.charge(instructions)
    }

    /// A copy of `value`, by the dialect's idea of numbers.
    pub fn import(&mut self, value: &Value) -> Result<Word> {
        self.heap.import(value, self.has_integers())
    }

    /// The string that `write` builds.
    #[inline]
    pub(crate) fn build_text(
        &mut self,
        write: impl FnOnce(&Heap, &mut String) -> Result<()>,
    ) -> Result<Word> {
        self.scratch.clear();
        write(&self.heap, &mut self.scratch)?;
        self.charge(CALL_COST + self.scratch.len() / 4)?;
        self.keep_scratch()
    }

    /// Joins the dialect's text for each of `pieces` in the scratch buffer.
    #[inline]
    pub(crate) fn join(&mut self, pieces: impl Iterator<Item = Word>) -> Result<()> {
        let pieces = pieces.map(|value| Piece {
            value,
            format: None,
        });
        let count = display::join(self.language.dialect, &self.heap, &mut self.scratch, pieces)?;
        self.budget.charge(text_cost(count, self.scratch.len()))
    }

    /// `pieces` joined as text.
    pub fn concat(&mut self, pieces: impl IntoIterator<Item = Word>) -> Result<Word> {
        self.join(pieces.into_iter())?;
        self.keep_scratch()
    }

    /// A new string with the scratch buffer's text.
    #[inline]
    pub fn keep_scratch(&mut self) -> Result<Word> {
        self.heap.add_text(&self.scratch)
    }

    /// Puts `text` in the scratch buffer.
    pub fn set_scratch(&mut self, text: &str) -> Word {
        text.clone_into(&mut self.scratch);
        Word::SCRATCH
    }

    /// Gives the string `target` the text of `source`, which may be [`Word::SCRATCH`]; see
    /// [`Heap::overwrite`].
    #[inline]
    pub fn overwrite(&mut self, target: Word, source: Word) -> Option<bool> {
        if source != Word::SCRATCH {
            self.scratch.clear();
            short_text::push(&mut self.scratch, self.heap.text(source));
        }
        self.heap.overwrite(target, &self.scratch)
    }

    /// The list of the words pushed since `mark`.
    pub(crate) fn finish_list(&mut self, mark: usize) -> Result<Word> {
        self.charge(CALL_COST + self.heap.mark().saturating_sub(mark))?;
        self.heap.list(mark)
    }

    /// Calls a host function.
    pub fn call_host(
        &mut self,
        name: &str,
        function: &Function,
        arguments: &[Word],
    ) -> Result<Word> {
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
}

/// What joining a text is charged.
#[inline]
pub(crate) fn text_cost(pieces: usize, bytes: usize) -> usize {
    CALL_COST + 4 * pieces + bytes / 4
}
