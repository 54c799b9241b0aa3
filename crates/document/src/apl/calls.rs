//! Calls a module in the place of an item, a graphic or a style: decides what the caller evaluates
//! and what the module has to compile itself.

use ahash::AHashSet;
use bindweed_apl::commands::handlers::{self, HandlerForm};
use bindweed_apl::modules::{APPLIES, STATES, STRIDE};
use bindweed_apl::schema::{self, PropertyId};
use bindweed_apl::{self as apl, modules};
use bindweed_compiler::{CallArgument, CallRequest, Term};
use bindweed_core::{Result, Value, path};
use bindweed_runtime::plan::{Cell, NodeId};
use bindweed_vm::Word;

use super::component::Written;
use super::context::{Context, States};
use super::definitions::Definitions;
use super::literals::{Literals, Shape};
use super::lowering::Lowering;
use super::outline;
use super::part::Part;
use super::signature::{ModuleKind, Passed, Signature};
use super::survey::{self, list_under};

/// The targets that a call can come to without any JSON from outside.
#[derive(Clone)]
pub enum Targets {
    /// Any definition of the module's kind.
    AllNames,
    Names(Vec<String>),
    /// Items, each as JSON text.
    Json(Vec<String>),
}

/// What a plan can call, and so a compiled file has to hold.
#[derive(Clone, Default)]
pub struct Reach {
    /// Each signature, with its targets.
    pub calls: Vec<(String, Targets)>,
    /// The items that commands may insert, each as JSON text.
    pub inserted: Vec<String>,
}

/// A call that has yet to be emitted.
pub struct Call<'a> {
    pub signature: Signature<'a>,
    pub target: Term,
    pub targets: Targets,
    pub arguments: Vec<CallArgument>,
    /// The layout that is called, if that is known.
    pub layout: Option<usize>,
}

/// The results of an item's module.
pub const ITEM_RESULTS: [&str; 2] = [STRIDE, APPLIES];

impl<'a> Call<'a> {
    /// A call in a context, which passes nothing yet but `states`.
    pub fn new(
        lowering: &Lowering<'a, '_>,
        kind: ModuleKind,
        (target, targets): (Term, Targets),
        states: States,
        context: Context,
    ) -> Self {
        let signature = Signature {
            kind,
            graphic: context
                .graphic
                .map(|graphic| lowering.library.graphic_name(graphic)),
            ..Signature::default()
        };
        let mut call = Self {
            signature,
            target,
            targets,
            arguments: Vec::new(),
            layout: None,
        };
        for (name, state) in STATES.into_iter().zip(states) {
            call.add_argument(name, state);
        }
        call
    }

    pub fn add_argument(&mut self, name: &str, value: Term) {
        self.arguments.push(CallArgument {
            name: name.to_owned(),
            value,
            written: None,
        });
    }

    /// Passes the properties of an item, and what the variables around it mean to the module.
    pub fn pass(
        &mut self,
        lowering: &mut Lowering<'a, '_>,
        literals: &mut Literals<'a>,
        properties: &Written<'a>,
        context: Context,
    ) -> Result<()> {
        let library = lowering.library;
        let layout = self
            .layout
            .map(|layout| library.layouts[layout].definition.json);
        let parameters: Vec<&str> = layout
            .into_iter()
            .flat_map(survey::parameter_names)
            .collect();
        let plain: AHashSet<&str> = layout
            .into_iter()
            .flat_map(|json| plain_parameters(library, json))
            .collect();
        self.signature.parent = Some(context.parent_kind);
        self.signature.takes_parameters = layout.is_some();
        for (&key, part) in properties {
            let earlier = parameters
                .iter()
                .position(|&name| name == key)
                .map(|nth| &parameters[..nth]);
            if self.must_compile(lowering, key, part, earlier) {
                self.signature
                    .passed
                    .push((key, Passed::Json(part.clone())));
                continue;
            }
            let written = lowering
                .scope
                .written(part)
                .filter(|written| is_compiled_where_used(lowering, key, written));
            if written.is_some() || !plain.contains(key) {
                self.signature.passed.push((key, Passed::Argument(written)));
            }
            let mut argument = argument(lowering, literals, key, part, context)?;
            if library.survey().is_handler(key) {
                let is_handler = earlier.is_none() && schema::is_handler(key);
                argument.written = lowering.export_written(part, is_handler)?;
            }
            self.arguments.push(argument);
        }
        self.pass_scope(lowering)
    }

    fn pass_scope(&mut self, lowering: &mut Lowering<'a, '_>) -> Result<()> {
        let library = lowering.library;
        let functions = lowering.host.functions.keys().map(String::as_str);
        for name in modules::global_names(functions) {
            self.signature
                .shadowed
                .extend(lowering.scope.variable_named(name));
        }
        let has_json = self
            .signature
            .passed
            .iter()
            .any(|(_, passed)| matches!(passed, Passed::Json(_)));
        for (name, written) in lowering.scope.written_variables() {
            if !is_compiled_where_used(lowering, name, &written) {
                continue;
            }
            let is_used = match self.layout {
                Some(layout) if !has_json => outline::may_use_written(library, layout, name),
                _ => library.survey().lone_names.contains(name),
            };
            if is_used {
                self.signature.written.push((name, written));
            }
        }
        lowering.export_handlers()
    }

