//! From today's plans to a file's body.

use std::borrow::Cow;

use ahash::AHashMap;
use bindweed_runtime::plan::{self, ImportKind, Plan, StepId, Written};
use bindweed_runtime::{Catalog, Program, Target};
use bindweed_vm::Bytecode;

use super::types as file;
use crate::v1::export::{cell, each, string};
use crate::{encode, v2};

pub fn export<'a>(program: &'a Program, modules: Option<&Catalog>) -> file::Body<'a> {
    file::Body {
        program: unit(program.plan(), program.code().bytecode()),
        catalog: modules.map(catalog),
    }
}

fn catalog(catalog: &Catalog) -> file::Catalog<'static> {
    let mut saved = file::Catalog {
        modules: Vec::new(),
        signatures: Vec::new(),
        entries: Vec::new(),
        is_partial: catalog.shortfall.is_some(),
        definitions: catalog.definitions.clone(),
    };
    // Keys that differ in what a module does not use give equal modules, which are saved once.
    let mut modules = AHashMap::<Vec<u8>, u32>::new();
    let mut signatures = AHashMap::<&str, u32>::new();
    for (key, module) in &catalog.modules {
        let bytes = encode(&unit(&module.plan, &module.bytecode));
        let position = *modules.entry(bytes).or_insert_with_key(|bytes| {
            saved
                .modules
                .push((Cow::Owned(bytes.clone()), module.size as u32));
            saved.modules.len() as u32 - 1
        });
        let signature = *signatures.entry(&key.signature).or_insert_with(|| {
            saved.signatures.push(key.signature.to_string());
            saved.signatures.len() as u32 - 1
        });
        let target = match &key.target {
            Target::Name(name) => file::Target::Name(name.to_string()),
            Target::Json(json) => file::Target::Json(json.to_string()),
            Target::PlainJson(json) => file::Target::PlainJson(json.to_string()),
        };
        saved.entries.push(file::Entry {
            signature,
            target,
            module: position,
        });
    }
    saved
}

fn unit<'a>(plan: &'a Plan, bytecode: &Bytecode) -> file::Unit<'a> {
    let mut calls = Vec::new();
    for step in plan.steps.indices() {
        calls.extend(plan.module_call(step).map(|call| module_call(step, call)));
    }
    let mut variables = Vec::new();
    for (id, variable) in plan.tree.variables.iter_enumerated() {
        variables.extend(variable.written.map(|json| (id.raw(), written(json))));
    }
    file::Unit {
        base: v2::export(plan, bytecode),
        calls,
        written: variables,
        data_lists: each(&plan.tree.data_lists, |list| {
            (list.node.raw(), cell(list.is_empty))
        }),
        linkage: plan.linkage.as_deref().map(linkage),
        interface: plan.interface.as_deref().map(interface),
    }
}

fn module_call(step: StepId, call: &plan::ModuleCall) -> file::ModuleCall {
    file::ModuleCall {
        step: step.raw(),
        table: call.table.raw(),
        node: call.node.map(|node| node.raw()),
        guard: call.guard.map(cell),
        signature: string(call.signature),
        target: cell(call.target),
        sees_outer_scope: call.sees_outer_scope,
        arguments: each(&call.arguments, |argument| {
            (
                string(argument.name),
                cell(argument.cell),
                argument.written.map(written),
            )
        }),
        results: each(&call.results, |&(name, result)| {
            (string(name), cell(result))
        }),
        status: cell(call.status),
        layouts: call.layouts,
        site: call.site.raw(),
    }
}

fn written(written: Written) -> file::Written {
    match written {
        Written::Constant(constant) => file::Written::Constant(constant.raw()),
        Written::Argument { name, default } => file::Written::Argument {
            name: string(name),
            default: default.map(|constant| constant.raw()),
        },
        Written::Variable(name) => file::Written::Variable(string(name)),
    }
}

fn linkage(linkage: &plan::Linkage) -> file::Linkage {
    file::Linkage {
        globals: each(&linkage.globals, |&(name, slot)| (string(name), slot.raw())),
        resources: linkage.resources.raw(),
        is_full: linkage.is_full,
        is_reactive: linkage.is_reactive,
        preserves: linkage.preserves,
        has_computed_preserve: linkage.preserved_names.is_none(),
        preserved_names: each(linkage.preserved_names.iter().flatten(), |&name| {
            string(name)
        }),
    }
}

fn interface(interface: &plan::Interface) -> file::Interface {
    file::Interface {
        table: interface.table.raw(),
        imports: each(&interface.imports, |import| {
            (
                import_kind(import.kind),
                string(import.name),
                import.column.raw(),
            )
        }),
        results: each(&interface.results, |&(name, result)| {
            (string(name), cell(result))
        }),
    }
}

fn import_kind(kind: ImportKind) -> file::ImportKind {
    match kind {
        ImportKind::Variable => file::ImportKind::Variable,
        ImportKind::Argument => file::ImportKind::Argument,
        ImportKind::WrittenVariable => file::ImportKind::WrittenVariable,
        ImportKind::WrittenArgument => file::ImportKind::WrittenArgument,
        ImportKind::Scope => file::ImportKind::Scope,
        ImportKind::FirstScope => file::ImportKind::FirstScope,
    }
}
