//! The walk over a document's items: through conditions, types and layouts to components, and on to
//! their children and graphics. It holds only what recurses.

use std::sync::Arc;

use bindweed_apl as apl;
use bindweed_apl::schema::{self, Children, GRAPHIC, Kind, PATTERN, PropertyType};
use bindweed_compiler::{Compiler, Id, Term};
use bindweed_core::{Error, ErrorKind, Limit, Result, Value, descend, text};
use bindweed_runtime::Instance;
use bindweed_runtime::plan::{Role, Tree, Typing};
use bindweed_vm::Word;

use super::behavior::BehaviorBuilder;
use super::component::{Component, Written};
use super::context::{Context, TOP};
use super::graphics::{self, Candidate};
use super::items::{self, Alternative, ITEM_KEYS, Outcome};
use super::layouts::{Admission, LayoutStack};
use super::library::GraphicId;
use super::lowering::Lowering;
use super::part::Part;
use super::rows::Rows;
use super::settable::Settable;
use super::siblings::Siblings;
use super::styles::StyleCompiler;
use super::templates::{ChildList, Templates};
use super::{parameters, resources};
use crate::session::{Compiled, Session};

/// What a component counts toward the program-size limit.
const COMPONENT_SIZE: usize = 16;

const NOT_NUMBERED: Term = Term::Constant(Word::FALSE);

pub struct Inflater<'a, 'c> {
    lowering: Lowering<'a, 'c>,
    styles: StyleCompiler<'a>,
    layouts: LayoutStack<'a>,
    settable: Settable<'a>,
    templates: Templates<'a>,
    /// The handlers and commands, which stay empty without the `commands` setting.
    behavior: BehaviorBuilder<'a>,
}

impl<'a, 'c> Inflater<'a, 'c> {
    /// `deepest_recursion` is how often a layout may stand for itself.
    pub fn new(lowering: Lowering<'a, 'c>, deepest_recursion: usize) -> Self {
        Self {
            lowering,
            styles: StyleCompiler::default(),
            layouts: LayoutStack::new(deepest_recursion),
            settable: Settable::default(),
            templates: Templates::default(),
            behavior: BehaviorBuilder::default(),
        }
    }

    /// Compiles the document. `data` is what came with it.
    pub fn document(&mut self, data: Option<&Value>) -> Result<()> {
        let lowering = &mut self.lowering;
        let document = lowering.library.document();
        lowering.session.warn_of_all(lowering.library.warnings());
        define_inputs(lowering, data)?;
        resources::load_document(lowering)?;
        let Some(template) = document
            .get("mainTemplate")
            .filter(|template| template.json.as_map().is_some())
        else {
            let error = Error::new(
                ErrorKind::Document,
                "an APL document needs a `mainTemplate` object",
            );
            return Err(error.with_path(&document.path));
        };
        parameters::define_from_data(lowering, &mut self.behavior.literals, &template)?;
        if lowering.has_commands() {
            self.behavior.add_document(lowering)?;
        }
        parameters::define_bindings(lowering, &template, 0, TOP)?;
        self.first_under(&template, ITEM_KEYS, &Written::default(), TOP)?;
        self.lowering.scope.leave(0);
        self.compile_templates()
    }

    /// Whether an attempt failed on layouts that stand for themselves, so that a lower depth may
    /// do.
    pub fn recursed_too_much(&self) -> bool {
        self.layouts.is_over_budget()
    }

    pub fn finish(self) -> Result<Compiled> {
        let Self {
            mut lowering,
            behavior,
            ..
        } = self;
        let library = lowering.library;
        let typing = lowering.is_typed().then(|| Typing {
            vocabulary: library.vocabulary,
            is_light: library.is_light(),
        });
        let behavior = if lowering.has_commands() {
            Some(behavior.finish(&mut lowering)?)
        } else {
            None
        };
        let tree = Tree {
            typing,
            ..lowering.tree.finish()
        };
        Ok(lowering
            .session
            .finish(|compiler| compiler.finish_tree(tree, behavior)))
    }

