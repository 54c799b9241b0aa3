//! From today's plan to the part of a file's body that version 1 has. What that cannot say gets a
//! placeholder.

use bindweed_apl::Metrics;
use bindweed_dialects::{Delimiters, Dialect, Language};
use bindweed_runtime::plan::{self, ConstantId, Plan, StringId};
use bindweed_vm::Bytecode;

use super::{code, constants, types as file};

/// The body, and the wide integers among its constants.
pub fn export<'a>(plan: &'a Plan, bytecode: &Bytecode) -> (file::Body<'a>, Vec<(u32, i128)>) {
    let Metrics {
        width,
        height,
        dp_per_pixel,
    } = plan.metrics;
    // The slots' first values come before the other constants.
    let constant = |id: ConstantId| id.raw().wrapping_add(plan.slots.len() as u32);
    let structure = file::Structure {
        language: language(plan.language),
        metrics: file::Metrics {
            width,
            height,
            dp_per_pixel,
        },
        root: root(plan.root),
        registers: bytecode.registers,
        slots: each(&plan.slots, |slot| role(slot.role)),
        columns: each(&plan.columns, |column| file::Column {
            table: column.table.raw(),
            role: role(column.role),
            first_constant: column.first_value.map_or(0, constant),
        }),
        tables: plan.tables.iter().filter_map(table).collect(),
        steps: each(&plan.steps, step),
        inputs: each(&plan.inputs.named, |&(name, slot)| file::Input {
            name: string(name),
            slot: slot.raw(),
        }),
        data_slot: plan.inputs.map.map(|slot| slot.raw()),
        has_payload: plan.inputs.has_payload,
        read_paths: each(&plan.inputs.paths, |&path| string(path)),
        outputs: each(&plan.outputs, |output| file::Output {
            step: output.step.raw(),
            row: output.row.raw(),
            origin: output.origin.raw(),
        }),
        nodes: each(&plan.tree.nodes, node),
        properties: each(&plan.tree.properties, |item| property(item, constant)),
        variables: each(&plan.tree.variables, |item| variable(item, constant)),
        functions: bytecode.functions.clone(),
        sites: each(&plan.source_map.sites, |site| file::Site {
            origin: site.origin.raw(),
            span: span(site.span.start, site.span.end),
        }),
        origins: each(&plan.source_map.origins, |origin| file::Origin {
            path: string(origin.path),
            text: string(origin.text),
        }),
        strings: &plan.strings.0,
    };
    let constants = plan
        .slots
        .iter()
        .map(|slot| slot.initial)
        .chain(plan.constants.iter().copied());
    let (constants, wide) = constants::export(&plan.heap, constants);
    (
        file::Body {
            structure,
            code: code::export(bytecode),
            constants,
        },
        wide,
    )
}

pub fn each<T, U>(items: impl IntoIterator<Item = T>, convert: impl FnMut(T) -> U) -> Vec<U> {
    items.into_iter().map(convert).collect()
}

pub fn string(id: StringId) -> file::Span {
    span(id.start, id.end)
}

fn span(start: u32, end: u32) -> file::Span {
    file::Span { start, end }
}

fn language(
    Language {
        dialect,
        device,
        delimiters,
        deferred,
    }: Language,
) -> file::Language {
    let dialect = match dialect {
        Dialect::Apl => file::Dialect::Apl,
        Dialect::Soy => file::Dialect::Soy,
        Dialect::Temen => file::Dialect::Temen,
        Dialect::Ax => file::Dialect::Ax,
        _ => unreachable!("a new dialect needs a new version"),
    };
    let delimiters = match delimiters {
        Delimiters::Braces => file::Delimiters::Braces,
        Delimiters::Angles => file::Delimiters::Angles,
        Delimiters::Both => file::Delimiters::Both,
        _ => unreachable!("new delimiters need a new version"),
    };
    file::Language {
        dialect,
        device,
        delimiters,
        deferred,
    }
}

