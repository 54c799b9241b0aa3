//! One component, or one element of a graphic: its node, its states and its properties.

use bindweed_apl::schema::{self, Kind, ParentKind, Property, PropertyType};
use bindweed_compiler::{Compiler, Graph, Id, Place, Term};
use bindweed_core::Result;
use bindweed_runtime::plan::{Cell, NodeId, Role};
use bindweed_vm::Word;

use super::context::{self, Context, SET_STATES, States, TOP};
use super::definitions::ByName;
use super::inlining::Inlining;
use super::lowering::Lowering;
use super::part::Part;
use super::styles::{StyleCompiler, Styles};
use super::tree::{Attachment, PropertyValue};

/// The properties that are written on a component, or on the uses of the layouts that come to it.
/// Of two with one name, the outer counts.
pub type Written<'a> = ByName<'a, Part<'a>>;

/// The properties, beside the states, that a command can read in `event.source`.
const EVENT_PROPERTIES: [&str; 3] = ["opacity", "text", "color"];

/// A component or an element that is being made.
pub struct Component<'a, 's> {
    pub kind: &'static Kind,
    pub item: &'s Part<'a>,
    pub written: &'s Written<'a>,
    pub states: States,
    /// How commands set its states. An element has none, nor has anything without commands.
    pub state_setter: Option<StateSetter>,
    pub styles: Styles<'a>,
    /// The component's property `preserve`, where that is evaluated only once.
    preserve: Option<Term>,
}

/// How commands change a component's states.
#[derive(Clone, Copy)]
pub struct StateSetter {
    /// The cell for the states that are set on the component.
    pub cell: Cell,
    /// Whether the component takes its parent's states in place of those.
    pub inherits: Term,
}

impl<'a, 's> Component<'a, 's> {
    /// A component with its parent's states and no style, as the top of a graphic is.
    pub fn unstyled(
        kind: &'static Kind,
        item: &'s Part<'a>,
        written: &'s Written<'a>,
        context: Context,
    ) -> Self {
        Self {
            kind,
            item,
            written,
            states: context.states,
            state_setter: None,
            styles: Styles::default(),
            preserve: None,
        }
    }

