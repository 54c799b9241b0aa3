//! A plan's handlers and commands, to a file and back.

use bindweed_apl::commands::VersionRules;
use bindweed_runtime::plan;

use super::types as file;

pub fn export(behavior: &plan::Behavior) -> file::Behavior {
    use crate::v1::export::{cell, each, string};

    let component_cells = |component: &plan::ComponentCells| file::Actor {
        id: cell(component.id),
        states: component.states.map(cell),
        inherits: cell(component.inherits),
        set_states: cell(component.set_states),
        set_source: component.set_source.map(cell),
        layouts: each(&component.layouts, |&name| string(name)),
    };
    let handler = |handler: &plan::Handler| file::Handler {
        node: handler.node.map(|node| node.raw()),
        name: string(handler.name),
        path: string(handler.path),
        list: cell(handler.list),
        watched: handler.watched.map(cell),
    };
    file::Behavior {
        has_sequencers: behavior.version_rules.has_sequencers,
        sends_text: behavior.version_rules.sends_text,
        is_light: behavior.is_light,
        actors: each(&behavior.components, |cells| {
            cells.as_ref().map(component_cells)
        }),
        handlers: each(&behavior.handlers, handler),
        parameters: behavior.parameters.map(|variable| variable.raw()),
        definitions: each(&behavior.definitions, |&(name, constant)| {
            (string(name), constant.raw())
        }),
        extensions: each(&behavior.extensions, |&name| string(name)),
        commands: each(&behavior.commands, |&(constant, path)| {
            (constant.raw(), string(path))
        }),
        expressions: each(&behavior.expressions, |&(constant, step)| {
            (constant.raw(), step.raw())
        }),
        arguments: each(&behavior.arguments, |&(name, slot)| {
            (string(name), slot.raw())
        }),
        globals: behavior.globals.raw(),
    }
}

pub fn import(behavior: file::Behavior) -> plan::Behavior {
    use crate::v1::import::{cell, each, id, string};

    let component_cells = |component: file::Actor| plan::ComponentCells {
        id: cell(component.id),
        states: component.states.map(cell),
        inherits: cell(component.inherits),
        set_states: cell(component.set_states),
        set_source: component.set_source.map(cell),
        layouts: each(component.layouts, string),
    };
    let handler = |handler: file::Handler| plan::Handler {
        node: handler.node.map(id),
        name: string(handler.name),
        path: string(handler.path),
        list: cell(handler.list),
        watched: handler.watched.map(cell),
    };
    plan::Behavior {
        version_rules: VersionRules {
            has_sequencers: behavior.has_sequencers,
            sends_text: behavior.sends_text,
        },
        is_light: behavior.is_light,
        components: each(behavior.actors, |cells| cells.map(component_cells)),
        handlers: each(behavior.handlers, handler),
        parameters: behavior.parameters.map(id),
        definitions: each(behavior.definitions, |(name, constant)| {
            (string(name), id(constant))
        }),
        extensions: each(behavior.extensions, string),
        commands: each(behavior.commands, |(constant, path)| {
            (id(constant), string(path))
        }),
        expressions: each(behavior.expressions, |(constant, step)| {
            (id(constant), id(step))
        }),
        arguments: each(behavior.arguments, |(name, slot)| (string(name), id(slot))),
        globals: id(behavior.globals),
    }
}
