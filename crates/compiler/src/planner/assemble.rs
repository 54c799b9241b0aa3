//! Drafts to instructions. An operand that no 16-bit field can name is first loaded into a spare
//! register.

use std::ops::Range;

use bindweed_core::Result;
use bindweed_syntax::Span;
use bindweed_vm::op::{Instruction, Op};
use bindweed_vm::{ColumnId, SlotId, Word};
use smallvec::SmallVec;

use super::Planner;
use super::jumps::{Jumps, set_distance};
use crate::drafts::{Draft, Drafts, Field};

/// What a draft's constant turned out to be.
pub enum Constant {
    Word(Word),
    /// The operand differs between the bindings that share the code.
    Column(ColumnId),
}

pub struct Assembled {
    pub code: Range<u32>,
    /// Where each draft's instructions start in the kernel, and last, where they all end.
    starts: SmallVec<[u32; 24]>,
}

impl Assembled {
    /// The span of each instruction, from those of the drafts.
    pub fn spans<'a>(&'a self, spans: &'a [Span]) -> impl Iterator<Item = Span> + 'a {
        self.starts
            .windows(2)
            .zip(spans)
            .flat_map(|(bounds, &span)| (bounds[0]..bounds[1]).map(move |_| span))
    }
}

impl Planner {
    pub(super) fn assemble(
        &mut self,
        drafts: &Drafts,
        constant: &dyn Fn(usize) -> Constant,
    ) -> Result<Assembled> {
        let first = self.bytecode.instructions.len();
        let mut starts = SmallVec::<[u32; 24]>::new();
        self.bytecode.instructions.reserve(drafts.code.len());
        let mut jumps = Jumps::default();
        starts.push(0);
        for (position, &draft) in drafts.code.iter().enumerate() {
            jumps.arrive(position, &mut self.bytecode.instructions)?;
            Assembler {
                planner: self,
                drafts,
                constant,
                next_spare: drafts.registers,
            }
            .add(draft);
            // A draft's own instruction is the last of those that it became.
            let next = self.bytecode.instructions.len();
            if let Field::Label(label) = draft.fields[2] {
                match drafts.labels[label as usize] as usize {
                    target if target > position => jumps.leave(next - 1, target),
                    target => set_distance(
                        &mut self.bytecode.instructions,
                        next - 1,
                        first + starts[target] as usize,
                    )?,
                }
            }
            starts.push((next - first) as u32);
        }
        Ok(Assembled {
            code: first as u32..self.bytecode.instructions.len() as u32,
            starts,
        })
    }
}

/// Assembles one draft.
struct Assembler<'a> {
    planner: &'a mut Planner,
    drafts: &'a Drafts,
    constant: &'a dyn Fn(usize) -> Constant,
    next_spare: u16,
}

fn register_field(register: u16) -> i16 {
    !(register as i16)
}

impl Assembler<'_> {
    fn add(mut self, Draft { op, fields }: Draft) {
        let instruction = match fields {
            [target, Field::Column(column), _] => {
                Instruction::with_wide(op, self.field(target), column.raw())
            }
            [target, Field::Arguments { first, count }, callee] => {
                let start = self.arguments(
                    &self.drafts.arguments[first as usize..][..count.into()],
                    callee,
                );
                Instruction::with_wide(op, self.field(target), start)
            }
            [a, b, c] => Instruction {
                op,
                fields: [self.field(a), self.field(b), self.field(c)],
            },
        };
        let bytecode = &mut self.planner.bytecode;
        bytecode.instructions.push(instruction);
        bytecode.registers = bytecode.registers.max(self.next_spare.into());
    }

    /// Returns where they start in the argument table.
    fn arguments(&mut self, arguments: &[Field], callee: Field) -> u32 {
        let start = self.planner.bytecode.arguments.len() as u32;
        let callee = if let Field::Callee(callee) = callee {
            callee
        } else {
            0
        };
        self.planner
            .bytecode
            .arguments
            .extend([arguments.len() as i16, callee as i16]);
        for &argument in arguments {
            let field = self.field(argument);
            self.planner.bytecode.arguments.push(field);
        }
        start
    }

    #[inline(always)]
    fn field(&mut self, field: Field) -> i16 {
        match field {
            Field::Register(register) => register_field(register),
            Field::Slot(slot) => self.slot(slot),
            Field::Constant(position) => self.constant(position as usize),
            _ => 0,
        }
    }

    fn constant(&mut self, position: usize) -> i16 {
        match (self.constant)(position) {
            Constant::Word(word) => {
                let slot = self.planner.constant_slot(word);
                self.slot(slot)
            }
            Constant::Column(column) => self.load(Op::Cell, column.raw()),
        }
    }

    #[inline(always)]
    fn slot(&mut self, slot: SlotId) -> i16 {
        if slot.index() < self.planner.near_slots {
            slot.raw() as i16
        } else {
            self.load(Op::Load, slot.raw())
        }
    }

    fn load(&mut self, op: Op, cell: u32) -> i16 {
        let register = register_field(self.next_spare);
        self.next_spare += 1;
        self.planner
            .bytecode
            .instructions
            .push(Instruction::with_wide(op, register, cell));
        register
    }
}
