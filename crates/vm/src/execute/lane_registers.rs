//! The column loop's memory.

use super::{LaneCode, Lanes};
use crate::op::Location;
use crate::short_text::ShortTexts;
use crate::{SlotId, Slots};

#[derive(Default)]
pub struct LaneRegisters {
    /// The last is the one in which results are built.
    #[expect(clippy::vec_box, reason = "a result is built aside, and then changes places with its register")]
    pub registers: Vec<Box<Lanes>>,
    /// For each instruction, the rows that have jumped to it.
    pub parked: Vec<u64>,
    /// Made when a kernel first returns text.
    pub texts: Option<Box<ShortTexts>>,
}

impl LaneRegisters {
    pub fn prepare(&mut self, code: &LaneCode, slots: &Slots) {
        let needed = code.sources.len() + 2;
        if self.registers.len() < needed {
            self.registers.resize_with(needed, || Box::new(Lanes::ABSENT));
        }
        self.parked.clear();
        self.parked.resize(code.instructions.len(), 0);
        for (register, source) in self.registers.iter_mut().zip(&code.sources) {
            if let Location::Slot(slot) = *source {
                register.0.fill(slots[slot]);
            }
        }
    }

    pub fn of_slot(&mut self, code: &LaneCode, slot: SlotId) -> Option<&mut Lanes> {
        let register = code.sources.iter().position(|&source| source == Location::Slot(slot))?;
        Some(&mut self.registers[register])
    }
}
