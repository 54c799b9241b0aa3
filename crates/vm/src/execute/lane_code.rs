//! A kernel's code as the column loop runs it: every operand is a lane register, and slots are spread over theirs once.

use crate::Function;
use crate::builtins::Builtin;
use crate::op::{Instruction, Op, Operand};
use crate::plan::{Kernel, Plan, wide};

/// More lane registers than this would not stay in the cache.
const MOST_LANE_REGISTERS: usize = 256;

#[derive(Clone, Debug, Default)]
pub struct LaneCode {
    /// One for each instruction of the kernel.
    pub instructions: Vec<Instruction>,
    pub arguments: Vec<i16>,
    /// What each lane register stands for, as an offset from slot 0: a register if it is negative.
    pub sources: Vec<i64>,
}

impl LaneCode {
    /// Nothing for a kernel that has to run row by row: one that loops, builds a list, or calls something impure, whose
    /// order of calls would show.
    pub fn new(plan: &Plan, functions: &[Function], kernel: &Kernel) -> Option<Self> {
        let mut code = Self::default();
        for &instruction in &plan.code[wide(&kernel.code)] {
            let mut lane_form = instruction;
            if !instruction.op.runs_as_columns() {
                return None;
            }
            for (position, operand) in instruction.op.operands().iter().copied().enumerate() {
                match operand {
                    Operand::Out | Operand::OutNum | Operand::In | Operand::InNum => {
                        lane_form.fields[position] = code.register(instruction.fields[position].into())?;
                    }
                    Operand::Slot => {
                        lane_form = Instruction {
                            op: Op::Move,
                            fields: [lane_form.fields[0], code.register(instruction.wide() as i64)?, 0],
                        };
                    }
                    Operand::Args => {
                        let (callee, fields) = instruction.arguments(&plan.arguments)?;
                        let is_pure = match instruction.op {
                            Op::Call => Builtin::numbered(callee.into())?.definition().pure,
                            Op::CallHost => functions[usize::from(callee)].is_pure(),
                            _ => true,
                        };
                        lane_form = Instruction::with_wide(
                            instruction.op,
                            lane_form.fields[0],
                            is_pure.then_some(code.arguments.len() as u32)?,
                        );
                        code.arguments.extend([fields.len() as i16, callee as i16]);
                        for &field in fields {
                            let register = code.register(field.into())?;
                            code.arguments.push(register);
                        }
                    }
                    Operand::None
                        if position > 0
                            && instruction.op.operands()[1] != Operand::Args
                            && instruction.op != Op::Cell =>
                    {
                        lane_form.fields[position] = 0;
                    }
                    _ => {}
                }
            }
            code.instructions.push(lane_form);
        }
        Some(code)
    }

    fn register(&mut self, source: i64) -> Option<i16> {
        let position = self.sources.iter().position(|&known| known == source).unwrap_or_else(|| {
            self.sources.push(source);
            self.sources.len() - 1
        });
        (position < MOST_LANE_REGISTERS).then_some(position as i16)
    }
}
