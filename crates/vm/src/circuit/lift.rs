//! From a kernel's bytecode to gates, by running it on symbolic values. Both arms of a branch are
//! run, as far as the place where they join, and each register that they leave different becomes a
//! select.

use std::sync::Arc;

use bindweed_core::descend;
use smallvec::SmallVec;

use super::answer::Answer;
use super::netlist::{Netlist, Signal};
use super::symbolic::{Algebra, Symbolic};
use crate::builtins::{Builtin, Lifting};
use crate::op::{Instruction, Location, Op, Operand};
use crate::{Cell, Code, ColumnId, KernelId, Kind, Machine, Shape, SlotId, Word};

/// Lifting takes time in the square of these, at worst.
const LONGEST_KERNEL: usize = 2048;
/// An arm that several branches lead to is run for each, so this bounds the runs of each
/// instruction, on average.
const MOST_VISITS: usize = 8;

/// Where the values come from that a kernel reads.
pub trait Surroundings {
    /// A cell's value.
    fn cell(&mut self, netlist: &mut Netlist, cell: Cell) -> Signal;
    /// The value of the formula behind a [link](Word::link), if the circuit has it.
    fn formula(&mut self, link: Word) -> Option<Signal>;
}

/// Adds a kernel's gates to `netlist`. Nothing if a circuit cannot hold it; its gates then go
/// unused.
pub fn lift(
    netlist: &mut Netlist,
    machine: &Machine,
    (code, kernel): (&Code, KernelId),
    surroundings: &mut dyn Surroundings,
) -> Option<Answer> {
    let (_, value) = run_kernel(netlist, machine, (code, kernel), surroundings)?;
    Answer::new(netlist, machine, &value)
}

/// As [`lift`], for a kernel that has a shape.
pub fn lift_shape(
    netlist: &mut Netlist,
    machine: &Machine,
    shape: &Arc<Shape>,
    surroundings: &mut dyn Surroundings,
) -> Option<Answer> {
    let (pushed, _) = run_kernel(netlist, machine, shape.kernel(), surroundings)?;
    let mut algebra = Algebra {
        netlist,
        machine,
        is_speculative: false,
    };
    let mut holes = Vec::new();
    for (hole, value) in pushed.into_iter().enumerate() {
        holes.push(algebra.for_hole(value, shape.type_of(hole)));
    }
    Answer::of_shape(netlist, machine, shape, &holes)
}

/// Whether a kernel has a call that may be of an easing curve.
pub fn may_call_curve(code: &Code, kernel: KernelId) -> bool {
    for &instruction in code.kernel(kernel) {
        if instruction.op == Op::Call
            && let Some(builtin) = Builtin::numbered(code.arguments(instruction).0.into())
            && matches!(builtin.definition().lifting, Lifting::Curve)
        {
            return true;
        }
    }
    false
}

/// What a kernel pushes, and what it returns.
fn run_kernel(
    netlist: &mut Netlist,
    machine: &Machine,
    (code, kernel): (&Code, KernelId),
    surroundings: &mut dyn Surroundings,
) -> Option<(Vec<Symbolic>, Symbolic)> {
    let instructions = code.kernel(kernel);
    if instructions.len() > LONGEST_KERNEL {
        return None;
    }
    let algebra = Algebra {
        netlist,
        machine,
        is_speculative: false,
    };
    let visits_left = MOST_VISITS * instructions.len();
    let mut lifter = Lifter {
        algebra,
        code,
        instructions,
        surroundings,
        visits_left,
        pushed: Vec::new(),
    };
    match lifter.run(0, instructions.len(), Registers::default())? {
        End::Returned(value) => Some((lifter.pushed, value)),
        End::Joined(_) => None,
    }
}

#[derive(Clone, Default)]
struct Register {
    /// The register's value, unless it cannot be read.
    content: Option<Symbolic>,
    /// The instruction that wrote it.
    written_at: usize,
    /// A value that is never read is evaluated only for its failure, which a circuit would lose.
    is_unread: bool,
}

#[derive(Clone, Default)]
struct Registers {
    registers: SmallVec<[Register; 6]>,
}

