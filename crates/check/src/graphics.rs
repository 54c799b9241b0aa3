//! Checks the vector graphics of an APL document.

use bindweed_apl::schema::{self, GRAPHIC, Kind, ParentKind, PropertyType, Vocabulary};
use bindweed_apl::{self as apl, graphic};
use bindweed_core::{Error, ErrorKind, Value};

use crate::apl::entries;
use crate::expression::Use;
use crate::samples::Samples;
use crate::{Checker, Severity};

impl<'a> Checker<'a> {
    pub(crate) fn graphic(&mut self, json: &'a Value) {
        if let Some(fault) = graphic::fault(json) {
            self.add(Severity::Error, fault);
        }
        let own_styles = json
            .get("styles")
            .into_iter()
            .flat_map(entries)
            .map(|(name, _)| name);
        let added: Vec<&str> = own_styles
            .filter(|name| self.definitions.styles.insert(name))
            .collect();
        self.scoped(&[], |this| {
            this.parameters(json, |_, _, _| Samples::default());
            this.variables
                .extend(graphic::SIZES.map(|(name, _)| (name.to_owned(), Samples::default())));
            this.element_properties(json, &GRAPHIC);
            for (key, value) in entries(json) {
                this.under(key, |this| match key {
                    "resources" => this.resources(value, Some(json)),
                    "styles" => {
                        for (name, style) in entries(value) {
                            this.under(name, |this| this.style(style, Vocabulary::Graphic));
                        }
                    }
                    _ => {}
                });
            }
            this.elements(json, json);
        });
        for name in &added {
            _ = self.definitions.styles.remove(name);
        }
    }

    /// Checks the elements under the top of `graphic`, or under a group or a pattern in it.
    pub(crate) fn elements(&mut self, owner: &Value, graphic: &Value) {
        self.scoped(&["index", "length"], |this| {
            if let Some(data) = owner.get("data") {
                let samples = this.under("data", |this| {
                    this.conditional(graphic, |this| this.samples_of(data, PropertyType::Any))
                });
                this.variables
                    .extend([("data".to_owned(), samples.elements())]);
            }
            if let Some((key, items)) = apl::first_of(owner, ["item", "items"]) {
                this.under(key, |this| {
                    this.each(items, |this, item| this.element(item, graphic));
                });
            }
        });
    }

    /// Checks a `when` or a `data`, which an old graphic ignores.
    fn conditional<T>(&mut self, graphic: &Value, check: impl FnOnce(&mut Self) -> T) -> T {
        if !graphic::has_conditions(graphic) {
            let warning = Error::new(
                ErrorKind::Suspicious,
                "a graphic before version 1.2 ignores this",
            );
            self.add(
                Severity::Warning,
                warning.with_help("write `\"version\": \"1.2\"` in the graphic"),
            );
        }
        check(self)
    }

    fn element(&mut self, item: &Value, graphic: &Value) {
        let name = item.get("type").and_then(Value::as_str).unwrap_or_default();
        let Some(kind) = Vocabulary::Graphic.kind(name) else {
            if item.as_map().is_some() && !self.language.has_expression(name) {
                let help = self.suggestion(name, Vocabulary::Graphic.spellings());
                let help =
                    help.unwrap_or_else(|| "a graphic has `group`, `path` and `text`".to_owned());
                self.under("type", |this| this.unknown("element", name, help));
            }
            return;
        };
        self.scoped(&[], |this| {
            if let Some(when) = item.get("when") {
                this.under("when", |this| {
                    this.conditional(graphic, |this| this.strings(when, Use::Test));
                });
            }
            this.bindings(item);
            if let Some(style) = item.get("style") {
                this.under("style", |this| this.style_name(style));
            }
            this.element_properties(item, kind);
            if item.get("style").is_none() {
                this.required(item, kind);
            }
            this.elements(item, graphic);
        });
    }

    fn element_properties(&mut self, item: &Value, kind: &Kind) {
        for (key, value) in entries(item).filter(|(key, _)| !schema::is_structural(key)) {
            if let Some(property) = kind.property(ParentKind::Plain, key) {
                self.under(key, |this| this.property(value, property.ty));
            }
        }
    }
}
