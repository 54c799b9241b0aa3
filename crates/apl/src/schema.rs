//! APL's components, and the types of their properties, bindings and resources.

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
}

/// How many children a component takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Children {
    /// None.
    None,
    /// The first of its items whose `when` holds.
    One,
    /// Any number, from its items or its data.
    Many,
}

/// The components that APL defines.
pub const COMPONENTS: [(&str, Children); 13] = [
    ("Container", Children::Many),
    ("EditText", Children::None),
    ("Frame", Children::One),
    ("GridSequence", Children::Many),
    ("Host", Children::None),
    ("Image", Children::None),
    ("Pager", Children::Many),
    ("ScrollView", Children::One),
    ("Sequence", Children::Many),
    ("Text", Children::None),
    ("TouchWrapper", Children::One),
    ("VectorGraphic", Children::None),
    ("Video", Children::None),
];

/// The children of the component called `name`, if APL defines it.
pub fn component(name: &str) -> Option<Children> {
    COMPONENTS.iter().find(|(known, _)| *known == name).map(|&(_, children)| children)
}

/// Whether a component's `key` shapes the tree instead of being a property.
pub fn is_structural(key: &str) -> bool {
    matches!(key, "type" | "when" | "bind" | "item" | "items" | "data" | "firstItem" | "lastItem" | "style")
}

/// Whether a property holds commands, which the renderer evaluates when their event comes.
pub fn is_handler(key: &str) -> bool {
    let event = key.strip_prefix("on").or_else(|| key.strip_prefix("handle"));
    event.is_some_and(|event| event.starts_with(|first: char| first.is_ascii_uppercase()))
        || matches!(key, "gesture" | "gestures" | "action" | "actions")
        || key.contains(":On")
}

/// The type of a component's property.
pub fn property(name: &str) -> PropertyType {
    match name {
        "width" | "height" | "left" | "right" | "top" | "bottom" | "start" | "end" => PropertyType::Dimension,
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
        "color" | "backgroundColor" | "borderColor" | "overlayColor" | "shadowColor" | "highlightColor"
        | "hintColor" => PropertyType::Color,
        "background" => PropertyType::Fill,
        "opacity" => PropertyType::Opacity,
        "grow" | "shrink" | "lineHeight" => PropertyType::Number,
        "maxLines" | "maxLength" | "initialPage" | "size" => PropertyType::Integer,
        "checked" | "disabled" | "inheritParentState" | "numbered" | "autoplay" | "muted" | "secureInput"
        | "selectOnFocus" => PropertyType::Boolean,
        "id" | "text" | "hint" | "accessibilityLabel" | "description" | "display" | "fontFamily" | "fontStyle"
        | "lang" | "layoutDirection" | "role" | "position" | "direction" | "alignItems" | "alignSelf"
        | "justifyContent" | "wrap" | "numbering" | "textAlign" | "textAlignVertical" | "align" | "scale"
        | "scrollDirection" | "snap" | "navigation" | "pageDirection" | "pointerEvents" | "audioTrack"
        | "keyboardType" | "submitKeyType" | "validCharacters" | "hintStyle" => PropertyType::String,
        "source" => PropertyType::Source,
        _ => PropertyType::Any,
    }
}

/// The type that a binding or a parameter declares under `type`.
pub fn declared(name: Option<&bindweed_core::Value>) -> PropertyType {
    match name.and_then(bindweed_core::Value::as_str) {
        Some("boolean") => PropertyType::Boolean,
        Some("number") => PropertyType::Number,
        Some("integer") => PropertyType::Integer,
        Some("string") => PropertyType::String,
        Some("color") => PropertyType::Color,
        Some("dimension") => PropertyType::Dimension,
        Some("array") => PropertyType::Array,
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

/// The component whose children fill it.
pub const PAGER: &str = "Pager";

/// What a property of a [`PAGER`]'s child is, whatever the document says.
pub fn of_page(name: &str) -> Option<bindweed_core::Value> {
    matches!(name, "width" | "height").then_some(bindweed_core::Value::Percent(100.0))
}
