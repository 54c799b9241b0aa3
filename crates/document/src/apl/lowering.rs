//! Turns the JSON of a document into nodes, cells and variables, in the scope of the current place.

use std::sync::Arc;

use ahash::AHashSet;
use bindweed_apl::schema::PropertyType;
use bindweed_compiler::{Compiler, Graph, Id, Place, Scope, Term};
use bindweed_core::{Error, ErrorKind, Result, Value, descend, path};
use bindweed_runtime::plan::{Cell, ConstantId, Content, ImportKind, Role, Written};
use bindweed_syntax::Form;
use bindweed_vm::{Host, Word};

use super::calls::Reach;
use super::context::Context;
use super::library::Library;
use super::part::Part;
use super::scope::{AplScope, Meaning, Origin};
use super::tree::TreeBuilder;
use crate::session::Session;

/// The program being written, and the names that are in sight.
pub struct Lowering<'a, 'c> {
    pub session: Session<'c>,
    pub scope: AplScope<'a>,
    pub tree: TreeBuilder,
    pub library: &'a Library<'a>,
    pub host: &'c Arc<Host>,
    /// What the plan can call.
    pub reach: Reach,
    has_commands: bool,
    /// Whether `when` and `data` follow the values that they read, outside a graphic.
    is_reactive: bool,
    /// The names of all variables so far. Only commands need them.
    declared_names: AHashSet<&'a str>,
}

/// The name of a type, a style or a graphic, which an expression may choose.
pub struct ChosenName {
    pub name: Term,
    /// The names that it can come to, if those are known.
    pub alternatives: Option<Vec<String>>,
}

impl<'a, 'c> Lowering<'a, 'c> {
    pub fn new(
        session: Session<'c>,
        library: &'a Library<'a>,
        host: &'c Arc<Host>,
        has_commands: bool,
    ) -> Self {
        Self {
            scope: AplScope::new(library.preamble),
            tree: TreeBuilder::default(),
            reach: Reach::default(),
            is_reactive: session
                .compiler
                .options
                .is_reactive(library.document().json),
            declared_names: AHashSet::new(),
            session,
            library,
            host,
            has_commands,
        }
    }

