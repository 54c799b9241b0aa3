//! Vector graphics: which of them a `VectorGraphic` may show, and with which parameters.

use bindweed_apl::graphic;
use bindweed_apl::schema::{self, Kind, ParentKind, PropertyType};
use bindweed_compiler::{Id, Place, Term};
use bindweed_core::{Error, ErrorKind, Result, text};
use bindweed_runtime::plan::{Cell, ImportKind, NodeId, Role};
use bindweed_vm::Word;

use super::calls::{Call, Targets};
use super::component::{Component, Written};
use super::context::Context;
use super::definitions::{ByName, GraphicId};
use super::inflater::Inflater;
use super::inlining::{Inlining, Use};
use super::lowering::{self, Lowering};
use super::module_body::Results;
use super::part::Part;
use super::scope::Meaning;
use super::signature::ModuleKind;
use super::tree::PropertyValue;
use super::{parameters, resources};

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

/// The graphics that a component may show.
#[derive(Default)]
pub struct Candidates<'a> {
    /// The graphics that are expanded in place.
    pub inlined: Vec<Candidate<'a>>,
    /// The call of any other.
    pub call: Option<GraphicCall<'a>>,
}

pub struct GraphicCall<'a> {
    call: Call<'a>,
    /// The properties that may feed parameters.
    keys: Vec<&'a str>,
    /// The context in which no graphic in place is shown.
    context: Context,
}

impl<'a> GraphicCall<'a> {
    /// Adds the step, and returns the cell that receives the value of each property which feeds a
    /// parameter.
    pub fn emit(
        self,
        lowering: &mut Lowering<'a, '_>,
        placeholder: NodeId,
        item: &Part,
    ) -> Result<ByName<'a, Cell>> {
        let cells = self.call.emit(
            lowering,
            Some(placeholder),
            &self.keys,
            0,
            (item, self.context),
        )?;
        Ok(self.keys.into_iter().zip(cells).collect())
    }
}

/// The argument with the map under a component's `parameters`.
const PARAMETERS: &str = "#parameters";

/// The argument with what a component's style gives a parameter.
fn styled_name(parameter: &str) -> String {
    format!("#style:{parameter}")
}

/// The graphics that a component's `source` can name. Commands can name another through
/// `source_setter`.
pub fn candidates<'a>(
    lowering: &mut Lowering<'a, '_>,
    inlining: &mut Inlining,
    component: &Component<'a, '_>,
    source_setter: Option<Cell>,
    context: Context,
) -> Result<Candidates<'a>> {
    let mut candidates = Candidates::default();
    if !lowering.is_typed() || component.kind.name != schema::VECTOR_GRAPHIC {
        return Ok(candidates);
    }
    let source = match component
        .written
        .get("source")
        .or(component.written.get("sources"))
    {
        Some(source) => source,
        None if source_setter.is_some() => component.item,
        None => return Ok(candidates),
    };
    let folded = std::mem::replace(&mut lowering.graph().folds, true);
    lowering.graph().start_binding();
    let value = component.effective(lowering, "source", context)?;
    lowering.graph().folds = folded;
    let place = context.place(source);
    let mut chosen = lowering.choose_name(value, Role::Computed, place)?;
    if let Some(setter) = source_setter {
        let written = lowering.compiler().read(chosen.name);
        let value = lowering.unless_set(written, setter, PropertyType::Any)?;
        chosen.name = lowering.compiler().bind(value, place)?;
    }
    let may_be_any = chosen.alternatives.is_none() || source_setter.is_some();
    let mut inlined = Vec::new();
    let mut called = Vec::new();
    for name in chosen.alternatives.unwrap_or_default() {
        let Some(graphic) = sound_graphic(lowering, &name, source) else {
            continue;
        };
        let definition = lowering.library.graphics[graphic].definition.json;
        let used = Use {
            definition,
            is_tiny: false,
            is_needed: true,
        };
        if !inlining.admits(used, lowering.graph().size()) {
            called.push(name);
            continue;
        }
        let mut context = context;
        if let Term::Cell(_) = chosen.name {
            lowering.graph().start_binding();
            let is_chosen = lowering.is_named(chosen.name, &name)?;
            context =
                context.guarded(lowering.compiler().cell(is_chosen, Role::Computed, place)?);
        }
        resources::load_graphic(lowering, graphic)?;
        let parameters = pass_parameters(lowering, component, graphic, context)?;
        candidates.inlined.push(Candidate {
            graphic,
            context,
            parameters,
        });
        inlined.push(name);
    }
    let has_others = lowering.library.graphics.len() > inlined.len();
    if !called.is_empty() || may_be_any && has_others {
        let targets = if may_be_any {
            Targets::AllNames
        } else {
            Targets::Names(called)
        };
        candidates.call = Some(call(
            lowering,
            component,
            (chosen.name, targets),
            &inlined,
            (source, context),
        )?);
    }
    Ok(candidates)
}

