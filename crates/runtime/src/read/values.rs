//! Outputs and errors.

use ahash::AHashSet;
use bindweed_core::{Error, Result};
use bindweed_vm::{Kind, Machine, ValueRef, Word};

use crate::plan::{OutputIndex, Role, RowId};
use crate::program::{OutputId, Program};
use crate::state::{Cells, Change, InstanceState, Request};

/// A cell's content, and whether a float in it stands for so many dp.
#[derive(Clone, Copy)]
pub(crate) struct Shown {
    pub word: Word,
    pub in_dp: bool,
}

impl Shown {
    pub fn plain(word: Word) -> Self {
        Self { word, in_dp: false }
    }

    #[inline(always)]
    pub fn view<'a>(self, program: &Program, machine: &'a Machine) -> Result<ValueRef<'a>> {
        bindweed_vm::view(machine, self.word, self.in_dp, |failure| {
            program.error(&machine.heap, failure)
        })
    }
}

/// The values of an instance, as of its last frame.
#[derive(Clone, Copy)]
pub struct Results<'a> {
    pub(crate) program: &'a Program,
    pub(crate) state: &'a InstanceState,
}

impl<'a> Results<'a> {
    #[inline(always)]
    pub(crate) fn view(self, shown: Shown) -> Result<ValueRef<'a>> {
        let Self { program, state } = self;
        bindweed_vm::view(&state.vm.machine, shown.word, shown.in_dp, |failure| {
            state.error(program, failure)
        })
    }

    /// The new value in a change of the last frame.
    #[inline(always)]
    pub fn changed_value(self, change: Change) -> Result<ValueRef<'a>> {
        self.view(Shown {
            word: change.word,
            in_dp: change.address.is_in_dp(),
        })
    }

    /// The new value in a change, if it is a float or a dimension in dp.
    #[inline(always)]
    pub fn changed_number(self, change: Change) -> Option<f64> {
        let word = change.word;
        if word.is_number() {
            return Some(word.float());
        }
        std::hint::cold_path();
        if word.is(Kind::Dp) {
            Some(self.state.vm.machine.heap.amount(word))
        } else {
            None
        }
    }

    /// Where an output's binding stands in the document.
    pub fn path(self, id: OutputId) -> &'a str {
        match self.locate(id) {
            Some((program, output)) => program.output_path(output),
            None => "",
        }
    }

    /// The module of an output, and the output's place in that.
    fn locate(self, id: OutputId) -> Option<(&'a Program, OutputIndex)> {
        let number = id.output()?.raw();
        let program = match self.state.modules.owner(number) {
            Some(module) => &module.program,
            None => self.program,
        };
        Some((program, OutputIndex::from_raw(program.local(number)?)))
    }

    /// The document's spelling of the property that an output is, if it is one.
    pub fn property_name(self, id: OutputId) -> Option<&'a str> {
        if let Some(position) = id.as_override() {
            return self.state.overrides.get(position).map(|set| set.name);
        }
        let (program, output) = self.locate(id)?;
        let plan = program.plan();
        let (_, property) = program.tree.owner(output)?;
        Some(plan.strings.get(plan.tree.properties[property].name))
    }

    /// The `type` of a request of the last frame, and the map of its properties.
    pub fn request(self, request: Request) -> (&'a str, ValueRef<'a>) {
        let name = self
            .state
            .vm
            .machine
            .heap
            .as_text(request.name)
            .unwrap_or_default();
        (
            name,
            self.view(Shown::plain(request.properties))
                .unwrap_or(ValueRef::Null),
        )
    }

    /// The errors that stand, each once, however many bindings it has reached. A handler's error
    /// lasts one frame.
    pub fn errors(self) -> impl Iterator<Item = Error> + 'a {
        let Self { program, state } = self;
        let failures = state.failures.list(|| self.find_failures());
        let of_bindings = failures.iter().copied();
        let excess = state.totals.excess(&state.vm.machine.heap.limits);
        let excess = excess.map(|site| Word::exceeded(bindweed_core::Limit::Components, site));
        let standing = of_bindings
            .chain(excess)
            .map(|failure| state.error(program, failure));
        state.outbox.errors.iter().cloned().chain(standing)
    }

    /// Looks through all cells for the failures that the host should hear of.
    fn find_failures(self) -> Vec<Word> {
        let mut seen = AHashSet::new();
        let mut failures = Vec::new();
        let mut note = |role, word: Word| {
            if word.is_failure() && role != Role::Path && seen.insert(word) {
                failures.push(word);
            }
        };
        for (program, cells) in self.state.all_cells(self.program) {
            let plan = program.plan();
            for (slot, word) in plan.slots.iter().zip(cells.slots.iter()) {
                note(slot.role, word);
            }
            for (column, chunks) in plan.columns.iter().zip(&cells.tables.columns) {
                for &word in chunks.iter().flat_map(|chunk| &chunk.0) {
                    note(column.role, word);
                }
            }
        }
        failures
    }
}

/// The row of its kernel's table in which a component of this row has an output.
pub(crate) fn row_of_output(program: &Program, output: OutputIndex, row: RowId) -> RowId {
    let output = program.plan().outputs[output];
    if program.plan().is_dynamic(program.steps[output.step].table) {
        row
    } else {
        output.row
    }
}

/// The id of an output of a component in this row.
pub(crate) fn output_id(program: &Program, output: OutputIndex, row: RowId) -> OutputId {
    let step = program.plan().outputs[output].step;
    program
        .address(step, row_of_output(program, output, row))
        .id()
}

/// An output's content in a row; null if there is no such output or row.
pub(crate) fn output(program: &Program, cells: &Cells, output: OutputIndex, row: RowId) -> Shown {
    let plan = program.plan();
    let Some(kernel) = plan
        .outputs
        .get(output)
        .and_then(|output| plan.kernel(output.step))
    else {
        return Shown::plain(Word::NULL);
    };
    let row = row_of_output(program, output, row);
    let mut word = Word::NULL;
    if cells.tables.exists(kernel.table, row) {
        word = cells.read(program, kernel.target, kernel.table, row);
    }
    Shown {
        word,
        in_dp: kernel.in_dp,
    }
}
