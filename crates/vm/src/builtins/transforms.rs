//! Moves an animated transform on, without building a new one.

use bindweed_apl::commands::animation::Amount;

use crate::{Heap, Kind, Word};

/// The way from one converted transform to another, as a list of the numbers that move.
pub struct Tween {
    /// The two transforms. It retains them, so that equal words mean equal transforms.
    ends: [Word; 2],
    step_count: usize,
    moves: Vec<Move>,
}

/// One number of a transform.
struct Move {
    /// The step that the number is in, and its place among that step's entries.
    step: usize,
    position: usize,
    entry_count: usize,
    key: Word,
    from: Amount,
    to: Amount,
    /// Whether it is a dimension even when it is no percentage.
    has_unit: bool,
}

impl Default for Tween {
    fn default() -> Self {
        Self {
            ends: [Word::NULL; 2],
            step_count: 0,
            moves: Vec::new(),
        }
    }
}

impl Tween {
    /// Makes it the way between two transforms. With `has_units` a length is a dimension, as in a
    /// typed property, and not a plain number.
    #[inline]
    pub fn aim(&mut self, heap: &mut Heap, ends: [Word; 2], has_units: bool) {
        if self.ends != ends {
            self.release(heap);
            self.ends = ends.map(|end| heap.retain(end));
            self.list_moves(heap, has_units);
        }
    }

    /// Lets go of its transforms.
    pub fn release(&mut self, heap: &mut Heap) {
        for end in std::mem::replace(&mut self.ends, [Word::NULL; 2]) {
            heap.release(end);
        }
        self.step_count = 0;
        self.moves.clear();
    }

    /// Steps pair up by position, and unlike ones are dropped.
    #[inline(never)]
    fn list_moves(&mut self, heap: &Heap, has_units: bool) {
        let [from_steps, to_steps] = self.ends.map(|end| heap.items(end));
        for (&from_step, &to_step) in from_steps.iter().zip(to_steps) {
            if !heap.have_same_keys(from_step, to_step) {
                continue;
            }
            let pairs = heap.items(from_step).iter().zip(heap.items(to_step));
            for (position, (&from, &to)) in pairs.enumerate() {
                self.moves.push(Move {
                    step: self.step_count,
                    position,
                    entry_count: heap.items(to_step).len(),
                    key: heap.key_at(to_step, position),
                    from: amount_of(heap, from),
                    to: amount_of(heap, to),
                    has_unit: has_units && !to.is_number(),
                });
            }
            self.step_count += 1;
        }
    }

    /// Gives `target` the value that
    /// [`mix_transforms`](bindweed_apl::commands::animation::mix_transforms) would build at the
    /// fraction `alpha`. For that it needs the same steps already, and no other holder. After a
    /// failure it is half written.
    #[inline]
    pub fn overwrite(&self, heap: &mut Heap, target: Word, alpha: f64) -> Option<()> {
        if !target.is(Kind::List)
            || !heap.take_over(target)
            || heap.items(target).len() != self.step_count
        {
            return None;
        }
        for number in &self.moves {
            let mixed = number.from.toward(number.to, alpha);
            if mixed.number.is_nan() {
                return None;
            }
            let step = heap.items(target)[number.step];
            let entry = heap.own_entry(step, number.entry_count, number.position, number.key)?;
            let old = *entry;
            if mixed.is_percent {
                heap.overwrite_dimension(old, Kind::Percent, mixed.number)?;
            } else if number.has_unit {
                heap.overwrite_dimension(old, Kind::Dp, mixed.number)?;
            } else if old.is_number() {
                *entry = Word::computed(mixed.number);
            } else {
                return None;
            }
        }
        Some(())
    }

    /// Whether the transform at `alpha` differs from `other` in the first number that moves. It
    /// spares most comparisons.
    #[inline]
    pub fn differs_at_once(&self, heap: &Heap, other: Word, alpha: f64) -> bool {
        let Some(number) = self
            .moves
            .iter()
            .find(|number| number.from.number != number.to.number)
        else {
            return false;
        };
        let Some(&step) = heap.items(other).get(number.step) else {
            return false;
        };
        match heap.items(step).get(number.position) {
            Some(&old) if old.is_number() || old.is(Kind::Dp) || old.is(Kind::Percent) => {
                amount_of(heap, old).number != number.from.toward(number.to, alpha).number
            }
            _ => false,
        }
    }
}

/// A converted transform has only numbers and dimensions.
#[inline]
fn amount_of(heap: &Heap, word: Word) -> Amount {
    let number = if word.is_number() {
        word.float()
    } else {
        heap.amount(word)
    };
    Amount {
        number,
        is_percent: word.is(Kind::Percent),
    }
}
