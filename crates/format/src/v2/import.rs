//! From a file's body to today's plan, which is verified afterwards.

use bindweed_apl::Stride;
use bindweed_apl::schema::Vocabulary;
use bindweed_core::{Limits, Result};
use bindweed_runtime::plan::{self, Content, Plan, Step, Table};
use bindweed_vm::{Bytecode, damaged};

use super::types as file;
use crate::v1::import as base;
use crate::v1::import::{cell, each, id};

pub fn import(
    file::Body { base, additions }: file::Body,
    limits: Limits,
) -> Result<(Plan, Bytecode)> {
    let (mut plan, bytecode) = base::import(base, &additions.wide, limits)?;
    for template in additions.templates {
        *placeholder(&mut plan.tables.raw, template.table)? = Table::Template(id(template.anchor));
    }
    for saved in additions.calls {
        let step = placeholder(&mut plan.steps.raw, saved.step)?;
        *step = Step::Call(Box::new(call(saved)));
    }
    plan.tree.tallies = each(additions.tallies, |tally| plan::Tally {
        earlier: tally.earlier.map(id),
        cell: cell(tally.cell),
    });
    for count in additions.counts {
        let content = Content::Count {
            tally: id(count.tally),
            then: Stride(count.then),
        };
        placeholder(&mut plan.tree.variables.raw, count.variable)?.content = content;
    }
    plan.tree.typing = additions.typing.map(typing);
    plan.behavior = additions
        .behavior
        .map(|behavior| Box::new(super::behavior::import(behavior)));
    Ok((plan, bytecode))
}

/// The part at a position, which an addition takes the place of.
pub fn placeholder<T>(parts: &mut [T], position: u32) -> Result<&mut T> {
    parts
        .get_mut(position as usize)
        .ok_or_else(|| damaged("an addition has no place"))
}

fn typing(
    file::Typing {
        vocabulary,
        is_light,
    }: file::Typing,
) -> plan::Typing {
    let vocabulary = match vocabulary {
        file::Vocabulary::Screen => Vocabulary::Screen,
        file::Vocabulary::Audio => Vocabulary::Audio,
        file::Vocabulary::Characters => Vocabulary::Characters,
    };
    plan::Typing {
        vocabulary,
        is_light,
    }
}

fn call(call: file::Call) -> plan::Call {
    plan::Call {
        table: id(call.table),
        node: id(call.node),
        guard: call.guard.map(cell),
        template: id(call.template),
        arguments: each(call.arguments, |(argument, parameter)| {
            (cell(argument), id(parameter))
        }),
        row: cell(call.row),
        layouts: call.layouts,
        site: id(call.site),
    }
}
