//! Vector graphics: which of them a `VectorGraphic` may show, and with which parameters.

use bindweed_apl::graphic;
use bindweed_apl::schema::{self, Kind, ParentKind, PropertyType};
use bindweed_compiler::{Id, Term};
use bindweed_core::{Error, ErrorKind, Result, text};
use bindweed_runtime::plan::{Cell, Role};
use bindweed_vm::Word;

use super::component::{Component, Written};
use super::context::Context;
use super::library::{ByName, GraphicId};
use super::lowering::Lowering;
use super::parameters;
use super::part::Part;
use super::resources::{self, CompilePattern};
use super::scope::Meaning;
use super::templates::MOST_CHOICES;
use super::tree::PropertyValue;

/// A graphic that a component may show.
pub struct Candidate<'a> {
    pub graphic: GraphicId,
    /// The context of the graphic, whose guard tells whether this is the one that is shown.
    context: Context,
    parameters: Vec<Parameter<'a>>,
}

struct Parameter<'a> {
    name: &'a str,
    value: Term,
    /// With commands, the cell through which they can set it.
    setter: Option<Cell>,
    /// Whether a property of the component feeds it.
    is_fed: Term,
}

/// The ways in which a component gives its graphic parameters.
#[derive(Clone, Copy)]
enum Feed<'a, 'p> {
    Properties,
    /// The entries of this map.
    Entries(&'p Part<'a>),
    /// The entries of this value if it turns out to be a map that has some, or else properties.
    Either(Term),
}

impl<'a> Candidate<'a> {
    /// The context of the graphic's top. `inside` is that of the component's children.
    pub fn context_in(&self, inside: Context) -> Context {
        Context {
            guard: self.context.guard,
            choices: self.context.choices,
            graphic: Some(self.graphic),
            ..inside
        }
    }

    pub fn define_parameters(&self, lowering: &mut Lowering<'a, '_>) -> Result<()> {
        for parameter in &self.parameters {
            lowering.define_settable(parameter.name, parameter.value, parameter.setter, None)?;
        }
        Ok(())
    }
}

/// The graphics that a component's `source` can name. Commands can name another through
/// `source_setter`.
pub fn candidates<'a>(
    lowering: &mut Lowering<'a, '_>,
    component: &Component<'a, '_>,
    source_setter: Option<Cell>,
    compile_pattern: CompilePattern,
    context: Context,
) -> Result<Vec<Candidate<'a>>> {
    if !lowering.is_typed() || component.kind.name != schema::VECTOR_GRAPHIC {
        return Ok(Vec::new());
    }
    let source = match component
        .written
        .get("source")
        .or(component.written.get("sources"))
    {
        Some(source) => source,
        None if source_setter.is_some() => component.item,
        None => return Ok(Vec::new()),
    };
    let folded = std::mem::replace(&mut lowering.graph().folds, true);
    lowering.graph().start_binding();
    let mut value = component.effective(lowering, "source", context)?;
    if let Some(setter) = source_setter {
        value = lowering.unless_set(value, setter, PropertyType::Any)?;
    }
    lowering.graph().folds = folded;

    let chosen = lowering.choose_name(value, Role::Computed, context.place(source))?;
    // With all graphics to choose from, each is compiled once for the whole document.
    let choices = if chosen.alternatives.is_none() {
        MOST_CHOICES + 1
    } else {
        0
    };
    let names = match chosen.alternatives {
        Some(names) => names,
        None => lowering
            .library
            .graphics
            .keys()
            .map(|&name| name.to_owned())
            .collect(),
    };
    let mut candidates = Vec::new();
    for name in names {
        let Some(graphic) = sound_graphic(lowering, &name, source) else {
            continue;
        };
        let mut context = Context { choices, ..context };
        if let Term::Cell(_) = chosen.name {
            lowering.graph().start_binding();
            let is_chosen = lowering.is_named(chosen.name, &name)?;
            let guard =
                lowering
                    .compiler()
                    .cell(is_chosen, Role::Computed, context.place(source))?;
            context = context.guarded(guard);
        }
        resources::load_graphic(lowering, graphic, compile_pattern)?;
        let parameters = pass_parameters(lowering, component, graphic, context)?;
        candidates.push(Candidate {
            graphic,
            context,
            parameters,
        });
    }
    Ok(candidates)
}