impl Registers {
    fn take(&mut self, register: usize) -> Option<&Symbolic> {
        let register = self.registers.get_mut(register)?;
        register.is_unread = false;
        register.content.as_ref()
    }

    fn write(&mut self, field: i16, value: Symbolic, written_at: usize) -> Option<()> {
        let Location::Register(register) = Location::of(field) else {
            return None;
        };
        if self.registers.len() <= register {
            self.registers.resize(register + 1, Register::default());
        }
        let new = Register {
            content: Some(value),
            written_at,
            is_unread: true,
        };
        let old = std::mem::replace(&mut self.registers[register], new);
        (!old.is_unread).then_some(())
    }

    fn finish(&self, answer: Symbolic) -> Option<End> {
        self.registers
            .iter()
            .all(|register| !register.is_unread)
            .then_some(End::Returned(answer))
    }
}

/// How a stretch of code ended.
#[expect(clippy::large_enum_variant, reason = "it is only ever returned")]
enum End {
    Returned(Symbolic),
    Joined(Registers),
}

struct Lifter<'a> {
    algebra: Algebra<'a>,
    code: &'a Code,
    instructions: &'a [Instruction],
    surroundings: &'a mut dyn Surroundings,
    visits_left: usize,
    /// The values of a shape's holes.
    pushed: Vec<Symbolic>,
}

fn jump_target(pc: usize, instruction: Instruction) -> Option<usize> {
    (instruction.op.operands()[2] == Operand::Ahead).then(|| pc + 1 + instruction.distance())
}