    /// Makes the first item that applies, of those under the first of `keys`.
    fn first_under<const N: usize>(
        &mut self,
        owner: &Part<'a>,
        keys: [&str; N],
        passed: &Written<'a>,
        context: Context,
    ) -> Result<Vec<Outcome>> {
        let items = items::under(&mut self.lowering, owner, keys)?;
        self.first_that_applies(&Alternative::all(items), passed, context)
    }

    /// Makes the first alternative that applies. `passed` is what the layouts around it hand down.
    fn first_that_applies(
        &mut self,
        alternatives: &[Alternative<'a>],
        passed: &Written<'a>,
        mut context: Context,
    ) -> Result<Vec<Outcome>> {
        let mut outcomes = Vec::new();
        let mut earlier_guard = None;
        for alternative in alternatives {
            let item = &alternative.item;
            if item.json.as_map().is_none() {
                continue;
            }
            let compiler = self.lowering.compiler();
            compiler.graph.start_binding();
            if let Some(earlier) = earlier_guard.take() {
                let none_so_far = compiler.holds(earlier, Word::FALSE);
                context = context.guarded(compiler.cell(
                    none_so_far,
                    Role::Computed,
                    context.place(item),
                )?);
            }
            let Some(inside) = alternative.where_it_applies(&mut self.lowering, context)? else {
                continue;
            };
            outcomes.extend(descend(|| self.item(item, passed, inside))?);
            if inside.guard == context.guard {
                // This item always applies, so no later one can.
                break;
            }
            earlier_guard = inside.guard;
        }
        Ok(outcomes)
    }

    /// Makes an item, once for each name that its `type` can come to.
    fn item(
        &mut self,
        item: &Part<'a>,
        passed: &Written<'a>,
        context: Context,
    ) -> Result<Vec<Outcome>> {
        let written = item.field("type").unwrap_or(&Value::Null);
        let name = written.as_str().unwrap_or_default();
        if !name.starts_with('@') && !self.lowering.has_expression(name) {
            return self.item_of_type(name, item, passed, context);
        }
        let part = item.entry("type", written);
        let value = self.lowering.begin(&part)?;
        let text = self.lowering.graph().coerce(value, PropertyType::String)?;
        let chosen = self
            .lowering
            .choose_name(text, Role::Computed, context.place(&part))?;
        if let Term::Constant(word) = chosen.name {
            let name = self
                .lowering
                .graph()
                .heap()
                .as_text(word)
                .unwrap_or_default()
                .to_owned();
            return self.item_of_type(&name, item, passed, context);
        }
        let library = self.lowering.library;
        let names: Vec<String> = match chosen.alternatives {
            Some(names) => names
                .into_iter()
                .filter(|name| library.is_type(name, context.graphic))
                .collect(),
            None => library
                .type_names(context.graphic)
                .into_iter()
                .map(str::to_owned)
                .collect(),
        };
        let context = Context {
            choices: context.choices + 1,
            ..context
        };
        let mut outcomes = Vec::new();
        for name in names {
            let is_chosen = self.lowering.is_named(chosen.name, &name)?;
            if let Some(context) = self.lowering.provided(is_chosen, &part, context)? {
                outcomes.extend(self.item_of_type(&name, item, passed, context)?);
            }
            self.lowering.graph().start_binding();
        }
        Ok(outcomes)
    }

    fn item_of_type(
        &mut self,
        name: &str,
        item: &Part<'a>,
        passed: &Written<'a>,
        context: Context,
    ) -> Result<Vec<Outcome>> {
        let size = COMPONENT_SIZE + passed.len() + item.key_count() * (1 + item.path.len() / 64);
        self.lowering
            .graph()
            .spend(size)
            .map_err(|error| error.with_path(&item.path))?;
        let mut written = passed.clone();
        written.reserve(item.key_count());
        for (key, json) in item.json.as_map().unwrap_or_default() {
            if key != "type" && key != "when" {
                written.entry(key).or_insert_with(|| item.entry(key, json));
            }
        }
        let library = self.lowering.library;
        if let Some(kind) = library.vocabulary_in(context.graphic).kind(name) {
            return self.component(kind, item, &written, context);
        }
        if context.graphic.is_none()
            && let Some((&name, layout)) = library.layouts.get_key_value(name)
        {
            return self.layout(name, layout, written, context);
        }
        warn_of_unknown_type(&mut self.lowering, name, item, context);
        Ok(Vec::new())
    }

    /// Expands a layout in place.
    fn layout(
        &mut self,
        name: &'a str,
        layout: &Part<'a>,
        mut written: Written<'a>,
        context: Context,
    ) -> Result<Vec<Outcome>> {
        let lowering = &mut self.lowering;
        let compiler = lowering.compiler();
        let admission = self.layouts.enter(
            name,
            context.depth,
            compiler.graph.size(),
            &compiler.options.limits,
        )?;
        if let Admission::Refused(limit) = admission {
            fail_when_reached(compiler, limit, layout, context)?;
            return Ok(Vec::new());
        }
        let outside = lowering.scope.depth();
        let library = lowering.library;
        let all_are_settable = lowering.has_commands() || written.contains_key("id");
        let is_settable = |parameter: &str| {
            all_are_settable
                || self.settable.has_id(name, layout)
                || self.settable.is_set_by_a_command(library, parameter)
        };
        let literals = &mut self.behavior.literals;
        parameters::define_from_arguments(
            lowering,
            literals,
            layout,
            &mut written,
            is_settable,
            context,
        )?;
        parameters::define_bindings(lowering, layout, outside, context)?;
        let outcomes = self.first_under(layout, ITEM_KEYS, &written, context)?;
        self.lowering.scope.leave(outside);
        self.layouts.leave();
        Ok(outcomes)
    }

    /// Makes a component wherever it has the properties that it needs.
    fn component(
        &mut self,
        kind: &'static Kind,
        item: &Part<'a>,
        written: &Written<'a>,
        context: Context,
    ) -> Result<Vec<Outcome>> {
        let lowering = &mut self.lowering;
        if context.depth >= lowering.compiler().options.limits.get(Limit::Nesting) {
            fail_when_reached(lowering.compiler(), Limit::Nesting, item, context)?;
            return Ok(Vec::new());
        }
        let outside = lowering.scope.depth();
        parameters::define_bindings(lowering, item, outside, context)?;
        let component = Component::new(lowering, &mut self.styles, kind, item, written, context)?;
        let (has_required, lacking) = component.has_required(lowering, context)?;
        let outcomes = match lowering.provided(has_required, item, context)? {
            Some(context) => vec![self.add_component(&component, context)?],
            None => {
                lowering.session.warn(kind.lacks(lacking), &item.path);
                Vec::new()
            }
        };
        self.lowering.scope.leave(outside);
        Ok(outcomes)
    }

    /// Adds a component to the tree, with all that is in it.
    fn add_component(
        &mut self,
        component: &Component<'a, '_>,
        context: Context,
    ) -> Result<Outcome> {
        let lowering = &mut self.lowering;
        let Component { kind, item, .. } = *component;
        let inside = component.add_node(lowering, context)?;
        // To let commands set a `source`, all graphics are compiled. That is worth it only if one
        // does.
        let mut source_setter = None;
        if lowering.has_commands()
            && kind.name == schema::VECTOR_GRAPHIC
            && self
                .settable
                .is_set_by_a_command(lowering.library, "source")
        {
            source_setter = Some(lowering.compiler().setter(context.place(item))?);
        }
        if let Some(node) = inside.parent {
            self.behavior.add_component(
                lowering,
                node,
                component,
                source_setter,
                &self.layouts,
                context,
            )?;
        }
        let candidates =
            graphics::candidates(lowering, component, source_setter, compile_pattern, context)?;
        component.add_properties(lowering, context)?;
        graphics::add_fed_properties(lowering, component, &candidates, context)?;

        let shape = kind.children.of(|key| item.field(key));
        let numbering = component.written_term(lowering, "numbering", context)?;
        let numbered = match component.written_term(lowering, "numbered", context)? {
            Some(numbered) if shape == Children::Many && !kind.is_open => numbered,
            _ => NOT_NUMBERED,
        };
        self.children(ChildList {
            parent: item,
            shape,
            numbered,
            context: inside,
        })?;
        for candidate in &candidates {
            self.graphic(candidate, candidate.context_in(inside))?;
        }
        Ok(Outcome {
            guard: context.guard,
            numbering,
        })
    }

    /// Adds a graphic as a node under its component. Its elements are made as components are.
    fn graphic(&mut self, candidate: &Candidate<'a>, context: Context) -> Result<()> {
        let lowering = &mut self.lowering;
        let item = &lowering.library.graphics[candidate.graphic].part;
        let outside = lowering.scope.enter_graphic(candidate.graphic);
        candidate.define_parameters(lowering)?;
        let written = graphics::properties_of_top(item, &GRAPHIC);
        let top = Component::unstyled(&GRAPHIC, item, &written, context);
        if let Some(context) = graphics::where_it_has_a_size(lowering, &top, context)? {
            let inside = top.add_node(lowering, context)?;
            top.add_properties(lowering, context)?;
            graphics::define_sizes(lowering, &top, context)?;
            self.children(ChildList {
                parent: item,
                shape: Children::Many,
                numbered: NOT_NUMBERED,
                context: inside,
            })?;
        }
        self.lowering.scope.leave_graphic(outside);
        Ok(())
    }

    /// Makes children in place, or calls a template for them.
    fn children(&mut self, children: ChildList<'a, '_>) -> Result<()> {
        if children.shape == Children::None {
            return Ok(());
        }
        let is_outermost = self.templates.open(children.parent);
        if self.templates.is_needed_for(children) {
            self.templates
                .call(&mut self.lowering, children, self.layouts.depth())?;
        } else {
            self.children_in_place(children)?;
        }
        if is_outermost {
            self.templates.close(children.parent);
        }
        Ok(())
    }

    /// Makes the only child, or else `firstItem`, the items or the rows of `data`, and `lastItem`.
    fn children_in_place(&mut self, children: ChildList<'a, '_>) -> Result<()> {
        let ChildList {
            parent,
            shape,
            numbered,
            context,
        } = children;
        let nothing_passed = Written::default();
        if shape != Children::Many {
            self.first_under(parent, ITEM_KEYS, &nothing_passed, context)?;
            return Ok(());
        }
        if context.graphic.is_none() {
            self.first_under(parent, ["firstItem"], &nothing_passed, context)?;
        }
        let items = items::under(&mut self.lowering, parent, ITEM_KEYS)?;
        if !items.is_empty() {
            let outside = self.lowering.scope.depth();
            match parent.get("data") {
                Some(data) if self.lowering.library.has_conditions(context.graphic) => {
                    let rows = Rows::begin(&mut self.lowering, &data, &items, numbered, context)?;
                    let outcomes =
                        self.first_that_applies(&rows.alternatives, &nothing_passed, rows.context)?;
                    rows.finish(self.lowering.compiler(), &data, &outcomes)?;
                }
                _ => self.listed_items(&items, numbered, context)?,
            }
            self.lowering.scope.leave(outside);
        }
        if context.graphic.is_none() {
            self.first_under(parent, ["lastItem"], &nothing_passed, context)?;
        }
        Ok(())
    }

    fn listed_items(&mut self, items: &[Part<'a>], numbered: Term, context: Context) -> Result<()> {
        let mut siblings = Siblings::begin(&mut self.lowering, items.len(), numbered, context)?;
        let outside = self.lowering.scope.depth();
        for (position, item) in items.iter().enumerate() {
            siblings.define_counts(&mut self.lowering, item)?;
            let alternatives = Alternative::all(item.elements());
            let outcomes = self.first_that_applies(&alternatives, &Written::default(), context)?;
            self.lowering.scope.leave(outside);
            if position + 1 < items.len() {
                siblings.advance(&mut self.lowering, item, &outcomes)?;
            }
        }
        Ok(())
    }

    /// Compiles the templates that have been called, and those that they call. No variable may be
    /// in scope.
    fn compile_templates(&mut self) -> Result<()> {
        while let Some(template) = self.templates.next_pending() {
            let outside = template
                .graphic
                .map(|graphic| self.lowering.scope.enter_graphic(graphic));
            let children = template.enter(&mut self.lowering);
            self.children_in_place(children)?;
            if let Some(outside) = outside {
                self.lowering.scope.leave_graphic(outside);
            }
            self.lowering.scope.leave(0);
        }
        Ok(())
    }
}

/// Declares what the host gives a document: the times, its data and its resources.
fn define_inputs(lowering: &mut Lowering, data: Option<&Value>) -> Result<()> {
    let compiler = &mut lowering.session.compiler;
    for name in apl::TIMES {
        compiler.time(name)?;
    }
    let data = match data {
        Some(data) => Some(compiler.graph.heap().import(data, false)?),
        None => None,
    };
    compiler.data(data)?;
    for (name, value) in &compiler.options.resources {
        let value = compiler.graph.heap().import(value, false)?;
        lowering
            .scope
            .define_resource(name.clone(), Term::Constant(value));
    }
    Ok(())
}

/// Passes a limit at a place: now if the place is always reached, and otherwise whenever it is.
fn fail_when_reached(
    compiler: &mut Compiler,
    limit: Limit,
    part: &Part,
    context: Context,
) -> Result<()> {
    if context.is_certain() {
        return Err(compiler
            .options
            .limits
            .exceeded(limit)
            .with_path(&part.path));
    }
    let failure = compiler.graph.exceed(limit)?;
    compiler.cell(failure, Role::Computed, context.place(part))?;
    Ok(())
}

fn warn_of_unknown_type(lowering: &mut Lowering, name: &str, item: &Part, context: Context) {
    let message = match (name, context.graphic) {
        ("", None) => "this component has no `type`, so it is left out".to_owned(),
        ("", Some(_)) => "this element has no `type`, so it is left out".to_owned(),
        (_, None) => format!(
            "unknown component or layout `{}`, which is left out",
            text::brief(name)
        ),
        (_, Some(_)) => format!("unknown element `{}`, which is left out", text::brief(name)),
    };
    let library = lowering.library;
    let help = lowering
        .session
        .suggest(name, || library.type_names(context.graphic));
    let place = item.get("type").unwrap_or_else(|| item.clone());
    lowering.session.warn(
        Error::new(ErrorKind::Name, message).with_optional_help(help),
        &place.path,
    );
}

/// The value of a pattern. It is a tree of elements, so it is compiled as a separate program, and
/// run once.
fn compile_pattern<'a>(
    outer: &mut Lowering<'a, '_>,
    part: &Part<'a>,
    graphic: GraphicId,
) -> Result<Id> {
    let options = outer.compiler().options;
    let language = outer.compiler().language;
    let mut compiler = Compiler::new(options, outer.host, language, options.metrics(), true)?;
    // With a copy of the heap, the resources so far mean the same there.
    compiler.graph.heap().clone_from(outer.graph().heap());
    let copied = outer.graph().heap().used() / 64;
    compiler.graph.spend(outer.graph().size() + copied)?;
    let mut lowering = Lowering::new(Session::new(compiler), outer.library, outer.host, false);
    lowering.scope = outer.scope.with_constants_only();

    let mut inflater = Inflater::new(lowering, 0);
    let written = graphics::properties_of_top(part, &PATTERN);
    inflater.component(
        &PATTERN,
        part,
        &written,
        Context {
            graphic: Some(graphic),
            ..TOP
        },
    )?;
    let size = inflater.lowering.graph().size() - outer.graph().size();
    inflater.compile_templates()?;
    outer.graph().spend(size)?;
    let compiled = inflater.finish()?;
    outer.session.warn_of_all(compiled.warnings);
    let program = compiled
        .program
        .map_err(|mut errors| errors.swap_remove(0))?;

    let mut instance = Instance::new(Arc::new(program));
    instance.run();
    outer
        .graph()
        .spend(instance.instructions_spent() as usize / 16)?;
    outer.graph().value(&instance.to_value()?)
}