/// The graphic of this name. If there is none or it is faulty, that is a warning, unless the name
/// is a URL.
fn sound_graphic(lowering: &mut Lowering, name: &str, source: &Part) -> Option<GraphicId> {
    let graphics = &lowering.library.graphics;
    let Some((id, _, found)) = graphics.get_full(name) else {
        if graphic::is_name(name) {
            let help = lowering
                .session
                .suggest(name, || graphics.keys().copied().collect());
            let warning = Error::new(
                ErrorKind::Name,
                format!("unknown graphic `{}`", text::brief(name)),
            );
            lowering
                .session
                .warn(warning.with_optional_help(help), &source.path);
        }
        return None;
    };
    if let Some(fault) = graphic::fault(found.part.json) {
        lowering.session.warn(fault, &found.part.path);
        return None;
    }
    Some(id)
}

fn pass_parameters<'a>(
    lowering: &mut Lowering<'a, '_>,
    component: &Component<'a, '_>,
    graphic: GraphicId,
    context: Context,
) -> Result<Vec<Parameter<'a>>> {
    let declared = parameters::declared(lowering, &lowering.library.graphics[graphic].part);
    let feed = match component
        .written
        .get("parameters")
        .or(component.written.get("parameter"))
    {
        Some(map) if map.key_count() > 0 => Feed::Entries(map),
        Some(map) if map.json.as_str().is_some() && !declared.is_empty() => {
            let value = lowering.begin(map)?;
            Feed::Either(lowering.keep(value, lowering.once_role(), context.place(map))?)
        }
        _ => Feed::Properties,
    };
    // Arguments are in the component's scope, and defaults in the graphic's.
    let mut arguments = Vec::new();
    for (name, _) in &declared {
        let part = match feed {
            Feed::Entries(map) => map.get(name),
            _ => component.written.get(name).cloned(),
        };
        arguments.push(match part {
            Some(part) => Some(lowering.term(&part, PropertyType::Any, context)?),
            None => None,
        });
    }
    let outside = lowering.scope.enter_graphic(graphic);
    let mut parameters = Vec::new();
    for ((name, declaration), argument) in declared.into_iter().zip(arguments) {
        let parameter = pass_parameter(
            lowering,
            component,
            name,
            &declaration,
            feed,
            argument,
            context,
        )?;
        lowering
            .scope
            .define(name, None, Meaning::Term(parameter.value), None);
        parameters.push(parameter);
    }
    lowering.scope.leave_graphic(outside);
    Ok(parameters)
}

/// A parameter takes its argument, or else what the component's style gives it, or else its
/// default.
fn pass_parameter<'a>(
    lowering: &mut Lowering,
    component: &Component,
    name: &'a str,
    declaration: &Part,
    feed: Feed,
    argument: Option<Term>,
    context: Context,
) -> Result<Parameter<'a>> {
    let place = context.place(declaration);
    lowering.graph().start_binding();
    let may_need_default = argument.is_none() || matches!(feed, Feed::Either(_));
    let default = match declaration.get("default") {
        Some(default) if may_need_default => lowering.value(&default)?,
        _ => lowering.graph().constant(Word::NULL),
    };
    let default = lowering.keep(default, lowering.once_role(), place)?;
    let compiler = lowering.compiler();
    let default = compiler.read(default);
    let fallback = component
        .styles
        .value(compiler, name, default, |_, value| Ok(value))?;
    let mut value = match argument {
        Some(argument) => compiler.read(argument),
        None => fallback,
    };
    let is_property = argument.is_some() && !matches!(feed, Feed::Entries(_));
    let mut is_fed = compiler.graph.constant(is_property.into());
    if let Feed::Either(map) = feed {
        let map = compiler.read(map);
        let key = compiler.graph.text(name)?;
        let no = compiler.graph.constant(Word::FALSE);
        let has_entries = compiler.graph.has_entries(map);
        let entry = compiler.graph.entry_or(map, key, fallback);
        value = compiler.graph.select(has_entries, entry, value);
        if is_property {
            is_fed = compiler.graph.select(has_entries, no, is_fed);
        }
    }
    let value = compiler
        .graph
        .coerce(value, schema::declared(declaration.field("type")))?;
    let is_fed = compiler.bind(is_fed, place)?;
    let is_settable = lowering.has_commands();
    let (value, setter) =
        parameters::variable(lowering, value, PropertyType::Any, is_settable, place)?;
    Ok(Parameter {
        name,
        value,
        setter,
        is_fed,
    })
}

