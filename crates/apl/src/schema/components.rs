//! The components of APL 2024.3, and all their properties. `docs/components.md` is written from
//! this.

use super::Compound::*;
use super::PropertyType::*;
use super::table::{Group, Kind, Literal, ParentKind, Property, property};
use super::{Children, PropertyType};

/// The kinds of component, in the order of their names.
pub static KINDS: [Kind; 14] = [
    Kind::new("Container", Children::Many, &[&CONTAINER, &NUMBERED, &ALL])
        .parent(ParentKind::Container),
    Kind::new(
        "EditText",
        Children::None,
        &[&EDIT_TEXT, &TEXTUAL, &BORDERED, &FOCUSABLE, &ALL],
    ),
    Kind::new(
        "FlexSequence",
        Children::Many,
        &[
            &FLEX_SEQUENCE,
            &SEQUENCES,
            &NUMBERED,
            &FOCUSABLE,
            &SIZED,
            &ALL,
        ],
    )
    .parent(ParentKind::FlexSequence),
    Kind::new("Frame", Children::One, &[&FRAME, &BORDERED, &ALL]),
    Kind::new(
        "GridSequence",
        Children::Many,
        &[&GRID_SEQUENCE, &SEQUENCES, &NUMBERED, &FOCUSABLE, &ALL],
    )
    .parent(ParentKind::GridSequence),
    Kind::new("Host", Children::None, &[&HOST, &FOCUSABLE, &SIZED, &ALL]),
    Kind::new("Image", Children::None, &[&IMAGE, &ALIGNED, &SIZED, &ALL]),
    Kind::new("Pager", Children::Many, &[&PAGER, &FOCUSABLE, &ALL]).parent(ParentKind::Pager),
    Kind::new("ScrollView", Children::One, &[&FOCUSABLE, &ALL]),
    Kind::new(
        "Sequence",
        Children::Many,
        &[&SEQUENCE, &SEQUENCES, &NUMBERED, &FOCUSABLE, &ALL],
    )
    .parent(ParentKind::Sequence),
    Kind::new("Text", Children::None, &[&TEXT, &TEXTUAL, &ALL]),
    Kind::new(
        "TouchWrapper",
        Children::One,
        &[&TOUCHABLE, &FOCUSABLE, &ALL],
    ),
    Kind::new(
        "VectorGraphic",
        Children::None,
        &[&VECTOR_GRAPHIC, &ALIGNED, &TOUCHABLE, &FOCUSABLE, &ALL],
    ),
    Kind::new("Video", Children::None, &[&VIDEO, &SIZED, &ALL]),
];

/// A size that a component has unless it is given one.
pub const USUAL_SIZE: Literal = Literal::Dp(100.0);
const TEXT_COLOR: Literal = Literal::Themed(0xfafa_faff, 0x1e22_22ff);
const FONT_STYLE: PropertyType = Enum("normal italic");

/// A length that, unless it is set, leaves the matter to a more general property.
const fn refinement(name: &'static str) -> Property {
    property(name, AbsoluteDimension).default(Literal::Null)
}

static ALL: Group = Group {
    title: "Every component",
    properties: &[
        property("id", Identifier).unstyled().fixed(),
        property("width", Dimension),
        property("height", Dimension),
        property("minWidth", DefiniteDimension),
        property("minHeight", DefiniteDimension),
        property("maxWidth", DefiniteDimension).default(Literal::Null),
        property("maxHeight", DefiniteDimension).default(Literal::Null),
        property("padding", Compound(Padding)),
        refinement("paddingLeft"),
        refinement("paddingTop"),
        refinement("paddingRight"),
        refinement("paddingBottom"),
        refinement("paddingStart"),
        refinement("paddingEnd"),
        property("shadowColor", Color),
        property("shadowHorizontalOffset", AbsoluteDimension),
        property("shadowVerticalOffset", AbsoluteDimension),
        property("shadowRadius", AbsoluteDimension),
        property("opacity", Opacity),
        property("display", Enum("normal invisible none")),
        property("layoutDirection", Enum("inherit LTR RTL")),
        property("pointerEvents", Enum("auto none")).unstyled(),
        property("checked", Boolean).unstyled(),
        property("disabled", Boolean).unstyled(),
        property("transform", Compound(Transform)).unstyled().deep(),
        property("accessibilityLabel", String).unstyled(),
        property("description", String).unstyled().fixed(),
        property("speech", Any).unstyled().fixed(),
        property("entities", Array).or("entity").unstyled().deep(),
        property("preserve", Array).unstyled().fixed(),
        property(
            "role",
            Enum(
                "none adjustable alert button checkbox combobox header image imagebutton keyboardkey link list listitem \
                 menu menubar menuitem progressbar radio radiogroup scrollbar search spinbutton summary switch tab \
                 tablist text timer toolbar",
            ),
        )
        .fixed(),
    ],
};

