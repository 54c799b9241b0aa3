//! Finds the outputs whose code is the same but for constants, and makes a table of each such
//! group: one kernel, with a column for each constant that differs. Nothing reads an output, so all
//! of them can run last.

use bindweed_core::Result;
use bindweed_runtime::plan::{
    Cell, Kernel, OutputIndex, Role, RowId, Step, StepId, Table, TableId,
};
use bindweed_syntax::Span;
use bindweed_vm::builtins::StaticType;
use bindweed_vm::{ColumnId, Word};
use hashbrown::HashTable;
use smallvec::{SmallVec, smallvec};

use super::assemble::Constant;
use super::{CellInfo, Delivery, Planner};
use crate::drafts::Drafts;
use crate::ir::HASHER;

/// Fewer bindings than this are quicker one by one.
const FEWEST_MEMBERS: usize = 8;
/// A document could be made of bindings that all differ where the hash does not look.
const MOST_PROBES: usize = 32;

#[derive(Default)]
pub struct LikeBindings {
    groups: Vec<Group>,
    /// Each group's hash and position.
    by_hash: HashTable<(u64, usize)>,
}

struct Group {
    /// The code of the first member.
    drafts: Drafts,
    delivery: Delivery,
    /// The output of each member in turn. Most groups have only one.
    outputs: SmallVec<[OutputIndex; 2]>,
    /// The constants of each member but the first.
    later_constants: Vec<Word>,
    later_spans: Vec<Span>,
}

impl Group {
    fn admits(&self, drafts: &Drafts, delivery: Delivery) -> bool {
        let first = &self.drafts;
        // The verifier has to see a column of floats wherever an unchecked instruction reads one.
        let same_types = || {
            first
                .constants
                .iter()
                .zip(&drafts.constants)
                .all(|(a, b)| a.is_number() == b.is_number())
        };
        self.delivery == delivery
            && first.code == drafts.code
            && first.arguments == drafts.arguments
            && first.labels == drafts.labels
            && same_types()
    }

    fn runs_as_columns(&self) -> bool {
        self.outputs.len() >= FEWEST_MEMBERS
            && self
                .drafts
                .code
                .iter()
                .all(|draft| draft.op.runs_as_columns())
    }
}

impl LikeBindings {
    pub fn add(&mut self, drafts: &Drafts, delivery: Delivery, output: OutputIndex) {
        let hash = HASHER.hash_one((drafts.outline(), delivery));
        let mut probes = 0;
        for &(known, position) in self.by_hash.iter_hash(hash).take(MOST_PROBES) {
            if known == hash && self.groups[position].admits(drafts, delivery) {
                let group = &mut self.groups[position];
                group.later_constants.extend(&drafts.constants);
                group.later_spans.extend(&drafts.spans);
                return group.outputs.push(output);
            }
            probes += 1;
        }
        if probes < MOST_PROBES {
            self.by_hash
                .insert_unique(hash, (hash, self.groups.len()), |&(hash, _)| hash);
        }
        self.groups.push(Group {
            drafts: drafts.clone(),
            delivery,
            outputs: smallvec![output],
            later_constants: Vec::new(),
            later_spans: Vec::new(),
        });
    }
}

impl Planner {
    pub(super) fn place_like_bindings(&mut self) -> Result<()> {
        // Tables go first, so that the constants which many bindings share get near slots.
        let mut groups = std::mem::take(&mut self.like_bindings.groups);
        let tables: Vec<_> = groups
            .extract_if(.., |group| group.runs_as_columns())
            .collect();
        for group in &tables {
            self.place_table(group)?;
        }
        for group in &mut groups {
            self.place_each(group)?;
        }
        Ok(())
    }

    fn place_each(
        &mut self,
        Group {
            drafts,
            delivery,
            outputs,
            later_constants,
            later_spans,
        }: &mut Group,
    ) -> Result<()> {
        let constant_count = drafts.constants.len();
        let span_count = drafts.spans.len();
        for (member, &output) in outputs.iter().enumerate() {
            if let Some(later) = member.checked_sub(1) {
                drafts
                    .constants
                    .copy_from_slice(&later_constants[later * constant_count..][..constant_count]);
                drafts
                    .spans
                    .copy_from_slice(&later_spans[later * span_count..][..span_count]);
            }
            self.add_output_kernel(drafts, TableId::ROOT, Role::Output, *delivery, output)?;
        }
        Ok(())
    }

    fn place_table(&mut self, group: &Group) -> Result<()> {
        let table = self
            .plan
            .tables
            .push(Table::Fixed(group.outputs.len() as u32));
        let firsts = &group.drafts.constants;
        let columns: Vec<_> = (0..firsts.len())
            .map(|position| self.constant_column(table, group, position))
            .collect();
        let constant = |position: usize| {
            columns[position].map_or(Constant::Word(firsts[position]), Constant::Column)
        };
        let assembled = self.assemble(&group.drafts, &constant)?;

        let step = StepId::new(self.steps.len());
        let first_site = self.plan.source_map.sites.next_idx();
        let mut sites_per_row = 0;
        let spans = [&group.drafts.spans[..]]
            .into_iter()
            .chain(group.later_spans.chunks(group.drafts.spans.len()));
        for (row, (&output, spans)) in group.outputs.iter().zip(spans).enumerate() {
            self.plan.outputs[output].step = step;
            self.plan.outputs[output].row = RowId::new(row);
            sites_per_row =
                self.add_sites(self.plan.outputs[output].origin, assembled.spans(spans));
        }
        let target =
            Cell::Column(self.add_column(table, Role::Output, CellInfo::checked(StaticType::Any)));
        let Delivery { guard, in_dp } = group.delivery;
        let kernel = Kernel {
            table,
            code: assembled.code,
            target,
            guard,
            in_dp,
            first_site,
            sites_per_row,
        };
        self.steps.push(Step::Kernel(kernel).into());
        Ok(())
    }

    /// A column for one of the drafts' constants, unless all members have the same.
    fn constant_column(
        &mut self,
        table: TableId,
        group: &Group,
        position: usize,
    ) -> Option<ColumnId> {
        let first = group.drafts.constants[position];
        let later = group.later_constants[position..]
            .iter()
            .step_by(group.drafts.constants.len())
            .copied();
        if later.clone().all(|value| value == first) {
            return None;
        }
        let column = self.add_column(table, Role::Constant, CellInfo::plain(StaticType::Any));
        self.plan.columns[column].first_value = Some(self.plan.constants.next_idx());
        self.plan.constants.extend([first].into_iter().chain(later));
        Some(column)
    }
}
