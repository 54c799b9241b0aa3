//! APL's components, and the types of their properties, bindings and resources.

/// What a value is coerced to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
pub fn property(name: &str) -> Type {
    match name {
        "width" | "height" | "left" | "right" | "top" | "bottom" | "start" | "end" => Type::Dimension,
        "minWidth" | "minHeight" | "maxWidth" | "maxHeight" => Type::DefiniteDimension,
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
        | "shadowVerticalOffset" => Type::AbsoluteDimension,
        "color" | "backgroundColor" | "borderColor" | "overlayColor" | "shadowColor" | "highlightColor"
        | "hintColor" => Type::Color,
        "background" => Type::Fill,
        "opacity" => Type::Opacity,
        "grow" | "shrink" | "lineHeight" => Type::Number,
        "maxLines" | "maxLength" | "initialPage" | "size" => Type::Integer,
        "checked" | "disabled" | "inheritParentState" | "numbered" | "autoplay" | "muted" | "secureInput"
        | "selectOnFocus" => Type::Boolean,
        "id" | "text" | "hint" | "accessibilityLabel" | "description" | "display" | "fontFamily" | "fontStyle"
        | "lang" | "layoutDirection" | "role" | "position" | "direction" | "alignItems" | "alignSelf"
        | "justifyContent" | "wrap" | "numbering" | "textAlign" | "textAlignVertical" | "align" | "scale"
        | "scrollDirection" | "snap" | "navigation" | "pageDirection" | "pointerEvents" | "audioTrack"
        | "keyboardType" | "submitKeyType" | "validCharacters" | "hintStyle" => Type::String,
        "source" => Type::Source,
        _ => Type::Any,
    }
}

/// The type that a binding or a parameter declares.
pub fn declared(declaration: &bindweed_core::Value) -> Type {
    match declaration.get("type").and_then(bindweed_core::Value::as_str) {
        Some("boolean") => Type::Boolean,
        Some("number") => Type::Number,
        Some("integer") => Type::Integer,
        Some("string") => Type::String,
        Some("color") => Type::Color,
        Some("dimension") => Type::Dimension,
        Some("array") => Type::Array,
        Some("easing") => Type::Easing,
        _ => Type::Any,
    }
}

/// The type of the resources under this key of a resource block, if it holds resources.
pub fn resources(key: &str) -> Option<Type> {
    match key.strip_suffix('s').unwrap_or(key) {
        "boolean" => Some(Type::Boolean),
        "number" => Some(Type::Number),
        "string" => Some(Type::String),
        "color" => Some(Type::Color),
        "dimension" => Some(Type::Dimension),
        "easing" => Some(Type::Easing),
        "gradient" => Some(Type::Any),
        _ => None,
    }
}

/// The component whose children fill it.
pub const PAGER: &str = "Pager";

/// What a property of a [`PAGER`]'s child is, whatever the document says.
pub fn of_page(name: &str) -> Option<bindweed_core::Value> {
    matches!(name, "width" | "height").then_some(bindweed_core::Value::Percent(100.0))
}
