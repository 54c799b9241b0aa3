//! What names mean at the current place in an APL document.

use ahash::AHashMap;
use bindweed_apl::{self as apl, Preamble};
use bindweed_compiler::{Compiler, Id, Place, Scope, Term, namespace};
use bindweed_core::{Result, Value};
use bindweed_runtime::plan::{Cell, Role, VariableId};
use bindweed_vm::Word;
use indexmap::IndexMap;

use super::context::{States, read_state};
use super::counts::Count;
use super::library::GraphicId;
use super::part::Part;

pub struct AplScope<'a> {
    /// The variables in scope, from the outermost in.
    variables: Vec<Variable<'a>>,
    by_name: AHashMap<&'a str, usize>,
    pub view: View,
    boundary: Boundary,
    /// The document's resources, and those of each graphic that has some.
    resources: AHashMap<Option<GraphicId>, Resources>,
    preamble: &'a Preamble,
    /// The constants for the globals, each made when it is first read.
    viewport: Option<Word>,
    environment: Option<Word>,
    first_times: [Option<Term>; apl::TIMES.len()],
}

/// Which names an expression sees.
#[derive(Clone, Copy)]
pub enum View {
    /// A component's: all of them.
    Component,
    /// No variable.
    Resource,
    /// No variable but `state`.
    Style(States),
}

/// Where the innermost graphic begins. Its elements see no variable from outside it.
#[derive(Clone, Copy, Default)]
pub struct Boundary {
    graphic: Option<GraphicId>,
    /// How many variables lie outside it, and so are hidden.
    floor: usize,
}

#[derive(Default)]
struct Resources {
    by_name: IndexMap<String, Term, ahash::RandomState>,
    /// These resources and the document's as one map, until another is defined.
    map: Option<Term>,
}

struct Variable<'a> {
    name: &'a str,
    value: Meaning,
    /// For a parameter, the JSON that was passed, in case that is components or commands.
    written: Option<Part<'a>>,
    /// The variable in the tree. One that a template has from its caller is not there.
    id: Option<VariableId>,
    /// The position of the outer variable of the same name.
    hidden: Option<usize>,
    /// The variable's `onChange`.
    watcher: Option<Part<'a>>,
}

#[derive(Clone)]
pub enum Meaning {
    Term(Term),
    Count(Count),
}

impl Meaning {
    fn read(&self, compiler: &mut Compiler) -> Id {
        match self {
            Self::Term(term) => compiler.read(*term),
            Self::Count(count) => count.read(compiler),
        }
    }
}

/// A variable as it is handed to a template.
pub struct Visible<'a> {
    pub name: &'a str,
    pub value: Term,
    pub written: Option<Part<'a>>,
}

impl<'a> AplScope<'a> {
    pub fn new(preamble: &'a Preamble) -> Self {
        Self {
            variables: Vec::new(),
            by_name: AHashMap::new(),
            view: View::Component,
            boundary: Boundary::default(),
            resources: AHashMap::new(),
            preamble,
            viewport: None,
            environment: None,
            first_times: Default::default(),
        }
    }

    /// A scope for another program, with those of the resources in sight that are constant.
    pub fn with_constants_only(&self) -> Self {
        let mut scope = Self::new(self.preamble);
        let constants = self
            .resources_in_sight()
            .filter(|(_, value)| matches!(value, Term::Constant(_)));
        for (name, value) in constants {
            scope.define_resource(name.to_owned(), value);
        }
        scope
    }

    /// Hides the variables so far, and returns what [`Self::leave_graphic`] goes back to.
    pub fn enter_graphic(&mut self, graphic: GraphicId) -> Boundary {
        std::mem::replace(
            &mut self.boundary,
            Boundary {
                graphic: Some(graphic),
                floor: self.variables.len(),
            },
        )
    }

    pub fn leave_graphic(&mut self, outside: Boundary) {
        self.leave(self.boundary.floor);
        self.boundary = outside;
    }

    pub fn define(
        &mut self,
        name: &'a str,
        id: Option<VariableId>,
        value: Meaning,
        written: Option<Part<'a>>,
    ) {
        let hidden = self.by_name.insert(name, self.variables.len());
        self.variables.push(Variable {
            name,
            value,
            written,
            id,
            hidden,
            watcher: None,
        });
    }

    pub fn watch_innermost(&mut self, handler: Part<'a>) {
        if let Some(variable) = self.variables.last_mut() {
            variable.watcher = Some(handler);
        }
    }