    /// Compiles a component's states and styles. An element has the states of its component.
    pub fn new(
        lowering: &mut Lowering<'a, '_>,
        (styles, inlining): (&mut StyleCompiler<'a>, &mut Inlining),
        kind: &'static Kind,
        item: &'s Part<'a>,
        written: &'s Written<'a>,
        context: Context,
    ) -> Result<Self> {
        let mut component = Self::unstyled(kind, item, written, context);
        if context.graphic.is_none() {
            component.compile_states(lowering, context)?;
        }
        if let Some(style) = written.get("style") {
            component.styles =
                styles.named_by(lowering, inlining, kind, style, component.states, context)?;
        }
        // `preserve` is read as soon as the component has its id, which is before its other
        // properties.
        if component.state_setter.is_some() && lowering.once_role() == Role::Latched {
            component.preserve = component.written_term(lowering, "preserve", context)?;
        }
        Ok(component)
    }

    fn compile_states(&mut self, lowering: &mut Lowering, context: Context) -> Result<()> {
        self.states = TOP.states;
        for (state, name) in self.states.iter_mut().zip(schema::STATE_PROPERTIES) {
            if let Some(part) = self.written.get(name) {
                *state = lowering.term(part, PropertyType::Boolean, context)?;
            }
        }
        if lowering.has_commands() {
            let cell = lowering.compiler().setter(context.place(self.item))?;
            self.states[SET_STATES] = Term::Cell(cell);
            self.state_setter = Some(StateSetter {
                cell,
                inherits: Term::Constant(Word::FALSE),
            });
        }
        let Some(part) = self.written.get("inheritParentState") else {
            return Ok(());
        };
        let inherits = lowering.begin(part)?;
        let inherits = lowering.graph().truth(inherits);
        let inherits = lowering.keep(inherits, lowering.once_role(), context.place(part))?;
        if let Some(setter) = &mut self.state_setter {
            setter.inherits = inherits;
        }
        let compiler = lowering.compiler();
        for (state, parent_state) in self.states.iter_mut().zip(context.states) {
            if *state == parent_state {
                continue;
            }
            let inherits = compiler.read(inherits);
            let inherited = compiler.read(parent_state);
            let written = compiler.read(*state);
            let value = compiler.graph.select(inherits, inherited, written);
            *state = compiler.bind(value, context.place(part))?;
        }
        Ok(())
    }

    /// The node for whether it has the properties that it needs, and the name of one that it may
    /// lack.
    pub fn has_required(
        &self,
        lowering: &mut Lowering,
        context: Context,
    ) -> Result<(Id, &'static str)> {
        let is_typed = lowering.is_typed();
        let compiler = lowering.compiler();
        compiler.graph.start_binding();
        let yes = compiler.graph.constant(Word::TRUE);
        let no = compiler.graph.constant(Word::FALSE);
        if !is_typed {
            return Ok((yes, ""));
        }
        let mut has_all = yes;
        let mut lacking = "";
        for property in self.kind.required() {
            if self.part_for(property).is_some() {
                continue;
            }
            let mut has = no;
            if context.graphic.is_some() && self.styles.sets(property.name) {
                has = self
                    .styles
                    .value(compiler, property.name, no, |_, _| Ok(yes))?;
            }
            has_all = compiler.graph.and(has, has_all);
            lacking = property.name;
        }
        Ok((has_all, lacking))
    }

    /// Adds its node to the tree, and returns the context of its children.
    pub fn add_node(&self, lowering: &mut Lowering, context: Context) -> Result<Context> {
        let node = attach(lowering, Some(self.kind), self.item, context)?;
        // Without `typed` or commands, only a `Pager` matters to its children, and telling the
        // other kinds apart would take more modules.
        let matters = lowering.is_typed()
            || lowering.has_commands()
            || self.kind.parent_kind == ParentKind::Pager;
        Ok(Context {
            parent: Some(node),
            parent_guard: context.guard,
            is_top: false,
            parent_kind: if matters {
                self.kind.parent_kind
            } else {
                ParentKind::Plain
            },
            states: self.states,
            depth: context.depth + 1,
            first_variable: lowering.scope.depth(),
            needs_outcome: false,
            ..context
        })
    }

    /// Adds its written properties to the last node, and then those that only its style sets.
    pub fn add_properties(&self, lowering: &mut Lowering<'a, '_>, context: Context) -> Result<()> {
        let has_on_change = self.state_setter.is_some()
            && !lowering
                .scope
                .watched_since(context.first_variable)
                .is_empty();
        for (&key, part) in self.written {
            if schema::is_structural(key) {
                continue;
            }
            lowering.graph().start_binding();
            if let Some(mut value) = self.written_property(lowering, key, part, context)? {
                if has_on_change && EVENT_PROPERTIES.contains(&key) {
                    value.node =
                        through_cell(lowering.compiler(), value.node, context.place(part))?;
                }
                lowering.tree.property(
                    &mut lowering.session.compiler,
                    key,
                    value,
                    context.place(part),
                )?;
            }
        }
        let Some(style) = self.written.get("style") else {
            return Ok(());
        };
        for key in self.styles.keys() {
            if let Some(value) = self.styled_property(lowering, key, context)? {
                lowering.tree.property(
                    &mut lowering.session.compiler,
                    key,
                    value,
                    context.place(style),
                )?;
            }
        }
        Ok(())
    }

    /// The value of a written property, unless it is dropped.
    fn written_property(
        &self,
        lowering: &mut Lowering<'a, '_>,
        key: &str,
        part: &Part<'a>,
        context: Context,
    ) -> Result<Option<PropertyValue>> {
        if let Some(imposed) = context.parent_kind.imposed(key) {
            return Ok(Some(PropertyValue::plain(
                lowering.graph().value(&imposed)?,
            )));
        }
        if schema::is_handler(key) && context.graphic.is_none() {
            return Ok(Some(PropertyValue::plain(lowering.handler_json(part)?)));
        }
        if let ("preserve", Some(preserve)) = (key, self.preserve) {
            return Ok(Some(PropertyValue::plain(
                lowering.compiler().read(preserve),
            )));
        }
        let Some(property) = self.property(lowering, key, context) else {
            return Ok(None);
        };
        if property.alias == Some(key) && self.written.contains_key(property.name) {
            return Ok(None);
        }
        let shows_states = lowering.is_typed() || self.state_setter.is_some();
        let mut node = match schema::STATE_PROPERTIES
            .iter()
            .position(|name| *name == key)
        {
            Some(state) if shows_states => {
                context::read_state(lowering.compiler(), self.states, state)
            }
            _ => written_value(lowering, part, &property, context)?,
        };
        if lowering.is_typed() {
            node = self.adjusted(lowering, key, node, context)?;
        }
        Ok(Some(PropertyValue {
            node,
            in_dp: property.ty.is_dimension(),
        }))
    }

    /// The value that the styles give a property, unless something else decides it.
    fn styled_property(
        &self,
        lowering: &mut Lowering,
        key: &str,
        context: Context,
    ) -> Result<Option<PropertyValue>> {
        if self.written.contains_key(key) {
            return Ok(None);
        }
        let Some(property) = self.property(lowering, key, context) else {
            return Ok(None);
        };
        if !property.is_styled
            || self.part_for(&property).is_some()
            || context.parent_kind.imposed(key).is_some()
        {
            return Ok(None);
        }
        let compiler = lowering.compiler();
        compiler.graph.start_binding();
        let unset = compiler.graph.constant(Word::UNSET);
        let node = self.styles.value(compiler, key, unset, |graph, value| {
            convert(graph, value, &property, context)
        })?;
        Ok(Some(PropertyValue {
            node,
            in_dp: property.ty.is_dimension(),
        }))
    }

    /// A property's value, once the other properties that it depends on have had their say.
    fn adjusted(
        &self,
        lowering: &mut Lowering<'a, '_>,
        key: &str,
        value: Id,
        context: Context,
    ) -> Result<Id> {
        match (self.kind.name, key) {
            ("EditText", "text") => {
                let valid_characters = self.effective(lowering, "validCharacters", context)?;
                let max_length = self.effective(lowering, "maxLength", context)?;
                Ok(lowering
                    .graph()
                    .editable(value, valid_characters, max_length))
            }
            ("AVG", "viewportWidth") => {
                let width = self.effective(lowering, "width", context)?;
                Ok(lowering.graph().or(value, width))
            }
            ("AVG", "viewportHeight") => {
                let height = self.effective(lowering, "height", context)?;
                Ok(lowering.graph().or(value, height))
            }
            _ => Ok(value),
        }
    }

    /// The node for a property of its kind: as it is written, or styled, or else the default.
    pub fn effective(
        &self,
        lowering: &mut Lowering<'a, '_>,
        name: &str,
        context: Context,
    ) -> Result<Id> {
        let property = self
            .property(lowering, name, context)
            .expect("it is in the table");
        if let Some(part) = self.part_for(&property) {
            return written_value(lowering, part, &property, context);
        }
        let convert = |graph: &mut Graph, value| convert(graph, value, &property, context);
        let default = lowering.graph().value(&property.default.value(false))?;
        let default = convert(lowering.graph(), default)?;
        if !property.is_styled {
            return Ok(default);
        }
        self.styles
            .value(lowering.compiler(), name, default, convert)
    }

    /// A property that the compiler needs itself, if it is written.
    pub fn written_term(
        &self,
        lowering: &mut Lowering<'a, '_>,
        key: &str,
        context: Context,
    ) -> Result<Option<Term>> {
        let Some(part) = self.written.get(key) else {
            return Ok(None);
        };
        let Some(property) = self.property(lowering, key, context) else {
            return Ok(None);
        };
        lowering.graph().start_binding();
        let value = written_value(lowering, part, &property, context)?;
        Ok(Some(lowering.compiler().bind(value, context.place(part))?))
    }

    /// What a key means on this component, unless it is dropped.
    fn property(&self, lowering: &Lowering, key: &str, context: Context) -> Option<Property> {
        let property = if lowering.is_typed() {
            self.kind.typed(context.parent_kind, key)?
        } else {
            Property::loose(key)
        };
        Some(property.in_document(lowering.library.document().json))
    }

    /// The JSON that sets a property, under any of its spellings.
    fn part_for(&self, property: &Property) -> Option<&Part<'a>> {
        property.spellings().find_map(|key| self.written.get(key))
    }
}

