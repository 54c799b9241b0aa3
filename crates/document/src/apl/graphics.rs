//! Vector graphics. A graphic is a node under its `VectorGraphic`, and its elements are made as components are.

use std::sync::Arc;

use bindweed_apl::graphic;
use bindweed_apl::schema::{self, Children, GRAPHIC, Kind, PATTERN, PropertyType};
use bindweed_compiler::{Compiler, Id, Term};
use bindweed_core::{Error, ErrorKind, Result, Value, text};
use bindweed_runtime::Instance;
use bindweed_runtime::plan::{Cell, Role};
use bindweed_vm::Word;

use super::library::{ByName, GraphicId};
use super::properties::Subject;
use super::scope::Meaning;
use super::templates::MOST_CHOICES;
use super::{Context, Inflater, Part, Passed, TOP, styles};
use crate::session::Session;

/// A graphic that a component may show.
pub struct Candidate<'a> {
    graphic: GraphicId,
    /// Its guard tells whether this is the one.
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
    /// One or the other, as this turns out to be a map with entries.
    Either(Term),
}

impl<'a> Inflater<'a, '_> {
    /// The cell through which commands can have a component show another graphic. Compiling all of them for it is worth that only
    /// if some command of the document sets a `source`.
    pub(super) fn source_setter(&mut self, subject: &Subject<'a, '_>, context: Context) -> Result<Option<Cell>> {
        let is_needed =
            self.has_commands() && subject.kind.name == schema::VECTOR_GRAPHIC && self.is_set_anywhere("source");
        is_needed.then(|| self.session.compiler.setter(context.place(subject.item))).transpose()
    }

    /// The graphics that a component's `source` can name, with their parameters.
    pub(super) fn candidates(
        &mut self,
        subject: &Subject<'a, '_>,
        set_source: Option<Cell>,
        context: Context,
    ) -> Result<Vec<Candidate<'a>>> {
        let shows_graphic = self.is_typed() && subject.kind.name == schema::VECTOR_GRAPHIC;
        let source = ["source", "sources"].iter().find_map(|key| subject.own.get(key)).filter(|_| shows_graphic);
        let source = source.or(Some(subject.item).filter(|_| shows_graphic && set_source.is_some()));
        let (Some(source), library) = (source, self.library) else { return Ok(Vec::new()) };
        let folds = std::mem::replace(&mut self.graph().folds, true);
        self.graph().start_binding();
        let value = self.effective(subject, "source", context)?;
        let value = set_source.map_or(Ok(value), |setter| self.unless_set(value, setter, PropertyType::Any))?;
        self.graph().folds = folds;
        let (chosen, names) = self.choice_of_names(value, Role::Computed, context.place(source))?;
        // With all of them to choose from, each is compiled once for the whole document.
        let choices = if names.is_none() { MOST_CHOICES + 1 } else { 0 };
        let mut candidates = Vec::new();
        for name in names.unwrap_or_else(|| library.graphics.keys().map(|&name| name.to_owned()).collect()) {
            let Some(graphic) = self.sound_graphic(&name, source) else { continue };
            let mut context = Context { choices, ..context };
            if let Term::Cell(_) = chosen {
                self.graph().start_binding();
                let is_chosen = self.is_named(chosen, &name)?;
                context =
                    context.guarded(self.session.compiler.cell(is_chosen, Role::Computed, context.place(source))?);
            }
            self.load_graphic_resources(graphic)?;
            candidates.push(Candidate { graphic, context, parameters: self.arguments(subject, graphic, context)? });
        }
        Ok(candidates)
    }

    /// The graphic of this name, or else a warning unless it is a URL.
    fn sound_graphic(&mut self, name: &str, source: &Part) -> Option<GraphicId> {
        let library = self.library;
        let Some((id, _, found)) = library.graphics.get_full(name) else {
            if graphic::is_name(name) {
                let help =
                    self.session.may_suggest().then(|| text::suggestion(name, library.graphics.keys())).flatten();
                let warning = Error::new(ErrorKind::Name, format!("unknown graphic `{}`", text::brief(name)));
                self.session.warn(warning.with_optional_help(help), &source.path);
            }
            return None;
        };
        graphic::fault(found.part.json)
            .map_or(Ok(id), Err)
            .map_err(|fault| self.session.warn(fault, &found.part.path))
            .ok()
    }

    fn arguments(
        &mut self,
        subject: &Subject<'a, '_>,
        graphic: GraphicId,
        context: Context,
    ) -> Result<Vec<Parameter<'a>>> {
        let declared = self.parameters(&self.library.graphics[graphic].part);
        let feed = match ["parameters", "parameter"].iter().find_map(|key| subject.own.get(key)) {
            Some(map) if map.json.as_map().is_some_and(|entries| !entries.is_empty()) => Feed::Entries(map),
            Some(map) if map.json.as_str().is_some() && !declared.is_empty() => {
                let value = self.begin(map)?;
                Feed::Either(self.keep(value, self.fixing(), context.place(map))?)
            }
            _ => Feed::Properties,
        };
        let mut given = Vec::new();
        for (name, _) in &declared {
            let part = if let Feed::Entries(map) = feed { map.get(name) } else { subject.own.get(name).cloned() };
            given.push(part.map(|part| self.term(&part, PropertyType::Any, context)).transpose()?);
        }
        let outside = self.scope.enter_graphic(graphic);
        let mut parameters = Vec::new();
        for ((name, declaration), given) in declared.into_iter().zip(given) {
            let parameter = self.argument(subject, (name, &declaration), (feed, given), context)?;
            self.scope.define(name, None, Meaning::Term(parameter.value), None);
            parameters.push(parameter);
        }
        self.scope.leave_graphic(outside);
        Ok(parameters)
    }

    fn argument(
        &mut self,
        subject: &Subject<'a, '_>,
        (name, declaration): (&'a str, &Part<'a>),
        (feed, given): (Feed, Option<Term>),
        context: Context,
    ) -> Result<Parameter<'a>> {
        let place = context.place(declaration);
        self.graph().start_binding();
        let default = match declaration.get("default") {
            Some(default) if given.is_none() || matches!(feed, Feed::Either(_)) => self.value(&default)?,
            _ => self.graph().constant(Word::NULL),
        };
        let default = self.keep(default, self.fixing(), place).map(|term| self.session.compiler.read(term))?;
        let fallback = self.styled(name, &subject.styles, default, |_, value| Ok(value))?;
        let compiler = &mut self.session.compiler;
        let mut value = given.map_or(fallback, |given| compiler.read(given));
        let mut is_fed = compiler.graph.constant((given.is_some() && !matches!(feed, Feed::Entries(_))).into());
        if let Feed::Either(map) = feed {
            let map = compiler.read(map);
            let key = compiler.graph.text(name)?;
            let no = compiler.graph.constant(Word::FALSE);
            let has_entries = compiler.graph.has_entries(map);
            let entry = compiler.graph.entry_or(map, key, fallback);
            value = compiler.graph.select(has_entries, entry, value);
            is_fed = given.map_or(no, |_| compiler.graph.select(has_entries, no, is_fed));
        }
        let value = compiler.graph.coerce(value, schema::declared(declaration.field("type")))?;
        let is_fed = compiler.bind(is_fed, place)?;
        let (value, setter) = self.variable(value, PropertyType::Any, self.has_commands(), place)?;
        Ok(Parameter { name, value, setter, is_fed })
    }

    /// Adds the properties that feed parameters to the last node.
    pub(super) fn fed_properties(
        &mut self,
        subject: &Subject<'a, '_>,
        candidates: &[Candidate<'a>],
        context: Context,
    ) -> Result<()> {
        let mut fed = ByName::<Vec<(Context, &Parameter)>>::default();
        for Candidate { context, parameters, .. } in candidates {
            for parameter in parameters.iter().filter(|own| own.is_fed != Term::Constant(Word::FALSE)) {
                fed.entry(parameter.name).or_default().push((*context, parameter));
            }
        }
        for (name, parameters) in fed.into_iter().filter(|(name, _)| subject.kind.can_feed(context.parent_kind, name)) {
            let compiler = &mut self.session.compiler;
            compiler.graph.start_binding();
            let mut shown = compiler.graph.constant(Word::UNSET);
            for (own, parameter) in parameters {
                let is_chosen = own.holds_within(context, compiler);
                let is_fed = compiler.read(parameter.is_fed);
                let value = compiler.read(parameter.value);
                let both = compiler.graph.and(is_chosen, is_fed);
                shown = compiler.graph.select(both, value, shown);
            }
            self.tree.property(compiler, name, (shown, false), context.place(&subject.own[name]))?;
        }
        Ok(())
    }

    /// Adds a graphic under its component. `inside` is the context of that one's children.
    pub(super) fn graphic(
        &mut self,
        Candidate { graphic, context, parameters }: Candidate<'a>,
        inside: Context,
    ) -> Result<()> {
        let context = Context { guard: context.guard, choices: context.choices, graphic: Some(graphic), ..inside };
        let item = &self.library.graphics[graphic].part;
        let outside = self.scope.enter_graphic(graphic);
        for own in parameters {
            self.define(own.name, own.value, own.setter, None)?;
        }
        let own = own_properties(item, &GRAPHIC);
        let root = Subject {
            kind: &GRAPHIC,
            item,
            own: &own,
            states: context.states,
            own_states: None,
            styles: styles::Styles::new(),
        };
        if let Some(context) = self.where_it_has_a_size(&root, context)? {
            let inside = self.node(&root, context)?;
            self.properties(&root, context)?;
            let sizes = graphic::SIZES.map(|(name, viewport)| self.inner_size(&root, name, viewport, context));
            for ((name, _), size) in graphic::SIZES.into_iter().zip(sizes) {
                self.define(name, size?, None, None)?;
            }
            self.children(item, Children::Many, Term::Constant(Word::FALSE), inside)?;
        }
        self.scope.leave_graphic(outside);
        Ok(())
    }

    fn where_it_has_a_size(&mut self, root: &Subject<'a, '_>, context: Context) -> Result<Option<Context>> {
        let folds = std::mem::replace(&mut self.graph().folds, true);
        self.graph().start_binding();
        let [width, height] = graphic::SIZES
            .map(|(name, _)| self.effective(root, name, context).map(|size| self.graph().is_positive(size)));
        let has_size = self.graph().and(width?, height?);
        self.graph().folds = folds;
        let context = self.provided(has_size, root.item, context)?;
        if context.is_none() {
            let message = "a graphic needs a `width` and a `height` above 0, so this one is left out";
            self.warn(ErrorKind::Document, message.into(), root.item);
        }
        Ok(context)
    }

    /// A size in the graphic's own units.
    fn inner_size(&mut self, root: &Subject<'a, '_>, name: &str, viewport: &str, context: Context) -> Result<Term> {
        self.graph().start_binding();
        let inner = self.effective(root, viewport, context)?;
        let outer = self.effective(root, name, context)?;
        let size = self.graph().or(inner, outer);
        self.session.compiler.bind(size, context.place(root.item))
    }

    /// The value of a pattern. It is a tree of elements, so it is compiled as a program of its own, and run once.
    pub(super) fn pattern(&mut self, part: &Part<'a>, graphic: GraphicId) -> Result<Id> {
        let outer = &mut self.session.compiler;
        let mut compiler = Compiler::new(outer.options, self.host, outer.language, outer.options.metrics(), true)?;
        // With a copy of the heap, the resources so far mean the same there.
        compiler.graph.heap().clone_from(outer.graph.heap());
        let copied = outer.graph.heap().used() / 64;
        compiler.graph.spend(outer.graph.size() + copied)?;
        let mut inner = Inflater::new(Session::new(compiler), self.library, self.host, 0);
        inner.scope = self.scope.with_constants_only();
        inner.script = None;
        let own = own_properties(part, &PATTERN);
        let made = inner.component(&PATTERN, part, &own, Context { graphic: Some(graphic), ..TOP });
        let size = inner.graph().size() - self.graph().size();
        made.and_then(|_| inner.compile_templates()).and_then(|()| self.graph().spend(size))?;
        let compiled = inner.finish()?;
        self.session.warn_of_all(compiled.warnings);
        let mut instance = Instance::new(Arc::new(compiled.program.map_err(|mut errors| errors.swap_remove(0))?));
        instance.run();
        self.graph().spend(instance.instructions_spent() as usize / 16)?;
        let value: Value = instance.to_value()?;
        self.graph().value(&value)
    }
}

/// The keys of the top of a graphic or a pattern that are its properties.
fn own_properties<'a>(item: &Part<'a>, kind: &Kind) -> Passed<'a> {
    kind.properties(schema::ParentKind::Plain).filter_map(|own| Some((own.name, item.get(own.name)?))).collect()
}
