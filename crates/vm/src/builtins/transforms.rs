//! Moves an animated transform on, without building a new one.

use bindweed_apl::commands::animation::Amount;

use crate::{Heap, Kind, Word};

/// The transform at some point of an animation.
#[derive(Clone, Copy)]
pub struct MixedTransform {
    /// The converted transform at the start.
    pub from: Word,
    /// The one at the end.
    pub to: Word,
    /// The fraction of the way.
    pub alpha: f64,
    /// Whether a length is a dimension, as in a typed property, and not a plain number.
    pub has_units: bool,
}

impl MixedTransform {
    /// Gives `target` the value that [`mix_transforms`](bindweed_apl::commands::animation::mix_transforms) would build, and tells
    /// whether it could. For that it needs the same steps already, and no other holder. After a failure it is half written.
    #[inline]
    pub fn overwrite(self, heap: &mut Heap, target: Word) -> bool {
        if !target.is(Kind::List) || !heap.take_over(target) {
            return false;
        }
        let mut written = 0;
        for position in 0..heap.items(self.from).len().min(heap.items(self.to).len()) {
            let (from, to) = (heap.items(self.from)[position], heap.items(self.to)[position]);
            if !heap.have_same_keys(from, to) {
                continue;
            }
            let Some(&step) = heap.items(target).get(written) else { return false };
            if !(step.is(Kind::Map) && heap.have_same_keys(step, to) && heap.take_over(step)) {
                return false;
            }
            if (Self { from, to, ..self }).overwrite_step(heap, step).is_none() {
                return false;
            }
            written += 1;
        }
        written == heap.items(target).len()
    }

    /// `from` and `to` are steps here, with the keys of `step`.
    #[inline]
    fn overwrite_step(self, heap: &mut Heap, step: Word) -> Option<()> {
        for position in 0..heap.items(step).len() {
            let (from, to) = (heap.items(self.from)[position], heap.items(self.to)[position]);
            let mixed = amount_of(heap, from).toward(amount_of(heap, to), self.alpha);
            let old = heap.items(step)[position];
            if mixed.number.is_nan() {
                return None;
            } else if mixed.is_percent {
                heap.overwrite_dimension(old, Kind::Percent, mixed.number)?;
            } else if self.has_units && !to.is_number() {
                heap.overwrite_dimension(old, Kind::Dp, mixed.number)?;
            } else {
                heap.overwrite_number(step, position as u32, Word::computed(mixed.number))?;
            }
        }
        Some(())
    }
}

/// A converted transform has only numbers and dimensions.
#[inline]
fn amount_of(heap: &Heap, word: Word) -> Amount {
    let number = if word.is_number() { word.float() } else { heap.amount(word) };
    Amount { number, is_percent: word.is(Kind::Percent) }
}
