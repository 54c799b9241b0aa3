//! Lists and loops. A comprehension or a lambda is plain code between two jumps, so what it
//! captures is simply still in a register.

use bindweed_core::Result;
use bindweed_vm::Word;
use bindweed_vm::op::Op;

use super::{Emission, Location};
use crate::drafts::Field;
use crate::ir::{Id, Ir, Loop};

const NONE: Field = Field::None;

impl Emission<'_> {
    fn mark(&mut self, id: Id) -> Result<Location> {
        let mark = self.allocate(1)?;
        self.push(id, Op::Mark, [Field::Register(mark), NONE, NONE]);
        Ok(Location::Register(mark))
    }

    fn push_element(&mut self, element: Id) -> Result<()> {
        let (op, value) = match self.graph.node(element).ir {
            Ir::Op(Op::PushAll) => (Op::PushAll, self.operand(element, 0)),
            _ => (Op::Push, element),
        };
        let value = self.value(value).map(|value| self.consume(value))?;
        self.push(element, op, [value, NONE, NONE]);
        Ok(())
    }

    fn finish_list(&mut self, id: Id, mark: Location, wanted: Option<u16>) -> Result<u16> {
        let mark = self.consume(mark);
        let target = self.target(wanted)?;
        self.push(id, Op::List, [Field::Register(target), mark, NONE]);
        Ok(target)
    }

    pub(super) fn list(&mut self, id: Id, wanted: Option<u16>) -> Result<u16> {
        let mark = self.mark(id)?;
        for position in 0..self.graph.operands(id).len() {
            self.push_element(self.operand(id, position))?;
        }
        self.finish_list(id, mark, wanted)
    }

    pub(super) fn repeat(&mut self, id: Id, kind: Loop, wanted: Option<u16>) -> Result<u16> {
        let list = self.value(self.operand(id, 0))?;
        let body = self.operand(id, 3);
        let exit = self.label();
        match kind {
            Loop::Collect => {
                let mark = self.mark(id)?;
                self.each_element(id, list, exit, |this| {
                    let next = this.label();
                    if this.graph.as_constant(body) != Some(Word::TRUE) {
                        this.branch(body, false, next)?;
                    }
                    this.push_element(this.operand(id, 4))?;
                    this.place(next);
                    Ok(())
                })?;
                self.finish_list(id, mark, wanted)
            }
            Loop::Find(outcome) => {
                let found = self.label();
                let end = self.label();
                self.each_element(id, list, exit, |this| this.branch(body, outcome, found))?;
                let target = self.target(wanted)?;
                let otherwise = self.field(Location::Constant((!outcome).into()));
                let outcome = self.field(Location::Constant(outcome.into()));
                self.push(id, Op::Move, [Field::Register(target), otherwise, NONE]);
                self.push(id, Op::Jump, [NONE, NONE, end]);
                self.place(found);
                self.push(id, Op::Move, [Field::Register(target), outcome, NONE]);
                self.place(end);
                Ok(target)
            }
            Loop::Sort => {
                let list = self.consume(list);
                let start = self.label();
                self.push(self.operand(id, 0), Op::Sort, [list, NONE, NONE]);
                self.with_locals(id, |this, pair| {
                    this.place(start);
                    this.push(id, Op::Pair, [pair, NONE, exit]);
                    let difference = this.value(body).map(|value| this.consume(value))?;
                    this.push(body, Op::Order, [difference, NONE, start]);
                    Ok(())
                })?;
                self.place(exit);
                let target = self.target(wanted)?;
                self.push(id, Op::Sorted, [Field::Register(target), NONE, NONE]);
                Ok(target)
            }
        }
    }

    fn each_element(
        &mut self,
        id: Id,
        list: Location,
        exit: Field,
        body: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.with_locals(id, |this, pair| {
            let start = this.label();
            let first = this.field(list);
            this.push(id, Op::First, [pair, first, exit]);
            this.place(start);
            body(this)?;
            let next = this.field(list);
            this.push(id, Op::Next, [pair, next, start]);
            Ok(())
        })?;
        self.release(list);
        self.place(exit);
        Ok(())
    }

    /// Emits a loop's code while its two locals are held in a pair of registers.
    fn with_locals(
        &mut self,
        id: Id,
        emit: impl FnOnce(&mut Self, Field) -> Result<()>,
    ) -> Result<()> {
        let pair = self.allocate(2)?;
        self.loops += 1;
        self.conditionally(|this| {
            this.hold(this.operand(id, 1), pair, u32::MAX);
            this.hold(this.operand(id, 2), pair + 1, u32::MAX);
            emit(this, Field::Register(pair))
        })?;
        self.loops -= 1;
        for register in pair..pair + 2 {
            self.release(Location::Register(register));
        }
        Ok(())
    }
}