    /// The cell and the `onChange` of each variable from this depth on that has one.
    pub fn watched_since(&self, depth: usize) -> Vec<(Cell, Part<'a>)> {
        let mut watched = Vec::new();
        for variable in &self.variables[depth..] {
            if let (Meaning::Term(Term::Cell(cell)), Some(handler)) =
                (&variable.value, &variable.watcher)
            {
                watched.push((*cell, handler.clone()));
            }
        }
        watched
    }

    /// Brings a variable of its caller into a template's scope.
    pub fn inherit(&mut self, name: &'a str, value: Term, written: Option<Part<'a>>) {
        self.define(name, None, Meaning::Term(value), written);
    }

    /// The variables that no other hides.
    fn unhidden(&self) -> impl Iterator<Item = &Variable<'a>> {
        let is_innermost =
            |&(position, variable): &(usize, &Variable)| self.by_name[variable.name] == position;
        let first = if matches!(self.view, View::Component) {
            self.boundary.floor
        } else {
            self.variables.len()
        };
        self.variables
            .iter()
            .enumerate()
            .skip(first)
            .filter(is_innermost)
            .map(|(_, variable)| variable)
    }

    /// What a template that is called at `place` is to see, by name.
    pub fn visible(&self, compiler: &mut Compiler, place: Place) -> Result<Vec<Visible<'a>>> {
        compiler.graph.spend(4 * self.variables.len())?;
        let mut visible = Vec::new();
        for Variable {
            name,
            value,
            written,
            ..
        } in self.unhidden()
        {
            compiler.graph.start_binding();
            let value = value.read(compiler);
            visible.push(Visible {
                name,
                value: compiler.bind(value, place)?,
                written: written.clone(),
            });
        }
        visible.sort_unstable_by_key(|variable| variable.name);
        Ok(visible)
    }

    /// How many variables there are, to go back to with [`Self::leave`].
    pub fn depth(&self) -> usize {
        self.variables.len()
    }

    pub fn leave(&mut self, depth: usize) {
        for variable in self.variables.drain(depth..).rev() {
            match variable.hidden {
                Some(hidden) => self.by_name.insert(variable.name, hidden),
                None => self.by_name.remove(variable.name),
            };
        }
    }

    pub fn innermost(&self) -> Option<VariableId> {
        self.variables[self.boundary.floor..].last()?.id
    }

    pub fn is_defined_since(&self, name: &str, depth: usize) -> bool {
        self.by_name
            .get(name)
            .is_some_and(|&position| position >= depth)
    }

    fn find(&self, name: &str) -> Option<&Variable<'a>> {
        let &position = self.by_name.get(name)?;
        if !matches!(self.view, View::Component) || position < self.boundary.floor {
            return None;
        }
        Some(&self.variables[position])
    }

    /// The node for a variable; null if there is none.
    pub fn read(&self, compiler: &mut Compiler, name: &str) -> Id {
        match self.find(name) {
            Some(variable) => variable.value.read(compiler),
            None => compiler.read(Term::Constant(Word::NULL)),
        }
    }

    /// The JSON that was passed for a parameter, if `part` is nothing but `${parameter}`.
    pub fn written(&self, part: &Part) -> Option<Part<'a>> {
        self.find(apl::lone_variable(part.json.as_str()?)?)?
            .written
            .clone()
    }

    /// Whose resources come first here.
    fn owner(&self) -> Option<GraphicId> {
        if self.resources.contains_key(&self.boundary.graphic) {
            self.boundary.graphic
        } else {
            None
        }
    }

    /// Gives a graphic resources of its own, and tells whether it had none.
    pub fn add_resources_for(&mut self, graphic: GraphicId) -> bool {
        let is_new = !self.resources.contains_key(&Some(graphic));
        self.resources.entry(Some(graphic)).or_default();
        is_new
    }

    pub fn resource_value(&self, name: &str) -> Option<Term> {
        [self.owner(), None]
            .iter()
            .find_map(|owner| self.resources.get(owner)?.by_name.get(name))
            .copied()
    }

    pub fn define_resource(&mut self, name: String, value: Term) {
        let owner = self.owner();
        let resources = self.resources.entry(owner).or_default();
        resources.by_name.insert(name, value);
        resources.map = None;
    }

    /// The document's resources, and then the graphic's. A later one hides an earlier one.
    fn resources_in_sight(&self) -> impl Iterator<Item = (&str, Term)> {
        let owners = [None].into_iter().chain(self.owner().map(Some));
        let all = owners
            .filter_map(|owner| self.resources.get(&owner))
            .flat_map(|resources| &resources.by_name);
        all.map(|(name, &value)| (name.as_str(), value))
    }

    /// A time as it is in the first frame, which is when a device works out a style.
    fn first_time(&mut self, compiler: &mut Compiler, time: usize) -> Result<Term> {
        if let Some(known) = self.first_times[time] {
            return Ok(known);
        }
        let now = compiler.time(apl::TIMES[time])?;
        Ok(*self.first_times[time]
            .insert(compiler.cell(now, Role::Latched, Place::default())?.into()))
    }

    fn map_of<'n>(
        compiler: &mut Compiler,
        entries: impl Iterator<Item = (&'n str, Meaning)>,
    ) -> Result<Id> {
        let mut keys_and_values = Vec::new();
        for (name, value) in entries {
            keys_and_values.push(compiler.graph.text(name)?);
            keys_and_values.push(value.read(compiler));
        }
        compiler.graph.spend(keys_and_values.len() / 2)?;
        Ok(compiler.graph.object(keys_and_values))
    }
}

