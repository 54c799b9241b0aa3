//! Tables whose rows come from a list.

use ahash::AHashSet;
use bindweed_vm::Word;
use bindweed_vm::builtins::StaticType;
use bindweed_vm::plan::{Cell, Numbering, Repeat, Role, Step, Table};

use super::{Pending, Place, Term};
use crate::Compiler;

/// A new table, and what its template can read.
#[derive(Clone, Copy, Debug)]
pub struct Repeater {
    /// The table.
    pub table: u32,
    /// A row's element.
    pub data: Term,
    /// Its position in the list.
    pub position: Term,
    /// The length of the list.
    pub length: Term,
    first_step: usize,
}

fn column_number(cell: Cell) -> u32 {
    let (Cell::Slot(number) | Cell::Column(number)) = cell;
    number
}

impl Compiler<'_> {
    /// A table with a row for each element of the list in `source`.
    pub fn repeat(&mut self, source: Cell, place: Place) -> Repeater {
        let plan = &mut self.plan;
        let (table, site) = (plan.layout.tables.len() as u32 + 1, plan.layout.sites.len() as u32);
        let origin = plan.origin(place);
        plan.add_sites(origin, std::iter::empty());
        let length = plan.add_cell(place.table, Role::Computed, Word::ABSENT, StaticType::Number, true);
        let data = plan.add_cell(table, Role::Input, Word::ABSENT, StaticType::Any, false);
        let position = plan.add_cell(table, Role::Input, Word::ABSENT, StaticType::Number, true);
        let repeat = Repeat {
            parent: place.table,
            source,
            length,
            data: column_number(data),
            position: column_number(position),
            site,
        };
        plan.layout.tables.push(Table::Repeated(repeat));
        plan.steps.push(Pending { step: Step::Repeat(table), reads: Default::default(), output: None });
        Repeater {
            table,
            data: Term::Cell(data),
            position: Term::Cell(position),
            length: Term::Cell(length),
            first_step: plan.steps.len(),
        }
    }

    /// Columns for the rows' index and ordinal, which [`Self::number_rows`] will fill.
    pub fn counters(&mut self, rows: &Repeater) -> [Cell; 2] {
        [(); 2].map(|()| self.plan.add_cell(rows.table, Role::Input, Word::ABSENT, StaticType::Number, true))
    }

    /// Adds the step that numbers the rows, once their template is complete. `advance` is as in [`Numbering`].
    ///
    /// The template's steps are put in three groups: what `advance` needs and the counters do not affect; what lies
    /// between the counters and `advance`, which the new step runs itself; and the rest.
    pub fn number_rows(&mut self, rows: &Repeater, counters: [Cell; 2], advance: Term) {
        let advance = match advance {
            Term::Constant(word) => Cell::Slot(self.plan.constant_slot(word)),
            Term::Cell(cell) => cell,
        };
        let target =
            |pending: &Pending| if let Step::Kernel(kernel) = &pending.step { Some(kernel.target) } else { None };
        let template = self.plan.steps.split_off(rows.first_step);
        let mut needed = AHashSet::from([advance]);
        for pending in template.iter().rev() {
            // A kernel of the root does not record its reads, and never waits for a row, so all of those go first.
            if target(pending).is_some_and(|cell| matches!(cell, Cell::Slot(_)) || needed.contains(&cell)) {
                needed.extend(target(pending).into_iter().chain(pending.reads.iter().copied()));
            }
        }
        let (mut affected, mut inner, mut rest) = (AHashSet::from(counters), Vec::new(), Vec::new());
        for pending in template {
            match target(&pending).filter(|cell| needed.contains(cell)) {
                Some(cell) if pending.reads.iter().any(|read| affected.contains(read)) => {
                    affected.insert(cell);
                    inner.push(pending);
                }
                Some(_) => self.plan.steps.push(pending),
                None => rest.push(pending),
            }
        }
        let [index, ordinal] = counters.map(column_number);
        let step = Step::Number(Numbering { table: rows.table, index, ordinal, advance, inner: inner.len() as u32 });
        self.plan.steps.push(Pending { step, reads: Default::default(), output: None });
        self.plan.steps.extend(inner.into_iter().chain(rest));
    }
}
