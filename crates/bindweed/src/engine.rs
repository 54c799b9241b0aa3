//! The settings that documents are compiled and loaded with.

use std::path::PathBuf;
use std::sync::Arc;

use bindweed_dialects::{Options, read_settings};
use bindweed_format::MakeCompiler;
use bindweed_vm::Host;

use crate::packages::PackageFolder;
use crate::{Delimiters, Dialect, Function, Limits, Mode, Program, Result, Value, Viewport};

/// Compiles and loads documents. Set it up once, and use it for any number of them.
///
/// ```
/// use bindweed::{Engine, Function, Mode, Value, Viewport};
///
/// let engine = Engine::new()
///     .mode(Mode::Device)
///     .viewport(Viewport::new(480, 480, 160).shape("round"))
///     .resource("gap", Value::Dp(8.0))
///     .function("shout", Function::pure(|arguments| match arguments {
///         [Value::Text(text)] => Ok(format!("{text}!").into()),
///         _ => Err("it takes one string".to_owned()),
///     }));
/// let text = engine.expression("${shout(viewport.shape)} ${@gap * 2}")?.eval(&Value::Null)?;
/// assert_eq!(text.as_str(), Some("round! 16dp"));
/// # Ok::<(), bindweed::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Engine {
    pub(crate) options: Options,
    pub(crate) host: Arc<Host>,
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl Engine {
    /// An engine with the default settings.
    pub fn new() -> Self {
        #[cfg(feature = "parser")]
        let host = Host {
            compile: Some(bindweed_compiler::compile_for_eval),
            ..Host::default()
        };
        #[cfg(not(feature = "parser"))]
        let host = Host::default();
        Self {
            options: Options::default(),
            host: Arc::new(host),
        }
    }

    /// Sets the language. By default it is APL, unless a document has temen's formulas in it.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.options.dialect = Some(dialect);
        self
    }

    /// Sets whom APL follows where its manual and a device disagree. By default it is the manual.
    pub fn mode(mut self, mode: Mode) -> Self {
        self.options.mode = mode;
        self
    }

    /// Sets what marks an expression. By default it is both, but only `${...}` in APL documents and
    /// in device mode.
    pub fn delimiters(mut self, delimiters: Delimiters) -> Self {
        self.options.delimiters = Some(delimiters);
        self
    }

    /// Sets the screen. It is folded into a program, so a new size takes a new compilation.
    pub fn viewport(mut self, viewport: Viewport) -> Self {
        self.options.viewport = viewport;
        self
    }

    /// Sets an entry of APL's `environment`.
    pub fn environment(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.options.environment.push((name.into(), value.into()));
        self
    }

    /// Defines the APL resource `@name`. A document may define it again.
    pub fn resource(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.options.define_resource(name, value.into());
        self
    }

    /// Sets the folder that APL's imports come from. A package is `NAME/VERSION/document.json`,
    /// `NAME/VERSION.json`, `NAME-VERSION.json` or `NAME.json` in it.
    pub fn packages(mut self, folder: impl Into<PathBuf>) -> Self {
        self.options.packages.store = Some(Arc::new(PackageFolder(folder.into())));
        self
    }

    /// Offers one version of a package as JSON text, which is read once, when the first document
    /// imports it. It comes before the folder.
    pub fn package(
        mut self,
        name: impl Into<String>,
        version: impl Into<String>,
        json: impl AsRef<[u8]>,
    ) -> Self {
        self.options
            .packages
            .in_memory
            .insert((name.into(), version.into()), json.as_ref().into());
        self
    }

    /// Resolves APL documents in full: each property is converted as a device does it, and one that
    /// its component does not have is dropped; graphics are trees of elements; and `APLA` and
    /// `APLT` documents have components too.
    ///
    /// ```
    /// use bindweed::{Engine, Value};
    ///
    /// let program = Engine::new().typed(true).compile(r#"{"type": "APL", "version": "2024.3", "mainTemplate":
    ///     {"item": {"type": "Text", "fontWeight": "bold", "padding": [4, "1vw"]}}}"#)?;
    /// let mut screen = program.instance();
    /// screen.run();
    /// let text = screen.root().unwrap();
    /// assert_eq!(text.property("fontWeight").unwrap()?.as_f64(), Some(700.0));
    /// assert_eq!(text.property("padding").unwrap()?.to_value(), [4.0, 12.8, 4.0, 12.8].map(Value::Dp).to_vec().into());
    /// assert_eq!(text.default_value("fontSize"), Some(Value::Dp(40.0)));
    /// # Ok::<(), bindweed::Error>(())
    /// ```
    pub fn typed(mut self, typed: bool) -> Self {
        self.options.typed = typed;
        self
    }

    /// Runs the handlers of APL documents, which are otherwise only properties. `docs/commands.md`
    /// has the whole of it.
    ///
    /// ```
    /// let program = bindweed::Engine::new().commands(true).compile(r#"{"type": "APL", "version": "2024.3", "mainTemplate":
    ///     {"item": {"type": "TouchWrapper", "bind": {"name": "taps", "value": 0}, "onPress": [
    ///         {"type": "SetValue", "property": "taps", "value": "${taps + 1}"},
    ///         {"type": "SendEvent", "arguments": ["Tap ${taps}"]}]}}}"#)?;
    /// let mut screen = program.instance();
    /// screen.run();
    ///
    /// screen.press(screen.root().unwrap().id())?;
    /// let sent = screen.run().commands().next().unwrap();
    /// assert_eq!(sent.kind(), "SendEvent");
    /// assert_eq!(sent.property("arguments").unwrap().to_value().to_string(), r#"["Tap 1"]"#);
    /// # Ok::<(), bindweed::Error>(())
    /// ```
    pub fn commands(mut self, commands: bool) -> Self {
        self.options.commands = commands;
        self
    }

    /// Runs APL as a device does, short of layout and painting. It implies [`typed`](Self::typed) and
    /// [`commands`](Self::commands), and lets the tree change: by `InsertItem` and `RemoveItem`, and
    /// in [`Mode::Device`] by components that come from data. Later steps toward the device come
    /// under this setting as corrections. `docs/full.md` has the whole of it.
    ///
    /// ```
    /// use bindweed::{Engine, Value};
    ///
    /// let program = Engine::new().full(true).compile(r#"{"type": "APL", "version": "2024.3",
    ///     "mainTemplate": {"item": {"type": "Container", "id": "chat"}}}"#)?;
    /// let mut screen = program.instance();
    /// screen.run();
    ///
    /// screen.execute(&Value::from_json(r#"{"type": "InsertItem", "componentId": "chat",
    ///     "item": {"type": "Text", "text": "Message ${index + 1}"}}"#)?)?;
    /// let message = screen.run().added().next().unwrap();
    /// assert_eq!(message.property("text").unwrap()?.as_str(), Some("Message 1"));
    /// # Ok::<(), bindweed::Error>(())
    /// ```
    pub fn full(mut self, full: bool) -> Self {
        self.options.full = full;
        self
    }

    /// Takes a skill's whole response for the document and the data of its `RenderDocument`
    /// directive. Without this, a response is plain JSON, with a warning.
    pub fn skill_response(mut self, skill_response: bool) -> Self {
        self.options.skill_response = skill_response;
        self
    }

    /// Defines a compile-time global of Soy, such as `app.MAX`.
    pub fn global(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.options.globals.insert(name.into(), value.into());
        self
    }

    /// Lets Soy initialize the proto message `name`. The result is a record, in which a field that
    /// is not given is null.
    pub fn message(
        mut self,
        name: impl Into<String>,
        fields: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.options
            .messages
            .insert(name.into(), fields.into_iter().map(Into::into).collect());
        self
    }

    /// Offers a function to expressions, in place of any built-in one of that name. In Soy it is
    /// also a method, and in temen also a filter. In APL and Soy the name may have a dot.
    pub fn function(mut self, name: impl Into<String>, function: Function) -> Self {
        Arc::make_mut(&mut self.host)
            .functions
            .insert(name.into(), function);
        self
    }

    /// Sets the limits, for compiling and loading and for every instance of the programs that come
    /// of it.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.options.limits = limits;
        Arc::make_mut(&mut self.host).limits = limits;
        self
    }

    /// Applies an object of settings. Each key is the method of that name, in camel case, and one
    /// that is null is passed over.
    ///
    /// | Key | Value |
    /// |---|---|
    /// | `dialect`, `mode`, `delimiters` | A name, such as `"soy"` |
    /// | `full`, `typed`, `commands`, `skillResponse` | A boolean |
    /// | `viewport` | Any of `pixelWidth`, `pixelHeight`, `dpi`, `shape`, `theme` and `mode`; the others are the defaults |
    /// | `environment`, `resources`, `globals` | Values by name |
    /// | `messages` | Lists of field names by name |
    /// | `packages` | Documents or their JSON texts, by `NAME@VERSION`. Settings may be a stranger's, so they name no folder. |
    /// | `limits` | Whole numbers by [name](crate::Limit::name) |
    ///
    /// ```
    /// use bindweed::{Engine, Value};
    ///
    /// let engine = Engine::new().settings(&Value::from_json(r#"{"viewport": {"mode": "tv"}, "resources": {"n": 2}}"#)?)?;
    /// assert_eq!(engine.expression("${viewport.mode} ${@n}")?.eval(&Value::Null)?.as_str(), Some("tv 2"));
    ///
    /// let refusal = Engine::new().settings(&Value::from_json(r#"{"limits": {"memroy": 1}}"#)?).unwrap_err();
    /// assert_eq!(refusal.to_string(), "limits: unknown limit `memroy`; did you mean `memory`?");
    /// # Ok::<(), bindweed::Error>(())
    /// ```
    ///
    /// # Errors
    /// A key is unknown, or its value is of the wrong kind.
    pub fn settings(mut self, settings: &Value) -> Result<Self> {
        read_settings(&mut self.options, settings)?;
        let limits = self.options.limits;
        Ok(self.limits(limits))
    }

    /// The limits that it has been given.
    pub fn current_limits(&self) -> Limits {
        self.options.limits
    }

    /// The screen that it has been given.
    pub fn current_viewport(&self) -> &Viewport {
        &self.options.viewport
    }

    /// Reads data as [`Value::from_json`] does, but within this engine's limits.
    ///
    /// # Errors
    /// The text is not JSON, or passes a limit.
    pub fn read_json(&self, json: impl AsRef<[u8]>) -> Result<Value> {
        self.read_json_with_warnings(json).map(|(value, _)| value)
    }

    /// As [`read_json`](Self::read_json), with a warning for each repeated key.
    ///
    /// ```
    /// let (data, warnings) = bindweed::Engine::new().read_json_with_warnings(r#"{"n": 1, "n": 2}"#)?;
    /// assert_eq!((data.to_string(), warnings[0].line_column()), (r#"{"n":1}"#.to_owned(), Some((1, 10))));
    /// # Ok::<(), bindweed::Error>(())
    /// ```
    ///
    /// # Errors
    /// The same.
    pub fn read_json_with_warnings(
        &self,
        json: impl AsRef<[u8]>,
    ) -> Result<(Value, Vec<crate::Error>)> {
        bindweed_core::json::read(json.as_ref(), &self.options.limits)
            .map(|parsed| (parsed.value, parsed.warnings))
    }

    /// Verifies a compiled file from [`Program::to_bytes`], of this release or of any earlier one.
    ///
    /// The file has its own dialect, mode and viewport. Of this engine, only the functions and the
    /// limits apply.
    ///
    /// # Errors
    /// The file is truncated, damaged or newer, or it calls a function that this engine lacks.
    pub fn load(&self, file: impl AsRef<[u8]>) -> Result<Program> {
        #[cfg(feature = "parser")]
        let make_compiler: Option<MakeCompiler> = Some(bindweed_document::module_compiler);
        #[cfg(not(feature = "parser"))]
        let make_compiler: Option<MakeCompiler> = None;
        bindweed_format::load(file.as_ref(), Arc::clone(&self.host), make_compiler)
            .map(|program| Program::new(program, Vec::new()))
    }
}
