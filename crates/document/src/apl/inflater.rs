//! The walk over a document's items: through conditions, types and layouts to components, and on to
//! their children and graphics. Where an item is not expanded in place, it leaves a call.

use bindweed_apl as apl;
use bindweed_apl::schema::{self, Children, GRAPHIC, Kind, PropertyType};
use bindweed_compiler::{Compiler, Term};
use bindweed_core::{Error, ErrorKind, Limit, Result, Value, descend, text};
use bindweed_runtime::Module;
use bindweed_runtime::plan::{Cell, Role, Tree, Typing};
use bindweed_vm::Word;

use super::behavior::{BehaviorBuilder, PlanKind};
use super::calls::{self, Call, ITEM_RESULTS, Reach, Targets};
use super::children::{self, ChildList};
use super::component::{self, Component, Written};
use super::context::{Context, TOP};
use super::definitions::ByName;
use super::graphics::{self, Candidate};
use super::inlining::{Inlining, Mode, TINY, Use};
use super::items::{self, Alternative, Choice, ITEM_KEYS, Outcome};
use super::layouts::LayoutStack;
use super::lowering::Lowering;
use super::module_body::Results;
use super::part::Part;
use super::signature::ModuleKind;
use super::styles::StyleCompiler;
use super::{linkage, outline, parameters, resources};
use crate::session::Compiled;

/// What a component counts toward the program-size limit.
const COMPONENT_SIZE: usize = 16;
const NOT_NUMBERED: Term = Term::Constant(Word::FALSE);
/// The keys of an item that a component reads from the item itself, and not from its properties.
const COMPONENT_KEYS: [&str; 7] = [
    "bind",
    "item",
    "items",
    "data",
    "firstItem",
    "lastItem",
    "strategy",
];

pub struct Inflater<'a, 'c> {
    lowering: Lowering<'a, 'c>,
    styles: StyleCompiler<'a>,
    layouts: LayoutStack<'a>,
    inlining: Inlining,
    /// The handlers and commands, which stay empty without the `commands` setting.
    behavior: BehaviorBuilder<'a>,
}

impl<'a, 'c> Inflater<'a, 'c> {
    pub fn new(lowering: Lowering<'a, 'c>, mode: Mode) -> Self {
        Self {
            lowering,
            styles: StyleCompiler::default(),
            layouts: LayoutStack::default(),
            inlining: Inlining::new(mode),
            behavior: BehaviorBuilder::default(),
        }
    }

    pub fn lowering(&mut self) -> &mut Lowering<'a, 'c> {
        &mut self.lowering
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
        self.body(&template, 0, &Written::default(), TOP)?;
        self.lowering.scope.leave(0);
        Ok(())
    }

    /// The program, and what it can call.
    pub fn finish(self) -> Result<(Compiled, Reach)> {
        let Self {
            mut lowering,
            behavior,
            inlining,
            ..
        } = self;
        let mut linkage = None;
        if inlining.can_call() && (lowering.is_full() || !lowering.reach.calls.is_empty()) {
            linkage = Some(linkage::linkage(&mut lowering)?);
        }
        let plan = if linkage.is_some() {
            PlanKind::Linked
        } else {
            PlanKind::Whole
        };
        let behavior = behavior.finish(&mut lowering, plan)?;
        let tree = tree_of(&mut lowering);
        let compiled = lowering
            .session
            .finish(|compiler| compiler.finish_tree(tree, behavior, linkage));
        Ok((compiled, lowering.reach))
    }

    /// The module, and what it can call.
    pub fn finish_module(mut self, results: Results) -> Result<(Module, Reach)> {
        self.lowering.scope.leave(0);
        let behavior = self.behavior.finish(&mut self.lowering, PlanKind::Module)?;
        let tree = tree_of(&mut self.lowering);
        let module = self
            .lowering
            .session
            .into_compiler()?
            .finish_module(tree, behavior, results)?;
        Ok((module, self.lowering.reach))
    }

    pub fn style_module(&mut self, name: &str, context: Context) -> Result<Results> {
        self.styles.module(&mut self.lowering, name, context)
    }

