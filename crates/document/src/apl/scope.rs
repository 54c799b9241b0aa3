//! What names mean at the current place in an APL document.

use ahash::AHashMap;
use bindweed_apl as apl;
use bindweed_compiler::{Compiler, Id, Place, Scope, Term, namespace};
use bindweed_core::{Result, Value};
use bindweed_runtime::plan::VariableId;
use bindweed_vm::Word;
use indexmap::IndexMap;

use super::Part;
use super::counts::Count;

pub struct AplScope<'a> {
    /// From the outermost in.
    variables: Vec<Variable<'a>>,
    by_name: AHashMap<&'a str, usize>,
    pub view: View,
    resources: IndexMap<String, Term, ahash::RandomState>,
    /// The resources as one map, until another is defined.
    resource_map: Option<Term>,
    document: &'a Value,
    /// Each is made when it is first read.
    viewport: Option<Word>,
    environment: Option<Word>,
}

/// Which names an expression sees.
#[derive(Clone, Copy)]
pub enum View {
    /// A component's: all of them.
    Component,
    /// A resource's or a style's: no variable, but for a style, this `state`.
    Document(Option<Word>),
}

struct Variable<'a> {
    name: &'a str,
    value: Meaning,
    /// For a parameter, the JSON that was passed, in case that is components or commands.
    written: Option<Part<'a>>,
    /// One that a template has from its caller has none.
    id: Option<VariableId>,
    /// The position of the outer variable of the same name.
    hidden: Option<usize>,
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
    pub fn new(compiler: &mut Compiler, document: &'a Value) -> Result<Self> {
        let (options, heap) = (compiler.options, compiler.graph.heap());
        let resources = options
            .resources
            .iter()
            .map(|(name, value)| Ok((name.clone(), Term::Constant(heap.import(value, false)?))));
        Ok(Self {
            resources: resources.collect::<Result<_>>()?,
            document,
            viewport: None,
            environment: None,
            variables: Vec::new(),
            by_name: AHashMap::new(),
            view: View::Component,
            resource_map: None,
        })
    }

    pub fn define(&mut self, name: &'a str, id: Option<VariableId>, value: Meaning, written: Option<Part<'a>>) {
        let hidden = self.by_name.insert(name, self.variables.len());
        self.variables.push(Variable { name, value, written, id, hidden });
    }

    /// Brings a variable of its caller into a template's scope.
    pub fn inherit(&mut self, Visible { name, value, written }: Visible<'a>) {
        self.define(name, None, Meaning::Term(value), written);
    }

    /// The variables that no other hides.
    fn unhidden(&self) -> impl Iterator<Item = &Variable<'a>> {
        let is_innermost = |&(position, variable): &(usize, &Variable)| self.by_name[variable.name] == position;
        let seen = if matches!(self.view, View::Component) { &self.variables[..] } else { &[] };
        seen.iter().enumerate().filter(is_innermost).map(|(_, variable)| variable)
    }

    /// What a template that is called at `place` is to see, by name.
    pub fn visible(&self, compiler: &mut Compiler, place: Place) -> Result<Vec<Visible<'a>>> {
        compiler.graph.spend(4 * self.variables.len())?;
        let mut visible = Vec::new();
        for Variable { name, value, written, .. } in self.unhidden() {
            compiler.graph.start_binding();
            let value = value.read(compiler);
            visible.push(Visible { name, value: compiler.bind(value, place)?, written: written.clone() });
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
        self.variables.last()?.id
    }

    pub fn is_defined_since(&self, name: &str, depth: usize) -> bool {
        self.by_name.get(name).is_some_and(|&position| position >= depth)
    }

    fn find(&self, name: &str) -> Option<&Variable<'a>> {
        self.by_name
            .get(name)
            .filter(|_| matches!(self.view, View::Component))
            .map(|&position| &self.variables[position])
    }

    /// The node for a variable; null if there is none.
    pub fn read(&self, compiler: &mut Compiler, name: &str) -> Id {
        self.find(name).map_or(&Meaning::Term(Term::Constant(Word::NULL)), |variable| &variable.value).read(compiler)
    }

    /// The JSON that was passed for a parameter, if `part` is nothing but `${parameter}`.
    pub fn written(&self, part: &Part) -> Option<Part<'a>> {
        self.find(apl::lone_variable(part.json.as_str()?)?)?.written.clone()
    }

    pub fn resource_value(&self, name: &str) -> Option<Term> {
        self.resources.get(name).copied()
    }

    pub fn define_resource(&mut self, name: String, value: Term) {
        self.resources.insert(name, value);
        self.resource_map = None;
    }

    fn map_of<'n>(compiler: &mut Compiler, entries: impl Iterator<Item = (&'n str, Meaning)>) -> Result<Id> {
        let parts = entries
            .map(|(name, value)| Ok([compiler.graph.text(name)?, value.read(compiler)]))
            .collect::<Result<Vec<_>>>()?;
        compiler.graph.spend(parts.len())?;
        Ok(compiler.graph.object(parts.into_iter().flatten()))
    }
}

impl Scope for AplScope<'_> {
    fn variable(&mut self, compiler: &mut Compiler, name: &str) -> Result<Id> {
        let options = compiler.options;
        let value = match (self.find(name), name, self.view) {
            (Some(variable), ..) => return Ok(variable.value.read(compiler)),
            (_, "viewport", _) => {
                import_once(compiler, &mut self.viewport, || apl::viewport(&options.viewport, Some(self.document)))?
            }
            (_, "environment", _) => import_once(compiler, &mut self.environment, || {
                apl::environment(&options.environment, Some(self.document))
            })?,
            (_, "state", View::Document(Some(state))) => Term::Constant(state),
            _ if apl::TIMES.contains(&name) => return compiler.time(name),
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
        if self.resource_map.is_none() && !self.resources.is_empty() {
            let map = Self::map_of(
                compiler,
                self.resources.iter().map(|(name, &value)| (name.as_str(), Meaning::Term(value))),
            )?;
            self.resource_map = Some(compiler.bind(map, Place::default())?);
        }
        Ok(self.resource_map.map(|map| compiler.read(map)))
    }

    fn everything(&mut self, compiler: &mut Compiler) -> Result<Id> {
        let resources = self.resources(compiler)?.unwrap_or_else(|| compiler.graph.constant(Word::NULL));
        compiler.graph.spend(self.variables.len() / 4)?;
        let variables = Self::map_of(compiler, self.unhidden().map(|own| (own.name, own.value.clone())))?;
        let mut globals = Vec::new();
        for name in apl::TIMES.into_iter().chain(["viewport", "environment", "state"]) {
            globals.extend([compiler.graph.text(name)?, self.variable(compiler, name)?]);
        }
        let globals = compiler.graph.object(globals);
        Ok(compiler.graph.list([resources, variables, globals].map(|map| (map, false))))
    }
}

fn import_once(compiler: &mut Compiler, known: &mut Option<Word>, make: impl FnOnce() -> Value) -> Result<Term> {
    let word = known.map_or_else(|| compiler.graph.heap().import(&make(), false), Ok)?;
    Ok(Term::Constant(*known.insert(word)))
}
