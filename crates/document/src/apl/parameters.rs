//! The variables that a document declares: parameters, and those under `bind`.

use ahash::AHashSet;
use bindweed_apl::commands::handlers::CHANGE;
use bindweed_apl::compound::MOST_EARLIER_LISTS;
use bindweed_apl::schema::{self, PropertyType};
use bindweed_apl::{self as apl};
use bindweed_compiler::{Id, Place, Term};
use bindweed_core::{ErrorKind, Result, Value, path, text};
use bindweed_runtime::plan::{Cell, Role};
use bindweed_vm::Word;

use super::{Context, Inflater, Part, TOP};

impl<'a> Inflater<'a, '_> {
    /// Those of a layout, a graphic or the main template. Of two with one name, the first counts.
    pub(super) fn parameters(&mut self, owner: &Part<'a>) -> Vec<(&'a str, Part<'a>)> {
        let mut named = Vec::new();
        let mut seen = AHashSet::new();
        for parameter in owner.elements_of(["parameters", "parameter"]) {
            let name = parameter.field("name").unwrap_or(parameter.json).as_str();
            let message = match name.filter(|name| path::is_identifier(name)) {
                Some(name) if seen.insert(name) => {
                    named.push((name, parameter));
                    continue;
                }
                Some(name) => format!("`{}` is already a parameter, so this is left out", text::brief(name)),
                None => "a parameter needs a name that is an identifier".to_owned(),
            };
            self.warn(ErrorKind::Document, message, &parameter);
        }
        named
    }

    /// Defines those of the main template, from the host's data.
    pub(super) fn data_parameters(&mut self, template: &Part<'a>) -> Result<()> {
        let mut earlier = Vec::new();
        for (name, parameter) in self.parameters(template) {
            self.graph().start_binding();
            let compiler = &mut self.session.compiler;
            let given = if name == apl::PAYLOAD {
                compiler.payload().map(|payload| compiler.read(payload))?
            } else {
                let data = compiler.data(None)?;
                let key = compiler.graph.text(name)?;
                compiler.graph.index(data, key)
            };
            let given = self.or_default(given, &parameter)?;
            let place = TOP.place(&parameter);
            let compiler = &mut self.session.compiler;
            let mut value = match schema::declared(parameter.field("type")) {
                PropertyType::Any => {
                    earlier.push(compiler.bind(given, place)?);
                    compiler.data_source(&earlier[earlier.len().saturating_sub(1 + MOST_EARLIER_LISTS)..], place)?
                }
                ty => compiler.graph.coerce(given, ty).and_then(|value| compiler.bind(value, place))?,
            };
            let mut setter = None;
            if self.has_commands() {
                let given = self.session.compiler.read(value);
                (value, setter) = self.variable(given, PropertyType::Any, true, place)?;
            }
            self.define(name, value, setter, None)?;
        }
        Ok(())
    }

    pub(super) fn or_default(&mut self, given: Id, parameter: &Part<'a>) -> Result<Id> {
        let Some(default) = parameter.get("default") else { return Ok(given) };
        self.passed_value(&default).map(|default| self.graph().coalesce(given, default))
    }

    /// Defines the variables under `bind`. Those since `outside` are of the same component or layout.
    pub(super) fn bind_all(&mut self, owner: &Part<'a>, outside: usize, context: Context) -> Result<()> {
        for binding in owner.elements_of(["bind"]) {
            let name = binding.field("name").and_then(Value::as_str).filter(|name| path::is_identifier(name));
            let message = match (name, binding.get("value")) {
                (Some(name), _) if self.scope.is_defined_since(name, outside) => {
                    format!("`{}` is already bound here, so this is left out", text::brief(name))
                }
                (Some(name), Some(part)) => {
                    let value = self.begin(&part)?;
                    let ty = schema::declared(binding.field("type"));
                    let (value, setter) = self.variable(value, ty, true, context.place(&part))?;
                    self.define(name, value, setter, None)?;
                    self.scope.watch_innermost(binding.get(CHANGE));
                    continue;
                }
                _ => "a binding needs a `name` that is an identifier, and a `value`".to_owned(),
            };
            self.warn(ErrorKind::Document, message, &binding);
        }
        Ok(())
    }

    /// A variable with a node's value. One that `is_settable` follows that until it is set, and comes with the cell for that.
    pub(super) fn variable(
        &mut self,
        value: Id,
        ty: PropertyType,
        is_settable: bool,
        place: Place,
    ) -> Result<(Term, Option<Cell>)> {
        let value = self.graph().coerce(value, ty)?;
        if !is_settable {
            return Ok((self.session.compiler.bind(value, place)?, None));
        }
        // Its `type` converts what the host sets, but not what a command does.
        let ty = if self.has_commands() { PropertyType::Any } else { ty };
        let setter = self.session.compiler.setter(place)?;
        let value = self.unless_set(value, setter, ty)?;
        Ok((Term::Cell(self.session.compiler.cell(value, Role::Computed, place)?), Some(setter)))
    }

    /// `value` while a setter is empty, and otherwise what is in that, as `ty`.
    pub(super) fn unless_set(&mut self, value: Id, setter: Cell, ty: PropertyType) -> Result<Id> {
        let compiler = &mut self.session.compiler;
        let is_unset = compiler.holds(setter, Word::ABSENT);
        let set = compiler.read(Term::Cell(setter));
        compiler.graph.coerce(set, ty).map(|set| compiler.graph.select(is_unset, value, set))
    }
}