impl Scope for AplScope<'_> {
    fn variable(&mut self, compiler: &mut Compiler, name: &str) -> Result<Id> {
        let preamble = self.preamble;
        let time = apl::TIMES.iter().position(|time| *time == name);
        let value = match (self.find(name), name, time, self.view) {
            (Some(variable), ..) => return Ok(variable.value.read(compiler)),
            (_, "viewport", ..) => import_once(compiler, &mut self.viewport, &preamble.viewport)?,
            (_, "environment", ..) => {
                import_once(compiler, &mut self.environment, &preamble.environment)?
            }
            (_, "state", _, View::Style(states)) => {
                let mut parts = Vec::new();
                for (position, name) in apl::STATES.into_iter().enumerate() {
                    parts.extend([
                        compiler.graph.text(name)?,
                        read_state(compiler, states, position),
                    ]);
                }
                compiler.graph.spend(apl::STATES.len())?;
                return Ok(compiler.graph.object(parts));
            }
            (.., Some(time), View::Style(_)) if compiler.language.device => {
                self.first_time(compiler, time)?
            }
            (.., Some(_), _) => return compiler.time(name),
            _ if name == apl::DISPLAY_STATE.0 => {
                let first = compiler.graph.heap().key(apl::DISPLAY_STATE.1)?;
                return compiler.input(name, first);
            }
            _ => Term::Constant(namespace(compiler.graph.heap(), name)?.unwrap_or(Word::NULL)),
        };
        Ok(compiler.read(value))
    }

    fn hides(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    fn resource(&mut self, compiler: &mut Compiler, name: &str) -> Result<Option<Id>> {
        Ok(self.resource_value(name).map(|value| compiler.read(value)))
    }

    fn resources(&mut self, compiler: &mut Compiler) -> Result<Option<Id>> {
        let owner = self.owner();
        let Some(known) = self.resources.get(&owner).map(|resources| resources.map) else {
            return Ok(None);
        };
        let map = match known {
            Some(map) => map,
            None => {
                let map = Self::map_of(
                    compiler,
                    self.resources_in_sight()
                        .map(|(name, value)| (name, Meaning::Term(value))),
                )?;
                *self
                    .resources
                    .entry(owner)
                    .or_default()
                    .map
                    .insert(compiler.bind(map, Place::default())?)
            }
        };
        Ok(Some(compiler.read(map)))
    }

    fn everything(&mut self, compiler: &mut Compiler) -> Result<Id> {
        let resources = self
            .resources(compiler)?
            .unwrap_or_else(|| compiler.graph.constant(Word::NULL));
        compiler.graph.spend(self.variables.len() / 4)?;
        let variables = Self::map_of(
            compiler,
            self.unhidden()
                .map(|variable| (variable.name, variable.value.clone())),
        )?;
        let mut globals = Vec::new();
        for name in
            apl::TIMES
                .into_iter()
                .chain(["viewport", "environment", "state", apl::DISPLAY_STATE.0])
        {
            globals.extend([compiler.graph.text(name)?, self.variable(compiler, name)?]);
        }
        let globals = compiler.graph.object(globals);
        Ok(compiler
            .graph
            .list([resources, variables, globals].map(|map| (map, false))))
    }
}

fn import_once(compiler: &mut Compiler, known: &mut Option<Word>, value: &Value) -> Result<Term> {
    let word = match *known {
        Some(word) => word,
        None => compiler.graph.heap().import(value, false)?,
    };
    Ok(Term::Constant(*known.insert(word)))
}
