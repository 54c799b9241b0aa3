//! The scalar loop's view of its code, registers and slots, without bounds checks.
//!
//! A window is always at an instruction of a verified kernel, and no caller ever hands it a field
//! or a distance. Each method takes those from that instruction, and first asks the opcode table
//! whether it has such an operand. So no use of a window is unsafe. In an arm of a `match` on
//! [`Window::op`] the table's answer is a constant, and costs nothing.
//!
//! Debug builds, and so tests and fuzzers, also make the bounds checks that the verifier has made
//! needless.
#![expect(
    unsafe_code,
    reason = "bounds checks on each fetch and operand are measured in CONTRIBUTING.md"
)]

use std::marker::PhantomData;

use crate::op::{Instruction, Op, Operand};
use crate::{Code, KernelId, SlotId, Slots, Word};

/// One of an instruction's three fields.
#[derive(Clone, Copy)]
pub enum Field {
    A,
    B,
    C,
}

/// A position in a kernel's code, with the words that the kernel's fields name.
pub struct Window<'a> {
    code: &'a Code,
    /// An instruction of a kernel of `code`.
    at: *const Instruction,
    /// Its operation.
    op: Op,
    /// Slot 0, of as many as `code` has. Its registers lie below.
    origin: *mut Word,
    slots: PhantomData<&'a mut Slots>,
}

impl<'a> Window<'a> {
    /// The start of a kernel.
    #[inline(always)]
    pub fn new(code: &'a Code, kernel: KernelId, slots: &'a mut Slots) -> Self {
        let onward = code.onward_from(kernel);
        let words = slots.words_mut();
        let registers = code.bytecode().registers as usize;
        assert!(
            words.len() == registers + code.slot_count(),
            "the slots belong to other code"
        );
        let origin = words.as_mut_ptr().wrapping_add(registers);
        Self {
            code,
            at: onward.as_ptr(),
            op: onward[0].op,
            origin,
            slots: PhantomData,
        }
    }

    /// A copy for code that is out of line, so that this one never needs an address.
    #[inline(always)]
    pub fn reborrow(&mut self) -> Window<'_> {
        Window { ..*self }
    }

    #[inline(always)]
    pub fn code(&self) -> &'a Code {
        self.code
    }

    #[inline(always)]
    pub fn op(&self) -> Op {
        self.op
    }

    #[inline(always)]
    pub fn instruction(&self) -> &'a Instruction {
        debug_assert!(
            self.code
                .bytecode()
                .instructions
                .as_ptr_range()
                .contains(&self.at)
        );
        // SAFETY: `at` starts at a kernel's first instruction, and moves only in `advance` and
        // `jump`. The verifier proved that no instruction which falls through is its kernel's last,
        // and that each jump lands in its kernel.
        unsafe { &*self.at }
    }

    /// The instruction's position in `kernel`, which is the one being run.
    pub fn pc(&self, kernel: KernelId) -> usize {
        (self.at.addr() - self.code.kernel(kernel).as_ptr().addr()) / size_of::<Instruction>()
    }

    #[inline(always)]
    fn go_to(&mut self, instruction: *const Instruction) {
        self.at = instruction;
        self.op = self.instruction().op;
    }

    /// Goes on to the next instruction.
    #[inline(always)]
    pub fn advance(&mut self) {
        assert!(self.op.falls_through());
        self.go_to(self.at.wrapping_add(1));
    }

    /// Takes the instruction's jump.
    #[inline(always)]
    pub fn jump(&mut self) {
        let next = self.at.wrapping_add(1);
        let distance = self.instruction().distance();
        match self.op.operands()[2] {
            Operand::Ahead => self.go_to(next.wrapping_add(distance)),
            Operand::Back => self.go_to(next.wrapping_sub(distance)),
            _ => unreachable!("only a jump has a target"),
        }
    }

    /// The word at an offset from slot 0.
    ///
    /// # Safety
    /// The offset must name one of the code's registers or slots. `new` has checked that the words
    /// hold them all.
    #[inline(always)]
    unsafe fn word(&self, offset: isize) -> *mut Word {
        debug_assert!(
            (-(self.code.bytecode().registers as isize)..self.code.slot_count() as isize)
                .contains(&offset)
        );
        // SAFETY: the caller's promise.
        unsafe { self.origin.offset(offset) }
    }

    /// An operand that the instruction reads.
    #[inline(always)]
    pub fn get(&self, field: Field) -> Word {
        assert!(matches!(
            self.op.operands()[field as usize],
            Operand::In | Operand::InNum
        ));
        // SAFETY: the verifier proved that each field that is read names a register or a slot.
        unsafe { *self.word(self.instruction().fields[field as usize].into()) }
    }

    /// The position in a loop's cursor.
    #[inline(always)]
    pub fn position(&self) -> Word {
        assert!(self.op.operands()[0] == Operand::Cursor);
        // SAFETY: the verifier proved that both registers of a cursor exist.
        unsafe { *self.word(isize::from(self.instruction().fields[0]) - 1) }
    }

    /// The callee and the arguments.
    #[inline(always)]
    pub fn arguments(&self) -> (u16, impl ExactSizeIterator<Item = Word>) {
        assert!(self.op.operands()[1] == Operand::Args);
        let (callee, fields) = self.code.arguments(*self.instruction());
        // SAFETY: the verifier proved that each of the instruction's arguments names a register or
        // a slot.
        (
            callee,
            fields
                .iter()
                .map(|&field| unsafe { *self.word(field.into()) }),
        )
    }

    /// Any slot.
    #[inline]
    pub fn slot(&self, slot: SlotId) -> Word {
        assert!(slot.index() < self.code.slot_count());
        // SAFETY: that has just been checked.
        unsafe { *self.word(slot.index() as isize) }
    }

    /// Writes the instruction's result.
    #[inline(always)]
    pub fn set(&mut self, result: Word) {
        assert!(matches!(
            self.op.operands()[0],
            Operand::Out | Operand::OutNum
        ));
        // SAFETY: the verifier proved that each field that is written names a register. The words
        // are borrowed mutably.
        unsafe { *self.word(self.instruction().fields[0].into()) = result }
    }

    /// Writes the two results of an instruction that has two.
    #[inline(always)]
    pub fn set_pair(&mut self, first: Word, second: Word) {
        assert!(matches!(
            self.op.operands()[0],
            Operand::OutPair | Operand::Cursor
        ));
        let register = isize::from(self.instruction().fields[0]);
        // SAFETY: the verifier proved that both registers of a pair exist. The words are borrowed
        // mutably.
        unsafe {
            *self.word(register) = first;
            *self.word(register - 1) = second;
        }
    }
}
