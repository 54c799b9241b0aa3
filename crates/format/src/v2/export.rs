//! From today's plan to a file's body.

use bindweed_apl::schema::Vocabulary;
use bindweed_runtime::plan::{self, Content, Plan, StepId};
use bindweed_vm::Bytecode;

use super::types as file;
use crate::v1::export as base;
use crate::v1::export::{cell, each};

pub fn export<'a>(plan: &'a Plan, bytecode: &Bytecode) -> file::Body<'a> {
    let templates = plan.tables.indices().filter_map(|table| {
        plan.anchor(table).map(|anchor| file::Template {
            table: table.raw(),
            anchor: anchor.raw(),
        })
    });
    let counts = plan
        .tree
        .variables
        .iter_enumerated()
        .filter_map(|(id, variable)| match variable.content {
            Content::Count { tally, then } => Some(file::Count {
                variable: id.raw(),
                tally: tally.raw(),
                then: then.0,
            }),
            _ => None,
        });
    let (base, wide) = base::export(plan, bytecode);
    let additions = file::Additions {
        wide,
        templates: templates.collect(),
        calls: plan
            .steps
            .indices()
            .filter_map(|step| Some(call(step, plan.call(step)?)))
            .collect(),
        tallies: each(&plan.tree.tallies, |tally| file::Tally {
            earlier: tally.earlier.map(|earlier| earlier.raw()),
            cell: cell(tally.cell),
        }),
        counts: counts.collect(),
        typing: plan.tree.typing.map(typing),
        behavior: plan.behavior.as_deref().map(super::behavior::export),
    };
    file::Body { base, additions }
}

fn typing(
    plan::Typing {
        vocabulary,
        is_light,
    }: plan::Typing,
) -> file::Typing {
    let vocabulary = match vocabulary {
        Vocabulary::Screen | Vocabulary::Graphic => file::Vocabulary::Screen,
        Vocabulary::Audio => file::Vocabulary::Audio,
        Vocabulary::Characters => file::Vocabulary::Characters,
    };
    file::Typing {
        vocabulary,
        is_light,
    }
}

fn call(step: StepId, call: &plan::Call) -> file::Call {
    file::Call {
        step: step.raw(),
        table: call.table.raw(),
        node: call.node.raw(),
        guard: call.guard.map(cell),
        template: call.template.raw(),
        arguments: each(&call.arguments, |&(argument, parameter)| {
            (cell(argument), parameter.raw())
        }),
        row: cell(call.row),
        layouts: call.layouts,
        site: call.site.raw(),
    }
}
