//! Proves that kernels are safe to run, whether they came from the compiler or from a file. Once
//! one has passed:
//!
//! - every register, slot and argument list lies inside its table, and only registers are written;
//! - every jump lands on an instruction of the kernel, and none runs off its end;
//! - no register is read before it is written, so none can hold an object that has been freed;
//! - every operand of an unchecked instruction is a float, so none can forge a value.

use std::ops::Range;
use std::sync::Arc;

use bindweed_core::{Error, ErrorKind, Result};
use index_vec::IndexVec;

use super::flow::{Registers, Targets};
use super::{Bytecode, Code, Host, damaged, ensure};
use crate::builtins::{Builtin, StaticType};
use crate::op::{Instruction, MOST_REGISTERS, Op, Operand};
use crate::{Cell, ColumnId, KernelId, SlotId};

/// Turns [`Bytecode`] into [`Code`], kernel by kernel.
pub struct Verifier {
    bytecode: Bytecode,
    slots: usize,
    kernels: IndexVec<KernelId, Range<u32>>,
    /// Kernels do not overlap, so verifying them all takes one pass over the code.
    instructions_seen: usize,
}

impl Verifier {
    /// A verifier for code that will run on this many slots.
    pub fn new(bytecode: Bytecode, slots: usize) -> Result<Self> {
        ensure(
            bytecode.registers as usize <= MOST_REGISTERS,
            "too many registers",
        )?;
        Ok(Self {
            bytecode,
            slots,
            kernels: IndexVec::new(),
            instructions_seen: 0,
        })
    }

    /// Verifies the kernel in `range`. `read` hears of each cell that it reads, and may refuse it;
    /// it answers whether the cell is sure to hold a float.
    pub fn kernel(
        &mut self,
        range: Range<u32>,
        read: impl FnMut(Cell) -> Result<bool>,
    ) -> Result<KernelId> {
        let all = &self.bytecode.instructions;
        let code = all
            .get(range.start as usize..range.end as usize)
            .ok_or_else(|| damaged("a kernel has no code"))?;
        self.instructions_seen += code.len();
        ensure(self.instructions_seen <= all.len(), "kernels share code")?;
        Pass {
            bytecode: &self.bytecode,
            slots: self.slots,
            read,
        }
        .run(code)?;
        Ok(self.kernels.push(range))
    }

    /// Binds the kernels that have passed to the host's functions.
    pub fn finish(self, host: Arc<Host>) -> Result<Code> {
        let bind = |name: &String| {
            host.functions.get(name).cloned().ok_or_else(|| {
                let message = format!(
                    "the program calls the host function `{name}`, which is not registered"
                );
                Error::new(ErrorKind::Name, message)
            })
        };
        let functions = self
            .bytecode
            .functions
            .iter()
            .map(bind)
            .collect::<Result<_>>()?;
        Ok(Code {
            bytecode: self.bytecode,
            kernels: self.kernels,
            slots: self.slots,
            functions,
            host,
        })
    }
}

/// One pass over one kernel. Its checks return whether what they checked is sure to be a float.
struct Pass<'a, F> {
    bytecode: &'a Bytecode,
    slots: usize,
    read: F,
}

impl<F: FnMut(Cell) -> Result<bool>> Pass<'_, F> {
    fn run(mut self, code: &[Instruction]) -> Result<()> {
        let mut targets = Targets::new(code)?;
        let mut known = Registers::default();
        let mut falls_through = true;
        for (pc, &instruction) in code.iter().enumerate() {
            targets.arrive(pc, &mut known, falls_through)?;
            let is_float = self.check_inputs(&known, instruction)?;
            let jump = instruction.op.operands()[2];
            // A jump ahead is taken before the instruction writes, and a jump back after.
            if jump == Operand::Ahead {
                let target = pc + 1 + instruction.distance();
                ensure(target < code.len(), "a jump leaves its kernel")?;
                targets.jump_ahead(target, &known);
            }
            self.write_result(&mut known, instruction, is_float)?;
            if jump == Operand::Back {
                targets.jump_back(pc, instruction, &known)?;
            }
            falls_through = instruction.op.falls_through();
        }
        ensure(!falls_through, "a kernel runs off its end")
    }

    fn check_slot(&mut self, slot: usize) -> Result<bool> {
        ensure(slot < self.slots, "a slot does not exist")?;
        (self.read)(Cell::Slot(SlotId::new(slot)))
    }

    #[inline(always)]
    fn check_field(&mut self, known: &Registers, field: i16) -> Result<bool> {
        match usize::try_from(field) {
            Ok(slot) => self.check_slot(slot),
            Err(_) => known
                .is_float(!field as usize)
                .ok_or_else(|| damaged("a register is read before it is written")),
        }
    }

    /// The answer is about the instruction's result.
    fn check_inputs(&mut self, known: &Registers, instruction: Instruction) -> Result<bool> {
        let mut is_float = false;
        for (operand, field) in instruction.op.operands().iter().zip(instruction.fields) {
            match operand {
                Operand::In => {
                    is_float = self.check_field(known, field)? && instruction.op == Op::Move;
                }
                Operand::InNum => {
                    ensure(
                        self.check_field(known, field)?,
                        "an unchecked instruction gets what may not be a float",
                    )?;
                }
                Operand::Slot => is_float = self.check_slot(instruction.wide())?,
                Operand::Column => {
                    is_float = (self.read)(Cell::Column(ColumnId::new(instruction.wide())))?;
                }
                Operand::Args => is_float = self.check_arguments(known, instruction)?,
                Operand::Cursor => {
                    ensure(field < 0 && field > i16::MIN, "a constant is written")?;
                    self.check_field(known, field)?;
                    self.check_field(known, field - 1)?;
                }
                Operand::None
                | Operand::Out
                | Operand::OutNum
                | Operand::OutPair
                | Operand::Ahead
                | Operand::Back => {}
            }
        }
        Ok(is_float)
    }

    fn check_arguments(&mut self, known: &Registers, instruction: Instruction) -> Result<bool> {
        let (callee, fields) = instruction
            .arguments(&self.bytecode.arguments)
            .ok_or_else(|| damaged("arguments are missing"))?;
        ensure(fields.len() <= MOST_REGISTERS, "too many arguments")?;
        for &field in fields {
            self.check_field(known, field)?;
        }
        match instruction.op {
            Op::Call => match Builtin::numbered(callee.into()).map(Builtin::definition) {
                Some(function) if function.accepts(fields.len()) => {
                    Ok(function.result == StaticType::Number)
                }
                _ => Err(damaged("a call does not fit its function")),
            },
            Op::CallHost if usize::from(callee) >= self.bytecode.functions.len() => {
                Err(damaged("a host function is missing"))
            }
            _ => Ok(false),
        }
    }

    fn write_result(
        &self,
        known: &mut Registers,
        instruction: Instruction,
        is_float: bool,
    ) -> Result<()> {
        let (count, is_float) = match instruction.op.operands()[0] {
            Operand::Out => (1, is_float),
            Operand::OutNum => (1, true),
            Operand::OutPair | Operand::Cursor => (2, false),
            _ => return Ok(()),
        };
        let first = usize::try_from(!instruction.fields[0])
            .map_err(|_| damaged("a constant is written"))?;
        ensure(
            first + count <= self.bytecode.registers as usize,
            "a register does not exist",
        )?;
        for register in first..first + count {
            known.write(register, is_float);
        }
        Ok(())
    }
}
