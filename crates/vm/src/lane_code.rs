//! A kernel's code as the column loop runs it: every operand is a lane register, and slots are
//! spread over theirs once.

use crate::builtins::Builtin;
use crate::op::{Instruction, Location, MOST_REGISTERS, Op, Operand};
use crate::{Code, KernelId, SlotId};

/// More lane registers than this would not stay in the cache.
const MOST_LANE_REGISTERS: usize = 256;

/// A kernel for the column loop.
#[derive(Clone, Debug, Default)]
pub struct LaneCode {
    /// The translation of each instruction of the kernel.
    pub(crate) instructions: Vec<Instruction>,
    pub(crate) arguments: Vec<i16>,
    /// What each lane register stands for.
    pub(crate) sources: Vec<Location>,
}

/// The kernel of a [`Shape`](crate::Shape) for the column loop, in which each hole gets a lane
/// register.
pub(crate) struct HoleLanes {
    pub(crate) code: LaneCode,
    pub(crate) registers: Vec<usize>,
}

impl HoleLanes {
    pub fn new(code: &Code, kernel: KernelId) -> Option<Self> {
        let mut lanes = Self {
            code: LaneCode::default(),
            registers: Vec::new(),
        };
        for &instruction in code.kernel(kernel) {
            let translated = if instruction.op == Op::Push {
                let hole = lanes
                    .code
                    .register(Location::Register(MOST_REGISTERS + lanes.registers.len()))?;
                let value = lanes.code.register(Location::of(instruction.fields[0]))?;
                lanes.registers.push(hole as usize);
                Instruction {
                    op: Op::Move,
                    fields: [hole, value, 0],
                }
            } else {
                lanes.code.translate(code, instruction)?
            };
            lanes.code.instructions.push(translated);
        }
        Some(lanes)
    }
}

impl LaneCode {
    /// Translates a kernel. Nothing for a kernel that has to run row by row: one that loops, builds
    /// a list, or calls something impure, whose order of calls would show.
    pub fn new(code: &Code, kernel: KernelId) -> Option<Self> {
        let mut lane_code = Self::default();
        for &instruction in code.kernel(kernel) {
            let translated = lane_code.translate(code, instruction)?;
            lane_code.instructions.push(translated);
        }
        Some(lane_code)
    }

    fn translate(&mut self, code: &Code, instruction: Instruction) -> Option<Instruction> {
        let op = instruction.op;
        if !op.runs_as_columns() {
            return None;
        }
        let mut fields = [0; 3];
        for (position, operand) in op.operands().iter().enumerate() {
            let field = instruction.fields[position];
            match operand {
                Operand::Out | Operand::OutNum | Operand::In | Operand::InNum => {
                    fields[position] = self.register(Location::of(field))?;
                }
                Operand::Ahead => fields[position] = field,
                Operand::Slot => {
                    let source = self.register(Location::Slot(SlotId::new(instruction.wide())))?;
                    return Some(Instruction {
                        op: Op::Move,
                        fields: [fields[0], source, 0],
                    });
                }
                Operand::Column => {
                    return Some(Instruction::with_wide(
                        op,
                        fields[0],
                        instruction.wide() as u32,
                    ));
                }
                Operand::Args => {
                    return Some(Instruction::with_wide(
                        op,
                        fields[0],
                        self.call(code, instruction)?,
                    ));
                }
                Operand::None | Operand::OutPair | Operand::Cursor | Operand::Back => {}
            }
        }
        Some(Instruction { op, fields })
    }

    /// Adds the arguments of a pure call, and returns where they start.
    fn call(&mut self, code: &Code, instruction: Instruction) -> Option<u32> {
        let (callee, fields) = code.arguments(instruction);
        let is_pure = match instruction.op {
            Op::Call => Builtin::numbered(callee.into())?.definition().pure,
            Op::CallHost => code.function(callee).1.is_pure(),
            _ => true,
        };
        let start = self.arguments.len() as u32;
        self.arguments.extend([fields.len() as i16, callee as i16]);
        for &field in fields {
            let register = self.register(Location::of(field))?;
            self.arguments.push(register);
        }
        is_pure.then_some(start)
    }

    fn register(&mut self, source: Location) -> Option<i16> {
        let position = self
            .sources
            .iter()
            .position(|&known| known == source)
            .unwrap_or_else(|| {
                self.sources.push(source);
                self.sources.len() - 1
            });
        (position < MOST_LANE_REGISTERS).then_some(position as i16)
    }
}
