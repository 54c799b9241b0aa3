//! The values that `AnimateItem` goes through.

use bindweed_core::Result;
use smallvec::SmallVec;

use crate::compound::{self, Values};
use crate::schema::{Compound, Literal, PropertyType};

/// The keys of each kind of step in a converted transform.
const KINDS: [&[&str]; 5] = [&["rotate"], &["scaleX", "scaleY"], &["skewX"], &["skewY"], &["translateX", "translateY"]];

/// The number at the fraction `alpha` of the way.
#[inline]
pub fn mix(from: f64, to: f64, alpha: f64) -> f64 {
    from * (1.0 - alpha) + to * alpha
}

/// A transform in the form that [`mix_transforms`] takes.
pub fn transform<V: Values>(values: &mut V, written: V::Value) -> Result<V::Value> {
    compound::convert(values, written, Compound::Transform)
}

/// The transform at the fraction `alpha` of the way. Steps pair up by position, and unlike ones are dropped.
pub fn mix_transforms<V: Values>(values: &mut V, from: &V::Value, to: &V::Value, alpha: f64) -> Result<V::Value> {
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

/// A length in dp comes out as a plain number. Only the renderer knows what a percentage is in dp, so between the two there is
/// a jump half way, unless one is 0.
fn mix_amounts<V: Values>(values: &mut V, ends: [V::Value; 2], alpha: f64) -> Result<V::Value> {
    let percents = ends.each_ref().map(|end| values.as_percent(end));
    let mut amounts = [0.0; 2];
    for (amount, (end, percent)) in amounts.iter_mut().zip(ends.into_iter().zip(percents)) {
        let number = values.coerce(end, PropertyType::Number)?;
        *amount = percent.or(values.as_number(&number)).unwrap_or(0.0);
    }
    let [from, to] = amounts;
    let (amount, is_percent) = match percents.map(|percent| percent.is_some()) {
        [first, second] if first == second => (mix(from, to, alpha), first),
        [first, second] if !first && from == 0.0 || !second && to == 0.0 => (mix(from, to, alpha), true),
        [first, _] if alpha < 0.5 => (from, first),
        [_, second] => (to, second),
    };
    if is_percent { values.percent(amount) } else { values.literal(Literal::Number(amount)) }
}
