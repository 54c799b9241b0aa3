//! For each rule of the verifier, a kernel that breaks it and nothing else.

use std::sync::Arc;

use bindweed_core::{ErrorKind, Result};
use bindweed_dialects::Dialect;

use super::flow::MOST_LOOPS;
use super::{Bytecode, Verifier, damaged};
use crate::Cell;
use crate::builtins::Builtin;
use crate::op::Op::*;
use crate::op::{Instruction, MOST_REGISTERS, Op};

const R0: i16 = !0;
const R1: i16 = !1;
const R2: i16 = !2;
/// The two slots.
const FLOAT: i16 = 0;
const ANY: i16 = 1;

type Line = (Op, i16, i16, i16);
const END: Line = (Return, ANY, 0, 0);

fn bytecode(lines: &[Line], arguments: &[i16]) -> Bytecode {
    let instructions = lines
        .iter()
        .map(|&(op, a, b, c)| Instruction {
            op,
            fields: [a, b, c],
        })
        .collect();
    Bytecode {
        instructions,
        arguments: arguments.to_vec(),
        registers: 3,
        functions: Vec::new(),
    }
}

fn read(cell: Cell) -> Result<bool> {
    match cell {
        Cell::Slot(slot) => Ok(slot.index() == FLOAT as usize),
        Cell::Column(_) => Err(damaged("there is no column")),
    }
}

fn verify(lines: &[Line], arguments: &[i16]) -> Result<()> {
    Verifier::new(bytecode(lines, arguments), 2)?
        .kernel(0..lines.len() as u32, read)
        .map(drop)
}

#[track_caller]
fn refuses(lines: &[Line], fault: &str) {
    assert_eq!(verify(lines, &[]), Err(damaged(fault)));
}

#[test]
fn branches_and_loops_that_keep_the_rules_pass() {
    let branch = [
        (Move, R0, FLOAT, 0),
        (JumpIf, ANY, 0, 1),
        (ToNum, R0, ANY, 0),
        (Neg, R1, R0, 0),
        END,
    ];
    let repeat = [
        (First, R0, ANY, 2),
        (Push, R0, 0, 0),
        (Next, R0, ANY, 2),
        END,
    ];
    assert_eq!(
        (verify(&branch, &[]), verify(&repeat, &[])),
        (Ok(()), Ok(()))
    );
}

#[test]
fn fields_name_what_exists() {
    refuses(&[(Return, 2, 0, 0)], "a slot does not exist");
    refuses(&[(Load, R0, 0, 1), END], "a slot does not exist");
    refuses(&[(Op::Cell, R0, 0, 0), END], "there is no column");
    refuses(&[(Move, !3, ANY, 0), END], "a register does not exist");
    refuses(&[(First, R2, ANY, 0), END], "a register does not exist");
}

#[test]
fn only_registers_are_written() {
    refuses(&[(Move, FLOAT, ANY, 0), END], "a constant is written");
    refuses(&[(Next, ANY, ANY, 1), END], "a constant is written");
}

#[test]
fn a_register_is_written_on_every_path_before_it_is_read() {
    let fault = "a register is read before it is written";
    refuses(&[(Return, R0, 0, 0)], fault);
    refuses(
        &[(JumpIf, ANY, 0, 1), (Move, R0, ANY, 0), (Return, R0, 0, 0)],
        fault,
    );
    refuses(&[(First, R0, ANY, 0), (Return, R1, 0, 0)], fault);
    refuses(&[(Move, R0, ANY, 0), (Next, R0, ANY, 1), END], fault);
    assert_eq!(
        verify(&[(ReturnText, 0, 0, 0)], &[1, 0, R0]),
        Err(damaged(fault))
    );
}

