//! APL's components, and the types of their properties, bindings and resources.

mod components;
mod elements;
mod ids;
mod others;
mod table;

use bindweed_core::Value;

pub use self::elements::{GRAPHIC, PATTERN};
pub use self::ids::{KindId, PropertyId};
pub(crate) use self::table::property;
pub use self::table::{Following, Group, Kind, Literal, ParentKind, Property, Vocabulary};

/// The component that shows a graphic.
pub const VECTOR_GRAPHIC: &str = "VectorGraphic";

/// Where that graphic is among its properties, when they are written out.
pub const GRAPHIC_KEY: &str = "graphic";

/// The first of the [`STATES`](crate::STATES), which are properties too.
pub const STATE_PROPERTIES: [&str; 2] = ["checked", "disabled"];

/// What a value is coerced to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PropertyType {
    /// Left as it is.
    Any,
    /// True or false.
    Boolean,
    /// A float.
    Number,
    /// A whole number.
    Integer,
    /// A number from 0 to 1.
    Opacity,
    /// Text.
    String,
    /// A color.
    Color,
    /// A color, unless it is an object: a gradient.
    Fill,
    /// Any dimension.
    Dimension,
    /// A dimension other than `auto`.
    DefiniteDimension,
    /// A dimension in dp.
    AbsoluteDimension,
    /// A list; anything else becomes a list of one.
    Array,
    /// Text, unless it is a list or an object: URL requests.
    Source,
    /// An easing curve.
    Easing,
    /// A whole number of at least 1.
    Count,
    /// A number, rounded. Text keeps its fraction until then, unlike for an
    /// [`Integer`](Self::Integer).
    Rounded,
    /// A number of at least 0.
    Amount,
    /// A dimension of at least 0 dp.
    Thickness,
    /// A font's weight, as a number.
    Weight,
    /// A boolean for which, in a document of version 1.0, the text `false` is false.
    Switch,
    /// Text of letters, digits, `_` and `-`.
    Identifier,
    /// Text without markup.
    PlainText,
    /// One of some words, or else the first. A word's other spellings follow it after `=`.
    Enum(&'static str),
    /// A value that has parts.
    Compound(Compound),
}

impl PropertyType {
    /// What a property of this type usually is when nothing sets it.
    const fn default(self) -> Literal {
        use self::Compound::*;
        match self {
            Self::Boolean | Self::Switch => Literal::Bool(false),
            Self::Number | Self::Integer | Self::Rounded | Self::Amount => Literal::Number(0.0),
            Self::Opacity | Self::Count => Literal::Number(1.0),
            Self::Weight => Literal::Number(400.0),
            Self::String | Self::Source | Self::Identifier | Self::PlainText => Literal::Text(""),
            Self::Compound(ImageSource | GraphicSource) => Literal::Text(""),
            Self::Color | Self::Fill | Self::Compound(Background | Paint) => Literal::Color(0),
            Self::Dimension => Literal::Auto,
            Self::DefiniteDimension | Self::AbsoluteDimension | Self::Thickness => Literal::Dp(0.0),
            Self::Array
            | Self::Compound(Padding | Transform | DashArray | Filters | Shadows | VideoSource) => {
                Literal::EmptyList
            }
            Self::Enum(words) => Literal::Text(first_word(words)),
            Self::Any
            | Self::Easing
            | Self::Compound(Gradient | GraphicGradient | Request | AdjustableRange) => {
                Literal::Null
            }
        }
    }

    /// Whether it is a dimension.
    pub fn is_dimension(self) -> bool {
        matches!(
            self,
            Self::Dimension | Self::DefiniteDimension | Self::AbsoluteDimension | Self::Thickness
        )
    }
}

const fn first_word(words: &str) -> &str {
    let mut end = 0;
    while end < words.len() && !matches!(words.as_bytes()[end], b' ' | b'=') {
        end += 1;
    }
    words.split_at(end).0
}

/// The word that `text` spells among those of an [`Enum`](PropertyType::Enum), if any.
pub fn spelled<'a>(words: &'a str, text: &str) -> Option<&'a str> {
    words
        .split(' ')
        .find(|spellings| spellings.split('=').any(|spelling| spelling == text))
        .map(first_word)
}