    /// Makes the first item that applies, of those under the first of `keys`.
    pub fn first_under<const N: usize>(
        &mut self,
        owner: &Part<'a>,
        keys: [&str; N],
        passed: &Written<'a>,
        context: Context,
    ) -> Result<Vec<Outcome>> {
        let mut alternatives = Alternative::all(items::under(&mut self.lowering, owner, keys)?);
        for alternative in &mut alternatives {
            if items::is_computed(&self.lowering, &alternative.item) {
                let item = std::slice::from_ref(&alternative.item);
                alternative.computed = Some(items::spliced(&mut self.lowering, item, context)?.0);
            }
        }
        Ok(self
            .first_that_applies(&alternatives, passed, context)?
            .outcomes)
    }

    /// Makes the first alternative that applies. `passed` is what the layouts around it hand down.
    pub fn first_that_applies(
        &mut self,
        alternatives: &[Alternative<'a>],
        passed: &Written<'a>,
        mut context: Context,
    ) -> Result<Choice> {
        let mut choice = Choice::default();
        let mut earlier_guard = None;
        for alternative in alternatives {
            let item = &alternative.item;
            if item.json.as_map().is_none() && alternative.computed.is_none() {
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
            if let Some(list) = alternative.computed {
                let applies =
                    self.computed_alternative(list, item, passed, (context, inside), &mut choice)?;
                earlier_guard = Some(applies);
                continue;
            }
            choice
                .outcomes
                .extend(descend(|| self.item(item, passed, inside))?);
            choice.guards.push(inside.guard);
            if inside.guard == context.guard {
                // This item always applies, so no later one can.
                break;
            }
            earlier_guard = inside.guard;
        }
        Ok(choice)
    }

    /// Calls the items that an expression has come to, and returns the cell that tells whether any
    /// of them applies. The contexts are that of the choice, and that of this alternative.
    fn computed_alternative(
        &mut self,
        list: Term,
        item: &Part<'a>,
        passed: &Written<'a>,
        (context, inside): (Context, Context),
        choice: &mut Choice,
    ) -> Result<Cell> {
        let mut known = Vec::new();
        if let Term::Constant(constant) = list {
            known.push(calls::json_target(&mut self.lowering, constant)?);
        }
        let (outcome, applies) =
            self.call_items((list, Targets::Json(known)), item, passed, inside)?;
        let compiler = self.lowering.compiler();
        compiler.graph.start_binding();
        let holds = compiler.holds(applies, Word::TRUE);
        let guard = compiler.cell(holds, Role::Computed, context.place(item))?;
        choice.outcomes.push(Outcome {
            guard: Some(guard),
            ..outcome
        });
        choice.guards.push(Some(guard));
        Ok(guard)
    }

    /// Makes an item, once for each name that its `type` can come to if those are few.
    pub fn item(
        &mut self,
        item: &Part<'a>,
        passed: &Written<'a>,
        context: Context,
    ) -> Result<Vec<Outcome>> {
        let written = item.field("type").unwrap_or(&Value::Null);
        let name = written.as_str().unwrap_or_default();
        if !apl::is_live(name) || item.is_plain() {
            return self.item_of_type(name, item, passed, context);
        }
        let part = item.entry("type", written);
        let value = self.lowering.begin(&part)?;
        let text = self.lowering.graph().coerce(value, PropertyType::String)?;
        let role = self.lowering.structure_role(context);
        let chosen = self
            .lowering
            .choose_name(text, role, context.place(&part))?;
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
        let mut names = chosen.alternatives;
        if let Some(names) = &mut names {
            names.retain(|name| library.is_type(name, context.graphic));
        }
        let names = match names {
            // Each choice multiplies the size of all that lies in it.
            Some(names) if !context.is_in_choice || !self.inlining.can_call() => names,
            None if !self.inlining.can_call() => library
                .type_names(context.graphic)
                .into_iter()
                .map(str::to_owned)
                .collect(),
            names => {
                let targets = names.map_or(Targets::AllNames, Targets::Names);
                return Ok(vec![self.call_type(
                    (chosen.name, targets),
                    item,
                    passed,
                    context,
                )?]);
            }
        };
        let context = Context {
            is_in_choice: true,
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

    /// The properties of an item, after those that are handed down to it.
    fn properties(&mut self, item: &Part<'a>, passed: &Written<'a>) -> Result<Written<'a>> {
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
        Ok(written)
    }

    fn item_of_type(
        &mut self,
        name: &str,
        item: &Part<'a>,
        passed: &Written<'a>,
        context: Context,
    ) -> Result<Vec<Outcome>> {
        let written = self.properties(item, passed)?;
        let library = self.lowering.library;
        let Some(layout) = library
            .layout_named(name)
            .filter(|_| context.graphic.is_none())
        else {
            return self.expand(name, item, written, context);
        };
        let outline = outline::outline(library, layout);
        let used = Use {
            definition: library.layouts[layout].definition.json,
            is_tiny: outline.size <= TINY
                && outline.nested.is_empty()
                && !outline.has_computed_type,
            is_needed: context.is_certain(),
        };
        // Where nothing is in doubt, constants end a recursion, or else a limit does now.
        let may_not_end = self.layouts.is_open(name) && !context.is_certain();
        if !may_not_end
            && let Some(expansion) = self.inlining.begin(used, self.lowering.graph().size())
        {
            let outcomes = self.layout(layout, written, context)?;
            self.inlining.end(expansion, self.lowering.graph().size());
            return Ok(outcomes);
        }
        Ok(vec![self.call_layout(layout, item, &written, context)?])
    }

    /// Expands the component or the layout of a name in place.
    pub fn expand(
        &mut self,
        name: &str,
        item: &Part<'a>,
        written: Written<'a>,
        context: Context,
    ) -> Result<Vec<Outcome>> {
        let library = self.lowering.library;
        if let Some(kind) = library.vocabulary_in(context.graphic).kind(name) {
            let bindings = item.get("bind");
            if let Some(outcome) =
                self.call_if_bind_is_computed(Some(kind), item, &written, context)?
            {
                return Ok(vec![outcome]);
            }
            return self.component(kind, item, bindings.as_ref(), &written, context);
        }
        if let Some(layout) = library
            .layout_named(name)
            .filter(|_| context.graphic.is_none())
        {
            return self.layout(layout, written, context);
        }
        warn_of_unknown_type(&mut self.lowering, name, item, context);
        Ok(Vec::new())
    }

    fn layout(
        &mut self,
        position: usize,
        mut written: Written<'a>,
        context: Context,
    ) -> Result<Vec<Outcome>> {
        let lowering = &mut self.lowering;
        let library = lowering.library;
        let (name, layout) = library.layout(position);
        if self.layouts.depth() >= lowering.compiler().options.limits.get(Limit::Recursion) {
            fail_when_reached(lowering.compiler(), Limit::Recursion, &layout, context)?;
            return Ok(Vec::new());
        }
        self.layouts.enter(name, context.depth);
        let outside = lowering.scope.depth();
        // A parameter that nothing can set is a plain value, so a constant still folds.
        let all_are_settable = lowering.has_commands()
            || written.contains_key("id")
            || outline::outline(library, position).has_id;
        let is_settable =
            |parameter: &str| all_are_settable || library.survey().set_names.contains(parameter);
        let literals = &mut self.behavior.literals;
        parameters::define_from_arguments(
            lowering,
            literals,
            &layout,
            &mut written,
            is_settable,
            context,
        )?;
        let outcomes = self.body(&layout, outside, &written, context)?;
        self.lowering.scope.leave(outside);
        self.layouts.leave();
        Ok(outcomes)
    }

    /// The `bind` and the item of a layout or of the main template, whose variables begin at
    /// `outside`.
    fn body(
        &mut self,
        owner: &Part<'a>,
        outside: usize,
        passed: &Written<'a>,
        context: Context,
    ) -> Result<Vec<Outcome>> {
        if let Some(outcome) = self.call_if_bind_is_computed(None, owner, passed, context)? {
            return Ok(vec![outcome]);
        }
        parameters::define_bindings(
            &mut self.lowering,
            owner.get("bind").as_ref(),
            outside,
            context,
        )?;
        self.first_under(owner, ITEM_KEYS, passed, context)
    }

    /// A component of a kind, or else the body of a layout, with `bindings` for its `bind`.
    pub fn with_bindings(
        &mut self,
        kind: Option<&str>,
        owner: &Part<'a>,
        bindings: &Part<'a>,
        passed: &Written<'a>,
        context: Context,
    ) -> Result<Vec<Outcome>> {
        let vocabulary = self.lowering.library.vocabulary_in(context.graphic);
        if let Some(kind) = kind.and_then(|name| vocabulary.kind(name)) {
            return self.component(kind, owner, Some(bindings), passed, context);
        }
        parameters::define_bindings(&mut self.lowering, Some(bindings), 0, context)?;
        self.first_under(owner, ITEM_KEYS, passed, context)
    }

    /// Makes a component wherever it has the properties that it needs.
    pub fn component(
        &mut self,
        kind: &'static Kind,
        item: &Part<'a>,
        bindings: Option<&Part<'a>>,
        written: &Written<'a>,
        context: Context,
    ) -> Result<Vec<Outcome>> {
        let lowering = &mut self.lowering;
        if context.depth >= lowering.compiler().options.limits.get(Limit::Nesting) {
            fail_when_reached(lowering.compiler(), Limit::Nesting, item, context)?;
            return Ok(Vec::new());
        }
        let outside = lowering.scope.depth();
        parameters::define_bindings(lowering, bindings, outside, context)?;
        let styles = (&mut self.styles, &mut self.inlining);
        let component = Component::new(lowering, styles, kind, item, written, context)?;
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
        let mut source_setter = None;
        if lowering.has_commands()
            && kind.name == schema::VECTOR_GRAPHIC
            && (lowering.is_full() || lowering.library.survey().set_names.contains("source"))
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
        let candidates = graphics::candidates(
            lowering,
            &mut self.inlining,
            component,
            source_setter,
            context,
        )?;
        component.add_properties(lowering, context)?;
        let mut fed_by_call = ByName::default();
        if let Some(call) = candidates.call {
            let placeholder = component::attach(lowering, None, item, inside)?;
            fed_by_call = call.emit(lowering, placeholder, item)?;
        }
        if let Some(node) = inside.parent {
            graphics::add_fed_properties(
                lowering,
                node,
                component,
                &candidates.inlined,
                &fed_by_call,
                context,
            )?;
        }
        let shape = kind.children.of(|key| item.field(key));
        let numbering = component.written_term(lowering, "numbering", context)?;
        let numbered = match component.written_term(lowering, "numbered", context)? {
            Some(numbered) if shape == Children::Many && !kind.is_open => numbered,
            _ => NOT_NUMBERED,
        };
        let children = ChildList {
            parent: item,
            shape,
            numbered,
            context: inside,
        };
        children::add(self, children)?;
        for candidate in &candidates.inlined {
            self.graphic(candidate, candidate.context_in(inside))?;
        }
        Ok(Outcome {
            guard: context.guard,
            numbering,
            stride: None,
        })
    }

    /// Adds a graphic as a node under its component. Its elements are made as components are.
    pub fn graphic(&mut self, candidate: &Candidate<'a>, context: Context) -> Result<()> {
        let lowering = &mut self.lowering;
        let item = &lowering.library.graphic(candidate.graphic);
        let outside = lowering.scope.enter_graphic(candidate.graphic);
        candidate.define_parameters(lowering)?;
        let written = graphics::properties_of_top(item, &GRAPHIC);
        let top = Component::unstyled(&GRAPHIC, item, &written, context);
        if let Some(context) = graphics::where_it_has_a_size(lowering, &top, context)? {
            let inside = top.add_node(lowering, context)?;
            top.add_properties(lowering, context)?;
            graphics::define_sizes(lowering, &top, context)?;
            let children = ChildList {
                parent: item,
                shape: Children::Many,
                numbered: NOT_NUMBERED,
                context: inside,
            };
            children::add(self, children)?;
        }
        self.lowering.scope.leave_graphic(outside);
        Ok(())
    }

    fn call_layout(
        &mut self,
        layout: usize,
        item: &Part<'a>,
        written: &Written<'a>,
        mut context: Context,
    ) -> Result<Outcome> {
        let library = self.lowering.library;
        let (name, _) = library.layout(layout);
        let target = Term::Constant(self.lowering.graph().heap().key(name)?);
        let mut call = Call::new(
            &self.lowering,
            ModuleKind::Type,
            (target, Targets::Names(vec![name.to_owned()])),
            context.states,
            context,
        );
        call.layout = Some(layout);
        // A row's position has to be right even if its call fails.
        let always_counts =
            !outline::head(library, layout).may_not_count && !written.contains_key("numbering");
        context.needs_outcome &= context.is_top || !always_counts;
        Ok(self.call(call, item, written, context)?.0)
    }

    /// Calls the component or the layout that a computed `type` names.
    fn call_type(
        &mut self,
        target: (Term, Targets),
        item: &Part<'a>,
        passed: &Written<'a>,
        context: Context,
    ) -> Result<Outcome> {
        let written = self.properties(item, passed)?;
        let mut call = Call::new(
            &self.lowering,
            ModuleKind::Type,
            target,
            context.states,
            context,
        );
        if COMPONENT_KEYS.iter().any(|key| item.field(key).is_some()) {
            call.signature.owner = Some(item.clone());
        }
        Ok(self.call(call, item, &written, context)?.0)
    }

    /// Calls the first that applies of the items in a value. Returns the cell that tells whether any
    /// does, too.
    pub fn call_items(
        &mut self,
        target: (Term, Targets),
        part: &Part<'a>,
        passed: &Written<'a>,
        context: Context,
    ) -> Result<(Outcome, Cell)> {
        let mut call = Call::new(
            &self.lowering,
            ModuleKind::Items,
            target,
            context.states,
            context,
        );
        call.signature.path = Some(part.path.to_string());
        let context = Context {
            needs_outcome: true,
            ..context
        };
        let (outcome, applies) = self.call(call, part, passed, context)?;
        Ok((outcome, applies.expect("the outcome was asked for")))
    }

    /// If an expression gives some of an owner's bindings, all that sees them is compiled when they
    /// are known. The owner is a component of a kind, or else a layout or the main template.
    fn call_if_bind_is_computed(
        &mut self,
        kind: Option<&'static Kind>,
        owner: &Part<'a>,
        passed: &Written<'a>,
        context: Context,
    ) -> Result<Option<Outcome>> {
        if !self.lowering.is_full() {
            return Ok(None);
        }
        let bindings = owner.elements_of(["bind"]);
        if !bindings
            .iter()
            .any(|binding| items::is_computed(&self.lowering, binding))
        {
            return Ok(None);
        }
        let (list, _) = items::spliced(&mut self.lowering, &bindings, context)?;
        let mut known = Vec::new();
        if let Term::Constant(constant) = list {
            known.push(calls::json_target(&mut self.lowering, constant)?);
        }
        let mut call = Call::new(
            &self.lowering,
            ModuleKind::Bind,
            (list, Targets::Json(known)),
            context.states,
            context,
        );
        call.signature.owner = Some(owner.clone());
        call.signature.owner_kind = kind.map(|kind| kind.name);
        call.signature.path = owner.get("bind").map(|bind| bind.path.to_string());
        Ok(Some(self.call(call, owner, passed, context)?.0))
    }

    /// Leaves a placeholder for an item, and calls its module. If the context needs the outcome, it
    /// also returns the cell that tells whether the item applies.
    fn call(
        &mut self,
        mut call: Call<'a>,
        item: &Part<'a>,
        written: &Written<'a>,
        context: Context,
    ) -> Result<(Outcome, Option<Cell>)> {
        let lowering = &mut self.lowering;
        call.pass(lowering, &mut self.behavior.literals, written, context)?;
        let placeholder = component::attach(lowering, None, item, context)?;
        if lowering.has_commands() {
            self.behavior
                .add_placeholder(lowering, placeholder, &self.layouts, context)?;
        }
        let results = if context.needs_outcome {
            &ITEM_RESULTS[..]
        } else {
            &[]
        };
        let cells = call.emit(
            lowering,
            Some(placeholder),
            results,
            self.layouts.depth(),
            (item, context),
        )?;
        let outcome = Outcome {
            guard: context.guard,
            numbering: None,
            stride: cells.first().copied(),
        };
        Ok((outcome, cells.get(1).copied()))
    }
}

fn tree_of(lowering: &mut Lowering) -> Tree {
    let mut tree = std::mem::take(&mut lowering.tree).finish();
    if lowering.is_typed() {
        tree.typing = Some(Typing {
            vocabulary: lowering.library.vocabulary,
            is_light: lowering.library.is_light(),
        });
    }
    tree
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
            .resources
            .define(None, name.clone(), Term::Constant(value));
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
