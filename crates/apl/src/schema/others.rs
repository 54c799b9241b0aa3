//! The components of APL for Audio and for character displays. No engine for these is public, so a
//! property that is not listed here is kept.

use super::Children;
use super::PropertyType::*;
use super::table::{Group, Kind, Literal, property};

pub static AUDIO: [Kind; 6] = [
    Kind::new("Audio", Children::None, &[&CLIP, &SOUND]).open(),
    Kind::new("Mixer", Children::Many, &[&SOUND]).open(),
    Kind::new("Selector", Children::Chosen, &[&SELECTOR, &SOUND]).open(),
    Kind::new("Sequencer", Children::Many, &[&SOUND]).open(),
    Kind::new("Silence", Children::None, &[&SILENCE, &SOUND]).open(),
    Kind::new("Speech", Children::None, &[&SPEECH, &SOUND]).open(),
];

static SOUND: Group = Group {
    title: "Every sound",
    properties: &[
        property("id", Identifier),
        property("description", String),
        property("duration", Enum("auto trimToParent")),
        property("filters", Array).or("filter").deep(),
    ],
};

static CLIP: Group = Group {
    title: "Audio",
    properties: &[property("source", String).required()],
};
static SILENCE: Group = Group {
    title: "Silence",
    properties: &[property("duration", Integer).required()],
};

static SELECTOR: Group = Group {
    title: "Selector",
    properties: &[property(
        "strategy",
        Enum("normal randomItem randomData randomItemRandomData"),
    )],
};

static SPEECH: Group = Group {
    title: "Speech",
    properties: &[
        property("content", String).required(),
        property("contentType", Enum("PlainText SSML")),
    ],
};

pub static CHARACTERS: [Kind; 4] = [
    Kind::new("Container", Children::Many, &[&DISPLAYED]).open(),
    Kind::new("Pager", Children::Many, &[&PAGES, &DISPLAYED]).open(),
    Kind::new("Text", Children::None, &[&LINE, &DISPLAYED]).open(),
    Kind::new("TimeText", Children::None, &[&TIME, &LINE, &DISPLAYED]).open(),
];

static DISPLAYED: Group = Group {
    title: "Every component of a character display",
    properties: &[property("id", Identifier), property("description", String)],
};

static PAGES: Group = Group {
    title: "Pager",
    properties: &[property("initialPage", Integer)],
};

static LINE: Group = Group {
    title: "Lines of characters",
    properties: &[
        property("text", String),
        property("textAlign", Enum("left center right")),
        property("overflow", Enum("truncate marquee wrap")),
        property("msPerCharacter", Integer).default(Literal::Number(200.0)),
    ],
};

static TIME: Group = Group {
    title: "TimeText",
    properties: &[
        property("direction", Enum("none up down")),
        property("format", String),
        property("start", Number),
    ],
};
