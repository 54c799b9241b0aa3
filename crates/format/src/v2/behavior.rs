//! A plan's handlers and commands, to a file and back.

use bindweed_apl::commands::VersionRules;
use bindweed_runtime::plan;

use super::types as file;

pub fn export(own: &plan::Behavior) -> file::Behavior {
    use crate::v1::export::{cell, each, string};

    let actor = |own: &plan::ComponentCells| file::Actor {
        id: cell(own.id),
        states: own.states.map(cell),
        inherits: cell(own.inherits),
        set_states: cell(own.set_states),
        set_source: own.set_source.map(cell),
        layouts: each(&own.layouts, |&name| string(name)),
    };
    let handler = |own: &plan::Handler| file::Handler {
        node: own.node.map(|node| node.raw()),
        name: string(own.name),
        path: string(own.path),
        list: cell(own.list),
        watched: own.watched.map(cell),
    };
    file::Behavior {
        has_sequencers: own.version_rules.has_sequencers,
        sends_text: own.version_rules.sends_text,
        is_light: own.is_light,
        actors: each(&own.components, |own| own.as_ref().map(actor)),
        handlers: each(&own.handlers, handler),
        parameters: own.parameters.map(|variable| variable.raw()),
        definitions: each(&own.definitions, |&(name, constant)| (string(name), constant.raw())),
        extensions: each(&own.extensions, |&name| string(name)),
        commands: each(&own.commands, |&(constant, path)| (constant.raw(), string(path))),
        expressions: each(&own.expressions, |&(constant, step)| (constant.raw(), step.raw())),
        arguments: each(&own.arguments, |&(name, slot)| (string(name), slot.raw())),
        globals: own.globals.raw(),
    }
}

pub fn import(own: file::Behavior) -> plan::Behavior {
    use crate::v1::import::{cell, each, id, string};

    let actor = |own: file::Actor| plan::ComponentCells {
        id: cell(own.id),
        states: own.states.map(cell),
        inherits: cell(own.inherits),
        set_states: cell(own.set_states),
        set_source: own.set_source.map(cell),
        layouts: each(own.layouts, string),
    };
    let handler = |own: file::Handler| plan::Handler {
        node: own.node.map(id),
        name: string(own.name),
        path: string(own.path),
        list: cell(own.list),
        watched: own.watched.map(cell),
    };
    plan::Behavior {
        version_rules: VersionRules { has_sequencers: own.has_sequencers, sends_text: own.sends_text },
        is_light: own.is_light,
        components: each(own.actors, |own| own.map(actor)),
        handlers: each(own.handlers, handler),
        parameters: own.parameters.map(id),
        definitions: each(own.definitions, |(name, constant)| (string(name), id(constant))),
        extensions: each(own.extensions, string),
        commands: each(own.commands, |(constant, path)| (id(constant), string(path))),
        expressions: each(own.expressions, |(constant, step)| (id(constant), id(step))),
        arguments: each(own.arguments, |(name, slot)| (string(name), id(slot))),
        globals: id(own.globals),
    }
}
