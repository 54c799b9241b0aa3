//! Gradients, paints and filters.

use bindweed_core::Result;

use super::{Entries, List, Values, add_fields, elements_of, has_type, kept};
use crate::schema::PropertyType::*;
use crate::schema::{self, Literal, Property, property};

const fn number(name: &'static str, default: f64) -> Property {
    property(name, Number).default(Literal::Number(default))
}

const UNITS: Property = property("units", Enum("boundingBox userSpace"));

/// Each type, with the fields that it has beside its ranges.
type Types = &'static [(&'static str, &'static [Property])];

const GRADIENTS: Types = &[("linear", &[number("angle", 0.0)]), ("radial", &[])];

const GRAPHIC_GRADIENTS: Types = &[
    (
        "linear",
        &[
            number("x1", 0.0),
            number("y1", 0.0),
            number("x2", 1.0),
            number("y2", 1.0),
            property("spreadMethod", Enum("pad reflect repeat")),
            UNITS,
        ],
    ),
    #[expect(clippy::approx_constant, reason = "a device has just these digits")]
    (
        "radial",
        &[
            number("centerX", 0.5),
            number("centerY", 0.5),
            number("radius", 0.7071),
            UNITS,
        ],
    ),
];

const SOURCE: Property = property("source", Integer)
    .default(Literal::Number(-1.0))
    .optional();
const BLEND_MODES: &str = "normal multiply screen overlay darken lighten color-dodge=colorDodge color-burn=colorBurn \
    hard-light=hardLight soft-light=softLight difference exclusion hue saturation color luminosity \
    source-atop=sourceAtop source-in=sourceIn source-out=sourceOut";

const FILTERS: Types = &[
    (
        "Blend",
        &[
            property("mode", Enum(BLEND_MODES)),
            SOURCE,
            property("destination", Integer)
                .default(Literal::Number(-2.0))
                .optional(),
        ],
    ),
    ("Blur", &[property("radius", Thickness), SOURCE]),
    ("Color", &[property("color", Color)]),
    (
        "Gradient",
        &[property("gradient", Compound(schema::Compound::Gradient))],
    ),
    (
        "Grayscale",
        &[
            property("amount", Opacity).default(Literal::Number(0.0)),
            SOURCE,
        ],
    ),
    (
        "Noise",
        &[
            property("kind", Enum("gaussian uniform")),
            property("sigma", Amount).default(Literal::Number(10.0)),
            property("useColor", Boolean),
            SOURCE,
        ],
    ),
    (
        "Saturate",
        &[
            property("amount", Amount).default(Literal::Number(1.0)),
            SOURCE,
        ],
    ),
];

const SHADOWS: Types = &[(
    "DropShadow",
    &[
        property("color", Color).default(Literal::Color(0xff)),
        property("radius", Amount),
        number("horizontalOffset", 0.0),
        number("verticalOffset", 0.0),
    ],
)];

fn type_of<V: Values>(
    values: &V,
    map: &V::Value,
    types: Types,
) -> Option<(&'static str, &'static [Property])> {
    types
        .iter()
        .copied()
        .find(|(name, _)| has_type(values, map, name))
}

fn record<V: Values>(values: &mut V, map: V::Value, types: Types) -> Result<Option<V::Value>> {
    let Some((name, fields)) = type_of(values, &map, types) else {
        return Ok(None);
    };
    let mut entries: Entries<V> = [("type", values.text(name)?)].into_iter().collect();
    add_fields(values, &mut entries, &map, fields)?;
    values.map(&entries).map(Some)
}

pub fn filter<V: Values>(values: &mut V, map: V::Value) -> Result<Option<V::Value>> {
    record(values, map, FILTERS)
}

pub fn shadow<V: Values>(values: &mut V, map: V::Value) -> Result<Option<V::Value>> {
    record(values, map, SHADOWS)
}

/// A document's gradient is linear unless it says otherwise.
pub fn gradient<V: Values>(values: &mut V, map: &V::Value) -> Result<Option<V::Value>> {
    let shape = if values.field(map, "type").is_some() {
        type_of(values, map, GRADIENTS)
    } else {
        Some(GRADIENTS[0])
    };
    match shape {
        Some(shape) => gradient_of(values, map, shape),
        None => Ok(None),
    }
}

pub fn graphic_gradient<V: Values>(values: &mut V, map: &V::Value) -> Result<Option<V::Value>> {
    match type_of(values, map, GRAPHIC_GRADIENTS) {
        Some(shape) => gradient_of(values, map, shape),
        None => Ok(None),
    }
}

fn gradient_of<V: Values>(
    values: &mut V,
    map: &V::Value,
    (name, fields): (&str, &[Property]),
) -> Result<Option<V::Value>> {
    let colors = elements_of(values, map, &["colorRange"]);
    let stops = elements_of(values, map, &["inputRange"]);
    if colors.len() < 2 {
        return Ok(None);
    }
    let colors = kept(values, colors, |values, color| {
        values.coerce(color, Color).map(Some)
    })?;
    let stops: List<V> = if stops.is_empty() {
        let even = |position: usize| {
            values.literal(Literal::Number(position as f64 / (colors.len() - 1) as f64))
        };
        (0..colors.len()).map(even).collect::<Result<_>>()?
    } else {
        kept(values, stops, |values, stop| {
            values.coerce(stop, Number).map(Some)
        })?
    };
    if stops.len() != colors.len() || !values.are_stops_in_order(&stops) {
        return Ok(None);
    }
    let head = [
        ("type", values.text(name)?),
        ("colorRange", values.list(colors)?),
        ("inputRange", values.list(stops)?),
    ];
    let mut entries: Entries<V> = head.into_iter().collect();
    add_fields(values, &mut entries, map, fields)?;
    values.map(&entries).map(Some)
}

pub fn background<V: Values>(values: &mut V, value: V::Value) -> Result<V::Value> {
    match gradient(values, &value)? {
        Some(gradient) => Ok(gradient),
        None => values.coerce(value, Color),
    }
}

/// A pattern is a resource, and so has been converted already.
pub fn paint<V: Values>(values: &mut V, value: V::Value) -> Result<V::Value> {
    let has_parts = ["props", "children"]
        .iter()
        .all(|key| values.field(&value, key).is_some());
    if has_parts && has_type(values, &value, schema::PATTERN.name) {
        return Ok(value);
    }
    match graphic_gradient(values, &value)? {
        Some(gradient) => Ok(gradient),
        None => values.coerce(value, Color),
    }
}
