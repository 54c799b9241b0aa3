//! The form of the table of components: kinds, their properties, and what those are when nothing
//! sets them.

use bindweed_core::{Error, ErrorKind, Value};

use super::{
    Children, GRAPHIC_KEY, PropertyType, components, elements, is_handler, is_structural,
    loose_type, others,
};
use crate::document::version;

/// The kinds that can stand in one place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Vocabulary {
    /// The components of an `APL` document.
    #[default]
    Screen,
    /// The components of `APLA`.
    Audio,
    /// The components of `APLT`.
    Characters,
    /// The elements of a vector graphic.
    Graphic,
}

impl Vocabulary {
    /// The vocabulary of a document of this `type`.
    pub fn of_document(name: &str) -> Option<Self> {
        match name {
            "APL" => Some(Self::Screen),
            "APLA" => Some(Self::Audio),
            "APLT" => Some(Self::Characters),
            _ => None,
        }
    }

    /// All its kinds.
    pub fn kinds(self) -> &'static [Kind] {
        match self {
            Self::Screen => &components::KINDS,
            Self::Audio => &others::AUDIO,
            Self::Characters => &others::CHARACTERS,
            Self::Graphic => &elements::KINDS,
        }
    }

    /// Each `type` that names a kind.
    pub fn spellings(self) -> impl Iterator<Item = &'static str> {
        self.kinds()
            .iter()
            .flat_map(|kind| [kind.name].into_iter().chain(kind.alias))
    }

    /// The kind that a `type` names.
    pub fn kind(self, name: &str) -> Option<&'static Kind> {
        self.kinds()
            .iter()
            .find(|kind| kind.name == name || kind.alias == Some(name))
    }

    /// The key under which a document has its layouts.
    pub fn layouts_key(self) -> &'static str {
        if self == Self::Audio {
            "compositions"
        } else {
            "layouts"
        }
    }
}

/// A type of component or of element.
#[derive(Debug)]
pub struct Kind {
    /// The kind's `type`.
    pub name: &'static str,
    /// Another spelling of that.
    pub alias: Option<&'static str>,
    /// How many children a component of this kind takes.
    pub children: Children,
    /// What such a component means to its children.
    pub parent_kind: ParentKind,
    /// The kind's properties. Of two with one name, the first counts.
    pub groups: &'static [&'static Group],
    /// Whether a property that is not among them is kept as it is, and not dropped.
    pub is_open: bool,
}

/// Properties that several kinds may share.
#[derive(Debug)]
pub struct Group {
    /// What the manual calls them.
    pub title: &'static str,
    /// The properties.
    pub properties: &'static [Property],
}

/// What a parent means to its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each is named after the parent")]
pub enum ParentKind {
    /// The parent gives its children no properties.
    Plain,
    Container,
    Sequence,
    FlexSequence,
    GridSequence,
    Pager,
}

impl ParentKind {
    /// Every kind of parent.
    pub const ALL: [Self; 6] = [
        Self::Plain,
        Self::Container,
        Self::Sequence,
        Self::FlexSequence,
        Self::GridSequence,
        Self::Pager,
    ];

    /// The name by which compiled files know it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "Plain",
            Self::Container => "Container",
            Self::Sequence => "Sequence",
            Self::FlexSequence => "FlexSequence",
            Self::GridSequence => "GridSequence",
            Self::Pager => "Pager",
        }
    }
    /// The properties that a child has from it.
    pub fn properties(self) -> &'static [Property] {
        components::of_children(self)
    }

    /// What a property of a child is, whatever the document says.
    pub fn imposed(self, name: &str) -> Option<Value> {
        (self == Self::Pager && matches!(name, "width" | "height")).then_some(Value::Percent(100.0))
    }
}

impl Kind {
    pub(super) const fn new(
        name: &'static str,
        children: Children,
        groups: &'static [&'static Group],
    ) -> Self {
        Self {
            name,
            alias: None,
            children,
            parent_kind: ParentKind::Plain,
            groups,
            is_open: false,
        }
    }

    pub(super) const fn parent(self, parent_kind: ParentKind) -> Self {
        Self {
            parent_kind,
            ..self
        }
    }

    pub(super) const fn or(self, alias: &'static str) -> Self {
        Self {
            alias: Some(alias),
            ..self
        }
    }

    pub(super) const fn open(self) -> Self {
        Self {
            is_open: true,
            ..self
        }
    }

    /// The kind's own properties, and then those that it has from its parent.
    pub fn properties(
        &self,
        parent: ParentKind,
    ) -> impl Iterator<Item = &'static Property> + Clone + use<> {
        self.groups
            .iter()
            .flat_map(|group| group.properties)
            .chain(parent.properties())
    }

    /// The property that a key names.
    pub fn property(&self, parent: ParentKind, key: &str) -> Option<&'static Property> {
        self.properties(parent)
            .find(|property| property.name == key || property.alias == Some(key))
    }

    /// What a key means with the `typed` setting, unless it is dropped.
    pub fn typed(&self, parent: ParentKind, key: &str) -> Option<Property> {
        self.property(parent, key)
            .copied()
            .or_else(|| self.is_open.then(|| property("", PropertyType::Any).deep()))
    }

    /// Whether a key means nothing but a parameter of its graphic, and so shows that one's value.
    pub fn can_feed(&self, parent: ParentKind, key: &str) -> bool {
        self.property(parent, key).is_none()
            && !is_structural(key)
            && !is_handler(key)
            && key != GRAPHIC_KEY
    }

    /// What is said of one that lacks a required property.
    pub fn lacks(&self, property: &str) -> Error {
        Error::new(
            ErrorKind::Document,
            format!("`{}` needs `{property}`, so this is left out", self.name),
        )
    }

    /// The properties that it is left out without.
    pub fn required(&self) -> impl Iterator<Item = &'static Property> + use<> {
        self.properties(ParentKind::Plain)
            .filter(|property| property.is_required)
    }
}

