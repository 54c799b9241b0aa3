//! A compiled document.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::{fmt, fs, io};

use crate::{Dialect, Error, ErrorKind, Input, Instance, Limits, Result};

/// A compiled document. It never changes, is cheap to clone, and can be shared between threads.
#[derive(Clone)]
pub struct Program {
    pub(crate) inner: Arc<bindweed_runtime::Program>,
    warnings: Option<Arc<[Error]>>,
}

impl Program {
    pub(crate) fn new(program: bindweed_runtime::Program, warnings: Vec<Error>) -> Self {
        Self {
            inner: Arc::new(program),
            warnings: (!warnings.is_empty()).then(|| warnings.into()),
        }
    }

    /// A new instance, on which no frame has run yet.
    pub fn instance(&self) -> Instance {
        Instance::new(bindweed_runtime::Instance::new(Arc::clone(&self.inner)))
    }

    /// A new instance that takes the place of one of another program, such as the same document on
    /// a screen that has turned. It has that one's data and clock, and with
    /// [`commands`](crate::Engine::commands), what each component's `preserve` names.
    ///
    /// # Errors
    /// The data passes this program's limits.
    pub fn instance_from(&self, old: &Instance) -> Result<Instance> {
        old.inner
            .successor(Arc::clone(&self.inner))
            .map(Instance::new)
    }

    /// The handle for a variable, or for a path inside one such as `rows[2].name` or
    /// `headers["content-type"]`.
    ///
    /// An APL document's variables are its parameters, `elapsedTime`, `localTime`, `utcTime` and
    /// `displayState`; a temen document's are its fields. Setting a variable that the program does
    /// not read is allowed, and does nothing.
    ///
    /// # Errors
    /// `path` is not a path.
    pub fn input(&self, path: &str) -> Result<Input> {
        bindweed_runtime::Input::new(&self.inner, path).map(Input)
    }

    /// The paths in the host's data that the program reads, each as far as its keys are constant.
    ///
    /// ```
    /// let program = bindweed::Engine::new().compile(r#"["${user.name}", "${rows[pick].price}"]"#)?;
    /// assert_eq!(program.inputs().collect::<Vec<_>>(), ["user.name", "rows", "pick"]);
    /// # Ok::<(), bindweed::Error>(())
    /// ```
    pub fn inputs(&self) -> impl Iterator<Item = &str> {
        let plan = self.inner.plan();
        plan.inputs.paths.iter().map(|&path| plan.strings.get(path))
    }

    /// The language that it was written in.
    pub fn dialect(&self) -> Dialect {
        self.inner.plan().language.dialect
    }

    /// Whether it is an APL document, whose result is a tree of components.
    pub fn has_components(&self) -> bool {
        matches!(
            self.inner.plan().root,
            bindweed_runtime::plan::Root::Components
        )
    }

    /// Whether it is an APL document that was compiled with
    /// [`Engine::typed`](crate::Engine::typed).
    pub fn is_typed(&self) -> bool {
        self.inner.plan().tree.typing.is_some()
    }

    /// Whether it is an APL document that was compiled with
    /// [`Engine::commands`](crate::Engine::commands).
    pub fn has_commands(&self) -> bool {
        self.inner.plan().behavior.is_some()
    }

    /// Whether it is an APL document that was compiled with [`Engine::full`](crate::Engine::full).
    pub fn is_full(&self) -> bool {
        let linkage = self.inner.plan().linkage.as_ref();
        linkage.is_some_and(|linkage| linkage.is_full)
    }

    /// The limits that it was compiled or loaded with, which its instances keep to.
    pub fn limits(&self) -> Limits {
        self.inner.limits()
    }

    /// What was wrong with the document but did not stop it from being compiled. A loaded program
    /// has none.
    pub fn warnings(&self) -> &[Error] {
        self.warnings.as_deref().unwrap_or_default()
    }

    /// A listing of the bytecode, for people. Its form may change in any release.
    pub fn disassemble(&self) -> String {
        bindweed_runtime::disassemble(&self.inner)
    }

    /// The compiled file, which [`Engine::load`](crate::Engine::load) opens in this release and in
    /// every later one. The same document and settings give the same bytes in every run. Between
    /// platforms, only the last bit of a folded call such as `Math.sin(1)` can differ.
    ///
    /// ```
    /// let engine = bindweed::Engine::new();
    /// let file = engine.compile(r#"{"twice": "${n * 2}"}"#)?.to_bytes();
    ///
    /// let program = engine.load(&file)?;
    /// let mut instance = program.instance();
    /// instance.set(&program.input("n")?, 21)?;
    /// instance.run();
    /// assert_eq!(instance.to_json()?, serde_json::json!({"twice": 42}));
    /// # Ok::<(), bindweed::Error>(())
    /// ```
    pub fn to_bytes(&self) -> Vec<u8> {
        bindweed_format::save(&self.inner).0
    }

    /// As [`to_bytes`](Self::to_bytes), but only if the file is whole.
    ///
    /// # Errors
    /// All the layouts, graphics and styles that the document can name pass the program-size limit
    /// together. A file from `to_bytes` then lacks some, and fails where it needs one of those.
    pub fn try_to_bytes(&self) -> Result<Vec<u8>> {
        match bindweed_format::save(&self.inner) {
            (bytes, None) => Ok(bytes),
            (_, Some(shortfall)) => Err(shortfall),
        }
    }

    /// Whether `bytes` are meant to be a compiled file, and so are not JSON.
    pub fn is_compiled(bytes: &[u8]) -> bool {
        bindweed_format::is_compiled(bytes)
    }

    /// Writes the compiled file atomically: whatever happens, `path` holds either its old content
    /// or all of the new.
    ///
    /// # Errors
    /// The file cannot be written, or would not be [whole](Self::try_to_bytes).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        write_atomically(path, &self.try_to_bytes()?).map_err(|error| {
            Error::new(
                ErrorKind::Io,
                format!("cannot write {}: {error}", path.display()),
            )
        })
    }
}

fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    static COUNTER: AtomicU32 = AtomicU32::new(0);
    // A link is followed, and a device or a pipe is written to: renaming would put a plain file in
    // its place.
    let path = &fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return fs::write(path, bytes);
    }
    let temporary = path.with_file_name(format!(
        ".bindweed-{}-{}.tmp",
        std::process::id(),
        COUNTER.fetch_add(1, Ordering::Relaxed)
    ));
    let mut file = fs::File::create_new(&temporary)?;
    let mut fill = || {
        file.write_all(bytes)?;
        if let Some(old) = &old {
            file.set_permissions(old.permissions())?;
        }
        file.sync_all()
    };
    let mut outcome = fill();
    drop(file);
    if outcome.is_ok() {
        outcome = fs::rename(&temporary, path);
    }
    if outcome.is_err() {
        _ = fs::remove_file(&temporary);
    }
    outcome
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program")
            .field("dialect", &self.dialect())
            .field("warnings", &self.warnings())
            .finish_non_exhaustive()
    }
}
