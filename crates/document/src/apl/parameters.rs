//! The variables that a document declares: parameters, and those under `bind`.

use ahash::AHashSet;
use bindweed_apl as apl;
use bindweed_apl::commands::handlers::CHANGE;
use bindweed_apl::compound::MOST_EARLIER_LISTS;
use bindweed_apl::schema::{self, PropertyType};
use bindweed_compiler::{Id, Place, Term};
use bindweed_core::{ErrorKind, Result, Value, path, text};
use bindweed_runtime::plan::{Cell, Role};

use super::component::Written;
use super::context::{Context, TOP};
use super::literals::Literals;
use super::lowering::Lowering;
use super::part::Part;
use super::scope::Origin;

/// The parameters of a layout, a graphic, a command or the main template, each with its name. Of
/// two with one name, the first counts.
pub fn declared<'a>(lowering: &mut Lowering, owner: &Part<'a>) -> Vec<(&'a str, Part<'a>)> {
    let mut named = Vec::new();
    let mut seen = AHashSet::new();
    for parameter in owner.elements_of(["parameters", "parameter"]) {
        let name = parameter.field("name").unwrap_or(parameter.json).as_str();
        let Some(name) = name.filter(|name| path::is_identifier(name)) else {
            lowering.warn(
                ErrorKind::Document,
                "a parameter needs a name that is an identifier",
                &parameter,
            );
            continue;
        };
        if seen.insert(name) {
            named.push((name, parameter));
        } else {
            let message = format!(
                "`{}` is already a parameter, so this is left out",
                text::brief(name)
            );
            lowering.warn(ErrorKind::Document, message, &parameter);
        }
    }
    named
}

/// Defines the parameters of the main template, from the host's data.
pub fn define_from_data<'a>(
    lowering: &mut Lowering<'a, '_>,
    literals: &mut Literals<'a>,
    template: &Part<'a>,
) -> Result<()> {
    let mut sources = Vec::new();
    for (name, parameter) in declared(lowering, template) {
        let compiler = lowering.compiler();
        compiler.graph.start_binding();
        let given = if name == apl::PAYLOAD {
            let payload = compiler.payload()?;
            compiler.read(payload)
        } else {
            let data = compiler.data(None)?;
            let key = compiler.graph.text(name)?;
            compiler.graph.index(data, key)
        };
        let given = or_default(lowering, literals, given, &parameter)?;
        let place = TOP.place(&parameter);
        let compiler = lowering.compiler();
        let mut value = match schema::declared(parameter.field("type")) {
            PropertyType::Any => {
                sources.push(compiler.bind(given, place)?);
                let first = sources.len().saturating_sub(1 + MOST_EARLIER_LISTS);
                compiler.data_source(&sources[first..], place)?
            }
            ty => {
                let coerced = compiler.graph.coerce(given, ty)?;
                compiler.bind(coerced, place)?
            }
        };
        let mut setter = None;
        if lowering.has_commands() {
            let given = lowering.compiler().read(value);
            (value, setter) = variable(lowering, given, PropertyType::Any, true, place)?;
        }
        lowering.define_settable(name, value, setter, None)?;
    }
    Ok(())
}

/// Defines the parameters of a layout, and takes their arguments out of `properties`.
/// `is_settable` tells whether anything could set the parameter of a name.
pub fn define_from_arguments<'a>(
    lowering: &mut Lowering<'a, '_>,
    literals: &mut Literals<'a>,
    layout: &Part<'a>,
    properties: &mut Written<'a>,
    mut is_settable: impl FnMut(&str) -> bool,
    context: Context,
) -> Result<()> {
    let mut taken = AHashSet::new();
    for (name, parameter) in declared(lowering, layout) {
        let argument = properties.get(name).cloned();
        lowering.graph().start_binding();
        let value = match &argument {
            Some(argument) => {
                taken.insert(name);
                passed_value(lowering, literals, argument)?
            }
            None => lowering.graph().value(&Value::Null)?,
        };
        let mut value = or_default(lowering, literals, value, &parameter)?;
        let ty = schema::declared(parameter.field("type"));
        if ty == PropertyType::Any {
            value = lowering.graph().dynamic_list(value, &[]);
        }
        let source = argument.or_else(|| parameter.get("default"));
        let place = context.place(source.as_ref().unwrap_or(&parameter));
        let (value, setter) = variable(lowering, value, ty, is_settable(name), place)?;
        let origin = match source {
            Some(source) if source.json.as_str().is_some() => {
                match lowering.scope.origin(&source) {
                    // Only a plain parameter can lack its argument.
                    Some(Origin::Argument { name, .. }) if source.argument.is_some() => {
                        Some(Origin::Argument {
                            name,
                            default: parameter
                                .get("default")
                                .filter(|default| default.json.as_str().is_none()),
                        })
                    }
                    origin => origin,
                }
            }
            other => other.map(Origin::Json),
        };
        lowering.define_settable(name, value, setter, origin)?;
    }
    properties.retain(|name, _| !taken.contains(name));
    Ok(())
}