/// A property of a component or an element, or a field of a compound value.
#[derive(Clone, Copy, Debug)]
pub struct Property {
    /// The property's name, if it is in the table.
    pub name: &'static str,
    /// Another, which gives way to the first.
    pub alias: Option<&'static str>,
    /// The type that its value is converted to.
    pub ty: PropertyType,
    /// The property's value when nothing sets it.
    pub default: Literal,
    /// Whether a style can set it.
    pub is_styled: bool,
    /// Whether its component is left out without it.
    pub is_required: bool,
    /// Which of its expressions a device goes on following.
    pub follows: Following,
    /// For a field, whether it is left out while it has its default.
    pub is_optional: bool,
}

/// Which expressions of a property a device goes on following. It evaluates the others once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Following {
    /// A device follows no expression of the property.
    Nothing,
    /// A device follows the expressions of a string, but not those inside a list or a map.
    Strings,
    /// All.
    Everything,
}

/// A constant in the table.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "each is the value of its name")]
pub enum Literal {
    Null,
    Bool(bool),
    Number(f64),
    Dp(f64),
    Auto,
    Text(&'static str),
    Color(u32),
    /// A color in the dark theme, and one in the light.
    Themed(u32, u32),
    EmptyList,
}

impl Literal {
    /// The default's value in a theme.
    pub fn value(self, is_light: bool) -> Value {
        match self {
            Self::Null => Value::Null,
            Self::Bool(flag) => Value::Bool(flag),
            Self::Number(number) => Value::Number(number),
            Self::Dp(dp) => Value::Dp(dp),
            Self::Auto => Value::Auto,
            Self::Text(text) => text.into(),
            Self::Color(rgba) => Value::Color(rgba),
            Self::Themed(dark, light) => Value::Color(if is_light { light } else { dark }),
            Self::EmptyList => Value::List(Vec::new()),
        }
    }
}

/// A property that follows its string and that a style can set, whose default is its type's.
pub(crate) const fn property(name: &'static str, ty: PropertyType) -> Property {
    let default = ty.default();
    let follows = Following::Strings;
    Property {
        name,
        alias: None,
        ty,
        default,
        is_styled: true,
        is_required: false,
        follows,
        is_optional: false,
    }
}

impl Property {
    pub(crate) const fn or(self, alias: &'static str) -> Self {
        Self {
            alias: Some(alias),
            ..self
        }
    }

    pub(crate) const fn default(self, default: Literal) -> Self {
        Self { default, ..self }
    }

    pub(crate) const fn unstyled(self) -> Self {
        Self {
            is_styled: false,
            ..self
        }
    }

    pub(crate) const fn required(self) -> Self {
        Self {
            is_required: true,
            ..self
        }
    }

    pub(crate) const fn fixed(self) -> Self {
        Self {
            follows: Following::Nothing,
            ..self
        }
    }

    pub(crate) const fn deep(self) -> Self {
        Self {
            follows: Following::Everything,
            ..self
        }
    }

    pub(crate) const fn optional(self) -> Self {
        Self {
            is_optional: true,
            ..self
        }
    }

    /// What a key means without the `typed` setting.
    pub fn loose(key: &str) -> Self {
        property("", loose_type(key)).deep()
    }

    /// The property as it is in a document, whose version can matter.
    pub fn in_document(self, document: &Value) -> Self {
        let is_plain = self.ty == PropertyType::Switch && version(document) != "1.0";
        if is_plain {
            Self {
                ty: PropertyType::Boolean,
                ..self
            }
        } else {
            self
        }
    }

    /// The property's name, and then its alias.
    pub fn spellings(&self) -> impl Iterator<Item = &'static str> + use<> {
        [self.name]
            .into_iter()
            .filter(|name| !name.is_empty())
            .chain(self.alias)
    }

    /// Whether a device goes on following the expressions in `written`.
    pub fn is_followed(&self, written: &Value) -> bool {
        self.follows == Following::Everything
            || self.follows == Following::Strings && written.as_str().is_some()
    }
}
