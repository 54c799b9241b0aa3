//! Splits a kernel in two: the instructions that build a fixed structure, and those that compute
//! what goes into it.
//!
//! The former are run here, once, with a marker for each value of the latter. The latter become a
//! kernel of their own.

use std::sync::Arc;

use ahash::AHashMap;
use bindweed_apl::schema::Compound;

use super::probe::marker;
use crate::builtins::Builtin;
use crate::op::{Instruction, Location, Op, Operand};
use crate::{Bytecode, Code, KernelId, Kind, Machine, SlotId, Verifier, Word};

/// A longer kernel, or a heavier value, is left as it is.
const LONGEST_KERNEL: usize = 2048;
const HEAVIEST_VALUE: usize = 1 << 16;

const OBJECT: Builtin = Builtin::internal("object");
const TO_COMPOUND: Builtin = Builtin::internal("to_compound");
const UNLESS_NAN: Builtin = Builtin::internal("unless_nan");

/// What a kernel builds, before any conversion.
pub struct Outline {
    /// The container that the kernel builds, with a [`marker`] for each hole.
    pub container: Word,
    pub hole_count: usize,
    /// The form that the kernel converts it to.
    pub form: Option<Compound>,
    /// The kernel that pushes the value of each hole.
    pub code: Code,
    pub kernel: KernelId,
}

/// What a register holds, if the instruction that wrote it is part of the structure.
#[derive(Clone, Copy)]
enum Structure {
    Mark(usize),
    Container(Word, Option<Compound>),
    /// Either of those, which has been read.
    Used,
}

struct Splitter<'a> {
    machine: &'a mut Machine,
    code: &'a Code,
    constant: &'a dyn Fn(SlotId) -> Option<Word>,
    /// The structure in each register, by the field that names the register.
    registers: AHashMap<i16, Structure>,
    hole_count: usize,
    /// The code of the holes. Its jumps still have their old distances.
    kept: Bytecode,
}

impl Outline {
    /// The outline of a kernel. Nothing unless it is pure, and builds the same structure whichever
    /// way its branches go.
    pub fn of(
        machine: &mut Machine,
        code: &Code,
        kernel: KernelId,
        constant: &dyn Fn(SlotId) -> Option<Word>,
    ) -> Option<Self> {
        let (last, body) = code.kernel(kernel).split_last()?;
        if last.op != Op::Return
            || body.len() > LONGEST_KERNEL
            || !body.iter().any(|other| other.op == Op::List)
        {
            return None;
        }
        let kept = Bytecode {
            registers: code.bytecode().registers,
            ..Bytecode::default()
        };
        let mut splitter = Splitter {
            machine,
            code,
            constant,
            registers: AHashMap::new(),
            hole_count: 0,
            kept,
        };
        splitter.split(body)?;
        let Structure::Container(container, form) = splitter.take(last.fields[0])? else {
            return None;
        };
        if splitter.machine.heap.weight(container) > HEAVIEST_VALUE {
            return None;
        }

        let mut kept = splitter.kept;
        let last_hole = kept
            .instructions
            .iter()
            .rfind(|instruction| instruction.op == Op::Push)?;
        kept.instructions.push(Instruction {
            op: Op::Return,
            ..*last_hole
        });
        let length = kept.instructions.len() as u32;
        let mut verifier = Verifier::new(kept, code.slot_count()).ok()?;
        // Each cell that an unchecked instruction reads was proved a float for the whole kernel.
        let kernel = verifier.kernel(0..length, |_| Ok(true)).ok()?;
        let code = verifier.finish(Arc::clone(code.host())).ok()?;
        Some(Self {
            container,
            hole_count: splitter.hole_count,
            form,
            code,
            kernel,
        })
    }
}