    pub fn compiler(&mut self) -> &mut Compiler<'c> {
        &mut self.session.compiler
    }

    pub fn graph(&mut self) -> &mut Graph {
        &mut self.session.compiler.graph
    }

    pub fn warn(&mut self, kind: ErrorKind, message: impl Into<String>, part: &Part) {
        self.session
            .warn(Error::new(kind, message.into()), &part.path);
    }

    pub fn is_typed(&self) -> bool {
        self.session.compiler.options.is_typed()
    }

    pub fn is_device(&self) -> bool {
        self.session.compiler.language.device
    }

    pub fn has_commands(&self) -> bool {
        self.has_commands
    }

    pub fn is_reactive(&self) -> bool {
        self.is_reactive
    }

    pub fn is_full(&self) -> bool {
        self.session.compiler.options.full
    }

    /// Whether a part is a string with an expression in it.
    pub fn is_expression(&self, part: &Part) -> bool {
        let language = self.session.compiler.language;
        !part.is_plain()
            && part
                .json
                .as_str()
                .is_some_and(|text| language.has_expression(text))
    }

    /// In a module, an argument that each call passes.
    pub fn argument(&mut self, name: &str) -> Term {
        Term::Cell(self.compiler().import(ImportKind::Argument, name))
    }

    /// The role of a cell that decides which children there are.
    pub fn structure_role(&self, context: Context) -> Role {
        let follows = match context.graphic {
            Some(_) => !self.is_device(),
            None => self.is_reactive,
        };
        if follows {
            Role::Computed
        } else {
            Role::Latched
        }
    }

    /// The role of a cell for what a device evaluates only once.
    pub fn once_role(&self) -> Role {
        if self.is_typed() && self.is_device() {
            Role::Latched
        } else {
            Role::Computed
        }
    }

    /// The node for a part. It starts a new binding, so no earlier node may be in use.
    pub fn begin(&mut self, part: &Part) -> Result<Id> {
        self.graph().start_binding();
        self.value(part)
    }

    /// The node for a part, within the current binding.
    pub fn value(&mut self, part: &Part) -> Result<Id> {
        let Some(name) = part.argument else {
            return lower_json(&mut self.session, &mut self.scope, part);
        };
        let argument = self.compiler().import(ImportKind::Argument, name);
        let null = self.graph().constant(Word::NULL);
        Ok(self.unless_missing(argument, null))
    }

    /// The node for an argument or a result, or `otherwise` where that is absent or unset.
    pub fn unless_missing(&mut self, cell: Cell, otherwise: Id) -> Id {
        let is_missing = is_missing(self.compiler(), cell);
        let value = self.compiler().read(cell.into());
        self.graph().select(is_missing, otherwise, value)
    }

    /// The node for a handler as a host sees it: as it is written, or was passed to a layout.
    pub fn handler_json(&mut self, part: &Part<'a>) -> Result<Id> {
        let (kind, name, default) = match self.scope.origin(part) {
            None => return self.graph().value(part.json),
            Some(Origin::Json(passed)) => return self.graph().value(passed.json),
            Some(Origin::Argument { name, default }) => {
                (ImportKind::WrittenArgument, name, default)
            }
            Some(Origin::Import(name)) => (ImportKind::WrittenVariable, name, None),
        };
        let column = self.compiler().import(kind, name);
        // An argument's own string is passed for it if nothing else was.
        let as_written = self.graph().value(part.json)?;
        let if_missing = match default {
            Some(default) => self.graph().value(default.json)?,
            None => as_written,
        };
        let passed = self.unless_missing(column, if_missing);
        let has_none = self.compiler().holds(column, Word::OPAQUE_FUNCTION);
        Ok(self.graph().select(has_none, as_written, passed))
    }

    /// Where a module finds the JSON of an argument. `is_handler` is for one that goes to the top
    /// component as a handler, and not to a parameter.
    pub fn export_written(&mut self, part: &Part<'a>, is_handler: bool) -> Result<Option<Written>> {
        let is_string = part.json.as_str().is_some();
        match self.scope.origin(part) {
            Some(origin) => self.export_origin(&origin).map(Some),
            // A parameter that is passed a string has no JSON, but a handler shows that string.
            None if is_string && !is_handler => Ok(None),
            None => self.export_origin(&Origin::Json(part.clone())).map(Some),
        }
    }

    /// Lets modules find the JSON of the parameters in sight that may be handlers.
    pub fn export_handlers(&mut self) -> Result<()> {
        let survey = self.library.survey();
        let mut wanted = Vec::new();
        for (name, variable, origin) in self.scope.origins() {
            if survey.is_handler(name) && self.tree.written_mut(variable).is_none() {
                wanted.push((variable, origin.clone()));
            }
        }
        for (variable, origin) in wanted {
            *self.tree.written_mut(variable) = Some(self.export_origin(&origin)?);
        }
        Ok(())
    }

    fn export_origin(&mut self, origin: &Origin) -> Result<Written> {
        let compiler = self.compiler();
        let mut constant = |part: &Part| -> Result<ConstantId> {
            let word = compiler.graph.import(part.json)?;
            Ok(compiler.add_constant(word))
        };
        Ok(match origin {
            Origin::Json(part) => Written::Constant(constant(part)?),
            Origin::Argument { name, default } => Written::Argument {
                default: default.as_ref().map(constant).transpose()?,
                name: compiler.add_string(name),
            },
            Origin::Import(name) => Written::Variable(compiler.add_string(name)),
        })
    }

    /// The node for a property or for `data`. A device evaluates the strings inside a list or a map
    /// that was passed to a layout only here.
    pub fn value_in_place(&mut self, part: &Part<'a>) -> Result<Id> {
        if self.is_device()
            && let Some(passed) = self.scope.written(part)
            && passed.has_live_text()
        {
            return self.value(&passed);
        }
        self.value(part)
    }

    /// A part's value as `ty`, in a form that outlasts the binding.
    pub fn term(&mut self, part: &Part, ty: PropertyType, context: Context) -> Result<Term> {
        let value = self.begin(part)?;
        let value = self.graph().coerce(value, ty)?;
        self.compiler().bind(value, context.place(part))
    }

    /// A term with a node's value. A [`Role::Latched`] one keeps its first value for as long as its
    /// place exists.
    pub fn keep(&mut self, value: Id, role: Role, place: Place) -> Result<Term> {
        if role == Role::Latched && self.graph().as_constant(value).is_none() {
            return Ok(Term::Cell(self.compiler().cell(value, role, place)?));
        }
        self.compiler().bind(value, place)
    }

    /// [Keeps](Self::keep) the node of a name, and finds the names that it can come to.
    pub fn choose_name(&mut self, name: Id, role: Role, place: Place) -> Result<ChosenName> {
        let mut alternatives = None;
        if let Some(words) = self.graph().alternatives(name) {
            let heap = self.graph().heap();
            let texts = words.into_iter().filter_map(|word| heap.as_text(word));
            alternatives = Some(texts.map(str::to_owned).collect());
        }
        Ok(ChosenName {
            name: self.keep(name, role, place)?,
            alternatives,
        })
    }

    /// The node for whether a chosen name has come to `name`.
    pub fn is_named(&mut self, chosen: Term, name: &str) -> Result<Id> {
        let chosen = self.compiler().read(chosen);
        let name = self.graph().text(name)?;
        Ok(self.graph().equal(chosen, name))
    }

    /// The node for whether a chosen name has come to any of `names`.
    pub fn is_among(&mut self, chosen: Term, names: &[String]) -> Result<Id> {
        let mut is_any = self.graph().constant(Word::FALSE);
        for name in names {
            let is_named = self.is_named(chosen, name)?;
            is_any = self.graph().or(is_named, is_any);
        }
        Ok(is_any)
    }

    /// A chosen name where it has come to one of `names`, and otherwise null.
    pub fn only_if_named(&mut self, chosen: Term, names: &[String], place: Place) -> Result<Term> {
        if let Term::Constant(_) = chosen {
            return Ok(chosen);
        }
        self.graph().start_binding();
        let is_named = self.is_among(chosen, names)?;
        let name = self.compiler().read(chosen);
        let null = self.graph().constant(Word::NULL);
        let name = self.graph().select(is_named, name, null);
        self.compiler().bind(name, place)
    }

    /// The context in which a condition holds too, unless the condition never does.
    pub fn provided(
        &mut self,
        condition: Id,
        part: &Part,
        context: Context,
    ) -> Result<Option<Context>> {
        match self.graph().as_constant(condition) {
            Some(Word::FALSE) => Ok(None),
            Some(_) => Ok(Some(context)),
            None => {
                let role = self.structure_role(context);
                let guard = self.compiler().cell(condition, role, context.place(part))?;
                Ok(Some(context.guarded(guard)))
            }
        }
    }

    /// The node that is `value` while a setter is empty, and otherwise the setter's value as `ty`.
    pub fn unless_set(&mut self, value: Id, setter: Cell, ty: PropertyType) -> Result<Id> {
        let compiler = self.compiler();
        let is_unset = compiler.holds(setter, Word::ABSENT);
        let set = compiler.read(Term::Cell(setter));
        let set = compiler.graph.coerce(set, ty)?;
        Ok(compiler.graph.select(is_unset, value, set))
    }

    /// Brings a variable into scope that nothing can set.
    pub fn define(&mut self, name: &'a str, value: Term) -> Result<()> {
        self.define_settable(name, value, None, None)
    }

    /// Brings a variable into scope. `written` is what was passed for a parameter.
    pub fn define_settable(
        &mut self,
        name: &'a str,
        value: Term,
        setter: Option<Cell>,
        written: Option<Origin<'a>>,
    ) -> Result<()> {
        let content = match (value, setter) {
            (Term::Constant(word), _) => Content::Constant(self.compiler().add_constant(word)),
            (Term::Cell(cell), None) => Content::Cell(cell),
            (Term::Cell(value), Some(setter)) => Content::Settable { value, setter },
        };
        self.define_as(name, Meaning::Term(value), content, written)
    }

    /// Brings a variable into scope, and into the tree, where the host finds it as `content`.
    pub fn define_as(
        &mut self,
        name: &'a str,
        value: Meaning,
        content: Content,
        written: Option<Origin<'a>>,
    ) -> Result<()> {
        let outer = self.scope.innermost();
        let id = self
            .tree
            .variable(&mut self.session.compiler, name, outer, content);
        self.scope.define(name, Some(id), value, written);
        if self.has_commands {
            self.declared_names.insert(name);
        }
        self.graph().spend(1)
    }

    /// The names of all the variables that were defined, if there are commands.
    pub fn take_declared_names(&mut self) -> AHashSet<&'a str> {
        std::mem::take(&mut self.declared_names)
    }
}

