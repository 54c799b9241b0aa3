//! Verifies one kernel's code in a single pass. Once it has passed:
//!
//! - every register, slot and argument list lies inside its table, and only registers are written;
//! - every jump lands on an instruction of the kernel, and none runs off its end;
//! - no register is read before it is written, so none can hold an object that has been freed;
//! - every operand of an unchecked instruction is a float, so none can forge a value.

use std::collections::BTreeMap;

use bindweed_core::Result;
use smallvec::SmallVec;

use super::{ensure, invalid};
use crate::builtins::{Builtin, StaticType};
use crate::op::{Instruction, Op, Operand};
use crate::plan::{Cell, Plan, Role};

/// Two bits for each register: whether it is written, and whether it holds a float.
#[derive(Clone, Default)]
struct Registers(SmallVec<[u64; 2]>);

const WRITTEN: u64 = 1;
const FLOAT: u64 = 2;
const EVERY_WRITTEN: u64 = u64::MAX / 3;

impl Registers {
    fn get(&self, register: usize) -> u64 {
        self.0.get(register / 32).map_or(0, |bits| bits >> (register % 32 * 2) & 3)
    }

    fn set(&mut self, register: usize, state: u64) {
        if self.0.len() <= register / 32 {
            self.0.resize(register / 32 + 1, 0);
        }
        let (bits, shift) = (&mut self.0[register / 32], register % 32 * 2);
        *bits = *bits & !(3 << shift) | state << shift;
    }

    /// Keeps only what holds on the other path too.
    fn meet(&mut self, other: &Self) {
        self.0.truncate(other.0.len());
        self.0.iter_mut().zip(&other.0).for_each(|(bits, others)| *bits &= others);
    }

    fn implies(&self, assumed: &Self) -> bool {
        assumed.0.iter().enumerate().all(|(at, bits)| bits & !self.0.get(at).unwrap_or(&0) == 0)
    }
}

/// The verifier's state, which is reused from kernel to kernel.
#[derive(Default)]
pub struct Flow {
    /// What is known now; nothing after an instruction that does not fall through.
    known: Option<Registers>,
    /// What is known at the targets of the jumps passed so far.
    ahead: BTreeMap<usize, Registers>,
    /// What was assumed where each loop starts.
    loops: BTreeMap<usize, Option<Registers>>,
}

/// Bounds the verifier's own memory.
const MOST_LOOPS: usize = 1 << 15;

impl Flow {
    pub fn verify(
        &mut self,
        plan: &Plan,
        code: &[Instruction],
        mut read: impl FnMut(Cell) -> Result<()>,
    ) -> Result<()> {
        self.known = Some(Registers::default());
        self.loops.clear();
        for (pc, instruction) in
            code.iter().enumerate().filter(|(_, instruction)| instruction.op.operands()[2] == Operand::Back)
        {
            self.loops.insert(
                (pc + 1)
                    .checked_sub(instruction.distance())
                    .filter(|&start| start <= pc)
                    .ok_or_else(|| invalid("a loop starts outside its kernel"))?,
                None,
            );
            ensure(self.loops.len() <= MOST_LOOPS, "too many loops")?;
        }
        for (pc, &instruction) in code.iter().enumerate() {
            if let Some(entry) = self.ahead.first_entry().filter(|entry| *entry.key() == pc) {
                let arriving = entry.remove();
                self.known.get_or_insert_with(|| arriving.clone()).meet(&arriving);
            }
            let mut known = self.known.take().ok_or_else(|| invalid("an instruction cannot be reached"))?;
            if let Some(assumed) = self.loops.get_mut(&pc) {
                // A loop may reuse any register, so nothing is assumed about types.
                known.0.iter_mut().for_each(|bits| *bits &= EVERY_WRITTEN);
                *assumed = Some(known.clone());
            }
            let mut operands = Operands { plan, known: &mut known, read: &mut read };
            let is_float = operands.check_inputs(instruction)?;
            if instruction.op.operands()[2] == Operand::Ahead {
                let target = pc + 1 + instruction.distance();
                ensure(target < code.len(), "a jump leaves its kernel")?;
                self.ahead.entry(target).or_insert_with(|| operands.known.clone()).meet(operands.known);
            }
            operands.write(instruction, is_float)?;
            if instruction.op.operands()[2] == Operand::Back {
                let assumed = self.loops.get(&(pc + 1 - instruction.distance())).and_then(Option::as_ref);
                ensure(
                    assumed.is_some_and(|assumed| known.implies(assumed)),
                    "a loop can be entered with a register unwritten",
                )?;
            }
            self.known = Some(known).filter(|_| instruction.op.falls_through());
        }
        ensure(self.known.is_none(), "a kernel runs off its end")
    }
}

