//! Computes the holes of a [`Shape`], for one row or for a chunk.

use super::lanes::{Lanes, each_bit};
use super::{Environment, Sink, Vm};
use crate::{Machine, Outcome, Shape, Slots, Word};

/// Notes the rows that have come to the kernel's end. One that fails does not.
struct Arrivals(u64);

impl Sink for Arrivals {
    #[inline(always)]
    fn words(&mut self, _: &mut Machine, _: &Lanes, mask: u64) {
        self.0 |= mask;
    }

    fn word(&mut self, _: &mut Machine, _: usize, _: Word) {}
}

/// Computes the holes for one row into `vm.holes`, and tells whether that has succeeded.
#[inline]
pub fn compute(
    vm: &mut Vm,
    shape: &Shape,
    slots: &mut Slots,
    environment: &mut dyn Environment,
) -> bool {
    let (code, kernel) = shape.kernel();
    let mark = vm.machine.heap.mark();
    let last_hole = vm.run(code, kernel, slots, environment);
    vm.holes.clear();
    vm.holes.extend(vm.machine.heap.stack.drain(mark..));
    !last_hole.is_poison() && vm.holes.len() == shape.hole_count()
}

/// Computes the holes for the lanes in `active`, and updates those of `cells`.
pub fn update_chunk(
    vm: &mut Vm,
    shape: &Shape,
    slots: &Slots,
    environment: &dyn Environment,
    cells: &Lanes,
    active: u64,
    outcomes: &mut [Outcome],
) {
    let Some(lanes) = &shape.lanes else { return };
    let mut arrivals = Arrivals(0);
    vm.prepare_columns(&lanes.code, slots);
    vm.run_columns(
        shape.kernel().0,
        &lanes.code,
        active,
        environment,
        &mut arrivals,
    );
    vm.holes.resize(lanes.registers.len(), Word::NULL);
    for lane in each_bit(arrivals.0) {
        for (hole, &register) in vm.holes.iter_mut().zip(&lanes.registers) {
            *hole = vm.lanes.registers[register].0[lane];
        }
        outcomes[lane] = shape.update(&mut vm.machine, cells.0[lane], &vm.holes);
    }
}