    /// Whether the module has to compile a property's JSON, since a value would not do. `earlier`
    /// are the parameters before it, if it is one itself.
    fn must_compile(
        &self,
        lowering: &Lowering,
        key: &str,
        part: &Part,
        earlier: Option<&[&str]>,
    ) -> bool {
        let library = lowering.library;
        if part.argument.is_some() {
            return false;
        }
        if survey::holds_handlers(key) && earlier.is_none() {
            return true;
        }
        match part.json {
            Value::Text(text) if lowering.is_expression(part) => {
                // The property is evaluated inside the layout, where its names may mean something else.
                let is_redeclared = |name: &str| match (earlier, self.layout) {
                    (Some(earlier), _) => earlier.contains(&name),
                    (None, Some(layout)) => outline::head(library, layout).may_declare(name),
                    (None, None) => {
                        self.signature.kind != ModuleKind::Type
                            || library.survey().declared_names.contains(name)
                    }
                };
                text.contains("eval") || text.contains("#{") || names_in(text).any(is_redeclared)
            }

            Value::List(_) | Value::Map(_)
                if library.survey().is_structural(key) && !library.holds_commands(part.json) =>
            {
                true
            }
            Value::List(_) | Value::Map(_) if part.has_live_text() => {
                let is_no_property = earlier.is_some()
                    || schema::is_handler(key)
                    || lowering.is_typed() && PropertyId::named(key) == PropertyId::OTHER;
                let has_strings = apl::as_list(part.json)
                    .iter()
                    .any(|element| element.as_str().is_some());
                !(lowering.has_commands()
                    && library.holds_commands(part.json)
                    && is_no_property
                    && !has_strings)
            }
            _ => false,
        }
    }

    /// Adds the step, and returns the cells of `results`. `layouts` is how many are open.
    pub fn emit(
        self,
        lowering: &mut Lowering<'a, '_>,
        placeholder: Option<NodeId>,
        results: &[&str],
        layouts: usize,
        (part, context): (&Part, Context),
    ) -> Result<Vec<Cell>> {
        let signature = self.signature.to_text();
        let sees_variables =
            !matches!(self.signature.kind, ModuleKind::Graphic | ModuleKind::Style);
        let visible = if sees_variables {
            lowering.scope.visible_cells()
        } else {
            Vec::new()
        };
        for &cell in &visible {
            lowering.compiler().note_read(cell);
        }
        let request = CallRequest {
            node: placeholder,
            signature: &signature,
            target: self.target,
            sees_outer_scope: lowering.scope.sees_imports(),
            arguments: self.arguments,
            results,
            visible,
            layouts,
        };
        let cells = lowering
            .compiler()
            .call_module(request, context.place(part))?;
        lowering.reach.calls.push((signature, self.targets));
        Ok(cells)
    }
}

/// The parameters of a layout for which no argument is the same as one that is missing from a call.
pub fn plain_parameters<'a>(
    definitions: &Definitions,
    layout: &'a Value,
) -> impl Iterator<Item = &'a str> {
    list_under(layout, ["parameters", "parameter"])
        .iter()
        .filter_map(move |parameter| {
            let name = apl::parameter_name(parameter).filter(|name| path::is_identifier(name))?;
            let is_plain = match parameter.get("default") {
                Some(Value::Text(text)) => apl::lone_variable(text).is_none(),
                Some(default @ (Value::List(_) | Value::Map(_))) => {
                    !apl::has_live_text(default) && !definitions.survey().is_structural(name)
                }
                _ => true,
            };
            if is_plain { Some(name) } else { None }
        })
}

/// Whether the JSON that was passed for a name is compiled where the name is used.
fn is_compiled_where_used(lowering: &Lowering, name: &str, written: &Part) -> bool {
    let library = lowering.library;
    if !matches!(written.json, Value::List(_) | Value::Map(_))
        || library.holds_commands(written.json)
    {
        return false;
    }
    library.survey().is_structural(name) || lowering.is_device() && written.has_live_text()
}

/// The words of a string that may be variables.
fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let is_part_of_name = |next: char| next.is_alphanumeric() || next == '_';
    let expressions = text.split_once('$').map_or("", |(_, rest)| rest);
    let mut end = 0;
    expressions
        .split_inclusive(move |next| !is_part_of_name(next))
        .filter_map(move |piece| {
            let is_field = expressions[..end].ends_with(['.', '@']);
            end += piece.len();
            let word = piece.trim_end_matches(|next| !is_part_of_name(next));
            if is_field || word.is_empty() {
                None
            } else {
                Some(word)
            }
        })
}

/// A property that the caller evaluates.
fn argument<'a>(
    lowering: &mut Lowering<'a, '_>,
    literals: &mut Literals<'a>,
    key: &str,
    part: &Part<'a>,
    context: Context,
) -> Result<CallArgument> {
    lowering.graph().start_binding();
    let value = if lowering.has_commands() && matches!(part.json, Value::List(_) | Value::Map(_)) {
        let shape = match (schema::is_handler(key), handlers::form(key)) {
            (false, _) => Shape::Data,
            (true, HandlerForm::Commands) => Shape::Handler,
            (true, _) => Shape::Entries,
        };
        let constant = literals.add(lowering.graph(), part, shape)?;
        lowering.graph().constant(constant)
    } else {
        lowering.value(part)?
    };
    Ok(CallArgument {
        name: key.to_owned(),
        value: lowering.compiler().bind(value, context.place(part))?,
        written: None,
    })
}

/// The JSON text by which the runtime asks for the items in a constant.
pub fn json_target(lowering: &mut Lowering, constant: Word) -> Result<String> {
    let text = lowering.graph().heap().export(constant)?.to_string();
    lowering.graph().spend(text.len() / 16)?;
    Ok(text)
}