/// The call of the graphic that `name` comes to, unless that is one of those which are `inlined`.
fn call<'a>(
    lowering: &mut Lowering<'a, '_>,
    component: &Component<'a, '_>,
    (name, targets): (Term, Targets),
    inlined: &[String],
    (source, mut context): (&Part, Context),
) -> Result<GraphicCall<'a>> {
    let mut target = name;
    if !inlined.is_empty() {
        // The arguments are not computed while a graphic in place is shown.
        lowering.graph().start_binding();
        let is_inlined = lowering.is_among(name, inlined)?;
        let no = lowering.graph().constant(Word::FALSE);
        let is_called = lowering.graph().equal(is_inlined, no);
        context = context.guarded(lowering.compiler().cell(
            is_called,
            Role::Computed,
            context.place(source),
        )?);
        let name = lowering.compiler().read(name);
        target = lowering
            .compiler()
            .cell(name, Role::Computed, context.place(source))?
            .into();
    }
    let mut call = Call::new(
        lowering,
        ModuleKind::Graphic,
        (target, targets),
        component.states,
        context,
    );
    let parameters = &lowering.library.survey().graphic_parameters;
    let mut keys = Vec::new();
    for (&key, part) in component.written {
        if parameters.contains(key) {
            call.add_argument(key, lowering.term(part, PropertyType::Any, context)?);
            keys.extend(Some(key).filter(|key| component.kind.can_feed(context.parent_kind, key)));
        }
    }
    if let Some(map) = component
        .written
        .get("parameters")
        .or(component.written.get("parameter"))
    {
        let value = lowering.begin(map)?;
        let role = if map.json.as_str().is_some() {
            lowering.once_role()
        } else {
            Role::Computed
        };
        call.add_argument(PARAMETERS, lowering.keep(value, role, context.place(map))?);
    }
    for key in component
        .styles
        .keys()
        .into_iter()
        .filter(|&key| parameters.contains(key))
    {
        let compiler = lowering.compiler();
        compiler.graph.start_binding();
        let unset = compiler.graph.constant(Word::UNSET);
        let value = component
            .styles
            .value(compiler, key, unset, |_, value| Ok(value))?;
        call.add_argument(
            &styled_name(key),
            compiler.bind(value, context.place(source))?,
        );
    }
    Ok(GraphicCall {
        call,
        keys,
        context,
    })
}

/// Compiles a graphic as a module. Its results are the parameters that properties feed.
pub fn module<'a>(
    inflater: &mut Inflater<'a, '_>,
    name: &str,
    context: Context,
) -> Result<Results> {
    let lowering = inflater.lowering();
    let library = lowering.library;
    let Some(graphic) = sound_graphic(lowering, name, library.document()) else {
        return Ok(Results::new());
    };
    resources::load_graphic(lowering, graphic)?;
    let declared = parameters::declared(lowering, &library.graphic(graphic));
    let outside = lowering.scope.enter_graphic(graphic);
    let mut parameters = Vec::new();
    let mut results = Results::new();
    for (name, declaration) in declared {
        let parameter = import_parameter(lowering, name, &declaration, context)?;
        lowering
            .scope
            .define(name, None, Meaning::Term(parameter.value), None);
        let compiler = lowering.compiler();
        compiler.graph.start_binding();
        let is_fed = compiler.read(parameter.is_fed);
        let value = compiler.read(parameter.value);
        let unset = compiler.graph.constant(Word::UNSET);
        let shown = compiler.graph.select(is_fed, value, unset);
        results.push((
            name.to_owned(),
            compiler.bind(shown, context.place(&declaration))?,
        ));
        parameters.push(parameter);
    }
    lowering.scope.leave_graphic(outside);
    let candidate = Candidate {
        graphic,
        context,
        parameters,
    };
    inflater.graphic(&candidate, candidate.context_in(context))?;
    Ok(results)
}

