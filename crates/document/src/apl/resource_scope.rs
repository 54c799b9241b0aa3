//! The resources that are in sight: a graphic's own, and then the document's.

use ahash::AHashMap;
use bindweed_compiler::{Compiler, Place, Term};
use bindweed_core::Result;
use bindweed_runtime::Program;
use bindweed_vm::Word;
use bindweed_vm::heap::Copier;
use indexmap::IndexMap;

use super::definitions::GraphicId;

/// The name by which modules know the map of all the document's resources.
pub const ALL_RESOURCES: &str = "@";

#[derive(Default)]
pub struct ResourceScope<'a> {
    /// The document's resources, and those of each graphic that has some.
    by_owner: AHashMap<Option<GraphicId>, Resources>,
    /// In a module, the program that has the document's. Each is copied when it is first read.
    program: Option<&'a Program>,
}

#[derive(Default)]
struct Resources {
    by_name: IndexMap<String, Term, ahash::RandomState>,
    /// These resources and the document's as one map, until another is defined.
    map: Option<Term>,
}

impl<'a> ResourceScope<'a> {
    /// Takes the document's resources from a program that has been compiled.
    pub fn follow(&mut self, program: &'a Program) {
        self.program = Some(program);
    }

    /// Whose resources come first in a graphic, or outside any.
    fn owner(&self, graphic: Option<GraphicId>) -> Option<GraphicId> {
        graphic.filter(|_| self.by_owner.contains_key(&graphic))
    }

    /// Gives a graphic resources of its own, and tells whether it had none.
    pub fn add_owner(&mut self, graphic: GraphicId) -> bool {
        let is_new = !self.by_owner.contains_key(&Some(graphic));
        self.by_owner.entry(Some(graphic)).or_default();
        is_new
    }

    pub fn define(&mut self, graphic: Option<GraphicId>, name: String, value: Term) {
        let owner = self.owner(graphic);
        let resources = self.by_owner.entry(owner).or_default();
        resources.by_name.insert(name, value);
        resources.map = None;
    }

    pub fn value(
        &mut self,
        compiler: &mut Compiler,
        graphic: Option<GraphicId>,
        name: &str,
    ) -> Result<Option<Term>> {
        for owner in [self.owner(graphic), None] {
            if let Some(&value) = self
                .by_owner
                .get(&owner)
                .and_then(|resources| resources.by_name.get(name))
            {
                return Ok(Some(value));
            }
        }
        let Some((program, constants)) = self.constants_of_program() else {
            return Ok(None);
        };
        let heap = &program.plan().heap;
        let value = match heap.field(constants, name) {
            Some(constant) => {
                compiler.graph.spend(heap.weight(constant) / 32)?;
                Term::Constant(Copier::new(heap).copy(compiler.graph.heap(), constant)?)
            }
            None if name != ALL_RESOURCES && program.global(name).is_some() => {
                compiler.global(name)?
            }
            None => return Ok(None),
        };
        self.by_owner
            .entry(None)
            .or_default()
            .by_name
            .insert(name.to_owned(), value);
        Ok(Some(value))
    }

    fn constants_of_program(&self) -> Option<(&'a Program, Word)> {
        let plan = self.program?.plan();
        Some((
            self.program?,
            plan.constants[plan.linkage.as_ref()?.resources],
        ))
    }

    /// The names of all the resources in sight. One may be there twice.
    pub fn names(&self, graphic: Option<GraphicId>) -> Vec<String> {
        let mut names = Vec::new();
        if let Some((program, constants)) = self.constants_of_program() {
            let plan = program.plan();
            for position in 0..plan.heap.items(constants).len() {
                names.push(
                    plan.heap
                        .text(plan.heap.key_at(constants, position))
                        .to_owned(),
                );
            }
            for &(name, _) in plan.linkage.iter().flat_map(|linkage| &linkage.globals) {
                let name = plan.strings.get(name);
                if name.starts_with('@') && name != ALL_RESOURCES {
                    names.push(name.to_owned());
                }
            }
        }
        let owners = [None].into_iter().chain(self.owner(graphic).map(Some));
        for resources in owners.filter_map(|owner| self.by_owner.get(&owner)) {
            names.extend(resources.by_name.keys().cloned());
        }
        names
    }

    /// The map of all the resources in sight, if there is any.
    pub fn map(
        &mut self,
        compiler: &mut Compiler,
        graphic: Option<GraphicId>,
    ) -> Result<Option<Term>> {
        let owner = self.owner(graphic);
        if let (None, Some(program)) = (owner, self.program) {
            return program
                .global(ALL_RESOURCES)
                .map(|_| compiler.global(ALL_RESOURCES))
                .transpose();
        }
        match self.by_owner.get(&owner) {
            None => return Ok(None),
            Some(Resources { map: Some(map), .. }) => return Ok(Some(*map)),
            Some(_) => {}
        }
        let mut keys_and_values = Vec::new();
        if owner.is_none() {
            for (name, &value) in &self.by_owner[&None].by_name {
                keys_and_values.extend([compiler.graph.text(name)?, compiler.read(value)]);
            }
        } else {
            for name in self.names(graphic) {
                if let Some(value) = self.value(compiler, graphic, &name)? {
                    keys_and_values.extend([compiler.graph.text(&name)?, compiler.read(value)]);
                }
            }
        }
        compiler.graph.spend(keys_and_values.len() / 2)?;
        let map = compiler.graph.object(keys_and_values);
        let map = compiler.bind(map, Place::default())?;
        self.by_owner.entry(owner).or_default().map = Some(map);
        Ok(Some(map))
    }

    /// The document's resources: the map of those that are constants, and the others by name.
    pub fn split(&self, compiler: &mut Compiler) -> Result<(Word, Vec<(String, Term)>)> {
        let resources = self.by_owner.get(&None);
        if let Some(Resources {
            map: Some(Term::Constant(all)),
            ..
        }) = resources
        {
            return Ok((*all, Vec::new()));
        }
        let heap = compiler.graph.heap();
        let mark = heap.mark();
        let mut computed = Vec::new();
        for (name, &value) in resources
            .into_iter()
            .flat_map(|resources| &resources.by_name)
        {
            match value {
                Term::Constant(constant) => {
                    let key = heap.key(name)?;
                    heap.push(key)?;
                    heap.push(constant)?;
                }
                Term::Cell(_) => computed.push((name.clone(), value)),
            }
        }
        Ok((heap.map(mark)?, computed))
    }
}
