//! The numbers by which hosts know kinds and properties. Both types are stable, since the
//! `bindweed` crate re-exports them.
//!
//! A released number never changes, so a new row goes at the end of its list.

use std::fmt;

macro_rules! ids {
    ($(#[$doc:meta])* $id:ident: $($constant:ident = $number:literal $name:literal $(| $alias:literal)?,)+) => {
        $(#[$doc])*
        ///
        /// Its number is the same in every release and in the C header. Numbers from 16,384 on are
        /// kept for rows that a host defines, so a `match` needs a `_` arm.
        #[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[repr(transparent)]
        pub struct $id(u16);

        impl $id {
            /// Stands for any name that has no id.
            pub const OTHER: Self = Self(0);
            $(
                #[doc = concat!("`", $name, "`" $(, ", or `", $alias, "`")?)]
                pub const $constant: Self = Self($number);
            )+

            /// The id for a name in any of its spellings, or else [`OTHER`](Self::OTHER).
            pub fn named(name: &str) -> Self {
                match name {
                    $($name $(| $alias)? => Self::$constant,)+
                    _ => Self::OTHER,
                }
            }

            /// The usual spelling of the name, if that is built in.
            pub fn name(self) -> Option<&'static str> {
                match self {
                    $(Self::$constant => Some($name),)+
                    _ => None,
                }
            }

            /// The built-in ids in order, each with the name of its constant.
            pub fn all() -> impl Iterator<Item = (Self, &'static str)> {
                const ALL: &[($id, &str)] = &[$(($id::$constant, stringify!($constant))),+];
                ALL.iter().copied()
            }
        }

        impl From<$id> for u32 {
            #[inline]
            fn from(id: $id) -> Self {
                id.0.into()
            }
        }

        impl From<u32> for $id {
            /// A number that is too large for an id gives [`OTHER`](Self::OTHER).
            fn from(number: u32) -> Self {
                u16::try_from(number).map_or(Self::OTHER, Self)
            }
        }

        impl fmt::Debug for $id {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self.name() {
                    Some(name) => write!(f, "{}({name})", stringify!($id)),
                    None => write!(f, "{}({})", stringify!($id), self.0),
                }
            }
        }
    };
}

ids! {
    /// A type of component, or of element in a vector graphic.
    KindId:
    CONTAINER = 1 "Container",
    EDIT_TEXT = 2 "EditText",
    FLEX_SEQUENCE = 3 "FlexSequence",
    FRAME = 4 "Frame",
    GRID_SEQUENCE = 5 "GridSequence",
    HOST = 6 "Host",
    IMAGE = 7 "Image",
    PAGER = 8 "Pager",
    SCROLL_VIEW = 9 "ScrollView",
    SEQUENCE = 10 "Sequence",
    TEXT = 11 "Text",
    TOUCH_WRAPPER = 12 "TouchWrapper",
    VECTOR_GRAPHIC = 13 "VectorGraphic",
    VIDEO = 14 "Video",
    GRAPHIC = 15 "AVG",
    GRAPHIC_GROUP = 16 "group",
    GRAPHIC_PATH = 17 "path",
    GRAPHIC_TEXT = 18 "text",
    GRAPHIC_PATTERN = 19 "pattern",
    AUDIO = 20 "Audio",
    MIXER = 21 "Mixer",
    SELECTOR = 22 "Selector",
    SEQUENCER = 23 "Sequencer",
    SILENCE = 24 "Silence",
    SPEECH = 25 "Speech",
    TIME_TEXT = 26 "TimeText",
}

