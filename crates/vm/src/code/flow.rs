//! The verifier's data-flow analysis: what is known about each register, on every path to an
//! instruction.
//!
//! Jumps go ahead, but for those that close a loop. So one pass is enough: what a jump knows waits
//! at its target, and the end of a loop is held to what was assumed at its start.

use std::collections::BTreeMap;

use bindweed_core::Result;

use super::{damaged, ensure};
use crate::op::{Instruction, Operand};

/// Bounds the verifier's own memory.
pub(super) const MOST_LOOPS: usize = 1 << 15;

/// Two bits for each register: whether it is written, and whether it holds a float.
#[derive(Clone, Default)]
pub struct Registers {
    /// Few kernels have more registers than this word covers.
    first: u64,
    more: Vec<u64>,
}

const WRITTEN: u64 = 0b01;
const FLOAT: u64 = 0b10;
const PER_WORD: usize = 32;
const EVERY_WRITTEN: u64 = u64::MAX / 3;

impl Registers {
    #[inline]
    fn word(&self, position: usize) -> u64 {
        position
            .checked_sub(1)
            .map_or(self.first, |more| self.more.get(more).copied().unwrap_or(0))
    }

    fn words_mut(&mut self) -> impl Iterator<Item = &mut u64> {
        [&mut self.first].into_iter().chain(&mut self.more)
    }

    /// Whether a register holds a float, or nothing if it may not have been written.
    #[inline]
    pub fn is_float(&self, register: usize) -> Option<bool> {
        let bits = self.word(register / PER_WORD) >> (register % PER_WORD * 2);
        (bits & WRITTEN != 0).then_some(bits & FLOAT != 0)
    }

    #[inline]
    pub fn write(&mut self, register: usize, is_float: bool) {
        let bits = match (register / PER_WORD).checked_sub(1) {
            None => &mut self.first,
            Some(more) => {
                self.more.resize(self.more.len().max(more + 1), 0);
                &mut self.more[more]
            }
        };
        let state = if is_float { WRITTEN | FLOAT } else { WRITTEN };
        let shift = register % PER_WORD * 2;
        *bits = *bits & !((WRITTEN | FLOAT) << shift) | state << shift;
    }

    /// Keeps only what holds on the other path too.
    fn meet(&mut self, other: &Self) {
        for (position, bits) in self.words_mut().enumerate() {
            *bits &= other.word(position);
        }
    }

    fn forget_types(&mut self) {
        for bits in self.words_mut() {
            *bits &= EVERY_WRITTEN;
        }
    }

    fn implies(&self, assumed: &Self) -> bool {
        (0..=assumed.more.len()).all(|position| assumed.word(position) & !self.word(position) == 0)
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
    (pc + 1)
        .checked_sub(instruction.distance())
        .filter(|&start| start <= pc)
}

impl Targets {
    /// Finds where a kernel's loops start.
    pub fn new(code: &[Instruction]) -> Result<Self> {
        let mut targets = Self::default();
        for (pc, &instruction) in code.iter().enumerate() {
            if instruction.op.operands()[2] == Operand::Back {
                let start = loop_start(pc, instruction)
                    .ok_or_else(|| damaged("a loop starts outside its kernel"))?;
                targets.loops.insert(start, None);
                ensure(targets.loops.len() <= MOST_LOOPS, "too many loops")?;
            }
        }
        Ok(targets)
    }

    /// Makes `known`, which is what the previous instruction knew, into what is known at `pc`.
    #[inline]
    pub fn arrive(
        &mut self,
        pc: usize,
        known: &mut Registers,
        has_fallen_through: bool,
    ) -> Result<()> {
        if has_fallen_through && self.ahead.is_empty() && self.loops.is_empty() {
            return Ok(());
        }
        self.join_paths(pc, known, has_fallen_through)
    }

    fn join_paths(
        &mut self,
        pc: usize,
        known: &mut Registers,
        has_fallen_through: bool,
    ) -> Result<()> {
        match self
            .ahead
            .first_entry()
            .filter(|entry| *entry.key() == pc)
            .map(|entry| entry.remove())
        {
            Some(jumped) if has_fallen_through => known.meet(&jumped),
            Some(jumped) => *known = jumped,
            None => ensure(has_fallen_through, "an instruction cannot be reached")?,
        }
        if let Some(assumed) = self.loops.get_mut(&pc) {
            // A loop may reuse any register.
            known.forget_types();
            *assumed = Some(known.clone());
        }
        Ok(())
    }

    pub fn jump_ahead(&mut self, target: usize, known: &Registers) {
        self.ahead
            .entry(target)
            .or_insert_with(|| known.clone())
            .meet(known);
    }

    pub fn jump_back(&self, pc: usize, instruction: Instruction, known: &Registers) -> Result<()> {
        let assumed =
            loop_start(pc, instruction).and_then(|start| self.loops.get(&start)?.as_ref());
        ensure(
            assumed.is_some_and(|assumed| known.implies(assumed)),
            "a loop can be entered with a register unwritten",
        )
    }
}
