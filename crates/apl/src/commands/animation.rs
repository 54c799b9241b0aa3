//! The values that `AnimateItem` goes through.

use bindweed_core::Result;
use smallvec::SmallVec;

use crate::compound::{self, Values};
use crate::schema::{Compound, Literal, PropertyType};

/// The keys of each kind of step in a converted transform.
const KINDS: [&[&str]; 5] = [
    &["rotate"],
    &["scaleX", "scaleY"],
    &["skewX"],
    &["skewY"],
    &["translateX", "translateY"],
];

/// The number at the fraction `alpha` of the way.
#[inline]
pub fn mix(from: f64, to: f64, alpha: f64) -> f64 {
    from * (1.0 - alpha) + to * alpha
}

/// A transform in the form that [`mix_transforms`] takes.
pub fn transform<V: Values>(values: &mut V, written: V::Value) -> Result<V::Value> {
    compound::convert(values, written, Compound::Transform)
}

/// The transform at the fraction `alpha` of the way. Steps pair up by position, and unlike ones are
/// dropped.
pub fn mix_transforms<V: Values>(
    values: &mut V,
    from: &V::Value,
    to: &V::Value,
    alpha: f64,
) -> Result<V::Value> {
    let mut steps = SmallVec::<[V::Value; 8]>::new();
    for position in 0..values.length(from).min(values.length(to)).unwrap_or(0) {
        let ends = [from, to].map(|list| values.element(list, position));
        let mut entries = SmallVec::<[(&str, V::Value); 2]>::new();
        for key in KINDS.into_iter().flatten() {
            if let [Some(from), Some(to)] = ends.each_ref().map(|step| values.field(step, key)) {
                entries.push((key, mix_amounts(values, [from, to], alpha)?));
            }
        }
        if !entries.is_empty() {
            steps.push(values.map(&entries)?);
        }
    }
    values.list(steps)
}

/// A length in dp comes out as a plain number.
fn mix_amounts<V: Values>(
    values: &mut V,
    [from, to]: [V::Value; 2],
    alpha: f64,
) -> Result<V::Value> {
    let mixed = amount_of(values, from)?.toward(amount_of(values, to)?, alpha);
    if mixed.is_percent {
        values.percent(mixed.number)
    } else {
        values.literal(Literal::Number(mixed.number))
    }
}

fn amount_of<V: Values>(values: &mut V, value: V::Value) -> Result<Amount> {
    if let Some(number) = values.as_percent(&value) {
        return Ok(Amount {
            number,
            is_percent: true,
        });
    }
    let number = values.coerce(value, PropertyType::Number)?;
    Ok(Amount {
        number: values.as_number(&number).unwrap_or(0.0),
        is_percent: false,
    })
}

/// One number in a step of a transform.
#[derive(Clone, Copy, Debug)]
pub struct Amount {
    /// An angle, a factor, a length in dp or a percentage.
    pub number: f64,
    /// Whether it is the last of those.
    pub is_percent: bool,
}

impl Amount {
    /// The amount at the fraction `alpha` of the way to another. Only the renderer knows what a
    /// percentage is in dp, so between the two there is a jump half way, unless the length is 0.
    #[inline]
    pub fn toward(self, to: Self, alpha: f64) -> Self {
        let is_zero_length = |end: Self| !end.is_percent && end.number == 0.0;
        if self.is_percent == to.is_percent || is_zero_length(self) || is_zero_length(to) {
            Self {
                number: mix(self.number, to.number, alpha),
                is_percent: self.is_percent || to.is_percent,
            }
        } else if alpha < 0.5 {
            self
        } else {
            to
        }
    }
}
