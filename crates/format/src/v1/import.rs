//! From a file's body to today's plan. Nothing is trusted here: the plan is verified afterwards,
//! like any other.

use bindweed_apl::Metrics;
use bindweed_core::{Limits, Result};
use bindweed_dialects::{Delimiters, Dialect, Language};
use bindweed_runtime::plan::{self, ConstantId, Plan, StringId};
use bindweed_vm::{Bytecode, Heap, damaged};

use super::{code, constants, types as file};

pub fn import(
    file::Body {
        structure,
        code,
        constants,
    }: file::Body,
    wide: &[(u32, i128)],
    limits: Limits,
) -> Result<(Plan, Bytecode)> {
    let mut heap = Heap::new(limits);
    let constants = constants::import(&constants, wide, structure.language.device, &mut heap)?;
    let bytecode = code::import(code, structure.registers, structure.functions)?;
    let (initial, pooled) = constants
        .split_at_checked(structure.slots.len())
        .ok_or_else(|| damaged("a slot has no first value"))?;
    let pool = Pool {
        start: initial.len() as u32,
    };
    let file::Metrics {
        width,
        height,
        dp_per_pixel,
    } = structure.metrics;
    let plan = Plan {
        language: language(structure.language),
        metrics: Metrics {
            width,
            height,
            dp_per_pixel,
        },
        root: root(structure.root),
        slots: structure
            .slots
            .into_iter()
            .zip(initial)
            .map(|(saved, &initial)| plan::Slot {
                role: role(saved),
                initial,
            })
            .collect(),
        columns: each(structure.columns, |saved| column(saved, pool)),
        tables: [plan::Table::Root]
            .into_iter()
            .chain(structure.tables.into_iter().map(table))
            .collect(),
        steps: each(structure.steps, step),
        inputs: plan::Inputs {
            named: each(structure.inputs, |input| {
                (string(input.name), id(input.slot))
            }),
            map: structure.data_slot.map(id),
            has_payload: structure.has_payload,
            paths: each(structure.read_paths, string),
        },
        outputs: each(structure.outputs, |saved| plan::Output {
            step: id(saved.step),
            row: id(saved.row),
            origin: id(saved.origin),
        }),
        tree: plan::Tree {
            nodes: each(structure.nodes, node),
            properties: each(structure.properties, |saved| property(saved, pool)),
            variables: each(structure.variables, |saved| variable(saved, pool)),
            ..plan::Tree::default()
        },
        source_map: plan::SourceMap {
            sites: each(structure.sites, |site| plan::Site {
                origin: id(site.origin),
                span: site.span.start..site.span.end,
            }),
            origins: each(structure.origins, |origin| plan::Origin {
                path: string(origin.path),
                text: string(origin.text),
            }),
        },
        strings: plan::Strings(structure.strings.to_owned()),
        behavior: None,
        linkage: None,
        interface: None,
        constants: pooled.iter().copied().collect(),
        heap,
    };
    Ok((plan, bytecode))
}

/// Where the constants that are in no slot start.
#[derive(Clone, Copy)]
struct Pool {
    start: u32,
}

impl Pool {
    /// A position before the start wraps to one that does not exist, which the verifier refuses.
    fn constant(self, position: u32) -> ConstantId {
        id(position.wrapping_sub(self.start))
    }
}

pub fn each<T, U, C: FromIterator<U>>(items: Vec<T>, convert: impl FnMut(T) -> U) -> C {
    items.into_iter().map(convert).collect()
}

pub fn id<I: From<usize>>(number: u32) -> I {
    I::from(number as usize)
}

pub fn string(file::Span { start, end }: file::Span) -> StringId {
    StringId { start, end }
}

fn language(
    file::Language {
        dialect,
        device,
        delimiters,
        deferred,
    }: file::Language,
) -> Language {
    let dialect = match dialect {
        file::Dialect::Apl => Dialect::Apl,
        file::Dialect::Soy => Dialect::Soy,
        file::Dialect::Temen => Dialect::Temen,
        file::Dialect::Ax => Dialect::Ax,
    };
    let delimiters = match delimiters {
        file::Delimiters::Braces => Delimiters::Braces,
        file::Delimiters::Angles => Delimiters::Angles,
        file::Delimiters::Both => Delimiters::Both,
    };
    Language {
        dialect,
        device,
        delimiters,
        deferred,
    }
}

