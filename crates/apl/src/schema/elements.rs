//! The elements of a vector graphic, and all their properties.

use super::Children;
use super::Compound::{DashArray, Paint, Shadows};
use super::PropertyType::*;
use super::table::{Group, Kind, Literal, Property, property};

/// The top of a graphic.
pub static GRAPHIC: Kind = Kind::new("AVG", Children::Many, &[&ROOT]);
/// The top of a pattern, which is a value and no node.
pub static PATTERN: Kind = Kind::new("pattern", Children::Many, &[&TILE]);

pub static KINDS: [Kind; 3] = [
    Kind::new("group", Children::Many, &[&GROUP]).or("Group"),
    Kind::new("path", Children::None, &[&PATH, &PAINTED]).or("Path"),
    Kind::new("text", Children::None, &[&TEXT, &PAINTED]).or("Text"),
];

const ONE: Literal = Literal::Number(1.0);
const FILTERS: Property = property("filters", Compound(Shadows)).or("filter");

static ROOT: Group = Group {
    title: "AVG",
    properties: &[
        property("version", String),
        property("width", AbsoluteDimension),
        property("height", AbsoluteDimension),
        property("viewportWidth", Amount),
        property("viewportHeight", Amount),
        property("scaleTypeWidth", Enum("none grow shrink stretch")),
        property("scaleTypeHeight", Enum("none grow shrink stretch")),
        property("lang", String),
        property("layoutDirection", Enum("LTR RTL")),
    ],
};

static TILE: Group = Group {
    title: "pattern",
    properties: &[
        property("width", Number).required(),
        property("height", Number).required(),
    ],
};

static GROUP: Group = Group {
    title: "group",
    properties: &[
        property("opacity", Opacity),
        property("clipPath", String),
        property("transform", String),
        property("rotation", Number),
        property("pivotX", Number),
        property("pivotY", Number),
        property("scaleX", Number).default(ONE),
        property("scaleY", Number).default(ONE),
        property("translateX", Number),
        property("translateY", Number),
        FILTERS,
    ],
};

static PAINTED: Group = Group {
    title: "Elements that are painted",
    properties: &[
        property("fill", Compound(Paint)).deep(),
        property("fillOpacity", Opacity),
        property("fillTransform", String),
        property("stroke", Compound(Paint)).deep(),
        property("strokeOpacity", Opacity),
        property("strokeTransform", String),
        property("strokeWidth", Amount).default(ONE),
        FILTERS,
    ],
};

static PATH: Group = Group {
    title: "path",
    properties: &[
        property("pathData", String).required(),
        property("pathLength", Number),
        property("strokeDashArray", Compound(DashArray)).deep(),
        property("strokeDashOffset", Number),
        property("strokeLineCap", Enum("butt round square")),
        property("strokeLineJoin", Enum("miter bevel round")),
        property("strokeMiterLimit", Number).default(Literal::Number(4.0)),
    ],
};

static TEXT: Group = Group {
    title: "text",
    properties: &[
        property("text", PlainText).required(),
        property("x", Number),
        property("y", Number),
        property("fill", Compound(Paint))
            .default(Literal::Color(0xff))
            .deep(),
        property("strokeWidth", Amount),
        property("fontFamily", String).default(Literal::Text("sans-serif")),
        property("fontSize", Amount).default(Literal::Number(40.0)),
        property("fontStyle", Enum("normal italic")),
        property("fontWeight", Weight),
        property("letterSpacing", Number),
        property("textAnchor", Enum("start middle end")),
    ],
};
