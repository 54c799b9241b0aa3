//! APL documents.

use bindweed_apl::schema::Vocabulary;
use bindweed_core::Value;
use bindweed_dialects::Dialect;

use super::{Shape, VARIABLES, Writer};
use crate::Choices;

pub type Entries = Vec<(&'static str, Value)>;

const PROPERTIES: [(&str, Shape); 12] = [
    ("text", Shape::Text),
    ("opacity", Shape::Number),
    ("width", Shape::Number),
    ("height", Shape::Any),
    ("color", Shape::Text),
    ("fontSize", Shape::Number),
    ("checked", Shape::Flag),
    ("disabled", Shape::Flag),
    ("inheritParentState", Shape::Flag),
    ("maxLines", Shape::Number),
    ("entities", Shape::List),
    ("custom", Shape::Any),
];

pub struct DocumentWriter<'c, 'b> {
    pub choices: &'c mut Choices<'b>,
    pub writer: Writer,
    pub has_graphics: bool,
}

pub fn object(entries: Entries) -> Value {
    entries.into_iter().collect()
}

pub fn document(choices: &mut Choices) -> Value {
    let mut writer = DocumentWriter {
        choices,
        writer: Writer::new(Dialect::Apl),
        has_graphics: false,
    };
    let version = writer.choices.word("2024.3 2024.3 1.4");
    let styles = object(vec![
        ("plain", writer.style(None)),
        ("fancy", writer.style(Some("plain"))),
    ]);
    let layouts = object(vec![
        ("Card", writer.layout()),
        ("Tile", writer.layout()),
        ("Tree", writer.tree()),
    ]);
    let resources = Value::List(vec![
        object(vec![(
            "dimensions",
            Value::from_iter([("gap", "${viewport.width / 100}")]),
        )]),
        object(vec![
            ("when", writer.choices.word("${true} ${@gap>99}").into()),
            ("colors", Value::from_iter([("ink", "teal")])),
        ]),
    ]);
    let graphics = if writer.choices.one_in(3) {
        writer.graphics()
    } else {
        Value::Null
    };
    let parameters = Value::List(VARIABLES.iter().map(|&(name, _)| name.into()).collect());
    let template = object(vec![
        ("parameters", parameters),
        ("items", writer.items(3, 1, 2)),
    ]);
    object(vec![
        ("type", "APL".into()),
        ("version", version.into()),
        ("resources", resources),
        ("styles", styles),
        ("layouts", layouts),
        ("graphics", graphics),
        ("mainTemplate", template),
    ])
}

impl DocumentWriter<'_, '_> {
    pub fn text(&mut self, shape: Shape) -> Value {
        let depth = self.choices.below(3);
        self.writer.template(self.choices, shape, depth).into()
    }

    pub fn maybe(
        &mut self,
        entries: &mut Entries,
        (key, times): (&'static str, usize),
        make: impl FnOnce(&mut Self) -> Value,
    ) {
        if self.choices.one_in(times) && entries.iter().all(|(known, _)| *known != key) {
            entries.push((key, make(self)));
        }
    }

    pub fn define(&mut self, variables: &[(&str, Shape)]) {
        // Twice, so that the near ones are chosen more often than the document's parameters.
        self.writer.variables.extend(
            variables
                .iter()
                .chain(variables)
                .map(|&(name, shape)| (name.to_owned(), shape)),
        );
    }

    pub fn style(&mut self, parent: Option<&str>) -> Value {
        let values = self.choices.several(1, 3, |choices| {
            let when = choices.word("${true} ${state.checked} ${state.disabled} ${!state.checked}");
            Value::from_iter([
                ("when", when),
                (
                    choices.word("color width opacity fill pathData p maxLength"),
                    choices.word("1 red @gap 0.5 ${elapsedTime} ${state.checked}"),
                ),
            ])
        });
        object(
            parent
                .map(|parent| ("extend", parent.into()))
                .into_iter()
                .chain([("values", values.into())])
                .collect(),
        )
    }

    /// What a parameter is given.
    fn argument(&mut self) -> Value {
        match self.choices.below(6) {
            1 => vec![self.text(Shape::Any), Value::Int(2)].into(),
            2 => "${o}".into(),
            _ => self.text(Shape::Any),
        }
    }

    fn layout(&mut self) -> Value {
        let outside = self.writer.variables.len();
        let typed = object(vec![
            ("name", "q".into()),
            ("type", self.choices.word("any string number color").into()),
            ("default", self.text(Shape::Any)),
        ]);
        self.define(&[("p", Shape::Number), ("q", Shape::Any)]);
        let layout = object(vec![
            ("parameters", vec!["p".into(), typed].into()),
            ("items", self.items(1, 1, 2)),
        ]);
        self.writer.variables.truncate(outside);
        layout
    }

    /// A layout that uses itself, and counts `p` down as it does.
    fn tree(&mut self) -> Value {
        let outside = self.writer.variables.len();
        self.define(&[("p", Shape::Number), ("q", Shape::Any)]);
        let mut entries = vec![("type", self.choices.word("Container Sequence Frame").into())];
        self.maybe(&mut entries, ("bind", 2), Self::bindings);
        self.maybe(&mut entries, ("checked", 4), |this| this.text(Shape::Flag));
        self.maybe(&mut entries, ("numbered", 3), |this| {
            this.choices.word("${true} ${f}").into()
        });
        self.maybe(&mut entries, ("data", 2), |this| {
            this.choices.word("${[q,x]} ${Array.slice(l,0,2)}").into()
        });
        let children = (0..1 + self.choices.below(3)).map(|nth| {
            if nth == 1 {
                return self.item(0);
            }
            let when = self
                .choices
                .word("${p>0&&p<4} ${p>0&&p<3&&f} ${p>index&&p<4}")
                .into();
            object(vec![
                ("type", "Tree".into()),
                ("when", when),
                ("p", "${p - 1}".into()),
                ("q", self.text(Shape::Any)),
            ])
        });
        entries.push(("items", Value::List(children.collect())));
        self.writer.variables.truncate(outside);
        object(vec![
            ("parameters", vec!["p".into(), "q".into()].into()),
            ("item", object(entries)),
        ])
    }

    fn items(&mut self, depth: usize, least: usize, most: usize) -> Value {
        Value::List(
            (0..least + self.choices.below(most - least + 1))
                .map(|_| self.item(depth))
                .collect(),
        )
    }

    fn item(&mut self, depth: usize) -> Value {
        let outside = self.writer.variables.len();
        let kind = match depth {
            0 | 1 if self.has_graphics && self.choices.one_in(2) => "VectorGraphic",
            0 if self.choices.one_in(6) => self.choices.word("EditText Video Host Frame"),
            1 if self.choices.one_in(8) => self
                .choices
                .word("GridSequence FlexSequence TouchWrapper ScrollView"),
            0 => self
                .choices
                .word("Text Text Text Text Text Text Image Image Image Image Image Card"),
            1 => self.choices.word(
                "Text Container Frame Sequence Container Text Tile Tree ${i>2?'Frame':'Pager'}",
            ),
            _ => self.choices.word(
                "Container Sequence Container Frame Pager Card Tile Tree ${f?'Frame':'Container'}",
            ),
        };
        let mut entries = vec![("type", kind.into())];
        self.maybe(&mut entries, ("when", 3), |this| this.text(Shape::Flag));
        if kind == "Tree" {
            entries.push(("p", self.choices.word("${i} ${3} ${i-1}").into()));
        } else if matches!(kind, "Card" | "Tile") {
            entries.push(("p", self.text(Shape::Number)));
            self.maybe(&mut entries, ("q", 2), |this| this.argument());
        } else {
            self.maybe(&mut entries, ("bind", 3), Self::bindings);
            self.maybe(&mut entries, ("id", 3), |this| {
                this.choices.word("A B").into()
            });
        }
        for _ in 0..self.choices.below(4) {
            let (name, shape) = self.choices.pick(&PROPERTIES);
            if entries.iter().all(|(known, _)| *known != name) {
                entries.push((name, self.text(shape)));
            }
        }
        if kind == "VectorGraphic" {
            self.use_of_graphic(&mut entries);
        }
        if let Some(kind) = Vocabulary::Screen.kind(kind)
            && self.choices.one_in(2)
        {
            self.listed_properties(kind, &mut entries);
        }
        let (key, variable) = self.choices.pick(&[
            ("sees index", "${index}"),
            ("sees ordinal", "${ordinal}"),
            ("sees p", "${p}"),
        ]);
        self.maybe(&mut entries, (key, 3), |_| variable.into());
        self.maybe(&mut entries, ("style", 6), |this| {
            this.choices
                .word("plain fancy ${f?'fancy':'plain'} ${s}")
                .into()
        });
        self.maybe(&mut entries, ("numbering", 6), |this| {
            this.choices.word("skip reset ${f?'skip':'normal'}").into()
        });
        self.maybe(&mut entries, ("transform", 8), |this| {
            vec![object(vec![("rotate", this.text(Shape::Number))])].into()
        });
        if depth > 0 && !matches!(kind, "Text" | "Card" | "Tile" | "Tree") {
            self.children(&mut entries, depth - 1);
        }
        self.writer.variables.truncate(outside);
        object(entries)
    }

    pub fn bindings(&mut self) -> Value {
        let bindings = [("b0", Shape::Number), ("b1", Shape::List)].map(|(name, shape)| {
            let mut entries = vec![("name", name.into()), ("value", self.text(shape))];
            self.maybe(&mut entries, ("type", 4), |this| {
                this.choices
                    .word("number string array boolean dimension color integer")
                    .into()
            });
            self.define(&[(name, shape)]);
            object(entries)
        });
        bindings.to_vec().into()
    }

    fn children(&mut self, entries: &mut Entries, depth: usize) {
        self.maybe(entries, ("firstItem", 8), |this| this.item(0));
        self.maybe(entries, ("lastItem", 8), |this| this.item(0));
        self.maybe(entries, ("numbered", 3), |this| {
            this.choices.word("${true} ${f}").into()
        });
        if !self.choices.one_in(3) {
            let data = match self.choices.below(8) {
                0..=3 => self
                    .choices
                    .word("${l} ${m} ${o.c} ${u} ${q} ${data.c} ${Array.range(i*12)}")
                    .into(),
                4 => vec![self.text(Shape::Any), Value::Int(2), self.text(Shape::List)].into(),
                _ => self.text(Shape::List),
            };
            entries.push(("data", data));
            self.define(&[
                ("data", Shape::Number),
                ("data.a", Shape::Number),
                ("data.b", Shape::Text),
                ("data", Shape::Object),
            ]);
        }
        self.define(&[
            ("index", Shape::Whole),
            ("length", Shape::Whole),
            ("ordinal", Shape::Number),
        ]);
        entries.push((
            "items",
            self.items(depth, 1, if depth == 0 { 6 } else { 3 }),
        ));
    }
}
