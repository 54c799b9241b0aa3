//! Bytecode before and after it is verified, and the slots that it runs on.

mod flow;
mod slots;
#[cfg(test)]
mod tests;
mod verifier;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use bindweed_apl::Metrics;
use bindweed_core::{Error, ErrorKind, Limits, Result};
use bindweed_dialects::Language;
use index_vec::IndexVec;

pub use self::slots::Slots;
pub use self::verifier::Verifier;
use crate::op::Instruction;
use crate::{Function, Heap, KernelId, SlotId, Word};

/// Instructions as a compiler or a file states them.
#[derive(Clone, Debug, Default)]
pub struct Bytecode {
    /// The instructions of every kernel, end to end.
    pub instructions: Vec<Instruction>,
    /// The argument table; see [`crate::op::Operand::Args`].
    pub arguments: Vec<i16>,
    /// How many registers the kernels use.
    pub registers: u32,
    /// The names of the host functions that are called.
    pub functions: Vec<String>,
}

/// Bytecode that is safe to run. Only the [`Verifier`] makes it, and nothing can change it.
#[derive(Debug)]
pub struct Code {
    bytecode: Bytecode,
    kernels: IndexVec<KernelId, Range<u32>>,
    slots: usize,
    /// The host's function for each name in the bytecode.
    functions: Vec<Function>,
    host: Arc<Host>,
}

impl Code {
    /// What was verified.
    #[inline]
    pub fn bytecode(&self) -> &Bytecode {
        &self.bytecode
    }

    /// A kernel's instructions.
    #[inline]
    pub fn kernel(&self, kernel: KernelId) -> &[Instruction] {
        let Range { start, end } = self.kernels[kernel];
        &self.bytecode.instructions[start as usize..end as usize]
    }

    /// The code from a kernel's first instruction on.
    #[inline(always)]
    pub(crate) fn onward_from(&self, kernel: KernelId) -> &[Instruction] {
        &self.bytecode.instructions[self.kernels[kernel].start as usize..]
    }

    /// The host that it was bound to.
    pub fn host(&self) -> &Arc<Host> {
        &self.host
    }

    /// How many slots the code was verified for.
    #[inline]
    pub(crate) fn slot_count(&self) -> usize {
        self.slots
    }

    /// The callee and the operands of an instruction that has arguments.
    #[inline]
    pub(crate) fn arguments(&self, instruction: Instruction) -> (u16, &[i16]) {
        instruction
            .arguments(&self.bytecode.arguments)
            .unwrap_or_default()
    }

    /// The name and the body of a host function.
    pub(crate) fn function(&self, callee: u16) -> (&str, &Function) {
        (
            &self.bytecode.functions[usize::from(callee)],
            &self.functions[usize::from(callee)],
        )
    }
}

/// What code gets from its host.
#[derive(Clone, Debug, Default)]
pub struct Host {
    /// The limits.
    pub limits: Limits,
    /// The functions, by name.
    pub functions: BTreeMap<String, Function>,
    /// Missing in a build without parsers.
    pub compile: Option<Compile>,
}

/// Compiles the argument of APL's `eval()`.
pub type Compile = fn(&str, Language, Metrics, &Arc<Host>) -> Result<Snippet>;

/// One kernel with all that it needs, which is what the text of an `eval()` compiles to.
#[derive(Debug)]
pub struct Snippet {
    /// The code.
    pub code: Code,
    /// The kernel in it.
    pub kernel: KernelId,
    /// Each slot's first value.
    pub initial: IndexVec<SlotId, Word>,
    /// The objects of those values.
    pub heap: Heap,
    /// The names and resources that it reads. The empty name is the scope for a nested `eval()`.
    pub inputs: Vec<(String, SlotId)>,
}

/// The error for a program that breaks a rule of a verifier.
#[cold]
pub fn damaged(fault: &str) -> Error {
    Error::new(
        ErrorKind::Format,
        format!("the program is damaged: {fault}"),
    )
}

/// Fails with [`damaged`] unless a rule holds.
#[inline]
pub fn ensure(holds: bool, fault: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(damaged(fault)) }
}
