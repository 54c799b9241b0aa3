//! Finds the outputs whose code is the same but for constants, and makes a table of each such group: one kernel, with
//! a column for each constant that differs. Nothing reads an output, so all of them can run last.

use bindweed_core::Result;
use bindweed_runtime::plan::{Cell, Kernel, OutputIndex, Role, RowId, Step, StepId, Table, TableId};
use bindweed_syntax::Span;
use bindweed_vm::builtins::StaticType;
use bindweed_vm::{ColumnId, Word};
use hashbrown::HashTable;

use super::assemble::Constant;
use super::{CellInfo, Delivery, Planner};
use crate::drafts::Drafts;

/// Fewer bindings than this are quicker one by one.
const FEWEST_MEMBERS: usize = 8;
/// A document could be made of bindings that all differ where the hash does not look.
const MOST_PROBES: usize = 32;

#[derive(Default)]
pub struct LikeBindings {
    groups: Vec<Group>,
    /// Each group's hash and position.
    by_hash: HashTable<(u64, usize)>,
    hasher: ahash::RandomState,
}

struct Group {
    /// The first member's.
    drafts: Drafts,
    delivery: Delivery,
    /// For each member in turn.
    outputs: Vec<OutputIndex>,
    constants: Vec<Word>,
    spans: Vec<Span>,
}

impl Group {
    fn admits(&self, drafts: &Drafts, delivery: Delivery) -> bool {
        let own = &self.drafts;
        // The verifier has to see a column of floats wherever an unchecked instruction reads one.
        let same_types = || own.constants.iter().zip(&drafts.constants).all(|(a, b)| a.is_number() == b.is_number());
        self.delivery == delivery
            && own.code == drafts.code
            && own.arguments == drafts.arguments
            && own.labels == drafts.labels
            && same_types()
    }

    fn runs_as_columns(&self) -> bool {
        self.outputs.len() >= FEWEST_MEMBERS && self.drafts.code.iter().all(|draft| draft.op.runs_as_columns())
    }
}

impl LikeBindings {
    pub fn add(&mut self, drafts: &Drafts, delivery: Delivery, output: OutputIndex) {
        let position = self.group_for(drafts, delivery);
        let group = &mut self.groups[position];
        group.outputs.push(output);
        group.constants.extend(&drafts.constants);
        group.spans.extend(&drafts.spans);
    }

    fn group_for(&mut self, drafts: &Drafts, delivery: Delivery) -> usize {
        let (hash, mut probes) = (self.hasher.hash_one((&drafts.code, &drafts.arguments, delivery)), 0);
        for &(known, position) in self.by_hash.iter_hash(hash).take(MOST_PROBES) {
            if known == hash && self.groups[position].admits(drafts, delivery) {
                return position;
            }
            probes += 1;
        }
        if probes < MOST_PROBES {
            self.by_hash.insert_unique(hash, (hash, self.groups.len()), |&(hash, _)| hash);
        }
        self.groups.push(Group {
            drafts: drafts.clone(),
            delivery,
            outputs: Vec::new(),
            constants: Vec::new(),
            spans: Vec::new(),
        });
        self.groups.len() - 1
    }
}

impl Planner {
    pub(super) fn place_like_bindings(&mut self) -> Result<()> {
        // Tables go first, so that the constants which many bindings share get near slots.
        let groups = std::mem::take(&mut self.like_bindings.groups);
        let (tables, others): (Vec<_>, Vec<_>) = groups.into_iter().partition(Group::runs_as_columns);
        tables.iter().try_for_each(|group| self.place_table(group))?;
        others.into_iter().try_for_each(|group| self.place_each(group))
    }

    fn place_each(&mut self, Group { mut drafts, delivery, outputs, constants, spans }: Group) -> Result<()> {
        let (constant_count, span_count) = (drafts.constants.len(), drafts.spans.len());
        for (member, output) in outputs.into_iter().enumerate() {
            drafts.constants.copy_from_slice(&constants[member * constant_count..][..constant_count]);
            drafts.spans.copy_from_slice(&spans[member * span_count..][..span_count]);
            self.add_output_kernel(&drafts, TableId::ROOT, Role::Output, delivery, output)?;
        }
        Ok(())
    }

    fn place_table(&mut self, group: &Group) -> Result<()> {
        let (table, firsts) =
            (self.plan.tables.push(Table::Fixed(group.outputs.len() as u32)), &group.drafts.constants);
        let columns: Vec<_> = (0..firsts.len()).map(|position| self.constant_column(table, group, position)).collect();
        let constant = |position: usize| columns[position].map_or(Constant::Word(firsts[position]), Constant::Column);
        let assembled = self.assemble(&group.drafts, &constant)?;

        let (step, first_site) = (StepId::new(self.steps.len()), self.plan.source_map.sites.next_idx());
        let mut sites_per_row = 0;
        for (row, (&output, spans)) in
            group.outputs.iter().zip(group.spans.chunks(group.drafts.spans.len())).enumerate()
        {
            (self.plan.outputs[output].step, self.plan.outputs[output].row) = (step, RowId::new(row));
            sites_per_row = self.add_sites(self.plan.outputs[output].origin, assembled.spans(spans));
        }
        let target = Cell::Column(self.add_column(table, Role::Output, CellInfo::checked(StaticType::Any)));
        let Delivery { guard, in_dp } = group.delivery;
        let kernel = Kernel { table, code: assembled.code, target, guard, in_dp, first_site, sites_per_row };
        self.steps.push(Step::Kernel(kernel).into());
        Ok(())
    }

    /// A column for one of the drafts' constants, unless all members have the same.
    fn constant_column(&mut self, table: TableId, group: &Group, position: usize) -> Option<ColumnId> {
        let values = group.constants[position..].iter().step_by(group.drafts.constants.len()).copied();
        if values.clone().all(|value| value == group.drafts.constants[position]) {
            return None;
        }
        let column = self.add_column(table, Role::Constant, CellInfo::plain(StaticType::Any));
        self.plan.columns[column].first_value = Some(self.plan.constants.next_idx());
        self.plan.constants.extend(values);
        Some(column)
    }
}