fn root(root: plan::Root) -> file::Root {
    match root {
        plan::Root::Expression(step) => file::Root::Expression { step: step.raw() },
        plan::Root::Value(slot) => file::Root::Json { slot: slot.raw() },
        plan::Root::Components => file::Root::Components,
    }
}

pub fn cell(cell: plan::Cell) -> file::Cell {
    match cell {
        plan::Cell::Slot(slot) => file::Cell::Slot(slot.raw()),
        plan::Cell::Column(column) => file::Cell::Column(column.raw()),
    }
}

fn role(role: plan::Role) -> file::Role {
    match role {
        plan::Role::Constant => file::Role::Constant,
        plan::Role::Input => file::Role::Input,
        plan::Role::Time => file::Role::Time,
        plan::Role::Path => file::Role::Path,
        plan::Role::Computed => file::Role::Computed,
        plan::Role::Latched => file::Role::Latched,
        plan::Role::Output => file::Role::Output,
        plan::Role::Formula => file::Role::Formula,
        plan::Role::Presence => file::Role::Presence,
    }
}

fn table(table: &plan::Table) -> Option<file::Table> {
    match *table {
        plan::Table::Root => None,
        plan::Table::Template(_) => Some(file::Table::Fixed { rows: 0 }),
        plan::Table::Fixed(rows) => Some(file::Table::Fixed { rows }),
        plan::Table::Repeated(repeat) => Some(file::Table::Repeated {
            parent: repeat.parent.raw(),
            source: cell(repeat.source),
            length: cell(repeat.length),
            data: repeat.data.raw(),
            position: repeat.position.raw(),
            site: repeat.site.raw(),
        }),
    }
}

fn step(step: &plan::Step) -> file::Step {
    match step {
        plan::Step::Kernel(kernel) => file::Step::Kernel {
            table: kernel.table.raw(),
            code: span(kernel.code.start, kernel.code.end),
            target: cell(kernel.target),
            guard: kernel.guard.map(cell),
            in_dp: kernel.in_dp,
            first_site: kernel.first_site.raw(),
            sites: kernel.sites_per_row,
        },
        plan::Step::Repeat(table) => file::Step::Repeat { table: table.raw() },
        plan::Step::Call(_) | plan::Step::ModuleCall(_) => file::Step::Repeat { table: 0 },
        plan::Step::Number(numbering) => file::Step::Number {
            table: numbering.table.raw(),
            index: numbering.index.raw(),
            ordinal: numbering.ordinal.raw(),
            advance: cell(numbering.advance),
            inner: numbering.inner,
        },
    }
}

fn node(node: &plan::Node) -> file::Node {
    file::Node {
        table: node.table.raw(),
        parent: node.parent.map(|parent| parent.raw()),
        name: string(node.kind),
        presence: node.presence.map(cell),
        properties: span(node.properties.start.raw(), node.properties.end.raw()),
        scope: node.scope.map(|scope| scope.raw()),
    }
}

fn property(property: &plan::Property, constant: impl Fn(ConstantId) -> u32) -> file::Property {
    let source = match property.source {
        plan::Source::Constant(id) => file::Source::Constant(constant(id)),
        plan::Source::Output(output) => file::Source::Output(output.raw()),
    };
    file::Property {
        name: string(property.name),
        source,
    }
}

fn variable(variable: &plan::Variable, constant: impl Fn(ConstantId) -> u32) -> file::Variable {
    let content = match variable.content {
        plan::Content::Constant(id) => file::Content::Constant(constant(id)),
        plan::Content::Count { .. } => file::Content::Constant(0),
        plan::Content::Cell(value) => file::Content::Cell(cell(value)),
        plan::Content::Settable { value, setter } => file::Content::Settable {
            value: cell(value),
            setter: cell(setter),
        },
    };
    file::Variable {
        name: string(variable.name),
        outer: variable.outer.map(|outer| outer.raw()),
        content,
    }
}