static SIZED: Group = Group {
    title: "Components with no size of their own",
    properties: &[
        property("width", Dimension).default(USUAL_SIZE),
        property("height", Dimension).default(USUAL_SIZE),
    ],
};

static FOCUSABLE: Group = Group {
    title: "Components that take the focus",
    properties: &[
        property("nextFocusUp", String).unstyled().fixed(),
        property("nextFocusDown", String).unstyled().fixed(),
        property("nextFocusLeft", String).unstyled().fixed(),
        property("nextFocusRight", String).unstyled().fixed(),
        property("nextFocusForward", String).unstyled().fixed(),
    ],
};

static NUMBERED: Group = Group {
    title: "Components that count their children",
    properties: &[property("numbered", Boolean).unstyled().fixed()],
};

static CONTAINER: Group = Group {
    title: "Container",
    properties: &[
        property("alignItems", Enum("stretch center start end baseline auto")),
        property(
            "direction",
            Enum("column row columnReverse=column-reverse rowReverse=row-reverse"),
        ),
        property(
            "justifyContent",
            Enum("start end center spaceBetween=space-between spaceAround=space-around"),
        ),
        property(
            "wrap",
            Enum("nowrap=no-wrap=noWrap wrap wrapReverse=wrap-reverse"),
        ),
    ],
};

/// A sequence's children have the first few.
static OF_CHILDREN: [Property; 12] = [
    property("numbering", Enum("normal skip reset"))
        .unstyled()
        .fixed(),
    property("spacing", AbsoluteDimension),
    property("grow", Amount),
    property("shrink", Amount),
    property("alignSelf", Enum("auto stretch center start end baseline")),
    property("position", Enum("relative absolute sticky")),
    property("left", Dimension),
    property("top", Dimension),
    property("right", Dimension),
    property("bottom", Dimension),
    property("start", DefiniteDimension).default(Literal::Null),
    property("end", DefiniteDimension).default(Literal::Null),
];

pub fn of_children(parent: ParentKind) -> &'static [Property] {
    match parent {
        ParentKind::Plain | ParentKind::Pager => &[],
        ParentKind::GridSequence => &OF_CHILDREN[..1],
        ParentKind::Sequence => &OF_CHILDREN[..2],
        ParentKind::FlexSequence => &OF_CHILDREN[..4],
        ParentKind::Container => &OF_CHILDREN,
    }
}

static TEXTUAL: Group = Group {
    title: "Components with text",
    properties: &[
        property("text", String).unstyled(),
        property("color", Color).default(TEXT_COLOR),
        property("fontFamily", String).default(Literal::Text("sans-serif")),
        property("fontSize", AbsoluteDimension).default(Literal::Dp(40.0)),
        property("fontStyle", FONT_STYLE),
        property("fontWeight", Weight),
        property("lang", String),
    ],
};

static TEXT: Group = Group {
    title: "Text",
    properties: &[
        property("letterSpacing", AbsoluteDimension),
        property("lineHeight", Amount).default(Literal::Number(1.25)),
        property("maxLines", Integer),
        property("textAlign", Enum("auto left center right start end")),
        property("textAlignVertical", Enum("auto top center bottom")),
    ],
};

static EDIT_TEXT: Group = Group {
    title: "EditText",
    properties: &[
        property("hint", String),
        property("hintColor", Color).default(TEXT_COLOR),
        property("hintStyle", FONT_STYLE),
        property("hintWeight", Weight),
        property("highlightColor", Color).default(Literal::Themed(0x00ca_ff4d, 0x0070_ba4d)),
        property("secureInput", Boolean),
        property("validCharacters", String).fixed(),
        property("maxLength", Integer).fixed(),
        property("size", Count)
            .default(Literal::Number(8.0))
            .fixed(),
        property("selectOnFocus", Boolean).fixed(),
        property(
            "keyboardType",
            Enum("normal decimalPad emailAddress numberPad phonePad url"),
        )
        .fixed(),
        property("submitKeyType", Enum("done go next search send")).fixed(),
        property(
            "-keyboardBehaviorOnFocus",
            Enum("systemDefault openKeyboard"),
        )
        .fixed(),
    ],
};

