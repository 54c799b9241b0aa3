//! A component's states and properties: its own, and those of its style.

use bindweed_apl::schema::{self, Kind, Property, PropertyType};
use bindweed_compiler::{Graph, Id, Term};
use bindweed_core::Result;
use bindweed_runtime::plan::{Cell, Role};
use bindweed_vm::Word;

use super::styles::{self, States, Styles};
use super::{Context, Inflater, Part, Passed};

/// A component or an element that is being made.
pub struct Subject<'a, 's> {
    pub kind: &'static Kind,
    pub item: &'s Part<'a>,
    /// What it and the uses of its layouts set.
    pub own: &'s Passed<'a>,
    pub states: States,
    /// With commands, the cell for the states that are set on it, and whether it inherits its parent's.
    pub own_states: Option<(Cell, Term)>,
    pub styles: Styles<'a>,
}

impl<'a> Subject<'a, '_> {
    /// What sets a property, under any of its spellings.
    pub fn part_for(&self, property: &Property) -> Option<&Part<'a>> {
        property.spellings().find_map(|key| self.own.get(key))
    }
}

/// `value` in the form of a property's cell. In a graphic, NaN gives way to the default.
fn convert(graph: &mut Graph, value: Id, property: &Property, context: Context) -> Result<Id> {
    let value = match context.graphic {
        Some(_) => graph.value(&property.default.value(false)).map(|default| graph.unless_nan(value, default))?,
        None => value,
    };
    graph.coerce_property(value, property.ty)
}

