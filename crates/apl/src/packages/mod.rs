//! Which packages an APL document imports, and in what order. Their content comes from the host.

mod cache;
mod order;
mod selectors;
mod versions;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt::Debug;
use std::sync::Arc;

use bindweed_core::{Error, ErrorKind, Limit, Limits, Result, Value, descend, text};

use self::cache::{Cache, Parsed};
use self::selectors::Import;
use self::versions::Pattern;

/// Where a host keeps packages.
pub trait PackageStore: Debug + Send + Sync {
    /// The address of a package, if there is one. Imports that lead to one address are loaded once.
    fn find(&self, name: &str, version: &str) -> Option<String>;
    /// The JSON text of a package that [`find`](Self::find) has found.
    fn read(&self, name: &str, version: &str, limits: &Limits) -> Result<Vec<u8>>;
}

/// All the packages that a host offers.
#[derive(Clone, Debug, Default)]
pub struct Packages {
    /// JSON text by name and version. These come first.
    pub in_memory: BTreeMap<(String, String), Arc<[u8]>>,
    /// The others.
    pub store: Option<Arc<dyn PackageStore>>,
    cache: Cache,
}

impl Packages {
    fn find(&self, name: &str, version: &str) -> Option<String> {
        let is_in_memory = self
            .in_memory
            .contains_key(&(name.to_owned(), version.to_owned()));
        is_in_memory
            .then(|| format!("{name}@{version}"))
            .or_else(|| self.store.as_ref()?.find(name, version))
    }

    /// Reads the package that [`Self::find`] has found at `address`.
    fn read(&self, import: &Import, address: &str, limits: &Limits) -> Result<Arc<Parsed>> {
        let key = (import.name.clone(), import.version.clone());
        let text = match (self.in_memory.get(&key), &self.store) {
            (Some(text), _) => Arc::clone(text),
            (None, Some(store)) => store.read(&import.name, &import.version, limits)?.into(),
            (None, None) => Arc::default(),
        };
        self.cache
            .parse(address, text, limits)
            .map_err(|error| Error::new(error.kind(), format!("in {address}: {error}")))
    }
}

/// An imported package.
#[derive(Debug)]
pub struct Package {
    /// The package's name.
    pub name: String,
    /// The package's content.
    pub content: Arc<Value>,
}

/// What a document imports.
#[derive(Debug, Default)]
pub struct Imports {
    /// What is wrong with the packages' JSON.
    pub warnings: Vec<Error>,
    /// Each package once, after those that it imports, so that a later one overrides an earlier
    /// one.
    pub packages: Vec<Package>,
    /// A warning for each of the first imports that were not found.
    pub missing: Vec<Error>,
}

const MOST_MISSING: usize = 1000;

/// The value of a string in an import.
type Evaluate<'a> = dyn FnMut(&str) -> Result<Value> + 'a;

/// Loads packages.
pub(crate) struct Loader<'a> {
    packages: &'a Packages,
    limits: &'a Limits,
    /// Whether the later of two imports that define one thing wins. It does on a device, but not by
    /// the manual.
    later_wins: bool,
    evaluate: &'a mut Evaluate<'a>,
    imports: Imports,
    /// The chain of imports that leads here, by name and address.
    open: Vec<(String, String)>,
    loaded: HashSet<String>,
    /// For each name, the versions that have been asked for.
    asked: HashMap<String, Vec<String>>,
    /// The work of comparing those with patterns.
    compared: usize,
}

impl<'a> Loader<'a> {
    pub fn new(
        packages: &'a Packages,
        limits: &'a Limits,
        later_wins: bool,
        evaluate: &'a mut Evaluate<'a>,
    ) -> Self {
        let (imports, open, loaded, asked) = Default::default();
        Self {
            packages,
            limits,
            later_wins,
            evaluate,
            imports,
            open,
            loaded,
            asked,
            compared: 0,
        }
    }

    /// Loads all that `document` imports. `prefix` is the path of the document in its file.
    pub fn load(mut self, document: &Value, prefix: &str) -> Result<Imports> {
        self.imports_of(document, prefix)?;
        Ok(self.imports)
    }

    fn imports_of(&mut self, importer: &Value, prefix: &str) -> Result<()> {
        let mut imports = selectors::expand(importer, prefix, self.limits, self.evaluate)?;
        for import in &mut imports {
            self.ask_for(import)?;
        }
        for import in &imports {
            self.warn_if_missing(import);
        }
        if !self.later_wins {
            imports.reverse();
        }
        for position in order::of_loading(&imports)? {
            self.import(&imports[position])
                .map_err(|error| error.with_path(&imports[position].path))?;
        }
        Ok(())
    }

    /// Gives an import the first version that has been asked for and that it accepts, or else asks
    /// for its own.
    fn ask_for(&mut self, import: &mut Import) -> Result<()> {
        const WORK_PER_BYTE: usize = 16;
        let asked = self.asked.entry(import.name.clone()).or_default();
        let pattern = Pattern::parse(&import.accept);
        for version in asked.iter().take_while(|_| pattern.is_some()) {
            self.compared += WORK_PER_BYTE * (version.len() + import.accept.len());
            self.limits
                .check(Limit::Instructions, self.compared)
                .map_err(|error| error.with_path(&import.path))?;
            if pattern
                .as_ref()
                .is_some_and(|pattern| pattern.accepts(version))
            {
                import.version.clone_from(version);
                return Ok(());
            }
        }
        asked.push(import.version.clone());
        Ok(())
    }

    fn warn_if_missing(
        &mut self,
        Import {
            name,
            version,
            path,
            ..
        }: &Import,
    ) {
        if self.imports.missing.len() < MOST_MISSING && self.packages.find(name, version).is_none()
        {
            let message = format!("the package `{}` was not found", text::brief(name));
            let help = format!("put {}.json in the packages folder", text::brief(name));
            self.imports.missing.push(
                Error::new(ErrorKind::Document, message)
                    .with_help(help)
                    .with_path(path),
            );
        }
    }

    fn import(&mut self, import: &Import) -> Result<()> {
        let Import { name, version, .. } = import;
        let Some(address) = self.packages.find(name, version) else {
            return Ok(());
        };
        if self.open.iter().any(|(_, open)| *open == address) {
            let chain: Vec<&str> = self.open.iter().map(|(name, _)| name.as_str()).collect();
            let help = format!(
                "packages import each other: {} -> {name}",
                chain.join(" -> ")
            );
            return Err(self.limits.exceeded(Limit::Recursion).with_help(help));
        }
        self.limits.check(Limit::Recursion, self.open.len() + 1)?;
        if !self.loaded.insert(address.clone()) {
            return Ok(());
        }
        let parsed = self.packages.read(import, &address, self.limits)?;
        for warning in &parsed.warnings {
            let message = format!("in {address}: {warning}");
            self.imports
                .warnings
                .push(Error::new(warning.kind(), message));
        }
        self.open.push((name.clone(), address));
        descend(|| self.imports_of(&parsed.content, &format!("<{name}>")))?;
        self.open.pop();
        self.imports.packages.push(Package {
            name: name.clone(),
            content: Arc::clone(&parsed.content),
        });
        Ok(())
    }
}

fn fault(message: impl Into<String>, path: &str) -> Error {
    Error::new(ErrorKind::Document, message).with_path(path)
}
