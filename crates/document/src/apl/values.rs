//! JSON as an expression: strings are evaluated wherever they stand in it.

use bindweed_apl::schema::PropertyType;
use bindweed_compiler::{Id, Term};
use bindweed_core::{Result, Value, descend, path};
use bindweed_syntax::Form;

use super::{Context, Inflater, Part};

impl Inflater<'_, '_> {
    /// The node for a part. It starts a new binding, so no earlier node may be in use.
    pub(super) fn begin(&mut self, part: &Part) -> Result<Id> {
        self.graph().start_binding();
        self.value(part)
    }

    pub(super) fn value(&mut self, part: &Part) -> Result<Id> {
        match part.json {
            Value::Text(text) => self.session.lower(text, Form::Template, &part.path, &mut self.scope),
            json => self.nested(json, &mut part.path.to_string()),
        }
    }

    fn nested(&mut self, json: &Value, path: &mut String) -> Result<Id> {
        self.graph().spend(1).map_err(|error| error.with_path(path))?;
        let (length, mut parts) = (path.len(), Vec::new());
        match json {
            Value::Text(text) => self.session.lower(text, Form::Template, path, &mut self.scope),
            Value::List(items) => {
                for (index, item) in items.iter().enumerate() {
                    path::push_index(path, index);
                    parts.push(descend(|| self.nested(item, path))?);
                    path.truncate(length);
                }
                // An expression that gives a list takes the place of its string element by element.
                Ok(self.graph().list(parts.into_iter().zip(items.iter().map(|item| item.as_str().is_some()))))
            }
            Value::Map(entries) => {
                for (key, item) in entries {
                    path::push_key(path, key);
                    parts.extend([self.graph().text(key)?, descend(|| self.nested(item, path))?]);
                    path.truncate(length);
                }
                Ok(self.graph().object(parts))
            }
            _ => self.graph().value(json),
        }
    }

    /// A part as text, and the names that it can come to, if those are known.
    pub(super) fn choice_of_names(&mut self, part: &Part, context: Context) -> Result<(Term, Option<Vec<String>>)> {
        let value = self.begin(part)?;
        let text = self.graph().coerce(value, PropertyType::String);
        let words = self.graph().alternatives(text);
        let heap = self.graph().heap();
        let names =
            words.map(|words| words.into_iter().filter_map(|word| Some(heap.as_text(word)?.to_owned())).collect());
        Ok((self.session.compiler.bind(text, context.place(part))?, names))
    }

    /// A part's value as `ty`, in a form that lasts.
    pub(super) fn term(&mut self, part: &Part, ty: PropertyType, context: Context) -> Result<Term> {
        let value = self.begin(part)?;
        let value = self.graph().coerce(value, ty);
        self.session.compiler.bind(value, context.place(part))
    }
}