/// Adds the node for an item to the tree. Without a kind, it is a placeholder.
pub fn attach(
    lowering: &mut Lowering,
    kind: Option<&Kind>,
    item: &Part,
    context: Context,
) -> Result<NodeId> {
    lowering.graph().start_binding();
    let attachment = Attachment {
        table: context.table,
        parent: context.parent,
        presence: presence(lowering.compiler(), item, context)?,
        scope: lowering.scope.innermost(),
        is_certain: kind.is_some() && context.is_certain(),
    };
    let name = kind.map_or("", |kind| kind.name);
    let node = lowering
        .tree
        .node(&mut lowering.session.compiler, name, attachment);
    node.map_err(|error| error.with_path(&item.path))
}

/// The cell whose change tells the host that an item came or went apart from its parent, if it can.
fn presence(compiler: &mut Compiler, item: &Part, context: Context) -> Result<Option<Cell>> {
    if !context.is_top && context.guard == context.parent_guard {
        return Ok(None);
    }
    let is_present = match context.guard {
        Some(guard) => compiler.holds(guard, Word::TRUE),
        None => compiler.graph.constant(Word::TRUE),
    };
    let first = if context.is_top {
        Word::FALSE
    } else {
        Word::ABSENT
    };
    let place = Place {
        guard: context.parent_guard,
        ..context.place(item)
    };
    Ok(Some(compiler.cell_starting_at(
        first,
        is_present,
        Role::Presence,
        place,
    )?))
}