impl Splitter<'_> {
    fn split(&mut self, body: &[Instruction]) -> Option<()> {
        // Where each instruction has gone, and each jump with its old target.
        let mut positions = Vec::with_capacity(body.len() + 1);
        let mut jumps = Vec::new();
        // The instructions before this one lie in an arm of a branch.
        let mut join = 0;
        for (pc, &instruction) in body.iter().enumerate() {
            positions.push(self.kept.instructions.len());
            if self.is_structure(instruction) {
                if pc < join {
                    return None;
                }
                self.build(instruction)?;
                continue;
            }
            if instruction.op.operands()[2] == Operand::Ahead {
                let target = pc + 1 + instruction.distance();
                jumps.push((self.kept.instructions.len(), target));
                join = join.max(target);
            }
            self.keep(instruction)?;
        }
        positions.push(self.kept.instructions.len());
        for (jump, target) in jumps {
            self.kept.instructions[jump].fields[2] = (positions[target] - jump - 1) as i16;
        }
        Some(())
    }

    fn is_structure(&self, instruction: Instruction) -> bool {
        match instruction.op {
            Op::Mark | Op::Push | Op::PushAll | Op::List => true,
            Op::Call => self
                .code
                .arguments(instruction)
                .1
                .first()
                .is_some_and(|field| self.registers.contains_key(field)),
            _ => false,
        }
    }

    /// Reads a register that is part of the structure. Each is read once.
    fn take(&mut self, field: i16) -> Option<Structure> {
        Some(std::mem::replace(
            self.registers.get_mut(&field)?,
            Structure::Used,
        ))
    }

    fn constant_in(&self, field: i16) -> Option<Word> {
        match Location::of(field) {
            Location::Slot(slot) => {
                (self.constant)(slot).filter(|word| !word.is_poison() && !word.is(Kind::Signal))
            }
            Location::Register(_) => None,
        }
    }

    fn build(&mut self, instruction: Instruction) -> Option<()> {
        let [a, b, _] = instruction.fields;
        let result = match instruction.op {
            Op::Mark => Structure::Mark(self.machine.heap.mark()),
            Op::List => {
                let Structure::Mark(mark) = self.take(b)? else {
                    return None;
                };
                Structure::Container(self.machine.heap.list(mark).ok()?, None)
            }
            Op::Call => self.call(instruction)?,
            _ => return self.push(instruction),
        };
        self.registers.insert(a, result);
        Some(())
    }

    fn push(&mut self, instruction: Instruction) -> Option<()> {
        let field = instruction.fields[0];
        let word = match (self.take(field), self.constant_in(field)) {
            (Some(Structure::Container(container, None)), _) => container,
            (Some(_), _) => return None,
            (None, Some(constant)) => constant,
            (None, None) => {
                // A hole that holds a list does not fit, so nothing is ever spliced in.
                self.kept.instructions.push(Instruction {
                    op: Op::Push,
                    ..instruction
                });
                self.hole_count += 1;
                marker(self.hole_count - 1)
            }
        };
        let heap = &mut self.machine.heap;
        if heap.weight(word) > HEAVIEST_VALUE {
            return None;
        }
        if instruction.op == Op::PushAll {
            heap.push_all(word).ok()
        } else {
            heap.push(word).ok()
        }
    }

    fn call(&mut self, instruction: Instruction) -> Option<Structure> {
        let (callee, fields) = self.code.arguments(instruction);
        let first = self.take(fields[0])?;
        match (Builtin::numbered(callee.into())?, first) {
            (OBJECT, Structure::Container(pairs, None)) => Some(Structure::Container(
                OBJECT.call(self.machine, &[pairs]).ok()?,
                None,
            )),
            (TO_COMPOUND, Structure::Container(container, None)) => {
                let name = self.machine.heap.as_text(self.constant_in(fields[1])?)?;
                Some(Structure::Container(
                    container,
                    Some(Compound::named(name)?),
                ))
            }
            (UNLESS_NAN, Structure::Container(..)) => Some(first),
            _ => None,
        }
    }

    /// Copies an instruction that works toward a hole.
    fn keep(&mut self, mut instruction: Instruction) -> Option<()> {
        let op = instruction.op;
        if matches!(op, Op::Return | Op::ReturnText | Op::CallHost)
            || !(op.runs_as_columns() || op == Op::Follow)
        {
            return None;
        }
        for (operand, field) in op.operands().iter().zip(instruction.fields) {
            if matches!(operand, Operand::In | Operand::InNum)
                && self.registers.contains_key(&field)
            {
                return None;
            }
        }
        if op.operands()[1] == Operand::Args {
            let (callee, fields) = self.code.arguments(instruction);
            let is_pure = op != Op::Call || Builtin::numbered(callee.into())?.definition().pure;
            if !is_pure
                || fields
                    .iter()
                    .any(|field| self.registers.contains_key(field))
            {
                return None;
            }
            instruction =
                Instruction::with_wide(op, instruction.fields[0], self.kept.arguments.len() as u32);
            self.kept
                .arguments
                .extend([fields.len() as i16, callee as i16]);
            self.kept.arguments.extend_from_slice(fields);
        }
        if matches!(op.operands()[0], Operand::Out | Operand::OutNum) {
            let overwritten = self.registers.remove(&instruction.fields[0]);
            if matches!(
                overwritten,
                Some(Structure::Mark(_) | Structure::Container(..))
            ) {
                return None;
            }
        }
        self.kept.instructions.push(instruction);
        Some(())
    }
}