fn root(root: file::Root) -> plan::Root {
    match root {
        file::Root::Expression { step } => plan::Root::Expression(id(step)),
        file::Root::Json { slot } => plan::Root::Value(id(slot)),
        file::Root::Components => plan::Root::Components,
    }
}

pub fn cell(cell: file::Cell) -> plan::Cell {
    match cell {
        file::Cell::Slot(slot) => plan::Cell::Slot(id(slot)),
        file::Cell::Column(column) => plan::Cell::Column(id(column)),
    }
}

fn role(role: file::Role) -> plan::Role {
    match role {
        file::Role::Constant => plan::Role::Constant,
        file::Role::Input => plan::Role::Input,
        file::Role::Time => plan::Role::Time,
        file::Role::Path => plan::Role::Path,
        file::Role::Computed => plan::Role::Computed,
        file::Role::Latched => plan::Role::Latched,
        file::Role::Output => plan::Role::Output,
        file::Role::Formula => plan::Role::Formula,
        file::Role::Presence => plan::Role::Presence,
    }
}

fn column(column: file::Column, pool: Pool) -> plan::Column {
    let first_value =
        (column.role == file::Role::Constant).then(|| pool.constant(column.first_constant));
    plan::Column {
        table: id(column.table),
        role: role(column.role),
        first_value,
    }
}

fn table(table: file::Table) -> plan::Table {
    match table {
        file::Table::Fixed { rows } => plan::Table::Fixed(rows),
        file::Table::Repeated {
            parent,
            source,
            length,
            data,
            position,
            site,
        } => plan::Table::Repeated(plan::Repeat {
            parent: id(parent),
            source: cell(source),
            length: cell(length),
            data: id(data),
            position: id(position),
            site: id(site),
        }),
    }
}

fn step(step: file::Step) -> plan::Step {
    match step {
        file::Step::Kernel {
            table,
            code,
            target,
            guard,
            in_dp,
            first_site,
            sites,
        } => plan::Step::Kernel(plan::Kernel {
            table: id(table),
            code: code.start..code.end,
            target: cell(target),
            guard: guard.map(cell),
            in_dp,
            first_site: id(first_site),
            sites_per_row: sites,
        }),
        file::Step::Repeat { table } => plan::Step::Repeat(id(table)),
        file::Step::Number {
            table,
            index,
            ordinal,
            advance,
            inner,
        } => plan::Step::Number(plan::Numbering {
            table: id(table),
            index: id(index),
            ordinal: id(ordinal),
            advance: cell(advance),
            inner,
        }),
    }
}

fn node(node: file::Node) -> plan::Node {
    plan::Node {
        table: id(node.table),
        parent: node.parent.map(id),
        kind: string(node.name),
        presence: node.presence.map(cell),
        properties: id(node.properties.start)..id(node.properties.end),
        scope: node.scope.map(id),
    }
}

fn property(property: file::Property, pool: Pool) -> plan::Property {
    let source = match property.source {
        file::Source::Constant(position) => plan::Source::Constant(pool.constant(position)),
        file::Source::Output(output) => plan::Source::Output(id(output)),
    };
    plan::Property {
        name: string(property.name),
        source,
    }
}

fn variable(variable: file::Variable, pool: Pool) -> plan::Variable {
    let content = match variable.content {
        file::Content::Constant(position) => plan::Content::Constant(pool.constant(position)),
        file::Content::Cell(value) => plan::Content::Cell(cell(value)),
        file::Content::Settable { value, setter } => plan::Content::Settable {
            value: cell(value),
            setter: cell(setter),
        },
    };
    plan::Variable {
        name: string(variable.name),
        outer: variable.outer.map(id),
        content,
        written: None,
    }
}
