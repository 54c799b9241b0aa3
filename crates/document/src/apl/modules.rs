//! Compiles a document's modules: each on demand, or for a compiled file all that can be named.

use std::collections::VecDeque;
use std::sync::Arc;

use ahash::{AHashMap, AHashSet};
use bindweed_apl::packages::Package;
use bindweed_apl::schema::{Children, ParentKind};
use bindweed_apl::{Preamble, modules};
use bindweed_compiler::Compiler;
use bindweed_core::{Limit, Limits, Result, Value, json};
use bindweed_dialects::{Mode, Options};
use bindweed_runtime::{Catalog, Module, ModuleCompiler, ModuleKey, Program, Target};

use super::calls::{Reach, Targets};
use super::definitions::Definitions;
use super::library::Library;
use super::lowering::Lowering;
use super::module_body;
use super::signature::{ModuleKind, Signature};
use crate::session::Session;

/// A document with its packages.
pub struct Sources {
    pub document: Value,
    /// The document's path in its file.
    pub path: String,
    pub preamble: Preamble,
}

self_cell::self_cell!(
    struct IndexedSources {
        owner: Sources,
        #[covariant]
        dependent: Definitions,
    }
);

pub struct DocumentModules {
    sources: IndexedSources,
    /// The settings of the program, as far as a module depends on them.
    options: Options,
    optimize: bool,
    /// What the program itself can call.
    reach: Reach,
}

/// The settings that a program was compiled with, as far as its modules depend on them.
fn options_of(program: &Program) -> Options {
    let plan = program.plan();
    Options {
        mode: if plan.language.device {
            Mode::Device
        } else {
            Mode::Spec
        },
        typed: plan.tree.typing.is_some(),
        commands: plan.behavior.is_some(),
        full: plan.linkage.as_ref().is_some_and(|linkage| linkage.is_full),
        limits: program.limits(),
        ..Options::default()
    }
}

/// Reads JSON that this crate or the runtime has written. What it holds was within the limits, but
/// it lies a little deeper there.
fn read_back(text: &str) -> Result<Value> {
    let limits = Limits::default()
        .with(Limit::SourceSize, usize::MAX)
        .with(Limit::Nesting, usize::MAX);
    Ok(json::parse(text, &limits.with(Limit::Memory, usize::MAX))?.value)
}

impl DocumentModules {
    pub fn new(
        program: &Program,
        sources: Sources,
        reach: Reach,
        inlines_nothing: bool,
        optimize: bool,
    ) -> Self {
        let options = Options {
            inlines_nothing,
            ..options_of(program)
        };
        let sources = IndexedSources::new(sources, |sources| {
            Definitions::new(
                &sources.document,
                sources.path.clone(),
                &sources.preamble,
                &options,
            )
        });
        Self {
            sources,
            options,
            optimize,
            reach,
        }
    }

    /// The compiler for a program from a file, from its [`Catalog::definitions`].
    pub fn of_file(program: &Program, definitions: &str) -> Result<Self> {
        let damaged = || bindweed_vm::damaged("its definitions cannot be read");
        let Value::Map(entries) = json::parse(
            definitions,
            &program
                .limits()
                .with(Limit::Nesting, usize::MAX)
                .with(Limit::SourceSize, usize::MAX),
        )
        .map_err(|_| damaged())?
        .value
        else {
            return Err(damaged());
        };
        let mut entries: AHashMap<String, Value> = entries.into_iter().collect();
        let mut take = |key: &str| entries.remove(key).ok_or_else(damaged);
        let mut preamble = Preamble {
            viewport: take("viewport")?,
            environment: take("environment")?,
            ..Preamble::default()
        };
        for package in take("packages")?.as_list().ok_or_else(damaged)? {
            let Some([Value::Text(name), content]) = package.as_list() else {
                return Err(damaged());
            };
            preamble.imports.packages.push(Package {
                name: name.clone(),
                content: Arc::new(content.clone()),
            });
        }
        let sources = Sources {
            document: take("document")?,
            path: take("path")?.as_str().ok_or_else(damaged)?.to_owned(),
            preamble,
        };
        Ok(Self::new(program, sources, Reach::default(), false, true))
    }

    /// The JSON text that [`Self::of_file`] reads.
    fn definitions(&self) -> String {
        let Sources {
            document,
            path,
            preamble,
        } = self.sources.borrow_owner();
        let packages = preamble.imports.packages.iter();
        let packages = packages.map(|package| {
            Value::List(vec![
                package.name.as_str().into(),
                (*package.content).clone(),
            ])
        });
        let definitions = Value::from_iter([
            ("viewport", preamble.viewport.clone()),
            ("environment", preamble.environment.clone()),
            ("packages", Value::List(packages.collect())),
            ("path", path.as_str().into()),
            ("document", document.clone()),
        ]);
        definitions.to_string()
    }

