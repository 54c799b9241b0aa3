//! From an item to a component: `when`, `type`, `bind` and properties.

use bindweed_apl::schema::{self, Children, PropertyType};
use bindweed_compiler::{Id, Place, Term};
use bindweed_core::{Error, ErrorKind, Limit, Result, Value, descend, path, text};
use bindweed_runtime::plan::{Cell, Role};
use bindweed_vm::Word;

use super::children::Gate;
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
        let (mut leaves, mut passed_over) = (Vec::new(), None);
        for (item, gate) in items.iter().filter(|(item, _)| item.json.as_map().is_some()) {
            self.graph().start_binding();
            if let Some(earlier) = passed_over.take() {
                let remains = self.session.compiler.holds(earlier, Word::FALSE);
                context = context.guarded(self.session.compiler.cell(remains, Role::Computed, context.place(item))?);
            }
            let when = item.get("when");
            let condition = match &when {
                Some(when) => self.value(when)?,
                None => self.graph().constant(Word::TRUE),
            };
            let (gate, condition) = (gate.node(&mut self.session.compiler), self.graph().truth(condition));
            let condition = if self.graph().as_constant(condition).is_some() {
                self.graph().and(condition, gate)
            } else {
                self.graph().and(gate, condition)
            };
            match self.graph().as_constant(condition) {
                Some(Word::FALSE) => {}
                Some(_) => {
                    leaves.extend(descend(|| self.item(item, passed, context))?);
                    break;
                }
                None => {
                    let guard = self.session.compiler.cell(
                        condition,
                        self.deciding,
                        context.place(when.as_ref().unwrap_or(item)),
                    )?;
                    leaves.extend(descend(|| self.item(item, passed, context.guarded(guard)))?);
                    passed_over = Some(guard);
                }
            }
        }
        Ok(leaves)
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
        let (chosen, names) = self.choice_of_names(&part, context)?;
        if let Term::Constant(word) = chosen {
            let name = self.graph().heap().as_text(word).unwrap_or_default().to_owned();
            return self.item_of_type(&name, item, passed, context);
        }
        let names: Vec<String> = match names {
            Some(names) => names.into_iter().filter(|name| self.is_type(name)).collect(),
            None => self.types().map(str::to_owned).collect(),
        };
        let (mut leaves, context) = (Vec::new(), Context { choices: context.choices + 1, ..context });
        for name in names {
            let compiler = &mut self.session.compiler;
            let (chosen, own) = (compiler.read(chosen), compiler.graph.text(&name)?);
            let is_chosen = compiler.graph.equal(chosen, own);
            let guard = compiler.cell(is_chosen, self.deciding, context.place(&part))?;
            leaves.extend(self.item_of_type(&name, item, passed, context.guarded(guard))?);
        }
        Ok(leaves)
    }

    /// The names of all components and layouts.
    fn types(&self) -> impl Iterator<Item = &str> {
        let layouts = self.layouts.keys().copied().filter(|name| schema::component(name).is_none());
        schema::COMPONENTS.iter().map(|&(name, _)| name).chain(layouts)
    }

    fn is_type(&self, name: &str) -> bool {
        schema::component(name).is_some() || self.layouts.contains_key(name)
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
        if let Some(children) = schema::component(name) {
            return self.component(name, children, item, &properties, context);
        }
        if let Some((&name, layout)) = self.layouts.get_key_value(name) {
            return self.layout(name, &layout.clone(), properties, context);
        }
        let message = if name.is_empty() {
            "this component has no `type`, so it is left out".to_owned()
        } else {
            format!("unknown component or layout `{}`, which is left out", text::brief(name))
        };
        let help = self.session.may_suggest().then(|| text::suggestion(name, self.types())).flatten();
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

    fn component(
        &mut self,
        kind: &str,
        children: Children,
        item: &Part<'a>,
        properties: &Passed<'a>,
        context: Context,
    ) -> Result<Vec<Leaf>> {
        if context.depth >= self.session.compiler.options.limits.get(Limit::Nesting) {
            return self.stop(Limit::Nesting, item, context);
        }
        let outside = self.scope.depth();
        self.bind_all(item, outside, context)?;
        let presence = self.presence(item, context)?;
        let attachment =
            Attachment { table: context.table, parent: context.parent, presence, scope: self.scope.innermost() };
        let node = self
            .tree
            .node(&mut self.session.compiler, kind, attachment)
            .map_err(|error| error.with_path(&item.path))?;
        let state = self.state(properties, context)?;
        self.properties(properties, state, context)?;
        let numbering =
            properties.get("numbering").map(|part| self.term(part, PropertyType::String, context)).transpose()?;
        let inside = Context {
            parent: Some(node),
            parent_guard: context.guard,
            is_top: false,
            is_page: kind == schema::PAGER,
            state,
            depth: context.depth + 1,
            ..context
        };
        let numbered = match properties.get("numbered").filter(|_| children == Children::Many) {
            Some(part) => self.term(part, PropertyType::Boolean, context)?,
            None => Term::Constant(Word::FALSE),
        };
        self.children(item, children, numbered, inside)?;
        self.scope.leave(outside);
        Ok(vec![Leaf { guard: context.guard, numbering }])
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

    /// Defines the variables under `bind`. Those since `outside` are of the same component or layout.
    pub(super) fn bind_all(&mut self, owner: &Part<'a>, outside: usize, context: Context) -> Result<()> {
        for binding in owner.elements_of(["bind"]) {
            match (
                binding.field("name").and_then(Value::as_str).filter(|name| path::is_identifier(name)),
                binding.get("value"),
            ) {
                (Some(name), _) if self.scope.is_defined_since(name, outside) => {
                    self.warn(
                        ErrorKind::Document,
                        format!("`{}` is already bound here, so this is left out", text::brief(name)),
                        &binding,
                    );
                }
                (Some(name), Some(part)) => {
                    let value = self.begin(&part)?;
                    let (value, setter) =
                        self.settable(value, schema::declared(binding.field("type")), context.place(&part))?;
                    self.define(name, value, Some(setter), None)?;
                }
                _ => self.warn(
                    ErrorKind::Document,
                    "a binding needs a `name` that is an identifier, and a `value`".into(),
                    &binding,
                ),
            }
        }
        Ok(())
    }

    /// A variable that follows `value` until the host sets it, and the cell through which it can.
    pub(super) fn settable(&mut self, value: Id, ty: PropertyType, place: Place) -> Result<(Term, Cell)> {
        let compiler = &mut self.session.compiler;
        let setter = compiler.setter(place)?;
        let (is_unset, set) = (compiler.holds(setter, Word::ABSENT), compiler.read(Term::Cell(setter)));
        let [value, set] = [value, set].map(|value| compiler.graph.coerce(value, ty));
        let value = compiler.graph.select(is_unset, value, set);
        Ok((Term::Cell(compiler.cell(value, Role::Computed, place)?), setter))
    }

    /// `checked` and `disabled`, which styles can test.
    fn state(&mut self, properties: &Passed<'a>, context: Context) -> Result<[Term; 2]> {
        let mut flag = |name: &str| {
            properties
                .get(name)
                .map_or(Ok(Term::Constant(Word::FALSE)), |part| self.term(part, PropertyType::Boolean, context))
        };
        let (mut state, inherits) = ([flag("checked")?, flag("disabled")?], flag("inheritParentState")?);
        if let Some(part) = properties.get("inheritParentState") {
            let compiler = &mut self.session.compiler;
            for (own, parents) in state.iter_mut().zip(context.state).filter(|(own, parents)| **own != *parents) {
                let [inherits, parents, value] = [inherits, parents, *own].map(|term| compiler.read(term));
                let value = compiler.graph.select(inherits, parents, value);
                *own = compiler.bind(value, context.place(part))?;
            }
        }
        Ok(state)
    }

    fn properties(&mut self, properties: &Passed<'a>, state: [Term; 2], context: Context) -> Result<()> {
        for (&name, part) in properties.iter().filter(|(name, _)| !schema::is_structural(name)) {
            let value = if let Some(fixed) = schema::of_page(name).filter(|_| context.is_page) {
                self.graph().start_binding();
                (self.graph().value(&fixed)?, false)
            } else if schema::is_handler(name) {
                self.graph().start_binding();
                let commands = self.scope.written(part).map_or(part.json, |written| written.json);
                (self.graph().value(commands)?, false)
            } else {
                self.begin(part).map(|value| self.graph().coerce_property(value, schema::property(name)))?
            };
            self.tree.property(&mut self.session.compiler, name, value, context.place(part))?;
        }
        let Some(style) = properties.get("style") else { return Ok(()) };
        let styles = self.styles_of(style, state, context)?;
        let names: indexmap::IndexSet<&str, ahash::RandomState> =
            styles.iter().flat_map(|(_, style)| style.keys().copied()).collect();
        let is_open =
            |name: &&str| !(properties.contains_key(name) || context.is_page && schema::of_page(name).is_some());
        for name in names.into_iter().filter(is_open) {
            self.graph().spend(styles.len())?;
            let value = self.styled(name, &styles);
            self.tree.property(&mut self.session.compiler, name, value, context.place(style))?;
        }
        Ok(())
    }
}
