//! From a file's body to today's plans.

use std::sync::Arc;

use bindweed_core::{Limit, Limits, Result};
use bindweed_runtime::plan::{self, ImportKind, Plan, Step, Written};
use bindweed_runtime::{Catalog, Module, ModuleKey, Target};
use bindweed_vm::{Bytecode, Host, damaged};

use super::types as file;
use crate::v1::import::{cell, each, id, string};
use crate::v2::{self, placeholder};
use crate::{Contents, read};

/// The modules are verified here, and the program's plan afterwards.
pub fn import(body: file::Body, host: &Arc<Host>) -> Result<Contents> {
    let (plan, bytecode) = unit(body.program, host.limits)?;
    Ok(Contents {
        plan,
        bytecode,
        catalog: body.catalog.map(|saved| catalog(saved, host)).transpose()?,
    })
}

fn catalog(saved: file::Catalog, host: &Arc<Host>) -> Result<Catalog> {
    // What a module takes however small it is.
    const MODULE_BYTES: usize = 2048;
    let mut modules = Vec::new();
    let mut bytes = 0;
    for (encoded, size) in &saved.modules {
        let (plan, bytecode) = unit(read(encoded, &host.limits)?, host.limits)?;
        bytes += MODULE_BYTES + plan.heap.used();
        host.limits.check(Limit::Memory, bytes)?;
        let module = Module {
            plan,
            bytecode,
            warnings: Vec::new(),
            size: (*size as usize).max(encoded.len() / 16),
        };
        module.verify(Arc::clone(host))?;
        modules.push(Arc::new(module));
    }
    let signatures: Vec<Arc<str>> = each(saved.signatures, Arc::from);
    let mut catalog = Catalog {
        definitions: saved.definitions,
        ..Catalog::default()
    };
    if saved.is_partial {
        let shortfall = host.limits.exceeded(Limit::ProgramSize);
        catalog.shortfall =
            Some(shortfall.with_help("the file was saved without some of its modules"));
    }
    for entry in saved.entries {
        let (Some(signature), Some(module)) = (
            signatures.get(entry.signature as usize),
            modules.get(entry.module as usize),
        ) else {
            return Err(damaged("a module is missing"));
        };
        let target = match entry.target {
            file::Target::Name(name) => Target::Name(name.into()),
            file::Target::Json(json) => Target::Json(json.into()),
            file::Target::PlainJson(json) => Target::PlainJson(json.into()),
        };
        let key = ModuleKey {
            signature: Arc::clone(signature),
            target,
        };
        catalog.modules.push((key, Arc::clone(module)));
    }
    Ok(catalog)
}

fn unit(unit: file::Unit, limits: Limits) -> Result<(Plan, Bytecode)> {
    let (mut plan, bytecode) = v2::import(unit.base, limits)?;
    for saved in unit.calls {
        let step = placeholder(&mut plan.steps.raw, saved.step)?;
        *step = Step::ModuleCall(Box::new(module_call(saved)));
    }
    for (variable, json) in unit.written {
        placeholder(&mut plan.tree.variables.raw, variable)?.written = Some(written(json));
    }
    plan.tree.data_lists = each(unit.data_lists, |(node, is_empty)| plan::DataList {
        node: id(node),
        is_empty: cell(is_empty),
    });
    plan.linkage = unit.linkage.map(|saved| Box::new(linkage(saved)));
    plan.interface = unit.interface.map(|saved| Box::new(interface(saved)));
    Ok((plan, bytecode))
}

fn module_call(call: file::ModuleCall) -> plan::ModuleCall {
    plan::ModuleCall {
        table: id(call.table),
        node: call.node.map(id),
        guard: call.guard.map(cell),
        signature: string(call.signature),
        target: cell(call.target),
        sees_outer_scope: call.sees_outer_scope,
        arguments: each(call.arguments, |(name, value, json)| plan::Argument {
            name: string(name),
            cell: cell(value),
            written: json.map(written),
        }),
        results: each(call.results, |(name, result)| (string(name), cell(result))),
        status: cell(call.status),
        layouts: call.layouts,
        site: id(call.site),
    }
}

fn written(written: file::Written) -> Written {
    match written {
        file::Written::Constant(constant) => Written::Constant(id(constant)),
        file::Written::Argument { name, default } => Written::Argument {
            name: string(name),
            default: default.map(id),
        },
        file::Written::Variable(name) => Written::Variable(string(name)),
    }
}

fn linkage(linkage: file::Linkage) -> plan::Linkage {
    let mut preserved_names = None;
    if !linkage.has_computed_preserve {
        preserved_names = Some(each(linkage.preserved_names, string));
    }
    plan::Linkage {
        globals: each(linkage.globals, |(name, slot)| (string(name), id(slot))),
        resources: id(linkage.resources),
        is_full: linkage.is_full,
        is_reactive: linkage.is_reactive,
        preserves: linkage.preserves,
        preserved_names,
    }
}

fn interface(interface: file::Interface) -> plan::Interface {
    plan::Interface {
        table: id(interface.table),
        imports: each(interface.imports, |(kind, name, column)| plan::Import {
            kind: import_kind(kind),
            name: string(name),
            column: id(column),
        }),
        results: each(interface.results, |(name, result)| {
            (string(name), cell(result))
        }),
    }
}

fn import_kind(kind: file::ImportKind) -> ImportKind {
    match kind {
        file::ImportKind::Variable => ImportKind::Variable,
        file::ImportKind::Argument => ImportKind::Argument,
        file::ImportKind::WrittenVariable => ImportKind::WrittenVariable,
        file::ImportKind::WrittenArgument => ImportKind::WrittenArgument,
        file::ImportKind::Scope => ImportKind::Scope,
        file::ImportKind::FirstScope => ImportKind::FirstScope,
    }
}
