//! The column loop's memory.

use super::Lanes;
use super::short_texts::ShortTexts;
use crate::LaneCode;
use crate::arithmetic::WholeDivisor;
use crate::op::{Location, Op};
use crate::{SlotId, Slots};

#[derive(Default)]
pub struct LaneRegisters {
    /// The lane registers. Results are built in the last.
    #[expect(
        clippy::vec_box,
        reason = "a result is built aside, and then changes places with its register"
    )]
    pub registers: Vec<Box<Lanes>>,
    /// For each instruction, the rows that have jumped to it.
    pub parked: Vec<u64>,
    /// For each instruction, its divisor, if it takes a remainder by a slot that holds a whole
    /// number.
    pub divisors: Vec<Option<WholeDivisor>>,
    /// Made when a kernel first returns text.
    pub texts: Option<Box<ShortTexts>>,
}

impl LaneRegisters {
    pub fn prepare(&mut self, code: &LaneCode, slots: &Slots) {
        let needed = code.sources.len() + 2;
        if self.registers.len() < needed {
            self.registers
                .resize_with(needed, || Box::new(Lanes::ABSENT));
        }
        self.parked.clear();
        self.parked.resize(code.instructions.len(), 0);
        for (register, source) in self.registers.iter_mut().zip(&code.sources) {
            if let Location::Slot(slot) = *source {
                register.0.fill(slots[slot]);
            }
        }
        self.divisors.clear();
        for instruction in &code.instructions {
            let mut divisor = None;
            if let Op::Rem | Op::RemNum = instruction.op
                && let Location::Slot(slot) = code.sources[instruction.fields[2] as usize]
            {
                divisor = WholeDivisor::new(slots[slot].float());
            }
            self.divisors.push(divisor);
        }
    }

    pub fn of_slot(&mut self, code: &LaneCode, slot: SlotId) -> Option<&mut Lanes> {
        let register = code
            .sources
            .iter()
            .position(|&source| source == Location::Slot(slot))?;
        for (divisor, instruction) in self.divisors.iter_mut().zip(&code.instructions) {
            if instruction.fields[2] as usize == register {
                *divisor = None;
            }
        }
        Some(&mut self.registers[register])
    }
}
