//! Gives jumps their distances, which are 16 bits wide. One that has further to go hops over
//! *islands* of jumps.

use std::collections::BTreeMap;

use bindweed_core::Result;
use bindweed_vm::op::{Instruction, Op};
use smallvec::SmallVec;

use crate::drafts::too_large;

/// Leaves room for the longest draft and for the island itself.
const LONGEST_HOP: usize = 40_000;

/// The jumps ahead that have not landed yet.
#[derive(Default)]
pub struct Jumps {
    /// The jumps that wait for their distance, by the draft that they lead to.
    open: BTreeMap<usize, SmallVec<[usize; 2]>>,
    /// No open jump is before this instruction.
    since: usize,
}

impl Jumps {
    /// Notes that the instruction at `jump` leads to the draft at `target`.
    pub fn leave(&mut self, jump: usize, target: usize) {
        if self.open.is_empty() {
            self.since = jump;
        }
        self.open.entry(target).or_default().push(jump);
    }

    /// Readies `code` for the draft at `position` to be appended.
    #[inline]
    pub fn arrive(&mut self, position: usize, code: &mut Vec<Instruction>) -> Result<()> {
        if self.open.is_empty() {
            return Ok(());
        }
        if code.len() - self.since > LONGEST_HOP {
            self.add_island(position, code)?;
        }
        let here = code.len();
        for jump in self.open.remove(&position).unwrap_or_default() {
            set_distance(code, jump, here)?;
        }
        Ok(())
    }

    #[cold]
    fn add_island(&mut self, position: usize, code: &mut Vec<Instruction>) -> Result<()> {
        const JUMP: Instruction = Instruction {
            op: Op::Jump,
            fields: [0; 3],
        };
        let far = std::mem::take(&mut self.open);
        if code.last().is_some_and(|last| last.op.falls_through()) {
            self.leave(code.len(), position);
            code.push(JUMP);
        }
        for (target, jumps) in far {
            let hop = code.len();
            for jump in jumps {
                set_distance(code, jump, hop)?;
            }
            self.leave(hop, target);
            code.push(JUMP);
        }
        Ok(())
    }
}

/// Makes the instruction at `jump` lead to the one at `target`.
pub fn set_distance(code: &mut [Instruction], jump: usize, target: usize) -> Result<()> {
    let distance = u16::try_from(target.abs_diff(jump + 1))
        .map_err(|_| too_large("a loop or a branch is too long"))?;
    code[jump].fields[2] = distance as i16;
    Ok(())
}
