//! The modules that a program can call. A compiled file has them all. With a compiler at hand,
//! each is compiled when it is first named, and then shared by all instances.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use ahash::AHashMap;
use bindweed_core::{Error, ErrorKind, Limit, Result};
use bindweed_vm::{Bytecode, Host, ensure};

use crate::Program;
use crate::plan::Plan;

/// Names a module. Equal keys give equal code.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModuleKey {
    /// See [`ModuleCall::signature`](crate::plan::ModuleCall::signature).
    pub signature: Arc<str>,
    /// What is called.
    pub target: Target,
}

/// What a call asks for.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Target {
    /// The definition of this name.
    Name(Arc<str>),
    /// The items in this JSON text.
    Json(Arc<str>),
    /// The items in this JSON text, whose strings are no expressions.
    PlainJson(Arc<str>),
}

/// A module as the compiler or a file states it. An instance verifies it when it links it.
#[derive(Clone, Debug)]
pub struct Module {
    /// The module's structure.
    pub plan: Plan,
    /// The module's code.
    pub bytecode: Bytecode,
    /// What was wrong with its JSON.
    pub warnings: Vec<Error>,
    /// What the module counts toward the program-size limit.
    pub size: usize,
}

impl Module {
    /// Proves that a module from a file is safe to run.
    pub fn verify(&self, host: Arc<Host>) -> Result<()> {
        ensure(self.plan.interface.is_some(), "a module has no interface")?;
        crate::verify::verify(&self.plan, self.bytecode.clone(), host)?;
        Ok(())
    }
}

/// Compiles the modules of one document.
pub trait ModuleCompiler: Send + Sync {
    /// The module for a key, or `None` if there is no definition of its name.
    fn compile(&self, program: &Program, key: &ModuleKey) -> Result<Option<Module>>;

    /// Compiles every module that the document can name without any JSON from outside.
    fn compile_all(&self, program: &Program) -> Catalog;
}

/// The modules of a compiled file.
#[derive(Clone, Debug, Default)]
pub struct Catalog {
    /// Each module with its key. Several keys can have one module.
    pub modules: Vec<(ModuleKey, Arc<Module>)>,
    /// The limit that has kept the others out, if the catalog is not whole.
    pub shortfall: Option<Error>,
    /// With the `full` setting, the JSON text from which a compiler for other items can be made.
    pub definitions: Option<String>,
}

/// Where a program's modules come from.
#[derive(Default)]
pub struct Library {
    /// What the program was loaded with, if it came from a file.
    saved: Option<Catalog>,
    compiler: Option<Box<dyn ModuleCompiler>>,
    by_key: AHashMap<ModuleKey, Arc<Module>>,
    compiled: Mutex<Cache>,
}

/// The definitions that have been compiled on demand.
#[derive(Default)]
struct Cache {
    modules: AHashMap<ModuleKey, Arc<Module>>,
    size: usize,
}

impl Library {
    /// A library that compiles on demand.
    pub fn new(compiler: Box<dyn ModuleCompiler>) -> Self {
        Self {
            compiler: Some(compiler),
            ..Self::default()
        }
    }

    /// The library of a compiled file. `compiler` is for JSON that arrives at run time.
    pub fn of_file(catalog: Catalog, compiler: Option<Box<dyn ModuleCompiler>>) -> Self {
        Self {
            by_key: catalog.modules.iter().cloned().collect(),
            saved: Some(catalog),
            compiler,
            compiled: Mutex::default(),
        }
    }

    /// Whether a module that an instance has dropped can be had again, whatever it was.
    pub(crate) fn can_compile(&self) -> bool {
        self.compiler.is_some()
    }

    /// All that a file of `program` has to hold.
    pub fn catalog(&self, program: &Program) -> Catalog {
        match (&self.saved, &self.compiler) {
            (Some(saved), _) => saved.clone(),
            (None, Some(compiler)) => compiler.compile_all(program),
            (None, None) => Catalog::default(),
        }
    }

    /// The module for a key, or `None` if there is no definition of its name.
    pub(crate) fn module(&self, program: &Program, key: &ModuleKey) -> Result<Option<Arc<Module>>> {
        if let Some(module) = self.by_key.get(key) {
            return Ok(Some(Arc::clone(module)));
        }
        let Some(compiler) = &self.compiler else {
            return self.missing(key);
        };
        // JSON from outside has no end, so only the instance that it came to keeps its code.
        if !matches!(key.target, Target::Name(_)) {
            return Ok(compiler.compile(program, key)?.map(Arc::new));
        }
        if let Some(module) = self.cache().modules.get(key) {
            return Ok(Some(Arc::clone(module)));
        }
        let Some(module) = compiler.compile(program, key)?.map(Arc::new) else {
            return Ok(None);
        };
        let mut cache = self.cache();
        if cache.size + module.size > program.limits().get(Limit::ProgramSize) {
            *cache = Cache::default();
        }
        cache.size += module.size;
        cache.modules.insert(key.clone(), Arc::clone(&module));
        Ok(Some(module))
    }

    fn cache(&self) -> std::sync::MutexGuard<'_, Cache> {
        self.compiled.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The answer for a key that a file lacks, where there is no compiler.
    fn missing(&self, key: &ModuleKey) -> Result<Option<Arc<Module>>> {
        if let Some(catalog) = &self.saved
            && let Some(shortfall) = &catalog.shortfall
        {
            return Err(shortfall.clone());
        }
        if matches!(key.target, Target::Name(_)) {
            return Ok(None);
        }
        let message =
            "this item is not written in the document, and there is no parser to compile it";
        Err(Error::new(ErrorKind::Unsupported, message)
            .with_help("build with the `parser` feature"))
    }
}

impl fmt::Debug for Library {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Library").finish_non_exhaustive()
    }
}
