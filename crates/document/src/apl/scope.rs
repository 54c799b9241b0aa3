//! What names mean at the current place in an APL document.

use ahash::AHashMap;
use bindweed_apl::{self as apl, Preamble, modules};
use bindweed_compiler::{Compiler, Id, Place, Scope, Term, namespace};
use bindweed_core::{Result, Value};
use bindweed_runtime::plan::{Cell, ImportKind, Role, VariableId};
use bindweed_vm::Word;

use super::context::{States, read_state};
use super::counts::Count;
use super::definitions::{ByName, GraphicId};
use super::part::Part;
use super::resource_scope::ResourceScope;

pub struct AplScope<'a> {
    /// The variables in scope, from the outermost in.
    variables: Vec<Variable<'a>>,
    by_name: AHashMap<&'a str, usize>,
    pub view: View,
    boundary: Boundary,
    pub resources: ResourceScope<'a>,
    /// In a module, what is known of the variables around its calls.
    imports: Option<Imports<'a>>,
    /// In a module, the JSON that is known for the variables which its arguments consist of.
    written_arguments: ByName<'a, Part<'a>>,
    is_module: bool,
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
    /// Whether it begins in this plan, and so hides the imports too.
    is_closed: bool,
}

/// A module takes any name that it does not know for a variable around its call.
struct Imports<'a> {
    /// The globals that such variables hide.
    shadowed: Vec<&'a str>,
    /// The variables whose JSON is known.
    written: ByName<'a, Part<'a>>,
}

struct Variable<'a> {
    name: &'a str,
    value: Meaning,
    /// For a parameter, what was passed, in case that is components or commands.
    origin: Option<Origin<'a>>,
    /// The variable in the tree. A graphic's parameter is not there while the next is compiled.
    id: Option<VariableId>,
    /// The position of the outer variable of the same name.
    hidden: Option<usize>,
    /// The variable's `onChange`.
    watcher: Option<Part<'a>>,
}

