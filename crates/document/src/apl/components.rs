//! From an item to a component, or to an element of a graphic: its `when`, its `type`, and its node.

use bindweed_apl::schema::{Children, Kind, ParentKind, PropertyType, Vocabulary};
use bindweed_compiler::{Id, Place, Term};
use bindweed_core::{Error, ErrorKind, Limit, Result, Value, descend, text};
use bindweed_runtime::plan::{Cell, Role};
use bindweed_vm::Word;

use super::children::Gate;
use super::properties::Subject;
use super::tree::Attachment;
use super::{Context, Inflater, Part, Passed};

/// What a component counts toward the program-size limit.
const COMPONENT_SIZE: usize = 16;

/// A component that an item can come to.
pub struct Leaf {
    /// The cell that tells whether it does, unless it does in every row.
    pub guard: Option<Cell>,
    /// Its `numbering` property.
    pub numbering: Option<Term>,
}

impl<'a> Inflater<'a, '_> {
    /// The items under the first of `keys`. A parameter that was passed components stands for them.
    pub(super) fn items<const N: usize>(&mut self, owner: &Part<'a>, keys: [&str; N]) -> Result<Vec<Part<'a>>> {
        let mut items = Vec::new();
        for item in owner.elements_of(keys) {
            match self.scope.written(&item) {
                Some(written) => items.extend(written.elements()),
                None if item.json.as_str().is_some_and(|text| self.session.compiler.language.has_expression(text)) => {
                    if self.begin(&item).map(|value| self.graph().as_constant(value))? != Some(Word::NULL) {
                        self.warn(
                            ErrorKind::Document,
                            "components cannot come from data or from an expression, so this is left out".into(),
                            &item,
                        );
                    }
                    items.push(item);
                }
                None => items.push(item),
            }
        }
        let size = items.iter().map(|item| 1 + item.path.len() / 64).sum();
        self.graph().spend(size).map(|()| items)
    }

    /// Makes the first of `items` whose gate and `when` hold.
    pub(super) fn first_that_applies(
        &mut self,
        items: &[(Part<'a>, Gate)],
        passed: &Passed<'a>,
        mut context: Context,
    ) -> Result<Vec<Leaf>> {
        let mut leaves = Vec::new();
        let mut passed_over = None;
        for (item, gate) in items.iter().filter(|(item, _)| item.json.as_map().is_some()) {
            self.graph().start_binding();
            if let Some(earlier) = passed_over.take() {
                let remains = self.session.compiler.holds(earlier, Word::FALSE);
                context = context.guarded(self.session.compiler.cell(remains, Role::Computed, context.place(item))?);
            }
            let when = item.get("when").filter(|_| self.has_conditions(context));
            let condition = match &when {
                Some(when) => self.value(when)?,
                None => self.graph().constant(Word::TRUE),
            };
            let gate = gate.node(&mut self.session.compiler);
            let condition = self.graph().truth(condition);
            let condition = if self.graph().as_constant(condition).is_some() {
                self.graph().and(condition, gate)
            } else {
                self.graph().and(gate, condition)
            };
            let Some(own) = self.provided(condition, when.as_ref().unwrap_or(item), context)? else { continue };
            leaves.extend(descend(|| self.item(item, passed, own))?);
            passed_over = own.guard.filter(|_| own.guard != context.guard);
            if passed_over.is_none() {
                break;
            }
        }
        Ok(leaves)
    }

    /// The context in which a condition holds too, unless it never does.
    pub(super) fn provided(&mut self, condition: Id, part: &Part, context: Context) -> Result<Option<Context>> {
        if let Some(known) = self.graph().as_constant(condition) {
            return Ok((known != Word::FALSE).then_some(context));
        }
        let role = self.deciding(context);
        self.session.compiler.cell(condition, role, context.place(part)).map(|guard| Some(context.guarded(guard)))
    }

    /// Whether there are `when`, `data`, `index` and `length`, which old graphics lack.
    pub(super) fn has_conditions(&self, context: Context) -> bool {
        context.graphic.is_none_or(|id| self.library.graphics[id].has_conditions)
    }

    /// As [`Self::first_that_applies`], for the items under the first of `keys`.
    pub(super) fn first_under<const N: usize>(
        &mut self,
        owner: &Part<'a>,
        keys: [&str; N],
        passed: &Passed<'a>,
        context: Context,
    ) -> Result<Vec<Leaf>> {
        let items: Vec<_> = self.items(owner, keys)?.into_iter().map(|item| (item, Gate::Open)).collect();
        self.first_that_applies(&items, passed, context)
    }

    fn item(&mut self, item: &Part<'a>, passed: &Passed<'a>, context: Context) -> Result<Vec<Leaf>> {
        let written = item.field("type").and_then(Value::as_str).unwrap_or_default();
        let Some(part) = (written.starts_with('@') || self.session.compiler.language.has_expression(written))
            .then(|| item.get("type"))
            .flatten()
        else {
            return self.item_of_type(written, item, passed, context);
        };
        let name = self.begin(&part).and_then(|value| self.graph().coerce(value, PropertyType::String))?;
        let (chosen, names) = self.choice_of_names(name, Role::Computed, context.place(&part))?;
        if let Term::Constant(word) = chosen {
            let name = self.graph().heap().as_text(word).unwrap_or_default().to_owned();
            return self.item_of_type(&name, item, passed, context);
        }
        let names: Vec<String> = match names {
            Some(names) => names.into_iter().filter(|name| self.is_type(name, context)).collect(),
            None => self.types(context).map(str::to_owned).collect(),
        };
        let mut leaves = Vec::new();
        let context = Context { choices: context.choices + 1, ..context };
        for name in names {
            let is_chosen = self.is_named(chosen, &name)?;
            if let Some(context) = self.provided(is_chosen, &part, context)? {
                leaves.extend(self.item_of_type(&name, item, passed, context)?);
            }
            self.graph().start_binding();
        }
        Ok(leaves)
    }

    pub(super) fn vocabulary(&self, context: Context) -> Vocabulary {
        if context.graphic.is_some() { Vocabulary::Graphic } else { self.library.vocabulary }
    }

    /// The names of all components and layouts, or of all elements.
    fn types(&self, context: Context) -> impl Iterator<Item = &'a str> + use<'a> {
        let vocabulary = self.vocabulary(context);
        let layouts = self.library.layouts.keys().copied();
        let layouts = layouts.filter(move |name| context.graphic.is_none() && vocabulary.kind(name).is_none());
        vocabulary.spellings().map(|name| -> &str { name }).chain(layouts)
    }

    fn is_type(&self, name: &str, context: Context) -> bool {
        self.vocabulary(context).kind(name).is_some()
            || context.graphic.is_none() && self.library.layouts.contains_key(name)
    }

    fn item_of_type(
        &mut self,
        name: &str,
        item: &Part<'a>,
        passed: &Passed<'a>,
        context: Context,
    ) -> Result<Vec<Leaf>> {
        let size =
            COMPONENT_SIZE + passed.len() + item.json.as_map().map_or(0, <[_]>::len) * (1 + item.path.len() / 64);
        self.graph().spend(size).map_err(|error| error.with_path(&item.path))?;
        let mut properties = passed.clone();
        properties.reserve(item.json.as_map().map_or(0, <[_]>::len));
        for (key, json) in
            item.json.as_map().unwrap_or_default().iter().filter(|(key, _)| key != "type" && key != "when")
        {
            properties.entry(key).or_insert_with(|| item.entry(key, json));
        }
        if let Some(kind) = self.vocabulary(context).kind(name) {
            return self.component(kind, item, &properties, context);
        }
        if let Some((&name, layout)) = self.library.layouts.get_key_value(name).filter(|_| context.graphic.is_none()) {
            return self.layout(name, layout, properties, context);
        }
        let message = match (name, context.graphic) {
            ("", None) => "this component has no `type`, so it is left out".to_owned(),
            ("", Some(_)) => "this element has no `type`, so it is left out".to_owned(),
            (_, None) => format!("unknown component or layout `{}`, which is left out", text::brief(name)),
            (_, Some(_)) => format!("unknown element `{}`, which is left out", text::brief(name)),
        };
        let help = self.session.may_suggest().then(|| text::suggestion(name, self.types(context))).flatten();
        self.session.warn(
            Error::new(ErrorKind::Name, message).with_optional_help(help),
            &item.get("type").unwrap_or_else(|| item.clone()).path,
        );
        Ok(Vec::new())
    }

    /// Stops expanding. It is an error now if this place is always reached, and otherwise whenever it is.
    pub(super) fn stop(&mut self, limit: Limit, part: &Part, context: Context) -> Result<Vec<Leaf>> {
        if context.is_certain() {
            return Err(self.session.compiler.options.limits.exceeded(limit).with_path(&part.path));
        }
        let failure = self.graph().exceed(limit)?;
        self.session.compiler.cell(failure, Role::Computed, context.place(part)).map(|_| Vec::new())
    }

    pub(super) fn component(
        &mut self,
        kind: &'static Kind,
        item: &Part<'a>,
        own: &Passed<'a>,
        context: Context,
    ) -> Result<Vec<Leaf>> {
        if context.depth >= self.session.compiler.options.limits.get(Limit::Nesting) {
            return self.stop(Limit::Nesting, item, context);
        }
        let outside = self.scope.depth();
        self.bind_all(item, outside, context)?;
        let (states, own_states) = self.states(item, own, context)?;
        let styles = own.get("style").map(|name| self.styles_of(name, states, context)).transpose()?;
        let subject = Subject { kind, item, own, states, own_states, styles: styles.unwrap_or_default() };
        let (has_required, lacking) = self.has_required(&subject, context)?;
        let leaf =
            self.provided(has_required, item, context)?.map(|context| self.make(&subject, context)).transpose()?;
        if leaf.is_none() {
            self.session.warn(kind.lacks(lacking), &item.path);
        }
        self.scope.leave(outside);
        Ok(leaf.into_iter().collect())
    }

    /// Adds a component with all that is in it.
    fn make(&mut self, subject: &Subject<'a, '_>, context: Context) -> Result<Leaf> {
        let inside = self.node(subject, context)?;
        let set_source = self.source_setter(subject, context)?;
        if let Some(node) = inside.parent {
            self.actor(node, subject, set_source, context)?;
        }
        let graphics = self.candidates(subject, set_source, context)?;
        self.properties(subject, context)?;
        self.fed_properties(subject, &graphics, context)?;
        let children = subject.kind.children.of(|key| subject.item.field(key));
        let numbering = self.own_term(subject, "numbering", context)?;
        let numbered = self.own_term(subject, "numbered", context)?;
        let numbered = numbered.filter(|_| children == Children::Many && !subject.kind.is_open);
        self.children(subject.item, children, numbered.unwrap_or(Term::Constant(Word::FALSE)), inside)?;
        for graphic in graphics {
            self.graphic(graphic, inside)?;
        }
        Ok(Leaf { guard: context.guard, numbering })
    }

    /// Adds its node, and returns the context of its children.
    pub(super) fn node(&mut self, subject: &Subject<'a, '_>, context: Context) -> Result<Context> {
        let Subject { kind, item, states, .. } = *subject;
        self.graph().start_binding();
        let presence = self.presence(item, context)?;
        let attachment =
            Attachment { table: context.table, parent: context.parent, presence, scope: self.scope.innermost() };
        let node = self.tree.node(&mut self.session.compiler, kind.name, attachment);
        // Without the table or commands, only a `Pager` matters to its children, and telling the others apart would take more templates.
        let matters = self.is_typed() || self.has_commands() || kind.parent_kind == ParentKind::Pager;
        Ok(Context {
            parent: Some(node.map_err(|error| error.with_path(&item.path))?),
            parent_guard: context.guard,
            is_top: false,
            parent_kind: if matters { kind.parent_kind } else { ParentKind::Plain },
            states,
            depth: context.depth + 1,
            first_variable: self.scope.depth(),
            ..context
        })
    }

    /// The cell whose change tells the host that a component came or went by itself, if it can.
    fn presence(&mut self, item: &Part, context: Context) -> Result<Option<Cell>> {
        if !context.is_top && context.guard == context.parent_guard {
            return Ok(None);
        }
        let compiler = &mut self.session.compiler;
        let is_present = context
            .guard
            .map(|guard| compiler.holds(guard, Word::TRUE))
            .unwrap_or_else(|| compiler.graph.constant(Word::TRUE));
        let first = if context.is_top { Word::FALSE } else { Word::ABSENT };
        compiler
            .cell_starting_at(
                first,
                is_present,
                Role::Presence,
                Place { guard: context.parent_guard, ..context.place(item) },
            )
            .map(Some)
    }
}