/// Defines the variables of a `bind`. Those since `outside` are of the same component or layout.
pub fn define_bindings<'a>(
    lowering: &mut Lowering<'a, '_>,
    bindings: Option<&Part<'a>>,
    outside: usize,
    context: Context,
) -> Result<()> {
    for binding in bindings.map(Part::elements).unwrap_or_default() {
        let name = binding
            .field("name")
            .and_then(Value::as_str)
            .filter(|name| path::is_identifier(name));
        match (name, binding.get("value")) {
            (Some(name), _) if lowering.scope.is_defined_since(name, outside) => {
                let message = format!(
                    "`{}` is already bound here, so this is left out",
                    text::brief(name)
                );
                lowering.warn(ErrorKind::Document, message, &binding);
            }
            (Some(name), Some(part)) => {
                let value = lowering.begin(&part)?;
                let ty = schema::declared(binding.field("type"));
                let (value, setter) = variable(lowering, value, ty, true, context.place(&part))?;
                lowering.define_settable(name, value, setter, None)?;
                if let Some(handler) = binding.get(CHANGE) {
                    lowering.scope.watch_innermost(handler);
                }
            }
            _ => {
                let message = "a binding needs a `name` that is an identifier, and a `value`";
                lowering.warn(ErrorKind::Document, message, &binding);
            }
        }
    }
    Ok(())
}

/// A variable with a node's value. One that `is_settable` follows the node until it is set, and
/// comes with the cell to set it through.
pub fn variable(
    lowering: &mut Lowering,
    value: Id,
    ty: PropertyType,
    is_settable: bool,
    place: Place,
) -> Result<(Term, Option<Cell>)> {
    let value = lowering.graph().coerce(value, ty)?;
    if !is_settable {
        return Ok((lowering.compiler().bind(value, place)?, None));
    }
    // A variable's `type` converts what the host sets, but not what a command does.
    let ty = if lowering.has_commands() {
        PropertyType::Any
    } else {
        ty
    };
    let setter = lowering.compiler().setter(place)?;
    let value = lowering.unless_set(value, setter, ty)?;
    let cell = lowering.compiler().cell(value, Role::Computed, place)?;
    Ok((Term::Cell(cell), Some(setter)))
}

/// The node that is `given`, or the parameter's default where that is null.
fn or_default<'a>(
    lowering: &mut Lowering<'a, '_>,
    literals: &mut Literals<'a>,
    given: Id,
    parameter: &Part<'a>,
) -> Result<Id> {
    let Some(default) = parameter.get("default") else {
        return Ok(given);
    };
    let default = passed_value(lowering, literals, &default)?;
    Ok(lowering.graph().coalesce(given, default))
}

/// The node for what is passed to a parameter. A device leaves the strings inside a list or a map
/// as they are, and those of commands that will run have to stay so in any mode.
fn passed_value<'a>(
    lowering: &mut Lowering<'a, '_>,
    literals: &mut Literals<'a>,
    part: &Part<'a>,
) -> Result<Id> {
    if part.json.as_str().is_some() {
        return lowering.value(part);
    }
    let holds_commands = lowering.has_commands() && lowering.library.holds_commands(part.json);
    if !lowering.is_device() && !holds_commands {
        return lowering.value(part);
    }
    let is_container = matches!(part.json, Value::List(_) | Value::Map(_));
    if lowering.has_commands() && is_container {
        let constant = literals.data(lowering.graph(), part)?;
        return Ok(lowering.graph().constant(constant));
    }
    lowering.graph().value(part.json)
}