/// As [`pass_parameter`], in a module, which has all that the component gives as arguments.
fn import_parameter<'a>(
    lowering: &mut Lowering,
    name: &'a str,
    declaration: &Part,
    context: Context,
) -> Result<Parameter<'a>> {
    let place = context.place(declaration);
    let default = default_of(lowering, declaration, true, place)?;
    let compiler = lowering.compiler();
    let [property, styled, map] = [name, &styled_name(name), PARAMETERS]
        .map(|name| compiler.import(ImportKind::Argument, name));
    let default = compiler.read(default);
    let fallback = lowering.unless_missing(styled, default);
    let value = lowering.unless_missing(property, fallback);
    let null = lowering.graph().constant(Word::NULL);
    let map = lowering.unless_missing(map, null);
    let compiler = lowering.compiler();
    let key = compiler.graph.text(name)?;
    let has_entries = compiler.graph.has_entries(map);
    let entry = compiler.graph.entry_or(map, key, fallback);
    let value = compiler.graph.select(has_entries, entry, value);
    let is_missing = lowering::is_missing(compiler, property);
    let is_not_fed = compiler.graph.or(has_entries, is_missing);
    let no = compiler.graph.constant(Word::FALSE);
    let is_fed = compiler.graph.equal(is_not_fed, no);
    finish_parameter(lowering, name, declaration, (value, is_fed), place)
}

/// A parameter's default, if it `may_be_needed`. It starts a new binding.
fn default_of(
    lowering: &mut Lowering,
    declaration: &Part,
    may_be_needed: bool,
    place: Place,
) -> Result<Term> {
    lowering.graph().start_binding();
    let default = match declaration.get("default") {
        Some(default) if may_be_needed => lowering.value(&default)?,
        _ => lowering.graph().constant(Word::NULL),
    };
    lowering.keep(default, lowering.once_role(), place)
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
    if let Some(fault) = graphic::fault(found.definition.json) {
        lowering
            .session
            .warn(fault, &lowering.library.graphic(id).path);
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
    let declared = parameters::declared(lowering, &lowering.library.graphic(graphic));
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
    let may_need_default = argument.is_none() || matches!(feed, Feed::Either(_));
    let default = default_of(lowering, declaration, may_need_default, place)?;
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
    finish_parameter(lowering, name, declaration, (value, is_fed), place)
}

fn finish_parameter<'a>(
    lowering: &mut Lowering,
    name: &'a str,
    declaration: &Part,
    (value, is_fed): (Id, Id),
    place: Place,
) -> Result<Parameter<'a>> {
    let compiler = lowering.compiler();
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

/// Adds the properties that feed parameters to a component's node. `called` has those of a graphic that
/// is called.
pub fn add_fed_properties<'a>(
    lowering: &mut Lowering,
    node: NodeId,
    component: &Component,
    candidates: &[Candidate<'a>],
    called: &ByName<'a, Cell>,
    context: Context,
) -> Result<()> {
    let mut fed: ByName<Vec<(Context, &Parameter)>> =
        called.keys().map(|&name| (name, Vec::new())).collect();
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
        if let Some(&result) = called.get(name) {
            let is_missing = lowering::is_missing(compiler, result);
            let value = compiler.read(result.into());
            shown = compiler.graph.select(is_missing, shown, value);
        }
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
            .property_of(compiler, node, name, PropertyValue::plain(shown), place)?;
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