/// Adds the properties that feed parameters to the last node.
pub fn add_fed_properties(
    lowering: &mut Lowering,
    component: &Component,
    candidates: &[Candidate],
    context: Context,
) -> Result<()> {
    let mut fed = ByName::<Vec<(Context, &Parameter)>>::default();
    for candidate in candidates {
        for parameter in &candidate.parameters {
            if parameter.is_fed != Term::Constant(Word::FALSE) {
                fed.entry(parameter.name)
                    .or_default()
                    .push((candidate.context, parameter));
            }
        }
    }
    for (name, parameters) in fed {
        if !component.kind.can_feed(context.parent_kind, name) {
            continue;
        }
        let compiler = &mut lowering.session.compiler;
        compiler.graph.start_binding();
        let mut shown = compiler.graph.constant(Word::UNSET);
        for (graphic_context, parameter) in parameters {
            let is_chosen = graphic_context.holds_within(context, compiler);
            let is_fed = compiler.read(parameter.is_fed);
            let value = compiler.read(parameter.value);
            let both = compiler.graph.and(is_chosen, is_fed);
            shown = compiler.graph.select(both, value, shown);
        }
        let place = context.place(&component.written[name]);
        lowering
            .tree
            .property(compiler, name, PropertyValue::plain(shown), place)?;
    }
    Ok(())
}

/// The keys of the top of a graphic or a pattern that are its properties.
pub fn properties_of_top<'a>(item: &Part<'a>, kind: &Kind) -> Written<'a> {
    let mut written = Written::default();
    for property in kind.properties(ParentKind::Plain) {
        if let Some(part) = item.get(property.name) {
            written.insert(property.name, part);
        }
    }
    written
}

/// The context in which a graphic has a size, unless it never has one.
pub fn where_it_has_a_size<'a>(
    lowering: &mut Lowering<'a, '_>,
    top: &Component<'a, '_>,
    context: Context,
) -> Result<Option<Context>> {
    let folded = std::mem::replace(&mut lowering.graph().folds, true);
    lowering.graph().start_binding();
    let mut is_positive = |name: &str| -> Result<Id> {
        let size = top.effective(lowering, name, context)?;
        Ok(lowering.graph().is_positive(size))
    };
    let has_width = is_positive("width")?;
    let has_height = is_positive("height")?;
    let has_size = lowering.graph().and(has_width, has_height);
    lowering.graph().folds = folded;
    let context = lowering.provided(has_size, top.item, context)?;
    if context.is_none() {
        let message = "a graphic needs a `width` and a `height` above 0, so this one is left out";
        lowering.warn(ErrorKind::Document, message, top.item);
    }
    Ok(context)
}

/// Defines the variables `width` and `height`, which are in the graphic's units.
pub fn define_sizes<'a>(
    lowering: &mut Lowering<'a, '_>,
    top: &Component<'a, '_>,
    context: Context,
) -> Result<()> {
    // Both sizes are compiled first, so that the height does not see the new `width`.
    let mut sizes = Vec::new();
    for (name, viewport_name) in graphic::SIZES {
        lowering.graph().start_binding();
        let inner = top.effective(lowering, viewport_name, context)?;
        let outer = top.effective(lowering, name, context)?;
        let size = lowering.graph().or(inner, outer);
        sizes.push((
            name,
            lowering.compiler().bind(size, context.place(top.item))?,
        ));
    }
    for (name, size) in sizes {
        lowering.define(name, size)?;
    }
    Ok(())
}
