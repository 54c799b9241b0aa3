//! Vector graphics.

use bindweed_apl::schema::{Compound, PropertyType, Vocabulary};
use bindweed_core::Value;

use super::apl_document::{DocumentWriter, Entries, object};
use super::{Shape, VARIABLES};

impl DocumentWriter<'_, '_> {
    /// Two, whose names the data has now and then.
    pub fn graphics(&mut self) -> Value {
        self.has_graphics = true;
        object(vec![("a", self.graphic()), ("b", self.graphic())])
    }

    fn graphic(&mut self) -> Value {
        let outside = self.writer.variables.len();
        let mut entries = vec![
            (
                "version",
                self.choices.word("1.2 1.2 1.2 1.2 1.2 1.2 1.1 2").into(),
            ),
            ("width", self.choices.word("48 48 48 2vw ${i} 0").into()),
            ("height", Value::Int(24)),
        ];
        self.maybe(&mut entries, ("viewportWidth", 3), |this| {
            this.choices.word("0 ${x} 96").into()
        });
        self.maybe(&mut entries, ("styles", 3), |this| {
            object(vec![("fancy", this.style(Some("plain")))])
        });
        self.maybe(&mut entries, ("resources", 3), Self::graphic_resources);
        let parameters = VARIABLES[..5].iter().map(|&(name, _)| name.into());
        let declared = object(vec![
            ("name", "p".into()),
            (
                "type",
                self.choices
                    .word("any number integer color dimension")
                    .into(),
            ),
            ("default", self.text(Shape::Number)),
        ]);
        entries.push((
            "parameters",
            Value::List(parameters.chain([declared]).collect()),
        ));
        self.define(&[("p", Shape::Number), ("width", Shape::Number)]);
        self.elements(&mut entries, 2);
        self.writer.variables.truncate(outside);
        object(entries)
    }

    fn graphic_resources(&mut self) -> Value {
        let path = object(vec![
            ("type", "path".into()),
            ("pathData", "M${data} ${index}".into()),
            ("fill", "@ink".into()),
        ]);
        let tile = object(vec![
            ("width", "${@gap}".into()),
            ("height", Value::Int(4)),
            ("data", "${[1, 2]}".into()),
            ("item", path),
        ]);
        let fade = object(vec![
            ("type", "radial".into()),
            ("colorRange", vec!["@ink".into(), "red".into()].into()),
        ]);
        object(vec![
            ("numbers", object(vec![("gap", Value::Int(3))])),
            ("gradients", object(vec![("fade", fade)])),
            ("patterns", object(vec![("tile", tile)])),
        ])
    }

    fn elements(&mut self, entries: &mut Entries, depth: usize) {
        if self.choices.one_in(3) {
            entries.push((
                "data",
                self.choices.word("${[x,y]} ${Array.range(i)} ${s}").into(),
            ));
            self.define(&[("data", Shape::Number)]);
        }
        self.define(&[("index", Shape::Whole), ("length", Shape::Whole)]);
        entries.push((
            "items",
            Value::List(
                (0..1 + self.choices.below(3))
                    .map(|_| self.element(depth))
                    .collect(),
            ),
        ));
    }

    fn element(&mut self, depth: usize) -> Value {
        let outside = self.writer.variables.len();
        let name = self.choices.word(if depth == 0 {
            "path Path text"
        } else {
            "path group Group text circle"
        });
        let mut entries = vec![("type", name.into())];
        self.maybe(&mut entries, ("when", 4), |this| this.text(Shape::Flag));
        self.maybe(&mut entries, ("bind", 6), Self::bindings);
        self.maybe(&mut entries, ("style", 4), |this| {
            this.choices.word("plain fancy ${f?'fancy':'plain'}").into()
        });
        self.maybe(&mut entries, ("fill", 3), |this| {
            this.value_of(PropertyType::Compound(Compound::Paint))
        });
        if let Some(kind) = Vocabulary::Graphic.kind(name) {
            self.listed_properties(kind, &mut entries);
        }
        if name.ends_with("roup") {
            self.elements(&mut entries, depth - 1);
        }
        self.writer.variables.truncate(outside);
        object(entries)
    }

    /// The keys of a `VectorGraphic`.
    pub fn use_of_graphic(&mut self, entries: &mut Entries) {
        entries.push((
            "source",
            self.choices.word("a a b ${f?'a':'b'} ${s} c").into(),
        ));
        let mut given = Entries::new();
        for (name, shape) in VARIABLES[..5].iter().copied().chain([("p", Shape::Number)]) {
            let value = if self.choices.one_in(4) {
                self.text(shape)
            } else {
                format!("${{{name}}}").into()
            };
            if !self.choices.one_in(5) {
                given.push((name, value));
            }
        }
        match self.choices.below(5) {
            1 => entries.push(("parameters", object(given))),
            2 => entries.extend(
                given
                    .into_iter()
                    .chain([("parameters", "${f ? {'x': y, 'p': null} : u}".into())]),
            ),
            _ => entries.extend(given),
        }
    }
}
