//! Tables whose rows come from a list.

use ahash::AHashSet;
use bindweed_runtime::plan::{Cell, ColumnId, Numbering, Repeat, Role, Step, Table, TableId};
use bindweed_vm::Word;
use bindweed_vm::builtins::StaticType;

use super::{CellInfo, PendingStep, Place, Planner, Term};

/// A new table, and what its template can read.
#[derive(Clone, Copy, Debug)]
pub struct Repeater {
    /// The table.
    pub table: TableId,
    /// A row's element.
    pub data: Term,
    /// A row's position in the list.
    pub position: Term,
    /// The length of the list.
    pub length: Term,
    /// Where the template's steps start.
    first_step: usize,
}

/// The columns that a numbering fills.
#[derive(Clone, Copy, Debug)]
pub struct Counters {
    /// The column for `index`, which counts from 0.
    pub index: ColumnId,
    /// The column for `ordinal`, which counts from 1. Rows can skip or restart it.
    pub ordinal: ColumnId,
}

impl PendingStep {
    /// The cells that the step computes, which other steps can read.
    fn targets(&self) -> impl Iterator<Item = Cell> {
        let (target, results) = match &self.step {
            Step::Kernel(kernel) => (Some(kernel.target), &[][..]),
            Step::ModuleCall(call) => (None, &call.results[..]),
            _ => (None, &[][..]),
        };
        target
            .into_iter()
            .chain(results.iter().map(|&(_, cell)| cell))
    }
}

impl Planner {
    pub fn repeat(&mut self, source: Cell, place: Place) -> Repeater {
        let table = self.plan.tables.next_idx();
        let site = self.add_site(place);
        let length = self.add_cell(
            place.table,
            Role::Computed,
            Word::ABSENT,
            CellInfo::checked(StaticType::Number),
        );
        let data = self.add_column(table, Role::Input, CellInfo::plain(StaticType::Any));
        let position = self.add_counter(table);
        self.plan.tables.push(Table::Repeated(Repeat {
            parent: place.table,
            source,
            length,
            data,
            position,
            site,
        }));
        self.steps.push(Step::Repeat(table).into());
        let data = Term::Cell(Cell::Column(data));
        let position = Term::Cell(Cell::Column(position));
        Repeater {
            table,
            data,
            position,
            length: Term::Cell(length),
            first_step: self.steps.len(),
        }
    }

    fn add_counter(&mut self, table: TableId) -> ColumnId {
        self.add_column(table, Role::Input, CellInfo::checked(StaticType::Number))
    }

    pub fn counters(&mut self, repeater: &Repeater) -> Counters {
        Counters {
            index: self.add_counter(repeater.table),
            ordinal: self.add_counter(repeater.table),
        }
    }

    /// The template's steps are put in three groups: what `advance` needs and the counters do not
    /// affect; what lies between the counters and `advance`, which the new step runs itself; and
    /// the rest.
    pub fn number_rows(
        &mut self,
        repeater: &Repeater,
        Counters { index, ordinal }: Counters,
        advance: Term,
    ) {
        let advance = self.cell_of(advance);
        let template = self.steps.split_off(repeater.first_step);
        let needed = needed_for(advance, &template);
        let mut affected = AHashSet::from([index, ordinal].map(Cell::Column));
        let mut inner = Vec::new();
        let mut rest = Vec::new();
        for pending in template {
            if !pending.targets().any(|cell| needed.contains(&cell)) {
                rest.push(pending);
            } else if pending.reads.iter().any(|read| affected.contains(read)) {
                affected.extend(pending.targets());
                inner.push(pending);
            } else {
                self.steps.push(pending);
            }
        }
        let numbering = Numbering {
            table: repeater.table,
            index,
            ordinal,
            advance,
            inner: inner.len() as u32,
        };
        self.steps.push(Step::Number(numbering).into());
        self.steps.extend(inner.into_iter().chain(rest));
    }
}

/// The cells that have to be computed before `advance` can be.
fn needed_for(advance: Cell, template: &[PendingStep]) -> AHashSet<Cell> {
    let mut needed = AHashSet::from([advance]);
    for pending in template.iter().rev() {
        // A kernel of the root does not record its reads, and never waits for a row, so all of
        // those go first.
        if pending
            .targets()
            .any(|cell| matches!(cell, Cell::Slot(_)) || needed.contains(&cell))
        {
            needed.extend(pending.targets());
            needed.extend(pending.reads.iter().copied());
        }
    }
    needed
}
