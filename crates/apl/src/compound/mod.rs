//! Converts the values that have parts: paddings, transforms, gradients, filters, sources and
//! dynamic lists.
//!
//! It works on any engine's [`Values`], so that the VM converts in its own heap, and a steady frame
//! allocates nothing.

mod dynamic_list;
mod paints;
mod sources;

use bindweed_core::Result;
use smallvec::SmallVec;

pub use self::dynamic_list::{MOST_EARLIER_LISTS, dynamic_list};
use crate::schema::PropertyType::{self, AbsoluteDimension, DefiniteDimension, Number};
use crate::schema::{Compound, Literal, Property};

/// What a conversion needs of an engine's values.
pub trait Values {
    /// One value of the engine.
    type Value: Clone;

    /// Whether it is null.
    fn is_null(&self, value: &Self::Value) -> bool;
    /// The number, if it is one.
    fn as_number(&self, value: &Self::Value) -> Option<f64>;
    /// The amount of a relative dimension.
    fn as_percent(&self, value: &Self::Value) -> Option<f64>;
    /// The text, if it is that.
    fn as_text<'a>(&'a self, value: &'a Self::Value) -> Option<&'a str>;
    /// The length of a list.
    fn length(&self, value: &Self::Value) -> Option<usize>;
    /// An element of a list.
    fn element(&self, list: &Self::Value, position: usize) -> Self::Value;
    /// An entry, if it is a map that has this one.
    fn field(&self, value: &Self::Value, name: &str) -> Option<Self::Value>;
    /// A value as a type.
    fn coerce(&mut self, value: Self::Value, ty: PropertyType) -> Result<Self::Value>;
    /// A constant.
    fn literal(&mut self, literal: Literal) -> Result<Self::Value>;
    /// A relative dimension.
    fn percent(&mut self, amount: f64) -> Result<Self::Value>;
    /// A new string.
    fn text(&mut self, text: &str) -> Result<Self::Value>;
    /// A new list.
    fn list(&mut self, elements: impl IntoIterator<Item = Self::Value>) -> Result<Self::Value>;
    /// A new list of the first elements of another.
    fn slice(&mut self, list: &Self::Value, length: usize) -> Result<Self::Value>;
    /// A new map.
    fn map(&mut self, entries: &[(&str, Self::Value)]) -> Result<Self::Value>;
    /// The empty list that a container makes no rows for, where for any other it shows its items.
    fn empty_dynamic_list(&mut self) -> Result<Self::Value>;

    /// Whether the stops of a gradient, which are numbers, [are in order](are_in_order).
    fn are_stops_in_order(&mut self, stops: &[Self::Value]) -> bool {
        are_in_order(
            stops
                .iter()
                .map(|stop| self.as_number(stop).unwrap_or(f64::NAN)),
        )
    }
}

/// Whether the stops of a gradient go from 0 toward 1, and never back.
pub fn are_in_order(stops: impl Iterator<Item = f64>) -> bool {
    let mut previous = 0.0;
    for stop in stops {
        if !(previous..=1.0).contains(&stop) {
            return false;
        }
        previous = stop;
    }
    true
}

