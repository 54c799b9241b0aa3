//! Instructions, to a file and back.

use bindweed_core::Result;
use bindweed_vm::builtins::Builtin;
use bindweed_vm::op::{Instruction, Op};
use bindweed_vm::{Bytecode, damaged};

use super::types::Code;
use super::unknown;

/// Adds `item` if it is not there yet.
fn position_in<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter()
        .position(|known| *known == item)
        .unwrap_or_else(|| {
            list.push(item);
            list.len() - 1
        })
}

/// Where the argument table has a call's callee.
fn callee_position(call: Instruction) -> usize {
    call.wide() + 1
}

pub fn export(bytecode: &Bytecode) -> Code {
    let mut opcodes = Vec::new();
    let mut builtins = Vec::new();
    let mut arguments = bytecode.arguments.clone();
    let mut instructions = Vec::with_capacity(bytecode.instructions.len());
    for &instruction in &bytecode.instructions {
        instructions.push((
            position_in(&mut opcodes, instruction.op) as u16,
            instruction.fields,
        ));
        if instruction.op == Op::Call
            && let Some((callee, _)) = instruction.arguments(&bytecode.arguments)
            && let Some(builtin) = Builtin::numbered(callee.into())
        {
            arguments[callee_position(instruction)] = position_in(&mut builtins, builtin) as i16;
        }
    }
    Code {
        opcodes: opcodes.into_iter().map(|op| op.name().to_owned()).collect(),
        builtins: builtins.into_iter().map(Builtin::qualified_name).collect(),
        instructions,
        arguments,
    }
}

pub fn import(code: Code, registers: u32, functions: Vec<String>) -> Result<Bytecode> {
    let opcode = |name: &String| {
        Op::ALL
            .iter()
            .copied()
            .find(|op| op.name() == name)
            .ok_or_else(|| unknown("instruction", name))
    };
    let builtin =
        |name: &String| Builtin::from_qualified_name(name).ok_or_else(|| unknown("function", name));
    let opcodes = code
        .opcodes
        .iter()
        .map(opcode)
        .collect::<Result<Vec<_>>>()?;
    let builtins = code
        .builtins
        .iter()
        .map(builtin)
        .collect::<Result<Vec<_>>>()?;
    let mut instructions = Vec::with_capacity(code.instructions.len());
    let mut arguments = code.arguments.clone();
    for (opcode, fields) in code.instructions {
        let op = *opcodes
            .get(usize::from(opcode))
            .ok_or_else(|| damaged("an instruction has no name"))?;
        let instruction = Instruction { op, fields };
        if op == Op::Call {
            let callee = instruction
                .arguments(&code.arguments)
                .and_then(|(callee, _)| builtins.get(usize::from(callee)));
            let callee = callee.ok_or_else(|| damaged("a function has no name"))?;
            arguments[callee_position(instruction)] = callee.number() as i16;
        }
        instructions.push(instruction);
    }
    Ok(Bytecode {
        instructions,
        arguments,
        registers,
        functions,
    })
}