ids! {
    /// A property. It has one id on all the kinds that have it, and under both its spellings.
    PropertyId:
    ID = 1 "id",
    WIDTH = 2 "width",
    HEIGHT = 3 "height",
    MIN_WIDTH = 4 "minWidth",
    MIN_HEIGHT = 5 "minHeight",
    MAX_WIDTH = 6 "maxWidth",
    MAX_HEIGHT = 7 "maxHeight",
    PADDING = 8 "padding",
    PADDING_LEFT = 9 "paddingLeft",
    PADDING_TOP = 10 "paddingTop",
    PADDING_RIGHT = 11 "paddingRight",
    PADDING_BOTTOM = 12 "paddingBottom",
    PADDING_START = 13 "paddingStart",
    PADDING_END = 14 "paddingEnd",
    SHADOW_COLOR = 15 "shadowColor",
    SHADOW_HORIZONTAL_OFFSET = 16 "shadowHorizontalOffset",
    SHADOW_VERTICAL_OFFSET = 17 "shadowVerticalOffset",
    SHADOW_RADIUS = 18 "shadowRadius",
    OPACITY = 19 "opacity",
    DISPLAY = 20 "display",
    LAYOUT_DIRECTION = 21 "layoutDirection",
    POINTER_EVENTS = 22 "pointerEvents",
    CHECKED = 23 "checked",
    DISABLED = 24 "disabled",
    TRANSFORM = 25 "transform",
    ACCESSIBILITY_LABEL = 26 "accessibilityLabel",
    DESCRIPTION = 27 "description",
    SPEECH = 28 "speech",
    ENTITIES = 29 "entities" | "entity",
    PRESERVE = 30 "preserve",
    ROLE = 31 "role",
    NEXT_FOCUS_UP = 32 "nextFocusUp",
    NEXT_FOCUS_DOWN = 33 "nextFocusDown",
    NEXT_FOCUS_LEFT = 34 "nextFocusLeft",
    NEXT_FOCUS_RIGHT = 35 "nextFocusRight",
    NEXT_FOCUS_FORWARD = 36 "nextFocusForward",
    NUMBERED = 37 "numbered",
    ALIGN_ITEMS = 38 "alignItems",
    DIRECTION = 39 "direction",
    JUSTIFY_CONTENT = 40 "justifyContent",
    WRAP = 41 "wrap",
    NUMBERING = 42 "numbering",
    SPACING = 43 "spacing",
    GROW = 44 "grow",
    SHRINK = 45 "shrink",
    ALIGN_SELF = 46 "alignSelf",
    POSITION = 47 "position",
    LEFT = 48 "left",
    TOP = 49 "top",
    RIGHT = 50 "right",
    BOTTOM = 51 "bottom",
    START = 52 "start",
    END = 53 "end",
    TEXT = 54 "text",
    COLOR = 55 "color",
    FONT_FAMILY = 56 "fontFamily",
    FONT_SIZE = 57 "fontSize",
    FONT_STYLE = 58 "fontStyle",
    FONT_WEIGHT = 59 "fontWeight",
    LANG = 60 "lang",
    LETTER_SPACING = 61 "letterSpacing",
    LINE_HEIGHT = 62 "lineHeight",
    MAX_LINES = 63 "maxLines",
    TEXT_ALIGN = 64 "textAlign",
    TEXT_ALIGN_VERTICAL = 65 "textAlignVertical",
    HINT = 66 "hint",
    HINT_COLOR = 67 "hintColor",
    HINT_STYLE = 68 "hintStyle",
    HINT_WEIGHT = 69 "hintWeight",
    HIGHLIGHT_COLOR = 70 "highlightColor",
    SECURE_INPUT = 71 "secureInput",
    VALID_CHARACTERS = 72 "validCharacters",
    MAX_LENGTH = 73 "maxLength",
    SIZE = 74 "size",
    SELECT_ON_FOCUS = 75 "selectOnFocus",
    KEYBOARD_TYPE = 76 "keyboardType",
    SUBMIT_KEY_TYPE = 77 "submitKeyType",
    KEYBOARD_BEHAVIOR_ON_FOCUS = 78 "-keyboardBehaviorOnFocus",
    BORDER_COLOR = 79 "borderColor",
    BORDER_WIDTH = 80 "borderWidth",
    BORDER_STROKE_WIDTH = 81 "borderStrokeWidth",
    BACKGROUND = 82 "background",
    BACKGROUND_COLOR = 83 "backgroundColor",
    BORDER_RADIUS = 84 "borderRadius",
    BORDER_TOP_LEFT_RADIUS = 85 "borderTopLeftRadius",
    BORDER_TOP_RIGHT_RADIUS = 86 "borderTopRightRadius",
    BORDER_BOTTOM_LEFT_RADIUS = 87 "borderBottomLeftRadius",
    BORDER_BOTTOM_RIGHT_RADIUS = 88 "borderBottomRightRadius",
    SOURCE = 89 "source" | "sources",
    PARAMETERS = 90 "parameters" | "parameter",
    ALIGN = 91 "align",
    SCALE = 92 "scale",
    OVERLAY_COLOR = 93 "overlayColor",
    OVERLAY_GRADIENT = 94 "overlayGradient",
    FILTERS = 95 "filters" | "filter",
    ACCESSIBILITY_ADJUSTABLE_VALUE = 96 "accessibilityAdjustableValue",
    ACCESSIBILITY_ADJUSTABLE_RANGE = 97 "accessibilityAdjustableRange",
    SCROLL_DIRECTION = 98 "scrollDirection",
    SNAP = 99 "snap",
    FAST_SCROLL_SCALE = 100 "-fastScrollScale",
    SCROLL_ANIMATION = 101 "-scrollAnimation",
    CHILD_WIDTH = 102 "childWidth" | "childWidths",
    CHILD_HEIGHT = 103 "childHeight" | "childHeights",
    INITIAL_PAGE = 104 "initialPage",
    NAVIGATION = 105 "navigation",
    PAGE_DIRECTION = 106 "pageDirection",
    AUDIO_TRACK = 107 "audioTrack",
    AUTOPLAY = 108 "autoplay",
    MUTED = 109 "muted",
    SCREEN_LOCK = 110 "screenLock",
    ENVIRONMENT = 111 "environment",
    VERSION = 112 "version",
    VIEWPORT_WIDTH = 113 "viewportWidth",
    VIEWPORT_HEIGHT = 114 "viewportHeight",
    SCALE_TYPE_WIDTH = 115 "scaleTypeWidth",
    SCALE_TYPE_HEIGHT = 116 "scaleTypeHeight",
    CLIP_PATH = 117 "clipPath",
    ROTATION = 118 "rotation",
    PIVOT_X = 119 "pivotX",
    PIVOT_Y = 120 "pivotY",
    SCALE_X = 121 "scaleX",
    SCALE_Y = 122 "scaleY",
    TRANSLATE_X = 123 "translateX",
    TRANSLATE_Y = 124 "translateY",
    FILL = 125 "fill",
    FILL_OPACITY = 126 "fillOpacity",
    FILL_TRANSFORM = 127 "fillTransform",
    STROKE = 128 "stroke",
    STROKE_OPACITY = 129 "strokeOpacity",
    STROKE_TRANSFORM = 130 "strokeTransform",
    STROKE_WIDTH = 131 "strokeWidth",
    PATH_DATA = 132 "pathData",
    PATH_LENGTH = 133 "pathLength",
    STROKE_DASH_ARRAY = 134 "strokeDashArray",
    STROKE_DASH_OFFSET = 135 "strokeDashOffset",
    STROKE_LINE_CAP = 136 "strokeLineCap",
    STROKE_LINE_JOIN = 137 "strokeLineJoin",
    STROKE_MITER_LIMIT = 138 "strokeMiterLimit",
    X = 139 "x",
    Y = 140 "y",
    TEXT_ANCHOR = 141 "textAnchor",
    DURATION = 142 "duration",
    STRATEGY = 143 "strategy",
    CONTENT = 144 "content",
    CONTENT_TYPE = 145 "contentType",
    OVERFLOW = 146 "overflow",
    MS_PER_CHARACTER = 147 "msPerCharacter",
    FORMAT = 148 "format",
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schema::ParentKind::*;
    use crate::schema::{GRAPHIC, Kind, PATTERN, components, elements, others};

    #[test]
    fn numbers_count_up_from_one_and_names_lead_back() {
        for (number, (id, _)) in (1..).zip(KindId::all()) {
            assert_eq!(
                (u32::from(id), id.name().map(KindId::named)),
                (number, Some(id))
            );
        }
        for (number, (id, _)) in (1..).zip(PropertyId::all()) {
            assert_eq!(
                (u32::from(id), id.name().map(PropertyId::named)),
                (number, Some(id))
            );
        }
    }

    #[test]
    fn every_row_of_the_tables_has_one_id_for_all_its_spellings() {
        let tables: [&[Kind]; 4] = [
            &components::KINDS,
            &elements::KINDS,
            &others::AUDIO,
            &others::CHARACTERS,
        ];
        for kind in tables.into_iter().flatten().chain([&GRAPHIC, &PATTERN]) {
            assert_ne!(KindId::named(kind.name), KindId::OTHER, "{}", kind.name);
            for parent in [
                Plain,
                Container,
                Sequence,
                FlexSequence,
                GridSequence,
                Pager,
            ] {
                for property in kind.properties(parent) {
                    let id = PropertyId::named(property.name);
                    assert_ne!(id, PropertyId::OTHER, "{}", property.name);
                    assert!(
                        property
                            .spellings()
                            .all(|name| PropertyId::named(name) == id),
                        "{}",
                        property.name
                    );
                }
            }
        }
    }
}