/// The JSON that was passed for a parameter.
#[derive(Clone)]
pub enum Origin<'a> {
    Json(Part<'a>),
    /// Only each call of the module knows it. It is that of an argument, or without one, `default`.
    Argument {
        name: &'a str,
        default: Option<Part<'a>>,
    },
    /// Only each call of the module knows it. It is that of a variable around the call.
    Import(&'a str),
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

/// The name by which modules know a time as it was in the first frame.
pub fn first_time_name(time: &str) -> String {
    format!("#{time}")
}

/// The node for `displayState`.
pub fn display_state(compiler: &mut Compiler) -> Result<Id> {
    let (name, first) = apl::DISPLAY_STATE;
    let first = compiler.graph.heap().key(first)?;
    compiler.input(name, first)
}

impl<'a> AplScope<'a> {
    pub fn new(preamble: &'a Preamble) -> Self {
        Self {
            variables: Vec::new(),
            by_name: AHashMap::new(),
            view: View::Component,
            boundary: Boundary::default(),
            resources: ResourceScope::default(),
            imports: None,
            written_arguments: ByName::default(),
            is_module: false,
            preamble,
            viewport: None,
            environment: None,
            first_times: Default::default(),
        }
    }

    /// Makes this the scope of a module that is called in a graphic, or outside any.
    pub fn set_graphic_of_module(&mut self, graphic: Option<GraphicId>) {
        self.is_module = true;
        self.boundary.graphic = graphic;
    }

    /// Lets a module see the variables around its calls.
    pub fn begin_imports(&mut self, shadowed: Vec<&'a str>, written: Vec<(&'a str, Part<'a>)>) {
        self.imports = Some(Imports {
            shadowed,
            written: written.into_iter().collect(),
        });
    }

    pub fn set_written_argument(&mut self, name: &'a str, written: Part<'a>) {
        self.written_arguments.insert(name, written);
    }

    fn visible_imports(&self) -> Option<&Imports<'a>> {
        if self.boundary.is_closed || !matches!(self.view, View::Component) {
            return None;
        }
        self.imports.as_ref()
    }

    /// Whether the variables around the module's call are in sight.
    pub fn sees_imports(&self) -> bool {
        self.visible_imports().is_some()
    }

    /// The graphic that the current place is in.
    pub fn graphic(&self) -> Option<GraphicId> {
        self.boundary.graphic
    }

    /// Hides the variables so far, and returns what [`Self::leave_graphic`] goes back to.
    pub fn enter_graphic(&mut self, graphic: GraphicId) -> Boundary {
        let boundary = Boundary {
            graphic: Some(graphic),
            floor: self.variables.len(),
            is_closed: true,
        };
        std::mem::replace(&mut self.boundary, boundary)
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
        origin: Option<Origin<'a>>,
    ) {
        let hidden = self.by_name.insert(name, self.variables.len());
        self.variables.push(Variable {
            name,
            value,
            origin,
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

    /// The variables in sight, those that others hide included.
    fn in_sight(&self) -> impl Iterator<Item = (usize, &Variable<'a>)> {
        let first = match self.view {
            View::Component => self.boundary.floor,
            View::Resource | View::Style(_) => self.variables.len(),
        };
        self.variables.iter().enumerate().skip(first)
    }

    /// The variables that no other hides.
    fn unhidden(&self) -> impl Iterator<Item = &Variable<'a>> {
        let innermost = self
            .in_sight()
            .filter(|&(position, variable)| self.by_name[variable.name] == position);
        innermost.map(|(_, variable)| variable)
    }

    /// The cells of the variables in sight.
    pub fn visible_cells(&self) -> Vec<Cell> {
        let mut cells = Vec::new();
        for variable in self.unhidden() {
            match &variable.value {
                Meaning::Term(Term::Cell(cell)) => cells.push(*cell),
                Meaning::Term(Term::Constant(_)) => {}
                Meaning::Count(count) => cells.extend(count.cells()),
            }
        }
        cells
    }

    /// The variables in sight whose JSON is known, each with that.
    pub fn written_variables(&self) -> Vec<(&'a str, Part<'a>)> {
        let mut all = Vec::new();
        for (&name, written) in self
            .visible_imports()
            .into_iter()
            .flat_map(|imports| &imports.written)
        {
            if self.find(name).is_none() {
                all.push((name, written.clone()));
            }
        }
        for variable in self.unhidden() {
            if let Some(Origin::Json(written)) = &variable.origin {
                all.push((variable.name, written.clone()));
            }
        }
        all
    }

    /// The parameters in sight that were passed anything, each with its place in the tree.
    pub fn origins(&self) -> impl Iterator<Item = (&'a str, VariableId, &Origin<'a>)> {
        self.unhidden()
            .filter_map(|variable| Some((variable.name, variable.id?, variable.origin.as_ref()?)))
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

    /// A name again, if a variable is known to have it.
    pub fn variable_named(&self, name: &str) -> Option<&'a str> {
        if let Some(variable) = self.find(name) {
            return Some(variable.name);
        }
        self.visible_imports()?
            .shadowed
            .iter()
            .copied()
            .find(|&shadowed| shadowed == name)
    }

    /// The node for a variable that is no global; null if there is none.
    pub fn read(&self, compiler: &mut Compiler, name: &str) -> Id {
        match self.find(name) {
            Some(variable) => variable.value.read(compiler),
            None if self.sees_imports() => {
                let column = compiler.import(ImportKind::Variable, name);
                compiler.read(column.into())
            }
            None => compiler.read(Term::Constant(Word::NULL)),
        }
    }

    /// What was passed for a parameter, if `part` is nothing but `${parameter}`, or an argument.
    pub fn origin(&self, part: &Part<'a>) -> Option<Origin<'a>> {
        if let Some(name) = part.argument {
            return Some(match self.written_arguments.get(name) {
                Some(written) => Origin::Json(written.clone()),
                None => Origin::Argument {
                    name,
                    default: None,
                },
            });
        }
        if part.is_plain() {
            return None;
        }
        let name = apl::lone_variable(part.json.as_str()?)?;
        if let Some(variable) = self.find(name) {
            return variable.origin.clone();
        }
        Some(match self.visible_imports()?.written.get(name) {
            Some(written) => Origin::Json(written.clone()),
            None => Origin::Import(name),
        })
    }

    /// The JSON of a part's [`origin`](Self::origin), if that is known.
    pub fn written(&self, part: &Part<'a>) -> Option<Part<'a>> {
        match self.origin(part)? {
            Origin::Json(written) => Some(written),
            Origin::Argument { .. } | Origin::Import(_) => None,
        }
    }

    /// A time as it is in the first frame, which is when a device works out a style.
    pub fn first_time(&mut self, compiler: &mut Compiler, time: usize) -> Result<Term> {
        if self.is_module {
            return compiler.global(&first_time_name(apl::TIMES[time]));
        }
        if let Some(known) = self.first_times[time] {
            return Ok(known);
        }
        let now = compiler.time(apl::TIMES[time])?;
        let first = compiler.cell(now, Role::Latched, Place::default())?;
        Ok(*self.first_times[time].insert(first.into()))
    }

    /// The node for a name that no variable has, if it is a global.
    fn global(&mut self, compiler: &mut Compiler, name: &str) -> Result<Option<Id>> {
        let preamble = self.preamble;
        let time = apl::TIMES.iter().position(|time| *time == name);
        let value = match (name, time, self.view) {
            ("viewport", ..) => import_once(compiler, &mut self.viewport, &preamble.viewport)?,
            ("environment", ..) => {
                import_once(compiler, &mut self.environment, &preamble.environment)?
            }
            ("state", _, View::Style(states)) => {
                let mut parts = Vec::new();
                for (position, name) in apl::STATES.into_iter().enumerate() {
                    parts.extend([
                        compiler.graph.text(name)?,
                        read_state(compiler, states, position),
                    ]);
                }
                compiler.graph.spend(apl::STATES.len())?;
                return Ok(Some(compiler.graph.object(parts)));
            }
            (_, Some(time), View::Style(_)) if compiler.language.device => {
                self.first_time(compiler, time)?
            }
            (_, Some(_), _) => return compiler.time(name).map(Some),
            _ if name == apl::DISPLAY_STATE.0 => return display_state(compiler).map(Some),
            _ if modules::NAMESPACES.contains(&name) => {
                Term::Constant(namespace(compiler.graph.heap(), name)?.unwrap_or(Word::NULL))
            }
            _ => return Ok(None),
        };
        Ok(Some(compiler.read(value)))
    }

    /// The node for all that `eval()` sees. In a module, `outer` is how that gets the variables
    /// around the call.
    pub fn everything_with(&mut self, compiler: &mut Compiler, outer: ImportKind) -> Result<Id> {
        let resources = self.resources.map(compiler, self.boundary.graphic)?;
        let mut maps = vec![compiler.read(resources.unwrap_or(Term::Constant(Word::NULL)))];
        compiler.graph.spend(self.variables.len())?;
        let mut variables = Vec::new();
        for variable in self.unhidden() {
            variables.extend([
                compiler.graph.text(variable.name)?,
                variable.value.read(compiler),
            ]);
        }
        maps.push(compiler.graph.object(variables));
        if self.sees_imports() {
            let column = compiler.import(outer, "");
            maps.push(compiler.read(column.into()));
        }
        let mut globals = Vec::new();
        for name in
            apl::TIMES
                .into_iter()
                .chain(["viewport", "environment", "state", apl::DISPLAY_STATE.0])
        {
            let value = match self.global(compiler, name)? {
                Some(value) => value,
                None => compiler.graph.constant(Word::NULL),
            };
            globals.extend([compiler.graph.text(name)?, value]);
        }
        maps.push(compiler.graph.object(globals));
        Ok(compiler
            .graph
            .list(maps.into_iter().map(|map| (map, false))))
    }
}

impl Scope for AplScope<'_> {
    fn variable(&mut self, compiler: &mut Compiler, name: &str) -> Result<Id> {
        if !self.hides(name)
            && let Some(global) = self.global(compiler, name)?
        {
            return Ok(global);
        }
        Ok(self.read(compiler, name))
    }

    fn hides(&self, name: &str) -> bool {
        self.variable_named(name).is_some()
    }

    fn resource(&mut self, compiler: &mut Compiler, name: &str) -> Result<Option<Id>> {
        let value = self
            .resources
            .value(compiler, self.boundary.graphic, name)?;
        Ok(value.map(|value| compiler.read(value)))
    }

    fn resources(&mut self, compiler: &mut Compiler) -> Result<Option<Id>> {
        let map = self.resources.map(compiler, self.boundary.graphic)?;
        Ok(map.map(|map| compiler.read(map)))
    }

    fn everything(&mut self, compiler: &mut Compiler) -> Result<Id> {
        self.everything_with(compiler, ImportKind::Scope)
    }
}

fn import_once(compiler: &mut Compiler, known: &mut Option<Word>, value: &Value) -> Result<Term> {
    let word = match *known {
        Some(word) => word,
        None => compiler.graph.heap().import(value, false)?,
    };
    Ok(Term::Constant(*known.insert(word)))
}