impl<'a> Inflater<'a, '_> {
    /// What a key means on a component, unless it is dropped.
    pub(super) fn property_of(&self, kind: &Kind, key: &str, context: Context) -> Option<Property> {
        let property = if self.is_typed() { kind.typed(context.parent_kind, key)? } else { Property::loose(key) };
        Some(property.in_document(self.library.document().json))
    }

    /// A property that the compiler needs itself, if the component sets it.
    pub(super) fn own_term(&mut self, subject: &Subject<'a, '_>, key: &str, context: Context) -> Result<Option<Term>> {
        let (Some(part), Some(property)) = (subject.own.get(key), self.property_of(subject.kind, key, context)) else {
            return Ok(None);
        };
        self.graph().start_binding();
        let value = self.own_value(part, &property, context)?;
        self.session.compiler.bind(value, context.place(part)).map(Some)
    }

    /// Its states, and its [`own_states`](Subject::own_states). An element has the states of its component.
    pub(super) fn states(
        &mut self,
        item: &Part,
        own: &Passed<'a>,
        context: Context,
    ) -> Result<(States, Option<(Cell, Term)>)> {
        if context.graphic.is_some() {
            return Ok((context.states, None));
        }
        let mut states = super::TOP.states;
        for (state, name) in states.iter_mut().zip(schema::STATE_PROPERTIES) {
            *state = own.get(name).map_or(Ok(*state), |part| self.term(part, PropertyType::Boolean, context))?;
        }
        let setter = self.has_commands().then(|| self.session.compiler.setter(context.place(item))).transpose()?;
        states[2] = setter.map_or(states[2], Term::Cell);
        let Some(part) = own.get("inheritParentState") else {
            return Ok((states, setter.zip(Some(Term::Constant(Word::FALSE)))));
        };
        let inherits = self.begin(part).map(|value| self.graph().truth(value))?;
        let inherits = self.keep(inherits, self.fixing(), context.place(part))?;
        let compiler = &mut self.session.compiler;
        for (own, parents) in states.iter_mut().zip(context.states).filter(|(own, parents)| **own != *parents) {
            let [inherits, parents, value] = [inherits, parents, *own].map(|term| compiler.read(term));
            let value = compiler.graph.select(inherits, parents, value);
            *own = compiler.bind(value, context.place(part))?;
        }
        Ok((states, setter.zip(Some(inherits))))
    }

    /// Adds them to the last node.
    pub(super) fn properties(&mut self, subject: &Subject<'a, '_>, context: Context) -> Result<()> {
        for (&key, part) in subject.own.iter().filter(|(key, _)| !schema::is_structural(key)) {
            self.graph().start_binding();
            if let Some(value) = self.own_property(subject, key, part, context)? {
                self.tree.property(&mut self.session.compiler, key, value, context.place(part))?;
            }
        }
        let Some(style) = subject.own.get("style") else { return Ok(()) };
        let keys: indexmap::IndexSet<&str, ahash::RandomState> =
            subject.styles.iter().flat_map(|(_, style)| style.keys().copied()).collect();
        for key in keys.into_iter().filter(|key| !subject.own.contains_key(key)) {
            let is_open = |property: &Property| property.is_styled && subject.part_for(property).is_none();
            let property = self.property_of(subject.kind, key, context).filter(is_open);
            let Some(property) = property.filter(|_| context.parent_kind.imposed(key).is_none()) else { continue };
            self.graph().start_binding();
            let unset = self.graph().constant(Word::UNSET);
            let value =
                self.styled(key, &subject.styles, unset, |graph, own| convert(graph, own, &property, context))?;
            let value = (value, property.ty.is_dimension());
            self.tree.property(&mut self.session.compiler, key, value, context.place(style))?;
        }
        Ok(())
    }

    /// Its node, and whether a float in that stands for so many dp. Nothing if it is dropped.
    fn own_property(
        &mut self,
        subject: &Subject<'a, '_>,
        key: &str,
        part: &Part<'a>,
        context: Context,
    ) -> Result<Option<(Id, bool)>> {
        if let Some(imposed) = context.parent_kind.imposed(key) {
            return Ok(Some((self.graph().value(&imposed)?, false)));
        }
        if schema::is_handler(key) && context.graphic.is_none() {
            let commands = self.scope.written(part).map_or(part.json, |written| written.json);
            return Ok(Some((self.graph().value(commands)?, false)));
        }
        let gives_way = |property: &Property| property.alias == Some(key) && subject.own.contains_key(property.name);
        let Some(property) = self.property_of(subject.kind, key, context).filter(|own| !gives_way(own)) else {
            return Ok(None);
        };
        let state = schema::STATE_PROPERTIES.iter().position(|name| *name == key);
        let value = match state.filter(|_| self.is_typed() || subject.own_states.is_some()) {
            Some(state) => styles::read_state(&mut self.session.compiler, subject.states, state),
            None => self.own_value(part, &property, context)?,
        };
        let value = if self.is_typed() { self.adjusted(subject, key, value, context)? } else { value };
        Ok(Some((value, property.ty.is_dimension())))
    }

    /// The properties that depend on others.
    fn adjusted(&mut self, subject: &Subject<'a, '_>, key: &str, value: Id, context: Context) -> Result<Id> {
        match (subject.kind.name, key) {
            ("EditText", "text") => {
                let valid = self.effective(subject, "validCharacters", context)?;
                let most = self.effective(subject, "maxLength", context)?;
                Ok(self.graph().editable(value, valid, most))
            }
            ("AVG", "viewportWidth") => {
                self.effective(subject, "width", context).map(|own| self.graph().or(value, own))
            }
            ("AVG", "viewportHeight") => {
                self.effective(subject, "height", context).map(|own| self.graph().or(value, own))
            }
            _ => Ok(value),
        }
    }

    /// What a property of the table comes to: the component's own, its style's, or else the default.
    pub(super) fn effective(&mut self, subject: &Subject<'a, '_>, name: &str, context: Context) -> Result<Id> {
        let property = self.property_of(subject.kind, name, context).expect("it is in the table");
        if let Some(part) = subject.part_for(&property) {
            return self.own_value(part, &property, context);
        }
        let convert = |graph: &mut Graph, value| convert(graph, value, &property, context);
        let default = self.graph().value(&property.default.value(false))?;
        let default = convert(self.graph(), default)?;
        if property.is_styled { self.styled(name, &subject.styles, default, convert) } else { Ok(default) }
    }

    fn own_value(&mut self, part: &Part<'a>, property: &Property, context: Context) -> Result<Id> {
        let mut value = self.value_in_place(part)?;
        if self.fixing() == Role::Latched && !property.is_followed(part.json) {
            value =
                self.keep(value, Role::Latched, context.place(part)).map(|term| self.session.compiler.read(term))?;
        }
        convert(self.graph(), value, property, context)
    }

    /// The node that tells whether it has all that it needs, and the name of a property that it may lack.
    pub(super) fn has_required(&mut self, subject: &Subject<'a, '_>, context: Context) -> Result<(Id, &'static str)> {
        self.graph().start_binding();
        let [yes, no] = [Word::TRUE, Word::FALSE].map(|flag| self.graph().constant(flag));
        let required = subject.kind.required().filter(|property| subject.part_for(property).is_none());
        let mut has_all = yes;
        let mut lacking = "";
        for property in required.take(if self.is_typed() { usize::MAX } else { 0 }) {
            let may_be_styled = context.graphic.is_some() && styles::any_sets(&subject.styles, property.name);
            let has = if may_be_styled { self.styled(property.name, &subject.styles, no, |_, _| Ok(yes))? } else { no };
            has_all = self.graph().and(has, has_all);
            lacking = property.name;
        }
        Ok((has_all, lacking))
    }
}