struct Operands<'a, F> {
    plan: &'a Plan,
    known: &'a mut Registers,
    read: &'a mut F,
}

impl<F: FnMut(Cell) -> Result<()>> Operands<'_, F> {
    /// Returns whether a slot is sure to hold a float.
    fn slot(&mut self, slot: usize) -> Result<bool> {
        (self.read)(Cell::Slot(slot as u32))?;
        Ok(matches!(self.plan.layout.slots[slot], Role::Constant | Role::Time) && self.plan.constants[slot].is_number())
    }

    fn column(&mut self, number: usize) -> Result<bool> {
        (self.read)(Cell::Column(number as u32))?;
        let (layout, column) = (&self.plan.layout, &self.plan.layout.columns[number]);
        let rows = layout.fixed_rows(column.table).filter(|_| column.role == Role::Constant);
        let values = rows.map(|rows| &self.plan.constants[column.values as usize..][..rows as usize]);
        Ok(values.is_some_and(|values| values.iter().all(|value| value.is_number())))
    }

    fn input(&mut self, field: i16) -> Result<bool> {
        if let Ok(slot) = usize::try_from(field) {
            return self.slot(slot);
        }
        let state = self.known.get(!field as usize);
        ensure(state & WRITTEN != 0, "a register is read before it is written")?;
        Ok(state & FLOAT != 0)
    }

    /// Returns whether the result is sure to be a float.
    fn check_inputs(&mut self, instruction: Instruction) -> Result<bool> {
        let mut is_float = false;
        for (operand, field) in instruction.op.operands().iter().copied().zip(instruction.fields) {
            match operand {
                Operand::In => is_float = self.input(field)? && instruction.op == Op::Move,
                Operand::InNum => ensure(self.input(field)?, "an unchecked instruction gets what may not be a float")?,
                Operand::Slot => is_float = self.slot(instruction.wide())?,
                Operand::Column => is_float = self.column(instruction.wide())?,
                Operand::Args => is_float = self.arguments(instruction)?,
                Operand::Cursor => {
                    ensure(field < 0 && field > i16::MIN, "a constant is written")?;
                    self.input(field).and(self.input(field - 1))?;
                }
                _ => {}
            }
        }
        Ok(is_float)
    }

    fn arguments(&mut self, instruction: Instruction) -> Result<bool> {
        let (callee, fields) =
            instruction.arguments(&self.plan.arguments).ok_or_else(|| invalid("arguments are missing"))?;
        ensure(fields.len() <= crate::op::MOST_REGISTERS, "too many arguments")?;
        fields.iter().try_for_each(|&field| self.input(field).map(drop))?;
        if instruction.op == Op::Call {
            let definition = Builtin::numbered(callee.into())
                .map(Builtin::definition)
                .filter(|definition| definition.accepts(fields.len()));
            return Ok(
                definition.ok_or_else(|| invalid("a call does not fit its function"))?.result == StaticType::Number
            );
        }
        ensure(
            instruction.op != Op::CallHost || usize::from(callee) < self.plan.layout.functions.len(),
            "a host function is missing",
        )?;
        Ok(false)
    }

    fn write(&mut self, instruction: Instruction, is_float: bool) -> Result<()> {
        let (count, is_float) = match instruction.op.operands()[0] {
            Operand::Out => (1, is_float),
            Operand::OutNum => (1, true),
            Operand::OutPair | Operand::Cursor => (2, false),
            _ => return Ok(()),
        };
        let first = usize::try_from(!instruction.fields[0]).map_err(|_| invalid("a constant is written"))?;
        ensure(first + count <= self.plan.layout.registers as usize, "a register does not exist")?;
        (first..first + count)
            .for_each(|register| self.known.set(register, WRITTEN | if is_float { FLOAT } else { 0 }));
        Ok(())
    }
}
