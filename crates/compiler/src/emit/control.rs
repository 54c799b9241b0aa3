//! Branches. A condition becomes jumps and never a value, and a kernel's last choice returns from
//! each arm.

use bindweed_core::{Result, descend};
use bindweed_vm::Word;
use bindweed_vm::op::Op;

use super::{Emission, Location};
use crate::drafts::Field;
use crate::ir::{Id, Ir};

impl Emission<'_> {
    pub(super) fn label(&mut self) -> Field {
        self.state.drafts.labels.push(0);
        Field::Label(self.state.drafts.labels.len() as u32 - 1)
    }

    pub(super) fn place(&mut self, label: Field) {
        if let Field::Label(label) = label {
            self.state.drafts.labels[label as usize] = self.state.drafts.code.len() as u32;
        }
    }

    /// Emits the code that returns a node.
    pub(super) fn tail(&mut self, id: Id) -> Result<()> {
        match self.graph.node(id).ir {
            Ir::If if self.is_inline(id) => {
                let otherwise = self.label();
                self.branch(self.operand(id, 0), false, otherwise)?;
                self.conditionally(|this| this.tail(this.operand(id, 1)))?;
                self.place(otherwise);
                return descend(|| self.tail(self.operand(id, 2)));
            }
            Ir::Concat if self.is_inline(id) => {
                let pieces = self.arguments(id)?;
                self.push(id, Op::ReturnText, [Field::None, pieces, Field::None]);
            }
            _ => {
                let result = self.value(id).map(|value| self.consume(value))?;
                self.push(id, Op::Return, [result, Field::None, Field::None]);
            }
        }
        Ok(())
    }

    /// Emits the code that jumps to `label` if a node's truthiness is `outcome`.
    pub(super) fn branch(&mut self, id: Id, outcome: bool, label: Field) -> Result<()> {
        let may_fuse = self.is_inline(id) && self.graph.optimize;
        let ir = if may_fuse {
            Some(self.graph.node(id).ir)
        } else {
            None
        };
        let fused = match (ir, outcome) {
            (Some(Ir::Op(op @ (Op::Not | Op::ToBool))), _) => {
                return descend(|| {
                    self.branch(self.operand(id, 0), outcome == (op == Op::ToBool), label)
                });
            }
            (Some(ir @ (Ir::And | Ir::Or)), _) => {
                let decisive = ir == Ir::Or;
                let skip = if decisive == outcome {
                    label
                } else {
                    self.label()
                };
                descend(|| self.branch(self.operand(id, 0), decisive, skip))?;
                self.conditionally(|this| this.branch(this.operand(id, 1), outcome, label))?;
                if skip != label {
                    self.place(skip);
                }
                return Ok(());
            }
            (Some(Ir::Op(test)), _) => Op::ALL
                .iter()
                .copied()
                .find(|jump| jump.jump_test() == Some((test, outcome))),
            _ => None,
        };
        let (jump, [a, b]) = match fused {
            Some(jump) => (jump, self.operand_fields(id)?),
            None => {
                let tested = self.value(id).map(|value| self.consume(value))?;
                (
                    if outcome { Op::JumpIf } else { Op::JumpUnless },
                    [tested, Field::None],
                )
            }
        };
        self.push(id, jump, [a, b, label]);
        Ok(())
    }

    /// `If`, `And`, `Or`, `Coalesce` and `Then` as values.
    pub(super) fn choice(&mut self, id: Id, wanted: Option<u16>) -> Result<u16> {
        let ir = self.graph.node(id).ir;
        let target = self.target(wanted)?;
        let end = self.label();
        let first = self.operand(id, 0);
        let last = self.operand(id, self.graph.operands(id).len() - 1);
        let result = Field::Register(target);
        match ir {
            Ir::Then => {
                let unused = self.value(first)?;
                self.release(unused);
                self.value_into(last, target)?;
                return Ok(target);
            }
            Ir::If => {
                let otherwise = self.label();
                self.branch(first, false, otherwise)?;
                self.conditionally(|this| this.value_into(this.operand(id, 1), target))?;
                self.push(id, Op::Jump, [Field::None, Field::None, end]);
                self.place(otherwise);
            }
            Ir::Coalesce => {
                self.value_into(first, target)?;
                let null = self.field(Location::Constant(Word::NULL));
                self.push(id, Op::JumpUnlessIs, [result, null, end]);
            }
            _ => {
                self.value_into(first, target)?;
                self.push(
                    first,
                    if ir == Ir::Or {
                        Op::JumpIf
                    } else {
                        Op::JumpUnless
                    },
                    [result, Field::None, end],
                );
            }
        }
        self.conditionally(|this| this.value_into(last, target))?;
        self.place(end);
        Ok(target)
    }
}
