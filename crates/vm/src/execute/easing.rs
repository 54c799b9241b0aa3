//! Easing curves in the column loop, where a graphic has one for each property of each of its groups.

use bindweed_apl::easing::{BATCH, Easing};

use super::lanes::{LANES, Lanes};
use crate::builtins::{Builtin, EASING_COST};
use crate::heap::Native;
use crate::{Machine, Word};

pub const EASE: Builtin = Builtin::internal("ease");

/// Gives each lane in `active` the value of its curve at its time. Returns the lanes that are left: those whose time is no
/// number, or all if the budget is too small.
#[inline(never)]
pub fn ease_lanes(machine: &mut Machine, curves: &Lanes, times: &Lanes, active: u64, result: &mut Lanes) -> u64 {
    let others = active & times.mask(times, |time, _| !time.is_number());
    let own = active & !others;
    let heap = &machine.heap;
    if machine.budget.left() < EASING_COST * LANES {
        return active;
    }
    machine.budget.spend(EASING_COST * own.count_ones() as usize);
    for first in (0..LANES).step_by(BATCH).filter(|first| own >> first & ((1 << BATCH) - 1) != 0) {
        let curve = |lane: usize| match (own >> lane & 1 == 1).then(|| heap.native(curves.0[lane])) {
            Some(Native::Easing(easing)) => Some(&easing.form),
            _ => None,
        };
        let batch =
            (std::array::from_fn(|at| curve(first + at)), std::array::from_fn(|at| times.0[first + at].float()));
        let values = Easing::at_each(&batch.0, &batch.1);
        for (lane, value) in result.0[first..].iter_mut().zip(values) {
            *lane = Word::number(value);
        }
    }
    others
}