/// What `text` comes to as an [`Enum`](PropertyType::Enum).
pub fn choose<'a>(words: &'a str, text: &str) -> &'a str {
    spelled(words, text).unwrap_or_else(|| first_word(words))
}

/// What `text` comes to as a [`Weight`](PropertyType::Weight).
pub fn weight(text: &str) -> f64 {
    match text.as_bytes() {
        b"bold" => 700.0,
        [hundreds @ b'1'..=b'9', b'0', b'0'] => f64::from(hundreds - b'0') * 100.0,
        _ => 400.0,
    }
}

macro_rules! compounds {
    ($($(#[$doc:meta])* $form:ident $name:literal,)+) => {
        /// A form of value that has parts.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Compound { $($(#[$doc])* $form),+ }

        impl Compound {
            /// Its name. Compiled files hold it, so it never changes.
            pub fn name(self) -> &'static str {
                match self { $(Self::$form => $name),+ }
            }

            /// The form of this name.
            pub fn named(name: &str) -> Option<Self> {
                match name { $($name => Some(Self::$form),)+ _ => None }
            }
        }
    };
}

compounds! {
    /// Four sizes.
    Padding "padding",
    /// A list of steps.
    Transform "transform",
    /// A gradient, or null.
    Gradient "gradient",
    /// A gradient or a color.
    Background "background",
    /// An image's filters.
    Filters "filters",
    /// A URL with its headers, or null.
    Request "request",
    /// Text, or a list of texts and requests.
    ImageSource "images",
    /// A list of tracks.
    VideoSource "tracks",
    /// Text, a request or null.
    GraphicSource "graphic source",
    /// A map with a least, a greatest and a current value, or null.
    AdjustableRange "range",
    /// A graphic's gradient, or null.
    GraphicGradient "graphic gradient",
    /// A pattern, a graphic's gradient or a color.
    Paint "paint",
    /// A list of even length.
    DashArray "dashes",
    /// An element's filters.
    Shadows "shadows",
}

/// How many children a component takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Children {
    /// No child.
    None,
    /// The first of its items whose `when` holds.
    One,
    /// Any number, from its items or its data.
    Many,
    /// One, unless it has `data` or a `strategy` that leaves the choice to the player.
    Chosen,
}

impl Children {
    /// How many children there are for an item, which is never [`Chosen`](Self::Chosen). `field`
    /// looks into the item.
    pub fn of<'a>(self, field: impl Fn(&str) -> Option<&'a Value>) -> Self {
        let is_plain = || {
            field("data").is_none()
                && field("strategy").is_none_or(|strategy| strategy.as_str() == Some("normal"))
        };
        match self {
            Self::Chosen if is_plain() => Self::One,
            Self::Chosen => Self::Many,
            other => other,
        }
    }
}

/// Whether a component's `key` shapes the tree instead of being a property.
pub fn is_structural(key: &str) -> bool {
    matches!(
        key,
        "type" | "when" | "bind" | "item" | "items" | "data" | "firstItem" | "lastItem" | "style"
    )
}

/// Whether a key in a style's `values` is a property.
pub fn can_be_styled(key: &str) -> bool {
    key != "description" && !is_structural(key) && !is_handler(key)
}

/// Whether a property holds commands, which the renderer evaluates when their event comes.
pub fn is_handler(key: &str) -> bool {
    let event = key
        .strip_prefix("on")
        .or_else(|| key.strip_prefix("handle"));
    event.is_some_and(|event| event.starts_with(|first: char| first.is_ascii_uppercase()))
        || matches!(key, "gesture" | "gestures" | "action" | "actions")
        || key.contains(":On")
}