impl Lifter<'_> {
    /// Runs from `pc` up to `stop`.
    fn run(&mut self, mut pc: usize, stop: usize, mut registers: Registers) -> Option<End> {
        while pc < stop {
            self.visits_left = self.visits_left.checked_sub(1)?;
            let instruction = self.instructions[pc];
            pc = match instruction.op {
                Op::Return => {
                    return self
                        .read(&mut registers, instruction.fields[0])
                        .and_then(|answer| registers.finish(answer));
                }
                Op::ReturnText => {
                    let pieces = self.arguments(&mut registers, instruction)?;
                    return registers.finish(self.algebra.concat(&pieces)?);
                }
                Op::Jump => jump_target(pc, instruction)?,
                op if op.jump_test().is_some() => {
                    let join = self.join_point(pc)?;
                    match descend(|| self.branch(pc, join, registers))? {
                        End::Joined(merged) => registers = merged,
                        returned => return Some(returned),
                    }
                    join
                }
                _ => {
                    self.step(pc, &mut registers)?;
                    pc + 1
                }
            };
        }
        (pc == stop).then_some(End::Joined(registers))
    }

    /// The first instruction that every path from the branch at `pc` comes to; the kernel's end if
    /// one returns first.
    fn join_point(&self, pc: usize) -> Option<usize> {
        let mut join = jump_target(pc, self.instructions[pc])?;
        let mut next = pc + 1;
        while next < join {
            let instruction = self.instructions[next];
            if matches!(instruction.op, Op::Return | Op::ReturnText) {
                return Some(self.instructions.len());
            }
            join = join.max(jump_target(next, instruction).unwrap_or(0));
            next += 1;
        }
        Some(join)
    }

    fn branch(&mut self, pc: usize, join: usize, mut registers: Registers) -> Option<End> {
        let instruction = self.instructions[pc];
        let (test, jumps_if) = instruction.op.jump_test()?;
        let (a, b) = self.operands(&mut registers, instruction, 0)?;
        let condition = self.algebra.apply(test, a, b)?;
        let was_speculative = std::mem::replace(&mut self.algebra.is_speculative, true);
        let stayed = self.run(pc + 1, join, registers.clone())?;
        let jumped = self.run(jump_target(pc, instruction)?, join, registers)?;
        self.algebra.is_speculative = was_speculative;
        match if jumps_if {
            (jumped, stayed)
        } else {
            (stayed, jumped)
        } {
            (End::Returned(then), End::Returned(otherwise)) => self
                .algebra
                .select(condition, &then, &otherwise)
                .map(End::Returned),
            (End::Joined(then), End::Joined(otherwise)) => {
                self.merge(pc, condition, then, otherwise).map(End::Joined)
            }
            _ => None,
        }
    }

    fn merge(
        &mut self,
        pc: usize,
        condition: Signal,
        mut merged: Registers,
        mut otherwise: Registers,
    ) -> Option<Registers> {
        let count = merged.registers.len().max(otherwise.registers.len());
        merged.registers.resize(count, Register::default());
        otherwise.registers.resize(count, Register::default());
        for (register, other) in merged.registers.iter_mut().zip(otherwise.registers) {
            register.is_unread |= other.is_unread;
            // Equal values that were written apart still get a select, which keeps the condition's
            // failure.
            if register.written_at != other.written_at || register.content != other.content {
                register.content = match (&register.content, &other.content) {
                    (Some(then), Some(otherwise)) => {
                        self.algebra.select(condition, then, otherwise)
                    }
                    _ => None,
                };
                register.written_at = pc;
            }
        }
        Some(merged)
    }

    fn cell(&mut self, cell: Cell) -> Symbolic {
        Symbolic::Scalar(self.surroundings.cell(self.algebra.netlist, cell))
    }

    fn read(&mut self, registers: &mut Registers, field: i16) -> Option<Symbolic> {
        match Location::of(field) {
            Location::Slot(slot) => Some(self.cell(Cell::Slot(slot))),
            Location::Register(register) => registers.take(register).cloned(),
        }
    }

    /// The scalars in two fields from `first` on; the one twice, if there is no second.
    fn operands(
        &mut self,
        registers: &mut Registers,
        instruction: Instruction,
        first: usize,
    ) -> Option<(Signal, Signal)> {
        let is_read = |position: usize| {
            matches!(
                instruction.op.operands()[position],
                Operand::In | Operand::InNum
            )
        };
        if !is_read(first) {
            return None;
        }
        let a = self.read(registers, instruction.fields[first])?.scalar()?;
        let b = if is_read(first + 1) {
            self.read(registers, instruction.fields[first + 1])?
                .scalar()?
        } else {
            a
        };
        Some((a, b))
    }

    fn arguments(
        &mut self,
        registers: &mut Registers,
        instruction: Instruction,
    ) -> Option<SmallVec<[Symbolic; 4]>> {
        self.code
            .arguments(instruction)
            .1
            .iter()
            .map(|&field| self.read(registers, field))
            .collect()
    }

    /// An instruction that goes on to the next.
    fn step(&mut self, pc: usize, registers: &mut Registers) -> Option<()> {
        let instruction @ Instruction {
            op,
            fields: [a, b, _],
        } = self.instructions[pc];
        let result = match op {
            // Poison is unknown, and so finds its way to the answer unchecked.
            Op::Move | Op::Check => self.read(registers, b)?,
            Op::Load => self.cell(Cell::Slot(SlotId::new(instruction.wide()))),
            Op::Cell => self.cell(Cell::Column(ColumnId::new(instruction.wide()))),
            Op::Concat => self
                .arguments(registers, instruction)
                .and_then(|pieces| self.algebra.concat(&pieces))?,
            Op::Call => {
                let builtin = Builtin::numbered(self.code.arguments(instruction).0.into())?;
                self.arguments(registers, instruction)
                    .and_then(|arguments| self.algebra.call(builtin, &arguments))?
            }
            Op::Follow => {
                let (link, _) = self.operands(registers, instruction, 1)?;
                let link = self
                    .algebra
                    .netlist
                    .as_constant(link.wire)
                    .filter(|link| link.is(Kind::Link))?;
                Symbolic::Scalar(self.surroundings.formula(link)?)
            }
            Op::Push if !self.algebra.is_speculative => {
                let hole = self.read(registers, a)?;
                self.pushed.push(hole);
                return Some(());
            }
            Op::Mark | Op::Push | Op::PushAll | Op::List => return None,
            _ => {
                let (a, b) = self.operands(registers, instruction, 1)?;
                Symbolic::Scalar(self.algebra.apply(op, a, b)?)
            }
        };
        registers.write(a, result, pc)
    }
}
