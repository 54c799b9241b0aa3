//! Whatever the loader accepts runs without a crash or a hang.

use std::sync::Arc;

use bindweed_dialects::Options;
use bindweed_format as file;
use bindweed_runtime::{Input, Instance, Program};

use super::{apply_edit, host, load, reload};
use crate::{Choices, generate, seeded};

/// Loads the bytes as a file, as the body of a file with a right checksum, or as damage to a
/// generated file. Tells whether that loaded, and so ran.
pub fn loader(bytes: &[u8]) -> bool {
    let Some((&way, rest)) = bytes.split_first() else {
        return false;
    };
    let options = generate::options(&mut Choices::new(&[]));
    let file = match way % 4 {
        0 => rest.to_vec(),
        1 => file::seal(file::VERSION - u32::from(way >> 2) % file::VERSION, rest),
        _ => damaged(&mut Choices::new(rest)),
    };
    let Ok(program) = load(&file, &options) else {
        return false;
    };
    run(program, &options, u64::from(way));
    true
}

fn damaged(choices: &mut Choices) -> Vec<u8> {
    let damage = choices.several(1, 3, |choices| {
        (choices.below(1 << 16), choices.one_in(2), choices.byte())
    });
    let (options, document) = if choices.one_in(3) {
        let scenario = generate::scenario(choices);
        (scenario.options, scenario.document)
    } else {
        let options = generate::options(choices);
        let document = generate::document(choices, options.dialect.unwrap_or_default());
        (options, document)
    };
    let Ok(program) =
        bindweed_document::compile(&document, &options, &host(&options), true).program
    else {
        return Vec::new();
    };
    let mut body = file::unseal(&file::save(&program).0)
        .expect("a saved file is whole")
        .1
        .to_vec();
    for (place, is_small, byte) in damage {
        let place = place % body.len();
        body[place] = if is_small {
            body[place].wrapping_add(byte % 5).wrapping_sub(2)
        } else {
            byte
        };
    }
    file::seal(file::VERSION, &body)
}

fn run(program: Program, options: &Options, seed: u64) {
    bindweed_runtime::disassemble(&program);
    reload(&program, options).expect("what was loaded can be saved and loaded again");
    let dialect = program.plan().language.dialect;
    let program = Arc::new(program);
    let bytes = seeded(seed);
    let mut instance = Instance::new(Arc::clone(&program));
    let choices = &mut Choices::new(&bytes);
    instance.make_circuits_eagerly();
    let _ = instance.set_data(&generate::data(choices, dialect));
    let mut calls = if program.plan().behavior.is_some() {
        generate::scenario(choices).calls
    } else {
        Vec::new()
    };
    for _ in 0..4 {
        for call in calls.drain(..calls.len().min(3)) {
            _ = super::commands::tell_instance(&mut instance, &call);
        }
        instance.run();
        for &request in &instance.outbox().requests {
            _ = instance.results().request(request).1.to_value();
        }
        let _ = (
            instance.next_frame(),
            instance
                .successor(Arc::clone(&program))
                .map(|mut next| next.run()),
        );
        read_frame(&instance);
        let _ = (
            instance.to_value(),
            instance.results().errors().count(),
            instance.get("k0[1]"),
        );
        for step in generate::steps(choices, dialect) {
            let input = match step.id.and_then(|id| instance.components().find(id)) {
                Some(component) => Input::bound(instance.components(), component, step.path),
                None => Input::new(&program, step.path),
            };
            let Ok(input) = input else { continue };
            let _ = apply_edit(&mut instance, &input, &step.edit);
        }
    }
}

fn read_frame(instance: &Instance) {
    let results = instance.results();
    let components = instance.components();
    for change in instance.log().changes.iter() {
        let _ = (
            results.path(change.address.id()),
            results.changed_value(change).map(|value| value.to_value()),
        );
        change
            .address
            .component()
            .map(|component| components.position(component));
    }
    for &id in &instance.log().added {
        let _ = (
            components.position(id),
            components.parent(id),
            ["data", "index"].map(|name| components.variable(id, name)),
            components.default_value(id, "width"),
            instance.component_value(id),
        );
    }
}
