//! JSON as an expression: strings are evaluated wherever they stand in it.

use bindweed_apl::schema::PropertyType;
use bindweed_compiler::{Id, Place, Scope, Term};
use bindweed_core::{Result, Value, descend, path};
use bindweed_runtime::plan::Role;
use bindweed_syntax::Form;

use super::{Context, Inflater, Part};
use crate::session::Session;

/// The node for a part, in any scope.
pub fn lower_json(session: &mut Session, scope: &mut dyn Scope, part: &Part) -> Result<Id> {
    match part.json {
        Value::Text(text) => session.lower(text, Form::Template, &part.path, scope),
        json => nested(session, scope, json, &mut part.path.to_string()),
    }
}

fn nested(session: &mut Session, scope: &mut dyn Scope, json: &Value, path: &mut String) -> Result<Id> {
    session.compiler.graph.spend(1).map_err(|error| error.with_path(path))?;
    let length = path.len();
    let mut parts = Vec::new();
    match json {
        Value::Text(text) => session.lower(text, Form::Template, path, scope),
        Value::List(items) => {
            for (index, item) in items.iter().enumerate() {
                path::push_index(path, index);
                parts.push(descend(|| nested(session, scope, item, path))?);
                path.truncate(length);
            }
            // An expression that gives a list takes the place of its string element by element.
            Ok(session.compiler.graph.list(parts.into_iter().zip(items.iter().map(|item| item.as_str().is_some()))))
        }
        Value::Map(entries) => {
            for (key, item) in entries {
                path::push_key(path, key);
                parts.extend([session.compiler.graph.text(key)?, descend(|| nested(session, scope, item, path))?]);
                path.truncate(length);
            }
            Ok(session.compiler.graph.object(parts))
        }
        _ => session.compiler.graph.value(json),
    }
}

impl<'a> Inflater<'a, '_> {
    /// The node for a part. It starts a new binding, so no earlier node may be in use.
    pub(super) fn begin(&mut self, part: &Part) -> Result<Id> {
        self.graph().start_binding();
        self.value(part)
    }

    pub(super) fn value(&mut self, part: &Part) -> Result<Id> {
        lower_json(&mut self.session, &mut self.scope, part)
    }

    /// The node for what is passed to a parameter. A device leaves the strings inside a list or a map as they are, and those of
    /// commands that will run have to stay so in any mode.
    pub(super) fn passed_value(&mut self, part: &Part<'a>) -> Result<Id> {
        let is_raw =
            part.json.as_str().is_none() && (self.session.compiler.language.device || self.holds_commands(part));
        match part.json {
            _ if !is_raw => self.value(part),
            Value::List(_) | Value::Map(_) if self.has_commands() => {
                self.passed_literal(part).map(|word| self.graph().constant(word))
            }
            json => self.graph().value(json),
        }
    }

    /// The node for a property or for `data`, which is where a device does evaluate those.
    pub(super) fn value_in_place(&mut self, part: &Part<'a>) -> Result<Id> {
        let passed = self.session.compiler.language.device.then(|| self.scope.written(part)).flatten();
        self.value(passed.as_ref().filter(|passed| passed.has_live_text()).unwrap_or(part))
    }

    /// A term with a node's value, which a [`Role::Latched`] one keeps for as long as its place exists.
    pub(super) fn keep(&mut self, value: Id, role: Role, place: Place) -> Result<Term> {
        match self.graph().as_constant(value) {
            None if role == Role::Latched => self.session.compiler.cell(value, role, place).map(Term::Cell),
            _ => self.session.compiler.bind(value, place),
        }
    }

    /// A node that is [kept](Self::keep), and the names that it can come to, if those are known.
    pub(super) fn choice_of_names(
        &mut self,
        name: Id,
        role: Role,
        place: Place,
    ) -> Result<(Term, Option<Vec<String>>)> {
        let words = self.graph().alternatives(name);
        let heap = self.graph().heap();
        let names =
            words.map(|words| words.into_iter().filter_map(|word| Some(heap.as_text(word)?.to_owned())).collect());
        Ok((self.keep(name, role, place)?, names))
    }

    /// The node for whether a choice has come to `name`.
    pub(super) fn is_named(&mut self, chosen: Term, name: &str) -> Result<Id> {
        let chosen = self.session.compiler.read(chosen);
        let name = self.graph().text(name)?;
        Ok(self.graph().equal(chosen, name))
    }

    /// A part's value as `ty`, in a form that lasts.
    pub(super) fn term(&mut self, part: &Part, ty: PropertyType, context: Context) -> Result<Term> {
        let value = self.begin(part)?;
        let value = self.graph().coerce(value, ty)?;
        self.session.compiler.bind(value, context.place(part))
    }
}
