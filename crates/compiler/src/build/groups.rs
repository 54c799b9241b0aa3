//! Finds the outputs whose code is the same but for constants, and makes a table of each such group: one kernel, with
//! a column for each constant that differs. Nothing reads an output, so all of them can run last.

use bindweed_core::Result;
use bindweed_dialects::Dialect;
use bindweed_syntax::Span;
use bindweed_vm::Word;
use bindweed_vm::builtins::StaticType;
use bindweed_vm::plan::{Cell, Kernel, ROOT, Role, Step, Table};
use hashbrown::HashTable;

use super::assemble::Constant;
use super::{Builder, Pending};
use crate::emit::Drafts;

/// Fewer bindings than this are quicker one by one.
const FEWEST_MEMBERS: usize = 8;

#[derive(Default)]
pub struct LikeBindings {
    groups: Vec<Group>,
    by_hash: HashTable<(u64, usize)>,
    hasher: ahash::RandomState,
}

struct Group {
    /// The first member's.
    drafts: Drafts,
    /// The guard, and whether floats are dp.
    setting: (Option<Cell>, bool),
    /// For each member in turn.
    outputs: Vec<u32>,
    constants: Vec<Word>,
    spans: Vec<Span>,
}

impl LikeBindings {
    pub fn add(&mut self, drafts: &Drafts, setting: (Option<Cell>, bool), output: u32) {
        let hash = self.hasher.hash_one((&drafts.code, &drafts.arguments, setting));
        let is_alike = |&(known, group): &(u64, usize)| {
            let (first, are_floats) =
                (&self.groups[group].drafts, |drafts: &Drafts, at: usize| drafts.constants[at].is_number());
            known == hash
                && (&first.code, &first.arguments, &first.labels, self.groups[group].setting)
                    == (&drafts.code, &drafts.arguments, &drafts.labels, setting)
                && (0..drafts.constants.len()).all(|at| are_floats(first, at) == are_floats(drafts, at))
        };
        // A document could be made of bindings that all differ where the hash does not look.
        const MOST_PROBES: usize = 32;
        let found = self.by_hash.iter_hash(hash).take(MOST_PROBES).find(|entry| is_alike(entry));
        let group = found.map(|&(_, group)| group).unwrap_or_else(|| {
            if self.by_hash.iter_hash(hash).nth(MOST_PROBES - 1).is_none() {
                self.by_hash.insert_unique(hash, (hash, self.groups.len()), |&(hash, _)| hash);
            }
            self.groups.push(Group {
                drafts: drafts.clone(),
                setting,
                outputs: Vec::new(),
                constants: Vec::new(),
                spans: Vec::new(),
            });
            self.groups.len() - 1
        });
        let group = &mut self.groups[group];
        group.outputs.push(output);
        group.constants.extend(&drafts.constants);
        group.spans.extend(&drafts.spans);
    }
}

impl Builder {
    pub(super) fn place_groups(&mut self) -> Result<()> {
        let runs_as_columns = |group: &Group| {
            group.outputs.len() >= FEWEST_MEMBERS && group.drafts.code.iter().all(|draft| draft.op.runs_as_columns())
        };
        // Tables go first, so that the constants which many bindings share get near slots.
        let (tables, others): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.groups.groups).into_iter().partition(runs_as_columns);
        tables.iter().try_for_each(|group| self.place_table(group))?;
        others.into_iter().try_for_each(|group| self.place_each(group))
    }

    fn place_each(&mut self, mut group: Group) -> Result<()> {
        let (constants, spans) = (group.drafts.constants.len(), group.drafts.spans.len());
        for (member, &output) in group.outputs.iter().enumerate() {
            group.drafts.constants.copy_from_slice(&group.constants[member * constants..][..constants]);
            group.drafts.spans.copy_from_slice(&group.spans[member * spans..][..spans]);
            let cell = self.add_cell(ROOT, Role::Output, self.first_output(), StaticType::Any, true);
            self.add_kernel(
                &group.drafts,
                cell,
                group.setting,
                self.layout.outputs[output as usize].origin,
                Some(output),
            )?;
        }
        Ok(())
    }

    fn place_table(&mut self, group: &Group) -> Result<()> {
        self.layout.tables.push(Table::Fixed(group.outputs.len() as u32));
        let (table, firsts) = (self.layout.tables.len() as u32, &group.drafts.constants);
        let columns: Vec<Option<u32>> = (0..firsts.len())
            .map(|position| {
                let values = group.constants[position..].iter().step_by(firsts.len());
                values.clone().any(|&value| value != firsts[position]).then(|| {
                    self.add_cell(table, Role::Constant, Word::ABSENT, StaticType::Any, false);
                    let column = self.layout.columns.len() - 1;
                    self.layout.columns[column].values = self.constants.len() as u32;
                    self.constants.extend(values);
                    column as u32
                })
            })
            .collect();
        let assembled = self.assemble(&group.drafts, &|position| {
            columns[position].map_or(Constant::Word(firsts[position]), Constant::Column)
        })?;
        let (first_site, mut sites) = (self.layout.sites.len() as u32, 0);
        for (row, (&output, spans)) in (0..).zip(group.outputs.iter().zip(group.spans.chunks(group.drafts.spans.len())))
        {
            let output = &mut self.layout.outputs[output as usize];
            (output.step, output.row) = (self.steps.len() as u32, row);
            let origin = output.origin;
            sites = self.add_sites(origin, assembled.spans(spans));
        }
        debug_assert!(sites == 1 || self.layout.language.dialect != Dialect::Apl);
        let (target, (guard, in_dp)) =
            (self.add_cell(table, Role::Output, Word::ABSENT, StaticType::Any, true), group.setting);
        let step = Step::Kernel(Kernel { table, code: assembled.code, target, guard, in_dp, first_site, sites });
        self.steps.push(Pending { step, reads: Default::default(), output: None });
        Ok(())
    }
}
