//! Easing curves in the column loop, where a graphic has one for each property of each of its
//! groups.

use bindweed_apl::easing::{BATCH, Easing};

use super::lanes::{LANES, Lanes};
use crate::builtins::{Builtin, EASING_COST};
use crate::heap::Native;
use crate::{Machine, Word};

pub const EASE: Builtin = Builtin::internal("ease");

/// Gives each lane in `active` the value of its curve at its time. Returns the lanes that are left:
/// those whose time is no number, or all if the budget is too small.
#[inline(never)]
pub fn ease_lanes(
    machine: &mut Machine,
    curves: &Lanes,
    times: &Lanes,
    active: u64,
    result: &mut Lanes,
) -> u64 {
    let others = active & times.mask(times, |time, _| !time.is_number());
    let timed = active & !others;
    let heap = &machine.heap;
    if machine.budget.left() < EASING_COST * LANES {
        return active;
    }
    machine
        .budget
        .spend(EASING_COST * timed.count_ones() as usize);
    let curve_of = |lane: usize| {
        if timed >> lane & 1 == 0 {
            return None;
        }
        match heap.native(curves.0[lane]) {
            Native::Easing(easing) => Some(&easing.form),
            _ => None,
        }
    };
    for first in (0..LANES).step_by(BATCH) {
        if timed >> first & ((1 << BATCH) - 1) == 0 {
            continue;
        }
        let batch_curves = std::array::from_fn(|at| curve_of(first + at));
        let batch_times = std::array::from_fn(|at| times.0[first + at].float());
        let values = Easing::at_each(&batch_curves, &batch_times);
        for (lane, value) in result.0[first..].iter_mut().zip(values) {
            *lane = Word::number(value);
        }
    }
    others
}
