//! Which packages an APL document imports, and in what order. Their content comes from the host.

use std::collections::{HashSet, VecDeque};
use std::fmt::Debug;

use bindweed_core::{Error, ErrorKind, Limit, Limits, Result, Value, descend, json, path, text};

use crate::as_list;

/// Where a host keeps packages.
pub trait PackageStore: Debug + Send + Sync {
    /// The address of a package, if there is one. Imports that lead to one address are loaded once.
    fn find(&self, name: &str, version: &str) -> Option<String>;

    /// The JSON text of a package that [`find`](Self::find) has found.
    fn read(&self, name: &str, version: &str, limits: &Limits) -> Result<Vec<u8>>;
}

/// An imported package.
#[derive(Debug)]
pub struct Package {
    /// Its name.
    pub name: String,
    /// Its content.
    pub content: Value,
}

/// What a document imports.
#[derive(Debug, Default)]
pub struct Imports {
    /// Each package once, after those that it imports, so that a later one overrides an earlier one.
    pub packages: Vec<Package>,
    /// A warning for each of the first imports that were not found.
    pub missing: VecDeque<Error>,
}

const MOST_MISSING: usize = 1000;

/// Loads all that `document` imports. `prefix` is the path of the document in its file, for warnings.
pub fn load(document: &Value, prefix: &str, store: Option<&dyn PackageStore>, limits: &Limits) -> Result<Imports> {
    let mut loader = Loader { store, limits, imports: Imports::default(), open: Vec::new(), seen: HashSet::new() };
    loader.imports_of(document, prefix)?;
    Ok(loader.imports)
}

struct Loader<'a> {
    store: Option<&'a dyn PackageStore>,
    limits: &'a Limits,
    imports: Imports,
    /// The chain of imports that leads here.
    open: Vec<String>,
    seen: HashSet<String>,
}

impl Loader<'_> {
    fn imports_of(&mut self, importer: &Value, prefix: &str) -> Result<()> {
        // Of two imports that define one thing, the earlier wins, so it is loaded last.
        for (position, import) in importer.get("import").map_or(&[][..], as_list).iter().enumerate().rev() {
            let mut path = prefix.to_owned();
            path::push_key(&mut path, "import");
            path::push_index(&mut path, position);
            self.import(import, &path).map_err(|error| error.with_path(&path))?;
        }
        Ok(())
    }

    fn import(&mut self, import: &Value, path: &str) -> Result<()> {
        let [name, version] =
            ["name", "version"].map(|key| import.get(key).and_then(Value::as_str).unwrap_or_default());
        let Some((store, address)) = self.store.and_then(|store| Some((store, store.find(name, version)?))) else {
            let message = format!("the package `{}` was not found", text::brief(name));
            let help = format!("put {}.json in the packages folder", text::brief(name));
            self.imports.missing.truncate(MOST_MISSING - 1);
            self.imports.missing.push_front(Error::new(ErrorKind::Document, message).with_help(help).with_path(path));
            return Ok(());
        };
        if self.open.iter().any(|open| open == name) {
            let help = format!("packages import each other: {} -> {name}", self.open.join(" -> "));
            return Err(self.limits.exceeded(Limit::Recursion).with_help(help));
        }
        self.limits.check(Limit::Recursion, self.open.len() + 1)?;
        if self.seen.contains(&address) {
            return Ok(());
        }
        let content = json::read(&store.read(name, version, self.limits)?, self.limits)
            .map_err(|error| Error::new(error.kind(), format!("in {address}: {error}")))?;
        self.seen.insert(address);
        self.open.push(name.to_owned());
        descend(|| self.imports_of(&content, &format!("<{name}>")))?;
        self.open.pop();
        self.imports.packages.push(Package { name: name.to_owned(), content });
        Ok(())
    }
}
