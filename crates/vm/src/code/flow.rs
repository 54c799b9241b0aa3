//! The verifier's data-flow analysis: what is known about each register, on every path to an instruction.
//!
//! Jumps go ahead, but for those that close a loop. So one pass is enough: what a jump knows waits at its target, and
//! the end of a loop is held to what was assumed at its start.

use std::collections::BTreeMap;

use bindweed_core::Result;
use smallvec::SmallVec;

use super::{damaged, ensure};
use crate::op::{Instruction, Operand};

/// Bounds the verifier's own memory.
pub(super) const MOST_LOOPS: usize = 1 << 15;

/// Two bits for each register: whether it is written, and whether it holds a float.
#[derive(Clone, Default)]
pub struct Registers(SmallVec<[u64; 2]>);

const WRITTEN: u64 = 0b01;
const FLOAT: u64 = 0b10;
const PER_WORD: usize = 32;
const EVERY_WRITTEN: u64 = u64::MAX / 3;

impl Registers {
    /// Whether a register holds a float, or nothing if it may not have been written.
    pub fn is_float(&self, register: usize) -> Option<bool> {
        let bits = self.0.get(register / PER_WORD)? >> (register % PER_WORD * 2);
        (bits & WRITTEN != 0).then_some(bits & FLOAT != 0)
    }

    pub fn write(&mut self, register: usize, is_float: bool) {
        if self.0.len() <= register / PER_WORD {
            self.0.resize(register / PER_WORD + 1, 0);
        }
        let (bits, shift) = (&mut self.0[register / PER_WORD], register % PER_WORD * 2);
        let state = if is_float { WRITTEN | FLOAT } else { WRITTEN };
        *bits = *bits & !((WRITTEN | FLOAT) << shift) | state << shift;
    }

    /// Keeps only what holds on the other path too.
    fn meet(&mut self, other: &Self) {
        self.0.truncate(other.0.len());
        self.0.iter_mut().zip(&other.0).for_each(|(bits, others)| *bits &= others);
    }

    fn forget_types(&mut self) {
        self.0.iter_mut().for_each(|bits| *bits &= EVERY_WRITTEN);
    }

    fn implies(&self, assumed: &Self) -> bool {
        assumed.0.iter().enumerate().all(|(at, bits)| bits & !self.0.get(at).unwrap_or(&0) == 0)
    }
}

/// What is known at the places that jumps lead to.
#[derive(Default)]
pub struct Targets {
    /// At the targets of the jumps passed so far.
    ahead: BTreeMap<usize, Registers>,
    /// What was assumed where each loop starts, once the pass has been there.
    loops: BTreeMap<usize, Option<Registers>>,
}

fn loop_start(pc: usize, instruction: Instruction) -> Option<usize> {
    (pc + 1).checked_sub(instruction.distance()).filter(|&start| start <= pc)
}

impl Targets {
    /// Finds where a kernel's loops start.
    pub fn new(code: &[Instruction]) -> Result<Self> {
        let mut targets = Self::default();
        for (pc, &instruction) in code.iter().enumerate() {
            if instruction.op.operands()[2] == Operand::Back {
                let start = loop_start(pc, instruction).ok_or_else(|| damaged("a loop starts outside its kernel"))?;
                targets.loops.insert(start, None);
                ensure(targets.loops.len() <= MOST_LOOPS, "too many loops")?;
            }
        }
        Ok(targets)
    }

    /// What is known at `pc`, given what the previous instruction knew if it falls through.
    pub fn arrive(&mut self, pc: usize, mut known: Option<Registers>) -> Result<Registers> {
        if let Some(entry) = self.ahead.first_entry().filter(|entry| *entry.key() == pc) {
            let mut jumped = entry.remove();
            if let Some(known) = &known {
                jumped.meet(known);
            }
            known = Some(jumped);
        }
        let mut known = known.ok_or_else(|| damaged("an instruction cannot be reached"))?;
        if let Some(assumed) = self.loops.get_mut(&pc) {
            // A loop may reuse any register.
            known.forget_types();
            *assumed = Some(known.clone());
        }
        Ok(known)
    }

    pub fn jump_ahead(&mut self, target: usize, known: &Registers) {
        self.ahead.entry(target).or_insert_with(|| known.clone()).meet(known);
    }

    pub fn jump_back(&self, pc: usize, instruction: Instruction, known: &Registers) -> Result<()> {
        let assumed = loop_start(pc, instruction).and_then(|start| self.loops.get(&start)?.as_ref());
        ensure(assumed.is_some_and(|assumed| known.implies(assumed)), "a loop can be entered with a register unwritten")
    }
}
