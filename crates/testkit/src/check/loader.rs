//! Whatever the loader accepts runs without a crash or a hang.

use std::sync::Arc;

use bindweed_dialects::Options;
use bindweed_oracle::Edit;
use bindweed_vm::instance::Frame;
use bindweed_vm::{Instance, Program, file};

use super::host;
use crate::{Choices, generate, seeded};

/// Loads the bytes as a file, as the body of a file with a right checksum, or as damage to a generated file.
pub fn loader(bytes: &[u8]) {
    let Some((&way, rest)) = bytes.split_first() else { return };
    let options = generate::options(&mut Choices::new(&[]));
    let file = match way % 4 {
        0 => rest.to_vec(),
        1 => file::seal(rest),
        _ => damaged(&mut Choices::new(rest)),
    };
    if let Ok(program) = file::load(&file, host(&options)) {
        run(program, &options, u64::from(way));
    }
}

fn damaged(choices: &mut Choices) -> Vec<u8> {
    let damage = choices.several(1, 3, |choices| (choices.below(1 << 16), choices.one_in(2), choices.byte()));
    let options = generate::options(choices);
    let document = generate::document(choices, options.dialect.unwrap_or_default());
    let Ok(program) = bindweed_document::compile(&document, &options, &host(&options), true).program else {
        return Vec::new();
    };
    let mut body = file::unseal(&file::save(&program)).expect("a saved file is whole").1.to_vec();
    for (place, is_small, byte) in damage {
        let place = place % body.len();
        body[place] = if is_small { body[place].wrapping_add(byte % 5).wrapping_sub(2) } else { byte };
    }
    file::seal(&body)
}

fn run(program: Program, options: &Options, seed: u64) {
    program.disassemble();
    file::load(&file::save(&program), host(options)).expect("what was loaded can be saved and loaded again");
    let (dialect, program, bytes) = (program.layout().language.dialect, Arc::new(program), seeded(seed));
    let (mut instance, choices) = (Instance::new(Arc::clone(&program)), &mut Choices::new(&bytes));
    let _ = instance.set_data(&generate::data(choices, dialect));
    for _ in 0..4 {
        read(instance.run());
        let _ = (instance.to_value(), instance.errors().count(), instance.get("k0[1]"));
        for step in generate::steps(choices, dialect) {
            let component = step.id.and_then(|id| instance.find(id));
            let Ok(input) = component.map_or_else(|| program.input(step.path), |component| component.input(step.path))
            else {
                continue;
            };
            let _ = match &step.edit {
                Edit::Set(value) => instance.set(&input, value.into()),
                Edit::Push(value) => instance.push(&input, value.into()),
                Edit::Remove => instance.remove(&input),
            };
        }
    }
}

fn read(frame: Frame) {
    for change in frame.changes() {
        let _ = (change.path(), change.property(), change.value().map(|value| value.to_value()));
        change.component().map(|component| component.position());
    }
    for component in frame.added() {
        let _ = (component.position(), component.parent(), component.variable("data"), component.to_value());
    }
}