/// The type of a component's property without the `typed` setting, which goes by its name alone.
/// Hosts rely on these shapes.
pub fn loose_type(name: &str) -> PropertyType {
    match name {
        "width" | "height" | "left" | "right" | "top" | "bottom" | "start" | "end" => {
            PropertyType::Dimension
        }
        "minWidth" | "minHeight" | "maxWidth" | "maxHeight" => PropertyType::DefiniteDimension,
        "paddingLeft"
        | "paddingRight"
        | "paddingTop"
        | "paddingBottom"
        | "paddingStart"
        | "paddingEnd"
        | "spacing"
        | "fontSize"
        | "letterSpacing"
        | "borderWidth"
        | "borderStrokeWidth"
        | "borderRadius"
        | "borderTopLeftRadius"
        | "borderTopRightRadius"
        | "borderBottomLeftRadius"
        | "borderBottomRightRadius"
        | "shadowRadius"
        | "shadowHorizontalOffset"
        | "shadowVerticalOffset" => PropertyType::AbsoluteDimension,
        "color" | "backgroundColor" | "borderColor" | "overlayColor" | "shadowColor"
        | "highlightColor" | "hintColor" => PropertyType::Color,
        "background" => PropertyType::Fill,
        "opacity" => PropertyType::Opacity,
        "grow" | "shrink" | "lineHeight" => PropertyType::Number,
        "maxLines" | "maxLength" | "initialPage" | "size" => PropertyType::Integer,
        "checked" | "disabled" | "inheritParentState" | "numbered" | "autoplay" | "muted"
        | "secureInput" | "selectOnFocus" => PropertyType::Boolean,
        "id" | "text" | "hint" | "accessibilityLabel" | "description" | "display"
        | "fontFamily" | "fontStyle" | "lang" | "layoutDirection" | "role" | "position"
        | "direction" | "alignItems" | "alignSelf" | "justifyContent" | "wrap" | "numbering"
        | "textAlign" | "textAlignVertical" | "align" | "scale" | "scrollDirection" | "snap"
        | "navigation" | "pageDirection" | "pointerEvents" | "audioTrack" | "keyboardType"
        | "submitKeyType" | "validCharacters" | "hintStyle" => PropertyType::String,
        "source" => PropertyType::Source,
        _ => PropertyType::Any,
    }
}

/// The type that a binding or a parameter declares under `type`.
pub fn declared(name: Option<&Value>) -> PropertyType {
    match name.and_then(Value::as_str) {
        Some("boolean") => PropertyType::Boolean,
        Some("number") => PropertyType::Number,
        Some("integer") => PropertyType::Rounded,
        Some("string") => PropertyType::String,
        Some("color") => PropertyType::Color,
        Some("dimension") => PropertyType::Dimension,
        Some("easing") => PropertyType::Easing,
        _ => PropertyType::Any,
    }
}

/// The type of the resources under this key of a resource block, if it holds resources.
pub fn resources(key: &str) -> Option<PropertyType> {
    match key.strip_suffix('s').unwrap_or(key) {
        "boolean" => Some(PropertyType::Boolean),
        "number" => Some(PropertyType::Number),
        "string" => Some(PropertyType::String),
        "color" => Some(PropertyType::Color),
        "dimension" => Some(PropertyType::Dimension),
        "easing" => Some(PropertyType::Easing),
        "gradient" => Some(PropertyType::Any),
        _ => None,
    }
}

/// As [`resources`], with the `typed` setting or in a graphic. Patterns are not among these.
pub fn typed_resources(key: &str, vocabulary: Vocabulary) -> Option<PropertyType> {
    match (resources(key)?, vocabulary) {
        (PropertyType::Dimension, Vocabulary::Graphic) => None,
        (PropertyType::Any, Vocabulary::Graphic) => {
            Some(PropertyType::Compound(Compound::GraphicGradient))
        }
        (PropertyType::Any, _) => Some(PropertyType::Compound(Compound::Gradient)),
        (ty, _) => Some(ty),
    }
}

/// Whether this key of a graphic's resource block holds patterns.
pub fn holds_patterns(key: &str) -> bool {
    matches!(key, "pattern" | "patterns")
}

/// What a property is when nothing sets it. `is_horizontal` is whether the component scrolls
/// sideways.
pub fn default_of(
    kind: &Kind,
    parent: ParentKind,
    name: &str,
    is_horizontal: bool,
) -> Option<Literal> {
    let scrolls = matches!(kind.name, "ScrollView" | "Sequence" | "GridSequence");
    let is_along_axis = scrolls && name == if is_horizontal { "width" } else { "height" };
    kind.property(parent, name).map(|property| {
        if is_along_axis {
            components::USUAL_SIZE
        } else {
            property.default
        }
    })
}