/// The node for whether an argument or a result is absent or unset.
pub fn is_missing(compiler: &mut Compiler, cell: Cell) -> Id {
    let is_absent = compiler.holds(cell, Word::ABSENT);
    let is_unset = compiler.holds(cell, Word::UNSET);
    compiler.graph.or(is_absent, is_unset)
}

/// The node for a part in any scope. Strings are evaluated wherever they stand in it.
pub fn lower_json(session: &mut Session, scope: &mut dyn Scope, part: &Part) -> Result<Id> {
    match part.json {
        json if part.is_plain() => session.compiler.graph.value(json),
        Value::Text(text) => session.lower(text, Form::Template, &part.path, scope),
        json => lower_nested(session, scope, json, &mut part.path.to_string()),
    }
}

fn lower_nested(
    session: &mut Session,
    scope: &mut dyn Scope,
    json: &Value,
    path: &mut String,
) -> Result<Id> {
    session
        .compiler
        .graph
        .spend(1)
        .map_err(|error| error.with_path(path))?;
    let path_length = path.len();
    match json {
        Value::Text(text) => session.lower(text, Form::Template, path, scope),
        Value::List(items) => {
            let mut elements = Vec::new();
            for (index, item) in items.iter().enumerate() {
                path::push_index(path, index);
                let element = descend(|| lower_nested(session, scope, item, path))?;
                // An expression that gives a list takes the place of its string, element by
                // element.
                let is_spread = item.as_str().is_some();
                elements.push((element, is_spread));
                path.truncate(path_length);
            }
            Ok(session.compiler.graph.list(elements))
        }
        Value::Map(entries) => {
            let mut keys_and_values = Vec::new();
            for (key, item) in entries {
                path::push_key(path, key);
                keys_and_values.push(session.compiler.graph.text(key)?);
                keys_and_values.push(descend(|| lower_nested(session, scope, item, path))?);
                path.truncate(path_length);
            }
            Ok(session.compiler.graph.object(keys_and_values))
        }
        _ => session.compiler.graph.value(json),
    }
}