static BORDERED: Group = Group {
    title: "Components with a border",
    properties: &[
        property("borderColor", Color),
        property("borderWidth", Thickness),
        property("borderStrokeWidth", Thickness).default(Literal::Null),
    ],
};

static FRAME: Group = Group {
    title: "Frame",
    properties: &[
        property("background", Compound(Background)),
        property("backgroundColor", Color),
        property("borderRadius", AbsoluteDimension),
        refinement("borderTopLeftRadius"),
        refinement("borderTopRightRadius"),
        refinement("borderBottomLeftRadius"),
        refinement("borderBottomRightRadius"),
    ],
};

const fn source(form: super::Compound) -> Property {
    property("source", Compound(form))
        .or("sources")
        .unstyled()
        .deep()
}

const PARAMETERS: Property = property("parameters", Any).or("parameter").unstyled();

static ALIGNED: Group = Group {
    title: "Components with a picture",
    properties: &[property(
        "align",
        Enum(
            "center top bottom left right top-left=topLeft top-right=topRight bottom-left=bottomLeft \
             bottom-right=bottomRight",
        ),
    )],
};

static IMAGE: Group = Group {
    title: "Image",
    properties: &[
        source(ImageSource),
        property(
            "scale",
            Enum("best-fit=bestFit none fill best-fill=bestFill best-fit-down=bestFitDown"),
        ),
        property("borderRadius", AbsoluteDimension),
        property("overlayColor", Color),
        property("overlayGradient", Compound(Gradient)),
        property("filters", Compound(Filters))
            .or("filter")
            .unstyled()
            .fixed(),
    ],
};

static VECTOR_GRAPHIC: Group = Group {
    title: "VectorGraphic",
    properties: &[
        source(GraphicSource),
        property(
            "scale",
            Enum("none fill best-fill=bestFill best-fit=bestFit"),
        ),
        PARAMETERS,
    ],
};

static TOUCHABLE: Group = Group {
    title: "Components that can be pressed",
    properties: &[
        property("accessibilityAdjustableValue", String).unstyled(),
        property("accessibilityAdjustableRange", Compound(AdjustableRange))
            .unstyled()
            .deep(),
    ],
};

static SEQUENCES: Group = Group {
    title: "Sequences",
    properties: &[
        property("scrollDirection", Enum("vertical horizontal")).unstyled().fixed(),
        property(
            "snap",
            Enum("none start center end forceStart=force-start forceCenter=force-center forceEnd=force-end"),
        )
        .fixed(),
    ],
};

static SEQUENCE: Group = Group {
    title: "Sequence",
    properties: &[
        property("-fastScrollScale", Amount)
            .default(Literal::Number(1.0))
            .fixed(),
        property("-scrollAnimation", Enum("default smoothInOut")).fixed(),
    ],
};

static GRID_SEQUENCE: Group = Group {
    title: "GridSequence",
    properties: &[
        property("childWidth", Array)
            .or("childWidths")
            .unstyled()
            .required(),
        property("childHeight", Array)
            .or("childHeights")
            .unstyled()
            .required(),
    ],
};

static FLEX_SEQUENCE: Group = Group {
    title: "FlexSequence",
    properties: &[property("alignItems", Enum("start center end"))],
};

static PAGER: Group = Group {
    title: "Pager",
    properties: &[
        property("width", DefiniteDimension)
            .default(USUAL_SIZE)
            .unstyled(),
        property("height", DefiniteDimension)
            .default(USUAL_SIZE)
            .unstyled(),
        property("initialPage", Integer).unstyled().fixed(),
        property(
            "navigation",
            Enum("wrap normal none forward-only=forwardOnly"),
        )
        .unstyled(),
        property("pageDirection", Enum("horizontal vertical")).unstyled(),
    ],
};

static VIDEO: Group = Group {
    title: "Video",
    properties: &[
        source(VideoSource),
        property("scale", Enum("best-fit best-fill"))
            .unstyled()
            .fixed(),
        property("audioTrack", Enum("foreground background none"))
            .unstyled()
            .fixed(),
        property("autoplay", Switch).unstyled().fixed(),
        property("muted", Switch).unstyled(),
        property("screenLock", Boolean)
            .default(Literal::Bool(true))
            .unstyled(),
    ],
};

static HOST: Group = Group {
    title: "Host",
    properties: &[
        source(Request).required(),
        property("environment", Any).unstyled().fixed(),
        PARAMETERS,
    ],
};