fn written_value<'a>(
    lowering: &mut Lowering<'a, '_>,
    part: &Part<'a>,
    property: &Property,
    context: Context,
) -> Result<Id> {
    let mut value = lowering.value_in_place(part)?;
    if lowering.once_role() == Role::Latched && !property.is_followed(part.json) {
        let first_value = lowering.keep(value, Role::Latched, context.place(part))?;
        value = lowering.compiler().read(first_value);
    }
    convert(lowering.graph(), value, property, context)
}

/// A node that reads a value from a cell of its own. A property is computed when a command reads
/// it, from the variables as they are then. A cell follows a change in the document's order, so the
/// first command of the component's `onChange` finds it as it was, as on a device.
fn through_cell(compiler: &mut Compiler, value: Id, place: Place) -> Result<Id> {
    if compiler.graph.as_constant(value).is_some() {
        return Ok(value);
    }
    let cell = compiler.cell(value, Role::Computed, place)?;
    Ok(compiler.read(Term::Cell(cell)))
}

/// `value` in the form of a property's cell. In a graphic, NaN gives way to the default.
fn convert(graph: &mut Graph, mut value: Id, property: &Property, context: Context) -> Result<Id> {
    if context.graphic.is_some() {
        let default = graph.value(&property.default.value(false))?;
        value = graph.unless_nan(value, default);
    }
    graph.coerce_property(value, property.ty)
}
