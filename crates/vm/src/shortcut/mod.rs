//! Quicker forms of the two commonest kinds of lone APL expression: plain arithmetic, and a label.
//!
//! Each either gives the kernel's answer or declines, and then the kernel runs as usual. Neither leaves any garbage, and
//! both are small enough to be inlined into the host's own loop.

mod tape;
mod template;

use self::tape::Tape;
use self::template::Template;
use crate::{Code, KernelId, Machine, Slots};

/// Finding a register's last use takes time in the square of the length.
const LONGEST_KERNEL: usize = 256;

/// A kernel's quicker form.
pub struct Shortcut(Form);

enum Form {
    Tape(Tape),
    Template(Template),
}

/// What a [`Shortcut`] gives.
#[derive(Clone, Copy)]
pub enum QuickAnswer {
    /// A float other than NaN.
    Number(f64),
    /// The text in [`Machine::scratch`].
    Text,
}

impl Shortcut {
    /// Nothing if the kernel has none. The dialect must be APL.
    pub fn new(code: &Code, kernel: KernelId) -> Option<Self> {
        let instructions = Some(code.kernel(kernel)).filter(|instructions| instructions.len() <= LONGEST_KERNEL)?;
        let tape = Tape::new(code, instructions).map(Form::Tape);
        tape.or_else(|| Template::new(code, instructions).map(Form::Template)).map(Self)
    }

    /// The kernel's answer, unless the shortcut declines.
    #[inline(always)]
    pub fn run(&self, machine: &mut Machine, slots: &mut Slots) -> Option<QuickAnswer> {
        match &self.0 {
            Form::Tape(tape) => tape.run(slots.words_mut()).map(QuickAnswer::Number),
            Form::Template(template) => template.run(machine, slots.words_mut()).map(|()| QuickAnswer::Text),
        }
    }
}

/// Where the register or slot that a field names is among [`Slots::words_mut`].
fn position(code: &Code, field: i16) -> u32 {
    code.bytecode().registers.wrapping_add_signed(field.into())
}
