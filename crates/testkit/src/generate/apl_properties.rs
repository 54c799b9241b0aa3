//! Properties from the table of components, so that a new one is fuzzed without being listed here.

use bindweed_apl::schema::{Compound, Kind, ParentKind, PropertyType};
use bindweed_core::Value;

use super::Shape;
use super::apl_document::{DocumentWriter, Entries, object};

impl DocumentWriter<'_, '_> {
    /// Adds a few, and mostly those that are required.
    pub fn listed_properties(&mut self, kind: &Kind, entries: &mut Entries) {
        let all: Vec<_> = kind.properties(ParentKind::Container).collect();
        // A kind's own come first, and are the more likely to be wrong.
        let chosen = self.choices.several(1, 3, |choices| {
            all[choices.below(all.len()).min(choices.below(2 * all.len()))]
        });
        for property in kind
            .required()
            .chain(chosen)
            .filter(|property| property.name != "id")
        {
            let key = match property.alias {
                Some(alias) if self.choices.one_in(3) => alias,
                _ => property.name,
            };
            if !self.choices.one_in(12) {
                self.maybe(entries, (key, 1), |this| this.value_of(property.ty));
            }
        }
    }

    pub fn value_of(&mut self, ty: PropertyType) -> Value {
        match ty {
            _ if self.choices.one_in(6) => self.text(Shape::Any),
            PropertyType::Compound(form) => self.compound(form),
            PropertyType::Enum(words) => {
                let words = words.replace('=', " ");
                format!(
                    "${{f ? '{}' : '{}'}}",
                    self.choices.word(&words),
                    self.choices.word(&words)
                )
                .into()
            }
            PropertyType::Weight => self.choices.word("bold ${i*100} 650").into(),
            PropertyType::PlainText => self.choices.word("<b>${s}</b>&amp;${x} ${t}").into(),
            PropertyType::Boolean | PropertyType::Switch => self.text(Shape::Flag),
            PropertyType::String | PropertyType::Color | PropertyType::Identifier => {
                self.text(Shape::Text)
            }
            PropertyType::Array | PropertyType::Any => vec![self.text(Shape::Any)].into(),
            _ => self.text(Shape::Number),
        }
    }

    /// A map with some of `keys`.
    fn record(&mut self, types: &'static str, keys: &'static str) -> Value {
        let mut entries = vec![("type", self.choices.word(types).into())];
        for key in keys.split(' ') {
            self.maybe(&mut entries, (key, 2), |this| match key {
                "colorRange" => vec!["red".into(), this.text(Shape::Text)].into(),
                "inputRange" => vec![this.choices.word("0 ${x} 0.5").into(), Value::Int(1)].into(),
                "url" | "color" => this.text(Shape::Text),
                "headers" => vec!["a :${s}".into(), "b".into()].into(),
                _ => this.text(Shape::Number),
            });
        }
        object(entries)
    }

    fn compound(&mut self, form: Compound) -> Value {
        let part = |this: &mut Self| match form {
            Compound::Padding | Compound::DashArray => this.text(Shape::Number),
            Compound::Transform => this.record("step", "skewX scale scaleY translateX"),
            Compound::Paint | Compound::Background if this.choices.one_in(2) => this
                .choices
                .word("red ${s} ${f?'red':'blue'} @fade @tile ${x} rgb(${i*20},0,0)")
                .into(),
            Compound::Gradient
            | Compound::GraphicGradient
            | Compound::Paint
            | Compound::Background => this.record(
                "linear radial conic",
                "colorRange colorRange inputRange angle x1",
            ),
            Compound::Filters => this.record("Blur Blend Color Noise Glow", "radius source color"),
            Compound::Shadows => this.record("DropShadow Blur", "radius color"),
            Compound::AdjustableRange => {
                this.record("range", "minValue minValue maxValue maxValue currentValue")
            }
            _ if this.choices.one_in(2) => this.text(Shape::Text),
            _ => this.record("caption", "url url headers duration"),
        };
        let is_single = matches!(
            form,
            Compound::Gradient | Compound::GraphicGradient | Compound::Paint | Compound::Background
        );
        let count = if is_single { 0 } else { self.choices.below(4) };
        if count == 0 {
            part(self)
        } else {
            Value::List((0..count).map(|_| part(self)).collect())
        }
    }
}