#[test]
fn unchecked_instructions_get_floats_on_every_path() {
    let fault = "an unchecked instruction gets what may not be a float";
    refuses(&[(AddNum, R0, FLOAT, ANY), END], fault);
    refuses(&[(Add, R0, FLOAT, FLOAT), (Neg, R0, R0, 0), END], fault);
    refuses(
        &[
            (Move, R0, ANY, 0),
            (JumpIf, ANY, 0, 1),
            (Move, R0, FLOAT, 0),
            (Neg, R0, R0, 0),
            END,
        ],
        fault,
    );
    refuses(
        &[
            (Move, R2, FLOAT, 0),
            (First, R0, ANY, 2),
            (Neg, R2, R2, 0),
            (Next, R0, ANY, 2),
            END,
        ],
        fault,
    );
}

#[test]
fn control_stays_in_the_kernel() {
    refuses(&[], "a kernel runs off its end");
    refuses(&[(Move, R0, ANY, 0)], "a kernel runs off its end");
    refuses(&[(Jump, 0, 0, 1), END], "a jump leaves its kernel");
    refuses(&[(Order, ANY, 0, 2)], "a loop starts outside its kernel");
    refuses(&[(Order, ANY, 0, 0)], "a loop starts outside its kernel");
    refuses(&[END, END], "an instruction cannot be reached");
}

#[test]
fn a_jump_into_a_loop_cannot_skip_a_write() {
    let lines = [
        (JumpIf, ANY, 0, 2),
        (Move, R0, ANY, 0),
        (Push, R0, 0, 0),
        (Order, ANY, 0, 2),
    ];
    refuses(&lines, "a loop can be entered with a register unwritten");
}

#[test]
fn loops_and_registers_are_bounded() {
    let loops = |count| {
        [
            vec![(First, R0, ANY, 0)],
            vec![(Next, R0, ANY, 1); count],
            vec![END],
        ]
        .concat()
    };
    refuses(&loops(MOST_LOOPS + 1), "too many loops");
    let with = |registers: usize| {
        Verifier::new(
            Bytecode {
                registers: registers as u32,
                ..Bytecode::default()
            },
            0,
        )
        .err()
    };
    assert_eq!(
        (with(MOST_REGISTERS), with(MOST_REGISTERS + 1)),
        (None, Some(damaged("too many registers")))
    );
}

#[test]
fn calls_fit_their_functions() {
    let sine = Builtin::find(Dialect::Apl, "Math.sin").unwrap().number() as i16;
    let call = |op, arguments: &[i16]| verify(&[(op, R0, 0, 0), (Neg, R0, R0, 0), END], arguments);
    assert_eq!(call(Call, &[1, sine, ANY]), Ok(()));
    assert_eq!(
        call(Call, &[2, sine, ANY]),
        Err(damaged("arguments are missing"))
    );
    assert_eq!(
        call(Call, &[2, sine, ANY, ANY]),
        Err(damaged("a call does not fit its function"))
    );
    assert_eq!(
        call(Call, &[0, -1]),
        Err(damaged("a call does not fit its function"))
    );
    assert_eq!(
        call(CallHost, &[0, 0]),
        Err(damaged("a host function is missing"))
    );
    let many = [
        vec![MOST_REGISTERS as i16 + 1, 0],
        vec![ANY; MOST_REGISTERS + 1],
    ]
    .concat();
    assert_eq!(call(Concat, &many), Err(damaged("too many arguments")));
}

#[test]
fn each_kernel_has_code_of_its_own() {
    let mut verifier = Verifier::new(bytecode(&[END], &[]), 2).unwrap();
    assert_eq!(
        verifier.kernel(0..2, read),
        Err(damaged("a kernel has no code"))
    );
    assert!(verifier.kernel(0..1, read).is_ok());
    assert_eq!(
        verifier.kernel(0..1, read),
        Err(damaged("kernels share code"))
    );
}

#[test]
fn a_host_function_must_be_registered() {
    let verifier = Verifier::new(
        Bytecode {
            functions: vec!["twice".into()],
            ..Bytecode::default()
        },
        0,
    )
    .unwrap();
    assert_eq!(
        verifier.finish(Arc::default()).unwrap_err().kind(),
        ErrorKind::Name
    );
}
