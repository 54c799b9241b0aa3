//! Quicker forms of the two commonest kinds of lone APL expression: plain arithmetic, and a label.
//!
//! Each either gives the kernel's answer or declines, and then the kernel runs as usual. Neither
//! leaves any garbage, and both are small enough to be inlined into the host's own loop.

mod tape;
mod template;

use self::tape::Tape;
use self::template::Template;
use crate::{Code, KernelId, Machine, Slots};

/// Finding a register's last use takes time in the square of the length.
const LONGEST_KERNEL: usize = 256;

/// A kernel's quicker form.
pub struct Shortcut(Strategy);

enum Strategy {
    Tape(Tape),
    Template(Template),
}

impl Shortcut {
    /// A kernel's shortcut, if it has one. The dialect must be APL.
    pub fn new(code: &Code, kernel: KernelId) -> Option<Self> {
        let instructions = code.kernel(kernel);
        if instructions.len() > LONGEST_KERNEL {
            return None;
        }
        if let Some(tape) = Tape::new(code, instructions) {
            return Some(Self(Strategy::Tape(tape)));
        }
        let template = Template::new(code, instructions)?;
        Some(Self(Strategy::Template(template)))
    }

    /// The kernel's answer, if it is arithmetic on floats that does not give NaN.
    #[inline(always)]
    pub fn number(&self, slots: &mut Slots) -> Option<f64> {
        if let Strategy::Tape(tape) = &self.0 {
            tape.run(slots.words_mut())
        } else {
            None
        }
    }

    /// Puts the kernel's answer in [`Machine::scratch`] if it is an ordinary label, and tells
    /// whether it is.
    #[inline(always)]
    pub fn write_text(&self, machine: &mut Machine, slots: &mut Slots) -> bool {
        matches!(&self.0, Strategy::Template(template) if template.run(machine, slots.words_mut()).is_some())
    }
}

/// Where the register or slot that a field names is among [`Slots::words_mut`].
fn position(code: &Code, field: i16) -> u32 {
    code.bytecode().registers.wrapping_add_signed(field.into())
}