type List<V> = SmallVec<[<V as Values>::Value; 16]>;
type Entries<V> = SmallVec<[(&'static str, <V as Values>::Value); 12]>;

/// `value` in a compound form.
pub fn convert<V: Values>(values: &mut V, value: V::Value, form: Compound) -> Result<V::Value> {
    match form {
        Compound::Padding => padding(values, value),
        Compound::Transform => list_of(values, value, transform_step),
        Compound::DashArray => {
            let dashes = elements(values, value);
            let repeats = 1 + dashes.len() % 2;
            values.list(dashes.iter().cycle().take(repeats * dashes.len()).cloned())
        }
        Compound::AdjustableRange => {
            let is_whole = ["minValue", "maxValue", "currentValue"]
                .iter()
                .all(|key| values.field(&value, key).is_some());
            or_null(Ok(is_whole.then_some(value)), values)
        }
        Compound::Gradient => or_null(paints::gradient(values, &value), values),
        Compound::GraphicGradient => or_null(paints::graphic_gradient(values, &value), values),
        Compound::Background => paints::background(values, value),
        Compound::Paint => paints::paint(values, value),
        Compound::Filters => list_of(values, value, paints::filter),
        Compound::Shadows => list_of(values, value, paints::shadow),
        Compound::Request => or_null(sources::request_or_url(values, value), values),
        Compound::GraphicSource => or_null(sources::text_or_request(values, value), values),
        Compound::ImageSource => sources::images(values, value),
        Compound::VideoSource => list_of(values, value, sources::track),
    }
}

fn or_null<V: Values>(value: Result<Option<V::Value>>, values: &mut V) -> Result<V::Value> {
    match value? {
        Some(value) => Ok(value),
        None => values.literal(Literal::Null),
    }
}

/// Anything but a list is a list of itself.
fn elements<V: Values>(values: &V, value: V::Value) -> List<V> {
    match values.length(&value) {
        Some(length) => (0..length)
            .map(|position| values.element(&value, position))
            .collect(),
        None => [value].into_iter().collect(),
    }
}

/// The elements under the first of `keys` that a map has.
fn elements_of<V: Values>(values: &V, map: &V::Value, keys: &[&str]) -> List<V> {
    keys.iter()
        .find_map(|key| values.field(map, key))
        .map(|list| elements(values, list))
        .unwrap_or_default()
}

/// Converts an element, or gives nothing for one that a device drops.
type Conversion<V> = fn(&mut V, <V as Values>::Value) -> Result<Option<<V as Values>::Value>>;

/// What `convert` makes of each element, where it makes anything.
fn kept<V: Values>(values: &mut V, elements: List<V>, convert: Conversion<V>) -> Result<List<V>> {
    elements
        .into_iter()
        .filter_map(|element| convert(values, element).transpose())
        .collect()
}

fn list_of<V: Values>(values: &mut V, value: V::Value, convert: Conversion<V>) -> Result<V::Value> {
    let converted = kept(values, elements(values, value), convert)?;
    values.list(converted)
}

fn has_type<V: Values>(values: &V, map: &V::Value, name: &str) -> bool {
    values
        .field(map, "type")
        .is_some_and(|written| values.as_text(&written) == Some(name))
}

/// Adds each of `fields` as it is in `map`, or else its default.
fn add_fields<V: Values>(
    values: &mut V,
    entries: &mut Entries<V>,
    map: &V::Value,
    fields: &[Property],
) -> Result<()> {
    for field in fields {
        let value = match field.spellings().find_map(|key| values.field(map, key)) {
            Some(given) => values.coerce(given, field.ty)?,
            None => values.literal(field.default)?,
        };
        if !(field.is_optional && is_default(values, &value, field.default)) {
            entries.push((field.name, value));
        }
    }
    Ok(())
}

fn is_default<V: Values>(values: &V, value: &V::Value, default: Literal) -> bool {
    match default {
        Literal::Number(number) => values.as_number(value) == Some(number),
        Literal::Text(text) => values.as_text(value) == Some(text),
        _ => values.length(value) == Some(0),
    }
}

fn padding<V: Values>(values: &mut V, value: V::Value) -> Result<V::Value> {
    let given = kept(values, elements(values, value), |values, side| {
        values.coerce(side, AbsoluteDimension).map(Some)
    })?;
    let sides = match given.len() {
        1 => [0, 0, 0, 0],
        2 => [0, 1, 0, 1],
        3 => [0, 1, 2, 1],
        _ => return values.list(given),
    };
    values.list(sides.map(|side| given[side].clone()))
}

/// One kind of step in a transform.
struct Step {
    /// The keys that it comes out with.
    keys: &'static [&'static str],
    /// The key that stands for all of them.
    shorthand: Option<&'static str>,
    ty: PropertyType,
    neutral: Literal,
}

/// The kinds of step in a transform. If a map has the keys of several, the first kind counts.
const STEPS: [Step; 5] = [
    Step {
        keys: &["rotate"],
        shorthand: None,
        ty: Number,
        neutral: Literal::Number(0.0),
    },
    Step {
        keys: &["scaleX", "scaleY"],
        shorthand: Some("scale"),
        ty: Number,
        neutral: Literal::Number(1.0),
    },
    Step {
        keys: &["skewX"],
        shorthand: None,
        ty: Number,
        neutral: Literal::Number(0.0),
    },
    Step {
        keys: &["skewY"],
        shorthand: None,
        ty: Number,
        neutral: Literal::Number(0.0),
    },
    Step {
        keys: &["translateX", "translateY"],
        shorthand: None,
        ty: DefiniteDimension,
        neutral: Literal::Dp(0.0),
    },
];

fn transform_step<V: Values>(values: &mut V, map: V::Value) -> Result<Option<V::Value>> {
    let given = |values: &V, step: &Step, key| {
        [key].into_iter().chain(step.shorthand).find_map(|key| {
            values
                .field(&map, key)
                .filter(|written| !values.is_null(written))
        })
    };
    let Some(step) = STEPS.iter().find(|step| {
        step.keys
            .iter()
            .any(|key| given(values, step, *key).is_some())
    }) else {
        return Ok(None);
    };
    let mut entries = Entries::<V>::new();
    for &key in step.keys {
        let amount = match given(values, step, key) {
            Some(amount) => values.coerce(amount, step.ty)?,
            None => values.literal(step.neutral)?,
        };
        entries.push((key, amount));
    }
    values.map(&entries).map(Some)
}