    fn compile_with_reach(
        &self,
        program: &Program,
        key: &ModuleKey,
    ) -> Result<Option<(Module, Reach)>> {
        let signature = read_back(&key.signature)?;
        let target = match &key.target {
            Target::Name(name) => Value::from(&**name),
            Target::Json(text) | Target::PlainJson(text) => read_back(text)?,
        };
        let library = Library::new(self.sources.borrow_dependent());
        let Some(mut subject) = module_body::subject(&library, &signature, &target) else {
            return Ok(None);
        };
        if matches!(key.target, Target::PlainJson(_)) {
            subject.part = subject.part.into_plain();
        }
        super::part::check_paths(
            subject.part.json,
            subject.part.path.len(),
            &self.options.limits,
        )?;
        let plan = program.plan();
        let host = program.code().host();
        let compiler = Compiler::new(
            &self.options,
            host,
            plan.language,
            plan.metrics,
            self.optimize,
        )?;
        let mut lowering = Lowering::new(
            Session::new(compiler),
            &library,
            host,
            self.options.has_commands(),
        );
        lowering.scope.resources.follow(program);
        let signature = Signature::from_json(&signature, &subject.part);
        module_body::compile(lowering, signature, &subject).map(Some)
    }

    /// The keys of all that a plan can call.
    fn keys(&self, reach: &Reach) -> Result<Vec<ModuleKey>> {
        let definitions = self.sources.borrow_dependent();
        let mut keys = Vec::new();
        let mut has_all_names = AHashSet::new();
        for (signature, targets) in &reach.calls {
            let targets: Vec<Target> = match targets {
                Targets::AllNames if !has_all_names.insert(signature) => continue,
                Targets::AllNames => {
                    let names = all_names(definitions, &read_back(signature)?);
                    names
                        .into_iter()
                        .map(|name| Target::Name(name.into()))
                        .collect()
                }
                Targets::Names(names) => names
                    .iter()
                    .map(|name| Target::Name(name.as_str().into()))
                    .collect(),
                Targets::Json(texts) => texts
                    .iter()
                    .map(|text| Target::Json(text.as_str().into()))
                    .collect(),
            };
            let signature = Arc::<str>::from(signature.as_str());
            keys.extend(targets.into_iter().map(|target| ModuleKey {
                signature: Arc::clone(&signature),
                target,
            }));
        }
        for item in &reach.inserted {
            for (parent, takes_many) in parents(definitions) {
                keys.push(ModuleKey {
                    signature: modules::insertion_signature(parent, takes_many, &[]).into(),
                    target: Target::Json(item.as_str().into()),
                });
            }
        }
        Ok(keys)
    }

    fn fill(&self, program: &Program, catalog: &mut Catalog) -> Result<()> {
        let mut open = VecDeque::from(self.keys(&self.reach)?);
        let mut seen = AHashSet::new();
        let mut size = 0;
        while let Some(key) = open.pop_front() {
            if !seen.insert(key.clone()) {
                continue;
            }
            let Some((module, reach)) = self.compile_with_reach(program, &key)? else {
                continue;
            };
            let keys = self.keys(&reach)?;
            size += module.size + keys.len() + key.signature.len() / 16;
            self.options.limits.check(Limit::ProgramSize, size)?;
            open.extend(keys);
            catalog.modules.push((key, Arc::new(module)));
        }
        Ok(())
    }
}

/// The names of all the definitions that a signature is for.
fn all_names<'a>(definitions: &Definitions<'a>, signature: &Value) -> Vec<&'a str> {
    let graphic = signature.get("graphic").and_then(Value::as_str);
    let graphic = graphic.and_then(|name| definitions.graphics.get_index_of(name));
    match Signature::kind_of(signature) {
        ModuleKind::Graphic => definitions.graphics.keys().copied().collect(),
        ModuleKind::Style => definitions.style_names(graphic).collect(),
        _ => definitions.type_names(graphic),
    }
}

/// What each kind of parent means to an inserted item, and whether it takes many.
fn parents(definitions: &Definitions) -> Vec<(ParentKind, bool)> {
    let mut parents = Vec::new();
    for kind in definitions.vocabulary.kinds() {
        let parent = (kind.parent_kind, kind.children == Children::Many);
        if matches!(kind.children, Children::One | Children::Many) && !parents.contains(&parent) {
            parents.push(parent);
        }
    }
    parents
}

impl ModuleCompiler for DocumentModules {
    fn compile(&self, program: &Program, key: &ModuleKey) -> Result<Option<Module>> {
        Ok(self
            .compile_with_reach(program, key)?
            .map(|(module, _)| module))
    }

    fn compile_all(&self, program: &Program) -> Catalog {
        let mut catalog = Catalog::default();
        catalog.shortfall = self.fill(program, &mut catalog).err();
        if self.options.full {
            catalog.definitions = Some(self.definitions());
        }
        catalog
    }
}
